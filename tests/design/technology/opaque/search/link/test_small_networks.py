"""The link search and its bound, against brute force."""

from dataclasses import replace

import pytest

from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.problem.candidates import detour_candidates, route_candidates
from design.verify import verify
from tests.brute_force import optimum
from tests.design.engines import opaque_problem
from tests.design.samples import candidate_paths
from tests.support import ending_at_junctions, random_catalog, random_network


def small_network(seed, routing, **shape):
    catalog = random_catalog(seed) if seed % 3 else None
    if routing == "single":
        return ending_at_junctions(
            random_network(seed, nodes=4, links=6, demands=2 + seed % 2, catalog=catalog, **shape)
        )
    network = ending_at_junctions(
        random_network(seed, nodes=4, links=5, demands=2, catalog=catalog, **shape)
    )
    few = {n: replace(d, wavelengths=1 + d.wavelengths % 3) for n, d in network.demands.items()}
    return replace(network, demands=few)


def check(network, options, least):
    design = optimise(network, options, Monitor(options.seconds))
    assert verify(network, design) == []
    assert design.lower_bound <= least + 1e-6
    assert design.cost == pytest.approx(least)
    return design


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("routing", ["single", "multi"])
@pytest.mark.parametrize("shape", [{}, {"ring": False}, {"groups": 2}], ids=str)
def test_finds_the_optimum_and_bounds_it(seed, routing, shape):
    network = small_network(seed, routing, **shape)
    options = DesignOptions("link", routing, survive=("srlgs",), work_limit=0.2, seed=seed)
    assert check(network, options, optimum(network, options)).bound_scope == "all-routes"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("routing", ["single", "multi"])
def test_keeps_to_the_candidates(seed, routing):
    network = small_network(seed, routing, groups=seed % 2)
    options = DesignOptions("link", routing, candidates=2, survive=("srlgs",), work_limit=0.2)
    problem = opaque_problem(network, options)
    allowed = candidate_paths(problem, route_candidates(problem, 2), detour_candidates(problem, 2))
    design = check(network, options, optimum(network, options, **allowed))
    assert design.bound_scope == "candidates"

    topology = problem.topology
    logical_links = list(allowed["detours"])

    def named(path):
        return tuple(logical_links[link] for link in path)

    for demand in design.demands:
        routes = {(named(topology.numbered_path(route.working)), ()) for route in demand.routes}
        assert routes
        assert routes <= set(allowed["routes"][demand.name])
    detours = topology.numbered_detours(design.routing().detours)
    assert any(detours.values())
    for link, loaded_paths in detours.items():
        paths = {named(path) for _, path in loaded_paths}
        assert paths <= set(allowed["detours"][logical_links[link]])
