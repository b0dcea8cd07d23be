"""Folders in the home for what the dashboard keeps between requests, and over a restart."""

import shutil
import time
from contextlib import suppress
from pathlib import Path

from fiberloom_common import settings

DAY_SECONDS = 24 * 3600


def private_folder(*names: str) -> Path:
    """Return a folder of the home that only its owner can read. It is made if it is missing."""
    folder = settings.home()
    for name in ("", *names):
        folder /= name
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def remove_older(folder: Path, seconds: float = DAY_SECONDS) -> None:
    """Remove the files and folders in a folder that have not been changed for so long."""
    for entry in folder.iterdir():
        with suppress(OSError):  # another request may be removing it too
            if time.time() - entry.stat().st_mtime <= seconds:
                continue
            if entry.is_dir():
                shutil.rmtree(entry)
            else:
                entry.unlink()
