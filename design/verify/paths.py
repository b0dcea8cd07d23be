"""The verifier's own ways to follow a path, and to tell what no path can avoid."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cache, cached_property
from itertools import pairwise

from design.model import Detour, Path
from design.verify.light import Light, line_noise, span_loss_db
from fiberloom_common.errors import did_you_mean
from inventory.model import Link, Network


def walk(
    network: Network, start: str, end: str | None, path: Path, passed: Collection[str] = ()
) -> tuple[list[str], str | None]:
    """The nodes that a path visits, and the first thing wrong with it.

    It may come back to a node that light has `passed`, from a terminal on a lateral.
    """
    nodes, visited = [start], {start}
    if not path:
        return nodes, "is empty"
    for name in path:
        link, here = network.links.get(name), nodes[-1]
        if link is None:
            hint = did_you_mean(name, network.links)
            return nodes, f"uses unknown link {name!r}" + (f" ({hint})" if hint else "")
        if here not in (link.source, link.target):
            return nodes, f"breaks at {here}: link {name} joins {link.source} and {link.target}"
        nodes.append(link.target if here == link.source else link.source)
        if nodes[-1] in visited:
            last_terminal = max(
                n for n, node in enumerate(nodes[:-1]) if not n or node not in passed
            )
            if nodes[-1] not in passed or nodes[-1] in nodes[last_terminal:-1]:
                return nodes, f"comes back to {nodes[-1]}"
        visited.add(nodes[-1])
    return nodes, None if end in (None, nodes[-1]) else f"ends at {nodes[-1]}, not at {end}"


def walk_run(network: Network, links: Path) -> tuple[list[str], str | None]:
    """As `walk`, from whichever end of its first link a run of links starts."""
    first = network.links.get(links[0]) if links else None
    starts = (first.source, first.target) if first else ("",)
    tries = [walk(network, start, None, links) for start in starts]
    return min(tries, key=lambda tried: (tried[1] is not None, -len(tried[0])))


def either_way(links: Path) -> Path:
    return min(tuple(links), tuple(reversed(links)))


def runs(network: Network, start: str, path: Path, passed: Collection[str]) -> list[Path]:
    """A sound path, cut wherever its light ends."""
    nodes = walk(network, start, None, path, passed)[0] if passed else [start] * (len(path) + 1)
    cuts = [n for n, node in enumerate(nodes) if node not in passed or n in (0, len(path))]
    return [either_way(path[first:last]) for first, last in pairwise(cuts)]


def protected_run(link: str, detour: Detour) -> Path:
    return detour.around or (link,)


class Alternatives:
    """Sure ones: over links that can plainly be lit, and through no splice."""

    def __init__(self, network: Network, transparent: bool = False) -> None:
        self._network, self._transparent = network, transparent
        self._reachable = cache(self._reach)

    def avoid(self, start: str, end: str, kind: str, name: str, shunned: Collection[str]) -> bool:
        """Whether some path does without this link or node, and all that are `shunned`."""
        return end in self._reachable(start, kind, name, frozenset(shunned) - {start, end})

    def _reach(self, start: str, kind: str, name: str, shunned: frozenset[str]) -> set[str]:
        found, waiting = {start}, [start]
        while waiting:
            for link, node in self._neighbours[waiting.pop()]:
                if link in shunned or node in shunned:
                    continue
                if node not in found and name != (link if kind == "link" else node):
                    found.add(node)
                    waiting.append(node)
        return found

    @cached_property
    def _neighbours(self) -> dict[str, list[tuple[str, str]]]:
        found: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for link in filter(self._usable, self._network.links.values()):
            found[link.source].append((link.name, link.target))
            found[link.target].append((link.name, link.source))
        return found

    def _usable(self, link: Link) -> bool:
        roles = (self._network.nodes[node].role for node in (link.source, link.target))
        return "splice" not in roles and can_be_lit(self._network, link, self._transparent)


def can_be_lit(network: Network, link: Link, transparent: bool = False) -> bool:
    """With a regenerator at every hut, if need be."""
    marks: Iterable[float] = (0, *(stop.km for stop in link.huts), link.length_km)
    gap_km, catalog = max(far - near for near, far in pairwise(marks)), network.catalog
    if transparent:
        loss_db = span_loss_db(catalog, [(link, gap_km)])
        light = Light(
            line_noise(catalog, [(gap_km, loss_db)]), gap_km, network.dpmd(link) ** 2 * gap_km
        )
        return any(not any(light.faults(catalog, mode)) for mode in catalog.modes)
    in_reach = gap_km <= max(reach.km for reach in catalog.reaches) + 1e-9
    return in_reach and network.dpmd(link) ** 2 * gap_km <= catalog.pmd_limit_ps**2 * (1 + 1e-9)
