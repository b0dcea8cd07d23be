"""Networks in Neo4j. Every revision can be loaded, so a design's inventory is never lost."""

import json
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import groupby

from cypher import deleting
from cypher.database import Transaction
from fiberloom_common.errors import Conflict, NotFound, did_you_mean
from inventory.changes import Change, differences
from inventory.history import history_of, with_renames_marked
from inventory.identity import Removal
from inventory.items import Record, as_record, counts, with_traffic_settled
from inventory.model import Network, RiskGroup
from inventory.store import versions as store_versions

Renames = Mapping[tuple[str, str], str]  # by kind and name, the name that an item has now

_CHANGE = """c.kind AS kind, c.name AS name, c.before AS before, c.after AS after,
    c.revision AS revision, c.at AS at, c.who AS who"""
_NO_LIMIT = 2**31 - 1


@dataclass(frozen=True, slots=True)
class NetworkSummary:
    name: str
    revision: int
    created: str  # ISO 8601, UTC
    updated: str
    nodes: int
    links: int
    huts: int
    demands: int
    equipment: int
    length_km: float
    wavelengths: int
    designs: int


@dataclass(frozen=True, slots=True)
class Saved:
    revision: int
    changes: tuple[Change, ...]


def network_uid(name: str) -> str:
    return f"network/{name}"


def network_head(tx: Transaction, name: str) -> tuple[str, int]:
    """The network's id and its latest revision."""
    head = _head(tx, name)
    if head is None:
        known = [summary.name for summary in list_networks(tx)]
        hint = did_you_mean(name, known) or "`fiberloom networks` lists those that there are."
        raise NotFound(f"There is no network {name!r}. {hint}")
    return head


def load_network(tx: Transaction, name: str, revision: int | None = None) -> Network:
    network_id, latest = network_head(tx, name)
    if revision is not None and not 1 <= revision <= latest:
        raise NotFound(f"Network {name!r} has revisions 1 to {latest}, but no {revision}.")
    empty = Network(name, id=network_id, revision=revision or latest)
    if empty.revision < latest:
        _require_stored(tx, name, empty.revision)
    try:
        return store_versions.load(tx, network_uid(name), empty)
    finally:
        _require_stored(tx, name, empty.revision)  # what was deleted midway is not half shown


def stored_revisions(tx: Transaction, name: str) -> list[int]:
    """Those that have not been pruned, in order."""
    _, latest = network_head(tx, name)
    first, earlier = _pruning(tx, name)
    return [*earlier, *range(first, latest + 1)]


def drop_revisions(tx: Transaction, name: str, old: list[int]) -> None:
    """Their change records stay."""
    if not old:
        return
    first = max(_pruning(tx, name)[0], max(old) + 1)
    earlier = sorted({number for number in stored_revisions(tx, name) if number < first} - {*old})
    tx.rows(
        "MATCH (n:Fiberloom {uid: $uid}) SET n.complete_from = $first, n.kept_revisions = $earlier",
        uid=network_uid(name),
        first=first,
        earlier=earlier,
    )
    deleting.hide_revisions(tx, name, network_head(tx, name)[0], first, earlier)


def _pruning(tx: Transaction, name: str) -> tuple[int, list[int]]:
    """The revision from which on all are stored, and those before it that are."""
    rows = tx.rows(
        """MATCH (n:Fiberloom {uid: $uid})
        RETURN coalesce(n.complete_from, 1) AS first, coalesce(n.kept_revisions, []) AS earlier""",
        uid=network_uid(name),
    )
    if not rows:
        raise NotFound(f"Network {name!r} was deleted while it was being read.")
    return rows[0]["first"], rows[0]["earlier"]


def _require_stored(tx: Transaction, name: str, revision: int) -> None:
    first, earlier = _pruning(tx, name)
    if revision < first and revision not in earlier:
        raise NotFound(
            f"Revision {revision} of {name!r} was pruned. It has every revision from {first} on, "
            "and those of its designs. Use one of those, or a backup."
        )


def find_network(tx: Transaction, name: str) -> Network | None:
    return load_network(tx, name) if _head(tx, name) else None


def require_revision(name: str, revision: int, expected: int | None) -> None:
    """Refuse a change that was prepared from an older state. Revision 0 is "not there yet"."""
    if expected is not None and expected != revision:
        raise Conflict(
            f"Network {name!r} has changed: it is at revision {revision}, and this change was "
            f"made from revision {expected}. Nothing was stored. Look at it again, then repeat "
            "the change."
        )


def save_network(
    tx: Transaction,
    network: Network,
    who: str,
    live: Network | None = None,
    renames: Renames | None = None,
) -> Saved:
    """Make `network` the latest revision, unless nothing differs. The caller has checked it.

    `live` saves loading the latest revision again, where this transaction already has it.
    """
    live = live or find_network(tx, network.name)
    network = with_traffic_settled(network)
    found = changes_between(live, network, renames or {})
    if live and not found:
        return Saved(live.revision, ())
    now = datetime.now(UTC).isoformat(timespec="seconds")
    new = replace(
        network, id=live.id if live else uuid.uuid4().hex, revision=live.revision + 1 if live else 1
    )
    _write_head(tx, new, now)
    store_versions.write(tx, network_uid(new.name), live, new)
    changes = tuple(replace(change, revision=new.revision, at=now, who=who) for change in found)
    _write_changes(tx, new, changes, renames or {})
    return Saved(new.revision, changes)


def changes_between(live: Network | None, new: Network, renames: Renames) -> list[Change]:
    """Return the records that saving `new` would add to the change log."""
    found = differences(live, new)
    for kind, name in renames:
        if live and kind == "risk_group" and name not in live.risk_groups:  # only links named it
            found.append(Change(kind, name, as_record(RiskGroup(name), {}), None))
    return with_renames_marked(found, renames) if renames else found


def item_uids(tx: Transaction, network: Network) -> dict[tuple[str, str], str]:
    """By kind and name, the graph nodes of the revision that `network` was loaded at."""
    if network_head(tx, network.name)[0] != network.id:
        raise NotFound(f"Network {network.name!r} was deleted after it was read.")
    _require_stored(tx, network.name, network.revision)
    versions = store_versions.versions(tx, network_uid(network.name), network.revision)
    return {key: version.uid for key, version in versions.items()}


def list_networks(tx: Transaction) -> list[NetworkSummary]:
    rows = tx.rows(
        """MATCH (n:Fiberloom:Network)
        RETURN n {.name, .revision, .created, .updated, .nodes, .links, .huts, .demands,
                  .equipment, .length_km, .wavelengths,
                  designs: COUNT { (d:Fiberloom:Design)-[:OF]->(n)
                                   WHERE d.plan IS NULL OR EXISTS { (n)-[:RUNS]->(d) } }} AS summary
        ORDER BY n.name"""
    )
    return [NetworkSummary(**row["summary"]) for row in rows]


def load_changes(
    tx: Transaction, network: str, kind: str | None, name: str | None, limit: int | None
) -> list[Change]:
    """The latest revision first. With a `name`, that item's changes under all its names."""
    network_head(tx, network)
    renames = _load_renames(tx, network)
    names = None if name is None else _names_linked_to(name, renames)
    rows = tx.rows(
        f"""MATCH (:Fiberloom {{uid: $uid}})-[:LOGGED]->(c)
        WHERE ($kind IS NULL OR c.kind = $kind) AND ($names IS NULL OR c.name IN $names)
        RETURN {_CHANGE} ORDER BY c.revision DESC, c.seq LIMIT $limit""",
        uid=network_uid(network),
        kind=kind,
        names=names,
        limit=min(limit or _NO_LIMIT, _NO_LIMIT) if name is None else _NO_LIMIT,
    )
    marked = {(change.revision, change.kind, change.name): change for change in renames}
    log = [marked.get((row["revision"], row["kind"], row["name"])) or _change(row) for row in rows]
    if name is None:
        return log
    own = [
        change
        for each in dict.fromkeys(change.kind for change in log)
        for change in history_of([change for change in log if change.kind == each], name)
    ]
    return sorted(own, key=lambda change: -change.revision)[:limit]


def _load_renames(tx: Transaction, network: str) -> list[Change]:
    """Return both halves of every rename, those that earlier releases did not record included."""
    rows = tx.rows(
        f"""MATCH (:Fiberloom {{uid: $uid}})-[:LOGGED]->(c)
        WITH c.revision AS revision, collect(c) AS records
        WITH records, [c IN records WHERE c.action = 'added'] AS added,
            size([c IN records WHERE c.action = 'deleted']) AS deleted
        WHERE any(c IN records WHERE c.renamed_to IS NOT NULL)
            OR (size(added) = 1 AND (deleted = 1 OR added[0].kind = 'risk_group'))
        UNWIND records AS c
        RETURN {_CHANGE}, c.renamed_to AS heir ORDER BY c.revision, c.seq""",
        uid=network_uid(network),
    )
    found = []
    for _, group in groupby(rows, lambda row: row["revision"]):
        records = list(group)
        heirs = {(r["kind"], r["name"]): heir for r in records if (heir := r.pop("heir"))}
        found += with_renames_marked([_change(row) for row in records], heirs)
    return [change for change in found if change.renamed_from or change.renamed_to]


def _names_linked_to(name: str, renames: list[Change]) -> list[str]:
    """Return the name, and all that renames lead to from it, forwards or backwards."""
    names = {name}
    pairs = [{change.name, change.renamed_from} for change in renames if change.renamed_from]
    while more := {other for pair in pairs if pair & names for other in pair} - names:
        names |= more
    return sorted(names)


def _change(row: Record) -> Change:
    return Change(**row | {side: json.loads(row[side] or "null") for side in ("before", "after")})


def load_removals(tx: Transaction, network: str, after: int, until: int) -> list[Removal]:
    """The items that were deleted or renamed between two revisions."""
    rows = tx.rows(
        """MATCH (:Fiberloom {uid: $uid})-[:LOGGED]->(c)
        WHERE $after < c.revision <= $until AND (c.action = 'deleted' OR c.renamed_to IS NOT NULL)
        RETURN c.revision AS revision, c.kind AS kind, c.name AS name,
               c.renamed_to AS renamed_to""",
        uid=network_uid(network),
        after=after,
        until=until,
    )
    return [Removal(**row) for row in rows]


def delete_network(tx: Transaction, name: str) -> None:
    """With its history, designs, plans, jobs and schedules. The caller sweeps up."""
    network_head(tx, name)
    (heads,) = tx.rows(
        """MATCH (n:Fiberloom {uid: $uid})
        RETURN [(n)<-[:FOR]-(job:Fiberloom) | job.uid] AS job,
            [(n)<-[:OF]-(design:Fiberloom) | design.uid] AS design, [n.uid] AS network""",
        uid=network_uid(name),
    )
    for kind, uids in heads.items():
        deleting.hide(tx, name, kind, uids)


def _head(tx: Transaction, name: str) -> tuple[str, int] | None:
    rows = tx.rows(
        "MATCH (n:Fiberloom {uid: $uid}) RETURN n.network_id AS id, n.revision AS revision",
        uid=network_uid(name),
    )
    return (rows[0]["id"], rows[0]["revision"]) if rows else None


def _write_head(tx: Transaction, network: Network, now: str) -> None:
    tx.rows(
        """MERGE (n:Fiberloom {uid: $uid}) ON CREATE SET n:Network, n.created = $now
        SET n += $properties, n.updated = $now
        WITH n MATCH (design:Fiberloom:Design)-[:OF]->(n) WHERE NOT design.stale
        SET design.stale = true""",
        uid=network_uid(network.name),
        now=now,
        properties={
            "name": network.name,
            "network_id": network.id,
            "revision": network.revision,
            "length_km": round(sum(link.length_km for link in network.links.values()), 3),
            "wavelengths": sum(demand.wavelengths for demand in network.demands.values()),
            **counts(network),
        },
    )


def _write_changes(
    tx: Transaction, network: Network, changes: tuple[Change, ...], renames: Renames
) -> None:
    rows = [
        {
            "uid": f"{network.id}/change/{network.revision}/{seq}",
            "network_id": network.id,
            "revision": network.revision,
            "seq": seq,
            "at": change.at,
            "who": change.who,
            "action": change.action,
            "kind": change.kind,
            "name": change.name,
            "renamed_to": renames.get((change.kind, change.name)),
            "before": change.before and json.dumps(change.before, ensure_ascii=False),
            "after": change.after and json.dumps(change.after, ensure_ascii=False),
        }
        for seq, change in enumerate(changes)
    ]
    tx.batch(
        """MATCH (n:Fiberloom {uid: $uid}) UNWIND $rows AS row
        CREATE (n)-[:LOGGED]->(c:Fiberloom:Change) SET c = row""",
        rows,
        uid=network_uid(network.name),
    )
