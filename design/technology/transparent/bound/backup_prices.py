"""The least price of a backup between each two nodes, after one failure, at its dual variables.

The backup is relaxed until that is a shortest path between sites:

- It only has to avoid what this failure breaks.
- A mode joins two sites if it bears the least noise, dispersion and PMD of any paths between them.
- A segment takes the fewest carriers and slots per Gb/s of those modes, on the cheapest edges.

Sums are in whole numbers, each rounded down. The processor then adds and compares many at once,
which makes these dense searches quicker than sparse ones.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from design.arrays import Floats, Ints, signed
from design.paths.dijkstra import Graph, make_graph
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.search.segment_table import (
    distinct_rows,
    least_per_gbps,
    modes_that_work,
)
from design.technology.transparent.search.traffic import DESTINATION, ORIGIN
from fiberloom_common.kernels import folded, inline, lean_kernel

_FAR = 1 << 29  # stands for infinity. Two of them add up within 32 bits
_ROW_MULTIPLE = 32  # rows are padded, so that no loop over one has a slow remainder
_AT_ONCE = 4  # steps from a site that are tried in one pass over its row
_MOST_SEGMENTS = 64  # of the dearest kind, after which a price counts as _FAR
_ROUNDING = 1 - 1e-6  # allows for that of floating point
# Rough times.
_ENTRY_SECONDS = 9e-11  # of one step, for one entry of a row
_PAIR_SECONDS = 1e-8  # of the rest, for each two sites
_TABLE_SECONDS = 1e-4  # and however few they are

# Unsigned indexes let numba turn loops into vector instructions, as does 32-bit arithmetic.
_index, _whole = cast(tuple[Callable[[Any], int], Callable[[Any], int]], (np.uint64, np.int32))


class Reach(NamedTuple):
    """What one Gb/s takes of a segment between each [site, site], after a failure."""

    carriers: NDArray[np.float32]  # infinite if no mode joins them
    slots: NDArray[np.float32]


class EndRule(NamedTuple):
    """What a backup pays at its ends: a `share` of its carriers per Gb/s beyond the `free` ones."""

    share: float
    free: float


class _Space(NamedTuple):
    """The tables of one failure. The first five are by [site, site], with padded rows."""

    slot_price: Ints  # of one slot on the cheapest edges between them
    inner: Ints  # the price of one Gb/s on a segment between two regenerators
    outer: Ints  # the same, from an end of the path to a regenerator
    onward: Ints  # the least from a regenerator to an end
    inward: Ints  # that, transposed
    lists: Ints  # the scratch space of `_settle`
    gbps: Floats  # [site, site]: on the segments of the cheapest backups


class BackupPrices:
    """Prices the backups of some commodities, one failure at a time."""

    def __init__(self, network: RelaxedNetwork, rates: Floats, ends: Ints) -> None:
        """`rates` has the Gb/s of each mode, and `ends` the two nodes of each commodity."""
        self._network = network
        self._rates = rates
        self._ends = ends
        optical = network.optical
        self._sites = sites = len(network.lines.site_role)
        width = -(-sites // _ROW_MULTIPLE) * _ROW_MULTIPLE
        slot_price, inner, outer, onward, inward = np.zeros((5, sites, width), np.int32)
        outer[:] = _FAR
        most_arcs = max(width, int(np.diff(optical.graph.first_arc).max()))
        lists = np.zeros((4, most_arcs + _AT_ONCE), np.int32)
        self._space = _Space(
            slot_price, inner, outer, onward, inward, lists, np.zeros((sites, sites))
        )
        of_edges, of_sites = np.split(network.unit_price, [len(optical.km)])
        per_carrier = 2 * of_sites.max() + of_edges.max() * optical.mode_slots.max()
        self._scale = _FAR / (_MOST_SEGMENTS * per_carrier / rates.min() or 1.0)
        self._all_pairs = make_graph(sites, np.column_stack(np.triu_indices(sites, 1)))
        self._row_steps = 0
        self._tables_made = 0

    def seconds_spent(self) -> float:
        """Estimate the time that has been taken since the last call."""
        seconds = _ENTRY_SECONDS * self._row_steps * self._space.inner.shape[1]
        seconds += self._tables_made * (_PAIR_SECONDS * self._sites**2 + _TABLE_SECONDS)
        self._row_steps = self._tables_made = 0
        return float(seconds)

    def reach_after(self, failure: int) -> Reach:
        optical = self._network.optical
        amounts = self._network.lines.noise, optical.dispersion_km, optical.pmd_ps2
        totals = np.column_stack([self._least_sums(amount, failure).ravel() for amount in amounts])
        kinds, kind = distinct_rows(modes_that_work(optical, totals))
        kind = kind.reshape(self._sites, -1)
        carriers = least_per_gbps(kinds, 1.0, self._rates).astype(np.float32)[kind]
        np.fill_diagonal(carriers, np.inf)
        slots = least_per_gbps(kinds, optical.mode_slots, self._rates).astype(np.float32)[kind]
        self._tables_made += 8
        return Reach(carriers, slots)

    def _least_sums(self, amount: Floats, failure: int) -> Floats:
        """Return the least sum of an amount by edge, between each two sites, after a failure."""
        optical = self._network.optical
        is_open = np.isfinite(amount) & ~optical.breaks[failure]
        scale = (_FAR - 1) / (amount[is_open].sum() + 1e-9) * _ROUNDING
        weights = np.where(is_open, amount * scale, _FAR).astype(np.int32)
        self._row_steps += _join_by_edges(optical.graph, weights, self._space)
        sums = self._space.slot_price[:, : self._sites]
        return np.where(sums < _FAR, sums * (_ROUNDING / scale), np.inf)

    def after(
        self, failure: int, reach: Reach, prices: Floats, rule: EndRule, gbps: Floats
    ) -> tuple[Floats, Floats]:
        """Return each commodity's least price of one Gb/s, at these `prices` by resource.

        With it comes each resource's need, if so many `gbps` of each take their cheapest backups.
        """
        optical = self._network.optical
        slot_price, transponder_price = np.split(prices * self._scale, [len(optical.km)])
        weights = np.where(optical.breaks[failure], _FAR, np.minimum(slot_price, _FAR))
        weights = weights.astype(np.int32)
        rule = rule._replace(free=rule.free / _ROUNDING)
        least = np.zeros(len(gbps), np.int32)
        need = np.zeros(len(prices))
        self._row_steps += _join_by_edges(optical.graph, weights, self._space)
        _price_segments(self._space, reach, transponder_price, rule)
        space = self._space
        self._row_steps += _settle(self._all_pairs, space.inner, space.onward, space.lists)
        space.inward[:, : self._sites] = space.onward[:, : self._sites].T
        slot_need, transponder_need = np.split(need, [len(optical.km)])
        ends = self._ends
        _find_backups(space, reach, transponder_price, rule, ends, gbps, least, transponder_need)
        _add_slots(optical.graph, weights, space, reach, slot_need)
        self._tables_made += 1
        return np.where(least < _FAR, least * (_ROUNDING / self._scale), 0.0), need


def _join_by_edges(graph: Graph, weights: Ints, space: _Space) -> int:
    """Fill `slot_price` with the shortest paths by these weights. Return the steps taken."""
    sites = len(space.inner)
    space.inner[:] = space.slot_price[:, :sites] = _FAR
    np.fill_diagonal(space.slot_price, 0)
    for near, far in (graph.ends.T, graph.ends.T[::-1]):
        np.minimum.at(space.inner, (near, far), weights)
    return _settle(graph, space.inner, space.slot_price, space.lists)


@lean_kernel
def _settle(graph: Graph, steps: Ints, table: Ints, lists: Ints) -> int:
    """Lower each row of a table to any step's price plus the row of the site that it leads to.

    This is the method of Bellman and Ford, for all columns at once. Steps follow the arcs of the
    graph, and their prices are by [site, site]. Return how many were taken.
    """
    sites, width = _index(len(table)), _index(table.shape[1])
    row, changed_at, seen_at, onto = lists[0], lists[1], lists[2], lists[3]
    for site in range(sites):
        changed_at[site], seen_at[site] = 1, 0
    turn = last_change = 1
    taken = 0
    while turn - last_change < len(table):
        turn += 1
        site = _index(turn % len(table))
        dearest = _whole(0)
        for column in range(width):
            row[column] = table[site, column]
            dearest = _whole(max(dearest, row[column]))
        # List the steps that could help, without a branch, and fill up with ones that do nothing.
        count, since = _index(0), seen_at[site]
        for arc in range(graph.first_arc[site], graph.first_arc[site + _index(1)]):
            other = graph.arc_head[arc]
            onto[count] = other
            count += _index((steps[site, other] < dearest) & (changed_at[other] > since))
        if not count:
            continue
        for extra in range(_index(_AT_ONCE)):
            onto[count + extra] = site
        for first in range(0, signed(count), _AT_ONCE):
            a, b = _index(onto[first]), _index(onto[first + 1])
            c, d = _index(onto[first + 2]), _index(onto[first + 3])
            to_a, to_b, to_c, to_d = steps[site, a], steps[site, b], steps[site, c], steps[site, d]
            for column in range(width):
                one = min(_whole(to_a + table[a, column]), _whole(to_b + table[b, column]))
                two = min(_whole(to_c + table[c, column]), _whole(to_d + table[d, column]))
                row[column] = min(row[column], one, two)
        difference = _whole(0)
        for column in range(width):
            difference = _whole(difference | (table[site, column] ^ row[column]))
            table[site, column] = row[column]
        seen_at[site] = turn
        if difference:
            changed_at[site] = last_change = turn
        taken += signed(count)
    return taken


@inline
def _at_end(rule: EndRule, carriers: float) -> float:
    """Return the transponders that one Gb/s pays for at an end of its backup."""
    return rule.share * max(carriers - rule.free, 0.0)


@inline
def _segment_price(space: _Space, reach: Reach, near: int, far: int, transponders: float) -> int:
    """Return the price of one Gb/s on a segment, given that of its transponders."""
    if reach.carriers[near, far] == np.inf:
        return _FAR
    return int(
        min(transponders + reach.slots[near, far] * float(space.slot_price[near, far]), _FAR)
    )


@lean_kernel
def _price_segments(space: _Space, reach: Reach, price: Floats, rule: EndRule) -> None:
    """Fill `inner` and `outer`, and begin `onward` with the paths of one segment."""
    for near in range(_index(len(price))):
        for far in range(_index(len(price))):
            carriers = reach.carriers[near, far]
            at_near, at_far, at_end = (
                price[near] * carriers,
                price[far] * carriers,
                _at_end(rule, carriers),
            )
            space.inner[near, far] = _segment_price(space, reach, near, far, at_near + at_far)
            from_end, to_end = price[near] * at_end + at_far, at_near + price[far] * at_end
            space.outer[near, far] = _segment_price(space, reach, near, far, from_end)
            space.onward[near, far] = _segment_price(space, reach, near, far, to_end)


@lean_kernel
def _find_backups(
    space: _Space,
    reach: Reach,
    price: Floats,
    rule: EndRule,
    ends: Ints,
    gbps: Floats,
    least: Ints,
    need: Floats,
) -> None:
    """Write each commodity's `least` price. Add its `gbps` to its segments, and to sites' needs."""
    for commodity in range(len(ends)):
        origin, destination = _index(ends[commodity, ORIGIN]), _index(ends[commodity, DESTINATION])
        at_ends = (price[origin] + price[destination]) * _at_end(
            rule, reach.carriers[origin, destination]
        )
        direct = _whole(_segment_price(space, reach, origin, destination, at_ends))
        best = direct
        for site in range(_index(space.outer.shape[1])):
            best = _whole(
                min(best, _whole(space.outer[origin, site] + space.inward[destination, site]))
            )
        least[commodity] = best
        if not gbps[commodity] or best >= _FAR:
            continue
        near, steps = origin, space.outer
        for _ in range(_MOST_SEGMENTS):  # where all is free, it might go round and round
            far = destination
            if best != direct:
                far = _index(0)
                while steps[near, far] + space.inward[destination, far] != best:
                    far += _index(1)
            carriers = reach.carriers[near, far]
            space.gbps[near, far] += gbps[commodity]
            need[near] += gbps[commodity] * (
                _at_end(rule, carriers) if near == origin else carriers
            )
            need[far] += gbps[commodity] * (_at_end(rule, carriers) if best == direct else carriers)
            if best == direct:
                break
            near, steps = far, space.inner
            best, direct = space.inward[destination, near], space.outer[destination, near]


@lean_kernel
def _add_slots(graph: Graph, weights: Ints, space: _Space, reach: Reach, need: Floats) -> None:
    """Move the Gb/s of each segment to the `need` of its cheapest edges."""
    for near in range(len(space.gbps)):
        for far in range(len(space.gbps)):
            if space.gbps[near, far]:
                slots = space.gbps[near, far] * reach.slots[near, far]
                space.gbps[near, far] = 0.0
                _add_along(graph, weights, space.slot_price[far], near, far, slots, need)


@folded
def _add_along(
    graph: Graph, weights: Ints, to_go: Ints, site: int, end: int, slots: float, need: Floats
) -> None:
    for _ in range(len(to_go)):
        if site == end:
            break
        for arc in range(graph.first_arc[site], graph.first_arc[site + 1]):
            edge, head = graph.arc_link[arc], graph.arc_head[arc]
            if weights[edge] + to_go[head] == to_go[site]:
                need[edge] += slots
                site = signed(head)
                break
