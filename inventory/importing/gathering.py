"""Which files of a folder or a zip archive are read. All the others are named in a warning."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePath, PurePosixPath

from fiberloom_common.errors import InputError
from inventory.files.bundles import Bundle
from inventory.files.source import Source
from inventory.formats.maps import geopackage, mapinfo, shapefiles, wkt_tables
from inventory.formats.maps.ofds import flat
from inventory.formats.registry import detect_format
from inventory.report import Place, Report, refusal
from inventory.tables import classifying

# By the suffix of a map's main file, those of the files that belong to it.
_PARTS = {
    ".shp": shapefiles.PARTS,
    ".tab": mapinfo.TAB_PARTS,
    ".mif": mapinfo.MIF_PARTS,
    ".gpkg": geopackage.PARTS,
}
# Of files that differ only in their suffix, and so hold the same layer, the first is read.
_MAPS = (".shp", ".gpkg", ".gdb", ".geojson", ".json", ".tab", ".mif", ".kml", ".kmz", ".csv")
_NEVER_ALONE = (".shx", ".dbf", ".prj", ".cpg", ".mid", ".gpkg-wal", ".gpkg-shm")
_PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".ico")  # a KMZ's icons
_MOST_NAMED = 100


@dataclass
class Chosen:
    """The files to read, each still to be opened."""

    tables: list[PurePosixPath] = field(default_factory=list)  # by their names, as nodes.csv
    others: list[PurePosixPath] = field(default_factory=list)  # by their content
    has_kml: bool = False  # an archive's KML files may refer to each other, and are read together


def choose(bundle: Bundle, is_given: Callable[[str], bool], report: Report) -> Chosen:
    """Return what to read of a folder or an archive, but for files that are given themselves."""
    found = _tables(bundle)
    chosen = Chosen()
    firsts = [files[0] for files in found.values()]
    csv_files = [file for file in bundle.files if _suffix(file) == ".csv"]
    if any(_is(flat.detect, bundle, f) for f in csv_files if f.stem.lower() in flat.TABLES):
        chosen.others = [file for file in csv_files if _is(_is_ofds, bundle, file)]
        found = {kind: files for kind, files in found.items() if kind not in ("nodes", "links")}
    elif not found or (bundle.archive and not {"nodes", "links"} <= found.keys()):
        chosen.others = _maps(bundle, but=firsts)
        if chosen.others:
            found = {kind: files for kind, files in found.items() if kind not in ("nodes", "links")}
    explained = []
    for kind, (first, *rivals) in found.items():
        chosen.tables.append(first)
        if kind == "parts" and first.stem.lower() != kind:
            chosen.tables += rivals  # nothing says which vendor's list is meant
            continue
        for rival in rivals:
            report.warn(f"{rival.name} was not read, because {first.name} is there.")
        explained += rivals
    if not (chosen.tables or chosen.others):
        chosen.others = _gnpy_files(bundle) or _only_file(bundle)
    read = [*chosen.tables, *chosen.others]
    rest = _without_parts(bundle.files, read, explained)
    _name_unread(bundle, [file for file in rest if not is_given(str(file))], is_given, report)
    chosen.has_kml = bool(bundle.archive) and any(_suffix(f) == ".kml" for f in chosen.others)
    others = (f for f in chosen.others if not (chosen.has_kml and _suffix(f) == ".kml"))
    chosen.others = [file for file in others if not is_given(str(file))]
    chosen.tables = [file for file in chosen.tables if not is_given(str(file))]
    return chosen


def is_part_of_another(file: PurePath, given: Iterable[PurePath]) -> bool:
    """Return whether a file is read with another that is given, as a .dbf is with its .shp."""
    if any(str(file).lower() in _parts_of(main) for main in given):
        return True
    if file.name.lower().endswith(_NEVER_ALONE):
        main = next(main for main, parts in _PARTS.items() if _suffix(file) in parts)
        cause = "It is only a part of a map that is in several files."
        raise refusal(Place(file.name), cause, f"Give the {main} file with it.")
    return False


def _is_ofds(table: Source) -> bool:
    return flat.detect(table) or flat.is_other_table(table)


def _suffix(file: PurePath) -> str:
    return file.suffix.lower()


def _parts_of(main: PurePath) -> list[str]:
    stem = str(main).lower().removesuffix(_suffix(main))
    return [stem + suffix for suffix in _PARTS.get(_suffix(main), ())]


def _without_parts(
    files: list[PurePosixPath], read: list[PurePosixPath], explained: list[PurePosixPath]
) -> list[PurePosixPath]:
    """Return the files that are neither read, nor a part of one that is, nor explained."""
    parts, known = {part for main in read for part in _parts_of(main)}, {*read, *explained}
    return [file for file in files if file not in known and str(file).lower() not in parts]


def _tables(bundle: Bundle) -> dict[str, list[PurePosixPath]]:
    """Return the files that are named after our tables, in the topmost folder that has any."""
    folders: dict[PurePosixPath, list[PurePosixPath]] = {}
    for file in sorted(bundle.files):
        folders.setdefault(file.parent, []).append(file)
    found = {name: t for name, files in folders.items() if (t := classifying.tables_among(files))}
    depth = min((len(name.parts) for name in found), default=0)
    top = [name for name in found if len(name.parts) == depth]
    if len(top) > 1 and not any(_suffix(file) in _MAPS[:-1] for file in bundle.files):
        cause = f"It has tables in several folders: {_all_of(map(str, top))}."
        raise refusal(Place(bundle.name), cause, "Unpack it, and give one of them.")
    return found[top[0]] if len(top) == 1 else {}


def _maps(bundle: Bundle, but: list[PurePosixPath]) -> list[PurePosixPath]:
    """Return the maps, in the bundle's order, with one format of each layer."""

    def is_map(source: Source) -> bool:
        format = detect_format(source)
        return format.is_map if format else bool(wkt_tables.layers_in(source))

    def rank(file: PurePosixPath) -> int:
        # An archive's KML files are all read, so they come before their copies.
        return -1 if bundle.archive and _suffix(file) == ".kml" else _MAPS.index(_suffix(file))

    layers: dict[PurePosixPath, PurePosixPath] = {}
    for file in sorted((file for file in bundle.files if _suffix(file) in _MAPS), key=rank):
        is_nested = bundle.archive and _suffix(file) == ".kmz"  # it could unpack to any size
        is_in_doubt = _suffix(file) in (".json", ".csv", ".tab")
        if not is_nested and (not is_in_doubt or _is(is_map, bundle, file)):
            layers.setdefault(file.with_suffix(""), file)
    chosen = set(layers.values())
    if chosen <= {*but}:  # they are read as tables, and their WKT is found then
        return []
    return [file for file in bundle.files if file in chosen]


def _gnpy_files(bundle: Bundle) -> list[PurePosixPath]:
    """Return GNPy's topologies and libraries. An operator may keep a file for each line."""

    def is_gnpy(source: Source) -> bool:
        format = detect_format(source)
        return format is not None and format.name == "gnpy"

    return [f for f in sorted(bundle.files) if _suffix(f) == ".json" and _is(is_gnpy, bundle, f)]


def _only_file(bundle: Bundle) -> list[PurePosixPath]:
    """Return the file of an archive that has just one. Any other bundle has nothing to read."""
    if (
        bundle.archive
        and len(bundle.files) == 1
        and _suffix(bundle.files[0]) not in (".zip", ".kmz")
    ):
        return bundle.files
    names = [*map(str, bundle.files), *(f"{folder}/" for folder in bundle.folders)]
    if bundle.archive and {"[Content_Types].xml", "mimetype"} & {*names}:
        raise bundle.archive.refusal("This is not an Excel workbook.", "Save it as .xlsx.")
    what, unpack = ("archive", "Unpack it. ") if bundle.archive else ("folder", "")
    held = f" It holds {_all_of(names)}." if names else ""
    raise refusal(
        Place(bundle.name),
        f"The {what} has no nodes.csv, links.csv, huts.csv or demands.csv, and no map.{held}",
        f"{unpack}A workbook, or a file of another name, is imported by giving its own path.",
    )


def _is(test: Callable[[Source], bool], bundle: Bundle, file: PurePosixPath) -> bool:
    """Return whether a file passes a test. One that cannot be opened is named as not read."""
    with suppress(InputError):
        source = bundle.open(file)
        source.report = Report()  # what it warns of is said when it is read
        return test(source)
    return False


def _name_unread(
    bundle: Bundle, files: list[PurePosixPath], is_given: Callable[[str], bool], report: Report
) -> None:
    if bundle.archive and bundle.archive.suffix == ".kmz":
        files = [file for file in files if _suffix(file) not in _PICTURES]
    price_lists = [] if bundle.archive else classifying.price_lists_among(files)
    for file in price_lists:
        report.warn(f"{file.name} was not read. If it is the price list, give its path too.")
    names = [str(file) for file in files if file not in price_lists]
    names += [f"{folder}/" for folder in bundle.folders if not is_given(folder)]
    if names:
        how = "unpack it, and give that file too" if bundle.archive else "give its path too"
        where = bundle.name if bundle.archive else f"the folder {Path(bundle.name).resolve().name}"
        report.unread.append(f"Not read from {where}: {_all_of(names)}. To read one, {how}.")
        report.warn(report.unread[-1])


def _all_of(names: Iterable[str]) -> str:
    listed = list(names)
    more = len(listed) - _MOST_NAMED
    return ", ".join(listed[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
