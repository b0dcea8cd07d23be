"""The steps in the links' costs, and the rounded costs that lead a search down them.

A step is what one more wavelength costs when it needs a new module, a leased pair or a build.
Between two steps the true cost is almost flat, so it does not tell a search that a module with two
wavelengths is nearer to being saved than one with thirty. A rounded cost does: it charges only part
of the last step, by a concave function of how full that module is.
"""

from functools import cached_property

import numpy as np

from design.arrays import Floats, Ints

_TOLERANCE = 1e-6  # of a rise in cost: what is less above the next one is no step
# Loads are looked at up to so many times the highest of the first design, and so many more.
_LOAD_FACTOR, _LOAD_MARGIN = 4, 200
_WIDEST_ROUNDING = 2.0  # in mean loads, so that light traffic still pays for most of a large module
_LEAST_LUMPINESS = 0.5  # a mean step, in the price of a mean demand on a mean link

# A cooling goes through so many rounded costs, from the first of these shapes to the second.
_ROUNDINGS = 8
_SHARPNESS, _LINEAR_SHARE = (2.5, 25.0), (0.6, 0.05)
ROUNDED_SHARE = 0.88  # of the cooling. The rest is on the true cost


class CostSteps:
    """Where each link's cost steps up, and by how much.

    A step counts only if routes could avoid it: not one that the kept routes have climbed, nor the
    price of overfilling a link.
    """

    def __init__(self, table: Floats, first_loads: Ints, kept_loads: Ints, most: Ints) -> None:
        """Find the steps in a `table` of costs by [link, load]. No link holds more than `most`."""
        self._table = table[:, : _LOAD_FACTOR * int(first_loads.max()) + _LOAD_MARGIN]
        self._mean_load = float(first_loads.sum() / max(np.count_nonzero(first_loads), 1))
        self._loads = loads = np.arange(self._table.shape[1])
        rise = np.diff(self._table, axis=1)
        # By [link, load]: the height of the step that one more wavelength climbs, or 0.
        self._height = height = np.zeros(self._table.shape)
        next_rise = np.where(loads[1:-1] < most[:, None], rise[:, 1:], 0.0)
        height[:, :-2] = rise[:, :-1] - next_rise
        height[:, :-2][height[:, :-2] <= _TOLERANCE * rise[:, :-1]] = 0.0
        self._is_foot = (height > 0) | (loads >= most[:, None])
        height[(loads < kept_loads[:, None]) | (loads >= most[:, None])] = 0.0
        within_reach = loads <= first_loads[:, None] + self._mean_load
        # The mean over the links of the highest step that a design is likely to meet.
        self.mean_height = float(height.max(axis=1, where=within_reach, initial=0).mean())

    def lumpiness(self, hop_price: float) -> float:
        """Return how much the steps matter, from 0 to 1, to demands that pay so much for a link.

        It is 0 where they are so low that moving one demand at a time gets over them.
        """
        least_height = _LEAST_LUMPINESS * hop_price
        return 1 - least_height / self.mean_height if self.mean_height > least_height else 0.0

    @cached_property
    def ever_sharper(self) -> list[Floats]:
        """The rounded costs of one cooling, each nearer to the true cost than the one before."""
        sharpness = np.geomspace(*_SHARPNESS, _ROUNDINGS)
        linear_share = np.linspace(*_LINEAR_SHARE, _ROUNDINGS)
        return [self.rounded(*shape) for shape in zip(sharpness, linear_share, strict=True)]

    @cached_property
    def foot(self) -> Ints:
        """By [link, load]: the highest load below this one at which the last module is empty."""
        foot = np.zeros(self._table.shape, np.int64)
        at_feet = np.where(self._is_foot, self._loads, 0)
        foot[:, 1:] = np.maximum.accumulate(at_feet, axis=1)[:, :-1]
        return foot

    def rounded(self, sharpness: float, linear_share: float) -> Floats:
        """Return the cost of each [link, load], with only a share of its last step.

        For a module that is filled to x, from 0 to 1, that share is a mix of x itself and of
        k x / (1 + (k − 1) x). The `sharpness` k runs from 1, a straight line, to infinity, a step.
        """
        height, fill = self._last_modules
        concave = sharpness * fill / (1 + (sharpness - 1) * fill)
        share = linear_share * fill + (1 - linear_share) * concave
        return self._table - height * (1 - share)

    @cached_property
    def _last_modules(self) -> tuple[Floats, Floats]:
        """By [link, load]: the height of the last step, and how full its module is."""
        loads, foot = self._loads, self.foot
        at_feet = np.where(self._is_foot, loads, loads[-1])
        next_foot = np.minimum.accumulate(at_feet[:, ::-1], axis=1)[:, ::-1]
        width = np.maximum(np.minimum(next_foot - foot, _WIDEST_ROUNDING * self._mean_load), 1)
        height = np.take_along_axis(self._height, foot, axis=1)
        height[:, 0] = 0.0
        return height, np.minimum((loads - foot) / width, 1.0)
