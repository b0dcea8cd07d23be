"""What an import would take away from a stored network."""

from collections.abc import Iterable

from inventory.changes import Change
from inventory.custom import MARK
from inventory.items import Record

_EMPTY: tuple[object, ...] = (None, "", [], {})


def losses(changes: Iterable[Change]) -> set[tuple[str, str, str]]:
    """Return the kind, name and field of each value that is cleared. A deleted item has no field.

    Generated huts are left out: they come and go with a link's length.
    """
    lost = set()
    for change in changes:
        if change.before is None or change.before.get("generated"):
            continue
        if change.after is None:
            lost.add((change.kind, change.name, ""))
        else:
            cleared = _filled(change.before) - _filled(change.after)
            lost |= {(change.kind, change.name, field) for field in cleared}
    return lost


def _filled(record: Record) -> set[str]:
    custom = {MARK + header for header in record.get("custom", ())}
    return custom | {field for field, value in record.items() if value not in _EMPTY}
