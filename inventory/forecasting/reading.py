"""Hold a forecast's figures against the traffic of today, and name the demands that it adds."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from itertools import pairwise
from pathlib import Path

from fiberloom_common.errors import InputError
from inventory import limits
from inventory.custom import custom_of
from inventory.forecast import Forecast, YearOfGrowth
from inventory.forecasting.figures import Ends, Figures, Terms, ends_of
from inventory.forecasting.files import read_figures
from inventory.forecasting.growth import TOLERANCE_GBPS, Growth
from inventory.forecasting.growth_rates import figures_at_rate, is_growth_rate, yearly_factor
from inventory.importing.draft import UniqueNames
from inventory.importing.options import ImportOptions
from inventory.items import demand_of, with_items, with_traffic_settled
from inventory.model import Demand, Network
from inventory.report import Report, listed

USUAL_YEARS = 5  # of a growth rate
MAX_YEARS = 30
FORECAST_YEAR = "forecast year"  # the custom field that marks a demand as a plan's growth
_CALENDAR = range(2000, 2100)


def read_forecast(
    forecast: str | os.PathLike[str] | float,
    network: Network,
    *,
    live: Collection[str] = (),
    added: bool = False,
    years: int | None = None,
    first_year: int | None = None,
    options: ImportOptions | None = None,
    opaque: bool | None = None,
) -> Forecast:
    """Return the demands that a file, or a growth rate such as "30%", adds in each year.

    A file's figures include the network's demands, unless they are `added` to them. `live` names
    the demands that are in service. `years` and `first_year` say which years to plan. In an
    `opaque` design, growth comes in whole wavelengths; by default, that is one without parts.
    Raises an InputError with every fault.
    """
    _require_years(years, first_year)
    if forecast == "":
        raise InputError("Give a forecast: a file, or a growth rate such as 30%.")
    year_one = first_year or date.today().year + 1
    report = Report()
    today = _Today(network, set(live), added and not is_growth_rate(forecast), report)
    if isinstance(forecast, int | float) or is_growth_rate(forecast):
        planned = list(range(year_one, year_one + (years or USUAL_YEARS)))
        factor = yearly_factor(str(forecast), report)
        figures = figures_at_rate(factor, network, range(planned[0], planned[-1] + 1))
        if factor < 1:
            report.warn("The traffic falls, but equipment is never sold back, so nothing is saved.")
    else:
        running = set() if added else set(today.live_gbps)
        options = options or ImportOptions()
        figures = read_figures(Path(forecast), network, options, year_one, running, report)
        planned = _years_to_plan(figures, today, years, first_year)
        today.warn_of_differences(figures, planned)
    today.warn_of_demands_not_live(planned[0])
    in_wavelengths = not network.catalog.parts if opaque is None else opaque
    growth = tuple(today.growth(figures, planned, in_wavelengths))
    if not any(year.demands for year in growth):
        report.warn("The forecast adds nothing to the traffic of today.")
    return Forecast(growth, figures.source, report.warnings())


def _require_years(years: int | None, first_year: int | None) -> None:
    if years is not None and years not in range(1, MAX_YEARS + 1):
        raise InputError(f"A plan has 1 to {MAX_YEARS} years, not {years}.")
    if first_year is not None and first_year not in _CALENDAR:
        raise InputError(f"The first year must be one such as 2027, not {first_year}.")


def _years_to_plan(
    figures: Figures, today: "_Today", count: int | None, first_year: int | None
) -> list[int]:
    """Return the file's years that the plan has: those after its base, unless told otherwise."""
    years = list(figures.gbps)
    span = f"{figures.source} goes from {years[0]} to {years[-1]}"
    if first_year is None:
        base = today.base_years(figures)
        if base:
            today.report.warn(
                f"The traffic of {listed(list(map(str, base)))} is all live already, "
                f"so the plan starts in {base[-1] + 1}."
            )
        years = years[len(base) :]
    elif first_year in years:
        years = years[years.index(first_year) :]
    else:
        raise InputError(f"{span}, so a plan cannot start in {first_year}.")
    if count and count > len(years):
        raise InputError(f"{span}, which is too short for {count} years from {years[0]}.")
    if len(years[:count]) > MAX_YEARS:
        raise InputError(f"{span}, but a plan has at most {MAX_YEARS} years. Ask for fewer.")
    return years[:count]


class _Today:
    """The network's demands by their ends, to which a forecast's figures are compared."""

    def __init__(self, network: Network, live: set[str], added: bool, report: Report) -> None:
        self.network, self.live, self.added, self.report = network, live, added, report
        self.demands: dict[Ends, list[Demand]] = defaultdict(list)
        self.live_gbps: dict[Ends, float] = {}
        for demand in network.demands.values():
            ends = ends_of(demand)
            self.demands[ends].append(demand)
            if demand.name in live:
                self.live_gbps[ends] = self.live_gbps.get(ends, 0) + (demand.gbps or 0)

    def base_years(self, figures: Figures) -> list[int]:
        """Return the first year if its traffic is all live, and the next ones that were built too.

        A year that brings no growth was not built, and stays in the plan. So does the last year.
        """
        base: list[int] = []
        included = {
            ends: sum(d.gbps or 0 for d in self._included(ends, figures) if d.name in self.live)
            for ends in self.live_gbps
        }
        for year in list(figures.gbps)[:-1]:
            totals = {ends: figures.total(year, ends) for ends in figures.gbps[year]}
            is_live = all(g <= included.get(e, 0) + TOLERANCE_GBPS for e, g in totals.items())
            grows = not base or any(g > figures.total(year - 1, e) for e, g in totals.items())
            if not (is_live and grows and self.live_gbps):
                break
            base.append(year)
        return base

    def warn_of_differences(self, figures: Figures, planned: list[int]) -> None:
        """Warn of traffic that falls, and of demands that the figures leave out or count twice."""
        compared = [year for year in figures.gbps if planned[0] - 1 <= year <= planned[-1]]
        all_ends = figures.all_ends()
        for ends in all_ends:
            name = "-".join(ends)
            totals = {year: figures.total(year, ends) for year in compared}
            for before, year in pairwise(compared):
                if totals[year] < totals[before] - TOLERANCE_GBPS:
                    self.report.warn(
                        "Falling traffic keeps its circuits, as equipment is never sold back",
                        f"{name} falls from {totals[before]:,.10g} to {totals[year]:,.10g} Gb/s "
                        f"in {year}",
                    )
                    break
            there = sum(demand.gbps or 0 for demand in self.demands[ends])
            # Less than one circuit too many is only what an earlier plan rounded up.
            circuit = max((d.client_gbps or 0 for d in self._earlier_growth(ends)), default=0)
            if not self.added and there - totals[planned[0]] > max(circuit - 1e-3, TOLERANCE_GBPS):
                self.report.warn(
                    "Traffic falls below today's circuits, which stay. If the figures come on top "
                    "of those, say that they are added",
                    f"{name} has {there:,.10g} Gb/s today and {totals[planned[0]]:,.10g} "
                    f"in {planned[0]}",
                )
            for demand in self._included(ends, figures) if self.added else ():
                text = "The added figures include what an earlier plan built for their years"
                self.report.warn(text, demand.name)
        for ends in sorted(self.demands.keys() - {*all_ends}) if not self.added else ():
            text = "Today's traffic that the forecast does not list stays as it is"
            self.report.warn(text, "-".join(ends))

    def _included(self, ends: Ends, figures: Figures) -> list[Demand]:
        """Return the demands between two nodes that are part of the figures.

        Of added figures, those are only what an earlier plan built for one of the same years.
        """
        years = set(map(str, figures.gbps))
        demands = self.demands[ends]
        return [d for d in demands if not self.added or d.custom.get(FORECAST_YEAR) in years]

    def _earlier_growth(self, ends: Ends) -> list[Demand]:
        return [demand for demand in self.demands[ends] if FORECAST_YEAR in demand.custom]

    def warn_of_demands_not_live(self, first_year: int) -> None:
        """Say what becomes of the network's demands that are not in service."""
        relation = "the forecast comes on top of" if self.added else "count as part of the forecast"
        relation += " them" * self.added
        for name in self.network.demands:
            if name not in self.live:
                text = f"Demands that are not live are built in {first_year}, and {relation}"
                self.report.warn(text, name)

    def growth(
        self, figures: Figures, planned: list[int], in_wavelengths: bool
    ) -> Iterator[YearOfGrowth]:
        """Yield the new demands of each year."""
        each = self.network.catalog.wavelength_gbps if in_wavelengths else None
        growths = {
            ends: Growth(self.demands[ends], self.live, self._included(ends, figures), each)
            for ends in figures.all_ends()
        }
        names = UniqueNames(taken=self.network.demands)
        for year in planned:
            demands = []
            for ends, growth in growths.items():
                for terms, gbps in growth.next_year(figures.gbps[year].get(ends, {})):
                    name = names.take(f"{'-'.join(ends)[: limits.NAME_LENGTH - 20]} {year}")
                    demands.append(_new_demand(name, ends, terms, gbps, year))
                    self._warn_of_inherited_limits(ends, terms, growth.usual)
            settled = with_traffic_settled(with_items(self.network, "demand", demands)).demands
            for demand in settled.values():
                _require_size(demand)
            yield YearOfGrowth(year, tuple(settled.values()))

    def _warn_of_inherited_limits(self, ends: Ends, terms: Terms, usual: Terms) -> None:
        text = "Growth takes the limits that most of today's traffic between its ends has"
        for limit in ("max_latency_ms", "max_downtime_min", "avoid"):
            case = f"{limit} of {'-'.join(ends)}"
            is_inherited = getattr(usual, limit) and getattr(usual, limit) == getattr(terms, limit)
            if is_inherited and case not in self.report.cases.get(text, ()):
                self.report.warn(text, case)


def _new_demand(name: str, ends: Ends, terms: Terms, gbps: float, year: int) -> Demand:
    if terms.client_gbps and not round(gbps / terms.client_gbps, 6).is_integer():
        terms = terms._replace(client_gbps=None)  # whole wavelengths are not whole circuits
    custom = custom_of([(FORECAST_YEAR, str(year))])
    return demand_of(name, *ends, gbps=gbps, custom=custom, **terms._asdict())


def _require_size(demand: Demand) -> None:
    if (demand.gbps or 0) > limits.GBPS or demand.wavelengths > limits.DEMAND_WAVELENGTHS:
        raise InputError(
            f"The growth {demand.name!r} comes to {demand.gbps:,.0f} Gb/s, which is more than one "
            "demand can have. Check the growth rate, or plan fewer years."
        )
