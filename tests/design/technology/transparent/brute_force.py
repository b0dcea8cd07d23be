"""The least cost of a tiny transparent network, over every design that the model allows.

It tries all ROADM towns, huts, trunks, routes, segments and modes. Counts of slots only cut that
short. A design is accepted once each carrier has the same adjacent slots on all of its links.
"""

import heapq
import math
from collections import Counter
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import numpy as np

from design.fiber.logical_link import LogicalLink
from design.technology.transparent.lines import LineSites
from design.technology.transparent.noise import noise_budget


class Carrier(NamedTuple):
    links: tuple[int, ...]
    width: int
    lit_when_cut: frozenset[int]  # the links whose cut finds it in its slots


def least_cost(network, protection, below):
    """Or `below`, if no design costs less. Towns are the nodes without traffic, of two links."""
    ends = {end for d in network.demands.values() for end in (d.origin, d.destination)}
    towns = [node for node, degree in network.graph().degree if degree == 2 and node not in ends]
    for passed in subsets(towns):
        fiber = _Fiber(network, passed)
        for trunks in partitions(list(network.demands.values())):
            choices = [fiber.routes(trunk, protection) for trunk in trunks]
            below = fiber.least(choices, 0, np.ones(len(fiber.huts), bool), [], below)
    return below


def subsets(items):
    return [own for size in range(len(items) + 1) for own in combinations(items, size)]


def partitions(demands):
    if not demands:
        yield []
        return
    first, ends = demands[0], {demands[0].origin, demands[0].destination}
    for others in subsets([d for d in demands[1:] if {d.origin, d.destination} == ends]):
        for rest in partitions([d for d in demands[1:] if d not in others]):
            yield [(first, *others), *rest]


def fits(carriers, pairs, slots):
    """Whether the carriers can all have slots, with so many fiber pairs on each link.

    Carriers can be pushed down until each begins at 0 or just above another. So the only first
    slots to try are sums of widths.
    """
    starts = {0}
    for carrier in carriers:
        starts |= {start + carrier.width for start in starts}
    starts = sorted(starts)
    carriers = sorted(carriers, key=lambda c: (-len(c.links), -c.width, c.links))

    def free_pairs(carrier, start, link, placed):
        on_link = [(other, slot, pair[link]) for other, slot, pair in placed if link in pair]
        taken = {
            pair
            for other, slot, pair in on_link
            if slot - carrier.width < start < slot + other.width
            and other.lit_when_cut & carrier.lit_when_cut
        }
        # Empty pairs are alike, so only the first of them is tried.
        first_empty = max((pair + 1 for _, _, pair in on_link), default=0)
        return [pair for pair in range(min(pairs[link], first_empty + 1)) if pair not in taken]

    def can_complete(placed):
        if len(placed) == len(carriers):
            return True
        carrier = carriers[len(placed)]
        lowest = placed[-1][1] if placed and placed[-1][0] == carrier else 0  # twins go in order
        for start in (start for start in starts if lowest <= start <= slots - carrier.width):
            free = [free_pairs(carrier, start, link, placed) for link in carrier.links]
            for chosen in product(*free):
                pair_on = dict(zip(carrier.links, chosen, strict=True))
                if can_complete([*placed, (carrier, start, pair_on)]):
                    return True
        return False

    return can_complete([])


class _Fiber:
    def __init__(self, network, passed):
        self.network, self.catalog = network, network.catalog
        logical_links = [
            LogicalLink((link.name,), (link.source, link.target)) for link in network.links.values()
        ]
        for town in passed:
            one, other = (
                logical_link for logical_link in logical_links if town in logical_link.nodes
            )
            logical_links = [
                logical_link for logical_link in logical_links if logical_link not in (one, other)
            ]
            links = one.links_from(town)[::-1] + other.links_from(town)
            logical_links.append(
                LogicalLink(links, tuple(network.nodes_along(one.other_end(town), links)))
            )
        self.logical_links, self.nodes = (
            logical_links,
            [node for node in network.nodes if node not in passed],
        )
        # [choice of all huts, link, (noise, price of a pair, price of the first ones)]
        self.huts = np.array(list(product(*map(self._hut_choices, logical_links))))
        self.km = [
            sum(network.links[name].length_km for name in logical_link.links)
            for logical_link in logical_links
        ]
        stock = Counter()
        for unit in network.equipment.values():
            stock[unit.site] += unit.quantity
        self.stock = np.array([stock[node] for node in self.nodes])

    def _hut_choices(self, logical_link):
        sites, found = LineSites(self.network, logical_link), {}
        links = [self.network.links[name] for name in logical_link.links]
        for huts in subsets(range(1, sites.last)):
            section = sites.section((0, *huts, sites.last))
            price = sites.line_design([section]).pair_price + sum(x.pair_price or 0 for x in links)
            found[price] = min(found.get(price, math.inf), section.noise)
        build = sum(link.build_price or 0 for link in links)
        return [(noise, price, build) for price, noise in found.items() if noise < math.inf]

    def _paths(self, start, end):
        others = [node for node in self.nodes if node not in (start, end)]
        for via in (via for size in range(len(others) + 1) for via in permutations(others, size)):
            nodes = (start, *via, end)
            hops = (
                [
                    n
                    for n, logical_link in enumerate(self.logical_links)
                    if set(logical_link.ends) == set(hop)
                ]
                for hop in pairwise(nodes)
            )
            yield from ((nodes, logical_links) for logical_links in product(*hops))

    def _lit(self, nodes, logical_links, gbps):
        """Each choice of segments: what it takes by link and node, its huts and its carriers."""
        for cuts in subsets(range(1, len(logical_links))):
            segments = list(pairwise((0, *cuts, len(logical_links))))
            for modes in product(self.catalog.modes, repeat=len(segments)):
                takes, works = np.zeros(len(self.logical_links) + len(self.nodes)), True
                lit = []
                for (first, last), mode in zip(segments, modes, strict=True):
                    own, carriers = list(logical_links[first:last]), math.ceil(gbps / mode.gbps)
                    lit += [(tuple(own), mode.slots)] * carriers
                    takes[own] += carriers * mode.slots
                    for node in (nodes[first], nodes[last]):
                        takes[len(self.logical_links) + self.nodes.index(node)] += carriers
                    works &= self.huts[:, own, 0].sum(axis=1) <= noise_budget(self.catalog, mode)
                    works &= sum(self.km[logical_link] for logical_link in own) <= mode.max_km
                if works.any():
                    yield takes, works, lit

    def routes(self, trunk, protection):
        """Each has what it takes by [resource, cut link], the huts that serve, and its carriers."""
        ends, gbps = (trunk[0].origin, trunk[0].destination), sum(d.gbps for d in trunk)
        lit = {path: list(self._lit(*path, gbps)) for path in self._paths(*ends)}
        every_link = range(len(self.logical_links))
        always, routes = np.ones(len(every_link)), []

        def carriers(shapes, cuts):
            return [Carrier(*shape, frozenset(cuts)) for shape in shapes]

        if protection == "none":
            return [
                (np.outer(takes, always), works, carriers(shapes, every_link))
                for choices in lit.values()
                for takes, works, shapes in choices
            ]
        retuned = [len(self.logical_links) + self.nodes.index(end) for end in ends]
        for working, backup in permutations(lit, 2):
            if set(working[0][1:-1]) & set(backup[0]) or set(working[1]) & set(backup[1]):
                continue
            activating = working[1] if protection == "path" else every_link
            is_activating = np.isin(every_link, activating)
            for (held, works, first), (drawn, too, second) in product(lit[working], lit[backup]):
                spare = drawn.copy()
                if protection == "path":
                    spare[retuned] = np.maximum(drawn - held, 0)[retuned]
                takes = np.outer(held, always) + np.outer(spare, is_activating)
                both = carriers(first, every_link) + carriers(second, activating)
                routes.append((takes, works & too, both))
        return routes

    def _fewest_pairs(self, need):
        return np.ceil(need[: len(self.logical_links)].max(axis=1) / self.catalog.slots_per_pair)

    def _cost(self, need, works, pairs):
        huts = self.huts[works]
        fiber = (huts[:, :, 1] @ pairs + huts[:, :, 2] @ (pairs > 0)).min(initial=math.inf)
        bought = np.maximum(need[len(self.logical_links) :].max(axis=1) - self.stock, 0).sum()
        return fiber + self.catalog.transponder_price * bought

    def _cost_with_slots(self, need, works, carriers, below):
        """Light more pairs, the cheapest first, until the carriers fit."""
        fewest = self._fewest_pairs(need)
        heap = [(self._cost(need, works, fewest), tuple(map(int, fewest)))]
        seen = set()
        while heap and heap[0][0] < below:
            cost, pairs = heapq.heappop(heap)
            if fits(carriers, pairs, self.catalog.slots_per_pair):
                return cost
            for link in np.flatnonzero(fewest):
                more = (*pairs[:link], pairs[link] + 1, *pairs[link + 1 :])
                if more not in seen:
                    seen.add(more)
                    heapq.heappush(heap, (self._cost(need, works, np.array(more)), more))
        return below

    def least(self, choices, need, works, carriers, below):
        """A design costs no less than any part of it, which cuts the enumeration short."""
        if not choices:
            return self._cost_with_slots(need, works, carriers, below)
        options = [(need + takes, works & huts, carriers + lit) for takes, huts, lit in choices[0]]
        costs = [self._cost(need, works, self._fewest_pairs(need)) for need, works, _ in options]
        for number in np.argsort(costs, kind="stable"):
            if costs[number] < below:
                below = self.least(choices[1:], *options[number], below)
        return below
