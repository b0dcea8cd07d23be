"""Files to a checked network, with no database."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from fiberloom_common.errors import InputError, did_you_mean, require_choice
from fiberloom_common.garbage import seldom_collecting
from inventory.circuit_sheets.headers import point_to_adopt
from inventory.files import bundles
from inventory.files.decoding import encoding_of
from inventory.files.source import Source
from inventory.files.workbooks import Sheet
from inventory.formats.maps import wkt_tables
from inventory.formats.maps.joining.network import connect_shapes
from inventory.formats.maps.layers import require_rules_used
from inventory.formats.maps.ofds import flat
from inventory.formats.registry import FORMATS, Format, detect_format
from inventory.importing import catalog_file, gathering
from inventory.importing.assembly import Reading, assemble, repriced
from inventory.importing.draft import Draft
from inventory.importing.options import ImportOptions
from inventory.importing.sketch import Sketch
from inventory.importing.sketch_finishing import finish
from inventory.items import KINDS, PLURALS
from inventory.model import Network
from inventory.report import NOWHERE, Place, refusal
from inventory.tables import classifying
from inventory.tables.detection.finding import find_table
from inventory.tables.detection.state import FoundTable, ImportContext
from inventory.tables.headers import HeaderMap
from inventory.tables.matrix import matrix_corner, read_matrix
from inventory.tables.rows import read_rows
from inventory.tables.table import Table

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
TABLE_FORMATS = ("csv", "xlsx", "xls")
_WKT = next(format for format in FORMATS if format.name == "wkt")


def read_network(
    paths: Paths, name: str, *, stored: Network | None = None, **options: Any
) -> Reading:
    """`stored` supplies the parts that the files do not hold."""
    return assemble(read_files(paths, ImportOptions.of(options)), name, stored)


def read_files(paths: Paths, options: ImportOptions) -> Draft:
    """Faults in the files are left in the draft's report, to be listed with those of the checks."""
    return _read(paths, options).draft


def read_price_list(path: str | os.PathLike[str], network: Network, **options: Any) -> Reading:
    """Return the network with the price list of a file or workbook. Nothing else is read.

    Installed parts that the list lacks stay in the catalog, as discontinued.
    """
    reader = _Reader(Draft(ImportOptions.of(options)))
    reader.read_only_parts(Path(path))
    return repriced(reader.draft, network)


def tables_found(paths: Paths, options: ImportOptions) -> list[FoundTable]:
    """What each column of the files' tables is taken for, whether or not they have faults."""
    return _read(paths, options).context.tables_found


@seldom_collecting()
def _read(paths: Paths, options: ImportOptions) -> "_Reader":
    if options.format is not None:
        require_choice("format", options.format, [*TABLE_FORMATS, *(f.name for f in FORMATS)])
    reader = _Reader(Draft(options))
    reader.read(path_list(paths))
    return reader


def path_list(paths: Paths) -> list[Path]:
    """Return one path or several as a list without repeats. None at all is refused."""
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not given or "" in given:
        raise InputError("Give a folder, a workbook or files to import.")
    return list(dict.fromkeys(map(Path, given)))


@dataclass(frozen=True)
class _Offer:
    """A table or a catalog. One in a file of its own, given by name, wins over the others."""

    content: Sheet | Source
    file: str
    singled_out: bool


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.report, self.options = draft, draft.report, draft.options
        self.context = ImportContext(self.options, HeaderMap(self.options.columns), self.report)
        self.sketch = Sketch(self.report, self.options, headers=self.context.headers)
        self.offers: dict[str, list[_Offer]] = {}
        self.given: list[Path] = []
        self.named: list[Source] = []  # files that are known by their content
        self.in_folders: list[Source] = []  # tables that are known by their names

    def read(self, paths: list[Path]) -> None:
        self.given = paths
        for path in paths:
            with self.noting_faults(classifying.kind_by_name(path.name) if path.suffix else None):
                self.gather(path)
        self.leave_out_other_ofds_tables()
        self.share_code_page([*self.named, *self.in_folders])
        self.read_sources()
        with self.noting_faults(None):
            connect_shapes(self.sketch)  # a map's points and lines may come in different files
            self.require_more_than_areas()
        if self.report.faults and self.sketch.counts and not self.sketch.links:
            self.draft.unreadable.update(PLURALS)  # a map has faults, and is not just missing
        amendments: dict[str, Table] = {}
        chosen = {kind: self.chosen(kind).content for kind in self.offers}
        self.context.sheets = {k: sheet for k, sheet in chosen.items() if isinstance(sheet, Sheet)}
        for kind, content in chosen.items():
            with self.noting_faults(kind):
                self.read_offer(kind, content, amendments)
        finish(self.sketch, self.draft, amendments)
        self.report_unused_options()

    def read_only_parts(self, path: Path) -> None:
        with self.noting_faults("parts"):
            if path.is_dir():
                lists = classifying.price_lists_in(path)
                if len(lists) != 1:
                    cause = f"The folder has {len(lists) or 'no'} price lists."
                    raise refusal(Place(str(path)), cause, "Give the path of the list's own file.")
                (path,) = lists
            source = Source.open(existing(path), self.report, self.options.encoding)
            is_table = source.suffix != ".toml" and not detect_format(source)
            sheet = classifying.tables_in(source, self.context).get("parts") if is_table else None
            if sheet is None:
                remedy = "Give a table with the columns name, kind and price."
                raise source.refusal("It holds no price list.", remedy)
            self.read_offer("parts", sheet, {})
            if not self.draft.parts and not self.report.faults:
                raise source.refusal("The price list has no parts.", "Give a row for each.")

    def report_unused_options(self) -> None:
        if not self.report.faults:
            self.sketch.used_rules |= self.context.used_rules
            require_rules_used(self.sketch)
        headers = [column.header for table in self.context.tables_found for column in table.columns]
        for theirs in self.context.headers.unused.values() if not self.draft.unreadable else ():
            cause = f"--column names {theirs!r}, which heads no column of a table that has ours."
            self.report.fault(NOWHERE, cause, did_you_mean(theirs, headers))
        if self.options.year and not self.context.year_was_used:
            self.report.warn("--year was not used: the files have no forecast by year.")

    @contextmanager
    def noting_faults(self, table: str | None) -> Iterator[None]:
        """After a file fails, names that it may have held are not also reported as unknown."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.report.fault(Place(fault.file, fault.row), fault.cause, fault.remedy)
            self.draft.unreadable.update([KINDS.get(table, table)] if table else PLURALS)

    def gather(self, path: Path) -> None:
        """Open a file, or those to be read of a folder or a zip archive."""
        try:
            if bundles.is_folder(path):
                self.gather_from(bundles.of_folder(path, self.report, self.options.encoding), path)
            elif not gathering.is_part_of_another(existing(path), self.given):
                source = bundles.open_path(path, self.report, self.options.encoding)
                if source.is_zip and not source.is_workbook:
                    self.gather_from(bundles.of_archive(source), path)
                else:
                    self.named.append(source)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise refusal(Place(str(path)), f"It cannot be opened: {cause}.") from None

    def gather_from(self, bundle: bundles.Bundle, path: Path) -> None:
        def add(sources: list[Source], files: list[PurePosixPath]) -> None:
            for file in files:
                with self.noting_faults(classifying.kind_by_name(file.name)):
                    sources.append(bundle.open(file))

        given = {each.absolute() for each in self.given}
        chosen = gathering.choose(bundle, lambda f: (path / f).absolute() in given, self.report)
        if chosen.has_kml and bundle.archive:
            self.named.append(bundle.archive)
        add(self.named, chosen.others)
        add(self.in_folders, chosen.tables)

    def leave_out_other_ofds_tables(self) -> None:
        """OFDS comes as a dozen CSV files, and a planner may well give them all."""
        tables = [source for source in self.named if source.suffix == ".csv" and not source.is_zip]
        others = [source for source in tables if flat.is_other_table(source)]
        if others and any(flat.detect(source) for source in tables if source not in others):
            self.named = [source for source in self.named if source not in others]
            names = ", ".join(Path(source.name).name for source in others)
            self.report.warn(f"Not read, as these tables of OFDS hold no nodes or spans: {names}.")

    def read_sources(self) -> None:
        """Read the files of other tools, and note which tables the rest offer."""
        sources = [(*pair, True) for pair in self.formats_of(self.named)]
        for source in self.in_folders:
            with self.noting_faults(classifying.kind_by_name(source.name)):
                is_drawn = self.options.format not in TABLE_FORMATS and _WKT.detect(source)
                sources.append((source, _WKT if is_drawn else None, False))
        has_wkt_lines = any(format is _WKT for _, format, _ in sources)
        for source, format, named in sources:
            with self.noting_faults(None if format else classifying.kind_by_name(source.name)):
                if format is None and has_wkt_lines and wkt_tables.layers_in(source):
                    format = _WKT  # its points are the sites of those lines
                self.read_map_or_graph(source, format) if format else self.offer(source, named)

    def read_map_or_graph(self, source: Source, format: Format) -> None:
        format.read(source, self.sketch)
        source.forget_parsed()  # a large map's take much of the memory that joining needs
        if format is _WKT and source.is_workbook:  # its other sheets may be tables
            drawn = {sheet.title for sheet in wkt_tables.layers_in(source)}
            source.sheets = [sheet for sheet in source.sheets if sheet.title not in drawn]
            if any(classifying.kind_by_title(sheet.title) for sheet in source.sheets):
                self.offer(source, False)
            else:
                classifying.warn_of_unread_and_hidden(source, source.sheets, [])

    def require_more_than_areas(self) -> None:
        shapes = self.sketch.shapes
        if shapes and not self.sketch.nodes and all(shape.kind == "area" for shape in shapes):
            remedy = "Give a map of the fiber's lines. A ring of fiber needs 'ring' in its name."
            raise refusal(
                Place(shapes[0].fields.place.file), "It has only areas, no lines.", remedy
            )

    def share_code_page(self, sources: list[Source]) -> None:
        """Files saved together share a code page, and more text tells it better."""
        texts = [source for source in sources if source.is_in_code_page]
        has_maps = any(source.suffix in (".shp", ".tab", ".zip", ".kmz") for source in sources)
        if self.options.encoding and not texts and not has_maps:
            self.report.warn("--encoding was not used: the files are Unicode.")
        if len(texts) > 1 and not self.options.encoding:
            code_page = encoding_of(b"\n".join(source.data for source in texts))
            for source in texts:
                source.likely_code_page = code_page

    def formats_of(self, sources: list[Source]) -> list[tuple[Source, Format | None]]:
        """--format goes to the files that look like it, or else to the first that is no table."""
        if self.options.format in TABLE_FORMATS:
            return [(source, None) for source in sources]
        detected: list[tuple[Source, Format | None]] = []
        for source in sources:
            with self.noting_faults(None):
                detected.append((source, detect_format(source)))
        forced = next((f for f in FORMATS if f.name == self.options.format), None)
        if forced and all(format is not forced for _, format in detected):
            if detected:
                first = min(detected, key=lambda pair: pair[0].suffix in (".csv", ".toml"))[0]
                return [(s, forced if s is first else format) for s, format in detected]
            self.report.warn("--format was not used: a folder is always read as tables.")
        return detected

    def offer(self, source: Source, named: bool) -> None:
        if source.suffix == ".toml":
            self.offers.setdefault("catalog", []).append(_Offer(source, source.name, named))
            return
        tables = classifying.tables_in(source, self.context)
        for kind, sheet in tables.items():
            offer = _Offer(sheet, sheet.file, named and len(tables) == 1)
            self.offers.setdefault(kind, []).append(offer)

    def chosen(self, kind: str) -> _Offer:
        best, *others = sorted(self.offers[kind], key=lambda offer: not offer.singled_out)
        for other in others:
            if other.singled_out == best.singled_out and kind == "parts":
                cause = f"This and {best.file} are both price lists, and a network has one."
                remedy = (
                    "Import one, by its own path. "
                    "`fiberloom design --parts FILE` prices a design from another."
                )
                self.report.fault(Place(other.file), cause, remedy)
            elif other.singled_out == best.singled_out:
                cause = f"This and {best.file} both hold {kind}."
                self.report.fault(Place(other.file), cause, "Give only one of them.")
            else:
                self.report.warn(f"The {kind} came from {best.file}, in place of {other.file}.")
        return best

    def read_offer(self, kind: str, content: Sheet | Source, amendments: dict[str, Table]) -> None:
        if isinstance(content, Source):
            self.draft.catalog_file = catalog_file.toml_file(content)
            return
        if kind == "demands" and (corner := matrix_corner(content, self.context.headers)):
            read_matrix(content, corner, self.draft, self.context)
            return
        amends = kind in ("nodes", "links") and bool(getattr(self.sketch, kind))
        table = find_table(content, kind, self.context, partial=amends)
        if kind == "links":
            self.draft.link_table = table
        if kind == "demands":
            point_to_adopt(table)
        if amends:
            amendments[kind] = table
        elif kind == "catalog":
            self.draft.catalog_file = catalog_file.table_file(table)
        else:
            if kind in KINDS:
                self.draft.hold(KINDS[kind])
            if kind in ("nodes", "huts") and "name" not in table.columns:
                self.draft.unreadable.add(KINDS[kind])
            read_rows(kind, table, self.draft)
            if kind == "links":
                wkt_tables.draw_links(
                    self.draft, Source(content.file, b"", self.report), self.sketch
                )


def existing(path: Path) -> Path:
    """Return the path, or refuse it with the name of a like file if there is nothing there."""
    if not path.exists():
        beside = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = did_you_mean(path.name, beside[:5000])
        raise refusal(Place(str(path)), "There is no such file or folder.", hint)
    return path
