"""Designs side by side: the report's Tables 19 and 20, and the routes that differ."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from availability.summary.wording import left_out_of
from availability.units import MINUTES_PER_YEAR
from cypher.database import connect
from design.model import Design
from design.options import DesignOptions
from design.reports.as_json import plain
from design.reports.carried import carried_gbps, gbps_text, not_carried_gbps, not_carried_in_words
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
    expected_spread,
    method_name,
    minutes_spread,
    price_lists_differ,
    spare_ratio,
    unavailability_spread,
)
from design.reports.limits import worst_ms
from design.reports.running_costs import rack_units_added
from design.store.designs import load_design_network, load_with_network
from design.technology.registry import technology_of
from fiberloom.api.designs.live import beside
from fiberloom_common.errors import InputError
from fiberloom_common.records import to_json
from inventory.model import Network
from inventory.report import listed

USUAL_HORIZON = 5  # years, for the totals of designs that were made for none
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
    yearly_cost: float = 0.0
    total_cost: float | None = None  # over the comparison's horizon
    horizon: float | None = None  # that it was designed for
    watts: float = 0.0
    rack_units: float = 0.0  # that it adds
    sites_over_room: int = 0
    groomed: int = 0  # demands that change trunk at a hub
    parts: dict[str, int] = field(default_factory=dict)  # how many of each it buys
    not_carried: int = 0  # demands. Its costs and its downtime leave them out
    not_carried_gbps: float = 0.0
    carried_gbps: float = 0.0


@dataclass(frozen=True, slots=True)
class Comparison:
    designs: tuple[DesignFigures, ...]  # the baseline first
    differences: tuple[Difference, ...]  # from the first design to each other of its network
    notes: tuple[str, ...] = ()  # why some figures cannot be held against each other
    horizon: float | None = None  # the years in each `total_cost`. None if nothing costs to run
    cautions: tuple[str, ...] = ()  # which designs carry less, to be read before any cost


def compare(
    design_ids: Sequence[str], horizon: float | None = None, *, baseline: str | None = None
) -> Comparison:
    """Set two or more designs side by side. They may be of different networks.

    The others are held against the `baseline`, which is the first unless one of them is named.
    Their totals are over `horizon` years, or the first horizon that one was made for, or 5.
    """
    if isinstance(design_ids, str) or len(design_ids) < 2:
        raise InputError("Give two or more designs to compare. `fiberloom designs` lists them.")
    in_order = baseline_first(design_ids, baseline)
    loaded = connect().read(lambda tx: [load_with_network(tx, one) for one in in_order])
    return compare_loaded(loaded, horizon)


def baseline_first(ids: Sequence[str], baseline: str | None) -> list[str]:
    """Return the ids to compare, with the baseline moved to the head."""
    if baseline and baseline not in ids:
        raise InputError(
            f"The baseline {baseline!r} is not among those compared. "
            f"Choose one of {', '.join(ids)}."
        )
    return sorted(ids, key=lambda one: one != baseline)


def compare_loaded(
    loaded: Sequence[tuple[Network, Design]], horizon: float | None = None
) -> Comparison:
    """Compare designs, each given after its own network. The first is the baseline."""
    DesignOptions(horizon=horizon)  # refuses one that makes no sense
    first, *others = (design for _, design in loaded)
    alike = [other for other in others if other.network == first.network]
    figures = tuple(design_figures(network, design) for network, design in loaded)
    notes = [PRICE_LISTS_DIFFER] if price_lists_differ(figures) else []
    horizon = horizon or _common_horizon(figures)
    if horizon:
        figures = tuple(
            replace(one, total_cost=plain(round(one.cost + horizon * one.yearly_cost, 2)))
            for one in figures
        )
        notes += _horizon_notes(figures, horizon)
    for design in (first, *others):
        if caveat := left_out_of(design.demands):
            notes.append(f"The downtime of {design.id} is given {caveat}.")
    differences = tuple(difference(*_named_alike(first, other)) for other in alike)
    return Comparison(
        figures, differences, tuple(notes), horizon, tuple(_cautions(loaded, figures))
    )


def _cautions(
    loaded: Sequence[tuple[Network, Design]], figures: Sequence[DesignFigures]
) -> Iterator[str]:
    """Name the designs that leave traffic out, and then those that were asked for less."""
    for network, design in loaded:
        if missing := not_carried_in_words(network, design):
            yield f"{design.id} does not carry {missing}"
    most = max(figures, key=_asked_gbps)
    for one in figures:
        if _asked_gbps(one) < _asked_gbps(most):
            yield (
                f"{one.id} was made for less traffic than {most.id}: "
                f"{gbps_text(_asked_gbps(one))} against {gbps_text(_asked_gbps(most))}."
            )


def _asked_gbps(figures: DesignFigures) -> float:
    return round(figures.carried_gbps + figures.not_carried_gbps, 6)


def traffic_against(baseline: DesignFigures, other: DesignFigures) -> str | None:
    """Return the words that must stand beside a difference in cost, if the traffic differs."""
    change = round(other.carried_gbps - baseline.carried_gbps, 6)
    if change:
        return f"carries {gbps_text(abs(change))} {'more' if change > 0 else 'less'}"
    return None


def _common_horizon(designs: Sequence[DesignFigures]) -> float | None:
    usual = USUAL_HORIZON if any(one.yearly_cost for one in designs) else None
    return next((one.horizon for one in designs if one.horizon), usual)


def _horizon_notes(designs: Sequence[DesignFigures], horizon: float) -> list[str]:
    """Name the designs whose search minimised something other than the total that is shown."""
    others = [one.id for one in designs if one.yearly_cost and one.horizon != horizon]
    if not others:
        return []
    return [
        f"The total over {horizon:g} years is not what was minimised in {listed(others)}. "
        "A design with that horizon may have a lower total."
    ]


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
        "horizon": comparison.horizon,
        "cautions": list(comparison.cautions),
    }


def design_figures(network: Network, design: Design) -> DesignFigures:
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
        expected_min=expected_spread(design),
        at_most_min=minutes_spread(plan.at_most_min for plan in design.demands if plan.routes),
        yearly_cost=plain(round(design.yearly_cost, 2)),
        total_cost=design.total_cost,
        horizon=design.options.horizon,
        watts=plain(design.watts),
        rack_units=plain(rack_units_added(design)),
        sites_over_room=sum(load.is_over for load in design.site_loads),
        groomed=sum(bool(plan.hubs) for plan in design.demands),
        parts=_parts_bought(design),
        not_carried=len(design.not_carried),
        not_carried_gbps=plain(not_carried_gbps(network, design)),
        carried_gbps=plain(carried_gbps(network, design)),
        **technology_of(design.options).reporting.comparison_fields(design),
    )


def _parts_bought(design: Design) -> dict[str, int]:
    bought = Counter[str]()
    for item in design.equipment:
        if item.part and not item.reused and item.kind != "pluggable_host":
            bought[item.part] += item.quantity
    return dict(sorted(bought.items()))


def parts_in_words(figures: DesignFigures) -> str | None:
    """Return the parts that a design buys, such as `4 x ZR-400, 2 x ILA`, or None."""
    return ", ".join(f"{number:,} x {part}" for part, number in figures.parts.items()) or None
