"""Leave out the rows whose status says that they are gone, and those that --leave-out names."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from fnmatch import fnmatchcase
from typing import NamedTuple

from inventory.custom import MARK, header_text
from inventory.files.workbooks import Cells
from inventory.report import quoted
from inventory.tables.cells import BadCell, as_truth, cell_at, key, says_nothing
from inventory.tables.detection.state import Detection, folded
from inventory.tables.values.dates import as_date
from inventory.tables.values.statuses import Status, status_of

_Reader = Callable[[str, str], Status | None]  # from a cell's text and its table

_TABLES = ("nodes", "links", "huts", "demands", "equipment")  # whose rows may have a status
# Each of these is a pattern for the `key` of a header.
_OWNER = (
    "(link|span|segment|section|route|fib(er|re)|cable|line|site|node|pop|hut|ila|circuit|service"
    "|demand|order|equipment|card|unit|asset|inventory|operational|operating|oper|op|admin"
    "|lifecycle|current|build|construction|install|installation){0,2}"
)
_STATUS = re.compile(f"{_OWNER}status|statusof{_OWNER}|betriebsstatus|statut|situa(ção|cao|ción)")
_MAY_BE_STATUS = re.compile(f"{_OWNER}(state|stage|phase|lifecycle)|estado|stato|[eé]tat|zustand")
_IS_LIVE = re.compile("(is)?(active|live|inservice|inuse|operational)(yn)?")
_IS_PLANNED = re.compile("(is)?(planned|proposed)(yn)?")
_IS_GONE = re.compile(
    "(is|date|dateof)?(decommissioned|ceased|retired|removed|disconnected|cancell?ed|abandoned)"
    "(yn|on|date)?|(decommission(ing)?|decomm?|cease|disconnect(ion)?|retirement|removal)date"
)
_REMARKS = re.compile(".*status.*|notes?|remarks?|comments?")  # as "Survey status" is
_VALUES_NAMED = 6  # each in a warning of its own


class _Doubt(NamedTuple):
    """A status that leaves no row out, though perhaps it should."""

    header: str
    value: str
    outcome: str


def leave_out_rows(detection: Detection) -> None:
    """Move such rows from the body to `left_out`. Warn of them, and of each doubtful status."""
    kind = detection.kind
    if kind not in _TABLES:
        return
    labels = detection.header.labels
    headers = detection.context.headers
    own = [
        index
        for index, label in enumerate(labels)
        if index not in detection.used and not headers.mapped(kind, label)
    ]
    readers = {index: reader for index in own if (reader := _reader_of(labels[index]))}
    remarks = [i for i in own if i not in readers and _REMARKS.fullmatch(_word(labels[i]))]
    if not (readers or remarks or detection.context.options.leave_out):
        return
    kept = []
    doubts: dict[_Doubt, list[str]] = defaultdict(list)
    for number, cells in detection.body:
        case = _case(detection, number, cells)
        texts = {index: header_text(cell_at(cells, index)) for index in [*readers, *remarks]}
        statuses = {i: read(texts[i], kind) for i, read in readers.items() if key(texts[i])}
        is_named = _is_named_by_rule(detection, cells, case)
        if not is_named and _is_gone(detection, statuses, texts, case):
            detection.gone_rows.add(number)
        if is_named or number in detection.gone_rows:
            detection.left_out.append((number, cells))
            continue
        kept.append((number, cells))
        statuses |= {i: "gone" for i in remarks if status_of(texts[i], kind) == "gone"}
        for index, status in statuses.items():
            if outcome := _doubtful_outcome(detection, status, cells):
                doubts[_Doubt(labels[index], texts[index][:100], outcome)].append(case)
    detection.body = kept
    _warn_of_doubts(detection, doubts)


def would_leave_out(header: str, texts: Iterable[str], table: str) -> bool:
    """Return whether an import would leave out a row for one of these cells under the header."""
    reader = _reader_of(header) if table in _TABLES else None
    return bool(reader and any(_is_left_out(reader(text, table), table) for text in set(texts)))


def _word(header: str) -> str:
    return "" if header.lower().startswith(MARK) else key(header)


def _reader_of(header: str) -> _Reader | None:
    """Return how to read the cells under a header, if they may give a status."""
    readers: list[tuple[re.Pattern[str], _Reader]] = [
        (_STATUS, status_of),
        (_IS_LIVE, _status_of_live),
        (_MAY_BE_STATUS, _status_if_any),
        (_IS_PLANNED, _status_of_planned),
        (_IS_GONE, _status_of_gone),
    ]
    return next((reader for pattern, reader in readers if pattern.fullmatch(_word(header))), None)


def _status_if_any(text: str, table: str) -> Status:
    """Read a column such as "State", which may as well hold Ohio."""
    return (status_of(text, table) if len(text) > 2 else None) or "live"


def _status_of_live(text: str, table: str) -> Status:
    """Read a column such as "In service", which may as well hold a date."""
    return status_of(text, table) or "live"


def _status_of_planned(text: str, _: str) -> Status:
    return "planned" if _truth(text) else "live"


def _status_of_gone(text: str, table: str) -> Status | None:
    """Read a column such as "Decommissioned", which holds yes or no, or a date."""
    if says_nothing(text):
        return "live"
    if (truth := _truth(text)) is not None:
        return "gone" if truth else "live"
    today = date.today()
    try:
        return "gone" if as_date(text) <= today.isoformat() else "leaving"
    except BadCell:  # the year is enough, unless it is this one
        year = re.search(r"\b(19|20)\d\d\b", text)
        if year and int(year[0]) != today.year:
            return "gone" if int(year[0]) < today.year else "leaving"
        return status_of(text, table)


def _truth(text: str) -> bool | None:
    try:
        return as_truth(text)
    except BadCell:
        return None


def _is_left_out(status: Status | None, table: str) -> bool:
    """Equipment that is only planned is not installed, so no design may count on it."""
    return status == "gone" or (status == "planned" and table == "equipment")


def _case(detection: Detection, number: int, cells: Cells) -> str:
    """Return how a warning names the row."""
    match = detection.columns.get("name")
    name = header_text(cell_at(cells, match.index)) if match else ""
    return f"{name} in row {number}" if name else f"row {number}"


def _is_named_by_rule(detection: Detection, cells: Cells, case: str) -> bool:
    """Return whether a rule of --leave-out, as HEADER=VALUE, matches the row."""
    is_named = False
    for rule in detection.context.options.leave_out:
        header, is_of_column, value = rule.partition("=")
        pattern = folded(value).replace("[", "[[]")
        for index, label in enumerate(detection.header.labels if is_of_column else ()):
            if key(label) == key(header) and fnmatchcase(folded(cell_at(cells, index)), pattern):
                detection.context.used_rules.add(rule)
                detection.warn(f"left out as {quoted(rule)}", case)
                is_named = True
    return is_named


def _is_gone(
    detection: Detection, statuses: dict[int, Status | None], texts: dict[int, str], case: str
) -> bool:
    """Return whether one of the row's statuses, which are by column, leaves it out. Warn if so."""
    for index, status in statuses.items():
        if _is_left_out(status, detection.kind):
            keep = detection.flag(index, f"{detection.kind}.custom")
            text = f"rows were left out for their {detection.quoted(index)}; {keep} keeps them"
            detection.warn(text, f"{case} is {quoted(texts[index])}")
            return True
    return False


def _doubtful_outcome(detection: Detection, status: Status | None, cells: Cells) -> str:
    """Return how a row of this status is read, or "" if that needs no warning."""
    if status == "live" or (status == "planned" and detection.kind == "demands"):
        return ""
    if status != "planned" or detection.kind != "links":
        return "were read as demands" if detection.kind == "demands" else "were read as in service"
    price = detection.columns.get("build_price")
    is_offer = price and not says_nothing(cell_at(cells, price.index))
    return "" if is_offer else "were read as fiber in the ground, until they have a build_price"


def _warn_of_doubts(detection: Detection, doubts: dict[_Doubt, list[str]]) -> None:
    """Warn of each doubtful status with the option that leaves it out, and of very many as one."""
    for count, ((header, value, outcome), cases) in enumerate(doubts.items()):
        rule = f"{header}={value}"
        text = f'rows with {rule} {outcome}; to omit them, import with --leave-out "{rule}"'
        if count >= _VALUES_NAMED:
            text = f"rows with yet other values under {quoted(header)} {outcome}"
            cases = [f"{case} is {quoted(value)}" for case in cases]
        for case in cases:
            detection.warn(text, case)
