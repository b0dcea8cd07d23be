"""The cycle for hundreds of trunks or more, which annealing alone would take minutes to settle.

Passes over all the trunks lower the soft cost of `soft_spare`, while its softness falls. Between
them, the annealing takes out amplifiers. At the end it makes the last gains on the true cost.
"""

from collections.abc import Iterator

import numpy as np

from design.arrays import Flags, Floats, Ints
from design.search.clock import Clock
from design.search.random_numbers import kernel_rng
from design.technology.transparent.search.card_table import NEW
from design.technology.transparent.search.chain import TrunkChain
from design.technology.transparent.search.chain_parts import empty_draft
from design.technology.transparent.search.instance import FREE
from design.technology.transparent.search.schedule import TrunkCooling
from design.technology.transparent.search.segment_table import (
    MOST_SITES,
    costs_apart,
    list_segments,
    make_chain_search,
)
from design.technology.transparent.search.soft_spare import SoftMover, SoftPrices, move_softly

_LEAST_TRUNKS = 600
_MOST_RUIN_SHARE = 0.15  # with more, whole pairs matter too much for prices by the slot
_FIRST_CYCLE_PASSES = 40

# The parts of a cycle, as the shares of its time at which they begin.
_TRIMMING, _SECOND_PASSES, _QUENCHING = 0.25, 0.58, 0.97
_TRIMMING_SHARE = 0.9  # of the annealing's work, while it takes out amplifiers

# The softness of a site with the mean spare, in the carriers of a mean trunk.
_FIRST_SOFTNESS, _LAST_SOFTNESS = 15.0, 0.45
# Powers of a site's size. A larger site is softer. At first its spare is also cheaper, since spare
# that is gathered at fewer sites is shared better.
_SOFTNESS_POWER, _GATHERING_POWER = 0.7, 0.5
_SMALLEST_SITE = 5  # in the carriers of a mean trunk: so much is added to each site's spare
_LEAST_EXPONENT = -200.0

_TRUNKS_IN_A_STEP = 100
# Rough times.
_MOVE_SECONDS = 1.8e-9  # for each segment of the table
_TRUNK_SECONDS = 4e-6  # for each trunk in a pass, besides its searches
_PASS_SECONDS = 4e-4  # of the rest of a pass, however small
_TABLE_SECONDS = 1.5e-6  # for each segment


def is_worth_balancing(chain: TrunkChain, cooling: TrunkCooling) -> bool:
    """Return whether a problem has many new trunks that share spare, at nearly linear costs."""
    problem = chain.numbering.problem
    if problem.cards or problem.growth.has_earlier_years or cooling.ruin_share > _MOST_RUIN_SHARE:
        return False
    sharing = sum(not trunk.kept and trunk.request.scheme.shares for trunk in problem.trunks)
    return sharing >= _LEAST_TRUNKS and len(chain.numbering.edges.stops) <= MOST_SITES


class Balancing:
    """Takes a chain through cycles. Its `best` is the best design that it came upon."""

    def __init__(self, chain: TrunkChain, cooling: TrunkCooling, rng: np.random.Generator) -> None:
        self.chain = chain
        self._cooling = cooling
        (self._rng,) = rng.spawn(1)
        numbering = chain.numbering
        traffic = numbering.traffic
        self._free = np.flatnonzero((chain.instance.freedom == FREE).all(axis=1))
        self._rates = np.array(
            [mode.gbps for mode in numbering.problem.network.catalog.modes], float
        )
        carriers = np.where(traffic.carriers > 0, traffic.carriers, np.inf)
        self._gbps = (carriers * self._rates).min(axis=1)
        smallest = carriers[self._free].min(axis=1)
        self._mean_carriers = float(smallest[smallest < np.inf].mean())
        self._draft = empty_draft(numbering)
        self._list_segments()
        self._steps: Iterator[float] = iter(())
        self._progress = 0.0
        self._began = self._ends = 0.0

    @property
    def first_cycle_seconds(self) -> float:
        return _FIRST_CYCLE_PASSES * len(self._free) * self._move_seconds

    def warm_up(self) -> None:
        """Compile the kernel."""
        design = self.chain.snapshot()
        move_softly(self._mover, self._soft_prices(0.0), design.routes, design.keys, self._free[:0])

    def begin(self, now: float, ends: float) -> None:
        """Plan a cycle from the chain's present design, to be done by calls of `work`."""
        self._began, self._ends = now, ends
        self._steps = self._cycle()

    def work(self, clock: Clock, until: float) -> None:
        """Go on with the cycle until a moment."""
        while clock.before(until):
            self._progress = (clock.now - self._began) / (self._ends - self._began)
            clock.spend(next(self._steps))

    def finish(self) -> None:
        """End the cycle, at whatever stage it is."""
        self._progress = 1.0
        next(self._steps)

    def _cycle(self) -> Iterator[float]:
        """Pause after each short step, and yield its estimated seconds."""
        chain = self.chain
        *_, coldest, frozen = self._cooling.schedule()
        trimming = coldest.moves._replace(reconfigure_share=_TRIMMING_SHARE, ruin_share=0.0)
        yield from self._passes(_TRIMMING)
        while self._progress < _SECOND_PASSES:
            chain.anneal(trimming, coldest.cold, coldest.cold, chain.slice_seconds)
            yield chain.slice_seconds
        yield from self._passes(_QUENCHING)
        while True:
            chain.anneal(frozen.moves, frozen.cold, frozen.cold, chain.slice_seconds)
            yield chain.slice_seconds

    def _passes(self, until: float) -> Iterator[float]:
        """Move every trunk in turn, again and again, until so much of the cycle is done."""
        if self._progress < until:
            self._list_segments()
            yield _TABLE_SECONDS * len(self._mover.table.edge)
        while self._progress < until:
            trimmed = np.clip(self._progress, _TRIMMING, _SECOND_PASSES) - _TRIMMING
            coldness = (self._progress - trimmed) / (_QUENCHING - _SECOND_PASSES + _TRIMMING)
            prices = self._soft_prices(coldness)
            design = self.chain.snapshot()
            yield _PASS_SECONDS
            order = self._rng.permutation(self._free)
            for trunks in np.array_split(order, -(-len(order) // _TRUNKS_IN_A_STEP)):
                move_softly(self._mover, prices, design.routes, design.keys, trunks)
                yield len(trunks) * self._move_seconds
                if self._progress >= until:
                    break
            self.chain.move_to(design)

    @property
    def _move_seconds(self) -> float:
        return _MOVE_SECONDS * len(self._mover.table.edge) + _TRUNK_SECONDS

    def _list_segments(self) -> None:
        """Make the table and the prices for the chain's present lines."""
        chain, numbering = self.chain, self.chain.numbering
        optical, ledger = numbering.edges.optical, chain.ledger
        table = list_segments(optical, chain.lines, self._rates)
        search = make_chain_search(table, len(optical.km))
        rng = kernel_rng(self._rng)
        self._mover = SoftMover(optical, numbering.traffic, self._draft, table, search, rng)
        self._prices = ledger.unit_price[:, NEW].copy()
        self._prices[: len(ledger.row)] = numbering.pair_prices[ledger.row] * ledger.pairs_per_slot
        self._apart = costs_apart(table, optical, self._rates, self._prices)

    def _soft_prices(self, coldness: float) -> SoftPrices:
        """Return the prices for the chain's present design. `coldness` goes from 0 to 1."""
        optical, ledger = self._mover.optical, self.chain.ledger
        edges = len(optical.km)
        carriers = self._mean_carriers * _FIRST_SOFTNESS
        carriers *= (_LAST_SOFTNESS / _FIRST_SOFTNESS) ** coldness
        size = ledger.spare[edges:] + _SMALLEST_SITE * self._mean_carriers
        size /= size.mean()
        slots = carriers * optical.mode_slots[self._rates.argmax()]
        softness = np.concatenate([np.full(edges, slots), carriers * size**_SOFTNESS_POWER])
        spare_price = self._prices.copy()
        spare_price[edges:] /= size ** (_GATHERING_POWER * min(2 * (1 - coldness), 1))

        need = np.ascontiguousarray(ledger.need.T)
        terms = np.exp(np.maximum((need - ledger.spare) / softness, _LEAST_EXPONENT))
        term_sums = terms.sum(axis=0)
        by_failure = (terms * need * (self._prices / term_sums)).sum(axis=1)
        return SoftPrices(
            held_price=self._prices,
            spare_price=spare_price,
            softness=softness,
            terms=terms,
            term_sums=term_sums,
            activated=np.zeros(len(softness)),
            spare_caused=_per_working_slot(by_failure, optical.breaks, ledger.held[:edges]),
            apart=self._apart,
            gbps=self._gbps,
        )


def _per_working_slot(by_failure: Floats, breaks: Flags, held: Ints) -> Floats:
    """Spread a cost of each failure over the slots that it breaks, and return it by edge."""
    broken = breaks * held
    typical = held.mean() / 10  # so that an edge which is nearly idle does not seem dear
    per_slot = by_failure / np.maximum(broken.sum(axis=1), max(typical, 1.0))
    by_edge: Floats = (breaks * per_slot[:, None]).sum(axis=0)
    return by_edge
