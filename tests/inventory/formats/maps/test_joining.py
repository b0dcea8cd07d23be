import json
import random
from itertools import pairwise

import networkx as nx
import pytest

from inventory.formats.maps.joining.nearness import LineIndex, between
from inventory.geo import great_circle_km
from inventory.resilience.gaps import pieces
from tests.inventory.formats.drawn import CASES, drawn, is_connected, line, point, roles, total_km
from tests.inventory.formats.helpers import DEGREE_KM, faults, lengths, read, stops

A, B, TRUNK = point("A", 0, 0), point("B", 1, 0), line([0, 0], [1, 0])


def rings(network):
    return len(network.links) - len(network.nodes) + nx.number_connected_components(network.graph())


def test_a_site_in_two_folders_is_one():
    case = CASES / "kml-site-in-two-folders"
    network, _ = read(case / "map.kml", case / "demands.csv")
    assert list(network.nodes) == ["A", "Mid", "B"]
    assert is_connected(network)


def test_namesakes_far_apart_and_neighbouring_manholes_stay_apart(tmp_path):
    holes = [point("MH", 0.5 + n / 500, 0, type="manhole") for n in range(6)]
    network, _ = read(drawn(tmp_path, A, B, TRUNK, point("A", 0.2, 0), *holes))
    assert (len(network.nodes), len(network.links), len(roles(network))) == (9, 8, 6)
    assert max(degree for _, degree in network.graph().degree) == 2
    assert total_km(network) == pytest.approx(DEGREE_KM, abs=0.01)


def test_a_site_that_is_also_listed_as_a_manhole_keeps_its_equipment(tmp_path):
    again = point("a ", 0.001, 0, type="manhole", owner="Acme")
    network, _ = read(drawn(tmp_path, A, B, again, TRUNK))
    assert (list(network.nodes), roles(network)) == (["A", "B"], {})
    assert network.nodes["A"].custom["owner"] == "Acme"


def test_a_site_near_a_line_is_on_a_spur():
    path = CASES / "kml-site-near-line/map.kml"
    network, _ = read(path)
    assert lengths(network) == {"A-Junction 1": 35.7, "Junction 1-B": 35.7, "Junction 1-Town": 0.7}
    assert not roles(network)
    assert "Nodes without a link (1): Town" in read(path, snap_km=0.5)[1]
    assert list(read(path, snap_km=10)[0].links) == ["A-Town", "Town-B"]


def test_a_site_between_two_lines_joins_only_the_nearer(tmp_path):
    other = [point("C", 0, 0.07), point("D", 1, 0.07), line([0, 0.07], [1, 0.07])]
    network, _ = read(drawn(tmp_path, A, B, TRUNK, *other, point("Town", 0.5, 0.04)))
    assert lengths(network)["Junction 1-Town"] == 3.3
    assert not is_connected(network)


def test_a_lateral_leaves_huts_and_prices_where_they_were(tmp_path):
    trunk = line([0, 0], [1, 0], length_km=200, build_price=1000, loss_db=40, fiber_pairs=4)
    huts = [point("H1", 0.1, 0, type="ILA"), point("H2", 0.75, 0.02, type="ILA")]
    network, _ = read(drawn(tmp_path, A, B, trunk, *huts, point("Town", 0.25, 0.01)))
    west, east, spur = network.links.values()
    assert (stops(west), stops(east)) == ([("H1", 20)], [("H2", 100)])
    assert [(k.build_price, k.loss_db, k.fiber_pairs) for k in (west, east, spur)] == [
        (250, 10, 4),
        (750, 30, 4),
        (None, None, None),
    ]


def test_lines_in_a_row_add_their_prices_and_keep_their_owners(tmp_path):
    west = line([0, 0], [0.5, 0], pair_price=10, fiber_pairs=4, owner="West")
    east = line([0.52, 0], [1, 0], pair_price=20, fiber_pairs=2, owner="East")
    (link,) = read(drawn(tmp_path, A, B, west, east))[0].links.values()
    assert (link.pair_price, link.fiber_pairs, link.custom) == (30, 2, {"owner": "West | East"})
    assert link.length_km == pytest.approx(DEGREE_KM, abs=0.01)


def test_a_line_that_stops_short_of_another_closes_its_ring(tmp_path):
    network, warnings = read(drawn(tmp_path, A, B, TRUNK, line([0, 0], [0.5, 0.5], [0.5, 0.01])))
    assert (rings(network), len(network.nodes)) == (1, 3)
    assert "stop short of another" in warnings


def test_a_spur_that_runs_alongside_is_no_ring(tmp_path):
    spur = line([0.2, 0], [0.2, 0.01], [0.6, 0.01])
    network, _ = read(drawn(tmp_path, A, B, TRUNK, spur, point("M", 0.4, -0.001)))
    assert rings(network) == 0


def test_a_branch_ends_on_its_trunk_and_not_at_a_town_nearby(tmp_path):
    sites = [A, B, point("C", 0.5, 1), point("Town", 0.51, -0.02)]
    network, _ = read(drawn(tmp_path, *sites, TRUNK, line([0.5, 1], [0.5, 0])))
    assert is_connected(network)
    assert (network.graph().degree("Town"), lengths(network)["C-Junction 1"]) == (1, 111.2)


def test_pieces_are_joined_once_and_crossings_not_at_all(tmp_path):
    beside = [point("C", 0.2, 0.02), point("D", 0.8, 0.03), line([0.2, 0.02], [0.8, 0.03])]
    network, _ = read(drawn(tmp_path, A, B, TRUNK, *beside))
    assert (is_connected(network), rings(network), lengths(network)["Junction 1-C"]) == (1, 0, 2.2)
    assert not is_connected(read(drawn(tmp_path, A, B, TRUNK, line([0.5, -1], [0.5, 1])))[0])


def test_ends_that_are_mileposts_leave_it_to_the_drawing(tmp_path):
    network, _ = read(drawn(tmp_path, A, B, line([0, 0], [1, 0], start=0, end=69.1)))
    assert lengths(network) == {"A-B": 111.2}


@pytest.mark.parametrize("seed", range(25))
def test_random_drawings_lose_no_fiber_and_leave_no_site_within_reach(tmp_path, seed):
    rng = random.Random(seed)
    routes = [[[rng.random(), rng.random()] for _ in range(3)] for _ in range(5)]
    sites = []
    for n in range(15):
        (x, y), (u, v), _ = rng.choice(routes)
        share, off = rng.random(), rng.choice([0, 0.003, 0.03])
        sites.append(point(f"S{n}", x + share * (u - x) + off, y + share * (v - y)))
    network, warnings = read(drawn(tmp_path, *sites, *(line(*route) for route in routes)))
    assert "Nodes without a link" not in warnings
    alone = sum(total_km(read(drawn(tmp_path, line(*r)), snap_km=0.001)[0]) for r in routes)
    assert alone - 0.1 < total_km(network) < alone + 5 * 20


def test_a_map_too_dense_to_compare_names_the_option(tmp_path, monkeypatch):
    monkeypatch.setattr("inventory.limits.MAP_COMPARISONS", 1)
    assert "Give a smaller --snap" in faults(drawn(tmp_path, A, B, TRUNK))


def test_a_cable_that_passes_the_branch_of_another_is_not_joined_to_it(tmp_path):
    path = CASES / "cables-joined-at-a-branch/map.geojson"
    features = json.loads(path.read_text())["features"]
    for each in (path, drawn(tmp_path, *features[::-1])):
        network, warnings = read(each)
        assert pieces(network) == [{"Alba", "Brio", "Cove", "Junction 1"}, {"Dale", "Elm"}]
        assert "were not joined there (1): Cable One and Cable Two, at Junction 1" in warnings


def test_a_cable_that_passes_where_others_meet_is_joined_and_named(tmp_path):
    halves = [line([0, 0], [0.5, 0], name="West"), line([0.5, 0], [1, 0], name="East")]
    network, warnings = read(drawn(tmp_path, *halves, line([0.5, -1], [0.5, 1], name="Over")))
    assert is_connected(network)
    assert "as another line ends there (1): Junction 2 (West, East, Over)" in warnings


@pytest.mark.parametrize(("lon", "lat"), [(0, 0), (179.9, -17), (-30, 75)])
def test_the_index_finds_what_measuring_to_every_line_finds(lon, lat):
    rng = random.Random(1)

    def place():
        return (lon + rng.uniform(-0.3, 0.3) + 180) % 360 - 180, lat + rng.uniform(-0.1, 0.1)

    lines = [[place() for _ in range(size)] for size in (2, 2, 3, 0, 15, 1, 2)]
    points = [place() for _ in range(25)]
    found = LineIndex(lines).along(points, 2)
    assert found
    for number, route in enumerate(lines):
        samples = [between(a, b, n / 300) for a, b in pairwise(route) for n in range(301)]
        offs = {at.index_of_point: at.off_km for at in found.get(number, ())}
        for index, site in enumerate(points):
            km = min((great_circle_km(site, sample) for sample in samples), default=99)
            assert offs.get(index, 2) == pytest.approx(min(km, 2), abs=0.11)
