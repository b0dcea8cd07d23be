"""The request for one trunk, and the carriers and slots that an amount of traffic takes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

from design.model import BreachKind, Segment, Trunk
from design.problem.request import Request
from design.technology.transparent.noise import SLACK
from inventory.catalog import Catalog, Mode
from inventory.model import Demand

WORKING, BACKUP = range(2)  # a trunk's two sides, or paths


@dataclass(frozen=True, slots=True)
class TrunkRequest:
    """Demands between two nodes that travel together, before their trunk is lit."""

    demands: tuple[Demand, ...]
    request: Request  # with the strictest of their limits. The search begins on its first paths
    baseline: Trunk | None = None  # the trunk in an earlier design, from the request's origin
    kept: bool = False  # its paths stay, and so do the baseline's carriers where they still serve
    repaired: bool = False  # kept, but its backup is new: that may move, and must fit the fiber
    unprotected: frozenset[str] = frozenset()  # those of its demands that its backup does not carry
    faults: frozenset[BreachKind] = frozenset()  # of its live carriers, which stay all the same
    pooled: bool = False  # kept, and its baseline has the carriers of several live trunks

    @property
    def has_thin_margin(self) -> bool:
        return "thin-margin" in self.faults

    def may_be_thin(self, side: int) -> bool:
        """Return whether a path keeps its live segments, though their light may not reach."""
        return self.has_thin_margin and not (side == BACKUP and self.repaired)

    @property
    def gbps(self) -> float:
        return gbps_of(self.demands)

    @property
    def baseline_segments(self) -> tuple[Segment, ...]:
        """The segments of both paths in the earlier design, if there is one."""
        if not self.baseline:
            return ()
        return (*self.baseline.working, *self.baseline.backup)

    def demands_on(self, side: int) -> tuple[Demand, ...]:
        """Return the demands that its WORKING path or its BACKUP carries."""
        if side == WORKING or not self.unprotected:
            return self.demands
        return tuple(demand for demand in self.demands if demand.name not in self.unprotected)

    def with_only(self, demands: Iterable[Demand]) -> Self:
        """Return a copy for some of its demands. It has no backup unless one of them needs it."""
        demands = tuple(demands)
        unprotected = self.unprotected.intersection(demand.name for demand in demands)
        if len(unprotected) < len(demands):
            return replace(self, demands=demands, unprotected=unprotected)
        request = self.request.unprotected()
        return replace(self, demands=demands, request=request, unprotected=frozenset())

    def joined_by(self, *demands: Demand) -> Self:
        """Return a copy that also carries these demands."""
        return replace(self, demands=(*self.demands, *demands))

    def halves(self) -> tuple[Self, Self]:
        """Deal the demands, largest first, into two trunks of about equal size."""
        ranked = tuple(sorted(self.demands, key=lambda demand: demand.gbps or 0, reverse=True))
        return self.with_only(ranked[::2]), self.with_only(ranked[1::2])


def node_pair(request: Request) -> frozenset[int]:
    """Return the two junctions of a request, without their direction."""
    return frozenset((request.origin, request.destination))


def gbps_of(demands: Iterable[Demand]) -> float:
    return sum(demand.gbps or 0 for demand in demands)


def carriers_for(gbps: float, mode: Mode) -> int:
    """Return how many carriers of a mode so much traffic takes. It is never less than one."""
    return max(math.ceil(gbps / mode.gbps - SLACK), 1)


def slots_by_mode(catalog: Catalog, gbps: float) -> list[int]:
    """Return the slots that so much traffic takes, in each mode that is no wider than a pair."""
    modes = [mode for mode in catalog.modes if mode.slots <= catalog.slots_per_pair]
    return [carriers_for(gbps, mode) * mode.slots for mode in modes or catalog.modes]
