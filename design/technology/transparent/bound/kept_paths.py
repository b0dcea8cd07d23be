"""Finds the segments of a live trunk in the relaxed network of an `OpenFiber`."""

from collections.abc import Sequence

import numpy as np

from design.arrays import Links
from design.model import Segment, Stop
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.optical_graph import EdgeMap
from design.technology.transparent.search.hops import Hop
from design.technology.transparent.trunks import TrunkRequest


def kept_paths(
    network: RelaxedNetwork, edges: EdgeMap, trunk: TrunkRequest
) -> tuple[list[Hop], list[Hop]] | None:
    """Return the hops of a kept trunk's two paths, if each piece has one cheapest edge."""
    if not trunk.baseline:
        return None
    origin = trunk.request.origin
    working = _hops(network, edges, origin, trunk.request.best.working, trunk.baseline.working)
    backup = _hops(network, edges, origin, trunk.request.best.backup, trunk.baseline.backup)
    return None if working is None or backup is None else (working, backup)


def _hops(
    network: RelaxedNetwork, edges: EdgeMap, origin: int, path: Links, segments: Sequence[Segment]
) -> list[Hop] | None:
    inventory = edges.topology.network
    modes = [mode.name for mode in inventory.catalog.modes]
    hops: list[Hop] = []
    ahead = list(segments)
    site = origin
    start = edges.stops[origin].site  # the node before the first link of the segment at hand
    for piece in edges.edges_along(path, origin):
        first, after_last = np.searchsorted(network.piece, (piece, piece + 1)).tolist()
        edge = first + int(network.unit_price[first:after_last].argmin())
        if not ahead or network.fixed_charge[edge] > network.fixed_charge[first:after_last].min():
            return None
        segment = ahead[0]
        nodes = inventory.nodes_along(start, segment.links)
        site, _ = edges.cross(piece, site)
        stop = edges.stops[site]
        if segment.to_hut:
            ends_here = stop == Stop(segment.to_hut, "hut", segment.links[-1])
        else:
            ends_here = stop.site_kind == "node" and stop.site == nodes[-1]
        hops.append((edge, modes.index(segment.mode), ends_here))
        if ends_here:
            start = nodes[-2] if segment.to_hut else nodes[-1]
            del ahead[0]
    return None if ahead else hops
