"""Maps in several files, and zip archives, through the upload."""

import io
import zipfile

from tests.inventory.formats.gis_files import write_layer


def test_a_shapefile_is_uploaded_in_parts_and_its_export_as_a_zip(api, name, tmp_path):
    def upload(files, **more):
        parts = [(io.BytesIO(data), file) for file, data in files.items()]
        return api.post("/api/import", data={"network": name, "files": parts, **more}).json

    write_layer(tmp_path / "routes.shp", {"L": "LINESTRING (8 45, 9 45)"})
    first = upload({path.name: path.read_bytes() for path in tmp_path.glob("routes.*")})
    assert round(first["length_km"], 1) == 78.6
    exported = io.BytesIO(api.get(f"/networks/{name}/export.zip").data)
    with zipfile.ZipFile(exported, "a") as archive:
        archive.writestr("survey.pdf", "%PDF")
    again = upload({"net.zip": exported.getvalue()}, replace="true")
    assert (again["revision"], again["length_km"]) == (first["revision"], first["length_km"])
    assert any("Not read from net.zip: survey.pdf" in warning for warning in again["warnings"])
