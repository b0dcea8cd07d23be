import pytest

from tests.inventory.formats.drawn import CASES, drawn, line, point
from tests.inventory.formats.helpers import lengths, read

A, B = point("A", 0, 0), point("B", 1, 0)
ROUTE = [[0, 0], [0.5123456, 0.2123456], [1, 0]]


def test_a_line_drawn_twice_is_one_link():
    network, warnings = read(CASES / "line-drawn-twice/map.geojson")
    assert (lengths(network), network.risk_groups) == ({"North": 104.4}, {})
    assert "listed twice were read as one (1): North" in warnings


@pytest.mark.parametrize(
    ("first", "route", "second"),
    [
        ({}, ROUTE, {}),
        ({"name": "A-B"}, ROUTE[::-1], {"name": "B - A"}),
        ({"name": "North"}, ROUTE, {"name": "Copy of north"}),
        ({"name": "S1-TX"}, ROUTE[::-1], {"name": "S1-RX"}),
        ({}, ROUTE, {"name": "North"}),
        ({"OBJECTID": 1}, [[0, 0], [0.51235, 0.21235], [1, 0]], {"OBJECTID": 2}),
        ({}, [ROUTE[0], [0.2561728, 0.1061728], *ROUTE[1:]], {}),
        ({"name": "North"}, [[0, 0], [0.5123, 0.2123], [1, 0]], {"name": "North", "year": 2020}),
    ],
)
def test_a_copy_in_another_file_is_the_same_cable(tmp_path, first, route, second):
    town = point("Town", 0.25, 0.11)  # its lateral would cut only one of the two
    one = drawn(tmp_path, A, B, town, line(*ROUTE, **first))
    network, _ = read(one, drawn(tmp_path, line(*route, **second), file="copy.json"))
    assert lengths(network) == lengths(read(one)[0])


def test_the_worse_of_two_copies_counts(tmp_path):
    east = line(*ROUTE, name="N", length_km=125, loss_db=31, fiber_pairs=4, srlg="duct")
    west = line(*ROUTE[::-1], name="N", length_km=126, loss_db=30, fiber_pairs=6)
    (link,) = read(drawn(tmp_path, A, B, east, west))[0].links.values()
    assert (link.length_km, link.loss_db, link.fiber_pairs, link.srlgs) == (126, 31, 4, ("duct",))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"name": "Cable 1"}, {"name": "Cable 2"}),
        ({"owner": "Acme"}, {"owner": "Zenith"}),
        ({"name": "North"}, {"name": "North", "build_price": 900}),
    ],
)
def test_cables_that_are_told_apart_stay_two_in_one_trench(tmp_path, first, second):
    network, warnings = read(drawn(tmp_path, A, B, line(*ROUTE, **first), line(*ROUTE, **second)))
    assert [link.srlgs for link in network.links.values()] == [("Trench 1",)] * 2
    assert "very same route" in warnings


def test_namesakes_on_other_routes_stay_two(tmp_path):
    mirrored = [[lon, -lat] for lon, lat in ROUTE]
    network, _ = read(drawn(tmp_path, A, B, line(*ROUTE, name="N"), line(*mirrored, name="N")))
    assert list(network.links) == ["N", "N (2)"]
