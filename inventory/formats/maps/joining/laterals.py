"""What is drawn near a line without touching it: other pieces, loose ends, sites and huts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from inventory.formats.maps.joining.cutting import APART_KM, Stop, cut, is_measured
from inventory.formats.maps.joining.nearness import TooDense, between
from inventory.formats.maps.joining.sites import Sites
from inventory.formats.maps.joining.span_index import Near, SpanIndex
from inventory.geo import Point, great_circle_km, line_km, point_of
from inventory.importing.sketch import SketchLink

_SHORTEST_KM = 0.001
_HEADING_THERE = 1.7  # 2 if a line points straight at the place, and 1.41 if it runs alongside


def join_what_is_near(
    spans: list[SketchLink], sites: Sites, closes_rings: bool = True
) -> list[SketchLink]:
    """Lines that name their ends are taken at their word, and are never cut.

    Unless it `closes_rings`, it joins only what no other route connects.
    """
    joiner = _Joiner(spans, sites)
    try:
        if closes_rings:
            joiner.join_loose_ends()
        for within_km in (sites.tolerance.same_km / 10, sites.tolerance.same_km):
            joiner.join_pieces(within_km)  # which leaves little to compare in a dense map
        joiner.join_pieces(sites.tolerance.snap_km)
        joiner.join_lone_sites()
        joiner.place_huts()
    except TooDense:
        sites.report.warn(
            "The map is too dense to join all that lies near a line. Give a smaller --snap."
        )
    return joiner.spans


class _Joiner:
    def __init__(self, spans: list[SketchLink], sites: Sites) -> None:
        self.sites, self.tolerance = sites, sites.tolerance
        self.index = SpanIndex(spans, sites)

    @property
    def spans(self) -> list[SketchLink]:
        return self.index.spans

    def join_loose_ends(self) -> None:
        """A line that stops just short of another. This may close a ring, so it must head there."""
        index = self.index
        tails, reaches = {}, {}
        for number in np.flatnonzero(index.cuttable).tolist():
            span = self.spans[number]
            for key, way in ((span.source, 1), (span.target, -1)):
                if index.degrees[key] == 1:
                    tails[key] = span.geometry[::way]
                    reaches[key] = self.tolerance.reach_at(index.lines.km[number])
                    if key not in self.sites.junctions:  # a line may well end at a site
                        reaches[key] = min(reaches[key], self.tolerance.same_km)
        joins: list[Near] = []
        joined: set[tuple[str, str]] = set()
        low_km = 0.0
        for high_km in (self.tolerance.same_km, self.tolerance.snap_km):
            own = {key: km for key, km in reaches.items() if low_km < km <= high_km}
            low_km = high_km
            for near in index.nearest(own, index.cuttable):
                span = self.spans[near.span]
                back_km = great_circle_km(_at(tails[near.site], near.off_km), near.at.foot)
                heads_there = near.off_km < APART_KM or back_km > _HEADING_THERE * near.off_km
                met = {(end, near.site) for end in (span.source, span.target)}
                if heads_there and not met & joined:
                    joins.append(near)  # of two ends that face each other, only one
                    joined |= {(near.site, end) for end in (span.source, span.target)}
        self.join(joins, "Lines that stop short of another were joined to it")

    def join_pieces(self, within_km: float) -> None:
        """Each at one place only, so that no second route is made up."""
        from networkx.utils import UnionFind

        index = self.index
        if not index.pieces.any():
            return
        joined: UnionFind[int] = UnionFind()
        joins, notes = [], {}
        for near in index.between_pieces(within_km):
            span = self.spans[near.span]
            own, other = (index.pieces[index.numbers[key]] for key in (near.site, span.source))
            if joined[own] == joined[other]:
                continue
            cable = index.cables[near.site][0]
            if index.only_passes(near):
                self.sites.warn_of_crossing(near.site, cable, span.drawn_as)
                continue
            joined.union(own, other)
            joins.append(near)
            if cable and span.drawn_as:
                notes[near] = f", between {cable} and {span.drawn_as}"
        self.join(joins, "Pieces of the network were joined where they come nearest", notes)

    def join_lone_sites(self) -> None:
        for within_km in (self.tolerance.same_km, self.tolerance.snap_km):
            lone = self.sites.nodes.keys() - self.index.degrees.keys() - self.sites.huts
            joins = self.index.nearest(dict.fromkeys(lone, within_km), self.index.cuttable)
            self.join(joins, "Sites near a line were joined to it by a straight lateral")

    def place_huts(self) -> None:
        placed = {hut.name for span in self.spans for hut in span.huts} | set(self.index.degrees)
        reaches = dict.fromkeys(self.sites.huts - placed, self.tolerance.snap_km)
        drawn = np.array([is_measured(span) and not span.assumed for span in self.spans], bool)
        for near in self.index.nearest(reaches, drawn):
            span = self.spans[near.span]
            km = round(near.at.km * (span.length_km or 0) / line_km(span.geometry), 3)
            if APART_KM < km < (span.length_km or 0) - APART_KM:
                huts = [*span.huts, self.sites.hut(near.site, km)]
                self.spans[near.span] = replace(span, huts=sorted(huts, key=lambda hut: hut.km))
                text = "Huts near a line were put on it, with no fiber added for the way there"
                self.sites.report.warn(text, f"{near.site} ({near.off_km:.1f} km)")

    def join(self, joins: list[Near], warning: str, notes: Mapping[Near, str] = {}) -> None:
        """Cut the spans and add the laterals. `notes` are added to the cases of the warning."""
        if not joins:
            return
        stops: dict[int, list[Stop]] = defaultdict(list)
        laterals = []
        for near in sorted(joins, key=lambda near: (near.span, near.at)):
            key = self.meeting(near, stops[near.span])
            if key == near.site and near.site not in self.sites.junctions:
                self.sites.report.warn("Lines were cut at the nodes that they pass", key)
                continue
            if key != near.site:
                laterals.append(self.lateral(key, near))
            km = laterals[-1].length_km if key != near.site else near.off_km
            self.sites.report.warn(warning, f"{near.site} ({km:.2g} km{notes.get(near, '')})")
        pieces = (cut(s, stops[n]) if stops.get(n) else [s] for n, s in enumerate(self.spans))
        self.index = SpanIndex([piece for each in pieces for piece in each] + laterals, self.sites)

    def meeting(self, near: Near, stops: list[Stop]) -> str:
        """The node on the line where the site meets it. A new one is added to `stops`."""
        span, is_on_line = self.spans[near.span], near.off_km <= self.tolerance.same_km
        before, mark_km = (stops[-1][0], stops[-1][1].km) if stops else (span.source, 0)
        km, key = min(
            (near.at.km - mark_km, before),
            (self.index.lines.km[near.span] - near.at.km, span.target),
        )
        if km <= max(APART_KM, 0 if is_on_line else min(self.tolerance.same_km, near.off_km / 4)):
            return key
        key = near.site if is_on_line else self.sites.add_junction(span.place, near.at.foot)
        stops.append((key, near.at))
        return key

    def lateral(self, start: str, near: Near) -> SketchLink:
        nodes = self.sites.nodes
        line = [point_of(nodes[key]) or near.at.foot for key in (start, near.site)]
        km = max(_SHORTEST_KM, round(line_km(line), 3))
        place = nodes[near.site].place
        return SketchLink(start, near.site, place, None, km, geometry=line, assumed=True)


def _at(line: Iterable[Point], km: float) -> Point:
    for a, b in pairwise(line):
        if (step_km := great_circle_km(a, b)) > km:
            return between(a, b, km / step_km)
        km -= step_km
    return b
