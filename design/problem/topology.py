"""The backbone by index: its ways, their prices and their failures.

To the optimisers a way is one link. Paths have the inventory's names outside, and numbers inside.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cache, cached_property
from typing import Self

import numpy as np

from design.arrays import Floats, Links
from design.model import Detour, Path, Placed
from design.opaque.fiber import Fiber, free_pairs, lit_today
from design.opaque.line import line_along
from design.opaque.stock import Stock, installed_stock, price_of, shifted
from design.opaque.system_costs import SystemCosts
from design.opaque.terminals import TerminalChooser, Terminals
from design.opaque.way_costs import WayCosts
from design.options import DesignOptions
from design.paths.dijkstra import make_graph
from design.paths.router import Router
from design.problem.backbone import Backbone
from design.problem.failures import way_failures
from design.problem.limits import Longest, longest_paths
from design.result.ignored import built_otherwise
from design.way import Way, detours_by_way, way_along
from inventory.model import Network

UNLIMITED = 2**30  # wavelengths
_TABLE_CELLS = 4_000_000


class Topology:
    """Failure `e` is the cut of link `e` alone; see `WayFailures` for those that follow."""

    def __init__(
        self,
        network: Network,
        backbone: Backbone,
        options: DesignOptions,
        most: int = 0,
    ) -> None:
        """`most`, where it is known, is the most that any link can carry."""
        self._options = options
        self.network, self.backbone, self.links = network, backbone, backbone.ways
        junctions = {node for way in self.links for node in (way.nodes[0], way.nodes[-1])}
        self.junctions = [name for name in network.nodes if name in junctions]
        self.node_index = {name: index for index, name in enumerate(self.junctions)}
        self._numbers = {
            links: n for n, way in enumerate(self.links) for links in (way.links, way.links[::-1])
        }
        ends = [[self.node_index[way.nodes[at]] for at in (0, -1)] for way in self.links]
        self.graph = make_graph(len(junctions), np.array(ends, np.int64).reshape(-1, 2))

        self.stock, self._chooser = installed_stock(network), TerminalChooser(network.catalog)
        self._crossings = Counter(name for way in self.links for name in way.links)
        self.free_stock, self.reserved = self._reserve()
        self.lit = lit_today(network, self.stock, backbone.built)
        fibers = [self._fiber(link) for link in range(len(self.links))]
        self.costs = [
            WayCosts(network, way, self._terminals(way), shifted(self.free_stock, own, 1), fiber)
            for way, own, fiber in zip(self.links, self.reserved, fibers, strict=True)
        ]
        self.capacity = np.array([min(c.capacity, UNLIMITED) for c in self.costs], np.int64)
        self.built = built_otherwise(network, options)
        # By the inventory's link: the price of each that is yet to be built.
        self.offers = {
            name: price
            for name in self._crossings
            if (price := network.links[name].build_price)
            and name not in self.lit
            and name not in self.built
        }
        self.build_price = np.array([self._to_build(way.links) for way in self.links], float)
        self.rate = np.array([costs.rate_up_to(most) for costs in self.costs], float)
        self.by_price = Router(self.graph, self.rate)
        km = [sum(network.links[name].length_km for name in way.links) for way in self.links]
        self.by_length = Router(self.graph, np.array(km, float))
        self.cost_table, self.floor_table = cache(self._cost_table), cache(self._floor_table)

        self.failures = way_failures(network, self.links, options)
        self.broken = self.failures.broken
        self.failures_of: list[list[int]] = [[] for _ in self.links]
        for failure, links in enumerate(self.broken):
            for link in links:
                self.failures_of[link].append(failure)

    @property
    def installed_value(self) -> float:
        """Of all the equipment and lit pairs that a design might reuse."""
        return self.value_on(self._crossings)

    @cached_property
    def longest(self) -> dict[str, Longest]:
        """By demand, where it has a limit."""
        return longest_paths(self.network, self._options)

    def avoiding(self, links: Links) -> Self:
        """The same, but its routers keep off these links."""
        if not links:
            return self
        view = copy(self)
        view.by_price, view.by_length = self.by_price.without(links), self.by_length.without(links)
        return view

    def with_builds_paid(self) -> Self:
        view = copy(self)
        view.offers, view.build_price = {}, np.zeros(len(self.links))
        view.cost_table, view.floor_table = cache(view._cost_table), cache(view._floor_table)
        return view

    @property
    def shares_lit_pairs(self) -> bool:
        """Then a way may find pairs with a limit or a price lit, which it does not count on."""
        links = (self.network.links[name] for name in self.lit if self._crossings[name] > 1)
        return any(link.fiber_pairs is not None or link.pair_price for link in links)

    def hits(self, path: Iterable[int]) -> set[int]:
        """The failures that break a path."""
        return {failure for link in path for failure in self.failures_of[link]}

    def risks(self, path: Iterable[int]) -> set[tuple[str, str]]:
        """Every hut and risk group on a path, whether or not its failure is to be survived."""
        links = [self.network.links[name] for link in path for name in self.links[link].links]
        groups = {("srlg", group) for link in links for group in link.srlgs}
        return groups | {("hut", stop.hut) for link in links for stop in link.huts}

    def calling(self, protected: Links, backup: Links) -> list[int]:
        """The failures that call on a backup's spare."""
        failures = self.hits(protected) - self.hits(backup) if backup else ()
        return sorted(failure for failure in failures if failure < self.failures.sized)

    def exposed(self, protected: Links, waived: Iterable[int]) -> set[int]:
        """The links that can fail along with a path, so that its backup must avoid them."""
        return {link for f in self.hits(protected).difference(waived) for link in self.broken[f]}

    def names(self, path: Iterable[int], start: int) -> Path:
        """The inventory's links along a path from a junction."""
        here, names = self.junctions[start], list[str]()
        for link in path:
            names += self.links[link].links_from(here)
            here = self.links[link].other_end(here)
        return tuple(names)

    def numbers(self, path: Path) -> Links:
        """The reverse of `names`, or nothing if the path is not made of whole ways."""
        numbers, first = [], 0
        for end in range(1, len(path) + 1):
            if (link := self._numbers.get(path[first:end])) is not None:
                numbers.append(link)
                first = end
        return tuple(numbers) if first == len(path) else ()

    def indexes(self, path: Path, start: int, end: int) -> Links:
        """As `numbers`, or nothing if the path no longer leads from `start` to `end`."""
        numbers, nodes = self.numbers(path), [start]
        for link in numbers:
            if nodes[-1] not in (ends := self.graph.ends[link].tolist()):
                return ()
            nodes.append(sum(ends) - nodes[-1])
        return numbers if nodes[-1] == end and len(set(nodes)) == len(nodes) else ()

    def detours(
        self, named: Mapping[str, tuple[Detour, ...]]
    ) -> dict[int, list[tuple[int, Links]]]:
        """By link, the wavelengths and paths of the detours that still go round it."""
        found = {}
        for way, detours in detours_by_way(named).items():
            if (link := self._numbers.get(way)) is not None:
                start, end = self.graph.ends[link].tolist()
                paths = [
                    self.indexes(d.path, start, end) or self.indexes(d.path[::-1], start, end)
                    for d in detours
                ]
                found[link] = [(d.wavelengths, p) for d, p in zip(detours, paths, strict=True) if p]
        return found

    def named_detours(
        self, detours: Mapping[int, Sequence[tuple[int, Links]]]
    ) -> dict[str, tuple[Detour, ...]]:
        """The reverse of `detours`. Every link of a way lists the way's."""
        named: defaultdict[str, tuple[Detour, ...]] = defaultdict(tuple)
        for link, paths in detours.items():
            way, start = self.links[link], int(self.graph.ends[link, 0])
            around = way.links if len(way.links) > 1 else ()
            listed = tuple(
                Detour(int(n), self.names(p, start), around) for n, p in paths if n and p
            )
            for name in way.links if listed else ():
                named[name] += listed
        return dict(named)

    def _reserve(self) -> tuple[Stock, list[tuple[Placed, ...]]]:
        """Where ways share fiber: the stock that any may use, and what each has as built."""
        network, free = self.network, self.stock
        reserved: list[tuple[Placed, ...]] = [() for _ in self.links]
        for system in self.backbone.built:
            link = self._numbers.get(system.links)
            if link is not None and any(self._crossings[name] > 1 for name in system.links):
                line = line_along(network, way_along(network, system.links))
                reserved[link] = SystemCosts(network, line, free).as_built(system).equipment
                free = shifted(free, reserved[link], -1)
        return free, reserved

    def _terminals(self, way: Way) -> list[Terminals]:
        """The choices of where light ends inside a way. Installed terminals come first."""
        backbone, inside = self.backbone, way.nodes[1:-1]
        if not inside:
            return [()]
        line = line_along(self.network, way)
        choices = self._chooser.choices(line, backbone.terminals, backbone.optional)
        stock = (unit for name in way.links for unit in self.stock.get(name, ()))
        equipped = {site for kind, _, site, at in stock if (kind, at) == ("te", "node")}
        required = tuple(node for node in inside if node in backbone.terminals)
        if equipped:
            kept = (
                n for n in inside if n in required or (n in equipped and n in backbone.optional)
            )
            choices = [tuple(kept), required, *choices]
        return list(dict.fromkeys(choices))

    def _fiber(self, link: int) -> Fiber:
        """On a link that ways share, each counts as lit only the pairs that it was built on."""
        names, built = self.links[link].links, Counter[int]()
        for system in self.backbone.built if self.reserved[link] else ():
            built.update(system.modules if self._numbers.get(system.links) == link else {})
        today = {name: self.lit[name] for name in names if name in self.lit}
        free = {name: free_pairs(self.network.links[name], self.lit) for name in names}
        return Fiber(
            {
                name: own & built if self._crossings[name] > 1 else own
                for name, own in today.items()
            },
            {name: n for name, n in free.items() if n is not None},
            {name: self.network.links[name].fiber_pairs or 0 for name in names},
        )

    def _to_build(self, names: Iterable[str]) -> float:
        return sum(self.offers.get(name, 0) for name in names)

    def value_on(self, names: Iterable[str]) -> float:
        value, catalog = 0.0, self.network.catalog
        for name in names:
            units = self.stock.get(name, {}).items()
            value += sum(price_of(catalog, kind, size) * count for (kind, size, *_), count in units)
            value += sum(self.lit.get(name, {}).values()) * (
                self.network.links[name].pair_price or 0
            )
        return value

    def _cost_table(self, most: int) -> Floats:
        """[link, wavelengths], up to `most` if memory allows. Past its end, go on at `rate`."""
        cells = _TABLE_CELLS // max(len(self.links), 1)
        largest = int(self.capacity[self.capacity < most].max(initial=0))
        limit = min(most, max(cells, min(largest + 1, 8 * cells)))
        table = np.empty((len(self.links), limit + 1))
        for row, costs in zip(table, self.costs, strict=True):
            row[:] = costs.table(limit)
        table[:, 1:] += self.build_price[:, None]
        return table

    def _floor_table(self, most: int) -> Floats:
        """Where the table may overstate a link, what is installed counts at its full value."""
        table = self.cost_table(most).copy()
        for row, way, costs in zip(table, self.links, self.costs, strict=True):
            alone = [name for name in way.links if self._crossings[name] == 1]
            if not costs.tries_every_reuse or len(alone) < len(way.links):
                row[:] = np.maximum(costs.anew().table(len(row) - 1) - self.value_on(way.links), 0)
                row[1:] += self._to_build(alone)
        return table
