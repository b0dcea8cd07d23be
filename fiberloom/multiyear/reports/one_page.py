"""The one page for whoever pays, of a plan or of a design, as plain data."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from design.model import Design
from design.reports.carried import carried_gbps
from design.reports.figures import reuses_installed
from design.reports.order import to_buy
from fiberloom.multiyear.model import PlanWithDesigns
from fiberloom.multiyear.reports import assumptions
from fiberloom.multiyear.reports.assumptions import Assumption
from fiberloom.multiyear.reports.risks import PageRisk, YearOfService, largest_risks, shortages_of
from fiberloom.multiyear.reports.words import in_a_row, money, traffic
from fiberloom_common.records import to_json
from inventory.model import Network

_YEARS_OF_A_DESIGN = 5  # for which its running costs are shown, unless it has a horizon
_CARDS = "Cards that send and receive traffic"
_AMPLIFIERS = "Amplifiers along the cables"
_PLAIN_NAMES = {
    "te": _CARDS,
    "coherent_transponder": _CARDS,
    "pluggable_host": "Housings for those cards",
    "regenerator": "Repeaters for long routes",
    "amplifier": _AMPLIFIERS,
    "line_amplifier": _AMPLIFIERS,
    "raman_pump": _AMPLIFIERS,
    "mux": "Units that combine signals",
    "roadm_degree": "Switches between cables",
    "grooming": "Repacking of traffic, in Gb/s",
    "pair": "Fiber taken on lease",
    "build": "New cable routes",
}
_FIBER = ("pair", "build")  # its prices do not fall with the years


@dataclass(frozen=True, slots=True)
class PageYear:
    """What is paid in one year, at that year's prices."""

    year: int  # a design's years are counted from 1
    purchases: float
    running: float  # of the whole network
    gbps: float  # that is carried


@dataclass(frozen=True, slots=True)
class PagePurchase:
    """One kind of thing that is bought, over all the years."""

    what: str
    quantity: int
    cost: float


@dataclass(frozen=True, slots=True)
class OnePage:
    """The figures and the sentences of the one page. Money is in its `currency`."""

    kind: Literal["plan", "design"]
    id: str
    name: str | None
    network: str
    created: str
    currency: str
    summary: str
    cautions: tuple[str, ...]  # to be read before any figure
    years: tuple[PageYear, ...]
    purchases: float  # of all the years
    running: float  # likewise
    present_value: float | None  # of a plan
    # Of a plan: its purchases, for each Gb/s that it adds. Of a design: the price of all that it
    # uses, installed or new, for each Gb/s that it carries.
    cost_per_gbps: float | None
    cost_per_gbps_basis: str  # which of those it is, in words
    buys: tuple[PagePurchase, ...]  # the dearest first
    risks: tuple[PageRisk, ...]
    assumptions: tuple[Assumption, ...]
    illustrative: bool  # some prices are Fiberloom's built-in examples

    def risk(self, kind: str) -> PageRisk | None:
        """Return its risk of one kind, if it has one."""
        return next((risk for risk in self.risks if risk.kind == kind), None)


def of_plan(made: PlanWithDesigns) -> OnePage:
    """Return the page of a plan."""
    plan = made.plan
    served = years_of_service(made)
    years = tuple(PageYear(y.year, y.spend, y.yearly_cost, y.gbps) for y in plan.years)
    purchases = sum(year.purchases for year in years)
    added = sum(year.added_gbps for year in plan.years)
    carried = f"carries {traffic(years[-1].gbps)}{served[-1].when}"
    if 0 < added < years[-1].gbps:
        carried += f", up from {traffic(years[-1].gbps - added)} today"
    erosion = [(1 - plan.rates.erosion) ** number for number in range(len(years))]
    examples = assumptions.example_prices(served)
    return OnePage(
        kind="plan",
        id=plan.id,
        name=plan.name,
        network=plan.network,
        created=plan.created,
        currency=plan.currency,
        summary=_summary(purchases, plan.currency, carried, served),
        cautions=_cautions(examples, plan.stale, "plan"),
        years=years,
        purchases=purchases,
        running=sum(year.running for year in years),
        present_value=plan.present_value,
        cost_per_gbps=purchases / added if added > 0 else None,
        cost_per_gbps_basis="purchases, for each Gb/s added",
        buys=_buys(zip(made.designs, erosion, strict=True)),
        risks=largest_risks(served, plan.shortages),
        assumptions=assumptions.of_plan(plan, served),
        illustrative=bool(examples),
    )


def of_design(network: Network, design: Design) -> OnePage:
    """Return the page of a design, given the network that it was made from."""
    served = YearOfService(network, design)
    gbps = carried_gbps(network, design)
    horizon = 1 if design.year else design.options.horizon or _YEARS_OF_A_DESIGN
    years = tuple(
        PageYear(n + 1, 0.0 if n else design.cost, design.yearly_cost * min(1, horizon - n), gbps)
        for n in range(math.ceil(horizon))
    )
    currency = network.catalog.currency
    examples = assumptions.example_prices([served])
    basis = "installed and new equipment" if reuses_installed(design) else "purchases"
    return OnePage(
        kind="design",
        id=design.id,
        name=design.name,
        network=design.network,
        created=design.created,
        currency=currency,
        summary=_summary(design.cost, currency, f"carries {traffic(gbps)}", [served]),
        cautions=(*_part_of_a_plan(design), *_cautions(examples, design.stale, "design")),
        years=years,
        purchases=design.cost,
        running=sum(year.running for year in years),
        present_value=None,
        cost_per_gbps=max(design.value, design.cost) / gbps if gbps else None,
        cost_per_gbps_basis=f"{basis}, for each Gb/s carried",
        buys=_buys([(design, 1.0)]),
        risks=largest_risks([served], list(shortages_of(network, design))),
        assumptions=assumptions.of_design(served),
        illustrative=bool(examples),
    )


def years_of_service(made: PlanWithDesigns) -> list[YearOfService]:
    """Return each year of a plan with its network and its design."""
    years = (year.year for year in made.plan.years)
    return list(map(YearOfService, made.networks, made.designs, years))


def one_page_json(page: OnePage) -> dict[str, Any]:
    """Return a page as `fiberloom one-page --json` prints it."""
    return to_json(page)


def _summary(purchases: float, currency: str, carried: str, years: Sequence[YearOfService]) -> str:
    start = f"For {money(purchases, currency)} of purchases" if purchases else "With no purchases"
    sentences = [f"{start}, the network {carried}."]
    if any(year.not_carried for year in years):
        sentences.insert(0, "What is carried is not all the traffic that was asked for.")
    last = years[-1]
    if names := assumptions.running_cost_names(last):
        sentences.append(
            f"Running the whole network costs {money(last.design.yearly_cost, currency)}"
            f"{last.when or ' a year'}, for {in_a_row(names)}."
        )
    return " ".join(sentences)


def _cautions(examples: str | None, is_stale: bool, kind: str) -> tuple[str, ...]:
    stale = f"The records of the network have changed since this {kind} was made."
    return tuple(filter(None, [examples, stale if is_stale else None]))


def _part_of_a_plan(design: Design) -> list[str]:
    if design.year:
        return [f"This is only {design.year} of a plan. Its other years have their own purchases."]
    if design.planned_equipment:
        return ["It counts on equipment that is planned, and not yet bought."]
    return []


def _buys(designs: Iterable[tuple[Design, float]]) -> tuple[PagePurchase, ...]:
    """Add up the orders of designs, each with the share of today's price that equipment has."""
    quantities = Counter[str]()
    costs: dict[str, float] = {}
    for design, price_share in designs:
        for line in to_buy(design):
            what = _PLAIN_NAMES[line.kind]
            quantities[what] += line.quantity
            paid = line.cost if line.kind in _FIBER else line.cost * price_share
            costs[what] = costs.get(what, 0.0) + paid
    dearest_first = sorted(costs, key=lambda what: -costs[what])
    return tuple(PagePurchase(what, quantities[what], costs[what]) for what in dearest_first)
