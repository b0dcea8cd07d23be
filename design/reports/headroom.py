"""What is free on each lit link, the growth that fills it, and the price of more.

Growth is a factor on all traffic over today's routes, so working and spare grow alike.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from design.equipment import unit_price
from design.fiber.logical_link import logical_link_along
from design.model import Design, LinkPlan, System
from design.prices import Prices
from design.reports.as_json import plain
from design.technology.registry import TECHNOLOGIES, technology_of
from design.technology.reporting import LinkUse, PairOption, UnitAtSite
from fiberloom_common.records import to_json
from inventory.model import Network


@dataclass(frozen=True, slots=True)
class LinkHeadroom:
    """What is free on one link: in wavelengths, or in slots on a transparent design."""

    link: str
    source: str
    target: str
    system: int  # from 1: of those that cross it, the first to be full. The next step is for it
    used: int  # working and spare
    capacity: int  # of its modules or lit pairs, with those that are installed and idle
    free: int
    growth: float | None  # the factor on traffic that fills that system; None if it carries nothing
    pairs_lit: int
    free_pairs: int | None  # None where there is no limit
    fiber_growth: float | None  # the factor that fills every pair that it can light
    next_step: str
    next_adds: int
    next_price: float | None  # from terminal to terminal. None if some link has no pair for it
    wavelength_price: float | None = None  # opaque: the TEs and regenerators of one more
    widest_gap: int | None = None  # transparent: the most adjacent free slots on one lit pair


@dataclass(frozen=True, slots=True)
class Headroom:
    """What is free on every lit link of a design."""

    design: str
    unit: Literal["wavelengths", "slots"]
    currency: str
    links: tuple[LinkHeadroom, ...]  # the first to run out comes first

    @property
    def note(self) -> str:
        """What the columns mean, to go under their table."""
        labels_by_unit = {each.labels.load_unit: each.labels for each in TECHNOLOGIES.values()}
        sentences = [
            '"Full at" is how much all traffic can grow, on today\'s routes, before the lit '
            "capacity is full."
        ]
        if any(link.fiber_growth for link in self.links):
            sentences.append('"Fiber full at" is the same with every fiber pair lit.')
        if any(link.widest_gap is not None for link in self.links):
            sentences.append('"Widest gap" is the most adjacent free slots on one pair.')
        sentences.append(
            "The price is for the next step on the whole system, from terminal to terminal, so "
            "count it once for all the links of that system. It leaves out the "
            f"{labels_by_unit[self.unit].bought_with_traffic} that new traffic needs."
        )
        return " ".join(sentences)


def headroom_of(network: Network, design: Design) -> Headroom:
    """Return the headroom of a design, with the fiber pairs and idle equipment of this network."""
    calculator = _HeadroomCalculator(network, design)
    systems_by_link = defaultdict(list)
    for number, system in enumerate(design.systems, 1):
        system_headroom = calculator.of_system(number, system)
        for name in system.links:
            systems_by_link[name].append(system_headroom)
    links = [calculator.of_link(plan, systems_by_link[plan.name]) for plan in design.links]
    links.sort(key=lambda link: (link.growth is None, link.growth, -link.used, link.system))
    unit = technology_of(design.options).labels.load_unit
    return Headroom(design.id, unit, network.catalog.currency, tuple(links))


def headroom_json(headroom: Headroom) -> dict[str, Any]:
    """Return a design's headroom as `fiberloom headroom --json` prints it."""
    return to_json(headroom)


def growth_text(factor: float | None) -> str:
    """Return a factor on traffic as a percentage. It is rounded down, so that it still fits."""
    if factor is None:
        return "-"
    tenths_of_a_percent = int(round((factor - 1) * 1000, 6))
    return f"+{tenths_of_a_percent / 10:,.1f}%"


class _NextStep(NamedTuple):
    """The cheapest way to add capacity to a system."""

    name: str
    adds: int
    price: float | None  # None if there is no fiber for it


class _SystemHeadroom(NamedTuple):
    number: int
    used: int
    capacity: int
    next_step: _NextStep
    wavelength_price: float | None


class _HeadroomCalculator:
    """Works through a design's systems in order, and gives each idle unit to at most one."""

    def __init__(self, network: Network, design: Design) -> None:
        technology = technology_of(design.options)
        self._network = network
        self._line_system = technology.line_system
        self._reporting = technology.reporting
        self._plans = {plan.name: plan for plan in design.links}
        self._use_of_link = self._reporting.use_of_links(network, design)
        self._idle = defaultdict(Counter[UnitAtSite], self._reporting.installed_units(network))
        self._prices = Prices(network)
        sold = {part.name for part in network.catalog.parts if not part.discontinued}
        self._parts: dict[UnitAtSite, str] = {}  # a further pair gets the same, if it is still sold
        for item in design.equipment:
            unit = item.kind, item.size, item.site, item.site_kind
            if item.part in sold:
                self._parts[unit] = item.part
            if item.reused:
                self._idle[item.link][unit] -= item.quantity

    def of_system(self, number: int, system: System) -> _SystemHeadroom:
        """Return a system's capacity, with the idle pairs that it can have, and its next step."""
        catalog = self._network.catalog
        lit_pairs = self._line_system.pairs_of(catalog, system.modules)
        capacity = sum(holds * pairs for holds, pairs in lit_pairs.items())
        nodes = logical_link_along(self._network, system.links).nodes
        steps = []
        for option in self._reporting.pair_options(catalog, system, (nodes[0], nodes[-1])):
            capacity += self._take_idle_pairs(system, option) * option.holds
            steps.append((self._price_of_one_more(system, option), option))
        # Of steps at the same price, the largest is best.
        price, option = min(steps, key=lambda step: (round(step[0], 6), -step[1].holds))
        next_step = _NextStep(option.name, option.holds, plain(price))
        full_links = [name for name in system.links if self._free_pairs(name) == 0]
        if full_links:
            next_step = _NextStep(f"More fiber on {', '.join(full_links)}", 0, None)
        wavelength_price = self._reporting.wavelength_price(catalog, system)
        return _SystemHeadroom(
            number=number,
            used=system.working + system.spare,
            capacity=capacity,
            next_step=next_step,
            wavelength_price=None if wavelength_price is None else plain(wavelength_price),
        )

    def of_link(self, plan: LinkPlan, systems: list[_SystemHeadroom]) -> LinkHeadroom:
        """Return a link's headroom, from that of the systems that cross it."""
        link = self._network.links[plan.name]
        fullest = max(systems, key=lambda system: system.used / system.capacity)
        capacity = sum(system.capacity for system in systems)
        by_loads = LinkUse(
            used=sum(system.used for system in systems),
            growth=fullest.capacity / fullest.used if fullest.used else None,
        )
        use = self._use_of_link(plan, capacity, by_loads)
        free_pairs = self._free_pairs(plan.name)
        fiber_growth = None
        if free_pairs is not None and use.used:
            largest_pair = max(self._line_system.pair_sizes(self._network.catalog))
            fiber_growth = (capacity + free_pairs * largest_pair) / use.used
        return LinkHeadroom(
            link=plan.name,
            source=link.source,
            target=link.target,
            system=fullest.number,
            used=use.used,
            capacity=capacity,
            free=capacity - use.used,
            growth=use.growth,
            pairs_lit=plan.fiber_pairs,
            free_pairs=free_pairs,
            fiber_growth=fiber_growth,
            next_step=fullest.next_step.name,
            next_adds=fullest.next_step.adds,
            next_price=fullest.next_step.price,
            wavelength_price=fullest.wavelength_price,
            widest_gap=use.widest_gap,
        )

    def _take_idle_pairs(self, system: System, option: PairOption) -> int:
        """Use up the idle units that light whole pairs from end to end. Return how many pairs."""
        pairs = min(self._idle_on(system, unit) // each for unit, each in option.needs.items())
        wanted = Counter({unit: each * pairs for unit, each in option.needs.items()})
        for name in system.links:
            taken = self._idle[name] & wanted
            self._idle[name] -= taken
            wanted -= taken
        return pairs

    def _price_of_one_more(self, system: System, option: PairOption) -> float:
        """Return the price of one more pair: its leases, and the units that are not idle there."""
        leases = sum(self._network.links[name].pair_price or 0 for name in system.links)
        prices = []
        for unit, needed in option.needs.items():
            kind, size, _, _ = unit
            part = self._parts.get(unit) or self._prices.cheapest_part(kind)
            to_buy = max(needed - self._idle_on(system, unit), 0)
            prices.append(to_buy * unit_price(self._network.catalog, kind, size, part))
        return leases + sum(prices)

    def _idle_on(self, system: System, unit: UnitAtSite) -> int:
        return max(sum(self._idle[name][unit] for name in system.links), 0)

    def _free_pairs(self, link: str) -> int | None:
        """Return how many more pairs a link can light, or None if it has no limit."""
        limit = self._network.links[link].fiber_pairs
        return None if limit is None else max(limit - self._plans[link].fiber_pairs, 0)
