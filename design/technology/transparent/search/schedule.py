"""How a transparent design is cooled: its temperatures, its moves and its changing prices."""

import math

import numpy as np

from design.search.cooling import CoolingSchedule, CoolingStage
from design.technology.transparent.search.anneal import TrunkMoves
from design.technology.transparent.search.chain import TrunkChain

_STAGES = 10
_QUENCH = 0.98  # the share of a cycle after which only improvements are taken
# Temperatures, in prices of one transponder and its slots, for trunks of one carrier. The moves of
# many trunks need less heat, so the first is multiplied by the share of the work that they leave.
_HOT = 2.4
_COLD = 0.06
_NEW_ROUTE_SHARE = 0.1  # of the moves of one trunk
# Trimming begins at this share if no trunk shares spare and no link has a choice of ROADMs. Either
# makes routes depend on one another, and lowers it towards 0.
_FIRST_TRIM_SHARE = 0.45
_LAST_TRIM_SHARE = 0.85
# Emptying pairs gets the share of the work that the last pairs have of the cost, less a share that
# the other moves save as well, and within limits.
_SAVED_ANYWAY = 0.05
_LEAST_RUIN_SHARE = 0.005
_MOST_RUIN_SHARE = 0.65
# Of the rest of the work. It rises by the share of the links that have a choice of ROADMs.
_USUAL_RECONFIGURE_SHARE = 0.09
_MOST_RECONFIGURE_SHARE = 0.55
_UNSHARED_RECONFIGURE_SHARE = 0.25  # more if no trunk shares spare: routes then settle soon
_MANY_PATHS = 40  # on a link. Beyond that, a change displaces too many to be worth the same share


class TrunkCooling:
    """Makes cooling schedules to the scale of one problem's prices."""

    def __init__(self, chain: TrunkChain) -> None:
        numbering = chain.numbering
        problem = numbering.problem
        catalog = problem.network.catalog
        pair_price = float(numbering.pair_prices.mean())
        self._slot_price = pair_price / catalog.slots_per_pair or 1.0
        self._final_overload_price = max(chain.overload_price, self._slot_price)

        carriers = numbering.traffic.carriers
        typical_carriers = np.where(carriers > 0, carriers, carriers.max()).min(axis=1).mean()
        share_of_pair = max(mode.slots for mode in catalog.modes) / catalog.slots_per_pair
        carrier_price = numbering.transponder_price + share_of_pair * pair_price
        years = numbering.years
        carrier_price *= float(years.weights.cumsum()[years.lit_years - 1].mean())
        self._temperature_unit = math.sqrt(typical_carriers) * carrier_price or 1.0

        at_stake = chain.last_pairs_share - _SAVED_ANYWAY
        self.ruin_share = min(max(at_stake, _LEAST_RUIN_SHARE), _MOST_RUIN_SHARE)
        table = numbering.configurations
        first, last = table.quietest[[table.first_row[:-1], table.first_row[1:] - 1]]
        with_a_choice = float(np.mean(first != last))
        crossings = sum(len(path) for trunk in problem.trunks for path in trunk.request.first)
        worth_trying = min(_MANY_PATHS * len(problem.configurations) / max(crossings, 1), 1.0)
        share = _USUAL_RECONFIGURE_SHARE * worth_trying + with_a_choice
        unshared = 1 - float(numbering.traffic.shares_spare.mean())
        share += _UNSHARED_RECONFIGURE_SHARE * unshared
        self.reconfigure_share = min(share, _MOST_RECONFIGURE_SHARE)
        self._first_trim_share = _FIRST_TRIM_SHARE * unshared * max(1 - 2 * with_a_choice, 0)
        self._hot = _HOT * (1 - self.ruin_share) * (1 - self.reconfigure_share)

    def schedule(self, heat: float = 1.0) -> CoolingSchedule:
        """Return a schedule that begins at `heat` times the usual temperature.

        As it cools, a pair comes to cost its whole price, and a slot too many becomes prohibitive.
        Amplifiers are taken out late, since routes that have adapted to noisy lines seldom gain
        from making one quiet again. A schedule that begins cooler keeps more of the design's pairs.
        """
        first = max(heat * self._hot, _COLD)
        temperatures = self._temperature_unit * np.geomspace(first, _COLD, _STAGES + 1)
        overload_growth = self._final_overload_price / self._slot_price
        trim_rise = _LAST_TRIM_SHARE - self._first_trim_share
        stages = []
        for stage in range(_STAGES):
            progress = (stage + 1) / _STAGES
            coldness = max(progress, 1 - heat)
            moves = TrunkMoves(
                reconfigure_share=self.reconfigure_share * (1 - self.ruin_share),
                ruin_share=self.ruin_share,
                new_route_share=_NEW_ROUTE_SHARE,
                trim_share=self._first_trim_share + trim_rise * coldness**2,
                # Where pairs are dear, they must be chosen while the design is still warm.
                lumpiness=coldness ** (2 - 2 * self.ruin_share),
                overload_price=self._slot_price * overload_growth ** (progress**3),
            )
            hot, cold = temperatures[stage : stage + 2].tolist()
            stages.append(CoolingStage(moves, hot, cold, _QUENCH * progress))
        frozen = 1e-12 * self._temperature_unit
        return [*stages, CoolingStage(stages[-1].moves, frozen, frozen)]
