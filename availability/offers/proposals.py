"""Proposes straight routes between nearby sites, where one cut separates the most traffic today.

It looks at the fiber alone, and so at what no design can protect. Exposure is in Gb/s × km: the
traffic that a cut separates, times the length on which that cut can happen.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from availability.offers.model import ProposedRoute
from design.arrays import Floats, Ints
from inventory.geo import apart_km, point_of
from inventory.lines import in_space
from inventory.model import Link, Network
from inventory.report import listed
from inventory.resilience.cuts import Cuts

MOST_PROPOSALS = 3
_NEARBY_SHARE = 0.2  # of the distance across the network
_NEARLY_AS_GOOD = 0.9  # of routes that remove this share of what the best does, the shortest wins
_LEAST_SHARE = 0.01  # of the exposure, that a route must remove
_MOST_SITES = 300  # among which every pair is tried. With more, one end has exposed traffic


class _Cut(NamedTuple):
    """A link or a risk group whose failure separates some demands."""

    km: float
    piece: Ints  # by node: the piece of the network in which it leaves that
    demands: Ints  # that it separates


class Proposals(NamedTuple):
    """The routes, and what must be said beside them."""

    routes: tuple[ProposedRoute, ...]
    notes: tuple[str, ...]


def propose_routes(network: Network, fiber: Sequence[Link], offers: Sequence[Link]) -> Proposals:
    """Propose routes to add to this `fiber`. None runs between the two ends of an offer."""
    exposure = _Exposure(network, fiber)
    if not exposure.total():
        note = "No new route is proposed: no single cut separates the two ends of any demand."
        return Proposals((), (note,) if network.demands else ())
    sites = [node for node in network.nodes.values() if node.role != "splice"]
    located = [site.name for site in sites if point_of(site)]
    notes = []
    if len(located) < 2:
        return Proposals((), ("No new route can be proposed: give the sites their lat and lon.",))
    if unlocated := [site.name for site in sites if not point_of(site)]:
        notes.append(f"No route is proposed to sites without coordinates: {listed(unlocated)}.")
    routes = tuple(_best_routes(network, exposure, *_nearby(network, located, exposure, offers)))
    if not routes:
        notes.append("No further route between nearby sites would remove any exposure.")
    return Proposals(routes, tuple(notes))


class _Exposure:
    """The cuts that separate traffic, as routes are added."""

    def __init__(self, network: Network, fiber: Sequence[Link]) -> None:
        self.number = {name: number for number, name in enumerate(network.nodes)}
        demands = network.demands.values()
        self.ends = self.numbered([(demand.origin, demand.destination) for demand in demands])
        each = network.catalog.wavelength_gbps
        self._gbps = np.array([demand.gbps or demand.wavelengths * each for demand in demands])
        self._links = self.numbered([(link.source, link.target) for link in fiber])
        self.cuts = [cut for cut in self._cuts(fiber) if len(cut.demands)]

    def numbered(self, pairs: Sequence[tuple[str, str]]) -> Ints:
        numbers = [[self.number[one], self.number[other]] for one, other in pairs]
        return np.array(numbers, np.int64).reshape(-1, 2)

    def total(self) -> float:
        return float(sum(cut.km * self._gbps[cut.demands].sum() for cut in self.cuts))

    def exposed(self) -> list[int]:
        """Return the demands that some cut separates."""
        return sorted({demand for cut in self.cuts for demand in cut.demands.tolist()})

    def exposed_gbps(self) -> float:
        return float(self._gbps[self.exposed()].sum())

    def removed_by(self, routes: Ints) -> Floats:
        """Return what each of these pairs of nodes would remove, if a route joined it."""
        removed = np.zeros(len(routes))
        for km, piece, demands in self.cuts:
            between = np.zeros((piece.max() + 1,) * 2)
            np.add.at(between, tuple(piece[self.ends[demands]].T), self._gbps[demands])
            removed += km * (between + between.T)[piece[routes[:, 0]], piece[routes[:, 1]]]
        return removed

    def add(self, one: int, other: int) -> None:
        for number, (km, piece, demands) in enumerate(self.cuts):
            joined = np.where(piece == piece[one], piece[other], piece)
            self.cuts[number] = _Cut(km, joined, demands[self._apart(joined)[demands]])

    def _cuts(self, fiber: Sequence[Link]) -> Iterator[_Cut]:
        cuts = Cuts(fiber)
        is_joined = ~self._apart(self._pieces_without([]))
        by_bridge = {}
        groups = defaultdict(list)
        for number, link in enumerate(fiber):
            for group in link.srlgs:
                groups[group].append(number)
            if cuts.among([link.name]):
                piece = self._pieces_without([number])
                by_bridge[number] = is_joined & self._apart(piece)
                yield _Cut(link.length_km, piece, np.flatnonzero(by_bridge[number]))
        for members in groups.values():
            if cuts.among(fiber[number].name for number in members):
                piece = self._pieces_without(members)
                separated = is_joined & self._apart(piece)
                for number in by_bridge.keys() & members:
                    separated &= ~by_bridge[number]
                # How far its links run together is not known, but it is no further than this.
                km = min(fiber[number].length_km for number in members)
                yield _Cut(km, piece, np.flatnonzero(separated))

    def _pieces_without(self, failed: list[int]) -> Ints:
        links = np.delete(self._links, failed, axis=0)
        graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(len(self.number),) * 2)
        return np.asarray(connected_components(graph, directed=False)[1], np.int64)

    def _apart(self, piece: Ints) -> np.ndarray:
        return np.asarray(piece[self.ends[:, 0]] != piece[self.ends[:, 1]])


def _nearby(
    network: Network, sites: list[str], exposure: _Exposure, offers: Sequence[Link]
) -> tuple[Ints, Floats]:
    """Return the pairs of sites that are near each other, by node number, and how far apart."""
    numbers = np.array([exposure.number[name] for name in sites])
    places = in_space(np.array([point_of(network.nodes[name]) for name in sites]))
    is_start = np.isin(numbers, exposure.ends[exposure.exposed()]) | (len(sites) <= _MOST_SITES)
    km = cdist(places[is_start], places)  # through the Earth, which orders them as well
    longest_km = max(link.length_km for link in network.links.values())
    starts, ends = np.nonzero(km <= max(longest_km, _NEARBY_SHARE * km.max(initial=0)))
    pairs = np.sort(np.column_stack([numbers[is_start][starts], numbers[ends]]), axis=1)
    is_new = pairs[:, 0] != pairs[:, 1]
    on_offer = np.sort(exposure.numbered([(link.source, link.target) for link in offers]), axis=1)
    as_one_number = [len(exposure.number), 1]
    is_new &= ~np.isin(pairs @ as_one_number, on_offer @ as_one_number)
    return pairs[is_new], km[starts, ends][is_new]


def _best_routes(
    network: Network, exposure: _Exposure, pairs: Ints, km: Floats
) -> Iterator[ProposedRoute]:
    """Yield routes one by one, each the best once those before it are there."""
    nodes = list(network.nodes.values())
    total = exposure.total()
    for _ in range(MOST_PROPOSALS):
        removed = exposure.removed_by(pairs)
        if removed.max(initial=0) < _LEAST_SHARE * total:
            return
        best = np.argmin(np.where(removed >= _NEARLY_AS_GOOD * removed.max(), km, np.inf))
        exposed_before = exposure.exposed_gbps()
        exposure.add(*pairs[best])
        source, target = (nodes[number] for number in pairs[best])
        yield ProposedRoute(
            source.name,
            target.name,
            straight_km=round(apart_km(source, target) or 0.0, 1),
            protected_gbps=exposed_before - exposure.exposed_gbps(),
            removed_gbps_km=float(removed[best]),
            removed_share=float(removed[best]) / total,
        )
