"""The parts that can fail, and the arithmetic of parts in series.

A hazard is `-ln(availability)`. Availabilities in series multiply (the report's equation 20), so
their hazards add, and tiny unavailabilities keep their digits.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from inventory.catalog import Reliability

SERIES = ("product", "sum")  # how to combine parts in series: exactly, or by adding unavailability
_NEARLY_ONE = 1 - 1e-12  # added unavailabilities can pass 1


class Part(NamedTuple):
    """Like units in series, such as the kilometres of a link."""

    kind: str  # fiber, oxc, roadm, hut, srlg, or a kind of equipment
    name: str
    reliability: Reliability  # of one unit
    units: float = 1


def unavailability_of(hazard: float) -> float:
    """Return the unavailability that a hazard stands for."""
    return -math.expm1(-hazard)


def hazard_of(parts: Iterable[Part]) -> float:
    """Return the hazard of parts in series, by equation 20."""
    return sum(_hazard(part.reliability.unavailability) * part.units for part in parts)


def summed_hazard_of(parts: Iterable[Part]) -> float:
    """Return the hazard of parts in series by adding unavailabilities, as in the report's Table 18.

    It overstates a little. The report gives this approximation after equation 20.
    """
    return _hazard(sum(part.reliability.unavailability * part.units for part in parts))


def _hazard(unavailability: float) -> float:
    return -math.log1p(-min(unavailability, _NEARLY_ONE))
