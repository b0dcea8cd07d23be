"""Where a network is in pieces, the shortest gaps that would join them."""

from dataclasses import dataclass
from typing import Any

from fiberloom_common.rounding import rounded_up
from inventory.geo import Point, great_circle_km, point_of
from inventory.model import Network
from inventory.report import listed

IN_PIECES = "The network is in"  # how that warning starts
_STEP_KM = 0.1
_MOST_STEPS = 50_000


@dataclass(frozen=True, slots=True)
class Gap:
    km: float
    node: str
    kind: str  # of what is nearest to it in another piece: node or link
    other: str
    line: tuple[Point, Point]

    @property
    def message(self) -> str:
        """The distance is rounded up, so that a --snap of so much closes the gap."""
        metres, km = rounded_up(self.km * 1000, decimals=0), rounded_up(self.km, decimals=1)
        distance = f"{metres:.0f} m" if metres < 1000 else f"{km:,.1f} km"
        remedy = (
            "If they are one site, `fiberloom merge` joins them; or add a link."
            if self.kind == "node"
            else "Add a link or, if it is a map's drawing that falls short, give a larger --snap."
        )
        return f"Gap of {distance}, from node {self.node} to {self.kind} {self.other}. {remedy}"


def pieces(network: Network) -> list[set[str]]:
    """Return the nodes of each piece, the largest first. A node without a link is a piece."""
    neighbours: dict[str, list[str]] = {name: [] for name in network.nodes}
    for link in network.links.values():
        neighbours[link.source].append(link.target)
        neighbours[link.target].append(link.source)
    found = []
    for start in network.nodes:  # without networkx, whose import would slow every small import
        piece, waiting = set(), [start] if start in neighbours else []
        while waiting:
            piece.add(node := waiting.pop())
            waiting += neighbours.pop(node, ())
        found.append(piece)
    return sorted(filter(None, found), key=len, reverse=True)


def pieces_warnings(network: Network) -> list[str]:
    """Return what an import says first if the network is in pieces, or else nothing."""
    parts = pieces(network)
    if len(parts) < 2:
        return []
    outside = listed([name for name in network.nodes if name not in parts[0]])
    return [
        f"{in_pieces(parts)} No route leads from there to {outside}. Add the links that are "
        "missing, or check the network once it is imported, to see the gaps."
    ]


def in_pieces(parts: list[set[str]]) -> str:
    """Say how many pieces there are, and how large the largest is."""
    return (
        f"{IN_PIECES} {len(parts):,} pieces that no link joins. The largest has "
        f"{len(parts[0]):,} of its {sum(map(len, parts)):,} nodes."
    )


def gaps(network: Network) -> list[Gap]:
    """Nearest first, and one fewer than there are pieces with coordinates (Borůvka's method)."""
    import numpy as np
    from networkx.utils import UnionFind

    from inventory.lines import Lines, as_array, in_space, on_map

    piece_of = {node: number for number, piece in enumerate(pieces(network)) for node in piece}
    nodes = [(name, point) for name, node in network.nodes.items() if (point := point_of(node))]
    if len({piece_of[name] for name, _ in nodes}) < 2:
        return []
    links = [link for link in network.links.values() if link.geometry]
    lines = Lines([link.geometry for link in links])
    steps = lines.walked(max(_STEP_KM, lines.km.sum() / _MOST_STEPS))
    places = np.vstack([in_space(as_array([point for _, point in nodes])), steps.middles])
    owners = [name for name, _ in nodes] + [links[n].source for n in steps.lines]

    def gap(own: int, found: int) -> Gap:
        name, start = nodes[own]
        if found < len(nodes):
            other, end = nodes[found]
            return Gap(great_circle_km(start, end), name, "node", other, (start, end))
        link, end = links[steps.lines[found - len(nodes)]], on_map(places[found])
        km = great_circle_km(start, end)
        for other in (link.source, link.target):  # which can be merged, unlike a link
            point = point_of(network.nodes[other])
            if point and great_circle_km(start, point) < 1.1 * km + _STEP_KM:
                return Gap(great_circle_km(start, point), name, "node", other, (start, point))
        return Gap(km, name, "link", link.name, (start, end))

    joined: UnionFind[int] = UnionFind()
    result: list[Gap] = []
    first_labels = np.array([piece_of[owner] for owner in owners])
    while True:
        roots = np.array([joined[number] for number in range(first_labels.max() + 1)])
        labels = np.unique(roots[first_labels], return_inverse=True)[1]
        if not labels.any():
            return sorted(result, key=lambda gap: (gap.km, gap.node))
        kms, nearest = _nearest_outside(places, labels, len(nodes))
        order = np.argsort(kms, kind="stable")
        # Each piece's shortest gap, whether that starts at a node of its own or ends on its link.
        touched = np.column_stack([labels[order], labels[nearest[order]]]).ravel()
        for own in order[np.unique(np.unique(touched, return_index=True)[1] // 2)]:
            a, b = (joined[int(first_labels[index])] for index in (own, nearest[own]))
            if a != b:
                joined.union(a, b)
                result.append(gap(own, nearest[own]))


def _nearest_outside(places: Any, labels: Any, count: int) -> tuple[Any, Any]:
    """For the first `count` places, the nearest with another label: one of its bits differs."""
    import numpy as np
    from scipy.spatial import KDTree

    best_km, best = np.full(count, np.inf), np.zeros(count, int)
    for bit in range(int(labels.max()).bit_length()):
        for side in (0, 1):
            chosen = labels >> bit & 1 == side
            asking, among = np.flatnonzero(chosen[:count]), np.flatnonzero(~chosen)
            km, found = KDTree(places[among], balanced_tree=False).query(places[asking])
            better = km < best_km[asking]
            best_km[asking[better]], best[asking[better]] = km[better], among[found[better]]
    return best_km, best
