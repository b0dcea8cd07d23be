"""Turns placements of amplifiers into the sections worth offering: with Raman pumps, and priced."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from design.technology.transparent.line_parts import LineParts, need_of
from design.technology.transparent.lines import LineSites, Section
from design.technology.transparent.noise import SLACK, Pump

_MOST_PUMPED = 8  # choices with pumps for one section. More would only slow the search
_IMPROVEMENT = 1 - 1e-9  # a dearer choice must be quieter by more than rounding

_Item = TypeVar("_Item")


class _SpanChoice(NamedTuple):
    """One way to make up a span's loss."""

    price: float  # of its pumps
    noise: float
    pump: Pump | None


class SectionChoices:
    """Equips and prices the sections of one logical link."""

    def __init__(self, sites: LineSites, parts: LineParts) -> None:
        self._sites = sites
        self._parts = parts
        self._pumps = parts.pumps()
        self._most_line_gain_db = parts.amplifier_gains_db()[-1]

    def equipped(self, placements: Sequence[tuple[int, ...]]) -> Iterator[Section]:
        """Yield the section of each placement with as few pumps as it takes, and some with more."""
        self._sites.sections(placements)  # which measures all their spans at once
        with_more_pumps = _spread(placements, _MOST_PUMPED) if self._pumps else []
        for stops in placements:
            steps = list(self._pumps_step_by_step(stops))
            for pumps in _spread(steps, _MOST_PUMPED) if stops in with_more_pumps else steps[:1]:
                yield self._sites.section(stops, pumps)

    def worth_offering(self, sections: Iterable[Section]) -> list[Section]:
        """Return those that are quieter than all cheaper ones, the cheapest first."""
        front: list[Section] = []
        for section in sorted(sections, key=lambda s: (*self._price_and_units(s), s.noise)):
            if not front or section.noise < front[-1].noise * _IMPROVEMENT:
                front.append(section)
        pumped = [section for section in front if any(span.pump for span in section.spans)]
        kept = _spread(pumped, _MOST_PUMPED)
        return [section for section in front if section in kept or section not in pumped]

    def _price_and_units(self, section: Section) -> tuple[float, int]:
        """Return the price of one pair with the rent of its huts, and its count of units."""
        offers = [self._parts.offer(need) for need, _ in section.needs()]
        price = sum(offer.price if offer else math.inf for offer in offers)
        rents = (self._parts.prices.rent(s.site, s.site_kind) for s in section.stops[1:-1])
        return price + sum(rents), len(offers)

    def _pumps_step_by_step(self, stops: tuple[int, ...]) -> Iterator[list[Pump | None]]:
        """Yield the cheapest pumps by span, then upgrade the span that gains most for its price."""
        most_gain_db = self._most_line_gain_db if len(stops) > 2 else math.inf
        remaining = [self._span_choices(*ends, most_gain_db) for ends in pairwise(stops)]
        while all(remaining):
            yield [choices[0].pump for choices in remaining]
            upgradable = [choices for choices in remaining if len(choices) > 1]
            if not upgradable:
                return
            max(upgradable, key=_noise_saved_for_price).pop(0)

    def _span_choices(self, near: int, far: int, most_gain_db: float) -> list[_SpanChoice]:
        """Return the ways to make up a span, each dearer and quieter than the one before."""
        choices: list[_SpanChoice] = []
        for pump in (None, *self._pumps):
            span, noise, _ = self._sites.measured(near, far, pump)
            offer = self._parts.offer(need_of(pump)) if pump else None
            is_quieter = noise < (choices[-1].noise if choices else math.inf)
            if is_quieter and span.loss_db - span.raman_gain_db <= most_gain_db + SLACK:
                choices.append(_SpanChoice(2 * offer.price if offer else 0.0, noise, pump))
        return choices


def _noise_saved_for_price(choices: list[_SpanChoice]) -> float:
    now, upgraded = choices[:2]
    return (now.noise - upgraded.noise) / max(upgraded.price - now.price, SLACK)


def _spread(items: Sequence[_Item], most: int) -> list[_Item]:
    """Return at most so many items in their order: the first, the last, and more near the first."""
    if len(items) <= most:
        return list(items)
    beyond = len(items) - most
    return [items[n + round(beyond * (n / (most - 1)) ** 3)] for n in range(most)]
