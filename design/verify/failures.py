"""The verifier's own list of the things that can fail."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from design.model import FailureKind
from inventory.model import Network


@dataclass(frozen=True, slots=True, eq=False)
class SingleFailure:
    """The failure of one link, node, hut or risk group. Each is made once, so it hashes quickly."""

    kind: FailureKind
    name: str
    links: frozenset[str]  # that it breaks
    asked: bool  # the design is to survive it

    def __str__(self) -> str:
        return f"{'risk group' if self.kind == 'srlg' else self.kind} {self.name}"


def single_failures(network: Network, survive: tuple[str, ...]) -> Iterator[SingleFailure]:
    """Yield every failure, links first, whether or not `survive` asks for it.

    A hut that several links pass counts as a risk group.
    """
    links_of: defaultdict[tuple[FailureKind, str], set[str]] = defaultdict(set)
    for link in network.links.values():
        yield SingleFailure("link", link.name, frozenset([link.name]), asked=True)
        for node in (link.source, link.target):
            links_of["node", node].add(link.name)
        for group in link.srlgs:
            links_of["srlg", group].add(link.name)
        for stop in link.huts:
            links_of["hut", stop.hut].add(link.name)
    for (kind, name), links in links_of.items():
        asked = "nodes" in survive if kind == "node" else "srlgs" in survive and len(links) > 1
        yield SingleFailure(kind, name, frozenset(links), asked)
