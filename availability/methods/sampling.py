"""What the two methods that draw random numbers have in common."""

from typing import NamedTuple

import numpy as np

from availability.model.lists import Integers
from design.arrays import Floats
from fiberloom_common.kernels import inline

NORMAL_95 = 1.959964  # standard deviations on each side of the mean that hold 95% of a normal law


class AliasTable(NamedTuple):
    """Draws a number in constant time, in proportion to given weights.

    The table is that of Walker, "An efficient method for generating discrete random variables with
    general distributions", ACM TOMS 3(3), 1977.
    """

    keep: Floats  # by column: the chance that it gives its own number
    alias: Integers  # the number that it gives otherwise


def alias_table(weights: Floats) -> AliasTable:
    """Build the table for these weights.

    The method is that of Vose, "A linear algorithm for generating random numbers with a given
    distribution", IEEE Transactions on Software Engineering 17(9), 1991.
    """
    keep = (weights * len(weights) / weights.sum()).tolist()
    alias = list(range(len(keep)))
    small = [column for column, share in enumerate(keep) if share < 1]
    large = [column for column, share in enumerate(keep) if share >= 1]
    while small and large:
        column = small.pop()
        donor = large[-1]
        alias[column] = donor
        keep[donor] -= 1 - keep[column]
        if keep[donor] < 1:
            small.append(large.pop())
    return AliasTable(np.array(keep, float), np.array(alias, np.int64))


@inline
def draw(table: AliasTable, uniform: float) -> int:
    """Turn a random number from 0 to 1 into a draw from the table."""
    spot = uniform * len(table.keep)
    column = int(spot)
    return column if spot - column < table.keep[column] else int(table.alias[column])
