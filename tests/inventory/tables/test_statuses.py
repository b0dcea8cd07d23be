"""Rows that are gone, planned or of an unknown status, and all that names them."""

import re

import pytest

from inventory.circuit_sheets.reading import read_circuit_sheets
from inventory.exporting import export
from inventory.importing.options import ImportOptions
from tests.inventory.samples import mentions, read, written
from tests.inventory.tables.helpers import CASES, network, reading, refusal


def links(header, status, others=""):
    return (
        f"name,from,to,km,{header} / AB,A,B,60,{others} / BC,B,C,70,{others} / CA,C,A,90,{status}"
    )


def remedy(warnings, flag):
    """The value of the option that a warning prints."""
    return re.search(rf'{flag} "([^"]*)"', "\n".join(warnings))[1]


def test_a_decommissioned_link_is_left_out():
    found = read(CASES / "decommissioned-in-table")
    assert list(found.network.links) == ["DF-1", "DF-2"]
    assert mentions(found.warnings, "left out", "DF-3 in row 4", "Decommissioned")


@pytest.mark.parametrize(
    ("header", "status"),
    [
        ("Status", "RETIRED"),
        ("Span status", "Abandoned in place"),
        ("Lifecycle", "4 - Decommissioned"),
        ("State", "Removed"),
        ("Operational Status", "Ceased 3 May 2021 (lease not renewed)"),
        ("Status", "Lease expired"),
        ("Status", "stillgelegt"),
        ("Decommissioned?", "Y"),
        ("Decommission date", "2021-03-31"),
        ("Retired on", "01/02/2021"),
    ],
)
def test_ways_to_say_that_a_link_is_gone(tmp_path, header, status):
    found = reading(tmp_path, links=links(header, status))
    assert list(found.network.links) == ["AB", "BC"]
    keep = {"columns": remedy(found.warnings, "--column")}
    kept = network(tmp_path, keep, links=links(header, status))
    assert list(kept.links) == ["AB", "BC", "CA"]
    export(kept, tmp_path / "out")
    assert read(tmp_path / "out").network == kept


@pytest.mark.parametrize(
    ("header", "status"),
    [
        ("Status", "Planned"),
        ("Status", "Planned Q3 2090"),
        ("Status", "Terminated"),  # perhaps on a panel
        ("Status", "To be decommissioned"),
        ("Status", "Decommissioned 2090"),
        ("Status", "Amber"),
        ("Status", "Unknown"),
        ("In service", "No"),
        ("Cease date", "2090-01-01"),
        ("Survey status", "Cancelled"),
        ("Notes", "Decommissioned"),
    ],
)
def test_a_doubtful_link_is_read_and_its_warning_says_how_to_leave_it_out(tmp_path, header, status):
    found = reading(tmp_path, links=links(header, status))
    assert "CA" in found.network.links
    rule = {"leave_out": remedy(found.warnings, "--leave-out")}
    assert list(network(tmp_path, rule, links=links(header, status)).links) == ["AB", "BC"]


@pytest.mark.parametrize(
    ("header", "status"),
    [("Status", "Dark"), ("State", "NO"), ("In service", "2019-01-01"), ("Retired", "n/a")],
)
def test_a_link_in_service_gets_no_warning(tmp_path, header, status):
    found = reading(tmp_path, links=links(header, status))
    assert len(found.network.links) == 3
    assert not mentions(found.warnings, "leave-out")


def test_what_rests_on_a_link_goes_with_it(tmp_path):
    found = network(
        tmp_path,
        links=links("Status", "Removed").replace("C,A,90", "C,Old site,"),
        huts="name,link,km / P,AB,30 / Q,CA,40",
        equipment="kind,quantity,site,link / te,2,A,AB / te,2,C,ca",
        geometry="link,lat,lon / CA,50,10 / CA,51,11",
        demands='name,from,to,waves,avoid / D,A,B,1,"CA, C"',
        risk_groups='name,links / Bridge,"AB, CA"',
    )
    assert list(found.huts) == ["P"]
    assert [unit.link for unit in found.equipment.values()] == ["AB"]
    assert found.demands["D"].avoid == ("C",)
    assert found.links["AB"].srlgs == ("Bridge",)


def test_a_link_may_have_the_name_of_the_one_that_it_replaced(tmp_path):
    table = "name,from,to,km,Status / AB,A,B,60,Retired / AB,A,B,64,Live"
    found = network(tmp_path, links=table, huts="name,link,km / P,AB,30")
    assert (found.links["AB"].length_km, list(found.huts)) == (64, ["P"])


def test_a_site_with_traffic_outlasts_its_only_link(tmp_path):
    table = "from,to,km,Status / A,B,60,Live / B,C,70,Removed"
    found = network(tmp_path, nodes=None, links=table, demands="from,to,waves / A,C,1")
    assert (list(found.nodes), list(found.links)) == (["A", "B", "C"], ["A-B"])


def test_a_closed_site_is_left_out_unless_a_link_still_ends_there(tmp_path):
    nodes = "name,Status / A,Open / B,Open / C,Closed"
    assert list(network(tmp_path, nodes=nodes, links="from,to,km / A,B,9").nodes) == ["A", "B"]
    assert "row 4: Node 'C' is left out, but link 'BC' still" in refusal(tmp_path, nodes=nodes)


def test_huts_are_still_measured_from_one_that_is_gone(tmp_path):
    huts = "Hut,Link,km from previous,Status / P,AB,50,Live / Q,AB,40,Dismantled / R,AB,60,Live"
    stops = network(tmp_path, huts=huts).links["AB"].huts
    assert [(stop.hut, stop.km) for stop in stops] == [("P", 50), ("R", 150)]


def test_only_installed_equipment_is_read(tmp_path):
    rows = [f"{status},te,1,A,AB,{status}" for status in ("Installed", "Retired", "On order")]
    table = " / ".join(["name,kind,quantity,site,link,Status", *rows])
    assert list(network(tmp_path, equipment=table).equipment) == ["Installed"]


CIRCUITS = (
    "Circuit ID,A End,Z End,Rate,Diverse from,Status,Cease date / C1,A,B,100G,C2,Live, "
    "/ C2,A,B,100G,C1,Ceased Mar 2021, / C3,A,C,100G,,Planned, / C4,B,C,10G,,,2020-05-01"
)


def test_a_ceased_circuit_is_no_demand_and_a_planned_one_is(tmp_path):
    demands = network(tmp_path, demands=CIRCUITS).demands
    assert list(demands) == ["C1", "C3"]
    assert demands["C1"].diverse_from == ()


def test_a_ceased_circuit_is_not_adopted(tmp_path):
    sheet = written(tmp_path / "running.txt", CIRCUITS.replace(" / ", "\n"))
    found = read_circuit_sheets(sheet, network(tmp_path))
    assert (list(found.network.demands), sorted(found.ceased)) == (["C1"], ["C2", "C4"])


def test_a_circuit_that_is_only_left_out_of_a_sheet_does_not_cease(tmp_path):
    stored = network(tmp_path, demands="name,from,to,gbps / C1,A,B,100 / C2,B,C,100")
    options = ImportOptions(leave_out=("name=C2",))
    found = read_circuit_sheets(tmp_path / "demands.csv", stored, options)
    assert (len(found.circuits), list(found.network.demands), found.ceased) == (1, ["C1", "C2"], ())
