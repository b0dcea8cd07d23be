"""Tiny networks end by proving their optimum, and the others do not give up."""

import math

import pytest

from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.problem import candidates
from design.technology.opaque.search.path.solve import solve
from design.technology.opaque.search.run import OpaqueRun
from design.verify import verify
from tests import brute_force
from tests.design.engines import opaque_problem
from tests.support import case, ending_at_junctions, make_network, random_catalog, random_network


def endless(network, protection, **fields):
    options = DesignOptions(protection, work_limit=1e9, **fields)
    design = optimise(network, options, Monitor(options.seconds))
    assert verify(network, design) == []
    return design


def test_an_optimum_in_another_valley_is_found_and_proven():
    design = endless(case("early-stop"), "none", seed=1)
    assert (design.cost, design.gap) == (11_700, 0)


def test_without_a_proof_the_search_goes_on_hotter(monkeypatch):
    monkeypatch.setattr(candidates, "_MOST_DEMANDS", 0)
    problem = opaque_problem(case("early-stop"), DesignOptions("none", work_limit=0.3, seed=1))
    with OpaqueRun(problem, Monitor(math.inf)) as run:
        solve(run)
    assert run.cost == 11_700
    assert run.attainable == 0
    assert run.clock.now >= 0.3


@pytest.mark.slow
@pytest.mark.parametrize("protection", ["path", "link", "dedicated", "none"])
@pytest.mark.parametrize("seed", range(3))
def test_the_proven_cost_is_that_of_brute_force(protection, seed):
    network = ending_at_junctions(
        random_network(seed, nodes=4, links=6, demands=3, catalog=random_catalog(seed))
    )
    design = endless(network, protection)
    assert design.lower_bound == design.cost
    assert design.cost == pytest.approx(brute_force.optimum(network, design.options))


def test_nothing_is_proven_where_other_risks_might_be_shared():
    links = [("one", "A", "B", 300, ["duct"]), ("two", "A", "B", 400, ["duct"])]
    links += [("BC", "B", "C", 100, ["bridge"]), ("CB", "C", "B", 200, ["bridge"])]
    network = make_network([*links, ("far", "B", "C", 900)], [("d", "A", "C", 90)])
    design = endless(network, "path", survive="srlgs")
    cheaper = endless(network, "path")
    assert [d.status for d in design.demands] == ["unprotected"]
    assert design.lower_bound <= cheaper.cost < design.cost
