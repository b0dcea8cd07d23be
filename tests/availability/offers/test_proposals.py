"""Proposed routes, against the exposure that is counted by cutting each link in turn."""

import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

from availability.offers.proposals import propose_routes
from inventory.geo import apart_km
from tests.support import make_network, random_network


def located(network, seed=0):
    """Put the nodes so near each other that any two may be joined."""
    rng = random.Random(seed)
    nodes = {
        name: replace(node, lat=50 + rng.random() / 10, lon=rng.random() / 10)
        for name, node in network.nodes.items()
    }
    return replace(network, nodes=nodes)


def proposed(network, offers=()):
    return propose_routes(network, list(network.links.values()), offers)


def exposure(network, added):
    def graph(cut):
        whole = nx.Graph([(x.source, x.target) for x in network.links.values() if x is not cut])
        whole.add_nodes_from(network.nodes)
        return whole

    total = 0
    for link in network.links.values():
        rest = graph(link)
        rest.add_edges_from(added)
        for demand in network.demands.values():
            ends = demand.origin, demand.destination
            if nx.has_path(graph(None), *ends) and not nx.has_path(rest, *ends):
                total += demand.gbps * link.length_km
    return total


@pytest.mark.parametrize("seed", range(6))
def test_each_route_removes_nearly_the_most_that_any_could_and_no_shorter_one_does(seed):
    network = located(random_network(seed, nodes=8, links=8, demands=6, ring=False), seed)
    routes = proposed(network).routes
    assert routes
    added = []
    for route in routes:
        before = exposure(network, added)
        pairs = combinations(network.nodes, 2)
        removed = {pair: before - exposure(network, [*added, pair]) for pair in pairs}
        added.append((route.source, route.target))
        assert route.removed_gbps_km == pytest.approx(removed[added[-1]])
        good = [pair for pair in removed if removed[pair] >= 0.9 * max(removed.values())]
        assert added[-1] == min(good, key=lambda pair: apart_km(*map(network.nodes.get, pair)))


def test_a_shared_duct_is_one_cut():
    links = [("one", "A", "B", 40, ["duct"]), ("two", "A", "B", 60, ["duct"])]
    (route,) = proposed(located(make_network(links, [("D", "A", "B", 2)]))).routes
    assert (route.protected_gbps, route.removed_gbps_km, route.removed_share) == (200, 8000, 1)


def test_no_route_repeats_an_offer_or_goes_to_a_site_without_coordinates():
    network = make_network([("AB", "A", "B"), ("BC", "B", "C")], [("D", "A", "C", 2)])
    assert proposed(network) == (
        (),
        ("No new route can be proposed: give the sites their lat and lon.",),
    )
    network = replace(network, nodes=located(network).nodes | {"C": network.nodes["C"]})
    (route,), notes = proposed(network)
    assert (route.source, route.target, route.protected_gbps) == ("A", "B", 0)
    assert notes == ("No route is proposed to sites without coordinates: C.",)
    assert not proposed(network, [network.links["AB"]]).routes
