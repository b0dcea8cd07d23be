"""What a unit of work sees of the database."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import neo4j

BATCH_NODES = 10_000  # that one transaction of a restore, a deletion or a migration changes
_BATCH_ROWS = 5000


class Transaction:
    """One transaction. Users' text goes in parameters, never into the Cypher."""

    def __init__(self, transaction: "neo4j.Transaction") -> None:
        self._transaction = transaction
        self.holds_lock = False
        self.statements = 0  # begun so far

    def rows(self, cypher: str, /, **params: Any) -> list[dict[str, Any]]:
        """Run a statement and return its rows, keyed by column."""
        result = self.stream(cypher, params)
        columns = result.keys()
        return [dict(zip(columns, record, strict=True)) for record in result]

    def batch(
        self, cypher: str, rows: Iterable[Any], at_once: int = _BATCH_ROWS, /, **params: Any
    ) -> None:
        """Run a statement that begins `UNWIND $rows AS row` over the rows, some at a time."""
        remaining = iter(rows)
        while chunk := list(islice(remaining, at_once)):
            self.stream(cypher, {**params, "rows": chunk}).consume()

    def stream(self, cypher: str, params: Mapping[str, Any]) -> "neo4j.Result":
        """Run a statement, and fetch its records only as they are read."""
        self.statements += 1
        return self._transaction.run(cypher, dict(params))
