"""The card plans by which trunks stay on the carriers that they have in an earlier design."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from design.capacity.ledger import Draw, Footprint, Ledger
from design.model import Segment, Stop
from design.technology.transparent.cards.card_list import Unit, units_of
from design.technology.transparent.cards.plans import (
    END,
    START,
    CardPlanner,
    Plan,
    PlannedCarrier,
    as_client,
    slots_of,
)
from design.technology.transparent.cards.pools import (
    CardPool,
    OnHand,
    cards_taken,
    spare_taken,
    stops_along,
)
from design.technology.transparent.cards.refilling import Refill, SegmentEnd, refilled
from design.technology.transparent.configurations import LinkConfiguration
from design.technology.transparent.path_sections import all_cross, crossings_along
from design.technology.transparent.trunk_routes import links_of
from design.technology.transparent.trunks import BACKUP, WORKING, TrunkRequest
from design.topology.topology import Topology

IdleCards = defaultdict[Stop, OnHand]
"""The installed cards and hosts at each site that no kept trunk uses."""


class PathPlans(NamedTuple):
    """The plan of each segment of an earlier path, and what its further carriers add."""

    plans: tuple[Plan, ...] = ()  # empty if the path cannot stay as it was
    price: float = 0.0  # of their cards, and roughly of their slots
    added: int = 0  # carriers


class _RefilledSegment(NamedTuple):
    segment: Segment
    ends: tuple[SegmentEnd, SegmentEnd]
    refill: Refill


class EarlierPlans:
    """Fills the carriers of trunks' baselines, and adds carriers where kept trunks have grown."""

    def __init__(
        self,
        topology: Topology,
        configurations: Sequence[list[LinkConfiguration]],
        planner: CardPlanner,
    ) -> None:
        self._topology = topology
        self._configurations = configurations
        self._planner = planner
        self._known: dict[object, list[_RefilledSegment]] = {}

    def idle_beside(self, trunks: Sequence[TrunkRequest]) -> IdleCards:
        """Return the installed cards that the kept trunks' live carriers leave over."""
        numbers: defaultdict[CardPool, int] = defaultdict(lambda: len(numbers))
        footprints = []
        for trunk in trunks:
            if not trunk.kept or not trunk.baseline:
                continue
            working, backup = (self._live_cards(trunk, side) for side in (WORKING, BACKUP))
            activating = None
            if trunk.request.scheme.shares:
                ends = trunk.baseline.origin, trunk.baseline.destination
                backup = spare_taken(working, backup, ends)
                activating = self._topology.activating_failures(*trunk.request.first)
            held, spare = ({numbers[p]: n for p, n in its.items()} for its in (working, backup))
            footprints.append(Footprint(Draw.of(held), Draw.of(spare), activating))
        ledger = Ledger(len(numbers), len(self._topology.failures))
        for footprint in footprints:
            ledger.add(footprint)
        idle: IdleCards = defaultdict(OnHand)
        for stop, units in self._planner.installed.at.items():
            idle[stop].idle.update(units)
        for pool, used in zip(numbers, ledger.total.tolist(), strict=True):
            idle[pool.stop].idle[pool.unit] -= used
        return idle

    def of(self, trunk: TrunkRequest, idle: IdleCards) -> tuple[PathPlans, PathPlans]:
        """Return the plans of a trunk's two paths. Further carriers take cards from `idle`."""
        retuned: defaultdict[Stop, Counter[Unit]] = defaultdict(Counter)
        working = self._path(trunk, WORKING, idle, retuned)
        if not trunk.request.scheme.shares:
            retuned.clear()
        return working, self._path(trunk, BACKUP, idle, retuned)

    def _path(
        self,
        trunk: TrunkRequest,
        side: int,
        idle: IdleCards,
        retuned: defaultdict[Stop, Counter[Unit]],
    ) -> PathPlans:
        """`retuned` has the cards that the working path's further carriers take at the ends."""
        plans = []
        price = 0.0
        added = 0
        for one in self._refilled(trunk, side):
            growth: Plan = ()
            if one.refill.left:
                growth, its_price = self._growth(trunk, side, one, idle, retuned)
                if not growth:
                    return PathPlans()
                price += its_price
                added += len(growth)
            plans.append(one.refill.plan + growth)
        return PathPlans(tuple(plans), price, added)

    def _growth(
        self,
        trunk: TrunkRequest,
        side: int,
        one: _RefilledSegment,
        idle: IdleCards,
        retuned: defaultdict[Stop, Counter[Unit]],
    ) -> tuple[Plan, float]:
        """Return the cheapest further carriers on a kept segment, and their price."""
        planner = self._planner
        modes = self._modes_for(trunk, side, one) if trunk.kept else []
        on_hand = [
            OnHand(idle[end.stop].idle, retuned[end.stop] if side == BACKUP else Counter())
            for end in one.ends
        ]
        slot_price = self._topology.rate[list(trunk.request.first[side])].mean()

        def price_of(plan: Plan) -> float:
            at_ends = zip((START, END), one.ends, on_hand, strict=True)
            cards = sum(planner.fitted(plan, n, *end, its.copy())[0] for n, end, its in at_ends)
            return cards + float(slot_price) * slots_of(plan)

        plan = min(planner.plans(one.refill.left, modes) if modes else [], key=price_of, default=())
        price = price_of(plan)
        if not plan or price == math.inf:
            return (), math.inf
        chosen = []
        for number, end, its in zip((START, END), one.ends, on_hand, strict=True):
            _, names = planner.fitted(plan, number, *end, its)
            chosen.append(names)
            for carrier, name in zip(plan, names, strict=True):
                if side == WORKING and not end.regenerates:
                    in_shelf = end.stop.site in carrier.hubs
                    retuned[end.stop].update(units_of(planner.cards.named[name], in_shelf))
        return tuple(map(self._sparing_the_live, plan, *chosen)), price

    def _sparing_the_live(self, carrier: PlannedCarrier, *chosen: str) -> PlannedCarrier:
        """Keep a further carrier off cards that are not sold, unless one was found idle for it."""
        named = self._planner.cards.named
        start, end = (
            tuple(name for name in names if name == its or not named[name].discontinued)
            for names, its in zip(carrier.cards, chosen, strict=True)
        )
        return carrier._replace(cards=(start, end))

    def _modes_for(self, trunk: TrunkRequest, side: int, one: _RefilledSegment) -> list[str]:
        """Return the modes that are sure to cross a kept segment."""
        planner = self._planner
        segment = one.segment
        path = trunk.request.first[side]
        if not segment.carriers and segment.mode in planner.choices.no_further:
            return [segment.mode]  # the planner has given its mode, and no carriers
        if any(len(self._configurations[link]) != 1 for link in path):
            lit = {segment.mode_of(carrier) for carrier in segment.carriers}
            return [name for name, worse in planner.choices.no_further.items() if worse & lit]
        origin = trunk.request.origin
        crossings = crossings_along(self._topology, self._configurations, origin, path)
        stops = [None, *(crossing.end for crossing in crossings)]
        start, end = one.ends
        if end.stop not in stops or (start.regenerates and start.stop not in stops):
            return []
        first = stops.index(start.stop) if start.regenerates else 0
        crossed = crossings[first : stops.index(end.stop)]
        catalog = planner.network.catalog
        return [mode.name for mode in planner.cards.modes if all_cross(catalog, [mode], crossed)]

    def _live_cards(self, trunk: TrunkRequest, side: int) -> Counter[CardPool]:
        segments = [
            replace(
                segment,
                carriers=tuple(replace(c.earlier, clients=c.clients) for c in plan if c.earlier),
            )
            for segment, _, (plan, _) in self._refilled(trunk, side)
        ]
        origin = self._topology.junctions[trunk.request.origin]
        return cards_taken(self._planner.network, origin, segments)

    def _refilled(self, trunk: TrunkRequest, side: int) -> list[_RefilledSegment]:
        """Return the segments of a baseline's path, if the trunk begins on that very path."""
        names = tuple(demand.name for demand in trunk.demands_on(side))
        key = id(trunk.baseline), trunk.request.first[side], side, names, trunk.repaired
        if key not in self._known:
            self._known[key] = list(self._refill(trunk, side))
        return self._known[key]

    def _refill(self, trunk: TrunkRequest, side: int) -> Iterator[_RefilledSegment]:
        baseline = trunk.baseline
        if not baseline or (side == BACKUP and trunk.repaired):
            return
        segments = (baseline.working, baseline.backup)[side]
        request = trunk.request
        if links_of(segments) != self._topology.named_path(request.first[side], request.origin):
            return
        network = self._planner.network
        stops = stops_along(network, self._topology.junctions[request.origin], segments)
        ends = [SegmentEnd(stop, 0 < place < len(segments)) for place, stop in enumerate(stops)]
        clients = [as_client(demand) for demand in trunk.demands_on(side)]
        for segment, start, end in zip(segments, ends, ends[1:], strict=False):
            refill = refilled(self._planner, segment, (start, end), clients)
            yield _RefilledSegment(segment, (start, end), refill)
