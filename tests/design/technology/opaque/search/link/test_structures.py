"""The diagram of protection structures, against a list of every set of links."""

from itertools import product

import networkx as nx
import numpy as np
import pytest

from design.technology.opaque.search.link.structures.diagram import (
    CHORD,
    RING,
    best_structure,
    build_diagram,
    state_count,
)
from design.technology.opaque.search.link.structures.frontier import link_order
from design.technology.opaque.search.link.structures.rules import (
    nesting_rule,
    order_rule,
    restricted,
)

NODES, LINKS = 6, 8


def result_of(steps):
    try:
        while True:
            next(steps)
    except StopIteration as done:
        return done.value


def random_ends(rng):
    """Links at random, so some are parallel or bridges, and the graph may be in pieces."""
    return np.array([rng.choice(NODES, 2, replace=False) for _ in range(LINKS)])


def every_structure(ends):
    """Yield the spare of each connected set of links, the links that it touches and protects."""
    for spare in map(np.array, product([False, True], repeat=LINKS)):
        graph = nx.MultiGraph()
        graph.add_edges_from((*ends[link], link, {}) for link in np.flatnonzero(spare))
        if graph and not nx.is_connected(graph):
            continue
        protected = [
            a in graph
            and b in graph
            and nx.has_path(nx.restricted_view(graph, [], [(a, b, n)]), a, b)
            for n, (a, b) in enumerate(ends)
        ]
        yield spare, np.isin(ends, list(graph)).any(axis=1), np.array(protected)


@pytest.mark.parametrize("seed", range(6))
def test_the_best_structure_is_that_of_brute_force_under_any_rules(seed):
    rng = np.random.default_rng(seed)
    ends = random_ends(rng)
    diagram = result_of(build_diagram(ends, result_of(link_order(ends, NODES)), 10**6))
    listed = list(every_structure(ends))
    for step in range(6):
        for _ in range(20):
            worth, price = 4 * rng.random(LINKS) ** 2, rng.random(LINKS) + 0.2
            roles = np.zeros(LINKS, np.int8)
            profit = best_structure(diagram, worth, price, np.zeros(state_count(diagram)), roles)
            assert profit == pytest.approx(max(worth @ p - price @ s for s, _, p in listed))
            protected = (roles == CHORD) | (roles == RING)
            assert profit == pytest.approx(worth @ protected - price @ (roles >= RING))
        if step == 3:
            fixed, _, _ = listed[rng.integers(1, len(listed))]
            rule = nesting_rule(fixed)
            listed = [
                (s, t, p)
                for s, t, p in listed
                if (s >= fixed).all() or (s <= fixed).all() or not (t & fixed).any()
            ]
        else:
            high, low = rng.choice(LINKS, 2, replace=False)
            rule = order_rule(LINKS, high, low)
            listed = [(s, t, p) for s, t, p in listed if s[high] or not (s[low] and t[high])]
        diagram, _ = restricted(diagram, rule)


def test_a_network_that_is_too_dense_gets_no_diagram():
    ends = np.array(nx.complete_graph(6).edges)
    assert result_of(link_order(ends, 4)) is None
    assert result_of(build_diagram(ends, result_of(link_order(ends, 5)), 100)) is None
