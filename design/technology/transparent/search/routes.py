"""A trunk's route as one row of a `RoutePool`: its two paths, and the resources that they take.

The parts of a row are used thus:

    held_resources        records of RESOURCE and AMOUNT: what it holds at all times
    shared_resources      records of RESOURCE, AMOUNT and ALSO_HELD: what its backup draws on
    activating_failures   the failures after which it draws on those
    backup_path           the number of working hops, the working hops, the backup's hops, and
                          with cards the `picks`, whose number is in the high bits of the first
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints, signed
from design.paths.dijkstra import other_end
from design.search.pool import (
    RoutePool,
    activating_failures,
    backup_path,
    blank_route,
    make_pool,
    write_route,
)
from design.technology.transparent.optical_graph import LineState, OpticalGraph, failures_of
from design.technology.transparent.search.hops import (
    Hop,
    edge_of,
    ends_segment,
    in_python,
    mode_of,
    unpack_hops,
)
from design.technology.transparent.search.lightpath import (
    LabelStore,
    cheapest_lightpath,
    make_label_store,
)
from design.technology.transparent.search.picks import CardScratch, make_card_scratch, unpack_picks
from design.technology.transparent.search.traffic import DESTINATION, ORIGIN, TrunkTraffic
from design.technology.transparent.search.weights import EdgeWeights, make_weights
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, inline, lean_kernel, subroutine

# The fields of a record. ALSO_HELD is how much of the same resource the route holds besides.
RESOURCE, AMOUNT, ALSO_HELD = range(3)
HELD_RECORD = 2  # fields
SHARED_RECORD = 3

NO_ROUTE = 0  # in place of a route's key
# In place of a number of activating failures: the path holds its resources at all times.
ALWAYS_HELD = signed(-1)

HELD, SHARED, _PATHS = range(3)  # the rows of `TrunkDraft.parts`, and the first two of `amounts`
_LENGTHS, _FIRST_HOP = range(2)  # in the part that has the paths
_PICKS_SHIFT = 16
_LENGTH_MASK = (1 << _PICKS_SHIFT) - 1
_MOST_PICKS = (1 << 15) - 1


@by_reference
class TrunkDraft(NamedTuple):
    """One thread's space for making a route."""

    route: Ints  # the row that `draft_route` wrote last
    working: Ints  # room for a path
    backup: Ints
    amounts: Floats  # [HELD | SHARED, resource]: all 0 between calls
    touched: Ints  # the resources whose amounts are not 0
    parts: Ints  # [HELD | SHARED | _PATHS, number]: the parts of the row, as they are made
    seen: Flags  # by failure: all false between calls
    activating: Ints  # room for a list of failures
    weights: EdgeWeights
    labels: LabelStore
    cards: CardScratch


def make_draft(
    optical: OpticalGraph, modes: int | None = None, units: int = 0, groups: int = 0, years: int = 1
) -> TrunkDraft:
    """With cards, a site has so many `units` as resources, and a plan up to so many `groups`."""
    modes = modes or len(optical.mode_slots)
    sites = len(optical.graph.first_arc) - 1
    failures = len(optical.breaks)
    resources = years * (len(optical.km) + sites * max(units, 1))
    most_hops = 2 * sites
    most_picks = min(2 * most_hops * (groups + 2 * units) if groups else 0, _MOST_PICKS)
    numbers = (HELD_RECORD + SHARED_RECORD) * resources + failures + _FIRST_HOP + 2 * most_hops
    numbers += most_picks
    return TrunkDraft(
        route=blank_route(numbers).astype(np.int32),
        working=np.zeros(most_hops, np.int32),
        backup=np.zeros(most_hops, np.int32),
        amounts=np.zeros((2, resources)),
        touched=np.zeros(resources, np.int64),
        parts=np.zeros((3, numbers), np.int64),
        seen=np.zeros(failures, np.bool_),
        activating=np.zeros(failures, np.int64),
        weights=make_weights(optical, modes, has_cards=units > 0, years=years),
        labels=make_label_store(optical, modes),
        cards=make_card_scratch(units, most_picks),
    )


def make_trunk_pool(trunks: int, positions: int, numbers: int) -> RoutePool:
    """Return a pool of 32-bit rows, since hops and amounts of slots outgrow the usual 16 bits."""
    pool = make_pool(trunks, positions, numbers)
    return pool._replace(routes=np.zeros(pool.routes.shape, np.int32))


def read_paths(route: Ints) -> tuple[list[Hop], list[Hop]]:
    """Return the working path and the backup of a route, in Python. Either may be empty."""
    paths = in_python(backup_path)(route)
    picks, working_length = divmod(int(paths[_LENGTHS]), _LENGTH_MASK + 1)
    hops = unpack_hops(paths[_FIRST_HOP : len(paths) - picks])
    return hops[:working_length], hops[working_length:]


def read_cards(route: Ints) -> list[int]:
    """Return the card at each end of each carrier of a route, in the order of `picks`."""
    paths = in_python(backup_path)(route)
    return unpack_picks(paths[len(paths) - (int(paths[_LENGTHS]) >> _PICKS_SHIFT) :])


def read_activating_failures(route: Ints) -> list[int]:
    return list(in_python(activating_failures)(route).tolist())


@inline
def working_hops(route: Ints) -> Ints:
    paths = backup_path(route)
    return paths[_FIRST_HOP : _FIRST_HOP + (paths[_LENGTHS] & _LENGTH_MASK)]


@inline
def backup_hops(route: Ints) -> Ints:
    paths = backup_path(route)
    end = len(paths) - (paths[_LENGTHS] >> _PICKS_SHIFT)
    return paths[_FIRST_HOP + (paths[_LENGTHS] & _LENGTH_MASK) : end]


@folded
def copy_hops(source: Ints, target: Ints) -> int:
    """Copy a path to the front of `target`, and return its length."""
    for index in range(len(source)):
        target[index] = source[index]
    return len(source)


@folded
def find_lightpath(
    optical: OpticalGraph,
    lines: LineState,
    traffic: TrunkTraffic,
    draft: TrunkDraft,
    trunk: int,
    cutoff: float,
    simple: bool,
    hops: Ints,
) -> int:
    """Run `cheapest_lightpath` for a trunk, under the weights that are set in the draft."""
    return cheapest_lightpath(
        optical,
        lines,
        draft.weights,
        draft.labels,
        traffic.carriers[trunk],
        traffic.reach_rows[trunk],
        traffic.ends[trunk, ORIGIN],
        traffic.ends[trunk, DESTINATION],
        traffic.max_km[trunk],
        cutoff,
        simple,
        hops,
    )


@subroutine
def close_for_backup(
    optical: OpticalGraph, traffic: TrunkTraffic, draft: TrunkDraft, trunk: int, working: Ints
) -> int:
    """Close the edges and junctions that a backup of this working path may not use.

    List the failures that will activate the backup in `draft.activating`, and return how many.
    """
    weights = draft.weights
    seen = draft.seen
    site = traffic.ends[trunk, ORIGIN]
    count = signed(0)
    for hop in working:
        site = other_end(optical.graph, edge_of(hop), site)
        is_junction = site < optical.junctions
        weights.closed_site[site] = is_junction and not traffic.common_junctions[trunk, site]
        for failure in failures_of(optical, edge_of(hop)):
            if seen[failure] or traffic.unavoidable[trunk, failure]:
                continue
            seen[failure] = True
            for edge in range(len(weights.least)):
                if optical.breaks[failure, edge]:
                    weights.least[edge] = np.inf
            if failure < optical.failures_needing_spare:
                draft.activating[count] = failure
                count += 1
    for failure in range(len(seen)):
        seen[failure] = False
    return count


@lean_kernel
def draft_route(
    optical: OpticalGraph,
    traffic: TrunkTraffic,
    draft: TrunkDraft,
    trunk: int,
    working: Ints,
    backup: Ints,
    scale: float,
) -> int:
    """Write the route of two paths into `draft.route`, and return its key.

    Each site has one pool of transponders. Amounts are multiplied by `scale`, and rounded.
    """
    held = draft.amounts[HELD]
    shared = draft.amounts[SHARED]
    backup_amounts = shared if traffic.shares_spare[trunk] else held
    touched = _add_path(optical, traffic, draft, trunk, working, held, signed(0))
    row = traffic.backup_row[trunk]
    touched = _add_path(optical, traffic, draft, row, backup, backup_amounts, touched)
    for site in traffic.ends[trunk]:
        retune(draft, len(optical.km) + site)
    return write_draft(optical, draft, working, backup, draft.cards.picks[:0], touched, scale)


@inline
def retune(draft: TrunkDraft, resource: int) -> None:
    """Have a shared backup take over what the failed path has of a resource at the trunk's end."""
    amounts = draft.amounts
    amounts[SHARED, resource] = max(amounts[SHARED, resource] - amounts[HELD, resource], 0.0)


@folded
def write_draft(
    optical: OpticalGraph,
    draft: TrunkDraft,
    working: Ints,
    backup: Ints,
    picks: Ints,
    touched: int,
    scale: float,
) -> int:
    """Move the amounts of the `touched` resources into `draft.route`, and return its key."""
    held = draft.amounts[HELD]
    shared = draft.amounts[SHARED]
    held_records = draft.parts[HELD]
    shared_records = draft.parts[SHARED]
    held_end = signed(0)
    shared_end = signed(0)
    for resource in draft.touched[:touched]:
        if held[resource]:
            held_records[held_end + RESOURCE] = resource
            held_records[held_end + AMOUNT] = round(held[resource] * scale)
            held_end += HELD_RECORD
        if shared[resource]:
            shared_records[shared_end + RESOURCE] = resource
            shared_records[shared_end + AMOUNT] = round(shared[resource] * scale)
            shared_records[shared_end + ALSO_HELD] = round(held[resource] * scale)
            shared_end += SHARED_RECORD
        held[resource] = 0.0
        shared[resource] = 0.0
    failures = list_activating(optical, draft, working, backup) if shared_end else 0

    paths = draft.parts[_PATHS]
    paths[_LENGTHS] = len(working) | (len(picks) << _PICKS_SHIFT)
    paths_end = _FIRST_HOP + copy_hops(working, paths[_FIRST_HOP:])
    paths_end += copy_hops(backup, paths[paths_end:])
    paths_end += copy_hops(picks, paths[paths_end:])
    return write_route(
        draft.route,
        held_records[:held_end],
        paths[:paths_end],
        shared_records[:shared_end],
        draft.activating[:failures],
        True,
    )


@folded
def _add_path(
    optical: OpticalGraph,
    traffic: TrunkTraffic,
    draft: TrunkDraft,
    trunk: int,
    hops: Ints,
    amounts: Floats,
    touched: int,
) -> int:
    """Add a path's slots and transponders to `amounts`. Return how many resources are touched."""
    edges = len(optical.km)
    site = traffic.ends[trunk, ORIGIN]
    begins_segment = True
    for hop in hops:
        edge = edge_of(hop)
        mode = mode_of(hop)
        carriers = traffic.carriers[trunk, mode]
        if begins_segment:
            touched = add_amount(draft, amounts, edges + site, carriers, touched)
        touched = add_amount(draft, amounts, edge, traffic.slots[trunk, mode], touched)
        site = other_end(optical.graph, edge, site)
        if ends_segment(hop):
            touched = add_amount(draft, amounts, edges + site, carriers, touched)
        begins_segment = ends_segment(hop)
    return touched


@folded
def add_amount(
    draft: TrunkDraft, amounts: Floats, resource: int, amount: float, touched: int
) -> int:
    """Add to one row of the draft's amounts, and return how many resources are touched now."""
    if not draft.amounts[HELD, resource] and not draft.amounts[SHARED, resource]:
        draft.touched[touched] = resource
        touched += 1
    amounts[resource] += amount
    return touched


@folded
def list_activating(optical: OpticalGraph, draft: TrunkDraft, working: Ints, backup: Ints) -> int:
    """List in `draft.activating` the failures that break the working path and not the backup.

    Only those that need spare count. Return how many there are.
    """
    seen = draft.seen
    for hop in backup:
        for failure in failures_of(optical, edge_of(hop)):
            seen[failure] = True
    count = signed(0)
    for hop in working:
        for failure in failures_of(optical, edge_of(hop)):
            if not seen[failure] and failure < optical.failures_needing_spare:
                seen[failure] = True
                draft.activating[count] = failure
                count += 1
    for failure in range(len(seen)):
        seen[failure] = False
    return count
