"""The chance that each waiting demand is refused spare, when equals take their turns by lot.

One order is drawn, and spare is given out in it. To note only who was refused would need very many
orders, since few are refused in each. But that one order also shows, for every demand, the turn
after which it would no longer have fitted, with all others kept in their order:

- If it was refused, that is the turn that took the last of the room which it needed.
- If it got spare, that is the first later turn that was refused, but would have fitted without it.
  Up to there, its presence changed nothing for the others.

Its chance is the share of its possible places that come after that turn. Taking the mean over its
own place like this adds no bias: see Blackwell, "Conditional expectation and unbiased sequential
estimation", Annals of Mathematical Statistics 18(1), 1947.
"""

from typing import NamedTuple

import numpy as np

from availability.model.lists import Indices, Integers
from design.arrays import Flags, Floats, Ints, signed
from design.search.random_numbers import below
from fiberloom_common.kernels import folded

NO_CLAIM = 2**32 - 1


class Queue(NamedTuple):
    """The demands that wait for scarce spare, and their claims on the resources that are short."""

    # By turn
    demand: Indices
    full_after: Integers  # the turn after which it does not fit. Past the last, if it always does
    covers: Integers  # marks how many of the shortfalls of a refused route it could make up
    # By demand
    first_claim: Indices
    end_claim: Indices
    is_single: Flags  # all its claims are of one domain
    refused: Flags
    chance: Floats  # to be refused
    # By claim
    resource: Indices
    amount: Indices
    route: Indices
    turn: Indices
    previous: Indices  # the claim that was granted before it on the same resource
    # By resource
    left: Integers  # spare
    latest: Indices  # the last claim that was granted


def empty_queue(demands: int, claims: int, resources: int) -> Queue:
    """Return room for a queue of at most this size."""
    return Queue(
        demand=np.empty(demands, np.uint32),
        full_after=np.empty(demands, np.int64),
        covers=np.empty(demands, np.int64),
        first_claim=np.empty(demands, np.uint32),
        end_claim=np.empty(demands, np.uint32),
        is_single=np.empty(demands, np.bool_),
        refused=np.empty(demands, np.bool_),
        chance=np.empty(demands),
        resource=np.empty(claims, np.uint32),
        amount=np.empty(claims, np.uint32),
        route=np.empty(claims, np.uint32),
        turn=np.empty(claims, np.uint32),
        previous=np.empty(claims, np.uint32),
        left=np.empty(resources, np.int64),
        latest=np.empty(resources, np.uint32),
    )


@folded
def take_turns(queue: Queue, waiting: int, rank: Integers, rng: Ints) -> int:
    """Fill in `refused` and `chance` for the first `waiting` demands, and return the work.

    Each of their resources must have all its spare `left`, and `NO_CLAIM` as its `latest` claim.
    """
    work = _draw_order(queue.demand, waiting, rank, rng)
    mark = 0
    for turn in range(waiting):
        demand = queue.demand[turn]
        queue.full_after[turn] = waiting
        queue.covers[turn] = 0
        queue.refused[demand] = False
        first = signed(queue.first_claim[demand])
        while first < queue.end_claim[demand]:  # a route gets all that it needs, or nothing
            end = first
            shortfalls = 0
            while end < queue.end_claim[demand] and queue.route[end] == queue.route[first]:
                queue.left[queue.resource[end]] -= queue.amount[end]
                end += 1
            for claim in range(first, end):
                shortfalls += queue.left[queue.resource[claim]] < 0
            if shortfalls:
                work += _note_refusal(queue, turn, first, end, mark, mark + shortfalls)
                mark += shortfalls + 1
                queue.refused[demand] = True
            for claim in range(first, end):
                resource = queue.resource[claim]
                if shortfalls:
                    queue.left[resource] += queue.amount[claim]
                else:
                    queue.turn[claim] = turn
                    queue.previous[claim] = queue.latest[resource]
                    queue.latest[resource] = claim
            work += 3 * (end - first)
            first = end
    _work_out_chances(queue, waiting, rank)
    return work


@folded
def _draw_order(demands: Indices, count: int, rank: Integers, rng: Ints) -> int:
    """Shuffle the first demands, then move the stricter targets ahead, and return the work."""
    for place in range(1, count):
        other = below(rng, place + 1)
        demands[place], demands[other] = demands[other], demands[place]
    moves = 0
    for place in range(1, count):
        demand = demands[place]
        hole = place
        while hole > 0 and rank[demands[hole - 1]] > rank[demand]:
            demands[hole] = demands[hole - 1]
            hole -= 1
        demands[hole] = demand
        moves += place - hole
    return moves


@folded
def _note_refusal(queue: Queue, turn: int, first: int, end: int, mark: int, last_mark: int) -> int:
    """Note what the refusal of some claims says about `full_after`, and return the work.

    An earlier turn that could make up the first shortfall gets the mark after `mark`, and the next
    one for each further shortfall that it could make up too. `last_mark` means all of them.
    """
    first_mark = mark
    candidates = 1
    work = 0
    for claim in range(first, end):
        shortfall = -queue.left[queue.resource[claim]]
        if shortfall <= 0:
            continue
        any_candidates = candidates > 0
        candidates = 0
        lacking = shortfall
        granted = queue.latest[queue.resource[claim]]
        while granted != NO_CLAIM and (any_candidates or lacking > 0):
            earlier = queue.turn[granted]
            if lacking > 0:
                lacking -= queue.amount[granted]
                if lacking <= 0:
                    queue.full_after[turn] = min(queue.full_after[turn], earlier)
            in_the_running = mark == first_mark or queue.covers[earlier] == mark
            still_fits = queue.full_after[earlier] > turn
            if in_the_running and still_fits and queue.amount[granted] >= shortfall:
                queue.covers[earlier] = mark + 1
                candidates += 1
                if mark + 1 == last_mark:
                    queue.full_after[earlier] = turn
            granted = queue.previous[granted]
            work += 2
        if lacking > 0:  # it would not fit even in the first turn
            queue.full_after[turn] = -1
        mark += 1
    return work


@folded
def _work_out_chances(queue: Queue, waiting: int, rank: Integers) -> None:
    """Give each demand the share of its places among its equals that come after `full_after`.

    `full_after` holds only for a demand with a single domain. Any other counts as it fared.
    """
    first = 0
    while first < waiting:
        end = first
        while end < waiting and rank[queue.demand[end]] == rank[queue.demand[first]]:
            end += 1
        for turn in range(first, end):
            demand = queue.demand[turn]
            full_after = queue.full_after[turn]
            places = end - full_after - (full_after < turn)
            chance = min(max(places / (end - first), 0.0), 1.0)
            queue.chance[demand] = chance if queue.is_single[demand] else queue.refused[demand]
        first = end
