"""Checks that paths join the right nodes, backups keep clear of them, and wavelengths add up."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from design.model import Design, Detour, Route, Routing
from design.options import DesignOptions
from design.verify.legs import Legs
from design.verify.paths import (
    Alternatives,
    Element,
    cut_into_runs,
    protected_run,
    undirected,
    walk,
    walk_run,
)
from inventory.model import Demand, Network


def route_faults(network: Network, design: Design) -> list[str]:
    """Return the faults in the names, hubs, routes and detours of a design."""
    planned = Counter(plan.name for plan in design.demands)
    faults = [f"Demand {name} is left out." for name in network.demands if name not in planned]
    faults += _name_faults("Demand", planned, network.demands)
    faults += _name_faults("Link", Counter(plan.name for plan in design.links), network.links)
    faults += _name_faults("Node", Counter(design.passed_through), network.nodes)
    faults += _unknown_route_faults(design)
    legs = Legs(network, design)
    if hub_faults := legs.faults():
        return faults + hub_faults
    rules = RouteRules(network, design.options, design.passed_through, design.may_have_faults)
    for plan in design.demands:
        demand = network.demands.get(plan.name)
        if demand and plan.hubs:
            for leg in legs.of(plan):
                faults += rules.demand_faults(leg.demand, [leg.route])
        elif demand:
            faults += rules.demand_faults(demand, plan.routes)
    for link in design.links:
        if link.name in network.links:
            faults += rules.detour_faults(link.name, link.backups)
    return faults or rules.faults_together(_stated_routing(design))


def _name_faults(kind: str, counts: Counter[str], known: Mapping[str, object]) -> Iterator[str]:
    for name, count in counts.items():
        if name not in known:
            yield f"{kind} {name} is not in the inventory."
        elif count > 1:
            yield f"{kind} {name} is in the design {count} times."


def _unknown_route_faults(design: Design) -> Iterator[str]:
    for plan in design.demands:
        if plan.route_unknown and plan.routes:
            yield f"Demand {plan.name}: its route is said to be unknown, and it has one."
        elif plan.route_unknown and not design.may_have_faults:
            yield f"Demand {plan.name}: its route is unknown, and none was given or kept."


def _stated_routing(design: Design) -> Routing:
    """Return a design's paths and least spare. `Design.routing` is for optimisers to start from."""
    return Routing(
        routes={plan.name: plan.routes for plan in design.demands if plan.routes},
        detours={plan.name: plan.backups for plan in design.links},
        min_spare={plan.name: plan.min_spare for plan in design.links if plan.min_spare},
    )


class RouteRules:
    """The rules that routes and detours keep, whether an optimiser or a user chose them."""

    def __init__(
        self,
        network: Network,
        options: DesignOptions,
        passed_through: Collection[str],
        in_service: bool = True,
    ) -> None:
        """Routes that are `in_service` may share fiber with their backups: they are exposed."""
        self._in_service = in_service
        self._network = network
        self._options = options
        self._passed_through = set(passed_through)
        self._degrees = Counter(
            node for link in network.links.values() for node in (link.source, link.target)
        )
        self._alternatives = Alternatives(network, options.is_transparent)

    def demand_faults(self, demand: Demand, routes: Sequence[Route]) -> list[str]:
        """Return what is wrong with one demand's routes. Having none, or no backup, is no fault."""
        if not routes:
            return []
        faults = []
        carried = sum(route.wavelengths for route in routes)
        if carried != demand.wavelengths:
            faults.append(f"its routes carry {carried} wavelengths, not its {demand.wavelengths}")
        if len(routes) > 1 and self._options.routing == "single":
            faults.append(f"it has {len(routes)} routes under single-path routing")
        for end in _ends(demand):
            if end in self._passed_through:
                faults.append(f"it ends at {end}, where light passes through")
        for route in routes:
            faults += self._one_route_faults(demand, route)
        return [f"Demand {demand.name}: {fault}." for fault in faults]

    def detour_faults(self, link: str, detours: Sequence[Detour]) -> list[str]:
        """Return what is wrong with one link's detours."""
        options = self._options
        faults = []
        if detours and not options.scheme.has_detours:
            faults.append(f"it has backups, which {options.protection} protection does not use")
        by_run = Counter(undirected(protected_run(link, detour)) for detour in detours)
        most = max(by_run.values(), default=0)
        if most > 1 and options.routing == "single":
            faults.append(f"it has {most} backups under single-path routing")
        for detour in detours:
            faults += self._one_detour_faults(link, detour)
        return [f"Link {link}: {fault}." for fault in faults]

    def faults_together(self, routing: Routing) -> list[str]:
        """Return where light passes, or a detour goes around, a node at which it should end.

        Each path must be sound.
        """
        lit_degree = self._lit_degrees(routing)
        return [*self._passing_faults(lit_degree), *self._bypass_faults(routing, lit_degree)]

    def _lit_degrees(self, routing: Routing) -> dict[str, int]:
        """Return, for each node on a lit link, how many lit links meet there."""
        lit = set(routing.min_spare)
        for routes in routing.routes.values():
            for route in routes:
                lit.update(route.working, route.backup)
        for detours in routing.detours.values():
            for detour in detours:
                lit.update(detour.path)
        links_at = defaultdict(set)
        for name in lit:
            link = self._network.links[name]
            links_at[link.source].add(name)
            links_at[link.target].add(name)
        return {node: len(links) for node, links in links_at.items()}

    def _passing_faults(self, lit_degree: Mapping[str, int]) -> Iterator[str]:
        """Check that light passes every splice, and no terminal."""
        for name, node in self._network.nodes.items():
            if name not in lit_degree:
                continue
            is_passed = name in self._passed_through
            if node.role and is_passed != (node.role == "splice"):
                does = "passes" if is_passed else "ends"
                yield f"Node {name} is a {node.role}, but light {does} there."

    def _bypass_faults(self, routing: Routing, lit_degree: Mapping[str, int]) -> Iterator[str]:
        """Check that no detour goes around a terminal where traffic joins or ends."""
        demand_ends = {end for name in routing.routes for end in _ends(self._network.demands[name])}
        runs = {
            undirected(detour.around)
            for detours in routing.detours.values()
            for detour in detours
            if detour.around
        }
        for run in sorted(runs):
            for node in walk_run(self._network, run).nodes[1:-1]:
                has_traffic = node in demand_ends or lit_degree.get(node, 0) > 2
                if has_traffic and node not in self._passed_through:
                    yield f"A backup goes around node {node}, where traffic joins or ends."

    def _one_route_faults(self, demand: Demand, route: Route) -> Iterator[str]:
        scheme = self._options.scheme
        if route.wavelengths < 1:
            yield f"a route carries {route.wavelengths} wavelengths"
        working = walk(self._network, *_ends(demand), route.working, self._passed_through)
        if working.fault:
            yield f"its working path {working.fault}"
        if route.without_detours and not scheme.has_detours:
            yield f"a route is `without_detours`, and protection '{scheme.name}' has no detours"
        if route.backup:
            yield from self._backup_faults(demand, route, working.nodes)

    def _backup_faults(
        self, demand: Demand, route: Route, working_nodes: list[str]
    ) -> Iterator[str]:
        """Check that a backup is sound, and shares only what no path can avoid."""
        scheme = self._options.scheme
        if not scheme.has_backups and not self._options.scheme_of(demand).has_backups:
            yield f"it has a backup path, which protection '{scheme.name}' does not use"
            return
        if scheme.has_detours and not route.without_detours:
            yield "a route has a backup path, so it must be `without_detours`"
        backup = walk(self._network, *_ends(demand), route.backup, self._passed_through)
        if backup.fault:
            yield f"its backup path {backup.fault}"
        if self._in_service:
            return
        shared_links = set(route.working).intersection(route.backup)
        shared_nodes = set(working_nodes).intersection(backup.nodes).difference(_ends(demand))
        if scheme.has_detours:  # as detours may, both paths may then be patched at one node
            shared_nodes -= self._passed_through
        links = self._avoidable(demand, "link", shared_links)
        nodes = self._avoidable(demand, "node", shared_nodes)
        # Some ways through a splice cannot be lit. Then each of two things may be avoidable, though
        # no pair of paths avoids both.
        meet_at_splice = any(self._network.nodes[node].role == "splice" for node in nodes)
        if meet_at_splice and not self._alternatives.has_diverse_pair(demand):
            return
        if links:
            yield f"its working and backup paths both use link {', '.join(links)}"
        elif nodes:
            yield f"its working and backup paths both pass node {', '.join(nodes)}"

    def _one_detour_faults(self, link: str, detour: Detour) -> Iterator[str]:
        if detour.wavelengths < 1:
            yield f"a backup carries {detour.wavelengths} wavelengths"
        if fault := self._detour_path_fault(link, detour):
            yield fault

    def _detour_path_fault(self, link: str, detour: Detour) -> str | None:
        """Return the first thing wrong with a detour's path, or with the run that it protects."""
        network = self._network
        run = protected_run(link, detour)
        nodes, fault = walk_run(network, run)
        if fault or link not in run:
            return f"what its backup goes around {fault or 'does not include it'}"
        start, end = nodes[0], nodes[-1]
        if passed_ends := self._passed_through.intersection((start, end)):
            return (
                f"its backup begins or ends at {min(passed_ends)}, where light passes through; "
                'give it the links from terminal to terminal as "around"'
            )
        # Where light passes a branch, a detour may have to share a lateral with what it protects.
        may_share_link = any(self._branches(node) for node in nodes[1:-1])
        if run == detour.path or (link in detour.path and not may_share_link):
            return "its backup uses the link itself"
        if fault := walk(network, start, end, detour.path, self._passed_through).fault:
            return f"its backup {fault}"
        if undirected(run) in cut_into_runs(network, start, detour.path, self._passed_through):
            return "its backup uses the link itself"
        return None

    def _branches(self, node: str) -> bool:
        return node in self._passed_through and self._degrees[node] > 2

    def _avoidable(self, demand: Demand, kind: Element, names: Iterable[str]) -> list[str]:
        """Return those of these links or nodes that some path of the demand does without."""
        return [name for name in sorted(names) if self._alternatives.can_avoid(demand, kind, name)]


def _ends(demand: Demand) -> tuple[str, str]:
    return demand.origin, demand.destination
