"""Joins live trunks that run side by side, so that growth on one can fill the others' carriers.

A demand rides one trunk. Three live trunks of 100 Gb/s that each grow by 30 would take three more
carriers, and as one trunk they take one. Each live carrier keeps its slot, mode and cards.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from design.legs import any_are_partners
from design.model import Segment, Trunk
from design.problem.problem import Problem
from design.technology.transparent.sharing import mixes_protection, strictest_first, with_guest
from design.technology.transparent.trunks import TrunkRequest, node_pair

_TIE = 1e-9  # of a price


class Pool(NamedTuple):
    """One or more kept trunks as one."""

    numbers: tuple[int, ...]  # of those that it takes the place of
    trunk: TrunkRequest


class KeptTrunks:
    """The kept trunks of a problem, while new demands join them and some of them become one."""

    def __init__(self, problem: Problem, trunks: Sequence[TrunkRequest]) -> None:
        self._mixes = mixes_protection(problem)
        self._has_cards = problem.network.catalog.has_cards
        self._gbps = {mode.name: mode.gbps for mode in problem.network.catalog.modes}
        self._trunks = dict(enumerate(trunks))
        self._between: defaultdict[frozenset[int], list[int]] = defaultdict(list)
        for number, trunk in self._trunks.items():
            self._between[node_pair(trunk.request)].append(number)

    def all(self) -> list[TrunkRequest]:
        return list(self._trunks.values())

    def put(self, pool: Pool) -> None:
        """Put a pool's trunk in the place of its parts."""
        first, *others = pool.numbers
        self._trunks[first] = pool.trunk
        for number in others:
            del self._trunks[number]
            self._between[node_pair(pool.trunk.request)].remove(number)

    def hosts(self, ends: frozenset[int]) -> list[Pool]:
        """Return what a new demand may join: each trunk, then ever larger pools of their room."""
        numbers = self._between.get(ends, [])
        with_room = [number for number in numbers if self._room(number) > 0]
        pools = {
            frozenset(pool.numbers): pool
            for number in with_room
            for pool in self._pools(number, with_room)
        }
        alone = [Pool((number,), self._trunks[number]) for number in numbers]
        return alone + sorted(pools.values(), key=lambda pool: len(pool.numbers))

    def pool_the_grown(self, price: Callable[[TrunkRequest], float]) -> None:
        """Join each trunk that has outgrown its carriers to others, wherever that buys less.

        `price` gives what a trunk needs beyond its live carriers.
        """
        for numbers in (numbers for numbers in self._between.values() if len(numbers) > 1):
            prices = {number: price(self._trunks[number]) for number in numbers}
            for number in list(numbers):
                if number not in numbers or not prices[number]:
                    continue
                grown = [other for other in numbers if prices[other]]
                with_room = [n for n in numbers if not prices[n] and self._room(n) > 0]
                best, most = None, 0.0
                for pool in self._pools(number, with_room, first=grown):
                    apart = sum(prices[part] for part in pool.numbers)
                    saved = apart - price(pool.trunk)
                    if saved > most + _TIE * apart:
                        best, most = pool, saved
                if best:
                    self.put(best)
                    prices[number] = price(best.trunk)

    def _pools(
        self, number: int, others: Sequence[int], first: Sequence[int] = ()
    ) -> Iterator[Pool]:
        """Yield a trunk with ever more others: those in `first`, then those with the most room."""
        pool = Pool((number,), self._trunks[number])
        for other in [*first, *sorted(others, key=self._room, reverse=True)]:
            if other != number and (whole := self._as_one(pool.trunk, self._trunks[other])):
                pool = Pool((*pool.numbers, other), whole)
                yield pool

    def _room(self, number: int) -> float:
        """Return the Gb/s that are free on the emptiest segment of a trunk's live working path."""
        trunk = self._trunks[number]
        capacities = (
            sum(self._gbps.get(segment.mode_of(carrier), 0) for carrier in segment.carriers)
            for segment in (trunk.baseline.working if trunk.baseline else ())
        )
        return round(max(capacities, default=0) - trunk.gbps, 6)

    def _as_one(self, one: TrunkRequest, other: TrunkRequest) -> TrunkRequest | None:
        """Return one trunk for two, if their live carriers run between the same sites."""
        host, guest = sorted((one, other), key=strictest_first)
        if not (host.baseline and guest.baseline and _may_pool(host) and _may_pool(guest)):
            return None
        if host.baseline is guest.baseline or any_are_partners(host.demands, guest.demands):
            return None
        mine, theirs = host.baseline, starting_at(guest.baseline, host.baseline.origin)
        if self._course(mine.working) != self._course(theirs.working):
            return None
        is_alike = (
            self._course(mine.backup) == self._course(theirs.backup)
            and host.request.scheme == guest.request.scheme
        )
        if not is_alike and (theirs.backup or not self._mixes):
            return None
        return replace(with_guest(host, guest), baseline=side_by_side(mine, theirs), pooled=True)

    def _course(self, segments: Sequence[Segment]) -> list[object]:
        """Return what two paths must have in common. Only with cards may a segment mix modes."""
        return [(s.links, s.to_hut, self._has_cards or s.mode) for s in segments]


def side_by_side(host: Trunk, guest: Trunk) -> Trunk:
    """Return one trunk with the carriers of two. The guest has the host's backup, or none."""

    def joined(mine: Segment, theirs: Segment) -> Segment:
        modes = map(theirs.mode_of, theirs.carriers)
        added = (
            replace(carrier, mode=None if mode == mine.mode else mode)
            for carrier, mode in zip(theirs.carriers, modes, strict=True)
        )
        return replace(mine, carriers=(*mine.carriers, *added))

    without_backup = guest.demands if host.backup and not guest.backup else guest.unprotected
    return replace(
        host,
        demands=host.demands + guest.demands,
        working=tuple(map(joined, host.working, guest.working)),
        backup=tuple(map(joined, host.backup, guest.backup)) if guest.backup else host.backup,
        unprotected=host.unprotected + without_backup,
    )


def _may_pool(trunk: TrunkRequest) -> bool:
    """Return whether a kept trunk is just as it is live, and nothing was promised of it alone."""
    live = trunk.baseline
    if not live or trunk.faults or trunk.repaired:
        return False
    return (
        bool(live.backup) == bool(trunk.request.best.backup)
        and all(segment.carriers for segment in trunk.baseline_segments)
        and not any(demand.promise or demand.max_downtime_min for demand in trunk.demands)
    )


def starting_at(trunk: Trunk, origin: str) -> Trunk:
    """Return a trunk as seen from one of its two ends."""
    if trunk.origin == origin:
        return trunk

    def backwards(segments: Sequence[Segment]) -> tuple[Segment, ...]:
        starts = [None, *(segment.to_hut for segment in segments)]
        turned = [
            replace(
                segment,
                links=segment.links[::-1],
                to_hut=start,
                carriers=tuple(
                    replace(c, pairs=c.pairs[::-1], parts=c.parts[::-1]) for c in segment.carriers
                ),
            )
            for segment, start in zip(segments, starts, strict=False)
        ]
        return tuple(turned[::-1])

    return replace(
        trunk,
        origin=origin,
        destination=trunk.origin,
        working=backwards(trunk.working),
        backup=backwards(trunk.backup),
    )
