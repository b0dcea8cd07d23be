import random
from itertools import combinations

import networkx as nx
import pytest

from fiberloom.api.inventory.operations import check_loaded
from inventory.custom import Custom
from inventory.geo import apart_km
from inventory.model import Link, Network, Node
from inventory.resilience.gaps import gaps


def network_of(nodes, links):
    return Network("test", {n.name: n for n in nodes}, {link.name: link for link in links})


@pytest.mark.parametrize("seed", range(10))
def test_gaps_are_the_shortest_that_join_all_pieces(seed):
    rng = random.Random(seed)
    nodes = [
        Node(f"N{n}", rng.uniform(-5, 5), rng.uniform(355, 365) % 360 - 180) for n in range(30)
    ]
    links = [Link(f"L{n}", *(end.name for end in rng.sample(nodes, 2)), 1) for n in range(15)]
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        (a.name, b.name, apart_km(a, b)) for a, b in combinations(nodes, 2)
    )
    graph.add_weighted_edges_from((link.source, link.target, 0) for link in links)
    tree = sorted(km for *_, km in nx.minimum_spanning_tree(graph).edges(data="weight") if km)
    assert [gap.km for gap in gaps(network_of(nodes, links))] == pytest.approx(tree)


def test_check_lists_gaps_and_proposed_links_and_finds_no_fault_in_them():
    nodes = [
        Node("A", 0, 0),
        Node("B", 0, 0.5),
        Node("C", 0.003, 0.5),
        Node("D", 0.1, 0.2),
        Node("E"),
    ]
    links = [
        Link("L1", "A", "B", 56, geometry=((0, 0), (0.5, 0))),
        Link("L2", "A", "B", 57, custom=Custom(status="underConstruction")),
    ]
    result = check_loaded(network_of(nodes, links))
    text = "\n".join(finding.message for finding in result.findings)
    assert result.ok
    assert "in 4 pieces" in text
    assert "Gap of 334 m, from node B to node C. If they are one site, `fiberloom merge`" in text
    assert "Gap of 11.2 km, from node D to link L1." in text
    assert "build_price, or remove them (1): L2." in text
