"""The columns that we do not know, which are kept as their items' custom fields."""

from collections.abc import Container, Iterable
from difflib import get_close_matches

from inventory import limits
from inventory.custom import MARK, header_text
from inventory.files.workbooks import Cells
from inventory.items import KINDS
from inventory.report import Report, quoted
from inventory.tables.detection.leaving_out import would_leave_out
from inventory.tables.headers import UNIT_HEADER, declared_meanings, key, meanings_of


def custom_columns(
    header: Cells, used: Container[int], table: str, file: str, report: Report
) -> dict[str, int]:
    """Return the index of each column that is kept as a custom field, by the field's name.

    These are the headed columns that are not `used`, and each gets a warning unless it is marked as
    custom. Tables that hold no items have no custom fields.
    """
    kept: dict[str, int] = {}
    for index, cell in enumerate(header):
        text = header_text(cell)
        if index in used or not text:
            continue
        name = text[len(MARK) :].strip() if is_marked(text) else text
        fits = 0 < len(name) <= limits.CUSTOM_HEADER and len(kept) < limits.CUSTOM_FIELDS
        if table not in KINDS or not fits:
            report.warn(f"{file}: columns that were not read", quoted(cell))
            continue
        kept[_unused_name(name, kept)] = index
        if is_marked(text):
            continue
        ours = None if meanings_of(table, text) else _resembled(text, table)
        if ours:
            warning = f"{file}: columns that look like ours, but were kept as custom fields"
            report.warn(warning, f"{quoted(text)} (did you mean {ours}?)")
        else:
            report.warn(f"{file}: columns kept as custom fields", quoted(text))
    return kept


def _unused_name(name: str, taken: Container[str]) -> str:
    """Return the name or, if it is taken, the first of "name (2)", "name (3)", ... that is not."""
    candidate = name
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate


def is_marked(header: object) -> bool:
    """Return whether the header starts with the prefix that declares a custom field."""
    return str(header).lstrip().lower().startswith(MARK)


def exported_header(name: str, table: str, texts: Iterable[str] = ()) -> str:
    """Return a header that an import reads back as this custom field, which holds these texts."""
    is_read = (
        meanings_of(table, name)
        or UNIT_HEADER.fullmatch(key(name))
        or would_leave_out(name, texts, table)
    )
    return f"{MARK}{name}" if is_marked(name) or is_read or _resembled(name, table) else name


def _resembled(header: str, table: str) -> str | None:
    """Return the column of ours that this header names, or nearly names."""
    known = declared_meanings(table)
    near = get_close_matches(key(header), known, n=1, cutoff=0.8)
    return known[near[0]].column.name if near else None
