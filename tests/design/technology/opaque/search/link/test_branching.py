"""The bound that branches on which link has more spare, against brute force."""

import math
from dataclasses import replace
from itertools import islice

import pytest

from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.technology.opaque.search.link.bound.relaxation import LinkRelaxation
from design.technology.opaque.search.link.instance import make_instance
from design.technology.opaque.search.link.shares import first_paths
from inventory.catalog import Catalog, Module
from tests.brute_force import optimum
from tests.design.engines import opaque_problem
from tests.support import example, random_network

BY_THE_WAVELENGTH = Catalog(modules=(Module(1, 20, 30),))  # so that no module is part filled


def bounds(network, options, rounds, steps):
    """Return the bound of the relaxation, and that of the branching."""
    problem = opaque_problem(network, options)
    paths = first_paths(problem, Monitor(math.inf))
    relaxation = LinkRelaxation(problem, make_instance(problem), paths)
    relaxing, proved = relaxation.steps(), [0.0]
    while relaxation.prices.records < rounds:
        next(relaxing)
    linear = relaxation.prices.bound
    list(islice(relaxation.branching(lambda: linear, proved.append), steps))
    return linear, max(proved)


@pytest.mark.parametrize("seed", range(8))
def test_it_is_never_above_brute_force(seed):
    shape = {"ring": seed % 4 > 0, "groups": seed % 2}
    network = random_network(seed, nodes=4, links=6, demands=3, catalog=BY_THE_WAVELENGTH, **shape)
    options = DesignOptions("link", survive=("srlgs",))
    least = optimum(network, options)
    assert 0.8 * least < bounds(network, options, 5, 2000)[1] <= least + 1e-6


def test_it_lifts_the_bound_of_a_sparse_network_but_not_above_a_design():
    us = example("us")
    network = replace(us, demands=dict(islice(us.demands.items(), 0, None, 4)))
    options = DesignOptions("link", work_limit=0.2)
    linear, branched = bounds(network, options, 1, 1500)
    assert 1.02 * linear < branched < optimise(network, options, Monitor(math.inf)).cost
