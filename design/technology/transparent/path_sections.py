"""The sections that a path is likely to cross, before the search has chosen its lines."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from design.arrays import Links
from design.model import Stop
from design.technology.transparent.cards.pools import pool_stop
from design.technology.transparent.configurations import LinkConfiguration
from design.technology.transparent.lines import Section, gathered
from design.technology.transparent.noise import crosses
from design.topology.topology import Topology
from inventory.catalog import Catalog, Mode


class Crossing(NamedTuple):
    """A section, in the direction in which a path crosses it."""

    section: Section
    end: Stop  # as `pool_stop` gives it
    must_end: bool  # every carrier is regenerated there


def crossings_along(
    topology: Topology,
    configurations: Sequence[list[LinkConfiguration]],
    origin: int,
    path: Links,
) -> list[Crossing]:
    """Return a path's sections, under the likeliest configuration of each logical link."""
    crossings: list[Crossing] = []
    here = topology.junctions[origin]
    for link in path:
        logical_link = topology.logical_links[link]
        step = 1 if here == logical_link.nodes[0] else -1
        for line_design in configurations[link][-1][::step] if configurations[link] else ():
            sections = line_design.sections[::step]
            for section in sections:
                end = pool_stop(section.end if step == 1 else section.start)
                crossings.append(Crossing(section, end, section is not sections[-1]))
        here = logical_link.other_end(here)
    return crossings


def all_cross(catalog: Catalog, modes: Iterable[Mode], crossings: Sequence[Crossing]) -> bool:
    """Return whether every one of some modes gets over these sections as one segment."""
    total = gathered([crossing.section for crossing in crossings])
    return all(crosses(catalog, mode, *total) for mode in modes)


def fewest_segments(
    catalog: Catalog, modes: Sequence[Mode], crossings: Sequence[Crossing]
) -> int | None:
    """Return into how few segments a path can be cut for all of some modes, or None if none do."""
    segments = 0
    first = 0
    while first < len(crossings):
        end = first
        while end < len(crossings) and all_cross(catalog, modes, crossings[first : end + 1]):
            end += 1
            if crossings[end - 1].must_end:
                break
        if end == first:
            return None
        segments += 1
        first = end
    return segments
