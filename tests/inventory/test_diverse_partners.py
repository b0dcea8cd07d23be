"""`diverse_from` in files and in edits."""

import json

import pytest

from inventory import editing
from inventory.exporting import export
from inventory.importing.reading import read_network
from tests.inventory.tables.helpers import files, network, reading, refusal, values

HEAD = "Circuit ID,A End,Z End,Rate"


def three(header, cell):
    return f'{HEAD},{header} / C 1,A,B,10G,"{cell}" / C/2,A,B,10G, / C3,A,B,10G,'


@pytest.mark.parametrize("header", ["Diverse from", "Diverse", "Diversity partner", "Paired with"])
def test_usual_headers(tmp_path, header):
    assert network(tmp_path, demands=three(header, "c3")).diverse_pairs() == [("C 1", "C3")]


@pytest.mark.parametrize("cell", ["C/2|C3", "C/2, C3", "c/2;C3", "C/2 and C3", "C/2\nC3"])
def test_usual_separators(tmp_path, cell):
    demands = network(tmp_path, demands=three("Diverse from", cell)).demands
    assert demands["C 1"].diverse_from == ("C/2", "C3")


def test_a_column_of_yes_and_no_stays_a_custom_field(tmp_path):
    demand = network(tmp_path, demands=three("Diverse", "Yes")).demands["C 1"]
    assert (demand.diverse_from, demand.custom) == ((), {"Diverse": "Yes"})


@pytest.mark.parametrize(("cell", "cause"), [("C33", "Did you mean 'C3'"), ("C 1", "from itself")])
def test_a_partner_is_another_demand(tmp_path, cell, cause):
    fault = refusal(tmp_path, demands=three("Diverse from", cell))
    assert cause in str(fault) and "2" in str(fault)


def test_partners_are_not_summed(tmp_path):
    text = three("Diverse from", "C3") + " / C4,A,B,10G,"
    demands = network(tmp_path, {"sum_circuits": True}, demands=text).demands
    assert dict(zip(demands, values(demands, "gbps"), strict=True)) == {
        "C 1": 10,
        "A-B": 20,
        "C3": 10,
    }


def test_partners_follow_edits(tmp_path):
    start = network(tmp_path, demands=three("Diverse from", ""))
    paired = editing.edit(start, "demand", "C 1", {"diverse_from": "c/2, C3"}).network
    renamed = editing.edit(paired, "demand", "C3", {"name": "New"}).network
    assert renamed.demands["C 1"].diverse_from == ("C/2", "New")
    deleted = editing.delete(renamed, "demand", "C/2", False)
    assert deleted.network.diverse_pairs() == [("C 1", "New")]
    assert "C/2 of C 1" in deleted.warnings[0]


def test_an_import_reads_the_pair_and_leaves_its_routes_to_adopt(tmp_path):
    text = f"{HEAD},Diverse from,Route / C1,A,B,100G,C2,A > B / C2,A,B,100G,C1,A > C > B"
    read = reading(tmp_path, demands=text)
    assert read.network.diverse_pairs() == [("C1", "C2")]
    assert any("fiberloom adopt" in warning for warning in read.warnings)


def test_gnpy_services_that_must_be_disjoint_are_partners(tmp_path):
    def request(name):
        bandwidth = {"te-bandwidth": {"path_bandwidth": 1e11}}
        return {
            "request-id": name,
            "source": "A",
            "destination": "B",
            "path-constraints": bandwidth,
        }

    group = {"synchronization-id": "1", "svec": {"request-id-number": ["1", "3"]}}
    services = tmp_path / "services.json"
    services.write_text(
        json.dumps({"path-request": [*map(request, "123")], "synchronization": [group]})
    )
    stored = read_network(files(tmp_path), "net").network
    assert read_network(services, "net", stored=stored).network.diverse_pairs() == [("1", "3")]


@pytest.mark.parametrize("target", ["out", "out.xlsx"])
def test_partners_survive_an_export(tmp_path, target):
    text = f'{HEAD},Diverse from / "a, b",A,B,10G,no|7 / no,A,B,10G,"a, b" / 7,A,B,10G,no|'
    start = network(tmp_path, demands=text)
    assert values(start.demands, "diverse_from") == [("no", "7"), ("a, b",), ("no",)]
    export(start, tmp_path / target)
    assert read_network(tmp_path / target, "net").network.demands == start.demands
