"""Seeded networks with chains, spurs, cut nodes, splices and groups, against brute force."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from design.given.evaluate import evaluate_routes
from design.live.commission import installed
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.reports.as_json import design_json
from design.verify import verify
from fiberloom_common.errors import InputError
from inventory.model import Demand, HutStop, Link, Node
from tests import brute_force
from tests.support import ending_at_junctions, make_network, random_catalog, with_roles

PROTECTIONS = ["path", "dedicated", "link", "none"]


def untidy(seed, splices=0, groups=0):
    """Rings and spurs, each hung on what is there already."""
    rng, nodes, ends = random.Random(seed), ["N0"], []
    while len(ends) < 7:
        new = [f"N{len(nodes) + n}" for n in range(rng.randint(0, 2))]
        stops = [rng.choice(nodes), *new, *([rng.choice(nodes)] * (rng.random() < 0.7))]
        if len(stops) > 2 or len(set(stops)) == 2:
            ends += pairwise(stops)
            nodes += new
    risks = {f"G{n}": rng.sample(range(len(ends)), 2) for n in range(groups)}
    lengths = [30, 45, 60] if splices else [30, 70, 95, 150, 210]
    links = [
        (f"L{n}", *pair, rng.choice(lengths), [g for g, members in risks.items() if n in members])
        for n, pair in enumerate(ends)
    ]
    demands = [(f"D{n}", *rng.sample(nodes, 2), rng.choice([1, 3, 30, 90])) for n in range(2)]
    network = make_network(links, demands, random_catalog(seed) if seed % 3 == 0 else None)
    idle = [node for node in nodes if all(node not in demand[1:3] for demand in demands)]
    idle.sort(key=lambda node: -sum(node in pair for pair in ends))
    return with_roles(network, **dict.fromkeys(idle[:splices], "splice"))


def split_at_huts(network):
    nodes, links = dict(network.nodes), {}
    for link in network.links.values():
        stops = [HutStop(link.source, 0), *link.huts, HutStop(link.target, link.length_km)]
        nodes |= {stop.hut: Node(stop.hut) for stop in link.huts}
        for n, (near, far) in enumerate(pairwise(stops)):
            name = f"{link.name}.{n}"
            links[name] = Link(name, near.hut, far.hut, far.km - near.km, link.dpmd, link.srlgs)
    return replace(network, nodes=nodes, links=links, huts={})


def run(network, protection, live=None, **fields):
    options = DesignOptions(protection, **{"work_limit": 0.1} | fields)
    design = optimise(network, options, Monitor(options.seconds), live, live)
    assert verify(network, design) == []
    return design


def assert_only_bridges_lose_traffic(network, design):
    lit = brute_force.lit_links(network)
    for plan in design.demands:
        demand = network.demands[plan.name]
        paths = [
            path for path, _ in brute_force.simple_paths(lit, demand.origin, demand.destination)
        ]
        bridges = set.intersection(*map(set, paths)) if paths else set()
        assert bool(plan.routes) == bool(paths)
        assert {e.name for e in plan.exposed if e.kind == "link"} == bridges


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("seed", range(25))
def test_the_bound_and_the_cost_hold_the_optimum_between_them(protection, seed):
    network = ending_at_junctions(untidy(seed, groups=2 * (seed % 2)))
    kinds = {"none": ["links"], "link": ["links", "srlgs"]}.get(
        protection, ["links", "srlgs", "nodes", "nodes,srlgs"]
    )
    design = run(network, protection, survive=kinds[seed % len(kinds)])
    if protection != "none":
        assert_only_bridges_lose_traffic(network, design)
    try:
        best = brute_force.optimum(network, design.options)
    except ValueError:  # no pair avoids every group, so any pair will do
        best = brute_force.optimum(network, replace(design.options, survive="links"))
        assert design.short
        assert best <= design.cost + 1e-6
    else:
        assert design.lower_bound - 1e-6 <= best <= design.cost + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("seed", range(8))
def test_splitting_links_at_their_huts_never_raises_the_optimum(protection, seed):
    """The report's model proves its optimum, and with every candidate that is the true one."""
    exact = {"method": "global", "solver": "highs", "candidates": 100, "work_limit": None}
    network = ending_at_junctions(untidy(seed))
    whole, split = (run(n, protection, **exact) for n in (network, split_at_huts(network)))
    assert (whole.gap, split.gap) == pytest.approx((0, 0), abs=1e-6)
    assert split.cost <= whole.cost + 1e-6
    assert run(split_at_huts(network), protection).lower_bound <= split.cost + 1e-6


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("seed", range(25))
def test_splices_hold_nothing_and_lose_nothing_needlessly(protection, seed):
    network = untidy(seed, splices=1 + seed % 2)
    design = run(network, protection, routing="multi" if seed % 5 == 0 else "single")
    splices = {name for name, node in network.nodes.items() if node.role == "splice"}
    assert splices.isdisjoint(item.site for item in design.equipment)
    if protection != "none" and seed % 2 == 0:  # two splices in a row can be too far to light
        assert_only_bridges_lose_traffic(network, design)
    given = evaluate_routes(network, design_json(design))
    assert (given.cost, given.demands) == (design.cost, design.demands)
    routing = design.options.routing
    assert run(installed(network, design), protection, design.routing(), routing=routing).cost == 0


@pytest.mark.parametrize("protection", ["path", "dedicated", "none"])
@pytest.mark.parametrize("seed", range(0, 30, 2))
def test_the_bound_holds_for_every_pair_of_simple_paths_through_splices(protection, seed):
    network = untidy(seed, splices=1)
    demand = network.demands["D0"]
    network = replace(
        network, demands={"D0": demand, "D1": Demand("D1", demand.origin, demand.destination, 2)}
    )
    design = run(network, protection)
    lit = brute_force.lit_links(network)
    paths = [path for path, _ in brute_force.simple_paths(lit, demand.origin, demand.destination)]
    data, rivals = design_json(design), 0
    for working in paths:
        for backup in paths if design.demands[0].routes[0].backup else [()]:
            for plan, own in zip(data["demands"], network.demands.values(), strict=True):
                plan["routes"] = [
                    {"wavelengths": own.wavelengths, "working": working, "backup": backup}
                ]
            if not backup or {*working} & {*backup} == set.intersection(*map(set, paths)):
                try:
                    rival = evaluate_routes(network, data)
                except InputError:
                    continue
                if protection == "none" or {*rival.demands[0].exposed} <= {
                    *design.demands[0].exposed
                }:
                    assert design.lower_bound <= rival.cost + 1e-6
                    rivals += 1
    assert rivals
