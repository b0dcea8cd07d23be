"""A request to compute downtime, and what one method says about the demands of a design."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from availability.model.components import SERIES
from fiberloom_common.errors import InputError, require_choice

METHODS = ("report", "exact", "simulate", "estimate")
CONTENTIONS = ("worst-case", "first-come", "priority")
YEARS = (10, 10_000_000)  # the least and the most
MAX_EFFORT = 10_000

_METHODS_WITH_SETTING = {
    "effort": ("exact", "estimate"),
    "years": ("simulate",),
    "seed": ("simulate", "estimate"),
    "contention": ("simulate", "estimate"),
}
_WHY_NO_CONTENTION = {
    "exact": " Its bounds are for the worst case, so `high` holds whichever circuit is restored "
    "first.",
    "report": " That method counts a demand as down whenever it must compete for shared spare.",
}


@dataclass(frozen=True, slots=True)
class AssessmentRequest:
    """A method and its settings, checked when made. A setting that it has no use for is refused."""

    method: str = "report"
    series: str = "product"
    effort: float | None = None
    years: int | None = None
    seed: int | None = None
    contention: str | None = None

    def __post_init__(self) -> None:
        self._check_each_setting()
        self._check_settings_suit_method()

    def _check_each_setting(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("series", self.series, SERIES)
        if self.contention is not None:
            require_choice("contention", self.contention, CONTENTIONS)
        if self.effort is not None and not 0 < self.effort <= MAX_EFFORT:
            raise InputError(f"--effort must be above 0, up to {MAX_EFFORT:,}, not {self.effort}.")
        least, most = YEARS
        if self.years is not None and not least <= self.years <= most:
            raise InputError(f"--years must be {least} to {most:,}, not {self.years}.")
        if self.seed is not None and not 0 <= self.seed < 2**31:
            raise InputError(f"--seed must be 0 to {2**31 - 1}, not {self.seed}.")

    def _check_settings_suit_method(self) -> None:
        for name, methods in _METHODS_WITH_SETTING.items():
            if getattr(self, name) is not None and self.method not in methods:
                why = _WHY_NO_CONTENTION.get(self.method, "") if name == "contention" else ""
                raise InputError(
                    f"--{name} is for --method {' or '.join(methods)}, not {self.method}.{why}"
                )
        if (self.method, self.contention) == ("estimate", "first-come"):
            raise InputError(
                "--contention first-come is for --method simulate: it depends on the order of "
                "failures, which estimate does not model. Estimate takes worst-case or priority."
            )
        if self.method in ("simulate", "estimate") and self.series != "product":
            raise InputError(
                "--series sum is for --method report and exact: the others use no formula."
            )


@dataclass(frozen=True, slots=True)
class DemandAvailability:
    """One demand's downtime by one method. `unavailability` and its bounds are shares of time."""

    name: str
    unavailability: float  # for `exact`, midway between its bounds
    minutes_per_year: float
    low: float | None = None  # proven for `exact`; a 95% interval for `simulate` and `estimate`
    high: float | None = None
    max_downtime_min: float | None = None
    outages_per_year: float | None = None  # for `simulate`
    chance_over_target: float | None = None  # that one year's downtime exceeds the target

    @property
    def width(self) -> float | None:
        """How far `high` lies above `low`, as a fraction of `low`."""
        if self.low is None or self.high is None:
            return None
        if self.high == self.low:
            return 0.0
        return self.high / self.low - 1 if self.low else math.inf


@dataclass(frozen=True, slots=True)
class Availability:
    """The downtime of a design's demands by one method, with the settings that were used."""

    design: str
    method: str
    series: str
    demands: tuple[DemandAvailability, ...]
    seconds: float
    created: str  # ISO 8601, UTC
    effort: float | None = None  # for `exact` and `estimate`
    years: int | None = None  # for `simulate`
    seed: int | None = None  # these two for `simulate` and `estimate`
    contention: str | None = None
    warnings: tuple[str, ...] = ()  # what the figures leave out
    not_carried: tuple[str, ...] = ()  # those of its demands that are down all year for that reason


def availability_json(result: Availability) -> dict[str, Any]:
    """Return what `availability --json` prints."""
    fields = asdict(result)
    demands = list(fields.pop("demands"))
    lists = {"warnings": list(result.warnings), "not_carried": list(result.not_carried)}
    return fields | lists | {"demands": demands}
