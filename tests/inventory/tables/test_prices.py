"""Prices by the length, the strand and the period, wherever their unit stands."""

import pytest

from tests.inventory.samples import read
from tests.inventory.tables.helpers import CASES, book, network, refusal, values

MILES = 100 / 1.609344  # of the link


def prices(found):
    (link,) = found.links.values()
    fields = ("build_price", "pair_price", "yearly_pair_price")
    return {field: getattr(link, field) for field in fields if getattr(link, field) is not None}


def test_a_price_by_the_metre():
    assert values(read(CASES / "price-per-metre").network.links, "build_price") == [4_500_000]


@pytest.mark.parametrize(
    ("header", "cell", "field", "price"),
    [
        ("Build cost", "45 €/m", "build_price", 4.5e6),
        ("Build cost per metre (EUR)", "45", "build_price", 4.5e6),
        ("build_cost_per_m", "45", "build_price", 4.5e6),
        ("Build cost (€m)", "4.5", "build_price", 4.5e6),
        ("Build cost (€/km)", "45k", "build_price", 4.5e6),
        ("Build cost per km (k€)", "45", "build_price", 4.5e6),
        ("Build cost (M€/km)", "0.045", "build_price", 4.5e6),
        ("Build cost ($/ft)", "10", "build_price", 52_800 * MILES),
        ("Build cost ($k per route mile)", "50", "build_price", 50_000 * MILES),
        ("Build cost,Unit", "45,€/m", "build_price", 4.5e6),
        ("Build cost / ,,,€/m", "45", "build_price", 4.5e6),
        ("IRU price ($/strand-mile)", "900", "pair_price", 1800 * MILES),
        ("Price per pair per km", "30", "pair_price", 3000),
        ("Lease ($/strand/mile/month)", "10", "yearly_pair_price", 240 * MILES),
        ("Lease price per month per fibre", "100", "yearly_pair_price", 2400),
        ("Lease cost (€/m/yr)", "0.5", "yearly_pair_price", 50_000),
        ("Lease (€/quarter)", "900", "yearly_pair_price", 3600),
        ("Monthly lease (k€, net)", "2", "yearly_pair_price", 24_000),
        ("MRC", "$5/mile", "yearly_pair_price", 60 * MILES),
        ("Monthly lease / ,,,€/km", "10", "yearly_pair_price", 12_000),
        ("Lease price,Price unit", "10,€/km/month", "yearly_pair_price", 12_000),
    ],
)
def test_units_of_price(tmp_path, header, cell, field, price):
    found = network(tmp_path, links=f"From,To,km,{header} / A,B,100,{cell}")
    assert prices(found) == {field: pytest.approx(price)}


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Build costs in €/m", {"build_price": 4.5e6, "pair_price": 10}),
        ("Build costs in EUR per metre", {"build_price": 4.5e6, "pair_price": 10}),
        ("Lease prices in € per km per month", {"build_price": 45, "yearly_pair_price": 12_000}),
    ],
)
def test_a_title_gives_the_unit(tmp_path, title, expected):
    links = f"{title} / From,To,km,Build cost,Lease price / A,B,100,45,10"
    assert prices(network(tmp_path, links=links)) == expected


def test_a_number_format_gives_the_unit(tmp_path):
    def formatted(workbook):
        workbook["links"]["D2"].number_format = '0.00 "€/m"'

    path = book(tmp_path, formatted, links="From,To,km,Build cost / A,B,100,45")
    assert prices(read(path).network) == {"build_price": 4.5e6}


def test_a_mapped_header_keeps_its_unit(tmp_path):
    mapped = {"columns": "Tiefbau (€/m)=build_price"}
    found = network(tmp_path, mapped, links="From,To,km,Tiefbau (€/m) / A,B,100,45")
    assert prices(found) == {"build_price": 4.5e6}


@pytest.mark.parametrize(("ours", "price"), [("millions", 45e6), ("per_m", 4.5e6)])
def test_an_m_that_may_be_millions_or_a_metre_is_refused(tmp_path, ours, price):
    links = "From,To,km,build_cost_eur_m / A,B,100,45"
    entry = f"build_cost_eur_m=build_price_{ours}"
    assert entry in refusal(tmp_path, links=links)
    assert prices(network(tmp_path, {"columns": entry}, links=links)) == {"build_price": price}


def test_a_lease_whose_m_may_be_a_month_is_refused(tmp_path):
    links = "From,To,km,Monthly lease / A,B,100,€2000/m"
    assert "a month or a metre" in refusal(tmp_path, links=links)
    assert prices(network(tmp_path, links=f"{links}onth")) == {"yearly_pair_price": 24_000}


def test_a_price_by_an_unknown_length_is_not_read_as_millions(tmp_path):
    assert prices(network(tmp_path, links="From,To,km,Build cost (€/100 m) / A,B,100,45")) == {}
