"""The plan of the search for end-to-end routes.

While the relaxation converges on one thread, the other anneals from its latest rounding. Then
both anneal, except while a proof takes one of them. A cycle is one cooling from hot to frozen.
Cycles grow ever longer, so that there is a good design early and a better one late.

A run that need not prove anything gives the proofs little time, and a brief one gives them none.
A large network begins with the stage in `large.plan`, and may have time for little else.
"""

import itertools
import math
from functools import partial

import numpy as np

from design.arrays import Ints, Pair
from design.engine import Aim
from design.model import BoundScope, Outcome, Routing
from design.problem.candidates import route_candidates
from design.problem.routes import carry_over
from design.search.cooling import cool
from design.search.population import MOST_MEMBERS, cool_together
from design.search.run import Task
from design.technology.opaque.search.bound import Bounding
from design.technology.opaque.search.path.chain import PathChain, PathSnapshot, snapshot
from design.technology.opaque.search.path.instance import (
    add_pair,
    make_draft,
    make_instance,
    pool_of_choices,
    with_room,
)
from design.technology.opaque.search.path.large.own_rounding import rounding_tasks
from design.technology.opaque.search.path.large.plan import LargeStage, is_large
from design.technology.opaque.search.path.large.soft_spare import price_shares
from design.technology.opaque.search.path.relaxation import PathRelaxation
from design.technology.opaque.search.path.schedules import PathSchedules
from design.technology.opaque.search.run import OpaqueRun
from design.technology.opaque.search.steps import CostSteps

# Shares of the time.
_CANDIDATES_SHARE = 0.75  # the most for finding candidates
_SINGLE_SHARE = 0.5  # for single paths, when demands may then be split
_LUMPY_SINGLE_SHARE = 0.7  # the same, where what counts is which modules and pairs are lit
_NEAR_SHARE = 0.2  # the most for improving the baseline in place
_LAST_CYCLE, _LATEST_CYCLE = 0.6, 0.8  # after which the last cycle begins: usually, and at latest

# Cycles.
_SHORTEST_CYCLE, _FIRST_CYCLE_PER_DEMAND = 0.003, 2e-4  # seconds
_GROWTH, _SLOW_GROWTH = 6, 1.2  # from one cycle to the next
_MOVES_PER_DEMAND = 2500  # for each chain in a cycle; more time buys more chains
# Where cost is lumpy, more time buys more cycles of so many chains, up to so many cycles.
_LUMPY_CHAINS_PER_THREAD, _MOST_LUMPY_CYCLES = 4, 10
_SETTLED_CYCLES = 3  # in a row, in which every chain ends on the best cost known
_REHEATING = 1, 4, 16  # factors on the temperature, in turn, after each such cycle
_LEAST_HEAT = 0.15  # the least such factor, where time is short
_POLISHING_HEAT = 0.03  # the same, after rerouting
_ROUNDING_SHARE, _BRIEF_ROUNDING_SHARE = 0.15, 0.03  # of a cycle
_MOST_ROUNDING_PASSES = 40

# Runs that seek no bound.
_BRIEF_RUN = 1.0  # seconds, at most
_BRIEF_SETTLED_CYCLES = 2  # after which such a run ends early
_MOSTLY_STEPS = 0.25  # of the first design's cost, above which such a run has no relaxation
_LATEST_PROOF = 1.5  # seconds. Until then, a longer run may yet be ended by an exact proof


def solve(run: OpaqueRun, start: Routing | None = None, aim: Aim = Aim.PROVE) -> Outcome:
    """Route every request under path, dedicated or no protection. `start` is the baseline.

    If the aim is only to improve, the bound still holds, but it may be as weak as 0.
    """
    problem, monitor = run.problem, run.monitor
    candidate_count = problem.options.candidate_count
    scope: BoundScope | None = "candidates" if candidate_count else "all-routes"
    if not problem.requests:
        return Outcome(problem.routing([]), 0.0, scope)
    choices = [[request.first] for request in problem.requests]
    warnings: tuple[str, ...] = ()
    if candidate_count:

        def out_of_time() -> bool:
            return monitor.remaining == 0 or monitor.elapsed > _CANDIDATES_SHARE * monitor.seconds

        monitor.report("finding candidates")
        choices = route_candidates(problem, candidate_count, out_of_time)
        if out_of_time():
            scope = None
            warnings = ("Time ran out before all candidates were found: no bound.",)
    with monitor.compiling():
        search = _PathSearch(run, choices, start, aim)
    routing = problem.routing(search.best_design().splits())
    work = min(run.clock.now, run.clock.end) if search.is_brief else None
    return Outcome(routing, run.bound if scope else None, scope, warnings=warnings, work=work)


class _PathSearch:
    """The chains, the relaxation and the best design of one search.

    Throughout, `split` says whether a demand may take several routes.
    """

    def __init__(
        self, run: OpaqueRun, choices: list[list[Pair]], start: Routing | None, aim: Aim
    ) -> None:
        seconds = run.clock.end - run.clock.now  # now, before compiling shows on the clock
        problem = run.problem
        instance = make_instance(problem)
        self._run = run
        self._problem = problem
        self._instance = instance
        self._closed = problem.options.candidates is not None  # no new pairs may be made
        self._has_installed = problem.topology.cost_model.installed_value > 0
        self._first_pool = pool_of_choices(problem, instance, choices)
        self.is_brief = aim is Aim.IMPROVE and run.clock.end <= _BRIEF_RUN
        self._proofs_end = math.inf
        if aim is Aim.IMPROVE:
            self._proofs_end = 0.0 if self.is_brief else _LATEST_PROOF
        self._relaxation: PathRelaxation | None = None
        self._bounding: Bounding | None = None
        self._chains: list[PathChain] = []
        self._baseline_key: Ints = np.zeros(len(choices), np.int64)
        baseline = None
        if start and not self._closed:
            baseline, self._baseline_key = self._carried_over(start)
        (chain,) = self._begin_chains(1, split=False, design=baseline)
        self._best = chain.best
        steps = CostSteps(
            instance.resources.table, chain.loads, problem.kept_loads.total, problem.room.most
        )
        self._schedules = PathSchedules(instance, steps, self._closed)
        # Every kernel is called here first, where compiling it is off the clock.
        quench = self._schedules.cycle(split=False, heat=1.0)[-1]
        chain.anneal(quench.moves, quench.hot, quench.cold, seconds=0.0)
        self._large: LargeStage | None = None
        if not (self._closed or self._schedules.is_lumpy) and is_large(problem, instance):
            is_split = len(self._best.demand) > len(choices)
            first_design = self._begin_chains(1, split=False)[0].best if is_split else self._best
            self._large = LargeStage(run, instance, first_design, seconds)
            if not self._large.leaves_time_to_relax:
                return
        # The relaxation is blind to steps. Where they are much of the cost, it is a poor guide.
        last_steps = steps.mean_height * len(chain.loads)
        if not self.is_brief or last_steps < _MOSTLY_STEPS * chain.cost:
            relaxation = PathRelaxation(
                problem, instance, with_room(self._first_pool), self._closed
            )
            relaxation.warm_up()
            self._relaxation = relaxation
            self._bounding = Bounding(run, relaxation, on_work_left=relaxation.pace.allow)

    def best_design(self) -> PathSnapshot:
        """Search until the run ends, and return the design to hand over."""
        has_parts = bool((self._instance.wavelengths > 1).any())
        split = self._problem.options.routing == "multi" and has_parts
        near_baseline = self._improve_baseline(split) if self._baseline_key.any() else None
        if self._large:
            self._reroute(self._large)
        if self._large and not self._relaxation:
            self._polish(split)
        else:
            if split:
                share = _LUMPY_SINGLE_SHARE if self._schedules.is_lumpy else _SINGLE_SHARE
                self._run_cycles(share, split=False, most_settled=_SETTLED_CYCLES)
            self._run_cycles(1.0, split, _BRIEF_SETTLED_CYCLES if self.is_brief else math.inf)
        problem = self._problem
        cheapest_wins = problem.options.gap or problem.known_pairs or not problem.start_is_baseline
        if near_baseline is None or cheapest_wins:
            return self._best
        # Rerouting live traffic has a price too: a whole new design must be worth its moves.
        return min(near_baseline, self._best, key=self._cost_with_moves)

    def _cost_with_moves(self, design: PathSnapshot) -> float:
        """Return a design's cost, plus a price for each demand that is off its baseline route."""
        is_new = design.key != self._baseline_key[design.demand]
        moved_demands = np.unique(design.demand[is_new])
        return design.cost + self._schedules.move_price * len(moved_demands)

    def _improve_baseline(self, split: bool) -> PathSnapshot:
        """Return the best design that is a few moves from the baseline."""
        run = self._run
        stage = "searching" if self._problem.known_pairs else "improving the earlier design"
        run.report_cost(self._best.cost, stage)
        chains = self._begin_chains(run.threads, split=False, design=self._best)
        until = min(run.after(_NEAR_SHARE), run.clock.now + self._seconds_to_cool())
        cool_together(run, chains, self._schedules.near_baseline(split), until)
        self._keep_best(chains)
        return self._best

    def _reroute(self, stage: LargeStage) -> None:
        """Run the first stage of a large network, and start any relaxation from where it ends."""
        self._run.report_cost(self._best.cost, "searching")
        design = stage.best_design()
        if design.cost < self._best.cost:
            self._best = design
        self._run.report_cost(self._best.cost)
        if self._relaxation and self._run.going(self._run.end):
            self._relaxation.start_from(design, price_shares(stage.rerouting.spare))

    def _polish(self, split: bool) -> None:
        """Anneal the best design for the time that is left, too cool to undo it."""
        run = self._run
        if run.going(run.end):
            (chain,) = self._begin_chains(1, split, self._best)
            run.round(
                [partial(cool, chain, self._schedules.cycle(split, _POLISHING_HEAT))], run.end
            )
            self._keep_best([chain])

    def _run_cycles(self, share: float, split: bool, most_settled: float = math.inf) -> None:
        """Anneal in cycles for a share of the time left, or until so many in a row are settled.

        A cycle is settled if every chain ends on the best cost that was known before it.
        """
        run = self._run
        end = run.after(share)
        run.report_cost(self._best.cost, "splitting demands" if split else "searching")
        seconds = max(_FIRST_CYCLE_PER_DEMAND * len(self._problem.requests), _SHORTEST_CYCLE)
        heats = itertools.cycle(_REHEATING)
        heat = next(heats)
        settled_cycles = 0
        is_early = True
        while settled_cycles < most_settled and run.going(end):
            bound_tasks = self._bound_tasks()
            # A cheaper design can give the relaxation a little more to do. No cycle waits for that.
            is_early = is_early and bool(bound_tasks and self._bounding and self._bounding.relaxing)
            if is_early:
                chains = self._cycle_beside_relaxation(bound_tasks, split, heat, seconds, end)
                seconds *= _SLOW_GROWTH
            else:
                chains = self._cycle_of_population(len(bound_tasks), split, heat, seconds, end)
                best_cost = self._best.cost
                if all(abs(chain.best.cost - best_cost) <= 1e-9 * best_cost for chain in chains):
                    settled_cycles += 1
                    seconds *= _SLOW_GROWTH
                    heat = next(heats)
                else:
                    settled_cycles = 0
                    seconds *= _GROWTH
            self._keep_best(chains)
            if self._bounding and (routing := self._bounding.take_routing()):
                design, _ = self._carried_over(routing)
                self._keep_best(self._begin_chains(1, split, design))

    def _bound_tasks(self) -> list[Task]:
        """Return the bound's task for the next round, or an empty list if it gets no thread."""
        bounding = self._bounding
        if bounding and (bounding.relaxing or self._run.clock.now < self._proofs_end):
            return bounding.tasks()
        return []

    def _cycle_beside_relaxation(
        self, bound_tasks: list[Task], split: bool, heat: float, seconds: float, end: float
    ) -> list[PathChain]:
        """Cool a chain on each thread that the relaxation leaves, and return the chains."""
        now = self._run.clock.now
        is_last = self._is_last_cycle(now / end, end - now)
        until = end if is_last else min(now + seconds, end)
        count = self._run.threads - len(bound_tasks)
        run, relaxation = self._run, self._relaxation
        coolings: list[Task]
        if self._large and relaxation and not split:
            chains = self._begin_chains(count, split, self._best)
            schedule = self._schedules.cycle(split, heat * self._heat_share(max(until - now, 0.0)))
            coolings = rounding_tasks(self._instance, relaxation, chains, schedule, run.rng)
        else:
            chains, heat_share = self._begin_cycle(count, split, until - now, brief=until < end)
            schedule = self._schedules.cycle(split, heat * heat_share)
            coolings = [partial(cool, chain, schedule) for chain in chains]
        run.round([*bound_tasks, *coolings], until)
        return chains

    def _cycle_of_population(
        self, busy_threads: int, split: bool, heat: float, seconds: float, end: float
    ) -> list[PathChain]:
        """Cool together as many chains as there is time for, and return them."""
        now = self._run.clock.now
        is_last = now + _GROWTH * seconds > end
        until = end if is_last else now + seconds
        if self._schedules.is_lumpy and not split:
            # A population settles early on which links to light, so several beat one large one.
            for_chains = _LUMPY_CHAINS_PER_THREAD * self._seconds_to_cool()
            enough = max(for_chains, end / _MOST_LUMPY_CYCLES)
            until = now + (until - now) / max((until - now) // enough, 1)
        threads = self._run.threads
        per_thread = np.clip((until - now) / self._seconds_to_cool(), 1, MOST_MEMBERS // threads)
        count = threads * max(int(per_thread) * (threads - busy_threads) // threads, 1)
        chains, heat_share = self._begin_cycle(count, split, until - now)
        schedule = self._schedules.cycle(split, heat * heat_share)
        cool_together(self._run, chains, schedule, until, self._bound_tasks)
        return chains

    def _is_last_cycle(self, share_used: float, seconds_left: float) -> bool:
        """Return whether the next cycle beside the relaxation should take all the time left.

        The last cycle is long, but starts from the best rounding that there is time for.
        """
        if not self._relaxation or not self._relaxation.can_round_in_turn:
            return share_used > _LAST_CYCLE
        if self._relaxation.settled:
            return share_used > _LAST_CYCLE or seconds_left < self._seconds_to_cool()
        return share_used > _LATEST_CYCLE

    def _begin_cycle(
        self, count: int, split: bool, seconds: float, brief: bool = False
    ) -> tuple[list[PathChain], float]:
        """Start the chains of a cycle. Return them, and the share of the usual heat to give them.

        Where time is too short to melt a design and cool it again, they start cooler, from a more
        careful rounding. The relaxation waits for that, so it is `brief` but for the last cycle.
        """
        if split and self._schedules.is_lumpy:  # splitting only refines the best single paths
            return self._begin_chains(count, split, self._best), 1.0
        relaxation = self._relaxation
        seconds = max(seconds, 0.0)  # the limit may have passed since the last look at the clock
        time_share = seconds / self._seconds_to_cool()
        if (
            time_share >= 1
            or split
            or self._problem.known_pairs
            or not relaxation
            or not relaxation.can_round_in_turn
        ):
            return self._begin_chains(count, split), 1.0
        work = (_BRIEF_ROUNDING_SHARE if brief else _ROUNDING_SHARE) * seconds
        passes = min(int(work / relaxation.rounding_work) + 1, _MOST_ROUNDING_PASSES)
        design = snapshot(relaxation.pool, relaxation.rounded_in_turn(self._run.rng, passes))
        self._run.clock.spend(passes * relaxation.rounding_work)
        return self._begin_chains(count, split, design), self._heat_share(seconds)

    def _heat_share(self, seconds: float) -> float:
        """Return the share of the usual heat from which a chain can cool in so many seconds."""
        return float(np.clip((seconds / self._seconds_to_cool()) ** 0.7, _LEAST_HEAT, 1.0))

    def _seconds_to_cool(self) -> float:
        """Return how long one chain takes to cool well from a molten design."""
        return _MOVES_PER_DEMAND * len(self._problem.requests) * self._chains[0].move_seconds

    def _begin_chains(
        self, count: int, split: bool, design: PathSnapshot | None = None
    ) -> list[PathChain]:
        """Return so many chains, started from a design, or else from the relaxation's rounding."""
        while len(self._chains) < count:
            pool = with_room(self._first_pool)
            self._chains.append(PathChain(self._run, self._instance, pool, self._baseline_key))
        relaxation = self._relaxation
        if relaxation:
            pool, amount = relaxation.pool, relaxation.rounded(split)
            promising = relaxation.flow > 0
        else:
            pool, amount = self._first_pool, np.zeros(self._first_pool.worth.shape, np.int64)
            amount[:, 0] = self._instance.wavelengths
            promising = amount > 0
        rounding = snapshot(pool, amount)
        # In these cases a rounding can be a poor start: it is blind to installed modules, say.
        half_start_from_best = split or self._has_installed or bool(self._problem.known_pairs)
        chains = self._chains[:count]
        for number, chain in enumerate(chains):
            if design is not None:
                first_design = design
            elif half_start_from_best and number % 2:
                first_design = self._best
            else:
                first_design = rounding
            chain.begin(first_design, pool, promising)
        return chains

    def _keep_best(self, chains: list[PathChain]) -> None:
        for chain in chains:
            if chain.best.cost < self._best.cost:
                self._best = chain.best
        self._run.report_cost(self._best.cost)

    def _carried_over(self, routing: Routing) -> tuple[PathSnapshot, Ints]:
        """Return a routing as a design of this search, and the key of each demand's main pair.

        A demand whose routes no longer serve gets its first pair, and the key 0.
        """
        problem = self._problem
        pool = with_room(self._first_pool)
        draft = make_draft(self._instance)
        amount = np.zeros(pool.worth.shape, np.int64)
        keys = np.zeros(len(problem.requests), np.int64)
        for demand, request in enumerate(problem.requests):
            carried = carry_over(problem.topology, request, routing.routes.get(request.name, ()))
            if carried and problem.options.routing == "single":
                _, main_pair = max(carried)
                carried = [(request.load, main_pair)]
            for wavelengths, pair in carried or [(request.load, request.first)]:
                slot = add_pair(self._instance, pool, draft, demand, pair, np.inf)
                amount[demand, max(slot, 0)] += wavelengths  # the first slot, if there is no room
            if carried:
                keys[demand] = pool.key[demand, amount[demand].argmax()]
        return snapshot(pool, amount), keys
