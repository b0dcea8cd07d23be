"""The joint items of `prices` as kernels count them: what all lines together take, and pay."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.technology.transparent.search.prices import BUILD_PRICE, MOST, OWNED, PRICE, Use
from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernels import folded, subroutine

_ITEM, _PER_PAIR = range(2)  # the columns of `JointItems.uses`


@by_reference
class JointItems(NamedTuple):
    """The items that lines over the same fiber pay for together, and what they take of them."""

    terms: Floats  # [item, PRICE | OWNED | BUILD_PRICE | MOST]
    first_use: Ints  # by row of the `ConfigurationTable`, and one more
    uses: Ints  # [use, _ITEM | _PER_PAIR]
    taken: Ints  # by item
    pairs: Ints  # by edge: how many of its pairs are counted in `taken`


def make_joint_items(terms: Floats, uses_by_row: Sequence[Sequence[Use]], edges: int) -> JointItems:
    """Return the items, with nothing taken."""
    uses = [use for its_uses in uses_by_row for use in its_uses]
    return JointItems(
        terms=terms.copy(),
        first_use=np.cumsum([0, *map(len, uses_by_row)]),
        uses=np.array(uses, np.int64).reshape(-1, 2),
        taken=np.zeros(len(terms), np.int64),
        pairs=np.zeros(edges, np.int64),
    )


@folded
def item_cost(joint: JointItems, item: int, taken: int, overload_price: float) -> float:
    """Return what so many units of an item would cost. The last price is of each one too many."""
    terms = joint.terms
    cost: float = terms[item, PRICE] * max(taken - terms[item, OWNED], 0.0)
    if taken > 0:
        cost += terms[item, BUILD_PRICE]
    cost += overload_price * max(taken - terms[item, MOST], 0.0)
    return cost


@subroutine
def cost_of_more_pairs(
    joint: JointItems, edge: int, row: int, pairs: int, more: int, overload_price: float
) -> float:
    """Return what the items would cost more, if an edge that had `pairs` lit `more` of them."""
    cost = 0.0
    for use in range(joint.first_use[row], joint.first_use[row + 1]):
        item = joint.uses[use, _ITEM]
        per_pair = joint.uses[use, _PER_PAIR]
        taken = joint.taken[item] + per_pair * (pairs - joint.pairs[edge])
        cost += item_cost(joint, item, taken + per_pair * more, overload_price)
        cost -= item_cost(joint, item, taken, overload_price)
    return cost


@subroutine
def count_pairs(joint: JointItems, edge: int, row: int, pairs: int) -> None:
    """Have an edge take the items of so many pairs, in place of those that it has taken."""
    change = pairs - joint.pairs[edge]
    for use in range(joint.first_use[row], joint.first_use[row + 1]):
        joint.taken[joint.uses[use, _ITEM]] += change * joint.uses[use, _PER_PAIR]
    joint.pairs[edge] = pairs
