"""For the report's method: who can claim the spare of each resource, and after which failures.

A large network has millions of pairs of a backup and a rival, so these sets are rows of bits.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from availability.model.arrays import Claims, FailureModel, LayoutArrays, common_entries
from availability.model.lists import (
    Integers,
    Sets,
    owners_of,
    runs,
    stable_order,
    starts_of,
    sums_by,
)
from design.arrays import Flags, Floats

# These keep each step's arrays small enough for the processor's cache.
_BYTES_AT_A_TIME = 1 << 18
_CELLS_AT_A_TIME = 1 << 18
_RIVALS_AT_A_TIME = 4096

_BITS_OF_BYTES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], 1, bitorder="little")


class _Bits(NamedTuple):
    """A set of numbers in each row."""

    rows: NDArray[np.uint8]

    @classmethod
    def empty(cls, rows: int, width: int) -> "_Bits":
        return cls(np.zeros((rows, width // 8 + 1), np.uint8))

    def add(self, rows: Integers, members: Integers) -> None:
        np.bitwise_or.at(self.rows, (rows, members >> 3), (1 << (members & 7)).astype(np.uint8))

    def hold(self, rows: Integers, members: Integers) -> Flags:
        return np.asarray(self.rows[rows, members >> 3] >> (members & 7) & 1 == 1)

    def unions(self, rows: Sets, count: int) -> "_Bits":
        """Return, for each of `count` owners, the union of its rows."""
        start = starts_of(rows.owners, count)
        lengths = np.diff(start)
        longest_first = np.argsort(-lengths)
        unions = np.empty((count, self.rows.shape[1]), np.uint8)
        for owners in _in_pieces(longest_first, _BYTES_AT_A_TIME // self.rows.shape[1]):
            union = np.zeros((len(owners), self.rows.shape[1]), np.uint8)
            first, own_lengths = start[owners], lengths[owners]
            for place in range(own_lengths[0]):
                longer = np.count_nonzero(own_lengths > place)
                union[:longer] |= self.rows.take(rows.members[first[:longer] + place], axis=0)
            unions[owners] = union
        return _Bits(unions)

    def weigh(self, weights: Floats) -> Floats:
        """Return the summed weights of each row's members."""
        width = self.rows.shape[1]
        padded = np.zeros(width * 8)
        padded[: len(weights)] = weights
        by_byte = (padded.reshape(width, 1, 8) * _BITS_OF_BYTES).sum(axis=2).ravel()
        offsets = np.arange(width) * 256
        sums = np.zeros(len(self.rows))
        for rows in _in_pieces(np.arange(len(sums)), _BYTES_AT_A_TIME // 8 // width):
            sums[rows] = by_byte.take(self.rows[rows] + offsets).sum(axis=1)
        return sums


class RivalTable:
    """Looks up the rivals for sets of resources.

    `rival_of` gives each domain's number as a rival, and `rival_hazards` each rival's equipment.
    """

    def __init__(
        self, model: FailureModel, claims: Claims, rival_of: Integers, rival_hazards: Floats
    ) -> None:
        self._resources = len(model.arrays.spare)
        self._users = Sets(rival_of[claims.domain], claims.resource)
        self._rival_hazards = rival_hazards
        # Only the elements that can fail have a column. All others share the last, which is empty.
        can_fail = np.flatnonzero(model.element_hazards)
        self._column = np.full(len(model.element_hazards), len(can_fail))
        self._column[can_fail] = np.arange(len(can_fail))
        self._hazards = np.append(model.element_hazards[can_fail], 0.0)
        # By resource: the elements whose failure calls for its spare, and for more than there is.
        self._activating = _Bits.empty(self._resources, len(self._hazards))
        self._overloading = _Bits.empty(self._resources, len(self._hazards))
        for resources, needed in spare_needed(model.arrays, claims, can_fail):
            spare = np.maximum(model.arrays.spare[resources, None], 0)
            for bits, flags in (self._activating, needed > 0), (self._overloading, needed > spare):
                packed = np.packbits(flags, axis=1, bitorder="little")
                bits.rows[resources, : packed.shape[1]] = packed

    def overloads(self, resources: Sets, owners: Integers, elements: Integers) -> Flags:
        """Return whether each element's failure calls for too much of one of its owner's."""
        count = int(max(owners.max(initial=0), resources.owners.max(initial=0))) + 1
        return self._overloading.unions(resources, count).hold(owners, self._column[elements])

    def hazard_of_elements(self, resources: Sets, count: int, more: Sets, less: Sets) -> Floats:
        """Return, by owner, the hazard of the working paths of all the rivals for its resources.

        The elements of `more` are added, and then those of `less` are left out. Each counts once.
        """
        elements = self._activating.unions(resources, count)

        def hazard(some: Sets, counts: Flags, is_in: bool) -> Floats:
            columns = self._column[some.members]
            counts = counts & (elements.hold(some.owners, columns) == is_in)
            return sums_by(some.owners, self._hazards[columns] * counts, count)

        added = hazard(more, ~less.hold(more.owners, more.members), is_in=False)
        left_out = hazard(less, np.ones(len(less.owners), bool), is_in=True)
        return elements.weigh(self._hazards) + added - left_out

    def hazard_of_equipment(self, resources: Sets, count: int, less: Sets) -> Floats:
        """Return, by owner, the hazard of the equipment of its rivals, but for those in `less`."""
        hazard = np.zeros(count)
        for first in range(0, len(self._rival_hazards), _RIVALS_AT_A_TIME):
            hazards = self._rival_hazards[first : first + _RIVALS_AT_A_TIME]
            some = slice(*np.searchsorted(self._users.owners, [first, first + len(hazards)]))
            users = _Bits.empty(self._resources, len(hazards))
            users.add(self._users.members[some], self._users.owners[some] - first)
            rivals = users.unions(resources, count)
            is_here = (less.members >= first) & (less.members < first + len(hazards))
            owners, left_out = less.owners[is_here], less.members[is_here] - first
            hazard += rivals.weigh(hazards)
            hazard -= sums_by(owners, hazards[left_out] * rivals.hold(owners, left_out), count)
        return hazard


def spare_needed(
    arrays: LayoutArrays, claims: Claims, elements: Integers
) -> Iterator[tuple[Integers, Floats]]:
    """Yield some resources at a time, with the spare of each that each element calls for.

    The rows are those resources, and the columns these `elements`.
    """
    column = np.full(len(arrays.hits_start), -1)
    column[elements] = np.arange(len(elements))
    activates = ~common_entries(arrays) & (column[arrays.working] >= 0)
    columns = column[arrays.working[activates]]
    start = starts_of(owners_of(arrays.working_start)[activates], len(arrays.demand))
    by_resource = stable_order(claims.resource)
    claims_start = starts_of(claims.resource, len(arrays.spare))
    width = len(elements)
    for resources in _in_pieces(np.arange(len(arrays.spare)), _CELLS_AT_A_TIME // (width + 1)):
        own = by_resource[claims_start[resources[0]] : claims_start[resources[-1] + 1]]
        first, lengths = start[claims.domain[own]], np.diff(start)[claims.domain[own]]
        cells = ((claims.resource[own] - resources[0]) * width).repeat(lengths)
        cells += columns[runs(first, lengths)]
        amounts = claims.amount[own].astype(float).repeat(lengths)
        yield (
            resources,
            sums_by(cells, amounts, len(resources) * width).reshape(len(resources), width),
        )


def _in_pieces(numbers: Integers, size: int) -> Iterator[Integers]:
    size = max(1, size)
    return (numbers[first : first + size] for first in range(0, len(numbers), size))
