"""The backbone as kernels read it: the sites where light may end, and the edges between them.

The first sites are the junctions, in the topology's order. The others are towns and huts inside
logical links. An edge is the fiber between two neighbouring sites, so a logical link is a row of
one or more edges.

Edges and sites are also the resources that routes take. Resource `e` is the slots of edge `e`, and
resource `edge_count + v` is the pool of transponders at site `v`.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np

from design.arrays import Flags, Floats, Ints, Links, flat_rows
from design.model import Stop
from design.paths.dijkstra import Graph, make_graph
from design.technology.transparent import noise
from design.technology.transparent.lines import LineSites
from design.topology.topology import Topology
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, inline
from inventory.catalog import Catalog

# The first columns of `OpticalGraph.reach`: the most that a segment may gather on its way. KM is
# dispersion, in km of standard fiber, and PMD is squared. Penalties lower the limit on noise.
NOISE, KM, PMD = range(3)
# The other columns: a mode's two `noise.penalties`, its `noise.budget_sensitivity`, and the most by
# which they lower that limit. All but the free amounts are negated, so that less is stricter in
# every column, and the least of several modes' rows is a reach that holds for them all.
_FREE_KM, _DB_PER_KM, _FREE_PMD_PS, _DB_PER_PS, _SENSITIVITY, _MOST_LOST = range(3, 9)

# The values of `LineState.site_role`: what a segment does on reaching a site.
PASSES = 0  # there is no ROADM
MAY_END = 1  # there is a ROADM
MUST_END = 2  # every carrier is regenerated there

# For kernels' arguments. A kernel would be compiled anew for a plain `True` and a plain `False`.
YES, NO = cast(tuple[bool, bool], (np.True_, np.False_))


@by_reference
class OpticalGraph(NamedTuple):
    """What holds of the sites, edges and modes, wherever amplifiers and ROADMs are put."""

    graph: Graph
    km: Floats  # by edge
    dispersion_km: Floats  # by edge
    pmd_ps2: Floats  # by edge
    first_failure: Ints  # by edge, and one more: where its part of `failure` begins
    failure: Ints  # read it with `failures_of`
    breaks: Flags  # [failure, edge]
    failures_needing_spare: int  # they are numbered first
    junctions: int  # how many of the sites are junctions
    reach: Floats  # [mode, column]: read it with `within_reach`
    mode_slots: Ints  # by mode: the width of one carrier
    passing_noise: Floats  # by site: what light that passes it gathers there. Only a bound has any


@by_reference
class LineState(NamedTuple):
    """What one choice of amplifiers and ROADMs makes of an `OpticalGraph`."""

    noise: Floats  # by edge
    site_role: Ints  # by site: PASSES, MAY_END or MUST_END


class EdgeMap:
    """Cuts logical links into edges, and knows what each edge and site is in the inventory."""

    def __init__(
        self,
        topology: Topology,
        catalog: Catalog,
        link_sites: Sequence[LineSites],
        cuts: Sequence[Sequence[int]],
    ) -> None:
        """`cuts` has, by logical link, the positions among its `link_sites` at which to cut it."""
        self.topology = topology
        self.stops = [Stop(name, "node", "") for name in topology.junctions]  # by site
        self.edges_of_link: list[range] = []
        # These are by edge.
        self.link_of_edge: list[int] = []
        self.positions: list[tuple[int, int]] = []  # its ends among its logical link's sites
        self.ends: list[tuple[int, int]] = []  # its ends as sites of the graph
        self.link_names: list[tuple[str, ...]] = []  # the inventory's links that it lies on
        self._km: list[float] = []
        self._dispersion_km: list[float] = []
        self._pmd_ps2: list[float] = []
        for link, (sites, link_cuts) in enumerate(zip(link_sites, cuts, strict=True)):
            self._add_link(link, sites, link_cuts)
        self.optical = self._optical_graph(catalog)

    @property
    def edge_count(self) -> int:
        return len(self.link_of_edge)

    def edges_along(self, path: Links, start: int) -> list[int]:
        """Return the edges, in order, of a path of logical links from a junction."""
        edges: list[int] = []
        junction = start
        for link in path:
            link_edges = self.edges_of_link[link]
            source = self.ends[link_edges[0]][0]
            target = self.ends[link_edges[-1]][1]
            if junction == source:
                edges += link_edges
                junction = target
            else:
                edges += reversed(link_edges)
                junction = source
        return edges

    def count_edges(self, path: Links) -> int:
        """Return how many edges a path of logical links has."""
        return sum(len(self.edges_of_link[link]) for link in path)

    def cross(self, edge: int, site: int) -> tuple[int, tuple[str, ...]]:
        """Return where an edge leads from a site, and its inventory links in that direction."""
        source, target = self.ends[edge]
        if site == source:
            return target, self.link_names[edge]
        return source, self.link_names[edge][::-1]

    def hut_at(self, site: int) -> str | None:
        """Return the name of the hut that a site is, or None if it is a node."""
        stop = self.stops[site]
        return stop.site if stop.site_kind == "hut" else None

    def _add_link(self, link: int, sites: LineSites, cuts: Sequence[int]) -> None:
        source, target = self.topology.graph.ends[link].tolist()
        inner_sites = range(len(self.stops), len(self.stops) + len(cuts))
        self.stops += [sites.stops[cut] for cut in cuts]
        self.edges_of_link.append(range(self.edge_count, self.edge_count + len(cuts) + 1))
        self.ends += pairwise([source, *inner_sites, target])
        for near, far in pairwise([0, *cuts, sites.last]):
            self.link_of_edge.append(link)
            self.positions.append((near, far))
            self.link_names.append(sites.links_between(near, far))
            self._km.append(sites.km[far] - sites.km[near])
            self._dispersion_km.append(sites.dispersion_km[far] - sites.dispersion_km[near])
            self._pmd_ps2.append(sites.pmd_ps2[far] - sites.pmd_ps2[near])

    def _optical_graph(self, catalog: Catalog) -> OpticalGraph:
        failures = self.topology.failures
        failures_by_edge = [failures.of_link[link] for link in self.link_of_edge]
        breaks = np.zeros((len(failures.links_broken_by), self.edge_count), np.bool_)
        for edge, edge_failures in enumerate(failures_by_edge):
            breaks[edge_failures, edge] = True
        first_failure, failure = flat_rows(failures_by_edge)
        return OpticalGraph(
            graph=make_graph(len(self.stops), np.array(self.ends, np.int64).reshape(-1, 2)),
            km=np.array(self._km, float),
            dispersion_km=np.array(self._dispersion_km, float),
            pmd_ps2=np.array(self._pmd_ps2, float),
            first_failure=first_failure,
            failure=failure,
            breaks=breaks,
            failures_needing_spare=failures.needing_spare,
            junctions=len(self.topology.junctions),
            reach=_reach_by_mode(catalog),
            mode_slots=np.array([mode.slots for mode in catalog.modes], np.int64),
            passing_noise=np.zeros(len(self.stops)),
        )


def _reach_by_mode(catalog: Catalog) -> Floats:
    """Return the limits of each mode, a hair inside the model's: kernels add in another order."""
    reach = np.zeros((len(catalog.modes), _MOST_LOST + 1))
    for limits, mode in zip(reach, catalog.modes, strict=True):
        limits[NOISE] = noise.noise_budget(catalog, mode) * (1 - 1e-12)
        limits[KM] = mode.max_km + noise.SLACK / 2
        limits[PMD] = mode.max_pmd_ps**2 + noise.SLACK / 2
        of_dispersion, of_pmd = noise.penalties(mode)
        limits[_FREE_KM], limits[_DB_PER_KM] = of_dispersion.free, -of_dispersion.db_per_unit
        limits[_FREE_PMD_PS], limits[_DB_PER_PS] = of_pmd.free, -of_pmd.db_per_unit
        sensitivity = noise.budget_sensitivity(catalog, mode)
        limits[_SENSITIVITY] = -sensitivity
        most_db = noise.penalty_db(mode, limits[KM], limits[PMD])
        limits[_MOST_LOST] = -_noise_lost_in_python(sensitivity, most_db)
    return reach


def _noise_lost_in_python(sensitivity: float, penalty_db: float) -> float:
    """Return by how much a penalty lowers a mode's limit on noise."""
    return -math.log1p(sensitivity * (10.0 ** (-penalty_db / 10) - 1))


_noise_lost = inline(_noise_lost_in_python)


@folded
def within_reach(
    reach: Floats, mode: int, total_noise: float, dispersion_km: float, pmd_ps2: float
) -> bool:
    """Return whether a mode works after so much noise, dispersion and PMD."""
    to_spare = reach[mode, NOISE] - total_noise
    if to_spare < 0 or dispersion_km > reach[mode, KM] or pmd_ps2 > reach[mode, PMD]:
        return False
    if to_spare >= -reach[mode, _MOST_LOST]:  # as nearly always, which saves the logarithm
        return True
    penalty_db = -reach[mode, _DB_PER_KM] * max(dispersion_km - reach[mode, _FREE_KM], 0.0)
    penalty_db -= reach[mode, _DB_PER_PS] * max(math.sqrt(pmd_ps2) - reach[mode, _FREE_PMD_PS], 0.0)
    return bool(to_spare >= _noise_lost(-reach[mode, _SENSITIVITY], penalty_db))


@inline
def failures_of(optical: OpticalGraph, edge: int) -> Ints:
    """Return the failures that break an edge."""
    return optical.failure[optical.first_failure[edge] : optical.first_failure[edge + 1]]
