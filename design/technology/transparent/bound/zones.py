"""Pools the transponders of neighbouring sites, so that the bound has fewer duals to settle.

Where a link has a town every few dozen km, a backup can be regenerated in countless ways. Until
the duals of every town are right, one of those ways is nearly free, and the bound is poor. A shared
pool needs no more transponders than its sites do apart, so the bound still holds. It loses little.
"""

import networkx as nx
import numpy as np

from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.optical_graph import KM

_WIDTHS = 1 / 5, 1 / 10  # of a zone, as shares of the median reach of the modes
_LEAST_SITES_SAVED = 20  # by a stage, against the next


def coarse_to_fine(network: RelaxedNetwork) -> list[RelaxedNetwork]:
    """Return the network with ever smaller zones, as far as they help, and last as it is."""
    stages = [network]
    if len(network.lines.site_role) - network.optical.junctions < _LEAST_SITES_SAVED:
        return stages
    reach_km = float(np.median(network.optical.reach[:, KM]))
    for width in reversed(_WIDTHS):
        zoned = _with_zones(network, width * reach_km)
        if len(zoned.installed_value) <= len(stages[0].installed_value) - _LEAST_SITES_SAVED:
            stages.insert(0, zoned)
    return stages


def _with_zones(network: RelaxedNetwork, width_km: float) -> RelaxedNetwork:
    """Return the network with a pool around each junction, and others in a row along each link."""
    optical = network.optical
    graph: nx.Graph[int] = nx.Graph()
    for (near, far), km in zip(optical.graph.ends.tolist(), optical.km.tolist(), strict=True):
        graph.add_edge(near, far, weight=km)
    paths = nx.multi_source_dijkstra_path(graph, set(range(optical.junctions)), width_km / 2)
    leader_of = {site: path[0] for site, path in paths.items()}
    for site in sorted(graph):
        if site not in leader_of:
            nearby = nx.single_source_dijkstra_path_length(graph, site, width_km)
            leader_of = dict.fromkeys(nearby, site) | leader_of
    zone = np.unique([leader_of[site] for site in sorted(graph)], return_inverse=True)[1]
    first_pool = network.first_pool
    values = network.installed_value
    shares = network.running_share  # it is the same for every pool
    return network._replace(
        facility=np.concatenate([network.facility[: len(network.piece)], first_pool + zone]),
        installed_value=np.concatenate(
            [values[:first_pool], np.bincount(zone, values[first_pool:])]
        ),
        running_share=shares[: first_pool + zone.max() + 1].copy(),
    )
