"""What the figures of the one page rest on, in sentences that need no training."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from design.reports.figures import narrow_scope
from design.reports.running_costs import yearly_cost_by_kind
from design.result.price_warnings import at_built_in_prices
from fiberloom.multiyear.model import Plan
from fiberloom.multiyear.reports.risks import YearOfService
from fiberloom.multiyear.reports.words import in_a_row, money, rate, share, shortened, traffic
from fiberloom_common.plurals import count

_RUNNING_COSTS = {
    "leases": "fiber rent",
    "rent": "site rent",
    "support": "maintenance",
    "power": "electricity",
}
_NEVER_PRICED = ("installation", "staff", "spare parts", "taxes")
_SOURCE_WIDTH = 60  # in letters
_WIDEST_USEFUL_GAP = 0.5


@dataclass(frozen=True, slots=True)
class Assumption:
    """One thing that was assumed, or left out."""

    title: str
    text: str


def of_plan(plan: Plan, years: Sequence[YearOfService]) -> tuple[Assumption, ...]:
    """Return what a plan assumes."""
    first, last = years[0], years[-1]
    asked = [f"{traffic(year.gbps(year.design.demands))}{year.when}" for year in (first, last)]
    texts = {
        "Traffic": f"The forecast ({shortened(plan.forecast, _SOURCE_WIDTH)}), rounded up to "
        f"whole connections, comes to {' and '.join(dict.fromkeys(asked))}.{_no_backup(last)}",
        "Moves": _moves({*first.design.live_moved}.union(*(year.moved for year in plan.years))),
        "Rates": f"Equipment gets {rate(plan.rates.erosion)} cheaper each year. Present value is "
        f"as of {first.year}, with later years discounted at {rate(plan.rates.discount)} a year. "
        f"Nothing after {last.year} is counted.",
        "Prices": _prices(years, plan.prices),
        "Not priced": _not_priced(last),
        "Room to save": _plan_savings(plan, years),
        "Notes": _notes(len({*plan.warnings, *last.design.warnings})),
    }
    return tuple(Assumption(title, text) for title, text in texts.items() if text)


def of_design(year: YearOfService) -> tuple[Assumption, ...]:
    """Return what a design on its own assumes."""
    design = year.design
    texts = {
        "Traffic": f"{traffic(year.gbps(design.demands))} is asked for, in "
        f"{count(len(design.demands), 'connection')}. No growth is allowed for."
        f"{_no_backup(year)}",
        "Moves": _moves(design.live_moved),
        "Rates": "All amounts are at today's prices. Later years are not discounted.",
        "Prices": _prices([year], None),
        "Not priced": _not_priced(year),
        "Room to save": _design_savings(year),
        "Notes": _notes(len(design.warnings)),
    }
    return tuple(Assumption(title, text) for title, text in texts.items() if text)


def example_prices(years: Sequence[YearOfService]) -> str | None:
    """Return a warning if equipment is bought at Fiberloom's built-in prices.

    Where nothing is bought, what is installed counts, since the page then gives its value.
    """
    catalog = years[0].network.catalog
    used = [item for year in years for item in year.design.equipment]
    priced = [item for item in used if not item.reused] or used
    kinds = at_built_in_prices(catalog, (item for item in priced if item.part is None))
    if not kinds:
        return None
    is_all = all(item.part is None and item.kind in kinds for item in priced)
    return (
        f"{'The' if is_all else 'Some'} equipment prices are only illustrative, and not a "
        "supplier's. Do not set a budget by these amounts."
    )


def _no_backup(year: YearOfService) -> str:
    """Return a sentence, after a space, if some traffic was never meant to survive a cut."""
    demands = year.design.demands
    bare = year.gbps(plan for plan in demands if not year.wants_backup(plan))
    if not bare:
        return ""
    return f" No backup route was asked for {share(bare, year.gbps(demands))} of it."


def _moves(demands: Collection[str]) -> str:
    if not demands:
        return ""
    moved = count(len(demands), "connection")
    return f"{moved} must be moved while in service. That work is not priced."


def _prices(years: Sequence[YearOfService], price_list: str | None) -> str:
    catalog = years[0].network.catalog
    if any(item.part for year in years for item in year.design.equipment):
        text = "Equipment is priced from the price list on record."
        if price_list:
            text = f"Equipment is priced from the list {shortened(price_list, _SOURCE_WIDTH)}."
        elif years[0].design.price_list:
            text = "Equipment is priced from a list that was given for this purpose."
        if example_prices(years):
            text += " What the list lacks has illustrative prices."
    elif example_prices(years):
        text = "No supplier's price list was used."
    else:
        text = "Equipment is priced at the unit prices on record."
    if any(item.reused for item in years[0].design.equipment):
        text += " What is installed is used again at no charge."
    return text if catalog.currency else f"{text} No currency was given."


def running_cost_names(year: YearOfService) -> list[str]:
    """Name the running costs that have a price."""
    return [_RUNNING_COSTS[kind] for kind in yearly_cost_by_kind(year.design, year.network)]


def _not_priced(year: YearOfService) -> str:
    priced = running_cost_names(year)
    missing = [name for name in _RUNNING_COSTS.values() if name not in priced]
    return f"The amounts include no {in_a_row([*_NEVER_PRICED, *missing], 'or')}."


def _plan_savings(plan: Plan, years: Sequence[YearOfService]) -> str:
    sentences = []
    saved = plan.year_by_year - plan.present_value
    if saved >= 1:
        sentences.append(
            f"Planning ahead saves {money(saved, plan.currency)} of present value, against "
            "deciding each year as it comes."
        )
    if plan.bound_scope == "all-routes" and not any(year.not_carried for year in years):
        sentences.append(_at_most(plan.gap if plan.present_value else None, "present value"))
    return " ".join(filter(None, sentences))


def _design_savings(year: YearOfService) -> str:
    design = year.design
    if narrow_scope(design) or year.not_carried or not design.objective:
        return ""
    text = _at_most(design.gap, "total cost" if design.options.horizon else "cost")
    if text and design.options.keep_routes:
        text += " That is without moving traffic in service."
    return text


def _at_most(gap: float | None, of_what: str) -> str:
    """Say what could be saved at most, rounded up. A gap that says little gives no sentence."""
    if gap is None or gap > _WIDEST_USEFUL_GAP:
        return ""
    start = "With this kind of equipment and the same service,"
    if gap < 1e-9:
        return f"{start} no other choice has a lower {of_what}."
    percent = math.ceil(gap * 1000) / 10
    return f"{start} other choices could lower the {of_what} by at most {percent:g}%."


def _notes(number: int) -> str:
    if not number:
        return ""
    return f"Ask the planner about {count(number, 'technical warning')} that this page leaves out."
