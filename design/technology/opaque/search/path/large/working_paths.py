"""Working paths without backups, which pay the cuts' prices in place of spare."""

from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints, signed
from design.paths.dijkstra import Graph, Tree, other_end, sift_down, sift_up, trace
from design.technology.opaque.search.path.instance import DESTINATION, ORIGIN
from design.technology.opaque.search.path.large.cuts import Cuts, cuts_of, surcharge
from fiberloom_common.kernels import folded, lean_kernel

_IMPROVEMENT = 1 + 1e-13  # as in `design.paths.dijkstra`
_LEAST_SAVING = 1e-9  # of a path's price


class WorkingPaths(NamedTuple):
    """One path for each of some demands."""

    ends: Ints  # [demand, ORIGIN or DESTINATION]
    wavelengths: Ints  # by demand
    link: Ints  # [demand, hop]
    hops: Ints  # by demand: 0 until it has a path
    # [link, node]: wavelengths that come from that node to cross the link from its first end to
    # its second, less those that then go to that node. A path may count as running either way.
    surplus: Ints
    draft: Ints  # room for any path


@lean_kernel
def price_paths(
    graph: Graph,
    tree: Tree,
    rate: Floats,
    apart: Floats,
    cuts: Cuts,
    paths: WorkingPaths,
    demands: Ints,
    least_price: Floats,
    move: bool,
) -> int:
    """Write the price of each demand's cheapest path of all, and return how many nodes it visited.

    If they are to `move`, the demands take those paths. `apart` is by rate, for [origin, node].
    """
    visits = 0
    for demand in demands:
        origin, destination = paths.ends[demand, ORIGIN], paths.ends[demand, DESTINATION]
        cutoff = 0.0 if paths.hops[demand] else np.inf
        for link in paths.link[demand, : paths.hops[demand]]:
            cutoff += rate[link] + surcharge(cuts, cuts.side[origin], cuts.side[destination], link)
        cutoff *= 1 - _LEAST_SAVING
        visits += _search(graph, tree, rate, apart[origin], cuts, origin, destination, cutoff)
        least_price[demand] = min(tree.distance[origin], cutoff)
        if move and tree.distance[origin] < np.inf:
            hops = trace(graph, tree, origin, destination, paths.draft)
            if hops <= paths.link.shape[1]:
                _load_path(graph, cuts, paths, demand, -paths.wavelengths[demand])
                paths.hops[demand] = hops
                for hop in range(hops):
                    paths.link[demand, hop] = paths.draft[hop]
                _load_path(graph, cuts, paths, demand, paths.wavelengths[demand])
    return visits


@lean_kernel
def add_traffic(cuts: Cuts, paths: WorkingPaths) -> None:
    """Add all the paths to the traffic of the cuts."""
    for demand in range(len(paths.hops)):
        _add_to_cuts(cuts, paths, demand, paths.wavelengths[demand])


@folded
def _search(
    graph: Graph,
    tree: Tree,
    rate: Floats,
    from_origin: Floats,
    cuts: Cuts,
    origin: int,
    destination: int,
    cutoff: float,
) -> int:
    """Do as `dijkstra.search` does, from the destination, and return how many nodes it visited.

    It reaches few of the links, so it works out a link's surcharge only when it gets there.
    """
    distance, keys, nodes = tree.distance, tree.heap_key, tree.heap_node
    one_side, other_side = cuts.side[origin], cuts.side[destination]
    distance[:] = np.inf
    distance[destination] = 0.0
    keys[1], nodes[1] = from_origin[destination], destination
    size, visits = signed(1), 0
    while size and nodes[1] != origin:
        key, tail = keys[1], nodes[1]
        size -= 1
        sift_down(keys, nodes, size)
        if key > distance[tail] + from_origin[tail]:
            continue
        visits += 1
        for arc in range(graph.first_arc[tail], graph.first_arc[tail + 1]):
            head, link = graph.arc_head[arc], graph.arc_link[arc]
            reached = distance[tail] + rate[link]
            if reached >= distance[head]:
                continue
            reached += surcharge(cuts, one_side, other_side, link)
            if reached * _IMPROVEMENT < distance[head] and reached + from_origin[head] < cutoff:
                distance[head] = reached
                tree.via[head] = link
                size += 1
                sift_up(keys, nodes, size, reached + from_origin[head], head)
    return visits


@folded
def _load_path(graph: Graph, cuts: Cuts, paths: WorkingPaths, demand: int, amount: int) -> None:
    """Put wavelengths on a demand's path, or take them off if the amount is negative."""
    _add_to_cuts(cuts, paths, demand, amount)
    origin, destination = paths.ends[demand, ORIGIN], paths.ends[demand, DESTINATION]
    node = origin
    for link in paths.link[demand, : paths.hops[demand]]:
        forwards = amount if graph.ends[link, 0] == node else -amount
        paths.surplus[link, origin] += forwards
        paths.surplus[link, destination] -= forwards
        node = other_end(graph, link, node)


@folded
def _add_to_cuts(cuts: Cuts, paths: WorkingPaths, demand: int, amount: int) -> None:
    one_side = cuts.side[paths.ends[demand, ORIGIN]]
    other_side = cuts.side[paths.ends[demand, DESTINATION]]
    for link in paths.link[demand, : paths.hops[demand]]:
        for cut in cuts_of(cuts, link):
            cuts.traffic[cut] += amount * (one_side[cut] != other_side[cut])
