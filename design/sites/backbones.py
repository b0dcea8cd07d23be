"""Makes the backbone of a network for any choice of the junctions at which light ends."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from design.fiber.logical_link import (
    bypassed,
    detours_by_logical_link,
    logical_link_along,
    pieces,
)
from design.model import Path, Routing
from design.problem.protectable import protect_demand
from design.problem.requests import RequestMaker
from design.sites.runs import runs_between, way_round
from design.topology.backbone import (
    Backbone,
    Ends,
    in_inventory_order,
    inside_just_one,
    splices_of,
)
from design.topology.topology import Topology
from inventory.model import Network

Sites = frozenset[str]
"""A choice of sites: the nodes without traffic or a role at which light ends."""

_PathPair = tuple[Path, Path]  # a working path and its backup, which may be empty


class Backbones:
    """Makes backbones from the `full` one, in which every junction is a terminal.

    Each has the logical links of the `live` routes and of one more routing. A `narrow` one has
    little else, and a `broad` one also has other ways between its terminals. All give each demand
    the route and the protection that the full backbone gives it.
    """

    def __init__(self, full: Topology, live: Routing) -> None:
        self._full = full
        self._network = full.network
        self._live = live
        self._junctions = frozenset(full.junctions)
        self._fixed = self._junctions - full.backbone.open_sites
        self._splices = splices_of(full.network)
        self._listed: dict[Sites, tuple[set[Path], bool]] = {}
        self.everywhere: Sites = self._junctions - self._fixed  # the full backbone's own choice
        on_backbone = {node for link in full.logical_links for node in link.nodes}
        self.free: Sites = frozenset(on_backbone - self._fixed - self._splices)

    @cached_property
    def only_junctions_are_open(self) -> bool:
        """Whether no choice of sites can put a town inside several logical links."""
        open_sites = self._full.backbone.open_sites
        touching = (link for link in self._full.logical_links if open_sites & set(link.nodes))
        return all(self.free.isdisjoint(link.inner_nodes) for link in touching)

    def sites_of(self, routing: Routing) -> Sites:
        """Return a design's choice. A terminal that its detours go round is no part of that."""
        return self.free.intersection(routing.terminals) - bypassed(self._network, routing.detours)

    def narrow(self, sites: Sites, routing: Routing) -> Backbone:
        """Return a backbone in which few logical links share fiber, so towns keep their choices."""
        ends = self._fixed | sites
        direct = {link.links for link in self._full.logical_links if ends.issuperset(link.ends)}
        return self._backbone(sites, routing, direct, with_spare_pairs=False)

    def broad(self, sites: Sites, routing: Routing) -> Backbone:
        """Return a backbone in which routes have much to choose from."""
        runs, _ = self._runs_for(sites)
        return self._backbone(sites, routing, runs, with_spare_pairs=True)

    def lists_every_run(self, sites: Sites) -> bool:
        """Return whether the `broad` backbone has every way between these terminals."""
        return self._full.backbone.complete and self._runs_for(sites)[1]

    @cached_property
    def first_pairs(self) -> Mapping[str, _PathPair]:
        """By demand: paths on the full backbone that keep its limits, and protect it if any do."""
        maker = RequestMaker(self._full)
        pairs = {}
        for name, demand in self._network.demands.items():
            if request := maker.request_for(demand):
                working, backup = (self._full.named_path(p, request.origin) for p in request.first)
                pairs[name] = working, backup
        return pairs

    def diverse_pair(self, ends: Ends) -> _PathPair:
        """Return the most diverse two paths between a demand's ends, whatever its limits."""
        if ends not in self._diverse_pairs:
            origin, destination = (self._full.node_index[node] for node in ends)
            best = protect_demand(self._full, origin, destination)
            named = self._full.named_path
            self._diverse_pairs[ends] = named(best.working, origin), named(best.backup, origin)
        return self._diverse_pairs[ends]

    @cached_property
    def _diverse_pairs(self) -> dict[Ends, _PathPair]:
        return {}

    def _runs_for(self, sites: Sites) -> tuple[set[Path], bool]:
        junctions = sites & self._junctions
        if junctions not in self._listed:
            self._listed[junctions] = runs_between(self._full, self._fixed | junctions)
        return self._listed[junctions]

    def _backbone(
        self, sites: Sites, routing: Routing, listed: Collection[Path], with_spare_pairs: bool
    ) -> Backbone:
        network, full = self._network, self._full.backbone
        ends = self._fixed | (sites & self._junctions)
        pairs = self._pairs(routing, ends, with_spare_pairs)
        in_use = [*self._paths_of(self._live), *self._paths_of(routing)]
        paths = [
            *in_use,
            *((origin, path) for (origin, _), its in pairs.items() for p in its for path in p),
            *((logical_link_along(network, run).nodes[0], run) for run in sorted(listed)),
        ]
        runs = self._cut(paths, ends)
        if self._full.options.scheme.has_detours:
            protected = runs if with_spare_pairs else self._cut(in_use, ends)
            runs |= self._cut(self._ways_round(protected), ends)

        # A terminal that detours go round must stay inside just one logical link.
        gone_round = {*full.required_terminals, *self._gone_round(routing)} - ends - sites
        runs = _alone_at(gone_round, runs)
        # A town is a junction only if it must be. Inside one logical link, that link decides.
        inside = Counter(node for nodes in runs.values() for node in nodes[1:-1])
        if towns := {town for town in sites if inside[town] > 1}:
            runs = self._cut(((nodes[0], run) for run, nodes in runs.items()), ends | towns)
            pairs = self._pairs(routing, ends | towns, with_spare_pairs)
        logical_links = in_inventory_order(network, runs)
        optional = inside_just_one(logical_links) - self._splices
        return replace(
            full,
            logical_links=logical_links,
            required_terminals=optional.intersection(full.required_terminals),
            optional_terminals=optional,
            complete=False,
            diverse_pairs={
                its_ends: [(working, backup or working) for working, backup in its]
                for its_ends, its in pairs.items()
            },
        )

    def _gone_round(self, routing: Routing) -> set[str]:
        return bypassed(self._network, routing.detours).intersection(routing.terminals)

    def _pairs(
        self, routing: Routing, terminals: Sites, with_spare_pairs: bool
    ) -> dict[Ends, list[_PathPair]]:
        """Return pairs of paths that each demand can fall back on, the most diverse first."""
        network, options = self._network, self._full.options
        by_ends: defaultdict[Ends, list[_PathPair]] = defaultdict(list)
        for name, first in self.first_pairs.items():
            demand = network.demands[name]
            ends = demand.origin, demand.destination
            routes = routing.routes.get(name) or self._live.routes.get(name, ())
            pairs = [
                (route.working, route.backup)
                for route in routes
                if self._leads(ends, route.working) and self._leads(ends, route.backup)
            ]
            is_limited = demand.avoid or name in self._full.length_limits
            as_good = any(self._overlap(ends, p) <= self._overlap(ends, first) for p in pairs)
            if with_spare_pairs or is_limited or not as_good:
                pairs.append(first)
            wants_more = is_limited or not first[1]
            if wants_more and options.scheme_of(demand).protects:
                pairs.append(self.diverse_pair(ends))
            for pair in pairs:
                working, backup = (without_loops(network, ends[0], p, terminals) for p in pair)
                by_ends[ends].append((working, backup))
        return {
            ends: sorted(dict.fromkeys(pairs), key=lambda pair: self._overlap(ends, pair))
            for ends, pairs in by_ends.items()
        }

    def _overlap(self, ends: Ends, pair: _PathPair) -> tuple[bool, int]:
        """Order pairs by how much of the fiber and its risks both paths share."""
        if not pair[1]:
            return True, 0
        network = self._network
        with_groups = "srlgs" in self._full.options.survive

        def elements(path: Path) -> set[tuple[str, str]]:
            found = {("link", name) for name in path}
            found |= {("node", node) for node in network.nodes_along(ends[0], path)}
            for link in (network.links[name] for name in path if with_groups):
                found |= {("srlg", group) for group in link.srlgs}
                found |= {("hut", stop.hut) for stop in link.huts}
            return found

        return False, len(elements(pair[0]) & elements(pair[1]))

    def _leads(self, ends: Ends, path: Path) -> bool:
        """Return whether a path of an earlier design is empty, or still joins these two nodes."""
        return not path or self._end_of(ends[0], path) == ends[1]

    def _end_of(self, start: str, path: Path) -> str | None:
        """Follow a path over the full backbone's fiber. Return None if it is broken."""
        node = start
        for name in path:
            link = self._network.links[name] if name in self._full.backbone.crossing else None
            if not link or node not in (link.source, link.target):
                return None
            node = link.other_end(node)
        return node

    def _paths_of(self, routing: Routing) -> Iterator[tuple[str, Path]]:
        """Yield the start and the links of each of a routing's paths that still has its fiber."""
        network = self._network
        paths = [
            (network.demands[name].origin, path)
            for name, routes in routing.routes.items()
            if name in network.demands
            for route in routes
            for path in (route.working, route.backup)
        ]
        around = [
            (run, detour.path)
            for run, detours in detours_by_logical_link(routing.detours).items()
            for detour in detours
        ]
        around += [(system.links, system.links) for system in routing.systems]
        for run, path in around:
            if network.links.keys() >= set(run[:2]):
                first = network.links[run[0]]
                paths += [(first.source, path), (first.target, path)]
        yield from ((start, path) for start, path in paths if path and self._end_of(start, path))

    def _ways_round(self, runs: Mapping[Path, Sequence[str]]) -> Iterator[tuple[str, Path]]:
        """Yield a detour for each run, which shares as little fiber with it as any does."""
        full = self._full
        for run, nodes in runs.items():
            if path := full.numbered_path(run):
                start = full.node_index[nodes[0]]
                yield nodes[0], full.named_path(way_round(full.by_length, start, path), start)

    def _cut(self, paths: Iterable[tuple[str, Path]], ends: Sites) -> dict[Path, Sequence[str]]:
        """Cut paths at these terminals. Return the pieces that can be lit, each with its nodes."""
        network, line_system = self._network, self._full.survey.line_system
        passed = network.nodes.keys() - ends
        runs: dict[Path, Sequence[str]] = {}
        for start, path in dict.fromkeys(paths):
            for run in pieces(network, start, path, passed) if path else ():
                if run in runs:
                    continue
                logical_link = logical_link_along(network, run)
                nodes = logical_link.nodes
                if len(set(nodes)) < len(nodes) or not ends.issuperset(logical_link.ends):
                    continue
                # Each link can be lit, but a splice holds no amplifier.
                spliced = not self._splices.isdisjoint(nodes)
                if not spliced or not line_system.why_unlightable(network, logical_link):
                    runs[run] = nodes
        return runs


def without_loops(network: Network, start: str, path: Path, terminals: Collection[str]) -> Path:
    """Return a path without the parts that leave one of these terminals, and come back to it."""
    kept: list[str] = []
    reached_at = {start: 0}  # by terminal: how many links of `kept` lead to it
    for name, node in zip(path, network.nodes_along(start, path)[1:], strict=True):
        kept.append(name)
        if node in reached_at:
            del kept[reached_at[node] :]
            reached_at = {site: count for site, count in reached_at.items() if count <= len(kept)}
        elif node in terminals:
            reached_at[node] = len(kept)
    return tuple(kept)


def _alone_at(nodes: set[str], runs: dict[Path, Sequence[str]]) -> dict[Path, Sequence[str]]:
    """Leave out each run that passes one of these nodes, unless it is the first to do so."""
    taken: set[str] = set()
    alone = {}
    for run, on_run in runs.items():
        if taken.isdisjoint(on_run):
            alone[run] = on_run
            taken |= nodes.intersection(on_run)
    return alone
