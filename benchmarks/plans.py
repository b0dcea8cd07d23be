"""Five-year plans beside designing each year as it comes: the fifth part of `make bench`."""

import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median, median_high

from benchmarks.coherent_networks import without_penalties
from benchmarks.operators import INVENTORIES
from benchmarks.page import comparison_flags, machine, table, write_section
from benchmarks.trials import of_seeds, percent
from design.monitor import Monitor
from design.options import DesignOptions
from fiberloom.multiyear.check import plan_faults
from fiberloom.multiyear.make import make_plan
from fiberloom.multiyear.model import Plan, PlanRates
from inventory.catalog import WAVELENGTH_GBPS
from inventory.forecasting import read_forecast
from inventory.importing.reading import read_network

_LIMITS_FOR_A_PLAN = 2  # a plan gets twice the time of one design: 60 s, unless told otherwise


@dataclass(frozen=True, slots=True)
class Case:
    """A forecast, and the two targets of which its plan is to meet at least one."""

    inventory: str
    architecture: str
    saving: float  # on designing each year as it comes
    present_value: float  # since that saving shrinks whenever single designs get better
    wavelength_gbps: float = WAVELENGTH_GBPS


CASES = (
    Case("eu-forecast", "transparent", 0.13, 820_728),
    Case("na-forecast", "transparent", 0.059, 3_293_308),
    Case("eu-forecast", "opaque", 0.019, 5_034_756, wavelength_gbps=10),
)


def main() -> None:
    flags = comparison_flags(__doc__)
    limit = _LIMITS_FOR_A_PLAN * max(flags.limits)
    cases = [case for case in CASES if not flags.only or case.inventory in flags.only]
    rows = [row(case, [_run(case, limit, seed) for seed in range(flags.seeds)]) for case in cases]
    headers = ["Forecast", "Year by year", "Plan", "Saved", "Gap", "Target", "Seconds"]
    note = (
        f"Figures are present values over five years, from {of_seeds(flags.seeds)}, with a "
        f"discount of 8% and erosion of 10%. The limit is {limit:g} s for the whole plan. "
        "Protection is shared path, and the modes' penalties for dispersion and PMD are off. "
        f"Seconds include each year's downtime and verification. Measured on {machine()}."
    )
    text = f"{table(headers, rows)}\n\n{note}"
    print(text)
    if not flags.only:
        write_section(flags.page, "plans", text)


def row(case: Case, runs: Sequence[tuple[Plan, float]]) -> list[str]:
    """Return the row of a case, from its plans and the seconds that each took."""
    value = median_high(plan.present_value for plan, _ in runs)
    plan = next(plan for plan, _ in runs if plan.present_value == value)
    saved = 1 - value / plan.year_by_year
    serves_all = not any(year.short for year in plan.years)
    is_met = serves_all and (saved >= case.saving or value <= case.present_value)
    return [
        f"`{case.inventory}`, {case.architecture}",
        f"{plan.year_by_year:,.0f}",
        f"{value:,.0f}",
        percent(saved),
        percent(plan.gap),
        f"{case.saving:.1%} or {case.present_value:,.0f}, {'met' if is_met else 'missed'}",
        f"{median(seconds for _, seconds in runs):.1f}",
    ]


def _run(case: Case, limit: float, seed: int) -> tuple[Plan, float]:
    folder = INVENTORIES / case.inventory
    files = [folder / f"{name}.csv" for name in ("nodes", "links", "huts")]
    network = without_penalties(read_network(files, case.inventory).network)
    catalog = replace(network.catalog, wavelength_gbps=case.wavelength_gbps)
    network = replace(network, catalog=catalog)
    options = DesignOptions(architecture=case.architecture, time_limit=limit, seed=seed)
    forecast = read_forecast(folder / "demands.csv", network, opaque=not options.is_transparent)
    started = time.monotonic()
    made = make_plan(network, forecast, options, PlanRates(), Monitor(limit))
    if faults := plan_faults(made):
        raise RuntimeError(f"The plan of {case.inventory} is wrong: {' '.join(faults)}")
    seconds = time.monotonic() - started
    print(
        f"{case.inventory}, {case.architecture}, seed {seed}, {seconds:.1f} of {limit:g} s: "
        f"{made.plan.present_value:,.0f}, gap {percent(made.plan.gap)}",
        file=sys.stderr,
    )
    return made.plan, seconds


if __name__ == "__main__":
    main()
