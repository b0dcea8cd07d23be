"""Sort the driver's errors into those worth another try, and put them into the user's words."""

import logging

from neo4j import exceptions

from cypher.location import Location
from cypher.server.managed import ManagedServer
from fiberloom_common.errors import DatabaseUnavailable, FiberloomError

# Without a handler, Python would print the driver's own account of each error beside ours.
logging.getLogger("neo4j").addHandler(logging.NullHandler())

DRIVER_ERRORS = (exceptions.DriverError, exceptions.Neo4jError)


def connection_lost(error: Exception, location: Location) -> bool:
    """Return whether the server is gone or going, and the transaction surely did not commit."""
    if location.uri is None and _is_refused_login(error):
        return True  # it came back with a new password, or another home's server has its port
    lost = (
        exceptions.ServiceUnavailable,
        exceptions.SessionExpired,
        exceptions.DatabaseUnavailable,
    )
    if isinstance(error, exceptions.IncompleteCommit):
        return False
    return isinstance(error, lost) or has_other_data(error)


def has_other_data(error: Exception) -> bool:
    """Return whether the server has come back with other data, and rejects our bookmarks."""
    return "InvalidBookmark" in _code(error)


def is_transient(error: exceptions.DriverError | exceptions.Neo4jError) -> bool:
    """Return whether the same transaction may succeed if it is tried again."""
    if "Memory" in _code(error):  # the driver would try again, but it is our own size as a rule
        return False
    # Two first connections may race to make an index.
    return error.is_retryable() or _code(error).endswith("EquivalentSchemaRuleAlreadyExists")


def terminated(error: Exception) -> bool:
    """Return whether the transaction was ended by TERMINATE TRANSACTIONS."""
    return _code(error).endswith(("Terminated", "LockClientStopped"))


def explain(error: Exception, location: Location) -> FiberloomError:
    """Return the error to show for one of the driver's: its likely cause, and what to do."""
    message = error.message if isinstance(error, exceptions.Neo4jError) else None
    detail = (message or str(error)).strip().partition("\n")[0]
    server = ManagedServer(location.home)
    if location.uri is None and (warning := server.disk_warning()):
        return DatabaseUnavailable(warning)
    if isinstance(error, exceptions.IncompleteCommit):
        return DatabaseUnavailable(
            "The connection to Neo4j broke while a change was being committed. It is stored "
            "either whole or not at all: look before you repeat it."
        )
    if "Memory" in _code(error):
        return FiberloomError(
            f"Neo4j has too little memory for this; nothing was changed. {detail}"
        )
    if location.uri is not None and (problem := _wrong_setting(error, location, detail)):
        return DatabaseUnavailable(problem)
    if location.uri is None and _is_refused_login(error):
        return DatabaseUnavailable(
            f"Neo4j refused the password in {server.password_file}. Delete that file and run "
            "`fiberloom db stop`: the next start sets a new password and keeps the data."
        )
    restart = f"If this lasts, run `fiberloom db stop` and try again. Logs: {server.folder}."
    logs = "See the server's log." if location.uri else restart
    if connection_lost(error, location) or isinstance(error, exceptions.DriverError):
        return DatabaseUnavailable(f"Neo4j does not answer: {detail.rstrip('.')}. {logs}")
    # A cluster that has no leader just now answers with an error that will pass.
    may_pass = isinstance(error, exceptions.Neo4jError) and is_transient(error)
    kind = DatabaseUnavailable if may_pass else FiberloomError
    return kind(f"Neo4j failed: {detail.rstrip('.')} ({_code(error)}). {logs}")


def _wrong_setting(error: Exception, location: Location, detail: str) -> str | None:
    """Return which setting of the user's own server is likely to be wrong, if any."""
    server = f"Neo4j at {location.shown_uri}"
    if _is_refused_login(error):
        return (
            f"{server} refused the login of {location.username!r}. "
            "Check NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    if _code(error).endswith("DatabaseNotFound"):
        return f"{server} has no database {location.database!r}. Check NEO4J_DATABASE."
    if isinstance(error, exceptions.DriverError):
        return (
            f"{server} cannot be reached: {detail.rstrip('.:')}. Check that it runs and that "
            "NEO4J_URI is right, or unset NEO4J_URI to use Fiberloom's own server."
            f"{_about_tls(location)}"
        )
    return None


def _about_tls(location: Location) -> str:
    """Return what else to check, since the driver reports a failed handshake as no connection."""
    scheme = location.shown_uri.partition("://")[0]
    if scheme.endswith("+s"):
        return " Its certificate must name that host, and be trusted here or in SSL_CERT_FILE."
    return "" if "+" in scheme else f" If it requires TLS, the address starts with {scheme}+s://."


def _is_refused_login(error: Exception) -> bool:
    return _code(error).endswith(("Unauthorized", "AuthenticationRateLimit"))


def _code(error: Exception) -> str:
    return (error.code or "") if isinstance(error, exceptions.Neo4jError) else ""
