"""How a single-path design is heated and cooled."""

import math

import numpy as np

from design.search.cooling import CoolingSchedule, CoolingStage, portion
from design.technology.opaque.search.link.anneal import DetourSettings
from design.technology.opaque.search.link.chains import RingMoves, SingleChain
from design.technology.opaque.search.link.instance import LinkInstance
from design.technology.opaque.search.steps import ROUNDED_SHARE, CostSteps

# Temperatures, in units of `LinkInstance.hop_cost`.
_HOT = 0.85
_WARM = 0.45
_COOL = 0.2
_COLD = 0.02

_DETOUR_SHARE = 0.55  # of the links, those whose detour is tried in a sweep
# Where stages end, as shares of a schedule.
_OPENING_ENDS = 0.08
_COOLING_ENDS = 0.8

# Where cost is lumpy, most coolings go through rounded costs. Their unit of temperature is drawn
# from this range, in the price of a mean demand on a mean link at the links' rates.
_ROUNDED_UNIT = 1.0, 2.5
_MOST_ROUNDED_COOLINGS = 0.9  # a share, which it approaches as the steps grow


class RingSchedules:
    """The cooling schedules for breeding. Cheap designs put their spare on a few rings."""

    def __init__(self, instance: LinkInstance, steps: CostSteps, rng: np.random.Generator) -> None:
        self._unit = instance.hop_cost
        self._rng = rng
        rate = instance.resources.rate
        sizes = instance.wavelengths[len(rate) :]
        self._steps = steps
        self._hop_price = float(rate.mean() * sizes.mean()) if len(sizes) else 0.0
        self._lumpiness = steps.lumpiness(self._hop_price) if self._hop_price else 0.0
        # What it costs to change a detour grows with its load, while a route's cost does not.
        demands_per_link = instance.mean_load * float(rate.mean()) / self._unit
        self._detour_heat = max(0.36 * demands_per_link, 2.0)
        # The time for annealing one child: some 250 sweeps.
        self.child_seconds = max(1.2e-5 * len(instance.ends) * math.sqrt(len(rate)), 1e-3)

    def descend(self, chain: SingleChain) -> None:
        """Improve a chain by a few cool sweeps, which take too little time to need a clock."""
        moves = RingMoves(DetourSettings(share=1.0, heat=1.0))
        chain.anneal(moves, _COOL * self._unit, _COLD * self._unit, self.child_seconds / 16)

    def melt(self) -> CoolingSchedule:
        """Return a schedule that is hot enough to forget the design, and find another."""
        detours = DetourSettings(_DETOUR_SHARE, self._detour_heat)
        opening = CoolingStage(detours, 4 * _HOT, _HOT, _OPENING_ENDS)
        return self._cooling_from(_HOT, self._detour_heat, opening)

    def warm(self, crossed: bool) -> CoolingSchedule:
        """Return a schedule of random warmth, which keeps most rings.

        After a crossover, the routes first adapt to their new detours, which stay still.
        """
        hot = _WARM * self._rng.uniform(0.6, 1.3)
        detour_heat = self._detour_heat ** self._rng.uniform(0.4, 1)
        if not crossed:
            return self._cooling_from(hot, detour_heat)
        routes_only = CoolingStage(DetourSettings(0.0, detour_heat), hot, hot, _OPENING_ENDS)
        return self._cooling_from(hot, detour_heat, routes_only)

    def polish(self) -> CoolingSchedule:
        """Return a cool schedule, for the last small gains."""
        return self._cooling_from(2 * _COOL, detour_heat=1.0)

    def _cooling_from(
        self, hot: float, detour_heat: float, *opening: CoolingStage
    ) -> CoolingSchedule:
        """Return any opening stages, a long cooling and a quench, with temperatures as costs."""
        stages = (
            *opening,
            CoolingStage(DetourSettings(_DETOUR_SHARE, detour_heat), hot, _COOL, _COOLING_ENDS),
            CoolingStage(DetourSettings(_DETOUR_SHARE / 4, 1.0), 1.3 * _COOL, _COLD),
        )
        if self._lumpiness and self._rng.random() < _MOST_ROUNDED_COOLINGS * self._lumpiness:
            unit = min(self._rng.uniform(*_ROUNDED_UNIT) * self._hop_price, self._unit)
            return self._sharpening(_as_costs(stages, unit))
        return _as_costs(stages, self._unit)

    def _sharpening(self, schedule: CoolingSchedule) -> CoolingSchedule:
        """Return the same schedule, on rounded costs that come ever nearer to the true ones."""
        tables = [*self._steps.ever_sharper, None]
        starts = np.linspace(0, ROUNDED_SHARE, len(tables)).tolist()
        stages = []
        for table, start, end in zip(tables, starts, [*starts[1:], 1.0], strict=True):
            for stage in portion(schedule, start, end):
                ends = start + stage.ends * (end - start)
                stages.append(stage._replace(moves=stage.moves._replace(table=table), ends=ends))
        return stages


def _as_costs(stages: CoolingSchedule, unit: float) -> CoolingSchedule:
    """Return stages of `DetourSettings` as a chain takes them, with temperatures as costs."""
    return [CoolingStage(RingMoves(s.moves), s.hot * unit, s.cold * unit, s.ends) for s in stages]
