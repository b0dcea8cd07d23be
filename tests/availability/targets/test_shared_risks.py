"""Targets on real fiber, and where both paths can pass one hut or risk group."""

from dataclasses import replace
from itertools import pairwise

import pytest

from availability.planning import with_downtime
from availability.targets.reasons import RISK_UNAVOIDED
from design.given.assemble import assemble_given
from design.given.evaluate import evaluate_routes
from design.model import Route, Routing
from design.options import DesignOptions
from design.reports.as_json import design_json
from design.verify import verify
from inventory.model import Hut
from tests.availability.designs import real_fiber, with_hut, with_more_spare, with_rates
from tests.availability.targets.test_targets import highs, planned, targeted
from tests.support import make_network, with_roles

PROTECTED = ["path", "link", "dedicated"]


def one_duct(far=True, target=8):
    links = [("w", "A", "B", 300, ["duct"]), ("b", "A", "B", 300, ["duct"])]
    links += [("far", "A", "B", 700)] * far
    return with_hut(make_network(links, [("D", "A", "B", 10, target)]), Hut("H"), "w", "b")


def rated(network, failures_per_year):
    hut = Hut("H", failures_per_year=failures_per_year, repair_hours=10)
    return with_rates(replace(network, huts=network.huts | {"H": hut}), duct=failures_per_year)


def lit(design):
    return {link.name for link in design.links}


@pytest.mark.parametrize("protection", PROTECTED)
def test_a_target_goes_round_a_risk_that_has_no_rate(protection):
    cheapest = planned(one_duct(target=None), protection)
    assert lit(cheapest) == {"w", "b"}
    assert any("breaks both paths" in warning for warning in cheapest.warnings)
    design = planned(one_duct(), protection)
    assert "far" in lit(design)
    assert (design.demands[0].target_met, design.demands[0].exposed) == (True, ())
    assert design.target_price == design.cost - cheapest.cost > 0
    (warning,) = design.warnings
    assert "not counted" in warning


@pytest.mark.parametrize("protection", PROTECTED)
def test_with_no_way_round_it_is_not_met_and_the_verifier_agrees(protection):
    network = one_duct(far=False)
    design = planned(network, protection)
    (demand,) = design.demands
    assert (demand.target_met, demand.downtime_high_min < 8) == (False, True)
    for words in ("hut H", "group duct", RISK_UNAVOIDED, "failures_per_year"):
        assert words in demand.reason
    claimed = replace(design, demands=(replace(demand, target_met=True, reason=None),))
    (fault,) = verify(network, claimed)
    assert "which has no failure rate" in fault
    assert verify(rated(network, 0), claimed) == []


@pytest.mark.parametrize("protection", PROTECTED)
def test_a_risk_with_a_rate_is_avoided_only_if_the_target_needs_it(protection):
    rare, frequent = (planned(rated(one_duct(), n), protection) for n in (0.001, 0.1))
    assert rare.demands[0].target_met and frequent.demands[0].target_met
    assert (lit(rare), "far" in lit(frequent)) == ({"w", "b"}, True)
    assert rare.demands[0].downtime_high_min > 4.14 + 2 * 0.001 * 600


def test_given_and_kept_routes_through_one_hut_are_not_met():
    network, routing = one_duct(), Routing({"D": (Route(10, ("w",), ("b",)),)})
    (given,) = with_downtime(network, assemble_given(network, DesignOptions(), routing)).demands
    (kept,) = planned(network, pinned=routing).demands
    assert (given.target_met, kept.target_met, kept.routes) == (False, False, given.routes)
    assert "hut H" in given.reason
    assert "--keep-routes" in kept.reason


def test_the_safest_working_paths_may_all_be_traps():
    """Each of the 81 shortest ways through the ladder is in a group with both of the others."""
    nodes = ["A", "1", "2", "3", "B"]
    links = [
        (f"{a}{b}{n}", a, b, 10, ["x", "y"] if a == "A" else [])
        for a, b in pairwise(nodes)
        for n in range(3)
    ]
    links += [("north", "A", "B", 900, ["x"]), ("south", "A", "B", 900, ["y"])]
    (demand,) = planned(make_network(links, [("D", "A", "B", 1, 100)])).demands
    assert demand.target_met
    assert {demand.routes[0].working, demand.routes[0].backup} == {("north",), ("south",)}


@pytest.mark.parametrize("protection", ["path", "dedicated"])
def test_a_safer_route_to_a_spur_keeps_its_backup(protection):
    """The group holds only what both paths must take, so it hides nothing."""
    links = [("long", "A", "B", 900), ("BT", "B", "T", 5, ["g"]), ("TS", "T", "S", 5, ["g"])]
    links += [(a + b, a, b, 20) for a, b in ("AC", "CB", "AD", "DB", "AE", "EB")]
    network = with_roles(
        make_network(links, [("D", "A", "S", 40)]), **dict.fromkeys("CDE", "terminal")
    )
    cheapest = planned(network, protection)
    design = planned(targeted(network, {"D": highs(network, cheapest)["D"] - 0.3}), protection)
    assert ("long" in lit(cheapest), "long" in lit(design)) == (True, False)
    assert design.demands[0].target_met
    assert {e.name for e in design.demands[0].exposed if e.kind == "link"} == {"BT", "TS"}
    assert "T" in design.passed_through


@pytest.mark.parametrize("protection", ["path", "dedicated"])
def test_a_route_made_dedicated_works_over_its_shorter_side(protection):
    links = [("near", "A", "B", 300), ("far", "A", "B", 500)]
    network = make_network(links, [("D", "A", "B", 10, 4.2)])
    for route in (Route(10, ("near",), ("far",)), Route(10, ("far",), ("near",))):
        start = Routing({"D": (route,)})
        (found,) = planned(network, protection, start=start).demands[0].routes
        assert (found.working, found.dedicated) == (("near",), protection == "path")


def test_kept_routes_keep_their_terminals():
    links = [("AT", "A", "T", 50), ("TB", "T", "B", 50), ("AB", "A", "B")]
    network = make_network(links, [("D", "A", "B", 10, 10)])
    routing = Routing({"D": (Route(10, ("AT", "TB"), ("AB",)),)})
    live = assemble_given(network, DesignOptions(), routing)
    assert "T" in planned(network, pinned=live.routing()).terminals
    assert planned(network).passed_through == ("T",)


def designed_to_ample_spare(protection):
    """Return each demand's plan under targets, with its plan in a witness that meets them.

    The witness is the cheapest design with unlimited spare.
    """
    pairs = []
    for seed in range(9):
        network = real_fiber(seed, demands=4, often=0.02)
        base = planned(network, protection, work_limit=0.01)
        ample = highs(network, with_more_spare(base, 10_000))
        network = targeted(network, {name: 1.03 * high for name, high in ample.items()})
        witness = with_downtime(network, with_more_spare(base, 10_000))
        design = planned(network, protection, work_limit=0.15)
        given = evaluate_routes(network, design_json(design))
        assert (given.cost, given.systems) == (design.cost, design.systems)
        pairs += zip(design.demands, witness.demands, strict=True)
    assert sum(plan.target_met for plan, _ in pairs) > 20
    return pairs


def fatal_cuts(plan):
    return {failure.name for failure in plan.exposed if failure.kind == "link"}


@pytest.mark.slow
@pytest.mark.parametrize("protection", PROTECTED)
def test_what_ample_spare_would_meet_is_met_and_no_protection_is_lost(protection):
    for plan, witness in designed_to_ample_spare(protection):
        assert plan.target_met >= witness.target_met
        assert fatal_cuts(plan) <= fatal_cuts(witness)


def test_without_protection_what_the_cheapest_routes_meet_is_met():
    for plan, witness in designed_to_ample_spare("none"):
        assert plan.target_met >= witness.target_met
