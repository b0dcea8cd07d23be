"""Moves whole systems onto fiber that is safer or shorter, where that costs nothing.

Tidying moves one route at a time over the ways that a backbone lists. On a drawn map there are many
more ways between two terminals, and all the routes on a system must move together to save its cost.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from design.capacitated.solve import solve
from design.engine import Aim, Engine
from design.fiber.line import line_along
from design.fiber.logical_link import logical_link_along, pieces, undirected
from design.model import Design, Path, Route, Routing, System
from design.monitor import Monitor
from design.paths.router import Router
from design.problem.problem import Problem
from design.result.priced_routing import priced
from design.sites.backbones import Backbones
from design.tidying.run import COST_ROUNDING, is_no_worse

# The km that are worth going to keep off one shared risk. Each is tried until a way costs no more.
_KM_PER_RISK = 1e6, 5.0, 0.0
_MOST_SYSTEMS = 60  # that pass junctions. A design with more has no time left for this
_LATEST_START = 0.5  # seconds past the time limit
_WORK_TO_EQUIP = 0.1  # units
_ROUNDS = 2  # since a system that has moved leaves its old fiber to the others

_Risk = tuple[str, str]  # the kind and the name of a hut or a risk group
_Routes = dict[str, tuple[Route, ...]]


def with_systems_moved(
    full: Engine[Any],
    engine: Engine[Any],
    routing: Routing,
    monitor: Monitor,
    start: Routing | None,
) -> tuple[Engine[Any], Routing]:
    """Return a routing that is no dearer and no less safe, and an engine whose backbone has it.

    The systems that kept routes or those of `start` take stay where they are.
    """
    problem: Problem = engine.problem
    options = problem.options
    # Detours would have to move too.
    may_move = not (options.scheme.has_detours or options.candidate_count)
    is_late = monitor.stop.is_set() or monitor.elapsed > monitor.seconds + _LATEST_START
    if engine is full or not may_move or is_late:
        return engine, routing
    before = priced(problem, routing)
    mover = _SystemMover(full.problem, before.design, [problem.live, start or Routing()])
    routes = mover.moved_routes()
    if routes == before.design.routing().routes:
        return engine, routing
    backbones = Backbones(full.problem.topology, problem.live)
    moved = replace(before.design.routing(), routes=routes, obstacles=routing.obstacles)
    other = full.over(backbones.narrow(backbones.sites_of(moved), replace(moved, systems=())))
    numbered = other.problem.topology.numbered_path
    paths = [p for its in routes.values() for r in its for p in (r.working, r.backup) if p]
    if not all(map(numbered, paths)):
        return engine, routing
    other.problem = replace(other.problem, obstacles=problem.obstacles)
    after = priced(other.problem, other.lit(other.problem, moved))
    if after.design.objective > before.design.objective + COST_ROUNDING:
        # The first equipment that is found for the new lines may be more than they need.
        brief = other.for_one_run(_WORK_TO_EQUIP, gap=0.0)
        outcome = solve(brief, Monitor(math.inf, stop=monitor.stop), after.routing, Aim.IMPROVE)
        after = priced(other.problem, outcome.routing)
    statuses = [[(d.status, bool(d.routes)) for d in one.design.demands] for one in (before, after)]
    is_as_good = statuses[0] == statuses[1] and is_no_worse(after, before)
    return (other, after.routing) if is_as_good else (engine, routing)


class _SystemMover:
    """Finds other fiber for the systems of one design, over the full backbone."""

    def __init__(self, full: Problem, design: Design, staying: list[Routing]) -> None:
        self._topology = topology = full.topology
        self._network = network = full.network
        self._design = design
        self._routes: _Routes = design.routing().routes
        self._terminals = set(design.terminals)
        self._passed = network.nodes.keys() - self._terminals
        self._built = {undirected(system.links) for one in staying for system in one.systems}
        lit = {plan.name for plan in design.links}
        links = topology.logical_links
        self._risks = [topology.risks([link]) for link in range(len(links))]
        self._unusable = np.array(
            [
                not self._terminals.isdisjoint(link.inner_nodes)
                or topology.supply.capacity[number] == 0
                or topology.price_to_build(set(link.links) - lit) > 0
                for number, link in enumerate(links)
            ]
        )

    def moved_routes(self) -> _Routes:
        """Move each system that passes a junction, and return the routes that follow."""
        numbered = self._topology.numbered_path
        systems = [
            system
            for system in self._design.systems
            if len(numbered(system.links)) > 1 and undirected(system.links) not in self._built
        ]
        for _ in range(_ROUNDS if len(systems) <= _MOST_SYSTEMS else 0):
            systems = [self._moved(system) for system in systems]
        return self._routes

    def _moved(self, system: System) -> System:
        """Put a system's routes on the best way that costs no more, and return it on that way."""
        old = system.links
        others = {run for name in self._routes for run in self._runs_of(name)}
        counterpart = self._counterpart(old)
        at_risk = self._topology.risks_of(counterpart)

        def drawbacks(run: Path) -> tuple[int, float]:
            km = sum(self._network.links[name].length_km for name in run)
            return len(self._topology.risks_of(run) & at_risk), round(km, 6)

        most_cost = self._rough_cost(old, system) + COST_ROUNDING
        for new in self._ways(old, counterpart, at_risk):
            is_better = drawbacks(new) < drawbacks(old) and undirected(new) not in others
            if is_better and self._rough_cost(new, system) <= most_cost:
                self._substitute(old, new)
                return replace(system, links=new)
        return system

    def _ways(self, old: Path, counterpart: set[str], at_risk: set[_Risk]) -> Iterator[Path]:
        """Yield ways between a run's ends that share nothing new with the counterpart fiber."""
        topology, network = self._topology, self._network
        run = logical_link_along(network, old)
        ends = {
            node for n in counterpart for node in (network.links[n].source, network.links[n].target)
        }
        closed_nodes = (ends | self._terminals) - set(run.nodes)
        closed_links = counterpart - set(old)
        closed_risks = at_risk - topology.risks_of(old)
        is_closed = self._unusable | [
            not closed_links.isdisjoint(link.links)
            or not closed_nodes.isdisjoint(link.nodes)
            or not closed_risks.isdisjoint(risks)
            for link, risks in zip(topology.logical_links, self._risks, strict=True)
        ]
        shared_risks = np.array([len(risks & at_risk) for risks in self._risks])
        start, end = (topology.node_index[node] for node in run.ends)
        for km_per_risk in _KM_PER_RISK:
            weight = topology.by_length.weight + km_per_risk * shared_risks
            router = Router(topology.graph, np.where(is_closed, np.inf, weight))
            if path := router.shortest(start, end):
                yield topology.named_path(path, start)

    def _counterpart(self, run: Path) -> set[str]:
        """Return the links of every path whose other path takes this run."""
        key = undirected(run)
        links: set[str] = set()
        for name, routes in self._routes.items():
            for route in routes:
                for path, other in ((route.working, route.backup), (route.backup, route.working)):
                    if key in self._pieces(name, path):
                        links.update(other)
        return links

    def _substitute(self, old: Path, new: Path) -> None:
        """Put every path that takes one run on another, which goes the same way round."""
        first_node = logical_link_along(self._network, old).nodes[0]

        def moved(name: str, path: Path) -> Path:
            runs = self._pieces(name, path)
            if undirected(old) not in runs:
                return path
            at = list(accumulate(map(len, runs), initial=0))[runs.index(undirected(old))]
            entered_at = self._network.nodes_along(self._network.demands[name].origin, path)[at]
            way = new if entered_at == first_node else new[::-1]
            return (*path[:at], *way, *path[at + len(old) :])

        self._routes = {
            name: tuple(
                replace(r, working=moved(name, r.working), backup=moved(name, r.backup))
                for r in routes
            )
            for name, routes in self._routes.items()
        }

    def _runs_of(self, demand: str) -> Iterator[Path]:
        for route in self._routes[demand]:
            yield from self._pieces(demand, route.working) + self._pieces(demand, route.backup)

    def _pieces(self, demand: str, path: Path) -> list[Path]:
        return pieces(self._network, self._network.demands[demand].origin, path, self._passed)

    def _rough_cost(self, run: Path, system: System) -> float:
        line = line_along(self._network, logical_link_along(self._network, run))
        prices = self._topology.survey.prices
        lease = sum(prices.new_pair(name) - prices.owed_for_pair(name) for name in run)
        costs = self._topology.cost_model.rough_costs(line.km, line.pmd_ps2[-1], lease)
        return costs(system.working + system.spare)
