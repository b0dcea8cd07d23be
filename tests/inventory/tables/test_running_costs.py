"""The columns of fiber types, leases, rent and room."""

from datetime import datetime

import pytest

from inventory import editing
from tests.inventory.samples import mentions, read, written
from tests.inventory.tables.helpers import book, network, reading, refusal


def link(path, header, cell):
    return network(path, links=f'name,from,to,km,{header} / AB,A,B,100,"{cell}"').links["AB"]


@pytest.mark.parametrize(
    ("header", "cell", "yearly"),
    [
        ("Annual lease (EUR)", "185000", 185_000),
        ("Lease cost per year", "€1200", 1200),
        ("Lease price (EUR/yr)", "1200", 1200),
        ("Annual lease cost (k€)", "48", 48_000),
        ("Lease (EUR/month)", "1000", 12_000),
        ("Monthly lease", "2k", 24_000),
        ("Monthly lease (k€)", "2", 24_000),
        ("Monthly lease (EUR/km)", "10", 12_000),
        ("Annual lease (EUR/km)", "300", 30_000),
        ("Annual lease (EUR/m)", "0.3", 30_000),
        ("Monthly lease (thousands)", "2", 24_000),
        ("Lease (EUR/km/year)", "300", 30_000),
        ("yearly_pair_price", "100/month", 1200),
    ],
)
def test_a_lease_is_paid_each_year_and_not_once(tmp_path, header, cell, yearly):
    made = link(tmp_path, header, cell)
    assert (made.yearly_pair_price, made.pair_price) == (yearly, None)


def test_a_row_of_units_makes_a_price_yearly(tmp_path):
    links = "name,from,to,Length,Lease cost / ,,,km,EUR/yr / AB,A,B,100,900"
    made = network(tmp_path, links=links).links["AB"]
    assert (made.yearly_pair_price, made.pair_price) == (900, None)


def test_a_lease_in_another_currency_is_named(tmp_path):
    written(tmp_path / "catalog.toml", 'currency = "EUR"')
    warnings = reading(tmp_path, links="from,to,km,Annual lease (SEK) / A,B,9,5").warnings
    assert mentions(warnings, "in SEK were read as EUR")


@pytest.mark.parametrize(
    "cell",
    ["2031-12-31", "2031/12/31", "31.12.2031", "31/12/2031", "12/31/2031", "31-Dec-2031",
     "December 31st, 2031", "2031-12-31 00:00:00"],
)  # fmt: skip
def test_dates_that_have_one_reading(tmp_path, cell):
    assert link(tmp_path, "Lease expiry", cell).lease_ends == "2031-12-31"


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("01/02/2031", "2031-01-02 or 2031-02-01"),
        ("2031", "2031-12-31"),
        ("31/12/31", "2031-12-31"),
        ("2031-02-30", "2031-12-31"),
    ],
)
def test_a_date_is_never_guessed(tmp_path, cell, words):
    fault = refusal(tmp_path, links=f"from,to,km,Lease ends / A,B,100,{cell}")
    assert mentions([fault], "row 2", repr(cell), words)


def test_a_workbooks_date_is_stored_as_text(tmp_path):
    def dated(workbook):
        workbook["links"]["D2"] = datetime(2031, 2, 1)

    path = book(tmp_path, dated, links="from,to,km,Contract end / A,B,100,x")
    assert read(path).network.links["A-B"].lease_ends == "2031-02-01"


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Annual rent (EUR),Free RU,Free kW", "2400,6,1.5"),
        ("Rent per month,Rack units available,Available power (kW)", "200,6U,1.5"),
        ("yearly_rent,free_rack_units,free_watts", "2.4k,6 RU,1.5 kW"),
    ],
)
def test_rent_and_room_of_nodes_and_huts(tmp_path, headers, cells):
    nodes = f"name,{headers} / A,{cells} / B,,, / C,,,"
    net = network(tmp_path, nodes=nodes, huts=f"name,link,km,{headers} / H,AB,80,{cells}")
    for site in (net.nodes["A"], net.huts["H"], editing.merge(net, ["B", "A"]).network.nodes["B"]):
        assert (site.yearly_rent, site.free_rack_units, site.free_watts) == (2400, 6, 1500)


def test_power_that_looks_like_kilowatts_is_named(tmp_path):
    warnings = reading(tmp_path, nodes="name,Free power / A,1.5 / B,5 / C,").warnings
    assert mentions(warnings, "'Free power' was read in watts", "free_kw")


def test_only_an_unknown_fiber_type_is_warned_of(tmp_path):
    links = "name,from,to,km,Fibre type / AB,A,B,9,G.655 / BC,B,C,9,SMF-28 / CA,C,A,9,Hollow"
    result = reading(tmp_path, links=links)
    assert result.network.links["AB"].fiber_type == "G.655"
    assert mentions(result.warnings, "Unknown fiber types", "(1): CA has 'Hollow'")
