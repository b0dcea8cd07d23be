"""A segment's carriers as the properties of their relationships, and back."""

from collections.abc import Iterable, Sequence
from typing import Any

from design.model import Carrier, Client, Segment, Trunk
from fiberloom_common.records import from_properties
from inventory.catalog import Catalog

_KEYS_OF_ALL = ("slot", "pairs", "thz")
# `gbps` and `slots` are those of a carrier's own `mode`, and are stored only for queries.
_KEYS_OF_SOME = ("mode", "gbps", "slots", "parts", "demands", "demand_gbps")

# The row of a carrier `c`. Most carriers have no mode or parts, and so a short row.
ROW = """[c.slot, c.pairs, c.thz] + CASE WHEN coalesce(c.mode, c.parts, c.demands) IS NULL THEN []
    ELSE [c.mode, c.parts, c.demands, c.demand_gbps] END"""


def carrier_properties(trunks: Iterable[Trunk]) -> str:
    """Return Cypher for the properties of carrier `seq`, from a segment's `part.carriers`.

    Even a null takes time to write, so trunks without cards or mixed modes get the short form.
    """
    segments = (segment for trunk in trunks for segment in trunk.working + trunk.backup)
    has_more = any(one.mode or one.parts for segment in segments for one in segment.carriers)
    keys = _KEYS_OF_ALL + _KEYS_OF_SOME if has_more else _KEYS_OF_ALL
    return ", ".join(["seq: seq", *(f"{key}: part.carriers.{key}[seq]" for key in keys)])


def carrier_columns(catalog: Catalog, segment: Segment) -> dict[str, list[Any]]:
    """Return a list for each property that any of a segment's carriers has."""
    carriers = segment.carriers
    columns: dict[str, list[Any]] = {
        "slot": [carrier.slot for carrier in carriers],
        "pairs": [carrier.pairs for carrier in carriers],
        "thz": [carrier.thz for carrier in carriers],
    }
    if any(carrier.mode for carrier in carriers):
        modes = [catalog.mode(carrier.mode) if carrier.mode else None for carrier in carriers]
        columns["mode"] = [mode and mode.name for mode in modes]
        columns["gbps"] = [mode and mode.gbps for mode in modes]
        columns["slots"] = [mode and mode.slots for mode in modes]
    if any(carrier.parts for carrier in carriers):
        clients = [carrier.clients for carrier in carriers]
        columns["parts"] = [carrier.parts for carrier in carriers]
        columns["demands"] = [[client.demand for client in held] for held in clients]
        columns["demand_gbps"] = [[float(client.gbps) for client in held] for held in clients]
    return columns


def carrier_from(row: Sequence[Any], trunk: str) -> Carrier:
    """Return the carrier of a `ROW`, or raise a ValueError about `trunk`."""
    slot, pairs, thz, *more = row
    what = f"a carrier of {trunk}"
    if not isinstance(pairs, list) or not all(type(number) is int for number in (slot, *pairs)):
        raise ValueError(f"{what} has no whole numbers for its slot and pairs")
    if not isinstance(thz, float | None):
        raise ValueError(f"{what} has no number for its frequency")
    if not more:
        return Carrier(slot, tuple(pairs), thz=thz)
    mode, parts, demands, rates = more
    if len(demands or ()) != len(rates or ()):
        raise ValueError(f"{what} does not have one rate for each of its demands")
    clients = [
        from_properties(Client, {"demand": demand, "gbps": gbps}, what)
        for demand, gbps in zip(demands or (), rates or (), strict=True)
    ]
    stored = {"slot": slot, "pairs": pairs, "thz": thz, "mode": mode, "parts": parts}
    return from_properties(Carrier, stored, what, clients=clients)
