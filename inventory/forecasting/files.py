"""Read the figures of a forecast's file, and refuse one that lacks a year or names no site."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from fiberloom_common.errors import InputError
from inventory.forecasting.figures import Ends, Figures, Terms, ends_of
from inventory.forecasting.periods import place_in_year
from inventory.forecasting.sheets import Period, PeriodFinder
from inventory.importing.assembly import with_demands_of
from inventory.importing.draft import ROUNDED_UP
from inventory.importing.options import ImportOptions
from inventory.model import Demand, Network
from inventory.report import Place, Report, listed, refusal
from inventory.tables.cells import says_nothing
from inventory.tables.demands import read_demands
from inventory.tables.table import Row

_PLAIN_RATE = re.compile(r"[\d.,]+ ?[GT]", re.IGNORECASE)
_DEMAND = re.compile(r"""^Demand (['"]).*?\1 (?=[a-z])""")  # as the checks call a row
_AMOUNTS = ("traffic", "wavelengths", "quantity")
# Warnings of an import that are untrue of a forecast, whose rows do not become demands.
_OF_IMPORTS = re.compile(
    f"{ROUNDED_UP}|rows with no traffic|Demands without names|Rates that no usual circuit"
    "|Names that differ only|kept as custom fields"
)


@dataclass(frozen=True)
class _Entry:
    """What one row, or one cell of a matrix, gives for one year."""

    place: Place
    ends: Ends
    gbps: float
    terms: Terms = Terms()  # noqa: RUF009 (a tuple)
    origin: str = ""
    label: tuple[str, ...] = ()  # its name and other text, which tell it from a row like it


def read_figures(
    path: Path,
    network: Network,
    options: ImportOptions,
    year_one: int,
    running: set[Ends],
    report: Report,
) -> Figures:
    """Return the figures in a file, or raise an InputError with every fault.

    `running` are the ends whose figures include live traffic, and so cannot start late.
    """
    found = Report()
    periods = PeriodFinder(network, options, year_one, found).periods_in(path)
    by_year = _one_for_each_year(periods, found)
    entries = {year: list(_entries(period, network, found)) for year, period in by_year.items()}
    if not found.faults:  # a row at fault would also seem to be missing
        if not any(entry.gbps for each in entries.values() for entry in each):
            remedy = "Give a row for each two sites, with their traffic in each year."
            raise refusal(Place(path.name), "It has no traffic.", remedy)
        if _says_when_rows_start(by_year, entries):
            found.warn(f"{path.name}: no two sites have rows in two years, so each row was read "
                       "as traffic that starts in its year and stays.")  # fmt: skip
            entries = _carried_forward(entries)
        else:
            _require_whole_rows(by_year, entries, running, found)
            _require_every_year(by_year, entries, found)
    found.faults = list(dict.fromkeys(found.faults))  # each year's column repeats those of a row
    found.raise_faults("so the forecast was not used")
    gbps = {year: _summed(each, found) for year, each in entries.items()}
    for text, cases in found.cases.items():
        if not _OF_IMPORTS.search(text):
            report.cases[text] = list(dict.fromkeys(cases))
    return Figures(gbps, path.name)


def _one_for_each_year(periods: list[Period], report: Report) -> dict[int, Period]:
    """Return the periods by year, in order. Of a year's quarters or months, the last counts."""
    by_year: dict[int, Period] = {}
    for period in sorted(periods, key=lambda period: (period.year, place_in_year(period.text))):
        earlier = by_year.get(period.year)
        if earlier and place_in_year(earlier.text) != place_in_year(period.text):
            text = "Of each year only the last period was read, and not these"
            report.warn(text, earlier.text)
        elif earlier and earlier.place.file != period.place.file:
            cause = f"This and {earlier.place.file} both give the traffic of {period.year}."
            report.fault(period.place, cause, "Keep each forecast in a file of its own.")
        elif earlier:
            cause = f"{earlier.text!r} and {period.text!r} are both {period.year}."
            report.fault(period.place, cause, "Write each year in one way.")
        by_year[period.year] = period
    return by_year


def _entries(period: Period, network: Network, report: Report) -> Iterator[_Entry]:
    """Yield an entry for each row that has a figure in this period, even if that is 0."""
    rows = _rows_by_name(period, report)
    written: dict[str, Demand] = period.draft.hold("demand")
    if any(demand.diverse_from for demand in written.values()):
        report.warn("A forecast's growth is not kept diverse, so diverse_from was not read.")
    rates = {demand.client_gbps for demand in written.values() if demand.client_gbps != demand.gbps}
    read = {row.place for row in rows.values()}
    without_traffic = {
        f"row {row.place.row} without traffic": row
        for row in period.table or ()
        if row.place not in read and not _is_blank(row)
    }
    for name, row in without_traffic.items():  # whose sites are checked all the same
        period.draft.add(Demand(name, row.text("origin"), row.text("destination"), 1), row.place)
    for name, demand in _checked(period, network, report).items():
        if name in without_traffic:
            yield _Entry(without_traffic[name].place, ends_of(demand), 0)
            continue
        own_row, rate = rows.get(name), written[name].client_gbps
        # In a forecast 400G is an amount. Only a count, as in 1x400G, names circuits.
        if _is_plain_amount(own_row) if own_row else rate not in rates:
            rate = None
        yield _Entry(
            period.draft.places["demand", name],
            ends_of(demand),
            demand.gbps or 0,
            Terms.of(demand)._replace(client_gbps=rate),
            demand.origin,
            (own_row.optional_name(), *own_row.custom().values()) if own_row else (),
        )


def _rows_by_name(period: Period, report: Report) -> dict[str, Row]:
    """Read a period's rows into its draft. A fault in a row's traffic also names the year."""
    known = len(report.faults)
    rows = dict(read_demands(period.table, period.draft)) if period.table else {}
    for number, fault in enumerate(report.faults[known:], known):
        cause = re.sub(
            "^(traffic|wavelengths|quantity) ", f"The traffic of {period.year} ", fault.cause
        )
        report.faults[number] = replace(fault, cause=cause)
    return rows


def _checked(period: Period, network: Network, report: Report) -> dict[str, Demand]:
    """Return the period's demands with the network's names for sites, or none after a fault."""
    demands = {
        # Traffic need not come to whole circuits here. A rate that cannot be stays, to be refused.
        name: replace(
            d, diverse_from=(), client_gbps=None if (d.client_gbps or 0) > 0 else d.client_gbps
        )
        for name, d in period.draft.hold("demand").items()
    }
    draft = replace(period.draft, report=Report(), items={"demand": demands}, wavelength_gbps=None)
    try:
        checked, found = with_demands_of(draft, replace(network, demands={}))
    except InputError as error:
        for fault in error.faults:
            report.fault(
                Place(fault.file, fault.row), _DEMAND.sub("The row ", fault.cause), fault.remedy
            )
        return {}
    for text, cases in found.cases.items():
        report.cases.setdefault(text, []).extend(cases)
    return checked.demands


def _is_plain_amount(row: Row) -> bool:
    """Return whether only a figure such as 400G suggests the rate of the row's circuits."""
    states_rate = "quantity" in row.table.columns or not says_nothing(row.cell("client_gbps"))
    return not states_rate and bool(_PLAIN_RATE.fullmatch(str(row.cell("traffic")).strip()))


def _is_blank(row: Row) -> bool:
    amounts = ["quantity"] if "quantity" in row.table.columns else _AMOUNTS
    return all(says_nothing(row.cell(name)) for name in amounts)


def _says_when_rows_start(by_year: dict[int, Period], entries: dict[int, list[_Entry]]) -> bool:
    """Return whether a column of years only dates each row, as in a list of orders."""
    ends = [ends for each in entries.values() for ends in {entry.ends for entry in each}]
    is_in_rows = all(period.shape == "rows" for period in by_year.values())
    return is_in_rows and len(by_year) > 1 and len(ends) == len(set(ends))


def _carried_forward(entries: dict[int, list[_Entry]]) -> dict[int, list[_Entry]]:
    return {
        year: [entry for start, each in entries.items() if start <= year for entry in each]
        for year in range(min(entries), max(entries) + 1)
    }


def _require_every_year(
    by_year: dict[int, Period], entries: dict[int, list[_Entry]], report: Report
) -> None:
    """Report each year that is left out, or has no figure at all."""
    is_named_by_rows = bool(report.faults)
    for year in (year for year, each in entries.items() if not each and not is_named_by_rows):
        cause = f"There is no figure for {year}."
        report.fault(by_year[year].place, cause, "Fill that year in, or take it out.")
    for earlier, later in pairwise(by_year):
        if missing := [str(year) for year in range(earlier + 1, later)]:
            cause = f"The forecast goes from {earlier} to {later}, without {listed(missing)}."
            report.fault(by_year[later].place, cause, "Give the traffic of every year.")


def _require_whole_rows(
    by_year: dict[int, Period], entries: dict[int, list[_Entry]], running: set[Ends], report: Report
) -> None:
    """Report each row that lacks a year. Only traffic that is new may start after the first."""
    # With a column for each year, a row is followed through the years. Otherwise its ends are.
    is_one_table = len({(period.shape, period.place) for period in by_year.values()}) == 1
    series: dict[object, dict[int, _Entry]] = defaultdict(dict)
    for year, each in entries.items():
        for entry in each:
            series[entry.place if is_one_table else entry.ends].setdefault(year, entry)
    given = {year: {entry.ends for entry in each} for year, each in entries.items()}
    # An empty cell of a matrix is no traffic.
    years = [year for year, period in by_year.items() if period.shape != "matrix"]
    for known in series.values():
        start = min(known)
        ends = known[start].ends
        lacking = [year for year in years if year not in known]
        missing = [y for y in lacking if y > start or (ends in running and ends not in given[y])]
        if missing:
            place = known[max((year for year in known if year < missing[0]), default=start)].place
            cause = f"{'-'.join(ends)} has no traffic for {listed(list(map(str, missing)))}."
            report.fault(place, cause, "Give a figure for every year, even if it stays the same.")
        elif start > min(by_year):
            text = "Traffic that has no figure for the first years starts later"
            report.warn(text, f"{'-'.join(ends)} in {start}")
    if is_one_table and (table := by_year[min(by_year)].table):
        for row in (row for row in table if row.place not in series):
            report.warn(
                f"{table.file}: rows without any figure were left out", f"row {row.place.row}"
            )


def _summed(entries: list[_Entry], report: Report) -> dict[Ends, dict[Terms, float]]:
    """Add up a year's rows. Of two that differ only in their direction, the larger counts."""
    alike: dict[tuple[Ends, Terms, tuple[str, ...]], list[_Entry]] = defaultdict(list)
    for entry in entries:
        if entry.gbps:
            alike[entry.ends, entry.terms, entry.label].append(entry)
    gbps: dict[Ends, dict[Terms, float]] = {entry.ends: {} for entry in entries}
    for (ends, terms, _), rows in alike.items():
        each_way = [[row.gbps for row in rows if row.origin == end] for end in ends]
        if all(each_way):
            text = "Traffic that is given in both directions counts once, at the larger figure"
            report.warn(text, "-".join(ends))
        if terms in gbps[ends] or any(len(way) > 1 for way in each_way):
            report.warn("Rows between the same two sites were added up", "-".join(ends))
        gbps[ends][terms] = gbps[ends].get(terms, 0) + max(map(sum, each_way))
    return gbps
