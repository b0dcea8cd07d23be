"""The shape of the graph as it is stored: labels, relationships and their properties."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from cypher.transaction import Transaction

# Labels that mark a node of some other kind.
_MARKS = frozenset({"Fiberloom", "Retired", "Unfinished"})


@dataclass(frozen=True, slots=True)
class LabelSchema:
    name: str
    count: int
    properties: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class RelationshipSchema:
    type: str
    start: str
    end: str
    count: int
    properties: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class GraphSchema:
    labels: tuple[LabelSchema, ...]
    relationships: tuple[RelationshipSchema, ...]


def outline(tx: Transaction) -> GraphSchema:
    nodes = _tally(
        tx,
        """MATCH (n:Fiberloom)
        RETURN null AS type, [labels(n)] AS labels, keys(n) AS keys, count(*) AS count""",
    )
    relationships = _tally(
        tx,
        """MATCH (a:Fiberloom)-[r]->(b:Fiberloom)
        RETURN type(r) AS type, [labels(a), labels(b)] AS labels, keys(r) AS keys,
               count(*) AS count""",
    )
    return GraphSchema(
        tuple(LabelSchema(kind[0], count, keys) for kind, count, keys in nodes),
        tuple(
            RelationshipSchema(type_, start, end, count, keys)
            for (start, end, type_), count, keys in relationships
        ),
    )


def _tally(tx: Transaction, cypher: str) -> list[tuple[tuple[str, ...], int, tuple[str, ...]]]:
    counts: Counter[tuple[str, ...]] = Counter()
    keys: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for row in tx.rows(cypher):
        labels = (":".join(sorted(set(labels) - _MARKS)) for labels in row["labels"])
        kind = (*labels, row["type"] or "")
        counts[kind] += row["count"]
        keys[kind].update(row["keys"])
    return [(kind, counts[kind], tuple(sorted(keys[kind]))) for kind in sorted(counts)]
