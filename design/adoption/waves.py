"""Puts circuits on carriers, and assumes the cards, modes and regenerators that a sheet lacks."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from design.adoption.lines import Hop, Hops, RunningLines
from design.adoption.remarks import Remarks
from design.adoption.riders import Rider, Way, client_rate
from design.equipment import unit_price
from design.model import Trunk
from design.technology.transparent.cards.card_list import UNNAMED, Unit, takes
from design.technology.transparent.cards.payload import (
    GBPS_ROUNDING,
    circuits_in,
    payload_from,
)
from design.technology.transparent.cards.pools import InstalledCards, at_node
from inventory.catalog import Mode
from inventory.model import Network
from inventory.parts import Part
from inventory.report import listed

Load = dict[Rider, float]  # Gb/s


@dataclass(eq=False)
class Wave:
    """A carrier from end to end of a path, with what it holds. Its slots are not yet known."""

    way: Way
    card: Part
    mode: Mode
    load: Load
    thz: float | None  # None if a channel is to be assumed
    other_modes: list[Mode] = field(
        default_factory=list
    )  # that would do, if the sheet names no card

    @property
    def demands(self) -> list[str]:
        return [rider.demand.name for rider in self.load]


@dataclass
class _Batch:
    """Riders of which a sheet says the same, so that they may share carriers."""

    bundle: Hashable
    thz: float | None
    card: Part | None
    mode: Mode | None
    riders: list[Rider] = field(default_factory=list)


class WaveMaker:
    """Makes the waves of a whole sheet."""

    def __init__(
        self,
        network: Network,
        lines: RunningLines,
        passed: Collection[str],
        live: Iterable[Trunk],
        remarks: Remarks,
    ) -> None:
        """`live` are the trunks of the design that was live, in today's names."""
        catalog = network.catalog
        self._catalog = catalog
        self._lines = lines
        self._remarks = remarks
        self._modes = [mode for mode in catalog.modes if mode.slots <= catalog.slots_per_pair]
        self._cards = [*(part for part in catalog.parts if part.is_card), UNNAMED]
        self._idle = InstalledCards(network).at
        self._live_optics = set(_optics_of(live))
        self.hops = cache(lambda way: lines.hops(way.origin, way.links, passed))
        self._fewest_segments = cache(lambda way, mode: self._cut(way, [mode], 0))

    def waves(self, bundles: dict[Hashable, list[Rider]]) -> dict[Hashable, list[Wave]]:
        """Return the waves of each bundle, whose riders all take one way."""
        batches = [batch for item in bundles.items() for batch in self._batches(*item)]
        # What the sheet names has first call on the installed cards, and on spare ports.
        batches.sort(key=lambda batch: (batch.card is None, batch.thz is None))
        waves: dict[Hashable, list[Wave]] = {bundle: [] for bundle in bundles}
        for batch in batches:
            left = {rider: self._gbps(rider) for rider in batch.riders}
            if batch.thz is None:
                self._fill_spare_ports(batch, left, waves[batch.bundle])
            waves[batch.bundle] += self._new_waves(batch, left)
        return waves

    def segments(self, waves: Sequence[Wave]) -> list[Hops]:
        """Cut the way of one trunk's waves wherever they are regenerated.

        A sheet that gives a channel tells of one unbroken signal, so no regenerator is assumed.
        One that gives a card or a mode gets regenerators only where no signal would arrive.
        """
        way = waves[0].way
        riders = [rider for wave in waves for rider in wave.load]
        stated = self._cut(way, [], 0) or []
        if way.regenerators or any(rider.thz for rider in riders):
            return stated
        is_named = any(rider.card or rider.mode for rider in riders)
        modes = list({wave.mode: None for wave in waves})
        needed = self._cut(way, modes, self._catalog.margin_db if is_named else 0) or stated
        for rider in riders if needed != stated else ():
            self._remarks.assume(rider.demand.name, "regenerators")
        return needed

    def holds(self, card: Part, mode: Mode, load: Load) -> bool:
        """Return whether one carrier holds all of a load."""
        traffic = ((gbps, client_rate(self._catalog, one.demand)) for one, gbps in load.items())
        return takes(card, mode, payload_from(traffic))

    def _cut(self, way: Way, modes: Sequence[Mode], short_by_db: float) -> list[Hops] | None:
        """Cut a way into the fewest segments that these modes cross. None if there are none."""

        def is_crossed(hops: Iterable[Hop]) -> bool:
            return all(self._lines.reaches(mode, hops, short_by_db) for mode in modes)

        segments: list[Hops] = [()]
        for hop in self.hops(way):
            if not is_crossed((*segments[-1], hop)):
                if not is_crossed((hop,)):
                    return None
                segments.append(())
            segments[-1] += (hop,)
            if hop.to_hut or hop.end.site in way.regenerators:
                segments.append(())
        return [hops for hops in segments if hops]

    def _gbps(self, rider: Rider) -> float:
        gbps = rider.demand.gbps or 0
        rate = client_rate(self._catalog, rider.demand)
        return circuits_in(gbps, rate) * rate if rate else gbps

    def _batches(self, bundle: Hashable, riders: list[Rider]) -> Iterable[_Batch]:
        """Sort riders by channel, card and mode. A blank cell is as others on its channel."""
        on_channel = defaultdict(list)
        for rider in riders:
            on_channel[rider.channel].append(rider)
        batches: dict[Hashable, _Batch] = {}
        for channel, sharing in on_channel.items():
            usual_card = next((one.card for one in sharing if one.card and channel), None)
            usual_mode = next((one.mode for one in sharing if one.mode and channel), None)
            if channel and usual_card and not all(self._has_port(usual_card, r) for r in sharing):
                if len({one.card for one in sharing if one.card}) == 1:
                    # They are on one card in the field, whatever the price list says of its ports.
                    batches[channel] = _Batch(bundle, sharing[0].thz, None, None, sharing)
                    for rider in sharing:
                        self._remarks.assume(rider.demand.name, "card")
                        self._remarks.assume(rider.demand.name, "mode")
                    continue
                usual_card = None
            for rider in sharing:
                card = rider.card or usual_card
                mode = rider.mode or usual_mode
                if mode and not self._fill(card or UNNAMED, mode, {rider: self._gbps(rider)}):
                    mode = None
                batch = _Batch(bundle, rider.thz, card, mode)
                batches.setdefault((channel, card, mode), batch).riders.append(rider)
        return batches.values()

    def _has_port(self, card: Part, rider: Rider) -> bool:
        return any(self._fill(card, mode, {rider: self._gbps(rider)}) for mode in self._modes)

    def _fill_spare_ports(self, batch: _Batch, left: Load, waves: Iterable[Wave]) -> None:
        """Put whole circuits that have no channel on carriers of their way that have room."""
        for wave in waves:
            if batch.card in (None, wave.card) and batch.mode in (None, wave.mode):
                for rider in list(left):
                    if self.holds(wave.card, wave.mode, wave.load | {rider: left[rider]}):
                        wave.load[rider] = left.pop(rider)
                        others = wave.other_modes
                        wave.other_modes = [
                            m for m in others if self.holds(wave.card, m, wave.load)
                        ]

    def _new_waves(self, batch: _Batch, left: Load) -> Iterator[Wave]:
        """Yield waves until they hold all that is `left` of a batch."""
        way = batch.riders[0].way
        first: Wave | None = None
        placed: set[Rider] = set()
        while left:
            wave = self._best_wave(batch, way, left)
            newcomers = [rider for rider in wave.load if rider not in placed]
            if not newcomers and first and wave.thz:
                wave.thz = None
                for rider in wave.load:
                    self._remarks.note(
                        rider.circuit,
                        f"Its {rider.demand.gbps:g} Gb/s need more than one carrier, and the sheet "
                        f"gives one channel for its {rider.path_name}. The others are assumed.",
                    )
            elif first and wave.thz:
                for rider in newcomers:
                    self._remarks.note(rider.circuit, _no_room(first, rider))
            first = first or wave
            placed.update(newcomers)
            for rider, gbps in wave.load.items():
                left[rider] -= gbps
                if left[rider] <= GBPS_ROUNDING:
                    del left[rider]
            for end in (way.origin, way.destination):
                self._idle[at_node(end)]["coherent_transponder", wave.card.name] -= 1
            yield wave

    def _best_wave(self, batch: _Batch, way: Way, left: Load) -> Wave:
        """Return the likeliest carrier for the first of what is left of a batch."""
        waves = [
            Wave(way, card, mode, load, batch.thz)
            for card in ([batch.card] if batch.card else self._cards)
            for mode in ([batch.mode] if batch.mode else self._modes)
            if (load := self._fill(card, mode, left))
        ]
        best = min(waves, key=lambda wave: self._unlikeliness(batch, wave))
        if not batch.card:
            alike = (wave for wave in waves if (wave.card, wave.load) == (best.card, best.load))
            best.other_modes = [wave.mode for wave in alike]
        return best

    def _unlikeliness(self, batch: _Batch, wave: Wave) -> tuple[float, ...]:
        """Return a key by which the carrier that is most likely in the field comes first."""
        way, card, mode = wave.way, wave.card, wave.mode
        gbps = round(sum(wave.load.values()), 6)
        robustness = mode.osnr_db, mode.slots
        if batch.thz and batch.card:
            return -gbps, *robustness
        unit: Unit = "coherent_transponder", card.name
        is_missing = any(
            self._idle[at_node(end)][unit] < 1 for end in (way.origin, way.destination)
        )
        # A card that the price list lacks is not taken for one that it has, unless that is there.
        is_stranger = (card is UNNAMED) != any(r.names_card and not r.card for r in wave.load)
        likelihood = is_missing, is_missing and is_stranger, card.discontinued and is_missing
        price = unit_price(self._catalog, "coherent_transponder", part=card.name or None)
        segments = self._fewest_segments(way, mode)
        reach = (len(segments), 0.0) if segments else (math.inf, mode.osnr_db)
        # What was assumed before stays, or each adoption of one sheet would add other cards.
        as_live = ((r.demand.name, r.is_protect, card.name, mode.name) for r in wave.load)
        is_change = is_missing or not self._live_optics.issuperset(as_live)
        if batch.thz:
            return -gbps, is_change, *likelihood, *reach, price, *robustness
        economy = price / gbps, -gbps
        return is_change, is_missing and is_stranger, *reach, *likelihood, *economy, *robustness

    def _fill(self, card: Part, mode: Mode, left: Load) -> Load:
        """Return as much of a load as one carrier holds, in the order of the sheet."""
        load: Load = {}
        room = mode.gbps if card.runs(mode.name) else 0
        ports_taken = Counter[float]()
        for rider, gbps in left.items():
            if room <= GBPS_ROUNDING:
                break
            if rate := client_rate(self._catalog, rider.demand):
                count = min(circuits_in(gbps, rate), int((room + GBPS_ROUNDING) / rate))
                if (ports := card.ports_for(rate)) is not None:
                    count = min(count, ports - ports_taken[rate])
                ports_taken[rate] += count
                taken = count * rate
            else:
                taken = gbps if gbps <= room + GBPS_ROUNDING else 0 if load else room
            if taken:
                load[rider] = taken
                room -= taken
        return load


def _optics_of(trunks: Iterable[Trunk]) -> Iterator[tuple[str, bool, str, str]]:
    """Yield each demand, whether it is on its protect path, and a card and a mode that it has."""
    for trunk in trunks:
        for is_protect, segments in ((False, trunk.working), (True, trunk.backup)):
            for segment in segments[:1]:
                for carrier in segment.carriers:
                    card = carrier.parts[0] if carrier.parts else ""
                    for name in [client.demand for client in carrier.clients] or trunk.demands:
                        yield name, is_protect, card, segment.mode_of(carrier)


def _no_room(full: Wave, rider: Rider) -> str:
    card = full.card.name or f"A carrier of {full.mode.name}"
    return (
        f"{card} has no room for it beside {listed(full.demands)}, on the same "
        f"{rider.path_name} at {rider.thz:.10g} THz. A second carrier on that channel is assumed. "
        "Check its channel and its card."
    )
