"""The cheapest lightpath between two sites: its path, its regenerators and its modes, at once.

This is a shortest path problem with resource constraints, solved by label setting (Irnich and
Desaulniers, "Shortest Path Problems with Resource Constraints", 2005). A label is a partial path,
with the mode of its open segment and the noise, dispersion and PMD which that segment has gathered.
A regenerator sets those three back to 0, and may change the mode.

Labels are settled in order of their cost plus a lower bound on the cost to go, as in A*. A label is
dominated if a cheaper one of its mode has reached its site with no more of any resource.
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints, signed
from design.paths.dijkstra import Tree, make_tree, search, sift_down, sift_up
from design.technology.transparent.optical_graph import (
    KM,
    MUST_END,
    NOISE,
    PASSES,
    PMD,
    LineState,
    OpticalGraph,
    within_reach,
)
from design.technology.transparent.search.hops import edge_of, ends_segment, make_hop, mode_of
from design.technology.transparent.search.traffic import NO_MODE
from design.technology.transparent.search.weights import EdgeWeights, end_cost, regenerator_cost
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, inline, lean_kernel, subroutine

# The entries of `LabelStore.result`.
PATH_COST = 0  # of the path that the last search found, or infinity
COST_BOUND = 1  # no path costs less. It is below PATH_COST only if the store was too small
WORK = 2  # labels made, and so on. It adds up over searches until the caller resets it

# The columns of `LabelStore.totals`, after NOISE, KM and PMD, which are those of the open segment.
_COST = 3
_PATH_KM = 4  # of the whole path so far. It stays 0 where length is not limited

# The columns of `LabelStore.steps`.
_SITE = 0
_MODE = 1
_EDGE = 2  # by which it reached its site, or _NONE if it opens a segment there
_PARENT = 3
_NEXT_SETTLED = 4  # of the same site and mode, or _NONE
_SITE_BITS = 5  # a bit for each site on its path, modulo 64

_OPENED_COST, _OPENED_KM = range(2)  # the last axis of `LabelStore.opened`
_ROOT = 0  # the label at the start. It has no mode, and only opens segments
_NONE = signed(-1)
_TOP = 1  # of a heap
_LABELS_PER_ARC_AND_MODE = 12

LABEL_SECONDS = 1.3e-7  # the rough time of one unit of WORK


@by_reference
class LabelStore(NamedTuple):
    """One thread's space for labels, and the `result` of its last search."""

    totals: Floats  # [label, column]
    steps: Ints  # [label, column]
    heap_keys: Floats
    heap_labels: Ints
    settled: Ints  # [site, mode]: the first of a list of labels, linked by _NEXT_SETTLED
    opened: Floats  # [site, mode, 2]: the cost and path km of the last segment opened there
    cost_to_go: Tree  # the shortest paths to the end, by least weight
    km_to_go: Tree  # and by length
    result: Floats


class _Label(NamedTuple):
    """One row of `totals` and `steps`."""

    cost: float
    noise: float
    km: float  # of dispersion
    pmd_ps2: float
    path_km: float
    site: int
    mode: int
    edge: int


class _Query(NamedTuple):
    """What stays the same throughout one search."""

    carriers: Floats
    reach_rows: Ints
    start: int
    max_km: float
    simple: bool
    cost_to_go: Floats  # by site: a lower bound on the weight of the edges to the end
    km_to_go: Floats  # by site
    end_cost: float  # a lower bound on the cost of the transponders at the end


class _Queue(NamedTuple):
    """How far the heap and the store are filled."""

    size: int  # of the heap
    labels_made: int
    least_dropped: float  # the least key of a label for which the store had no room


def make_label_store(optical: OpticalGraph, modes: int) -> LabelStore:
    graph = optical.graph
    sites = len(graph.first_arc) - 1
    capacity = _LABELS_PER_ARC_AND_MODE * modes * len(graph.arc_link) + 1000
    return LabelStore(
        totals=np.zeros((capacity, _PATH_KM + 1)),
        steps=np.zeros((capacity, _SITE_BITS + 1), np.int64),
        heap_keys=np.zeros(capacity + 2),
        heap_labels=np.zeros(capacity + 2, np.uint32),
        settled=np.zeros((sites, modes), np.int64),
        opened=np.zeros((sites, modes, 2)),
        cost_to_go=make_tree(graph),
        km_to_go=make_tree(graph),
        result=np.zeros(WORK + 1),
    )


@lean_kernel
def is_feasible(
    optical: OpticalGraph, lines: LineState, reach_rows: Ints, start: int, hops: Ints
) -> bool:
    """Return whether each segment is within its mode's reach, and ends where it may and must."""
    ends = optical.graph.ends
    site = start
    noise = km = pmd_ps2 = 0.0
    for hop in hops:
        edge = edge_of(hop)
        site = signed(ends[edge, 0]) + signed(ends[edge, 1]) - site
        noise += lines.noise[edge]
        km += optical.dispersion_km[edge]
        pmd_ps2 += optical.pmd_ps2[edge]
        if ends_segment(hop):
            if lines.site_role[site] == PASSES:
                return False
            if not _reaches(optical, reach_rows, mode_of(hop), noise, km, pmd_ps2):
                return False
            noise = km = pmd_ps2 = 0.0
        elif lines.site_role[site] == MUST_END:
            return False
    return True


@folded
def _reaches(
    optical: OpticalGraph, reach_rows: Ints, mode: int, noise: float, km: float, pmd_ps2: float
) -> bool:
    """Return whether all the carriers of a mode work after so much noise, dispersion and PMD."""
    for index in range(reach_rows.shape[1]):
        row = reach_rows[mode, index]
        if row != NO_MODE and not within_reach(optical.reach, row, noise, km, pmd_ps2):
            return False
    return True


@subroutine
def cheapest_lightpath(
    optical: OpticalGraph,
    lines: LineState,
    weights: EdgeWeights,
    store: LabelStore,
    carriers: Floats,
    reach_rows: Ints,
    start: int,
    end: int,
    max_km: float,
    cutoff: float,
    simple: bool,
    hops: Ints,
) -> int:
    """Write the cheapest lightpath into `hops`, and return its length: 0 if none is below `cutoff`.

    `carriers` is by mode, and 0 for a mode that is not to be used. A `simple` path repeats no site,
    but need not be the cheapest such path. Otherwise the COST_BOUND in `store.result` is proven.
    """
    graph = optical.graph
    closed = weights.closed_site
    zeros = store.cost_to_go.no_estimate
    search(graph, store.cost_to_go, weights.least, closed, end, -1, zeros, cutoff)
    km_to_go = zeros
    if max_km < np.inf:
        search(graph, store.km_to_go, optical.km, closed, end, -1, zeros, np.inf)
        km_to_go = store.km_to_go.distance
    at_end = np.inf
    for mode in range(len(carriers)):
        if carriers[mode]:
            at_end = min(at_end, end_cost(weights, carriers, end, mode))
    cost_to_go = store.cost_to_go.distance
    query = _Query(carriers, reach_rows, start, max_km, simple, cost_to_go, km_to_go, at_end)

    queue = _begin(store, start)
    best = signed(_ROOT)
    while queue.size and store.heap_keys[_TOP] < cutoff:
        number = signed(store.heap_labels[_TOP])
        queue = _Queue(queue.size - 1, queue.labels_made, queue.least_dropped)
        sift_down(store.heap_keys, store.heap_labels, queue.size)
        label = _read(store, number)
        is_root = number == _ROOT
        if not is_root:
            if label.site == end:
                cost = label.cost + end_cost(weights, carriers, end, label.mode)
                if cost < cutoff:
                    cutoff = cost
                    best = number
                continue
            if _is_dominated(store, label):
                continue
            store.steps[number, _NEXT_SETTLED] = store.settled[label.site, label.mode]
            store.settled[label.site, label.mode] = number
        has_arrived = is_root or label.edge != _NONE
        role = lines.site_role[label.site]
        if has_arrived and role != PASSES:
            queue = _open_segments(weights, store, query, queue, label, number, cutoff)
        if not is_root and not (has_arrived and role == MUST_END):
            queue = _extend(optical, lines, weights, store, query, queue, label, number, cutoff)

    store.result[PATH_COST] = np.inf if best == _ROOT else cutoff
    store.result[COST_BOUND] = min(queue.least_dropped, cutoff)
    store.result[WORK] += queue.labels_made + len(store.settled)
    return _trace(store.steps, best, hops)


@folded
def _begin(store: LabelStore, start: int) -> _Queue:
    """Forget the last search, and queue the root label."""
    for site in range(store.settled.shape[0]):
        for mode in range(store.settled.shape[1]):
            store.settled[site, mode] = _NONE
            store.opened[site, mode, _OPENED_COST] = np.inf
            store.opened[site, mode, _OPENED_KM] = np.inf
    store.totals[_ROOT, _COST] = 0.0
    store.totals[_ROOT, _PATH_KM] = 0.0
    store.steps[_ROOT, _SITE] = start
    store.steps[_ROOT, _SITE_BITS] = _site_bit(start)
    store.heap_keys[_TOP] = 0.0
    store.heap_labels[_TOP] = _ROOT
    return _Queue(signed(1), signed(1), np.inf)


@folded
def _open_segments(
    weights: EdgeWeights,
    store: LabelStore,
    query: _Query,
    queue: _Queue,
    label: _Label,
    number: int,
    cutoff: float,
) -> _Queue:
    """End a label's segment at its site, and queue a new segment from there in each mode."""
    site = label.site
    for mode in range(len(query.carriers)):
        if not query.carriers[mode]:
            continue
        if number == _ROOT:
            cost = label.cost + end_cost(weights, query.carriers, site, mode)
        else:
            cost = label.cost + regenerator_cost(weights, query.carriers, site, label.mode, mode)
        key = cost + query.cost_to_go[site] + query.end_cost
        is_dominated = (
            cost >= store.opened[site, mode, _OPENED_COST]
            and label.path_km >= store.opened[site, mode, _OPENED_KM]
        )
        if is_dominated or key >= cutoff:
            continue
        if queue.labels_made < len(store.totals):
            store.opened[site, mode, _OPENED_COST] = cost
            store.opened[site, mode, _OPENED_KM] = label.path_km
        opening = _Label(cost, 0.0, 0.0, 0.0, label.path_km, site, mode, _NONE)
        queue = _push(store, queue, opening, number, key)
    return queue


@folded
def _extend(
    optical: OpticalGraph,
    lines: LineState,
    weights: EdgeWeights,
    store: LabelStore,
    query: _Query,
    queue: _Queue,
    label: _Label,
    number: int,
    cutoff: float,
) -> _Queue:
    """Queue the labels that carry a label's segment over one more edge."""
    graph = optical.graph
    mode = label.mode
    noise_here = label.noise + (0.0 if label.edge == _NONE else optical.passing_noise[label.site])
    for arc in range(graph.first_arc[label.site], graph.first_arc[label.site + 1]):
        head = signed(graph.arc_head[arc])
        edge = signed(graph.arc_link[arc])
        if weights.least[edge] == np.inf or weights.closed_site[head] or head == query.start:
            continue
        cost = label.cost + weights.by_mode[edge, mode]
        noise = noise_here + lines.noise[edge]
        km = label.km + optical.dispersion_km[edge]
        pmd_ps2 = label.pmd_ps2 + optical.pmd_ps2[edge]
        path_km = label.path_km + optical.km[edge] if query.max_km < np.inf else 0.0
        key = cost + query.cost_to_go[head] + query.end_cost
        if (
            key >= cutoff
            or not _reaches(optical, query.reach_rows, mode, noise, km, pmd_ps2)
            or path_km + query.km_to_go[head] > query.max_km
            or (query.simple and _has_visited(store.steps, number, head))
        ):
            continue
        extended = _Label(cost, noise, km, pmd_ps2, path_km, head, mode, edge)
        if not _is_dominated(store, extended):
            queue = _push(store, queue, extended, number, key)
    return queue


@folded
def _read(store: LabelStore, number: int) -> _Label:
    return _Label(
        store.totals[number, _COST],
        store.totals[number, NOISE],
        store.totals[number, KM],
        store.totals[number, PMD],
        store.totals[number, _PATH_KM],
        store.steps[number, _SITE],
        store.steps[number, _MODE],
        store.steps[number, _EDGE],
    )


@folded
def _push(store: LabelStore, queue: _Queue, label: _Label, parent: int, key: float) -> _Queue:
    """Store a label and queue it. If the store is full, only its key is noted, for the bound."""
    number = queue.labels_made
    if number == len(store.totals):
        return _Queue(queue.size, number, min(queue.least_dropped, key))
    store.totals[number, NOISE] = label.noise
    store.totals[number, KM] = label.km
    store.totals[number, PMD] = label.pmd_ps2
    store.totals[number, _COST] = label.cost
    store.totals[number, _PATH_KM] = label.path_km
    store.steps[number, _SITE] = label.site
    store.steps[number, _MODE] = label.mode
    store.steps[number, _EDGE] = label.edge
    store.steps[number, _PARENT] = parent
    store.steps[number, _SITE_BITS] = store.steps[parent, _SITE_BITS] | _site_bit(label.site)
    sift_up(store.heap_keys, store.heap_labels, queue.size + 1, key, number)
    return _Queue(queue.size + 1, number + 1, queue.least_dropped)


@folded
def _is_dominated(store: LabelStore, label: _Label) -> bool:
    """Return whether a settled label of this site and mode, so a cheaper one, is no worse."""
    totals = store.totals
    rival = store.settled[label.site, label.mode]
    while rival >= 0:
        if (
            totals[rival, NOISE] <= label.noise
            and totals[rival, KM] <= label.km
            and totals[rival, PMD] <= label.pmd_ps2
            and totals[rival, _PATH_KM] <= label.path_km
        ):
            return True
        rival = store.steps[rival, _NEXT_SETTLED]
    return False


@inline
def _site_bit(site: int) -> int:
    return 1 << (site & 63)


@folded
def _has_visited(steps: Ints, number: int, site: int) -> bool:
    """Return whether a label's path has been at a site other than the start."""
    if steps[number, _SITE_BITS] & _site_bit(site):  # which mostly saves walking back
        while number != _ROOT:
            if steps[number, _SITE] == site:
                return True
            number = steps[number, _PARENT]
    return False


@folded
def _trace(steps: Ints, last: int, hops: Ints) -> int:
    """Write the path of a label into `hops`, and return its length: 0 if it does not fit."""
    length = signed(0)
    number = last
    while number != _ROOT:
        if steps[number, _EDGE] != _NONE:
            length += 1
        number = steps[number, _PARENT]
    if length > len(hops):
        return 0
    index = length
    number = last
    is_last_of_segment = True
    while number != _ROOT:
        edge = steps[number, _EDGE]
        if edge != _NONE:
            index -= 1
            hops[index] = make_hop(edge, steps[number, _MODE], is_last_of_segment)
        is_last_of_segment = edge == _NONE
        number = steps[number, _PARENT]
    return length
