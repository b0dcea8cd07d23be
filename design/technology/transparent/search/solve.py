"""The plan of the search for a transparent design.

Chains anneal together in ever longer cycles, and the best designs of each cycle get their spectrum.
Hundreds of trunks are balanced instead. One thread works on the lower bound for as long as that
rises.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from design.search.clock import Clock
from design.search.cooling import cool, portion
from design.search.population import cool_together
from design.search.run import Run, Task
from design.technology.transparent.bound.relaxation import TransparentRelaxation
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.search.balancing import Balancing, is_worth_balancing
from design.technology.transparent.search.chain import TrunkChain, TrunkSnapshot
from design.technology.transparent.search.instance import UNLIMITED, TrunkNumbering
from design.technology.transparent.search.lit.design import DesignRank, LitDesign
from design.technology.transparent.search.schedule import TrunkCooling
from design.technology.transparent.trunks import TrunkRequest

# Cycles. Moves are counted for each trunk.
_FIRST_CYCLE_MOVES = 100
_SHORTEST_CYCLE = 0.003  # seconds
_CHAIN_MOVES = 10_000  # of one chain in a cycle. More time buys more chains
_MOST_CHAINS = 16
_GROWTH = 6  # of a cycle's length
_SETTLED_GROWTH = 1.5  # after a settled cycle: one in which every chain ends on the best cost known
_HEATS = 1, 0.25, 8  # times the usual temperature: the next after each settled cycle

# A tiny problem ends after so many settled cycles in a row.
_SETTLED_CYCLES = 6
_FEW_TRUNKS = 2  # tiny on any network
_TINY_TRUNKS = 6  # tiny on a network of no more than _TINY_LINKS
_TINY_LINKS = 10

_BOUND_SHARE = 0.5  # of the time, on one thread
_LIGHTING_MARGIN = 1.2  # times the estimate of its time
_BALANCING_ROUND = 0.5  # seconds between two reports of the bound
_SPECTRUM_SHARE = 0.05  # of a cycle
_LIMITED_SPECTRUM_SHARE = 0.25  # the same, where pairs are limited
_SHARE_PER_LOSS = 12  # the same, in times the share of the cost that fragmentation added last time
_SHARE_PER_RUIN = 0.25  # or in times the share of emptying pairs, which leaves the others very full
_MOST_SPECTRUM_SHARE = 0.3
_MOST_REFITS = 12  # attempts to make a design's carriers fit the fiber
_REFIT_MOVES = 20  # at least

# A first cycle improves an earlier design without melting it.
_BASELINE_SHARE = 0.2  # of the time
_BASELINE_HEAT = 0.08
# The last cycle stays near that design too, if melting it has left the cost so much higher.
_FAR_BEHIND = 0.02
_WARM_HEAT = 0.35

# The incremental search, for a few trunks beside kept ones.
_INCREMENTAL_MOVES = 1000  # in a cycle
_INCREMENTAL_RECONFIGURE_SHARE = 0.5
_INCREMENTAL_WORK = 1.5  # units of work in all
_INCREMENTAL_SPECTRUM_WORK = 0.01  # for each design
_NO_WORK_LIMIT = 1e9


class TransparentSearch:
    """One run of the search. `best` is at all times a design with its spectrum."""

    def __init__(self, run: Run, problem: TrunkProblem) -> None:
        """Make a first design. This calls every kernel, so that compiling can be off the clock."""
        self._run = run
        self._relaxation: TransparentRelaxation | None = None
        self._take_up(problem)
        self._chains[0].anneal(self._cooling.schedule()[0].moves, hot=1.0, cold=1.0, seconds=0.0)
        self.best = LitDesign(self._chains[0], self._start, run.rng)
        is_plan = problem.growth.has_earlier_years  # whose baseline took no heed of the years
        if self._has_baseline and self.best.spectrum.may_improve and not is_plan:
            as_before = LitDesign(self._chains[0], self._start, run.rng, as_before=True)
            self.best = min(self.best, as_before, key=_rank)
        self.best.spectrum.warm_up()
        if self._balancings:
            self._balancings[0].warm_up()
        self._report()

    def with_bound(self) -> TransparentRelaxation:
        """Work on a lower bound too from now on, and return the relaxation that holds it."""
        # Balancing gains little from a second thread, and tolls gain much from more time.
        with_tolls = bool(self._balancings)
        seconds = (1 if with_tolls else _BOUND_SHARE) * self._run.clock.end
        self._relaxation = TransparentRelaxation(self._chains[0], self._start, seconds, with_tolls)
        self._relaxation.warm_up()
        return self._relaxation

    def best_design(self) -> LitDesign:
        """Search until the run ends or the design has settled, and finish the bound."""
        run = self._run
        run.monitor.report("searching")
        if self._is_incremental:
            self._search_incrementally()
        elif self._balancings:
            self._balance_in_cycles()
        else:
            self._search_in_cycles()
        while run.going(run.clock.end) and (tasks := self._bound_tasks()):
            run.round(tasks, run.clock.now + 0.1)
            self._report()
        return self.best

    def _take_up(self, problem: TrunkProblem) -> None:
        """Begin afresh on a problem, with one chain."""
        chain = TrunkChain(TrunkNumbering(problem), self._run.rng)
        self._problem = problem
        self._chains = [chain]
        self._cooling = TrunkCooling(chain)
        self._start: TrunkSnapshot = chain.best  # the design from which each cycle begins
        self._start_rank = DesignRank(math.inf, math.inf, math.inf)
        # As the annealing reckons them: of the improved baseline, and of the latest cycle's design.
        self._baseline_cost = math.inf
        self._latest_cost = math.inf
        self._lost_to_fragmentation = 0.0  # as a share of what that design costs once it is lit
        # Each cycle's chains begin with these in their ledgers.
        self._limits = chain.ledger.limit.copy()
        self._pairs_per_slot = chain.ledger.pairs_per_slot.copy()
        edge_limits = self._limits[: chain.numbering.edges.edge_count]
        self._fiber_is_limited = bool((edge_limits < UNLIMITED).any())
        self._balancings: list[Balancing] = []  # one for each chain, if the problem is large
        is_afresh = not self._has_baseline and not self._fiber_is_limited
        if is_afresh and is_worth_balancing(chain, self._cooling):
            self._balancings.append(Balancing(chain, self._cooling, self._run.rng))

    @property
    def _movable_trunks(self) -> int:
        return len(self._chains[0].instance.movable)

    @property
    def _has_baseline(self) -> bool:
        """Whether some trunk that is free to move begins as it was in an earlier design."""
        return any(trunk.baseline and not trunk.kept for trunk in self._problem.trunks)

    @property
    def _is_incremental(self) -> bool:
        """Whether the problem is only to add a few trunks to a live design."""
        is_live = self._problem.options.keep_routes and bool(self._problem.live_systems)
        return is_live and self._movable_trunks <= _FEW_TRUNKS

    @property
    def _is_tiny(self) -> bool:
        """Whether to stop once settled. Other problems use all their time, however cycles end."""
        few_links = len(self._problem.configurations) <= _TINY_LINKS
        return self._movable_trunks <= (_TINY_TRUNKS if few_links else _FEW_TRUNKS)

    def _seconds_for(self, moves: float) -> float:
        """Estimate the time of so many moves for each trunk."""
        return moves * max(self._movable_trunks, 1) * self._chains[0].move_seconds

    def _first_cycle_seconds(self) -> float:
        return max(self._seconds_for(_FIRST_CYCLE_MOVES), _SHORTEST_CYCLE)

    # The search in cycles

    def _search_in_cycles(self) -> None:
        """Anneal in ever longer cycles, after a gentle one near the baseline if there is one."""
        run = self._run
        clock = run.clock
        seconds = self._first_cycle_seconds()
        if run.going(clock.end) and self._has_baseline:
            self._improve_baseline()

        heats = cycle(_HEATS)
        heat = next(heats)
        settled_cycles = 0
        while not (settled_cycles >= _SETTLED_CYCLES and self._is_tiny) and run.going(clock.end):
            now = clock.now
            rank_before = self.best.rank
            seconds = max(seconds, 4 * self.best.seconds)
            # Where not even half of the next cycle would fit, this one takes all the time.
            if now + (1 + _GROWTH / 2) * seconds > clock.end:
                far_behind = self._latest_cost > (1 + _FAR_BEHIND) * self._baseline_cost
                self._cycle(clock.end, _WARM_HEAT if far_behind else heat)
                break
            chains = self._cycle(now + seconds, heat)
            all_agree = all(chain.best.cost <= self._start.cost * (1 + 1e-9) for chain in chains)
            if all_agree and self.best.rank == rank_before:
                settled_cycles += 1
                seconds *= _SETTLED_GROWTH
                heat = next(heats)
            else:
                settled_cycles = 0
                seconds *= _GROWTH
            if self._halve_short_trunks():
                settled_cycles = 0
                seconds = self._first_cycle_seconds()

    def _improve_baseline(self) -> None:
        """Give the first design its best spectrum, and then a cycle that does not melt it."""
        run = self._run
        self.best.improve_spectrum(run.clock, run.after(_SPECTRUM_SHARE))
        self._start_rank = self.best.rank
        enough = run.clock.now + self._seconds_for(_CHAIN_MOVES / 10)
        self._cycle(min(run.after(_BASELINE_SHARE), enough), _BASELINE_HEAT)
        if self.best.rank.serves_all:
            self._baseline_cost = self._start.cost
        self._latest_cost = math.inf

    def _cycle(self, until: float, heat: float) -> list[TrunkChain]:
        """Cool some chains together, give the best their spectrum, and return the chains."""
        now = self._run.clock.now
        seconds = until - now
        share = _LIMITED_SPECTRUM_SHARE if self._fiber_is_limited else _SPECTRUM_SHARE
        for_the_loss = _SHARE_PER_LOSS * self._lost_to_fragmentation
        for_dear_pairs = _SHARE_PER_RUIN * self._cooling.ruin_share
        share = max(share, min(max(for_the_loss, for_dear_pairs), _MOST_SPECTRUM_SHARE))
        spectrum_seconds = max(share * seconds, min(self.best.seconds, seconds / 2))
        cooling_seconds = seconds - spectrum_seconds
        affordable = cooling_seconds / self._seconds_for(_CHAIN_MOVES)
        threads = self._run.threads
        chains_per_thread = int(np.clip(affordable, 1, max(_MOST_CHAINS // threads, 1)))
        chains = self._restarted_chains(threads * chains_per_thread)
        schedule = self._cooling.schedule(heat)
        cool_together(self._run, chains, schedule, now + cooling_seconds, self._bound_tasks)
        self._light_best(sorted(chains, key=lambda chain: chain.best.cost), until)
        return chains

    def _restarted_chains(self, count: int) -> list[TrunkChain]:
        """Return so many chains, each on the design from which a cycle begins."""
        while len(self._chains) < count:
            self._chains.append(self._chains[0].copy(self._run.rng))
        chains = self._chains[:count]
        for chain in chains:
            chain.ledger.limit[:] = self._limits
            chain.ledger.pairs_per_slot[:] = self._pairs_per_slot
            chain.restart_from(self._start)
        return chains

    def _light_best(
        self, ranked: list[TrunkChain], until: float, beside: Sequence[Task] = ()
    ) -> None:
        """Give the designs of the first chains their spectrum, one on each thread."""
        threads = range(min(self._run.threads, len(ranked)))
        rngs = self._run.rng.spawn(len(threads))
        by_thread: dict[int, LitDesign] = {}

        def light(thread: int, clock: Clock, end: float) -> None:
            by_thread[thread] = self._fit_spectrum(ranked[thread], rngs[thread], clock, end)

        self._run.round([*beside, *(partial(light, thread) for thread in threads)], until)
        design = min((by_thread[thread] for thread in threads), key=_rank)
        self._learn_fragmentation(design)
        self._latest_cost = design.snapshot.cost
        self._lost_to_fragmentation = 1 - design.snapshot.cost / max(design.rank.cost, 1e-9)
        if design.rank <= self._start_rank:
            self._start = design.snapshot
            self._start_rank = design.rank
        self.best = min(self.best, design, key=_rank)
        self._report()

    def _halve_short_trunks(self) -> bool:
        """Begin afresh with the trunks that do not fit the fiber halved, since a half may fit.

        Return whether there were any.
        """
        if not self._fiber_is_limited or self.best.problem is not self._problem:
            return False
        short = self.best.short
        trunks: list[TrunkRequest] = []
        for number, trunk in enumerate(self._problem.trunks):
            if number in short and len(trunk.demands) > 1 and not trunk.kept:
                trunks += trunk.halves()
            else:
                trunks.append(trunk)
        if len(trunks) == len(self._problem.trunks):
            return False
        self._take_up(replace(self._problem, trunks=trunks))
        return True

    # The search among hundreds of trunks

    def _balance_in_cycles(self) -> None:
        """Balance in ever longer cycles. Lighting is slow here, so each lights only its best."""
        run = self._run
        seconds = self._balancings[0].first_cycle_seconds
        lighting = _LIGHTING_MARGIN * self.best.seconds
        while run.going(run.end - lighting):
            now = run.clock.now
            is_last = now + (1 + _GROWTH / 2) * seconds > run.end
            until = run.end if is_last else now + seconds + lighting
            chain = self._balance(until - max(lighting, _SPECTRUM_SHARE * (until - now)))
            self._light_best([chain], until, self._bound_tasks())
            if is_last:
                break
            seconds *= _GROWTH

    def _balance(self, until: float) -> TrunkChain:
        """Take a chain through a cycle on each thread that the bound leaves. Return the best."""
        run = self._run
        chains = self._restarted_chains(run.threads - len(self._bound_tasks()))
        for chain in chains[len(self._balancings) :]:
            self._balancings.append(Balancing(chain, self._cooling, run.rng))
        balancings = self._balancings[: len(chains)]
        for balancing in balancings:
            balancing.begin(run.clock.now, until)
        while run.going(until):
            tasks = [*self._bound_tasks(), *(balancing.work for balancing in balancings)]
            run.round(tasks, min(run.clock.now + _BALANCING_ROUND, until))
        for balancing in balancings:
            balancing.finish()
        return min(chains, key=lambda chain: chain.best.cost)

    # The incremental search

    def _search_incrementally(self) -> None:
        """Route a few trunks among many that are kept. It counts work, so a quote repeats it.

        The gaps between live carriers hold less than their slots. So every design that might be
        the best gets its spectrum, and later cycles allow for the fragmentation that it met.
        """
        run = self._run
        clock = Clock(replace(self._problem.options, work_limit=_NO_WORK_LIMIT), run.monitor)
        self._cooling.reconfigure_share = _INCREMENTAL_RECONFIGURE_SHARE
        self.best.improve_spectrum(clock, _INCREMENTAL_SPECTRUM_WORK)
        heats = cycle(_HEATS)
        tried: set[bytes] = set()
        idle_cycles = 0
        while self._movable_trunks and idle_cycles < _SETTLED_CYCLES:
            if len(tried) >= 2 and not clock.before(_INCREMENTAL_WORK):
                break
            (chain,) = self._restarted_chains(1)
            schedule = self._cooling.schedule(next(heats))
            cool(chain, schedule, clock, clock.now + self._seconds_for(_INCREMENTAL_MOVES))
            idle_cycles += 1
            fingerprint = _fingerprint(chain)
            best = self.best.rank
            might_be_best = not best.serves_all or chain.best.cost < best.cost - 1e-6
            if fingerprint in tried or not might_be_best:
                continue
            tried.add(fingerprint)
            idle_cycles = 0
            until = clock.now + _INCREMENTAL_SPECTRUM_WORK
            design = self._fit_spectrum(chain, run.rng, clock, until)
            self._start = design.snapshot
            self._learn_fragmentation(design)
            self.best = min(self.best, design, key=_rank)
        self._report()

    # Spectrum

    def _fit_spectrum(
        self, chain: TrunkChain, rng: np.random.Generator, clock: Clock, until: float
    ) -> LitDesign:
        """Give a chain's best design its spectrum.

        The annealing only counts slots, so carriers may not fit where their slots do. Such fiber
        then gets a tighter limit, and the end of the cooling is repeated to move traffic off it.
        """
        annealed = chain.best
        attempts = []
        for attempts_left in range(_MOST_REFITS, 0, -1):
            design = LitDesign(chain, chain.best, rng)
            attempts.append(design)
            clock.spend(design.seconds)
            if design.spectrum.unplaced:
                design.spectrum.improve(clock, clock.now + (until - clock.now) / attempts_left)
            if not design.spectrum.unplaced or not clock.before(math.inf):
                break
            for edge, slots in design.tighter_limits().items():
                chain.ledger.limit[edge] = slots
            seconds = max((until - clock.now) / attempts_left, self._seconds_for(_REFIT_MOVES))
            cool(chain, portion(self._cooling.schedule(), 0.9, 1.0), clock, clock.now + seconds)
        chain.best = annealed
        best = min(attempts, key=_rank)
        if not best.spectrum.unplaced:
            best.improve_spectrum(clock, until)
        return best

    def _learn_fragmentation(self, design: LitDesign) -> None:
        """Where a design lit more pairs on a live edge, raise that edge's pairs per slot.

        In later cycles, as many slots are then reckoned to light as many pairs.
        """
        live_pairs = self._chains[0].live_pairs
        pairs = design.pairs_by_edge()
        slots = design.slots_by_edge
        has_grown = (live_pairs > 0) & (pairs > live_pairs) & (slots > 1)
        # At this rate, the last of the slots is the first on the last of the pairs.
        observed = (pairs - 1) / np.maximum(slots - 1, 1)
        for per_slot in self._pairs_per_slot.reshape(len(self._problem.growth.years), -1):
            per_slot[has_grown] = np.maximum(per_slot, observed)[has_grown]

    # The bound, and progress

    def _bound_tasks(self) -> list[Task]:
        """Report the bound so far, and return the task that raises it, unless that is done."""
        self._report_bound()
        if self._relaxation and not self._relaxation.done:
            return [self._relaxation.work]
        return []

    def _report(self) -> None:
        rank = self.best.rank
        self._serves_all = rank.serves_all
        if self._serves_all:
            self._run.report_cost(rank.cost + self._problem.topology.survey.owed)
        self._report_bound()

    def _report_bound(self) -> None:
        # The bound is on designs that serve every demand.
        if self._relaxation and self._serves_all:
            self._run.report_bound(self._relaxation.bound)


def _rank(design: LitDesign) -> DesignRank:
    return design.rank


def _fingerprint(chain: TrunkChain) -> bytes:
    """Identify a chain's best design by its routes, and by the configurations of edges in use."""
    design = chain.best
    in_use = chain.ledger.held[: len(design.rows)] > 0
    return design.keys.tobytes() + design.rows[in_use].tobytes()
