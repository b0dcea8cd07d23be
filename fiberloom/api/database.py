"""Questions to the graph, and the care of the database."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from cypher import backup as backups
from cypher import restore as restoring
from cypher.backup import BackupSummary
from cypher.database import connect
from cypher.location import Location
from cypher.querying.isolated import run_isolated
from cypher.querying.named import (
    find_named,
    why_no_rows,
    with_defaults,
)
from cypher.querying.outline import GraphSchema, outline
from cypher.querying.user_query import Query, QueryResult, run_query
from cypher.server.managed import ManagedServer
from cypher.server.status import DatabaseStatus, status
from fiberloom_common import settings
from fiberloom_common.errors import InputError

MAX_ROWS = 10_000
TIMEOUT_S = 10.0


def query(
    text_or_name: str,
    params: Mapping[str, Any] | None = None,
    *,
    max_rows: int = MAX_ROWS,
    timeout_s: float = TIMEOUT_S,
) -> QueryResult:
    """Run Cypher, or a named query. Anything but reading the graph raises InputError."""
    if not isinstance(text_or_name, str) or not text_or_name.strip():
        raise InputError("The query is empty. Give Cypher, or a name from `fiberloom queries`.")
    if not isinstance(params, Mapping | None):
        raise InputError("The parameters must map names to values.")
    named = find_named(text_or_name.strip())
    if named is None:
        return run_isolated(Query(text_or_name, dict(params or {}), max_rows, timeout_s))
    values = with_defaults(named, params or {})
    result = run_query(connect(), Query(named.cypher, values, max_rows, timeout_s))
    if result.rows:
        return result
    return dataclasses.replace(
        result, note=connect().read(partial(why_no_rows, named=named, values=values))
    )


def query_json(result: QueryResult) -> list[dict[str, Any]]:
    """What `query --json` and the HTTP API print."""
    return list(result.rows)


def graph_schema() -> GraphSchema:
    """The labels, relationships and properties that Fiberloom's part of the graph now has."""
    return connect().read(outline)


def database_status() -> DatabaseStatus:
    """Whether Neo4j is up. This never starts it."""
    return status(Location.from_environment())


def start_database() -> DatabaseStatus:
    """Start the managed server. With NEO4J_URI, check and prepare that server instead."""
    location = Location.from_environment()
    if location.uri is None:
        ManagedServer(location.home).start()
    connect().require_constraint()
    return status(location)


def stop_database() -> bool:
    """Stop the managed server, never the user's own, and say whether it was running."""
    return ManagedServer(settings.home()).stop()


def backup(path: Path | str) -> BackupSummary:
    """Write all of Fiberloom's data, dashboard users included, to one private file."""
    return backups.back_up(connect(), Path(path))


def restore(path: Path | str, *, replace: bool = False) -> BackupSummary:
    """Load a backup, whole or not at all. Existing data raises Conflict, unless `replace`."""
    summary = backups.inspect(Path(path))
    restoring.restore(connect(), Path(path), replace=replace)
    return summary
