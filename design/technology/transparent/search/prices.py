"""What it costs to light the fiber pairs of each line design.

Most of that is a line's own affair. But where logical links run over the same fiber, some items
are *joint*: a link is built once for all of them, they draw on the same installed equipment and
the same leased pairs, and they compete for the same `fiber_pairs`. Lines that meet at a site pay
its rent once. Such an item is priced by what all lines together take of it.

Under a horizon, what is installed or lit has a price too. So a line pays the lowest price for every
unit that it takes, and an item adds each rise in price from the unit at which it begins.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.model import Path, Stop
from design.technology.transparent.line_parts import LineParts, Need
from design.technology.transparent.lines import LineDesign
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.stock import needs_of_a_pair, pool_at

# The columns of `LinePrices.joint_terms`, which are the fields of `_Terms`.
PRICE, OWNED, BUILD_PRICE, MOST = range(4)

Use = tuple[int, int]  # a joint item, and how many units of it one pair takes


class _Terms(NamedTuple):
    """The terms on which lines get one item: a link's pairs, a pool of equipment, or a site."""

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


class _Charge(NamedTuple):
    """What each pair of a line takes of one item."""

    item: Hashable
    terms: _Terms
    per_pair: int = 1
    is_joint: bool = False  # even if only the lines of one logical link take it


class _Charges(NamedTuple):
    """What a pair pays for some things: a plain price, and items for what does not just add up."""

    price: float
    items: list[_Charge]


class LinePrices:
    """The prices of some line designs, which are known by their position in that list."""

    def __init__(self, problem: TrunkProblem, lines: Sequence[tuple[int, LineDesign]]) -> None:
        """Each of `lines` is the number of a logical link, and a line design on it."""
        self._problem = problem
        self._survey = problem.topology.survey
        self._parts = LineParts(self._survey.prices)
        self._pairs = np.arange(problem.stock.most_pairs + 3)
        # [line, pairs], without joint items. Past its end, each pair costs as much as the last.
        self.own_costs = np.zeros((len(lines), len(self._pairs)))
        self.uses: list[list[Use]] = [[] for _ in lines]  # by line

        charges: dict[Hashable, _Charge] = {}
        takers: defaultdict[Hashable, list[tuple[int, int]]] = defaultdict(list)
        fiber_of = cache(self._fiber_of)
        for line, (_, line_design) in enumerate(lines):
            fiber = fiber_of(line_design.logical_link.links)
            equipment = self._equipment_of(line_design)
            for charge in (*fiber.items, *equipment.items, *self._rents_of(line_design)):
                charges[charge.item] = charge
                takers[charge.item].append((line, charge.per_pair))
            self.own_costs[line] = (fiber.price + equipment.price) * self._pairs

        merged: dict[tuple[int, tuple[tuple[int, int], ...], bool], _Terms] = {}
        for item, terms, _, is_joint in charges.values():
            key = terms.owned, tuple(takers[item]), is_joint
            merged[key] = merged[key].joined(terms) if key in merged else terms
        joint: list[_Terms] = []
        for (_, its_takers, always_joint), terms in merged.items():
            is_joint = always_joint or len({lines[line][0] for line, _ in its_takers}) > 1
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
        """Return the price of these lines, if they light so many pairs."""
        cost = 0.0
        taken = np.zeros(len(self.joint_terms))
        for line, pairs in pairs_by_line.items():
            costs = self.own_costs[line]
            listed_pairs = min(pairs, len(costs) - 1)
            cost += costs[listed_pairs] + (pairs - listed_pairs) * (costs[-1] - costs[-2])
            for item, per_pair in self.uses[line]:
                taken[item] += per_pair * pairs
        return float(cost + _costs(self.joint_terms.T, taken).sum())

    def pairs_possible(self, line_design: LineDesign) -> int | None:
        """Return how many pairs a line can light, if it needs a part that is not on sale."""
        return self._problem.stock.pairs_possible(self._parts, line_design)

    def _fiber_of(self, names: Path) -> _Charges:
        """Return the leases and the builds of these links."""
        problem = self._problem
        price = 0.0
        items = []
        for name in names:
            link = problem.network.links[name]
            leased = self._survey.leased_pairs(name)
            pair_prices = [self._survey.price_of_pair(name, pair) for pair in range(leased + 1)]
            # Pairs that are leased today are all of one price, so there is at most one rise.
            rise = pair_prices[-1] - pair_prices[0]
            terms = _Terms(
                price=rise,
                owned=leased if rise else 0,
                build_price=problem.topology.offers.get(name, 0),
                most=np.inf if link.fiber_pairs is None else link.fiber_pairs,
            )
            price += pair_prices[0]
            if not terms.adds_up:
                items.append(_Charge(name, terms))
        return _Charges(price, items)

    def _equipment_of(self, line_design: LineDesign) -> _Charges:
        """Return the ROADM degrees, amplifiers and pumps of a line."""
        if not self._problem.stock.most_pairs and not self._problem.network.catalog.parts:
            return _Charges(line_design.pair_price, [])
        price = 0.0
        taken: dict[Hashable, _Charge] = {}
        for (need, stop), per_pair in needs_of_a_pair(line_design).items():
            lowest, rises = self._units_of(need, stop)
            price += lowest * per_pair
            for rise in rises:
                before = taken[rise.item].per_pair if rise.item in taken else 0
                taken[rise.item] = rise._replace(per_pair=before + per_pair)
        return _Charges(price, list(taken.values()))

    def _units_of(self, need: Need, stop: Stop) -> _Charges:
        """Return the price of the units that meet a need, in the order that a bill takes them."""
        prices = self._survey.prices
        serving = self._problem.stock.serving(need, stop)
        offer = self._parts.offer(need)
        by_running_price = Counter[float]()
        for listing, count in serving.items():
            by_running_price[prices.installed_unit(need.kind, listing.part)] += count
        steps = sorted(by_running_price.items())
        if not steps:
            return _Charges(offer.price if offer else 0.0, [])
        pool = pool_at(need.kind, stop), frozenset(serving), offer
        later_prices = [price for price, _ in steps[1:]] + [offer.price if offer else steps[-1][0]]
        rises = []
        owned = 0
        for (price, count), later_price in zip(steps, later_prices, strict=True):
            owned += count
            rises.append(_Charge((pool, owned), _Terms(later_price - price, owned)))
        if not offer:  # only a joint item is held to its `most`
            last = rises.pop()
            rises.append(last._replace(terms=last.terms._replace(most=owned), is_joint=True))
        return _Charges(steps[0][0], rises)

    def _rents_of(self, line_design: LineDesign) -> Iterator[_Charge]:
        """Yield the rent of each site that a line equips."""
        if not self._survey.horizon:
            return
        stops = (stop for section in line_design.sections for stop in section.stops)
        for site in dict.fromkeys((stop.site, stop.site_kind) for stop in stops):
            if rent := self._survey.prices.rent(*site):
                # Even two lines of one logical link can meet at a node, if it has a ROADM.
                yield _Charge(site, _Terms(0.0, 0, rent), is_joint=site[1] == "node")


def _costs(terms: Floats, taken: Floats | Ints) -> Floats:
    """Return what taking so many units costs. The first axis of `terms` is that of the columns."""
    bought = np.maximum(taken - terms[OWNED], 0)
    costs: Floats = terms[PRICE] * bought + terms[BUILD_PRICE] * (taken > 0)
    return costs
