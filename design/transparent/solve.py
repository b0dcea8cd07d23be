"""Network in, transparent design out."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from design.model import Design, Outcome, Routing, System
from design.monitor import Monitor
from design.options import DesignOptions
from design.paths.router import Router
from design.problem.problem import Problem
from design.search.run import Run
from design.transparent.assemble import assemble, links_of
from design.transparent.problem import TransparentProblem
from design.transparent.search.lit import LitDesign
from design.transparent.search.solve import Search
from inventory.model import Network
from inventory.report import listed

_WORK = 1.0  # units, where more than a few trunks are new
_DEMANDS_IN_A_UNIT = 250  # of work, for routes that are given


def solve(
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None = None,
    pinned: Routing | None = None,
) -> tuple[Design, Outcome, Problem]:
    """The outcome has its bound, and the problem the warnings of the search."""
    with monitor.compiling():
        problem = TransparentProblem(network, options, pinned, start)
    routing, bound = Routing(obstacles=problem.paths.obstacles), 0.0
    if problem.trunks:
        with Run(problem.paths, monitor) as run:
            with monitor.compiling():
                search = Search(run, problem)
                relaxation = search.with_bound()
            best = search.best_design()
        routing = _explained(best)
        short = {demand.name for n in best.short for demand in best.problem.trunks[n].demands}
        bound = relaxation.bound_without(short)
    return _assembled(problem, routing), Outcome(routing, bound, "all-routes"), problem.paths


def extended(network: Network, options: DesignOptions, live: Routing) -> Design:
    """The live trunks as they are, with the few demands that they lack: quick, without a bound."""
    options, monitor = replace(options, keep_routes=True), Monitor(math.inf)
    counted = replace(options, time_limit=None, work_limit=_WORK, gap=0.0)
    problem = TransparentProblem(network, counted, live)
    routing = Routing(obstacles=problem.paths.obstacles)
    if problem.trunks:
        with Run(problem.paths, monitor) as run:
            routing = _explained(Search(run, problem).best_design())
    design = _assembled(problem, routing)
    return replace(design, options=options, warnings=(*design.warnings, *problem.warnings))


def completed(
    network: Network, options: DesignOptions, given: Routing, built: tuple[System, ...]
) -> Design:
    """Just the given routes, with whatever huts, segments and slots they lack."""
    work = max(len(given.routes) / _DEMANDS_IN_A_UNIT, 1.0)
    problem = TransparentProblem(network, replace(options, work_limit=work), given, built=built)
    routing = Routing()
    if problem.trunks:
        with Run(problem.paths, Monitor(math.inf)) as run:
            routing = Search(run, problem).best_design().routing()
    return replace(_assembled(problem, routing), options=options)


def _assembled(problem: TransparentProblem, routing: Routing) -> Design:
    longest = problem.topology.longest
    return assemble(problem.network, problem.options, routing, problem.built, longest, problem.dark)


def _explained(best: LitDesign) -> Routing:
    """Each demand that is short has the full links in its way named."""
    problem = best.problem
    topology, catalog = problem.topology, problem.network.catalog
    obstacles, numbering = dict(problem.paths.obstacles), best.numbering
    room = numbering.limits[: len(best.load)] - best.load
    left = np.array([room[own.start : own.stop].min() for own in numbering.stretches.of_way])
    for number, paths in best.short.items():
        group = problem.trunks[number]
        request, carriers = group.request, numbering.traffic.carriers[number]
        # Slots that are free may lie apart, so a link counts as full well before it is.
        full = (
            left < (carriers * numbering.stretches.plant.slots).max() + catalog.slots_per_pair / 4
        )
        router = Router(topology.graph, topology.by_length.weight + 1e7 * full).without(
            request.banned
        )
        ends = request.origin, request.destination
        pair = router.shortest_pair(*ends) if paths else (router.shortest(*ends), ())
        ways = [way for path in pair or () for way in path if full[way]] or np.flatnonzero(
            full
        ).tolist()
        names = dict.fromkeys(name for way in ways for name in topology.links[way].links)
        limits = {name: problem.most_pairs([name]) for name in names}
        tight = ", ".join(
            f"{name} ({pairs})" for name, pairs in limits.items() if pairs is not None
        )
        aim = "to protect it" if paths else "to carry it"
        sentence = (
            f"No room was found {aim} within the fiber_pairs of {tight}. Raise those."
            if tight
            else f"No route was found {aim} that any mode can light within its limits."
        )
        obstacles |= {demand.name: sentence for demand in group.demands}
    routing = replace(best.routing(), obstacles=obstacles)
    if moved := [name for group in _retuned(problem, routing) for name in group]:
        problem.warnings.append(
            f"Live carriers of {listed(moved)} could not keep their modes or slots: their light "
            "no longer reaches, or they shared slots that this design does not let them share."
        )
    return routing


def _retuned(problem: TransparentProblem, routing: Routing) -> Iterator[tuple[str, ...]]:
    """The demands of each kept trunk of which a live carrier has changed."""
    made = {name: trunk for trunk in routing.trunks for name in trunk.demands}
    for group in problem.trunks:
        if group.kept and (live := group.earlier) and (now := made.get(group.demands[0].name)):
            own = {(s.links, s.to_hut, s.mode): s.carriers for s in (*now.working, *now.backup)}
            stayed = live.backup if links_of(live.backup) == links_of(now.backup) else ()
            for segment in (*live.working, *stayed):
                carriers = own.get((segment.links, segment.to_hut, segment.mode), ())
                same = set(carriers).intersection(segment.carriers)
                if not carriers or len(same) < min(len(carriers), len(segment.carriers)):
                    yield now.demands
                    break
