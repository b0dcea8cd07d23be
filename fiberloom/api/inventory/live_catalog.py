"""An edit of the catalog, held against the modes and parts that live and sold circuits use."""

from collections.abc import Iterator
from dataclasses import replace

import msgspec

from cypher.database import Transaction
from design.store.designs import load_live_design
from fiberloom_common.errors import Conflict
from inventory.catalog_settings import LISTS
from inventory.editing import Edited
from inventory.model import Network
from inventory.promises import promises_of
from inventory.report import quoted

_KINDS = {"mode": "mode", "part": "part", "parts": "part"}  # by a design's field


def held_against_live(tx: Transaction, stored: Network, edited: Edited) -> Edited:
    """Refuse to take away a name that circuits use, and warn of changes to their light.

    Routes hold their modes and parts by name, and would be moved for want of them.
    """
    old, new = stored.catalog, edited.network.catalog
    band = (old.band_start_thz, old.slots_per_pair) != (new.band_start_thz, new.slots_per_pair)
    if not band and (old.modes, old.parts) == (new.modes, new.parts):
        return edited
    users = {
        named: f"the sold circuit {demand}"
        for demand, promise in promises_of(stored).items()
        for named in _named_in(promise.plan)
    }
    if live := load_live_design(tx, stored.name):
        users |= dict.fromkeys(_named_in(msgspec.to_builtins(live)), f"the live design {live.id}")
    entries = {k: (LISTS[k].entries(old), LISTS[k].entries(new)) for k in ("mode", "part")}
    warnings = []
    for (kind, name), user in users.items():
        was, now = (side.get(name) for side in entries[kind])
        if was and not now:
            raise Conflict(
                f"The {kind} {quoted(name)} is used by {user}, so it cannot be deleted or renamed. "
                "Nothing was stored. Add a new one beside it instead."
            )
        if kind == "mode" and was != now:
            warnings.append(f"The mode {name} is used by {user}, whose carriers may no longer fit.")
    if band and live and live.trunks:
        warnings.append(
            f"The carriers of the live design {live.id} keep their slot numbers, which count from "
            "the start of the band. Audit the network to see whether they still fit."
        )
    return replace(edited, warnings=(*warnings, *edited.warnings))


def _named_in(value: object, field: str = "") -> Iterator[tuple[str, str]]:
    """Yield the kind and name of each mode and part in a design's JSON, wherever it stands."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _named_in(inner, key)
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _named_in(inner, field)
    elif isinstance(value, str) and field in _KINDS:
        yield _KINDS[field], value
