"""The cheapest equipment for any number of wavelengths on one system, from terminal to terminal."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from design.arrays import Floats
from design.equipment import unit_price
from design.fiber.line import Line
from design.model import Placed, Stop, System
from design.technology.opaque.fiber import Fiber
from design.technology.opaque.huts import Placement, cheapest_placement, placements
from design.technology.opaque.modules import (
    Need,
    Needs,
    cost_of,
    cover,
    cover_costs,
    least_rate,
    merged,
    most_modules,
)
from design.technology.opaque.rented_huts import (
    Rents,
    Site,
    avoidable_sites,
    rented_placements,
    rents_along,
)
from design.technology.opaque.stock import OpaqueStock, retired_sizes
from inventory.model import SIZED_KINDS, EquipmentKind, Network

_MOST_TRIED_LOADS = 4  # of those that the installed equipment seems to be for
_PER_SITE = 1e-7  # so that of two free placements, the one with fewer sites wins
_UNSOLD_PRICE = 1e12  # keeps a placement off the sites that lack a unit which is no longer sold


class Position(NamedTuple):
    """A place for one kind of equipment at one stop of a line."""

    kind: EquipmentKind
    size: int
    stop: int
    each: int  # units for each wavelength or module


@dataclass(frozen=True, slots=True)
class Equipped:
    """A system with all of its equipment, bought or reused."""

    line: Line
    placement: Placement
    modules: dict[int, int]  # how many, by size
    equipment: tuple[Placed, ...]
    lease: float  # of the pairs that it lights anew, and of all its pairs over the horizon
    rent: float  # over the horizon, of its sites between its ends

    @property
    def cost(self) -> float:
        return sum(placed.cost for placed in self.equipment) + self.lease + self.rent

    def stops(self, numbers: tuple[int, ...]) -> tuple[Stop, ...]:
        return tuple(self.line.stops[number] for number in numbers)


class SystemCosts:
    """Prices and equips one system for any load. What is installed is free.

    The line must be one that can be lit. On a new line the cost is that of equations (11) to (13)
    in Birkan and Kennington, "Design procedures for backbone transport networks with shared
    protection", 2006. Where equipment is installed between the ends, a few placements that reuse it
    are tried too, but not all.
    """

    def __init__(
        self,
        network: Network,
        line: Line,
        stock: OpaqueStock,
        fiber: Fiber | None = None,
        rents: Rents | None = None,
    ) -> None:
        self._fiber = fiber = fiber or Fiber()
        self._rents = rents = rents or {}
        self.line = line
        self.catalog = network.catalog
        self.pairs = fiber.pairs(line.logical_link.links)
        self._stock = stock
        self._has_stock = any(link in stock for link in line.logical_link.links)
        self._end_stops = 0, len(line.stops) - 1
        self.retired_sizes = retired_sizes(self.catalog, stock, line.logical_link.links)
        self._sizes = [module.size for module in self.catalog.modules] + self.retired_sizes
        self._links = links = [network.links[name] for name in line.logical_link.links]
        self._leases = {size: fiber.leases(links, size) for size in self._sizes}
        self._uses_of_owed_pairs = fiber.uses_of_owed_pairs(links, self._sizes)
        self._rent_at = rents_along(line, rents)  # by stop
        self._avoidable = avoidable_sites(line, self.catalog, rents) if rents else []
        self._needs: dict[Position, Need] = {}
        self._priced_needs: dict[Placement, list[Needs]] = {}  # every table and bill asks again

        self.placements = placements(line, self.catalog)
        # Nothing is cheaper per wavelength, bought new: the price that bounds are proved with.
        self.rate = min(self._rate(placement) for placement in self.placements)
        if self._avoidable:
            self.placements = rented_placements(line, self.catalog, rents)
        self.has_stock_between_ends = self._finds_stock_between_ends()
        if self.has_stock_between_ends:
            reusing = [
                self._placement_reusing(wavelengths, modules, weighs_rent)
                for wavelengths, modules in self._installed_loads()
                for weighs_rent in ((False, True) if self._avoidable else (False,))
            ]
            self.placements = tuple(dict.fromkeys((*reusing, *self.placements)))

    @cached_property
    def capacity(self) -> float:
        """The most wavelengths that its fiber pairs hold."""
        if self.pairs.free is None:
            return math.inf
        # Placements differ in this only where some of them lack units that are no longer sold.
        return max(map(self._capacity_of, self.placements[: None if self.retired_sizes else 1]))

    def table(self, limit: int) -> Floats:
        """Return the cost of 0 to `limit` wavelengths."""
        wavelengths = np.arange(limit + 1)
        costs = []
        for placement in self.placements:
            covers = [cover_costs(needs, limit, self.pairs) for needs in self._priced(placement)]
            cost = np.min(covers, axis=0) + cost_of(self.wavelength_needs(placement), wavelengths)
            cost[1:] += self._rent_of(placement)
            if self.retired_sizes and self._capacity_of(placement) < self.capacity:
                cost[wavelengths > self._capacity_of(placement)] = np.inf
            costs.append(cost)
        return np.asarray(np.min(costs, axis=0))

    def equip(self, wavelengths: int) -> Equipped:
        """Return the cheapest equipment for a load.

        It can cost less than `table` says, since it also tries a placement made for just this load.
        """
        options = []
        for placement in self.placements:
            if self._holds(placement, wavelengths):
                options.append(self._equip(placement, wavelengths))
                if not options[-1].cost:  # all is installed, as on most links of a quote
                    break
        best = min(options, key=lambda equipped: equipped.cost)
        if best.cost and self.has_stock_between_ends:
            placement = self._placement_reusing(wavelengths, best.modules, weighs_rent=True)
            tailored = self._equip(placement, wavelengths)
            if tailored.cost < best.cost and self._holds(placement, wavelengths):
                return tailored
        return best

    def as_built(self, system: System) -> Equipped:
        """Return the equipment of a built system, at those of its sites that are still there."""
        return self._equip(self.placement_of(system), system.working + system.spare, system.modules)

    def placement_of(self, system: System) -> Placement:
        """Return the placement of a system over this line."""

        def numbers_of(stops: tuple[Stop, ...]) -> tuple[int, ...]:
            return tuple(number for number, stop in enumerate(self.line.stops) if stop in stops)

        return Placement(
            system.reach_km, numbers_of(system.amplifiers), numbers_of(system.regenerators)
        )

    def wavelength_needs(self, placement: Placement) -> list[Need]:
        """Return the TEs and regenerators that each wavelength needs."""
        return [self._need(position) for position in self._wavelength_positions(placement)]

    def module_needs(self, placement: Placement) -> Needs:
        """Return by size the amplifiers, MUX/DMUXes and fiber leases that each module needs."""
        needs = self.module_equipment(placement)
        return {size: [*of_size, *self._leases[size]] for size, of_size in needs.items()}

    def module_equipment(self, placement: Placement) -> Needs:
        """Return the same without the leases."""
        needs = {
            size: [self._need(position) for position in self._module_positions(placement, size)]
            for size in self._leases
        }
        return {size: of_size for size, of_size in needs.items() if most_modules(of_size)}

    def sites_of(self, placement: Placement) -> list[Site]:
        """List the sites at which a placement has equipment, its two ends included."""
        numbers = (*self._end_stops, *placement.amplifiers, *placement.regenerators)
        return [(self.line.stops[n].site, self.line.stops[n].site_kind) for n in numbers]

    def placements_sharing(self, shared: Collection[Site], most: int) -> tuple[Placement, ...]:
        """Add the placements that are best if others pay the rent of some `shared` sites.

        Every choice of those sites is tried if it has at most so many to choose among.
        """
        sites = [site for site in self._avoidable if site in shared]
        counts = range(1, len(sites) + 1) if len(sites) <= most else [len(sites)]
        found = list(self.placements)
        for paid in (paid for count in counts for paid in combinations(sites, count)):
            rents = {site: rent for site, rent in self._rents.items() if site not in paid}
            found += rented_placements(self.line, self.catalog, rents)
        return tuple(dict.fromkeys(found))

    # What a placement needs

    def _priced(self, placement: Placement) -> list[Needs]:
        """Return a module's needs in full, for each way to use the pairs whose lease is owed."""
        if placement not in self._priced_needs:
            needs = self.module_needs(placement)
            self._priced_needs[placement] = [
                {s: merged([*needs[s], *use[s]]) for s in needs} for use in self._uses_of_owed_pairs
            ]
        return self._priced_needs[placement]

    def _rent_of(self, placement: Placement) -> float:
        return sum(self._rent_at[stop] for stop in placement.amplifiers + placement.regenerators)

    def _capacity_of(self, placement: Placement) -> float:
        return self.pairs.capacity(self.module_needs(placement))

    def _holds(self, placement: Placement, wavelengths: int) -> bool:
        """Return whether a placement fits a load into the fiber as well as any other does."""
        return not self.retired_sizes or self._capacity_of(placement) >= min(
            wavelengths, self.capacity
        )

    def _wavelength_positions(self, placement: Placement) -> list[Position]:
        """Return a TE at each end, and a regenerator at each site that regenerates."""
        tes = [Position("te", 1, stop, 1) for stop in self._end_stops]
        return tes + [Position("regenerator", 1, stop, 1) for stop in placement.regenerators]

    def _module_positions(self, placement: Placement, size: int) -> list[Position]:
        """Return the amplifiers on their own, and an amplifier and a MUX on each side of O/E/O."""
        positions = [Position("amplifier", size, stop, 1) for stop in placement.amplifiers]
        kinds: tuple[EquipmentKind, ...] = ("amplifier", "mux")
        for kind in kinds:
            positions += [Position(kind, size, stop, 1) for stop in self._end_stops]
            positions += [Position(kind, size, stop, 2) for stop in placement.regenerators]
        return positions

    def _need(self, position: Position) -> Need:
        if need := self._needs.get(position):
            return need
        installed = sum(self._installed(position).values()) if self._has_stock else 0
        price = unit_price(self.catalog, position.kind, position.size)
        if position.size in self.retired_sizes and position.kind in SIZED_KINDS:
            price = math.inf
        need = Need(position.each, price, installed)
        if self._has_stock:  # then it is asked for many times, in the search for what to reuse
            self._needs[position] = need
        return need

    def _rate(self, placement: Placement) -> float:
        """Return the cost of a wavelength, in full modules that are bought new."""
        per_wavelength = sum(need.price for need in self.wavelength_needs(placement))
        return per_wavelength + least_rate(self._priced(placement)[0])

    # Reusing what is installed

    def _installed(self, position: Position) -> dict[str, int]:
        """Return by link the installed units that a position can use.

        At a node that the system passes, it can use what either of its two links has.
        """
        stop = self.line.stops[position.stop]
        links = self.line.logical_link.links
        sides = [stop.link]
        if stop.site_kind == "node" and position.stop not in self._end_stops:
            sides.append(links[links.index(stop.link) + 1])
        unit = position.kind, position.size, stop.site, stop.site_kind
        return {link: self._stock[link][unit] if link in self._stock else 0 for link in sides}

    def _finds_stock_between_ends(self) -> bool:
        nodes = self.line.logical_link.nodes
        end_sites = {(nodes[0], "node"), (nodes[-1], "node")}
        return any(
            (site, site_kind) not in end_sites
            for link in self.line.logical_link.links
            for _, _, site, site_kind in self._stock.get(link, ())
        )

    def _installed_loads(self) -> list[tuple[int, dict[int, int]]]:
        """Guess the wavelengths and modules that its sites are equipped for, commonest first."""

        def installed(kind: EquipmentKind, size: int, stop: int) -> int:
            return self._need(Position(kind, size, stop, 1)).installed

        sizes = self._sizes
        tes = installed("te", 1, 0)
        guesses: Counter[tuple[int, tuple[int, ...]]] = Counter()  # wavelengths, and modules
        for stop in range(len(self.line.stops)):
            regenerators = installed("regenerator", 1, stop)
            per_module = 2 if regenerators else 1
            counts = [math.ceil(installed("amplifier", size, stop) / per_module) for size in sizes]
            capacity = sum(size * count for size, count in zip(sizes, counts, strict=True))
            if capacity or regenerators:
                wavelengths = min(limit for limit in (regenerators, tes, capacity) if limit)
                guesses[wavelengths, tuple(counts)] += 1
        loads = []
        for (wavelengths, by_size), _ in guesses.most_common(_MOST_TRIED_LOADS):
            modules = dict(zip(sizes, by_size, strict=True)) if any(by_size) else {max(sizes): 1}
            loads.append((wavelengths, modules))
        return loads

    def _placement_reusing(
        self, wavelengths: int, modules: Mapping[int, int], weighs_rent: bool
    ) -> Placement:
        """Return the placement that costs least for this load in these modules."""

        def cost_to_fill(position: Position, count: int) -> float:
            each, price, installed = self._need(position)
            return max(each * count - installed, 0) * min(price, _UNSOLD_PRICE)

        def cost_of_modules(stop: int, kind: EquipmentKind, each: int) -> float:
            return sum(
                cost_to_fill(Position(kind, size, stop, each), count)
                for size, count in modules.items()
                if count
            )

        stops = range(len(self.line.stops))
        amplify_cost = [cost_of_modules(stop, "amplifier", 1) + _PER_SITE for stop in stops]
        regenerate_cost = [
            cost_to_fill(Position("regenerator", 1, stop, 1), wavelengths)
            + cost_of_modules(stop, "amplifier", 2)
            + cost_of_modules(stop, "mux", 2)
            + 3 * _PER_SITE
            for stop in stops
        ]
        for stop in stops if weighs_rent else ():
            amplify_cost[stop] += self._rent_at[stop]
            regenerate_cost[stop] += self._rent_at[stop]
        return cheapest_placement(self.line, self.catalog, amplify_cost, regenerate_cost)

    # The bill

    def _equip(
        self, placement: Placement, wavelengths: int, modules: dict[int, int] | None = None
    ) -> Equipped:
        """List the equipment of a placement, with these modules or else the cheapest."""
        if not modules:
            modules = self._cheapest_cover(placement, wavelengths)
        equipment: list[Placed] = []
        for position in self._wavelength_positions(placement):
            equipment += self._fill(position, wavelengths)
        for size in sorted(modules, reverse=True):
            for position in self._module_positions(placement, size) if modules[size] else ():
                equipment += self._fill(position, modules[size])
        lease = sum(
            cost_of(leases, np.array([count]))[0]
            for size, count in modules.items()
            if (leases := self._leases.get(size))
        )
        lease += self._fiber.beyond_owed(self._links, sum(modules.values()))
        rent = self._rent_of(placement)
        return Equipped(self.line, placement, modules, tuple(equipment), float(lease), rent)

    def _cheapest_cover(self, placement: Placement, wavelengths: int) -> dict[int, int]:
        def cost(option: tuple[Needs, dict[int, int]]) -> float:
            needs, modules = option
            return round(sum(cost_of(needs[s], np.array([n]))[0] for s, n in modules.items()), 6)

        options = [(one, cover(one, wavelengths, self.pairs)) for one in self._priced(placement)]
        _, modules = min(options, key=cost) if len(options) > 1 else options[0]
        return modules

    def _fill(self, position: Position, count: int) -> Iterator[Placed]:
        """Yield the units that a position buys and reuses, for so many wavelengths or modules.

        Each unit belongs to one link. At a node that light passes, a pair of units has one on each
        side, and a side that lacks units takes those that the other has left over.
        """
        if not count:
            return
        installed = self._installed(position)
        sides = list(installed)
        if position.each == 2 and len(sides) == 2:
            needed = dict.fromkeys(sides, count)
        else:
            needed = dict.fromkeys(sides, 0) | {sides[0]: position.each * count}
        reused = {link: min(needed[link], installed[link]) for link in sides}
        bought = {link: needed[link] - reused[link] for link in sides}
        for link, other in zip(sides, reversed(sides), strict=True):
            borrowed = min(bought[link], installed[other] - reused[other])
            bought[link] -= borrowed
            reused[other] += borrowed

        kind, size = position.kind, position.size
        stop = self.line.stops[position.stop]
        price = unit_price(self.catalog, kind, size)
        for link in sides:
            place = stop.site, stop.site_kind, link
            if bought[link]:
                yield Placed(kind, size, bought[link], bought[link] * price, *place)
            if reused[link]:
                yield Placed(kind, size, reused[link], 0, *place, reused=True)
