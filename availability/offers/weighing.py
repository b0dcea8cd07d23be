"""Shares the time among the searches with and without each offer.

An offer is weighed alone, against the network without any. Where that network cannot carry the
traffic, it is weighed with all the others still on offer. Each side starts from the other's design.
"""

import math
from typing import NamedTuple

from availability.offers.designs import Designs, Found, Terms
from design.monitor import Monitor
from design.options import DesignOptions
from design.search.clock import Clock
from inventory.model import Network

# Shares of the limit that is left when each begins.
_FOR_NONE = 0.15
_FOR_ALL = 0.25
_FOR_FIRST_ROUND = 0.55
_FOR_COMPANIONS = 0.4
# The least for one search, in seconds or units of work. It is better to weigh only some offers.
_LEAST_SEARCH = 0.05
_LEAST_PER_DEMAND = 4e-4


class Comparison(NamedTuple):
    """The terms of the two designs by which an offer is judged."""

    with_it: Terms
    without_it: Terms


class Weighing:
    """Runs the searches. `comparisons` then has each offer that there was time for."""

    def __init__(
        self,
        network: Network,
        options: DesignOptions,
        designs: Designs,
        offers: list[str],
        monitor: Monitor,
    ) -> None:
        self._network = network
        self._options = options
        self._designs = designs
        self._offers = offers
        self._monitor = monitor
        self._clock = Clock(options, monitor)
        self._least_search = _LEAST_SEARCH + _LEAST_PER_DEMAND * len(network.demands)
        self._overrun = 0.0  # by which the latest search passed its time
        self._for_downtime = 0.0  # the time that one design's takes
        self.none = Terms(frozenset())
        self.all = Terms(frozenset(offers))
        self.is_each_alone = True
        self.comparisons: dict[str, Comparison] = {}

    def run(self) -> None:
        designs = self._designs
        self._search("designing without any offer", self.none, None, _FOR_NONE * self._left)
        without_any = designs.best(self.none)
        start = None if without_any.shortfall.unrouted_gbps else without_any
        self._search("designing with every offer", self.all, start, _FOR_ALL * self._left)
        best = designs.best(self.all)
        self.is_each_alone = best.shortfall.unrouted_gbps >= without_any.shortfall.unrouted_gbps
        self._time_downtime(best)

        # If time runs out, it is the leases that no design wants which are left.
        links = self._network.links
        order = sorted(self._offers, key=lambda n: (n not in best.takes, not links[n].build_price))
        others = self.none if self.is_each_alone else self.all
        self._compare(order, others.allowed, _FOR_FIRST_ROUND)
        if self.is_each_alone:
            self._find_companions()
        self._compare(list(self.comparisons), None, 1.0)

    def is_worth_taking(self, comparison: Comparison) -> bool:
        """Return whether the design with an offer serves more, or as much for less."""
        with_it, without_it = map(self._rank, comparison)
        return with_it < without_it

    def _rank(self, terms: Terms) -> tuple[tuple[float, ...], float]:
        best = self._designs.best(terms)
        return best.shortfall, round(self._designs.total_cost(best, terms), 6)

    def _find_companions(self) -> None:
        """Weigh again, beside the rest of the best choice, those of it that are no use alone."""
        chosen = self._designs.best(self.all).takes
        alone = dict(self.comparisons)
        doubtful = [n for n in alone if n in chosen and not self.is_worth_taking(alone[n])]
        if len(chosen) > 1:
            self._compare(doubtful, chosen, _FOR_COMPANIONS)
        for name in doubtful:
            if not self.is_worth_taking(self.comparisons[name]):
                self.comparisons[name] = alone[name]

    def _compare(self, offers: list[str], others: frozenset[str] | None, share: float) -> None:
        """Search with and without each offer, beside these others or else on its earlier terms."""
        designs = self._designs
        end = self._clock.now + share * self._left
        for number, name in enumerate(offers):
            if others is None:
                comparison = self.comparisons[name]
            else:
                paid = name if self._network.links[name].build_price else None
                comparison = Comparison(Terms(others | {name}, paid), Terms(others - {name}))
            with_it, without_it = comparison
            each = (end - self._clock.now) / (2 * (len(offers) - number)) - self._overrun
            # The search with every offer has been made, and serves for a lease among them.
            needs_search = with_it != self.all
            takes_time = needs_search or name in designs.best(with_it).takes
            # Only the design without any offer is there already.
            searches = 1 if without_it == self.none else 2
            if takes_time and not self._has_time_for(searches):
                continue
            if needs_search and not designs.is_settled(with_it):
                self._search(f"designing with {name}", with_it, designs.best(with_it), each)
            found = designs.best(with_it)
            may_search = searches == 2 or self._has_time_for(1)
            if may_search and name in found.takes and not designs.is_settled(without_it):
                is_new = others is not None
                start = found if is_new else designs.best(without_it)
                self._search(f"designing without {name}", without_it, start, each)
            self.comparisons[name] = comparison

    @property
    def _left(self) -> float:
        """The time for searches: what is left, less that for the downtime of their designs."""
        shown = {self._designs.best(t) for pair in self.comparisons.values() for t in pair}
        return self._clock.end - self._clock.now - self._for_downtime * (len(shown) + 1)

    def _has_time_for(self, searches: int) -> bool:
        time = searches * (self._least_search + self._overrun)
        return self._clock.before(math.inf) and time <= self._left

    def _time_downtime(self, found: Found) -> None:
        self._monitor.report("working out downtime (the first run compiles it)")
        with self._monitor.compiling():
            began = self._clock.now
            _ = found.downtime_min
        self._for_downtime = max(self._clock.now - began, 0.0)

    def _search(self, stage: str, terms: Terms, start: Found | None, time: float) -> None:
        monitor, by_work = self._monitor, bool(self._options.work_limit)
        time = max(time, self._least_search)
        monitor.report(stage)
        began = self._clock.now
        part = monitor.part(monitor.remaining if by_work else time, lambda _: None)
        self._designs.search(terms, start, part, time if by_work else None)
        self._clock.spend(time)
        is_first = terms == self.none and start is None  # it also loads the optimiser
        self._overrun = 0.0 if is_first else max(self._clock.now - began - time, 0.0)
