"""Simulates many years, and says what they show about each demand."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, stdtrit

from availability.methods.contention import BACKUP_EQUIPMENT, ELEMENT, WORKING_EQUIPMENT, all_up
from availability.methods.sampling import NORMAL_95, alias_table
from availability.methods.simulation.events import OutageTotals, UnitGroups, simulate_years
from availability.methods.threads import on_every_core
from availability.model.arrays import LayoutArrays, arrays_of
from availability.model.components import Part
from availability.model.layout import Layout
from availability.units import HOURS_PER_YEAR
from design.arrays import Floats
from design.search.random_numbers import kernel_rng
from inventory.catalog import Catalog, Reliability
from inventory.model import Network

_DEFAULT_FAILURES = 20_000_000
_LEAST_DEFAULT_YEARS = 30
_MOST_DEFAULT_YEARS = 100_000
_DOMAINS_TO_DOUBLE = 1500  # with so many, a failure takes twice as long to simulate
_FAILURES_PER_RUN = 200_000  # between two checks for Ctrl-C
_LEAST_RUNS = 2  # on any number of cores, so that a seed always gives the same
_WARM_UP_REPAIRS = 20  # times the longest mean repair


class SimulatedDemand(NamedTuple):
    """A demand's unavailability with its 95% interval, and how its outages fall."""

    unavailability: float
    low: float
    high: float
    outages_per_year: float
    chance_over_target: float


_NEVER_UP = SimulatedDemand(1.0, 1.0, 1.0, outages_per_year=0.0, chance_over_target=1.0)


class _UnitGroup(NamedTuple):
    """One row of `UnitGroups`."""

    kind: int
    owner: int
    entry: int
    reliability: Reliability
    units: float


def simulate(
    network: Network,
    layout: Layout,
    years: int | None,
    seed: int,
    contention: int,
    on_progress: Callable[[float], None] | None = None,
) -> tuple[int, list[SimulatedDemand]]:
    """Return the number of years that were simulated, and the figures of each demand.

    The years are split into independent runs, each with a warm-up and a seed of its own.
    """
    arrays = arrays_of(layout)
    groups = _unit_groups(network.catalog, layout, arrays)
    failures_a_year = max(1.0, groups.rate_per_hour * HOURS_PER_YEAR)
    years = years or _default_years(failures_a_year, len(layout.domains))
    runs = min(years, max(_LEAST_RUNS, math.ceil(years * failures_a_year / _FAILURES_PER_RUN)))
    longest_repair = float(groups.repair_hours.max(initial=0))
    targets = [demand.max_downtime_min for demand in layout.demands]
    target_hours = np.array([math.inf if t is None else t / 60 for t in targets], float)
    shape = (len(OutageTotals._fields), len(layout.demands))

    def run(number: int) -> Floats:
        sums = np.zeros(shape)
        run_years = years * (number + 1) // runs - years * number // runs
        run_seed = int(np.random.SeedSequence([seed, number]).generate_state(1)[0])
        simulate_years(
            arrays,
            all_up(arrays),
            groups,
            target_hours,
            contention,
            kernel_rng(np.random.default_rng(run_seed)),
            _WARM_UP_REPAIRS * longest_repair,
            run_years,
            run_seed,
            OutageTotals(*sums),
        )
        return sums

    totals = np.zeros(shape)
    for done, sums in enumerate(on_every_core(run, range(runs)), 1):
        totals += sums
        if on_progress:
            on_progress(done / runs)
    return years, [
        _figures(years, longest_repair, *demand_totals) if domains else _NEVER_UP
        for domains, demand_totals in zip(layout.by_demand, totals.T.tolist(), strict=True)
    ]


def _default_years(failures_a_year: float, domains: int) -> int:
    """Return a round number of years that takes about the same time on any network.

    Each failure takes longer to simulate where more domains are down at once.
    """
    years = _DEFAULT_FAILURES / failures_a_year / (1 + domains / _DOMAINS_TO_DOUBLE)
    to_one_digit = float(f"{years:.1g}")
    return int(np.clip(to_one_digit, _LEAST_DEFAULT_YEARS, _MOST_DEFAULT_YEARS))


def _figures(
    years: int,
    longest_repair: float,
    hours: float,
    squares: float,
    outages: float,
    years_over_target: float,
) -> SimulatedDemand:
    """Turn one demand's totals into its figures.

    A sum of rare events is not normal, so the interval is that of Fay and Feuer, "Confidence
    intervals for directly standardized rates: a method based on the gamma distribution", Statistics
    in Medicine 16, 1997. Its upper end allows for one more outage than was seen, so it is honest
    even with none.
    """
    variance = max(0.0, squares - hours**2 / years) * years / (years - 1)
    variance *= (stdtrit(years - 1, 0.975) / NORMAL_95) ** 2  # Student's t: it is an estimate too
    unseen_outage = max(longest_repair, variance / hours if hours else 0.0)
    low = _gamma_quantile(hours, variance, 0.025)
    high = _gamma_quantile(hours + unseen_outage, variance + unseen_outage**2, 0.975)
    all_hours = years * HOURS_PER_YEAR
    return SimulatedDemand(
        unavailability=hours / all_hours,
        low=low / all_hours,
        high=min(1.0, high / all_hours),
        outages_per_year=outages / years,
        chance_over_target=years_over_target / years,
    )


def _gamma_quantile(mean: float, variance: float, level: float) -> float:
    """Return a quantile of the gamma distribution that has this mean and variance."""
    if not (mean and variance):
        return mean
    return float(gammaincinv(mean**2 / variance, level) * variance / mean)


def _unit_groups(catalog: Catalog, layout: Layout, arrays: LayoutArrays) -> UnitGroups:
    """Return, as arrays, the groups whose units are ever down."""
    groups = [
        group
        for group in _every_group(catalog, layout, arrays)
        if group.units * group.reliability.rate_per_hour * group.reliability.repair_hours > 0
    ]
    rates = np.array([group.units * group.reliability.rate_per_hour for group in groups], float)
    return UnitGroups(
        kind=np.array([group.kind for group in groups], np.int64),
        owner=np.array([group.owner for group in groups], np.int64),
        entry=np.array([group.entry for group in groups], np.int64),
        units=np.array([group.units for group in groups], float),
        repair_hours=np.array([group.reliability.repair_hours for group in groups], float),
        by_rate=alias_table(rates),
        rate_per_hour=float(rates.sum()),
    )


def _every_group(catalog: Catalog, layout: Layout, arrays: LayoutArrays) -> Iterator[_UnitGroup]:
    """Yield the groups of each element, and then those of each domain's equipment."""
    for element, parts in enumerate(layout.elements.parts):
        for reliability, units in _units_by_reliability(parts).items():
            yield _UnitGroup(ELEMENT, element, 0, reliability, units)

    @cache
    def equipment(resource: int, amount: int) -> dict[Reliability, float]:
        return _units_by_reliability(layout.resources[resource].equipment(catalog, amount))

    for number, domain in enumerate(layout.domains):
        for resource, amount in domain.holds:
            for reliability, units in equipment(resource, amount).items():
                yield _UnitGroup(WORKING_EQUIPMENT, number, 0, reliability, units)
        first_entry = int(arrays.backup_start[number])
        for entry, (resource, amount) in enumerate(domain.backup_equipment, first_entry):
            for reliability, units in equipment(resource, amount).items():
                yield _UnitGroup(BACKUP_EQUIPMENT, number, entry, reliability, units)


def _units_by_reliability(parts: list[Part]) -> dict[Reliability, float]:
    units: defaultdict[Reliability, float] = defaultdict(float)
    for part in parts:
        units[part.reliability] += part.units
    return units
