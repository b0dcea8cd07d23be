"""Files that a browser sends."""

import json
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

from flask import request
from werkzeug.datastructures import FileStorage

from fiberloom_common import settings
from fiberloom_common.errors import InputError, NotFound, require_choice
from web.forms.form import whole_in
from web.keeping import private_folder, remove_older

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
    """Hold files and a form's values in a folder for a day, so that Back finds their preview."""
    named = {file_name(file.filename): file for file in files if file.filename}
    if not named:
        raise InputError("Choose at least one file to upload.")
    if len({name.casefold() for name in named}) < len(files):
        raise InputError("Two of the files have the same name. Rename one.")
    folder = _new_upload(values)
    for name, file in named.items():
        file.save(folder / "files" / name)
    return folder


def upload_folder(upload: str) -> Path:
    """Return the folder of a kept upload, by the name that its address has."""
    folder = settings.home() / "uploads" / upload
    if not re.fullmatch("[0-9a-f]{32}", upload) or not folder.is_dir():
        raise NotFound("That upload has expired: one is kept for a day. Upload it again.")
    return folder


def upload_values(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / "values.json").read_text()))


def upload_files(folder: Path) -> list[Path]:
    return sorted((folder / "files").iterdir())


def as_on_screen(folder: Path, sent: Mapping[str, Any]) -> tuple[Path, int | None]:
    """Return the upload with the choices that its preview sent, and the revision that it showed."""
    values = {key: value for key, value in sent.items() if key != "revision"}
    return _with_values(folder, values) if values else folder, whole_in(sent, "revision")


def _with_values(folder: Path, values: dict[str, Any]) -> Path:
    """Return an upload of the same files with these values. The earlier one stays as it was."""
    if _settings(values) == _settings(upload_values(folder)):
        return folder
    os.utime(folder)  # it must not expire while its files are taken over
    other = _new_upload(values)
    for file in upload_files(folder):
        try:
            (other / "files" / file.name).hardlink_to(file)
        except OSError:  # some file systems have no links
            shutil.copyfile(file, other / "files" / file.name)
    return other


def _settings(values: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return what a form's values say, without the empty fields and lines that a browser adds."""
    lines = {key: [*filter(None, map(str.strip, str(v).splitlines()))] for key, v in values.items()}
    return {key: given for key, given in lines.items() if given}


def _new_upload(values: dict[str, Any]) -> Path:
    remove_older(private_folder("uploads"))
    folder = private_folder("uploads", secrets.token_hex(16), "files").parent
    (folder / "values.json").write_text(json.dumps(values))
    return folder
