"""A vendor's price list: read as it is kept, joined to the catalog, stored and exported."""

from dataclasses import replace

import pytest

import fiberloom
from fiberloom_common.errors import Conflict, InputError
from inventory.exporting import export
from inventory.importing.reading import read_network, read_price_list
from inventory.parts import ClientPorts, Part
from inventory.tables.cells import BadCell
from inventory.tables.values.ports import as_ports
from tests.inventory.samples import AWKWARD_NAMES, faults, mentions, read, written
from tests.inventory.tables.helpers import book, files, network, reading, refusal

HEADER = "name,kind,price,modes,clients"
LIST = f"{HEADER} / Z,pluggable,4000,400G,1x400G|4x100G / M,muxponder,9000,100G,10x10G"
OTHER = "name,kind,price,modes,clients\nQ,transponder,20000,800G,2x400G\n"
INSTALLED = "site,part,quantity / A,M,2"
AS_KEPT = """\
ACME Photonics, price list 2031
All prices in EUR. Valid until March

Part No.,Category,Description,Modes,Client interfaces,List price,Power (kW),Height (RU),Maintenance
Coherent optics
Z,Coherent pluggable,QSFP-DD,"200g, 400G","4x100GE, 1x400GE","€4,000",0.024,-,8%
M,Muxponder,Ten ports,100G,10 x 10GE,9k,0.13,1U,8%
Line system
I,ILA,,,,"7,500.50",90 W,0.5,n/a
S,Shelf,,,,600,,4,
L,Licence,,,,on request,,,
Total,,,,,21100.5,,,
Notes: freight is extra
"""
PORTS = (ClientPorts(4, 100), ClientPorts(1, 400))
PARTS = (
    Part("Z", "pluggable", 4000, ("200G", "400G"), PORTS, watts=24, support_percent=8),
    Part("M", "transponder", 9000, ("100G",), (ClientPorts(10, 10),), None, None, None, 130, 1, 8),
    Part("I", "line_amplifier", 7500.5, watts=90, rack_units=0.5),
    Part("S", "Shelf", 600, rack_units=4),
)


def again(stored, *paths):
    return read_network(paths, "net", stored=stored)


def test_a_list_is_read_as_its_vendor_keeps_it(tmp_path):
    result = read([files(tmp_path), written(tmp_path / "acme.csv", AS_KEPT)])
    assert result.network.catalog.parts == PARTS
    assert result.network.catalog.currency == "EUR"
    assert mentions(result.warnings, "never designed", "S (Shelf)")
    assert mentions(result.warnings, "no price", "L in row 11")
    assert mentions(result.warnings, "not read", "Description")


def test_a_quote_with_numbered_items_and_a_row_of_units(tmp_path):
    quote = (
        "Item,Model,Type,Modes,Price\n,,,,USD\n"
        "1,Z,400G ZR+ pluggable,400G,40\n2,G,Client pluggable,,3\n"
    )
    catalog = read([files(tmp_path), written(tmp_path / "acme.csv", quote)]).network.catalog
    assert catalog.parts == (
        Part("Z", "pluggable", 40, ("400G",)),
        Part("G", "Client pluggable", 3),
    )
    assert catalog.currency == "USD"


@pytest.mark.parametrize("title", ["Equipment", "Catalog", "Equipment prices", "Acme equipment"])
def test_a_vendor_may_call_its_list_as_we_call_other_tables(tmp_path, title):
    sheets = {"spans": "From,To,km / A,B,80", title: "Model,Type,Price / R,Raman,9"}
    assert read(book(tmp_path, **sheets)).network.catalog.parts == (Part("R", "raman", 9),)


def test_other_sheets_with_prices_are_no_price_list(tmp_path):
    sheets = {
        "spans": "From,To,km / A,B,80",
        "Sites": "Name,Type,Cost / A,ROADM,5 / B,ILA,3",
        "Prices": "Name,Type,Cost / Digging,Civil works,9",
    }
    result = read(book(tmp_path, **sheets))
    assert not result.network.catalog.parts
    assert result.network.nodes["A"].custom == {"Type": "ROADM", "Cost": "5"}
    assert mentions(result.warnings, "not read", "Prices")


def test_a_sheet_is_read_with_its_number_formats(tmp_path):
    def formatted(workbook):
        workbook["Acme"]["C2"].number_format = '#,##0 "SEK"'
        workbook["Acme"]["D2"].number_format = "0%"

    sheets = {"Acme": "Model,Type,Unit price,Support / R,Raman amplifier,9000,0.08"}
    path = book(tmp_path, formatted, spans="From,To,km / A,B,80", **sheets)
    catalog = read(path).network.catalog
    assert catalog.parts == (Part("R", "raman", 9000, support_percent=8),)
    assert catalog.currency == "SEK"


@pytest.mark.parametrize(
    ("header", "cell", "price"),
    [("Price (k€)", "4.5", 4500), ("Price kEUR", "4.5", 4500), ("Cost", '"4.500,-"', 4500)],
)
def test_prices_in_other_units(tmp_path, header, cell, price):
    options = {"decimal": "comma"} if "," in cell else {}
    net = network(tmp_path, options, parts=f"name,kind,{header} / R,ROADM,{cell}")
    assert net.catalog.parts[0].price == price


@pytest.mark.parametrize(
    ("cell", "ports"),
    [
        ("8x100G|2x400G", "8x100G 2x400G"),
        ("4 × 100GbE (QSFP28) or 1 × 400GbE QSFP-DD", "4x100G 1x400G"),
        ("4x100GE/OTU4", "4x100G"),
        ("4x100G/1x400G", "4x100G 1x400G"),
        ("up to 10x10GE; 10xOTU2", "10x10G"),
        ("2x100GE + 2xOTU4", "4x100G"),
        ("4x2,5G", "4x2.5G"),
        ("100GE", "1x100G"),
        ("any", ""),
    ],
)
def test_client_ports(cell, ports):
    assert " ".join(map(str, as_ports(cell))) == ports


@pytest.mark.parametrize("cell", ["8", "8x100", "0x100G", "4x0G", "4x10G/25G", "many", "|"])
def test_ports_that_give_no_count_and_rate_are_refused(cell):
    with pytest.raises(BadCell, match="client ports"):
        as_ports(cell)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("X,pluggable,1,400G-HL,", ["unknown mode, '400G-HL'", "Did you mean '400G-LH'"]),
        ("M,pluggable,1,400G,", ["already a part 'M' in row 3", "Rename"]),
        ("X,transponder,1,100G|200G,1x400G", ["400G client ports", "carries 200", "Correct"]),
        ("X,transponder,-1,100G,", ["price of -1", "0 or more"]),
        ("X,transponder,on request,100G,", ["price is 'on request'"]),
        ("X,,1,100G,", ["kind is empty"]),
    ],
)
def test_a_bad_part_is_named_with_its_row_and_remedy(tmp_path, row, words):
    assert mentions([refusal(tmp_path, parts=f"{LIST} / {row}")], "parts.csv", "row 4", *words)


def test_prices_in_another_currency_are_refused(tmp_path):
    written(tmp_path / "catalog.toml", 'currency = "€"')
    fault = refusal(tmp_path, parts="name,kind,Price (USD) / R,raman,9")
    assert mentions([fault], "row 1", "in USD", "Convert")
    assert "row 3" in refusal(tmp_path, parts="name,kind,price / R,raman,9 EUR / S,raman,£9")
    assert "in GBP" in refusal(tmp_path, parts="name,kind,price,Currency / R,raman,9,gbp")
    assert network(tmp_path, parts="name,kind,Price (EUR) / R,raman,9").catalog.currency == "€"


def test_two_lists_are_refused_unless_one_is_singled_out(tmp_path):
    written(tmp_path / "spans.csv", "from,to,km\nA,B,80\n")
    lists = [written(tmp_path / f"prices-{vendor}.csv", OTHER) for vendor in "ab"]
    assert mentions(faults(tmp_path), "both price lists", "--parts")
    assert mentions(faults([tmp_path / "spans.csv", *lists]), "both price lists", "--parts")
    assert read([tmp_path, lists[1]]).network.catalog.has_cards


def test_a_list_that_a_folder_does_not_call_parts_is_named(tmp_path):
    result = reading(tmp_path, prices=LIST)
    assert not result.network.catalog.parts
    assert mentions(result.warnings, "prices.csv was not read")


def test_a_list_and_a_catalog_each_leave_the_other(tmp_path):
    written(tmp_path / "catalog.toml", 'margin_db = 3\ncurrency = "EUR"')
    stored = network(tmp_path, parts=LIST, equipment=INSTALLED)
    relisted = again(stored, written(tmp_path / "other.csv", OTHER))
    assert relisted.replaced == ("parts",)
    catalog = relisted.network.catalog
    assert [(p.name, p.discontinued) for p in catalog.parts] == [("Q", False), ("M", True)]
    assert catalog.part("M").clients == (ClientPorts(10, 10),)
    assert (catalog.margin_db, catalog.currency) == (3, "EUR")

    recatalogued = again(stored, written(tmp_path / "new.toml", "margin_db = 1"))
    assert recatalogued.replaced == ("catalog",)
    assert recatalogued.network.catalog == replace(stored.catalog, margin_db=1)


def test_a_catalog_cannot_take_away_the_modes_of_the_stored_list(tmp_path):
    stored = network(tmp_path, parts=LIST)
    mode = 'name="400G"\ngbps=400\ngbaud=60\nslots=6\nosnr_db=24\nmax_km=700\nmax_pmd_ps=20'
    with pytest.raises(InputError) as refused:
        again(stored, written(tmp_path / "new.toml", f"[[modes]]\n{mode}"))
    assert mentions(map(str, refused.value.faults), "'M'", "'100G'", "new price list")


def test_another_list_is_read_for_one_design(tmp_path):
    stored = network(tmp_path, parts=LIST, equipment=INSTALLED)
    sheets = {"links": "from,to,km / X,Y,5", "Quote": OTHER.strip().replace("\n", " / ")}
    priced = read_price_list(book(tmp_path, **sheets), stored).network
    assert [part.name for part in priced.catalog.parts] == ["Q", "M"]
    assert replace(priced, catalog=stored.catalog) == stored
    for path in (tmp_path / "links.csv", written(tmp_path / "none.csv", HEADER), tmp_path / "gone"):
        with pytest.raises(InputError, match="price list was not used"):
            read_price_list(path, stored)


def test_circuits_and_installed_parts_that_the_list_lacks_are_named(tmp_path):
    demands = "name,origin,destination,gbps / D1,A,B,10GE / D2,B,C,2x40G / D3,A,C,40"
    equipment = "site,kind,part,quantity / A,Muxponder,Old,1"
    warnings = reading(tmp_path, parts=LIST, demands=demands, equipment=equipment).warnings
    (uncarried,) = [line for line in warnings if "can carry" in line]
    assert mentions([uncarried], "40 Gb/s", "Add a card", "(1): D2 in row 3 of")
    assert mentions(warnings, "not on the price list", "Old at A in row 2")


@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_a_list_survives_an_export(tmp_path, target):
    demands = "name,origin,destination,gbps / D1,A,B,3x10GE / D2,B,C,100"
    net = network(tmp_path, parts=LIST, equipment=INSTALLED, demands=demands)
    names = [*AWKWARD_NAMES, "Total", "Note: x", "n/a"]
    more = [Part(name, "raman", 1 / 3, gain_db=12.5, noise_figure_db=-1) for name in names]
    gone = Part("G", "pluggable", 0, ("lost",), host_price=0, watts=1.234, discontinued=True)
    parts = (*PARTS, *more, gone, Part("P", "Patch, cord", 1234.567))
    net = replace(net, catalog=replace(net.catalog, parts=parts))
    export(net, tmp_path / target)
    assert read(tmp_path / target).network == net


def test_the_store_keeps_a_list_with_its_history(tmp_path, name, database):
    first = files(tmp_path, parts=LIST, equipment=INSTALLED)
    assert fiberloom.import_network(first, name).parts == 2
    stored = fiberloom.load_network(name)
    assert replace(stored, name="net") == read(first).network
    other = written(tmp_path / "other.csv", OTHER)
    with pytest.raises(Conflict, match="already has parts"):
        fiberloom.import_network(other, name)
    fiberloom.import_network(other, name, replace=True)
    changes = {c.name: c for c in fiberloom.changes(name, kind="part")}
    assert {n: c.action for n, c in changes.items()} == {
        "Z": "deleted",
        "M": "changed",
        "Q": "added",
    }
    assert "clients 2x400G" in changes["Q"].detail
    assert fiberloom.load_network(name, revision=1) == stored
    fiberloom.copy_network(name, f"{name}-copy")
    assert [part["name"] for part in fiberloom.list_items(f"{name}-copy", "parts")] == ["Q", "M"]


def test_the_example_list_fits_the_default_catalog(tmp_path):
    fiberloom.write_example("prices", tmp_path / "prices")
    plain = read(fiberloom.example_path("nz"))
    priced = read([fiberloom.example_path("nz"), tmp_path / "prices"])
    assert priced.warnings == plain.warnings
    assert replace(priced.network, catalog=plain.network.catalog) == plain.network
    kinds = {part.kind for part in priced.network.catalog.parts}
    assert kinds == {"pluggable", "transponder", "roadm_degree", "line_amplifier", "raman"}
