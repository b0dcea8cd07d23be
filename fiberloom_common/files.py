"""Files are written whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fiberloom_common.errors import InputError

PRIVATE = 0o600


def require_writable(path: Path) -> None:
    """Refuse a path at which no file can be. Missing folders are made."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{path.parent} is not a folder. Choose another place.") from None


@contextmanager
def replacing(path: Path | str, mode: int = 0o666) -> Iterator[Path]:
    """A temporary file that takes the place of `path` if the block ends without an error.

    Missing folders are made. The temporary name keeps the suffix, which some writers go by.
    """
    path = Path(path)
    require_writable(path)
    temporary = path.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        temporary.touch(mode, exist_ok=False)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(path)
    except OSError as error:
        if error.filename in (None, str(temporary)):
            error.filename = str(path)  # the user never sees the temporary name
        raise
    finally:
        temporary.unlink(missing_ok=True)


def write_file(path: Path | str, content: str | bytes, mode: int = 0o666) -> None:
    """Text is written as UTF-8, with its line ends as they are."""
    with replacing(path, mode) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)
