"""Suurballe's shortest pair of node-disjoint paths, as a flow of two units."""

import numpy as np

from design.arrays import Flags, Floats, Ints, signed
from design.paths.dijkstra import Graph, sift_down, sift_up
from fiberloom_common.kernels import kernel


@kernel
def disjoint_pair(
    graph: Graph,
    weight: Floats,
    closed: Flags,
    source: int,
    first: int,
    second: int,
    to_first: Floats,
) -> Ints:
    """For each link, the node from which it is crossed, or -1. Empty if there is no pair.

    One path ends at `first` and one at `second`, which may be the same node. `to_first` is an
    estimate, as in A*.
    """
    leaves = np.full(len(weight), -1)
    states = 2 * len(closed)  # 2v enters node v, 2v + 1 leaves it
    crossed = np.zeros(len(closed), np.bool_)
    previous, via = np.empty(states, np.int64), np.empty(states, np.int64)
    room = states + 2 * len(graph.arc_link) + 2
    keys, heap = np.empty(room), np.empty(room, np.uint32)
    # Undoing part of the first path has a negative weight, but none does net of these.
    potential, distance = np.empty(states), np.empty(states)
    for state in range(states):
        potential[state] = to_first[state // 2]
    start = 2 * source + 1
    for sink in (first, second):
        for state in range(states):
            distance[state] = np.inf
        distance[start], keys[1], heap[1], size = 0.0, 0.0, start, signed(1)
        while size and heap[1] != 2 * sink:
            key, state = keys[1], signed(heap[1])
            size -= 1
            sift_down(keys, heap, size)
            if key > distance[state]:
                continue
            node, leaving = state // 2, state % 2 == 1
            arcs = signed(graph.first_arc[node])
            for arc in range(arcs - 1, signed(graph.first_arc[node + 1])):
                if arc < arcs:  # through the node, or back through it
                    if crossed[node] != leaving or node in (source, first, second):
                        continue
                    link, step, following = -1, 0.0, state ^ 1
                else:
                    link, head = signed(graph.arc_link[arc]), signed(graph.arc_head[arc])
                    if leaving and leaves[link] < 0 and not closed[head]:
                        step, following = weight[link], 2 * head
                    elif not leaving and leaves[link] == head:
                        step, following = -weight[link], 2 * head + 1
                    else:
                        continue
                step += potential[following] - potential[state]
                if step < np.inf and key + max(step, 0.0) < distance[following]:
                    distance[following] = key + max(step, 0.0)
                    previous[following], via[following] = state, link
                    size += 1
                    sift_up(keys, heap, size, distance[following], following)
        if not size:
            return leaves[:0]
        for state in range(states):
            potential[state] -= min(distance[state], distance[2 * sink])
        state = 2 * sink
        while state != start:
            if via[state] < 0:
                crossed[state // 2] = state % 2 == 1
            else:
                leaves[via[state]] = -1 if state % 2 else previous[state] // 2
            state = previous[state]
    return leaves
