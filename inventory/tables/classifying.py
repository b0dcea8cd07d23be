"""Decide which table each file or sheet holds, by its name or else by its columns."""

import re
from collections import defaultdict
from enum import IntEnum
from pathlib import Path, PurePath
from typing import TypeVar

from inventory.files.source import Source
from inventory.files.workbooks import Sheet
from inventory.report import Place, listed
from inventory.tables.delimited import read_sheet
from inventory.tables.detection.forecasts import matching_periods
from inventory.tables.detection.header import Header, header_of
from inventory.tables.detection.preview import note_unknown_table
from inventory.tables.detection.state import ImportContext
from inventory.tables.headerless import headerless_refusal, is_headerless_list
from inventory.tables.headers import (
    AMOUNTS,
    SIGNATURES,
    TABLES,
    HeaderMap,
    Rank,
    columns_read,
    key,
    period_in,
)
from inventory.tables.matrix import matrix_corner, matrix_titles
from inventory.tables.usual_headers import TITLES

_File = TypeVar("_File", bound=PurePath)
INSTRUCTIONS = "read me"  # the sheet of the template that holds no data
_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".txt")  # in a folder, the first one wins
_TITLES = {key(name): kind for kind in TABLES for name in (kind, kind.removesuffix("s"))}
_USUAL_TITLES = {
    re.compile(f"(?:{words.replace(' ', '|')})s?(?:list|table|inventory|matrix|\\d+)?"): kind
    for kind, words in TITLES.items()
}
_PRICE_LIST = re.compile(r"price|pricing|(?<![a-z])parts(?![a-z])|partslist", re.IGNORECASE)
_PART_KINDS = {
    word
    for kind, choice in columns_read("parts")["kind"].choices.items()
    for word in (key(kind), *choice.synonyms.split())
}
_NOT_TRAFFIC = re.compile(r"\b(distances?|km|miles|mileage|latency|latencies|ms)\b", re.IGNORECASE)


class _Evidence(IntEnum):
    """What shows that a sheet holds a table. Of two such sheets, the lower value is read."""

    NAMED = 0  # it has the table's own name
    DECLARED = 1  # it has headers that our columns declare, or our name within its own
    USUAL = 2  # it has the field's usual headers or title
    HINTED = 3  # it has only some of the columns


def tables_among(paths: list[_File]) -> dict[str, list[_File]]:
    """Return, by table, a folder's files that are named after it, with the one to read first.

    Names such as spans.csv count in a folder that lacks nodes or links under our own names.
    """
    files: dict[str, list[_File]] = {kind: [] for kind in TABLES}
    for kind in TABLES:
        suffixes = (".toml",) if kind == "catalog" else _SUFFIXES
        for suffix in suffixes:
            files[kind] += [path for path in paths if path.name.lower() == kind + suffix]
    usual = defaultdict(list)
    for path in paths:
        if path.suffix.lower() in _SUFFIXES:
            usual[_kind_by_usual_title(path.stem)].append(path)
    usual["parts"] = price_lists_among(paths)
    if (files["links"] or usual["links"]) and not (files["links"] and files["nodes"]):
        files = {kind: named or usual[kind] for kind, named in files.items()}
    return {kind: named for kind, named in files.items() if named}


def price_lists_in(folder: Path) -> list[Path]:
    return price_lists_among(sorted(folder.iterdir()))


def price_lists_among(paths: list[_File]) -> list[_File]:
    """Return the tables that have names such as prices-acme.csv."""
    tables = (path for path in paths if path.suffix.lower() in _SUFFIXES[:-1])
    return [p for p in tables if kind_by_name(p.name) == "parts" and not p.name.startswith("~$")]


def kind_by_name(name: str) -> str | None:
    """Return the one table that a name such as demands-2027.csv mentions, if there is one."""
    word = key(Path(name).stem)
    kinds = [kind for kind in TABLES if kind != "parts" and key(kind).removesuffix("s") in word]
    if kinds in ([], ["equipment"], ["catalog"]) and _PRICE_LIST.search(Path(name).stem):
        return "parts"
    return kinds[0] if len(kinds) == 1 else None


def tables_in(source: Source, context: ImportContext) -> dict[str, Sheet]:
    """Return, by table, the sheet of a file or workbook that holds it.

    A sheet that is named after a table wins over one that only has its columns. On equal evidence,
    a visible sheet wins over a hidden one.
    """
    if not source.is_workbook:
        sheets = [_text_sheet(source, context.headers)]
    else:
        sheets = [sheet for sheet in source.sheets if sheet.rows and sheet.title != INSTRUCTIONS]
    candidates: dict[str, list[tuple[tuple[_Evidence, bool], Sheet]]] = defaultdict(list)
    for sheet in sheets:
        if sheet.formatting.hidden and context.options.skip_hidden:
            continue
        if classified := _classify(sheet, source.name, context.headers):
            kind, evidence = classified
            candidates[kind].append(((evidence, sheet.formatting.hidden), sheet))
        else:
            note_unknown_table(sheet, None, context)
    tables = {}
    for kind, ranked in candidates.items():
        best_rank = min(rank for rank, _ in ranked)
        best = [sheet for rank, sheet in ranked if rank == best_rank]
        tables[kind] = _choose_sheet(best, kind, context)
    warn_of_unread_and_hidden(source, sheets, list(tables.values()))
    if not tables:
        for sheet in sheets:
            if is_headerless_list(sheet, context.headers):
                raise headerless_refusal(sheet)
        raise source.refusal(
            "Its format is unknown, and it has none of the columns of an inventory.",
            "Name it nodes, links, huts, demands, equipment or parts, or give --format. "
            '`fiberloom template FILE.xlsx` shows the columns, and --column "THEIRS=ours" '
            "says what yours mean.",
        )
    return tables


def warn_of_unread_and_hidden(source: Source, sheets: list[Sheet], read: list[Sheet]) -> None:
    """Warn of each sheet that is not read, and of each hidden one that is."""
    for sheet in sheets:
        if not any(sheet is other for other in read):
            which = "hidden sheets" if sheet.formatting.hidden else "sheets"
            source.report.warn(f"{source.name}: {which} that were not read", repr(sheet.title))
        elif sheet.formatting.hidden:
            text = "hidden sheets were read; --skip-hidden leaves them out"
            source.report.warn(f"{source.name}: {text}", repr(sheet.title))


def _choose_sheet(sheets: list[Sheet], kind: str, context: ImportContext) -> Sheet:
    """Return the one to read of the sheets that hold the same table.

    Several are a fault, unless they are the years of a forecast and --year picks one.
    """
    first, *others = sheets
    years = {}
    for sheet in sheets:
        if period := period_in(sheet.title):
            years[period[0]] = sheet
    if others and kind == "demands" and len(years) == len(sheets):
        chosen = matching_periods(years, context.options.year or "")
        context.year_was_used = True
        if len(chosen) == 1:
            return years[chosen[0]]
        cause = f"This is a forecast, with a sheet for each of {listed(list(years))}."
        context.report.fault(Place(first.file), cause, "Say which year to import, with --year.")
        return first
    for sheet in others:
        cause = f"This and the sheet {first.title!r} both hold {kind}."
        remedy = f"Name the one to read {kind!r}."
        if kind == "parts":
            remedy += " `fiberloom design --parts FILE` prices a design from another list."
        context.report.fault(Place(sheet.file), cause, remedy)
    return first


def _text_sheet(source: Source, headers: HeaderMap) -> Sheet:
    """Return the one sheet of a file that is neither a workbook nor in any known format."""
    if source.is_zip:
        raise source.refusal("This is not an Excel workbook.", "Save it as .xlsx, or unpack it.")
    if source.head.startswith(("<", "{")) and source.suffix not in (".csv", ".tsv"):
        # Damage is the likelier reason why no format recognised it. Parsing raises, and says where.
        _ = source.xml if source.head.startswith("<") else source.json
        return Sheet("", source.name, [])
    return read_sheet(source, headers)


def kind_by_title(title: str) -> str | None:
    """Return the table that a sheet's title names, in our words or the usual ones."""
    return kind_by_name(title) or _kind_by_usual_title(title)


def _kind_by_usual_title(title: str) -> str | None:
    """Return the table that a title such as "Spans" or "Site list" usually means."""
    word = key(re.sub(r"[(\[].*", "", title))
    return next((kind for pattern, kind in _USUAL_TITLES.items() if pattern.fullmatch(word)), None)


def _classify(sheet: Sheet, file: str, headers: HeaderMap) -> tuple[str, _Evidence] | None:
    """Return the table that the sheet holds and the evidence for that, or None if it holds none."""
    if named := _TITLES.get(key(sheet.title)):
        if named in ("equipment", "catalog") and _only_prices_parts(sheet, headers):
            return "parts", _Evidence.DECLARED
        return named, _Evidence.NAMED
    if is_headerless_list(sheet, headers):
        return None
    header_as = {kind: header_of(sheet, kind, headers) for kind in TABLES}
    mentioned = kind_by_name(sheet.title) or kind_by_name(file)
    hinted = kind_by_title(sheet.title) or mentioned
    if hinted and not header_as[hinted].score:
        hinted = None
    if hinted in ("equipment", "catalog") and _only_prices_parts(sheet, headers):
        hinted = "parts"
    is_price_list = hinted in (None, "parts") and _is_price_list(sheet, header_as["parts"], hinted)
    if hinted == "parts" and not is_price_list:
        hinted = None

    def by_columns(worst: Rank) -> str | None:
        kinds = [kind for kind, needed in SIGNATURES if needed <= header_as[kind].names(worst)]
        kinds = [kind for kind in kinds if kind != "parts" or is_price_list]
        if is_price_list:  # a row under its header may only look like another table's header
            kinds = [kind for kind in kinds if header_as[kind].first <= header_as["parts"].last]
        return hinted if hinted in kinds else next(iter(kinds), None)

    declared = by_columns(Rank.FALLBACK)
    usual = by_columns(Rank.WEAK)
    is_lettered = {"A", "B"} <= {*header_as["links"].labels}  # these may be a matrix's nodes
    corner = matrix_corner(sheet, headers) if is_lettered or not declared else None
    if corner:
        is_traffic = not any(_NOT_TRAFFIC.search(title) for title in matrix_titles(sheet, corner))
        return ("demands", _Evidence.DECLARED) if is_traffic or mentioned == "demands" else None
    # Huts that lack a column would otherwise pass for nodes, or for lengths of links.
    if hinted == "huts":
        return hinted, _Evidence.DECLARED if hinted == mentioned else _Evidence.USUAL
    if hinted and hinted == mentioned and not declared and usual in (None, hinted):
        return hinted, _Evidence.DECLARED
    if declared:
        # With only a name and a length, it may be a table whose other headers are less usual.
        return (usual if usual and usual == hinted else declared), _Evidence.DECLARED
    if usual:
        return usual, _Evidence.USUAL
    kind = _kind_with_missing_columns(sheet, hinted, header_as)
    kind = kind or ("parts" if is_price_list else None)
    return (kind, _Evidence.HINTED) if kind else None


def _only_prices_parts(sheet: Sheet, headers: HeaderMap) -> bool:
    """Return whether a sheet called "Equipment" or "Catalog" is a vendor's, and names no sites."""
    has_prices = {"name", "kind", "price"} <= header_of(sheet, "parts", headers).names()
    return has_prices and "site" not in header_of(sheet, "equipment", headers).names()


def _is_price_list(sheet: Sheet, header: Header, hinted: str | None) -> bool:
    """Return whether a sheet may be a price list, and is no budget or list of leases.

    A workbook's sheet shows that by a kind of part, such as "Muxponder", in some cell.
    """
    if sheet.separator and hinted:
        return True
    names = header.names(Rank.VAGUE)
    if sheet.separator:
        return "price" in names and bool(header.names() & {"name", "kind"})
    cells = (cell for _, cells in sheet.rows[header.last + 1 :] for cell in cells)
    return {"name", "kind", "price"} <= names and any(key(cell) in _PART_KINDS for cell in cells)


def _kind_with_missing_columns(
    sheet: Sheet, hinted: str | None, header_as: dict[str, Header]
) -> str | None:
    """Guess the table of a sheet that lacks some of the columns of every signature."""
    if hinted == "nodes" and header_as[hinted].names() & {"name", "code"}:
        return hinted
    if not {"origin", "destination"} <= header_as["demands"].names():
        return None
    if "traffic" in header_as["demands"].names(Rank.VAGUE) and hinted != "links":
        return "demands" if hinted or sheet.separator else None
    if hinted == "links" and not header_as["demands"].names(Rank.USUAL) & {*AMOUNTS}:
        return hinted  # whose lengths the map may give
    # A file of its own is meant to be read, so let its fault name the column that it lacks.
    return (hinted or "links") if sheet.separator else None
