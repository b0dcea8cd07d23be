"""The maintenance notice: who is down, who switches and who loses a backup."""

import csv
import io
import re
from dataclasses import replace
from functools import cache

import pytest

import fiberloom
from availability.diagnosis.whatif import replay, whatif_json
from design.adoption.adopt import adopt_circuits
from inventory.circuit_sheets.reading import read_circuit_sheets
from inventory.importing.reading import read_network
from tests.support import CASES, public

FILES = "sites.csv spans.csv amplifier-sites.csv installed.csv catalog.toml prices-vendor-a.csv"
SHEET = """Circuit ID,Customer,A End,Z End,Rate,Route,Protect route
one,Bank,STO,UPP,100G,STO > UPP,
two,=1+1,STO,UPP,100G,STO > UPP,STO > ORB > UPP
three,Bank,STO,ORB,100G,STO > ORB,STO > UPP > ORB
four,,UPP,ORB,100G,,
five,Police,UPP,ORB,100G,UPP > ORB,
"""
FIBER = [CASES / "site-codes" / name for name in ("nodes.csv", "links.csv")]


def adopted(files, sheet):
    read = read_circuit_sheets([sheet], read_network(files, "running").network)
    result = adopt_circuits(read.network, read.circuits)
    return result.network, result.design


@cache
def carrier():
    folder = public("carrier")
    return adopted([folder / name for name in FILES.split()], folder / "circuits.csv")


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "circuits.csv").write_text(SHEET)
    return tmp_path / "circuits.csv"


@pytest.mark.parametrize("link", ["STO-NRK", "MMA-NRK"])
def test_cuts_of_the_carrier_give_the_known_answers(link):
    truth = public("carrier/TRUTH.txt").read_text(encoding="utf-8")
    lists = re.search(f"Cut {link}:\n  down:(.*)\n  switch:(.*)\n  lose backup:(.*)", truth)
    result = replay(*carrier(), [link], by="effect")
    found = result.names("lost"), result.names("restored"), result.loses_backup
    assert [sorted(names) for names in found] == [names.split() for names in lists.groups()]
    assert [row["name"] for row in result.notice()] == " ".join(lists.groups()).split()


def test_an_unknown_route_is_never_unaffected(sheet):
    network, design = adopted(FIBER, sheet)
    cut = whatif_json(replay(network, design, ["STO-UPP"]))
    assert [cut[key] for key in ("lost", "restored", "unknown")] == [["one"], ["two"], ["four"]]
    assert (cut["unaffected"], cut["loses_backup"]) == (["five", "three"], ["three"])
    assert "four" in replay(network, design, ["ORB"]).names("lost")


def test_a_demand_that_is_unrouted_in_any_case_gets_no_notice(sheet):
    network, design = adopted(FIBER, sheet)
    plans = tuple(replace(plan, route_unknown=False) for plan in design.demands)
    result = replay(network, replace(design, demands=plans), ["STO-UPP"])
    assert result.names("lost") == ["four", "one"]
    assert [row["name"] for row in result.notice()] == ["one", "two", "three"]


@pytest.mark.parametrize(
    ("by", "values"),
    [
        ("customer", ["=1+1", "Bank", ""]),
        ("ends", ["Orebro - Stockholm", "Orebro - Uppsala", "Stockholm - Uppsala"]),
        ("Rate", ["100"]),
    ],
)
def test_groups(sheet, by, values):
    result = replay(*adopted(FIBER, sheet), ["STO-UPP"], by=by)
    assert [group.value for group in result.groups] == values
    assert sum(group.gbps_down for group in result.groups) == 100


def test_the_command_has_todays_fields_and_keeps_text_as_text(cli, name, sheet):
    fiberloom.import_network(FIBER, name)
    fiberloom.adopt(name, [sheet])
    design = fiberloom.designs(name)[0].id
    fiberloom.edit_item(name, "demand", "one", {"custom": {"Customer": "Airport"}})
    whatif = "whatif", design, "--fail", "STO-UPP", "--by"
    rows = list(csv.DictReader(io.StringIO(cli(*whatif, "Customer", "--csv").stdout)))
    assert [(row["Customer"], row["name"], row["effect"]) for row in rows] == [
        ("'=1+1", "two", "switches"),
        ("Airport", "one", "down"),
        ("Bank", "three", "loses-backup"),
        ("", "four", "route-unknown"),
    ]
    assert "Customer: Airport" in cli(*whatif, "Customer").stdout
    refusal = cli(*whatif, "Custmer")
    assert refusal.status == 2
    assert "Did you mean 'Customer'" in refusal.stderr
    assert fiberloom.whatif(design, ["ORB"]).failed[0].name == "Orebro"
    assert [one.site for one in fiberloom.site_sheets(design, "UPP")] == ["Uppsala"]
