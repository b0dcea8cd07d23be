"""The gaps between neighbouring sites of some chains, and the sections that light can cover."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.technology.opaque.line_system import lit_line_along, most_pmd_ps2
from design.technology.opaque.site_bound.regions import FullBackbone, Region
from inventory.catalog import Catalog

_MOST_LISTED_GAPS = 300_000  # along all the trails that are listed
_SLACK = 1e-6  # of a sum of km or of ps², so that rounding drops no section

_Step = tuple[int, bool]  # a chain, and whether it is taken from its first node


class Sections(NamedTuple):
    """The longest sections from each site, as slices of a row of gaps. By section, but for that."""

    row: Ints  # numbers of gaps, trail after trail
    first: Ints
    end: Ints
    spans: Ints

    def sums(self, by_gap: Floats) -> Floats:
        """Add up a value over the gaps of each section."""
        before = np.append(0.0, np.cumsum(by_gap[self.row]))
        return np.asarray(before[self.end] - before[self.first])


class Gaps:
    """Numbers the gaps of the chains of some regions, each chain's from its first node on."""

    def __init__(self, backbone: FullBackbone, regions: Sequence[Region]) -> None:
        topology = backbone.topology
        self._backbone = backbone
        self._regions = regions
        self._chain_km: list[float] = topology.by_length.weight.tolist()
        self.of_chain: dict[int, range] = {}
        from_km: list[float] = []
        to_km: list[float] = []
        pmd_ps2: list[float] = []
        for chain in (chain for region in regions for chain in region.chains):
            line = lit_line_along(topology.network, topology.logical_links[chain])
            self.of_chain[chain] = range(len(from_km), len(from_km) + len(line.km) - 1)
            from_km += line.km[:-1]
            to_km += line.km[1:]
            pmd_ps2 += np.diff(line.pmd_ps2).tolist()
        self.chain = np.array([c for c, gaps in self.of_chain.items() for _ in gaps], np.int64)
        self._from_km = np.array(from_km, float)
        self._to_km = np.array(to_km, float)
        self._pmd_ps2 = np.array(pmd_ps2, float)

    def __len__(self) -> int:
        return len(self.chain)

    def terminal_ends(self) -> Floats:
        """Return, by gap, how many of its two ends are fixed terminals."""
        ends = np.zeros(len(self))
        for chain, gaps in self.of_chain.items():
            first_node, last_node = self._backbone.topology.logical_links[chain].ends
            ends[gaps[0]] += first_node in self._backbone.terminals
            ends[gaps[-1]] += last_node in self._backbone.terminals
        return ends

    def km_beyond(self, radius_km: float) -> Floats:
        """Return, by gap, its km that are further than this from every fixed terminal."""
        topology = self._backbone.topology
        terminals = self._backbone.terminals.intersection(topology.junctions)
        distances = [topology.by_length.distances_to(topology.node_index[t]) for t in terminals]
        reach_km = radius_km - np.min(distances, axis=0)[topology.graph.ends[self.chain]]
        chain_km = topology.by_length.weight[self.chain]
        from_km = np.maximum(self._from_km, reach_km[:, 0])
        to_km = np.minimum(self._to_km, chain_km - reach_km[:, 1])
        return np.asarray(np.maximum(to_km - from_km, 0))

    def sections(self) -> Sections:
        """List the sections of as many regions as there is room for. Each is listed whole."""
        row: list[int] = []
        starts: list[int] = []  # the places in the row where a section may begin
        trail_ends: list[int] = []
        for region in self._regions:
            trails = self._listed(self._trails(region), _MOST_LISTED_GAPS - len(row))
            for trail in trails:
                starts += range(len(row), len(row) + len(self.of_chain[trail[0][0]]))
                for chain, forwards in trail:
                    row += self.of_chain[chain][:: 1 if forwards else -1]
                trail_ends += [len(row)] * (len(starts) - len(trail_ends))
        return self._longest_sections(*(np.array(x, np.int64) for x in (row, starts, trail_ends)))

    def _listed(self, trails: Iterable[list[_Step]], most_gaps: int) -> list[list[_Step]]:
        """Return all the trails, or none if they have too many gaps."""
        listed = []
        for trail in trails:
            most_gaps -= sum(len(self.of_chain[chain]) for chain, _ in trail)
            if most_gaps < 0:
                return []
            listed.append(trail)
        return listed

    def _trails(self, region: Region) -> Iterator[list[_Step]]:
        """Yield the longest rows of chains that a section can follow from within its first.

        A section can begin and end at a hut, so the first and the last chain may lead to any node.
        """
        topology = self._backbone.topology
        ends: list[list[int]] = topology.graph.ends.tolist()
        longest_km = longest_section_km(topology.network.catalog) + _SLACK
        waiting: list[tuple[list[_Step], frozenset[int], float]] = [
            ([(chain, forwards)], frozenset(), 0.0)
            for chain in region.chains
            for forwards in (True, False)
        ]
        while waiting:
            trail, passed, km = waiting.pop()
            last, forwards = trail[-1]
            here = ends[last][forwards]
            may_pass = topology.junctions[here] not in self._backbone.terminals
            onward = [chain for chain, _ in topology.by_length.neighbours(here) if chain != last]
            if not (may_pass and onward) or here in passed or km > longest_km:
                yield trail
                continue
            for chain in onward:
                step = chain, ends[chain][0] == here
                waiting.append(([*trail, step], passed | {here}, km + self._chain_km[chain]))

    def _longest_sections(self, row: Ints, starts: Ints, trail_ends: Ints) -> Sections:
        """Return for each start the section that gets furthest with 1, 2, 3… spans."""
        catalog = self._backbone.topology.network.catalog
        km = np.append(0.0, np.cumsum((self._to_km - self._from_km)[row]))
        pmd_ps2 = np.append(0.0, np.cumsum(self._pmd_ps2[row]))
        pmd_limit = pmd_ps2[starts] + most_pmd_ps2(catalog) + _SLACK
        last = np.minimum(trail_ends, np.searchsorted(pmd_ps2, pmd_limit, "right") - 1)

        found = [np.zeros((3, 0), np.int64)]
        furthest = starts
        spans_done = 0  # a longer reach gets further with so many
        for reach in sorted(catalog.reaches, key=lambda reach: -reach.km):
            if reach.max_spans <= spans_done:
                continue
            next_site = np.searchsorted(km, km + reach.km + _SLACK, "right") - 1
            ends = starts
            for spans in range(1, reach.max_spans + 1):
                before = ends
                ends = np.minimum(next_site[before], last)
                if (ends == before).all():
                    break
                is_new = ends > furthest
                if spans > spans_done:
                    found.append(np.array([starts, ends, np.full(len(ends), spans)])[:, is_new])
                    furthest = np.maximum(furthest, ends)
            spans_done = reach.max_spans
        return Sections(row, *np.hstack(found))


def longest_section_km(catalog: Catalog) -> float:
    return max(reach.km * reach.max_spans for reach in catalog.reaches)
