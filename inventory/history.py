"""Renames in the change log, and the history of one item through them.

The log has a record for each name whose item changed. So a rename is two records: the one under
the old name says `renamed_to`, and the one under the new name says `renamed_from`.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from inventory.changes import Change
from inventory.items import PLURALS, Record

Key = tuple[str, str]  # kind and name
_ENDS = ("source", "target")


def with_renames_marked(changes: Sequence[Change], heirs: Mapping[Key, str]) -> list[Change]:
    """Return the records of one revision, in which both halves of each rename say so.

    `heirs` gives the name under which an item lives on. A merge and a split have heirs too, and
    are no renames.
    """
    by_key = {(change.kind, change.name): change for change in changes}
    new_names = {
        (kind, old): new
        for (kind, old), new in (heirs or _unrecorded_rename(changes)).items()
        if _is_rename(kind, old, new, by_key, heirs)
    } or _unrecorded_group_rename(changes)
    old_names = {(kind, new): old for (kind, old), new in new_names.items()}
    return [
        replace(change, renamed_to=new_names.get(key), renamed_from=old_names.get(key))
        if key in new_names or key in old_names
        else change
        for key, change in by_key.items()
    ]


def history_of(log: Sequence[Change], name: str) -> list[Change]:
    """Return the records of the item that has this name, or had it last, under all its names.

    The `log` is of one kind of item, latest first. An item that was deleted under the same name is
    listed too, as it may be this one before it was put back. One that was renamed is not.
    """
    revisions = [
        {change.name: change for change in changes}
        for _, changes in groupby(log, lambda change: change.revision)
    ]
    name, start = _last_name(revisions, name)
    found = []
    for records in revisions[start:]:
        if (change := records.get(name)) is None:
            continue
        # Where a name changes hands, its record holds two items, and one half is this one's.
        arrival = replace(change, before=None, renamed_to=None)
        if change.renamed_from:
            name = change.renamed_from
            if name in records:
                found.append(replace(records[name], after=None, renamed_from=None))
            found.append(arrival)
        elif change.renamed_to:
            return [*found, arrival] if change.after else found
        else:
            found.append(change)
    return found


def names_today(log: Iterable[Change]) -> Iterator[str | None]:
    """Yield, for each change, what its item is called now, or None if it was deleted.

    The `log` is latest first, with its renames joined.
    """
    today: dict[Key, str | None] = {}
    for _, group in groupby(log, lambda change: change.revision):
        changes = list(group)
        names = [today.get((c.kind, c.name), c.name) if c.after else None for c in changes]
        yield from names
        today |= {(c.kind, c.name): None for c in changes if c.action != "changed"}
        for change, name in zip(changes, names, strict=True):
            if change.renamed_from:
                today[change.kind, change.renamed_from] = name


def _last_name(revisions: Sequence[Mapping[str, Change]], name: str) -> tuple[str, int]:
    """Return the last name of the item last called `name`, and the index of its last revision."""
    latest = next((index for index, records in enumerate(revisions) if name in records), 0)
    if not revisions or name not in revisions[latest] or revisions[latest][name].after:
        return name, 0
    start = latest
    for index in range(latest, -1, -1):
        if change := revisions[index].get(name):
            if not change.renamed_to and change.renamed_from:
                break  # the item was deleted, and another took its name
            name, start = change.renamed_to or name, index
            if not change.renamed_to and not change.after:
                break
    return name, start


def _is_rename(
    kind: str, old: str, new: str, records: Mapping[Key, Change], heirs: Mapping[Key, str]
) -> bool:
    was, now = records.get((kind, old)), records.get((kind, new))
    if not (was and was.before and now and now.after) or old == new:
        return False
    if kind == "node":  # one that was there already has had others merged into it
        return now.before is None or (kind, new) in heirs
    if kind == "link":  # the piece of a split link ends at a node that is new
        renamed_nodes = {name for (of, _), name in heirs.items() if of == "node"}
        ends = (records.get(("node", now.after[end])) for end in _ENDS)
        return not any(n and n.before is None and n.name not in renamed_nodes for n in ends)
    return True


def _unrecorded_rename(changes: Sequence[Change]) -> dict[Key, str]:
    """Return the rename that a revision of the first release is, which recorded no heirs.

    One item went and one came, and they are alike, or what named the one now names the other.
    """
    gone = [change for change in changes if change.after is None]
    come = [change for change in changes if change.before is None]
    if len(gone) != 1 or len(come) != 1 or gone[0].kind != come[0].kind:
        return {}
    old, new, before, after = gone[0].name, come[0].name, gone[0].before or {}, come[0].after or {}
    if gone[0].kind not in PLURALS or "custom" in before:  # items of later releases all have it
        return {}
    others = [(c.before, c.after) for c in changes if c.before and c.after]
    is_followed = any(old in _names_in(was) and new in _names_in(now) for was, now in others)
    is_alike = before | {"name": new} == after
    return {(gone[0].kind, old): new} if is_alike or is_followed else {}


def _names_in(record: Record) -> list[object]:
    return [*record.values(), *record.get("links", ())]


def _unrecorded_group_rename(changes: Sequence[Change]) -> dict[Key, str]:
    """Return the rename of a risk group that only links named, and that so left no record."""
    groups = [change for change in changes if change.kind != "link"]
    if [(change.kind, change.action) for change in groups] != [("risk_group", "added")]:
        return {}
    new, old_names = groups[0].name, set()
    for change in changes:
        if change.kind == "link":
            if not (change.before and change.after):
                return {}
            before, after = set(change.before["srlgs"]), set(change.after["srlgs"])
            if after - before != {new} or len(before - after) != 1:
                return {}
            old_names |= before - after
    return {("risk_group", old_names.pop()): new} if len(old_names) == 1 else {}
