"""A link that is drawn: its line, its length, and ends that are not yet nodes."""

from dataclasses import replace

import pytest

from fiberloom import InputError
from inventory import editing
from inventory.identity import identities
from inventory.items import with_items
from inventory.map_layout.drawing import draw
from inventory.model import Hut, HutStop, Link, Network, Node

DEGREE_KM = 111.195
# AB follows the equator over the antimeridian, and its fiber is longer than its line.
NODES = [Node("A", 0, 179), Node("B", 0, -179), Node("C", 1, -179.5), Node("Unplaced")]
AB = Link("AB", "A", "B", 240, 0.1, huts=(HutStop("H", 60),))
NETWORK = Network("n", {node.name: node for node in NODES}, {"AB": AB}, {"H": Hut("H")})


def drawn(source, target, bends=(), length_km=None, spacing_km=None, network=NETWORK):
    return editing.draw_link(network, source, target, bends, None, length_km, spacing_km)


def test_its_length_follows_its_bends_unless_it_is_given():
    link = drawn("C", "A", [(-179.5, 0)]).network.links["C-A"]
    assert link.geometry == ((-179.5, 1), (-179.5, 0), (179, 0))
    assert link.length_km == pytest.approx(2.5 * DEGREE_KM, abs=0.01)
    given = drawn("C", "A", [(-179.5, 0)], 300, spacing_km=80).network
    assert [stop.km for stop in given.links["C-A"].huts] == [75, 150, 225]
    assert (given.links["AB"], given.huts["C-A-H01"].generated) == (AB, True)


def test_a_link_that_it_ends_on_is_split_at_the_nearest_point_and_routes_can_follow():
    network = drawn("C", "link:AB").network
    assert (network.nodes["Junction 1"].lat, network.nodes["Junction 1"].lon) == (0, -179.5)
    lengths = {name: link.length_km for name, link in network.links.items()}
    assert lengths == pytest.approx({"AB-1": 180, "AB-2": 60, "C-Junction 1": DEGREE_KM})
    assert identities(NETWORK, network).links_of("AB") == ("AB-1", "AB-2")


def test_a_link_is_met_at_its_end_if_that_is_nearest():
    assert [*drawn("C", "link:AB", [(-178, 0.5)]).network.links] == ["AB", "C-B"]


def test_two_huts_of_one_link_become_its_ends():
    two = replace(AB, huts=(HutStop("G", 20), *AB.huts))
    network = replace(NETWORK, links={"AB": two}, huts={"G": Hut("G"), "H": Hut("H")})
    edited = drawn("H", "G", network=network)
    assert ({"G", "H"} <= edited.network.nodes.keys(), edited.network.huts) == (True, {})
    assert edited.renames == {("link", "AB"): "AB-1-1"}


def test_a_new_node_and_a_hut_lie_on_the_way_through_surveyed_huts():
    link = replace(AB, huts=(*AB.huts, HutStop("Guessed", 150)))
    huts = [Hut("H", 1, 179), Hut("Guessed")]
    network = with_items(with_items(NETWORK, "link", [link]), "hut", huts)
    node = editing.split(network, "AB", None, 30, "N").network.nodes["N"]
    assert (node.lat, node.lon) == (0.5, 179)
    lat, lon = draw(network).huts["AB"]["Guessed"]
    assert (lat, lon % 360) == pytest.approx((0.5, 180), abs=0.001)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("A", "A"), "two different sites"),
        (("A", "Nowhere"), "has no node 'Nowhere'"),
        (("A", "Unplaced"), "'Unplaced' has no coordinates"),
        (("A", "Unplaced", [(0, 0)], 10), "and no bends"),
        (("Unplaced", "link:AB"), "no telling where"),
        (("A", "C", [(0, 91)]), "Bend 1, at latitude 91"),
        (("A", "C", [(float("nan"), 0)]), "not on the Earth"),
        (("A", "C", "50, 3"), r"a list of \(lon, lat\)"),
        (("A", "C", (), 0), "length above 0"),
        (("A", "C", (), None, 0), "at least 1 km apart"),
    ],
)
def test_what_cannot_be_drawn_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        drawn(*arguments)
