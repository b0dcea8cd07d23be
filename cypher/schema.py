"""The version of the stored graph, its indexes, and the migrations between versions.

One node holds the version, and the state of a restore.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any

from cypher.transaction import BATCH_NODES, Transaction
from fiberloom_common.errors import FiberloomError

Migration = Callable[[Transaction], object]
"""Does one batch, and returns whether more may remain.

The version moves with the last batch. So earlier ones may only add what the old version ignores.
"""

_GAINS_OF_VERSION_2 = (
    """MATCH (d:Fiberloom:Demand) WHERE d.gbps IS NULL WITH d LIMIT $limit
    SET d.gbps = coalesce(d.wavelengths, 0) * 100.0, d.given = 'wavelengths', d.avoid = []""",
    """MATCH (c:Fiberloom:Catalog) WHERE c.wavelength_gbps IS NULL WITH c LIMIT $limit
    SET c.wavelength_gbps = 100, c.latency_ms_per_km = 0.0049""",
)


def _to_version_2(tx: Transaction) -> bool:
    """Give demands their Gb/s, and catalogs what a wavelength carries.

    All else that is new in version 2 is optional. Retired versions gain the fields too, since
    designs and earlier revisions are read from those. The figures are the defaults of version 2,
    and must not follow later ones.
    """
    for statement in _GAINS_OF_VERSION_2:
        (changed,) = tx.rows(f"{statement} RETURN count(*) AS count", limit=BATCH_NODES)
        if changed["count"] == BATCH_NODES:
            return True
    return False


# The sentences that version 2 wrote for each kind of breach. They must not follow later wording.
# A name may hold any text, even another of these sentences, so only a whole sentence matches. The
# kinds that quote names differ from all the others in their first words.
_BREACHES_OF_VERSION_2 = {
    "latency": r"It takes up to \S+ ms \(\S+ km\), which breaks its max_latency_ms of \S+\.",
    "stretch": r"It takes up to \S+ ms \(\S+ km\), which breaks --max-stretch \S+\.",
    "dedicated": r"Its backup shares spare, and its protection is `dedicated`\.",
    "avoid": r"It uses .+, which it must avoid\.",
    "fiber-pairs": r"Link (?P<link>.+) needs \d+ fiber pairs, and has \d+\.",
}

_BREACHES_WITHOUT_KINDS = """
MATCH (:Fiberloom:Design)-[s:SERVES]->() WHERE s.breaches <> [] AND s.breach_kinds IS NULL
RETURN elementId(s) AS id, s.breaches AS sentences LIMIT $limit"""

_SET_BREACH_KINDS = """
UNWIND $rows AS row
MATCH ()-[s:SERVES]->() WHERE elementId(s) = row.id
SET s.breach_kinds = row.kinds, s.breach_links = row.links"""


def _give_breaches_their_kinds(tx: Transaction) -> bool:
    """Give a batch of demands `breach_kinds` and `breach_links`. Return whether more may remain."""
    demands = tx.rows(_BREACHES_WITHOUT_KINDS, limit=BATCH_NODES)
    rows = [{"id": demand["id"], **_kinds_and_links(demand["sentences"])} for demand in demands]
    tx.batch(_SET_BREACH_KINDS, rows)
    return len(demands) == BATCH_NODES


def _kinds_and_links(sentences: object) -> dict[str, list[str]]:
    """Read the kinds of one demand's breaches, and their links, from the sentences of version 2.

    What was altered in the database gets no kind. That must not stop an upgrade, and `verify`
    reports it.
    """
    kinds: list[str] = []
    links: list[str] = []
    if isinstance(sentences, list):
        for sentence in sentences:
            for kind, pattern in _BREACHES_OF_VERSION_2.items():
                if match := re.fullmatch(pattern, str(sentence), re.DOTALL):
                    kinds.append(kind)
                    if kind == "fiber-pairs":
                        links.append(match["link"])
    return {"kinds": kinds, "links": links}


_BOUNDS_ON_ALL_ROUTES = """
MATCH (d:Fiberloom:Design {bound_scope: 'all-routes'}) WHERE d.lower_bound > 0
RETURN d.network_id AS network, d.revision AS revision, collect(d.uid) AS designs"""

# A node without a role, at which three or more links end, and no demand.
_HAS_JUNCTION_WITHOUT_TRAFFIC = """
MATCH (x:Fiberloom {network_id: $network})
WHERE (x:Link OR x:Demand OR x:Node) AND x.since <= $revision < coalesce(x.until, $revision + 1)
UNWIND CASE WHEN x:Link THEN [x.source, x.target]
            WHEN x:Demand THEN [x.origin, x.destination]
            WHEN x.role IS NOT NULL THEN [x.name] ELSE [] END AS node
WITH node, count(*) AS mentions, sum(CASE WHEN x:Link THEN 1 ELSE 0 END) AS links
WHERE links >= 3 AND links = mentions
RETURN node LIMIT 1"""

_NARROW_BOUNDS = """
UNWIND $designs AS uid MATCH (d:Fiberloom {uid: uid}) SET d.bound_scope = 'candidates'"""


def _narrow_bounds_at_junctions(tx: Transaction) -> bool:
    """Give the scope `candidates` to a batch of bounds. Return whether more may remain.

    Until version 3 light ended at every junction, and a bound assumed so. Where a junction has no
    traffic, a design that lets light pass it may cost less than that bound.
    """
    designs: list[str] = []
    for row in tx.rows(_BOUNDS_ON_ALL_ROUTES):
        inventory = {"network": row["network"], "revision": row["revision"]}
        if len(designs) < BATCH_NODES and tx.rows(_HAS_JUNCTION_WITHOUT_TRAFFIC, **inventory):
            designs += row["designs"]
    tx.rows(_NARROW_BOUNDS, designs=designs[:BATCH_NODES])
    return len(designs) >= BATCH_NODES


# Version 2 had no horizon, and no demand in service on an unknown route. Version 1 had no value.
_SUM_UP_DESIGNS = """
MATCH (d:Fiberloom:Design) WHERE d.not_carried IS NULL WITH d LIMIT $limit
WITH d, [(d)-[:SERVES {status: 'unrouted'}]->(demand) | demand.gbps] AS missing
SET d.not_carried = size(missing),
    d.not_carried_gbps = reduce(total = 0.0, gbps IN missing | total + gbps),
    d.gap_of_value = CASE WHEN d.value > 0 THEN toFloat(d.cost - d.lower_bound) / d.value
                          WHEN d.value = 0 AND d.lower_bound IS NOT NULL THEN 0.0 END
FOREACH (job IN [(made:Job)-[:MADE]->(d) | made] |
    SET job.not_carried = d.not_carried, job.not_carried_gbps = d.not_carried_gbps,
        job.gap_of_value = d.gap_of_value)
RETURN count(*) AS count"""


def _sum_up_designs(tx: Transaction) -> bool:
    """Give a batch of designs and their jobs what lists show. Return whether more may remain."""
    return bool(tx.rows(_SUM_UP_DESIGNS, limit=BATCH_NODES)[0]["count"] == BATCH_NODES)


_STEPS_TO_VERSION_3: tuple[Migration, ...] = (
    _give_breaches_their_kinds,
    _narrow_bounds_at_junctions,
    _sum_up_designs,
)
"""Each is called again for every batch of those after it, so it must skip what it has done."""


def _to_version_3(tx: Transaction) -> bool:
    """Do one batch of the first step that has work left."""
    return any(step(tx) for step in _STEPS_TO_VERSION_3)


MIGRATIONS: tuple[Migration, ...] = (_to_version_2, _to_version_3)
"""The first takes version 1 to 2, the next 2 to 3. Only ever append to this."""

UID = "schema"

# Neo4j changes indexes and data in separate transactions, so these are not migrations: all
# of them are declared again, harmlessly, before any migration runs.
INDEXES = (
    "CREATE CONSTRAINT fiberloom_uid IF NOT EXISTS FOR (n:Fiberloom) REQUIRE n.uid IS UNIQUE",
    "CREATE INDEX fiberloom_network_id IF NOT EXISTS FOR (n:Fiberloom) ON (n.network_id)",
    "CREATE INDEX fiberloom_design_id IF NOT EXISTS FOR (n:Fiberloom) ON (n.design_id)",
    "CREATE CONSTRAINT fiberloom_staged_uid IF NOT EXISTS "
    "FOR (n:FiberloomStaged) REQUIRE n.uid IS UNIQUE",
)


_UID_INDEX = """
SHOW CONSTRAINTS YIELD entityType, labelsOrTypes, properties, ownedIndex
WHERE entityType = 'NODE' AND labelsOrTypes = ['Fiberloom'] AND properties = ['uid']
    AND ownedIndex IS NOT NULL
RETURN ownedIndex"""


def uid_index(tx: Transaction) -> str | None:
    """Return the name of the index that keeps uids unique, or None if that constraint is missing.

    It is found by what it does, since someone may have made it again under another name.
    """
    rows = tx.rows(_UID_INDEX)
    return rows[0]["ownedIndex"] if rows else None


def repeated_uid(tx: Transaction) -> str | None:
    """Return a uid that several nodes have, as they can only while the constraint is missing."""
    rows = tx.rows(
        """MATCH (n:Fiberloom) WHERE n.uid IS NOT NULL
        WITH n.uid AS uid, count(*) AS nodes WHERE nodes > 1 RETURN uid LIMIT 1"""
    )
    return rows[0]["uid"] if rows else None


def latest_version(migrations: Sequence[Migration]) -> int:
    """Return the version that the last of these migrations reaches."""
    return 1 + len(migrations)


def state(tx: Transaction) -> dict[str, Any]:
    """Return the schema node's properties, which are none if Fiberloom never used the database."""
    rows = tx.rows("MATCH (s:Fiberloom {uid: $uid}) RETURN properties(s) AS state", uid=UID)
    return dict(rows[0]["state"]) if rows else {}


def record(tx: Transaction, **changes: object) -> None:
    """Set properties of the schema's node. None removes a property."""
    tx.rows("MATCH (s:Fiberloom {uid: $uid}) SET s += $changes", uid=UID, changes=changes)


def refuse_newer(version: int, migrations: Sequence[Migration], what: str = "The database") -> None:
    """Raise if the data is of a schema version that this Fiberloom does not know yet."""
    latest = latest_version(migrations)
    if version > latest:
        raise FiberloomError(
            f"{what} has schema version {version}, and this Fiberloom knows versions up to "
            f"{latest}. Nothing was changed. Upgrade Fiberloom."
        )


def migrate(tx: Transaction, version: int, migrations: Sequence[Migration]) -> int:
    """Migrate from this version as far as one transaction can. Return the version reached."""
    for migration in migrations[version - 1 :]:
        if migration(tx):
            break
        version += 1
    return version
