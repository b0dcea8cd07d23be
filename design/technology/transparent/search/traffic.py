"""What each trunk asks of its route, as arrays for the kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints, flag_rows
from design.problem.request import Request
from design.technology.transparent.optical_graph import EdgeMap
from design.topology.route_limits import ROUNDING
from fiberloom_common.by_reference import by_reference

ORIGIN, DESTINATION = range(2)  # the columns of `TrunkTraffic.ends`
NO_MODE = -1


@by_reference
class TrunkTraffic(NamedTuple):
    """Every array is by trunk. In the bound, commodities stand in the place of trunks.

    After the trunks come the backups that carry less than their working paths: see `backup_row`.
    """

    ends: Ints  # [trunk, ORIGIN | DESTINATION]
    carriers: Floats  # [trunk, mode]: 0 for a mode that is of no use
    slots: Floats  # [trunk, mode]: of all its carriers
    reach_rows: Ints  # [trunk, mode, any]: the rows of `reach` that limit it, and then NO_MODE
    backup_row: Ints  # where these arrays have the traffic of its backup
    protected: Flags  # it is to have a backup
    shares_spare: Flags  # and that backup is not dedicated
    unavoidable: Flags  # [trunk, failure]: the failure may break both paths
    common_junctions: Flags  # [trunk, junction]: both paths may go there
    banned: Flags  # [trunk, edge]
    max_km: Floats  # of either path


def make_traffic(
    edges: EdgeMap, requests: Sequence[Request], carriers: Floats, slots: Floats | None = None
) -> TrunkTraffic:
    """Return traffic whose modes are the rows of `reach`, and whose backups carry all of it."""
    topology = edges.topology
    ends = [(request.origin, request.destination) for request in requests]
    unavoidable = [request.best.unavoidable for request in requests]
    common_junctions = []
    banned = []
    for request in requests:
        common_junctions.append({*request.best.cut_nodes, request.origin, request.destination})
        banned.append([edge for link in request.banned for edge in edges.edges_of_link[link]])
    return TrunkTraffic(
        ends=np.array(ends, np.int64).reshape(-1, 2),
        carriers=carriers,
        slots=carriers * edges.optical.mode_slots if slots is None else slots,
        reach_rows=np.tile(np.arange(carriers.shape[1]).reshape(-1, 1), (len(requests), 1, 1)),
        backup_row=np.arange(len(requests)),
        protected=np.array([bool(request.best.backup) for request in requests], np.bool_),
        shares_spare=np.array([request.scheme.shares for request in requests], np.bool_),
        unavoidable=flag_rows(unavoidable, len(topology.failures.links_broken_by)),
        common_junctions=flag_rows(common_junctions, len(topology.junctions)),
        banned=flag_rows(banned, edges.edge_count),
        max_km=np.array([request.max_km * ROUNDING for request in requests], float),
    )
