"""The ledger of what routes hold and share, on resources of any kind.

A resource is whatever traffic draws on by the unit: the wavelengths of a link, the slots of a
section, the transponders at a site. For each resource r,

    load[r] = working[r] + dedicated[r] + max over failures f of need[r, f]

since only one thing fails at a time, so that backups which no one failure activates together share
their spare. This is the spare provision matrix of Liu, Tipper and Siripongwutikorn, "Approximating
optimal spare capacity allocation by successive survivable routing", IEEE/ACM ToN 13(1), 2005.
"""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from design.arrays import Ints


class Draw(NamedTuple):
    """Amounts of some resources. No resource stands twice."""

    resources: Sequence[int] = ()
    amounts: int | Ints = 0  # the same of each, or one for each

    @classmethod
    def of(cls, amounts: Mapping[int, int]) -> Self:
        return cls(list(amounts), np.array(list(amounts.values()), np.int64))


class Footprint(NamedTuple):
    """All that one route takes."""

    working: Draw = Draw()
    spare: Draw = Draw()
    # The failures that put traffic on its spare. None if the spare is dedicated to it.
    activating: Sequence[int] | None = None


class Ledger:
    """Adds up footprints. Every array is by resource."""

    def __init__(self, resources: int, failures: int) -> None:
        self.working: Ints = np.zeros(resources, np.int64)
        self.dedicated: Ints = np.zeros(resources, np.int64)
        self.need: Ints = np.zeros((resources, failures), np.int64)  # of shared spare, by failure
        self.shared: Ints = np.zeros(resources, np.int64)  # the most that one failure needs

    @property
    def spare(self) -> Ints:
        spare: Ints = self.dedicated + self.shared
        return spare

    @property
    def total(self) -> Ints:
        total: Ints = self.working + self.dedicated + self.shared
        return total

    def add(self, footprint: Footprint, sign: int = 1) -> None:
        """Put a footprint on the resources, or with a sign of -1 take it off."""
        working, spare, activating = footprint
        if working.resources:
            self.working[list(working.resources)] += sign * working.amounts
        if not spare.resources:
            return
        resources = np.array(spare.resources, np.int64)
        if activating is None:
            self.dedicated[resources] += sign * spare.amounts
        elif activating:
            self._share(resources, sign * spare.amounts, activating, rising=sign > 0)

    def add_all(self, footprints: Iterable[Footprint]) -> None:
        """Do as `add` does for each. That is quicker, as the worst failures are found once."""
        need = self.need.ravel()
        shares = False
        for working, spare, activating in footprints:
            if working.resources:
                self.working[np.array(working.resources)] += working.amounts
            if not spare.resources:
                continue
            resources = np.array(spare.resources)
            if activating is None:
                self.dedicated[resources] += spare.amounts
            elif activating:
                cells = np.add.outer(activating, resources * self.need.shape[1])
                need[cells] += spare.amounts
                shares = True
        if shares:
            self.need.max(axis=1, out=self.shared)

    def need_under(self, failures: Sequence[int]) -> Ints:
        """Return the most shared spare that any one of these failures needs already."""
        need: Ints = self.need[:, failures].max(axis=1, initial=0)
        return need

    def copy(self) -> Self:
        """Return a copy that can be changed, even if this one is frozen."""
        twin = copy(self)
        twin.working, twin.dedicated, twin.need, twin.shared = map(np.copy, self._arrays())
        return twin

    def frozen(self) -> Self:
        """Make every further change an error, and return the ledger."""
        for array in self._arrays():
            array.flags.writeable = False
        return self

    def _arrays(self) -> tuple[Ints, ...]:
        return self.working, self.dedicated, self.need, self.shared

    def _share(
        self, resources: Ints, amounts: int | Ints, activating: Sequence[int], rising: bool
    ) -> None:
        cells = np.add.outer(resources * self.need.shape[1], activating)
        need = self.need.ravel()
        changed = need[cells] + np.reshape(amounts, (-1, 1))
        need[cells] = changed
        if rising:  # no other failure can have become the worst, which saves reading them all
            self.shared[resources] = np.maximum(self.shared[resources], changed.max(axis=1))
        else:
            self.shared[resources] = self.need[resources].max(axis=1)
