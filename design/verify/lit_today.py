"""Works out from the installed equipment how many fiber pairs of each link are lit today."""

from collections import Counter, defaultdict
from functools import cached_property
from typing import NamedTuple

from design.model import LinkPlan
from inventory.model import EquipmentKind, Link, Network


class LineKinds(NamedTuple):
    """The kinds of installed equipment that tell of one technology's systems."""

    amplifying: tuple[EquipmentKind, ...]  # one unit for each fiber pair, on each side of a site
    terminating: EquipmentKind  # at a node, it shows that light can end there
    regenerating: EquipmentKind  # at a hut, it shows that the hut has two sides


OPAQUE_LINE_KINDS = LineKinds(("amplifier",), "te", "regenerator")
TRANSPARENT_LINE_KINDS = LineKinds(
    ("roadm_degree", "line_amplifier"), "roadm_degree", "roadm_degree"
)


class LitToday:
    """The pairs that one technology's installed systems take on each link, by their modules' size.

    Amplifiers tell. Where light may pass both ends of a link, they tell only a least and a most.
    """

    def __init__(self, network: Network, kinds: LineKinds) -> None:
        self._network = network
        self._amplified = _amplified_pairs(network, kinds)
        self._equipped_nodes = {
            unit.site
            for unit in network.equipment.values()
            if unit.kind == kinds.terminating and unit.site_kind == "node"
        }
        demand_ends = {
            end
            for demand in network.demands.values()
            for end in (demand.origin, demand.destination)
        }
        self._sure_terminals = {
            node
            for node in self._equipped_nodes
            if node in demand_ends or network.nodes[node].role == "terminal"
        }
        self._is_dark = not self._amplified
        self._links_at: defaultdict[str, list[Link]] = defaultdict(list)
        for link in network.links.values():
            self._links_at[link.source].append(link)
            self._links_at[link.target].append(link)

    def least(self, link: Link) -> Counter[int]:
        """Return the pairs that are surely lit on a link.

        Light that is amplified on both sides of it, and cannot branch or end between, crosses it.
        """
        if self._is_dark:
            return Counter()
        on_both_sides = self._beyond(link, link.source) & self._beyond(link, link.target)
        return self._amplified[link.name] | on_both_sides

    def most(self, link: Link) -> Counter[int]:
        """Return the pairs that may be lit on a link."""
        if self._is_dark:
            return Counter()
        if link.source in self._sure_terminals or link.target in self._sure_terminals:
            return self._amplified[link.name]
        return self._passing_pairs[link.source]

    def is_overfull(self, plan: LinkPlan, surely: bool = True) -> bool:
        """Return whether a link surely has too few pairs for an opaque plan, or else may have.

        Idle systems count, unless the design lights nothing beside them.
        """
        link = self._network.links[plan.name]
        if link.fiber_pairs is None:
            return False
        modules = Counter(plan.modules)
        newly_lit = modules - (self.most(link) if surely else self.least(link))
        if not newly_lit:
            return modules.total() > link.fiber_pairs
        return max(plan.fiber_pairs, (modules | self.least(link)).total()) > link.fiber_pairs

    def _beyond(self, link: Link, node: str) -> Counter[int]:
        """Return the pairs amplified past one end of a link, until light may branch or end."""
        pairs: Counter[int] = Counter()
        current = link
        while len(self._links_at[node]) == 2 and node not in self._equipped_nodes:
            current = next(other for other in self._links_at[node] if other is not current)
            if current is link:
                return Counter()  # a ring where no light ends
            pairs |= self._amplified[current.name]
            node = current.other_end(node)
        return pairs

    @cached_property
    def _passing_pairs(self) -> dict[str, Counter[int]]:
        """By node: the pairs of all the links that light passing it could come from."""
        import networkx as nx  # slow to import, and every command imports the verifier

        passable = self._network.graph().subgraph(self._network.nodes.keys() - self._sure_terminals)
        pairs_at: dict[str, Counter[int]] = {}
        for nodes in nx.connected_components(passable):
            links = {link.name for node in nodes for link in self._links_at[node]}
            pairs = sum((self._amplified[link] for link in links), Counter[int]())
            pairs_at.update(dict.fromkeys(nodes, pairs))
        return pairs_at


def _amplified_pairs(network: Network, kinds: LineKinds) -> defaultdict[str, Counter[int]]:
    """Return, by link, the most pairs of each size that one kind of unit amplifies at one site.

    A line amplifier at a node can be patched to any link, so it counts only on one without a ROADM.
    """
    regenerating_huts = set()
    with_roadm = set()
    amplifiers: Counter[tuple[str, str, str, str, int]] = Counter()
    for unit in network.equipment.values():
        if unit.kind == kinds.regenerating and unit.site_kind == "hut":
            regenerating_huts.add((unit.link, unit.site))
        if unit.kind == "roadm_degree" and unit.site_kind == "node":
            with_roadm.add(unit.link)
        if unit.kind in kinds.amplifying:
            amplifiers[unit.link, unit.site_kind, unit.site, unit.kind, unit.size] += unit.quantity
    pairs: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for (link, site_kind, site, kind, size), count in amplifiers.items():
        if kind == "line_amplifier" and site_kind == "node" and link in with_roadm:
            continue
        regenerates = site_kind == "hut" and (link, site) in regenerating_huts
        sides = 2 if regenerates and kind != "line_amplifier" else 1
        pairs[link] |= Counter({size: count // sides})
    return pairs
