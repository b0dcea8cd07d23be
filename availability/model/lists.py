"""Many lists of numbers in flat arrays, so that NumPy can work on all of them at once.

List `i` of `x` is `x[x_start[i] : x_start[i + 1]]`, and `i` is the *owner* of those *entries*.
"""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from design.arrays import Flags, Floats

Integers = NDArray[np.int64]
# In a kernel, an unsigned index is quicker: numba need not check whether it counts from the end.
Indices = NDArray[np.uint32]
unsigned = cast(Callable[[Any], int], np.uint32)

_MEMBER_BITS = 32


def flatten(lists: Sequence[Sequence[int]]) -> tuple[Integers, Integers]:
    """Return where each list starts, and the lists end to end."""
    start = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return start, np.fromiter(chain.from_iterable(lists), np.int64, start[-1])


def starts_of(owners: Integers, count: int) -> Integers:
    """Return where each of `count` lists starts, once these entries are sorted by owner."""
    return np.concatenate([[0], np.bincount(owners, minlength=count).cumsum()], dtype=np.int64)


def owners_of(start: Integers) -> Integers:
    """Return the owner of each entry."""
    return np.arange(len(start) - 1, dtype=np.int64).repeat(np.diff(start))


def stable_order(numbers: Integers) -> Integers:
    """Return the order that sorts some numbers, and keeps equal ones as they stand."""
    narrowest = np.min_scalar_type(numbers.max(initial=0))  # to 16 bits, NumPy sorts by radix
    return np.argsort(numbers.astype(narrowest), kind="stable").astype(np.int64, copy=False)


def runs(first: Integers, lengths: Integers) -> Integers:
    """Return, end to end, the run of consecutive numbers from each `first`."""
    offsets = first - (lengths.cumsum() - lengths)
    numbers: Integers = offsets.repeat(lengths)
    numbers += np.arange(len(numbers))
    return numbers


def entries_of(start: Integers, owners: Integers) -> tuple[Integers, Integers]:
    """Return all the entries of these lists, each after the place of its list in `owners`."""
    lengths = start[owners + 1] - start[owners]
    return np.arange(len(owners)).repeat(lengths), runs(start[owners], lengths)


def sums_by(owners: Integers, values: Floats, count: int) -> Floats:
    """Return the sum of the values of each of `count` owners."""
    return np.bincount(owners, values, count).astype(np.float64, copy=False)


class Sets:
    """A set of numbers for each owner, from pairs that may repeat and come in any order."""

    def __init__(self, owners: Integers, members: Integers) -> None:
        keys = owners << _MEMBER_BITS | members
        if not (keys[1:] > keys[:-1]).all():
            keys.sort()
            keys = keys[np.append(True, keys[1:] > keys[:-1])]
            owners, members = keys >> _MEMBER_BITS, keys & (1 << _MEMBER_BITS) - 1
        self._keys = keys
        self.owners = owners
        self.members = members

    def places(self, owners: Integers, members: Integers) -> Integers:
        """Return where each of these pairs stands in `owners` and `members`, or would stand."""
        return np.searchsorted(self._keys, owners << _MEMBER_BITS | members)

    def hold(self, owners: Integers, members: Integers) -> Flags:
        """Return whether each owner has the member that stands beside it."""
        found = np.append(self._keys, -1)[self.places(owners, members)]
        return np.asarray(found == owners << _MEMBER_BITS | members)

    def of(self, owners: Integers) -> tuple[Integers, Integers]:
        """Return the members of these owners, each after the place of its owner among them."""
        start = starts_of(self.owners, int(owners.max(initial=0)) + 1)
        places, entries = entries_of(start, owners)
        return places, self.members[entries]

    def weigh(self, weights: Floats, count: int) -> Floats:
        """Return the summed weights of the members of each of `count` owners."""
        return sums_by(self.owners, weights[self.members], count)
