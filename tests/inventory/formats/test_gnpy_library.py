"""GNPy's equipment library, held against what GNPy itself reads from it; and fiber types."""

import json
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import gnpy
import numpy as np
import pytest

from inventory.exporting import export
from inventory.importing.reading import read_network
from tests.inventory.formats.helpers import faults, read
from tests.inventory.samples import mentions, written
from tests.inventory.tables.helpers import book

DATA = Path(gnpy.__file__).parent / "example-data"
LIBRARIES = sorted(DATA.glob("eqpt_config*.json"))
MODE = {"format": "m", "baud_rate": 32e9, "OSNR": 12, "bit_rate": 1e11, "min_spacing": 40e9}


@pytest.fixture
def links(tmp_path):
    return written(tmp_path / "links.csv", "from,to,km\nA,B,80\n")


def library(path, **mode):
    document = {"Transceiver": [{"type_variety": "T", "mode": [MODE | mode]}]}
    return written(path / "library.json", json.dumps(document))


@pytest.mark.parametrize("path", LIBRARIES, ids=lambda path: path.stem)
def test_modes_and_fibers_are_those_that_gnpy_reads(path, links, tmp_path):
    from gnpy.tools.json_io import load_equipment

    network, warnings = read(links, path)
    assert "has no prices" in warnings
    theirs = load_equipment(path)
    their_modes = [mode for each in theirs["Transceiver"].values() for mode in each.mode]
    for ours, mode in zip(network.catalog.modes, their_modes, strict=True):
        assert ours.name.endswith(mode["format"])
        assert (ours.gbps * 1e9, ours.osnr_db) == (mode["bit_rate"], mode["OSNR"])
        assert ours.slots * 12.5e9 == mode["min_spacing"]
        if table := mode["penalties"].get("chromatic_dispersion"):
            amounts = np.linspace(0, table["up_to_boundary"][-1], 25)
            line = (
                [ours.penalty_free_ps_per_nm, ours.max_ps_per_nm],
                [0, ours.dispersion_penalty_db],
            )
            assert np.interp(amounts, *line) == pytest.approx(
                np.interp(amounts, table["up_to_boundary"], table["penalty_value"]), abs=1e-6
            )
    for name, fiber in theirs["Fiber"].items():
        ours = network.catalog.fiber_type(name)
        assert ours.dispersion_ps_per_nm_km == pytest.approx(fiber.dispersion * 1e6)
        assert ours.effective_area_um2 == pytest.approx(fiber.effective_area * 1e12)
    export(network, tmp_path / "export")
    assert read(tmp_path / "export")[0].catalog == network.catalog


def test_a_library_leaves_prices_and_names_what_it_left_out(links):
    stored, _ = read(links)
    usual = stored.catalog.amplifiers  # GNPy's stock ones
    stored = replace(stored, catalog=replace(stored.catalog, te_price=9, amplifiers=usual[:1]))
    reading = read_network(DATA / "eqpt_config.json", "test", stored=stored)
    assert (reading.network.catalog.te_price, reading.network.catalog.amplifiers) == (9, usual)
    assert reading.replaced
    assert mentions(reading.warnings, "Raman", "left out", "hybrid_4pumps_lowgain")
    assert mentions(reading.warnings, "transmitter_osnr_db = 40")


def test_a_library_leaves_the_modes_that_parts_name(tmp_path, links):
    parts = written(tmp_path / "parts.csv", "name,kind,price,modes\nT,transponder,9,400G\n")
    network = read_network(library(tmp_path), "test", stored=read(links, parts)[0]).network
    assert [mode.name for mode in network.catalog.modes] == ["m", "400G"]


def test_a_bent_penalty_is_never_understated(tmp_path, links):
    points = [{"pmd": ps, "penalty_value": db} for ps, db in ((30, 1.5), (10, 0), (15, 1))]
    (mode,) = read(links, library(tmp_path, penalties=points))[0].catalog.modes
    assert (mode.penalty_free_pmd_ps, mode.max_pmd_ps, mode.pmd_penalty_db) == (10, 30, 4)
    assert mode.slots == 4


@pytest.mark.parametrize(
    ("mode", "words"),
    [({"OSNR": None}, "OSNR is missing"), ({"bit_rate": 100}, "gbps comes to"),
     ({"baud_rate": "fast"}, "not a number"), ({"penalties": [{"pmd": 3}]}, "penalty_value")],
)  # fmt: skip
def test_a_bad_mode_is_named(tmp_path, links, mode, words):
    assert mentions(["".join(faults(links, library(tmp_path, **mode)))], "T, mode 1 ('m')", words)


@pytest.mark.parametrize(
    ("varieties", "chosen"),
    [(("NZDF", "NZDF"), "NZDF"), (("SSMF", "LOF"), "LOF"), (("DSF", "SSMF"), "DSF")],
)
def test_a_link_takes_the_type_of_its_fibers(tmp_path, varieties, chosen):
    fibers = [
        {"uid": f"f{km}", "type": "Fiber", "type_variety": variety, "params": {"length": km}}
        for variety, km in zip(varieties, (30, 70), strict=True)
    ]
    others = {"A": "Roadm", "B": "Roadm", "amp": "Edfa"}
    row = ["A", "f30", "amp", "f70", "B"]
    document = {
        "elements": [*fibers, *({"uid": uid, "type": kind} for uid, kind in others.items())],
        "connections": [{"from_node": a, "to_node": b} for a, b in pairwise(row)],
    }
    network, warnings = read(written(tmp_path / "net.json", json.dumps(document)))
    assert network.links["A-B"].fiber_type == chosen
    assert ("several fiber types" in warnings) == (len(set(varieties)) > 1)


def test_a_workbook_gives_fiber_types(tmp_path):
    spans = "Node A,Node Z,Distance (km),Fiber type,lineic att / A,B,80,NZDF,0.2"
    network, _ = read(book(tmp_path, Nodes="City,Type / A,ROADM / B,ROADM", Links=spans))
    assert network.links["A-B"].fiber_type == "NZDF"


def test_a_maps_lease_is_shared_out_where_its_line_is_cut(tmp_path):
    def feature(kind, coordinates, **properties):
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    lease = {"fibreType": "G.655", "Annual lease (EUR)": 4000, "lease_ends": "2031-12-31"}
    features = [
        feature("Point", [10, 0], name="A", free_kw=2),
        feature("Point", [10.25, 0], name="B"),
        feature("Point", [11, 0], name="C"),
        feature("LineString", [[10, 0], [11, 0]], **lease),
    ]
    document = {"type": "FeatureCollection", "features": features}
    network, _ = read(written(tmp_path / "map.geojson", json.dumps(document)))
    assert network.nodes["A"].free_watts == 2000
    assert [(k.fiber_type, k.yearly_pair_price, k.lease_ends) for k in network.links.values()] == [
        ("G.655", pytest.approx(1000), "2031-12-31"),
        ("G.655", pytest.approx(3000), "2031-12-31"),
    ]
