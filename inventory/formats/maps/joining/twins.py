"""A line that is drawn twice is one cable, and must not pass for two that protect each other."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import shapely

from inventory.geo import DEGREE_KM, Point, line_km
from inventory.importing.sketch import SketchLink, as_one
from inventory.report import Report

_ROUNDING_KM = 0.0015  # of coordinates that are written with five decimals
_NAMESAKES_KM = 0.01  # for lines of one name
_OF_ITS_LENGTH = 0.002  # short lines between two manholes cannot help lying close together
_RIVALS = 10  # earlier lines between the same two nodes that a line is compared with
_OF_A_COPY = re.compile(r"\bcopy( of)?\b|\(\d+\)$|(?<![a-z])[tr]x(?![a-z])")


def without_twins(links: Sequence[SketchLink], report: Report) -> list[SketchLink]:
    """Merge links that have the same ends and route, unless their attributes tell them apart.

    Call it before the links are cut. The two directions of a one-way link are left for later.
    """
    kept: list[SketchLink] = []
    between: dict[object, list[int]] = defaultdict(list)  # by their ends: places in `kept`
    for link in links:
        ends = link.source, link.target
        rivals = between[ends if link.one_way else frozenset(ends)]
        alike = [n for n in rivals[-_RIVALS:] if _on_one_route(kept[n], link)]
        twin = next((n for n in alike if not _told_apart(kept[n], link)), None)
        if twin is not None:
            name = kept[twin].name or link.name
            kept[twin] = replace(as_one(kept[twin], link, report), name=name)
            report.warn("Lines that are drawn or listed twice were read as one", _label(link))
            continue
        if alike:
            report.warn(
                "Lines on the very same route, with other names or attributes, were read as "
                "separate cables; if they are one cable, remove one of them",
                f"{_label(kept[alike[0]])} and {_label(link)}",
            )
        rivals.append(len(kept))
        kept.append(link)
    return kept


def _label(link: SketchLink) -> str:
    return link.name or link.drawn_as or f"{link.source}-{link.target}"


def _name_words(link: SketchLink) -> list[str]:
    """Return the words of a name, the same for "Alba-Cove" and "Cove - Alba (copy)"."""
    return sorted(re.findall(r"[^\W_]+", _OF_A_COPY.sub("", (link.name or "").casefold())))


def _are_namesakes(one: SketchLink, other: SketchLink) -> bool:
    return bool(one.name and other.name) and _name_words(one) == _name_words(other)


def _on_one_route(one: SketchLink, other: SketchLink) -> bool:
    if not (one.geometry and other.geometry):
        return _are_namesakes(one, other) and one.length_km == other.length_km
    within_km = _NAMESAKES_KM if _are_namesakes(one, other) else _ROUNDING_KM
    within_km = min(within_km, _OF_ITS_LENGTH * line_km(one.geometry))
    return _lies_on(one.geometry, other.geometry, within_km) and _lies_on(
        other.geometry, one.geometry, within_km
    )


def _lies_on(line: Sequence[Point], other: Sequence[Point], within_km: float) -> bool:
    route = shapely.linestrings(other)
    shapely.prepare(route)
    return bool(shapely.dwithin(route, shapely.points(line), within_km / DEGREE_KM).all())


def _told_apart(one: SketchLink, other: SketchLink) -> bool:
    if one.others.get("build_price") != other.others.get("build_price"):
        return True  # a cable that is on offer, beside one that is there
    if one.name and other.name:
        return not _are_namesakes(one, other)
    first, second = ({**k.others, **k.others.get("custom", {})} for k in (one, other))
    return any(first[name] != second[name] for name in (first.keys() & second.keys()) - {"custom"})
