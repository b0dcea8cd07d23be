"""Files that a browser sends."""

import json
import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

from flask import request
from werkzeug.datastructures import FileStorage

from fiberloom_common import settings
from fiberloom_common.errors import InputError, NotFound, require_choice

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


class HeldFiles(ExitStack):
    """Holds the files of a form for one request, and for the next if the form is refused."""

    def __init__(self) -> None:
        super().__init__()
        self._paths: dict[str, Path | None] = {}

    def take(self, fields: Sequence[str], values: Mapping[str, Any]) -> dict[str, Path | None]:
        """Return the file of each field: a new one, or else the one that `kept_FIELD` names."""
        for field in request.files:
            require_choice("file field", field, fields)
        for field in fields:
            self._paths[field] = self.enter_context(uploaded_file(field))
            if not self._paths[field] and (kept := values.get(f"kept_{field}")):
                self._paths[field] = upload_files(upload_folder(str(kept)))[0]
        return self._paths

    def keep(self) -> dict[str, dict[str, str]]:
        """Keep the files for a day. Return, by field, the `upload` and the `name` of each."""
        kept = {}
        for field, path in self._paths.items():
            if path:
                with path.open("rb") as content:
                    folder = keep_upload([FileStorage(content, path.name)], {})
                kept[field] = {"upload": folder.name, "name": path.name}
        return kept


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
