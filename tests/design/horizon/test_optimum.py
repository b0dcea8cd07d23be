"""Opaque designs over a horizon, held against brute force."""

import random
from dataclasses import replace

import highspy
import pytest

from design.options import DesignOptions
from design.prices import one_costing_date
from design.technology.opaque.engine import OpaqueEngine
from design.technology.opaque.models.write import write_model
from inventory.catalog import Module
from tests.design.horizon.brute_force import TODAY, optimum
from tests.design.horizon.samples import commissioned, designed, rented_network

PROTECTIONS = ["none", "path", "dedicated", "link"]


def assert_optimal(network, design):
    least = optimum(network, design.options).cost
    assert design.objective == pytest.approx(least)
    assert design.lower_bound <= least + 1e-6


def with_other_traffic(network, seed):
    rng = random.Random(seed)
    demands = {n: replace(d, wavelengths=rng.randint(1, 9)) for n, d in network.demands.items()}
    return replace(network, demands=demands)


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("seed", range(3))
def test_the_least_total_is_found_and_proved_between_fixed_terminals(seed, protection):
    network = rented_network(seed, "terminal")
    design = designed(network, protection=protection, horizon=5)
    assert_optimal(network, design)
    assert design.gap == pytest.approx(0, abs=1e-6)
    assert design.total_cost == design.cost + 5 * design.yearly_cost


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_for_every_choice_of_sites(seed):
    network = rented_network(seed, nodes=5, links=6)
    design = designed(network, protection=PROTECTIONS[seed % 3], horizon=5, work_limit=0.3)
    assert design.bound_scope == "all-routes"
    assert_optimal(network, design)


@pytest.mark.parametrize("seed", range(4))
def test_lit_pairs_and_installed_huts_are_weighed(seed):
    network, _ = commissioned(rented_network(seed, "terminal"), protection="path")
    network = with_other_traffic(network, seed)
    assert_optimal(
        network, designed(network, protection=PROTECTIONS[seed], horizon=5, work_limit=0.2)
    )


@pytest.mark.parametrize("horizon", [None, 5])
@pytest.mark.parametrize("seed", range(3))
def test_modules_that_are_no_longer_sold_serve_and_are_not_bought(seed, horizon):
    network, _ = commissioned(rented_network(seed, "terminal"), protection="path")
    catalog = replace(network.catalog, modules=(Module((3, 12, 6)[seed], 90, 110),))
    network = replace(with_other_traffic(network, seed), catalog=catalog)
    assert_optimal(network, designed(network, protection="path", horizon=horizon, work_limit=0.2))


@pytest.mark.parametrize(
    ("method", "protection"), [("global", "path"), ("global", "link"), ("path-reduction", "link")]
)
def test_the_reports_models_minimise_the_total(method, protection):
    network = rented_network(1, "terminal")
    design = designed(network, protection=protection, horizon=5, method=method, candidates=20)
    assert_optimal(network, design)
    assert design.lower_bound > design.cost


def test_splitting_demands_is_no_dearer_in_total():
    network = rented_network(2, "terminal")
    single = optimum(network, DesignOptions(protection="path", horizon=5)).cost
    design = designed(network, protection="path", horizon=5, routing="multi")
    assert design.cost < design.lower_bound <= design.total_cost <= single + 1e-6


def test_a_written_models_optimum_is_the_total(tmp_path):
    network = rented_network(2, "terminal")
    options = DesignOptions(protection="path", horizon=5, candidates=20)
    with one_costing_date(TODAY):
        write_model(OpaqueEngine.for_network(network, options).problem, tmp_path / "model.lp")
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    design = designed(network, protection="path", horizon=5, candidates=20)
    assert highs.getObjectiveValue() == pytest.approx(design.total_cost)


def test_demands_with_their_own_protection_get_a_bound_under_link_protection():
    network = rented_network(0, "terminal")
    own = {name: replace(d, protection="dedicated") for name, d in network.demands.items()}
    network = replace(network, demands=own)
    design = designed(network, protection="link")
    assert_optimal(network, design)
    assert design.gap == pytest.approx(0, abs=1e-6)
