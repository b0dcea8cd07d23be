"""The bound that holds for every choice of ROADM sites.

It is the greater of two. One adds up what the transponders alone and the lines alone must cost,
which is quick, and nearly all of the cost where traffic is light. The other is column generation.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from design.model import Design, Segment, Stop
from design.monitor import Monitor
from design.search.clock import Clock
from design.technology.transparent.bound.column_generation import (
    ColumnGeneration,
    FixedPaths,
    affordable_options,
)
from design.technology.transparent.bound.commodities import Commodity, make_commodities
from design.technology.transparent.bound.first_pairs import first_pairs_bound
from design.technology.transparent.bound.open_fiber import OpenFiber, served_trunks
from design.technology.transparent.bound.open_links import OpenLinks
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork, join_links
from design.technology.transparent.optical_graph import EdgeMap
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.search.hops import Hop
from design.technology.transparent.stock import Stock
from design.technology.transparent.trunks import TrunkRequest
from design.topology.failures import every_failure, is_asked
from inventory.model import Network

_MOST_PROVABLE_LINKS = 40  # of a working path. The proof cannot branch over a longer one
_ROUNDING = 1e-7  # as a share of a bound


def bound_over_sites(problem: TrunkProblem, best: Design, monitor: Monitor) -> float | None:
    """Return a cost below which no design lies that serves what `best` serves, under any sites.

    It works until it has converged, is within the wanted gap of `best`, or has used up the work
    limit of the problem's options or the time of the monitor. It reports nothing to the monitor.
    """
    options = problem.options
    clock = Clock(options, monitor)
    fiber = OpenFiber.of(problem)
    topology = fiber.topology
    trunks = served_trunks(fiber, problem, best)
    if not trunks:
        return 0.0
    most_options = affordable_options(len(trunks), len(topology.logical_links), clock.end)
    open_links = OpenLinks(fiber, problem.stock, problem.live_systems, most_options)
    links = [open_links.relax(link) for link in topology.logical_links]
    network, edges = join_links(topology, links, problem.stock)
    network = _allowing_loops(network, edges)

    fixed_paths = _fixed_paths(network, edges, trunks)
    trunks = [trunk for n, trunk in enumerate(trunks) if n in fixed_paths or not trunk.kept]
    fixed_paths = dict(enumerate(fixed_paths.values()))  # the kept trunks come first
    requests = [trunk.request for trunk in trunks if not trunk.kept]
    commodities = list(make_commodities(topology, trunks, requests, fixed_paths))
    with monitor.compiling():
        generation = ColumnGeneration(network, edges, commodities, fixed_paths, clock.end)
        generation.warm_up()

    installed = Counter[str]()
    for unit in problem.network.equipment.values():
        installed[unit.kind] += unit.quantity
    credit = installed["coherent_transponder"] * problem.network.catalog.transponder_price
    transponders = max(
        generation.working_transponders() - credit,
        _transponders_at_ends(edges, problem.stock, commodities),
    )
    unfixed = [commodity.request for commodity in commodities if commodity.fixed_trunk is None]
    seconds = max(monitor.remaining, 1.0)
    bound = transponders + first_pairs_bound(
        fiber, network, unfixed, installed["roadm_degree"], seconds
    )

    enough = (1 - options.gap) * best.cost
    is_provable = all(len(request.best.working) <= _MOST_PROVABLE_LINKS for request in unfixed)
    while is_provable and not generation.done and clock.before(clock.end):
        if _rounded_up(problem.network, bound) >= enough:
            break
        generation.work(clock, clock.now + 0.1)
        bound = max(bound, generation.bound - credit)
    return _rounded_up(problem.network, bound)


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


def _fixed_paths(
    network: RelaxedNetwork, edges: EdgeMap, trunks: Sequence[TrunkRequest]
) -> FixedPaths:
    """Return the paths of each kept trunk, if the relaxed network has just one way to take them."""
    modes = [mode.name for mode in edges.topology.network.catalog.modes]
    _, first_edge, option_count = np.unique(network.piece, return_index=True, return_counts=True)

    def hops_of(
        origin: int, links: tuple[int, ...], segments: Sequence[Segment]
    ) -> list[Hop] | None:
        hops: list[Hop] = []
        ahead = list(segments)
        site = origin
        start = edges.stops[origin].site
        for piece in edges.edges_along(links, origin):
            if not ahead or option_count[piece] > 1:
                return None
            site, _ = edges.cross(piece, site)
            stop = edges.stops[site]
            segment = ahead[0]
            end = edges.topology.network.nodes_along(start, segment.links)
            if segment.to_hut:
                ends_here = stop == Stop(segment.to_hut, "hut", segment.links[-1])
            else:
                ends_here = stop.site_kind == "node" and stop.site == end[-1]
            hops.append((int(first_edge[piece]), modes.index(segment.mode), ends_here))
            if ends_here:
                start = end[-2 if segment.to_hut else -1]
                del ahead[0]
        return None if ahead else hops

    paths = {}
    for number, trunk in enumerate(trunks):
        if trunk.kept and trunk.baseline:
            request = trunk.request
            working = hops_of(request.origin, request.best.working, trunk.baseline.working)
            backup = hops_of(request.origin, request.best.backup, trunk.baseline.backup)
            if working and backup is not None:
                paths[number] = working, backup
    return paths


def _transponders_at_ends(edges: EdgeMap, stock: Stock, commodities: Sequence[Commodity]) -> float:
    """Return the price of the whole transponders that the ends of the commodities lack."""
    needed = np.zeros(len(edges.stops))
    for commodity in commodities:
        request = commodity.request
        paths = 2 if request.best.backup and request.scheme.dedicates else 1
        fewest = min(filter(None, commodity.carriers), default=0.0)
        needed[[request.origin, request.destination]] += paths * fewest
    installed = [stock.count("coherent_transponder", stop) for stop in edges.stops]
    lacking = np.maximum(np.ceil(needed * (1 - _ROUNDING)) - installed, 0).sum()
    return float(lacking) * edges.topology.network.catalog.transponder_price


def _rounded_up(network: Network, bound: float) -> float:
    """Return the least cost from a bound on that the prices can add up to, if they are whole."""
    catalog = network.catalog
    prices = [catalog.transponder_price, catalog.roadm_degree_price, catalog.line_amplifier_price]
    for link in network.links.values():
        prices += link.pair_price or 0, link.build_price or 0
    if any(price % 1 for price in prices) or not any(prices):
        return bound
    step = math.gcd(*map(int, prices))
    return float(math.ceil(bound * (1 - _ROUNDING) / step) * step)
