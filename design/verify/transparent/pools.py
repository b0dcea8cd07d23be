"""Checks that each site has the transponders and hosts that its carriers take, part by part."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from design.model import Design, NodePlan, Stop
from design.verify.failures import SingleFailure
from design.verify.transparent.trunks import LitSegment, LitTrunk
from inventory.model import Network

_TRANSPONDER, _HOST = "coherent_transponder", "pluggable_host"


class Pool(NamedTuple):
    """Units that stand in for each other: of one part, at a node or at a hut on one link."""

    site: str
    link: str  # empty at a node
    kind: str
    part: str  # empty for a transponder that names none

    @property
    def place(self) -> str:
        return f"Hut {self.site} on link {self.link}" if self.link else f"Node {self.site}"

    @property
    def units(self) -> str:
        if self.kind == _HOST:
            return f"hosts for {self.part}"
        return f"transponders of the part {self.part}" if self.part else "transponders"


class _Peak(NamedTuple):
    """The most that any one failure draws from a pool for shared backups."""

    units: int
    failure: SingleFailure | None  # the first that draws so many


_NO_PEAK = _Peak(0, None)


class CardPools:
    """Counts what sound trunks take of each pool: always, and when something fails."""

    def __init__(self, network: Network, design: Design, trunks: Iterable[LitTrunk]) -> None:
        self._design = design
        self._has_cards = network.catalog.has_cards
        self._pluggables = {part.name for part in network.catalog.parts if part.is_pluggable}
        self._hubs = {plan.name: plan.hubs for plan in design.demands if plan.hubs}
        self._working = Counter[Pool]()
        self._dedicated = Counter[Pool]()
        self._peaks: dict[Pool, _Peak] = {}
        for lit in trunks:
            self._working.update(self._taken_by(lit.working))
            if lit.trunk.dedicated:
                self._dedicated.update(self._taken_by(lit.backup))

    def spare_for(self, lit: LitTrunk) -> Counter[Pool]:
        """Return what a trunk's shared backup draws from the pools.

        At its ends it retunes the cards of the path that has failed, if they are of the same part.
        """
        ends = lit.trunk.origin, lit.trunk.destination
        working = self._taken_by(lit.working).items()
        freed = {pool: count for pool, count in working if not pool.link and pool.site in ends}
        return self._taken_by(lit.backup) - Counter(freed)

    def draw(self, spares: Iterable[Counter[Pool]], failure: SingleFailure) -> None:
        """Record what the backups that one failure activates draw together."""
        drawn: dict[Pool, int] = {}
        for spare in spares:
            for pool, count in spare.items():
                drawn[pool] = drawn.get(pool, 0) + count
        for pool, count in drawn.items():
            if count > self._peaks.get(pool, _NO_PEAK).units:
                self._peaks[pool] = _Peak(count, failure)

    def faults(self) -> Iterator[str]:
        """Check that each pool has enough, and that `nodes` says how many transponders."""
        placed = Counter[Pool]()
        for item in self._design.equipment:
            if item.kind in (_TRANSPONDER, _HOST):
                stop = Stop(item.site, item.site_kind, item.link)
                placed[_pool_at(stop, item.kind, item.part or "")] += item.quantity
        for pool in sorted({*placed, *self._working, *self._dedicated, *self._peaks}):
            yield from self._shortage(pool, placed[pool])
        yield from self._plan_faults(placed)

    def _taken_by(self, segments: list[LitSegment]) -> Counter[Pool]:
        """Count the transponders of one path, and the hosts of pluggables that no router holds."""
        taken = Counter[Pool]()
        for number, lit in enumerate(segments):
            carriers = lit.segment.carriers
            for end, stop in enumerate((lit.start, lit.sections[-1].end)):
                if not self._has_cards:
                    taken[_pool_at(stop, _TRANSPONDER, "")] += len(carriers)
                    continue
                regenerates = 0 < number + end < len(segments)
                for carrier in carriers:
                    part = carrier.parts[end]
                    taken[_pool_at(stop, _TRANSPONDER, part)] += 1
                    hubs = (
                        hub for one in carrier.clients for hub in self._hubs.get(one.demand, ())
                    )
                    if part in self._pluggables and (regenerates or stop.site in hubs):
                        taken[_pool_at(stop, _HOST, part)] += 1
        return taken

    def _shortage(self, pool: Pool, placed: int) -> Iterator[str]:
        """Yield a fault if so many units are too few for a pool."""
        working = self._working[pool]
        shared, failure = self._peaks.get(pool, _NO_PEAK)
        spare_needed = shared + self._dedicated[pool]
        if placed < working:
            yield f"{pool.place} has {placed} {pool.units}; its carriers need {working}."
        elif placed - working < spare_needed:
            cause = f"the failure of {failure} needs" if failure else "its dedicated backups need"
            yield f"{pool.place} has {placed - working} spare {pool.units}; {cause} {spare_needed}."

    def _plan_faults(self, placed: Counter[Pool]) -> Iterator[str]:
        """Hold what the design says of each node's transponders against its bill."""
        plans = {plan.name: plan for plan in self._design.nodes}
        if len(plans) < len(self._design.nodes):
            yield "A node is in the design's `nodes` twice."
        pools_at: dict[str, list[Pool]] = {name: [] for name in plans}
        for pool in sorted({*placed, *self._working}):
            if pool.kind == _TRANSPONDER and not pool.link:
                pools_at.setdefault(pool.site, []).append(pool)
        for name, pools in pools_at.items():
            plan = plans.get(name, NodePlan(name, 0, 0))
            parts = Counter({pool.part: placed[pool] for pool in pools})
            spare = Counter({pool.part: placed[pool] - self._working[pool] for pool in pools})
            if (plan.transponders, plan.spare_transponders) != (parts.total(), spare.total()):
                yield (
                    f"Node {name} is said to have {plan.transponders} transponders, "
                    f"{plan.spare_transponders} of them spare; its equipment is {parts.total()}, "
                    f"{spare.total()} of them spare."
                )
            by_part = (parts, spare) if self._has_cards else (Counter(), Counter())
            if (Counter(plan.parts), Counter(plan.spare_parts)) != by_part:
                yield f"Node {name}: its `parts` or `spare_parts` are not those of its equipment."


def _pool_at(stop: Stop, kind: str, part: str) -> Pool:
    return Pool(stop.site, stop.link if stop.site_kind == "hut" else "", kind, part)
