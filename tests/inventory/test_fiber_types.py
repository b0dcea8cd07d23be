"""The catalog's fiber types, band and penalties: typed in, checked, exported and stored."""

import re

import pytest

from inventory.catalog import Catalog
from inventory.exporting import export
from inventory.files.source import Source
from inventory.importing.catalog_file import toml_file
from inventory.report import Report
from inventory.store.properties import catalog_properties, stored_catalog
from tests.inventory.samples import faults, folder, mentions, read
from tests.inventory.test_optical_catalog import MODE

FIBER = "{{ name = '{}', dispersion_ps_per_nm_km = {}, effective_area_um2 = 70 }}"


@pytest.mark.parametrize(("slots", "thz"), [(100, 191.3), (384, 191.3), (768, 188.9)])
def test_a_catalog_of_an_earlier_release_keeps_its_band_and_has_no_penalties(slots, thz):
    stored = catalog_properties(Catalog(slots_per_pair=slots))
    old = {k: v for k, v in stored.items() if not re.search("penalty|band_start|fiber_type", k)}
    expected = Catalog(slots_per_pair=slots, band_start_thz=thz).without_penalties()
    assert stored_catalog(old) == expected != Catalog(slots_per_pair=slots, band_start_thz=thz)


def test_fiber_types_are_changed_and_added_and_a_limit_may_be_in_ps_per_nm(tmp_path):
    mode = MODE.format("x", 60).replace("max_km = 120", "max_ps_per_nm = 2400, pmd_penalty_db = 1")
    types = ", ".join(FIBER.format(*row) for row in [("nzdf", 4), ("LEAF", 4.2), ("DSF", 1)])
    toml = f"band_start_thz = 191.35\nmodes = [{{ {mode} }}]\nfiber_types = [{types}]"
    network = read(folder(tmp_path, catalog=toml)).network
    catalog = network.catalog
    texts = ["G.655", "leaf", "G654E", "G.653", None]
    assert [catalog.fiber_type(x).dispersion_ps_per_nm_km for x in texts] == [4, 4.2, 22, 1, 16.7]
    assert catalog.modes[0].max_ps_per_nm == pytest.approx(2400)
    assert catalog.centre_thz(2, catalog.modes[0]) == 191.4125
    assert stored_catalog(catalog_properties(catalog)) == catalog
    export(network, tmp_path / "out")
    assert read(tmp_path / "out").network.catalog == catalog


@pytest.mark.parametrize(
    ("texts", "name"),
    [
        (["", "G652D", "g.652.d", "ITU-T G.652", "SSMF", "SMF-28e+", "652", "NDSF"], "G.652"),
        (["G.655", "LEAF", "E-LEAF", "NZDF", "NZ-DSF", "G.655 (NZ DSF)", "TrueWave RS"], "G.655"),
        (["G.654.E", "LOF"], "G.654"),
        (["G.653 DSF", "DSF", "G.652/G.653"], None),
    ],
)
def test_usual_spellings_of_fiber_types(texts, name):
    for text in texts:
        assert getattr(Catalog().fiber_type(text), "name", None) == name, text
        assert not Catalog().is_unknown_fiber(text)


@pytest.mark.parametrize("text", ["OM3", "G.652 + G.655", "?"])
def test_an_unknown_fiber_type_is_the_default_which_the_older_settings_describe(text):
    catalog = Catalog(fiber_beta2_ps2_per_km=28, fiber_gamma_per_w_km=0.8)
    fiber = catalog.fiber_type(text)
    assert catalog.is_unknown_fiber(text)
    assert (fiber.beta2_ps2_per_km, fiber.gamma_per_w_km) == pytest.approx((28, 0.8))


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("band_start_thz = 192.1", "Start at 191.825 or below"),
        ("band_start_thz = 191.33", "The nearest that is on it is 191.33125"),
        (f"modes = [{{ {MODE.format('x', 60)}, max_ps_per_nm = 9 }}]", "one limit"),
        (
            f"modes = [{{ {MODE.format('x', 60)}, pmd_penalty_db = 1, penalty_free_pmd_ps = 10 }}]",
            "not below max_pmd_ps",
        ),
        (f"fiber_types = [{FIBER.format('G.653', 0)}]", "0.1 or more"),
        (f"fiber_types = [{FIBER.format('G.655', 4)}, {FIBER.format('NZDF', 5)}]", "Two fiber"),
        (f"fiber_beta2_ps2_per_km = 22\nfiber_types = [{FIBER.format('SSMF', 17)}]", "so does"),
    ],
)
def test_bad_figures(tmp_path, toml, words):
    (fault,) = faults(folder(tmp_path, catalog=toml))
    assert mentions([fault], "catalog.toml", words)


@pytest.mark.parametrize(
    ("toml", "thz"),
    [("te_price = 3", 191.3), ("band_start_thz = 191.325", 191.325)],
)
def test_importing_a_catalog_again_keeps_an_earlier_releases_rules(tmp_path, toml, thz):
    path = folder(tmp_path, catalog=toml) / "catalog.toml"
    read_back = toml_file(Source(path.name, path.read_bytes(), Report()))
    earlier = Catalog(band_start_thz=191.3).without_penalties()
    kept = read_back.in_place_of(earlier)
    assert (kept.band_start_thz, kept.modes) == (thz, earlier.modes)
    assert read_back.in_place_of(Catalog()) == read_back.catalog
