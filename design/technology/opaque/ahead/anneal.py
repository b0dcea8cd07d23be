"""Anneals the choice of routes for all years at once.

A link's cost is a sum over the years, each by its load in that year alone. That takes a small
module to be exchanged for a large one at the difference in price, so it is a little too low.
"""

import math
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints
from design.search.clock import Clock
from design.search.random_numbers import below, kernel_rng, uniform
from design.technology.opaque.ahead.choices import ALWAYS, Choice, Choices
from design.technology.opaque.ahead.timeline import Timeline
from fiberloom_common.kernels import folded, lean_kernel

_STEPS = 40  # of temperature
_COOLING = 0.01  # the last temperature, as a share of the first
_MOVES_PER_CHOICE = 50  # in one step. More than this find nothing new
_CELLS_PER_UNIT = 4e8  # of the ledger, that one unit of work reads


class _Instance(NamedTuple):
    """All that stays the same. The choices of all demands are numbered in one row."""

    demand_of: Ints  # by choice
    first_year: Ints  # by demand
    first_use: Ints  # by choice, and one more
    uses: Ints  # [number, link or failure or wavelengths]. Those of one choice are in order of link
    cost: Floats  # [year, link, load]


class _State(NamedTuple):
    """The choices, and a ledger for each year."""

    chosen: Ints  # by demand
    always: Ints  # [year, link]: the load that is not shared
    need: Ints  # [year, link, failure]
    load: Ints  # [year, link]


class Annealer:
    """Improves the routes of a timeline's last year."""

    def __init__(self, timeline: Timeline, choices: Choices) -> None:
        self._timeline = timeline
        self._names = list(choices.by_demand)
        counts = np.array([len(its) for its in choices.by_demand.values()])
        self._choices = [choice for its in choices.by_demand.values() for choice in its]
        self._first_choices = counts.cumsum() - counts
        uses = [sorted(choices.uses(choice)) for choice in self._choices]
        self._instance = _Instance(
            demand_of=np.repeat(np.arange(len(counts)), counts),
            first_year=np.array([timeline.first_year_of[name] for name in self._names]),
            first_use=np.cumsum([0, *map(len, uses)]),
            uses=np.array([use for its in uses for use in its], np.int64),
            cost=_costs_by_year(timeline),
        )
        self._movable = np.flatnonzero(counts[self._instance.demand_of] > 1)
        links_per_choice = np.mean([len({link for link, _, _ in its}) for its in uses])
        cells = 3 * links_per_choice * len(timeline.outlook.years) * len(timeline.topology.failures)
        self._work_per_move = float(cells + 200) / _CELLS_PER_UNIT
        # No moves are made here: this only loads the kernels.
        _anneal(self._instance, self._start(), self._movable, 0, 1.0, np.zeros(1, np.uint64))

    def run(
        self, heat: float, clock: Clock, until: float, rng: np.random.Generator
    ) -> dict[str, Choice]:
        """Cool from the timeline's own routes. `heat` is a share of what a demand costs."""
        state = self._start()
        years, links = np.indices(state.load.shape)
        most = self._instance.cost.shape[2] - 1
        costs = self._instance.cost[years, links, np.minimum(state.load, most)]
        hottest = heat * max(costs.sum(), 1.0) / len(self._names)
        random = kernel_rng(rng)
        for step in range(_STEPS):
            if not clock.before(math.inf):
                break
            affordable = max(until - clock.now, 0) / (_STEPS - step) / self._work_per_move
            moves = int(min(affordable, _MOVES_PER_CHOICE * len(self._movable)))
            temperature = hottest * _COOLING ** (step / (_STEPS - 1))
            _anneal(self._instance, state, self._movable, moves, temperature, random)
            clock.spend(moves * self._work_per_move)
        return {name: self._choices[n] for name, n in zip(self._names, state.chosen, strict=True)}

    def _start(self) -> _State:
        years, links, _ = self._instance.cost.shape
        always, load = np.zeros((2, years, links), np.int64)
        need = np.zeros((years, links, len(self._timeline.topology.failures)), np.int64)
        state = _State(self._first_choices.copy(), always, need, load)
        _add_chosen(self._instance, state)
        return state


def _costs_by_year(timeline: Timeline) -> Floats:
    """Return by [year, link, load] what having that load in that year adds to the present value."""
    outlook, topology = timeline.outlook, timeline.topology
    loads = [system.working + system.spare for system in timeline.last_year.systems]
    most = 2 * max(loads) + topology.supply.pair_size
    purchase = timeline.topology_with(None).cost_table(most)
    yearly = (topology.cost_table(most) - purchase) / (topology.survey.horizon or 1)
    builds = np.outer(topology.build_price, np.arange(purchase.shape[1]) > 0)
    cost = np.array(
        [
            outlook.equipment_holding_weight(y) * (purchase - builds)
            + outlook.fiber_holding_weight(y) * builds
            + outlook.money_weight(y) * yearly
            for y in outlook.years
        ]
    )
    # No link may pass its capacity, or the table's end, unless it does so at the start.
    limit = np.minimum(topology.supply.capacity, purchase.shape[1] - 2)
    limit = np.maximum(limit, timeline.loads(timeline.routing))
    cost[:, np.arange(purchase.shape[1]) > limit[:, None]] += cost[:, :, -1].sum() + 1
    return cost


@lean_kernel
def _add_chosen(instance: _Instance, state: _State) -> None:
    for choice in state.chosen:
        _add(instance, state, choice, 1)


@lean_kernel
def _anneal(
    instance: _Instance, state: _State, movable: Ints, moves: int, temperature: float, rng: Ints
) -> None:
    """Give a random demand another of its choices so many times, by Metropolis's rule."""
    for _ in range(moves):
        new = movable[below(rng, len(movable))]
        demand = instance.demand_of[new]
        old = state.chosen[demand]
        if new != old:
            change = _add(instance, state, old, -1) + _add(instance, state, new, 1)
            if change <= 0 or uniform(rng) < math.exp(-change / temperature):
                state.chosen[demand] = new
            else:
                _add(instance, state, new, -1)
                _add(instance, state, old, 1)


@folded
def _add(instance: _Instance, state: _State, choice: int, sign: int) -> float:
    """Put a choice on the ledgers of its years, or take it off. Return the change in cost."""
    uses, cost = instance.uses, instance.cost
    most = cost.shape[2] - 1
    end = instance.first_use[choice + 1]
    change = 0.0
    for year in range(instance.first_year[instance.demand_of[choice]], len(cost)):
        for use in range(instance.first_use[choice], end):
            link, failure = uses[use, 0], uses[use, 1]
            if failure == ALWAYS:
                state.always[year, link] += sign * uses[use, 2]
            else:
                state.need[year, link, failure] += sign * uses[use, 2]
            if use + 1 == end or uses[use + 1, 0] != link:
                shared = 0
                for other in range(state.need.shape[2]):
                    shared = max(shared, state.need[year, link, other])
                change -= cost[year, link, min(state.load[year, link], most)]
                state.load[year, link] = state.always[year, link] + shared
                change += cost[year, link, min(state.load[year, link], most)]
    return change
