"""Which spans lie near a site that they do not end at."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from inventory.formats.maps.joining.cutting import APART_KM, is_measured
from inventory.formats.maps.joining.nearness import LineIndex, Passing, Passings
from inventory.formats.maps.joining.sites import Sites
from inventory.geo import Point, point_of
from inventory.importing.sketch import SketchLink
from inventory.lines import Array, components, first_of_each


class Near(NamedTuple):
    """Where a span passes a site."""

    off_km: float
    site: str
    span: int
    at: Passing


class SpanIndex:
    """The spans as they are between two rounds of joining, and which of them lie near a site."""

    def __init__(self, spans: list[SketchLink], sites: Sites) -> None:
        self.spans, self.sites = spans, sites
        self.degrees = Counter(end for span in spans for end in (span.source, span.target))

    @cached_property
    def lines(self) -> LineIndex:
        return LineIndex([span.geometry for span in self.spans])

    @cached_property
    def cuttable(self) -> Array:
        return np.array([span.may_cut and is_measured(span) for span in self.spans], bool)

    @cached_property
    def numbers(self) -> dict[str, int]:
        """By key, the number of each node that a span ends at."""
        return {key: number for number, key in enumerate(self.degrees)}

    @cached_property
    def ends(self) -> Array:
        """By span, the numbers of its two nodes."""
        keys = (end for span in self.spans for end in (span.source, span.target))
        return np.fromiter(map(self.numbers.__getitem__, keys), int).reshape(-1, 2)

    @cached_property
    def pieces(self) -> Array:
        """By the number of a node, the label of its piece of the network."""
        return components(len(self.numbers), *self.ends.T)

    @cached_property
    def cables(self) -> dict[str, list[str]]:
        """By key, what each span that ends at a node was drawn as."""
        cables = defaultdict(list)
        for span in self.spans:
            cables[span.source].append(span.drawn_as)
            cables[span.target].append(span.drawn_as)
        return cables

    def placed(self, keys: Iterable[str]) -> tuple[list[str], list[Point]]:
        """Return those of the keys whose nodes are on the map, in order of name, and where."""
        points = {key: point for key in sorted(keys) if (point := point_of(self.sites.nodes[key]))}
        return list(points), list(points.values())

    def nearest(self, reaches: Mapping[str, float], among: Array) -> list[Near]:
        """Return for each site the nearest of the spans `among`, if that is within its reach.

        Its own spans do not count. Of several that it lies on, its own cable comes first.
        """
        found: list[Near] = []
        keys, points = self.placed(reaches)
        for share in (1 / 64, 1 / 8, 1):  # most are found close by, where there is less to compare
            if not keys:
                break
            nodes = np.array([self.numbers.get(key, -1) for key in keys])
            radii = np.array([min(reaches[k], max(APART_KM, share * reaches[k])) for k in keys])
            near = self.lines.passings(points, radii, partial(self._is_other, nodes, among))
            is_foreign = ~self._is_own_cable(keys, near)
            best = near.only(first_of_each(near.points, is_foreign, near.off_km, near.lines))
            found += _listed(self.lines, keys, best)
            keys, points = self.placed(set(keys) - {keys[n] for n in best.points.tolist()})
        return sorted(found)

    def _is_other(self, nodes: Array, among: Array, points: Array, spans: Array) -> Array:
        wanted: Array = among[spans] & (self.ends[spans] != nodes[points, None]).all(axis=1)
        return wanted

    def _is_own_cable(self, keys: list[str], near: Passings) -> Array:
        """Return whether each point lies on the very cable that ends there."""
        is_own = near.off_km < APART_KM
        on = near.only(is_own)
        is_own[is_own] = [
            self.spans[span].drawn_as in self.cables.get(keys[point], ())
            for point, span in zip(on.points.tolist(), on.lines.tolist(), strict=True)
        ]
        return is_own

    def between_pieces(self, within_km: float) -> list[Near]:
        """Return where the nodes of one piece come within the distance of another's spans.

        Two sites of the largest piece are never compared, since most of a dense map is in it.
        """
        main = np.bincount(self.pieces).argmax()
        in_main = (self.pieces == main).tolist()
        inside = [key for key, number in self.numbers.items() if in_main[number]]
        outside = self.numbers.keys() - inside
        outer = self.pieces[self.ends[:, 0]] != main
        outer_index = LineIndex(
            [span.geometry if kept else () for span, kept in zip(self.spans, outer, strict=True)]
        )
        found = [
            *self._to_other_pieces(outside, self.lines, within_km),
            *self._to_other_pieces(inside, outer_index, within_km),
        ]
        return sorted(found)

    def _to_other_pieces(
        self, sites: Iterable[str], index: LineIndex, within_km: float
    ) -> Iterator[Near]:
        """Yield the nearest place for each two pieces, after any that is only a crossing."""
        keys, points = self.placed(sites)
        own, theirs = self.pieces[[self.numbers[key] for key in keys]], self.pieces[self.ends[:, 0]]
        near = index.passings(
            points,
            within_km,
            lambda point, span: self.cuttable[span] & (own[point] != theirs[span]),
        )
        pair = own[near.points].astype(int) * len(self.pieces) + theirs[near.lines]
        order = np.lexsort((near.lines, near.points, near.off_km, pair))
        for rows in np.split(order, np.flatnonzero(np.diff(pair[order])) + 1):
            for row in rows:
                (found,) = _listed(index, keys, near.only(row[None]))
                yield found
                if not self.only_passes(found):
                    break

    def only_passes(self, near: Near) -> bool:
        """Return whether a line merely passes the place where another cable branches."""
        cables = self.cables[near.site]
        midway = APART_KM < near.at.km < self.lines.km[near.span] - APART_KM
        is_other = self.spans[near.span].drawn_as not in cables
        return midway and is_other and self.sites.is_branch(near.site, cables)


def _listed(index: LineIndex, keys: Sequence[str], near: Passings) -> list[Near]:
    return [Near(at.off_km, keys[at.index_of_point], span, at) for span, at in index.listed(near)]
