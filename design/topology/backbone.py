"""The backbone that an inventory reduces to: junctions, and the logical links between them.

The inventory stays as it is. A node lies inside a logical link if it is a splice, or if it has no
traffic and just two links that lead to any. Every other node is a junction of the full backbone.
`design.sites` makes other backbones from that one, in which light passes some of its junctions.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

from design.fiber.logical_link import (
    LogicalLink,
    bypassed,
    detours_by_logical_link,
    logical_link_along,
    pieces,
)
from design.fiber.survey import FiberSurvey
from design.model import Path, Routing
from design.topology.live_faults import unlightable_in_service
from design.topology.short_rings import ShortRings, short_rings
from design.topology.splices import diverse_pairs, runs_between_junctions
from inventory.model import Link, Network

Ends = tuple[str, str]  # a demand's origin and destination


@dataclass(frozen=True)
class Backbone:
    """The logical links that routes may take, and where light may end inside them."""

    logical_links: list[LogicalLink]
    required_terminals: Collection[str]  # light ends at these, though they are no junctions
    optional_terminals: Collection[str] = ()  # and at these, if that is cheaper
    complete: bool = True  # false if the fiber allows routes that these logical links do not
    # Where logical links share fiber: pairs of paths for each demand, the most diverse first.
    diverse_pairs: Mapping[Ends, Sequence[tuple[Path, Path]]] = field(default_factory=dict)
    # The nodes without traffic or a role that it has as junctions, or inside several logical links.
    # Another backbone could do otherwise at these.
    open_sites: frozenset[str] = frozenset()
    # Whether a spur without traffic was left out, though a terminal on it might save something.
    lacks_useful_spur: bool = False
    short_rings: Mapping[Ends, ShortRings] = field(default_factory=dict)  # not worth a backup

    @cached_property
    def crossing(self) -> Mapping[str, list[int]]:
        """For each of the inventory's links that is in use, the logical links that cross it.

        There are several only where light passes a node that branches.
        """
        numbers = defaultdict(list)
        for number, logical_link in enumerate(self.logical_links):
            for name in logical_link.links:
                numbers[name].append(number)
        return dict(numbers)

    def link_over(self, links: Path) -> int:
        """Return the logical link of which a system over these links is the whole or a part."""
        crossing_all = set(self.crossing[links[0]]).intersection(*(self.crossing[x] for x in links))
        return min(crossing_all, key=lambda number: len(self.logical_links[number].links))

    def is_shared(self, link: str) -> bool:
        """Return whether more than one logical link crosses this link of the inventory."""
        return len(self.crossing.get(link, ())) > 1


def backbone_of(survey: FiberSurvey, live: Routing) -> Backbone:
    """Reduce an inventory to its full backbone, in which the `live` routes keep their terminals."""
    network = survey.network
    splices = splices_of(network)
    all_ends = ((demand.origin, demand.destination) for demand in network.demands.values())
    demand_ends = [ends for ends in dict.fromkeys(all_ends) if splices.isdisjoint(ends)]
    with_traffic = {node for ends in demand_ends for node in ends}
    live_terminals = set(live.terminals) - splices
    # A live route may go into a terminal on a spur, and back, after the traffic there has ceased.
    left_out = survey.unlightable.keys() - unlightable_in_service(survey, live)
    usable = [link for name, link in network.links.items() if name not in left_out]
    links = _links_between(with_traffic | live_terminals, usable)
    degree = Counter(node for link in links for node in (link.source, link.target))

    # A terminal that a live detour goes round stays inside its logical link, to suit the detour.
    needed = with_traffic | {n for n, node in network.nodes.items() if node.role == "terminal"}
    junctions = needed | (live_terminals - bypassed(network, live.detours))
    passed = splices | {node for node in degree if degree[node] == 2 and node not in junctions}

    longest_span_km = survey.line_system.longest_span_km(network)
    runs, complete = runs_between_junctions(network, links, passed, longest_span_km)
    splices_branch = any(degree[node] > 2 for node in splices)
    diverse = diverse_pairs(links, demand_ends) if splices_branch else {}
    for (origin, _), pair in diverse.items():
        for path in pair:
            runs.update(pieces(network, origin, path, passed))
    # Each link can be lit, but a splice holds no amplifier, so a run through one may be too long.
    logical_links = [
        logical_link
        for logical_link in in_inventory_order(network, runs)
        if splices.isdisjoint(logical_link.nodes)
        or not survey.line_system.why_unlightable(network, logical_link)
    ]
    optional = inside_just_one(logical_links) - splices
    on_backbone = {node for logical_link in logical_links for node in logical_link.nodes}
    open_sites = frozenset(on_backbone - junctions - splices - optional)
    may_pass_a_branch = any(degree[node] > 2 for node in degree.keys() - needed)
    return Backbone(
        logical_links,
        required_terminals=live_terminals & optional,
        optional_terminals=optional,
        complete=complete,
        diverse_pairs={ends: [pair] for ends, pair in diverse.items()},
        open_sites=open_sites,
        lacks_useful_spur=_has_useful_spur(survey, links, open_sites, optional),
        short_rings=short_rings(links, demand_ends, needed) if may_pass_a_branch else {},
    )


def inside_just_one(logical_links: Iterable[LogicalLink]) -> set[str]:
    """Return the nodes at which a logical link may end its light without asking any other.

    All light ends at a node, or none does, so one inside several cannot be left to each.
    """
    inside = Counter(node for logical_link in logical_links for node in logical_link.inner_nodes)
    return {node for node, count in inside.items() if count == 1}


def backbone_of_routes(
    survey: FiberSurvey, routing: Routing, passed_through: Collection[str]
) -> Backbone:
    """Return the backbone of just the logical links that sound routes take.

    Light ends at every node but the splices and those `passed_through`.
    """
    network = survey.network
    passed = {*passed_through, *splices_of(network)}
    inside = passed | bypassed(network, routing.detours)
    runs: set[Path] = set()
    for name, routes in routing.routes.items():
        origin = network.demands[name].origin
        for route in routes:
            runs.update(pieces(network, origin, route.working, inside))
            runs.update(pieces(network, origin, route.backup, inside))
    for protected, detours in detours_by_logical_link(routing.detours).items():
        for detour in detours:
            start = logical_link_along(network, detour.around or protected).nodes[0]
            runs.update(pieces(network, start, detour.path, inside))
    # A link with spare that was bought for a downtime target is lit, though no route takes it.
    idle = (routing.min_spare.keys() & network.links.keys()).difference(*runs)
    if idle:
        idle_links = [network.links[name] for name in sorted(idle)]
        longest_span_km = survey.line_system.longest_span_km(network)
        runs |= runs_between_junctions(network, idle_links, inside, longest_span_km)[0]
    return Backbone(in_inventory_order(network, runs), inside - passed)


def splices_of(network: Network) -> set[str]:
    return {name for name, node in network.nodes.items() if node.role == "splice"}


def _links_between(nodes: set[str], links: list[Link]) -> list[Link]:
    """Return the links that lie on some path between two of these nodes."""
    if all(link.source in nodes and link.target in nodes for link in links):
        return links
    import networkx as nx  # slow to import, and not needed where every node has traffic

    graph: nx.Graph[str] = nx.Graph((link.source, link.target) for link in links)
    blocks = [frozenset(cast(set[str], block)) for block in nx.biconnected_components(graph)]
    # Blocks and their nodes form a forest. Prune the leaves that are not among our nodes.
    forest: nx.Graph[object] = nx.Graph((block, node) for block in blocks for node in block)
    to_check = list(forest)
    while to_check:
        vertex = to_check.pop()
        if vertex in forest and vertex not in nodes and forest.degree(vertex) <= 1:
            to_check += forest[vertex]
            forest.remove_node(vertex)
    blocks_at: defaultdict[str, set[int]] = defaultdict(set)
    for number, block in enumerate(blocks):
        if block in forest:
            for node in block:
                blocks_at[node].add(number)
    return [link for link in links if blocks_at[link.source] & blocks_at[link.target]]


def _has_useful_spur(
    survey: FiberSurvey, in_use: list[Link], open_sites: Collection[str], towns: Collection[str]
) -> bool:
    """Return whether routes might gain by going down a spur that has no traffic, and back.

    A terminal there can stand in for one at the top of the spur, where a splice holds none or other
    light is to pass. At a town all light goes one way, so only idle equipment could be of use, or a
    lower rent.
    """
    splices = splices_of(survey.network)
    reached = {node for link in in_use for node in (link.source, link.target)}
    names = {link.name for link in in_use}
    unused = [link for link in survey.lightable if link.name not in names and link.fiber_pairs != 0]
    if not unused:
        return False
    import networkx as nx

    spurs: nx.Graph[str] = nx.Graph((link.source, link.target) for link in unused)
    for nodes in nx.connected_components(spurs):
        tops, sites = nodes & reached, nodes - reached - splices
        if sites and any(top in splices or top in open_sites for top in tops):
            return True
        if not sites.isdisjoint(survey.installed_terminals) and not tops.isdisjoint(towns):
            return True
        if sites and any(top in towns and survey.prices.rent(top, "node") for top in tops):
            return True
    return False


def in_inventory_order(network: Network, runs: Iterable[Path]) -> list[LogicalLink]:
    """Return the logical links over these runs, in an order that does not depend on theirs."""
    position = {name: number for number, name in enumerate(network.links)}
    ordered = sorted(runs, key=lambda run: [position[link] for link in run])
    return [logical_link_along(network, run) for run in ordered]
