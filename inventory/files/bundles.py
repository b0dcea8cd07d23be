"""A folder or a zip archive, as the files that it holds."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from inventory import limits
from inventory.files.source import Source
from inventory.report import Place, Report, refusal

# What operating systems and Excel add by themselves.
_CLUTTER = re.compile(r"(^|/)(__MACOSX(/|$)|\.[^/.]|~\$|Thumbs\.db$|desktop\.ini$)", re.IGNORECASE)
_GEODATABASE = ".gdb"  # a folder that counts as one file
# The rest of its files are indexes and locks. Those that end in .cdf are compressed tables.
_TABLE_FILE = re.compile(r"a[0-9a-f]{8}\.(gdbtable|gdbtablx|gdbtable\.cdf)", re.IGNORECASE)


@dataclass(frozen=True)
class Bundle:
    name: str  # as shown in messages
    files: list[PurePosixPath]  # an archive's at any depth; a folder's own, but not its folders'
    folders: list[str]  # those of a folder, which are not looked into
    open: Callable[[PurePosixPath], Source]
    archive: Source | None = None


def of_folder(folder: Path, report: Report, code_page: str | None) -> Bundle:
    def open_file(file: PurePosixPath) -> Source:
        return open_path(folder / file, report, code_page)

    paths = [path for path in sorted(folder.iterdir()) if not _CLUTTER.search(path.name)]
    files = [PurePosixPath(path.name) for path in paths if not is_folder(path)]
    folders = [path.name for path in paths if is_folder(path)]
    return Bundle(str(folder), files, folders, open_file)


def of_archive(archive: Source) -> Bundle:
    members: dict[PurePosixPath, list[str]] = {}
    for member in archive.archive.infolist():
        name = member.filename.replace("\\", "/")  # as some programs on Windows write it
        if not name.endswith("/") and not _CLUTTER.search(name):
            file = PurePosixPath(name)
            is_in_geodatabase = file.parent.suffix.lower() == _GEODATABASE
            if _TABLE_FILE.fullmatch(file.name) and not is_in_geodatabase:
                file = file.parent / f"map{_GEODATABASE}"  # only its content was zipped
            members.setdefault(file.parent if is_in_geodatabase else file, []).append(
                member.filename
            )

    def open_file(file: PurePosixPath) -> Source:
        if file.suffix.lower() != _GEODATABASE:
            return archive.member(members[file][-1]).filled()
        names = {re.split(r"[/\\]", member)[-1].lower(): member for member in members[file]}
        tables = {n: archive.member(names[n]).data for n in names if _TABLE_FILE.fullmatch(n)}
        return Source(f"{archive.name}/{file}", b"", archive.report, inside=tables)

    return Bundle(archive.name, list(members), [], open_file, archive)


def is_folder(path: Path) -> bool:
    """Return whether a path is a folder of files, and not a file geodatabase."""
    return path.is_dir() and path.suffix.lower() != _GEODATABASE


def open_path(path: Path, report: Report, code_page: str | None) -> Source:
    """Open a file, or a file geodatabase."""
    if not path.is_dir():
        return Source.open(path, report, code_page)
    files = [file for file in path.iterdir() if _TABLE_FILE.fullmatch(file.name)]
    if sum(file.stat().st_size for file in files) > limits.UNPACKED_BYTES:
        cause = f"It is larger than the limit of {limits.UNPACKED_BYTES // 2**20} MB."
        raise refusal(Place(path.name), cause, "Export only the backbone.")
    tables = {f.name.lower(): Source.open(f, report).data for f in files if f.stat().st_size}
    return Source(path.name, b"", report, inside=tables)
