"""Where lines run side by side. They are compared in short steps, where they come near at all."""

from collections.abc import Iterator, Sequence
from math import hypot
from typing import NamedTuple

import numpy as np

from inventory.formats.maps.joining.nearness import Budget, TooDense
from inventory.geo import Point
from inventory.lines import Array, Lines, Steps, east, in_degrees

STEP_KM = 0.05
_MOST_STEPS = 2_500_000
_MOST_CROWDING = 12_000_000  # about twice the pairs of steps that are compared
_PARALLEL = 0.7  # the cosine of 45°


class SideBySide(NamedTuple):
    """Steps, and arrays with an entry for each two of them that lie side by side."""

    steps: Steps
    own: Array
    other: Array  # a step of a later line
    off_km: Array


def side_by_side(drawn: Sequence[Sequence[Point]], width_km: float) -> Iterator[SideBySide]:
    """Yield the finest comparison that is affordable, and coarser ones if the caller asks on."""
    lines = Lines(drawn)
    # The middle of a step that cuts a corner is up to half a step off its line.
    near = _near_stretches(lines, _radius_km(width_km, STEP_KM) + STEP_KM)
    near_km = lines.km
    if near is not None:
        near_km = np.minimum(near_km, np.bincount(near[0], near[2] - near[1], len(near_km)))
    step_km = max(STEP_KM, near_km.sum() / _MOST_STEPS)
    for coarser in (1, 4, 16, 64):
        steps = lines.walked(step_km * coarser, near)
        radius_km = _radius_km(width_km, steps.km.max(initial=0))
        if _crowding(steps.middles, 2 * radius_km) <= _MOST_CROWDING:
            yield _compared(steps, width_km, radius_km)


def _radius_km(width_km: float, step_km: float) -> float:
    """Return how far apart the middles of two steps can be that lie side by side."""
    return hypot(width_km, 0.6 * step_km)


def _near_stretches(lines: Lines, within_km: float) -> tuple[Array, Array, Array] | None:
    """Return stretches that hold all that is near another line: lines, from km and to km.

    Return None if so much is near that it is quicker to walk all the lines.
    """
    if not len(lines.sections):
        return None
    sections, segments = lines.section_boxes.widened(within_km), lines.segment_boxes
    wide_segments, budget = segments.widened(within_km), Budget()
    found = []
    try:
        for one, other in lines.sections_in(sections):
            budget.spend(len(one))
            later = lines.line_of[lines.sections[one]] < lines.line_of[lines.sections[other]]
            pairs, theirs = lines.segments_of(other[later])
            one = one[later][pairs]
            kept = segments.meet(theirs, sections, one)
            pairs, own = lines.segments_of(one[kept])
            theirs = theirs[kept][pairs]
            kept = segments.meet(theirs, wide_segments, own)
            budget.spend(len(own) + 10 * int(kept.sum()))
            own, theirs = own[kept], theirs[kept]
            found += [_clipped(lines, *pair, within_km) for pair in ((own, theirs), (theirs, own))]
    except TooDense:
        return None
    numbers, from_km, to_km = map(np.concatenate, zip(*found, strict=True))
    return numbers, from_km, to_km


def _clipped(lines: Lines, own: Array, other: Array, km: float) -> tuple[Array, Array, Array]:
    """Return the stretch of each segment that lies in the box round another, turned as that is."""
    moves, their_moves = lines.moves[own], lines.moves[other]
    lat = np.maximum(abs(lines.starts[other, 1]), abs(lines.starts[other, 1] + their_moves[:, 1]))
    margin = in_degrees(km, lat)
    apart = lines.starts[own] + moves / 2 - lines.starts[other] - their_moves / 2  # their middles
    apart[:, 0] = east(apart[:, 0])
    length = np.maximum(np.hypot(*their_moves.T), 1e-30)
    x, y = their_moves.T / length
    low, high = np.zeros(len(own)), np.ones(len(own))
    for (axis_x, axis_y), half in (((x, y), length / 2 + margin), ((-y, x), margin)):
        middle, move = (each[:, 0] * axis_x + each[:, 1] * axis_y for each in (apart, moves))
        move[move == 0] = 1e-30
        edges = 0.5 + (-half - middle) / move, 0.5 + (half - middle) / move
        low, high = np.maximum(low, np.minimum(*edges)), np.minimum(high, np.maximum(*edges))
    inside = low <= high
    own = own[inside]
    marks, segment_km = lines.marks[own], lines.segment_km[own]
    return lines.line_of[own], marks + low[inside] * segment_km, marks + high[inside] * segment_km


def _crowding(places: Array, cell_km: float) -> int:
    """Return how many pairs of places share a cell of a grid, which is quick to count."""
    cells = np.floor(places / cell_km).astype(np.int64) @ np.array([1, 1 << 21, 1 << 42])
    return int((np.unique(cells, return_counts=True)[1] ** 2).sum())


def _compared(steps: Steps, width_km: float, radius_km: float) -> SideBySide:
    from scipy.spatial import KDTree

    # The median is slow on points in a row.
    tree = KDTree(steps.middles, balanced_tree=False, compact_nodes=False)
    pairs = tree.query_pairs(radius_km, output_type="ndarray")
    own, other = pairs[steps.lines[pairs[:, 0]] != steps.lines[pairs[:, 1]]].T
    headings = steps.headings[other]
    parallel = abs(np.einsum("ij,ij->i", steps.headings[own], headings)) > _PARALLEL
    apart = steps.middles[own] - steps.middles[other]
    along = np.einsum("ij,ij->i", apart, headings)
    off = np.sqrt(np.maximum(0, np.einsum("ij,ij->i", apart, apart) - along**2))
    kept = parallel & (off <= width_km) & (abs(along) <= 0.6 * steps.km[other])
    return SideBySide(steps, own[kept], other[kept], off[kept])
