"""How often a stored design's demands are down, why, and what given failures do to them."""

from collections.abc import Callable, Sequence

from availability import store
from availability.diagnosis.causes import DowntimeCauses, find_causes
from availability.diagnosis.whatif import WhatIf, replay
from availability.methods.assessment import AssessmentRequest, Availability
from cypher.database import Transaction, connect
from design.model import Design
from design.store.designs import design_exists, load_design, load_with_network
from fiberloom.api.designs.live import load_earlier
from fiberloom_common.errors import NotFound, did_you_mean
from inventory.model import Network


def availability(
    design: str,
    method: str = "report",
    series: str = "product",
    *,
    effort: float | None = None,
    years: int | None = None,
    seed: int | None = None,
    contention: str | None = None,
    save: bool = True,
    on_progress: Callable[[float], None] | None = None,
) -> Availability:
    """Each demand's unavailability by `report`, `exact`, `estimate` or `simulate`, and saved.

    `effort` multiplies the work of `exact` and `estimate`. `seed` and `contention` are for
    `estimate` and `simulate`, and `years` for the last. `on_progress` is told the fraction done.
    """
    from availability.methods.assess import assess

    request = AssessmentRequest(method, series, effort, years, seed, contention)
    network, stored = _load(design)
    result = assess(network, stored, request, on_progress)
    if save:
        connect().write(lambda tx: store.save_availability(tx, result), network.name)
    return result


def stored_availability(design: str) -> list[Availability]:
    """The saved results of a design, newest first."""

    def read(tx: Transaction) -> list[Availability]:
        if not design_exists(tx, design):
            load_design(tx, design)  # raises, with the nearest id
        return store.load_availability(tx, design)

    return connect().read(read)


def downtime_causes(
    design: str,
    demand: str,
    method: str = "exact",
    series: str = "product",
    *,
    effort: float | None = None,
    years: int | None = None,
    seed: int | None = None,
    contention: str | None = None,
) -> DowntimeCauses:
    """One demand's downtime by that method, shared out among fibers and equipment."""
    from availability.methods.assess import assess

    request = AssessmentRequest(method, series, effort, years, seed, contention)
    network, stored = _load(design)
    if demand not in network.demands:
        hint = did_you_mean(demand, network.demands)
        raise NotFound(f"Design {design} has no demand {demand!r}. {hint}".rstrip())
    result = assess(network, stored, request, only=[demand])
    (row,) = result.demands
    return DowntimeCauses(design, method, row, find_causes(network, stored, row), result.warnings)


def whatif(design: str, fail: Sequence[str], by: str | None = None) -> WhatIf:
    """Fail links, nodes, huts and risk groups at once. Nothing is stored.

    A name that several things have is written `link:NAME`, `node:NAME`, `hut:NAME` or `srlg:NAME`.
    Risk groups and huts take down the links that they hold today. `by` groups the notice by a
    custom field, or by `effect`, `ends`, `origin`, `destination`, `gbps` or `client_gbps`.
    """
    earlier = connect().read(lambda tx: load_earlier(tx, design))
    return replay(earlier.then, earlier.design, fail, earlier, by)


def _load(design: str) -> tuple[Network, Design]:
    return connect().read(lambda tx: load_with_network(tx, design))
