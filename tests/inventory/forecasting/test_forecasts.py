"""A forecast gives the same demands however it is entered, and a faulty one is refused."""

import math
import random
from dataclasses import replace
from datetime import date

import pytest

from design.live.commission import with_equipment_of
from design.monitor import Monitor
from design.options import DesignOptions
from fiberloom.multiyear.make import make_plan
from fiberloom.multiyear.model import PlanRates
from fiberloom_common.errors import InputError
from inventory.catalog import Catalog
from inventory.circuit_sheets.reading import read_circuit_sheets
from inventory.forecasting import read_forecast
from inventory.importing.options import ImportOptions
from inventory.importing.reading import read_network
from inventory.items import demand_of, with_items, with_traffic_settled
from inventory.model import Node
from tests.design.grooming.circuits import designed
from tests.inventory.samples import mentions
from tests.inventory.tables.helpers import book
from tests.support import ROOT, make_network, public

EMPTY = make_network([("AB", "A", "B"), ("BC", "B", "C"), ("CA", "C", "A")], [])
YEARS = "origin,destination,2027 Gb/s,2028 Gb/s,2029 Gb/s"


def having(*demands, network=EMPTY):
    return with_traffic_settled(with_items(network, "demand", demands))


def demand(name, ends, gbps, **terms):
    return demand_of(name, *ends, gbps=gbps, **terms)


TODAY = having(
    demand("big", "AB", 200, client_gbps=100, protection="dedicated"),
    demand("small", "BA", 40, client_gbps=10),
    demand("bulk", "BC", 80),
)


@pytest.fixture
def read(tmp_path):
    """Read a CSV file whose lines are separated by " / ", or a workbook of such sheets."""

    def read(content, network=EMPTY, **more):
        if isinstance(content, str):
            path = tmp_path / "forecast.csv"
            path.write_text(content.replace(" / ", "\n"), encoding="utf-8")
        else:
            path = book(tmp_path, **content)
        return read_forecast(path, network, **{"live": network.demands, "opaque": False, **more})

    return read


def added(forecast, *fields):
    """Return each new demand as its year, ends, Gb/s and some more fields."""
    return [
        (year.year, d.origin + d.destination, d.gbps, *(getattr(d, name) for name in fields))
        for year in forecast.years
        for d in year.demands
    ]


def faults(read, *arguments, **more):
    with pytest.raises(InputError) as refusal:
        read(*arguments, **more)
    return [(fault.row, fault.cause) for fault in refusal.value.faults]


FORMS = {
    "columns": f"{YEARS} / A,B,360,540,810 / B,C,120,180,270",
    "with a base": "From,To,2026 actual (Gbps),2027 (Gbps),2028 (Gbps),2029 Gbps (est.)"
    " / C,B,80,120,180,270 / b,a,240,360,540,810",
    "a row of units": "From,To,FY27,FY28,FY29 / ,,Tbps,Tbps,Tbps"
    " / A,B,0.36,0.54,0.81 / B,C,0.12,0.18,0.27",
    "typed units": "From,To,2027,2028,2029 / A,B,360G,540G,0.81T / B,C,120G,180G,270G",
    "no units": "From,To,2027,2028,2029 / A,B,360,540,810 / B,C,120,180,270",
    "both directions": f"{YEARS} / A,B,360,500,810 / B,A,300,540,810 / B,C,120,180,270",
    "several rows": f"{YEARS} / A,B,330,500,400 / A,B,30,40,410 / B,C,120,180,270",
    "rows": "Name,Year,From,To,Gbps / X,2029,A,B,810 / X,2027,A,B,360 / X,2028,B,A,540"
    " / Y,2027,B,C,120 / Y,2028,B,C,180 / Y,2029,B,C,270",
    "quarters": "From,To,Q2 2027 Gbps,Q4 2027 Gbps,Q4 2028 Gbps,Q4 2029 Gbps"
    " / A,B,300,360,540,810 / B,C,90,120,180,270",
    "sheets": {
        "Notes": "Made by, sales",
        "2028": "From,To,Gbps / A,B,540 / B,C,180",
        "Traffic 2027": "From,To,Gbps / A,B,360 / B,C,120",
        "2029": "From,To,Gbps / C,B,270 / A,B,810",
    },
    "matrices": {
        "2027": "Gb/s,A,B,C / A,,360, / B,360,,120 / C,,120,",
        "2028": "Gb/s,A,B,C / A,,540, / B,,,180 / C,,,",
        "2029": "Gb/s,A,B,C / A,,, / B,810,, / C,,270,",
    },
}


@pytest.mark.parametrize("opaque", [False, True])
@pytest.mark.parametrize("form", [*FORMS, "added"])
def test_the_same_growth_gives_the_same_demands(read, form, opaque):
    content = FORMS.get(form, f"{YEARS} / A,B,120,300,570 / B,C,40,100,190")
    forecast = read(content, TODAY, added=form == "added", opaque=opaque)
    rate = read_forecast("50%", TODAY, live=TODAY.demands, years=3, first_year=2027, opaque=opaque)
    assert forecast.years == rate.years
    circuits = [(2027, 200), (2028, 100), (2029, 300)]
    # The live 80 Gb/s leave 20 of their wavelength free.
    bulk = [(2027, 100), (2029, 100)] if opaque else [(2027, 40), (2028, 60), (2029, 90)]
    assert added(forecast, "client_gbps", "protection") == sorted(
        [(year, "AB", gbps, 100, "dedicated") for year, gbps in circuits]
        + [(year, "BC", gbps, None, None) for year, gbps in bulk]
    )


@pytest.mark.parametrize("seed", range(2))
def test_growth_covers_the_forecast_by_less_than_one_circuit(read, seed):
    rng = random.Random(seed)
    for _ in range(15):
        rate, today = rng.choice([10, 100, 400]), rng.randint(1, 3)
        network = having(demand("live", "AB", rate * today, client_gbps=rate))
        totals = [rng.randint(1, 1500) for _ in range(3)]
        forecast = read(f"{YEARS} / A,B,{','.join(map(str, totals))}", network, first_year=2027)
        for year, then in enumerate(forecast.networks(network), 1):
            circuits = max(today, math.ceil(max(totals[:year]) / rate))
            assert sum(d.gbps for d in then.demands.values()) == circuits * rate


def test_small_circuits_share_their_wavelengths_in_an_opaque_design(read):
    network = replace(EMPTY, catalog=Catalog(wavelength_gbps=10))
    forecast = read(f"{YEARS},client_gbps / A,B,3,9,12,1", network, opaque=True)
    assert added(forecast, "wavelengths") == [(2027, "AB", 10, 1), (2029, "AB", 10, 1)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (f"{YEARS},Protection,Client rate / A,B,265,265,265,none,10G", [(30, 10, "none")]),
        (f"{YEARS},Rate / A,B,265,265,265,10G", [(30, 10, "dedicated")]),
        ("From,To,Rate,2027,2028 / A,B,10G,6,6 / A,B,100G,2,2", [(20, 10, "dedicated")]),
        ("From,To,2027,2028 / A,B,26x10G,26x10G", [(20, 10, "dedicated")]),
        ("From,To,2027,2028 / A,B,400G,400G", [(200, 100, "dedicated")]),
        (
            f"{YEARS},client_gbps / A,B,230,230,230,100 / A,B,50,50,50,10",
            [(10, 10, "dedicated"), (100, 100, "dedicated")],
        ),
    ],
)
def test_a_row_gives_the_terms_of_its_growth(read, content, expected):
    growth = added(read(content, TODAY), "client_gbps", "protection")
    assert sorted(entry[2:] for entry in growth) == expected


def test_limits_come_from_the_row_or_from_most_of_the_live_traffic(read):
    network = having(demand("x", "AB", 100, max_latency_ms=3), demand("y", "AB", 10, avoid=("C",)))
    content = f"{YEARS},Avoid,Max downtime (min) / A,B,200,200,200,, / B,C,10,10,10,a,30"
    forecast = read(content, network)
    assert added(forecast, "max_latency_ms", "avoid", "max_downtime_min") == [
        (2027, "AB", 90, 3, (), None),
        (2027, "BC", 10, None, ("A",), 30),
    ]
    assert mentions(forecast.warnings, "takes the limits", "max_latency_ms of A-B")


def test_demands_that_are_not_live_are_part_of_the_total_and_keep_their_year(read):
    forecast = read(f"{YEARS} / B,C,80,100,100", TODAY, live=["big", "small"])
    assert [year.year for year in forecast.years] == [2027, 2028, 2029]
    assert added(forecast) == [(2028, "BC", 20)]
    assert mentions(forecast.warnings, "not live", "2027", "bulk")
    assert mentions(forecast.warnings, "does not list", "A-B")


@pytest.mark.parametrize(
    ("content", "is_added"), [(FORMS["with a base"], False), (f"{YEARS} / A,B,120,300,570", True)]
)
def test_the_same_file_serves_again_once_its_first_year_is_built(read, content, is_added):
    first = read(content, TODAY, added=is_added)
    again = read(content, next(first.networks(TODAY)), added=is_added)
    assert again.years == first.years[1:]
    assert not mentions(again.warnings, "falls")


def test_new_names_keep_clear_of_the_inventory(read):
    network = having(demand("A-B 2027", "BC", 10))
    [new] = read(f"{YEARS} / A,B,10,10,10", network).years[0].demands
    assert new.name == "A-B 2027 (2)"


def test_sites_may_be_given_by_code_and_headers_in_any_language(read):
    network = replace(EMPTY, nodes=EMPTY.nodes | {"A": Node("A", code="AMS")})
    options = ImportOptions(columns=("Här=origin", "Där=destination", "2027=mbps"))
    forecast = read("Här;Där;2027;2028 / AMS;B;10000;30000", network, options=options)
    assert added(forecast) == [(2027, "AB", 10), (2028, "AB", 20)]


def test_numbers_without_a_unit_are_wavelengths_where_nothing_says_otherwise(read):
    forecast = read("From,To,2027,2028 / A,B,2,3")
    assert added(forecast, "wavelengths") == [(2027, "AB", 200, 2), (2028, "AB", 100, 1)]
    assert mentions(forecast.warnings, "read as wavelengths")


def test_a_list_of_orders_gives_the_year_in_which_each_starts(read):
    forecast = read("From,To,Gbps,Year / A,B,100,2027 / B,C,50,2029")
    assert len(forecast.years) == 3
    assert added(forecast) == [(2027, "AB", 100), (2029, "BC", 50)]
    assert mentions(forecast.warnings, "starts in its year")


def test_new_traffic_may_start_late(read):
    forecast = read(f"{YEARS} / A,B,,-,100 / B,C,10,10,10 / C,A,,,")
    assert added(forecast) == [(2027, "BC", 10), (2029, "AB", 100)]
    assert mentions(forecast.warnings, "starts later", "A-B in 2029")
    assert mentions(forecast.warnings, "without any figure", "row 4")


def test_falling_traffic_keeps_its_circuits(read):
    forecast = read(f"{YEARS} / A,C,300,0,350 / B,C,50,50,50", TODAY)
    assert added(forecast) == [(2027, "AC", 300), (2029, "AC", 50)]
    assert mentions(forecast.warnings, "never sold back", "A-C falls from 300 to 0 Gb/s in 2028")
    assert mentions(forecast.warnings, "below today's", "B-C has 80 Gb/s today and 50 in 2027")


@pytest.mark.parametrize(
    ("content", "row", "words"),
    [
        (f"{YEARS} / A,B,300,300,300 / A,Bern,0,2,3", 3, "unknown node, 'Bern'"),
        (f"{YEARS} / A,B,300,300,300 / A,Bern,0,0,0", 3, "unknown node, 'Bern'"),
        (f"{YEARS} / A,A,1,2,3", 2, "starts and ends"),
        (f"{YEARS} / A,C,1,2,3 / A,C,1,,3", 3, "A-C has no traffic for 2028"),
        (f"{YEARS} / A,C,1,2,", 2, "A-C has no traffic for 2029"),
        (f"{YEARS} / A,C,1,2,3 / A,B,,300,400", 3, "A-B has no traffic for 2027"),
        (f"{YEARS} / A,C,1,lots,3", 2, "traffic of 2028 is 'lots'"),
        (f"{YEARS} / A,C,,2,3", 1, "no figure for 2027"),
        ("From,2027 Gb/s / A,1", 1, "no column 'destination'"),
        ({"2027": "From,Gbps / A,1", "2028": "From,To,Gbps / A,C,2"}, None, "no traffic for 2027"),
        (f"{YEARS} / A,C,1,-2,3", 2, "-2"),
        (f"{YEARS},protection / A,C,1,2,3,dedicatd", 2, "'dedicatd'"),
        ("From,To,2027 Gb/s,2029 Gb/s / A,C,1,2", 1, "without 2028"),
        ("From,To,Year,Gbps / A,C,2027,1 / A,C,2029,2", 3, "without 2028"),
        ("From,To,Year,Gbps / A,C,2027,1 / A,C,,2", 3, "year is missing"),
        ("From,To,Year,Gbps / A,C,2027,1 / B,C,2027,90 / A,C,2028,2", 3, "B-C has no traffic"),
        ("From,To,Gbps / A,C,1", 1, "names no year"),
        (YEARS, None, "no traffic"),
        ({"Low": "From,To,2027 Gbps / A,C,1", "High": "From,To,2027 Gbps / A,C,2"}, 1, "both"),
    ],
)
def test_a_fault_is_named_once_with_its_row(read, content, row, words):
    [(at, cause)] = faults(read, content, TODAY)
    assert at == row and words in cause


def test_a_file_may_be_planned_in_part(read):
    content = f"{YEARS} / A,B,10,30,60"
    assert added(read(content, first_year=2028, years=1)) == [(2028, "AB", 30)]
    with pytest.raises(InputError, match="too short for 4 years"):
        read(content, years=4)
    with pytest.raises(InputError, match="cannot start in 2026"):
        read(content, first_year=2026)


@pytest.mark.parametrize(
    ("rate", "warns"),
    [("30%", False), ("+30 % a year", False), ("1.3x", False), ("1,3", True), (0.3, True)],
)
def test_a_rate_is_thirty_percent(rate, warns):
    forecast = read_forecast(rate, TODAY, live=TODAY.demands, opaque=False)
    assert forecast.source == "30% more each year"
    assert [year.year - date.today().year for year in forecast.years] == [1, 2, 3, 4, 5]
    assert [d.gbps for d in forecast.years[0].demands] == [100, 24]
    assert bool(mentions(forecast.warnings, "was read as 30% more")) == warns


@pytest.mark.parametrize(
    ("rate", "network", "words"),
    [
        ("30", TODAY, "percentage or a factor"),
        (2, TODAY, "percentage or a factor"),
        ("-100%", TODAY, "above -100%"),
        (math.nan, TODAY, "no growth rate"),
        ("30%", EMPTY, "nothing to grow"),
    ],
)
def test_a_rate_in_doubt_is_refused(rate, network, words):
    with pytest.raises(InputError, match=words):
        read_forecast(rate, network)


def test_the_same_growth_costs_the_same_in_a_plan(read):
    options = DesignOptions(architecture="transparent", work_limit=0.02)
    live = designed(TODAY, groom=False)
    today = with_equipment_of(TODAY, live)
    forecasts = [
        read(FORMS["sheets"], today),
        read(f"{YEARS} / B,C,40,100,190 / B,A,120,300,570", today, added=True),
        read_forecast("50%", today, live=today.demands, years=3, opaque=False),
    ]
    plans = [
        make_plan(today, f, options, PlanRates(), Monitor(options.seconds), live.routing()).plan
        for f in forecasts
    ]
    [costs] = {tuple(year.cost for year in plan.years) for plan in plans}
    assert sum(costs) > 0


def test_a_benchmark_forecast_adds_up_to_its_last_year():
    folder = ROOT / "benchmarks" / "inventories" / "eu-forecast"
    fiber = [folder / f"{name}.csv" for name in ("nodes", "links", "huts")]
    forecast = read_forecast(folder / "demands.csv", read_network(fiber, "eu").network)
    last = read_network(folder, "eu", year="2031").network.demands.values()
    assert sum(gbps for _, _, gbps in added(forecast)) == sum(demand.gbps for demand in last)
    assert not forecast.warnings


def test_the_carriers_own_forecast_is_thirty_percent_a_year():
    folder = public("carrier")
    files = ["sites.csv", "spans.csv", "catalog.toml", "prices-vendor-a.csv"]
    network = read_network([folder / file for file in files], "carrier").network
    network = read_circuit_sheets(folder / "circuits.csv", network).network
    forecast = read_forecast(folder / "forecast.csv", network, live=network.demands)
    rate = read_forecast("30%", network, live=network.demands, first_year=2027)
    assert forecast.years == rate.years
