"""Logical links: runs of fiber that light can follow without ending, and paths cut into them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from design.model import Detour, Path
from inventory.model import Network

_MOST_LINKS_NAMED = 5  # in a sentence


@dataclass(frozen=True, slots=True)
class LogicalLink:
    """One link, or several in a row that meet at nodes which light can pass. It repeats no node.

    Between two ROADMs it is what ITU-T G.872 calls an optical multiplex section (OMS).
    """

    links: Path
    nodes: tuple[str, ...]  # both ends included

    @property
    def ends(self) -> tuple[str, str]:
        return self.nodes[0], self.nodes[-1]

    @property
    def inner_nodes(self) -> tuple[str, ...]:
        return self.nodes[1:-1]

    @property
    def in_words(self) -> str:
        """Its name in a sentence."""
        if len(self.links) == 1:
            return f"link {self.links[0]}"
        if len(self.links) <= _MOST_LINKS_NAMED:
            return f"the way over {', '.join(self.links)}"
        return (
            f"the way over {len(self.links):,} links from {self.nodes[0]} to {self.nodes[-1]} "
            f"({self.links[0]} to {self.links[-1]})"
        )

    def links_from(self, node: str) -> Path:
        """Return its links in order from one of its ends."""
        return self.links if node == self.nodes[0] else self.links[::-1]

    def other_end(self, node: str) -> str:
        return self.nodes[-1] if node == self.nodes[0] else self.nodes[0]


def undirected(links: Path) -> Path:
    """Return a key that is the same for a run of links and for its reverse."""
    return min(links, links[::-1])


def logical_link_along(network: Network, links: Path) -> LogicalLink:
    """Return the logical link over these links, in order. One alone runs from its `source`."""
    first = network.links[links[0]]
    start = first.source
    if len(links) > 1:
        second = network.links[links[1]]
        if start in (second.source, second.target):
            start = first.target
    return LogicalLink(links, tuple(network.nodes_along(start, links)))


def pieces(network: Network, start: str, path: Path, passed: Collection[str]) -> list[Path]:
    """Cut a path at each node that light does not pass. Each piece is `undirected`."""
    if not passed:
        return [(name,) for name in path]
    runs = []
    first = 0
    for end, node in enumerate(network.nodes_along(start, path)[1:], 1):
        if node not in passed or end == len(path):
            runs.append(undirected(path[first:end]))
            first = end
    return runs


def detours_by_logical_link(
    detours: Mapping[str, tuple[Detour, ...]],
) -> dict[Path, tuple[Detour, ...]]:
    """Return each logical link's detours once, by its `undirected` links.

    In a design, every link of a logical link lists all of them.
    """
    by_run: dict[Path, tuple[Detour, ...]] = {}
    for link, listed in detours.items():
        of_this_link: dict[Path, tuple[Detour, ...]] = {}
        for detour in listed:
            run = undirected(detour.around or (link,))
            of_this_link[run] = (*of_this_link.get(run, ()), detour)
        for run, around_run in of_this_link.items():
            by_run.setdefault(run, around_run)
    return by_run


def bypassed(network: Network, detours: Mapping[str, tuple[Detour, ...]]) -> set[str]:
    """Return the nodes inside the logical links that detours go round."""
    nodes: set[str] = set()
    for run in detours_by_logical_link(detours):
        if all(link in network.links for link in run):
            nodes.update(logical_link_along(network, run).inner_nodes)
    return nodes
