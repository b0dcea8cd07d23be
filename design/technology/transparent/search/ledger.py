"""The slots and transponders that the routes of one design take, and what those cost:

    cost = Σ_r cost_r(held_r + spare_r),  where  spare_r = max_f need[r, f]

A resource `r` is the slots of an edge, or a site's pool of transponders. `need[r, f]` is what the
shared backups that failure `f` activates draw of it. This is the compiled form of
`design.capacity.ledger`, with the prices that the annealing needs. To that it adds the cost of the
`joint` items, which follows from the pairs of several edges together.
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints, signed
from design.search.pool import activating_failures, held_resources, shared_resources
from design.technology.transparent.search.card_table import INSTALLED, NEW
from design.technology.transparent.search.joint import (
    JointItems,
    cost_of_more_pairs,
    count_pairs,
    item_cost,
)
from design.technology.transparent.search.routes import (
    ALSO_HELD,
    AMOUNT,
    HELD_RECORD,
    RESOURCE,
    SHARED_RECORD,
)
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, inline, lean_kernel

ADD = signed(1)
REMOVE = signed(-1)

# The entries of `SlotLedger.pricing`, which change as a design cools.
LUMPINESS = 0  # at 0 a pair is paid for slot by slot. At 1 its first slot pays for all of it
OVERLOAD_PRICE = 1  # of each slot beyond what the fiber holds

_ROUNDING = 1e-9


@by_reference
class SlotLedger(NamedTuple):
    """The load on each resource, and its prices."""

    held: Ints  # by resource: working and dedicated
    need: Ints  # [resource, failure]
    spare: Ints  # by resource: its largest need
    row: Ints  # by edge: its row of the `ConfigurationTable`, and of `pair_costs`
    pair_costs: Floats  # [row, pairs]. Past its end, each pair costs as much as the last
    pairs_per_slot: Floats  # by edge: the share of a pair that one slot is reckoned to take
    limit: Ints  # by resource: the slots that an edge can hold, or the transponders installed
    unit_price: Floats  # [resource, NEW | INSTALLED]: of one transponder or host
    transponder_price: float  # of a typical one, for the moves' rules of thumb
    slots_per_pair: int
    pricing: Floats
    joint: JointItems


@inline
def load_on(ledger: SlotLedger, resource: int) -> int:
    return ledger.held[resource] + ledger.spare[resource]  # type: ignore[no-any-return]


@inline
def pairs_for(ledger: SlotLedger, edge: int, slots: int) -> int:
    """Return how many pairs so many slots are reckoned to light."""
    return int(slots * ledger.pairs_per_slot[edge] + 1 - _ROUNDING)


@inline
def slots_in(ledger: SlotLedger, edge: int, pairs: int) -> int:
    """Return the most slots that are reckoned to fit in so many pairs."""
    return int((pairs + _ROUNDING / 2) / ledger.pairs_per_slot[edge])


@folded
def added_cost(ledger: SlotLedger, resource: int, load: int, more: int) -> float:
    """Return what it would cost to raise a resource's load by `more`."""
    cost = _own_cost(ledger, resource, load + more) - _own_cost(ledger, resource, load)
    if len(ledger.joint.taken) and resource < len(ledger.row):
        pairs = pairs_for(ledger, resource, load)
        new_pairs = pairs_for(ledger, resource, load + more) - pairs
        if new_pairs:
            row = ledger.row[resource]
            overload_price = _pair_overload_price(ledger)
            cost += cost_of_more_pairs(
                ledger.joint, resource, row, pairs, new_pairs, overload_price
            )
    return cost


@folded
def _own_cost(ledger: SlotLedger, resource: int, load: int) -> float:
    """Return what a resource would cost at a load, without joint items."""
    excess = max(load - ledger.limit[resource], 0)
    is_site = resource >= len(ledger.row)
    if is_site:
        running: float = ledger.unit_price[resource, INSTALLED] * (load - excess)
        return running + ledger.unit_price[resource, NEW] * excess  # type: ignore[no-any-return]
    if not load:
        return 0.0
    filled_pairs = load * ledger.pairs_per_slot[resource]
    lit_pairs = pairs_for(ledger, resource, load)
    costs = ledger.pair_costs[ledger.row[resource]]
    listed_pairs = min(lit_pairs, len(costs) - 1)
    last_pair_price = costs[listed_pairs] - costs[listed_pairs - 1]
    unpaid_share = (1 - ledger.pricing[LUMPINESS]) * (lit_pairs - filled_pairs)
    cost: float = costs[listed_pairs] + (lit_pairs - listed_pairs - unpaid_share) * last_pair_price
    return cost + excess * ledger.pricing[OVERLOAD_PRICE]  # type: ignore[no-any-return]


@inline
def _pair_overload_price(ledger: SlotLedger) -> float:
    """Return the price of a whole pair more than the fiber has."""
    return ledger.slots_per_pair * ledger.pricing[OVERLOAD_PRICE]  # type: ignore[no-any-return]


@folded
def _recount_pairs(ledger: SlotLedger, resource: int) -> None:
    """Bring the joint items up to date with a resource's load."""
    if len(ledger.joint.taken) and resource < len(ledger.row):
        pairs = pairs_for(ledger, resource, load_on(ledger, resource))
        if pairs != ledger.joint.pairs[resource]:
            count_pairs(ledger.joint, resource, ledger.row[resource], pairs)


@folded
def set_row(ledger: SlotLedger, edge: int, row: int) -> None:
    """Price an edge by another row of the `ConfigurationTable`."""
    count_pairs(ledger.joint, edge, ledger.row[edge], signed(0))
    ledger.row[edge] = row
    _recount_pairs(ledger, edge)


@lean_kernel
def total_cost(ledger: SlotLedger) -> float:
    total = 0.0
    for resource in range(len(ledger.held)):
        total += _own_cost(ledger, resource, load_on(ledger, resource))
    for item in range(len(ledger.joint.taken)):
        total += item_cost(
            ledger.joint, item, ledger.joint.taken[item], _pair_overload_price(ledger)
        )
    return total


@lean_kernel
def enter_route(ledger: SlotLedger, route: Ints, sign: int) -> None:
    """ADD a route to the ledger, or REMOVE it."""
    held = held_resources(route)
    shared = shared_resources(route)
    failures = activating_failures(route)
    for record in range(0, len(held), HELD_RECORD):
        ledger.held[held[record + RESOURCE]] += sign * held[record + AMOUNT]
        _recount_pairs(ledger, held[record + RESOURCE])
    for record in range(0, len(shared), SHARED_RECORD):
        resource = shared[record + RESOURCE]
        amount = sign * shared[record + AMOUNT]
        need = ledger.need[resource]
        spare = ledger.spare[resource]
        was_largest = False
        # Unsigned indexes spare numba its test for negative ones.
        for failure in failures:
            was_largest |= need[np.uint32(failure)] == ledger.spare[resource]
            need[np.uint32(failure)] += amount
            spare = max(spare, need[np.uint32(failure)])
        if sign < 0 and was_largest:
            spare = need[0]
            for any_failure in range(np.uint64(len(need))):
                spare = max(spare, need[any_failure])
        ledger.spare[resource] = spare
        _recount_pairs(ledger, resource)


@lean_kernel
def add_routes(ledger: SlotLedger, routes: Ints) -> None:
    for trunk in range(len(routes)):
        enter_route(ledger, routes[trunk], ADD)


@folded
def idle_spare(ledger: SlotLedger, resource: int, failures: Ints) -> int:
    """Return the spare of a resource that is left over after any one of these failures."""
    need = ledger.need[resource]
    largest = 0
    for failure in failures:
        largest = max(largest, need[np.uint32(failure)])
    return ledger.spare[resource] - largest  # type: ignore[no-any-return]


@folded
def marginal_cost(ledger: SlotLedger, route: Ints, cutoff: float) -> float:
    """Return what adding a route would cost. The sum may stop anywhere once it is over `cutoff`.

    Each edge is priced as if it alone changed, so two that take one joint item may be mispriced.
    """
    held = held_resources(route)
    shared = shared_resources(route)
    failures = activating_failures(route)
    total = 0.0
    for record in range(0, len(held), HELD_RECORD):
        resource = held[record + RESOURCE]
        total += added_cost(ledger, resource, load_on(ledger, resource), held[record + AMOUNT])
    for record in range(0, len(shared), SHARED_RECORD):
        if total > cutoff:
            break
        resource = shared[record + RESOURCE]
        shortfall = shared[record + AMOUNT] - idle_spare(ledger, resource, failures)
        if shortfall > 0:
            load = load_on(ledger, resource) + shared[record + ALSO_HELD]
            total += added_cost(ledger, resource, load, shortfall)
    return total
