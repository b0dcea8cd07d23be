"""The relaxed network: one that no real choice of huts and ROADMs beats, on noise or on price.

Each logical link is cut at the sites where light may end. Each of its pieces has one edge, or
several parallel ones, of which every route picks its own.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints, flat_rows
from design.model import Stop
from design.paths.dijkstra import make_graph
from design.technology.transparent.bound.least_prices import LeastPrices
from design.technology.transparent.lines import LineSites
from design.technology.transparent.optical_graph import MAY_END, EdgeMap, LineState, OpticalGraph
from design.topology.topology import Topology
from fiberloom_common.by_reference import by_reference

_MOST_RUNNING_SHARE = 0.999  # since the credit is divided by what is left


@by_reference
class RelaxedNetwork(NamedTuple):
    """The graph over which the bound routes, and its prices.

    The first facilities are the lit pairs of the logical links. Then come the ROADMs inside each
    link that is cut, and last the pools of transponders.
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
    running_share: Floats  # of what is spent on each, that it costs whatever it reuses
    first_pool: int  # the number of the first that is a pool of transponders


class LineOption(NamedTuple):
    """One way to equip a piece."""

    noise: float
    pair_price: float  # without the lease
    rent: float = 0.0  # of its sites, paid once for all pairs


class Installed(NamedTuple):
    """What a logical link can reuse."""

    pairs: int  # the most for which anything on it is installed or leased
    value: float  # no more than this is saved by all that


class RelaxedLink(NamedTuple):
    sites: LineSites
    cuts: list[int]  # the positions among its sites at which light may end
    options: list[list[LineOption]]  # for each of the pieces that this makes
    roadm_prices: list[float]  # by cut: what it adds to the price of a pair to end light there
    installed: Installed
    rent: float = 0.0  # the least of its sites, where its options have none


class Transponders(NamedTuple):
    """How the pools of transponders are priced."""

    price: float  # of one
    credit_at: Callable[[Stop], float]  # the most that those installed at a site save
    running_share: float


def join_links(
    topology: Topology, links: Sequence[RelaxedLink], prices: LeastPrices, pools: Transponders
) -> tuple[RelaxedNetwork, EdgeMap]:
    """Return the network of these links, and the map whose edges are their pieces."""
    catalog = topology.network.catalog
    link_sites = [link.sites for link in links]
    edges = EdgeMap(topology, catalog, link_sites, [link.cuts for link in links])
    options_by_piece = [options for link in links for options in link.options]
    piece = np.repeat(np.arange(edges.edge_count), [len(options) for options in options_by_piece])
    noises, line_prices, rents = np.array([*chain.from_iterable(options_by_piece)], float).T
    leases, first_leases, builds = np.array([*_fiber_charges(edges)], float).T
    builds[[link_edges.start for link_edges in edges.edges_of_link]] += [x.rent for x in links]
    pair_prices = line_prices + leases[piece]
    link_of_edge = np.array(edges.link_of_edge)[piece]

    dearest = np.maximum.reduceat(pair_prices, first_edges(piece))
    equipped_pairs, most_reused = np.array([link.installed for link in links], float).T
    line_values = np.minimum(equipped_pairs * np.bincount(edges.link_of_edge, dearest), most_reused)
    line_shares = _running_shares(edges, piece, line_prices, leases, first_leases, prices)

    # The sites inside links follow the junctions, in the order of the links.
    at_junctions = np.zeros(len(topology.junctions), np.int64)
    inside = np.repeat(np.arange(len(links)), [len(link.cuts) for link in links])
    roadm_prices = [price for link in links for price in link.roadm_prices]
    with_cuts, roadm_facility = np.unique(inside, return_inverse=True)
    first_pool = len(links) + len(with_cuts)

    site_count = len(edges.stops)
    fixed_charge = np.concatenate([pair_prices + builds[piece] + rents, at_junctions, roadm_prices])
    no_roadms = np.zeros(len(with_cuts))
    shares = np.concatenate(
        [line_shares * (line_values > 0), no_roadms, [pools.running_share] * site_count]
    )
    network = RelaxedNetwork(
        optical=_with_parallel_edges(edges, piece),
        lines=LineState(noises.copy(), np.full(site_count, MAY_END)),
        piece=piece,
        link=np.concatenate([link_of_edge, at_junctions, inside]),
        facility=np.concatenate([link_of_edge, first_pool + np.arange(site_count)]),
        unit_price=np.concatenate(
            [pair_prices / catalog.slots_per_pair, [pools.price] * site_count]
        ),
        fixed_charge=fixed_charge,
        shared_charge=fixed_charge,
        charged_to=np.concatenate([link_of_edge, at_junctions, len(links) + roadm_facility]),
        installed_value=np.concatenate(
            [line_values, no_roadms, [*map(pools.credit_at, edges.stops)]]
        ),
        running_share=np.minimum(shares, _MOST_RUNNING_SHARE),
        first_pool=first_pool,
    )
    return network, edges


def first_edges(piece: Ints) -> Ints:
    """Return the first of the parallel edges of each piece, given the piece of each edge."""
    return np.flatnonzero(np.diff(piece, prepend=-1))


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
        dispersion_km=optical.dispersion_km[originals],
        pmd_ps2=optical.pmd_ps2[originals],
        first_failure=first_failure,
        failure=failure,
        breaks=np.ascontiguousarray(optical.breaks[:, originals]),
    )


def _running_shares(
    edges: EdgeMap,
    piece: Ints,
    line_prices: Floats,
    leases: Floats,
    first_leases: Floats,
    prices: LeastPrices,
) -> Floats:
    """Return, by logical link, the share of a pair's price that even an installed pair costs.

    It is the least of any stretch from node to node, since a path crosses all of one or none of it.
    `line_prices` is by parallel edge, and the leases are by piece.
    """
    starts = [n for n, (near, _) in enumerate(edges.ends) if edges.stops[near].site_kind == "node"]
    lease, first_lease = (np.add.reduceat(x, starts) for x in (leases, first_leases))
    shares = np.ones(len(edges.edges_of_link))
    for extreme in (np.minimum, np.maximum):
        equipment = np.add.reduceat(extreme.reduceat(line_prices, first_edges(piece)), starts)
        running = prices.running_share * equipment + first_lease
        new = equipment + lease
        of_stretch = np.divide(running, new, np.ones(len(new)), where=new > 0)
        np.minimum.at(shares, np.array(edges.link_of_edge)[starts], of_stretch)
    return shares


def _fiber_charges(edges: EdgeMap) -> Iterator[tuple[float, float, float]]:
    """Yield, by edge of the map, the lease of a new pair, that of its first pair, and its build.

    A link of the inventory is charged to the first edge on it. Its build is left out if other
    logical links run over it too, since it is paid only once.
    """
    topology = edges.topology
    survey = topology.survey
    links_over = Counter(name for link in topology.logical_links for name in link.links)
    for link_edges in edges.edges_of_link:
        charged: set[str] = set()
        for edge in link_edges:
            names = [name for name in edges.link_names[edge] if name not in charged]
            charged.update(names)
            lease = sum(map(survey.prices.new_pair, names))
            first_lease = sum(survey.price_of_pair(name, 0) for name in names)
            build = topology.price_to_build(name for name in names if links_over[name] == 1)
            yield lease, first_lease, build
