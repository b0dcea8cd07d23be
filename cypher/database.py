"""The connection to Neo4j. Every read and every write is one call here, and one transaction."""

import atexit
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from operator import methodcaller
from typing import TYPE_CHECKING, Any, TypeVar

from cypher import locks, schema, switch
from cypher.location import Location
from cypher.locks import NetworkOf, Shared
from cypher.stalls import Patience, Waited, Watch, current_patience
from cypher.transaction import Transaction
from fiberloom_common.errors import DatabaseBusy, DatabaseUnavailable, InputError
from fiberloom_common.waiting import waiting

if TYPE_CHECKING:
    import neo4j

__all__ = [
    "Database",
    "NetworkOf",
    "Result",
    "Shared",
    "Transaction",
    "Work",
    "connect",
    "respecting_stop",
]

Result = TypeVar("Result")
Work = Callable[[Transaction], Result]

_RETRY_DELAYS_S = (0.0, 0.2, 0.5, 1.0)
_TURN_S = 1.0
_CONNECT_TIMEOUT_S = 3
_LOGIN_TIMEOUT_S = 15

_databases: dict[tuple[int, Location], "Database"] = {}
_stop_respecters: list[object] = []


class _Unsettled(Exception):
    """A restore or a migration must be finished first."""


def connect() -> "Database":
    """The database that the settings name, started if it is ours, with its schema up to date."""
    location = Location.from_environment()
    key = (os.getpid(), location)  # a forked child must not share its parent's sockets
    database = _databases.setdefault(key, Database(location))
    database.prepare()
    return database


def spare_the_driver_pandas() -> None:
    """For processes that are all ours. It imports pandas if it can, which takes 0.2 s."""
    if "neo4j" not in sys.modules:
        sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]


@contextmanager
def respecting_stop() -> Iterator[None]:
    """Within this, the whole process leaves a server down that `db stop` stopped.

    A dashboard or a worker would otherwise undo the stop at once. One that died is restarted.
    """
    token = object()
    _stop_respecters.append(token)
    try:
        yield
    finally:
        _stop_respecters.remove(token)


class Database:
    """Safe to share between threads, and good for as long as the process lives."""

    def __init__(
        self, location: Location, migrations: Sequence[schema.Migration] = schema.MIGRATIONS
    ) -> None:
        self.location = location
        self.migrations = migrations
        self._driver: neo4j.Driver | None = None
        self._driver_lock = threading.Lock()
        self._bookmarks: neo4j.api.BookmarkManager | None = None
        self._latest = schema.latest_version(migrations)
        self._prepared = False

    def read(self, work: Work[Result], **settings: Any) -> Result:
        """Call `work` in a transaction that cannot write. It may be called more than once."""

        def whole(tx: Transaction) -> Result:
            _require_no_switch(schema.state(tx))
            result = work(tx)
            _require_no_switch(schema.state(tx))
            return result

        return self._once_settled(lambda: self.look(whole, **settings))

    def look(self, work: Work[Result], **settings: Any) -> Result:
        """As `read`, but at the graph as it is, even in the middle of a restore."""
        return self._transact(work, None, Patience(), settings)

    def write(self, work: Work[Result], scope: str | NetworkOf | Shared) -> Result:
        """Call `work` holding the lock of `scope`, and commit. It may be called more than once.

        `scope` is all that it may change: as a rule a network, by name. A wait that outlasts the
        thread's `patience` raises DatabaseBusy.
        """
        held = self.read(scope.find) if isinstance(scope, NetworkOf) else scope

        def settled(tx: Transaction, state: dict[str, Any]) -> Result:
            _require_no_switch(state)
            if state["version"] < self._latest:
                raise _Unsettled
            return work(tx)

        return self._once_settled(lambda: self._locked(settled, held))

    def prepare(self) -> None:
        """Create or migrate the schema. One that is newer than ours is refused untouched."""
        if self._prepared:
            return
        version = self.look(schema.state).get("version")
        if version != self._latest:
            schema.refuse_newer(version or 0, self.migrations)
            self.declare_indexes()
            self.settle()
        self._prepared = True

    def declare_indexes(self) -> None:
        for statement in schema.INDEXES:
            self._patiently(methodcaller("rows", statement), "the indexes", in_turns=True)
        self.look(methodcaller("rows", "CALL db.awaitIndex('fiberloom_uid')"))

    def settle(self) -> None:
        """Finish a restore that is past its point of no return, and then the migrations."""

        def advance(tx: Transaction, state: dict[str, Any]) -> bool:
            if switch.under_way(state):
                switch.advance(tx, state, self.migrations, self.location.home)
            elif state["version"] < self._latest:
                schema.record(tx, version=schema.migrate(tx, state["version"], self.migrations))
            else:
                return False
            return True

        with waiting("Finishing a restore or an upgrade of the database"):
            while self._locked(advance, Shared.DATABASE):
                pass

    def bookmarks(self) -> frozenset[str]:
        """With these, another process reads nothing older than this one's writes."""
        return frozenset(self._bookmarks.get_bookmarks() if self._bookmarks else ())

    def follow(self, bookmarks: frozenset[str]) -> None:
        self._open()
        if self._bookmarks:
            self._bookmarks.update_bookmarks((), bookmarks)

    def close(self) -> None:
        with self._driver_lock:
            driver, self._driver = self._driver, None
        if driver is not None:
            driver.close()

    def _once_settled(self, attempt: Callable[[], Result]) -> Result:
        started = time.monotonic()
        while True:
            try:
                return attempt()
            except _Unsettled:
                if not current_patience().seats:
                    self.settle()
                elif time.monotonic() - started < _TURN_S:
                    time.sleep(0.1)  # a request leaves that work to its server's worker
                else:
                    raise DatabaseBusy(
                        "A backup is being put in the place of the data. Try again shortly."
                    ) from None

    def _locked(
        self, work: Callable[[Transaction, dict[str, Any]], Result], scope: str | Shared
    ) -> Result:
        def locked(tx: Transaction) -> Result:
            state = locks.take(tx, scope, self._latest)
            schema.refuse_newer(state["version"], self.migrations)
            return work(tx, state)

        return self._patiently(locked, locks.described(scope), scope is Shared.DATABASE)

    def _patiently(self, work: Work[Result], writes: str, in_turns: bool) -> Result:
        """All writers queue behind one who waits for the whole database, so it waits `in_turns`."""
        limit, started = current_patience(), time.monotonic()
        turn = replace(limit, seconds=_TURN_S) if in_turns else limit
        with ExitStack() as stack:
            say = None
            while True:
                try:
                    return self._transact(work, writes, turn)
                except Waited as waited:
                    seconds = time.monotonic() - started
                    if not in_turns or seconds > limit.seconds:
                        raise waited.as_error(writes, seconds) from None
                    say = say or stack.enter_context(waiting(""))
                    say(f"Waiting for {waited}")
                    time.sleep(_TURN_S / 2)

    def _transact(
        self,
        work: Work[Result],
        writes: str | None,
        limit: Patience,
        settings: Mapping[str, Any] | None = None,
    ) -> Result:
        from cypher import failures

        delays_s = iter(_RETRY_DELAYS_S)
        while True:
            driver, started = self._open(), time.monotonic()
            watch = Watch(driver, self.location.database, writes, limit) if writes else None
            try:
                return self._attempt(driver, work, watch, settings or {})
            except failures.DRIVER_ERRORS as error:
                if failures.other_database(error):
                    self._bookmarks = None
                if watch and watch.gave_up and failures.terminated(error):
                    raise watch.gave_up from None
                lost = failures.connection_lost(error, self.location)
                if lost:
                    self._forget(driver)
                # A host that is silent, unlike one that refuses, costs a timeout at each try.
                silent = self.location.uri and time.monotonic() - started > _CONNECT_TIMEOUT_S
                # A writer that was suspended has lost its lock, and starts again.
                passes = failures.will_pass(error) or (watch and failures.terminated(error))
                delay_s = next(delays_s, None)
                if delay_s is None or not (not silent if lost else passes):
                    raise failures.explain(error, self.location) from error
                time.sleep(delay_s)
            except UnicodeEncodeError as error:
                raise InputError(f"{error.object[:80]!a} is not valid Unicode text.") from error

    def _attempt(
        self,
        driver: "neo4j.Driver",
        work: Work[Result],
        watch: Watch | None,
        settings: Mapping[str, Any],
    ) -> Result:
        from cypher import failures

        session = driver.session(
            database=self.location.database,
            default_access_mode="WRITE" if watch else "READ",
            bookmark_manager=self._bookmarks,
        )
        if watch:
            with watch, session, session.begin_transaction(watch.metadata) as transaction:
                watch.watched = Transaction(transaction)
                return work(watch.watched)
        with session, session.begin_transaction(**settings) as transaction:
            result = work(Transaction(transaction))
            with suppress(*failures.DRIVER_ERRORS):  # a read has nothing to commit
                transaction.rollback()
            return result

    def _open(self) -> "neo4j.Driver":
        import neo4j

        with self._driver_lock:
            if self._driver is None:
                self._driver = _new_driver(self.location)
                if self.location.uri and not self._bookmarks:  # a cluster's readers lag behind
                    self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
                atexit.unregister(self.close)
                atexit.register(self.close)
            return self._driver

    def _forget(self, driver: "neo4j.Driver") -> None:
        """Look for the server afresh: it may come back on another port, or with other data."""
        with self._driver_lock:
            if self._driver is driver:
                # Other threads may still be inside it, so it closes itself when they let go.
                self._driver, self._prepared = None, False


def _require_no_switch(state: Mapping[str, Any]) -> None:
    if switch.under_way(state):
        raise _Unsettled


def _new_driver(location: Location) -> "neo4j.Driver":
    import neo4j

    from cypher.server.managed import ManagedServer

    uri, password = location.uri, location.password
    if uri is None:
        server = ManagedServer(location.home)
        uri = server.start(unless_stopped=bool(_stop_respecters)).uri
        password = server.password()
    try:
        if not uri.startswith(("bolt", "neo4j")):
            raise ValueError("only Bolt is spoken")
        return neo4j.GraphDatabase.driver(
            uri,
            auth=(location.username, password) if password else None,
            connection_timeout=_CONNECT_TIMEOUT_S,
            connection_acquisition_timeout=_LOGIN_TIMEOUT_S,
            liveness_check_timeout=1,  # or a server that froze would hold us for minutes
            notifications_min_severity="OFF",
            telemetry_disabled=True,
        )
    except (neo4j.exceptions.ConfigurationError, ValueError) as error:
        raise DatabaseUnavailable(
            f"NEO4J_URI is {location.shown_uri!r}, but should look like bolt://HOST:7687, with the "
            "login in NEO4J_USERNAME and NEO4J_PASSWORD."
        ) from error
