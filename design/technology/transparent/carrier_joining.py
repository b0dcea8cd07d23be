"""Puts growth on the live trunks where any transponder runs any mode, by counting carriers."""

import math
from collections.abc import Iterator, Sequence

from design.model import Segment
from design.problem.problem import Problem
from design.technology.transparent.configurations import LinkConfiguration
from design.technology.transparent.path_sections import crossings_along, fewest_segments
from design.technology.transparent.pooling import KeptTrunks, Pool
from design.technology.transparent.sharing import (
    adds_to_limited_fiber,
    kept_with,
    mixes_protection,
)
from design.technology.transparent.trunks import (
    BACKUP,
    WORKING,
    TrunkRequest,
    carriers_for,
    gbps_of,
    node_pair,
)


class CarrierJoining:
    """Decides which live trunks become one, and which new demands join them."""

    def __init__(
        self,
        problem: Problem,
        configurations: Sequence[list[LinkConfiguration]],
        kept: Sequence[TrunkRequest],
    ) -> None:
        self._problem = problem
        self._configurations = configurations
        self._mixes = mixes_protection(problem)
        self._modes = {mode.name: mode for mode in problem.network.catalog.modes}
        self.kept = KeptTrunks(problem, kept)
        self.kept.pool_the_grown(self._further_carriers)

    def joins_a_kept_trunk(self, single: TrunkRequest) -> bool:
        """Add a demand to the trunk where it adds fewest carriers, if it takes more alone."""
        best, least = None, math.inf
        for pool in self.kept.hosts(node_pair(single.request)):
            joined = kept_with(self._problem, pool.trunk, single, self._mixes)
            if not joined or (len(pool.numbers) > 1 and self._leaves_a_carrier_dark(joined)):
                continue
            added = self._added_by_last(joined)
            if added < least and added < self._carriers_alone(joined):
                best, least = Pool(pool.numbers, joined), added
        if best:
            self.kept.put(best)
        return best is not None

    def _further_carriers(self, trunk: TrunkRequest) -> float:
        """Return how many carriers a trunk needs beyond its live ones."""
        further = sum(max(0, needed - len(s.carriers)) for s, needed in self._needs(trunk))
        return math.inf if trunk.pooled and self._leaves_a_carrier_dark(trunk) else further

    def _leaves_a_carrier_dark(self, trunk: TrunkRequest) -> bool:
        """Return whether a live carrier would go, so that its traffic would have to move."""
        return any(needed < len(segment.carriers) for segment, needed in self._needs(trunk))

    def _needs(self, trunk: TrunkRequest) -> Iterator[tuple[Segment, int]]:
        """Yield each live segment that stays, with the carriers that today's traffic takes."""
        for side, segment in self._live_segments(trunk):
            if mode := self._modes.get(segment.mode):
                yield segment, carriers_for(gbps_of(trunk.demands_on(side)), mode)

    def _live_segments(self, trunk: TrunkRequest) -> Iterator[tuple[int, Segment]]:
        if live := trunk.baseline:
            yield from ((WORKING, segment) for segment in live.working)
            yield from ((BACKUP, segment) for segment in live.backup if not trunk.repaired)

    def _segments_of_last(self, joined: TrunkRequest) -> list[tuple[int, Segment]]:
        """Return the live segments that a trunk's last demand rides."""
        has_backup = joined.demands[-1].name not in joined.unprotected
        return [its for its in self._live_segments(joined) if has_backup or its[0] == WORKING]

    def _added_by_last(self, joined: TrunkRequest) -> float:
        """Return the carriers that a trunk's last demand adds, or infinity if it may not."""
        problem = self._problem
        demand = joined.demands[-1]
        limited = problem.topology.supply.free_pairs
        total = 0
        for side, segment in self._segments_of_last(joined):
            mode = self._modes.get(segment.mode)
            if not mode:
                return math.inf
            after = gbps_of(joined.demands_on(side))
            before = carriers_for(after - (demand.gbps or 0), mode)
            if joined.pooled:
                before = max(before, len(segment.carriers))  # a pool has room in several
            added = max(0, carriers_for(after, mode) - before)
            if added and any(x not in problem.network.links or x in limited for x in segment.links):
                return math.inf  # a kept trunk would get its slots even where there are none
            total += added
        needs_new_backup = joined.repaired and demand.name not in joined.unprotected
        if needs_new_backup and adds_to_limited_fiber(problem, joined, [BACKUP]):
            return math.inf
        return total

    def _carriers_alone(self, joined: TrunkRequest) -> int:
        """Return the carriers that a trunk's last demand takes by itself, on the same paths.

        It may then run a faster mode than the live one, if that reaches.
        """
        topology, catalog = self._problem.topology, self._problem.network.catalog
        gbps = joined.demands[-1].gbps or 0
        ridden = self._segments_of_last(joined)
        total = 0
        for side in {side for side, _ in ridden}:
            path = joined.request.first[side]
            crossings = crossings_along(topology, self._configurations, joined.request.origin, path)
            counts = [sum(carriers_for(gbps, self._modes[s.mode]) for n, s in ridden if n == side)]
            for mode in catalog.modes:
                if segments := fewest_segments(catalog, [mode], crossings):
                    counts.append(segments * carriers_for(gbps, mode))
            total += min(counts)
        return total
