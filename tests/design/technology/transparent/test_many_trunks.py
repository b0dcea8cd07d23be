"""Balancing and the bound with tolls, which are for hundreds of trunks, tried on a few."""

import math
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from design.monitor import Monitor
from design.options import DesignOptions
from design.search.clock import Clock
from design.technology.transparent.bound import column_generation
from design.technology.transparent.bound.constraints import DualVariables
from design.technology.transparent.bound.relaxation import TransparentRelaxation
from design.technology.transparent.engine import TransparentEngine
from design.technology.transparent.search import balancing
from design.technology.transparent.search.chain import TrunkChain
from design.technology.transparent.search.instance import TrunkNumbering
from design.technology.transparent.search.schedule import TrunkCooling
from tests.design.technology.transparent.brute_force import least_cost
from tests.design.technology.transparent.test_search import awkward, run, tiny, with_gbps
from tests.support import make_network

SURVIVE = ("links",), ("links", "nodes"), ("links", "nodes", "srlgs")


@pytest.fixture
def as_if_large(monkeypatch):
    """Any problem is balanced, and its bound ends with the tolls."""
    monkeypatch.setattr(balancing, "_LEAST_TRUNKS", 1)
    monkeypatch.setattr(balancing, "_MOST_RUIN_SHARE", 1)
    monkeypatch.setattr(column_generation, "_LEAST_PASSES", math.inf)


def grid(seed, demands=25):
    """Three rows of four nodes, so far apart that most backups are regenerated."""
    rng, links = random.Random(seed), []
    for one, other in combinations([(row, column) for row in range(3) for column in range(4)], 2):
        if math.dist(one, other) == 1:
            ends = ["N{}{}".format(*node) for node in (one, other)]
            groups = ("duct",) if one[1] == 1 and other[1] == 2 and one[0] else ()
            links.append(("-".join(ends), *ends, rng.randint(150, 900), groups))
    network = make_network(links, [])
    pairs = rng.sample(list(combinations(network.nodes, 2)), demands)
    return with_gbps(
        network, *((f"d{n}", e, 100 * rng.randint(1, 40)) for n, e in enumerate(pairs))
    )


def first_chain(network, **fields):
    options = DesignOptions("path", architecture="transparent", work_limit=1, **fields)
    engine = TransparentEngine.for_network(network, options)
    numbering = TrunkNumbering(engine.trunk_problem(engine.problem))
    return TrunkChain(numbering, np.random.default_rng(0))


def prices_by_tolls_and_by_branching(chain, work):
    """Return each commodity's price without tolls, with them, and exactly, at the same duals."""
    relaxation = TransparentRelaxation(chain, chain.best, work, with_tolls=True)
    tolls, proofs = relaxation._tolls, []
    if not tolls:
        return np.zeros((3, 0))
    prove = tolls._prove

    def noting(duals, least):
        proofs.append((least.copy(), least, duals, [f.number for f in tolls._failures]))
        return prove(duals, least)

    tolls._prove = noting
    relaxation.work(Clock(chain.numbering.problem.options, Monitor(math.inf)), math.inf)
    if not proofs:
        return np.zeros((3, 0))
    first, tolled, duals, failures = proofs[-1]
    network = relaxation._stages[-1]
    weights = np.zeros((len(tolls._totals), len(network.optical.breaks) + len(first)))
    weights[:, failures] = (duals * tolls._totals).T
    assert (weights >= 0).all() and (weights.sum(axis=1) <= 1 + 1e-9).all()
    relaxation._pricing.use(network)
    at = DualVariables(weights, weights.sum(axis=1))
    exact = [relaxation._pricing.prove(at, c, np.inf, 20_000) for c in tolls._commodities]
    return first[tolls._commodities], tolled[tolls._commodities], np.array(exact)


@pytest.mark.parametrize("survive", SURVIVE)
def test_tolls_prove_most_of_each_backups_price_and_never_more(as_if_large, survive):
    chain = first_chain(grid(len(survive)), survive=survive)
    first, tolled, exact = prices_by_tolls_and_by_branching(chain, work=0.05)
    assert (tolled <= exact * (1 + 1e-9)).all()
    assert (tolled - first).sum() > 0.5 * (exact - first).sum() > 0


def test_a_balanced_design_and_its_tolls_enclose_the_optimum(as_if_large):
    network = tiny(8)
    design = run(network, work_limit=0.05)
    assert design.lower_bound <= least_cost(network, "path", below=design.cost + 1) <= design.cost


def with_any_fiber(network):
    links = {name: replace(link, fiber_pairs=None) for name, link in network.links.items()}
    return replace(network, links=links)


@pytest.mark.parametrize("seed", range(3))
def test_a_balanced_design_keeps_to_every_limit(as_if_large, seed):
    design = run(with_any_fiber(awkward(seed)), survive=SURVIVE[seed % 3], work_limit=0.05)
    assert design.trunks


def test_soft_moves_alone_share_spare_better_than_the_first_design():
    chain = first_chain(grid(0, demands=60))
    first_cost = chain.cost
    cycle = balancing.Balancing(chain, TrunkCooling(chain), np.random.default_rng(0))
    cycle.begin(0.0, 0.02)
    clock = Clock(chain.numbering.problem.options, Monitor(math.inf))
    cycle.work(clock, 0.02 * balancing._TRIMMING * 0.9)
    assert chain.best.cost < 0.97 * first_cost


def test_a_work_limit_repeats_a_balanced_design(as_if_large):
    one, other = (run(grid(1), work_limit=0.03, threads=3) for _ in range(2))
    assert (one.trunks, one.lower_bound) == (other.trunks, other.lower_bound)
