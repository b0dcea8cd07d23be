"""What wavelengths cost on each logical link of an opaque design, and the equipment for them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple, TypeVar

import numpy as np

from design.arrays import Floats
from design.capacity.link_ledger import LinkLedger
from design.fiber.logical_link import LogicalLink, logical_link_along, undirected
from design.fiber.survey import FiberSurvey
from design.model import BreachKind, Path, Placed, Routing, System
from design.options import DesignOptions
from design.technology.opaque.fiber import Fiber, Lease
from design.technology.opaque.floors import LinkFloors
from design.technology.opaque.line_system import gap_beyond_reach, lit_line_along
from design.technology.opaque.link_costs import LogicalLinkCosts
from design.technology.opaque.rented_huts import Rents, Site, avoidable_sites
from design.technology.opaque.rents import BackboneRents
from design.technology.opaque.rough_costs import RoughCosts
from design.technology.opaque.stock import OpaqueStock, installed_stock, shifted
from design.technology.opaque.system_costs import Equipped, SystemCosts
from design.technology.opaque.terminals import TerminalChooser, Terminals
from design.topology.backbone import Backbone
from design.topology.cost_model import (
    UNLIMITED,
    CostModel,
    EquippedRouting,
    FiberSupply,
    SiteCounts,
)
from design.topology.topology import Topology
from inventory.model import Demand

_FEW_TOWNS = 3  # on a logical link with a choice of rents, among which every choice is priced
_FEW_SHARED_SITES = 3  # that cost rent, of which every choice is tried
_SECONDS_PER_LINK = 2e-4  # to choose its modules, and list its equipment

_Item = TypeVar("_Item")


_Rows = dict[int, list[Equipped]]  # by logical link: its systems


class _UnlitKey(NamedTuple):
    """All that the costs of a logical link depend on, if nothing is installed on it."""

    links: Path
    may_end: tuple[bool, ...]  # by inner node
    must_end: tuple[bool, ...]


class OpaqueCostModel(CostModel):
    """Loads are wavelengths. Light ends at every junction, so a link's load decides its cost.

    Where logical links share fiber, each has first call on the equipment that it was built with.
    """

    def __init__(
        self,
        survey: FiberSurvey,
        options: DesignOptions,
        backbone: Backbone,
        other: "OpaqueCostModel | None" = None,
    ) -> None:
        """`other` is that of another backbone of the same survey, whose work is not done again."""
        self._survey = survey
        self._network = network = survey.network
        self._backbone = backbone
        self._stock = installed_stock(network)
        self._terminal_chooser: TerminalChooser = (
            other._terminal_chooser if other else TerminalChooser(network.catalog)
        )
        self._unlit_costs: dict[_UnlitKey, LogicalLinkCosts] = other._unlit_costs if other else {}
        self.rents = BackboneRents(survey, backbone)
        self.floors = LinkFloors(survey, backbone, self)
        self._built_on = self._built_systems()
        self._free_stock, self.reserved = self._reserve()
        self.link_costs = [self._costs_of(link) for link in range(len(backbone.logical_links))]
        self.supply = self._supply()
        # A demand's two paths load a link once. Its detours can pile up, so they set no limit.
        total = sum(demand.wavelengths for demand in network.demands.values())
        most_load = 0 if options.scheme.has_detours else total
        self.rate = np.array([costs.rate_up_to(most_load) for costs in self.link_costs], float)

    def load_of(self, demand: Demand, wavelengths: int) -> int:
        return wavelengths

    def load_costs(self, link: int, most: int) -> Floats:
        return self.link_costs[link].table(most)

    def system_choices(self, link: int) -> list[list[Path]]:
        return [
            [undirected(system.line.logical_link.links) for system in row]
            for row in self.link_costs[link].rows
        ]

    def cheapest_sites(self, link: int) -> list[SiteCounts]:
        cheapest = min(self.link_costs[link].rows, key=lambda row: sum(s.rate for s in row))
        placements = [system.placements[0] for system in cheapest]
        return [SiteCounts(len(one.amplifiers), len(one.regenerators)) for one in placements]

    def rough_costs(
        self, km: Sequence[float], pmd_ps2: float, lease: float
    ) -> Callable[[int], float]:
        return RoughCosts(self._network.catalog, km, pmd_ps2, lease).cost

    def equip(self, topology: Topology, routing: Routing) -> EquippedRouting:
        ledger = LinkLedger.of(topology, routing)
        working = ledger.working.tolist()
        spare = ledger.spare_with(routing.min_spare)
        loads = [sum(parts) for parts in zip(working, spare, strict=True)]
        if planned := {system.links: system for system in routing.planned_systems}:
            by_link = self._equip_links(loads, (), planned=planned)
        else:
            by_link = self._equip_sharing_rents(loads)
        # Each logical link fits its fiber alone. Those that overfill it together take fewer pairs.
        if overfilled := self._overfilled(by_link.values()):
            by_link = self._equip_sharing_rents(loads, overfilled)
        systems = []
        equipment: list[Placed] = []
        for link in sorted(by_link):
            for equipped in by_link[link]:
                systems.append(_system(equipped, working[link], spare[link]))
                equipment += equipped.equipment
        detours = topology.numbered_detours(routing.detours)
        in_use = {link: paths for link, paths in detours.items() if working[link]}
        routing = replace(routing, detours=topology.named_detours(in_use), trunks=())
        breaches = self._light_breaches(routing, by_link)
        return EquippedRouting(routing, tuple(systems), tuple(equipment), light_breaches=breaches)

    def seconds_to_equip(self) -> float:
        return _SECONDS_PER_LINK * len(self.link_costs)

    def _light_breaches(
        self, routing: Routing, lit: Collection[int]
    ) -> dict[str, list[tuple[BreachKind, str]]]:
        """Return the breach of each demand that may have to cross a gap beyond every reach."""
        gaps = [(links, gap) for link, links, gap in self._gaps_beyond_reach if link in lit]
        breaches: dict[str, list[tuple[BreachKind, str]]] = {}
        for name, routes in routing.routes.items() if gaps else ():
            paths = [path for route in routes for path in (route.working, route.backup)]
            detoured = (x for route in routes if not route.without_detours for x in route.working)
            paths += [detour.path for link in detoured for detour in routing.detours.get(link, ())]
            crossed = [gap for links, gap in gaps if any(map(links.issubset, paths))]
            if crossed:
                breaches[name] = [("thin-margin", f"On its route, {'; and '.join(crossed)}.")]
        return breaches

    @cached_property
    def _gaps_beyond_reach(self) -> list[tuple[int, set[str], str]]:
        """The number and the links of each logical link that has such a gap, with its words."""
        return [
            (number, set(logical_link.links), gap)
            for number, logical_link in enumerate(self._backbone.logical_links)
            if (gap := gap_beyond_reach(self._network, logical_link))
        ]

    @property
    def installed_value(self) -> float:
        """The price of all the equipment, lit pairs and owed leases that a design might use."""
        return self.floors.value_on(self._backbone.crossing)

    def lists_every_terminal(self, link: int) -> bool:
        """Return whether a logical link's best terminals, if all is new, are among its choices."""
        towns = self._towns_of(self._backbone.logical_links[link])
        return len(towns) <= _FEW_TOWNS or not self.link_costs[link].avoidable_sites

    def _costs_of(self, link: int) -> LogicalLinkCosts:
        """Price a logical link. Where nothing is installed, its backbone makes no difference."""
        backbone = self._backbone
        logical_link = backbone.logical_links[link]
        is_unlit = not any(n in self._stock or n in self._survey.lit for n in logical_link.links)
        key = _UnlitKey(
            logical_link.links,
            tuple(node in backbone.optional_terminals for node in logical_link.inner_nodes),
            tuple(node in backbone.required_terminals for node in logical_link.inner_nodes),
        )
        if is_unlit and key in self._unlit_costs:
            return self._unlit_costs[key]
        stock = shifted(self._free_stock, self.reserved[link], 1)
        rents = self.rents.inside[link]
        choices = self._terminal_choices(logical_link, rents)
        costs = LogicalLinkCosts(
            self._network, logical_link, choices, stock, self._fiber(link), rents
        )
        if is_unlit:
            self._unlit_costs[key] = costs
        return costs

    def _built_systems(self) -> list[list[System]]:
        """Return the live systems of each logical link that shares fiber with another."""
        backbone = self._backbone
        numbers = {undirected(one.links): n for n, one in enumerate(backbone.logical_links)}
        built: list[list[System]] = [[] for _ in backbone.logical_links]
        for system in self._survey.built_systems:
            link = numbers.get(undirected(system.links))
            if link is not None and any(backbone.is_shared(name) for name in system.links):
                built[link].append(system)
        return built

    def _reserve(self) -> tuple[OpaqueStock, list[tuple[Placed, ...]]]:
        """Return the stock that any logical link may use, and what each one has as built."""
        network = self._network
        link_of = {id(system): n for n, built in enumerate(self._built_on) for system in built}
        free = self._stock
        reserved: list[tuple[Placed, ...]] = [() for _ in self._built_on]
        for system in self._survey.built_systems:
            link = link_of.get(id(system))
            if link is not None:
                line = lit_line_along(network, logical_link_along(network, system.links))
                reserved[link] = SystemCosts(network, line, free).as_built(system).equipment
                free = shifted(free, reserved[link], -1)
        return free, reserved

    def _terminal_choices(self, logical_link: LogicalLink, rents: Rents) -> list[Terminals]:
        """List the choices of where light ends inside a logical link, the installed one first."""
        if not logical_link.inner_nodes:
            return [()]
        required = self._backbone.required_terminals
        optional = self._backbone.optional_terminals
        line = lit_line_along(self._network, logical_link)
        choices = self._terminal_chooser.choices(line, required, optional)
        towns = self._towns_of(logical_link)
        if (
            len(towns) <= _FEW_TOWNS
            and rents
            and avoidable_sites(line, self._network.catalog, rents)
        ):
            # The chooser knows no rents.
            for ended in _subsets(towns):
                inner = logical_link.inner_nodes
                choices.append(tuple(node for node in inner if node in required or node in ended))
        with_te = {
            site
            for name in logical_link.links
            for kind, _, site, site_kind in self._stock.get(name, ())
            if (kind, site_kind) == ("te", "node")
        }
        if with_te:
            inner = logical_link.inner_nodes
            installed = (n for n in inner if n in required or (n in with_te and n in optional))
            fewest = (node for node in inner if node in required)
            choices = [tuple(installed), tuple(fewest), *choices]
        return list(dict.fromkeys(choices))

    def _towns_of(self, logical_link: LogicalLink) -> list[str]:
        """List the nodes inside a logical link at which light may end or not."""
        optional, required = self._backbone.optional_terminals, self._backbone.required_terminals
        return [n for n in logical_link.inner_nodes if n in optional and n not in required]

    def _fiber(self, link: int) -> Fiber:
        """Return a logical link's pairs. On shared fiber it has only those that it was built on."""
        survey = self._survey
        built_on = Counter[int]()
        if self.reserved[link]:
            for system in self._built_on[link]:
                built_on.update(system.modules)
        lit = {}
        free = {}
        most = {}
        yearly = {}
        for name in self._backbone.logical_links[link].links:
            if name in survey.lit:
                shared = self._backbone.is_shared(name)
                lit[name] = survey.lit[name] & built_on if shared else survey.lit[name]
            if (free_pairs := survey.free_pairs(name)) is not None:
                free[name] = free_pairs
            most[name] = self._network.links[name].fiber_pairs or 0
            if survey.horizon and self._network.links[name].yearly_pair_price:
                yearly[name] = Lease.of(survey, name)
        return Fiber(lit, free, most, yearly)

    def _supply(self) -> FiberSupply:
        survey, backbone = self._survey, self._backbone
        capacity = [min(costs.capacity, UNLIMITED) for costs in self.link_costs]
        lit_capacity = [
            sum(size * count for size, count in costs.fiber.pairs(logical_link.links).lit.items())
            for costs, logical_link in zip(self.link_costs, backbone.logical_links, strict=True)
        ]
        free_pairs = {name: survey.free_pairs(name) for name in backbone.crossing}
        shared_and_lit = [self._network.links[n] for n in survey.lit if backbone.is_shared(n)]
        return FiberSupply(
            pair_size=max(survey.line_system.pair_sizes(self._network.catalog)),
            capacity=np.array(capacity, np.int64),
            lit_capacity=np.array(lit_capacity, np.int64),
            free_pairs={name: count for name, count in free_pairs.items() if count is not None},
            shares_lit_pairs=any(
                link.fiber_pairs is not None or link.pair_price for link in shared_and_lit
            ),
        )

    def _equip_sharing_rents(self, loads: list[int], short_of_pairs: Collection[str] = ()) -> _Rows:
        """Equip each logical link that has a load, at the same huts as others where that saves.

        One link may not find a hut worth its rent though two would. So they also start from huts
        that are chosen at a share of the rent, or with some taken as paid for. Then each link
        moves to the huts that the others rent.
        """
        in_turn = self._equip_links(loads, short_of_pairs)
        users = self.rents.visits(in_turn)
        avoidable = {site for link in in_turn for site in self.link_costs[link].avoidable_sites}
        shared = sorted(site for site in avoidable if users[site] > 1)
        if not shared:
            return in_turn
        whole = {site: self.rents.of_site[site] for site in users}
        first_rents = [{site: rent / users[site] for site, rent in whole.items()}]
        if len(shared) <= _FEW_SHARED_SITES:
            first_rents += [whole | dict.fromkeys(paid, 0.0) for paid in _subsets(shared) if paid]
        starts = [in_turn, *(self._equip_links(loads, short_of_pairs, one) for one in first_rents)]
        settled = [self._equip_links(loads, short_of_pairs, before=start) for start in starts]
        return min((*settled, *starts), key=self._cost_of)

    def _cost_of(self, by_link: _Rows) -> float:
        systems = [system for row in by_link.values() for system in row]
        rent = self.rents.total(_sites_of(systems))
        return round(sum(system.cost - system.rent for system in systems) + rent, 6)

    def _equip_links(
        self,
        loads: list[int],
        short_of_pairs: Collection[str],
        rents: Rents | None = None,
        before: Mapping[int, list[Equipped]] | None = None,
        planned: Mapping[Path, System] | None = None,
    ) -> _Rows:
        """Equip each logical link that has a load. The fullest has first choice of shared stock.

        Each pays these `rents`, if any are given. Otherwise a site is free if another link has
        equipped it: in its turn, or else as it was `before`. A link takes its `planned` systems if
        they hold its load.
        """
        equipped_sites = {link: _sites_of(row) for link, row in (before or {}).items()}
        users = Counter(site for sites in equipped_sites.values() for site in sites)
        idle = [
            item for link, items in enumerate(self.reserved) if not loads[link] for item in items
        ]
        free = shifted(self._free_stock, idle, 1)
        stock_changed_on = {item.link for item in idle}
        loaded = [link for link, load in enumerate(loads) if load]
        by_link = {}
        for link in sorted(loaded, key=lambda link: -loads[link]):
            names = self._backbone.logical_links[link].links
            stock = shifted(free, self.reserved[link], 1)
            costs = self.link_costs[link]
            users.subtract(equipped_sites.get(link, ()))
            if costs.avoidable_sites:
                due = {s: 0.0 if users[s] else rent for s, rent in self.rents.inside[link].items()}
                due |= {site: rents[site] for site in due} if rents else {}
                costs = costs.with_rents(due)
            if not stock_changed_on.isdisjoint(names):
                costs = costs.with_stock(stock)
            if any(name in short_of_pairs for name in names):
                costs = costs.with_fewest_pairs()
            as_planned = costs.as_planned(planned, loads[link]) if planned else None
            by_link[link] = as_planned or costs.equip(loads[link])
            if self.rents.of_site:
                users.update(_sites_of(by_link[link]))
            taken = [item for system in by_link[link] for item in system.equipment]
            free = shifted(stock, taken, -1)
            if stock:
                stock_changed_on.update(names)
        return by_link

    def _overfilled(self, rows: Iterable[list[Equipped]]) -> set[str]:
        """Return the inventory's links that have too few pairs for all these systems."""
        modules: defaultdict[str, Counter[int]] = defaultdict(Counter)
        for row in rows:
            for system in row:
                for name in system.line.logical_link.links:
                    modules[name].update(system.modules)
        return {name for name, used in modules.items() if self._survey.is_overfilled(name, used)}


def _subsets(items: Sequence[_Item]) -> Iterator[tuple[_Item, ...]]:
    for count in range(len(items) + 1):
        yield from combinations(items, count)


def _sites_of(systems: Iterable[Equipped]) -> set[Site]:
    return {(item.site, item.site_kind) for system in systems for item in system.equipment}


def _system(equipped: Equipped, working: int, spare: int) -> System:
    placement = equipped.placement
    return System(
        equipped.line.logical_link.links,
        working,
        spare,
        placement.reach_km,
        equipped.stops(placement.amplifiers),
        equipped.stops(placement.regenerators),
        equipped.modules,
    )
