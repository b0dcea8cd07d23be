"""A design of the annealing with its spectrum, and so with its true cost."""

from typing import NamedTuple

import numpy as np

from design.arrays import Ints
from design.model import Routing
from design.search.clock import Clock
from design.technology.transparent.search.chain import TrunkChain, TrunkSnapshot
from design.technology.transparent.search.lit.pair_numbers import PairNumbers
from design.technology.transparent.search.lit.routing import named_routing
from design.technology.transparent.search.lit.sections import DesignSections
from design.technology.transparent.search.lit.segments import SegmentPlanner
from design.technology.transparent.spectrum.by_year import EarlyPairs
from design.technology.transparent.spectrum.plan import Spectrum

# Rough times. A crossing is one carrier in one section.
_SEGMENT_SECONDS = 2.5e-5  # to plan one, and to find what is in its way
_CROSSING_SECONDS = 2e-7  # in first fit
_NAMING_SECONDS = 3.5e-6  # for each carrier of a `routing`


class DesignRank(NamedTuple):
    """How good a design is. The least is the best."""

    unrouted: float  # demands
    unprotected: float  # demands that have a route, but not the backup that they should have
    cost: float

    @property
    def serves_all(self) -> bool:
        return not self.unrouted and not self.unprotected


class LitDesign:
    """A design whose carriers have slots and pairs. `improve_spectrum` makes it cheaper.

    A trunk for which the fiber has no slots loses its backup, or its route.
    """

    def __init__(
        self,
        chain: TrunkChain,
        snapshot: TrunkSnapshot,
        rng: np.random.Generator,
        as_before: bool = False,
    ) -> None:
        """Assign a snapshot's spectrum by first fit. The chain is restarted from the snapshot.

        If `as_before`, carriers begin where the trunks' baselines have them, as far as they can.
        """
        numbering = chain.numbering
        catalog = numbering.problem.network.catalog
        self.snapshot = snapshot
        self.problem = numbering.problem
        chain.restart_from(snapshot)
        self.slots_by_edge = chain.slots_by_edge
        self._transponder_cost = chain.transponder_cost
        self._paths_wanted = np.where(numbering.traffic.protected, 2, 1)
        self._sections = DesignSections(numbering, snapshot.rows, self.slots_by_edge)
        self._pair_numbers = PairNumbers(self._sections.loaded_line_designs)
        planner = SegmentPlanner(numbering, self._sections, self._pair_numbers)
        self._segments = planner.plan(snapshot.routes)
        if as_before:
            self._segments = planner.with_hints(self._segments)
        requests = [segment.request for segment in self._segments]
        self._most_pairs = self._sections.most_pairs(requests)
        self.spectrum = Spectrum(
            requests,
            catalog.slots_per_pair,
            self._sections.target_pairs,
            self._most_pairs,
            self._sections.pair_price,
            self._sections.cost,
            rng,
            len(self.problem.growth.years),
        )
        self._rng = rng
        self._early_pairs = None
        if self.problem.growth.has_earlier_years:
            by_year = (DesignSections(numbering, snapshot.rows, s) for s in chain.slots_by_year)
            targets = np.array([sections.target_pairs for sections in by_year])
            self._early_pairs = EarlyPairs(self.spectrum, self.problem.growth.weights, targets)
        # Estimates of the time that all this has taken, and of that which `routing` will take.
        slots, pairs, _, _ = self.spectrum.assignment
        self.seconds = _SEGMENT_SECONDS * len(self._segments) + _CROSSING_SECONDS * len(pairs)
        self.naming_seconds = _NAMING_SECONDS * len(slots)

    @property
    def rank(self) -> DesignRank:
        unrouted = 0
        unprotected = 0
        for trunk, paths in self.short.items():
            demands = len(self.problem.trunks[trunk].demands_on(paths))  # of the missing side
            if paths:
                unprotected += demands
            else:
                unrouted += demands
        pairs = self._early_pairs.pairs_used if self._early_pairs else [self.spectrum.pairs_used]
        by_year = zip(self.problem.growth.weights, pairs, strict=True)
        cost = sum(weight * self._sections.cost(its_pairs) for weight, its_pairs in by_year)
        return DesignRank(unrouted, unprotected, round(float(cost + self._transponder_cost), 6))

    def improve_spectrum(self, clock: Clock, until: float) -> None:
        """Find room for the carriers that have none, and then light fewer pairs, or later."""
        if not self._early_pairs or self.spectrum.unplaced:
            self.spectrum.improve(clock, until)
        if self._early_pairs and not self.spectrum.unplaced:
            self._early_pairs.improve(clock, until, self._rng)

    @property
    def short(self) -> dict[int, int]:
        """The trunks that lack a path, each with how many it has."""
        counts = enumerate(self._path_counts())
        return {trunk: paths for trunk, paths in counts if paths < self._paths_wanted[trunk]}

    def pairs_by_edge(self) -> Ints:
        """Return how many pairs the carriers use on each edge."""
        return self._sections.by_edge(self.spectrum.pairs_used)

    def tighter_limits(self) -> dict[int, int]:
        """Return lower limits on slots, by edge, that would make room for the unplaced carriers.

        Each segment that has one tightens the section on which it has the fewest free slots.
        """
        sections = self._sections
        capacity = self._most_pairs * self.problem.network.catalog.slots_per_pair
        free_slots = capacity - sections.slots
        limits: dict[int, int] = {}
        for number in self.spectrum.unplaced:
            crossed = self._segments[number].course.sections
            fullest = min(crossed, key=lambda section: free_slots[section])
            limit = int(min(capacity[fullest], sections.slots[fullest] - 1))
            for edge in np.flatnonzero(sections.of_edge == fullest).tolist():
                limits[edge] = limit
        return limits

    def routing(self, year: int = 0) -> Routing:
        """Return the trunks by name, with the paths that they have, and the systems they cross.

        Of a plan, it has the carriers that are lit in one year, and all their later demands too.
        """
        path_counts = self._path_counts()
        placed = [
            (segment, places)
            for segment, places in zip(self._segments, self.spectrum.places(), strict=True)
            if segment.side < path_counts[segment.trunk] and segment.request.year >= year
        ]
        return named_routing(self.problem, self._sections, self._pair_numbers, placed)

    def _path_counts(self) -> list[int]:
        """Return how many paths each trunk has: none, the working one, or both.

        As a number, a segment's side is also how many paths come before its own.
        """
        counts = [0] * len(self.problem.trunks)
        for segment in self._segments:
            counts[segment.trunk] = segment.side + 1
        for number in self.spectrum.unplaced:
            segment = self._segments[number]
            counts[segment.trunk] = min(counts[segment.trunk], segment.side)
        return counts
