"""Find each year's rows in a forecast's file: in a column, in rows or on a sheet of its own."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from fiberloom_common.errors import did_you_mean
from inventory.custom import header_text
from inventory.files.source import Source
from inventory.files.workbooks import Rows, Sheet
from inventory.forecasting.periods import year_of
from inventory.importing.draft import Draft
from inventory.importing.options import ImportOptions
from inventory.importing.reading import existing
from inventory.model import Network
from inventory.report import NOWHERE, Place, Report, quoted, refusal
from inventory.tables import classifying
from inventory.tables.cells import cell_at, says_nothing
from inventory.tables.delimited import read_sheet
from inventory.tables.detection.finding import find_table, titles_of
from inventory.tables.detection.forecasts import ALL_YEARS
from inventory.tables.detection.header import Header, header_of
from inventory.tables.detection.state import ImportContext
from inventory.tables.headers import AMOUNTS, HeaderMap, Meanings, Rank, meanings_of, period_in
from inventory.tables.matrix import matrix_corner, matrix_titles, read_matrix
from inventory.tables.table import ColumnMatch, Table

Shape = Literal["columns", "rows", "sheet", "matrix"]
_STANDING = re.compile(
    r"(?i)\b(actuals?|budget|est|estimated?|expected|fcst|projected|target)\b\.?"
)
_HOW_TO_NAME_YEARS = (
    'Give columns such as "2027 Gb/s" and "2028 Gb/s", or a column "Year", '
    "or name each sheet of a workbook after its year."
)


@dataclass
class Period:
    """The part of a file that gives the traffic of one year, or of part of one."""

    text: str  # as the file has it
    year: int
    shape: Shape
    place: Place  # where it is named
    table: Table | None  # a matrix has none
    draft: Draft  # which already holds a matrix's demands


class _ForecastHeaders(HeaderMap):
    """Reads a year's header despite a word such as "actual", or a unit that --column gives it."""

    def meanings(self, table: str, cell: object, label: str | None = None) -> Meanings:
        meanings = super().meanings(table, cell, label)
        period = period_in(header_text(cell))
        if period and not meanings and not self.mapped(table, label or cell):
            return meanings_of(table, _STANDING.sub("", header_text(cell)))
        if period and meanings and meanings[0].rank == Rank.MAPPED:
            is_amount = meanings[0].column.name in (*AMOUNTS, "quantity")
            return (replace(meanings[0], period=period[0]),) if is_amount else meanings
        return meanings


@dataclass
class PeriodFinder:
    """Finds the periods of a forecast's file. Faults and warnings go to the report."""

    network: Network
    options: ImportOptions
    year_one: int  # what "Year 1" stands for
    report: Report
    headers: HeaderMap = field(init=False)

    def __post_init__(self) -> None:
        self.headers = _ForecastHeaders(self.options.columns)

    def periods_in(self, path: Path) -> list[Period]:
        """Return the periods of a CSV file, or of every sheet of a workbook that has any."""
        if path.is_dir():
            raise refusal(Place(str(path)), "This is a folder.", "Give the forecast's own file.")
        source = Source.open(existing(path), self.report, self.options.encoding)
        sheets = source.sheets if source.is_workbook else [read_sheet(source, self.headers)]
        sheets = [sheet for sheet in sheets if sheet.rows]
        dated = [sheet for sheet in sheets if self._shape(sheet)]
        shown = [sheet for sheet in dated if not sheet.formatting.hidden]
        dated = shown if shown or self.options.skip_hidden else dated
        if not dated:
            raise self._why_no_forecast(source, sheets)
        if any(self._shape(sheet) in ("sheet", "matrix") for sheet in dated):
            self._require_sheets_of_years(source.sheets if source.is_workbook else (), dated)
        classifying.warn_of_unread_and_hidden(source, sheets, dated)
        periods = [period for sheet in dated for period in self._periods(sheet)]
        labels = [label for sheet in dated for label in self._header(sheet).labels]
        for theirs in self.headers.unused.values():
            cause = f"--column names {theirs!r}, which heads no column of the forecast."
            self.report.fault(NOWHERE, cause, did_you_mean(theirs, labels))
        return periods

    def _require_sheets_of_years(self, sheets: Iterable[Sheet], read: list[Sheet]) -> None:
        """Report each sheet that is named just after a year, and has no table to read."""
        for sheet in sheets:
            period = period_in(sheet.title)
            is_read = any(sheet is other for other in read)
            if (
                period
                and period[0] == sheet.title.strip()
                and not (is_read or sheet.formatting.hidden)
            ):
                cause = f"The sheet has no traffic for {period[0]} that can be read."
                self.report.fault(Place(sheet.file), cause, "Lay it out as the other years.")

    def _why_no_forecast(self, source: Source, sheets: list[Sheet]) -> Exception:
        for sheet in sheets:
            header = self._header(sheet)
            place = Place(sheet.file, sheet.rows[header.first][0])
            lacking = [end for end in ("origin", "destination") if end not in header.names()]
            if not lacking and "year" in header.names():
                remedy = 'Head it "Gb/s", or name yours with --column "THEIRS=gbps".'
                return refusal(place, "There is no column of traffic.", remedy)
            if not lacking or matrix_corner(sheet, self.headers):
                return refusal(place, "It names no year.", _HOW_TO_NAME_YEARS)
            if len(lacking) == 1:
                remedy = f'Add it, or name yours with --column "THEIRS={lacking[0]}".'
                return refusal(place, f"There is no column {lacking[0]!r}.", remedy)
        return source.refusal(
            "It has no table of traffic between two sites.",
            'Head its columns origin, destination, "2027 Gb/s", "2028 Gb/s" and so on. '
            'Or say what yours mean, with --column "THEIRS=origin".',
        )

    def _header(self, sheet: Sheet) -> Header:
        return header_of(sheet, "demands", self.headers)

    def _shape(self, sheet: Sheet) -> Shape | None:
        """Return how the sheet gives its years, or None if it is no part of a forecast."""
        if sheet.title == classifying.INSTRUCTIONS:
            return None
        header = self._header(sheet)
        if _year_columns(header) and {"origin", "destination"} <= header.names():
            return "columns"
        if matrix_corner(sheet, self.headers):
            return "matrix" if self._title_with_year(sheet) else None
        has_traffic = header.names(Rank.VAGUE) & {*AMOUNTS, "quantity"}
        if not ({"origin", "destination"} <= header.names() and has_traffic):
            return None
        if "year" in header.names():
            return "rows"
        return "sheet" if self._title_with_year(sheet) else None

    def _title_with_year(self, sheet: Sheet) -> str | None:
        """Return the period in a sheet's name, or else in the text above its table."""
        corner = matrix_corner(sheet, self.headers)
        titles = matrix_titles(sheet, corner) if corner else []
        for title in [sheet.title, *(titles or titles_of(sheet, self._header(sheet).first))]:
            if period := period_in(title):
                return period[0]
        return None

    def _periods(self, sheet: Sheet) -> Iterator[Period]:
        shape = self._shape(sheet)
        if shape == "columns":
            yield from self._in_columns(sheet)
        elif shape == "rows":
            yield from self._in_rows(sheet)
        elif corner := matrix_corner(sheet, self.headers):
            text = self._title_with_year(sheet) or ""
            period = self._period(text, "matrix", Place(sheet.file), None)
            read_matrix(sheet, corner, period.draft, self._context(None))
            yield period
        else:
            table = self._table(sheet, None)
            self._warn_of_unread_columns(table, ())
            text = self._title_with_year(sheet) or ""
            yield self._period(text, "sheet", Place(sheet.file), table)

    def _in_columns(self, sheet: Sheet) -> Iterator[Period]:
        columns = _year_columns(self._header(sheet))
        tables = {text: self._table(sheet, text) for text in dict.fromkeys(columns.values())}
        self._settle_bare_numbers(list(tables.values()))
        self._warn_of_unread_columns(next(iter(tables.values())), tuple(columns))
        for text, table in tables.items():
            yield self._period(text, "columns", Place(sheet.file, table.header_row), table)

    def _in_rows(self, sheet: Sheet) -> Iterator[Period]:
        table = self._table(sheet, ALL_YEARS)
        meanings = enumerate(self._header(sheet).meanings)
        _, index = min((m.rank, i) for i, each in meanings for m in each if m.column.name == "year")
        self._warn_of_unread_columns(table, (index,))
        rows: dict[str, Rows] = defaultdict(list)
        for number, cells in table.body:
            text = header_text(cell_at(cells, index))
            if year_of(text, self.year_one) is None:
                cause = f"The year is {quoted(text) if text else 'missing'}."
                self.report.fault(Place(sheet.file, number), cause, "Give one such as 2027.")
            else:
                rows[text].append((number, cells))
        for text, body in rows.items():
            # A name repeats from year to year, and decimal marks are those of the whole column.
            for name in table.columns.keys() & {*AMOUNTS}:
                table.marks_of(name)
            own = replace(table, body=body, _names=None)
            yield self._period(text, "rows", Place(sheet.file, body[0][0]), own)

    def _period(self, text: str, shape: Shape, place: Place, table: Table | None) -> Period:
        year = year_of(text, self.year_one)
        assert year is not None
        if table:
            table.custom = {h: i for h, i in table.custom.items() if not _is_about_years(table, i)}
        return Period(text, year, shape, place, table, Draft(self.options, self.report))

    def _context(self, year: str | None) -> ImportContext:
        context = ImportContext(replace(self.options, year=year), self.headers, self.report)
        # Detection tells names from notes, and one end's column from another, by other tables.
        names = [name for n in self.network.nodes.values() for name in (n.name, n.code or "")]
        context.sheets = {"nodes": Sheet("", "", [(1, [*names])])}
        return context

    def _table(self, sheet: Sheet, year: str | None) -> Table:
        return find_table(sheet, "demands", self._context(year))

    def _settle_bare_numbers(self, tables: list[Table]) -> None:
        """Give the years that state no unit that of the other years, or else the network's."""
        tables = [t for t in tables if "traffic" in t.columns and "quantity" not in t.columns]
        stated = {table.columns["traffic"].meaning.unit for table in tables} - {None}
        bare = [table for table in tables if not table.columns["traffic"].meaning.unit]
        if not bare or self.options.demand_per_wavelength or "traffic" in bare[0].unit_columns:
            return
        cells = [header_text(row.cell("traffic")) for table in bare for row in table]
        cells = [cell for cell in cells if not says_nothing(cell) and cell.strip("0., ")]
        has_units = [bool(re.search(r"(?i)[gt]", cell)) for cell in cells]
        if all(has_units):
            return
        header = bare[0].label("traffic")
        if len(stated) > 1:
            cause = f"{quoted(header)} has no unit, where the other years have several."
            remedy = "Put its unit in its header."
            raise refusal(Place(bare[0].file, bare[0].header_row), cause, remedy)
        is_in_gbps = any(has_units) or _counts_gbps(self.network)
        unit = next(iter(stated), "gbps" if is_in_gbps else None)
        for table in bare:
            match = table.columns["traffic"]
            if unit:
                table.columns["traffic"] = ColumnMatch(
                    match.index, replace(match.meaning, unit=unit)
                )
            else:
                table.columns["wavelengths"] = table.columns.pop("traffic")
        self.report.warn(
            f"{bare[0].file}: numbers without a unit were read as {unit or 'wavelengths'}. "
            f'For another unit, put it in the headers, as in "{header} (Gb/s)".'
        )

    def _warn_of_unread_columns(self, table: Table, years: tuple[int, ...]) -> None:
        for header, index in table.custom.items():
            if index not in years:
                self.report.warn(f"{table.file}: columns that were not read", quoted(header))


def _year_columns(header: Header) -> dict[int, str]:
    """Return the period of each column that holds one's traffic, by the column's index."""
    return {i: each[0].period for i, each in enumerate(header.meanings) if each and each[0].period}


def _is_about_years(table: Table, index: int) -> bool:
    """Return whether a column that is not read holds years or figures, and so describes no row."""
    cells = (header_text(cell_at(cells, index)) for _, cells in table.body)
    return all(says_nothing(text) or text[0].isdigit() or period_in(text) for text in cells)


def _counts_gbps(network: Network) -> bool:
    """Return whether the network's own traffic is mostly in Gb/s, and not in wavelengths."""
    in_wavelengths = sum(demand.given == "wavelengths" for demand in network.demands.values())
    return network.catalog.has_cards or 2 * in_wavelengths < len(network.demands)
