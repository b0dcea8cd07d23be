"""Turns the routes of the last year into a schedule: each year's routes, and the systems to buy."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from design.capacity.link_ledger import LinkLedger
from design.fiber.logical_link import logical_link_along
from design.fiber.survey import FiberSurvey
from design.model import Design, Detour, Placed, Routing, System
from design.outlook import Outlook, Schedule
from design.technology.opaque.ahead.purchases import Purchases, best_purchases
from design.technology.opaque.engine import OpaqueEngine
from design.technology.opaque.problem import OpaqueTopology
from design.technology.opaque.stock import shifted
from design.topology.backbone import backbone_of_routes

_Value = TypeVar("_Value")


@dataclass(frozen=True, slots=True)
class PricedSchedule:
    """A schedule, with what it is compared by."""

    schedule: Schedule
    # Near that of the built years. It leaves out the leases that are paid today, and counts the
    # rent of a hut once for each system there.
    present_value: float
    fits: bool  # the fiber has the pairs for its last year


class Timeline:
    """The years over one backbone: that of a design which carries the last year's demands."""

    def __init__(self, outlook: Outlook, last_year: Design) -> None:
        self.outlook = outlook
        self.last_year = last_year
        self.routing = last_year.routing()
        self.live = outlook.live or Routing()
        self.first_year_of = {  # by demand
            name: year for year in outlook.years[::-1] for name in outlook.networks[year].demands
        }
        # The horizon only brings in the placements that save rent.
        self.topology = self.topology_with(outlook.running_weight(0))

    def topology_with(self, horizon: float | None) -> OpaqueTopology:
        """Price the backbone with today's equipment, and so many years of running costs."""
        network, options = self.outlook.networks[-1], self.last_year.options
        survey = FiberSurvey(
            network, OpaqueEngine.line_system, self.live.systems, horizon, vacated=options.vacate
        )
        backbone = backbone_of_routes(survey, self.routing, self.last_year.passed_through)
        return OpaqueEngine.topology_over(survey, options, backbone)

    def priced(self, routing: Routing) -> PricedSchedule:
        """Schedule a routing over this backbone: each demand has its route from its first year."""
        routings = [self._routing_in(year, routing) for year in self.outlook.years]
        loads = list(zip(*map(self.loads, routings), strict=True))
        purchases = list(self._purchases(loads, ()))
        if overfilled := self._overfilled(purchases):
            purchases = list(self._purchases(loads, overfilled))

        schedule = []
        present_value = sum(one.present_value for one in purchases)
        before = self.live.systems
        built: set[str] = set()
        for year, of_year in enumerate(routings):
            systems = tuple(system for one in purchases if (system := one.systems[year]))
            terminals = self._terminals(systems)
            schedule.append(
                replace(of_year, terminals=terminals, systems=before, planned_systems=systems)
            )
            before = systems
            newly_lit = {name for system in systems for name in system.links} - built
            built |= newly_lit
            rent = sum(self.topology.network.nodes[name].yearly_rent or 0 for name in terminals)
            builds = self.topology.price_to_build(sorted(newly_lit))
            present_value += self.outlook.money_weight(year) * (rent + builds)
        return PricedSchedule(tuple(schedule), present_value, not self._overfilled(purchases))

    def _routing_in(self, year: int, routing: Routing) -> Routing:
        """Leave out the demands of later years, and their share of the detours."""

        def so_far(by_demand: Mapping[str, _Value]) -> dict[str, _Value]:
            return {n: value for n, value in by_demand.items() if self.first_year_of[n] <= year}

        routes = so_far(routing.routes)
        detoured = Counter[int]()
        for route in (route for its in routes.values() for route in its if routing.detours):
            for link in () if route.without_detours else self.topology.numbered_path(route.working):
                detoured[link] += route.wavelengths
        is_last = year == self.outlook.years[-1]
        return Routing(
            routes,
            self._detours(routing.detours, detoured),
            min_spare=routing.min_spare if is_last else self.live.min_spare,
            unbacked=tuple(name for name in routing.unbacked if name in routes),
            unknown_routes=self.live.unknown_routes,
            faults=so_far(routing.faults),
        )

    def _detours(
        self, named: Mapping[str, tuple[Detour, ...]], detoured: Mapping[int, int]
    ) -> dict[str, tuple[Detour, ...]]:
        """Share out each link's wavelengths among its detours. Those that are live fill first."""
        detours = {}
        for link, listed in self.topology.numbered_detours(named).items():
            live = {path: load for load, path in self._live_detours.get(link, ())}
            left = detoured.get(link, 0)
            shares = [0] * len(listed)
            for only_live in (True, False):
                for number, (most, path) in enumerate(listed):
                    wanted = min(most, live.get(path, 0)) if only_live else most
                    more = min(wanted - shares[number], left)
                    shares[number] += more
                    left -= more
            if len(listed) == 1:  # it follows the link's load, which other routes may have raised
                shares[0] += left
            detours[link] = [(share, path) for share, (_, path) in zip(shares, listed, strict=True)]
        return self.topology.named_detours(detours)

    @cached_property
    def _live_detours(self) -> dict[int, list[tuple[int, tuple[int, ...]]]]:
        return self.topology.numbered_detours(self.live.detours)

    def loads(self, routing: Routing) -> list[int]:
        """Return the wavelengths on each link, working and spare."""
        ledger = LinkLedger.of(self.topology, routing)
        loads: list[int] = (ledger.working + ledger.spare_with(routing.min_spare)).tolist()
        return loads

    def _purchases(
        self, loads: Sequence[Sequence[int]], short_of_pairs: Collection[str]
    ) -> Iterator[Purchases]:
        """Yield the purchases of each system that is ever lit, from loads by [link][year].

        Where links share fiber, the fullest has first choice of the equipment on it.
        """
        cost_model = self.topology.cost_model
        live = {system.links: system for system in self.live.systems}
        taken: list[Placed] = []
        for link in sorted(range(len(loads)), key=lambda link: -loads[link][-1]):
            costs, names = cost_model.link_costs[link], self.topology.logical_links[link].links
            is_contested = not cost_model.reserved[link] and any(
                name in costs.stock and self.topology.backbone.is_shared(name) for name in names
            )
            if is_contested:
                costs = costs.with_stock(shifted(costs.stock, taken, -1))
            saves_pairs = any(name in short_of_pairs for name in names)
            for system in costs.rows[0] if loads[link][-1] else ():  # the terminals are all fixed
                as_live = live.get(system.line.logical_link.links)
                purchases = best_purchases(
                    self.outlook, system, costs.fiber.lit, loads[link], as_live, saves_pairs
                )
                if is_contested and (last := purchases.systems[-1]):
                    taken += system.as_built(last).equipment
                yield purchases

    def _overfilled(self, purchases: Sequence[Purchases]) -> set[str]:
        """Return the inventory's links that have too few pairs in the last year."""
        modules: defaultdict[str, Counter[int]] = defaultdict(Counter)
        for system in filter(None, (one.systems[-1] for one in purchases)):
            for name in system.links:
                modules[name].update(system.modules)
        return {n for n, used in modules.items() if self.topology.survey.is_overfilled(n, +used)}

    def _terminals(self, systems: Sequence[System]) -> tuple[str, ...]:
        lines = (logical_link_along(self.topology.network, system.links) for system in systems)
        return tuple(dict.fromkeys(end for line in lines for end in line.ends))
