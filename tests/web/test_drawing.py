import math
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from inventory.map_layout.drawing import draw
from inventory.model import Network, Node
from tests.support import make_network, random_network
from web import charts
from web.maps.coast import countries


def placed(links, **positions):
    network = make_network(links, [])
    nodes = {name: Node(name, *positions.get(name, ())) for name in network.nodes}
    return replace(network, nodes=nodes)


def test_a_link_crosses_the_antimeridian_the_short_way():
    drawing = draw(placed([("L", "A", "B", 200)], A=(0, 179), B=(0, -179)))
    (_, west), (_, east) = drawing.links["L"]
    assert east - west == 2
    assert drawing.links["L"] == [drawing.nodes["A"], drawing.nodes["B"]]
    assert drawing.huts["L"]["L-100"] == (0, west + 1)


def test_parallel_links_are_drawn_apart_whichever_way_they_run():
    links = [("P", "A", "B", 200), ("Q", "B", "A", 200), ("R", "A", "B", 200)]
    drawing = draw(placed(links, A=(40, 0), B=(41, 2)))
    middles = [drawing.huts[name][f"{name}-100"] for name in "PQR"]
    assert min(math.dist(*pair) for pair in combinations(middles, 2)) > 0.2
    assert drawing.links["Q"][0] == drawing.links["P"][-1] == (41, 2)


def test_a_link_follows_its_geometry():
    network = placed([("L", "A", "B")], A=(0, 0), B=(0, 2))
    link = replace(network.links["L"], geometry=((0, 0), (1, 3), (2, 0)))
    assert (3, 1) in draw(replace(network, links={"L": link})).links["L"]


def test_a_node_without_coordinates_lies_near_its_neighbours():
    drawing = draw(placed([("L", "A", "X"), ("M", "X", "B")], A=(50, 0), B=(50, 10)))
    assert drawing.geographic
    assert math.dist(drawing.nodes["X"], (50, 5)) < 1


@pytest.mark.parametrize("seed", range(5))
def test_a_network_without_coordinates_is_laid_out(seed):
    drawing = draw(random_network(seed, nodes=9, links=8, ring=False))
    assert not drawing.geographic
    assert min(math.dist(*pair) for pair in combinations(drawing.nodes.values(), 2)) > 0.5


@pytest.mark.parametrize("nodes", [{}, {"A": Node("A")}, {"A": Node("A", 90, 180)}])
def test_the_smallest_networks_can_be_drawn(nodes):
    assert draw(Network("n", nodes)).nodes.keys() == nodes.keys()


def test_no_coast_jumps_across_the_map():
    assert max(abs(a[1] - b[1]) for ring in countries() for a, b in pairwise(ring)) < 20


@pytest.mark.parametrize("cost", [0, 0.5, 8010, 3e7])
def test_a_plot_of_one_point_has_axes_around_it(cost):
    plot = charts.convergence([(0, cost, cost)], 0)
    assert plot.y.ticks[0] <= cost <= plot.y.ticks[-1] > plot.y.ticks[0]


def test_the_downtime_plot_marks_a_missed_target_by_its_shape():
    plot = charts.downtime([(5000, 10, "missed"), (3, 10, "met"), (1, None, None)])
    assert [series.style for series in plot.series] == ["area", "met", "missed"]
    assert plot.y.ticks == [1, 10, 100, 1000, 10000]
