"""The verifier's own code to follow a path, and to tell what no path can avoid.

A run is a row of links that light crosses from one terminal to the next: a logical link.
"""

from collections import defaultdict
from collections.abc import Collection
from functools import cache, cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from design.model import Detour, Path
from design.verify.light import crosses_gap
from design.verify.opaque_loss import is_loss_within
from fiberloom_common.errors import did_you_mean
from inventory.model import Demand, Link, Network

Element = Literal["link", "node"]


class WalkedPath(NamedTuple):
    """What came of following a path."""

    nodes: list[str]  # those that it visits, up to its fault
    fault: str | None  # the first thing wrong with it, to follow "it" in a sentence


def walk(
    network: Network, start: str, end: str | None, path: Path, passed_through: Collection[str] = ()
) -> WalkedPath:
    """Follow a path from `start`. Without an `end`, it may end anywhere."""
    nodes = [start]
    visited = {start}
    if not path:
        return WalkedPath(nodes, "is empty")
    links = network.links
    here = start
    for name in path:
        link = links.get(name)
        if link is None:
            hint = did_you_mean(name, network.links)
            return WalkedPath(nodes, f"uses unknown link {name!r}" + (f" ({hint})" if hint else ""))
        if here == link.source:
            here = link.target
        elif here == link.target:
            here = link.source
        else:
            fault = f"breaks at {here}: link {name} joins {link.source} and {link.target}"
            return WalkedPath(nodes, fault)
        if here in visited and not _may_come_back(here, nodes, passed_through):
            return WalkedPath([*nodes, here], f"comes back to {here}")
        nodes.append(here)
        visited.add(here)
    if end is not None and nodes[-1] != end:
        return WalkedPath(nodes, f"ends at {nodes[-1]}, not at {end}")
    return WalkedPath(nodes, None)


def _may_come_back(node: str, visited: list[str], passed_through: Collection[str]) -> bool:
    """Return whether a path may visit a node again.

    It may come back to a node that light passes through, from a terminal on a lateral.
    """
    if node not in passed_through:
        return False
    for earlier in reversed(visited):
        if earlier == node:
            return False
        if earlier not in passed_through:
            return True
    return False


def walk_run(network: Network, links: Path) -> WalkedPath:
    """Follow a run from whichever end of its first link it starts.

    If it is broken from both, the fault is that of the walk that gets further.
    """
    first = network.links.get(links[0]) if links else None
    starts = (first.source, first.target) if first else ("",)
    walks = [walk(network, start, None, links) for start in starts]
    return min(walks, key=lambda walked: (walked.fault is not None, -len(walked.nodes)))


def undirected(links: Path) -> Path:
    """Return the same tuple for a run of links, whichever end it is given from."""
    return min(tuple(links), tuple(reversed(links)))


def cut_into_runs(
    network: Network, start: str, path: Path, passed_through: Collection[str]
) -> list[Path]:
    """Cut a sound path wherever its light ends. Each run is `undirected`."""
    if not passed_through:
        return list(zip(path))
    nodes = walk(network, start, None, path, passed_through).nodes
    cuts = [
        position
        for position, node in enumerate(nodes)
        if node not in passed_through or position in (0, len(path))
    ]
    return [undirected(path[first:last]) for first, last in pairwise(cuts)]


def protected_run(link: str, detour: Detour) -> Path:
    """Return the links that one of a link's detours goes around."""
    return detour.around or (link,)


class Alternatives:
    """Tells whether a demand could do without a link or a node.

    Only sure alternatives count: over links that can plainly be lit, and through no splice.
    """

    def __init__(self, network: Network, transparent: bool) -> None:
        self._network = network
        self._transparent = transparent
        self._reachable = cache(self._search)

    def can_avoid(self, demand: Demand, kind: Element, name: str) -> bool:
        """Return whether some path does without this element, and all that the demand avoids."""
        avoided = frozenset(demand.avoid) - {demand.origin, demand.destination}
        return demand.destination in self._reachable(demand.origin, kind, name, avoided)

    def has_diverse_pair(self, demand: Demand) -> bool:
        """Return whether two paths surely join a demand's ends, and meet nowhere between them."""
        inner_nodes = self._neighbours.keys() - {demand.origin, demand.destination}
        first_links = [link for link, _ in self._neighbours[demand.origin]]
        return (
            bool(first_links)
            and all(self.can_avoid(demand, "link", link) for link in first_links)
            and all(self.can_avoid(demand, "node", node) for node in inner_nodes)
        )

    def _search(self, start: str, kind: Element, name: str, avoided: frozenset[str]) -> set[str]:
        """Return the nodes that can be reached without this element and the `avoided` ones."""
        closed_links = avoided | {name} if kind == "link" else avoided
        closed_nodes = avoided | {name} if kind == "node" else avoided
        reached = {start}
        waiting = [start]
        while waiting:
            for link, node in self._neighbours[waiting.pop()]:
                if node not in reached and link not in closed_links and node not in closed_nodes:
                    reached.add(node)
                    waiting.append(node)
        return reached

    @cached_property
    def _neighbours(self) -> dict[str, list[tuple[str, str]]]:
        """By node: each usable link, with the node at its other end."""
        neighbours: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for link in self._network.links.values():
            if self._is_usable(link):
                neighbours[link.source].append((link.name, link.target))
                neighbours[link.target].append((link.name, link.source))
        return neighbours

    def _is_usable(self, link: Link) -> bool:
        roles = [self._network.nodes[node].role for node in (link.source, link.target)]
        return "splice" not in roles and can_be_lit(self._network, link, self._transparent)


def can_be_lit(network: Network, link: Link, transparent: bool) -> bool:
    """Return whether light can cross a link, with a regenerator at every hut if need be."""
    catalog = network.catalog
    sites_km = (0, *(stop.km for stop in link.huts), link.length_km)
    gap_km = max(far - near for near, far in pairwise(sites_km))
    pmd_ps2 = network.dpmd(link) ** 2 * gap_km
    if transparent:
        return crosses_gap(catalog, link, gap_km, pmd_ps2)
    reach_km = max(reach.km for reach in catalog.reaches)
    in_reach = gap_km <= reach_km + 1e-9 and is_loss_within(catalog, link, gap_km, reach_km)
    return in_reach and pmd_ps2 <= catalog.pmd_limit_ps**2 * (1 + 1e-9)
