"""Files that a browser sends."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from flask import request

from fiberloom_common.errors import InputError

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
