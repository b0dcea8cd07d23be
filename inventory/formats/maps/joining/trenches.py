"""Links whose lines are drawn in one trench, so that one digger cuts them all.

Each line is walked in short steps. A run is a row of steps beside another line, and runs that
follow one another, as from manhole to manhole, are judged together.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from inventory.formats.maps.joining.side_by_side import STEP_KM, SideBySide, side_by_side
from inventory.importing.options import ImportOptions
from inventory.importing.sketch import SketchLink
from inventory.lines import Array, Steps, components, first_of_each
from inventory.report import Report

_MOST_RUNS = 400_000
_BREAK = 5  # steps, for which lines may part within a run
_LONGEST_CROSSING_KM = 10  # that of lines at half a degree, in a trench 50 m wide


@dataclass(frozen=True)
class Trench:
    links: frozenset[int]  # by their place in the list
    km: float  # that two of them share, at least


class _Run(NamedTuple):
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
    for beside in side_by_side([link.geometry for link in links], width_km):
        if (runs := _runs(links, sites, beside, width_km)) is None:
            continue
        if (step_km := beside.steps.km.max(initial=0)) > STEP_KM:
            report.warn(
                f"So many lines lie together that they were compared in steps of {step_km:.2g} km. "
                f"A shared trench of under {_BREAK + 1} steps may have been missed."
            )
        return _groups(list(_long_enough(runs, beside.steps, options))) if runs else []
    report.warn("Too many lines lie together to tell which of them share a trench.")
    return []


def _runs(
    links: Sequence[SketchLink], sites: Collection[str], beside: SideBySide, width_km: float
) -> list[_Run] | None:
    """None where there is too much to compare."""
    steps = beside.steps
    others = steps.lines[beside.other]
    nearest = first_of_each(others * len(steps.km) + beside.own, beside.off_km)
    own, others, offs = beside.own[nearest], others[nearest], beside.off_km[nearest]
    lines, numbers = steps.lines[own], steps.numbers[own]
    new_pair = (np.diff(lines, prepend=-1) != 0) | (np.diff(others, prepend=-1) != 0)
    starts = np.flatnonzero(new_pair | (np.diff(numbers, prepend=0) > _BREAK))
    if len(starts) > _MOST_RUNS:
        return None
    stops = np.append(starts[1:], len(own))[: len(starts)]
    firsts, lasts = own[starts], own[stops - 1]
    before = steps.numbers[firsts]  # steps of the line that are not in the run
    after = steps.counts[lines[starts]] - 1 - steps.numbers[lasts]
    kms = (steps.numbers[lasts] - before + 1) * steps.km[firsts]
    columns = starts, stops, lines[starts], others[starts], firsts, lasts, before, after, kms
    rows = np.lexsort((others[starts], lines[starts]))
    runs = []
    for start, stop, link, other, first, last, head, tail, km in zip(
        *(column[rows].tolist() for column in columns), strict=True
    ):
        if _may_cross(offs[start:stop] / width_km, km, steps.km[first], head == tail == 0):
            continue
        common = {end for end in (links[other].source, links[other].target) if end in sites}
        source, target = links[link].source, links[link].target
        at_source = source in common and head <= _BREAK
        at_target = target in common and tail < _BREAK
        ends = source if at_source else None, target if at_target else None
        runs.append(_Run(link, other, first, last, km, ends))
    return runs


def _may_cross(offs: Array, km: float, step_km: float, is_whole_line: bool) -> bool:
    """Return whether a run may be only a crossing. `offs` are shares of the trench's width.

    Lines that cross or part at a narrow angle are equally often at every distance.
    """
    is_coarse = step_km > STEP_KM
    if len(offs) <= _BREAK:  # too few to tell, and long steps would pass for a long trench
        return is_coarse and not (is_whole_line and len(offs) > 1)
    if km >= _LONGEST_CROSSING_KM + is_coarse * step_km:
        return False
    even = (np.arange(len(offs)) + 0.5) / len(offs)
    return bool(abs(np.sort(offs) - even).max() < max(0.1, is_coarse * 1.5 / len(offs)))


def _long_enough(runs: list[_Run], steps: Steps, options: ImportOptions) -> Iterator[_Run]:
    """Yield the runs of each row that is long enough, or that leads from one site to another."""
    tips = steps.middles[[(run.first, run.last) for run in runs]]
    labels = _rows(runs, tips, steps.km.max())
    low, high = (np.full((labels.max() + 1, 3), bound) for bound in (np.inf, -np.inf))
    np.minimum.at(low, labels, tips.min(axis=1))
    np.maximum.at(high, labels, tips.max(axis=1))
    rows = defaultdict(list)
    for label, run in zip(labels.tolist(), runs, strict=True):
        rows[label].append(run)
    for label, across_km in enumerate(np.linalg.norm(high - low, axis=1).tolist()):
        km = max(across_km, *(run.km for run in rows[label]))
        sites = {site for run in rows[label] for site in run.sites if site}
        last_stretch = len(sites) == 1 and km <= options.trench_approach_km
        if len(sites) > 1 or (km >= options.trench_length_km and not last_stretch):
            yield from rows[label]


def _rows(runs: list[_Run], tips: Array, step_km: float) -> Array:
    """Label alike the runs that follow one another, other than through a site."""
    from scipy.spatial import KDTree

    is_open = np.array([(run.sites[0] is None, run.sites[1] is None) for run in runs])
    places, owners = tips[is_open], np.nonzero(is_open)[0]
    _, nearest = KDTree(places).query(places, k=8, distance_upper_bound=3 * step_km)
    own, rank = np.nonzero(nearest < len(places))
    return components(len(runs), owners[nearest[own, 0]], owners[nearest[own, rank]])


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
