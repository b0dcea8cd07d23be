"""A design as a workbook, as GeoJSON or as JSON, with the inventory that it was made from."""

import json
from pathlib import Path

from cypher.database import connect
from design.reports.as_json import design_json
from design.store.designs import load_with_network
from fiberloom.api.designs.geojson import design_geojson
from fiberloom.api.designs.gnpy_export import export_gnpy
from fiberloom.api.designs.reading import reading_sheets
from fiberloom.api.designs.sheets import design_sheets
from fiberloom_common.errors import InputError, require_choice
from fiberloom_common.files import write_file
from fiberloom_common.spreadsheets import workbook_bytes

SUFFIXES = (".xlsx", ".geojson", ".json")


def export_design(design_id: str, path: Path | str, *, format: str | None = None) -> None:
    """Write a design to a file whose name ends in .xlsx, .geojson or .json.

    With `format="gnpy"`, write a transparent design to a folder that GNPy can check.
    """
    if format is not None:
        require_choice("format", format, ("gnpy",))
        export_gnpy(design_id, path)
        return
    write_file(path, exported_design(design_id, Path(path).suffix.lower()))


def exported_design(design_id: str, suffix: str) -> bytes:
    """The content of such a file."""
    if suffix not in SUFFIXES:
        raise InputError(f"A design exports to a file whose name ends in {', '.join(SUFFIXES)}.")
    network, design = connect().read(lambda tx: load_with_network(tx, design_id))
    if suffix == ".xlsx":
        reading = reading_sheets(network, design)
        return workbook_bytes({**design_sheets(network, design), **reading}, for_reading=[*reading])
    if suffix == ".geojson":
        return json.dumps(design_geojson(network, design), ensure_ascii=False).encode()
    return json.dumps(design_json(design), indent=2).encode()
