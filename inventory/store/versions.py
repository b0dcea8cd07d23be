"""Items as versions that never change: each holds from revision `since` to just before `until`.

When an item changes, all that points at it gets a new version too. So the relationships of
any one revision, and of the designs made from it, lead only to items of that revision.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from cypher.database import Transaction
from fiberloom_common.garbage import seldom_collecting
from inventory.items import ITEM_TYPES, Item, Record, items_of, references, with_items
from inventory.model import Link, Network
from inventory.store.properties import (
    catalog_properties,
    item_properties,
    stored_catalog,
    stored_item,
)

Key = tuple[str, str]  # kind and name
_CATALOG: Key = ("catalog", "catalog")
_LABELS = {
    "node": "Node",
    "hut": "Hut",
    "link": "Link",
    "demand": "Demand",
    "equipment": "InstalledEquipment",
    "risk_group": "RiskGroup",
    "catalog": "Catalog",
}
_AT_REVISION = """MATCH (:Fiberloom {uid: $uid})-[:CONTAINS|PRICED_BY|RETIRED]->(item)
    WHERE item.since <= $revision AND (item.until IS NULL OR item.until > $revision)"""
_RETIRE = """UNWIND $rows AS row
    MATCH (item:Fiberloom {uid: row.uid})<-[held:CONTAINS|PRICED_BY]-(network)
    SET item:Retired, item.until = $revision
    CREATE (network)-[:RETIRED]->(item) DELETE held"""
_PASS = """UNWIND $rows AS row
    MATCH (link:Fiberloom {uid: row.link}), (hut:Fiberloom {uid: row.hut})
    CREATE (link)-[:PASSES {km: row.km}]->(hut)"""
# One relationship type for each of an item's first two `references`. A card may have only one.
_POINTERS = {
    "link": ("ENDS_AT {end: 'from'}", "ENDS_AT {end: 'to'}"),
    "demand": ("FROM", "TO"),
    "equipment": ("AT", "ON"),
}


class Version(NamedTuple):
    uid: str
    seq: int  # keeps the order of the files, on which a seeded design depends


@seldom_collecting()
def load(tx: Transaction, network_uid: str, network: Network) -> Network:
    """Fill an empty network with the items of its revision."""
    # One row, since the driver spends longer on each row than on what it holds.
    (result,) = tx.rows(
        f"""{_AT_REVISION} WITH item ORDER BY item.seq
        RETURN collect([
            properties(item),
            CASE WHEN item:Link THEN [(item)-[p:PASSES]->(hut) | [hut.name, p.km]] END]) AS rows""",
        uid=network_uid,
        revision=network.revision,
    )
    items: dict[str, list[Item]] = defaultdict(list)
    for properties, stops in result["rows"]:
        kind, _ = _key(properties["uid"])
        if kind == "catalog":
            network = replace(network, catalog=stored_catalog(properties))
        else:
            items[kind].append(stored_item(kind, properties, stops))
    for kind, found in items.items():
        network = with_items(network, kind, found)
    return network


def lists_parts(tx: Transaction, network_uid: str) -> bool:
    """Return whether a network's catalog has a price list today, without loading the network."""
    query = """MATCH (:Fiberloom {uid: $uid})-[:PRICED_BY]->(catalog)
        WHERE catalog.parts IS NOT NULL RETURN true AS found"""
    return bool(tx.rows(query, uid=network_uid))


def versions(tx: Transaction, network_uid: str, revision: int) -> dict[Key, Version]:
    (row,) = tx.rows(
        f"{_AT_REVISION} RETURN collect(item.uid) AS uids, collect(item.seq) AS seqs",
        uid=network_uid,
        revision=revision,
    )
    return {_key(uid): Version(uid, seq) for uid, seq in zip(row["uids"], row["seqs"], strict=True)}


def write(tx: Transaction, network_uid: str, live: Network | None, new: Network) -> None:
    """Retire the versions that `new` does not keep, and create those that it lacks."""
    before = versions(tx, network_uid, live.revision) if live else {}
    kept = _unchanged(live, new) if live else set()
    retired = [{"uid": version.uid} for key, version in before.items() if key not in kept]
    tx.batch(_RETIRE, retired, revision=new.revision)

    def uid(key: Key) -> str:
        return before[key].uid if key in kept else f"{new.id}/{new.revision}/{key[0]}/{key[1]}"

    next_seq = max((version.seq for version in before.values()), default=0) + 1
    passes = []
    for kind in _LABELS:
        rows: dict[int, list[Record]] = defaultdict(list)  # by the number of their pointers
        for seq, (name, properties, item) in enumerate(_entries(new, kind, kept), next_seq):
            key = (kind, name)
            properties.update(uid=uid(key), network_id=new.id, since=new.revision)
            properties["seq"] = before[key].seq if key in before else seq
            targets = [uid(target) for target in references(item)[:2]] if item else []
            rows[len(targets)].append({"properties": properties, "targets": targets})
            if isinstance(item, Link):
                for stop in item.huts:
                    passes.append({"link": uid(key), "hut": uid(("hut", stop.hut)), "km": stop.km})
        for pointers, alike in rows.items():
            tx.batch(_creation(kind, pointers), alike, uid=network_uid)
    tx.batch(_PASS, passes)


def _key(uid: str) -> Key:
    _, _, kind, name = uid.split("/", 3)
    return kind, name


def _unchanged(live: Network, new: Network) -> set[Key]:
    kept = {_CATALOG} if live.catalog == new.catalog else set()
    for kind in ITEM_TYPES:
        old = items_of(live, kind)
        for name, item in items_of(new, kind).items():
            if old.get(name) == item and kept.issuperset(references(item)):
                kept.add((kind, name))
    return kept


def _entries(new: Network, kind: str, kept: set[Key]) -> list[tuple[str, Record, Item | None]]:
    if kind == "catalog":
        return [] if _CATALOG in kept else [("catalog", catalog_properties(new.catalog), None)]
    items = items_of(new, kind).items()
    return [(name, item_properties(item), item) for name, item in items if (kind, name) not in kept]


def _creation(kind: str, targets: int) -> str:
    pointers = list(enumerate(_POINTERS.get(kind, ())[:targets]))
    held_by = "PRICED_BY" if kind == "catalog" else "CONTAINS"
    return "\n".join(
        [
            "MATCH (network:Fiberloom {uid: $uid}) UNWIND $rows AS row",
            *(f"MATCH (target{n}:Fiberloom {{uid: row.targets[{n}]}})" for n, _ in pointers),
            f"CREATE (network)-[:{held_by}]->(item:Fiberloom:{_LABELS[kind]})",
            *(f"CREATE (item)-[:{pointer}]->(target{n})" for n, pointer in pointers),
            "SET item = row.properties",
        ]
    )
