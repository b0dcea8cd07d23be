"""The routes that each item, a demand or a link's detour, can choose from at the moment.

A route is packed into one row, so that a move reads little memory:

    header | working path | dedicated spare | shared spare | activating failures | backup path

Only this file knows that order: `write_route` fills a row, and the accessors give its parts.
Every new route enters by `store_route`, which overwrites the one that is worth least.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints, Pair, signed
from fiberloom_common.kernels import folded, inline, lean_kernel

# The header says where in the row each part ends.
_WORKING_END, _DEDICATED_END, _SHARED_END, _FAILURES_END, _BACKUP_END = range(5)
_HEADER = 5
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio


class RoutePool(NamedTuple):
    """A fixed number of slots for each item, each of which can hold a route."""

    routes: Ints  # [item, slot, place in the row]
    size: Ints  # slots filled, by item
    key: Ints  # [item, slot]: a hash of the route's paths
    worth: Floats  # [item, slot]: the least is overwritten first, and infinity never


def make_pool(items: int, slots: int, numbers: int) -> RoutePool:
    """Return an empty pool, for routes whose parts hold at most so many numbers in all."""
    return RoutePool(
        routes=np.zeros((items, slots, _HEADER + numbers), np.uint16),
        size=np.zeros(items, np.int64),
        key=np.zeros((items, slots), np.int64),
        worth=np.zeros((items, slots)),
    )


def row_numbers(pool: RoutePool) -> int:
    """Return how many numbers the parts of a route may hold in this pool."""
    return int(pool.routes.shape[2]) - _HEADER


def blank_route(numbers: int) -> Ints:
    """Return a row outside any pool, for a route whose parts hold at most so many numbers."""
    return np.zeros(_HEADER + numbers, np.uint16)


def packed_path(path: Sequence[int]) -> Ints:
    """Return a path as the kind of array that `write_route` is compiled for."""
    return np.array(path, np.uint16)


def route_length(route: Ints) -> int:
    """Return how much of its row a route fills."""
    return int(route[_BACKUP_END])


def read_pair(route: Ints) -> Pair:
    """Return a route's working path and backup, for code outside kernels."""
    row = route[: route[_BACKUP_END]].tolist()
    return tuple(row[_HEADER : row[_WORKING_END]]), tuple(row[row[_FAILURES_END] :])


@inline
def working_path(route: Ints) -> Ints:
    return route[_HEADER : route[_WORKING_END]]


@inline
def backup_path(route: Ints) -> Ints:
    return route[route[_FAILURES_END] : route[_BACKUP_END]]


@inline
def held_resources(route: Ints) -> Ints:
    """Return the resources that a route holds at all times: working, and dedicated spare."""
    return route[_HEADER : route[_DEDICATED_END]]


@inline
def shared_resources(route: Ints) -> Ints:
    """Return the resources on whose shared spare a route draws after an activating failure."""
    return route[route[_DEDICATED_END] : route[_SHARED_END]]


@inline
def activating_failures(route: Ints) -> Ints:
    """Return the failures that put a route's traffic on its shared spare."""
    return route[route[_SHARED_END] : route[_FAILURES_END]]


@lean_kernel
def write_route(
    route: Ints, working: Ints, backup: Ints, spare: Ints, failures: Ints, shares: bool
) -> int:
    """Fill a row, and return its key. The `spare` is dedicated, unless the route `shares` it."""
    working_end = _append(route, signed(_HEADER), working)
    spare_end = _append(route, working_end, spare)
    failures_end = _append(route, spare_end, failures)
    route[_WORKING_END] = working_end
    route[_DEDICATED_END] = working_end if shares else spare_end
    route[_SHARED_END] = spare_end
    route[_FAILURES_END] = failures_end
    route[_BACKUP_END] = _append(route, failures_end, backup)
    key = np.uint64(0)
    for path in (working, backup):
        for link in path:
            key = (key ^ (key >> np.uint64(29))) * _HASH_MULTIPLIER + np.uint64(link + 1)
    return signed(key)


@folded
def _append(route: Ints, end: int, part: Ints) -> int:
    """Write a part of a route from `end` on, and return the new end."""
    for number in part:
        route[end] = number
        end += 1
    return end


@folded
def copy_route(route: Ints, row: Ints) -> bool:
    """Copy a route into another row, and return whether there was room."""
    if route[_BACKUP_END] > len(row):
        return False
    for place in range(route[_BACKUP_END]):
        row[place] = route[place]
    return True


@lean_kernel
def store_route(pool: RoutePool, item: int, route: Ints, key: int, worth: float) -> int:
    """Put a route in an item's pool, and return its slot: -1 if there is no room.

    A route that is there already keeps its slot, and the greater of the two worths.
    """
    slot = 0  # the one that is worth least
    for other in range(pool.size[item]):
        if pool.key[item, other] == key:
            pool.worth[item, other] = max(pool.worth[item, other], worth)
            return other
        if pool.worth[item, other] < pool.worth[item, slot]:
            slot = other
    if route[_BACKUP_END] > pool.routes.shape[2]:
        return -1
    if pool.size[item] < pool.routes.shape[1]:
        slot = pool.size[item]
        pool.size[item] += 1
    elif pool.worth[item, slot] == np.inf:
        return -1
    for place in range(route[_BACKUP_END]):
        pool.routes[item, slot, place] = route[place]
    pool.key[item, slot] = key
    pool.worth[item, slot] = worth
    return slot


@lean_kernel
def store_routes(
    pool: RoutePool, items: Ints, routes: Ints, keys: Ints, worth: float, slots: Ints
) -> None:
    """Store each of many routes for its item, and write where each went to `slots`."""
    for entry in range(len(items)):
        slots[entry] = store_route(pool, items[entry], routes[entry], keys[entry], worth)


def copy_routes(source: RoutePool, wanted: Flags, pool: RoutePool, worth: float) -> None:
    """Store in `pool` the routes of another pool that are `wanted`, by [item, slot]."""
    items = np.nonzero(wanted)[0].copy()
    slots = np.zeros_like(items)
    store_routes(pool, items, source.routes[wanted], source.key[wanted], worth, slots)
