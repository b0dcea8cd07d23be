"""Redesigns and quotes beside a groomed design that is live."""

from dataclasses import replace
from functools import cache

import pytest

from design.live.commission import installed
from design.monitor import Monitor
from design.optimise import extend, optimise
from design.verify import verify
from inventory.catalog import Catalog
from tests.design.grooming.circuits import (
    CARDS,
    RING,
    circuit,
    designed,
    designed_over,
    hubs_of,
    network_of,
    options_of,
    plan_of,
    with_circuits,
)

both_catalogs = pytest.mark.parametrize("catalog", [Catalog(), CARDS], ids=["no cards", "cards"])


@cache
def live_ring(catalog):
    """Return a ring with trunks from A over B and C to D, as built, and its design."""
    network = network_of(RING, "AB", "BC", "CD", "AC", catalog=catalog)
    design = designed_over(network, {"AC": ("B",)})
    return installed(network, design), design


def changed(network, name, **changes):
    return with_circuits(network, replace(network.demands[name], **changes))


@both_catalogs
@pytest.mark.parametrize("groom", [True, False])
def test_an_unchanged_redesign_keeps_the_hubs_and_costs_nothing(catalog, groom):
    network, live = live_ring(catalog)
    design = designed(network, live, groom=groom)
    assert (design.cost, hubs_of(design)) == (0, {"AC": ("B",)})
    assert set(design.trunks) == set(live.trunks)


@pytest.mark.parametrize("groom", [True, False])
def test_a_groomed_design_is_a_baseline_for_one_whose_routes_may_move(groom):
    network, live = live_ring(Catalog())
    options = options_of(groom=groom)
    design = optimise(network, options, Monitor(options.seconds), live.routing())
    assert verify(network, design) == []
    assert (design.cost == 0, bool(hubs_of(design))) == (groom, groom)


@both_catalogs
def test_a_new_circuit_fills_live_trunks_and_a_quote_agrees_with_a_redesign(catalog):
    network, live = live_ring(catalog)
    network = with_circuits(network, circuit("BD"))
    quoted = extend(network, options_of(), live.routing())
    assert verify(network, quoted) == []
    assert (plan_of(quoted, "BD").hubs, quoted.cost) == (("C",), 10)
    assert designed(network, live).trunks == quoted.trunks


def test_many_new_circuits_fill_live_trunks():
    network, live = live_ring(Catalog())
    network = with_circuits(network, *(circuit("BD", name=f"new {n}") for n in range(5)))
    assert designed(network, live).cost == 50


def test_without_the_option_a_new_circuit_goes_direct():
    network, live = live_ring(Catalog())
    design = designed(with_circuits(network, circuit("BD")), live, groom=False)
    assert hubs_of(design) == {"AC": ("B",)}


def test_a_hub_outlasts_the_traffic_that_ended_there():
    network, live = live_ring(Catalog())
    network = replace(network, demands={"AC": network.demands["AC"]})
    design = designed(network, live)
    assert (design.cost, hubs_of(design)) == (0, {"AC": ("B",)})


def test_a_live_circuit_keeps_its_hubs_though_they_break_a_new_limit():
    network, live = live_ring(Catalog())
    design = designed(changed(network, "AC", max_latency_ms=3, avoid=("B",)), live)
    plan = plan_of(design, "AC")
    assert (plan.hubs, plan.breach_kinds) == (("B",), ("latency", "avoid"))
    assert plan.breaches[0] == (
        "It takes up to 5.88 ms (1,200 km), which breaks its max_latency_ms of 3."
    )


def test_a_live_circuit_that_becomes_dedicated_leaves_its_hub_with_a_warning():
    network, live = live_ring(Catalog())
    design = designed(changed(network, "AC", protection="dedicated"), live)
    assert not hubs_of(design)
    assert "Demand AC was moved, because its protection now rules out a hub." in design.warnings


def test_a_live_circuit_whose_hub_is_cut_off_goes_another_way():
    network, live = live_ring(Catalog())
    gone = "AB", "BC"
    network = replace(
        network,
        links={name: link for name, link in network.links.items() if name not in gone},
        equipment={name: unit for name, unit in network.equipment.items() if unit.link not in gone},
    )
    design = designed(network, live)
    assert plan_of(design, "AC").routes[0].working == ("DA", "CD")
    assert "Demand AC was moved, because no route is left over its hubs." in design.warnings
