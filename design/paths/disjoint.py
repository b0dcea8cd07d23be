"""The shortest pair of node-disjoint paths, as a minimum-cost flow of two units.

The method is that of Suurballe, "Disjoint Paths in a Network" (1974). The second path is sought in
the residual graph of the first, where it may undo part of that one. Each node is split into two
vertices, an entry and an exit, and only one path can cross from the one to the other.
"""

import numpy as np

from design.arrays import Flags, Floats, Ints, signed
from design.paths.dijkstra import Graph, sift_down, sift_up
from fiberloom_common.kernels import folded, inline, kernel

_UNUSED = -1  # in place of the tail of a link that neither path crosses
_WITHIN_NODE = -1  # in place of the link of a step between a node's entry and its exit


@inline
def _entry(node: int) -> int:
    return 2 * node


@inline
def _exit(node: int) -> int:
    return 2 * node + 1


@inline
def _node_of(vertex: int) -> int:
    return vertex // 2


@inline
def _is_exit(vertex: int) -> bool:
    return vertex % 2 == 1


@kernel
def disjoint_pair(
    graph: Graph,
    weight: Floats,
    closed: Flags,
    source: int,
    first: int,
    second: int,
    to_first: Floats,
    path: Ints,
) -> tuple[int, int]:
    """Find two disjoint paths from `source`, to `first` and to `second`, of least total weight.

    Write them into `path` as one way, from `first` over `source` to `second`. Return its count of
    links as far as `source`, and in all. Both are 0 if there is no pair.

    `first` and `second` may be the same node. No `closed` node is entered.
    `to_first` is a consistent lower bound on each node's distance to `first`, as in A*.
    """
    tail_of = np.full(len(weight), _UNUSED)  # by link: the node from which a path crosses it
    is_crossed = np.zeros(len(closed), np.bool_)  # by node
    vertex_count = 2 * len(closed)
    distance = np.empty(vertex_count)
    previous = np.empty(vertex_count, np.int64)
    via = np.empty(vertex_count, np.int64)
    heap_size = vertex_count + 2 * len(graph.arc_link) + 2
    keys = np.empty(heap_size)
    heap = np.empty(heap_size, np.uint32)
    # A step that undoes part of the first path has a negative weight. The search uses reduced
    # weights, net of these potentials, and none of those is negative.
    potential = np.empty(vertex_count)
    for vertex in range(vertex_count):
        potential[vertex] = to_first[_node_of(vertex)]

    start = _exit(source)
    for sink in (first, second):
        goal = _entry(sink)
        for vertex in range(vertex_count):
            distance[vertex] = np.inf
        distance[start] = 0.0
        keys[1] = 0.0
        heap[1] = start
        size = signed(1)
        while size and heap[1] != goal:
            key = keys[1]
            vertex = signed(heap[1])
            size -= 1
            sift_down(keys, heap, size)
            if key > distance[vertex]:  # a shorter path has reached it since
                continue
            node = _node_of(vertex)
            at_exit = _is_exit(vertex)
            # One step more than the node has arcs: the one between its entry and its exit.
            inner_step = signed(graph.first_arc[node]) - 1
            for arc in range(inner_step, signed(graph.first_arc[node + 1])):
                if arc == inner_step:
                    # Forward through a node that is free, or back through one that is crossed.
                    if is_crossed[node] != at_exit or node in (source, first, second):
                        continue
                    link = _WITHIN_NODE
                    step = 0.0
                    following = _entry(node) if at_exit else _exit(node)
                else:
                    link = signed(graph.arc_link[arc])
                    head = signed(graph.arc_head[arc])
                    if at_exit and tail_of[link] == _UNUSED and not closed[head]:
                        step = weight[link]
                        following = _entry(head)
                    elif not at_exit and tail_of[link] == head:  # back along the first path
                        step = -weight[link]
                        following = _exit(head)
                    else:
                        continue
                step += potential[following] - potential[vertex]
                # Rounding can leave a reduced weight just below 0.
                if step < np.inf and key + max(step, 0.0) < distance[following]:
                    distance[following] = key + max(step, 0.0)
                    previous[following] = vertex
                    via[following] = link
                    size += 1
                    sift_up(keys, heap, size, distance[following], following)
        if not size:
            return 0, 0
        for vertex in range(vertex_count):
            potential[vertex] -= min(distance[vertex], distance[goal])
        _augment(tail_of, is_crossed, previous, via, start, goal)

    middle = _walk_back(graph, tail_of, first, source, path, signed(0))
    hops = _walk_back(graph, tail_of, second, source, path, middle)
    for hop in range((hops - middle) // 2):  # the second is to run away from the source
        path[middle + hop], path[hops - 1 - hop] = path[hops - 1 - hop], path[middle + hop]
    return middle, hops


@folded
def _augment(
    tail_of: Ints, is_crossed: Flags, previous: Ints, via: Ints, start: int, goal: int
) -> None:
    """Add the path that a search has found to the flow. A step against the flow cancels it."""
    vertex = goal
    while vertex != start:
        link = via[vertex]
        if link == _WITHIN_NODE:
            is_crossed[_node_of(vertex)] = _is_exit(vertex)
        elif _is_exit(vertex):
            tail_of[link] = _UNUSED
        else:
            tail_of[link] = _node_of(previous[vertex])
        vertex = previous[vertex]


@folded
def _walk_back(graph: Graph, tail_of: Ints, node: int, source: int, path: Ints, hops: int) -> int:
    """Move one path from the flow to `path[hops:]`, sink first. Return the new count of links."""
    while node != source:
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            link = graph.arc_link[arc]
            if tail_of[link] == signed(graph.arc_head[arc]):
                tail_of[link] = _UNUSED
                path[hops] = link
                hops += 1
                node = signed(graph.arc_head[arc])
                break
    return hops
