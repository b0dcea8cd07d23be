"""Segments that are listed once, and a quick search for the cheapest chain of them.

`lightpath` works out anew, in every search, how far each mode reaches. While the lines stay as they
are, that can be done once. A search is then Dijkstra's, with a whole segment as each step. It is
many times quicker, but proves nothing, since the table has only a few segments between two sites.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints, signed
from design.paths.dijkstra import sift_down, sift_up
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
from design.technology.transparent.search.hops import make_hop
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, lean_kernel, subroutine

MOST_SITES = 400  # for `costs_apart` and the like, whose time grows with the cube of their number

_NONE = -1  # in place of a shorter segment
_TOP = 1  # of a heap
# A segment is left out if its last edge slows it so many times. A regenerator is then far cheaper.
_MOST_SLOWDOWN = 3


@by_reference
class SegmentTable(NamedTuple):
    """The segments from each site. Each is an earlier one from that site, and one more edge."""

    first: Ints  # by site, and one more: where its segments begin
    # These are by segment.
    shorter: Ints  # the segment that it lengthens. One of a single edge has the table's length
    edge: Ints  # its last
    start: Ints
    end: Ints
    kind: Ints  # its row of `works`
    works: Flags  # [kind, mode]. No mode works for a segment that may not end where it does


@by_reference
class ChainSearch(NamedTuple):
    """What one path pays, and one thread's space for finding it."""

    # By kind of segment: the mode that the path takes there, and what it has of that mode.
    mode: Ints
    carriers: Floats  # infinite if there is no such mode
    slots: Floats
    # By edge.
    slot_price: Floats  # infinite if it is closed
    toll: Floats  # for crossing it, in any mode
    # By site.
    transponder_price: Floats
    free_transponders: Floats
    barrier: Floats  # infinite if it is closed, and otherwise 0
    to_go: Floats  # a lower bound on the cost from there on, which steers the search
    cost: Floats
    via: Ints  # the segment that reached it
    # Scratch space. The sums are by segment, and one more that stays 0.
    slot_price_sum: Floats
    toll_sum: Floats
    heap_keys: Floats
    heap_sites: Ints


class _Segments(NamedTuple):
    """Some segments with the same number of edges, while the table is made."""

    shorter: Ints
    first_arc: Ints
    last_arc: Ints
    sites: Ints  # [segment, place on its way]
    totals: Floats  # [segment, NOISE | KM | PMD]

    def only(self, rows: Ints) -> "_Segments":
        return _Segments(*(column[rows] for column in self))  # type: ignore[arg-type]


def list_segments(optical: OpticalGraph, lines: LineState, gbps: Floats) -> SegmentTable:
    """Return the table for these lines. `gbps` is the rate of each mode."""
    columns = [
        (found.shorter, found.last_arc, found.sites[:, 0], found.sites[:, -1], works)
        for found, works in _by_length(optical, lines, gbps)
    ]
    shorter, arc, start, end, works = map(np.concatenate, zip(*columns, strict=True))
    works[lines.site_role[end] == PASSES] = False
    kinds, kind = distinct_rows(works)
    order = np.argsort(start, kind="stable")
    place = np.append(np.argsort(order), len(order))  # the last is that of _NONE
    first = np.searchsorted(start[order], np.arange(len(lines.site_role) + 1))
    by_segment = (c[order] for c in (place[shorter], optical.graph.arc_link[arc], start, end, kind))
    shorter, edge, start, end, kind = (column.astype(np.uint32) for column in by_segment)
    return SegmentTable(first.astype(np.uint32), shorter, edge, start, end, kind, kinds)


def _by_length(
    optical: OpticalGraph, lines: LineState, gbps: Floats
) -> Iterator[tuple[_Segments, Flags]]:
    """Yield the segments of one edge, then those of two, and so on, with the modes that work.

    Of those with the same first and last arc, only the shortest so far is kept. So a path can leave
    and reach each site by any edge, which is what a backup needs most.
    """
    first_arc = optical.graph.first_arc.astype(np.int64)
    head = optical.graph.arc_head.astype(np.int64)
    degree = np.diff(first_arc)
    arcs = np.arange(len(head))
    gathers = np.column_stack([lines.noise, optical.dispersion_km, optical.pmd_ps2])
    gathers = gathers[optical.graph.arc_link]
    ends = np.column_stack([np.repeat(np.arange(len(degree)), degree), head])
    found = _Segments(np.full(len(arcs), _NONE), arcs, arcs, ends, gathers)
    least_rate = np.zeros(len(arcs))
    shortest = np.full(len(arcs) ** 2, np.inf, np.float32)
    listed = 0
    while len(found.totals):
        works = modes_that_work(optical, found.totals)
        rate = (works * gbps).max(axis=1)
        key, km = found.first_arc * len(arcs) + found.last_arc, found.totals[:, KM]
        kept = np.flatnonzero((rate > least_rate) & (km < shortest[key]))
        kept = kept[np.argsort(km[kept], kind="stable")]
        kept = kept[np.unique(key[kept], return_index=True)[1]]
        shortest[key[kept]] = km[kept]
        found = found.only(kept)
        yield found, works[kept]

        # Lengthen each by every arc that leads to a site which it has not been at.
        tip = found.sites[:, -1]
        ways = degree[tip] * (lines.site_role[tip] != MUST_END)
        parent = np.repeat(np.arange(len(tip)), ways)
        arc = np.arange(len(parent)) + (first_arc[tip] - (ways.cumsum() - ways))[parent]
        is_simple = (found.sites[parent] != head[arc, None]).all(axis=1)
        parent, arc = parent[is_simple], arc[is_simple]
        sites = np.column_stack([found.sites[parent], head[arc]])
        totals = found.totals[parent] + gathers[arc]
        found = _Segments(listed + parent, found.first_arc[parent], arc, sites, totals)
        least_rate = rate[kept][parent] / _MOST_SLOWDOWN
        listed += len(tip)


def modes_that_work(optical: OpticalGraph, totals: Floats) -> Flags:
    """Return which [row, mode] works, after each row's NOISE, KM and PMD."""
    works = np.zeros((len(totals), len(optical.reach)), np.bool_)
    _mark_modes(optical.reach, np.ascontiguousarray(totals), works)
    return works


@lean_kernel
def _mark_modes(reach: Floats, totals: Floats, works: Flags) -> None:
    for row in range(len(totals)):
        noise, km, pmd_ps2 = totals[row, NOISE], totals[row, KM], totals[row, PMD]
        for mode in range(len(reach)):
            works[row, mode] = within_reach(reach, mode, noise, km, pmd_ps2)


def distinct_rows(flags: Flags) -> tuple[Flags, Ints]:
    """Return the rows that differ, and which of them each row is.

    `np.unique` would sort whole rows, which is far slower than to sort a byte at a time.
    """
    number = np.zeros(len(flags), np.int64)
    for byte in np.packbits(flags, axis=1).T:
        _, example, number = np.unique(256 * number + byte, return_index=True, return_inverse=True)
    return flags[example], number


def least_per_gbps(works: Flags, per_carrier: Floats | Ints | float, gbps: Floats) -> Floats:
    """Return, by row, the least of something for each Gb/s in any mode that works, or infinity."""
    least: Floats = np.where(works, per_carrier / gbps, np.inf).min(axis=1)
    return least


def costs_apart(table: SegmentTable, optical: OpticalGraph, gbps: Floats, prices: Floats) -> Floats:
    """Return the least cost of one Gb/s between each two sites, at these `prices` by resource."""
    edge_price, site_price = np.split(prices, [len(optical.km)])
    slot_price = np.zeros(len(table.edge) + 1)
    while (slot_price[:-1] != (sums := slot_price[table.shorter] + edge_price[table.edge])).any():
        slot_price[:-1] = sums
    usable = table.works[table.kind].any(axis=1)
    start, end, kind = table.start[usable], table.end[usable], table.kind[usable]
    cost = least_per_gbps(table.works, 1.0, gbps)[kind] * (site_price[start] + site_price[end])
    cost += least_per_gbps(table.works, optical.mode_slots, gbps)[kind] * sums[usable]
    apart = np.where(np.eye(len(site_price)), 0.0, np.inf)
    np.minimum.at(apart, (start, end), cost)
    for via in range(len(apart)):
        np.minimum(apart, apart[:, via, None] + apart[via], out=apart)
    return apart


def make_chain_search(table: SegmentTable, edges: int) -> ChainSearch:
    kinds, sites, segments = len(table.works), len(table.first) - 1, len(table.edge)
    return ChainSearch(
        mode=np.zeros(kinds, np.int64),
        carriers=np.zeros(kinds),
        slots=np.zeros(kinds),
        slot_price=np.zeros(edges),
        toll=np.zeros(edges),
        transponder_price=np.zeros(sites),
        free_transponders=np.zeros(sites),
        barrier=np.zeros(sites),
        to_go=np.zeros(sites),
        cost=np.zeros(sites),
        via=np.zeros(sites, np.uint32),
        slot_price_sum=np.zeros(segments + 1),
        toll_sum=np.zeros(segments + 1),
        heap_keys=np.zeros(segments + 3),
        heap_sites=np.zeros(segments + 3, np.uint32),
    )


@subroutine
def cheapest_chain(
    table: SegmentTable,
    search: ChainSearch,
    carriers: Floats,
    slots: Floats,
    start: int,
    end: int,
    cutoff: float,
    hops: Ints,
) -> int:
    """Write a cheap simple path into `hops`, and return its length: 0 if none is below `cutoff`.

    `carriers` and `slots` are by mode. A mode without carriers is not used.
    """
    _choose_modes(table, search, carriers, slots)
    cost, to_go, keys, sites = search.cost, search.to_go, search.heap_keys, search.heap_sites
    price, free = search.transponder_price, search.free_transponders
    for site in range(len(cost)):
        cost[site] = cutoff - to_go[site]
    cost[start] = 0.0
    keys[_TOP] = to_go[start]
    sites[_TOP] = start
    size = signed(1)
    while size and keys[_TOP] < cost[end]:
        site = signed(sites[_TOP])
        size -= 1
        sift_down(keys, sites, size)
        so_far = cost[site]
        if so_far == -np.inf:  # it is settled
            continue
        cost[site] = -np.inf
        _set_barriers(table, search, start, site, np.inf)
        price_here, free_here = price[site], free[site]
        for segment in range(table.first[site], table.first[site + 1]):
            head, edge, shorter = table.end[segment], table.edge[segment], table.shorter[segment]
            slot_price = search.slot_price_sum[shorter] + search.slot_price[edge]
            toll = search.toll_sum[shorter] + search.toll[edge] + search.barrier[head]
            search.slot_price_sum[segment] = slot_price
            search.toll_sum[segment] = toll
            transponders = search.carriers[table.kind[segment]]
            reached = so_far + toll + slot_price * search.slots[table.kind[segment]]
            reached += price_here * max(transponders - free_here, 0.0)
            reached += price[head] * max(transponders - free[head], 0.0)
            if reached < cost[head]:
                cost[head] = reached
                search.via[head] = segment
                size += 1
                sift_up(keys, sites, size, reached + to_go[head], head)
        _set_barriers(table, search, start, site, 0.0)
    return _trace(table, search, start, end, hops) if cost[end] < cutoff else 0


@folded
def _choose_modes(
    table: SegmentTable, search: ChainSearch, carriers: Floats, slots: Floats
) -> None:
    """Give each kind of segment the mode with the fewest carriers, and then the fewest slots."""
    for kind in range(len(table.works)):
        search.carriers[kind] = search.slots[kind] = np.inf
        for mode in range(len(carriers)):
            is_better = carriers[mode] < search.carriers[kind] or (
                carriers[mode] == search.carriers[kind] and slots[mode] < search.slots[kind]
            )
            if is_better and carriers[mode] and table.works[kind, mode]:
                search.mode[kind] = mode
                search.carriers[kind] = carriers[mode]
                search.slots[kind] = slots[mode]


@folded
def _set_barriers(
    table: SegmentTable, search: ChainSearch, start: int, site: int, barrier: float
) -> None:
    """Close or open the sites on the path that has reached a site, so that it never loops."""
    search.barrier[start] = barrier
    while site != start:
        segment = search.via[site]
        site = signed(table.start[segment])
        while segment != len(table.edge):
            search.barrier[table.end[segment]] = barrier
            segment = table.shorter[segment]


@folded
def _trace(table: SegmentTable, search: ChainSearch, start: int, end: int, hops: Ints) -> int:
    """Write the path that has reached `end` into `hops`, and return its length."""
    length = signed(0)
    site = end
    while site != start:
        segment = last = search.via[site]
        site = signed(table.start[segment])
        while segment != len(table.edge):
            mode = search.mode[table.kind[last]]
            hops[length] = make_hop(signed(table.edge[segment]), mode, segment == last)
            length += 1
            segment = table.shorter[segment]
    for index in range(length // 2):
        hops[index], hops[length - 1 - index] = hops[length - 1 - index], hops[index]
    return length
