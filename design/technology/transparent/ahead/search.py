"""The steps of looking ahead."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from design.designer import Designer
from design.monitor import Monitor
from design.outlook import Groundwork, Outlook, Schedule
from design.search.cooling import portion
from design.search.population import cool_together
from design.search.run import Run
from design.technology.transparent.ahead.posing import problem_of
from design.technology.transparent.ahead.regrouping import Regrouping, can_regroup
from design.technology.transparent.ahead.schedule import schedule_of
from design.technology.transparent.search.solve import TransparentSearch

_HEAT = 0.45  # times the usual first temperature
_ROUNDS = 0.0, 0.6, 0.82, 1.0  # as shares of the cooling. Each begins by dealing the trunks anew
# Shares of the time.
_REGROUPING_SHARE = 0.07  # at most, each time
_FIRST_REGROUPING_SHARE = 0.2  # at most, where the usual cycles follow
_SPECTRUM_SHARE = 0.01  # after each round but the last
_LAST_SPECTRUM_SHARE = 0.05


def look_ahead(
    outlook: Outlook, known: Groundwork, designer: Designer, monitor: Monitor
) -> Iterator[Schedule]:
    """Yield the cheapest schedule that is found, for demands that have no hubs and no partners."""
    if not monitor.remaining:
        return
    problem = problem_of(outlook, known)
    if not problem.trunks:
        return
    with Run(problem.options, monitor.part(monitor.remaining, lambda _: None)) as run:
        with run.monitor.compiling():
            search = PlanSearch(run, problem)
        best = search.best_design()
    yield schedule_of(outlook, best)


class PlanSearch(TransparentSearch):
    """The usual search, which also deals the demands into other trunks as it cools."""

    def _search_in_cycles(self) -> None:
        """Cool just once, unless the problem is tiny or its fiber may be too little."""
        run = self._run
        if not self._is_tiny and (self.best.rank.serves_all or not self._fiber_is_limited):
            self._cool_once()
            return
        self._regroup(run.after(_FIRST_REGROUPING_SHARE))
        super()._search_in_cycles()
        while run.going(run.end) and self._regroup(run.end):
            super()._search_in_cycles()

    def _cool_once(self) -> None:
        run = self._run
        seconds = run.end - run.clock.now
        for first, last in pairwise(_ROUNDS):
            if run.going(run.end):
                self._regroup(run.clock.now + _REGROUPING_SHARE * seconds)
            if not run.going(run.end):
                return
            until = run.after((last - first) / (1 - first))
            spectrum_seconds = seconds * (_SPECTRUM_SHARE if last < 1 else _LAST_SPECTRUM_SHARE)
            chains = self._restarted_chains(run.threads)
            stages = portion(self._cooling.schedule(_HEAT), first, last)
            cool_together(run, chains, stages, max(until - spectrum_seconds, run.clock.now))
            chains.sort(key=lambda chain: chain.best.cost)
            self._light_best(chains, until)
            self._start = chains[0].best

    def _regroup(self, until: float) -> bool:
        """Go on with other trunks where those are no dearer. Return whether any are cheaper."""
        if not can_regroup(self._problem):
            return False
        run, pairs_per_slot = self._run, self._pairs_per_slot
        (chain,) = self._restarted_chains(1)
        before, rows = chain.cost, self._start.rows
        routed = Regrouping(chain, run.clock, run.rng).better_trunks(until)
        self._take_up(replace(self._problem, trunks=[one.trunk for one in routed]))
        (chain,) = self._chains
        self._pairs_per_slot[:] = chain.ledger.pairs_per_slot[:] = pairs_per_slot
        routes, keys = [one.route for one in routed], [one.key for one in routed]
        self._start = chain.design_of(routes, keys, rows) or self._start
        return self._start.cost < before * (1 - 1e-9)
