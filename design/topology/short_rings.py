"""Finds the demands whose backup could protect next to nothing, and would need terminals for it.

A drawn map has small loops along its only cable: two ways round a roundabout, say. A backup through
them takes a second system all the way, or terminals at each loop. Nobody buys that for a circuit
that almost any cut still breaks.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from design.paths.router import router_over
from inventory.model import Link
from inventory.report import listed

_LEAST_PROTECTED_SHARE = 0.05  # of a demand's shortest route


class ShortRings(NamedTuple):
    """The little of a demand's shortest route that has any way round it."""

    ring_km: float
    route_km: float
    sites: tuple[str, ...]  # where those rings begin and end, and no terminal is needed otherwise

    @property
    def in_words(self) -> str:
        return (
            f"Only {self.ring_km:,.3g} km of its {self.route_km:,.0f} km have a way round, so no "
            "backup was bought: that takes other fiber. To protect that much all the same, give "
            f"the role `terminal` to {listed(list(self.sites))}."
        )


def short_rings(
    links: Sequence[Link], demand_ends: Iterable[tuple[str, str]], terminals: Collection[str]
) -> dict[tuple[str, str], ShortRings]:
    """Return the ends of such demands. Light ends at the `terminals` in any design."""
    import networkx as nx  # slow to import, and most designs never get here

    graph: nx.MultiGraph[str] = nx.MultiGraph((link.source, link.target) for link in links)
    bridges = {frozenset(ends) for ends in nx.bridges(graph)}
    if not bridges:
        return {}
    router, node_index = router_over(links)
    names = list(node_index)
    is_bridge = [frozenset((link.source, link.target)) in bridges for link in links]
    found = {}
    for origin, destination in demand_ends:
        if origin not in node_index or destination not in node_index:
            continue
        path = router.shortest(node_index[origin], node_index[destination])
        ring_km = router.length(tuple(link for link in path if not is_bridge[link]))
        if ring_km >= _LEAST_PROTECTED_SHARE * router.length(path):
            continue
        nodes = router.nodes(node_index[origin], path)
        ring_ends: list[int] = []
        for on_bridges, group in groupby(range(len(path)), key=lambda hop: is_bridge[path[hop]]):
            hops = list(group)
            if not on_bridges:
                ring_ends += nodes[hops[0]], nodes[hops[-1] + 1]
        if sites := tuple(names[node] for node in ring_ends if names[node] not in terminals):
            found[origin, destination] = ShortRings(ring_km, router.length(path), sites)
    return found
