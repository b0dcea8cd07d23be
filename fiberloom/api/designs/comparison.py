"""Designs side by side: the report's Tables 19 and 20, and the routes that differ."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from availability.summary.wording import left_out_of
from availability.units import MINUTES_PER_YEAR
from cypher.database import connect
from design.model import Design
from design.reports.as_json import plain
from design.reports.difference import (
    Difference,
    difference,
    difference_json,
)
from design.reports.exposure import cover
from design.reports.figures import (
    Spread,
    capacity,
    cost_by_kind,
    method_name,
    price_lists_differ,
    spare_ratio,
    unavailability_spread,
)
from design.reports.limits import worst_ms
from design.store.designs import load_design, load_design_network
from design.technology.registry import technology_of
from fiberloom.api.designs.live import beside
from fiberloom_common.errors import InputError
from fiberloom_common.records import to_json

PRICE_LISTS_DIFFER = (
    "The price lists differ: an opaque design is priced by the wavelength, and a transparent one "
    "in coherent transponders, ROADM degrees and line amplifiers. Their costs can be held against "
    "each other only if both lists in the catalog are your own, in one currency."
)


@dataclass(frozen=True, slots=True)
class DesignFigures:
    """One design's column of a comparison."""

    id: str
    network: str
    revision: int
    stale: bool
    protection: str
    routing: str
    method: str
    survive: tuple[str, ...]
    cost: float
    gap: float | None
    bound_scope: str | None
    cost_by_kind: dict[str, float]
    working: int  # wavelengths, summed over systems
    spare: int
    spare_ratio: float | None
    demands: int
    protected: int
    short: int
    unavailability: Spread | None  # by the report's method
    downtime_min: Spread | None  # the same, in minutes a year
    systems: int = 0
    terminals: int = 0
    passed_through: int = 0
    sharing_a_risk: int = 0  # of the protected demands: one hut or group breaks both paths
    protected_in_part: int = 0  # of the unprotected ones: they have a backup for the rest
    exposed_km: float = 0.0  # of the links on which one cut loses some demand
    value: float = 0.0  # the price of all that it uses, installed or new
    gap_of_value: float | None = None
    max_stretch: float | None = None
    worst_ms: float | None = None  # of any path
    breaching: int = 0  # demands whose given or kept routes break a limit
    name: str | None = None
    architecture: str = "opaque"
    expected_min: Spread | None = None  # downtime a year, where spare goes to the strictest target
    at_most_min: Spread | None = None  # proven, whoever gets the spare
    transponders: int | None = None  # of a transparent design, the spare ones included
    thinnest_margin_db: float | None = None


@dataclass(frozen=True, slots=True)
class Comparison:
    designs: tuple[DesignFigures, ...]
    differences: tuple[Difference, ...]  # from the first design to each other of its network
    notes: tuple[str, ...] = ()  # why some figures cannot be held against each other


def compare(design_ids: Sequence[str]) -> Comparison:
    """Set two or more designs side by side. They may be of different networks."""
    if isinstance(design_ids, str) or len(design_ids) < 2:
        raise InputError("Give two or more designs to compare. `fiberloom designs` lists them.")
    return compare_loaded(*connect().read(lambda tx: [load_design(tx, one) for one in design_ids]))


def compare_loaded(first: Design, *others: Design) -> Comparison:
    alike = [other for other in others if other.network == first.network]
    figures = tuple(design_figures(design) for design in (first, *others))
    notes = [PRICE_LISTS_DIFFER] if price_lists_differ(figures) else []
    for design in (first, *others):
        if caveat := left_out_of(design.demands):
            notes.append(f"The downtime of {design.id} is given {caveat}.")
    differences = tuple(difference(*_named_alike(first, other)) for other in alike)
    return Comparison(figures, differences, tuple(notes))


def value_against(first: DesignFigures, other: DesignFigures) -> float | None:
    """How much more the other's whole network is worth, as a share, at the same price list."""
    comparable = other is not first and first.value and not price_lists_differ([first, other])
    return other.value / first.value - 1 if comparable else None


def _named_alike(one: Design, other: Design) -> tuple[Design, Design]:
    """In the names of the later one's inventory, so that a rename is not taken for a move."""
    if one.revision == other.revision:
        return one, other
    older, newer = sorted((one, other), key=lambda design: design.revision)
    same = connect().read(lambda tx: beside(tx, older, load_design_network(tx, newer.id)))
    return (same.in_todays_names, other) if older is one else (one, same.in_todays_names)


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    return {
        "designs": [to_json(one) for one in comparison.designs],
        "differences": [difference_json(change) for change in comparison.differences],
        "notes": list(comparison.notes),
    }


def design_figures(design: Design) -> DesignFigures:
    spread = unavailability_spread(design)
    working, spare = capacity(design)
    covers = Counter(map(cover, design.demands))
    cuts = {e.name: e.km for demand in design.demands for e in demand.exposed if e.kind == "link"}
    return DesignFigures(
        id=design.id,
        network=design.network,
        revision=design.revision,
        stale=design.stale,
        protection=design.options.protection,
        routing=design.options.routing,
        method=method_name(design),
        survive=design.options.survive,
        cost=plain(design.cost),
        gap=design.gap,
        bound_scope=design.bound_scope,
        cost_by_kind={kind: plain(cost) for kind, cost in cost_by_kind(design).items()},
        working=working,
        spare=spare,
        spare_ratio=spare_ratio(design),
        demands=len(design.demands),
        protected=sum(demand.status == "protected" for demand in design.demands),
        short=len(design.short),
        unavailability=spread,
        downtime_min=spread and spread.times(MINUTES_PER_YEAR),
        systems=len(design.systems),
        terminals=len(design.terminals),
        passed_through=len(design.passed_through),
        sharing_a_risk=covers["shared risk"],
        protected_in_part=covers["in part"],
        exposed_km=plain(round(sum(cuts.values()), 6)),
        value=plain(design.value),
        gap_of_value=design.gap_of_value,
        max_stretch=design.options.max_stretch,
        worst_ms=worst_ms(*design.demands),
        breaching=sum(bool(demand.breaches) for demand in design.demands),
        name=design.name,
        architecture=design.options.architecture,
        expected_min=_spread([plan.expected_min for plan in design.demands if plan.routes]),
        at_most_min=_spread([plan.at_most_min for plan in design.demands if plan.routes]),
        **technology_of(design.options).reporting.comparison_fields(design),
    )


def _spread(minutes: Sequence[float | None]) -> Spread | None:
    known = [value for value in minutes if value is not None]
    return Spread(min(known), fmean(known), max(known)) if known else None
