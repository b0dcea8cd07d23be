"""A form that was sent after its session had ended waits until its sender has signed in again."""

import hashlib
import json
import re
from dataclasses import asdict, dataclass
from pathlib import Path

from flask import request, session
from werkzeug.datastructures import FileStorage, ImmutableMultiDict
from werkzeug.exceptions import NotFound

from fiberloom_common.files import write_file
from web.keeping import private_folder, remove_older

HELD = "held"  # the field by which a form that is sent again asks for its files
_MOST_OF_A_SESSION = 8  # whoever sends these is not signed in, and must not fill the disk


@dataclass(frozen=True, slots=True)
class HeldForm:
    user: str | None  # None for the holder of the token
    address: str
    fields: list[tuple[str, str]]
    files: list[tuple[str, str]]  # each one's field and name; it is kept under its number


def hold(address: str) -> str | None:
    """Keep this request's form for a day, and return its id. None if too many are waiting."""
    forms = _forms()
    remove_older(forms)
    sender = _short_hash(session["id"])
    folder = forms / (sender + _short_hash(address + request.form.get("once", "")))
    if not folder.exists() and len(list(forms.glob(f"{sender}*"))) >= _MOST_OF_A_SESSION:
        return None
    folder.mkdir(exist_ok=True)
    for earlier in folder.iterdir():
        earlier.unlink(missing_ok=True)
    files = [(field, file) for field, file in request.files.items(multi=True) if file.filename]
    for number, (_, file) in enumerate(files):
        file.save(folder / str(number))
    form = HeldForm(
        session["user"],
        address,
        [pair for pair in request.form.items(multi=True) if pair[0] != "csrf"],
        [(field, str(file.filename)) for field, file in files],
    )
    write_file(folder / "form.json", json.dumps(asdict(form)))
    return folder.name


def held_form(held: str) -> HeldForm:
    """Return a form that is waiting, to the user who sent it and nobody else."""
    path = _forms() / held / "form.json"
    if re.fullmatch("[0-9a-f]{32}", held) and path.exists():
        form = HeldForm(**json.loads(path.read_text()))
        if form.user == session.get("user"):
            return form
    raise NotFound("No such form is waiting for you. A form waits for a day.")


def restore_files() -> None:
    """Give a form that is sent again the files that it had, which no browser can fill in."""
    if held := request.form.get(HELD):
        request.files = ImmutableMultiDict(  # the request closes them
            (field, FileStorage((_forms() / held / str(number)).open("rb"), name, field))
            for number, (field, name) in enumerate(held_form(held).files)
        )


def _forms() -> Path:
    return private_folder("forms", "held")


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
