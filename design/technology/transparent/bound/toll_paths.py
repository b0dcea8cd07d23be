"""Cheap working paths under tolls, from a quick search. It proves nothing."""

from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints
from design.technology.transparent.bound.card_tables import AT_REGENERATOR, SLOTS
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork, first_edges
from design.technology.transparent.search.hops import edge_of, mode_of
from design.technology.transparent.search.segment_table import (
    ChainSearch,
    SegmentTable,
    cheapest_chain,
    costs_apart,
    list_segments,
    make_chain_search,
)
from design.technology.transparent.search.traffic import DESTINATION, ORIGIN
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import lean_kernel

_PATH_SECONDS = 6e-10  # roughly, for each segment of the table


@by_reference
class TollPaths(NamedTuple):
    """The working paths of some commodities, and what it takes to find them."""

    table: SegmentTable
    search: ChainSearch  # with the prices of slots and transponders set
    apart: Floats  # [site, site]: the least that one Gb/s pays
    hops: Ints  # room for a path
    link: Ints  # by edge
    bears_toll: Flags  # by edge: it is on the first piece of its link
    # These are by commodity.
    ends: Ints
    carriers: Floats  # [commodity, mode]: 0 for a mode that is of no use
    slots: Floats
    gbps: Floats  # no mode carries less on its carriers
    first_mode: Ints
    crosses: Flags  # [link, commodity]

    @property
    def seconds_each(self) -> float:
        return _PATH_SECONDS * len(self.table.edge)


def no_paths(
    network: RelaxedNetwork, prices: Floats, rates: Floats, ends: Ints, takes: Floats
) -> TollPaths:
    """Return paths that are still to be found, at these `prices` by resource."""
    optical = network.optical
    edges = len(network.piece)
    link = network.link[:edges]
    # Of parallel edges only the first is listed, which is the quietest.
    noise = np.full(edges, np.inf)
    noise[first_edges(network.piece)] = network.lines.noise[first_edges(network.piece)]
    table = list_segments(optical, network.lines._replace(noise=noise), rates)
    search = make_chain_search(table, edges)
    search.slot_price[:], search.transponder_price[:] = np.split(prices, [edges])
    carriers = takes[..., AT_REGENERATOR]
    return TollPaths(
        table=table,
        search=search,
        apart=costs_apart(table, optical, rates, prices),
        hops=np.zeros(len(search.cost), np.int32),
        link=link,
        bears_toll=network.piece == network.piece[np.searchsorted(link, link)],
        ends=ends,
        carriers=np.where(carriers < np.inf, carriers, 0.0),
        slots=takes[..., SLOTS].copy(),
        gbps=(carriers * rates).min(axis=1),
        first_mode=np.zeros(len(ends), np.int64),
        crosses=np.zeros((link[-1] + 1, len(ends)), np.bool_),
    )


@lean_kernel
def find_paths(paths: TollPaths, tolls: Floats, first: int, stride: int) -> None:
    """Route every so many commodities from the `first` on. `tolls` is by [link, commodity]."""
    search, hops = paths.search, paths.hops
    for commodity in range(first, len(paths.ends), stride):
        origin, end = paths.ends[commodity, ORIGIN], paths.ends[commodity, DESTINATION]
        for edge in range(len(search.toll)):
            search.toll[edge] = paths.bears_toll[edge] * tolls[paths.link[edge], commodity]
            paths.crosses[paths.link[edge], commodity] = False
        for site in range(len(search.to_go)):
            search.to_go[site] = paths.gbps[commodity] * paths.apart[end, site]
        carriers, slots = paths.carriers[commodity], paths.slots[commodity]
        length = cheapest_chain(paths.table, search, carriers, slots, origin, end, np.inf, hops)
        for hop in hops[:length]:
            paths.crosses[paths.link[edge_of(hop)], commodity] = True
        if length:
            paths.first_mode[commodity] = mode_of(hops[0])
