"""Find the circuit tables of some files, and settle which of their columns say what."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from inventory.circuit_sheets.channels import is_plainly_a_channel
from inventory.circuit_sheets.headers import CHANNELS, COLUMNS, PROTECT
from inventory.circuit_sheets.routes import Router
from inventory.circuit_sheets.words import path_role_of, protection_of, status_of
from inventory.custom import header_text
from inventory.files.source import Source
from inventory.files.workbooks import Sheet
from inventory.importing.reading import existing
from inventory.report import Place, quoted, refusal
from inventory.tables import classifying
from inventory.tables.cells import cell_at, key, says_nothing
from inventory.tables.delimited import read_sheet
from inventory.tables.detection.finding import find_table
from inventory.tables.detection.header import header_of
from inventory.tables.detection.state import ImportContext
from inventory.tables.headers import AMOUNTS, Meaning, Rank, columns_read, meanings_of
from inventory.tables.table import ColumnMatch, Table

_SAMPLE_ROWS = 200
_HOP = re.compile(r"(via|hop|span|link|section|segment|transit)\d+")  # for the `key` of a header
_RESILIENCE = re.compile("(resilienc[ey]|redundancy|schutz|schutzart|skydd)(type)?")
_ENDS = ("origin", "destination")


def tables_in(path: Path, context: ImportContext, router: Router) -> Iterator[Table]:
    """Yield the table of a file, or that of each sheet of a workbook that lists circuits."""
    if path.is_dir():
        raise refusal(Place(str(path)), "This is a folder.", "Give the circuit sheet's own path.")
    source = Source.open(existing(path), context.report, context.options.encoding)
    if source.is_workbook:
        sheets = _circuit_sheets(source, context)
    else:
        sheets = [read_sheet(source, context.headers)]
    for sheet in sheets:
        table = find_table(sheet, "demands", context, partial=True)
        _settle_by_cells(table)
        _join_hops(table)
        _require_circuits(table)
        _find_by_cells(table, context, router)
        _require_ends(table, router)
        yield table


def _circuit_sheets(source: Source, context: ImportContext) -> list[Sheet]:
    """Return the sheets that say how circuits run or, if there is none, those that list any."""
    sheets = [
        sheet
        for sheet in source.sheets
        if sheet.rows and not (sheet.formatting.hidden and context.options.skip_hidden)
    ]

    def merit(sheet: Sheet) -> tuple[bool, bool]:
        names = header_of(sheet, "demands", context.headers).names()
        is_other = classifying.kind_by_title(sheet.title) not in (None, "demands")
        is_other |= sheet.title == classifying.INSTRUCTIONS
        has_traffic = bool(names & {*AMOUNTS, *CHANNELS, "card"})
        lists_circuits = ({*_ENDS} <= names or "route" in names) and (has_traffic or not is_other)
        is_live = status_of(sheet.title) in (None, "live") or sheet.title.isdigit()
        return lists_circuits and is_live, bool(names & {"route", *CHANNELS}) and not is_other

    merits = [merit(sheet) for sheet in sheets]
    best = max(merits, default=(False, False))
    if not best[0] and len(sheets) != 1:
        remedy = 'Head their columns A End, Z End and Route, or give --column "THEIRS=ours".'
        raise source.refusal("None of its sheets lists circuits.", remedy)
    chosen = [sheet for sheet, own in zip(sheets, merits, strict=True) if own == best]
    chosen = [sheet for sheet in chosen if not sheet.formatting.hidden] or chosen
    classifying.warn_of_unread_and_hidden(source, list(source.sheets), chosen)
    return chosen


def _settle_by_cells(table: Table) -> None:
    """Correct the columns whose cells show that they are not what their headers suggest."""
    columns = table.columns

    def holds(name: str, test: Callable[[str], object]) -> bool:
        return name in columns and _holds(table, columns[name].index, test)

    def keep_as_custom(name: str) -> None:
        table.custom[table.label(name)] = columns[name].index

    if holds("wavelengths", is_plainly_a_channel):
        _read_as(table, "nm", columns.pop("wavelengths").index)
    if holds("route", path_role_of):
        _read_as(table, "path_role", columns.pop("route").index)
    for header in [header for header in table.custom if _RESILIENCE.fullmatch(key(header))]:
        if "protection" not in columns and _holds(table, table.custom[header], protection_of):
            _read_as(table, "protection", table.custom[header])
    if "protection" not in columns and holds(PROTECT + "route", protection_of):
        _read_as(table, "protection", columns.pop(PROTECT + "route").index)
    unread = [
        name
        for name in ("route", PROTECT + "route")
        if holds(name, lambda text: text.isdigit() or protection_of(text))
        and columns[name].meaning.rank == Rank.WEAK
    ]
    if "path_role" in columns and not holds("path_role", path_role_of):
        unread.append("path_role")
    for name in unread:
        keep_as_custom(name)
        del columns[name]
    if "status" in columns:  # which is worth seeing beside the demand, too
        keep_as_custom("status")
        if not any(status_of(header_text(row.cell("status"))) for row in table):
            del columns["status"]  # a "State" may be Ohio


def _join_hops(table: Table) -> None:
    """Make one column of routes out of columns such as "Via 1" and "Via 2"."""
    hops = [header for header in table.custom if _HOP.fullmatch(key(header))]
    if hops and "route" not in table.columns:
        indexes = [table.custom[header] for header in hops]
        rows = ([header_text(cell_at(cells, i)) for i in indexes] for _, cells in table.body)
        routes = [" > ".join(name for name in row if not says_nothing(name)) for row in rows]
        _add_column(table, "route", routes)
        table.report.warn(f"{table.file}: columns that were read as the route", ", ".join(hops))


def _add_column(table: Table, name: str, texts: list[str]) -> None:
    """Give the table one of our columns, to the right of all its own."""
    width = max([len(table.labels), *(len(cells) for _, cells in table.body)])
    table.body = [
        (number, [*cells, *[""] * (width - len(cells)), text])
        for (number, cells), text in zip(table.body, texts, strict=True)
    ]
    _read_as(table, name, width)


def _require_circuits(table: Table) -> None:
    """Refuse a table of something else that has two ends, such as the network's links."""
    names = table.columns.keys()
    if names & {*AMOUNTS, *CHANNELS, "card"}:
        return
    as_links = (meaning for header in table.custom for meaning in meanings_of("links", header))
    has_lengths = any(meaning.column.name == "length_km" for meaning in as_links)
    if "name" not in names or (has_lengths and "route" not in names):
        raise refusal(
            Place(table.file, table.header_row),
            "This does not look like a table of circuits: it has no rate, channel or card.",
            "Sites, links and equipment are loaded by an import. If it does list circuits, head "
            'its columns Circuit ID, Rate and Route, or name them with --column "THEIRS=ours".',
        )


def _find_by_cells(table: Table, context: ImportContext, router: Router) -> None:
    """Find the routes and channels under headers that we do not know, or say what is missing."""

    def is_frequency(text: str) -> bool:  # C34 is a channel, but might as well be a customer
        return text[:1].isdigit() and is_plainly_a_channel(text)

    free = {
        header: index
        for header, index in table.custom.items()
        if header in table.labels and not context.headers.mapped("demands", header)
    }
    for names, test in ((("route",), router.ends_of), (CHANNELS, is_frequency)):
        if table.columns.keys() & names:
            continue
        fitting = [header for header, index in free.items() if _holds(table, index, test)]
        if len(fitting) == 1:
            _read_as(table, names[0], free[fitting[0]])
            table.report.warn(
                f"{table.file}: {quoted(fitting[0])} was read as {names[0]}, going by its cells. "
                f'If it is something else, give --column "{fitting[0]}=custom".'
            )
    if "route" not in table.columns:
        table.report.warn(
            f"{table.file} has no column of routes. If one of its columns holds them, "
            'name it with --column "THEIRS=route".'
        )
    for header, index in free.items():
        is_read = any(match.index == index for match in table.columns.values())
        if not is_read and _holds(table, index, router.ends_of):
            table.report.warn(
                f"{table.file}: {quoted(header)} holds routes, which were not read. If they are "
                f'the protect routes, give --column "{header}=protect_route".'
            )
        if "divers" in header.casefold() and "diverse_from" not in table.columns:
            table.report.warn(
                f"{table.file}: {quoted(header)} names no circuits, so no pair is known to be "
                'diverse. Give each partner in a column "Diverse from".'
            )


def _holds(table: Table, index: int, test: Callable[[str], object]) -> bool:
    """Return whether most of a column's filled cells pass the test."""
    cells = (header_text(cell_at(cells, index)) for _, cells in table.body)
    texts = list(islice((text for text in cells if not says_nothing(text)), _SAMPLE_ROWS))
    return sum(bool(test(text)) for text in texts) > len(texts) / 2


def _read_as(table: Table, name: str, index: int) -> None:
    column = COLUMNS.get(name) or columns_read("demands")[name]
    table.columns[name] = ColumnMatch(index, Meaning(column, None, False))


def _require_ends(table: Table, router: Router) -> None:
    """Take the circuits' ends from their routes, if the table has no columns for them."""
    missing = [name for name in _ENDS if name not in table.columns]
    if not missing:
        return
    routes = [header_text(row.cell("route")) for row in table]
    ends = [router.ends_of(route) for route in routes]
    if len(missing) == 1 or not any(ends):
        raise refusal(
            Place(table.file, table.header_row),
            f"There is no column {missing[0]!r}.",
            f'Add it to the header, or name yours with --column "THEIRS={missing[0]}".',
        )
    for side, name in enumerate(_ENDS):
        _add_column(table, name, [pair[side] if pair else "" for pair in ends])
    table.report.warn(f"{table.file} has no columns of ends, so each route's own were taken.")
