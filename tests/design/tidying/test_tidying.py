"""Tidying: routes get shorter and more diverse where that is free, and nothing else changes."""

import math
import random
import threading
from dataclasses import replace

import pytest

from design.capacitated.solve import needs_capacitated_routing, route_within_fiber
from design.engine import Aim
from design.given.assemble import assemble_given
from design.model import Detour, Route, Routing
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.result.priced_routing import priced, seconds_to_assemble
from design.technology.registry import technology_of
from design.tidying import run
from design.tidying.overlap import Overlaps
from design.verify import verify
from inventory.catalog import Catalog, Module
from tests.brute_force import simple_paths
from tests.support import make_network, random_network, with_roles

# Wavelengths are free, and so a module with room takes more of them for nothing.
BY_THE_MODULE = Catalog(te_price=0, regenerator_price=0, modules=(Module(40, 100, 100),))
# Three ways from A to B. The traffic on each side of the two longer ones lights them anyway.
WAYS = [
    ("AB", "A", "B", 50),
    ("AC", "A", "C", 60),
    ("CB", "C", "B", 60),
    ("AD", "A", "D", 90),
    ("DB", "D", "B", 90),
]
DIRECT, NEAR, FAR = ("AB",), ("AC", "CB"), ("AD", "DB")
ARCHITECTURES = ["opaque", "transparent"]


def three_ways(duct=(), near_load=1, **of_demand):
    links = [(*link, ["duct"] if link[0] in duct else []) for link in WAYS]
    sides = [(name.lower(), *name, near_load if name in NEAR else 1) for name in (*NEAR, *FAR)]
    network = make_network(links, [("ab", "A", "B", 2), *sides], BY_THE_MODULE)
    demands = {name: replace(one, protection="none") for name, one in network.demands.items()}
    demands["ab"] = replace(network.demands["ab"], **of_demand)
    demands = {name: replace(one, gbps=100.0 * one.wavelengths) for name, one in demands.items()}
    return replace(network, demands=demands)


def posed(network, protection="path", live=None, **fields):
    options = DesignOptions(protection, **{"work_limit": 100} | fields)
    return technology_of(options).load_engine().for_network(network, options, live, None)


def routed(engine, working, backup=(), detours=None):
    """Put `ab` on these paths, and every other demand on its own link."""
    problem = engine.problem
    has_detours = problem.options.scheme.has_detours
    routes = {
        name: (Route(demand.wavelengths, (name.upper(),), without_detours=has_detours),)
        for name, demand in problem.network.demands.items()
    }
    routes["ab"] = (Route(2, working, backup),)
    return engine.lit(problem, Routing(routes, detours or {}))


def tidied(engine, routing, start=None, monitor=None):
    problem = engine.problem
    result = engine.tidied(routing, monitor or Monitor(math.inf), start)
    design = priced(problem, result).design
    assert verify(problem.network, design) == []
    assert design.cost <= priced(problem, routing).design.cost + 1e-6
    return result


def paths_of_ab(routing):
    (route,) = routing.routes["ab"]
    return route.working, route.backup


@pytest.mark.parametrize("architecture", ARCHITECTURES)
class TestOneDemand:
    @pytest.mark.parametrize("protection", ["path", "dedicated"])
    def test_a_backup_moves_into_room_that_is_paid_for(self, architecture, protection):
        engine = posed(three_ways(), protection, architecture=architecture)
        assert paths_of_ab(tidied(engine, routed(engine, DIRECT, FAR))) == (DIRECT, NEAR)

    def test_a_working_path_moves_too(self, architecture):
        engine = posed(three_ways(), "none", architecture=architecture)
        assert paths_of_ab(tidied(engine, routed(engine, FAR)))[0] == NEAR

    def test_a_backup_leaves_a_shared_duct_for_a_longer_way(self, architecture):
        engine = posed(three_ways(duct=["AB", "CB"]), architecture=architecture)
        assert paths_of_ab(tidied(engine, routed(engine, DIRECT, NEAR))) == (DIRECT, FAR)
        assert paths_of_ab(tidied(engine, routed(engine, DIRECT, FAR))) == (DIRECT, FAR)

    def test_limits_go_before_both(self, architecture):
        hurried = three_ways(duct=["AB", "CB"], max_latency_ms=0.7)  # 143 km
        engine = posed(hurried, architecture=architecture)
        assert paths_of_ab(tidied(engine, routed(engine, DIRECT, NEAR))) == (DIRECT, NEAR)
        engine = posed(three_ways(avoid=("C",)), architecture=architecture)
        assert paths_of_ab(tidied(engine, routed(engine, DIRECT, FAR))) == (DIRECT, FAR)

    def test_routes_in_service_stay(self, architecture):
        engine = posed(three_ways(), architecture=architecture)
        live = routed(engine, DIRECT, FAR)
        assert tidied(engine, live, start=live) == live
        keeping = posed(three_ways(), live=live, architecture=architecture, keep_routes=True)
        assert tidied(keeping, live) == live

    def test_only_the_new_backup_of_a_live_working_path_moves(self, architecture):
        engine = posed(three_ways(), architecture=architecture)
        live = routed(engine, FAR, DIRECT)
        assert paths_of_ab(tidied(engine, routed(engine, FAR, NEAR), start=live))[0] == FAR

    def test_a_run_that_is_stopped_or_far_too_late_is_left_alone(self, architecture):
        engine = posed(three_ways(), architecture=architecture)
        routing = routed(engine, DIRECT, FAR)
        stop = threading.Event()
        stop.set()
        for monitor in (Monitor(math.inf, stop=stop), Monitor(0.0)):
            assert tidied(engine, routing, monitor=monitor) == routing


def test_a_full_module_takes_no_backup():
    engine = posed(three_ways(near_load=39))
    assert paths_of_ab(tidied(engine, routed(engine, DIRECT, FAR))) == (DIRECT, FAR)


def test_routes_stay_where_reading_them_would_take_much_of_the_limit(monkeypatch):
    engine = posed(three_ways())
    monkeypatch.setattr(run, "_OVERHEAD_PER_DEMAND", 10.0)
    assert paths_of_ab(tidied(engine, routed(engine, DIRECT, FAR))) == (DIRECT, FAR)


def test_a_search_leaves_time_to_tidy_and_assemble_but_keeps_half_of_a_short_limit():
    problem = posed(three_ways(), work_limit=None).problem
    to_assemble = seconds_to_assemble(problem)
    ample, short = Monitor(100.0), Monitor(to_assemble)
    with run.time_kept_for_finishing(problem, ample), run.time_kept_for_finishing(problem, short):
        assert ample.seconds == pytest.approx(97 - 2 * to_assemble, abs=1e-9)
        assert short.seconds >= to_assemble / 2 > 0
    assert (ample.seconds, short.seconds) == (100, to_assemble)


def test_the_routing_that_tidying_has_priced_is_not_assembled_again(monkeypatch):
    engine = posed(three_ways())
    routing = engine.tidied(routed(engine, DIRECT, FAR), Monitor(math.inf), None)
    monkeypatch.delattr("design.result.priced_routing.assemble")
    assert paths_of_ab(engine.design_of(routing, Monitor(math.inf)).routing()) == (DIRECT, NEAR)


def test_routes_stay_among_their_candidates():
    engine = posed(three_ways(), candidates=1)
    assert paths_of_ab(tidied(engine, routed(engine, DIRECT, FAR))) == (DIRECT, FAR)


@pytest.mark.parametrize(
    ("changes", "before", "after"),
    [({}, FAR, NEAR), ({"duct": ["AB", "CB"]}, NEAR, FAR), ({"avoid": ("C",)}, FAR, FAR)],
)
def test_a_detour_is_shortened_or_leaves_a_duct(changes, before, after):
    engine = posed(three_ways(**changes), "link")
    routing = routed(engine, DIRECT, detours={"AB": (Detour(2, before),)})
    assert tidied(engine, routing).detours == {"AB": (Detour(2, after),)}
    assert tidied(engine, routing, start=routing) == routing


@pytest.mark.parametrize("protection", ["path", "link"])
def test_two_paths_that_cross_at_a_splice_overlap(protection):
    links = [(f"{end}{n}", end, "S", 10) for end in "AB" for n in (1, 2)]
    network = with_roles(make_network(links, [("ab", "A", "B", 1)]), S="splice")
    topology = posed(network, protection).problem.topology
    first, second = (topology.numbered_path((f"A{n}", f"B{n}")) for n in (1, 2))
    assert first and second
    assert any(Overlaps(topology).of((first, second), topology.node_index["A"]))


def test_a_result_that_the_bill_shows_to_be_dearer_is_dropped():
    engine = posed(three_ways(near_load=39))
    cheap, dear = routed(engine, DIRECT, FAR), routed(engine, DIRECT, NEAR)
    assert run.tidied_by(lambda _: dear, engine.problem, cheap, Monitor(math.inf)) == cheap
    assert run.tidied_by(lambda _: cheap, engine.problem, dear, Monitor(math.inf)) == cheap


def mesh(seed):
    """A small mesh with ducts. Odd seeds have a splice, limited pairs and limits on routes."""
    rng = random.Random(seed)
    network = random_network(seed, nodes=7, links=13, demands=8, catalog=BY_THE_MODULE, groups=4)
    demands = {}
    for name, demand in network.demands.items():
        load = rng.randint(1, 9)
        demands[name] = replace(demand, wavelengths=load, gbps=100.0 * load)
    network = replace(network, demands=demands)
    if seed % 2 == 0:
        return network
    demands = {n: d for n, d in demands.items() if "N0" not in (d.origin, d.destination)}
    own_terms = [{"avoid": ("L3",)}, {"max_latency_ms": 4.0}, {"protection": "dedicated"}]
    for name, terms in zip(demands, own_terms, strict=False):
        demands[name] = replace(demands[name], **terms)
    links = {
        name: replace(link, fiber_pairs=rng.choice([1, 3, None]))
        for name, link in network.links.items()
    }
    return with_roles(replace(network, demands=demands, links=links), N0="splice")


def searched(network, protection, **fields):
    """Return an engine with room to tidy, and the routing of a very short search."""
    engine = posed(network, protection, work_limit=0.02, **fields)
    if needs_capacitated_routing(engine.problem):
        outcome = route_within_fiber(engine, Monitor(math.inf), None)
    else:
        outcome = engine.search(engine.problem, Monitor(math.inf), None, Aim.IMPROVE)
    return posed(network, protection, **fields), outcome.routing


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("protection", "fields"),
    [
        ("path", {"routing": "multi"}),
        ("path", {"survive": "nodes,srlgs"}),
        ("dedicated", {}),
        ("link", {}),
        ("none", {}),
        ("path", {"architecture": "transparent"}),
        ("dedicated", {"architecture": "transparent"}),
    ],
)
def test_every_move_is_sound_free_and_repeatable(protection, fields, seed, monkeypatch):
    engine, routing = searched(mesh(seed), protection, **fields)
    result = tidied(engine, routing)
    before, after = (priced(engine.problem, one).design for one in (routing, result))
    for old, new in zip(before.demands, after.demands, strict=True):
        assert new.status == old.status or new.status == "protected"
        assert new.breaches == old.breaches
    # The last check had nothing to refuse.
    monkeypatch.setattr(run, "is_no_worse", lambda after, before: True)
    assert tidied(engine, routing) == result


@pytest.mark.parametrize("seed", range(0, 8, 2))
@pytest.mark.parametrize("protection", ["path", "dedicated"])
def test_by_brute_force_no_backup_is_left_that_could_be_better_for_nothing(protection, seed):
    network = with_roles(mesh(seed), **{f"N{n}": "terminal" for n in range(7)})
    engine, routing = searched(network, protection)
    routing = tidied(engine, routing)
    design = priced(engine.problem, routing).design

    def km(path):
        return sum(network.links[name].length_km for name in path)

    for number, plan in enumerate(design.demands):
        demand, (route,) = network.demands[plan.name], plan.routes
        exposed = {(one.kind, one.name) for one in plan.exposed}
        others = [link for link in network.links.values() if link.name not in route.working]
        for backup, _ in simple_paths(others, demand.origin, demand.destination):
            if km(backup) >= km(route.backup) and not exposed:
                continue
            routes = routing.routes | {plan.name: (replace(route, backup=backup),)}
            rival = assemble_given(network, design.options, Routing(routes))
            its_exposed = {(one.kind, one.name) for one in rival.demands[number].exposed}
            is_shorter = its_exposed == exposed and km(backup) < km(route.backup)
            if its_exposed < exposed or is_shorter:
                assert rival.cost > design.cost


def test_two_paths_may_meet_at_a_splice_where_no_pair_that_can_be_lit_keeps_apart():
    network = mesh(29)
    options = DesignOptions("dedicated", architecture="transparent", work_limit=0.03)
    design = optimise(network, options, Monitor(math.inf))
    (plan,) = (plan for plan in design.demands if plan.name == "D1")
    assert ("node", "N0") in {(item.kind, item.name) for item in plan.exposed}
    assert verify(network, design) == []
