"""The search for cuts that are short of modules, against trying every cut."""

from itertools import product

import numpy as np
import pytest

from design.options import DesignOptions
from design.technology.opaque.engine import OpaqueEngine
from design.technology.opaque.search.proof.regions import RegionSearch
from tests.support import random_network


@pytest.mark.parametrize("protection", ["none", "path"])
@pytest.mark.parametrize("seed", range(2))
def test_it_finds_just_the_cuts_that_are_short_of_modules(seed, protection):
    network = random_network(seed, nodes=7, links=12, demands=20)
    problem = OpaqueEngine.for_network(network, DesignOptions(protection)).problem
    link_ends = problem.topology.graph.ends.tolist()
    nodes = len(problem.topology.junctions)
    modules = np.random.default_rng(seed).integers(1, 3, len(link_ends))

    def is_short(region):
        across = [n for (a, b), n in zip(link_ends, modules, strict=True) if region[a] != region[b]]
        left = sum(across) - (max(across) if protection == "path" else 0)
        crossing = [r.load for r in problem.requests if region[r.origin] != region[r.destination]]
        return 80 * left < sum(crossing)

    _, known, *others = [(False, *sides) for sides in product((False, True), repeat=nodes - 1)]
    found, _ = RegionSearch(problem).tight_regions(np.array([known]), 80.0 * modules)
    short = set(filter(is_short, others))
    assert 0 < len(short) < len(others)
    assert set(map(tuple, found.tolist())) == short
