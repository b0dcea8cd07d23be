"""A vendor's optical figures: typed in, checked, exported and stored."""

import pytest

import fiberloom
from inventory.catalog import Amplifier, Catalog, Mode
from inventory.exporting import export
from inventory.store.properties import catalog_properties, stored_catalog
from tests.inventory.samples import faults, folder, mentions, read

MODE = "name = '{}', gbps = 400, gbaud = {}, slots = 6, osnr_db = 26, max_km = 120, max_pmd_ps = 10"
AMPLIFIER = "min_gain_db = {}, max_gain_db = {}, nf_at_min_gain_db = {}, nf_at_max_gain_db = 5"
VENDOR = f"""currency = "€"
margin_db = 1.5
modes = [{{ {MODE.format("400", 59.8)} }}, {{ {MODE.format("=ZR+", 60)} }}]
amplifiers = [{{ {AMPLIFIER.format(20, 30, 7.5)} }}, {{ {AMPLIFIER.format(9, 9, 5)} }}]
"""


def test_a_vendors_figures_survive_both_exports_and_the_store(tmp_path, database, name):
    network = read(files := folder(tmp_path, catalog=VENDOR)).network
    assert network.catalog == Catalog(
        currency="€",
        margin_db=1.5,
        modes=(Mode("400", 400, 59.8, 6, 26, 120, 10), Mode("=ZR+", 400, 60, 6, 26, 120, 10)),
        amplifiers=(Amplifier(9, 9, 5, 5), Amplifier(20, 30, 7.5, 5)),
    )
    fiberloom.import_network(files, name)
    assert fiberloom.load_network(name).catalog == network.catalog
    for path in (tmp_path / "out", tmp_path / "out.xlsx"):
        export(network, path)
        assert read(path).network.catalog == network.catalog


def test_a_catalog_stored_without_optics_has_the_defaults():
    stored = catalog_properties(Catalog(te_price=3))
    old = {k: v for k, v in stored.items() if not k.startswith("mode_") and not k.endswith("_db")}
    assert stored_catalog(old) == Catalog(te_price=3).without_penalties()


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("currency = 978", "Give text in quotes"),
        ('currency = "a\\nb"', "on one line"),
        ("roadm_output_dbm = 18.24", "at most -5"),
        ("fiber_loss_db_per_km = 22", "at most 2"),
        ("slots_per_pair = 3", "No mode fits in 3 slots"),
        ("modes = []", "[[modes]]"),
        ("[[modes]]\nname = 'x'\ngbps = 100", "lacks gbaud and slots"),
        (f"modes = [{{ {MODE.format('', 60)} }}]", "1 to 40 characters"),
        (f"modes = [{{ {MODE.format('x', 76)} }}]", "76 GBd does not fit in 6 slots"),
        (f"modes = [{{ {MODE.format('x', 60)} }}, {{ {MODE.format('x', 9)} }}]", "Two modes"),
        (f"amplifiers = [{{ {AMPLIFIER.format(30, 20, 7)} }}]", "min_gain_db is above"),
        (f"amplifiers = [{{ {AMPLIFIER.format(20, 30, 4)} }}]", "noise figure is lower"),
    ],
)
def test_bad_figures(tmp_path, toml, words):
    (fault,) = faults(folder(tmp_path, catalog=toml))
    assert mentions([fault], "catalog.toml", words)
