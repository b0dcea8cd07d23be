"""The shape of the graph as it is stored: labels, relationships and their properties."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from cypher.transaction import Transaction

# Labels that mark a node of some other kind.
_MARKS = frozenset({"Fiberloom", "Retired", "Unfinished"})
# Most of a design. All of one type have the same ends and properties, so one stands for all.
_UNIFORM = ("USES", "SELECTS", "PLACES")
# The labels of the parts of a design that is being written in pieces, which does not count yet.
_UNLABELLED = ["Fiberloom"]

_Row = dict[str, Any]


@dataclass(frozen=True, slots=True)
class LabelSchema:
    """The nodes that have one label: how many there are, and their properties."""

    name: str
    count: int
    properties: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class RelationshipSchema:
    """The relationships of one type from one label to another."""

    type: str
    start: str
    end: str
    count: int
    properties: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class GraphSchema:
    """The labels and relationships that Fiberloom's part of the graph holds now."""

    labels: tuple[LabelSchema, ...]
    relationships: tuple[RelationshipSchema, ...]


def outline(tx: Transaction) -> GraphSchema:
    """Count the stored nodes and relationships of each kind, and list their properties."""
    nodes = tx.rows(
        """MATCH (n:Fiberloom)
        RETURN null AS type, [labels(n)] AS labels, keys(n) AS keys, count(*) AS count"""
    )
    nodes = [row for row in nodes if row["labels"] != [_UNLABELLED]]
    return GraphSchema(
        tuple(LabelSchema(kind[0], count, keys) for kind, count, keys in _tally(nodes)),
        tuple(
            RelationshipSchema(type_, start, end, count, keys)
            for (start, end, type_), count, keys in _tally(_relationships(tx))
        ),
    )


def _relationships(tx: Transaction) -> list[_Row]:
    """Return a count for each combination of type, end labels and property keys."""
    shape = "type(r) AS type, [labels(a), labels(b)] AS labels, keys(r) AS keys"
    types = [row["relationshipType"] for row in tx.rows("CALL db.relationshipTypes()")]
    is_all_whole = not tx.rows("MATCH (n:Deleted {unfinished: true}) RETURN true LIMIT 1")
    uniform = _UNIFORM if is_all_whole else ()
    queries = [
        # Neo4j keeps this count, so nothing is scanned.
        f"""CALL {{ MATCH (:Fiberloom)-[r:{type_}]->() RETURN count(r) AS count }}
        MATCH (a:Fiberloom)-[r:{type_}]->(b) RETURN {shape}, count LIMIT 1"""
        for type_ in uniform
    ]
    if varied := [type_ for type_ in types if type_ not in uniform and type_.isidentifier()]:
        queries.append(
            f"""MATCH (a:Fiberloom)-[r:`{"`|`".join(varied)}`]->(b:Fiberloom)
            {"" if is_all_whole else "WHERE size(labels(a)) > 1 AND a.unfinished IS NULL"}
            RETURN {shape}, count(*) AS count"""
        )
    return [row for query in queries for row in tx.rows(query)]


def _tally(rows: list[_Row]) -> list[tuple[tuple[str, ...], int, tuple[str, ...]]]:
    """Merge the rows of each kind, and return (kind, count, property keys) in order.

    A kind is the label of the node, or those of a relationship's two ends, followed by the type.
    """
    counts: Counter[tuple[str, ...]] = Counter()
    keys: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for row in rows:
        labels = (":".join(sorted(set(labels) - _MARKS)) for labels in row["labels"])
        kind = (*labels, row["type"] or "")
        counts[kind] += row["count"]
        keys[kind].update(row["keys"])
    return [(kind, counts[kind], tuple(sorted(keys[kind]))) for kind in sorted(counts)]
