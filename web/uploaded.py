"""Files that a browser sends."""

import json
import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

from flask import request
from werkzeug.datastructures import FileStorage

from fiberloom_common import settings
from fiberloom_common.errors import InputError, NotFound

_KEPT_SECONDS = 24 * 3600
# On Windows these mean a device, a hidden stream or another file.
_NOT_ON_WINDOWS = re.compile(
    r'^(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\.|$)|[<>:"|?*]|[. ]$|^$',
    re.IGNORECASE,
)


def file_name(given: str) -> str:
    """Return the name under which an upload may be kept, or refuse it."""
    name = PureWindowsPath(given).name  # takes off folders written either way
    if not name.isprintable() or len(name.encode()) > 200 or _NOT_ON_WINDOWS.search(name):
        raise InputError(f"{given[:80]!r} cannot be a file's name. Rename the file.")
    return name


@contextmanager
def uploaded_file(field: str) -> Iterator[Path | None]:
    """Hold the file of a form's field under its own name. None if none was chosen."""
    file = request.files.get(field)
    if not file or not file.filename:
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / file_name(file.filename)
        file.save(path)
        yield path


def keep_upload(files: Sequence[FileStorage], values: dict[str, Any]) -> Path:
    """Hold files and a form's values in a folder until they are confirmed, or a day has passed."""
    named = {file_name(file.filename): file for file in files if file.filename}
    if not named:
        raise InputError("Choose at least one file to upload.")
    if len({name.casefold() for name in named}) < len(files):
        raise InputError("Two of the files have the same name. Rename one.")
    uploads = settings.home() / "uploads"
    for old in uploads.glob("*/values.json"):
        if time.time() - old.stat().st_mtime > _KEPT_SECONDS:
            shutil.rmtree(old.parent, ignore_errors=True)
    folder = uploads / secrets.token_hex(16)
    folder.mkdir(mode=0o700, parents=True)
    (folder / "values.json").write_text(json.dumps(values))
    (folder / "files").mkdir()
    for name, file in named.items():
        file.save(folder / "files" / name)
    return folder


def upload_folder(upload: str) -> Path:
    """Return the folder of a kept upload, by the name that its address has."""
    folder = settings.home() / "uploads" / upload
    if not re.fullmatch("[0-9a-f]{32}", upload) or not folder.is_dir():
        raise NotFound("That upload was imported already, or has expired. Upload it again.")
    return folder


def upload_values(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / "values.json").read_text()))


def upload_files(folder: Path) -> list[Path]:
    return sorted((folder / "files").iterdir())


def with_new_values(folder: Path, values: dict[str, Any]) -> Path:
    """Move an upload to a new address, so that no older preview can confirm the new values."""
    moved = folder.rename(folder.with_name(secrets.token_hex(16)))
    (moved / "values.json").write_text(json.dumps(values))
    return moved
