"""Circuit sheets as operators keep them."""

from dataclasses import replace

import pytest

import fiberloom
from fiberloom_common.errors import InputError
from inventory.circuit_sheets.channels import channels_in
from inventory.circuit_sheets.reading import read_circuit_sheets
from inventory.circuits import RunningPath
from inventory.importing.options import ImportOptions
from inventory.importing.reading import read_network
from inventory.model import Demand, Hut, HutStop, Link, Node
from inventory.tables.cells import BadCell
from tests.inventory.samples import network_of
from tests.inventory.tables.helpers import book

TRIANGLE = network_of(
    *map(Node, "ABC"),
    Link("AB", "A", "B", 60, huts=(HutStop("Mill", 30),)),
    Link("BC", "B", "C", 60),
    Link("AC", "A", "C", 60),
    Hut("Mill"),
)
HEAD = "Circuit ID,A End,Z End,Rate,Route"


@pytest.fixture
def read(tmp_path):
    def read(text, network=TRIANGLE, columns=(), **more):
        path = tmp_path / "sheet.csv"
        path.write_text(text.replace(" / ", "\n") + "\n", "utf-8")
        return read_circuit_sheets(path, network, ImportOptions(columns=columns), **more)

    return read


def said(sheet):
    return "\n".join(sheet.warnings)


@pytest.mark.parametrize(
    "header",
    [
        "Route,Protect route,Frequency (THz),Protect frequency (THz),Card,Protect card,Mode,Regen",
        "Working Path,Backup Path,Wavelength,Backup wavelength,Transponder,Backup transponder,"
        "Line mode,3R sites",
        "Path A,Path B,ITU Ch,Prot. Ch,Card type,Card (protect),Modulation,Regenerated at",
        "Primary,Secondary,Lambda (nm),Secondary lambda,Model,Standby card,Mode,Regenerators",
    ],
)
def test_both_paths_are_read_under_their_usual_headers(read, header):
    sheet = read(
        f"Service,From,To,Rate,Customer,{header} / S,B,A,100G,Bank,A-B,C,C34,H35,X,Y,200G,C"
    )
    (circuit,) = sheet.circuits
    assert circuit.working == RunningPath(("AB",), 193.4, "X", "200G")
    assert circuit.protect == RunningPath(("BC", "AC"), 193.55, "Y", None, ("C",))
    demand = sheet.network.demands["S"]
    assert (demand.protection, demand.gbps, demand.custom) == (
        "dedicated",
        100,
        {"Customer": "Bank"},
    )


@pytest.mark.parametrize(
    ("thz", "cells"),
    [
        (193.4, [193.4, "193,400", "193.4 THz", 193400, "193 400 GHz", 19340, "C34", "ch 34", 34]),
        (193.4, ["1550.12", "1550,12 nm", "ITU-34", "1.934E+02", "C34 (193.40)"]),
        (193.45, ["H34", "34.5", "34,5", "C34.5", 1549.72]),
        (187.05, ["Q70"]),
    ],
)
def test_channels_in_any_unit(thz, cells):
    for cell in cells:
        assert channels_in(cell) == [pytest.approx(thz, abs=0.001)], cell


@pytest.mark.parametrize("cell", ["blue", 1310, "34.3", 0.5e9, "193.4 dB"])
def test_what_is_no_channel(cell):
    with pytest.raises(BadCell):
        channels_in(cell)


def test_a_vendors_channel_numbers_are_not_taken_for_itu_ones(read):
    sheet = read(f"{HEAD},Channel / X,A,B,100G,AB,1 / Y,A,B,100G,AB,2 / Z,A,B,100G,AB,34")
    assert [circuit.working.thz for circuit in sheet.circuits] == [None] * 3
    assert "not ITU channels" in said(sheet)


def test_a_bad_route_or_channel_is_named_and_the_rest_load(read):
    sheet = read(
        f"{HEAD},Channel,Protection / X,A,B,100G,A > Q > B,C21, / Y,A,B,100G,AB,blue,1+1"
        " / Z,A,B,,A > B,C22,"
    )
    lost, half, whole = sheet.circuits
    assert (lost.working, lost.place.row) == (None, 2)
    assert "names 'Q', which is no node" in lost.unfollowed
    assert half.working == RunningPath(("AB",)) and "protect route is missing" in half.unfollowed
    assert (whole.working.thz, whole.unfollowed) == (192.2, None)
    assert "Y in row 3 has 'blue'" in said(sheet) and "one wavelength (1): Z in row 4" in said(
        sheet
    )


@pytest.mark.parametrize(
    ("word", "protect_route", "protection"),
    [
        *((word, "C", "dedicated") for word in ("1+1", "OCh SNCP", "Y-cable", "Yes", "", "Gold")),
        *((word, "", "none") for word in ("1+0", "Unprotected", "No", "-", "", "Diverse")),
        ("Restoration", "C", "none"),
    ],
)
def test_words_for_protection(read, word, protect_route, protection):
    sheet = read(f"{HEAD},Protection mode,Protect route / X,A,B,100G,AB,{word},{protect_route}")
    assert sheet.network.demands["X"].protection == protection
    assert bool(sheet.circuits[0].protect) == (protection == "dedicated")


def test_each_path_may_have_its_own_row(read):
    sheet = read(f"{HEAD},Role,Ch / X,A,B,100G,C,Protect,C22 / X,A,B,100G,AB,Working,C21")
    (circuit,) = sheet.circuits
    assert (circuit.working, circuit.protect) == (
        RunningPath(("AB",), 192.1),
        RunningPath(("AC", "BC"), 192.2),
    )


def test_a_newer_sheet_updates_ceases_and_keeps(read):
    old = [Demand(name, "A", "B", 1, 30, custom={"Owner": "Kim"}) for name in ("X", "Y", "Other")]
    stored = replace(TRIANGLE, demands={demand.name: demand for demand in old})
    text = (
        f"{HEAD},Status,Diverse from / X,A,C,10G,AC,Pending cease,Y / Y,A,Gone,?,,Ceased,X"
        " / Z,A,B,100G,AB,Planned,"
    )
    sheet = read(text, stored)
    assert (list(sheet.network.demands), sheet.ceased) == (["X", "Other"], ("Y",))
    demand = sheet.network.demands["X"]
    assert (demand.destination, demand.gbps, demand.max_downtime_min) == ("C", 10, 30)
    assert (demand.diverse_from, demand.custom["Owner"]) == ((), "Kim")
    for named in ("(1): Y in row 3", "(1): Z in row 4", "X in row 2 names 'Y'"):
        assert named in said(sheet)
    assert list(read(text, stored, replace=True).network.demands) == ["X"]


def test_unknown_headers_are_told_by_their_cells_or_mapped(read):
    text = "Name,From,To,Rate,Reitti,Taajuus,Vara / X,A,B,100G,A > B,193.1,C"
    assert read(text).circuits[0].working == RunningPath(("AB",), 193.1)
    assert '"Old=protect_route"' in said(read(f"{HEAD},Old / X,A,B,100G,AB,A > C > B"))
    (circuit,) = read(text, columns=("Vara=protect_route", "Taajuus=custom")).circuits
    assert (circuit.working.thz, circuit.protect.links) == (None, ("AC", "BC"))
    with pytest.raises(InputError, match="1 fault"):
        read(text, columns=("Varra=protect_route",))


def test_a_route_may_mark_its_regenerators_and_fill_several_columns(read):
    sheet = read("Circuit,From,To,Rate,Hop 1,Hop 2,Hop 3 / X,A,B,100G,A,C (regen),B")
    assert sheet.circuits[0].working == RunningPath(("AC", "BC"), regenerators=("C",))


@pytest.mark.parametrize("header", ["Span ID,A End,Z End,Length (km)", "name,from,to,length_km"])
def test_a_table_of_links_is_no_circuit_sheet(read, header):
    with pytest.raises(InputError) as refused:
        read(f"{header} / AB,A,B,60")
    assert "does not look like a table of circuits" in refused.value.faults[0].cause


def test_ends_come_from_the_routes_where_the_sheet_has_none(read):
    demands = read("Circuit,Rate,Route / X,100G,B > A > C / Y,100G,AC BC").network.demands
    assert [(d.origin, d.destination) for d in demands.values()] == [("B", "C"), ("A", "B")]


def test_every_sheet_of_circuits_in_a_workbook_is_read(tmp_path):
    path = book(
        tmp_path,
        Spans="Route,A End,Z End,Length (km) / AB,A,B,60",
        North=f"Circuits of the north / {HEAD},THz / X,A,B,100G,AB,193.1",
        South=f"{HEAD},Length (km) / Y,A,B,100G,C,120",
        Ceased=f"{HEAD} / Z,A,B,100G,AB",
    )
    sheet = read_circuit_sheets(path, TRIANGLE)
    assert [circuit.demand for circuit in sheet.circuits] == ["X", "Y"]
    assert "sheets that were not read (2): 'Spans', 'Ceased'" in said(sheet)


def test_a_circuit_that_ends_at_a_hut_is_told_how_to_split_the_link(read):
    with pytest.raises(InputError) as refused:
        read(f"{HEAD} / X,A,Mill,100G,AB", replace(TRIANGLE, id="stored"))
    (fault,) = refused.value.faults
    assert (fault.row, fault.remedy) == (2, "`fiberloom split net AB --at Mill` makes it a node.")
    assert "a hut of link 'AB'" in fault.cause


def test_the_bundled_sheet_is_followed_whole_and_left_out_of_an_import(tmp_path):
    fiberloom.write_example("nz", tmp_path / "nz")
    reading = read_network(tmp_path / "nz", "nz")
    sheet = read_circuit_sheets(tmp_path / "nz" / "circuits.csv", reading.network, replace=True)
    assert all(each.working.thz and not each.unfollowed for each in sheet.circuits)
    assert sheet.network.diverse_pairs() == [("NZ-101", "NZ-102"), ("NZ-103", "NZ-104")]
    (tmp_path / "nz" / "circuits.csv").unlink()
    assert read_network(tmp_path / "nz", "nz").network == reading.network
    assert "Not read from the folder nz: circuits.csv" in reading.warnings[0]
