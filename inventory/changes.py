"""What differs between two revisions of an inventory."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from inventory.catalog_settings import LISTS
from inventory.custom import MARK
from inventory.items import (
    PLURALS,
    Record,
    as_record,
    catalog_record,
    counts,
    hut_positions,
    items_of,
    noun,
    part_record,
)
from inventory.model import Network
from inventory.promises import only_follows_names, read_promise

Action = Literal["added", "changed", "deleted", "renamed"]
_ENTRY_KEYS = {each.plural: each.key for each in LISTS.values()}


@dataclass(frozen=True, slots=True)
class Change:
    """One item before and after. A network's first import is one change, of kind `network`."""

    kind: str  # node, link, hut, demand, equipment, risk_group, part, catalog or network
    name: str
    before: Record | None
    after: Record | None
    # Set by the store.
    revision: int = 0
    at: str = ""  # ISO 8601, UTC
    who: str = ""
    # A rename is two changes, until `with_renames_joined` makes one of them.
    renamed_from: str | None = None  # what the item of `after` was called
    renamed_to: str | None = None  # what the item of `before` is called now

    @property
    def action(self) -> Action:
        if self.before is None:
            return "added"
        if self.after is None:
            return "deleted"
        return "changed" if self.before.get("name") == self.after.get("name") else "renamed"

    @property
    def detail(self) -> str:
        """In a line, the values that changed, or else those that came or went."""
        if self.kind == "catalog" and self.before and self.after:
            return ", ".join(_catalog_details(self.before, self.after))
        quiet = _implied(self.before) & _implied(self.after)
        before, after = _flat(self.before), _flat(self.after)
        if self.before is None or self.after is None:
            return ", ".join(
                f"{key} {shown(key, value)}"
                for key, value in (before or after).items()
                if key not in {"name", *quiet}
                and value not in (None, "", [], {})
                and value is not False
            )
        return ", ".join(
            f"{key} {shown(key, before.get(key))} -> {shown(key, after.get(key))}"
            for key in after | before
            if after.get(key) != before.get(key) and key not in quiet
        )


@dataclass(frozen=True, slots=True)
class ClearedValue:
    """A stored value for which the files of an import give none."""

    kind: str  # of item; or part, or catalog
    name: str  # of the stored item
    field: str  # as files name it; a custom field is custom:HEADER
    label: str
    value: str
    why_not_kept: str = ""  # if `keep_values` cannot keep it


def with_renames_joined(changes: Iterable[Change]) -> list[Change]:
    """Return changes as they are shown: each rename is one, whose action is "renamed"."""
    changes = list(changes)
    earlier = {(c.revision, c.kind, c.name): c.before for c in changes if c.renamed_to}
    arrived = {(c.revision, c.kind, c.renamed_from) for c in changes}
    joined = []
    for change in changes:
        alone = replace(change, renamed_from=None, renamed_to=None)
        if change.action == "renamed":
            joined.append(change)
        elif old := change.renamed_from:
            if change.before and not change.renamed_to:  # the item that had this name is gone
                joined.append(replace(alone, after=None))
            before = earlier.get((change.revision, change.kind, old))
            before = before or (change.after or {}) | {"name": old}
            joined.append(replace(change, before=before, renamed_to=None))
        elif not change.renamed_to:
            joined.append(change)
        elif change.after:  # a new item under the name that was given up
            joined.append(replace(alone, before=None))
        elif (change.revision, change.kind, change.name) not in arrived:  # the list was cut short
            after = (change.before or {}) | {"name": change.renamed_to}
            joined.append(
                replace(alone, name=change.renamed_to, after=after, renamed_from=change.name)
            )
    return joined


def _catalog_details(before: Record, after: Record) -> list[str]:
    """Return each setting that changed, and each entry of a list that came, went or changed."""
    details = []
    for key in after:
        was, now = before.get(key), after[key]
        if key in _ENTRY_KEYS:
            details += _entry_details(key, was or [], now)
        elif isinstance(now, dict):
            details += [f"{key}.{detail}" for detail in _catalog_details(was or {}, now)]
        elif was != now:
            details.append(f"{key} {shown(key, was)} -> {shown(key, now)}")
    return details


def _entry_details(plural: str, before: list[Record], after: list[Record]) -> list[str]:
    was, now = _by_name(plural, before), _by_name(plural, after)
    for old, new in renamed_entries(plural, before, after).items():
        now[old] = now.pop(new)
    details = [f"{name} deleted" for name in was if name not in now]
    for name, entry in now.items():
        if name not in was:
            details.append(f"added {shown('', entry)}")
        elif changed := _catalog_details(was[name], entry):
            details.append(f"{name} ({', '.join(changed)})")
    return [f"{noun(plural)}: {detail}" for detail in details]


def renamed_entries(plural: str, before: list[Record], after: list[Record]) -> dict[str, str]:
    """Return the new name or size of a list's entry, if just one went and one came."""
    was, now = _by_name(plural, before).keys(), _by_name(plural, after).keys()
    gone, come = was - now, now - was
    return {gone.pop(): come.pop()} if len(gone) == len(come) == 1 else {}


def _by_name(plural: str, entries: list[Record]) -> dict[str, Record]:
    return {shown("", entry[_ENTRY_KEYS[plural]]): entry for entry in entries}


def _flat(record: Record | None) -> Record:
    """With each custom field beside the others."""
    values = dict(record or {})
    custom = values.pop("custom", {})
    return values | {MARK + header: text for header, text in custom.items()}


def _implied(record: Record | None) -> set[str]:
    """What goes without saying of a demand that is given in wavelengths."""
    in_gbps = record is not None and record.get("given", "wavelengths") != "wavelengths"
    return set() if in_gbps else {"gbps", "given"}


def differences(old: Network | None, new: Network) -> list[Change]:
    if old is None:
        return [Change("network", new.name, None, counts(new))]
    old_positions, new_positions = hut_positions(old), hut_positions(new)
    found = []
    for kind in PLURALS:
        was, now = items_of(old, kind), items_of(new, kind)
        for name in was | now:
            before = as_record(was[name], old_positions) if name in was else None
            after = as_record(now[name], new_positions) if name in now else None
            if before != after and not only_follows_names(before or {}, after or {}):
                found.append(Change(kind, name, before, after))
    listed_before, listed_now = (
        {part.name: part_record(part) for part in each.catalog.parts} for each in (old, new)
    )
    for name in listed_before | listed_now:
        if listed_before.get(name) != listed_now.get(name):
            found.append(Change("part", name, listed_before.get(name), listed_now.get(name)))
    records = catalog_record(old.catalog), catalog_record(new.catalog)
    if records[0] != records[1]:
        found.append(Change("catalog", "catalog", *records))
    return found


def summary(changes: Iterable[Change]) -> str:
    """Such as "1 link changed, 20 demands added"."""
    tally = Counter((change.kind, change.action) for change in with_renames_joined(changes))
    return ", ".join(
        f"{count:,} {noun(kind if count == 1 else PLURALS.get(kind, f'{kind}s'))} {action}"
        for (kind, action), count in tally.items()
    )


def shown(key: str, value: object) -> str:
    if key == "geometry" and isinstance(value, list):
        return f"{len(value)} points"
    if key == "promise" and (promise := read_promise(str(value))):
        return f"of its routes at {promise.price:,.10g}"
    if isinstance(value, dict):
        return "(" + ", ".join(f"{k} {shown(k, v)}" for k, v in value.items()) + ")"
    if isinstance(value, list):
        return "|".join(shown("", part) for part in value) or "none"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "none" if value is None or value == "" else str(value)
