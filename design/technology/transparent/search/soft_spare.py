"""Moves trunks under a soft cost of spare, which shows the way where the true cost is flat.

A resource's spare is its largest need under any one failure. Among thousands of trunks, moving one
seldom changes that. Here the spare is the soft maximum

    softness × log Σ_f exp(need[f] / softness),

so a backup also pays for coming near the largest need. Each failure's share of that sum is the dual
variable that the bound would give it.
"""

import math
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints, signed
from design.search.pool import activating_failures, held_resources, route_length, shared_resources
from design.search.random_numbers import uniform
from design.technology.transparent.optical_graph import OpticalGraph
from design.technology.transparent.search.hops import edge_of, mode_of
from design.technology.transparent.search.routes import (
    AMOUNT,
    HELD_RECORD,
    RESOURCE,
    SHARED_RECORD,
    TrunkDraft,
    close_for_backup,
    copy_hops,
    draft_route,
    working_hops,
)
from design.technology.transparent.search.segment_table import (
    ChainSearch,
    SegmentTable,
    cheapest_chain,
)
from design.technology.transparent.search.traffic import DESTINATION, ORIGIN, TrunkTraffic
from design.technology.transparent.search.weights import open_all_but
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, inline, lean_kernel, subroutine

_NEW_WORKING_SHARE = 0.6  # of the moves. The others only seek a new backup
_LEEWAY = 1.1  # on the cutoff of a backup, whose weights are only near its price
_LEAST_LEFT = 1e-3  # of a sum, after terms have shrunk. With less, rounding may have spoilt it
_MOST_EXPONENT = 30.0  # of one route's amount over the softness, so that nothing overflows

_route_length = inline(route_length)


@by_reference
class SoftPrices(NamedTuple):
    """The prices under which trunks are moved. All but the last three are by resource."""

    held_price: Floats
    spare_price: Floats
    softness: Floats
    terms: Floats  # [failure, resource]: exp(need / softness), each column to a scale of its own
    term_sums: Floats
    activated: Floats  # scratch space: the sum of the terms of one backup's failures
    spare_caused: Floats  # by edge: the mean price of the spare that one working slot there needs
    apart: Floats  # [site, site]: the least that one Gb/s pays between them
    gbps: Floats  # by trunk


@by_reference
class SoftMover(NamedTuple):
    """All that a move needs, besides the prices and the routes."""

    optical: OpticalGraph
    traffic: TrunkTraffic
    draft: TrunkDraft
    table: SegmentTable
    search: ChainSearch
    rng: Ints


@lean_kernel
def move_softly(
    mover: SoftMover, prices: SoftPrices, routes: Ints, keys: Ints, trunks: Ints
) -> None:
    """Offer each of some trunks one new route. It takes that if the soft cost falls."""
    optical, traffic, draft = mover.optical, mover.traffic, mover.draft
    for trunk in trunks:
        route = routes[trunk]
        _shift_terms(prices, route, -1.0)
        price = _price_of(prices, route)
        length = copy_hops(working_hops(route), draft.working)
        if uniform(mover.rng) < _NEW_WORKING_SHARE:
            length = _find_working(mover, prices, trunk, price)
        working = draft.working[:length]
        backup = draft.backup[:0]
        key = draft_route(optical, traffic, draft, trunk, working, backup, 1.0)
        to_spend = price - _price_of(prices, draft.route)
        is_whole = length > 0 and to_spend > 0 and _km(optical, working) <= traffic.max_km[trunk]
        if is_whole and traffic.protected[trunk]:
            backup = draft.backup[: _find_backup(mover, prices, trunk, working, _LEEWAY * to_spend)]
            key = draft_route(optical, traffic, draft, trunk, working, backup, 1.0)
            is_whole = len(backup) > 0 and _km(optical, backup) <= traffic.max_km[trunk]
        numbers = _route_length(draft.route)
        if is_whole and numbers <= len(route) and _price_of(prices, draft.route) < price:
            copy_hops(draft.route[:numbers], route)
            keys[trunk] = key
        _shift_terms(prices, route, 1.0)


@folded
def _km(optical: OpticalGraph, hops: Ints) -> float:
    km = 0.0
    for hop in hops:
        km += optical.km[edge_of(hop)]
    return km


@folded
def _growth(prices: SoftPrices, resource: int, amount: float) -> float:
    """Return the factor by which a term grows when its need does by so much."""
    return math.exp(min(amount / prices.softness[resource], _MOST_EXPONENT))


@subroutine
def _shift_terms(prices: SoftPrices, route: Ints, sign: float) -> None:
    """Add the needs of a route to the terms, or with a negative `sign` take them out."""
    shared = shared_resources(route)
    for record in range(0, len(shared), SHARED_RECORD):
        resource = shared[record + RESOURCE]
        factor = _growth(prices, resource, shared[record + AMOUNT])
        factor = factor if sign > 0 else 1 / factor
        total = prices.term_sums[resource]
        for failure in activating_failures(route):
            total += (factor - 1) * prices.terms[failure, resource]
            prices.terms[failure, resource] *= factor
        if total < _LEAST_LEFT * prices.term_sums[resource]:
            total = 0.0
            for any_failure in range(len(prices.terms)):
                total += prices.terms[any_failure, resource]
        prices.term_sums[resource] = total


@subroutine
def _price_of(prices: SoftPrices, route: Ints) -> float:
    """Return what a route would add to the soft cost."""
    held = held_resources(route)
    shared = shared_resources(route)
    total = 0.0
    for record in range(0, len(held), HELD_RECORD):
        total += prices.held_price[held[record + RESOURCE]] * held[record + AMOUNT]
    for record in range(0, len(shared), SHARED_RECORD):
        resource, amount = shared[record + RESOURCE], shared[record + AMOUNT]
        activated = 0.0
        for failure in activating_failures(route):
            activated += prices.terms[failure, resource]
        growth = _growth(prices, resource, amount)
        rise = math.log1p((growth - 1) * activated / prices.term_sums[resource])
        total += prices.spare_price[resource] * amount * rise / math.log(growth)
    return total


@folded
def _find_working(mover: SoftMover, prices: SoftPrices, trunk: int, cutoff: float) -> int:
    """Write a working path into the draft, and return its length: 0 if there is none.

    Each edge bears a random part of the spare that it causes, so that several paths get a turn.
    """
    search, traffic = mover.search, mover.traffic
    edges = len(search.slot_price)
    for edge in range(edges):
        price = prices.held_price[edge] + uniform(mover.rng) * prices.spare_caused[edge]
        search.slot_price[edge] = np.inf if traffic.banned[trunk, edge] else price
    origin, destination = traffic.ends[trunk, ORIGIN], traffic.ends[trunk, DESTINATION]
    for site in range(len(search.cost)):
        search.transponder_price[site] = prices.held_price[edges + site]
        search.free_transponders[site] = search.barrier[site] = 0.0
        search.to_go[site] = prices.gbps[trunk] * prices.apart[destination, site]
    carriers, slots, hops = traffic.carriers[trunk], traffic.slots[trunk], mover.draft.working
    return cheapest_chain(mover.table, search, carriers, slots, origin, destination, cutoff, hops)


@folded
def _find_backup(
    mover: SoftMover, prices: SoftPrices, trunk: int, working: Ints, cutoff: float
) -> int:
    """Write a backup into the draft, and return its length: 0 if there is none."""
    search, traffic, draft = mover.search, mover.traffic, mover.draft
    open_all_but(draft.weights, traffic.banned[trunk])
    failures = close_for_backup(mover.optical, traffic, draft, trunk, working)
    activated = prices.activated
    for resource in range(len(activated)):
        activated[resource] = 0.0
    for failure in draft.activating[:failures]:
        for unsigned in range(np.uint64(len(activated))):
            activated[unsigned] += prices.terms[failure, unsigned]

    # The backup is taken to be as large as the working path's first segment.
    mode, shares = mode_of(working[0]), traffic.shares_spare[trunk]
    edges = len(search.slot_price)
    for resource in range(len(activated)):
        price = prices.held_price[resource]
        if shares:  # it pays its failures' share of the sum, as that is when half of it is there
            half = (
                traffic.slots[trunk, mode] / 2
                if resource < edges
                else traffic.carriers[trunk, mode]
            )
            grown = activated[resource] * _growth(prices, resource, half)
            others = max(prices.term_sums[resource] - activated[resource], 0.0)
            price = prices.spare_price[resource] * grown / (others + grown)
        if resource < edges:
            search.slot_price[resource] = price + draft.weights.least[resource]
        else:
            site = resource - edges
            search.transponder_price[site] = price
            search.free_transponders[site] = search.to_go[site] = 0.0
            search.barrier[site] = np.inf if draft.weights.closed_site[site] else 0.0
    origin, destination = traffic.ends[trunk, ORIGIN], traffic.ends[trunk, DESTINATION]
    if shares:  # the working transponders at the ends retune
        search.free_transponders[origin] = traffic.carriers[trunk, mode]
        search.free_transponders[destination] = traffic.carriers[trunk, mode_of(working[-1])]
    row = signed(traffic.backup_row[trunk])
    carriers, slots, hops = traffic.carriers[row], traffic.slots[row], draft.backup
    return cheapest_chain(mover.table, search, carriers, slots, origin, destination, cutoff, hops)
