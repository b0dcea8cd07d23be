"""A bound that sees shared spare among thousands of commodities, where no proof can branch.

A backup's price is a sum over the failures that activate it. Let it take another way after each
failure, and each term is at least the price that `backup_prices` finds. That is a toll on the links
which the failure breaks, and the least price of a route is that of one lightpath with tolls.

A backup retunes the `w` working transponders at an end, and so pays for `max(b − w, 0)` of its `b`
there. A toll cannot depend on `w`. But for any usual number `u` and any θ from 0 to 1,

    max(b − w, 0) ≥ θ max(b − u, 0) − θ max(w − u, 0).

The tolls have the first term. The working path bears the second, at the whole weight of its pool.

The dual variables follow the needs of those backups, by exponentiated gradient ascent: Kivinen and
Warmuth, "Exponentiated Gradient versus Gradient Descent for Linear Predictors" (1997).
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from design.arrays import Flags, Floats
from design.search.pool import RoutePool
from design.technology.transparent.bound.backup_prices import BackupPrices, EndRule, Reach
from design.technology.transparent.bound.card_tables import AT_DESTINATION, AT_ORIGIN
from design.technology.transparent.bound.constraints import DualVariables
from design.technology.transparent.bound.duals import feasible_duals, first_duals
from design.technology.transparent.bound.loads import Loads
from design.technology.transparent.bound.pricing import CommodityPricing
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.bound.toll_paths import find_paths, no_paths
from design.topology.topology import Topology

_END_SHARE = 0.5  # θ
_USUAL_QUANTILE = 0.2  # of the working paths begin in a mode no faster than the usual one
_SLOW_MODE_FACTOR = 1.1

_MOST_FAILURES = 48  # those that break most traffic get dual variables
_LEAST_WORTH = 0.006  # of the price of all spare. A failure with less is dropped
_ROUNDS_TO_SHOW_WORTH = 8
_MOST_ROUNDS = 300
_FIRST_STEP, _LAST_STEP = 0.4, 0.1  # in the logarithm of a dual, for a need as large as the spare
_LARGEST_NEED = 6  # in spares, as far as one step heeds it
_SMALLEST_SPARE = 0.05  # of the median spare: so much is added to each, where it scales a step
_LEAST_DUAL = 1e-5  # so that each can still grow in a few steps
# The duals swing from round to round. Their mean over about the last fifth of the rounds proves
# more, and the needs are taken at a point that is so far towards it.
_MEAN_SPAN, _TOWARDS_MEAN = 5, 0.6
_NEED_MEMORY = 10  # rounds
_BATCHES = 2  # of commodities. Each round finds the working paths of one anew

# A proof takes up to so many times as long as one without tolls. The last one also has to wait for
# the interpreter, while another thread gives the design its spectrum.
_PROOF_MARGIN = 2.3
_PROOFS_APART = 8  # in times the length of one
_TOLL_SECONDS = 3e-8  # roughly, for each commodity and failure

Steps = Iterator[float]
"""Work that pauses after each short step, and yields the estimated seconds of that step."""


class TollBound:
    """Raises the least prices of the commodities whose backups share spare.

    Each facility's duals add up to what its first ones do. So there is no credit for what is
    installed, and a price that was proven under the first duals still holds.
    """

    def __init__(
        self,
        network: RelaxedNetwork,
        loads: Loads,
        topology: Topology,
        pool: RoutePool,
        commodities: Sequence[int],
    ) -> None:
        """The `commodities` have no cards. Nothing is added to the `pool`."""
        self._network = network
        self._loads = loads
        self._topology = topology
        self._pool = pool
        self._commodities = commodities
        self._rates = np.array([mode.gbps for mode in topology.network.catalog.modes], float)
        self._totals = feasible_duals(network, first_duals(network, 0)).over_failures
        self._prices = self._totals[network.facility] * network.unit_price
        ends, takes = loads.traffic.ends[commodities], loads.takes[commodities]
        self._paths = no_paths(network, self._prices, self._rates, ends, takes)
        self._set_usual_rate(float(self._rates.max()))  # until the working paths are known
        self._failures: list[_Failure] = []  # those that have dual variables
        self._tolls = np.zeros(self._paths.crosses.shape)  # [link, commodity]
        self._needs: Floats = np.zeros(0)  # in money, by [failure, facility], under those tolls
        self.least_prices = np.zeros(len(loads.takes))  # by commodity: the best that is proven

    def warm_up(self) -> None:
        """Compile the kernels."""
        find_paths(self._paths, self._tolls, len(self._commodities), 1)
        idle = np.zeros(len(self._commodities))
        self._backups.after(0, self._backups.reach_after(0), self._prices, self._rule, idle)

    def steps(
        self, first: Floats, first_seconds: float, seconds_left: Callable[[], float]
    ) -> Steps:
        """Raise the `least_prices` above the `first`, which took `first_seconds` to prove."""
        self.least_prices = first
        proof_seconds = _PROOF_MARGIN * first_seconds
        proven_at = seconds_left()
        to_spend = proven_at - proof_seconds
        if to_spend <= 0:
            return
        yield from self._choose_failures()
        if not self._failures:
            return
        broken_gbps = np.array([self._gbps_broken_by(failure).sum() for failure in self._failures])
        ascent = _Ascent(broken_gbps, len(self._totals))
        while True:
            progress = 1 - (seconds_left() - proof_seconds) / to_spend
            progress = max(progress, ascent.rounds / _MOST_ROUNDS)
            if progress >= 1:
                break
            yield from self._set_tolls(ascent.probe)
            kept = ascent.step(self._needs, progress)
            self._failures = [self._failures[number] for number in kept]
            find_paths(self._paths, self._tolls, ascent.rounds % _BATCHES, _BATCHES)
            yield self._paths.seconds_each * len(self._commodities) / _BATCHES
            # With much time, prove on the way too, for whoever stops early.
            is_due = proven_at - seconds_left() > _PROOFS_APART * proof_seconds
            if is_due and seconds_left() > _PROOFS_APART * proof_seconds / 2:
                yield from self._prove(ascent.mean, first.copy())
                proven_at = seconds_left()
        yield from self._prove(ascent.mean, first.copy())

    def _set_usual_rate(self, usual: float) -> None:
        """Give each commodity a size in Gb/s, such that no mode takes fewer carriers than that.

        This holds for any rates. A slow mode is reckoned faster than it is, since it is seldom
        used. The size then has more of the room that is left in the other modes' last carriers.
        """
        paths = self._paths
        rates = np.where(self._rates < usual, _SLOW_MODE_FACTOR * self._rates, self._rates)
        self._backups = BackupPrices(self._network, rates, paths.ends)
        self._gbps = np.where(paths.carriers > 0, paths.carriers * rates, np.inf).min(axis=1)
        self._rule = EndRule(_END_SHARE, 1 / usual)
        self._usual_carriers = np.ceil(self._gbps / usual)  # the number u

    def _choose_failures(self) -> Steps:
        """Find the working paths without tolls, their usual mode, and what breaks most of them."""
        paths = self._paths
        find_paths(paths, self._tolls, 0, 1)
        rates = self._rates[paths.first_mode]
        self._set_usual_rate(float(np.quantile(rates, _USUAL_QUANTILE, method="lower")))
        yield paths.seconds_each * len(self._commodities)
        unavoidable = self._loads.traffic.unavoidable[self._commodities]
        failures = [
            _Failure(self._topology, number, unavoidable[:, number])
            for number in range(self._network.optical.failures_needing_spare)
        ]
        gbps = np.array([self._gbps_broken_by(failure).sum() for failure in failures])
        yield _TOLL_SECONDS * unavoidable.size
        for number in np.argsort(-gbps, kind="stable")[:_MOST_FAILURES].tolist():
            if gbps[number]:
                failures[number].reach = self._backups.reach_after(number)
                self._failures.append(failures[number])
                yield self._backups.seconds_spent()

    def _gbps_broken_by(self, failure: "_Failure") -> Floats:
        """Return, by commodity, the Gb/s that pay a failure's toll on the present working paths."""
        crossings = self._paths.crosses[failure.links].sum(axis=0)
        gbps: Floats = crossings * failure.share * self._gbps
        return gbps

    def _set_tolls(self, duals: Floats) -> Steps:
        """Work out the tolls and the needs under duals by [failure, facility]."""
        network, paths, rule = self._network, self._paths, self._rule
        # By the Gb/s, only a fraction of the last of the usual carriers is free.
        also_free = _END_SHARE * (self._usual_carriers - self._gbps * rule.free)
        self._tolls[:] = 0.0
        self._needs = np.zeros(duals.shape)
        for failure, its_duals, needs in zip(self._failures, duals, self._needs, strict=True):
            prices = its_duals[network.facility] * self._prices
            gbps = self._gbps_broken_by(failure)
            per_gbps, need = self._backups.after(failure.number, failure.reach, prices, rule, gbps)
            needs[:] = np.bincount(network.facility, need * self._prices, len(needs))
            at_ends = prices[len(network.piece) + paths.ends].sum(axis=1)
            toll = np.maximum(per_gbps * self._gbps - also_free * at_ends, 0.0)
            self._tolls[failure.links] += failure.share * toll
            yield self._backups.seconds_spent() + _TOLL_SECONDS * len(toll)

    def _prove(self, duals: Floats, least: Floats) -> Steps:
        """Raise prices by commodity to those under some duals. Keep them once they are the best.

        The usual proof does this in its first branch, if tolls stand in for its fixed charges.
        """
        yield from self._set_tolls(duals)
        network = self._network
        charges = np.zeros(len(network.fixed_charge))
        charges[: len(network.piece)] = self._paths.bears_toll
        failures = len(network.optical.breaks)
        weights = np.zeros((len(self._totals), failures + len(least)))
        weights[: len(self._tolls), failures + np.array(self._commodities)] = self._tolls

        takes = self._loads.takes.copy()
        for column in (AT_ORIGIN, AT_DESTINATION):
            carriers = takes[self._commodities, :, column]
            lessened = (1 - _END_SHARE) * carriers + _END_SHARE * self._usual_carriers[:, None]
            takes[self._commodities, :, column] = np.minimum(carriers, lessened)

        tolled, loads = network._replace(fixed_charge=charges), self._loads._replace(takes=takes)
        pricing = CommodityPricing(tolled, loads, self._topology.graph, self._pool)
        to_beat = self.least_prices.sum() - least.sum()
        # Those that pay most go first, in case time runs out.
        paid = (self._tolls * self._paths.crosses).sum(axis=0)
        for commodity in np.take(self._commodities, np.argsort(-paid, kind="stable")).tolist():
            price = pricing.prove(DualVariables(weights, self._totals), commodity, np.inf, 1)
            if least[commodity] < price < np.inf:
                to_beat -= price - least[commodity]
                least[commodity] = price
            if to_beat < 0:
                self.least_prices = least
            yield pricing.seconds_spent()


class _Failure:
    """A failure, and how its toll is laid on links."""

    reach: Reach

    def __init__(self, topology: Topology, number: int, is_unavoidable: Flags) -> None:
        self.number = number
        self.links = list(topology.failures.links_broken_by[number])
        # A path pays once, so each link bears only a share. Of links that meet, it crosses two.
        ends = [set(topology.graph.ends[link].tolist()) for link in self.links]
        most_crossed = min(len(ends), 2) if ends and set.intersection(*ends) else len(ends)
        self.share = np.where(is_unavoidable, 0.0, 1 / max(most_crossed, 1))  # by commodity


class _Ascent:
    """Dual variables by [failure, facility]. Those of each facility add up to 1."""

    def __init__(self, weights: Floats, facilities: int) -> None:
        """They begin in proportion to a weight for each failure."""
        self._duals = np.repeat(weights[:, None] / weights.sum(), facilities, axis=1)
        self.mean = self._duals.copy()
        self._mean_needs = np.zeros(self.mean.shape)
        self.rounds = 0

    @property
    def probe(self) -> Floats:
        """The duals at which to take the next needs."""
        probe: Floats = self._duals + _TOWARDS_MEAN * (self.mean - self._duals)
        return probe

    def step(self, needs: Floats, progress: float) -> list[int]:
        """Shift each facility's duals to the failures that need most of it. Return those kept."""
        self.rounds += 1
        self._mean_needs += (needs - self._mean_needs) / min(self.rounds, _NEED_MEMORY)
        worth = self._duals * self._mean_needs
        spare = worth.sum(axis=0)
        spare += _SMALLEST_SPARE * np.median(spare) + 1e-9
        step = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** progress
        duals = self._duals * np.exp(step * np.minimum(needs / spare, _LARGEST_NEED))

        by_failure = worth.sum(axis=1)
        has_had_time = self.rounds >= _ROUNDS_TO_SHOW_WORTH
        kept = np.flatnonzero(by_failure >= has_had_time * _LEAST_WORTH * by_failure.sum())
        self._duals = _adding_up_to_1(np.maximum(_adding_up_to_1(duals[kept]), _LEAST_DUAL))
        mean = _adding_up_to_1(self.mean[kept])
        self.mean = mean + (self._duals - mean) * min(_MEAN_SPAN / (self.rounds + 1), 1)
        self._mean_needs = self._mean_needs[kept]
        return list(kept.tolist())


def _adding_up_to_1(duals: Floats) -> Floats:
    scaled: Floats = duals / duals.sum(axis=0)
    return scaled
