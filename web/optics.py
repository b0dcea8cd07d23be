"""Drawings of a transparent design: a link's spectrum, and the OSNR along a path."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from design.technology.transparent.reports.segments import Leg
from design.technology.transparent.reports.spectrum import CarrierOnLink
from design.technology.transparent.reports.summary import margin_text
from design.technology.transparent.walk import osnr_profile
from fiberloom_common.plots import LEFT, TOP, Axis, Plot, Series, round_ticks
from inventory.catalog import Catalog
from inventory.fiber_types import DEFAULT_FIBER
from web.charts import BOTTOM, PAGE
from web.formats import count, number

_MOST_NAMED = 8  # trunks in one tooltip


@dataclass(frozen=True, slots=True)
class Block:
    """Adjacent slots of one pair. Backups that hold just the same ones are one block."""

    slot: int
    slots: int
    use: str  # working, shared or dedicated
    trunk: int  # the first
    about: str


Spectrum = dict[str, dict[int, list[Block]]]  # by stretch between ROADMs, and by pair


def spectrum(held: Iterable[CarrierOnLink]) -> Spectrum:
    alike: defaultdict[tuple[str, int, str, int, int], list[CarrierOnLink]] = defaultdict(list)
    for one in held:
        stretch = " – ".join(one.between)
        alike[stretch, one.pair, one.leg.use, one.slot, one.last_slot].append(one)
    drawn: Spectrum = {}
    for (stretch, pair, use, slot, last), same in sorted(alike.items(), key=lambda x: x[0]):
        legs = [one.leg for one in same]
        thz = same[0].carrier.thz
        lines = [f"Pair {pair}, slots {slot} to {last}{f', at {thz} THz' if thz else ''}: {use}"]
        for one, leg in zip(same[:_MOST_NAMED], legs, strict=False):
            mode = leg.mode_of(one.carrier)
            lines.append(f"Trunk {leg.trunk}, {mode.name} from {leg.start[1]} to {leg.end[1]}")
        lines += [f"and {len(legs) - _MOST_NAMED:,} more"] * (len(legs) > _MOST_NAMED)
        block = Block(slot, last - slot + 1, use.split()[0], legs[0].trunk, "\n".join(lines))
        drawn.setdefault(stretch, {}).setdefault(pair, []).append(block)
    return drawn


def osnr_plot(catalog: Catalog, legs: Sequence[Leg]) -> Plot:
    """Draw the OSNR along one path. Light starts afresh at each regenerator.

    Where a segment's carriers run several modes, that with the least margin is drawn.
    """
    legs = [replace(leg, crossing=leg.crossing.thinnest(catalog)) for leg in legs]
    profiles = [osnr_profile(catalog, leg.crossing) for leg in legs]
    length_km = sum(leg.crossing.km for leg in legs)
    ticks = [tick for tick in round_ticks(0, length_km) if tick < 0.95 * length_km]
    x = Axis(f"km from {legs[0].start[1]}", [*ticks, length_km], LEFT, PAGE, _whole)
    low, high = min(leg.mode.osnr_db for leg in legs), max(one[0].osnr_db for one in profiles)
    y = Axis("OSNR (dB in 0.1 nm)", round_ticks(low - 0.5, high + 0.5), BOTTOM, TOP + 22, number)
    osnr, need, limit, dots, marks, start_km = "", "", "", [], [], 0.0
    for leg, readings in zip(legs, profiles, strict=True):
        left, right = x.at(start_km), x.at(start_km + leg.crossing.km)
        least = leg.mode.osnr_db + leg.crossing.penalty_db
        needed = least + catalog.margin_db
        need += f"M{left},{y.at(needed)}H{right}"
        limit += f"M{left},{y.at(least)}H{right}"
        marks.append((left, (leg.start[1], leg.mode.name)))
        for place, one in enumerate(readings):
            at = x.at(start_km + one.km), y.at(one.osnr_db)
            osnr += "{}{},{}".format("L" if place else "M", *at)
            about = (
                f"{one.far.site}: {one.osnr_db:.2f} dB, of {needed:.2f} needed, after a span of "
                f"{number(one.span.km)} km and {one.span.loss_db:.1f} dB"
            )
            if one.span.fiber and one.span.fiber.name != DEFAULT_FIBER:
                about += f", on {one.span.fiber.name}"
            if one.span.pump:
                about += ", with Raman"
            dots.append((*at, about, one.at_roadm))
        start_km += leg.crossing.km
    is_penalised = any(leg.crossing.penalty_db for leg in legs)
    series = [
        Series("After each span; hollow at a ROADM", "first", osnr, dots=dots),
        Series(f"Needed, with a {number(catalog.margin_db)} dB safety margin", "second", need),
        Series("The mode's limit" + ", with its penalties" * is_penalised, "limit", limit),
    ]
    thinnest = min(leg.segment.margin_db for leg in legs)
    words = f"{count(len(legs), 'segment')}; the thinnest margin is {margin_text(thinnest)}"
    return Plot(words, x, y, series, marks=marks)


def _whole(km: float) -> str:
    return number(round(km) if km >= 100 else km)


def path_plots(catalog: Catalog, legs: Sequence[Leg]) -> dict[str, Plot]:
    """Of one trunk, by role."""
    roles = dict.fromkeys(leg.role for leg in legs)
    return {role: osnr_plot(catalog, [leg for leg in legs if leg.role == role]) for role in roles}
