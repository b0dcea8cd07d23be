"""Recognise a list of links or demands that has no header, as graph tools write it."""

import re

from fiberloom_common.errors import InputError
from inventory.custom import header_text
from inventory.files.workbooks import Sheet
from inventory.report import Place, refusal
from inventory.tables.cells import key
from inventory.tables.headers import HeaderMap, Rank

_SAMPLE_ROWS = 200
_NUMBER = re.compile(r"[-+]?\d[\d.,]*( ?[a-zA-Z]{1,4})?")


def is_headerless_list(sheet: Sheet, headers: HeaderMap) -> bool:
    """Return whether every row, the first one too, gives two nodes and then numbers."""
    rows = _rows(sheet)
    if len(rows) < 2 or len({len(row) for row in rows}) > 1 or len(rows[0]) < 2:
        return False
    if any("" in row[:2] or not all(map(_NUMBER.fullmatch, row[2:])) for row in rows):
        return False
    first, *others = rows
    starts, ends = ({key(row[side]) for row in others} for side in (0, 1))
    is_matrix = len(first) > 2 and {key(cell) for cell in first[1:]} <= starts
    meanings = (m for cell in first for m in headers.meanings("links", cell))
    is_header = any(not m.fallback or m.rank == Rank.MAPPED for m in meanings)
    is_joined = {key(cell) for cell in first[:2]} & (starts | ends)
    has_corner = not _NUMBER.fullmatch(first[0]) and all(_NUMBER.fullmatch(r[0]) for r in others)
    return bool(is_joined) and not (is_matrix or is_header or has_corner)


def headerless_refusal(sheet: Sheet) -> InputError:
    """Return the refusal of such a list. Nothing says whether its numbers are km or traffic."""
    mark = sheet.separator or ","
    has_numbers = len(_rows(sheet)[0]) > 2
    links, demands = (
        mark.join(names[: 2 + has_numbers]).replace("\t", "<tab>")
        for names in (("from", "to", "length_km"), ("origin", "destination", "gbps"))
    )
    remedy = f"Put a row of column names above it, such as {links}"
    remedy += f" or, if these are demands, {demands}." if has_numbers else "."
    if all(len(cells) == 1 for _, cells in sheet.rows):
        remedy += " Separate the cells with commas, and not with spaces."
    cause = "This looks like a list of links without a header."
    return refusal(Place(sheet.file, sheet.rows[0][0]), cause, remedy)


def _rows(sheet: Sheet) -> list[list[str]]:
    """Return the first rows as text, without comments. Spaces may separate their cells."""
    rows = [[header_text(cell) for cell in cells] for _, cells in sheet.rows[:_SAMPLE_ROWS]]
    rows = [row for row in rows if len(row) > 1 or not row[0].startswith("#")]
    return [row if len(row) > 1 else row[0].split() for row in rows]
