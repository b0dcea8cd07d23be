"""Named users. Their password hashes stay in a file, because users can query the graph."""

import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock
from werkzeug.security import check_password_hash, generate_password_hash

from cypher.switch import users_file
from fiberloom_common import settings
from fiberloom_common.errors import (
    Conflict,
    FiberloomError,
    InputError,
    NotFound,
    did_you_mean,
    require_choice,
)
from fiberloom_common.files import PRIVATE, write_file

ROLES = ("view", "plan")
TOKEN_HOLDER = "token"  # who the change log names when the token was used
MIN_PASSWORD_LENGTH = 10
_FORMAT = 1


@dataclass(frozen=True, slots=True)
class User:
    name: str
    role: str
    password_hash: str
    cypher: bool = False  # may run Cypher of their own, and not only the named queries

    @property
    def stamp(self) -> str:
        """Kept in the session, so that a new password ends the sessions of the old one."""
        return hashlib.sha256(self.password_hash.encode()).hexdigest()[:16]


def users() -> dict[str, User]:
    try:
        stored = json.loads(_path().read_text(encoding="utf-8"))
        if stored["format"] != _FORMAT:
            raise FiberloomError(f"{_path()} was written by a newer Fiberloom. Upgrade this one.")
        return {
            # Before it was a permission, every user had it.
            name: User(name, fields["role"], fields["password_hash"], fields.get("cypher", True))
            for name, fields in stored["users"].items()
        }
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise FiberloomError(
            f"{_path()} is damaged. Restore it from a backup, or delete it and add the users again."
        ) from error


def find_user(name: str) -> User:
    known = users()
    if name not in known:
        raise NotFound(f"There is no user {name!r}. {did_you_mean(name, known)}".rstrip())
    return known[name]


def check_new_user(name: str, role: str) -> None:
    require_choice("role", role, ROLES)
    if not re.fullmatch(r"[\w.@+-]{1,64}", name) or name == TOKEN_HOLDER:
        raise InputError(
            f"{name!r} cannot be a user's name. Use up to 64 letters, digits and . @ + - _, "
            f"and not {TOKEN_HOLDER!r}."
        )
    if name in users():
        raise Conflict(f"There is a user {name!r} already. `fiberloom users --help` says more.")


def add_user(name: str, role: str, password: str, cypher: bool = False) -> None:
    with _editing() as known:
        check_new_user(name, role)
        known[name] = User(name, role, _hash(password), cypher)


def set_password(name: str, password: str) -> None:
    with _editing() as known:
        known[name] = replace(find_user(name), password_hash=_hash(password))


def set_role(name: str, role: str) -> None:
    require_choice("role", role, ROLES)
    with _editing() as known:
        known[name] = replace(find_user(name), role=role)


def set_cypher(name: str, allowed: bool) -> None:
    with _editing() as known:
        known[name] = replace(find_user(name), cypher=allowed)


def remove_user(name: str) -> None:
    with _editing() as known:
        del known[find_user(name).name]


def authenticate(name: str, password: str) -> User | None:
    user = users().get(name)
    if user is None:
        generate_password_hash(password)  # take as long as for a name that exists
        return None
    return user if check_password_hash(user.password_hash, password) else None


def _hash(password: str) -> str:
    if len(password) < MIN_PASSWORD_LENGTH:
        raise InputError(f"A password needs at least {MIN_PASSWORD_LENGTH} characters.")
    return generate_password_hash(password)


def _path() -> Path:
    return users_file(settings.home())


@contextmanager
def _editing() -> Iterator[dict[str, User]]:
    _path().parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(_path().with_suffix(".lock")):
        known = users()
        yield known
        stored = {
            u.name: {"role": u.role, "password_hash": u.password_hash, "cypher": u.cypher}
            for u in known.values()
        }
        write_file(_path(), json.dumps({"format": _FORMAT, "users": stored}, indent=2), PRIVATE)
