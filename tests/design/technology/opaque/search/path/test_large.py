"""The stage for large networks, held against brute force and exact pricing on small ones."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from design.fiber.logical_link import undirected
from design.options import DesignOptions
from design.technology.opaque.search.path.instance import first_pool, make_instance
from design.technology.opaque.search.path.large import plan
from design.technology.opaque.search.path.large.cut_bound import CutBound
from design.technology.opaque.search.path.large.cuts import links_of, within_rates
from design.technology.opaque.search.path.relaxation import PathRelaxation
from tests import brute_force
from tests.design.engines import opaque_problem
from tests.design.technology.opaque.search.path.test_search import run, solvable
from tests.support import ending_at_junctions, example, random_network


def bounded(problem, work):
    bound, done = CutBound(problem, make_instance(problem)), [0.0]
    for seconds in bound.steps(lambda: done[0], work):
        done[0] += seconds
    return bound


@pytest.mark.parametrize(("survive", "ring"), [("links", True), ("links", False), ("srlgs", True)])
def test_the_bound_from_cuts_is_just_below_the_linear_program_over_all_pairs(survive, ring):
    def with_relaxed_optimum(seed):
        network = ending_at_junctions(random_network(seed, 7, 11, 12, groups=2, ring=ring))
        problem = opaque_problem(network, DesignOptions(survive=survive))
        links, rates = problem.topology.logical_links, problem.topology.rate
        rate_of = {undirected(link.links): rate for link, rate in zip(links, rates, strict=True)}
        if len(problem.requests) < len(network.demands):
            return None
        return problem, brute_force.relaxed_optimum(network, problem.options, rate_of)

    cases = islice(filter(None, solvable(range(200), with_relaxed_optimum)), 3)
    shares = [bounded(problem, 0.05).bound / relaxed for problem, relaxed in cases]
    assert len(shares) == 3
    assert 0.93 < max(shares) <= 1 + 1e-9


def test_no_pair_costs_less_than_its_demand_pays_the_cuts():
    problem = opaque_problem(example("na"), DesignOptions())
    bound = bounded(problem, 0.05)
    cuts, rate = bound._cuts, problem.topology.rate
    price = within_rates(cuts, cuts.mean_price, rate)
    by_cuts = np.zeros(len(problem.requests))
    bound._price_paths(np.arange(len(by_cuts)), by_cuts, move=False, price=price)

    instance = make_instance(problem)
    pool = first_pool(problem, instance, [[request.first] for request in problem.requests])
    relaxation = PathRelaxation(problem, instance, pool, closed=False)
    spare_price = relaxation._master.mean_price
    spare_price[:] = 0.0
    for cut, failure in enumerate(np.repeat(np.arange(len(rate)), np.diff(cuts.first))):
        spare_price[links_of(cuts, cut), failure] += price[cut]
    assert (spare_price.sum(axis=1) <= rate * (1 + 1e-12)).all()
    exact = relaxation._pair_prices(spare_price).min(axis=1)
    list(relaxation._price_exactly(instance, pool, np.ones(len(exact), bool), exact))
    assert (by_cuts <= exact * (1 + 1e-9)).all()
    assert bound.bound == pytest.approx(by_cuts @ instance.wavelengths)
    assert bound.bound > 10_400_000  # the best design known costs 11,020,000


def with_classes_and_limits(network):
    terms = [{"protection": "none"}, {"protection": "dedicated"}, {"avoid": ("L01",)}, {}, {}, {}]
    demands = [replace(d, **terms[n % 6]) for n, d in enumerate(network.demands.values())]
    return replace(network, demands={demand.name: demand for demand in demands})


@pytest.fixture
def rerouted(monkeypatch):
    """Makes every network large. Holds the cost with which each stage of rerouting ended."""
    costs, best_design = [], plan.LargeStage.best_design

    def noted(stage):
        costs.append((design := best_design(stage)).cost)
        return design

    monkeypatch.setattr(plan, "_LEAST_LINKS", 0)
    monkeypatch.setattr(plan, "_LEAST_DEMANDS", 1)
    monkeypatch.setattr(plan.LargeStage, "best_design", noted)
    return costs


def test_rerouting_keeps_limits_and_classes_of_service(monkeypatch, rerouted):
    monkeypatch.setattr(plan, "_RELAXATION_PASSES", np.inf)
    monkeypatch.setattr(plan, "_POLISHING_SHARE", 0.0)
    network = with_classes_and_limits(example("eu"))
    design = run(network, work_limit=0.02, survive=("nodes", "srlgs"), max_stretch=1.5)
    assert design.cost == pytest.approx(rerouted[0], rel=0.002)  # tidying may save a little
    monkeypatch.setattr(plan, "_LEAST_LINKS", np.inf)
    usual = run(network, work_limit=0.05, survive=("nodes", "srlgs"), max_stretch=1.5)
    assert 0.7 * usual.cost < design.lower_bound < usual.cost
    assert design.cost < 1.05 * usual.cost


def test_the_relaxation_improves_on_rerouting_and_a_work_limit_repeats_both(rerouted):
    design, again = (run(example("eu"), work_limit=0.1) for _ in range(2))
    assert (design.cost, design.lower_bound) == (again.cost, again.lower_bound)
    assert design.cost < rerouted[0] < 3_500_000  # the best design known costs 3,230,000
    assert design.gap < 0.03
