"""Routes as people type them, followed to their links."""

import random
from itertools import combinations

import networkx as nx
import pytest

from inventory.circuit_sheets.route_text import Unfollowed
from inventory.circuit_sheets.routes import Router
from inventory.model import Hut, HutStop, Link, Node
from tests.inventory.samples import network_of


def router_of(pairs, *more):
    """Return the router of links such as "A-B", which are named after their ends."""
    links = [Link(pair, *pair.split("-"), 50) for pair in pairs.split()]
    nodes = {end: Node(end) for link in links for end in (link.source, link.target)}
    return Router(network_of(*nodes.values(), *links, *more))


TOWNS = Router(
    network_of(
        Node("New York", code="NYC"),
        Node("York", code="YRK"),
        Node("Stoke-on-Trent", code="STK"),
        Node("Malmö", code="MMA"),
        Node("St. Louis"),
        Link(
            "NYC-YRK",
            "New York",
            "York",
            90,
            huts=(HutStop("NYC-YRK-ILA1", 30), HutStop("Mill", 60)),
        ),
        Link("STK-YRK", "Stoke-on-Trent", "York", 50),
        Link("MMA-STK", "Malmö", "Stoke-on-Trent", 50),
        Link("West 1", "New York", "St. Louis", 50),
        Link("West 2", "St. Louis", "Malmö", 50),
        Hut("NYC-YRK-ILA1"),
        Hut("Mill"),
    )
)
EAST = ("NYC-YRK", "STK-YRK", "MMA-STK")
SEPARATORS = [
    " > ",
    ">",
    "->",
    " --> ",
    "→",
    "-",
    " - ",
    " – ",
    "/",
    ", ",
    ";",
    "|",
    " ",
    "\n",
    " to ",
]


@pytest.mark.parametrize("separator", SEPARATORS)
def test_nodes_codes_and_links_are_read_from_either_end(separator):
    names = ["New York", "York", "Stoke-on-Trent", "Malmö"]
    codes = ["NYC", "YRK", "STK", "MMA"]
    for stops in (names, names[1:-1], codes, codes[1:], EAST):
        for typed in (stops, stops[::-1]):
            assert TOWNS.follow(separator.join(typed), "New York", "Malmö") == (EAST, ())


@pytest.mark.parametrize(
    "text",
    [
        "new york > YORK > stoke-on-trent > Malmo.",
        "NYC > NYC-YRK-ILA1 > Mill > YRK > STK > MMA",
        "NYC (New York) > YRK (York) > STK > MMA",
        "NYC-YRK, YRK-STK, STK-MMA",
        "NYC [NYC-YRK] YRK [STK-YRK] STK [MMA-STK] MMA",
        "NYC to MMA via York and STK",
        "via York",
        "Mill",
    ],
)
def test_other_ways_to_type_a_route(text):
    assert TOWNS.follow(text, "New York", "Malmö").links == EAST


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("NYC > Yorc > MMA", "'Yorc', which is no node, link or hut. Did you mean 'York'"),
        ("NYC > YRK > NYC > MMA", "would pass New York twice"),
        ("NYC > STK > YRK > MMA", "goes from New York to Stoke-on-Trent, but no link joins them"),
        ("direct", "no link joins New York and Malmö"),
        ("NYC > MMA", "New York > St. Louis > Malmö, or New York > York > Stoke-on-Trent > Malmö"),
    ],
)
def test_a_route_that_cannot_be_followed_says_why(text, reason):
    with pytest.raises(Unfollowed, match=reason):
        TOWNS.follow(text, "New York", "Malmö")


def test_parallel_links_are_told_apart_only_by_their_names_or_huts():
    spare = Link("Spare", "A", "B", 60, huts=(HutStop("H", 30),))
    router = router_of("A-B B-C", spare, Hut("H"))
    for text in ("A > B > C", "A-B-C", "A > C"):
        with pytest.raises(Unfollowed, match="parallel links 'A-B' and 'Spare'"):
            router.follow(text, "A", "C")
    assert router.follow("A-B, B-C", "A", "C").links == ("A-B", "B-C")
    assert router.follow("A > Spare > B > C", "A", "C").links == ("Spare", "B-C")
    assert router.follow("C > B > H > A", "A", "C").links == ("Spare", "B-C")


def test_a_town_may_be_left_out_but_no_junction():
    router = router_of("A-T T-Z A-J J-K K-Z J-Y Y-K")
    assert router.follow("A > Z", "A", "Z") == (("A-T", "T-Z"), ("T",))
    with pytest.raises(Unfollowed, match="several ways"):
        router.follow("A > K", "A", "K")
    with pytest.raises(Unfollowed, match="several ways"):  # a spur does not rule out its town
        router_of("A-B B-Z A-C C-Z C-Spur").follow("A > Z", "A", "Z")


def test_numbers_that_fit_both_as_nodes_and_as_links_are_not_guessed():
    nodes = map(Node, "123")
    links = [Link("1", "1", "2", 5), Link("3", "2", "3", 5), Link("2", "1", "3", 5)]
    router = Router(network_of(*nodes, *links))
    assert router.follow("1 2 3", "1", "3").links == ("1", "3")
    with pytest.raises(Unfollowed, match="several ways"):
        router.follow("1 3", "1", "3")


def test_followed_routes_agree_with_a_list_of_all_paths():
    rng = random.Random(1)
    outcomes = set()
    for _ in range(150):
        pairs = rng.sample(list(combinations("ABCDEFG", 2)), rng.randint(6, 9))
        graph = nx.Graph(pairs)
        router = router_of(" ".join(map("-".join, pairs)))
        start, end = rng.sample(sorted(graph), 2)
        paths = list(nx.all_simple_paths(graph, start, end))
        for path in paths:
            typed = [start, *(node for node in path[1:-1] if rng.random() < 0.6), end]
            fitting = [other for other in paths if [n for n in other if n in typed] == typed]
            try:
                links = router.follow(" > ".join(typed[:: rng.choice((1, -1))]), start, end).links
            except Unfollowed:
                assert len(fitting) > 1 and typed != path
                outcomes.add("refused")
                continue
            found = router.network.nodes_along(start, links)
            assert found in fitting
            assert all(len(other) > len(found) for other in fitting if other != found)
            outcomes.add("in full" if found == typed else "filled in")
    assert outcomes == {"refused", "in full", "filled in"}
