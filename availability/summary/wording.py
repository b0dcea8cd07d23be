"""How every summary, page and export states a design's downtime."""

from collections.abc import Iterable, Mapping, Sequence

from availability.units import in_minutes
from design.model import DemandPlan, Design
from design.reports.figures import minutes_spread
from fiberloom_common.rounding import rounded_up
from inventory.report import listed
from inventory.resilience.risks import named

EXPECTED = "Expected downtime"
DOWN_ALL_YEAR = "Down all year"
AT_MOST = "Downtime at most"
BY_THE_REPORT = "Downtime by Birkan and Kennington's approximation"

# What the two figures assume where spare is shared.
IF_STRICTEST_FIRST = "if shared spare goes to the strictest downtime target first"
IF_OTHERS_FIRST = "if other circuits get the shared spare first"

ASSUMES = (
    "Expected downtime is an estimate. Where overlapping failures leave too little shared spare, "
    "it assumes that the strictest downtime target is restored first, and equal ones in random "
    f"order. Downtime at most is the proven worst case, {IF_OTHERS_FIRST}."
)
_ASSUMES_WITHOUT_SHARING = (
    "Expected downtime is the long-run mean. Downtime at most is a proven upper bound on it."
)
# Only this leaves a design with the expected downtime and no bound.
_TOO_LARGE = "A network of this size would take too long to bound with each design"
CONTENTION_WORDS = {
    "worst-case": "Worst case: when shared spare runs short, other circuits get it first.",
    "first-come": "When shared spare runs short, the route that has waited longest gets it.",
    "priority": "When shared spare runs short, the strictest downtime target gets it first, and "
    "equal ones in random order.",
}


def downtime_lines(design: Design) -> list[tuple[str, str]]:
    """Return labels and texts on a design's downtime, the one to lead with first."""
    routed = [plan for plan in design.demands if plan.routes]
    missing = down_all_year([plan.name for plan in design.not_carried])
    lines = [(DOWN_ALL_YEAR, missing)] if missing else []
    if not routed:
        return lines
    expected = _mean_and_worst({plan.name: plan.expected_min for plan in routed})
    at_most = _mean_and_worst({plan.name: plan.at_most_min for plan in routed}, is_bound=True)
    approximate = _mean_and_worst({plan.name: in_minutes(plan.unavailability) for plan in routed})
    if design.options.scheme.shares:
        expected = expected and f"{expected}, {IF_STRICTEST_FIRST}"
        at_most = at_most and f"{at_most}, {IF_OTHERS_FIRST}"
    if caveat := left_out_of(routed):
        expected, at_most, approximate = (
            figure and f"{figure}, {caveat}" for figure in (expected, at_most, approximate)
        )
    estimate_command, exact_command = _commands(design)
    why = f". {_TOO_LARGE}" if expected else ""
    lines += [
        (EXPECTED, expected or f"not computed; {estimate_command} gives it"),
        (AT_MOST, at_most or f"not computed; {exact_command} gives it" + why),
    ]
    if approximate:
        lines.append((BY_THE_REPORT, approximate))
    return lines


def down_all_year(not_carried: Sequence[str]) -> str | None:
    """Return the words that go before any mean or worst downtime that leaves these demands out."""
    if not not_carried:
        return None
    are, them = ("are", "them") if len(not_carried) > 1 else ("is", "it")
    names = listed(list(not_carried))
    return f"{names}, which {are} not carried. The mean and the worst leave {them} out"


def downtime_note(design: Design) -> str:
    """Return the note under a table of the two figures: what they assume, or how to get them."""
    estimate_command, exact_command = _commands(design)
    if all(plan.expected_min is not None for plan in design.demands):
        note = ASSUMES if design.options.scheme.shares else _ASSUMES_WITHOUT_SHARING
        if any(plan.at_most_min is None for plan in design.demands):
            note += f" It was not computed; {exact_command} gives it. {_TOO_LARGE}."
    else:
        note = (
            "Expected and worst-case downtime were not computed with this design. "
            f"{estimate_command} gives the first, and {exact_command} the second."
        )
    caveat = left_out_of(design.demands)
    return f"{note} All figures are given {caveat}." if caveat else note


def not_counting(risks: Sequence[str]) -> str | None:
    """Return the clause that goes beside a figure which leaves out these huts and groups."""
    if not risks:
        return None
    have = "have" if len(risks) > 1 else "has"
    return f"not counting shared {listed(list(risks))}, which {have} no failure rate"


def left_out_of(plans: Iterable[DemandPlan]) -> str | None:
    """Return that clause for the figures of these demands, or None if they leave nothing out.

    An earlier release did not store what it left out, so what exposes those demands is named.
    """
    unrated: dict[str, None] = {}
    doubtful: dict[str, None] = {}
    for plan in sorted(plans, key=lambda plan: not _exposing_risks(plan)):
        if plan.not_counted is not None:
            unrated.update(dict.fromkeys(plan.not_counted))
        elif plan.unavailability is not None:
            doubtful.update(dict.fromkeys(_exposing_risks(plan)))
    if doubtful:
        return f"counting {listed(list(doubtful))} only if a failure rate was entered"
    return not_counting(list(unrated))


def _exposing_risks(plan: DemandPlan) -> list[str]:
    """Name the huts and groups that alone take a demand down."""
    return [named(one.kind, one.name) for one in plan.exposed if one.kind in ("hut", "srlg")]


def target_price_words(design: Design) -> str | None:
    """Say what a design's downtime targets cost, or return None if they were not priced."""
    if design.target_price is None:
        return None
    if not design.target_price:
        return "they add nothing to the cost of the cheapest design found"
    return f"they add an estimated {design.target_price:,.0f} to the cost"


def _mean_and_worst(minutes: Mapping[str, float | None], is_bound: bool = False) -> str | None:
    """Sum up one figure over some demands, or return None unless each of them has it."""
    spread = minutes_spread(minutes.values())
    if spread is None:
        return None
    worst = next(name for name, value in minutes.items() if value == spread.worst)
    mean, most = (rounded_up(x, decimals=1) if is_bound else x for x in (spread.mean, spread.worst))
    return f"mean {mean:,.1f} min a year, worst {most:,.1f} ({worst})"


def _commands(design: Design) -> tuple[str, str]:
    """Return the commands that compute the expected downtime and the worst case."""
    command = f"fiberloom availability {design.id or 'DESIGN'} --method"
    return f"`{command} estimate --contention priority`", f"`{command} exact`"
