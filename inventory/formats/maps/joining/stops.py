"""The sites that whole lines pass on their way: huts go on them, and nodes cut them."""

from collections import defaultdict

import numpy as np

from inventory.formats.maps.joining.cutting import Stop, cut, is_measured
from inventory.formats.maps.joining.nearness import LineIndex, Passing
from inventory.formats.maps.joining.sites import Sites
from inventory.importing.sketch import SketchLink
from inventory.lines import Array
from inventory.report import listed


def cut_at_sites(spans: list[SketchLink], sites: Sites) -> list[SketchLink]:
    """Nodes that are too close to one another along a line are left for later."""
    index = LineIndex([span.geometry for span in spans])
    stops = _stops(spans, index, sites)
    _settle_crossings(spans, stops, index.km, sites)
    return [
        piece
        for number, span in enumerate(spans)
        for piece in _cut(span, index.km[number], stops.get(number, {}), sites)
    ]


def _stops(
    spans: list[SketchLink], index: LineIndex, sites: Sites
) -> dict[int, dict[str, Passing]]:
    """Return by the number of a span where it passes each hut, and each node that may cut it."""
    keys, located = sites.located()
    numbers = {key: number for number, key in enumerate(sites.nodes)}
    site = np.array([numbers[key] for key in keys], int)
    source = np.array([numbers[span.source] for span in spans], int)
    target = np.array([numbers[span.target] for span in spans], int)
    same_km = sites.tolerance.same_km
    is_hut = np.array([key in sites.huts for key in keys], bool)
    may_cut = np.array([span.may_cut for span in spans], bool) & (np.array(index.km) > 2 * same_km)

    def matters(point: Array, span: Array) -> Array:
        is_no_end = (site[point] != source[span]) & (site[point] != target[span])
        wanted: Array = is_no_end & (is_hut[point] | may_cut[span])
        return wanted

    passed = index.along(located.points, same_km, matters)
    stops: dict[int, dict[str, Passing]] = defaultdict(dict)
    for number, passings in passed.items():
        for at in passings:
            key = keys[at.index_of_point]  # a site listed twice is passed once
            if key not in stops[number] or at.off_km < stops[number][key].off_km:
                stops[number][key] = at
    return stops


def _settle_crossings(
    spans: list[SketchLink], stops: dict[int, dict[str, Passing]], kms: list[float], sites: Sites
) -> None:
    """Take out of `stops` the branches of other cables, and warn of doubtful junctions.

    The map has no point at a junction, so nothing says that all the lines there are spliced.
    """
    same_km = sites.tolerance.same_km
    passing, ending = defaultdict(list), defaultdict(list)
    for number, own in stops.items():
        for key, at in own.items() if spans[number].may_cut else ():
            if key in sites.junctions and same_km < at.km < kms[number] - same_km:
                passing[key].append(number)
    for span in spans:
        for key in (span.source, span.target):
            if key in passing:
                ending[key].append(span.drawn_as)
    for key, numbers in passing.items():
        own_cables = [spans[n].drawn_as for n in numbers if spans[n].drawn_as in ending[key]]
        if sites.is_branch(key, ending[key] + 2 * own_cables):
            for number in (n for n in numbers if spans[n].drawn_as not in own_cables):
                del stops[number][key]
                sites.warn_of_crossing(key, ending[key][0], spans[number].drawn_as)
        elif len(numbers) > 1 or len(ending[key]) > 1:
            cables = list(dict.fromkeys([*ending[key], *(spans[n].drawn_as for n in numbers)]))
            sites.report.warn(
                "Lines that may only cross were joined, as another line ends there",
                f"{key} ({listed(cables)})",
            )


def _cut(
    span: SketchLink, drawn_km: float, passed: dict[str, Passing], sites: Sites
) -> list[SketchLink]:
    if not passed or not is_measured(span):
        return [span]
    stops, same_km = sorted(passed.items(), key=lambda stop: stop[1]), sites.tolerance.same_km
    scale = (span.length_km or 0) / drawn_km
    span.huts = [
        sites.hut(key, at.km * scale)
        for key, at in stops
        if key in sites.huts and 0 < at.km < drawn_km - 1e-6
    ]
    cuts: list[Stop] = []
    for key, at in stops if span.may_cut else ():
        last_km = cuts[-1][1].km if cuts else 0
        if key not in sites.huts and last_km + same_km < at.km < drawn_km - same_km:
            cuts.append((key, at))
            sites.report.warn("Lines were cut at the nodes that they pass", key)
    return cut(span, cuts)
