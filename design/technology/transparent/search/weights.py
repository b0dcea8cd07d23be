"""The weights under which a lightpath is cheapest, and which edges and sites it may use."""

from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats, Ints
from design.technology.transparent.optical_graph import OpticalGraph
from design.technology.transparent.search.hops import edge_of
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, inline

FIRST, SECOND = range(2)  # the last axis of `EdgeWeights.card_cost`


@by_reference
class EdgeWeights(NamedTuple):
    """What one trunk pays to cross each edge, and for transponders at each site.

    Setting them takes two steps. First open and close edges, which leaves `least` 0 or infinite.
    Then weigh the edges that are open.
    """

    by_mode: Floats  # [edge, mode]
    least: Floats  # by edge: the least of any mode, or infinity if the edge is closed
    transponder_price: Floats  # by site
    free_transponders: Floats  # by site: so many cost nothing
    closed_site: Flags
    # Where modes differ in their cards, these two take the place of the two for transponders.
    # A regenerator's SECOND side may find that its first has taken the cards that were free.
    card_cost: Floats  # [site, mode, FIRST | SECOND]: of one end of a segment. Else empty
    free_cards: Ints  # [site, mode]: a bit for each card that it takes where some are free
    # Without cards, for the years of a plan before its last. Both are times the year's weight.
    earlier_carriers: Floats  # [mode, year - 1]
    earlier_free: Floats  # [site, year - 1]: transponders that cost nothing


def make_weights(optical: OpticalGraph, modes: int, has_cards: bool, years: int = 1) -> EdgeWeights:
    edges = len(optical.km)
    sites = len(optical.graph.first_arc) - 1
    return EdgeWeights(
        by_mode=np.zeros((edges, modes)),
        least=np.zeros(edges),
        transponder_price=np.zeros(sites),
        free_transponders=np.zeros(sites),
        closed_site=np.zeros(sites, np.bool_),
        card_cost=np.zeros((sites * has_cards, modes, 2)),
        free_cards=np.zeros((sites * has_cards, modes), np.int64),
        earlier_carriers=np.zeros((modes, 0 if has_cards else years - 1)),
        earlier_free=np.zeros((sites, 0 if has_cards else years - 1)),
    )


@inline
def transponder_cost(weights: EdgeWeights, site: int, transponders: float, earlier: float) -> float:
    """Return the cost of so many transponders, and of having bought some in `earlier` years."""
    to_buy = max(transponders - weights.free_transponders[site], 0.0) + earlier
    return weights.transponder_price[site] * to_buy  # type: ignore[no-any-return]


@folded
def end_cost(weights: EdgeWeights, carriers: Floats, site: int, mode: int) -> float:
    """Return the cost of the transponders at one end of a path."""
    if len(weights.card_cost):
        return weights.card_cost[site, mode, FIRST]  # type: ignore[no-any-return]
    earlier = 0.0
    for year in range(weights.earlier_free.shape[1]):
        earlier += max(weights.earlier_carriers[mode, year] - weights.earlier_free[site, year], 0.0)
    return transponder_cost(weights, site, carriers[mode], earlier)


@folded
def regenerator_cost(
    weights: EdgeWeights, carriers: Floats, site: int, arriving: int, leaving: int
) -> float:
    """Return the cost of the transponders that end a segment in one mode, and begin another."""
    if len(weights.card_cost):
        compete = weights.free_cards[site, arriving] & weights.free_cards[site, leaving]
        cost: float = weights.card_cost[site, leaving, SECOND if compete else FIRST]
        return cost + weights.card_cost[site, arriving, FIRST]  # type: ignore[no-any-return]
    earlier = 0.0
    for year in range(weights.earlier_free.shape[1]):
        lit = weights.earlier_carriers[arriving, year] + weights.earlier_carriers[leaving, year]
        earlier += max(lit - weights.earlier_free[site, year], 0.0)
    return transponder_cost(weights, site, carriers[arriving] + carriers[leaving], earlier)


@folded
def open_all_but(weights: EdgeWeights, banned: Flags) -> None:
    """Open every site, and every edge that is not `banned`."""
    for edge in range(len(weights.least)):
        weights.least[edge] = np.inf if banned[edge] else 0.0
    for site in range(len(weights.closed_site)):
        weights.closed_site[site] = False


@folded
def open_only(weights: EdgeWeights, hops: Ints) -> None:
    """Open every site, and only the edges of one path."""
    for edge in range(len(weights.least)):
        weights.least[edge] = np.inf
    for site in range(len(weights.closed_site)):
        weights.closed_site[site] = False
    for hop in hops:
        weights.least[edge_of(hop)] = 0.0


@folded
def add_weight(weights: EdgeWeights, edge: int, extra: float) -> None:
    """Make an edge dearer in every mode."""
    weights.least[edge] += extra
    for mode in range(weights.by_mode.shape[1]):
        weights.by_mode[edge, mode] += extra
