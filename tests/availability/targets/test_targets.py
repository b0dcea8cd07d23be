"""Designing to downtime targets: what is promised must be what the exact method then proves."""

import threading
from dataclasses import replace

import pytest

from availability.methods.assess import assess
from availability.methods.assessment import AssessmentRequest
from availability.planning import plan, with_downtime
from availability.targets.reasons import KEPT, out_of_reach
from availability.units import MINUTES_PER_YEAR
from design.model import Route, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.verify import verify
from tests.availability.designs import given, with_more_spare
from tests.support import make_network, random_network

# The long link is the cheapest way from A to C, since it needs the fewest TEs.
LONG_OR_SAFE = [("long", "A", "C", 900), ("AB", "A", "B"), ("BC", "B", "C")]


def planned(network, protection="path", pinned=None, stop=None, start=None, **more):
    options = DesignOptions(protection, **({"work_limit": 0.15} | more))
    design = plan(network, options, Monitor(options.seconds, stop=stop), start, pinned)
    assert verify(network, design) == []
    assert design.options == options
    proven = highs(network, design)
    for demand in design.demands:
        target = network.demands[demand.name].max_downtime_min
        assert (demand.target_met is None) == (target is None)
        if target is not None:
            assert proven[demand.name] <= demand.downtime_high_min
            unproven = "cannot be proven" in (demand.reason or "")
            assert demand.target_met == (demand.downtime_high_min <= target and not unproven)
    return design


def highs(network, design):
    rows = assess(network, design, AssessmentRequest("exact", effort=0.1)).demands
    return {row.name: row.high * MINUTES_PER_YEAR for row in rows}


def targeted(network, minutes):
    demands = {n: replace(d, max_downtime_min=minutes.get(n)) for n, d in network.demands.items()}
    return replace(network, demands=demands)


@pytest.mark.slow
@pytest.mark.parametrize("routing", ["single", "multi"])
@pytest.mark.parametrize("protection", ["path", "link"])
def test_targets_that_another_design_meets_are_met(protection, routing):
    """The witness is the same routes with unlimited spare."""
    prices = []
    for seed in range(2):
        network = random_network(seed, nodes=6, links=10, demands=6)
        base = planned(network, protection, routing=routing, work_limit=0.03)
        ample = with_more_spare(base, 10_000)
        minutes = {name: 1.03 * high for name, high in highs(network, ample).items()}
        design = planned(targeted(network, minutes), protection, routing=routing, work_limit=0.8)
        assert all(demand.target_met for demand in design.demands)
        assert design.lower_bound <= design.cost
        prices.append(design.target_price)
    assert max(prices) > 0


def test_one_strict_demand_costs_no_more_than_dedicating_it():
    network, shared = given("figure7")
    routes = shared.routing()
    design = planned(targeted(network, {"1-2": 21}), pinned=routes)
    assert design.demands[0].target_met
    assert [r.working for d in design.demands for r in d.routes] == [("w1",), ("w2",)]
    assert design.target_price == design.cost - shared.cost
    assert {link.name: link.spare for link in design.links}["p2"] == 80
    assert sum(link.spare for link in design.links) == 240


def test_a_loose_target_costs_nothing():
    network = random_network(1)
    design = planned(targeted(network, {"D0": 10_000}))
    assert (design.target_price, design.cost) == (0, planned(network).cost)


def test_without_protection_a_target_buys_a_safer_route():
    def working(target):
        network = make_network(LONG_OR_SAFE, [("D", "A", "C", 40, target), ("E", "A", "B", 1)])
        demand, _ = planned(network, "none").demands
        return demand.routes[0].working, demand.target_met, demand.reason

    assert working(5000) == (("long",), True, None)
    assert working(1000) == (("AB", "BC"), True, None)
    path, met, reason = working(100)
    assert (path, met) == (("AB", "BC"), False)
    assert out_of_reach(protected=False) in reason


@pytest.mark.parametrize("protection", ["path", "link", "dedicated"])
def test_out_of_reach_gets_the_safest_design_and_the_reason(protection):
    links = [*LONG_OR_SAFE, ("AD", "A", "D"), ("DC", "D", "C"), ("short", "A", "C")]
    network = make_network(links, [("zero", "A", "C", 40, 0), ("near", "A", "C", 40, 4.2)])
    design = planned(network, protection)
    zero, near = design.short
    assert "two end OXCs alone are down 4.14" in zero.reason
    assert out_of_reach(protected=True) in near.reason
    assert 4.2 < near.downtime_high_min < 5.1
    assert all(route.working + route.backup != ("long",) for route in near.routes)


def test_kept_routes_are_not_moved_for_a_target():
    network = make_network(LONG_OR_SAFE, [("D", "A", "C", 40, 1000)])
    (demand,) = planned(network, "none", Routing({"D": (Route(40, ("long",)),)})).demands
    assert demand.routes[0].working == ("long",)
    assert KEPT in demand.reason


def test_unrouted_and_unprotected_demands_keep_their_reasons():
    links = [("AB", "A", "B"), ("CD", "C", "D")]
    network = make_network(links, [("bare", "A", "B", 1, 10), ("apart", "A", "D", 1, 10)])
    bare, apart = planned(network).demands
    assert (bare.target_met, apart.target_met, apart.status) == (False, False, "unrouted")
    assert "AB" in bare.reason
    assert "target of 10" in bare.reason


@pytest.mark.slow
@pytest.mark.parametrize("protection", ["path", "link"])
def test_a_work_limit_repeats_and_a_stop_keeps_a_sound_design(protection):
    network = random_network(4, nodes=7, links=12, demands=10)
    before = highs(network, planned(network, protection, work_limit=0.1))
    network = targeted(network, {name: 0.85 * high for name, high in before.items()})
    first, second = (planned(network, protection) for _ in range(2))
    assert (first.demands, first.links) == (second.demands, second.links)
    stop = threading.Event()
    stop.set()
    assert all(demand.routes for demand in planned(network, protection, stop=stop).demands)


def test_a_model_of_the_report_meets_targets_too():
    network = targeted(given("figure7")[0], {"1-2": 21})
    design = planned(network, method="global", solver="highs", work_limit=None, time_limit=20)
    assert design.demands[0].target_met


def test_given_routes_are_judged_and_left_alone():
    network, design = given("figure7")
    judged = with_downtime(targeted(network, {"1-2": 25.26, "5-6": 25.25}), design)
    assert [demand.target_met for demand in judged.demands] == [True, False]
    assert judged.links == design.links
    assert judged.demands[1].downtime_high_min == pytest.approx(4.80223e-5 * MINUTES_PER_YEAR, 1e-5)


@pytest.mark.parametrize("protection", ["path", "link"])
def test_targets_that_the_cheapest_design_just_meets_cost_nothing(protection):
    network = random_network(0, nodes=5, links=7, demands=4)
    base = planned(network, protection, work_limit=0.05)
    minutes = {plan.name: 1.001 * plan.at_most_min for plan in base.demands}
    live = base.routing()
    design = planned(targeted(network, minutes), protection, live, start=live, work_limit=0.05)
    assert (design.cost, design.target_price) == (base.cost, 0)
    assert all(plan.target_met for plan in design.demands)
