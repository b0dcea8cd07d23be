"""How much of each link lies in an inferred trench, measured on the lines that the network has.

Nothing of this is stored, so it holds for a network of any release, and follows its edits.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from inventory.formats.maps.joining.trenches import Run, runs_side_by_side
from inventory.geo import Point, line_km
from inventory.importing.options import ImportOptions
from inventory.model import Link, Network

_ROUNDING_STEPS = 2  # by which one stretch may differ, when it is measured along two lines


class TrenchStretch(NamedTuple):
    """A length of trench that holds the same links from end to end."""

    group: str
    shares: Mapping[str, float]  # by link: the fraction of it that lies there


class _DrawnLink(NamedTuple):
    name: str
    line: tuple[Point, ...]
    groups: tuple[str, ...]  # those of its trenches that are being measured


def trench_stretches(network: Network) -> list[TrenchStretch]:
    """Return the stretches of the groups that fail as fiber does.

    Where the lines do not show how a link lies in its group, the worst is assumed: all the group's
    links lie together, for as far as they go.
    """
    members: defaultdict[str, list[Link]] = defaultdict(list)
    for link in sorted(network.links.values(), key=lambda link: link.name):
        for name in link.srlgs:
            if name in network.risk_groups and network.risk_groups[name].fails_as_fiber:
                members[name].append(link)
    by_width: defaultdict[float, dict[str, list[Link]]] = defaultdict(dict)
    for name, links in sorted(members.items()):
        if len(links) > 1:
            width_m = network.risk_groups[name].width_m or ImportOptions().trench_width_m
            by_width[width_m][name] = links
    return [one for width_m, groups in by_width.items() for one in _stretches(groups, width_m)]


def _stretches(groups: Mapping[str, list[Link]], width_m: float) -> Iterator[TrenchStretch]:
    """Measure these groups together, since one stretch may lie in several of them."""
    measured = _measured(_drawn_links(groups), width_m)
    neighbours: defaultdict[str, set[str]] = defaultdict(set)
    for stretch in measured:
        for name in stretch.shares:
            neighbours[name].update(stretch.shares.keys() - {name})
    drawn = {}
    for group, links in groups.items():
        names = [link.name for link in links]
        if any(neighbours[name].isdisjoint(names) for name in names):
            yield TrenchStretch(group, dict.fromkeys(names, 1.0))
        else:
            drawn[group] = links
    yield from measured if len(drawn) == len(groups) else _measured(_drawn_links(drawn), width_m)


def _drawn_links(groups: Mapping[str, list[Link]]) -> tuple[_DrawnLink, ...]:
    by_name = {link.name: link for links in groups.values() for link in links if link.geometry}
    return tuple(
        _DrawnLink(name, link.geometry, tuple(group for group in link.srlgs if group in groups))
        for name, link in sorted(by_name.items())
    )


@lru_cache(maxsize=8)  # every layout of a design asks again
def _measured(links: tuple[_DrawnLink, ...], width_m: float) -> list[TrenchStretch]:
    """Return the stretches in which links of one group are drawn side by side.

    A run is measured along the earlier of its two links. So a stretch is found on its first link,
    and again on each later one without those before, and that repeat is taken off.
    """
    runs_of: defaultdict[int, list[Run]] = defaultdict(list)
    for run in runs_side_by_side([link.line for link in links], width_m):
        if not set(links[run.link].groups).isdisjoint(links[run.other].groups):
            runs_of[run.link].append(run)
    drawn_km = [line_km(link.line) for link in links]
    counted_km: defaultdict[tuple[int, ...], float] = defaultdict(float)
    stretches = []
    for number, runs in sorted(runs_of.items()):
        step_km = runs[0].km / (runs[0].last - runs[0].first + 1)
        for others, steps in _steps_beside(runs).items():
            together = (number, *others)
            km = steps * step_km - counted_km[together]
            if counted_km[together] and km <= _ROUNDING_STEPS * step_km:
                continue
            for first in range(1, len(together) - 1):
                counted_km[together[first:]] += km
            shares = {links[n].name: km / max(km, drawn_km[n]) for n in together}
            stretches.append(TrenchStretch(_commonest_group([links[n] for n in together]), shares))
    return stretches


def _steps_beside(runs: Sequence[Run]) -> dict[tuple[int, ...], int]:
    """Count the steps of one link by the other links that lie beside them."""
    marks = sorted({step for run in runs for step in (run.first, run.last + 1)})
    steps: defaultdict[tuple[int, ...], int] = defaultdict(int)
    for start, end in pairwise(marks):
        if others := sorted({run.other for run in runs if run.first <= start <= run.last}):
            steps[tuple(others)] += end - start
    return steps


def _commonest_group(links: Sequence[_DrawnLink]) -> str:
    groups = sorted(group for link in links for group in link.groups)
    return max(groups, key=groups.count)
