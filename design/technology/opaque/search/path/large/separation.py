"""Find the cuts whose spare is too little for the traffic that a link's failure sends across them.

The demands on the failed link all cross it one way or the other. Turned to face the same way, they
are one commodity, with a surplus of wavelengths at some nodes and a deficit at others. If the spare
cannot carry that flow, a maximum flow shows a cut that lacks spare: Ford and Fulkerson, "Maximal
flow through a network", 1956.

Any set of nodes gives a valid cut, so nothing here has to be exact.
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints, signed
from design.paths.dijkstra import Graph
from design.technology.opaque.search.path.large.cuts import Cuts, cuts_of, links_of
from fiberloom_common.kernels import folded, lean_kernel

_MOST_WAVES = 200  # for one failure


class FlowSpace(NamedTuple):
    """One thread's space for a maximum flow."""

    capacity: Floats  # by link, each way
    flow: Floats  # by link, from its first end to its second
    surplus: Floats  # by node: what has yet to leave it. A deficit is negative
    depth: Ints  # by node: links from where the last search began, or -1 if it was not reached
    queue: Ints
    forwards: Floats  # by arc: 1 if it runs as its link's flow is counted, and otherwise -1


def make_flow_space(graph: Graph) -> FlowSpace:
    nodes, links = len(graph.first_arc) - 1, len(graph.ends)
    return FlowSpace(
        capacity=np.zeros(links),
        flow=np.zeros(links),
        surplus=np.zeros(nodes),
        depth=np.zeros(nodes, np.int32),
        queue=np.zeros(nodes + 1, np.uint32),
        forwards=np.where(graph.arc_head == graph.ends[graph.arc_link, 1], 1.0, -1.0),
    )


@lean_kernel
def find_cuts(
    graph: Graph,
    space: FlowSpace,
    cuts: Cuts,
    failed_link: int,
    node_surplus: Ints,
    spare: Floats,
    tolerance: float,
    inside: Flags,
) -> tuple[int, int]:
    """Write new cuts whose spare cannot carry the surplus to `inside`, by [cut, node].

    Returns how many were found, and how many nodes were visited. A shortfall within `tolerance`
    does not count. Each cut is widened as it is found, so that the next one is another.
    """
    for node in range(len(node_surplus)):
        space.surplus[node] = node_surplus[node]
    _begin_flow(space, cuts, failed_link, spare)
    least = tolerance / 16  # what is less than this is no surplus, and no room
    found = visits = signed(0)
    sign = 1.0
    for _ in range(_MOST_WAVES):
        if found == len(inside):
            break
        # Surpluses and deficits take turns to move. That merges them, so few waves are needed.
        sign = -sign
        starts = sought = signed(0)
        largest, total = 0, 0.0
        for node in range(len(space.surplus)):
            surplus = sign * space.surplus[node]
            space.depth[node] = -1
            sought += surplus < -least
            if surplus > least:
                space.queue[starts] = node
                starts += 1
                total += surplus
                if surplus > sign * space.surplus[largest]:
                    largest = node
        if total <= tolerance or not sought:
            break
        reached, met = _spread(graph, space, sign, least, starts, sought)
        visits += reached
        if met:
            _draw_back(graph, space, sign, reached)
            continue
        space.depth[:] = -1
        space.queue[0] = largest
        reached, _ = _spread(graph, space, sign, least, signed(1), sought)
        visits += reached
        shortfall = 0.0
        for node in range(len(space.depth)):
            inside[found, node] = space.depth[node] >= 0
            shortfall += sign * space.surplus[node] * inside[found, node]
        if shortfall <= tolerance:
            break
        _widen(graph, space.capacity, inside[found], shortfall + tolerance)
        found += 1
    return found, visits


@folded
def _begin_flow(space: FlowSpace, cuts: Cuts, failed_link: int, spare: Floats) -> None:
    """Give the links their spare as capacity, and widen the known cuts so that none is found."""
    for link in range(len(spare)):
        space.capacity[link] = spare[link]
        space.flow[link] = 0.0
    space.capacity[failed_link] = 0.0
    for cut in cuts_of(cuts, failed_link):
        total = 0.0
        for link in links_of(cuts, cut):
            total += space.capacity[link]
        if 0 < total < cuts.traffic[cut]:
            for link in links_of(cuts, cut):
                space.capacity[link] *= cuts.traffic[cut] / total


@folded
def _spread(
    graph: Graph, space: FlowSpace, sign: float, least: float, starts: int, sought: int
) -> tuple[int, int]:
    """Search breadth first from the first nodes of the queue, over links that have room.

    Returns how many nodes it reached, and how many of the `sought` ones, which lack what they have.
    """
    depth, queue = space.depth, space.queue
    for place in range(starts):
        depth[queue[place]] = 0
    done, reached, met = signed(0), starts, signed(0)
    while done < reached and met < sought:
        tail = queue[np.uint64(done)]
        done += 1
        for arc in range(graph.first_arc[tail], graph.first_arc[tail + 1]):
            head, link = graph.arc_head[arc], graph.arc_link[arc]
            room = space.capacity[link] - sign * space.forwards[arc] * space.flow[link]
            # Written without a branch, which would be hard to predict.
            is_new = (depth[head] < 0) & (room > least)
            queue[np.uint64(reached)] = head
            depth[head] += is_new * (depth[tail] + 2)
            reached += is_new
            met += is_new & (sign * space.surplus[head] < -least)
    return reached, met


@folded
def _draw_back(graph: Graph, space: FlowSpace, sign: float, reached: int) -> None:
    """Move what each node lacks towards where the search began, as far as there is room."""
    depth, surplus = space.depth, space.surplus
    for place in range(reached - 1, -1, -1):
        node = space.queue[place]
        if sign * surplus[node] >= 0:
            continue
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            nearer, link = graph.arc_head[arc], graph.arc_link[arc]
            if 0 <= depth[nearer] < depth[node]:
                inwards = -sign * space.forwards[arc]
                room = space.capacity[link] - inwards * space.flow[link]
                amount = min(room, -sign * surplus[node])
                space.flow[link] += inwards * amount
                surplus[node] += sign * amount
                surplus[nearer] -= sign * amount


@folded
def _widen(graph: Graph, capacity: Floats, inside: Flags, more: float) -> None:
    """Add so much capacity to a cut, in proportion to what its links have."""
    total = 0.0
    for link in range(len(capacity)):
        if inside[graph.ends[link, 0]] != inside[graph.ends[link, 1]]:
            total += capacity[link]
    for link in range(len(capacity)):
        if inside[graph.ends[link, 0]] != inside[graph.ends[link, 1]] and total:
            capacity[link] *= 1 + more / total
