"""The plan of the search for link protection.

It breeds single-path designs, while a linear relaxation proves a lower bound on another thread.
Some of those designs begin as dives from the relaxation's structures.
Under `--routing multi` it then rounds the relaxation's solution, and anneals the cheaper of that
and the best single-path design with moves that split paths.
"""

from collections.abc import Generator
from functools import partial

import numpy as np

from design.model import BoundScope, Outcome, Routing
from design.search.cooling import CoolingStage, cool
from design.search.population import Breeding, Guess
from design.technology.opaque.search.bound import Bounding
from design.technology.opaque.search.link.bound.relaxation import LinkRelaxation
from design.technology.opaque.search.link.chains import (
    SingleChain,
    SplitChain,
    single_chain,
    split_chain,
)
from design.technology.opaque.search.link.instance import TINY, make_instance
from design.technology.opaque.search.link.schedules import RingSchedules
from design.technology.opaque.search.link.shares import (
    ItemShares,
    carried_over,
    first_paths,
    to_routing,
)
from design.technology.opaque.search.run import OpaqueRun
from design.technology.opaque.search.steps import CostSteps

_BOUND_SHARE = 0.7  # of the time, after which the relaxation gives up its thread
_WAITING_SHARE = 0.2  # of the time: if structures take longer to solve, so would each dive
_CLEARLY_CHEAPER = 0.97  # of the single-path cost: a split design below this will not be caught

# An epoch is the life of one population.
_ITEMS_FOR_A_SECOND = 35  # links and demands whose search has no use for more than a second
_LEAST_EPOCH_SECONDS = 0.02
_EPOCH_GROWTH = 1.5
_FRUITLESS_EPOCHS = 2  # after which the time goes to splitting, where that is allowed
_MOST_POOL_CELLS = 30_000_000  # items times nodes, over a whole population: this limits memory

# The temperatures of split designs, in units of the price of one wavelength on one link.
_SPLIT_HOT = 0.2
_SPLIT_COLD = 0.02
_FIRST_SPLIT_SECONDS = 2e-5  # for each item


def solve(run: OpaqueRun, start: Routing | None = None) -> Outcome:
    """Return the best routing that the run finds, beginning from `start`, and its lower bound."""
    problem = run.problem
    scope: BoundScope = "all-routes" if problem.options.candidates is None else "candidates"
    if not problem.requests and not problem.kept_loads.working.any():
        return Outcome(problem.routing([]), 0.0, scope)
    with run.monitor.compiling():
        search = _LinkSearch(run, start)
    return Outcome(to_routing(problem, search.best_design()), run.bound, scope)


class _LinkSearch:
    """Holds the best single-path design, the best split design, and the bound."""

    def __init__(self, run: OpaqueRun, start: Routing | None) -> None:
        """Make the first designs and the first bound, which also compiles the kernels."""
        problem = run.problem
        instance = make_instance(problem)
        paths = first_paths(problem, run.monitor)
        self._run = run
        self._instance = instance
        self._paths = paths
        self._epoch_seconds = max((len(paths) / _ITEMS_FOR_A_SECOND) ** 4, _LEAST_EPOCH_SECONDS)

        shares = carried_over(problem, start or Routing(), paths)
        given = single_chain(instance, paths, shares, run.rng)
        kept = problem.kept_loads
        most = problem.room.most - kept.dedicated  # the instance's costs start above those loads
        steps = CostSteps(instance.resources.table, given.loads, kept.working, most)
        self._schedules = RingSchedules(instance, steps, run.rng)
        descended = given.copy()
        self._schedules.descend(descended)
        self._single = min(given, descended, key=lambda chain: chain.cost)

        self._split: SplitChain | None = None  # it stays None if paths may not be split
        # A demand's limits bind all its links' detours at once, which splitting cannot follow.
        if problem.options.routing == "multi" and not len(instance.limited):
            self._offer_split(shares).anneal(None, 1.0, 1.0, seconds=0.0)  # only to compile it

        self._relaxation = LinkRelaxation(problem, instance, paths)
        # With no time left, candidates may be missing, and a bound over the others would be wrong.
        if instance.any_path or run.monitor.remaining > 0:
            self._relaxation.begin()
        self._bounding = Bounding(run, self._relaxation, _BOUND_SHARE)
        self._bounding.add_proof(self._relaxation.branching)

    def best_design(self) -> ItemShares:
        """Search until the run ends, and return the cheapest design."""
        end = self._run.clock.end
        self._run.report_cost(self._single.cost, "searching")
        if not self._split:
            self._search_single(end)
            return self._single.shares()
        self._search_single(end * _BOUND_SHARE)
        self._offer_split(self._single.shares())
        best_split = self._offer_split(self._relaxation.shares())
        return self._search_split(best_split).shares()

    def _search_single(self, end: float) -> None:
        """Breed one population after another, each for longer than the last."""
        self._await_structures(self._run.after(_WAITING_SHARE))
        fruitless = 0
        while self._run.going(end) and not self._splitting_pays():
            cost_before = self._single.cost
            self._breed(min(self._run.clock.now + self._epoch_seconds, end))
            fruitless = 0 if self._single.cost < cost_before else fruitless + 1
            if self._split and fruitless >= _FRUITLESS_EPOCHS and not self._bounding.relaxing:
                return
            self._epoch_seconds *= _EPOCH_GROWTH

    def _await_structures(self, end: float) -> None:
        """Make quick designs while the first mix of structures, which dives need, is on its way."""
        run, schedules = self._run, self._schedules
        while run.going(end) and self._bounding.relaxing and self._relaxation.seeks_structures:
            tasks = self._bounding.tasks()
            chains = [self._single.copy() for _ in range(run.threads - len(tasks))]
            tasks += [partial(cool, chain, schedules.melt()) for chain in chains]
            run.round(tasks, min(run.clock.now + schedules.child_seconds, end))
            self._single = min([self._single, *chains], key=lambda chain: chain.cost)
            run.report_cost(self._single.cost)

    def _guess(self) -> Guess[SingleChain] | None:
        """Return how to guess a design by a dive, if the network's structures are known."""
        structures = self._relaxation.structures
        diver = structures.diver() if structures else None
        if not diver:
            return None
        template = self._single

        def guess(
            parent: SingleChain | None, rng: np.random.Generator
        ) -> Generator[float, None, SingleChain]:
            weights = yield from diver.dive(rng, parent.random_structure(rng) if parent else None)
            return template.guided(weights, rng)

        return guess

    def _breed(self, end: float) -> None:
        """Breed one population until `end`, and take in the designs that the bound comes upon."""
        run = self._run
        nodes = len(run.problem.topology.node_index)
        most_members = 2 + _MOST_POOL_CELLS // (len(self._paths) * nodes)
        population = Breeding(run, self._single, self._schedules, end, most_members, self._guess())
        while run.going(end) and not self._splitting_pays():
            was_relaxing = self._bounding.relaxing
            population.generation(self._bounding.tasks())
            if shares := self._design_from_proof():
                if self._split:
                    self._offer_split(shares)
                else:
                    chain = single_chain(self._instance, self._paths, shares, run.rng)
                    population.best = min(population.best, chain, key=lambda one: one.cost)
            self._single = population.best
            run.report_cost(self._single.cost)
            if was_relaxing and self._bounding.converged and self._split:
                self._offer_split(self._relaxation.shares())

    def _splitting_pays(self) -> bool:
        """Return whether no single-path design is likely to catch the rounded relaxation."""
        return self._bounding.converged and self._run.cost < _CLEARLY_CHEAPER * self._single.cost

    def _search_split(self, best: SplitChain) -> SplitChain:
        """Anneal the best split design again and again, for longer each time, and return it."""
        run = self._run
        rate = max(float(self._instance.resources.rate.mean()), TINY)
        most_heating = 1 + 10 * self._instance.roughness / rate
        most_seconds = self._epoch_seconds / 4
        seconds = min(_FIRST_SPLIT_SECONDS * len(self._paths), most_seconds)
        run.report_cost(best.cost, "splitting")
        while run.going(run.clock.end):
            tasks = self._bounding.tasks()
            chains = [best.copy() for _ in range(run.threads - len(tasks))]
            # Mostly just warm, but at times hot enough to light or free whole modules.
            draws = run.rng.random(len(chains)) ** 2
            temperatures = _SPLIT_HOT * rate * most_heating**draws
            for chain, hot in zip(chains, temperatures.tolist(), strict=True):
                tasks.append(partial(cool, chain, [CoolingStage(None, hot, _SPLIT_COLD * rate)]))
            run.round(tasks, run.clock.now + seconds)
            seconds = min(2 * seconds, most_seconds)
            if shares := self._design_from_proof():
                chains.append(self._offer_split(shares))
            best = min(best, *chains, key=lambda chain: chain.cost)
            run.report_cost(best.cost)
        return best

    def _design_from_proof(self) -> ItemShares | None:
        """Return the design that the exact solver has found since the last call, if any."""
        routing = self._bounding.take_routing()
        return carried_over(self._run.problem, routing, self._paths) if routing else None

    def _offer_split(self, shares: ItemShares) -> SplitChain:
        """Round these shares to a split design, and return the best such design so far."""
        run = self._run
        chain = split_chain(run.problem, self._instance, self._paths, shares, run.rng)
        if not self._split or chain.cost < self._split.cost:
            self._split = chain
            run.report_cost(chain.cost)
        return self._split
