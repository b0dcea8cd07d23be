"""The relaxed network: one that no real choice of huts and ROADMs beats, on noise or on price.

Each logical link is cut at the sites where light may end. Each of its pieces has one edge, or
several parallel ones, of which every route picks its own.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints, flat_rows
from design.paths.dijkstra import make_graph
from design.technology.transparent.lines import LineSites
from design.technology.transparent.optical_graph import MAY_END, EdgeMap, LineState, OpticalGraph
from design.technology.transparent.stock import Stock
from design.topology.topology import Topology


class RelaxedNetwork(NamedTuple):
    """The graph over which the bound routes, and its prices.

    The first facilities are the lit pairs of the pieces. Then come the ROADMs inside each logical
    link that has a price for any, and last the pools of transponders.
    """

    optical: OpticalGraph
    lines: LineState
    piece: Ints  # by edge: the edge of the `EdgeMap` that it stands for
    # These are by resource.
    link: Ints  # the logical link that it lies on. It means nothing for a junction
    facility: Ints
    unit_price: Floats  # of a slot, or of a transponder
    fixed_charge: Floats  # of an edge's first pair and its build, or of the ROADM at a site
    shared_charge: Floats  # as much of that as a shared backup is sure to pay each time
    charged_to: Ints  # the facility that bears the fixed charge
    # These are of the facilities.
    installed_value: Floats  # at least the value of what each can reuse
    first_pool: int  # the number of the first that is a pool of transponders


class LineOption(NamedTuple):
    """One way to equip a piece."""

    noise: float
    pair_price: float  # without the lease


class RelaxedPiece(NamedTuple):
    """The fiber between two neighbouring sites at which light may end."""

    options: list[LineOption]
    equipped_pairs: int = 0  # the most pairs for which anything on it is installed or leased
    most_reused: float = 0.0  # no more than this is saved by all that
    roadm_price: float = 0.0  # what a ROADM at its far end adds, if that is inside the link


class RelaxedLink(NamedTuple):
    sites: LineSites
    cuts: list[int]  # the positions among its sites at which light may end
    pieces: list[RelaxedPiece]


def join_links(
    topology: Topology, links: Sequence[RelaxedLink], stock: Stock
) -> tuple[RelaxedNetwork, EdgeMap]:
    """Return the network of these links, and the map whose edges are their pieces."""
    catalog = topology.network.catalog
    edges = EdgeMap(
        topology, catalog, [link.sites for link in links], [link.cuts for link in links]
    )
    pieces = [piece for link in links for piece in link.pieces]
    piece_of_edge: list[int] = []
    noises: list[float] = []
    pair_prices: list[float] = []
    builds: list[float] = []
    installed_value: list[float] = []
    for number, (lease, build) in enumerate(_fiber_charges(edges)):
        piece = pieces[number]
        for option in piece.options:
            piece_of_edge.append(number)
            noises.append(option.noise)
            pair_prices.append(option.pair_price + lease)
            builds.append(build)
        dearest_pair = max(option.pair_price for option in piece.options) + lease
        installed_value.append(min(piece.equipped_pairs * dearest_pair, piece.most_reused))

    site_count = len(edges.stops)
    link_of_site = np.zeros(site_count, np.int64)
    roadm_prices = np.zeros(site_count)
    roadm_facility = np.zeros(site_count, np.int64)
    for link, numbers in enumerate(edges.edges_of_link):
        inner_sites = [edges.ends[number][1] for number in numbers[:-1]]
        link_of_site[inner_sites] = link
        roadm_prices[inner_sites] = [pieces[number].roadm_price for number in numbers[:-1]]
        if roadm_prices[inner_sites].any():
            roadm_facility[inner_sites] = len(installed_value)
            installed_value.append(0.0)

    first_pool = len(installed_value)
    transponder_price = float(catalog.transponder_price)
    for stop in edges.stops:
        installed_value.append(transponder_price * stock.count("coherent_transponder", stop))
    originals = np.array(piece_of_edge)
    slot_prices = np.array(pair_prices) / catalog.slots_per_pair
    fixed_charge = np.concatenate([np.add(pair_prices, builds), roadm_prices])
    network = RelaxedNetwork(
        optical=_with_parallel_edges(edges, originals),
        lines=LineState(np.array(noises, float), np.full(site_count, MAY_END)),
        piece=originals,
        link=np.concatenate([np.array(edges.link_of_edge)[originals], link_of_site]),
        facility=np.concatenate([originals, first_pool + np.arange(site_count)]),
        unit_price=np.concatenate([slot_prices, np.full(site_count, transponder_price)]),
        fixed_charge=fixed_charge,
        shared_charge=fixed_charge,
        charged_to=np.concatenate([originals, roadm_facility]),
        installed_value=np.array(installed_value, float),
        first_pool=first_pool,
    )
    return network, edges


def pooled_by_link(network: RelaxedNetwork) -> tuple[RelaxedNetwork, Ints]:
    """Merge the pieces of each logical link into one facility, and its pools into another.

    That relaxes the network further, and leaves far fewer dual variables. Also return the new
    number of each facility.
    """
    edge_count = len(network.piece)
    first_inner_site = edge_count + network.optical.junctions
    leader = np.arange(len(network.installed_value))
    for resources in (slice(edge_count), slice(first_inner_site, None)):
        facilities = network.facility[resources]
        _, first, group = np.unique(network.link[resources], return_index=True, return_inverse=True)
        leader[facilities] = facilities[first][group]
    merged = np.unique(leader, return_inverse=True)[1]
    pooled = network._replace(
        facility=merged[network.facility],
        charged_to=merged[network.charged_to],
        installed_value=np.bincount(merged, network.installed_value).astype(float),
        first_pool=int(merged[network.first_pool]),
    )
    return pooled, merged


def _with_parallel_edges(edges: EdgeMap, originals: Ints) -> OpticalGraph:
    """Return the graph whose edge `n` is a copy of the map's edge `originals[n]`."""
    optical = edges.optical
    failures_of_link = edges.topology.failures.of_link
    first_failure, failure = flat_rows(
        [failures_of_link[edges.link_of_edge[edge]] for edge in originals]
    )
    return optical._replace(
        graph=make_graph(len(edges.stops), optical.graph.ends[originals].astype(np.int64)),
        km=optical.km[originals],
        pmd_ps2=optical.pmd_ps2[originals],
        first_failure=first_failure,
        failure=failure,
        breaks=np.ascontiguousarray(optical.breaks[:, originals]),
    )


def _fiber_charges(edges: EdgeMap) -> Iterator[tuple[float, float]]:
    """Yield, for each edge of the map, the lease of a pair on it and the price to build it.

    A link of the inventory is charged to the first edge on it. Its build is left out if other
    logical links run over it too, since it is paid only once.
    """
    topology = edges.topology
    links_over = Counter(name for link in topology.logical_links for name in link.links)
    for link_edges in edges.edges_of_link:
        charged: set[str] = set()
        for edge in link_edges:
            names = [name for name in edges.link_names[edge] if name not in charged]
            charged.update(names)
            lease = sum(topology.network.links[name].pair_price or 0 for name in names)
            yield lease, topology.price_to_build(name for name in names if links_over[name] == 1)
