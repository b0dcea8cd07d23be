"""Gives each running carrier its slots and fiber pairs. A channel that the sheet gives stays."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import and_, or_

from design.adoption.lines import Hop, Hops
from design.adoption.remarks import Remarks
from design.adoption.waves import Wave
from design.fiber.survey import FiberSurvey
from design.model import Path
from inventory.catalog import SLOT_GHZ, Catalog, Mode

_SectionId = tuple[Path, int]  # its run, and its number along that
_MOST_ROUNDING_THZ = 0.0051  # that of a frequency with two decimals


@dataclass(eq=False)
class Light:
    """A wave along one segment."""

    wave: Wave
    hops: Hops
    slot: int = 0
    pairs: dict[Hop, int] = field(default_factory=dict)  # counted from its run's first pair


def slot_at(catalog: Catalog, thz: float, mode: Mode) -> int | None:
    """Return the lowest slot of the carrier nearest to a frequency, or None outside the band."""
    exact = (thz - catalog.band_start_thz) * 1000 / SLOT_GHZ - mode.slots / 2
    slot = math.floor(round(exact, 1) + 0.5)  # every tie goes up, so that neighbours stay apart
    return slot if 0 <= slot <= catalog.slots_per_pair - mode.slots else None


def _mask(slot: int, mode: Mode) -> int:
    return ((1 << mode.slots) - 1) << slot


class Spectrum:
    """The slots that are taken on each fiber pair of each section."""

    def __init__(self, survey: FiberSurvey, lights: Sequence[Light], remarks: Remarks) -> None:
        self._catalog = survey.network.catalog
        self._lights = lights
        self._remarks = remarks
        self._runs = list({hop.run: None for light in lights for hop in light.hops})
        runs_on = Counter(link for run in self._runs for link in run)
        self._lit = {
            run: max(min(survey.lit_on(link).total() // runs_on[link] for link in run), 1)
            for run in self._runs
        }
        self._taken: dict[_SectionId, list[int]] = {}  # a mask of slots for each pair

    def narrow_assumed_modes(self) -> None:
        """Take the narrowest mode where the sheet names no card, and a wide one would not fit."""
        once: defaultdict[_SectionId, int] = defaultdict(int)
        twice: defaultdict[_SectionId, int] = defaultdict(int)
        masks = {light: self._given_mask(light.wave) for light in self._lights if light.wave.thz}
        for light, mask in masks.items():
            for hop in light.hops:
                if self._lit[hop.run] == 1:
                    twice[hop[:2]] |= once[hop[:2]] & mask
                    once[hop[:2]] |= mask
        for light, mask in masks.items():
            wave = light.wave
            if wave.other_modes and (not mask or any(twice[h[:2]] & mask for h in light.hops)):
                wave.mode = min(wave.other_modes, key=lambda mode: (mode.slots, mode.osnr_db))

    def assign(self) -> None:
        """Place every light: first those whose channel is given, and then the others."""
        for wave in {light.wave: None for light in self._lights}:
            self._check_channel(wave)
        given = [light for light in self._lights if light.wave.thz]
        for light in given:
            light.slot = slot_at(self._catalog, light.wave.thz or 0, light.wave.mode) or 0
        # In order of frequency, the first free pair never takes more pairs than are needed.
        for light in sorted(given, key=lambda light: light.slot):
            for hop in light.hops:
                self._taken.setdefault(hop[:2], [0] * self._lit[hop.run])
            self._take(light)
        for pairs in self._taken.values():  # assumed channels fill one pair before the next
            pairs[:] = filter(None, pairs)
        assumed = [light for light in self._lights if not light.wave.thz]
        for light in sorted(assumed, key=lambda light: -len(light.hops)):
            light.slot = self._free_slot(light)
            self._take(light)

    def pairs_used(self) -> Counter[Path]:
        """Count the fiber pairs of each run that hold a light."""
        used = Counter[Path]()
        for light in self._lights:
            for hop, pair in light.pairs.items():
                used[hop.run] = max(used[hop.run], pair + 1)
        return used

    def first_pairs(self) -> dict[tuple[Path, str], int]:
        """Return, by run and link, the run's first pair. Runs share a link only at a splice."""
        used = self.pairs_used()
        first = {}
        so_far = Counter[str]()
        for run in self._runs:
            for link in run:
                first[run, link] = so_far[link]
                so_far[link] += used[run]
        return first

    def _given_mask(self, wave: Wave) -> int:
        slot = slot_at(self._catalog, wave.thz or 0, wave.mode)
        return 0 if slot is None else _mask(slot, wave.mode)

    def _check_channel(self, wave: Wave) -> None:
        """Drop a channel that is outside the band, and remark on one that is off the grid."""
        catalog = self._catalog
        slot = slot_at(catalog, wave.thz or 0, wave.mode)
        message = None
        if wave.thz and slot is None:
            end_thz = catalog.band_start_thz + catalog.slots_per_pair * SLOT_GHZ / 1000
            message = (
                f"At {wave.thz:.7g} THz, mode {wave.mode.name} lies outside the band of "
                f"{catalog.band_start_thz:.7g} to {end_thz:.7g} THz, so a channel is assumed. "
                "Correct it, or the catalog's band_start_thz and slots_per_pair."
            )
            wave.thz = None
        elif wave.thz and slot is not None:
            centre = catalog.centre_thz(slot, wave.mode)
            if abs(centre - wave.thz) > _MOST_ROUNDING_THZ:
                message = (
                    f"{wave.thz:.7g} THz is off the grid for the {wave.mode.slots} slots of mode "
                    f"{wave.mode.name}, and is taken as {centre:.8g} THz."
                )
        for rider in wave.load:
            if message:
                self._remarks.note(rider.circuit, message)
            if not (wave.thz and rider.thz):
                self._remarks.assume(rider.demand.name, "channel")

    def _pairs(self, hop: Hop) -> list[int]:
        return self._taken.setdefault(hop[:2], [0])

    def _take(self, light: Light) -> None:
        """Put a light on the first pair of each section on which it overlaps least."""
        mask = _mask(light.slot, light.wave.mode)
        for hop in light.hops:
            pairs = self._pairs(hop)
            overlaps = [(taken & mask).bit_count() for taken in pairs]
            light.pairs[hop] = overlaps.index(min(overlaps))
            pairs[light.pairs[hop]] |= mask

    def _free_slot(self, light: Light) -> int:
        """Return a slot that is free all along, lighting further pairs if there is none.

        A protect path gets its working path's channel if that is free.
        """
        mode = light.wave.mode
        while True:
            starts = [self._starts(self._pairs(hop), mode) for hop in light.hops]
            if free := reduce(and_, starts):
                break
            _, fullest = min(zip(starts, light.hops, strict=True), key=lambda x: x[0].bit_count())
            self._pairs(fullest).append(0)
        working = next(iter(light.wave.load)).circuit.working
        slot = slot_at(self._catalog, (working and working.thz) or 0, mode)
        return slot if slot is not None and free >> slot & 1 else (free & -free).bit_length() - 1

    def _starts(self, pairs: Iterable[int], mode: Mode) -> int:
        """Return a mask of the slots from which a mode fits on any of these pairs."""
        band = (1 << self._catalog.slots_per_pair) - 1
        frees = (band & ~taken for taken in pairs)
        return reduce(or_, (reduce(and_, (free >> n for n in range(mode.slots))) for free in frees))
