"""Allowing demands to be split never makes a design dearer at the same work limit."""

from dataclasses import replace

import pytest

from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.verify import verify
from inventory.catalog import Catalog, Module
from tests.support import random_network, with_roles

LEASES_ALONE = Catalog(te_price=0, regenerator_price=0, modules=(Module(40, 0, 0),))


@pytest.mark.parametrize("protection", ["path", "dedicated", "none", "link"])
@pytest.mark.parametrize("seed", range(3))
def test_multi_is_never_dearer_than_single(protection, seed):
    network = random_network(seed, nodes=12, links=24, demands=30, catalog=LEASES_ALONE)
    network = with_roles(network, **dict.fromkeys(network.nodes, "terminal"))
    leased = {
        name: replace(link, pair_price=link.length_km) for name, link in network.links.items()
    }
    # With so little to gain by splitting, a search that spends its time on that is often dearer.
    small = {
        name: replace(demand, wavelengths=2 if number == 0 else 1)
        for number, (name, demand) in enumerate(network.demands.items())
    }
    network = replace(network, links=leased, demands=small)
    single, multi = (
        optimise(network, options, Monitor(options.seconds))
        for routing in ("single", "multi")
        for options in [DesignOptions(protection, routing, work_limit=0.004, seed=seed)]
    )
    assert multi.cost <= single.cost
    assert multi.options.routing == "multi"
    assert multi.lower_bound <= multi.cost
    assert verify(network, multi) == []
