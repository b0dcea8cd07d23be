"""What lets a session outlast a restart: the key that signs cookies, and who has signed out."""

import hashlib
import hmac
import time
from pathlib import Path

from filelock import FileLock
from flask import current_app

from fiberloom_common import settings
from fiberloom_common.files import PRIVATE, write_file
from web.access.policy import new_secret
from web.keeping import private_folder, remove_older

SESSION_SECONDS = 7 * 24 * 3600
_FOLDER = "sessions"


def signing_key() -> str:
    """Return this home's key for cookies, which is made at the first start."""
    path = private_folder(_FOLDER) / "key"
    with FileLock(path.with_suffix(".lock")):
        if not (path.exists() and path.read_text().strip()):
            write_file(path, new_secret() + new_secret(), PRIVATE)
        return path.read_text().strip()


def token_stamp(token: str) -> str:
    """Kept in the session, so that a new token ends the sessions of the old one.

    Its owner can read a cookie, so this is keyed: a plain hash would let them try out tokens.
    """
    key = str(current_app.secret_key).encode()
    return hmac.new(key, b"token " + token.encode(errors="replace"), "sha256").hexdigest()


def has_expired(started: float) -> bool:
    return time.time() - started > SESSION_SECONDS


def sign_out(session_id: str) -> None:
    """End a session, and with it every copy of its cookie."""
    remove_older(private_folder(_FOLDER, "signed-out"), SESSION_SECONDS)
    _mark(session_id).touch(PRIVATE)


def is_signed_out(session_id: str) -> bool:
    return _mark(session_id).exists()


def _mark(session_id: str) -> Path:
    name = hashlib.sha256(session_id.encode()).hexdigest()
    return settings.home() / _FOLDER / "signed-out" / name
