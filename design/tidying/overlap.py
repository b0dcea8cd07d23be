"""What two paths have in common, and how to keep a new path from having more."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from design.arrays import Links, Pair
from design.topology.topology import Topology

_REMEMBERED_PATHS = 4096


class Overlap(NamedTuple):
    """All that lies on both of two paths, by number."""

    failures: frozenset[int]  # of the topology
    risks: frozenset[int]  # huts and risk groups, whether or not they are to be survived
    nodes: frozenset[int]  # junctions, but for the two ends

    def is_within(self, other: "Overlap") -> bool:
        return all(mine <= theirs for mine, theirs in zip(self, other, strict=True))


class OffLimits(NamedTuple):
    """The links and junctions that a path must keep off."""

    links: set[int]
    nodes: set[int]


class Overlaps:
    """Compares paths over one topology. Risks that lie on the same logical links count as one."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        links_of_risk = defaultdict(list)
        for link, logical_link in enumerate(topology.logical_links):
            risks = topology.risks([link])
            if topology.options.scheme.has_detours:  # under which passed nodes are no `failures`
                risks |= {("node", name) for name in logical_link.inner_nodes}
            for risk in risks:
                links_of_risk[risk].append(link)
        # A risk on one logical link adds nothing to the cut of that link.
        self._links_of_risk = sorted({tuple(on) for on in links_of_risk.values() if len(on) > 1})
        self._risks_of_link: list[list[int]] = [[] for _ in topology.logical_links]
        for number, links in enumerate(self._links_of_risk):
            for link in links:
                self._risks_of_link[link].append(number)
        self._along = lru_cache(_REMEMBERED_PATHS)(self._find_along)

    def of(self, pair: Pair, origin: int) -> Overlap:
        """Return what two paths from the same junction share."""
        first, second = (self._along(path, origin) for path in pair)
        return Overlap(*(mine & theirs for mine, theirs in zip(first, second, strict=True)))

    def off_limits(self, path: Links, origin: int, allowed: Overlap) -> OffLimits:
        """Return what another path must keep off, to share only what is `allowed` with this one."""
        along = self._along(path, origin)
        links = self._topology.links_failing_with(path, allowed.failures)
        for risk in along.risks - allowed.risks:
            links.update(self._links_of_risk[risk])
        return OffLimits(links, set(along.nodes - allowed.nodes))

    def _find_along(self, path: Links, origin: int) -> Overlap:
        topology = self._topology
        return Overlap(
            frozenset(topology.failures_on(path)),
            frozenset(risk for link in path for risk in self._risks_of_link[link]),
            frozenset(topology.by_length.nodes(origin, path)[1:-1]),
        )


def stricter_first(overlap: Overlap) -> list[Overlap]:
    """List what a new path might be allowed to share: no risk, all but one, and the same again."""
    fewer_risks = [frozenset[int](), *(overlap.risks - {risk} for risk in sorted(overlap.risks))]
    return [overlap._replace(risks=risks) for risks in dict.fromkeys([*fewer_risks, overlap.risks])]
