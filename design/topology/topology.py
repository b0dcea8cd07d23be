"""The backbone by number: its junctions, its logical links, their prices and their failures.

From here down to the kernels, "link" with a number means a logical link, and a path is a tuple of
such numbers. A `Routing` always has the inventory's names. `Topology` translates between the two.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np

from design.arrays import Floats, Ints, Links
from design.fiber.logical_link import LogicalLink, detours_by_logical_link
from design.fiber.survey import FiberSurvey
from design.model import Detour, Path
from design.options import DesignOptions
from design.paths.dijkstra import Graph, make_graph
from design.paths.router import Router
from design.topology.backbone import Backbone
from design.topology.cost_model import CostModel, FiberSupply
from design.topology.failures import NumberedFailures, number_failures
from design.topology.route_limits import LengthLimit, length_limits
from inventory.model import Network

_TABLE_CELLS = 4_000_000

NumberedDetours = Mapping[int, Sequence[tuple[int, Links]]]
"""By logical link: the load and the path of each of its detours."""


@dataclass(frozen=True, eq=False)
class Topology:
    """The graph that optimisers route over. Make one with `of`."""

    survey: FiberSurvey
    options: DesignOptions
    backbone: Backbone
    cost_model: CostModel
    junctions: list[str]
    node_index: Mapping[str, int]  # of the junctions
    link_index: Mapping[Path, int]  # of the logical links, by their links in either direction
    graph: Graph
    by_price: Router
    by_length: Router
    failures: NumberedFailures
    offers: Mapping[str, float]  # the `build_price` of each inventory link that is yet to be built

    @classmethod
    def of(
        cls, survey: FiberSurvey, options: DesignOptions, backbone: Backbone, cost_model: CostModel
    ) -> Self:
        """Number a backbone's junctions, logical links and failures."""
        network = survey.network
        logical_links = backbone.logical_links
        at_ends = {node for logical_link in logical_links for node in logical_link.ends}
        junctions = [name for name in network.nodes if name in at_ends]
        node_index = {name: number for number, name in enumerate(junctions)}
        link_index = {}
        for number, logical_link in enumerate(logical_links):
            link_index[logical_link.links] = link_index[logical_link.links[::-1]] = number
        ends = [[node_index[node] for node in link.ends] for link in logical_links]
        graph = make_graph(len(junctions), np.array(ends, np.int64).reshape(-1, 2))
        km = [sum(network.links[name].length_km for name in link.links) for link in logical_links]
        offers = {
            name: price
            for name in backbone.crossing
            if (price := network.links[name].build_price) and not survey.is_built(name)
        }
        return cls(
            survey=survey,
            options=options,
            backbone=backbone,
            cost_model=cost_model,
            junctions=junctions,
            node_index=node_index,
            link_index=link_index,
            graph=graph,
            by_price=Router(graph, cost_model.rate),
            by_length=Router(graph, np.array(km, float)),
            failures=number_failures(network, logical_links, options),
            offers=offers,
        )

    @property
    def network(self) -> Network:
        return self.survey.network

    @property
    def logical_links(self) -> list[LogicalLink]:
        return self.backbone.logical_links

    @property
    def supply(self) -> FiberSupply:
        return self.cost_model.supply

    @property
    def rate(self) -> Floats:
        """By link: the least that one unit of load costs."""
        return self.cost_model.rate

    @cached_property
    def length_limits(self) -> dict[str, LengthLimit]:
        """The limit of each demand that has one."""
        return length_limits(self.survey, self.options)

    @cached_property
    def unlightable(self) -> Links:
        """The links that only stay for the live traffic on them. Nothing new may take one."""
        names = self.survey.unlightable
        crossing = self.backbone.crossing
        return tuple(sorted({link for name in names for link in crossing.get(name, ())}))

    def avoiding(self, links: Links) -> Self:
        """Return a copy whose routers keep off these links."""
        if not links:
            return self
        by_price = self.by_price.without(links)
        return replace(self, by_price=by_price, by_length=self.by_length.without(links))

    # Prices

    @cached_property
    def build_price(self) -> Floats:
        """By link: what must be paid before it carries anything."""
        return np.array([self.price_to_build(link.links) for link in self.logical_links], float)

    def price_to_build(self, names: Iterable[str]) -> float:
        """Add up the offers among these links of the inventory."""
        return sum(self.offers.get(name, 0) for name in names)

    def with_builds_paid(self) -> Self:
        """Return a copy in which every link on offer has been built for nothing."""
        return replace(self, offers={})

    def cost_table(self, most: int) -> Floats:
        """Return the cost of each [link, load], up to `most` if memory allows. Do not change it.

        Past the table's end, a link's cost goes on at its `rate`.
        """
        if most not in self._cost_tables:
            self._cost_tables[most] = self._make_cost_table(most)
        return self._cost_tables[most]

    def costs_of(self, load: Ints, most: int) -> Floats:
        """Return what each link costs at its load, by the `cost_table` up to `most`."""
        table = self.cost_table(most)
        listed = np.minimum(load, table.shape[1] - 1)
        costs: Floats = table[np.arange(len(load)), listed] + (load - listed) * self.rate
        return costs

    def costs_up_to(self, most: Ints) -> Callable[[Ints], Floats]:
        """Return a function like `costs_of`, for loads that stay within each link's own `most`.

        Most links carry far less than the fullest, so this takes a fraction of the whole table.
        """
        last = np.minimum(most, self._last_listed(int(most.max(initial=0))))
        rows = [self.cost_model.load_costs(link, end) for link, end in enumerate(last.tolist())]
        end_to_end, first = np.concatenate(rows), np.cumsum(last + 1) - (last + 1)

        def costs_of(load: Ints) -> Floats:
            listed = np.minimum(load, last)
            costs = end_to_end[first + listed] + self.build_price * (listed > 0)
            return np.asarray(costs + (load - listed) * self.rate)

        return costs_of

    @cached_property
    def _cost_tables(self) -> dict[int, Floats]:
        return {}

    def _last_listed(self, most: int) -> int:
        """Return the greatest load, up to `most`, that a table of costs has the memory for."""
        capacity = self.supply.capacity
        affordable = _TABLE_CELLS // max(len(self.logical_links), 1)
        # It is worth more memory to show where each limited link is full.
        largest_capacity = int(capacity[capacity < most].max(initial=0))
        return min(most, max(affordable, min(largest_capacity + 1, 8 * affordable)))

    def _make_cost_table(self, most: int) -> Floats:
        count, last = len(self.logical_links), self._last_listed(most)
        table = np.empty((count, last + 1))
        for link in range(count):
            table[link] = self.cost_model.load_costs(link, last)
        table[:, 1:] += self.build_price[:, None]
        return table

    # Failures

    def failures_on(self, path: Iterable[int]) -> set[int]:
        """Return the failures that break a path."""
        failures = self.failures
        if len(failures.links_broken_by) == len(failures.of_link):  # only the links' own cuts
            return set(path)
        return set(chain.from_iterable(map(failures.of_link.__getitem__, path)))

    def activating_failures(self, protected: Links, backup: Links) -> list[int]:
        """Return the failures that put traffic on a backup: they break what it protects, not it."""
        if not backup:
            return []
        failures = self.failures_on(protected) - self.failures_on(backup)
        in_order = sorted(failures)
        return in_order[: bisect_left(in_order, self.failures.needing_spare)]

    def failures_needing_spare(self, protected: Links, unavoidable: frozenset[int]) -> list[int]:
        """Return the failures that will activate a backup for this path, before one is chosen."""
        failures = self.failures_on(protected) - unavoidable
        return [failure for failure in failures if failure < self.failures.needing_spare]

    def links_failing_with(self, protected: Links, unavoidable: Iterable[int]) -> set[int]:
        """Return the links that a backup must avoid, since they can fail along with this path."""
        failures = self.failures_on(protected).difference(unavoidable)
        return {link for failure in failures for link in self.failures.links_broken_by[failure]}

    def risks(self, path: Iterable[int]) -> set[tuple[str, str]]:
        """Return every hut and risk group on a path, whether or not it is to be survived."""
        return self.risks_of(name for link in path for name in self.logical_links[link].links)

    def risks_of(self, names: Iterable[str]) -> set[tuple[str, str]]:
        """Return the same for links of the inventory."""
        links = [self.network.links[name] for name in names]
        groups = {("srlg", group) for link in links for group in link.srlgs}
        return groups | {("hut", stop.hut) for link in links for stop in link.huts}

    # Names and numbers

    def named_path(self, path: Links, start: int) -> Path:
        """Return the inventory's links along a path from a junction."""
        with suppress(KeyError):  # the usual case, and several times as quick
            return tuple(map(self._whole_names.__getitem__, path))
        here = self.junctions[start]
        names: list[str] = []
        for logical_link in map(self.logical_links.__getitem__, path):
            names += logical_link.links_from(here)
            here = logical_link.other_end(here)
        return tuple(names)

    def numbered_path(self, path: Path) -> Links:
        """Return the logical links of a path, or nothing if it is not made of whole ones."""
        with suppress(KeyError):  # the usual case, as above
            return tuple(map(self._whole_links.__getitem__, path))
        numbers = []
        first = 0
        for end in range(1, len(path) + 1):
            link = self.link_index.get(path[first:end])
            if link is not None:
                numbers.append(link)
                first = end
        return tuple(numbers) if first == len(path) else ()

    @cached_property
    def _whole_links(self) -> dict[str, int]:
        """The number of each of the inventory's links that is a logical link on its own."""
        return {links[0]: number for links, number in self.link_index.items() if len(links) == 1}

    @cached_property
    def _whole_names(self) -> dict[int, str]:
        """The same, the other way round."""
        return {number: name for name, number in self._whole_links.items()}

    @cached_property
    def _ends(self) -> list[list[int]]:
        """The graph's `ends` as a list, which is quicker to index from Python."""
        ends: list[list[int]] = self.graph.ends.tolist()
        return ends

    def numbered_path_between(self, path: Path, start: int, end: int) -> Links:
        """As `numbered_path`, but only for a path from `start` to `end` without a loop."""
        numbers = self.numbered_path(path)
        nodes = [start]
        for link in numbers:
            source, target = self._ends[link]
            if nodes[-1] not in (source, target):
                return ()
            nodes.append(target if nodes[-1] == source else source)
        return numbers if nodes[-1] == end and len(set(nodes)) == len(nodes) else ()

    def numbered_detours(
        self, named: Mapping[str, tuple[Detour, ...]]
    ) -> dict[int, list[tuple[int, Links]]]:
        """Return, by link, the wavelengths and paths of the detours that still go round it."""
        numbered: dict[int, list[tuple[int, Links]]] = {}
        for run, detours in detours_by_logical_link(named).items():
            link = self.link_index.get(run)
            if link is None:
                continue
            start, end = self.graph.ends[link].tolist()
            numbered[link] = []
            for detour in detours:
                forward = self.numbered_path_between(detour.path, start, end)
                if path := forward or self.numbered_path_between(detour.path[::-1], start, end):
                    numbered[link].append((detour.wavelengths, path))
        return numbered

    def named_detours(self, detours: NumberedDetours) -> dict[str, tuple[Detour, ...]]:
        """Return the detours by the inventory's link. Each lists all of its logical link's."""
        named: defaultdict[str, tuple[Detour, ...]] = defaultdict(tuple)
        for link, paths in detours.items():
            names = self.logical_links[link].links
            start = int(self.graph.ends[link, 0])
            around = names if len(names) > 1 else ()
            listed = tuple(
                Detour(int(wavelengths), self.named_path(path, start), around)
                for wavelengths, path in paths
                if wavelengths and path
            )
            if listed:
                for name in names:
                    named[name] += listed
        return dict(named)
