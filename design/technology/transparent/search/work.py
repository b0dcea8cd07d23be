"""Counts the work of the annealing's steps, in units that take about as long as one label."""

from design.arrays import Ints
from design.search.pool import activating_failures, held_resources, shared_resources
from design.technology.transparent.search.ledger import SlotLedger
from design.technology.transparent.search.lightpath import WORK
from design.technology.transparent.search.routes import TrunkDraft
from fiberloom_common.kernels import folded

# These were fitted to measured times.
_MOVE = 3.0  # drawing it, and what else does not depend on its size
_NUMBER_OF_A_ROUTE = 0.016
_NEED = 0.0005  # one number of its shared resources, under one activating failure
_SCANS_TO_ENTER = 8  # a route, and to take one out
_RESOURCE = 0.04
_TRUNK = 0.2


@folded
def count_move(draft: TrunkDraft) -> None:
    draft.labels.result[WORK] += _MOVE


@folded
def count_pool_scan(draft: TrunkDraft, route: Ints, routes: int) -> None:
    """Count taking a route out of the ledger, pricing so many like it, and entering one."""
    shared = len(shared_resources(route))
    work = _NUMBER_OF_A_ROUTE * (len(held_resources(route)) + shared)
    work += _NEED * shared * len(activating_failures(route))
    draft.labels.result[WORK] += work * (routes + _SCANS_TO_ENTER)


@folded
def count_resources(draft: TrunkDraft, ledger: SlotLedger) -> None:
    """Count pricing every resource once."""
    draft.labels.result[WORK] += _RESOURCE * (len(ledger.held) + len(ledger.joint.taken))


@folded
def count_trunks(draft: TrunkDraft, trunks: int) -> None:
    """Count looking along the routes of so many trunks."""
    draft.labels.result[WORK] += _TRUNK * trunks
