"""Join the columns that are one of ours together, and split those that hold two of ours."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from inventory.custom import header_text
from inventory.files.number_formats import Measured
from inventory.files.workbooks import Cells
from inventory.report import Place, quoted
from inventory.tables.cells import BadCell, cell_at, key, says_nothing
from inventory.tables.detection.matching import fits, is_binding, number_in
from inventory.tables.detection.state import Detection, folded
from inventory.tables.headers import BY_DIRECTION, TABLES, Meaning, Rank, columns_read
from inventory.tables.table import ColumnMatch
from inventory.tables.values.coordinates import AnglePair, as_point

_LIST_MARKS = re.compile(r"[,;]| [/+&] ")


def reshape(detection: Detection) -> None:
    """Rewrite the body so that each of our columns is one column of cells."""
    for name in [name for name in BY_DIRECTION if name in detection.parts]:
        _take_larger(detection, name)
    for name, match in list(detection.columns.items()):
        column = match.meaning.column
        is_stored = column in TABLES[detection.kind] and match.meaning.rank != Rank.MAPPED
        is_number = column.value_type in (int, float) and name not in detection.unit_columns
        if is_stored and is_number and not is_binding(detection, match):
            _set_misfits_aside(detection, name)
        for stand_in in detection.stand_ins.get(name, ()):
            _fill_gaps(detection, name, stand_in)
    if detection.kind == "demands":
        _settle_amounts(detection)
    for name in ("srlgs", "avoid", "diverse_from"):
        if name in detection.columns:
            _join_lists(detection, name)
    for axis in ("lat", "lon"):
        _join_angle(detection, axis)
    if "coordinates" in detection.columns:
        _split_points(detection)


def _write_column(
    detection: Detection,
    name: str,
    index: int,
    cell_of: Callable[[Cells], object],
    unit: str | None,
) -> None:
    """Make the column at `index` our column `name`, with `cell_of(row)` in each row.

    The rows are copied, so that the sheet's own stay as they are.
    """
    body = []
    for number, cells in detection.body:
        copy = cells + [""] * (index + 1 - len(cells))
        copy[index] = cell_of(cells)
        body.append((number, copy))
    detection.body = body
    meaning = Meaning(columns_read(detection.kind)[name], unit, False, Rank.USUAL)
    detection.columns[name] = ColumnMatch(index, meaning)
    detection.used.add(index)


def _new_column_index(detection: Detection) -> int:
    """Return the index of the first column that neither the header nor any row has."""
    return max([len(detection.header.labels), *(len(cells) for _, cells in detection.body)])


def _take_larger(detection: Detection, name: str) -> None:
    """Read the larger of a link's values for its directions, and keep each as a custom field."""
    parts = detection.parts[name]
    meaning = detection.columns[name].meaning
    headers = " and ".join(detection.quoted(part.index) for part in parts)
    detection.warn(f"{name} is the larger of {headers}.")

    def size(cell: object) -> float:
        """A cell that is no number counts as the largest, so that it is reported."""
        number = number_in(cell, meaning)
        return math.inf if number is None else abs(number)

    def larger(row: Cells) -> object:
        cells = (cell_at(row, part.index) for part in parts)
        return max((cell for cell in cells if not says_nothing(cell)), key=size, default="")

    detection.used.difference_update(part.index for part in parts)
    index = _new_column_index(detection)
    _write_column(detection, name, index, larger, meaning.unit)
    detection.columns[name] = ColumnMatch(index, meaning)
    labels = detection.header.labels
    detection.made_from[index] = " or ".join(labels[part.index] for part in parts)


def _set_misfits_aside(detection: Detection, name: str) -> None:
    """Read only the cells that fit a column of numbers, and keep it whole as a custom field.

    Under a header that is not ours, a word such as "low" is no fault.
    """
    index = detection.columns[name].index
    meaning = detection.columns[name].meaning
    cells = {cell_at(cells, index) for _, cells in detection.body}
    misfits = {cell for cell in cells if not says_nothing(cell) and not fits(cell, meaning)}
    if not misfits or name in ("lat", "lon"):
        return
    for number, row in detection.body:
        if cell_at(row, index) in misfits:
            text = (
                f"values under {detection.quoted(index)} that give no {name} were only kept as text"
            )
            detection.warn(text, f"{quoted(row[index])} in row {number}")

    def fitting(row: Cells) -> object:
        return "" if cell_at(row, index) in misfits else cell_at(row, index)

    detection.used.discard(index)
    _write_column(detection, name, _new_column_index(detection), fitting, meaning.unit)


def _fill_gaps(detection: Detection, name: str, stand_in: ColumnMatch) -> None:
    """Fill the empty cells of a column from another that gives the same in a different unit.

    Some rows may give km and others miles, or some a downtime and others an availability.
    """
    match = detection.columns[name]
    our_unit = "km" if "km" in name else "min"

    def filled(row: Cells) -> object:
        cell = cell_at(row, match.index)
        if not says_nothing(cell):
            return cell
        number = number_in(cell_at(row, stand_in.index), stand_in.meaning)
        return cell if number is None else Measured.of(number, our_unit)

    if any(filled(row) is not cell_at(row, match.index) for _, row in detection.body):
        detection.warn(f"gaps in {name} were filled from {detection.quoted(stand_in.index)}.")
        _write_column(detection, name, match.index, filled, match.meaning.unit)


def _release(detection: Detection, *names: str) -> None:
    """Stop reading these columns, with their parts and units, so that they become custom fields."""
    for name in names:
        if name in detection.columns:
            detection.used.discard(detection.columns.pop(name).index)
            detection.used.difference_update(part.index for part in detection.parts.get(name, ()))
            if name in detection.unit_columns:
                detection.used.discard(detection.unit_columns.pop(name))


def _settle_amounts(detection: Detection) -> None:
    """Decide which columns give the demands' traffic, and release the others."""
    columns = detection.columns
    if "total" in columns and "traffic" not in columns:
        _read_as(detection, "total", "traffic")
        _release(detection, "quantity")
    if "circuits" in columns and not columns.keys() & {"wavelengths", "traffic"}:
        _sum_circuits(detection)
        _release(detection, "quantity")
    _release(detection, "circuits")
    if "quantity" in columns and not columns.keys() & {"wavelengths", "traffic"}:
        _read_as(detection, "quantity", "wavelengths")
    if "wavelengths" in columns and "traffic" in columns:
        _release(detection, "total")
        _prefer_wavelengths(detection)
    elif "wavelengths" in columns:
        _release(detection, "quantity", "total")


def _read_as(detection: Detection, old: str, new: str) -> None:
    """Read the column that was matched to `old`, and its column of units, as `new` instead."""
    match = detection.columns.pop(old)
    meaning = replace(match.meaning, column=columns_read(detection.kind)[new])
    detection.columns[new] = ColumnMatch(match.index, meaning)
    if old in detection.unit_columns:
        detection.unit_columns[new] = detection.unit_columns.pop(old)


def _sum_circuits(detection: Detection) -> None:
    """Turn columns that count circuits of each rate into traffic such as "2x100G + 4x10G"."""
    parts = detection.parts["circuits"]

    def traffic(cells: Cells) -> str:
        counts = [(header_text(cell_at(cells, part.index)), part.meaning.unit) for part in parts]
        return " + ".join(f"{count}x{gbps}G" for count, gbps in counts if not says_nothing(count))

    _write_column(detection, "traffic", detection.columns.pop("circuits").index, traffic, "gbps")


def _prefer_wavelengths(detection: Detection) -> None:
    """Release the traffic column of a table that also counts wavelengths.

    It is kept if it is our own or mapped, or if some row gives nothing else.
    """
    counts = detection.columns["wavelengths"].index
    rates = detection.columns["traffic"].index
    is_mapped = detection.columns["traffic"].meaning.rank == Rank.MAPPED
    is_ours = (
        key(detection.label(counts)) == "wavelengths" and key(detection.label(rates)) == "gbps"
    )
    is_needed = any(
        says_nothing(cell_at(cells, counts)) and not says_nothing(cell_at(cells, rates))
        for _, cells in detection.body
    )
    if detection.values(rates) and not (is_ours or is_needed or is_mapped):
        detection.warn(
            f"{detection.quoted(counts)} gives the wavelengths, "
            f"whatever {detection.quoted(rates)} says. "
            f"{detection.flag(counts, 'quantity')} multiplies the two."
        )
        _release(detection, "traffic", "quantity")


def _join_lists(detection: Detection, name: str) -> None:
    """Rewrite a list of names, in one column or in several, as one cell separated by |."""
    indexes = [part.index for part in detection.parts.get(name, [detection.columns[name]])]
    respelt = _respelt_lists(detection, name, indexes)

    def joined(row: Cells) -> object:
        cells = [cell_at(row, index) for index in indexes]
        cells = [respelt.get(cell, cell) if isinstance(cell, str) else cell for cell in cells]
        if len(cells) == 1:
            return cells[0]
        return "|".join(header_text(cell) for cell in cells if not says_nothing(cell))

    if respelt or len(indexes) > 1:
        _write_column(detection, name, detection.columns[name].index, joined, None)


def _respelt_lists(detection: Detection, name: str, indexes: list[int]) -> dict[str, str]:
    """Return each cell that separates its names in some other way, with its spelling with |.

    A line break always separates. A comma may be part of a name, so it separates risk groups only
    where the file shows it: another cell names one of the parts, or all are numbered, as in D1, D2.
    """
    texts = {cell_at(cells, index) for _, cells in detection.body for index in indexes}
    cells_naming: Counter[str] = Counter()
    for folded_text in {folded(text) for text in texts}:
        pieces = re.split(rf"\||{_LIST_MARKS.pattern}", folded_text)
        cells_naming.update({piece.strip() for piece in pieces})
    without_bars = {text for text in texts if isinstance(text, str) and "|" not in text}
    respelt = {}
    for text in without_bars:
        parts = [part.strip() for part in _LIST_MARKS.split(text) if part.strip()]
        is_named_apart = any(cells_naming[folded(part)] > 1 for part in parts)
        is_list = is_named_apart or all(_is_numbered(part) for part in parts)
        if "\n" in text or (name == "srlgs" and len(parts) > 1 and is_list):
            respelt[text] = "|".join(parts if is_list else [text]).replace("\n", "|")
            detection.warn(f"cells that were read as several {name}", quoted(text))
    return respelt


def _is_numbered(part: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z _-]*\d+", part))


def _join_angle(detection: Detection, axis: str) -> None:
    """Join the columns of an angle's degrees, minutes, seconds and hemisphere into one."""
    columns = detection.columns
    names = [f"{axis}_{part}" for part in ("minutes", "seconds", "hemisphere")]
    if axis not in columns or not columns.keys() & names:
        _release(detection, *names)
        return
    match = columns[axis]
    indexes = [match.index, *(columns.pop(name).index for name in names if name in columns)]

    def angle(cells: Cells) -> object:
        degrees, *others = (header_text(cell_at(cells, index)) for index in indexes)
        return degrees if says_nothing(degrees) else " ".join([f"{degrees}°", *others])

    _write_column(detection, axis, match.index, angle, match.meaning.unit)


def _split_points(detection: Detection) -> None:
    """Split a column of coordinates into lat and lon, unless the table has those filled in."""
    columns = detection.columns
    if all(axis in columns and detection.values(columns[axis].index) for axis in ("lat", "lon")):
        _release(detection, "coordinates")
        return
    match = columns.pop("coordinates")
    points = _parse_points(detection, match.index)
    is_lon_first = _is_lon_first(detection, match, list(points.values()))
    lats: dict[object, float] = {}
    lons: dict[object, float] = {}
    for cell, point in points.items():
        if is_lon_first and not point.is_ordered:
            lons[cell], lats[cell] = point.first, point.second
        else:
            lats[cell], lons[cell] = point.first, point.second

    def lon(row: Cells) -> object:
        return lons.get(cell_at(row, match.index), "")

    def lat(row: Cells) -> object:
        return lats.get(cell_at(row, match.index), "")

    _write_column(detection, "lon", _new_column_index(detection), lon, None)
    _write_column(detection, "lat", match.index, lat, None)  # last: it overwrites the points


def _parse_points(detection: Detection, index: int) -> dict[object, AnglePair]:
    """Return the angles in each cell of a column of coordinates, and report the bad cells."""
    points = {}
    for number, cells in detection.body:
        cell = cell_at(cells, index)
        if says_nothing(cell):
            continue
        try:
            points[cell] = as_point(cell)
        except BadCell as bad:
            cause = f"{detection.label(index)} {bad.problem}."
            detection.context.report.fault(Place(detection.sheet.file, number), cause, bad.remedy)
    return points


def _is_lon_first(detection: Detection, match: ColumnMatch, points: list[AnglePair]) -> bool:
    """Return whether the longitude comes first, in the cells that do not show their order.

    Unless the header says, it does if some first angle is beyond 90°, and the guess is reported.
    """
    if match.meaning.unit:
        return match.meaning.unit == "lonlat"
    unordered = [point for point in points if not point.is_ordered]
    is_lon_first = any(abs(point.first) > 90 for point in unordered)
    if unordered:
        order = "lon, lat" if is_lon_first else "lat, lon"
        swap = detection.flag(match.index, "lat_lon" if is_lon_first else "lon_lat")
        detection.warn(f"{detection.quoted(match.index)} was read as {order}. {swap} swaps them.")
    return is_lon_first
