"""A bound on the cards alone, which tells installed parts apart.

Column generation counts a site's cards in money, so an idle pluggable there pays for part of a
muxponder. Where most cards are installed already, that credit is most of the cost. This linear
program has no routes, and counts each part on its own:

- At each of its two ends, the traffic between two nodes fills carriers of some mode and card.
- A carrier whose mode cannot reach the other end also takes a card at a regenerator, at any site.
- A site's cards of a part are installed there, or else bought.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache

import networkx as nx
import numpy as np

from design.arrays import Floats
from design.milp.solvers.program import Builder, Terms
from design.model import Stop
from design.technology.transparent.bound.card_values import CardValues
from design.technology.transparent.bound.first_pairs import least_objective
from design.technology.transparent.bound.node_pairs import NodePair, beyond_free_ports
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.cards.card_list import stands
from design.technology.transparent.cards.payload import GBPS_ROUNDING, payload_of
from design.technology.transparent.cards.pools import at_node
from design.technology.transparent.optical_graph import KM, NOISE, EdgeMap
from inventory.catalog import Mode

_MOST_SIZE = 60_000  # pairs of nodes, times modes, times cards squared. HiGHS takes under a second
_ANYWHERE = Stop("", "node", "")  # the place of a regenerator


class CardsByPart:
    """The bound for the traffic of one relaxed network."""

    def __init__(
        self, network: RelaxedNetwork, edges: EdgeMap, values: CardValues, pairs: Sequence[NodePair]
    ) -> None:
        self._network = network
        self._edges = edges
        self._values = values
        self._pairs = pairs
        self._inventory = edges.topology.network
        self._least_from = cache(self._least_gathered_from)
        self._bounds = cache(self._solve)

    def bound_without(self, short: Collection[str]) -> float:
        """Return the least price of the cards for all demands but these.

        It is 0 if no card is installed, or if the program would be too large.
        """
        values = self._values
        size = (
            sum(bool(p.members) for p in self._pairs) * len(values.modes) * len(values.cards) ** 2
        )
        return self._bounds(frozenset(short)) if values.credit and size <= _MOST_SIZE else 0.0

    def _solve(self, short: frozenset[str]) -> float:
        program = _Program(self._values)
        for pair in self._pairs:
            for trunk, route in pair.fixed:
                if short.isdisjoint(demand.name for demand in trunk.demands):
                    program.held.update(route.cards)
            working = [member for member in pair.members if member.demand.name not in short]
            dedicated = [m for m in working if m.request.best.backup and m.request.scheme.dedicates]
            for members in filter(None, (working, dedicated)):
                payload = payload_of(member.demand for member in members)
                left = beyond_free_ports(self._inventory, self._values, payload, pair.live)
                ends = members[0].request.origin, members[0].request.destination
                direct = self._direct_modes(*ends)
                for end in ends:
                    program.add_end(at_node(self._edges.stops[end].site), *left, direct)
        return program.solve()

    def _direct_modes(self, origin: int, destination: int) -> list[Mode]:
        """Return the modes that might reach from one site to another without a regenerator."""
        optical = self._network.optical
        noise, km = (least.get(destination, math.inf) for least in self._least_from(origin))
        noise -= optical.passing_noise[[origin, destination]].sum() / 2
        modes = zip(self._inventory.catalog.modes, optical.reach * (1 + 1e-9), strict=True)
        return [mode for mode, reach in modes if noise <= reach[NOISE] and km <= reach[KM]]

    def _least_gathered_from(self, origin: int) -> list[Mapping[int, float]]:
        """Return the least noise to each site, and the least dispersion."""
        optical = self._network.optical
        ends = optical.graph.ends.astype(np.int64)
        noises = self._network.lines.noise + optical.passing_noise[ends].mean(axis=1)

        def least(by_edge: Floats) -> Mapping[int, float]:
            graph: nx.MultiGraph[int] = nx.MultiGraph()
            graph.add_weighted_edges_from(zip(*ends.T.tolist(), by_edge.tolist(), strict=True))
            return nx.single_source_dijkstra_path_length(graph, origin)

        return [least(noises), least(optical.dispersion_km)]


class _Program:
    """Collects the carriers at every end, and then prices the cards that they take."""

    def __init__(self, values: CardValues) -> None:
        self._values = values
        self._builder = Builder()
        # These two are by site and part.
        self.held = Counter[tuple[Stop, str]]()  # by live carriers
        self._taken: defaultdict[tuple[Stop, str], Terms] = defaultdict(list)

    def add_end(
        self, stop: Stop, circuits: Mapping[float, int], gbps: float, direct: Sequence[Mode]
    ) -> None:
        """Add carriers at a site that hold some circuits, and have so many Gb/s in all."""
        builder = self._builder
        circuits = {rate: count for rate, count in circuits.items() if count}
        placed: defaultdict[float, Terms] = defaultdict(list)  # by rate: circuits on each kind
        rooms: defaultdict[float, Terms] = defaultdict(list)  # by rate: what one carrier takes
        capacities: Terms = []
        for mode, parts in self._carriers(stop, direct):
            carriers = builder.variable("carriers", math.inf)
            for place, part in zip((stop, _ANYWHERE), parts, strict=False):
                self._taken[place, part].append((carriers, 1))
            filled: Terms = [(carriers, -mode.gbps)]
            for rate, count in circuits.items():
                if room := min(self._values.room(parts, mode, rate), count):
                    column = builder.variable("circuits", count)
                    builder.constrain("ports", [(column, 1), (carriers, -room)], "<", 0)
                    filled.append((column, rate))
                    placed[rate].append((column, 1))
                    rooms[rate].append((carriers, room))
            builder.constrain("rate", filled, "<", 0)
            capacities.append((carriers, min(mode.gbps, gbps)))
        for rate, terms in placed.items():
            builder.constrain("placed", terms, ">", circuits[rate])
            self._cover(rooms[rate], circuits[rate])
        if capacities and gbps > GBPS_ROUNDING:
            self._cover(capacities, gbps)

    def _cover(self, sizes: Terms, total: float) -> None:
        """Have carriers of these sizes add up to a total, and to the whole count that it takes."""
        fewest = math.ceil(total / max(size for _, size in sizes) - 1e-6)
        self._builder.constrain("total", sizes, ">", total)
        self._builder.constrain("whole", [(column, 1) for column, _ in sizes], ">", fewest)

    def _carriers(self, stop: Stop, direct: Sequence[Mode]) -> Iterator[tuple[Mode, list[str]]]:
        """Yield each mode with a part for this site, and one for a regenerator if it needs that."""
        values = self._values
        for mode in values.modes:
            cards = [card for card in values.cards.values() if card.runs(mode.name)]
            for card in cards:
                if card.discontinued and not values.installed[stop, card.name]:
                    continue
                if mode in direct:
                    yield mode, [card.name]
                else:
                    yield from ((mode, [card.name, far.name]) for far in cards if stands(far, True))

    def solve(self) -> float:
        values, builder = self._values, self._builder
        certain = 0.0
        for part, card in values.cards.items():
            running, purchase = values.running_and_purchase(card)
            most_bought = 0 if card.discontinued else math.inf
            everywhere = Counter[int]()  # by column, since a carrier may take the part twice
            for place in dict.fromkeys(
                stop for stop, its in (*self._taken, *self.held) if its == part
            ):
                terms = self._taken[place, part]
                for column, _ in terms:
                    builder.charge(column, running)
                certain += running * self.held[place, part]
                terms.append((builder.variable("bought", most_bought, cost=purchase), -1))
                if place != _ANYWHERE:
                    idle = values.installed[place, part] - self.held[place, part]
                    builder.constrain("site", terms, "<", idle)
                everywhere.update(dict(terms))
            counts = values.installed, self.held
            installed, held = (sum(n for (_, p), n in own.items() if p == part) for own in counts)
            if everywhere:
                builder.constrain("network", everywhere.items(), "<", installed - held)
        return certain + least_objective(builder, math.inf)
