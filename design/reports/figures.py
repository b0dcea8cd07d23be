"""The few numbers and sentences by which a planner judges a design."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Protocol

from design.model import Design
from design.technology.registry import TECHNOLOGIES, technology_of

FIBER_KINDS = {"pair": "Leased pairs", "build": "Links built"}
KIND_NAMES = {
    "te": "Terminal equipment",
    "regenerator": "Regenerators",
    "amplifier": "Amplifiers",
    "mux": "MUX/DMUX",
    "coherent_transponder": "Coherent transponders",
    "roadm_degree": "ROADM degrees",
    "line_amplifier": "Line amplifiers",
    "raman_pump": "Raman pumps",
    "pluggable_host": "Hosts for pluggables",
    "grooming": "Grooming (Gb/s)",
} | FIBER_KINDS

# What a bound holds for, in a few words for a table.
SCOPE_NAMES = {"all-routes": "any sites and routes", "candidates": "only the choices tried"}
# The warning on a design of the first release, whose bound is narrower than its scope says.
ENDS_AT_EVERY_NODE = (
    "This design was made when light ended at every node, and its lower bound assumes so. A new "
    "design may let light pass the nodes without traffic, and cost less."
)

_RARE_KINDS = ("raman_pump", "pluggable_host", "grooming")  # listed only where they are used
_ROUNDING = 1e-9
_LEAST_GAP_SHOWN = 1e-4  # so that a gap above 0 never reads as 0.00%


@dataclass(frozen=True, slots=True)
class Spread:
    """The least, mean and worst of a figure over the routed demands.

    Birkan and Kennington's report states unavailability this way, in its Table 19.
    """

    least: float
    mean: float
    worst: float

    def times(self, factor: float) -> "Spread":
        """Return the same spread in another unit."""
        return Spread(self.least * factor, self.mean * factor, self.worst * factor)


class OfTechnology(Protocol):
    """The figures of a design, which name its technology."""

    @property
    def architecture(self) -> str: ...


def price_lists_differ(designs: Iterable[OfTechnology]) -> bool:
    """Return whether these designs buy different kinds of equipment, at unrelated prices."""
    return len({TECHNOLOGIES[design.architecture].equipment_kinds for design in designs}) > 1


def method_name(design: Design) -> str:
    """Return how the routes were chosen: the design's method, or "given"."""
    return "given" if design.given else design.options.method


def cost_by_kind(design: Design) -> dict[str, float]:
    """Return the cost of each kind of its technology's equipment, then of any leases and builds."""
    kinds = technology_of(design.options).equipment_kinds
    used = {item.kind for item in design.equipment} | (
        {"grooming"} if design.options.groom else set()
    )
    costs: dict[str, float] = {k: 0.0 for k in kinds if k in used or k not in _RARE_KINDS}
    for item in design.equipment:
        costs[item.kind] = costs.get(item.kind, 0.0) + item.cost
    for kind in FIBER_KINDS:
        fiber_costs = [item.cost for item in design.fiber if item.kind == kind]
        if fiber_costs:
            costs[kind] = sum(fiber_costs)
    return costs


def capacity(design: Design) -> tuple[int, int]:
    """Return the working and the spare load, summed over systems.

    A sum over links would count a system again for each town that it passes.
    """
    working = sum(system.working for system in design.systems)
    spare = sum(system.spare for system in design.systems)
    return working, spare


def spare_ratio(design: Design) -> float | None:
    """Return the spare load for each unit of working load, or None if nothing is lit."""
    working, spare = capacity(design)
    return spare / working if working else None


def unavailability_spread(design: Design) -> Spread | None:
    """Return the spread of the report's unavailability, or None if no demand has one."""
    values = [
        plan.unavailability
        for plan in design.demands
        if plan.routes and plan.unavailability is not None
    ]
    return Spread(min(values), fmean(values), max(values)) if values else None


def minutes_spread(minutes: Iterable[float | None]) -> Spread | None:
    """Return the spread of one figure of some demands, or None unless each of them has it."""
    asked = list(minutes)
    known = [value for value in asked if value is not None]
    if not known or len(known) < len(asked):
        return None
    return Spread(min(known), fmean(known), max(known))


def expected_spread(design: Design) -> Spread | None:
    """Return the spread of the routed demands' expected downtime, in minutes a year."""
    return minutes_spread(plan.expected_min for plan in design.demands if plan.routes)


def gap_text(gap: float | None, scope: str | None = None) -> str | None:
    """Return a gap as a percentage. One of 100% comes from a bound of 0, which says nothing."""
    if gap is None:
        return None
    if gap >= 1:
        return "unknown"
    return f"{gap:.2%}, for {SCOPE_NAMES[scope]}" if scope == "candidates" else f"{gap:.2%}"


def leading_gap(
    gap: float | None, gap_of_value: float | None, scope: str | None = None
) -> tuple[float | None, str | None]:
    """Return the gap that a list or a headline shows, and the words that must stand beside it.

    A redesign buys little, so its gap is given as a share of the whole network's value.
    """
    is_of_value = gap is not None and gap_of_value is not None and gap_of_value < gap - _ROUNDING
    notes = ["of the value"] * is_of_value
    notes += [f"for {SCOPE_NAMES['candidates']}"] * (scope == "candidates")
    return gap_of_value if is_of_value else gap, ", ".join(notes) or None


def leading_gap_text(
    gap: float | None, gap_of_value: float | None, scope: str | None = None
) -> str | None:
    """Return the `leading_gap` with its words, for one cell of a table."""
    shown, note = leading_gap(gap, gap_of_value, scope)
    if note and shown is not None and shown < 1:
        return f"{gap_text(shown)}{',' * note.startswith('for')} {note}"
    return gap_text(shown)


def scope_name(architecture: str, scope: str | None) -> str | None:
    """Name the designs that a gap is measured against, for a table."""
    return f"{architecture} designs on {SCOPE_NAMES[scope]}" if scope else None


def reuses_installed(design: Design) -> bool:
    """Return whether a design is worth more than it costs, because part of it is installed."""
    return design.value > design.cost * (1 + _ROUNDING)


def gap_in_words(design: Design) -> str:
    """Say how close to the cheapest a design is proven to be, and among which designs."""
    if design.year is not None and design.lower_bound is None:
        return "A year of a plan has no gap of its own: the plan's is for all its years together."
    if design.given and design.lower_bound is None:
        return "Not known: the routes were given, so no cheaper ones were searched for."
    if design.lower_bound is None or design.gap is None:
        return "Not known: this run did not prove how cheap a design could be."
    if design.objective == 0 and design.not_carried:
        return "Nothing is bought, and some demands are not carried."
    if design.objective == 0:
        return "Optimal: nothing need be bought."
    of_value = _gap_of_value_in_words(design)
    if design.lower_bound <= 0:
        if of_value:
            return f"{of_value} That counts all that it buys; a longer run may prove a smaller gap."
        return "Not known: this run did not prove how cheap a design could be. A longer one may."
    choices = narrow_scope(design)
    rivals = _rivals_in_words(design, on_any_routes=not choices)
    caveat = f" That holds only for {choices}. Others may be cheaper." if choices else ""
    in_all = " to buy and run" if design.options.horizon else ""
    if design.gap < _ROUNDING:
        if choices:
            return f"The cheapest {rivals}{in_all} among the choices that were tried.{caveat}"
        return f"Optimal: no {rivals} costs less{in_all}."
    bound = f"{int(design.lower_bound):,}"
    proof = f"no {rivals} costs less than {bound}{in_all}"
    if choices:
        proof = f"among the choices that were tried, every {rivals} costs {bound} or more{in_all}"
    saving = f"{max(design.gap, _LEAST_GAP_SHOWN):.2%} could be saved: {proof}.{caveat}"
    if of_value:
        return f"{of_value} Of what it {'spends' if in_all else 'buys'}, at most {saving}"
    return f"At most {saving}"


def narrow_scope(design: Design) -> str | None:
    """Name all that a design's bound holds for. None if that is any sites and routes."""
    if not design.lower_bound:  # nothing costs less than nothing
        return None
    if design.bound_scope == "all-routes" and ENDS_AT_EVERY_NODE not in design.warnings:
        return None
    return choices_tried(design)


def choices_tried(design: Design) -> str:
    """Name what a design's search was confined to, where that was not any sites and routes."""
    if ENDS_AT_EVERY_NODE in design.warnings:
        return "designs with a terminal at every node"
    if design.options.groom or any(plan.hubs for plan in design.demands):
        return "the grooming that the search chose"
    if not design.options.candidate_count:
        return "the sites that the search chose, and the ways between them that it tried"
    return "the candidate routes" + (" and the chosen sites" if design.passed_through else "")


def _gap_of_value_in_words(design: Design) -> str | None:
    """State the gap against the whole network. A redesign buys little, so its own gap is large."""
    if not reuses_installed(design) or not design.gap_of_value:
        return None
    best = "the best of the choices tried" if narrow_scope(design) else "the best"
    running = " and running costs" if design.whole_value > design.value * (1 + _ROUNDING) else ""
    return (
        f"Within {max(design.gap_of_value, _LEAST_GAP_SHOWN):.2%} of {best}, as a share of the "
        f"whole network's value{running} of {design.whole_value:,.0f}."
    )


def _rivals_in_words(design: Design, on_any_routes: bool) -> str:
    """Describe the designs for which the lower bound holds, to follow the word `no`."""
    kind = f"{design.options.architecture} design"
    conditions = []
    if design.options.keep_routes:
        conditions.append("keeps the live routes")
    if any(demand.status != "protected" for demand in design.short):
        conditions.append("gives each demand the same service")
    if conditions:
        return f"{kind} that {' and '.join(conditions)}"
    return f"{kind} on any sites and routes" if on_any_routes else kind
