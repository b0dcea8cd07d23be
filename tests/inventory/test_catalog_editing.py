"""The catalog and its parts, edited under the checks of an import."""

from dataclasses import fields, replace

import pytest

from fiberloom_common.errors import Conflict, InputError
from inventory.catalog import SECTIONS, Catalog, Mode
from inventory.catalog_settings import COMPONENTS, LISTS, SETTINGS
from inventory.changes import summary
from inventory.editing.catalog import add_entry, delete_entry, edit_entry, edit_settings
from inventory.exporting import export
from inventory.importing.reading import read_network
from inventory.store.networks import changes_between

FILES = {
    "nodes.csv": "name\nA\nB\n",
    "links.csv": "name,from,to,length_km,fiber_type\nAB,A,B,80,LEAF\n",
    "demands.csv": "name,origin,destination,gbps\nD,A,B,400\n",
    "parts.csv": "name,kind,price,modes\nCard,transponder,900,100G|400G\nAmp,line_amplifier,90,\n",
    "equipment.csv": "name,part,quantity,site\nE,Card,2,A\n",
    "catalog.toml": 'currency = "EUR"\n[[fiber_types]]\nname = "LEAF"\n'
    "dispersion_ps_per_nm_km = 4.2\neffective_area_um2 = 72\n",
}
MODE = {"name": "ZR", "gbps": "400", "gbaud": "60", "slots": "6", "osnr_db": "26", "max_pmd_ps": 9}
PART, MODES, FIBERS = LISTS["part"], LISTS["mode"], LISTS["fiber_type"]


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    folder = tmp_path_factory.mktemp("priced")
    for file, text in FILES.items():
        (folder / file).write_text(text)
    return read_network(folder, "net").network


def test_every_field_of_the_catalog_can_be_edited():
    lists = {listed.plural for listed in LISTS.values()}
    assert {field.name for field in fields(Catalog)} <= {*SETTINGS, *COMPONENTS, *lists}
    assert {setting.words.section for setting in SETTINGS.values()} == set(SECTIONS)


def test_an_edited_catalog_is_what_its_export_imports_as(network, tmp_path):
    settings = {
        "te_price": "1200",
        "wavelength_gbps": 200,
        "failures": {"te": {"repair_hours": 5}},
    }
    new = edit_settings(network, settings).network
    new = add_entry(
        new, LISTS["module"], {"size": 10, "amplifier_price": 5, "mux_price": 6}
    ).network
    new = edit_entry(new, LISTS["reach"], "162.0", {"km": "90"}).network
    new = delete_entry(new, LISTS["amplifier"], "35").network
    new = add_entry(new, MODES, MODE | {"max_ps_per_nm": "1670"}).network
    new = edit_entry(new, FIBERS, "g652", {"effective_area_um2": 80}).network
    part = {"name": "P", "kind": "Muxponder", "price": "1.2k", "modes": "zr", "watts": "0.1 kW"}
    new = add_entry(new, PART, part).network
    catalog = new.catalog
    assert (catalog.te_price, catalog.te.repair_hours, catalog.modules[0].size) == (1200, 5, 10)
    assert (catalog.reaches[-1].km, len(catalog.amplifiers)) == (90, 2)
    assert catalog.modes[-1] == Mode("ZR", 400, 60, 6, 26, 100, 9)
    assert catalog.default_fiber.effective_area_um2 == 80
    added = catalog.part("P")
    assert (added.kind, added.price, added.modes, added.watts) == (
        "transponder",
        1200,
        ("ZR",),
        100,
    )
    assert new.demands["D"].wavelengths == 2
    export(new, tmp_path)
    assert read_network(tmp_path, "net").network == new
    assert edit_settings(new, {"te_price": ""}).network.catalog == replace(catalog, te_price=75)


@pytest.mark.parametrize(
    ("kind", "name", "values", "faulty"),
    [
        (None, None, {"te_price": -1, "margin_db": "much"}, ["te_price", "margin_db"]),
        (None, None, {"failures.mux.repair_hours": True}, ["failures.mux.repair_hours"]),
        (None, None, {"band_start_thz": 191.301}, ["band_start_thz"]),
        (None, None, {"slots_per_pair": 2}, ["slots_per_pair"]),
        ("mode", None, MODE, ["max_km"]),
        ("mode", "400G", {"gbaud": 120}, ["slots"]),
        ("mode", "400G", {"name": "100G"}, ["name"]),
        ("module", "20", {"size": 40}, ["size"]),
        ("module", "20", {"size": 2.5, "mux_price": ""}, ["size", "mux_price"]),
        ("amplifier", "16", {"min_gain_db": 20}, ["min_gain_db"]),
        ("fiber_type", "G.655", {"name": "Other"}, ["name"]),
        ("part", None, {"name": "P", "price": -1}, ["kind", "price"]),
        ("part", "Card", {"modes": "900G"}, ["modes"]),
        ("part", "Card", {"clients": "1x800G"}, ["clients"]),
        ("part", "Card", {"price": "$5"}, ["price"]),
        ("part", "Card", {"kind": "raman"}, ["kind"]),  # it is installed as a card
        ("part", "Card", {"name": "Amp"}, ["name"]),
    ],
)
def test_a_fault_names_its_field(network, kind, name, values, faulty):
    with pytest.raises(InputError) as refusal:
        if kind is None:
            edit_settings(network, values)
        elif name is None:
            add_entry(network, LISTS[kind], values)
        else:
            edit_entry(network, LISTS[kind], name, values)
    assert list(refusal.value.fields) == faulty
    assert not any(fault.file for fault in refusal.value.faults)


def test_an_installed_part_becomes_discontinued_and_another_goes(network):
    edited = delete_entry(network, PART, "Card")
    assert edited.network.catalog.part("Card").discontinued
    assert "discontinued" in edited.warnings[0]
    with pytest.raises(Conflict, match="equipment 'E'"):
        delete_entry(edited.network, PART, "Card")
    assert list(PART.entries(delete_entry(network, PART, "Amp").network.catalog)) == ["Card"]


def test_what_names_an_entry_follows_its_rename(network):
    edited = edit_entry(network, PART, "Card", {"name": "Card 2"})
    assert edited.network.equipment["E"].part == "Card 2"
    changes = changes_between(network, edited.network, edited.renames)
    assert summary(changes) == "1 equipment changed, 1 part renamed"
    renamed = edit_entry(network, MODES, "400G", {"name": "Fast"}).network
    assert renamed.catalog.part("Card").modes == ("100G", "Fast")
    renamed = edit_entry(network, FIBERS, "leaf", {"name": "Ours"}).network
    assert renamed.links["AB"].fiber_type == "Ours"


def test_what_cannot_be_deleted(network):
    with pytest.raises(Conflict, match="part 'Card'"):
        delete_entry(network, MODES, "400G")
    for name in ("G.652", "G.655"):
        with pytest.raises(Conflict, match="built in"):
            delete_entry(network, FIBERS, name)
    one = edit_settings(network, {"reaches": [{"km": 100, "max_spans": 3}]}).network
    with pytest.raises(Conflict, match="only one"):
        delete_entry(one, LISTS["reach"], "100")
