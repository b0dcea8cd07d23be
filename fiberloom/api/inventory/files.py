"""Inventories written as files: exports, the empty template, and the bundled examples."""

from pathlib import Path

from cypher.database import connect
from fiberloom_common.errors import Conflict, require_choice
from fiberloom_common.files import write_file
from inventory.store.networks import load_network

_EXAMPLES = Path(__file__).parents[2] / "examples"
_PRICE_LIST = "prices"  # the one example that is no network


def export_network(name: str, path: Path | str, revision: int | None = None) -> None:
    """Write a folder of CSV files with catalog.toml or, if `path` ends in .xlsx, a workbook."""
    from inventory.exporting import export

    export(connect().read(lambda tx: load_network(tx, name, revision)), Path(path))


def write_template(path: Path | str) -> None:
    """Write an empty workbook to fill in or, to a folder, its CSV files and catalog.toml."""
    from inventory.exporting import export, template_workbook
    from inventory.model import Network

    path = Path(path)
    _require_unused(path)
    if path.suffix.lower() == ".xlsx":
        write_file(path, template_workbook())
    else:
        export(Network(""), path)


def examples() -> list[str]:
    """The names of the bundled networks."""
    return sorted(folder.parent.name for folder in _EXAMPLES.glob("*/nodes.csv"))


def example_path(name: str) -> Path:
    """The folder of a bundled network or of the price list `prices`, for `import_network`."""
    require_choice("example", name, [*examples(), _PRICE_LIST])
    return _EXAMPLES / name


def write_example(name: str, folder: Path | str) -> None:
    """Copy the files of a bundled network, or the price list `prices`, to a new folder."""
    from inventory.exporting import write_folder

    files = {file.name: file.read_bytes() for file in example_path(name).iterdir()}
    _require_unused(Path(folder))
    write_folder(Path(folder), files)


def _require_unused(path: Path) -> None:
    """What is there may have been filled in since it was written."""
    if any(path.iterdir()) if path.is_dir() else path.exists():
        raise Conflict(f"{path} is already there, and was left as it is. Choose another name.")
