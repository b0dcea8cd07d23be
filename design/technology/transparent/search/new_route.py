"""Makes a route for one trunk: the cheapest lightpaths under marginal cost, working path first."""

import numpy as np

from design.arrays import Ints, signed
from design.search.random_numbers import below, uniform
from design.technology.transparent.optical_graph import NO, YES
from design.technology.transparent.search.fitting import draft_with_cards, weigh_cards
from design.technology.transparent.search.hops import mode_of
from design.technology.transparent.search.instance import TrunkInstance
from design.technology.transparent.search.ledger import (
    ADD,
    REMOVE,
    SlotLedger,
    added_cost,
    enter_route,
    idle_spare,
    load_on,
    marginal_cost,
)
from design.technology.transparent.search.lightpath import is_feasible
from design.technology.transparent.search.routes import (
    ALWAYS_HELD,
    NO_ROUTE,
    TrunkDraft,
    close_for_backup,
    copy_hops,
    draft_route,
    find_lightpath,
)
from design.technology.transparent.search.state import TrunkState
from design.technology.transparent.search.traffic import DESTINATION, ORIGIN
from design.technology.transparent.search.weights import (
    FIRST,
    SECOND,
    EdgeWeights,
    add_weight,
    open_all_but,
    open_only,
)
from design.technology.transparent.search.work import count_resources
from design.technology.transparent.search.years import (
    draft_over_years,
    has_earlier_years,
    retune_earlier_years,
    weigh_earlier_years,
)
from design.technology.transparent.trunks import BACKUP
from fiberloom_common.kernels import folded, lean_kernel, subroutine

# How a path of the new route comes from the one given, from the least change to the most. They
# are numpy's integers, since a kernel would be compiled anew for each plain one.
KEEP = signed(0)
RESEGMENT = signed(1)  # the same edges, with the cheapest regenerators and modes
REROUTE = signed(2)  # the cheapest lightpath
PERTURB = signed(3)  # the cheapest under weights with noise in them

_SLOT_TIE_BREAK = 1e-5  # of a transponder's price
_PRICE_NOISE = 0.2  # of a transponder's price, at most
_NOISY_EDGES = 3  # one in so many


@lean_kernel
def new_route(
    instance: TrunkInstance,
    draft: TrunkDraft,
    state: TrunkState,
    trunk: int,
    working: Ints,
    backup: Ints,
    working_change: int,
    backup_change: int,
    cutoff: float,
) -> int:
    """Draft a route, from two given paths, for a trunk that is out of the ledger.

    Return the key of `draft.route`, or NO_ROUTE if it would add `cutoff` or more. The backup's
    change is RESEGMENT or REROUTE. The route has no backup where the penalty is cheaper than any.
    """
    traffic = instance.traffic
    working_length = _find_working(
        instance, draft, state, trunk, working, working_change, backup_change
    )
    if not working_length:
        return NO_ROUTE
    new_working = draft.working[:working_length]
    no_backup = new_working[:0]
    unprotected_key = _draft(instance, draft, state.ledger, trunk, new_working, no_backup)
    if unprotected_key == NO_ROUTE:
        return NO_ROUTE
    cutoff -= marginal_cost(state.ledger, draft.route, np.inf)
    if cutoff <= 0 or not traffic.protected[trunk]:
        return unprotected_key if cutoff > 0 else NO_ROUTE

    if backup_change == RESEGMENT and len(backup):
        open_only(draft.weights, backup)
    else:
        open_all_but(draft.weights, traffic.banned[trunk])
    penalty = instance.penalty[trunk, BACKUP]
    backup_length = _find_backup(instance, draft, state, trunk, new_working, min(cutoff, penalty))
    if backup_length:
        new_backup = draft.backup[:backup_length]
        return _draft(instance, draft, state.ledger, trunk, new_working, new_backup)
    return unprotected_key if penalty < cutoff else NO_ROUTE


@folded
def _draft(
    instance: TrunkInstance,
    draft: TrunkDraft,
    ledger: SlotLedger,
    trunk: int,
    working: Ints,
    backup: Ints,
) -> int:
    if len(instance.cards.host):
        return draft_with_cards(instance, draft, ledger, trunk, working, backup)
    if has_earlier_years(instance):
        return draft_over_years(instance, draft, trunk, working, backup)
    return draft_route(instance.optical, instance.traffic, draft, trunk, working, backup, 1.0)


@folded
def _find_working(
    instance: TrunkInstance,
    draft: TrunkDraft,
    state: TrunkState,
    trunk: int,
    given: Ints,
    change: int,
    backup_change: int,
) -> int:
    """Write a working path into `draft.working`, and return its length: 0 if there is none."""
    optical = instance.optical
    traffic = instance.traffic
    if not len(given):
        change = PERTURB
    if change == KEEP:
        origin = traffic.ends[trunk, ORIGIN]
        if is_feasible(optical, state.lines, traffic.reach_rows[trunk], origin, given):
            return copy_hops(given, draft.working)
        change = RESEGMENT
    if change == RESEGMENT:
        open_only(draft.weights, given)
    else:
        open_all_but(draft.weights, traffic.banned[trunk])
    _set_marginal_weights(instance, draft, state.ledger, trunk, NO, ALWAYS_HELD)
    if change == PERTURB or backup_change == REROUTE:
        _perturb_sites(draft.weights, state.rng)
    if change == PERTURB:
        _perturb_edges(draft.weights, state.rng, state.ledger.transponder_price)
    return find_lightpath(optical, state.lines, traffic, draft, trunk, np.inf, YES, draft.working)


@folded
def _find_backup(
    instance: TrunkInstance,
    draft: TrunkDraft,
    state: TrunkState,
    trunk: int,
    working: Ints,
    cutoff: float,
) -> int:
    """Write a backup over the open edges into `draft.backup`, and return its length, or 0.

    `draft.route` must be the route of the working path alone.
    """
    optical = instance.optical
    traffic = instance.traffic
    shares = traffic.shares_spare[trunk]
    failures = close_for_backup(optical, traffic, draft, trunk, working)
    enter_route(state.ledger, draft.route, ADD)
    row = traffic.backup_row[trunk]
    activating = failures if shares else ALWAYS_HELD
    _set_marginal_weights(instance, draft, state.ledger, row, YES, activating)
    enter_route(state.ledger, draft.route, REMOVE)
    if shares:  # the working transponders at the ends retune
        free = draft.weights.free_transponders
        free[traffic.ends[trunk, ORIGIN]] += traffic.carriers[trunk, mode_of(working[0])]
        free[traffic.ends[trunk, DESTINATION]] += traffic.carriers[trunk, mode_of(working[-1])]
        if has_earlier_years(instance):
            retune_earlier_years(instance, draft, trunk, working)
    return find_lightpath(optical, state.lines, traffic, draft, row, cutoff, YES, draft.backup)


@subroutine
def _set_marginal_weights(
    instance: TrunkInstance,
    draft: TrunkDraft,
    ledger: SlotLedger,
    row: int,
    is_backup: bool,
    failures: int,
) -> None:
    """Weigh each open edge, and each site, by what a row of traffic would add to its cost.

    `failures` is how many of `draft.activating` activate the path, or ALWAYS_HELD.
    """
    weights = draft.weights
    carriers = instance.traffic.carriers[row]
    shares = failures != ALWAYS_HELD
    activating = draft.activating[: max(failures, 0)]
    edges = len(weights.least)
    count_resources(draft, ledger)
    for edge in range(edges):
        if weights.least[edge] == np.inf:
            continue
        load = load_on(ledger, edge)
        free_slots = idle_spare(ledger, edge, activating) if shares else 0
        least = np.inf
        for mode in range(len(carriers)):
            if not carriers[mode]:
                continue
            slots = signed(instance.traffic.slots[row, mode])
            # Of paths that cost nothing, prefer few slots: they leave most room for others.
            weight = _SLOT_TIE_BREAK * slots * ledger.transponder_price + 1e-9
            if slots > free_slots:
                weight += added_cost(ledger, edge, load, slots - free_slots)
            weights.by_mode[edge, mode] = weight
            least = min(least, weight)
        weights.least[edge] = least
    if len(instance.cards.host):
        weigh_cards(instance, draft, ledger, row, is_backup, failures)
    else:
        for site in range(len(weights.transponder_price)):
            resource = len(ledger.row) + site
            in_stock = max(ledger.limit[resource] - load_on(ledger, resource), 0)
            idle = idle_spare(ledger, resource, activating) if shares else 0
            weights.transponder_price[site] = ledger.transponder_price
            weights.free_transponders[site] = in_stock + idle
    if has_earlier_years(instance):
        weigh_earlier_years(instance, draft, ledger, row, failures)


@folded
def _perturb_sites(weights: EdgeWeights, rng: Ints) -> None:
    """Raise transponders' prices at random, so that regenerators are not always at one site."""
    for site in range(len(weights.transponder_price)):
        factor = 1 + _PRICE_NOISE * uniform(rng)
        weights.transponder_price[site] *= factor
        for mode in range(weights.card_cost.shape[1] if len(weights.card_cost) else 0):
            weights.card_cost[site, mode, FIRST] *= factor
            weights.card_cost[site, mode, SECOND] *= factor


@folded
def _perturb_edges(weights: EdgeWeights, rng: Ints, transponder_price: float) -> None:
    """Add to some edges up to their own weight and the price of a regenerator."""
    for edge in range(len(weights.least)):
        if below(rng, _NOISY_EDGES) == 0:
            add_weight(weights, edge, uniform(rng) * (weights.least[edge] + 2 * transponder_price))
