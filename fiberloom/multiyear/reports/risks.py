"""The largest risks of a plan or a design, in sentences that need no training.

Each kind of risk gives one entry at most, however much is wrong, so that the page fits its sheet.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from availability.summary.wording import left_out_of
from availability.units import in_minutes
from design.model import LIGHT_BREACHES, DemandPlan, Design
from design.reports.carried import gbps_of
from fiberloom.multiyear.model import Shortage
from fiberloom.multiyear.reports.words import duration, in_a_row, share, shortened, traffic
from fiberloom_common.plurals import count
from inventory.model import Network

PageRiskKind = Literal["not-carried", "one-cut", "below-order", "downtime", "runs-out"]
_AT_SITES = (("room", "space"), ("power", "power"))


@dataclass(frozen=True, slots=True)
class PageRisk:
    """One risk, as the one page states it."""

    kind: PageRiskKind
    title: str
    text: str
    serious: bool = False  # something that was asked for is not delivered, or does not fit
    gbps: float | None = None  # not carried, interrupted by the worst cut, or below its order
    minutes: float | None = None  # of downtime a year, of the worst connection
    year: int | None = None  # in which traffic is first not carried, or something first runs out


@dataclass(frozen=True, slots=True)
class YearOfService:
    """A design with its network, and its year if it is part of a plan."""

    network: Network
    design: Design
    year: int | None = None

    @property
    def when(self) -> str:
        """The words to put after a statement on it, such as ` in 2031`."""
        return "" if self.year is None else f" in {self.year}"

    @property
    def routed(self) -> list[DemandPlan]:
        return [plan for plan in self.design.demands if plan.routes]

    @property
    def not_carried(self) -> list[DemandPlan]:
        """The demands without a route, except those in service on one that is not known."""
        return list(self.design.not_carried)

    def wants_backup(self, plan: DemandPlan) -> bool:
        return self.design.options.scheme_of(self.network.demands[plan.name]).protects

    def gbps(self, plans: Iterable[DemandPlan]) -> float:
        """Return the traffic of these demands."""
        return gbps_of(self.network, plans)


def largest_risks(
    years: Sequence[YearOfService], shortages: Sequence[Shortage]
) -> tuple[PageRisk, ...]:
    """Return the risks in the order in which they matter. Cuts and downtime are the last year's."""
    last = years[-1]
    risks = (
        _not_carried(years),
        _one_cut(last),
        _below_order(last),
        _downtime(last),
        _runs_out(last, shortages),
    )
    return tuple(filter(None, risks))


def shortages_of(network: Network, design: Design) -> Iterator[Shortage]:
    """Yield what a design on its own uses up or overfills. Their year is 0."""
    for lit in design.links:
        pairs = network.links[lit.name].fiber_pairs
        # To light a link's only pair is to start using it, which is no news.
        if pairs is not None and (lit.fiber_pairs > pairs or lit.fiber_pairs == pairs > 1):
            yield Shortage(0, "fiber", lit.name, "link", "", exceeded=lit.fiber_pairs > pairs)
    for load in design.site_loads:
        if replace(load, free_watts=None).is_over:
            yield Shortage(0, "room", load.site, load.site_kind, "", exceeded=True)
        if replace(load, free_rack_units=None).is_over:
            yield Shortage(0, "power", load.site, load.site_kind, "", exceeded=True)


def _not_carried(years: Sequence[YearOfService]) -> PageRisk | None:
    lacking = [year for year in years if year.not_carried]
    if not lacking:
        return None
    first, worst = lacking[0], max(reversed(lacking), key=lambda year: year.gbps(year.not_carried))
    gbps = worst.gbps(worst.not_carried)
    text = (
        f"{traffic(gbps)}, or {share(gbps, worst.gbps(worst.design.demands))} of the traffic "
        f"asked for, is not carried{worst.when}. "
    )
    if first is not worst:
        text += f"The shortfall starts{first.when}. "
    text += "The cost of carrying it is not in these figures."
    return PageRisk("not-carried", "Traffic that is not carried", text, True, gbps, year=first.year)


def _one_cut(year: YearOfService) -> PageRisk | None:
    if not year.routed:
        return None
    lost = Counter[tuple[str, str]]()
    for plan in year.routed:
        lost.update({(one.kind, one.name): year.gbps([plan]) for one in plan.exposed})
    cuts = [key for key in lost if key[0] in ("link", "srlg")]
    # A duct is named only if it loses more than any cable in it.
    cut = max(cuts, key=lambda key: (lost[key], key[0] == "link"), default=None)
    sentences = [_worst_cut(year, cut, lost[cut])] if cut else [_no_cut(year)]
    gbps = lost[cut] if cut else 0.0
    site = max((key for key in lost if key not in cuts), key=lost.__getitem__, default=None)
    if site and lost[site] > gbps:
        sentences.append(
            f"Losing the site {shortened(site[1])} would interrupt {traffic(lost[site])} that "
            "passes through it."
        )
    if unknown := year.gbps(plan for plan in year.design.demands if plan.route_unknown):
        sentences.append(f"This leaves out {traffic(unknown)} whose routes are not on record.")
    return PageRisk("one-cut", "One cut", " ".join(sentences), gbps=gbps)


def _worst_cut(year: YearOfService, cut: tuple[str, str], gbps: float) -> str:
    kind, name = cut
    where = f"where cables run together at {shortened(name)}"
    if kind == "link":
        where = _between(year.network, name)
    carried = year.gbps(year.routed)
    exposed = year.gbps(
        plan for plan in year.routed if any(one.kind in ("link", "srlg") for one in plan.exposed)
    )
    text = (
        f"The worst cable cut, {where}, would interrupt {traffic(gbps)}{year.when}, or "
        f"{share(gbps, carried)} of the traffic, until it is repaired."
    )
    if exposed > gbps:
        text += f" In all, {share(exposed, carried)} of the traffic depends on a single cable."
    return text


def _no_cut(year: YearOfService) -> str:
    text = "If any one cable is cut, the traffic that is carried has another route"
    if any(map(_has_weak_signal, year.routed)):
        return f"{text}, but a poor signal may keep some of those routes from working."
    return f"{text}."


def _has_weak_signal(plan: DemandPlan) -> bool:
    return any(kind in LIGHT_BREACHES for kind in plan.breach_kinds)


def _below_order(year: YearOfService) -> PageRisk | None:
    short = [plan for plan in year.routed if plan.reason]
    if not short:
        return None
    causes = Counter(_cause(year, plan) for plan in short)
    gbps = year.gbps(short)
    listed = in_a_row([f"{cause} ({number:,})" for cause, number in causes.most_common()])
    verb = "gets" if len(short) == 1 else "get"
    text = (
        f"{count(len(short), 'connection')}, with {traffic(gbps)}, {verb} less than was asked "
        f"for{year.when}: {listed}."
    )
    return PageRisk("below-order", "Service below what was asked for", text, True, gbps)


def _cause(year: YearOfService, plan: DemandPlan) -> str:
    """Name the gravest of the things that a routed demand lacks."""
    if _has_weak_signal(plan):
        return "a signal that may fail"
    if year.wants_backup(plan) and plan.status != "protected":
        return "no fully separate backup"
    if "diverse-from" in plan.breach_kinds:
        return "a shared route though sold as separate"
    return "too much downtime" if plan.target_met is False else "a route outside its limits"


def _downtime(year: YearOfService) -> PageRisk | None:
    if not year.routed:
        return None
    minutes = [
        in_minutes(plan.unavailability) if plan.expected_min is None else plan.expected_min
        for plan in year.routed
    ]
    known = [value for value in minutes if value is not None]
    if len(known) < len(minutes):
        return PageRisk("downtime", "Downtime", "It has not been estimated.")
    text = (
        f"A connection{' that is carried' * bool(year.not_carried)} "
        f"is estimated to be down for {duration(sum(known) / len(known))} a year on "
        f"average, and the worst for {duration(max(known))}."
    )
    if left_out_of(year.routed):
        text += " It may be more: some shared ducts or sites have no failure rate on record."
    return PageRisk("downtime", "Downtime", text, minutes=max(known))


def _runs_out(last: YearOfService, shortages: Sequence[Shortage]) -> PageRisk | None:
    if not shortages:
        return None
    sentences = []
    for exceeded in (True, False):
        alike = [one for one in shortages if one.exceeded == exceeded]
        if links := [one for one in alike if one.kind == "fiber"]:
            start = "There is too little fiber" if exceeded else "The last free fiber is used"
            sentences.append(f"{start} {_places(last, links)}.")
        if sites := [one for one in alike if one.kind != "fiber"]:
            what = " or ".join(word for k, word in _AT_SITES if any(x.kind == k for x in sites))
            start = f"There is too little {what}" if exceeded else f"The last free {what} is used"
            sentences.append(f"{start} {_places(last, sites)}.")
    is_exceeded = any(one.exceeded for one in shortages)
    if is_exceeded:
        sentences.append("The cost of adding more is not in these figures.")
    first = None if last.year is None else min(one.year for one in shortages)
    return PageRisk("runs-out", "What runs out", " ".join(sentences), is_exceeded, year=first)


def _places(last: YearOfService, shortages: Sequence[Shortage]) -> str:
    """Name the place that runs out first, and count the others. In a plan, give their years."""
    first = min(shortages, key=lambda one: one.year)
    others = {one.name for one in shortages} - {first.name}
    text, more = f"at {shortened(first.name)}", f"at {count(len(others), 'more site')}"
    if first.place == "link":
        text, more = _between(last.network, first.name), f"on {count(len(others), 'more cable')}"
    if last.year is not None:
        text += f" in {first.year}"
        more += f" by {max(one.year for one in shortages)}"
    return f"{text}, and {more}" if others else text


def _between(network: Network, link_name: str) -> str:
    """Name a link by its ends, since its own name is often a code."""
    link = network.links[link_name]
    return f"between {shortened(link.source)} and {shortened(link.target)}"
