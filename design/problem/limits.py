"""What each demand's own limits allow: how long its paths may be, and what they must avoid."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from design.opaque.line import dark_links
from design.options import DesignOptions
from design.paths.router import Router, router_over
from design.verify.stretch import Reference
from design.way import Way
from inventory.model import Demand, Network

ROUNDING = 1 + 1e-9  # lengths are sums of decimals
_MOST_TIES = 8
_TIE_KM = 1e-6


class Longest(NamedTuple):
    km: float = math.inf
    cause: str = ""  # the limit that sets it, for a sentence


def longest_paths(network: Network, options: DesignOptions) -> dict[str, Longest]:
    """For each demand that has a limit on latency or stretch, the tighter one."""
    found, reference_km = {}, _reference_km(network) if options.max_stretch else None
    for demand in network.demands.values():
        limits = []
        if ms := demand.max_latency_ms:
            km = ms / network.catalog.latency_ms_per_km
            limits.append(Longest(km, f"its max_latency_ms of {ms:g}"))
        if reference_km and options.max_stretch:
            km = options.max_stretch * reference_km(demand.origin, demand.destination)
            limits.append(Longest(km, f"--max-stretch {options.max_stretch:g}"))
        if limits and min(limits).km < math.inf:
            found[demand.name] = min(limits)
    return found


def avoided_on(demand: Demand, way: Way) -> list[str]:
    """Its own ends cannot be avoided."""
    ends = demand.origin, demand.destination
    on_it = {*way.links, *(node for node in way.nodes if node not in ends)}
    return [name for name in demand.avoid if name in on_it]


def avoided_ways(demand: Demand, ways: Iterable[Way]) -> tuple[int, ...]:
    if not demand.avoid:
        return ()
    return tuple(n for n, way in enumerate(ways) if avoided_on(demand, way))


def _reference_km(network: Network) -> Callable[[str, str], float]:
    """The longer side of the shortest disjoint pair, with any bridges; the least on a tie."""
    dark = dark_links(network)
    links = [link for link in network.links.values() if link.name not in dark]
    router, index = router_over(links)
    # Ties are rare and slow to list. Two opposite nudges find the same pair unless there is one.
    nudge = np.random.default_rng(0).uniform(1e-5, 1e-4, len(links))
    km = np.array([link.length_km for link in links], float)
    nudged = [Router(router.graph, km + sign * nudge + 1e-4 * (km < 1e-3)) for sign in (1, -1)]

    every_tie = Reference(links)

    @cache
    def reference(origin: str, destination: str) -> float:
        if origin not in index or destination not in index:
            return math.inf
        ends = index[origin], index[destination]
        one, other = (each.shortest_pair(*ends) for each in nudged)
        if not one or not other:
            return math.inf
        if one == other:
            return max(map(router.length, one))
        least = min(router.length(a + b) for a, b in (one, other)) + _TIE_KM
        pairs = islice(router.pairs(*ends), _MOST_TIES)
        tied = takewhile(lambda pair: router.length(pair[0] + pair[1]) <= least, pairs)
        sides = [(router.length(a + b), router.length(b)) for a, b in tied]
        if len(sides) == _MOST_TIES:  # they multiply, as in a grid or along doubled links
            return every_tie.km(origin, destination)
        return min(longer for total, longer in sides if total <= sides[0][0] + _TIE_KM)

    return reference
