"""Creates nodes and relationships in bulk, with the same few statements for every label and type.

A large design has millions of relationships, so two things here are for speed. An end is found by
its element id, since a search of the index of uids costs more than the relationship itself. And
each statement is planned only once, since a plan takes a tenth of a second. Neo4j would plan it
again for each label or type in its text, for each size of a list that is a parameter of its own,
and whenever the graph has grown.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, TypeVar

from cypher.transaction import Transaction

Properties = Mapping[str, Any]
ElementIds = dict[str, str]  # by uid. Neo4j gives the id of a deleted node to another
Row = TypeVar("Row")

_ROWS_AT_ONCE = 10_000

_FIND = """
UNWIND $batch.uids AS uid MATCH (n:Fiberloom {uid: uid})
RETURN collect([uid, elementId(n)]) AS found"""

_CREATE = """
UNWIND $batch.rows AS row CREATE (n:Fiberloom:$($batch.labels)) SET n += row
RETURN collect(elementId(n)) AS ids"""

_LABEL = "UNWIND $batch.ids AS id MATCH (n) WHERE elementId(n) = id SET n:$($batch.label)"

# A row names a node by its place in `ids`. The match is optional so that a node that is gone
# stays in the list as a null, which fails the write, instead of moving all that follow it.
_EACH_ROW = """
WITH $batch.type AS type,
    COLLECT { UNWIND $batch.ids AS id OPTIONAL MATCH (n) WHERE elementId(n) = id RETURN n } AS nodes
UNWIND $batch.rows AS row"""

_EACH_PAIR = f"""{_EACH_ROW}
WITH type, nodes[row[0]] AS start, nodes[row[1]] AS end, row[2] AS given"""

_WITH_PROPERTIES = "CREATE (start)-[r:$(type)]->(end) SET r += given"

_RELATE_IN_ORDER = f"""{_EACH_ROW}
UNWIND range(0, size(row[1]) - 1) AS seq
WITH type, nodes[row[0]] AS start, nodes[row[1][seq]] AS end, seq
CREATE (start)-[:$(type) {{seq: seq}}]->(end)"""


class GraphWriter:
    """Writes within one transaction. Callers name each node by its uid.

    Writers may share `element_ids` for as long as a lock keeps those nodes from being deleted.
    """

    def __init__(self, tx: Transaction, element_ids: ElementIds | None = None) -> None:
        self._tx = tx
        self._element_ids = {} if element_ids is None else element_ids

    def create(self, label: str, nodes: Iterable[Properties]) -> None:
        """Create a node for each set of properties, which include its `uid`."""
        self._create([label], nodes)

    def add_label(self, label: str, uids: Iterable[str]) -> None:
        for batch in _batches(uids):
            self._run(_LABEL, label=label, ids=self._ids_of(batch))

    def relate(self, relationship: str, rows: Iterable[tuple[str, str, Properties]]) -> None:
        """Create a relationship for each start, end and set of properties."""
        plain = ((start, end, _without_nulls(properties)) for start, end, properties in rows)
        self.relate_by(_WITH_PROPERTIES, relationship, plain)

    def relate_by(
        self, cypher: str, relationship: str, rows: Iterable[tuple[str, str, object]]
    ) -> None:
        """Run `cypher` for each `start` and `end`, with what is `given` for them and the `type`."""
        for batch in _batches(rows):
            places = _Places()
            numbered = [[places[start], places[end], given] for start, end, given in batch]
            ids = self._ids_of(places)
            self._run(f"{_EACH_PAIR}\n{cypher}", type=relationship, rows=numbered, ids=ids)

    def relate_in_order(self, relationship: str, rows: Iterable[tuple[str, Sequence[str]]]) -> None:
        """Relate each start to each of its ends, with the end's place among them as `seq`."""
        for batch in _batches(rows):
            places = _Places()
            numbered = [[places[start], [places[end] for end in ends]] for start, ends in batch]
            self._run(_RELATE_IN_ORDER, type=relationship, rows=numbered, ids=self._ids_of(places))

    def _create(self, labels: list[str], nodes: Iterable[Properties]) -> list[str]:
        """Create the nodes, and return their uids."""
        created = []
        for batch in _batches(map(_without_nulls, nodes)):
            [result] = self._run(_CREATE, rows=batch, labels=labels)
            uids = [node["uid"] for node in batch]
            self._element_ids.update(zip(uids, result["ids"], strict=True))
            created += uids
        return created

    def _ids_of(self, uids: Collection[str]) -> list[str]:
        if unknown := [uid for uid in uids if uid not in self._element_ids]:
            [result] = self._run(_FIND, uids=unknown)
            self._element_ids.update(result["found"])
        return [self._element_ids[uid] for uid in uids]

    def _run(self, cypher: str, **batch: Any) -> list[dict[str, Any]]:
        return self._tx.rows(f"CYPHER replan=skip {cypher}", batch=batch)


class UnlabelledWriter(GraphWriter):
    """Gives its nodes no label but `Fiberloom`, and notes the one that each is to have."""

    def __init__(self, tx: Transaction, element_ids: ElementIds) -> None:
        super().__init__(tx, element_ids)
        self.uids_by_label: dict[str, list[str]] = defaultdict(list)

    def create(self, label: str, nodes: Iterable[Properties]) -> None:
        self.uids_by_label[label] += self._create([], nodes)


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
