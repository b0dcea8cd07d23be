"""How the path search heats and cools a design, and which moves it makes meanwhile."""

import numpy as np

from design.arrays import Floats
from design.search.cooling import CoolingSchedule, CoolingStage
from design.technology.opaque.search.path.anneal import PathMoves
from design.technology.opaque.search.path.chain import RuinMoves, StageMoves
from design.technology.opaque.search.path.instance import PathInstance
from design.technology.opaque.search.steps import ROUNDED_SHARE, CostSteps

_QUENCH = 0.98  # the share of a cycle after which only improvements are taken
_NEW_PAIRS = 0.06  # the share of moves that try a new pair

# Temperatures and prices, as shares of the price of a mean demand on a mean link.
_HOT, _COLD, _FROZEN = 0.2, 0.025, 1e-12
_SPLIT_HOT, _SPLIT_COLD, _SPLIT_PRICE = 0.015, 0.0005, 0.015
_NEAR_HOT, _NEAR_COLD, _MOVE_PRICE = 0.07, 0.005, 0.05

_MOST_EJECTING_DEMANDS = 1000  # among more, each is too small to leave much spare unused

# Where cost is lumpy.
_MOST_RUIN_SHARE = 0.6  # of the time, which it approaches as the steps grow
_RUIN_HOT, _RUIN_COLD = 0.4, 0.02  # the temperatures of ruin and recreate, in mean steps
_LUMPY_HOT, _LUMPY_COLD = 0.35, 0.06  # those of single moves, in the same unit as `_HOT`
_LUMPY_SPLIT_COOLING = 0.25  # a factor on those, since parts of demands are small
_FIRST_SPLIT_STAGE = 5  # splitting leaves out the hottest stages, so as to keep a good design


class PathSchedules:
    """The cooling schedules of one problem. They depend on how lumpy its cost is."""

    def __init__(self, instance: PathInstance, steps: CostSteps, closed: bool) -> None:
        """No new pairs may be made if the pools are `closed`."""
        sizes = instance.wavelengths
        # The price of a mean demand on a mean link.
        self._unit = float(instance.resources.rate.mean() * sizes.mean()) or 1.0
        # The largest demands freeze first, so uneven sizes call for a hotter start.
        self._unevenness = float(np.mean(np.square(sizes / sizes.mean())))
        self._steps = steps
        self._new_pairs = 0.0 if closed else _NEW_PAIRS
        self.move_price = _MOVE_PRICE * self._unit  # of taking a demand off its baseline route
        self._ruin_share = _MOST_RUIN_SHARE * steps.lumpiness(self._unit)
        self.is_lumpy = self._ruin_share > 0
        is_small = len(sizes) <= _MOST_EJECTING_DEMANDS
        self._ejects = instance.any_shares and is_small and not self.is_lumpy

    def cycle(self, split: bool, heat: float) -> CoolingSchedule:
        """Return the schedule of one cycle, which starts at `heat` times the usual temperature."""
        moves = self._moves(split, move_price=0.0)
        if self.is_lumpy:
            return self._sharpening(moves, heat)
        if split:
            return self._cooling(moves, heat * _SPLIT_HOT, _SPLIT_COLD * min(heat, 1) ** 0.5)
        return self._cooling(moves, heat * (_HOT * self._unevenness), _COLD * min(heat, 1) ** 0.5)

    def near_baseline(self, split: bool) -> CoolingSchedule:
        """Return a schedule that improves the baseline without melting it."""
        moves = self._moves(split, self.move_price)
        if split:
            return self._cooling(moves, _SPLIT_HOT, _SPLIT_COLD)
        return self._cooling(moves, _NEAR_HOT * self._unevenness, _NEAR_COLD)

    def _moves(self, split: bool, move_price: float) -> PathMoves:
        return PathMoves(self._new_pairs, _SPLIT_PRICE * self._unit if split else 0.0, move_price)

    def _cooling(self, moves: PathMoves, hot: float, cold: float) -> CoolingSchedule:
        """Return a cooling on the true cost, and a quench."""
        stage_moves = self._on_true_cost(moves)
        cooling = CoolingStage(stage_moves, hot * self._unit, cold * self._unit, ends=_QUENCH)
        return cooling, self._quench(moves)

    def _sharpening(self, moves: PathMoves, heat: float) -> CoolingSchedule:
        """Return a cooling in which the rounded costs come ever nearer to the true ones."""
        split = bool(moves.split_price)
        unit = self._unit * (_LUMPY_SPLIT_COOLING if split else 1.0)
        step = self._steps.mean_height
        count = len(self._steps.ever_sharper)
        temperatures = np.geomspace(heat * _LUMPY_HOT, _LUMPY_COLD, count + 2) * unit
        ruin_temperatures = np.geomspace(heat * _RUIN_HOT, _RUIN_COLD, count + 2) * step
        tables: list[Floats | None] = [*self._steps.ever_sharper, None]
        first = _FIRST_SPLIT_STAGE if split else 0
        ends = [*np.linspace(0, ROUNDED_SHARE, count - first + 1)[1:].tolist(), _QUENCH]
        stages = []
        for number, end in enumerate(ends, first):
            hot, cold = temperatures[number : number + 2].tolist()
            ruin = self._ruin_moves(heat=ruin_temperatures[number] / hot)
            stages.append(CoolingStage(StageMoves(moves, ruin, tables[number]), hot, cold, end))
        return *stages, self._quench(moves)

    def _quench(self, moves: PathMoves) -> CoolingStage:
        frozen = _FROZEN * self._unit
        return CoolingStage(self._on_true_cost(moves), frozen, frozen)

    def _on_true_cost(self, moves: PathMoves) -> StageMoves:
        ejects = self._ejects and not moves.split_price and not moves.move_price
        return StageMoves(moves, self._ruin_moves(heat=1.0), ejects=ejects)

    def _ruin_moves(self, heat: float) -> RuinMoves | None:
        return RuinMoves(self._ruin_share, heat, self._steps.foot) if self.is_lumpy else None
