"""The bound over every choice of sites, against brute force and against figures by hand."""

import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from design.given.assemble import assemble_given
from design.live.commission import installed
from design.model import Route, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.technology.opaque.engine import OpaqueEngine
from design.technology.opaque.site_bound.gaps import Gaps
from design.technology.opaque.site_bound.parts import PartCosts
from design.technology.opaque.site_bound.regions import FullBackbone
from design.technology.opaque.site_bound.shares import ShareProgram, shares_by_km
from design.technology.opaque.site_bound.solve import bound_over_sites
from inventory.model import Installed
from tests.brute_force import simple_paths, sites_along, system_cost
from tests.design.sites.brute_force import optimum
from tests.design.sites.tiny_networks import tiny_network
from tests.support import make_network, random_catalog

PROTECTIONS = "none", "dedicated", "path"


def design_of(network, options, routes, passed):
    """`routes` gives each demand's working path and backup."""
    routing = {
        name: (Route(network.demands[name].wavelengths, *paths),) for name, paths in routes.items()
    }
    return assemble_given(network, options, Routing(routing), passed)


def bound(network, design, live=None):
    """The design is said to cost far more than it does, so that its cost hides no false bound."""
    options = replace(design.options, work_limit=0.1)
    problem = OpaqueEngine.for_network(network, options, live, live).problem
    return bound_over_sites(problem, replace(design, cost=2 * design.cost + 1), Monitor(600))


def cheapest(network, options, live=None):
    kept = live and {name: (r.working, r.backup) for name, (r,) in live.routes.items()}
    found = optimum(network, options, live.terminals if live else (), kept)
    return found.cost, design_of(network, options, found.routes, found.passed)


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("seed", range(6))
def test_no_choice_of_sites_and_routes_is_below_the_bound(seed, protection):
    network = tiny_network(seed, random_catalog(seed) if seed % 2 else None, splices=seed % 3 == 0)
    survive = ("links", "nodes") if seed % 4 == 1 and protection != "none" else ("links",)
    least, design = cheapest(network, DesignOptions(protection, survive=survive))
    assert 0.3 * least < bound(network, design) <= least * (1 + 1e-9)


@pytest.mark.parametrize("seed", [10, 11, 17])
def test_nor_with_risk_groups_builds_and_few_pairs(seed):
    network = tiny_network(seed, offers=True, groups=1)
    least, design = cheapest(network, DesignOptions(survive=("links", "srlgs")))
    assert 0.3 * least < bound(network, design) <= least * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(20, 24))
def test_nor_with_tes_installed_at_any_node(seed):
    network = tiny_network(seed)
    rng = random.Random(seed)
    units = [
        Installed(link.name, "te", 1, rng.choice([1, 30]), link.source, "node", link.name)
        for link in rng.sample(list(network.links.values()), 3)
    ]
    network = replace(network, equipment={unit.name: unit for unit in units})
    least, design = cheapest(network, DesignOptions())
    assert 0 < bound(network, design) <= least * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(30, 34))
def test_nor_beside_kept_routes_whether_or_not_they_are_equipped(seed):
    network = tiny_network(seed)
    options = DesignOptions(keep_routes=True)
    before = replace(network, demands={"D0": network.demands["D0"]})
    _, built = cheapest(before, options)
    live = built.routing()
    least, design = cheapest(network, options, live)
    assert 0.3 * least < bound(network, design, live) <= least * (1 + 1e-9)

    equipped = replace(network, equipment=installed(before, built).equipment)
    grown = assemble_given(equipped, options, design.routing(), design.passed_through, live.systems)
    assert bound(equipped, grown, live) <= grown.cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_shares_overcharge_no_system(seed):
    network = tiny_network(seed, random_catalog(seed))
    backbone = FullBackbone.of(OpaqueEngine.for_network(network, DesignOptions()).problem)
    gaps = Gaps(backbone, backbone.regions)
    parts = PartCosts(network.catalog, 100)
    by_km = shares_by_km(gaps, network.catalog)
    no_limit = np.full(len(gaps), np.inf)
    program = ShareProgram(gaps.sections(), parts.conversion_weights(1), by_km, no_limit)
    program.add_loads(np.random.default_rng(seed).random(by_km.shape), 0.0)
    assert list(program.solve())
    assert program.shares.sum() > by_km.sum()

    # The gaps of a chain are numbered along it, and each link has one more than it has huts.
    gaps_of_link = {}
    for chain, numbers in gaps.of_chain.items():
        for name in backbone.topology.logical_links[chain].links:
            count = len(network.links[name].huts) + 1
            gaps_of_link[name], numbers = numbers[:count], numbers[count:]
    links = [network.links[name] for name in gaps_of_link]
    for start, end in combinations(network.nodes, 2):
        for run, via in simple_paths(links, start, end):
            cost = system_cost(tuple(sites_along(network, start, run)), network.catalog)
            if not via.isdisjoint(backbone.terminals):
                continue
            crossed = [gap for name in run for gap in gaps_of_link[name]]
            for shares in (by_km, program.shares):
                conversions, amplifiers = shares[:, crossed].sum(axis=1)
                charged = conversions * parts.conversion + amplifiers * parts.amplifier
                assert all(charged[load] <= cost(load) + 1e-6 for load in range(1, 101))


def line_with_rings(rings):
    """Cities A and B, with junctions between them that two short links join in pairs."""
    links = [(f"R{n}", f"J{n}b" if n else "A", f"J{n + 1}a", 9) for n in range(rings)]
    links += [(f"{x}{n}", f"J{n}a", f"J{n}b", 0.1) for n in range(1, rings + 1) for x in "XY"]
    return make_network([*links, ("last", f"J{rings}b", "B", 9)], [("ab", "A", "B", 4)])


@pytest.mark.parametrize("protection,systems", [("none", 1), ("dedicated", 2), ("path", 2)])
def test_a_line_of_junctions_is_proven_to_need_just_its_two_ends(protection, systems):
    network = line_with_rings(10)
    paths = [(*(n for r in range(10) for n in (f"R{r}", f"{x}{r + 1}")), "last") for x in "XY"]
    routes = {"ab": paths[:systems]}
    design = design_of(network, DesignOptions(protection), routes, network.nodes.keys() - {*"AB"})
    assert bound(network, design) == design.cost == systems * 1040


def test_a_demand_that_goes_without_its_backup_is_not_charged_for_one():
    network = line_with_rings(1)
    routes = {"ab": [("R0", "X1", "last")]}
    design = design_of(network, DesignOptions("path"), routes, {"J1a", "J1b"})
    assert bound(network, design) == 1040


def test_the_regenerators_of_a_long_way_through_a_junction_are_counted():
    links = [("AJ", "A", "J", 2400), ("JB", "J", "B", 2400), ("JC", "J", "C", 2400)]
    network = make_network(links, [("ab", "A", "B", 80), ("ac", "A", "C", 80)])
    routes = {"ab": [("AJ", "JB")], "ac": [("AJ", "JC")]}
    design = design_of(network, DesignOptions("none"), routes, {"J"})
    assert bound(network, design) == pytest.approx(design.cost, rel=0.01)


def test_link_protection_has_no_bound_over_sites():
    network = line_with_rings(1)
    routes = {"ab": [("R0", "X1", "last")]}
    assert bound(network, design_of(network, DesignOptions("link"), routes, ())) is None
