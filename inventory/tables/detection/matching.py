"""Match each of our columns to a column of the sheet. Where several fit, their cells decide."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from datetime import date, time, timedelta

from inventory.columns import LENGTH_UNITS
from inventory.tables.cells import NEVER_GROUPED, BadCell, as_truth, cell_at, key
from inventory.tables.detection.state import Detection, folded
from inventory.tables.headers import (
    AMOUNTS,
    BY_DIRECTION,
    HUT_POSITIONS,
    Meaning,
    Rank,
    columns_read,
)
from inventory.tables.table import ColumnMatch
from inventory.tables.values.coordinates import as_point
from inventory.tables.values.measures import measure, units_of
from inventory.tables.values.rates import as_amount

Matches = list[ColumnMatch]

# Under a declared header these are never taken for something else: a bad cell is a fault.
_NEVER_CUSTOM = ("lat", "lon", "dpmd", "max_downtime_min", "generated", "size", "quantity")
_JOINED = ("srlgs", "avoid", "diverse_from", "circuits")  # several columns are read together
_CODE = re.compile(r"(id|code|clli|no|nr|num|number|ref|reference|identifier)$|^clli")
_TOWN = re.compile("city|town|market")
_OTHER_END = {"from": "to", "to": "from", "origin": "destination", "destination": "origin"}
_HALF_MILE_KM = 0.81  # how far off a length in whole miles may be


def match_columns(detection: Detection) -> None:
    """Fill in `detection.columns`, from all that the header's cells may mean."""
    candidates: dict[str, Matches] = defaultdict(list)
    for index, meanings in enumerate(detection.header.meanings):
        for meaning in meanings:
            candidates[meaning.column.name].append(ColumnMatch(index, meaning))
    columns = {name: matches[0].meaning.column for name, matches in candidates.items()}
    columns |= columns_read(detection.kind)
    if "client_gbps" in candidates:
        _tell_client_rate_from_traffic(detection, candidates)

    def order(name: str) -> tuple[bool, bool, bool, bool]:
        """Put numbers first, since their cells tell most, and the rows' own names last."""
        is_text = columns[name].value_type is str and name != "coordinates"
        return name == "code", name == "name", is_text, name != "wavelengths"

    for name in sorted(candidates, key=order):
        unused = [match for match in candidates[name] if match.index not in detection.used]
        if fitting := _fitting(detection, name, unused):
            _choose(detection, name, fitting, candidates)
    if detection.kind == "nodes":
        _match_node_code(detection, candidates["name"])


def _tell_client_rate_from_traffic(detection: Detection, candidates: dict[str, Matches]) -> None:
    """Leave a column such as "Client rate" to the traffic, unless another column gives that."""
    rates = {match.index for match in candidates["client_gbps"]}
    amounts = [name for name in AMOUNTS if name != "total" or "quantity" not in candidates]
    has_traffic = any(
        match.index not in rates and match.meaning.rank < Rank.VAGUE
        for name in amounts
        for match in candidates.get(name, ())
    )
    if has_traffic:
        candidates["traffic"] = [m for m in candidates["traffic"] if m.index not in rates]
    elif rates & {match.index for match in candidates["traffic"]}:
        del candidates["client_gbps"]


def _accept(detection: Detection, name: str, match: ColumnMatch) -> None:
    detection.columns[name] = match
    detection.used.add(match.index)


def _fitting(detection: Detection, name: str, matches: Matches) -> Matches:
    """Return the matches that the user mapped, or else those where at least half the cells fit.

    Failing both, return the first binding match or the first empty column, if there is one.
    """
    if mapped := [match for match in matches if match.meaning.rank == Rank.MAPPED]:
        return mapped
    if "wavelengths" in detection.columns and name in AMOUNTS:
        matches = [match for match in matches if match.meaning.rank < Rank.VAGUE]
    if len(matches) == 1 and is_binding(detection, matches[0]):
        return matches
    shares = {match: _fitting_share(detection, match) for match in matches}
    fitting = [match for match, share in shares.items() if share is not None and share >= 0.5]
    if fitting:
        return fitting
    if binding := [match for match in matches if is_binding(detection, match)]:
        return binding[:1]
    for match, share in shares.items():
        if share is not None and match.meaning.rank < Rank.WEAK:
            cause = f"{detection.quoted(match.index)} does not hold {name}, and was kept as it is."
            detection.warn(f"{cause} {detection.flag(match.index, name)} lists the cells at fault.")
    empty = [m for m in matches if shares[m] is None and m.meaning.rank < Rank.VAGUE]
    return empty[:1]


def is_binding(detection: Detection, match: ColumnMatch) -> bool:
    """Return whether the header is trusted over its cells.

    Then a cell that does not fit is a fault, and no sign that the header means something else.
    """
    column = match.meaning.column
    rank = match.meaning.rank
    if column.name in ("traffic", "total", "circuits"):
        is_needed = "wavelengths" not in detection.columns and not _is_false_rate(detection, match)
    else:
        is_needed = column.required or column.name in (*AMOUNTS, *HUT_POSITIONS)
    is_text = column.value_type in (str, tuple) and not re.search("coord|hemis", column.name)
    has_our_name = detection.label(match.index) in (column.name, "gbps") and column.name != "shared"
    is_never_custom = column.name in _NEVER_CUSTOM and rank <= Rank.FALLBACK
    is_never_custom |= detection.kind == "parts"  # which have no custom fields
    return rank < Rank.VAGUE and (is_needed or is_text or has_our_name or is_never_custom)


def _is_false_rate(detection: Detection, match: ColumnMatch) -> bool:
    """Return whether this is a "Rate" beside a quantity that holds only prices or words."""
    has_quantity = "quantity" in detection.header.names()
    return has_quantity and not match.meaning.unit and not _fitting_share(detection, match)


def _fitting_share(detection: Detection, match: ColumnMatch) -> float | None:
    """Return the share of the column's cells that fit its meaning, or None if it is empty."""
    values = detection.values(match.index)
    if not values:
        return None
    meaning = match.meaning
    if meaning.rank == Rank.VAGUE and meaning.column.name in ("lat", "lon"):
        # X and Y may be metres of a projection, or the places of a diagram.
        numbers = [number_in(cell, meaning) for cell in values]
        if all(number is None or number.is_integer() for number in numbers):
            return 0
    if meaning.rank == Rank.VAGUE and meaning.column.name == "diverse_from":
        # "Diverse" may name another row, or just say yes or no.
        names = _row_names(detection)
        firsts = (re.split("[|,;]", folded(cell))[0].strip() for cell in values)
        return sum(first in names for first in firsts) / len(values)
    return sum(fits(cell, meaning) for cell in values) / len(values)


def _row_names(detection: Detection) -> set[str]:
    """Return the `folded` cells of each column that may hold the rows' own names."""
    return {
        folded(cell_at(cells, index))
        for index, meanings in enumerate(detection.header.meanings)
        if any(meaning.column.name == "name" for meaning in meanings)
        for _, cells in detection.body
    }


def fits(cell: object, meaning: Meaning) -> bool:
    """Return whether the cell can be read with this meaning. A vague one needs more evidence."""
    column = meaning.column
    is_vague = meaning.rank == Rank.VAGUE
    try:
        if column.name == "coordinates":
            point = as_point(cell)
            return abs(point.first) <= 180 and abs(point.second) <= 180
        if column.name in AMOUNTS:
            return bool(as_amount(cell, NEVER_GROUPED).unit) or not is_vague
        if column.value_type is bool:
            as_truth(cell)
            return True
    except BadCell:
        return False
    if column.name.endswith("hemisphere"):
        return key(cell)[:1] in ("n", "s", "e", "w")
    if column.value_type not in (int, float):
        return column.name in ("year", "lease_ends") or not isinstance(
            cell, date | time | timedelta
        )
    number = number_in(cell, meaning)
    if number is None:
        return False
    if is_vague and column.name == "post":
        return "+" in str(cell)  # a chainage, such as 12+500
    return column.required or all(rule.holds(number) for rule in column.rules)


def number_in(cell: object, meaning: Meaning) -> float | None:
    """Return the cell's number in our unit, or None if it cannot be read with this meaning."""
    try:
        if meaning.column.name in AMOUNTS:
            amount = as_amount(cell, NEVER_GROUPED)
            return amount.number * meaning.column.units.get(amount.unit or meaning.unit or "", 1)
        marks = {".": True, ",": meaning.column.small}
        return measure(cell, meaning.column, meaning.unit, marks).number
    except BadCell:
        return None


def _choose(
    detection: Detection, name: str, fitting: Matches, candidates: dict[str, Matches]
) -> None:
    """Accept the best of the matches that fit our column `name`. A tie is a fault."""
    if name in _JOINED and (len(fitting) > 1 or name == "circuits"):
        detection.parts[name] = fitting
        detection.used.update(match.index for match in fitting)
        detection.columns[name] = fitting[0]
        return
    if name in BY_DIRECTION and (ways := _directions(name, fitting)):
        detection.parts[name] = ways
        _accept(detection, name, ways[0])
        detection.used.update(match.index for match in ways)
        return
    chosen, *tied = _narrow(detection, name, fitting, candidates)
    _accept(detection, name, chosen)
    others = [match for match in fitting if match.index != chosen.index]
    if name in ("length_km", "max_downtime_min") and chosen.meaning.rank != Rank.MAPPED:
        detection.stand_ins[name] = [match for match in others if match.meaning.unit]
    header = detection.quoted(chosen.index)
    if tied:
        target = f"{name}_{chosen.meaning.unit}" if chosen.meaning.unit else name
        remedy = f"Choose one, as with {detection.flag(chosen.index, target.replace('_km_', '_'))}."
        if name == "loss_db":
            remedy += " If each is for one direction, give that for both, and the larger counts."
        cause = f"The columns {header} and {detection.quoted(tied[0].index)} both mean {name}."
        detection.fault(cause, remedy)
    elif len(fitting) > 1 and not (detection.kind == "nodes" and name in ("name", "code")):
        passed_over = " or ".join(detection.quoted(match.index) for match in others)
        detection.warn(f"{name} was read from {header}, not {passed_over}. See --column.")


def _directions(name: str, matches: Matches) -> Matches:
    """Return the columns that give a value for each direction of a link, if there are several.

    Any other column in the same unit, such as their mean, goes with them and fills their gaps.
    """
    ways = [
        match
        for match in matches
        if match.meaning.is_one_way or (name == "loss_db" and match.meaning.rank == Rank.MAPPED)
    ]
    if not ways:
        return []
    scales = units_of(ways[0].meaning.column)
    ways.sort(key=lambda match: not match.meaning.unit)
    scale = scales.get(ways[0].meaning.unit or "")
    every = dict.fromkeys(ways + matches)
    alike = [match for match in every if scales.get(match.meaning.unit or "", scale) == scale]
    return alike if len(alike) > 1 else []


def _narrow(
    detection: Detection, name: str, matches: Matches, candidates: dict[str, Matches]
) -> Matches:
    """Apply each tie-break in turn, and return the matches that are left, the best first."""
    column = matches[0].meaning.column
    if len(matches) > 1 and column.refers_to:
        other_end = candidates.get(_OTHER_END.get(name, ""), [])
        matches = _holding_references(detection, matches, other_end)
    if len(matches) > 1 and name == "name":
        matches = _able_to_name(detection, matches)
    matches = _best(matches, lambda match: -match.meaning.rank)
    matches = _best(matches, lambda match: not detection.is_hidden(match.index))
    if len(matches) == 1 or matches[0].meaning.rank == Rank.MAPPED:
        return matches
    matches = _best(matches, lambda match: len(detection.values(match.index)))
    if column.value_type in (int, float):
        return _distinct_numbers(detection, matches)
    if name in ("name", "code"):
        return [_best_name(detection, name, matches)]
    return _distinct_texts(detection, name, matches)


def _best(matches: Matches, merit: Callable[[ColumnMatch], float]) -> Matches:
    """Return all the matches that have the highest merit."""
    merits = [merit(match) for match in matches]
    highest = max(merits, default=0)
    return [match for match, value in zip(matches, merits, strict=True) if value == highest]


def _known_share(detection: Detection, match: ColumnMatch, known: set[str]) -> float:
    """Return the share of the column's cells that are among the `known` names.

    Running numbers are in every table, so a cell that starts with a digit counts half.
    """
    values = [folded(cell) for cell in detection.values(match.index)]
    weights = (0.5 if value[:1].isdigit() else 1 for value in values if value in known)
    return sum(weights) / max(1, len(values))


def _share_in_other_tables(detection: Detection, match: ColumnMatch) -> float:
    return _known_share(detection, match, detection.other_tables_cells)


def _best_known(detection: Detection, matches: Matches, known: set[str]) -> Matches:
    """Return the matches whose share of known names is at least half the highest, and not 0."""
    shares = {match: _known_share(detection, match, known) for match in matches}
    highest = max(shares.values())
    return [match for match in matches if highest and shares[match] >= highest / 2]


def _holding_references(detection: Detection, matches: Matches, other_end: Matches) -> Matches:
    """Prefer the columns whose names are in other tables, or else in the row's other end."""
    refers_to = matches[0].meaning.column.refers_to
    # Without a table of nodes, the links themselves are what lists the nodes.
    is_listed = (
        refers_to != "node" or detection.kind != "links" or "nodes" in detection.context.sheets
    )
    listed = _best_known(detection, matches, detection.other_tables_cells) if is_listed else []
    names = {folded(cell) for match in other_end for cell in detection.values(match.index)}
    return listed or _best_known(detection, matches, names) or matches


def _is_unique(detection: Detection, match: ColumnMatch) -> bool:
    values = detection.values(match.index)
    return len(set(values)) == len(values)


def _is_headed_as_code(detection: Detection, match: ColumnMatch) -> bool:
    return bool(_CODE.search(key(detection.label(match.index))))


def _able_to_name(detection: Detection, matches: Matches) -> Matches:
    """Drop the columns whose names repeat, if other tables use a unique column just as much."""
    if detection.kind == "huts":  # a hut has a row for each of its links
        return matches
    shares = {match: _share_in_other_tables(detection, match) for match in matches}
    highest = max(shares.values()) if detection.kind in ("nodes", "links") else 0
    unique = [match for match in matches if _is_unique(detection, match)]
    in_use = [
        match
        for match in unique
        if shares[match] and not str(detection.values(match.index)[0]).isdigit()
    ]
    if detection.kind == "links" and in_use:  # which, unlike nodes, have no second name
        return in_use
    return unique if any(shares[match] >= highest for match in unique) else matches


def _header_merit(detection: Detection, name: str, match: ColumnMatch) -> int:
    """Rank a column of text by its header: a proper name, then a site's code, then its town."""
    merit = 0
    if _TOWN.search(key(detection.label(match.index))):
        merit -= 2
    if _is_headed_as_code(detection, match) and (detection.kind == "nodes" or name != "name"):
        merit -= 1
    return merit


def _best_name(detection: Detection, name: str, matches: Matches) -> ColumnMatch:
    """Choose the column for the rows' own name or code, by its use elsewhere and its header."""
    if detection.kind != "nodes" or name == "code":
        matches = _best(matches, lambda match: _share_in_other_tables(detection, match))
    else:  # where other tables use the code, the node has that beside its name
        matches = [m for m in matches if not _is_headed_as_code(detection, m)] or matches
        matches = _best_known(detection, matches, detection.other_tables_cells) or matches
    return max(matches, key=lambda match: _header_merit(detection, name, match))


def _distinct_texts(detection: Detection, name: str, matches: Matches) -> Matches:
    """Return the best column of text, and the others that say something different.

    Several columns may name one thing: by its name, its code and its town.
    """
    merits = {match: _header_merit(detection, name, match) for match in matches}
    best, *others = sorted(matches, key=lambda match: merits[match], reverse=True)
    rows = [cells for _, cells in detection.sample()]

    def is_redundant(other: ColumnMatch) -> bool:
        pairs = {
            (folded(cell_at(cells, best.index)), folded(cell_at(cells, other.index)))
            for cells in rows
        }
        follows_from_best = len(pairs) == len(dict(pairs))
        is_copy = all(one == two for one, two in pairs)
        return is_copy or (follows_from_best and merits[other] < merits[best])

    return [best, *(other for other in others if not is_redundant(other))]


def _distinct_numbers(detection: Detection, matches: Matches) -> Matches:
    """Return the best column of numbers, and the others that say something different.

    Columns that say the same, as in km and in miles, are one. The best is in our own unit, or
    else at least states its unit.
    """
    column = matches[0].meaning.column
    matches = sorted(
        matches, key=lambda m: (not m.meaning.unit, column.units.get(m.meaning.unit or "") != 1)
    )
    quantities = [
        index
        for index, meanings in enumerate(detection.header.meanings)
        if meanings and meanings[0].column.name == "quantity"
    ]
    if len(matches) == 2 and quantities and column.name == "traffic":
        for rate, total in (matches, matches[::-1]):
            if _agree(detection, rate, total, quantity_index=quantities[0]):
                return [rate]
    if column.name in ("dpmd", "loss_db"):  # given both for a km and for the link
        as_stored = [m for m in matches if m.meaning.unit not in ("ps", "dbkm", "dbperkm")]
        if len(as_stored) == 1:
            return as_stored
    best, *others = matches
    distinct = [best]
    for other in others:
        factors = {1.0} if other.meaning.unit else {1.0, *column.units.values()}
        if not any(_agree(detection, best, other, factor) for factor in factors):
            distinct.append(other)
    return distinct


def _agree(
    detection: Detection,
    first: ColumnMatch,
    second: ColumnMatch,
    factor: float = 1,
    quantity_index: int | None = None,
) -> bool:
    """Return whether first times the quantity is second times the factor, within 1% in each row.

    Rows of the sample that lack one of the numbers are passed over.
    """
    column = first.meaning.column
    unitless = Meaning(column, None, False)
    for _, cells in detection.sample():
        one = number_in(cell_at(cells, first.index), first.meaning)
        two = number_in(cell_at(cells, second.index), second.meaning)
        quantity: float | None = 1
        if quantity_index is not None:
            quantity = number_in(cell_at(cells, quantity_index), unitless)
        if one is None or two is None or quantity is None:
            continue
        slack = _HALF_MILE_KM if column.units is LENGTH_UNITS and one > 10 else 0
        if not math.isclose(one * quantity, two * factor, rel_tol=0.01, abs_tol=slack):
            return False
    return True


def _match_node_code(detection: Detection, name_candidates: Matches) -> None:
    """Read a second column of names as the nodes' code, if it is headed or used as one.

    In a table that has codes but no names, the codes are the names.
    """
    ours = columns_read("nodes")
    code = detection.columns.get("code")
    if "name" not in detection.columns:
        if code:
            del detection.columns["code"]
            detection.columns["name"] = ColumnMatch(code.index, Meaning(ours["name"], None, False))
        return
    if code and (code.meaning.rank == Rank.MAPPED or detection.label(code.index) == "code"):
        return
    unused = [
        match
        for match in name_candidates
        if match.index not in detection.used
        and _is_unique(detection, match)
        and detection.values(match.index)
    ]
    if not unused:
        return
    current = [code] if code else []
    name_share = _share_in_other_tables(detection, detection.columns["name"])
    shares = {match: _share_in_other_tables(detection, match) for match in current + unused}
    used_more = [match for match, share in shares.items() if share > name_share]
    headed_as_code = [match for match in unused if _is_headed_as_code(detection, match)]
    best = _best(used_more, lambda match: shares[match]) or current or headed_as_code
    if best:
        if code:
            detection.used.discard(code.index)
        _accept(detection, "code", ColumnMatch(best[0].index, Meaning(ours["code"], None, False)))
