"""The transponders of a transparent design while its trunks move, and what more would cost."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from design.arrays import Ints
from design.capacity.ledger import Draw, Footprint, Ledger
from design.equipment import is_pooled
from design.model import Segment, Stop
from design.technology.transparent.stock import Stock
from design.technology.transparent.tidying.spectrum import Step, with_steps
from design.topology.topology import Topology


class TransponderPools:
    """A ledger of the transponders at the given stops, which knows how many must be bought."""

    def __init__(self, topology: Topology, stops: Iterable[Stop]) -> None:
        pools: dict[Stop, int] = {}
        self.number: dict[Stop, int] = {}  # of each stop's pool
        for stop in stops:
            pooled = is_pooled("coherent_transponder", stop.site_kind)
            pool = replace(stop, link="") if pooled else stop
            self.number[stop] = pools.setdefault(pool, len(pools))
        stock = Stock(topology.network)
        counts = [stock.count("coherent_transponder", pool) for pool in pools]
        self._installed = np.array(counts, np.int64)
        self.ledger = Ledger(len(pools), len(topology.failures))

    def to_buy(self) -> int:
        return int(np.maximum(self.ledger.total - self._installed, 0).sum())

    def free(self, activating: Sequence[int] | None) -> Ints:
        """Return, by pool, how many a path can use for nothing. A shared backup has failures."""
        free: Ints = np.maximum(self._installed - self.ledger.total, 0)
        if activating is None:
            return free
        return free + self.ledger.shared - self.ledger.need_under(activating)

    def used_by(
        self, origin: Stop, segments: Sequence[Segment], steps: Sequence[Step]
    ) -> Counter[int]:
        """Count a path's transponders by pool: one for each carrier at each end of its segment."""
        used = Counter[int]()
        pool = self.number[origin]
        for segment, crossed in with_steps(segments, steps):
            used[pool] += len(segment.carriers)
            pool = self.number[crossed[-1].end]
            used[pool] += len(segment.carriers)
        return used


def footprint_of(
    working: Counter[int], backup: Counter[int], ends: Sequence[int], activating: list[int] | None
) -> Footprint:
    """Return what a trunk takes. At its ends, a shared backup takes over from the working path."""
    if activating is not None:
        backup = backup - Counter({end: working[end] for end in ends})
    return Footprint(Draw.of(working), Draw.of(backup), activating)
