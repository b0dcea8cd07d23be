"""Creates nodes and relationships in bulk, with four statements for every label and type.

A large design has a million relationships, so two things here are for speed. An end is found by
its element id, since a search of the index of uids costs more than the relationship itself. And
labels and types are parameters, since Neo4j takes a tenth of a second to plan each new statement.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, TypeVar

from cypher.database import Transaction

Properties = Mapping[str, Any]
Row = TypeVar("Row")

_ROWS_AT_ONCE = 10_000

_FIND = """
UNWIND $uids AS uid MATCH (n:Fiberloom {uid: uid}) RETURN collect([uid, elementId(n)]) AS found"""

_CREATE = """
UNWIND $rows AS row CREATE (n:Fiberloom:$($label)) SET n += row
RETURN collect([row.uid, elementId(n)]) AS found"""

# A row names a node by its place in `$ids`. The match is optional so that a node that is gone
# stays in the list as a null, which fails the write, instead of moving all that follow it.
_EACH_ROW = """
WITH COLLECT { UNWIND $ids AS id OPTIONAL MATCH (n) WHERE elementId(n) = id RETURN n } AS nodes
UNWIND $rows AS row"""

_RELATE = f"""{_EACH_ROW}
WITH nodes[row[0]] AS start, nodes[row[1]] AS end, row[2] AS properties
CREATE (start)-[r:$($type)]->(end) SET r += properties"""

_RELATE_IN_ORDER = f"""{_EACH_ROW}
UNWIND range(0, size(row[1]) - 1) AS seq
WITH nodes[row[0]] AS start, nodes[row[1][seq]] AS end, seq
CREATE (start)-[:$($type) {{seq: seq}}]->(end)"""


class GraphWriter:
    """Writes within one transaction. Callers name each node by its uid."""

    def __init__(self, tx: Transaction) -> None:
        self._tx = tx
        self._element_ids: dict[str, str] = {}  # by uid. They hold only within the transaction

    def create(self, label: str, nodes: Iterable[Properties]) -> None:
        """Create a node for each set of properties, which include its `uid`."""
        for batch in _batches(map(_without_nulls, nodes)):
            self._remember(_CREATE, rows=batch, label=label)

    def relate(self, relationship: str, rows: Iterable[tuple[str, str, Properties]]) -> None:
        """Create a relationship for each start, end and set of properties."""
        for batch in _batches(rows):
            places = _Places()
            numbered = [
                [places[start], places[end], _without_nulls(of)] for start, end, of in batch
            ]
            self._create_relationships(_RELATE, relationship, numbered, places)

    def relate_in_order(self, relationship: str, rows: Iterable[tuple[str, Sequence[str]]]) -> None:
        """Relate each start to each of its ends, with the end's place among them as `seq`."""
        for batch in _batches(rows):
            places = _Places()
            numbered = [[places[start], [places[end] for end in ends]] for start, ends in batch]
            self._create_relationships(_RELATE_IN_ORDER, relationship, numbered, places)

    def _create_relationships(
        self, cypher: str, relationship: str, rows: Sequence[Any], uids: "_Places"
    ) -> None:
        if unknown := [uid for uid in uids if uid not in self._element_ids]:
            self._remember(_FIND, uids=unknown)
        ids = [self._element_ids[uid] for uid in uids]
        self._tx.rows(cypher, type=relationship, rows=rows, ids=ids)

    def _remember(self, cypher: str, **params: Any) -> None:
        """Run a statement that returns uids with their element ids."""
        [result] = self._tx.rows(cypher, **params)
        self._element_ids.update(result["found"])


class _Places(dict[str, int]):
    """Numbers uids in the order in which they are first asked for."""

    def __missing__(self, uid: str) -> int:
        place = self[uid] = len(self)
        return place


def _without_nulls(properties: Properties) -> Properties:
    """Neo4j stores no null, but takes time over each one."""
    return {key: value for key, value in properties.items() if value is not None}


def _batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    remaining = iter(rows)
    while batch := list(islice(remaining, _ROWS_AT_ONCE)):
        yield batch
