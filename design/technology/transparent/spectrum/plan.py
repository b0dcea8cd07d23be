"""The spectrum of one design: first fit, and then a search that puts out pairs one by one."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import cached_property
from itertools import pairwise

import numpy as np

from design.arrays import Floats, Ints
from design.search.clock import Clock
from design.search.random_numbers import kernel_rng
from design.technology.transparent.spectrum.first_fit import (
    first_fit,
    no_slots_taken,
    place_pinned,
)
from design.technology.transparent.spectrum.instance import (
    NO_SLOT,
    PinnedCarrier,
    SlotAssignment,
    SpectrumRequest,
    SpectrumScratch,
    make_instance,
)
from design.technology.transparent.spectrum.local_search import FAILED, insert_waiting, put_out_pair

FIRST_STEPS = 150  # for one attempt to put out a pair. Later attempts get more
_SETUP_STEPS = 10  # what an attempt costs besides its steps
_STEPS_BEFORE_TRADING = 2 * FIRST_STEPS
# Rough times, by which work is counted.
_STEP_SECONDS = 2e-6
_CELL_SECONDS = 2.5e-9

Place = tuple[int, tuple[int, ...]]  # a carrier's first slot, and its pair on each section


class Spectrum:
    """The slots and pairs of all carriers. It begins with first fit, and `improve` goes on."""

    def __init__(
        self,
        requests: Sequence[SpectrumRequest],
        slots_per_pair: int,
        target_pairs: Ints,
        most_pairs: Ints,
        pair_price: Floats,
        cost_of: Callable[[Ints], float],
        rng: np.random.Generator,
        years: int = 1,
    ) -> None:
        """The three arrays are by section.

        There is nothing to gain below `target_pairs`: so many cost nothing more, or the slots alone
        need them. No more than `most_pairs` can be lit, and one more costs about
        `pair_price`. What so many pairs on each section cost in truth is `cost_of` them.
        """
        self._cost_of = cost_of
        self._rng = rng
        self.instance = make_instance(
            requests, slots_per_pair, np.maximum(pair_price, 1e-9), most_pairs.copy(), years
        )
        carriers = len(self.instance.segment)
        self.assignment = SlotAssignment(
            slot=np.full(carriers, NO_SLOT),
            pair=np.zeros(self.instance.first_pair[-1], np.int64),
            lit_pairs=np.minimum(target_pairs, most_pairs),
            pinned=np.zeros(carriers, np.bool_),
        )
        live_slot = self._pin(requests, [request.pins for request in requests])
        self._target_pairs = self.assignment.lit_pairs.copy()
        self._most_sections = max((len(request.sections) for request in requests), default=0)
        hinted = (max(hint.pairs) for request in requests for hint in request.hints)
        pairs = max(self._target_pairs.max(initial=0), max(hinted, default=0))
        self._scratch = self._make_scratch(int(1.25 * pairs) + 4)
        self._place_all(requests, live_slot, most_pairs)
        self.step_seconds = self._estimate_step_seconds()

    @property
    def unplaced(self) -> list[int]:
        """The segments of which some carrier has no slots."""
        segments: list[int] = np.unique(self.instance.segment[self.assignment.slot < 0]).tolist()
        return segments

    @property
    def pairs_used(self) -> Ints:
        """By section: its pairs, up to the last that has a carrier."""
        assignment = self.assignment
        is_placed = np.repeat(assignment.slot >= 0, np.diff(self.instance.first_pair))
        pairs = np.zeros_like(assignment.lit_pairs)
        np.maximum.at(
            pairs, self.section_of_pair_entry, np.where(is_placed, assignment.pair + 1, 0)
        )
        return pairs

    @cached_property
    def section_of_pair_entry(self) -> Ints:
        """The section that each entry of `SlotAssignment.pair` is about."""
        instance = self.instance
        shift = instance.first_section[instance.segment] - instance.first_pair[:-1]
        entries = np.arange(instance.first_pair[-1])
        sections: Ints = instance.section[np.repeat(shift, np.diff(instance.first_pair)) + entries]
        return sections

    @property
    def may_improve(self) -> bool:
        """Whether a carrier has no slots, or more pairs are lit than the slots alone need."""
        return bool(self.unplaced or len(self._sections_over_target()))

    def places(self) -> list[list[Place]]:
        """Return, by segment, where each of its carriers is."""
        instance = self.instance
        all_pairs = tuple(self.assignment.pair.tolist())
        pairs = [all_pairs[first:end] for first, end in pairwise(instance.first_pair.tolist())]
        places = list(zip(self.assignment.slot.tolist(), pairs, strict=True))
        return [places[first:end] for first, end in pairwise(instance.first_carrier.tolist())]

    def warm_up(self) -> None:
        """Compile the kernels of `improve`."""
        throwaway = deepcopy(self.assignment)
        if len(throwaway.lit_pairs):
            put_out_pair(self.instance, throwaway, 0)
        insert_waiting(self.instance, throwaway, self._scratch, 0)

    def improve(self, clock: Clock, until: float) -> None:
        """Find room for the carriers that have none, and then put out pairs, the dearest first."""
        steps = FIRST_STEPS
        while self.unplaced and not self._attempt(None, steps, clock):
            steps *= 2
            if not clock.before(until - steps * self.step_seconds):
                return

        steps = FIRST_STEPS
        sections = self._sections_over_target()
        while len(sections) and clock.before(until):
            jitter = self._rng.uniform(1, 2, len(sections))
            for section in sections[np.argsort(-self.instance.pair_price[sections] * jitter)]:
                if not clock.before(until):
                    break
                affordable = int((until - clock.now) / self.step_seconds) + 1
                self._attempt(int(section), min(steps, affordable), clock)
            remaining = self._sections_over_target()
            if len(remaining) == len(sections):
                steps *= 2
            sections = remaining

    def find_room(self, steps: int, clock: Clock) -> bool:
        """Return whether a fresh local search gives slots to the carriers that have none."""
        self._scratch.weight[:] = 1
        return self._insert_waiting(steps, clock)

    def _sections_over_target(self) -> Ints:
        return np.flatnonzero(self.assignment.lit_pairs > self._target_pairs)

    def _attempt(self, section: int | None, steps: int, clock: Clock) -> bool:
        """Try to place every carrier, with one pair fewer on `section`. A failure is undone.

        Once attempts have grown long, one that fails goes on with a cheaper pair elsewhere.
        """
        assignment = self.assignment
        saved = deepcopy(assignment)
        self._scratch.weight[:] = 1
        if section is not None and not put_out_pair(self.instance, assignment, section):
            self._target_pairs[section] = assignment.lit_pairs[section]
            return False
        if self._insert_waiting(steps, clock):
            return True
        if section is not None and steps >= _STEPS_BEFORE_TRADING:
            has_traded = self._light_cheaper_pair(section, self._cost_of(saved.lit_pairs))
            if has_traded and self._insert_waiting(steps // 2, clock):
                return True
        for array, before in zip(assignment, saved, strict=True):
            array[:] = before
        return False

    def _insert_waiting(self, steps: int, clock: Clock) -> bool:
        """Return whether so many steps of the local search give every carrier its slots."""
        steps_taken = insert_waiting(self.instance, self.assignment, self._scratch, steps)
        has_failed = steps_taken == FAILED
        clock.spend(((steps if has_failed else steps_taken) + _SETUP_STEPS) * self.step_seconds)
        return not has_failed

    def _light_cheaper_pair(self, emptied: int, ceiling: float) -> bool:
        """Light one more pair, and return whether that leaves the cost below a ceiling.

        It goes on a section that is cheaper than the `emptied` one, and whose carriers have just
        been in each other's way a lot.
        """
        instance = self.instance
        lit_pairs = self.assignment.lit_pairs
        evictions = np.repeat(self._scratch.weight - 1, np.diff(instance.first_pair))
        crowding = np.bincount(self.section_of_pair_entry, evictions, len(lit_pairs))
        has_room = lit_pairs < np.minimum(instance.most_pairs, self._scratch.conflict.shape[1])
        saving = np.maximum(instance.pair_price[emptied] - instance.pair_price, 0)
        promise = crowding * has_room * np.sqrt(saving)
        if not promise.any():
            return False
        lit_pairs[self._rng.choice(len(promise), p=promise / promise.sum())] += 1
        return self._cost_of(lit_pairs) < ceiling

    def _pin(
        self, requests: Sequence[SpectrumRequest], pins: Sequence[Sequence[PinnedCarrier]]
    ) -> Ints:
        """Put carriers on the pairs of their `pins`, and light those. Return their slots."""
        first_carrier = self.instance.first_carrier.tolist()
        first_pair = self.instance.first_pair
        assignment = self.assignment
        slots = np.zeros(len(assignment.slot), np.int64)
        for segment, (request, its_pins) in enumerate(zip(requests, pins, strict=True)):
            for carrier, pin in enumerate(its_pins[: request.carriers], first_carrier[segment]):
                slots[carrier] = pin.slot
                assignment.pinned[carrier] = True
                assignment.pair[first_pair[carrier] : first_pair[carrier + 1]] = pin.pairs
                for section, pair in zip(request.sections, pin.pairs, strict=True):
                    assignment.lit_pairs[section] = max(assignment.lit_pairs[section], pair + 1)
        return slots

    def _place_all(
        self, requests: Sequence[SpectrumRequest], live_slot: Ints, most_pairs: Ints
    ) -> None:
        """Place the live carriers, then the others of kept segments, and then all that are left."""
        instance = self.instance
        order = sorted(range(len(requests)), key=lambda segment: _hardest_first(requests[segment]))
        clashing = np.array([request.may_clash for request in requests], bool)[instance.segment]
        clashing &= self.assignment.pinned
        self.assignment.slot[clashing] = live_slot[clashing]
        to_pin = (n for n in order if requests[n].pins and not requests[n].may_clash)
        pinned = np.fromiter(to_pin, np.int64)
        place_pinned(instance, self.assignment, self._scratch, pinned, live_slot)
        instance.most_pairs[:] = np.iinfo(np.int32).max
        self._first_fit([segment for segment in order if requests[segment].kept])
        instance.most_pairs[:] = np.maximum(most_pairs, self.assignment.lit_pairs)
        if any(request.hints for request in requests):
            self._follow_hints(requests)
        self._first_fit([segment for segment in order if not requests[segment].kept])

    def _follow_hints(self, requests: Sequence[SpectrumRequest]) -> None:
        """Place the carriers that have hints, where those are free and their pairs may be lit."""
        most_pairs = self.instance.most_pairs
        hints = [
            [
                hint
                for hint in request.hints
                if (most_pairs[list(request.sections)] > hint.pairs).all()
            ]
            for request in requests
        ]
        live = self.assignment.pinned.copy()
        slots = self._pin(requests, hints)
        hinted = np.flatnonzero([len(its_hints) for its_hints in hints])
        place_pinned(self.instance, self.assignment, self._scratch, hinted, slots)
        self.assignment.pinned[:] = live

    def _first_fit(self, segments: list[int]) -> None:
        """Run first fit, and again with more scratch space whenever that was the limit on pairs."""
        while True:
            pairs_in_scratch = self._scratch.conflict.shape[1]
            taken = no_slots_taken(self.instance, self._most_sections, pairs_in_scratch)
            first_fit(self.instance, self.assignment, taken, np.array(segments, np.int64))
            is_full = self.assignment.lit_pairs >= pairs_in_scratch
            if not (is_full & (self.instance.most_pairs > pairs_in_scratch)).any():
                return
            self._scratch = self._make_scratch(2 * pairs_in_scratch)

    def _make_scratch(self, pairs: int) -> SpectrumScratch:
        carriers = len(self.assignment.slot)
        slots = self.instance.slots_per_pair
        return SpectrumScratch(
            weight=np.ones(carriers, np.int64),
            conflict=np.zeros((self._most_sections, pairs, slots + 1), np.int64),
            least_conflict=np.zeros((self._most_sections, slots), np.int64),
            waiting=np.zeros(carriers, np.int64),
            rng=kernel_rng(self._rng),
        )

    def _estimate_step_seconds(self) -> float:
        """Estimate the time to insert one carrier, from the cells that `weigh_conflicts` visits."""
        instance = self.instance
        lit_pairs = self.assignment.lit_pairs
        sections_per_carrier = instance.first_pair[-1] / max(len(instance.segment), 1)
        cells = len(instance.crossings) + lit_pairs.sum() * instance.slots_per_pair / 2
        cells_per_section = cells / max(len(lit_pairs), 1)
        return float(_STEP_SECONDS + 4 * _CELL_SECONDS * sections_per_carrier * cells_per_section)


def _hardest_first(request: SpectrumRequest) -> tuple[int, bool, int, int]:
    """Sort wide, long carriers that share nothing to the front: they are the hardest to fit.

    In a plan, those of earlier years go before all others.
    """
    return -request.year, request.activating is not None, -request.width, -len(request.sections)
