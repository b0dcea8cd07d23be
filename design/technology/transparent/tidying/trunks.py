"""Moves the trunks of a transparent design, within the pairs that it lights anyway."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from design.arrays import Links, Pair
from design.capacity.ledger import Footprint
from design.model import Routing, Segment, Trunk
from design.search.clock import Clock
from design.technology.transparent.cards.plans import CardPlanner
from design.technology.transparent.cards.pools import at_node
from design.technology.transparent.tidying.lighting import PathLighter
from design.technology.transparent.tidying.spectrum import (
    ALWAYS,
    FiberPair,
    LitSection,
    LitSpectrum,
    Step,
)
from design.technology.transparent.tidying.transponders import TransponderPools
from design.technology.transparent.trunk_routes import links_of
from design.tidying.overlap import OffLimits
from design.tidying.paths import BACKUP, WORKING, Movable, PathTidier
from design.tidying.run import COST_ROUNDING
from design.topology.topology import Topology

_TRIED_PATHS = 6  # for one side of a trunk
_LIGHTING_WORK = 6e-5  # for each section of a path that is tried
_SEARCH_WORK = 1e-4  # for each link of a path that is found


@dataclass(eq=False)
class MovableTrunk(Movable):
    """A trunk, by its position in the routing."""

    number: int


def pair_of(topology: Topology, trunk: Trunk) -> Pair:
    """Return a trunk's working path and its backup, by number."""
    numbered = topology.numbered_path
    return numbered(links_of(trunk.working)), numbered(links_of(trunk.backup))


class TrunkTidier(PathTidier[MovableTrunk]):
    """A trunk may take free slots, and transponders for what it saves. `trunks` is the result."""

    def __init__(
        self, topology: Topology, routing: Routing, clock: Clock, cards: CardPlanner | None
    ) -> None:
        super().__init__(topology, clock)
        self.trunks = list(routing.trunks)
        self._spectrum = LitSpectrum(topology.network, routing)
        self._lighter = PathLighter(topology.network.catalog, self._spectrum)
        # By logical link and the junction at which it is entered. Empty if it is not lit.
        self._steps_over = {
            (link, topology.node_index[end]): self._spectrum.steps(end, run.links_from(end))
            for link, run in enumerate(topology.logical_links)
            for end in run.ends
        }
        stops = [step.end for steps in self._steps_over.values() for step in steps]
        self._pools = TransponderPools(topology, [*map(at_node, topology.junctions), *stops], cards)
        self._footprints: dict[int, Footprint] = {}
        for number, trunk in enumerate(self.trunks):
            self._add(number, trunk, pair_of(topology, trunk))
        self._unlit = {
            link
            for (link, _), steps in self._steps_over.items()
            if not steps or not all(step.lit.uses for step in steps)
        }
        # Of the trunk that is lifted.
        self._budget = 0.0
        self._pairs_left: list[tuple[LitSection, FiberPair]] = []

    def lift(self, route: MovableTrunk) -> None:
        self._budget = self._pools.cost() + COST_ROUNDING
        self._pairs_left = self._remove(route.number)

    def put_back(self, route: MovableTrunk) -> None:
        self._add(route.number, self.trunks[route.number], route.pair)

    def put_on(self, route: MovableTrunk, pair: Pair) -> bool:
        trunk = self._lit_on(route, pair)
        if not trunk:
            return False
        self._add(route.number, trunk, pair)
        # Systems that share a link number its pairs together, and may leave no gap among them.
        leaves_gap = any(lit.shares_fiber and not lit.uses[n] for lit, n in self._pairs_left)
        if leaves_gap or self._pools.cost() > self._budget:
            self._remove(route.number)
            return False
        self.trunks[route.number] = trunk
        return True

    def likely_paths(
        self, route: MovableTrunk, side: int, other: Links, off_limits: OffLimits, max_km: float
    ) -> Iterator[Links]:
        """Yield the shortest few paths over lit links."""
        request = route.request
        by_length = self.topology.by_length
        closed = self._unlit | off_limits.links
        closed.update(link for node in off_limits.nodes for link, _ in by_length.neighbours(node))
        router = by_length.without(closed)
        for path in islice(router.paths(request.origin, request.destination), _TRIED_PATHS):
            self.clock.spend(_SEARCH_WORK * len(path))
            if router.length(path) > max_km or not self.has_time:
                return
            yield path

    def _lit_on(self, route: MovableTrunk, pair: Pair) -> Trunk | None:
        """Return the lifted trunk on these paths, or None if they have no room or cost too much."""
        if not self._unlit.isdisjoint(pair[WORKING] + pair[BACKUP]):
            return None
        trunk = self.trunks[route.number]
        working_steps, backup_steps = (self._steps(trunk, path) for path in pair)
        if pair[WORKING] != route.pair[WORKING]:
            working = self._light(trunk, WORKING, working_steps, None)
            if not working:
                return None
            trunk = replace(trunk, working=working)
        if not pair[BACKUP]:
            return trunk
        # The backup is lit anew even on its old path, since other failures may activate it now.
        self._add(route.number, replace(trunk, backup=()), (pair[WORKING], ()))
        backup = self._light(trunk, BACKUP, backup_steps, self._activating(trunk, pair))
        self._remove(route.number)
        return replace(trunk, backup=backup) if backup else None

    def _light(
        self, trunk: Trunk, side: int, steps: Sequence[Step], activating: list[int] | None
    ) -> tuple[Segment, ...]:
        """Return the segments of one path, if the transponders that were saved pay for them."""
        self.clock.spend(_LIGHTING_WORK * len(steps))
        names = (n for n in trunk.demands if side == WORKING or n not in trunk.unprotected)
        demands = [self.topology.network.demands[name] for name in names]
        stops = [at_node(trunk.origin), *(step.end for step in steps)]
        fitting = self._pools.fitting(trunk, demands, stops, activating)
        budget = self._budget - self._pools.cost()
        return self._lighter.segments(steps, fitting, _as_bits(activating), budget)

    def _add(self, number: int, trunk: Trunk, pair: Pair) -> None:
        """Record the slots and transponders of a trunk on these paths."""
        activating = self._activating(trunk, pair)
        for side, segments in ((WORKING, trunk.working), (BACKUP, trunk.backup)):
            bits = ALWAYS if side == WORKING else _as_bits(activating)
            self._spectrum.take((number, side), self._steps(trunk, pair[side]), segments, bits)
        self._footprints[number] = self._pools.footprint_of(trunk, activating)
        self._pools.ledger.add(self._footprints[number])

    def _remove(self, number: int) -> list[tuple[LitSection, FiberPair]]:
        """Free the slots and transponders of a trunk, and return the pairs that it was on."""
        self._pools.ledger.add(self._footprints.pop(number), -1)
        return [
            *self._spectrum.release((number, WORKING)),
            *self._spectrum.release((number, BACKUP)),
        ]

    def _activating(self, trunk: Trunk, pair: Pair) -> list[int] | None:
        return None if trunk.dedicated else self.topology.activating_failures(*pair)

    def _steps(self, trunk: Trunk, path: Links) -> list[Step]:
        nodes = self.topology.by_length.nodes(self.topology.node_index[trunk.origin], path)
        entered = zip(path, nodes, strict=False)  # the last node begins no link
        return [step for link, node in entered for step in self._steps_over[link, node]]


def _as_bits(activating: list[int] | None) -> int:
    """Return a bit for each failure, or ALWAYS for a path that is always lit."""
    return ALWAYS if activating is None else sum(1 << failure for failure in activating)
