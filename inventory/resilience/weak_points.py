"""Where one failure splits the network or can break both paths, ranked by the traffic lost."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from inventory.model import Link, Network
from inventory.report import listed
from inventory.resilience.cuts import Cuts
from inventory.resilience.risks import NO_WAY_ROUND, SURVIVE_SHARED, Risk, RiskKind


@dataclass(frozen=True, slots=True)
class WeakPoint:
    kind: str  # bridge, cut-node, no-route or shared-risk
    name: str
    message: str
    item_kind: str = "link"  # of what `name` names
    way_round: tuple[str, str] | None = None  # two nodes: a link between them avoids it


class Weaknesses:
    """Among the links that can be lit. A demand's own ends do not count: nothing protects them."""

    def __init__(self, network: Network, dark_links: Collection[str]) -> None:
        self._network = network
        self._among = " among the links that can be lit" if dark_links else ""
        self._lit = {name: x for name, x in network.links.items() if name not in dark_links}
        self._graph: nx.Graph[str] = nx.Graph()
        self._graph.add_nodes_from(network.nodes)
        self._graph.add_edges_from(map(_ends, self._lit.values()))
        self._cuts = Cuts(self._lit.values())
        self._cycles = self._cuts.cycles
        self._bridges = [link for name, link in self._lit.items() if not self._cycles[name]]
        cut_nodes = set(nx.articulation_points(self._graph))
        self._cut_nodes = [name for name in network.nodes if name in cut_nodes]

        # In the tree of blocks and nodes, a demand's one path holds all that it has to cross.
        self._tree: nx.Graph[object] = nx.Graph()
        self._tree.add_nodes_from(self._graph)
        for block in map(frozenset, nx.biconnected_components(self._graph)):
            self._tree.add_edges_from((block, node) for node in block)
        self._crossing: defaultdict[object, list[str]] = defaultdict(list)
        self._stranded = {}
        for demand in network.demands.values():
            try:
                path = nx.bidirectional_shortest_path(self._tree, demand.origin, demand.destination)
            except nx.NetworkXNoPath:
                self._stranded[demand.name] = demand
                continue
            for step in path[1:-1]:
                self._crossing[step].append(demand.name)

    def points(self) -> Iterator[WeakPoint]:
        """Bridges and cut nodes, the worst first; demands without a route; huts and groups."""
        found = [
            (self._over(link), "bridge", link.name, self._only_way(link)) for link in self._bridges
        ]
        found += [(self._crossing[x], "cut-node", x, _falls_apart(x)) for x in self._cut_nodes]
        for demands, kind, name, what in sorted(found, key=lambda one: -self._traffic(one[0])):
            message = f"{what}. {_effect(demands)}"
            if kind == "bridge":
                yield WeakPoint(kind, name, message, "link", _ends(self._lit[name]))
            else:
                yield WeakPoint(kind, name, message, "node", self._either_side_of(name))
        for name, demand in self._stranded.items():
            what = f"Demand {name} has no route from {demand.origin} to {demand.destination}"
            ends = demand.origin, demand.destination
            yield WeakPoint("no-route", name, f"{what}{self._among}.", "demand", ends)
        for risk in self.ranked:
            if risk.shared:
                what = f"One failure, of {risk.label}, cuts {listed(list(risk.links))} at once"
                effect = "can break both paths of a demand" if risk.flag else "splits the network"
                if risk.demands:
                    effect = f"breaks both paths of {listed(list(risk.demands))}"
                yield WeakPoint(
                    "shared-risk",
                    risk.name,
                    f"{what}, and {effect}. {risk.remedy}",
                    "risk_group" if risk.kind == "srlg" else risk.kind,
                    self._parted_by(risk.links),
                )

    def _parted_by(self, links: Sequence[str]) -> tuple[str, str] | None:
        """Return the ends of one of these links that no way joins once they all fail."""
        cuts = self._cuts.among(links)
        each = (_ends(self._lit[name]) for name in links)
        return next((ends for ends in each if self._cuts.part(cuts, *ends)), None)

    def _either_side_of(self, cut_node: str) -> tuple[str, str]:
        """Return two neighbours that a cut node's failure parts: for its largest demand, if any."""
        blocks = list(self._tree[cut_node])
        if crossing := [self._network.demands[name] for name in self._crossing[cut_node]]:
            largest = max(crossing, key=lambda demand: demand.wavelengths)
            path = nx.bidirectional_shortest_path(self._tree, largest.origin, largest.destination)
            at = path.index(cut_node)
            blocks = [path[at - 1], path[at + 1]]
        near, far = (
            next(node for node in self._graph[cut_node] if node in self._tree[block])
            for block in blocks[:2]
        )
        return near, far

    @cached_property
    def ranked(self) -> tuple[Risk, ...]:
        """Bridges in a row that lose the same demands are one stretch, with the nodes inside it."""
        risks = list(self._stretches())
        inside = {(node, risk.demands) for risk in risks for node in risk.nodes[1:-1]}
        for node in self._cut_nodes:
            if (node, demands := tuple(self._crossing[node])) not in inside:
                risks.append(self._risk("node", node, (), (node,), demands))
        risks += self._shared()
        return tuple(sorted(risks, key=lambda risk: (-risk.wavelengths, -risk.km)))

    def _stretches(self) -> Iterator[Risk]:
        meeting = defaultdict(list)
        for link in self._bridges:
            for node in _ends(link):
                if (demands := tuple(self._over(link))) or self._graph.degree(node) == 2:
                    meeting[node, demands].append(link)
        seen = set[str]()
        for link in self._bridges:
            if link.name in seen:
                continue
            demands, links, nodes = tuple(self._over(link)), [link.name], list(_ends(link))
            for _ in range(2):  # on to one end, and then to the other
                while onward := [x for x in meeting[nodes[-1], demands] if x.name != links[-1]]:
                    links.append(onward[0].name)
                    nodes.append(onward[0].other_end(nodes[-1]))
                links.reverse()
                nodes.reverse()
            seen.update(links)
            yield self._risk("link", links[0], links, nodes, demands)

    def _shared(self) -> Iterator[Risk]:
        """The huts and groups on several links, unless they can break only one of two paths."""
        for (kind, name), links in self._sharing.items():
            lost, splits = self._lost_without(links)
            others = self._open_to(links).difference(lost)
            if splits or others or not self._network.demands:
                yield self._risk(kind, name, links, (), lost, bool(others) or not splits)

    @cached_property
    def _sharing(self) -> dict[tuple[RiskKind, str], list[str]]:
        links: defaultdict[tuple[RiskKind, str], dict[str, None]] = defaultdict(dict)
        for link in self._lit.values():
            for group in link.srlgs:
                links["srlg", group][link.name] = None
            for stop in link.huts:
                links["hut", stop.hut][link.name] = None
        return {key: list(own) for key, own in links.items() if len(own) > 1}

    def _lost_without(self, links: Sequence[str]) -> tuple[list[str], bool]:
        """The demands that these links' failure parts, and whether it parts any nodes at all."""
        if not (cuts := self._cuts.among(links)):
            return [], False
        routed = (d for name, d in self._network.demands.items() if name not in self._stranded)
        return [d.name for d in routed if self._cuts.part(cuts, d.origin, d.destination)], True

    def _open_to(self, links: Sequence[str]) -> set[str]:
        """The demands that may work over one of these links and be backed up over another.

        Links on the same cycles are in series: they part a demand's ends, or lie on one path.
        """
        blocks = {self._cycles[name]: self._block(self._lit[name]) for name in links}
        ways = Counter(d for cycles, at in blocks.items() if cycles for d in self._crossing[at])
        return {demand for demand, count in ways.items() if count > 1}

    def _block(self, link: Link) -> object:
        return next(block for block in self._tree[link.source] if block in self._tree[link.target])

    def _over(self, bridge: Link) -> list[str]:
        return self._crossing[frozenset(_ends(bridge))]

    def _traffic(self, demands: Iterable[str]) -> int:
        return sum(self._network.demands[name].wavelengths for name in demands)

    def _only_way(self, link: Link) -> str:
        way = f"the only way from {link.source} to {link.target}{self._among}"
        return f"Link {link.name} is a bridge: {way}"

    def _risk(
        self,
        kind: RiskKind,
        name: str,
        links: Sequence[str],
        nodes: Sequence[str],
        demands: Sequence[str],
        avoidable: bool = False,
    ) -> Risk:
        km = 0.0 if kind == "hut" else round(sum((self._lit[x].length_km for x in links), 0.0), 6)
        remedy = NO_WAY_ROUND.format(
            even=f", even with {SURVIVE_SHARED}" * (kind in ("hut", "srlg"))
        )
        if not demands:
            remedy = f"No demand has to cross it. {remedy}"
        if avoidable and demands:
            remedy += " That flag keeps the paths of other demands apart there."
        elif avoidable:
            remedy = f"There is fiber round it: design with {SURVIVE_SHARED}."
        flag, lost = SURVIVE_SHARED if avoidable else None, (tuple(demands), self._traffic(demands))
        return Risk(kind, name, tuple(links), tuple(nodes), km, *lost, flag, remedy)


def weak_points(network: Network, dark_links: Collection[str]) -> Iterator[WeakPoint]:
    return Weaknesses(network, dark_links).points()


def _ends(link: Link) -> tuple[str, str]:
    return link.source, link.target


def _falls_apart(node: str) -> str:
    return f"Node {node} is a cut node: without it the network falls apart"


def _effect(demands: Sequence[str]) -> str:
    if not demands:
        return "No demand has to cross it."
    return f"Demands that cross it cannot be fully protected: {listed(list(demands))}."
