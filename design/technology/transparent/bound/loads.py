"""The commodities as kernels read them, and the route that two paths make of one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints, signed
from design.paths.dijkstra import other_end
from design.technology.transparent.bound.card_tables import (
    AT_DESTINATION,
    AT_ORIGIN,
    AT_REGENERATOR,
    COLUMNS,
    SLOTS,
)
from design.technology.transparent.bound.commodities import Commodity
from design.technology.transparent.bound.constraints import AMOUNT_SCALE
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.optical_graph import EdgeMap, OpticalGraph
from design.technology.transparent.search.hops import edge_of, ends_segment, mode_of
from design.technology.transparent.search.routes import (
    HELD,
    SHARED,
    TrunkDraft,
    add_amount,
    retune,
    write_draft,
)
from design.technology.transparent.search.traffic import (
    DESTINATION,
    ORIGIN,
    TrunkTraffic,
    make_traffic,
)
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, subroutine


@by_reference
class Loads(NamedTuple):
    """What each commodity asks of its route. A class of segment stands in the place of a mode."""

    traffic: TrunkTraffic  # its `carriers` only say which classes are of any use
    takes: Floats  # [commodity, class, column of `card_tables`]
    retunes_all: Flags  # by commodity: its shared backup takes no transponders at its ends


def make_loads(network: RelaxedNetwork, edges: EdgeMap, commodities: Sequence[Commodity]) -> Loads:
    """Return the loads of some commodities. A ban holds on all the parallel edges."""
    modes = len(network.optical.reach)
    classes = max((len(c.takes) for c in commodities if c.takes is not None), default=modes)
    takes = np.full((len(commodities), classes, COLUMNS), np.inf)
    for row, commodity in zip(takes, commodities, strict=True):
        if commodity.takes is not None:
            row[:] = commodity.takes
    is_usable = np.isfinite(takes[..., SLOTS])
    requests = [commodity.request for commodity in commodities]
    traffic = make_traffic(edges, requests, 1.0 * is_usable, takes[..., SLOTS].copy())
    traffic = traffic._replace(
        banned=np.ascontiguousarray(traffic.banned[:, network.piece]),
        reach_rows=traffic.reach_rows % modes,
    )
    return Loads(traffic, takes, np.array([c.retunes_all for c in commodities], np.bool_))


@subroutine
def draft_commodity_route(
    optical: OpticalGraph,
    loads: Loads,
    draft: TrunkDraft,
    commodity: int,
    working: Ints,
    backup: Ints,
) -> int:
    """Write the route of two paths into `draft.route`, and return its key."""
    held = draft.amounts[HELD]
    shared = draft.amounts[SHARED]
    backup_amounts = shared if loads.traffic.shares_spare[commodity] else held
    touched = _add_path(optical, loads, draft, commodity, working, held, signed(0))
    touched = _add_path(optical, loads, draft, commodity, backup, backup_amounts, touched)
    for site in loads.traffic.ends[commodity]:
        retune(draft, len(optical.km) + site)
        if loads.retunes_all[commodity]:
            shared[len(optical.km) + site] = 0.0
    no_picks = draft.cards.picks[:0]
    return write_draft(optical, draft, working, backup, no_picks, touched, AMOUNT_SCALE)


@folded
def column_at(loads: Loads, commodity: int, site: int) -> int:
    """Return the column of `takes` that has the transponders of a segment's end at a site."""
    if site == loads.traffic.ends[commodity, ORIGIN]:
        return AT_ORIGIN
    return AT_DESTINATION if site == loads.traffic.ends[commodity, DESTINATION] else AT_REGENERATOR


@folded
def _add_path(
    optical: OpticalGraph,
    loads: Loads,
    draft: TrunkDraft,
    commodity: int,
    hops: Ints,
    amounts: Floats,
    touched: int,
) -> int:
    """Add a path's slots and transponders to `amounts`. Return how many resources are touched."""
    site = signed(loads.traffic.ends[commodity, ORIGIN])
    begins_segment = True
    for hop in hops:
        takes = loads.takes[commodity, mode_of(hop)]
        if begins_segment:
            touched = _add_cards(optical, loads, draft, commodity, site, takes, amounts, touched)
        touched = add_amount(draft, amounts, edge_of(hop), takes[SLOTS], touched)
        site = signed(other_end(optical.graph, edge_of(hop), site))
        if ends_segment(hop):
            touched = _add_cards(optical, loads, draft, commodity, site, takes, amounts, touched)
        begins_segment = ends_segment(hop)
    return touched


@folded
def _add_cards(
    optical: OpticalGraph,
    loads: Loads,
    draft: TrunkDraft,
    commodity: int,
    site: int,
    takes: Floats,
    amounts: Floats,
    touched: int,
) -> int:
    """Add the transponders of one end of a segment. Cards without a price touch nothing."""
    cards = takes[column_at(loads, commodity, site)]
    return add_amount(draft, amounts, len(optical.km) + site, cards, touched) if cards else touched
