"""Which files of a folder or a zip archive are read, and that all the others are named."""

import zipfile

import pytest

from fiberloom_common.errors import InputError
from inventory.exporting import export
from tests.inventory.formats.drawn import CASES, kml, placemark
from tests.inventory.formats.gis_files import write_layer, zipped
from tests.inventory.formats.helpers import SAMPLES, faults, lengths, read, workbook, write

LINKS = "name,from,to,km\nL,A,B,9"
ROUTE = {"L": "LINESTRING (8 45, 9 45)"}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "plant").mkdir()
    return tmp_path / "plant"


def both_ways(folder):
    return folder, zipped(folder.with_suffix(".zip"), folder)


def test_maps_of_several_formats_in_one_archive():
    network, warnings = read(CASES / "zip-mixed/plant.zip")
    assert (len(network.nodes), len(network.links)) == (4, 4)
    assert "Not read" not in warnings


def test_every_file_beside_the_tables_is_named(folder):
    write(folder / "links.csv", LINKS)
    write(folder / "nodes.csv", "name\nA\nB")
    others = ["installed.csv", "map.kml", *(f"notes-{n}.txt" for n in range(7))]
    for name in (*others, ".DS_Store", "~$links.xlsx"):
        write(folder / name, "kind,quantity,site\ncoherent_transponder,2,A")
    (folder / "old").mkdir()
    write(folder / "old/links.csv", "from,to,km\nA,B,1")
    for path in both_ways(folder):
        network, warnings = read(path)
        assert lengths(network) == {"L": 9}
        assert ", ".join(others) + ", old/" in warnings
        assert "DS_Store" not in warnings and "~$" not in warnings
    network, warnings = read(folder, folder / "installed.csv")
    assert network.equipment and "installed.csv" not in warnings


def test_a_layer_in_two_formats_is_read_once(folder):
    write_layer(folder / "routes.shp", ROUTE)
    write_layer(folder / "routes.gpkg", {"M": "LINESTRING (8 45, 9 45.1)"})
    write(folder / "metadata.json", {"licence": "CC0"})
    for path in both_ways(folder):
        network, warnings = read(path)
        assert list(network.links) == ["L"]
        assert ": metadata.json, routes.gpkg. " in warnings


def test_an_archive_of_a_map_and_its_demands(folder):
    kml(folder, placemark("A", "8,45"), placemark("B", "9,45"), placemark("L", "8,45 9,45"))
    write(folder / "demands.csv", "origin,destination,wavelengths\nA,B,2")
    network, _ = read(both_ways(folder)[1])
    assert (list(network.links), list(network.demands)) == (["L"], ["A-B"])


@pytest.mark.parametrize("top", ["", "north/", "north\\"])
def test_our_own_export_imports_as_a_zip(folder, top):
    network, _ = read(SAMPLES / "map.geojson")
    export(network, folder)
    again, warnings = read(zipped(folder.with_suffix(".zip"), folder, top))
    assert again == network
    assert "Not read" not in warnings


def test_an_archive_of_one_file_is_that_file(folder):
    workbook(folder / "plan.xlsx", links=[["name", "from", "to", "km"], ["L", "A", "B", 9]])
    assert lengths(read(both_ways(folder)[1])[0]) == {"L": 9}


def test_a_refusal_names_what_is_there(folder):
    for name in ("a.pdf", "b.csv"):
        write(folder / name, LINKS)
    for path in both_ways(folder):
        assert "It holds a.pdf, b.csv." in faults(path)


def test_tables_in_two_folders_of_an_archive_are_not_guessed_at(tmp_path):
    with zipfile.ZipFile(tmp_path / "years.zip", "w") as archive:
        for year in (2025, 2026):
            archive.writestr(f"{year}/links.csv", LINKS)
    assert "several folders: 2025, 2026" in faults(tmp_path / "years.zip")


def test_a_part_of_a_shapefile_that_is_not_given_is_not_passed_over(folder):
    routes, spur = (write_layer(folder / f"{name}.shp", ROUTE) for name in ("routes", "spur"))
    assert "spur.dbf:None: It is only a part" in faults(routes, spur.with_suffix(".dbf"))


def test_a_refusal_for_want_of_links_names_the_map_that_was_not_read(folder):
    write(folder / "nodes.csv", "name\nA\nB")
    kml(folder, placemark("L", "8,45 9,45"))
    with pytest.raises(InputError, match=r"Not read from the folder plant: map\.kml"):
        read(folder)
