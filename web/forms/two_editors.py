"""Two edits of one thing, merged field by field against what the form was opened with.

Everything here is text, as a form has it. "Mine" is what this form sent, and "theirs" is what is
stored now. A form gets its `opened` values from `ui.opened`, and shows a merge by `ui.clashes`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from flask import request

from fiberloom_common.errors import Conflict
from web.forms.form import Field, unpacked

Texts = Mapping[str, str]


class Clash(NamedTuple):
    """A field that both have changed, in different ways."""

    field: Field
    opened: str
    theirs: str
    mine: str
    instead: str  # what the field would hold if theirs were chosen


@dataclass(frozen=True, slots=True)
class Merged:
    values: dict[str, str]  # with both edits; where they clash, mine
    changes: dict[str, str]  # those of the values that are not stored yet
    clashes: tuple[Clash, ...]
    theirs: tuple[str, ...]  # the fields that were changed since the form was opened

    @property
    def needs_review(self) -> bool:
        """Whether saving would store something that the form did not show."""
        return bool(self.changes and self.theirs)

    def conflict(self, subject: str = "this") -> Conflict:
        """Return what to tell the user above the merged form."""
        rest = (
            "Where you both changed the same thing, the form has yours: choose below, and save "
            "again."
            if self.clashes
            else "The form now has both their changes and yours. Save again to keep both."
        )
        return Conflict(f"Not saved yet: someone changed {subject} after you opened it. {rest}")


def opened_with() -> dict[str, str] | None:
    """Return the values that the form of this request was opened with, if it says."""
    if "opened" not in request.form:
        return None
    return {name: str(text) for name, text in unpacked(request.form["opened"]).items()}


def merge_edits(fields: Iterable[Field], opened: Texts, mine: Texts, theirs: Texts) -> Merged:
    """A field that `mine` lacks is left as it is."""
    by_name = {field.name: field for field in fields}
    values, clashes = dict(theirs), []
    for name, typed in mine.items():
        field = by_name.get(name, Field(name, name))
        was, own, now = (_plain(text) for text in (opened.get(name), typed, theirs.get(name)))
        if _same(field, own, was) or _same(field, own, now):
            continue
        values[name], instead = own, own if now == was else now
        if field.is_list and now != was:
            values[name] = _merged_list(field, was, own, now)
            instead = _merged_list(field, was, own, now, mine_wins=False)
        if instead != values[name]:
            clashes.append(Clash(field, was, now, own, instead))
    return Merged(
        values,
        {name: text for name, text in values.items() if text != theirs.get(name, "")},
        tuple(clashes),
        tuple(
            name for name in {**opened, **theirs} if opened.get(name, "") != theirs.get(name, "")
        ),
    )


def _plain(text: str | None) -> str:
    """A browser sends line breaks as CR LF."""
    return (text or "").replace("\r\n", "\n")


def _same(field: Field, one: str, other: str) -> bool:
    if field.control == "number" and one and other:
        try:
            return float(one) == float(other)
        except ValueError:
            return one == other
    return one == other


def _merged_list(field: Field, opened: str, mine: str, theirs: str, mine_wins: bool = True) -> str:
    """Return their list with my additions, removals and changes."""
    was, own, now = (_entries(field, text) for text in (opened, mine, theirs))
    merged = []
    for key in now | own:
        is_mine = own.get(key) != was.get(key) and (mine_wins or now.get(key) == was.get(key))
        if entry := (own if is_mine else now).get(key):
            merged.append(entry)
    return "|".join(merged)


def _entries(field: Field, text: str) -> dict[str, str]:
    """Return the entries of a list by what they name: L1:40 and L1:50 may be the same one."""
    entries = [entry.strip() for entry in text.split("|") if entry.strip()]
    mark = field.value_mark
    return {(mark and entry.rpartition(mark)[0].strip()) or entry: entry for entry in entries}
