"""Links whose lines are drawn in one trench, so that one digger cuts them all.

Each line is walked in short steps. A run is a row of steps beside another line, and runs that
follow one another, as from manhole to manhole, are judged together.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from math import hypot
from typing import Any

from inventory.geo import Point, Steps, line_km, walked
from inventory.importing.options import ImportOptions
from inventory.importing.sketch import SketchLink
from inventory.report import Report

_STEP_KM = 0.05
_MOST_STEPS = 600_000
_MOST_PAIRS = 2_000_000
_MOST_RUNS = 100_000
_BREAK = 5  # steps, for which lines may part within a run
_PARALLEL = 0.7  # the cosine of 45°
_LONGEST_CROSSING_KM = 10  # that of lines at half a degree, in a trench 50 m wide


@dataclass(frozen=True)
class Trench:
    links: frozenset[int]  # by their place in the list
    km: float  # that two of them share, at least


@dataclass(frozen=True)
class _Run:
    link: int
    other: int
    first: int  # steps of `link`
    last: int
    km: float
    sites: tuple[str | None, str | None]  # that both links end at, where the run starts and ends


def trenches(
    links: Sequence[SketchLink], sites: Collection[str], options: ImportOptions, report: Report
) -> list[Trench]:
    """`sites` are the nodes that are more than a junction or a manhole."""
    width_km = options.trench_width_m / 1000
    if not width_km or len(links) < 2:
        return []
    for steps in ever_coarser_steps([link.geometry for link in links]):
        if (runs := _runs(links, sites, steps, width_km)) is not None:
            return _groups(list(_long_enough(runs, steps, options)))
    report.warn("Too many lines lie together to tell which of them share a trench.")
    return []


def ever_coarser_steps(lines: Sequence[Sequence[Point]]) -> Iterator[Steps]:
    """Walk the lines again and again, for a caller that finds too many steps to compare."""
    step_km = max(_STEP_KM, sum(map(line_km, lines)) / _MOST_STEPS)
    for coarser in (1, 4, 16, 64):
        yield walked(lines, step_km * coarser)


def steps_side_by_side(steps: Steps, width_km: float) -> tuple[Any, Any, Any] | None:
    """Return steps, a step of a later line beside each, and how far off; or None if too many."""
    import numpy as np
    from scipy.spatial import KDTree

    tree = KDTree(steps.middles, balanced_tree=False)  # the median is slow on points in a row
    radius = hypot(width_km, 0.6 * steps.km.max())
    if tree.count_neighbors(tree, radius) - len(steps.km) > 2 * _MOST_PAIRS:
        return None
    pairs = tree.query_pairs(radius, output_type="ndarray")
    own, other = pairs[steps.lines[pairs[:, 0]] != steps.lines[pairs[:, 1]]].T
    apart = steps.middles[own] - steps.middles[other]
    along = np.einsum("ij,ij->i", apart, steps.headings[other])
    off = np.sqrt(np.maximum(0, np.einsum("ij,ij->i", apart, apart) - along**2))
    parallel = abs(np.einsum("ij,ij->i", steps.headings[own], steps.headings[other])) > _PARALLEL
    kept = parallel & (off <= width_km) & (abs(along) <= 0.6 * steps.km[other])
    return own[kept], other[kept], off[kept]


def _beside(steps: Steps, width_km: float) -> tuple[Any, Any, Any] | None:
    """Steps, the later line that each is beside, and how far off; by line, other line and step."""
    import numpy as np

    if (pairs := steps_side_by_side(steps, width_km)) is None:
        return None
    own, other, off = pairs
    lines = steps.lines[other]
    order = np.lexsort((off, own, lines, steps.lines[own]))
    own, lines, off = own[order], lines[order], off[order]
    fresh = (np.diff(own, prepend=-1) != 0) | (np.diff(lines, prepend=-1) != 0)
    return own[fresh], lines[fresh], off[fresh]


def _runs(
    links: Sequence[SketchLink], sites: Collection[str], steps: Steps, width_km: float
) -> list[_Run] | None:
    """None where there is too much to compare."""
    import numpy as np

    if (beside := _beside(steps, width_km)) is None:
        return None
    own, others, offs = beside
    lines = steps.lines[own]
    new_pair = (np.diff(lines, prepend=-1) != 0) | (np.diff(others, prepend=-1) != 0)
    starts = np.flatnonzero(new_pair | (np.diff(own, prepend=0) > _BREAK)).tolist()
    if len(starts) > _MOST_RUNS:
        return None
    bounds = np.searchsorted(steps.lines, np.arange(len(links) + 1))
    runs = []
    for start, stop in zip(starts, [*starts[1:], len(own)], strict=False):
        link, other = int(lines[start]), int(others[start])
        first, last = int(own[start]), int(own[stop - 1])
        km = float((last - first + 1) * steps.km[first])
        if km < _LONGEST_CROSSING_KM and _is_wedge(offs[start:stop], width_km):
            continue
        common = {end for end in (links[other].source, links[other].target) if end in sites}
        source, target = links[link].source, links[link].target
        at_source = source in common and first - bounds[link] <= _BREAK
        at_target = target in common and bounds[link + 1] - last <= _BREAK
        ends = source if at_source else None, target if at_target else None
        runs.append(_Run(link, other, first, last, km, ends))
    return runs


def _is_wedge(offs: Any, width_km: float) -> bool:
    """Lines that cross or part at a narrow angle are equally often at every distance."""
    import numpy as np

    even = (np.arange(len(offs)) + 0.5) / len(offs)
    return len(offs) > _BREAK and bool(abs(np.sort(offs) / width_km - even).max() < 0.1)


def _long_enough(runs: list[_Run], steps: Steps, options: ImportOptions) -> Iterator[_Run]:
    import numpy as np

    for row in _rows(runs, steps):
        ends = steps.middles[[step for run in row for step in (run.first, run.last)]]
        km = max(float(np.linalg.norm(np.ptp(ends, axis=0))), *(run.km for run in row))
        sites = {site for run in row for site in run.sites if site}
        last_stretch = len(sites) == 1 and km <= options.trench_approach_km
        if len(sites) > 1 or (km >= options.trench_length_km and not last_stretch):
            yield from row


def _rows(runs: list[_Run], steps: Steps) -> list[list[_Run]]:
    """Runs that follow one another, other than through a site."""
    from networkx.utils import UnionFind
    from scipy.spatial import KDTree

    tips = [
        (number, step)
        for number, run in enumerate(runs)
        for step, site in zip((run.first, run.last), run.sites, strict=True)
        if site is None
    ]
    rows = UnionFind(range(len(runs)))
    if tips:
        places = steps.middles[[step for _, step in tips]]
        reach_km = 3 * steps.km.max()
        _, nearest = KDTree(places).query(places, k=8, distance_upper_bound=reach_km)
        for near in nearest.tolist():
            rows.union(*(tips[tip][0] for tip in near if tip < len(tips)))
    return [[runs[number] for number in sorted(row)] for row in rows.to_sets()]


def _groups(runs: list[_Run]) -> list[Trench]:
    """The largest sets of links that lie together at some place."""
    by_link = defaultdict(list)
    for run in runs:
        by_link[run.link].append(run)
    shared: dict[frozenset[int], float] = defaultdict(float)
    for link, own in by_link.items():
        active: list[_Run] = []
        ordered = sorted(own, key=lambda run: run.first)
        for run, following in zip(ordered, [*ordered[1:], None], strict=True):
            active.append(run)
            if following is None or any(each.last < following.first for each in active):
                shared[frozenset([link, *(r.other for r in active)])] += min(r.km for r in active)
                active = [each for each in active if following and each.last >= following.first]
    holding: dict[int, list[frozenset[int]]] = defaultdict(list)
    groups = []
    for members in sorted(shared, key=len, reverse=True):
        if not any(members <= larger for larger in holding[min(members)]):
            groups.append(Trench(members, shared[members]))
            for link in members:
                holding[link].append(members)
    return sorted(groups, key=lambda group: sorted(group.links))
