"""How much of each link lies in an inferred trench, measured on the lines that the network has.

Nothing of this is stored, so it holds for a network of any release, and follows its edits.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inventory.formats.maps.joining.side_by_side import side_by_side
from inventory.geo import Point
from inventory.importing.options import ImportOptions
from inventory.lines import Steps
from inventory.model import Link, Network

_MOST_HOPS = 4  # from line to line, across a trench of many

_Numbers = NDArray[np.int64]


class TrenchStretch(NamedTuple):
    """A length of trench that holds the same links from end to end."""

    group: str
    shares: Mapping[str, float]  # by link: the fraction of it that lies there


class _DrawnLink(NamedTuple):
    name: str
    line: tuple[Point, ...]
    groups: frozenset[str]  # those of its trenches that are being measured


def trench_stretches(network: Network) -> list[TrenchStretch]:
    """Return the stretches of the groups that fail as fiber does.

    Where the lines do not show how a link lies in its group, the worst is assumed: the group's
    other links lie beside the whole of it, for as far as they go.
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
    drawn = {link.name: link for links in groups.values() for link in links if link.geometry}
    longest_first = tuple(
        _DrawnLink(link.name, link.geometry, frozenset(groups.keys() & link.srlgs))
        for link in sorted(drawn.values(), key=lambda link: (-link.length_km, link.name))
    )
    measured, placed = _measured(longest_first, width_m)
    yield from measured
    for group, links in groups.items():
        unplaced_km = [link.length_km for link in links if (link.name, group) not in placed]
        if unplaced_km:
            shares = {link.name: min(max(unplaced_km) / link.length_km, 1) for link in links}
            yield TrenchStretch(group, shares)


@lru_cache(maxsize=8)  # every layout of a design asks again
def _measured(
    links: tuple[_DrawnLink, ...], width_m: float
) -> tuple[list[TrenchStretch], set[tuple[str, str]]]:
    """Return the stretches in which links of one group are drawn side by side.

    Also return each link that is beside another at all, with each group that the two have.
    """
    lines = [link.line for link in links]
    for steps, near, far, _ in side_by_side(lines, width_m / 1000) if len(links) > 1 else ():
        codes, code_of = np.unique(
            steps.lines[near] * len(links) + steps.lines[far], return_inverse=True
        )
        placed: set[tuple[str, str]] = set()
        have_group = []
        for code in codes.tolist():
            one, other = (links[number] for number in divmod(code, len(links)))
            common = one.groups & other.groups
            have_group.append(bool(common))
            placed.update((link.name, group) for link in (one, other) for group in common)
        kept = np.array(have_group, bool)[code_of]
        return _by_links(links, steps, _leaders(steps, near[kept], far[kept])), placed
    return [], set()


def _leaders(steps: Steps, near: _Numbers, far: _Numbers) -> _Numbers:
    """Return by step its leader: the step of the first line at its place in the trench.

    `near` and `far` pair the steps that are side by side. A step has just one leader, so no fiber
    is in two stretches. It may get that from a neighbour, where a trench is wider than the width.
    """
    takers, givers = np.concatenate([near, far]), np.concatenate([far, near])
    leaders = np.arange(len(steps.lines))
    for _ in range(_MOST_HOPS):
        is_earlier = steps.lines[leaders[givers]] < steps.lines[leaders[takers]]
        taking, offered = takers[is_earlier], leaders[givers[is_earlier]]
        apart = np.linalg.norm(steps.middles[taking] - steps.middles[offered], axis=1)
        best_first = np.lexsort((apart, steps.lines[offered]))
        taking, best = np.unique(taking[best_first], return_index=True)
        leaders[taking] = offered[best_first[best]]
    return leaders


def _by_links(links: Sequence[_DrawnLink], steps: Steps, leaders: _Numbers) -> list[TrenchStretch]:
    """Add up the places that hold the same links. A place is all the steps that have one leader."""
    is_shared = np.bincount(leaders)[leaders] > 1
    places: defaultdict[int, list[int]] = defaultdict(list)  # by leader: the line of each step
    for leader, line in np.column_stack([leaders, steps.lines])[is_shared].tolist():
        places[leader].append(line)
    steps_in: defaultdict[frozenset[int], Counter[int]] = defaultdict(Counter)
    for lines in places.values():
        steps_in[frozenset(lines)].update(lines)
    all_steps = steps.counts.tolist()  # by line; those of one line are equally long
    stretches = []
    for counts in steps_in.values():
        groups = Counter(group for line in counts for group in links[line].groups)
        commonest = min(groups, key=lambda group: (-groups[group], group))
        shares = {links[line].name: count / all_steps[line] for line, count in counts.items()}
        stretches.append(TrenchStretch(commonest, shares))
    return stretches
