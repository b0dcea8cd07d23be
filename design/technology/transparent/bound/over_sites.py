"""The bound that holds for every choice of ROADM sites.

It is the greater of two. One adds up what the transponders alone and the lines alone must cost,
which is quick, and nearly all of the cost where traffic is light. The other is column generation.
"""

from collections.abc import Sequence

import numpy as np

from design.model import Design
from design.monitor import Monitor
from design.problem.request import Request
from design.search.clock import Clock
from design.technology.transparent.bound.column_generation import (
    ColumnGeneration,
    affordable_options,
)
from design.technology.transparent.bound.commodities import Commodity
from design.technology.transparent.bound.first_pairs import first_pairs_bound
from design.technology.transparent.bound.kept_paths import kept_paths
from design.technology.transparent.bound.open_fiber import OpenFiber, served_trunks
from design.technology.transparent.bound.open_links import OpenLinks
from design.technology.transparent.bound.posing import BoundPosing
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.bound.rounding import ROUNDING, rounded_up
from design.technology.transparent.optical_graph import EdgeMap
from design.technology.transparent.problem import TrunkProblem
from design.topology.failures import every_failure, is_asked

_MOST_PROVABLE_LINKS = 40  # of a working path. The proof cannot branch over a longer one
_SECONDS_BETWEEN_LOOKS = 0.1  # at whether the bound is enough


def bound_over_sites(problem: TrunkProblem, best: Design, monitor: Monitor) -> float:
    """Return a bound on the objective of any design that serves what `best` does, at any sites.

    It works until it has converged, is within the wanted gap of `best`, or has used up the work
    limit of the problem's options or the time of the monitor. It reports nothing to the monitor.
    """
    clock = Clock(problem.options, monitor)
    fiber = OpenFiber.of(problem)
    topology = fiber.topology
    trunks = served_trunks(fiber, problem, best)
    if not trunks:
        return topology.survey.owed
    most_options = affordable_options(len(trunks), len(topology.logical_links), clock.end)
    posing = BoundPosing(problem, topology)
    open_links = OpenLinks(fiber, posing.prices, problem.stock, problem.live_systems, most_options)
    links = [open_links.relax(link) for link in topology.logical_links]
    network, edges = posing.network(links)
    network = _allowing_loops(open_links.with_boosters(network, edges), edges)

    kept = [(t, paths) for t in trunks if t.kept and (paths := kept_paths(network, edges, t))]
    new = [trunk for trunk in trunks if not trunk.kept]
    fixed_paths = {number: paths for number, (_, paths) in enumerate(kept)}
    trunks = [*(trunk for trunk, _ in kept), *new]
    commodities, by_part = posing.traffic(
        network, edges, trunks, [t.request for t in new], fixed_paths
    )
    requests = [commodity.request for commodity in commodities if not commodity.kept]
    seconds = clock.end - clock.now if _are_provable(requests) else 0.0
    with monitor.compiling():
        generation = ColumnGeneration(network, edges, commodities, seconds)
        generation.warm_up()

    working = generation.working_transponders(clock)
    transponders = max(
        by_part(()),
        working - posing.credit,
        working * posing.pools.running_share,
        _transponders_at_ends(network, edges, posing, commodities),
    )
    lines = first_pairs_bound(fiber, network, requests, posing.prices, monitor)
    bound = rounded_up(topology.survey, transponders + lines + generation.certain_cost)

    enough = (1 - problem.options.gap) * best.objective
    while bound < enough and not generation.done and clock.before(clock.end):
        generation.work(clock, clock.now + _SECONDS_BETWEEN_LOOKS)
        bound = max(bound, rounded_up(topology.survey, generation.bound - posing.credit))
    return bound


def _are_provable(requests: Sequence[Request]) -> bool:
    """Return whether the proof can get through the working paths of most of these requests."""
    too_long = [r for r in requests if r.best.backup and len(r.best.working) > _MOST_PROVABLE_LINKS]
    return 2 * len(too_long) <= len(requests)


def _allowing_loops(network: RelaxedNetwork, edges: EdgeMap) -> RelaxedNetwork:
    """Return the network in which it is sound to price only working paths without a loop.

    A loop may lead to installed transponders, so no pool has any here, and the caller credits them
    all. A shared backup keeps its loops, which may lead to spare. It may cross a link twice that
    is built only once, and go a little way along one whose far part fails with its working path.
    """
    topology = edges.topology
    installed_value = network.installed_value.copy()
    installed_value[network.first_pool :] = 0.0
    edge_count = len(network.piece)
    shared_charge = network.fixed_charge.copy()
    shared_charge[:edge_count] = (
        network.unit_price[:edge_count] * topology.network.catalog.slots_per_pair
    )

    breaks = network.optical.breaks.copy()
    breaks[list(topology.failures.of_junction.values())] = False  # the junction itself is closed
    crossing = topology.backbone.crossing
    groups = {
        topology.failures.links_broken_by[number]: number for number in topology.failures.groups
    }
    for failure in every_failure(topology.network) if groups else ():
        if failure.kind in ("srlg", "hut") and is_asked(failure, topology.options.survive):
            broken = tuple(sorted({n for name in failure.links for n in crossing.get(name, ())}))
            if broken in groups:
                on_it = np.array([not failure.links.isdisjoint(own) for own in edges.link_names])
                breaks[groups.pop(broken)] = on_it[network.piece]
    return network._replace(
        optical=network.optical._replace(breaks=breaks),
        shared_charge=shared_charge,
        installed_value=installed_value,
    )


def _transponders_at_ends(
    network: RelaxedNetwork, edges: EdgeMap, posing: BoundPosing, commodities: Sequence[Commodity]
) -> float:
    """Return the least price of the transponders at the ends of the commodities."""
    needed = np.zeros(len(edges.stops))
    for commodity in commodities:
        request = commodity.request
        if commodity.kept:
            for end in (request.origin, request.destination):
                needed[end] += commodity.kept.held[len(network.piece) + end]
        else:
            paths = 2 if request.best.backup and request.scheme.dedicates else 1
            needed[[request.origin, request.destination]] += paths * np.array(commodity.at_ends)
    if not posing.has_cards:  # they are whole
        needed = np.ceil(needed * (1 - ROUNDING))
    price, credit_at, running_share = posing.pools
    credits = [credit_at(stop) for stop in edges.stops]
    return float(np.maximum(price * needed - credits, running_share * price * needed).sum())
