"""A link's own failure rate and repair time, as files give them and as links are joined and cut."""

from dataclasses import replace

import pytest

from inventory.custom import custom_of
from inventory.exporting import export
from inventory.formats.chains import joined
from inventory.importing.sketch import SketchLink
from inventory.items import cut_columns
from inventory.report import NOWHERE, Report
from tests.inventory.formats.drawn import drawn, line, point
from tests.inventory.formats.helpers import read


def network_with(tmp_path, headers, cells):
    path = tmp_path / "links.csv"
    path.write_text(f"name,from,to,length_km,{headers}\nSea,Alba,Cove,200,{cells}\n")
    return read(path)[0]


@pytest.mark.parametrize(
    ("headers", "cells", "rate", "hours"),
    [
        ("MTTR (hours),failures_per_year", "500,0.5", 0.5, 500),
        ("MTTR", "3 days", None, 72),
        ("Mean repair time (days)", "2", None, 48),
        ("Annual cuts", "0.25", 0.25, None),
        ("Failure rate (per year)", "0.25", 0.25, None),
        ("Cuts per 1000 km per year", "2", 0.4, None),
        ("Failures per year per km", "0.002", 0.4, None),
        ("Failures/km/year", "0.002", 0.4, None),
        ("MTBF (years)", "4", 0.25, None),
    ],
)
def test_usual_headers_are_read_and_exported(tmp_path, headers, cells, rate, hours):
    network = network_with(tmp_path, headers, cells)
    link = network.links["Sea"]
    assert (link.failures_per_year, link.repair_hours) == pytest.approx((rate, hours))
    assert not link.custom
    export(network, tmp_path / "out")
    assert read(tmp_path / "out")[0].links == network.links


def test_stored_custom_fields_stay_custom_through_an_export(tmp_path):
    network = network_with(tmp_path, "dpmd", "0.1")
    custom = custom_of([("MTTR (hours)", "500"), ("failures_per_year", "0.5")])
    network.links["Sea"] = replace(network.links["Sea"], custom=custom)
    export(network, tmp_path / "out")
    assert read(tmp_path / "out")[0].links == network.links


def whole(*parts):
    spans = [
        SketchLink(str(n), str(n + 1), NOWHERE, length_km=100, others=others)
        for n, others in enumerate(parts)
    ]
    return joined(spans, {}, Report()).others


def test_joined_spans_are_cut_as_often_and_down_as_long_as_they_were():
    sea = {"failures_per_year": 0.5, "repair_hours": 500}
    assert whole(cut_columns(sea, 0.25), cut_columns(sea, 0.75)) == sea
    land_rate = 2.12566e-7 * 8766 * 100
    link = whole(sea, {})
    assert link["failures_per_year"] == pytest.approx(0.5 + land_rate, rel=1e-5)
    down_hours = link["failures_per_year"] * link["repair_hours"]
    assert down_hours == pytest.approx(250 + land_rate * 12, rel=1e-5)
    assert whole({"repair_hours": 10}, {"repair_hours": 30}) == {"repair_hours": 20}


def test_a_drawn_line_that_is_cut_shares_out_its_rate(tmp_path):
    cable = line([0, 0], [1, 0], **{"MTBF (years)": 2, "MTTR": 30})
    sites = point("A", 0, 0), point("B", 0.2, 0), point("C", 1, 0)
    network, _ = read(drawn(tmp_path, *sites, cable))
    rates = sorted(link.failures_per_year for link in network.links.values())
    assert rates == pytest.approx([0.1, 0.4])
    assert {link.repair_hours for link in network.links.values()} == {30}
