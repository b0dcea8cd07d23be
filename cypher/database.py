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
from cypher.locks import NetworkOf, Scope, Shared
from cypher.stalls import LockWaitFailed, WaitLimits, Watchdog, current_wait_limits
from cypher.transaction import Transaction
from fiberloom_common.errors import DatabaseBusy, DatabaseUnavailable, FiberloomError, InputError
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
_TURN_S = 1.0  # the longest wait that may hold up other writers, or a web request
_CONNECT_TIMEOUT_S = 3
_LOGIN_TIMEOUT_S = 15
_SETTLING = "Finishing a restore or an upgrade of the database"

_databases: dict[tuple[int, Location], "Database"] = {}
_respecting_stop_tokens: list[object] = []


class _Unsettled(Exception):
    """A restore or a migration must be finished first."""


class _NoConstraint(Exception):
    """The constraint on the uids is missing, so a write would hold no lock."""


def connect() -> "Database":
    """Return the database that the settings name, with its schema up to date.

    The managed server is started if it is not running.
    """
    location = Location.from_environment()
    key = (os.getpid(), location)  # a forked child must not share its parent's sockets
    database = _databases.setdefault(key, Database(location))
    database.prepare()
    return database


def spare_the_driver_pandas() -> None:
    """Keep the driver from importing pandas, which takes 0.2 s.

    Nothing can import pandas afterwards, so this is only for processes that are all ours.
    """
    if "neo4j" not in sys.modules:
        sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]


@contextmanager
def respecting_stop() -> Iterator[None]:
    """Within this, the whole process leaves a server down that `db stop` stopped.

    A dashboard or a worker would otherwise undo the stop at once. One that died is restarted.
    """
    token = object()
    _respecting_stop_tokens.append(token)
    try:
        yield
    finally:
        _respecting_stop_tokens.remove(token)


class Database:
    """A connection to Neo4j that threads may share, and that lasts as long as the process."""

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
        """Call `work` in a transaction that cannot write. It may be called more than once.

        It never returns what it saw in the middle of a restore.
        """

        def checked(tx: Transaction) -> Result:
            _require_no_restore(schema.state(tx))
            result = work(tx)
            _require_no_restore(schema.state(tx))
            return result

        return self._once_settled(lambda: self.read_unchecked(checked, **settings))

    def read_unchecked(self, work: Work[Result], **settings: Any) -> Result:
        """Call `work` as `read` does, but on the graph as it is, even during a restore."""
        return self._transact(work, None, WaitLimits(), settings)

    def write(self, work: Work[Result], scope: Scope | NetworkOf) -> Result:
        """Call `work` holding the lock of `scope`, and commit. It may be called more than once.

        `scope` is all that it may change: as a rule a network, by name. A wait that outlasts the
        thread's `lock_timeout` raises DatabaseBusy.
        """
        lock_scope = self.read(scope.find) if isinstance(scope, NetworkOf) else scope

        def settled(tx: Transaction, state: dict[str, Any]) -> Result:
            _require_no_restore(state)
            if state["version"] < self._latest:
                raise _Unsettled
            return work(tx)

        return self._once_settled(lambda: self._locked(settled, lock_scope))

    def prepare(self) -> None:
        """Create or migrate the schema. One that is newer than ours is refused untouched."""
        if self._prepared:
            return
        version = self.read_unchecked(schema.state).get("version")
        if version != self._latest:
            schema.refuse_newer(version or 0, self.migrations)
            self.declare_indexes()
            self.settle("Preparing the new database" if version is None else _SETTLING)
        self._prepared = True

    def declare_indexes(self) -> None:
        """Create the indexes and constraints that are missing, and wait for that of the uids."""
        for statement in schema.INDEXES:
            self._write_within_timeout(
                methodcaller("rows", statement), "the indexes", in_turns=True
            )
        self.read_unchecked(
            lambda tx: tx.rows("CALL db.awaitIndex($name)", name=schema.uid_index(tx) or "")
        )

    def require_constraint(self) -> None:
        """Make the indexes again if the constraint on the uids is gone, or raise an error.

        The write locks need it, and `neo4j-admin database copy` leaves it out.
        """
        if self.read_unchecked(schema.uid_index):
            return
        missing = "The database lacks the constraint fiberloom_uid, which keeps writers apart"
        try:
            with waiting(f"{missing}. Making it again"):
                self.declare_indexes()
        except DatabaseUnavailable:
            raise
        except FiberloomError as error:
            uid = self.read_unchecked(schema.repeated_uid)
            cause = f"Several nodes have the uid {uid!r}." if uid else str(error)
            raise FiberloomError(
                f"{missing}, and it cannot be made again. Nothing was changed. {cause} Remove what "
                "is in its way, or restore a backup into an empty database."
            ) from error

    def settle(self, doing: str = _SETTLING) -> None:
        """Finish a restore that is past its point of no return, and then the migrations.

        `doing` is what the user is told if it takes long.
        """

        def advance(tx: Transaction, state: dict[str, Any]) -> bool:
            if switch.under_way(state):
                switch.advance(tx, state, self.migrations, self.location.home)
            elif state["version"] < self._latest:
                schema.record(tx, version=schema.migrate(tx, state["version"], self.migrations))
            else:
                return False
            return True

        with waiting(doing):
            while self._locked(advance, Shared.DATABASE):
                pass

    def bookmarks(self) -> frozenset[str]:
        """Return the bookmarks with which another process reads nothing older than our writes."""
        return frozenset(self._bookmarks.get_bookmarks() if self._bookmarks else ())

    def follow(self, bookmarks: frozenset[str]) -> None:
        """Make later reads wait for the writes behind another process's `bookmarks`."""
        self._open()
        if self._bookmarks:
            self._bookmarks.update_bookmarks((), bookmarks)

    def close(self) -> None:
        with self._driver_lock:
            driver, self._driver = self._driver, None
        if driver is not None:
            driver.close()

    def _once_settled(self, attempt: Callable[[], Result]) -> Result:
        """Call `attempt` until no restore or migration is in its way, and finish any that is."""
        started = time.monotonic()
        while True:
            try:
                return attempt()
            except _Unsettled:
                if not current_wait_limits().is_web_request:
                    self.settle()
                elif time.monotonic() - started < _TURN_S:
                    time.sleep(0.1)  # a request leaves that work to its server's worker
                else:
                    raise DatabaseBusy(
                        "A backup is being put in the place of the data. Try again shortly."
                    ) from None

    def _locked(
        self, work: Callable[[Transaction, dict[str, Any]], Result], scope: Scope
    ) -> Result:
        """Call `work` with the schema's state, in a write that holds the lock of `scope`."""

        def locked(tx: Transaction) -> Result:
            if not schema.uid_index(tx):  # asked each time: it costs no more than `RETURN 1`
                raise _NoConstraint
            state = locks.take(tx, scope, self._latest)
            schema.refuse_newer(state["version"], self.migrations)
            return work(tx, state)

        writes = locks.described(scope)
        while True:
            try:
                return self._write_within_timeout(locked, writes, scope is Shared.DATABASE)
            except _NoConstraint:
                self.require_constraint()

    def _write_within_timeout(self, work: Work[Result], writes: str, in_turns: bool) -> Result:
        """Run a write, or raise DatabaseBusy if it waits longer than this thread's lock timeout.

        `writes` describes what it changes. All writers queue behind one who waits for the whole
        database, so that one waits `in_turns`: briefly each time, with pauses for others to pass.
        """
        limits = current_wait_limits()
        started = time.monotonic()
        each_try = replace(limits, timeout_s=_TURN_S) if in_turns else limits
        with ExitStack() as stack:
            say = None
            while True:
                try:
                    return self._transact(work, writes, each_try)
                except LockWaitFailed as failure:
                    waited_s = time.monotonic() - started
                    if not in_turns or waited_s > limits.timeout_s:
                        raise failure.as_error(writes, waited_s) from None
                    say = say or stack.enter_context(waiting(""))
                    say(f"Waiting for {failure}")
                    time.sleep(_TURN_S / 2)

    def _transact(
        self,
        work: Work[Result],
        writes: str | None,
        limits: WaitLimits,
        settings: Mapping[str, Any] | None = None,
    ) -> Result:
        """Run `work` in a transaction, and try again after errors that may pass.

        `writes` describes what it changes, and is None for a read.
        """
        from cypher import failures

        delays_s = iter(_RETRY_DELAYS_S)
        while True:
            driver = self._open()
            started = time.monotonic()
            watchdog = Watchdog(driver, self.location.database, writes, limits) if writes else None
            try:
                return self._attempt(driver, work, watchdog, settings or {})
            except failures.DRIVER_ERRORS as error:
                if failures.has_other_data(error):
                    self._bookmarks = None
                if watchdog and watchdog.gave_up and failures.terminated(error):
                    raise watchdog.gave_up from None
                if failures.connection_lost(error, self.location):
                    self._discard_driver(driver)
                    # A host that is silent, unlike one that refuses, costs a timeout at each try.
                    silent = self.location.uri and time.monotonic() - started > _CONNECT_TIMEOUT_S
                    may_retry = not silent
                else:
                    # A writer that was suspended has lost its lock, and starts again.
                    lost_lock = watchdog is not None and failures.terminated(error)
                    may_retry = failures.is_transient(error) or lost_lock
                delay_s = next(delays_s, None)
                if delay_s is None or not may_retry:
                    raise failures.explain(error, self.location) from error
                time.sleep(delay_s)
            except UnicodeEncodeError as error:
                raise InputError(f"{error.object[:80]!a} is not valid Unicode text.") from error

    def _attempt(
        self,
        driver: "neo4j.Driver",
        work: Work[Result],
        watchdog: Watchdog | None,
        settings: Mapping[str, Any],
    ) -> Result:
        """Run `work` once: as a write if it has a watchdog, and otherwise as a read."""
        from cypher import failures

        session = driver.session(
            database=self.location.database,
            default_access_mode="WRITE" if watchdog else "READ",
            bookmark_manager=self._bookmarks,
        )
        if watchdog:
            with watchdog, session, session.begin_transaction(watchdog.metadata) as transaction:
                watchdog.transaction = Transaction(transaction)
                return work(watchdog.transaction)
        with session, session.begin_transaction(**settings) as transaction:
            result = work(Transaction(transaction))
            with suppress(*failures.DRIVER_ERRORS):  # a read has nothing to commit
                transaction.rollback()
            return result

    def _open(self) -> "neo4j.Driver":
        """Return the driver, and create it if there is none."""
        import neo4j

        with self._driver_lock:
            if self._driver is None:
                self._driver = _new_driver(self.location)
                if self.location.uri and not self._bookmarks:  # a cluster's readers lag behind
                    self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
                atexit.unregister(self.close)
                atexit.register(self.close)
            return self._driver

    def _discard_driver(self, driver: "neo4j.Driver") -> None:
        """Make the next call find the server afresh: it may have another port, or other data."""
        with self._driver_lock:
            if self._driver is driver:
                # Other threads may still be inside it, so it closes itself when they let go.
                self._driver = None
                self._prepared = False


def _require_no_restore(state: Mapping[str, Any]) -> None:
    """Raise _Unsettled while a restore is switching the data over."""
    if switch.under_way(state):
        raise _Unsettled


def _new_driver(location: Location) -> "neo4j.Driver":
    """Return a driver for the user's server, or for the managed one, which it starts."""
    import neo4j

    from cypher.server.managed import ManagedServer

    uri = location.uri
    password = location.password
    if uri is None:
        server = ManagedServer(location.home)
        uri = server.start(unless_stopped=bool(_respecting_stop_tokens)).uri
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
