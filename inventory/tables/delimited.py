"""Read text that is delimited by commas, semicolons, tabs or bars as a sheet."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from statistics import median_high

from fiberloom_common.errors import InputError
from fiberloom_common.spreadsheets import unguarded
from inventory import limits
from inventory.files.source import Source
from inventory.files.workbooks import Rows, Sheet, filled_rows, too_many_rows
from inventory.tables.detection.header import HEADER_ROWS, header_of
from inventory.tables.headers import TABLES, HeaderMap

_SEPARATORS = ",;\t|"
_STATED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)  # a hint meant for Excel
_TEXT_FORMULA = re.compile(r'="([^"]*)"')  # the usual way to make Excel keep 007
_MOST_LINES = 2**20  # blank ones included
_SAMPLE_CHARACTERS = 200_000  # from which the separator is guessed


def read_sheet(source: Source, headers: HeaderMap) -> Sheet:
    """Return the file's rows, split at the separator that it states or that fits it best."""
    text = source.text
    lines = text.count("\n")
    if lines > _MOST_LINES or (lines > limits.ROWS and _has_too_many_rows(text)):
        raise too_many_rows(source.name)
    if text.startswith("```") and text.rstrip().endswith("\n```"):  # pasted with its code fence
        text = text[text.index("\n") :].rstrip().removesuffix("```")
    if stated := _STATED.match(text):
        separator = stated[1]
        text = text[stated.end() - 1 :]  # its line break stays, so that rows keep their numbers
    else:
        sample = text[:_SAMPLE_CHARACTERS]
        candidates = [mark for mark in _SEPARATORS if mark in sample or mark == ","]
        separator = max(candidates, key=lambda mark: _score(source, sample, mark, headers))
    if text.count(separator) > limits.CELLS:
        raise too_many_rows(source.name)
    rows = filled_rows(source.name, _records(source, text, separator))
    return Sheet(Path(source.name).stem, source.name, rows, separator)


def _has_too_many_rows(text: str) -> bool:
    """Return whether more lines than the limit hold something besides separators."""
    filled = re.finditer(r"^[,;\t| ]*+[^\n]", text, re.MULTILINE)
    return next(islice(filled, limits.ROWS + 1, None), None) is not None


def _score(source: Source, text: str, separator: str, headers: HeaderMap) -> tuple[float, int]:
    """Score a separator by the known columns that it brings out, and then by the table's width.

    The width is the header's or, where no header is recognised, that of the median row.
    """
    records = []
    with suppress(InputError):
        for record in islice(_records(source, text, separator), HEADER_ROWS * 2):
            records.append(record)  # those before a fault count too
    rows: Rows = filled_rows(source.name, records)
    if not rows:
        return 0, 0
    sheet = Sheet("", source.name, rows)
    header = max((header_of(sheet, kind, headers) for kind in TABLES), key=lambda h: h.score)
    known_columns = int(header.score)
    header_line, _ = rows[header.first]
    if known_columns:
        width = next(len(cells) for line, cells in records if line == header_line)
    else:
        width = median_high(len(cells) for line, cells in records if cells and line >= header_line)
    is_cut_wrongly = any(mark in label for label in header.labels for mark in ";\t")
    penalty = 0.5 if is_cut_wrongly else 0
    return known_columns - penalty, width


def _records(source: Source, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the cells of each record, with the number of the line on which it starts."""
    # A quote that is left open would silently swallow the rest of the file. A NUL is added as a
    # last line to show that: it must come out as a record of its own.
    # A line as WKT is longer than the default allows. The limit is the process's, and only grows.
    csv.field_size_limit(max(csv.field_size_limit(), len(text) + 2))
    reader = csv.reader(io.StringIO(text + "\n\0"), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\0"):
                if cells == ["\0"]:
                    return
                break
            yield line, [_unescaped(cell) if cell[:1] in "'=" else cell for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        pass
    raise source.refusal(
        "A double quote is never closed, or a value is far too long.", "Mend this row.", line
    )


def _unescaped(cell: str) -> str:
    """Return the cell's text without the formula or apostrophe that shields it from Excel."""
    formula = _TEXT_FORMULA.fullmatch(cell)
    return formula[1] if formula else unguarded(cell)
