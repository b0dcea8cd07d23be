"""Where huts are, and which are shared."""

import pytest

from inventory.exporting import export
from tests.inventory.samples import faults, mentions, read
from tests.inventory.tables.helpers import CASES, PLACED, files, network, reading, refusal, values


def kms(found):
    return [stop.km for stop in found.links["AB"].huts]


@pytest.mark.parametrize(
    "huts",
    [
        "ILA Name,Span,Milepost / P,AB,37.3 / Q,AB,80.8",
        "Hut,Link,Position / P,AB,MP 37.3 / Q,AB,KP 130",
        "Hut,Link,MP / A,AB,100 / P,AB,137.3 / Q,AB,180.8 / B,AB,224.3",
        "Hut,Link,KP / B,AB,10 / Q,AB,80 / P,AB,150",
        "Hut,Link,Chainage / P,AB,60+000 / Q,AB,130+000",
        "Hut,Link,Chainage / P,AB,60000 / Q,AB,130000",
        "Hut,Link,Station / P,AB,1968+50 / Q,AB,4265+09",
        "Hut,Link,Distance from A (km) / Q,AB,130 / P,AB,60",
        "Hut,Link,Distance from Z (km) / P,AB,140 / Q,AB,70",
        "Hut,Link,Distance from previous (km) / P,AB,60 / X,BC,5 / Q,AB,70",
        "Hut,Link,Miles from previous site / P,AB,37.3 / Q,AB,43.5",
        "Site,Link,Span km / B,AB, / Q,AB,70 / P,AB,70 / A,AB,60",
        "Hut,Link,km to next / P,AB,70 / Q,AB,70",
        "Hut,Link,Span km,Cumulative km / P,AB,60,60 / Q,AB,70,130",
        "Hut,A End,Z End,km / P,A,B,60 / Q,B,A,70",
        "Hut,Link,Lat,Lon / Q,AB,50,11.3 / P,AB,50,10.6",
        "Hut,Link,km,Lat,Lon / P,AB,60,, / Q,AB,,50,11.3",
        'Hut,GPS / P,"50, 10.6" / Q,"50, 11.3"',
    ],
)
def test_ways_to_place_a_hut(tmp_path, huts):
    found = network(tmp_path, nodes=PLACED, huts=huts)
    assert [stop.hut for stop in found.links["AB"].huts] == ["P", "Q"]
    assert kms(found) == pytest.approx([60, 130], abs=0.1)


def test_posts_start_where_the_link_says(tmp_path):
    links = "name,from,to,miles,From MP / AB,A,B,100,300"
    found = network(tmp_path, links=links, huts="Hut,Link,Milepost / P,AB,250")
    assert kms(found) == [80.4672]


def test_positions_without_a_unit_take_that_of_the_links(tmp_path):
    huts = "Hut,Link,Position / P,AB,50"
    assert kms(network(tmp_path, links="name,from,to,miles / AB,A,B,100", huts=huts)) == [80.4672]
    assert kms(network(tmp_path, links="name,from,to,m / AB,A,B,100000", huts=huts)) == [50]


def test_huts_are_placed_on_a_stored_network(tmp_path):
    stored = network(tmp_path, nodes=PLACED)
    path = files(tmp_path, nodes=None, links=None, huts="Hut,Link,Lat,Lon / P,AB,50,11")
    assert kms(read(path, stored=stored).network) == [100]


@pytest.mark.parametrize(
    ("huts", "words"),
    [
        ("Hut,Link,Distance / P,AB,60 / Q,AB,70", '"Distance=km_from_previous"'),
        ("Hut,Link,Lat,Lon / P,AB,40,11", "too far"),
        ("Hut,Lat,Lon / P,50.4,11", "not plainly on any one link"),
        ("Hut,Link,Lat,Lon / P,AB,,", "nothing else places"),
        ("Hut,Lat,Lon / P,,", "nothing else places"),
        ("Hut,From,To,km / P,A,A,9", "not just one link"),
        ("Hut,Link,km from previous / P,AB, / Q,AB,70", "is empty"),
        ("Hut,Link,km,shared / P,AB,9,yes / P,CA,211,no", "differ in shared"),
    ],
)
def test_a_place_in_doubt(tmp_path, huts, words):
    assert words in refusal(tmp_path, nodes=PLACED, huts=huts)


@pytest.mark.parametrize(
    ("huts", "count"),
    [
        ("Hut,Link,km / Olten,AB,50 / Olten,CA,170", 1),
        ("Hut,Link,km / ILA-01,AB,50 / ILA-01,CA,170", 2),
        ("Hut,Link,km / Amp #2,AB,50 / Amp #2,CA,170", 2),
        ("Hut,Link,km / 1,AB,50 / 1,CA,170", 2),
        ("Hut,Link,km / Olten,AB,5 / Olten,BC,205", 2),
        ("Hut,Link,km,Lat,Lon / Olten,AB,50,50,10.4 / Olten,CA,170,50.3,10.3", 2),
        ("Hut,Link,km,Lat,Lon / ILA1,AB,50,50.1,10.4 / ILA1,CA,170,50.1001,10.4", 1),
        ("Hut,Link,km / H11,AB,50 / H11,CA,170 / H12,AB,120 / H13,BC,100", 3),
    ],
)
def test_a_name_on_several_links_is_one_hut_or_several(tmp_path, huts, count):
    found = reading(tmp_path, nodes=PLACED, huts=huts)
    assert len(found.network.huts) == count
    assert mentions(found.warnings, "column 'shared'")


@pytest.mark.parametrize(("name", "mark", "count"), [("ILA1", "yes", 1), ("Olten", "no", 2)])
def test_the_user_and_an_export_mark_what_is_shared(tmp_path, name, mark, count):
    found = network(tmp_path, huts=f"Hut,Link,km,Shared / {name},AB,50,{mark} / {name},CA,170,")
    assert len(found.huts) == count
    export(found, tmp_path / "out")
    again = read(tmp_path / "out")
    assert again.network == found
    assert not mentions(again.warnings, "shared")


def test_an_export_without_the_column_shares_its_huts(tmp_path):
    huts = "name,link,km,lat,lon,generated / ILA1,AB,50,,, / ILA1,CA,170,,,"
    assert list(network(tmp_path, huts=huts).huts) == ["ILA1"]


def test_equipment_follows_its_links_hut(tmp_path):
    equipment = "kind,size,quantity,site,link / amp,40,1,ILA1,CA"
    found = network(tmp_path, huts="Hut,Link,km / ILA1,AB,9 / ILA1,CA,9", equipment=equipment)
    assert values(found.equipment, "site") == ["ILA1 (CA)"]


def test_a_hut_past_the_end_is_named():
    (fault,) = faults(CASES / "hut-past-the-end")
    assert "row 4: Hut 'H3' is at 101 miles, beyond the end of link 'AB' at 100." in fault


@pytest.mark.parametrize(
    ("unit", "positions"),
    [("km", (30_000, 60_000, 101_000)), ("km", (30, 60, 90_000)), ("miles", (105,))],
)
def test_one_wrong_hut_does_not_change_the_unit(tmp_path, unit, positions):
    huts = " / ".join(["Hut,Link,Position", *(f"H{at},AB,{at}" for at in positions)])
    fault = refusal(tmp_path, links=f"name,from,to,{unit} / AB,A,B,100", huts=huts)
    assert f"H{positions[-1]}" in fault


def test_positions_that_fit_as_feet_and_as_metres_are_refused(tmp_path):
    tables = {"links": "name,from,to,miles / AB,A,B,100", "huts": "Hut,Link,Position / P,AB,52800"}
    assert "both as feet and as metres" in refusal(tmp_path, **tables)
    assert kms(network(tmp_path, {"length_unit": "ft"}, **tables)) == [16.09344]
