"""The brute force over sites, against the one over fixed sites and against figures by hand."""

from dataclasses import replace

import pytest

from design.options import DesignOptions
from tests import brute_force
from tests.design.sites.brute_force import optimum
from tests.design.sites.tiny_networks import tiny_network
from tests.support import make_network, with_roles


@pytest.mark.parametrize("protection", ["none", "dedicated", "path", "link"])
@pytest.mark.parametrize("seed", range(2, 6))
def test_with_every_node_a_terminal_it_agrees_with_the_other_brute_force(seed, protection):
    network = tiny_network(seed)
    network = with_roles(network, **dict.fromkeys(network.nodes, "terminal"))
    options = DesignOptions(protection)
    assert optimum(network, options).cost == pytest.approx(brute_force.optimum(network, options))


def test_light_passes_a_junction_unless_a_terminal_saves_a_lease():
    star = [("AJ", "A", "J", 10), ("BJ", "B", "J", 10), ("JC", "J", "C", 10)]
    network = make_network(star, [("ac", "A", "C", 1), ("bc", "B", "C", 1)])
    options = DesignOptions("none")
    system = 2 * (75 + 100 + 120)
    found = optimum(network, options)
    assert (found.cost, found.passed) == (2 * system, {"J"})
    leased = {name: replace(link, pair_price=5000) for name, link in network.links.items()}
    found = optimum(replace(network, links=leased), options)
    assert (found.cost, found.passed) == (3 * (system + 5000) + 2 * 75, set())
