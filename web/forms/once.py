"""A request that is sent twice is carried out once, and the second gets the first one's answer.

A form names itself by the key that `ui.csrf()` puts in it, and a program by `Idempotency-Key`.
Answers are kept in files, each under a lock, so this holds between threads and over a restart.
"""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from flask import flash, request, session
from werkzeug import Response
from werkzeug.exceptions import UnprocessableEntity

from fiberloom_common.errors import Conflict, InputError
from fiberloom_common.files import PRIVATE, write_file
from web.access.guard import View, visitor
from web.access.held import HELD
from web.keeping import private_folder, remove_older
from web.urls import is_api

_HEADER = "Idempotency-Key"
_LONGEST_KEY = 255
_WAIT_SECONDS = 120
_SENT_TWICE = "This form was sent twice, and was carried out only once."


def repeatable(view: View) -> View:
    """Marks a view whose POST only leads to a preview, and so may be carried out again."""
    view.__dict__["repeatable"] = True
    return view


def once(carry_out: Callable[[], Response]) -> Response:
    """Carry out this request, unless it has been already. One that was refused does not count."""
    key = request.headers.get(_HEADER)
    if key is None and "once" not in request.form:
        return carry_out()
    if key is not None and not 1 <= len(key) <= _LONGEST_KEY:
        raise InputError(f"{_HEADER} must have 1 to {_LONGEST_KEY} characters.")
    content = _content()  # a form's key is part of this: one that was corrected is a new request
    folder = private_folder("forms", "answers")
    remove_older(folder)
    path = folder / _hash([visitor().name, key or content])
    lock = FileLock(path.with_suffix(".lock"))
    try:
        lock.acquire(_WAIT_SECONDS)
    except Timeout:
        raise Conflict(
            "This was sent before, and is still being carried out. Send it again in a while to "
            "get the answer. It will not be done twice."
        ) from None
    try:
        return _again(path, content) if path.exists() else _first(path, content, carry_out)
    finally:
        lock.release()


def _first(path: Path, content: str, carry_out: Callable[[], Response]) -> Response:
    record: dict[str, Any] = {"content": content}
    write_file(path, json.dumps(record), PRIVATE)  # it stays like this if the server dies
    said_before = len(_notices())
    try:
        response = carry_out()
    except Exception:
        path.unlink()
        raise
    if response.status_code == 303 or (response.status_code < 300 and response.is_json):
        record.update(
            status=response.status_code,
            headers=list(response.headers),
            body=response.get_data(as_text=True),
            notices=_notices()[said_before:],
        )
        write_file(path, json.dumps(record), PRIVATE)
    else:
        path.unlink()
    return response


def _again(path: Path, content: str) -> Response:
    record = json.loads(path.read_text())
    if record["content"] != content:
        raise UnprocessableEntity(
            f"That {_HEADER} was used for another request. Give each request a key of its own."
        )
    if "status" not in record:
        path.unlink()
        raise Conflict(
            "The server stopped while this was being carried out. Look whether it was done. If "
            "it was not, send it again."
        )
    if not is_api():  # a browser drops the answer to the first click, and its notices with it
        for tone, message in (*record["notices"], ("", _SENT_TWICE)):
            if (tone, message) not in _notices():
                flash(message, tone)
    headers = [*map(tuple, record["headers"]), ("Idempotent-Replayed", "true")]
    return Response(record["body"], record["status"], headers)


def _notices() -> list[tuple[str, str]]:
    """Return the tone and text of what has been flashed, and leave it to be shown."""
    return list(session.get("_flashes", ()))


def _content() -> str:
    """Return a hash of all that the request asks for."""
    fields = [pair for pair in request.form.items(multi=True) if pair[0] not in ("csrf", HELD)]
    files = []
    for field, file in request.files.items(multi=True):
        if file.filename:
            files.append((field, file.filename, hashlib.sha256(file.read()).hexdigest()))
            file.seek(0)
    return _hash([request.full_path, fields, files, hashlib.sha256(request.get_data()).hexdigest()])


def _hash(parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
