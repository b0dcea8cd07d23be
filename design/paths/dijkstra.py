"""Dijkstra's algorithm on a multigraph, for use inside other kernels."""

from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints, signed
from fiberloom_common.kernels import folded, lean_kernel


class Graph(NamedTuple):
    """Unsigned indexes spare numba its test for negative ones."""

    first_arc: Ints  # node v's arcs are first_arc[v] to first_arc[v + 1]
    arc_link: Ints
    arc_head: Ints
    ends: Ints  # [link, 2]


class Tree(NamedTuple):
    """The result of a search, and its scratch space. Each thread needs its own."""

    distance: Floats
    via: Ints  # the link by which each node was reached
    heap_key: Floats
    heap_node: Ints
    no_estimate: Floats


def make_graph(node_count: int, ends: Ints) -> Graph:
    tails = ends.ravel()
    order = np.argsort(tails, kind="stable")
    first_arc = np.searchsorted(tails[order], np.arange(node_count + 1))
    heads = ends[:, ::-1].ravel()[order]
    return Graph(*(array.astype(np.uint32) for array in (first_arc, order // 2, heads, ends)))


def make_tree(graph: Graph) -> Tree:
    nodes, entries = len(graph.first_arc) - 1, len(graph.arc_link) + 2
    via, heap_node = np.zeros(nodes, np.uint32), np.zeros(entries, np.uint32)
    return Tree(np.zeros(nodes), via, np.zeros(entries), heap_node, np.zeros(nodes))


def distances_from(graph: Graph, weight: Floats, sources: Ints) -> Floats:
    """[node, node]. The rows of other nodes than these are 0."""
    nodes, tree = len(graph.first_arc) - 1, make_tree(graph)
    apart, none = np.zeros((nodes, nodes)), np.zeros(nodes, np.bool_)
    for node in np.unique(sources).tolist():
        search(graph, tree, weight, none, node, -1, tree.no_estimate, np.inf)
        apart[node] = tree.distance
    return apart


@folded
def other_end(graph: Graph, link: int, node: int) -> int:
    return signed(graph.ends[link, 0]) + signed(graph.ends[link, 1]) - node


@lean_kernel
def search(
    graph: Graph,
    tree: Tree,
    weight: Floats,
    closed: Flags,
    source: int,
    target: int,
    estimate: Floats,
    cutoff: float,
) -> float:
    """The distance to `target`, or infinity if it is not below `cutoff`.

    No `closed` node is entered and no link of infinite weight used. A target of -1 reaches every
    node. `estimate` is a consistent lower bound on the distance left, as in A*.
    """
    distance, keys, nodes = tree.distance, tree.heap_key, tree.heap_node
    for node in range(len(distance)):
        distance[node] = -1.0 if closed[node] else np.inf
    distance[source] = 0.0
    keys[1], nodes[1], size = estimate[source], source, signed(1)
    while size:
        key, tail = keys[1], nodes[1]
        if tail == target:
            return distance[tail] if distance[tail] < cutoff else np.inf
        size -= 1
        sift_down(keys, nodes, size)
        if key > distance[tail] + estimate[tail]:
            continue
        for arc in range(graph.first_arc[tail], graph.first_arc[tail + 1]):
            head, link = graph.arc_head[arc], graph.arc_link[arc]
            reached = distance[tail] + weight[link]
            # The margin keeps rounding in the estimates from reopening a settled node.
            if reached * (1 + 1e-13) < distance[head] and reached + estimate[head] < cutoff:
                distance[head], tree.via[head] = reached, link
                size += 1
                sift_up(keys, nodes, size, reached + estimate[head], head)
    return np.inf


@lean_kernel
def shortest_path(
    graph: Graph,
    tree: Tree,
    weight: Floats,
    closed: Flags,
    start: int,
    end: int,
    cutoff: float,
    path: Ints,
) -> int:
    """Write the links from `start` to `end`, and return how many: 0 if none is below `cutoff`."""
    if search(graph, tree, weight, closed, end, start, tree.no_estimate, cutoff) == np.inf:
        return 0
    return trace(graph, tree, start, end, path)


@folded
def trace(graph: Graph, tree: Tree, node: int, source: int, path: Ints) -> int:
    """Write the links from `node` back to the search's source, and return how many they are."""
    hops = 0
    while node != source:
        path[hops] = tree.via[node]
        node = other_end(graph, tree.via[node], node)
        hops += 1
    return hops


@folded
def sift_down(keys: Floats, nodes: Ints, size: int) -> None:
    key, node, hole = keys[size + 1], nodes[size + 1], 1
    while 2 * hole <= size:
        child = 2 * hole
        child += keys[np.uint64(child + 1)] < keys[np.uint64(child)]
        if keys[np.uint64(child)] >= key:
            break
        keys[np.uint64(hole)] = keys[np.uint64(child)]
        nodes[np.uint64(hole)] = nodes[np.uint64(child)]
        hole = child
    keys[np.uint64(hole)], nodes[np.uint64(hole)] = key, node


@folded
def sift_up(keys: Floats, nodes: Ints, size: int, key: float, node: int) -> None:
    hole = size
    while hole > 1 and keys[np.uint64(hole >> 1)] > key:
        keys[np.uint64(hole)] = keys[np.uint64(hole >> 1)]
        nodes[np.uint64(hole)] = nodes[np.uint64(hole >> 1)]
        hole >>= 1
    keys[np.uint64(hole)], nodes[np.uint64(hole)] = key, node
