"""Keeps count of the spare that is claimed, and queues the demands that claim what is short.

Most states have the same first failure as the state before, and so nearly the same claims. Only
the domains that have begun or ceased to claim are therefore counted again.
"""

from typing import NamedTuple

import numpy as np

from availability.methods.expected.dependence import Dependence
from availability.methods.expected.turns import NO_CLAIM, Queue
from availability.model.lists import Indices, Integers
from design.arrays import Flags, signed
from fiberloom_common.kernels import folded

_CLAIMING, _SHORT = range(2)  # the places in `Claimed.lengths`


class Claimed(NamedTuple):
    """The claims of the latest state."""

    # By domain
    claims_in: Integers  # the last state in which it claims
    is_counted: Flags
    is_affected: Flags  # it may claim something that is short
    # By resource
    left: Integers  # of its spare, or less than 0
    is_short: Flags
    # By demand
    waits_in: Integers  # the last state in which it is in the queue
    # Lists
    claiming: Indices  # domains
    short: Indices  # resources
    lengths: Integers


def nothing_claimed(dependence: Dependence) -> Claimed:
    """Return the claims of the state in which nothing has failed."""
    domains, resources = len(dependence.demand), len(dependence.spare)
    return Claimed(
        claims_in=np.full(domains, -1, np.int64),
        is_counted=np.zeros(domains, np.bool_),
        is_affected=np.zeros(domains, np.bool_),
        left=dependence.spare.copy(),
        is_short=np.zeros(resources, np.bool_),
        waits_in=np.full(len(dependence.target_rank), -1, np.int64),
        claiming=np.empty(domains, np.uint32),
        short=np.empty(resources, np.uint32),
        lengths=np.zeros(2, np.int64),
    )


@folded
def count_claims(
    dependence: Dependence, claimed: Claimed, state: int, claiming: Indices, count: int
) -> int:
    """Bring the claims up to a state in which `count` domains claim, and return the work."""
    starts = dependence.claims_start
    work = 0
    for place in range(count):
        claimed.claims_in[claiming[place]] = state
    for place in range(claimed.lengths[_CLAIMING]):
        domain = claimed.claiming[place]
        if claimed.claims_in[domain] != state:
            claimed.is_counted[domain] = False
            for claim in range(starts[domain], starts[domain + 1]):
                claimed.left[dependence.resource[claim]] += dependence.amount[claim]
            work += signed(starts[domain + 1] - starts[domain])
    short = 0
    for place in range(claimed.lengths[_SHORT]):
        resource = claimed.short[place]
        claimed.is_short[resource] = claimed.left[resource] < 0
        claimed.short[short] = resource
        short += claimed.is_short[resource]
    for place in range(count):
        domain = claimed.claiming[place] = claiming[place]
        if not claimed.is_counted[domain]:
            claimed.is_counted[domain] = True
            for claim in range(starts[domain], starts[domain + 1]):
                resource = dependence.resource[claim]
                claimed.left[resource] -= dependence.amount[claim]
                if claimed.left[resource] < 0 and not claimed.is_short[resource]:
                    claimed.is_short[resource] = True
                    claimed.short[short] = resource
                    short += 1
            work += signed(starts[domain + 1] - starts[domain])
    claimed.lengths[_CLAIMING] = count
    claimed.lengths[_SHORT] = short
    return work


@folded
def fill_queue(
    dependence: Dependence, claimed: Claimed, queue: Queue, state: int
) -> tuple[int, int]:
    """Queue the demands that claim a resource which is short. Return how many, and the work."""
    if not claimed.lengths[_SHORT]:
        return 0, 0
    work = _mark_affected(dependence, claimed)
    for place in range(claimed.lengths[_SHORT]):
        resource = claimed.short[place]
        queue.left[resource] = dependence.spare[resource]
        queue.latest[resource] = NO_CLAIM
    starts = dependence.claims_start
    waiting = 0
    count = 0
    for place in range(claimed.lengths[_CLAIMING]):
        domain = claimed.claiming[place]
        if not claimed.is_affected[domain]:
            continue
        count_before = count
        route = dependence.route[domain]
        for claim in range(starts[domain], starts[domain + 1]):
            # Each is written, and only kept if it is short: that is quicker than a branch.
            resource = dependence.resource[claim]
            queue.resource[count] = resource
            queue.amount[count] = dependence.amount[claim]
            queue.route[count] = route
            count += claimed.is_short[resource]
        work += signed(starts[domain + 1] - starts[domain])
        if count == count_before:
            continue
        demand = dependence.demand[domain]
        queue.is_single[demand] = claimed.waits_in[demand] != state
        queue.end_claim[demand] = count
        if queue.is_single[demand]:
            claimed.waits_in[demand] = state
            queue.first_claim[demand] = count_before
            queue.demand[waiting] = demand
            waiting += 1
    return waiting, work


@folded
def _mark_affected(dependence: Dependence, claimed: Claimed) -> int:
    """Mark at least the domains that claim something short, and return the work.

    Slots have few users, who are soon looked up. For wavelengths it is quicker to mark all.
    """
    starts = dependence.users_start
    users = 0
    for place in range(claimed.lengths[_SHORT]):
        users += signed(starts[claimed.short[place] + 1] - starts[claimed.short[place]])
    mean_claims = len(dependence.resource) / len(dependence.demand)
    mark_all = 2 * users > mean_claims * claimed.lengths[_CLAIMING]
    for place in range(claimed.lengths[_CLAIMING]):
        claimed.is_affected[claimed.claiming[place]] = mark_all
    if mark_all:
        return 0
    for place in range(claimed.lengths[_SHORT]):
        for user in range(starts[claimed.short[place]], starts[claimed.short[place] + 1]):
            claimed.is_affected[dependence.users[user]] = True
    return users
