"""What it costs to light the fiber pairs of each line design.

Most of that is a line's own affair. But where logical links run over the same fiber, some items
are *joint*: a link is built once for all of them, they draw on the same installed equipment and
the same leased pairs, and they compete for the same `fiber_pairs`. Such an item is priced by what
all lines together take of it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.equipment import unit_price
from design.model import Path
from design.technology.transparent.lines import LineDesign
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.stock import pool_at, units_of_a_pair

# The columns of `LinePrices.joint_terms`, which are the fields of `_Terms`.
PRICE, OWNED, BUILD_PRICE, MOST = range(4)

Use = tuple[int, int]  # a joint item, and how many units of it one pair takes


class _Terms(NamedTuple):
    """The terms on which lines get one item: the pairs of a link, or a pool of equipment."""

    price: float  # of each unit beyond those owned
    owned: int
    build_price: float = 0.0  # paid once, if any unit is taken
    most: float = np.inf  # units

    @property
    def adds_up(self) -> bool:
        """Whether several lines together pay just what each would alone."""
        return not (self.price and self.owned) and not self.build_price and self.most == np.inf

    def joined(self, other: "_Terms") -> "_Terms":
        """Return the terms of two items that are always taken together, and equally owned."""
        build_price = self.build_price + other.build_price
        return _Terms(self.price + other.price, self.owned, build_price, min(self.most, other.most))


class LinePrices:
    """The prices of some line designs, which are known by their position in that list."""

    def __init__(self, problem: TrunkProblem, lines: Sequence[tuple[int, LineDesign]]) -> None:
        """Each of `lines` is the number of a logical link, and a line design on it."""
        self._problem = problem
        self._pairs = np.arange(problem.stock.most_pairs + 3)
        # [line, pairs], without joint items. Past its end, each pair costs as much as the last.
        self.own_costs = np.zeros((len(lines), len(self._pairs)))
        self.uses: list[list[Use]] = [[] for _ in lines]  # by line

        terms_of: dict[Hashable, _Terms] = {}
        takers: defaultdict[Hashable, list[tuple[int, int]]] = defaultdict(list)
        fiber_of = cache(self._fiber_of)
        for line, (_, line_design) in enumerate(lines):
            unit_prices, fiber = fiber_of(line_design.logical_link.links)
            unit_prices += line_design.pair_price
            for item, terms, per_pair in (*fiber, *self._installed_for(line_design)):
                unit_prices -= terms.price * per_pair
                terms_of[item] = terms
                takers[item].append((line, per_pair))
            self.own_costs[line] = max(unit_prices, 0) * self._pairs

        merged: dict[tuple[int, tuple[tuple[int, int], ...]], _Terms] = {}
        for item, terms in terms_of.items():
            key = terms.owned, tuple(takers[item])
            merged[key] = merged[key].joined(terms) if key in merged else terms
        joint: list[_Terms] = []
        for (_, its_takers), terms in merged.items():
            is_joint = len({lines[line][0] for line, _ in its_takers}) > 1
            for line, per_pair in its_takers:
                if is_joint:
                    self.uses[line].append((len(joint), per_pair))
                else:
                    self.own_costs[line] += _costs(np.array(terms), per_pair * self._pairs)
            if is_joint:
                joint.append(terms)
        self.joint_terms = np.array(joint, float).reshape(-1, len(_Terms._fields))

    def joint_pair_price(self, line: int) -> float:
        """Return what one more pair of a line pays for joint items, once none are left over."""
        return float(sum(self.joint_terms[item, PRICE] * units for item, units in self.uses[line]))

    def cost(self, pairs_by_line: dict[int, int]) -> float:
        """Return what must be bought, if these lines light so many pairs."""
        cost = 0.0
        taken = np.zeros(len(self.joint_terms))
        for line, pairs in pairs_by_line.items():
            costs = self.own_costs[line]
            listed_pairs = min(pairs, len(costs) - 1)
            cost += costs[listed_pairs] + (pairs - listed_pairs) * (costs[-1] - costs[-2])
            for item, per_pair in self.uses[line]:
                taken[item] += per_pair * pairs
        return float(cost + _costs(self.joint_terms.T, taken).sum())

    def _fiber_of(self, names: Path) -> tuple[float, list[tuple[Hashable, _Terms, int]]]:
        """Return the lease of a pair on these links, and those of them that do not just add up."""
        problem = self._problem
        leases = 0.0
        items: list[tuple[Hashable, _Terms, int]] = []
        for name in names:
            link = problem.network.links[name]
            terms = _Terms(
                price=link.pair_price or 0,
                owned=problem.pairs_lit(name) if link.pair_price else 0,
                build_price=problem.topology.offers.get(name, 0),
                most=np.inf if link.fiber_pairs is None else link.fiber_pairs,
            )
            leases += terms.price
            if not terms.adds_up:
                items.append((name, terms, 1))
        return leases, items

    def _installed_for(self, line_design: LineDesign) -> Iterator[tuple[Hashable, _Terms, int]]:
        """Yield each pool of installed units that a line draws on, and what a pair takes of it."""
        stock = self._problem.stock
        if not stock.most_pairs:
            return
        for (kind, stop), per_pair in units_of_a_pair(line_design).items():
            if owned := stock.count(kind, stop):
                price = unit_price(self._problem.network.catalog, kind)
                yield pool_at(kind, stop), _Terms(price, owned), per_pair


def _costs(terms: Floats, taken: Floats | Ints) -> Floats:
    """Return what taking so many units costs. The first axis of `terms` is that of the columns."""
    bought = np.maximum(taken - terms[OWNED], 0)
    costs: Floats = terms[PRICE] * bought + terms[BUILD_PRICE] * (taken > 0)
    return costs
