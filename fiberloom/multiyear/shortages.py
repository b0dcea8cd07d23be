"""Names the year in which each link's fiber, and each site's room or power, runs out."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

from design.model import Design
from design.reports.headroom import LinkHeadroom, headroom_of
from design.technology.survey import survey_of
from fiberloom.multiyear.model import Shortage
from fiberloom.multiyear.years import Years
from fiberloom_common.plurals import count
from inventory.model import Link, SiteKind
from inventory.report import listed

_NEARLY_FULL = 0.9  # what is left above this share is mostly scraps between carriers
_ROUNDING = 1e-6


def shortages_of(years: Years, labels: Sequence[int]) -> tuple[Shortage, ...]:
    """Return one shortage at most for each link, and for each site's room and its power.

    It is the year in which the plan needs more than there is, or else that in which it takes the
    last. `labels` are the calendar years.
    """
    chosen: dict[tuple[str, str, str], Shortage] = {}
    for shortage in (*_of_fiber(years, labels), *_of_sites(years, labels)):
        key = shortage.kind, shortage.place, shortage.name
        if key not in chosen or (shortage.exceeded and not chosen[key].exceeded):
            chosen[key] = shortage
    return tuple(sorted(chosen.values(), key=lambda each: (each.year, not each.exceeded)))


def _of_fiber(years: Years, labels: Sequence[int]) -> Iterator[Shortage]:
    outlook = years.outlook
    today = outlook.networks[0]
    limited = [link for link in today.links.values() if link.fiber_pairs]
    if not limited:
        return
    survey = survey_of(today, outlook.options, outlook.live)
    for label, network, design in zip(labels, years.networks, years.designs, strict=True):
        headroom = {each.link: each for each in headroom_of(network, design).links}
        for link in limited:
            if held_back := _held_back_by(link, design):
                message = (
                    f"Link {link.name} has too little fiber from {label}: "
                    f"{listed(held_back)} cannot be carried or protected within its "
                    f"{count(link.fiber_pairs or 0, 'pair')}."
                )
                yield Shortage(label, "fiber", link.name, "link", message, exceeded=True)
            elif how := _how_full(headroom.get(link.name), survey.lit_on(link.name).total()):
                message = f"Link {link.name} {how} in {label}."
                yield Shortage(label, "fiber", link.name, "link", message)


def _held_back_by(link: Link, design: Design) -> list[str]:
    """Return the demands that are short, and whose reason lists this link with its pairs."""
    as_listed = re.compile(rf"fiber_pairs of (.*, )?{re.escape(link.name)} \(\d")
    return [
        demand.name
        for demand in design.short
        if link.name in demand.breach_links or as_listed.search(demand.reason or "")
    ]


def _how_full(link: LinkHeadroom | None, lit_today: int) -> str | None:
    """Say how a link has run out of fiber, or return None if it has not."""
    if link is None or link.free_pairs != 0:
        return None
    if link.used >= _NEARLY_FULL * link.capacity:
        return f"has no dark pair, and is {link.used / link.capacity:.0%} full"
    # To light a link's only pair is to start using it, which is no news.
    if link.pairs_lit > max(lit_today, 1):
        return f"lights the last of its {link.pairs_lit:,} fiber pairs"
    return None


def _of_sites(years: Years, labels: Sequence[int]) -> Iterator[Shortage]:
    """Hold what each site has free today against all that the plan has added there by each year."""
    added: defaultdict[tuple[str, str, SiteKind], float] = defaultdict(float)
    for label, design in zip(labels, years.designs, strict=True):
        for load in design.site_loads:
            needs: tuple[tuple[Literal["room", "power"], float, float | None, str], ...] = (
                ("room", load.rack_units, load.free_rack_units, "rack units"),
                ("power", load.watts, load.free_watts, "W"),
            )
            for kind, amount, free, unit in needs:
                key = kind, load.site, load.site_kind
                added[key] += amount
                if free is None or not amount or added[key] < free - _ROUNDING:
                    continue
                site = f"Hut {load.site}" if load.site_kind == "hut" else load.site
                message = (
                    f"{site} runs out of {kind} in {label}: by then the plan has added "
                    f"{added[key]:,g} {unit} there, with {free:,g} free today."
                )
                exceeded = added[key] > free + _ROUNDING
                yield Shortage(label, kind, load.site, load.site_kind, message, exceeded)
