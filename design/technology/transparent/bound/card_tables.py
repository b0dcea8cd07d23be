"""The least that one segment takes of slots and of cards, for each part of some traffic.

A segment may mix modes. Rank the modes by the noise that they bear, and name the segment after the
frailest that it uses. It is then within that mode's reach, has a carrier in that mode, and has any
others in hardier modes. Each mode gives two *classes* of segment:

- a *direct* one is a whole path, so it may have pluggables that cannot regenerate;
- any other has only carriers that some card can regenerate.

A table has a cell for each count of circuits of each rate. It is filled by dynamic programming, as
a covering problem. Each column is minimised on its own, so no real packing takes less in any.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from design.arrays import Floats
from design.technology.transparent.bound.card_values import CardValues
from design.technology.transparent.cards.payload import GBPS_ROUNDING, Payload
from design.technology.transparent.noise import noise_budget
from inventory.catalog import Catalog, Mode

# The columns of what a segment takes. Cards are in money, by where the segment begins or ends.
SLOTS, AT_ORIGIN, AT_DESTINATION, AT_REGENERATOR = range(4)
COLUMNS = 4
REGENERABLE, DIRECT = range(2)  # a class's number is its mode's, plus this times the count of modes

_MOST_CELLS = 5000
_MOST_STEPS = 20_000  # of a table that has only Gb/s

Cell = tuple[int, ...]


class Axes(NamedTuple):
    """How a table counts traffic: an axis for each rate of circuits, and one for all the Gb/s."""

    rates: tuple[float, ...]
    step_gbps: float  # of the last axis. It is infinite if there is no bulk, and that axis is idle

    @classmethod
    def for_payload(cls, payload: Payload, modes: Sequence[Mode]) -> "Axes":
        """Return axes that give a small table. For that, the slowest circuits may count as bulk."""
        circuits = payload.circuits
        step = float(math.gcd(*(math.ceil(mode.gbps) for mode in modes)))
        while True:
            has_bulk = payload.bulk or circuits != payload.circuits
            axes = cls(tuple(rate for rate, _ in circuits), step if has_bulk else math.inf)
            if not circuits:
                return cls((), max(step, payload.gbps / _MOST_STEPS))
            if math.prod(count + 1 for count in axes.cell(payload)) <= _MOST_CELLS:
                return axes
            circuits = circuits[:-1]

    def cell(self, payload: Payload) -> Cell:
        counts = dict(payload.circuits)
        return (*(counts.get(rate, 0) for rate in self.rates), self.steps(payload.gbps))

    def steps(self, gbps: float) -> int:
        return max(math.ceil((gbps - GBPS_ROUNDING) / self.step_gbps), 0)


class CardTable(NamedTuple):
    """Both tables are by [class, column, *cell], and infinite where no packing exists."""

    least: Floats
    # The same without the carrier in the class's own mode. No two cells add up to less than their
    # sum's, since two packings side by side are a packing.
    subadditive: Floats


def card_table(
    catalog: Catalog, values: CardValues, axes: Axes, last: Cell, in_shelf: tuple[bool, bool]
) -> CardTable:
    """Return the table up to a `last` cell. `in_shelf` is for the origin and the destination."""
    shape = tuple(count + 1 for count in last)
    least = np.full((2, len(catalog.modes), COLUMNS, *shape), np.inf)
    subadditive = least.copy()
    covered = np.full((2, COLUMNS, *shape), np.inf)
    covered.reshape(2, COLUMNS, -1)[..., 0] = 0.0  # the cell of no traffic
    for mode in sorted(values.modes, key=lambda mode: -noise_budget(catalog, mode)):
        number = catalog.modes.index(mode)
        carriers = list(_full_carriers(values, mode, axes, shape, in_shelf))
        for load, takes in carriers:
            times = 1  # by doubling, any count of such carriers is the sum of a few
            while any(own and (times - 1) * own < n for own, n in zip(load, last, strict=True)):
                covered = np.minimum(covered, times * takes + _after(covered, load, times))
                times *= 2
        subadditive[:, number] = covered
        for load, takes in carriers:
            least[:, number] = np.minimum(least[:, number], takes + _after(covered, load, 1))
    return CardTable(*(table.reshape(-1, COLUMNS, *shape) for table in (least, subadditive)))


def _after(table: Floats, load: Cell, times: int) -> Floats:
    """Return the table at what is left of each cell, once so many carriers have taken a load."""
    sizes = table.shape[-len(load) :]
    left = [np.maximum(np.arange(n) - times * own, 0) for n, own in zip(sizes, load, strict=True)]
    return table[(..., *np.ix_(*left))]


def _full_carriers(
    values: CardValues, mode: Mode, axes: Axes, shape: Cell, in_shelf: tuple[bool, bool]
) -> Iterator[tuple[Cell, Floats]]:
    """Yield each load of one carrier that no other circuit could join without a dearer card.

    It comes with what it takes, by [REGENERABLE | DIRECT, column], shaped to be added to a table.
    """
    counts = np.indices(shape[:-1], sparse=True)
    gbps = sum((rate * n for rate, n in zip(axes.rates, counts, strict=True)), np.zeros(shape[:-1]))
    money = np.full((*shape[:-1], 3), np.inf)  # by load: at the origin, destination and regenerator
    for card in values.cards.values():
        if card.runs(mode.name):
            holds = gbps <= mode.gbps + GBPS_ROUNDING
            for rate, count in zip(axes.rates, counts, strict=True):
                if (ports := card.ports_for(rate)) is not None:
                    holds = holds & (count <= ports)
            places = [values.of(card, shelf) for shelf in (*in_shelf, True)]
            money = np.where(np.expand_dims(holds, -1), np.minimum(money, places), money)

    is_full = np.isfinite(money[..., :2]).all(axis=-1)
    for axis in range(len(axes.rates)):
        with_one_more = np.delete(np.insert(money, shape[axis], -1.0, axis), 0, axis)
        is_full &= (with_one_more != money).any(axis=-1)
    steps = math.ceil(mode.gbps / axes.step_gbps)
    for circuits in map(tuple, np.argwhere(is_full).tolist()):
        if any(circuits) or steps:
            takes = np.array([[mode.slots, *money[circuits]]] * 2)
            if takes[REGENERABLE, AT_REGENERATOR] == np.inf:
                takes[REGENERABLE] = np.inf
            takes[DIRECT, AT_REGENERATOR] = np.inf
            yield (*circuits, steps), takes.reshape(2, COLUMNS, *(1 for _ in shape))
