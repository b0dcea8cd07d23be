"""Designs over hubs that the test chooses."""

from dataclasses import replace

import pytest

from design.grooming.leg_network import LegNetwork
from design.model import Exposure
from inventory.catalog import Catalog
from inventory.model import Installed
from tests.design.grooming.circuits import (
    CARDS,
    RING,
    circuit,
    designed_over,
    network_of,
    options_of,
    plan_of,
)


def test_a_circuit_rides_the_trunks_on_both_sides_of_its_hub():
    design = designed_over(network_of(RING, "AB", "BC", "AC", catalog=CARDS), {"AC": ("B",)})
    assert {frozenset(trunk.demands) for trunk in design.trunks} == {
        frozenset({"AB", "AC"}),
        frozenset({"BC", "AC"}),
    }
    for trunk in design.trunks:
        (carrier,) = trunk.working[0].carriers
        assert {client.demand for client in carrier.clients} == set(trunk.demands)
    plan = plan_of(design, "AC")
    assert (plan.status, plan.hubs) == ("protected", ("B",))
    assert plan.exposed == (Exposure("node", "B", 0),)
    assert plan.routes[0].working == ("AB", "BC")
    assert plan.routes[0].backup == ("DA", "CD", "BC", "AB", "DA", "CD")


def test_grooming_is_rounded_up_at_each_hub_and_installed_units_are_reused():
    circuits = "AB", "BC", circuit("AC", 2.5), circuit("CA", 10)
    network = network_of(RING, *circuits, catalog=Catalog(grooming_price_per_gbps=3))
    installed = Installed("switch", "grooming", 1, 4, "B", "node", "")
    network = replace(network, equipment={"switch": installed})
    design = designed_over(network, {"AC": ("B",), "CA": ("B",)}, horizon=2)
    lines = [(e.site, e.quantity, e.cost) for e in design.equipment if e.kind == "grooming"]
    assert lines == [("B", 4, 0), ("B", 9, 27)]
    assert design.lower_bound <= design.objective


def test_a_leg_without_a_backup_makes_its_demand_short():
    network = network_of([*RING, ("CE", "C", "E", 50)], "AC", "CE", "AE")
    plan = plan_of(designed_over(network, {"AE": ("C",)}), "AE")
    assert plan.status == "unprotected"
    assert plan.reason == (
        "On its trunk from C to E: Every route from C to E passes link CE, a bridge."
    )
    assert [(each.kind, each.name) for each in plan.exposed] == [("node", "C"), ("link", "CE")]


def test_a_circuit_is_never_left_carried_half_way():
    network = network_of(RING, "AB", "BC", circuit("AC", avoid=("BC",), protection="none"))
    # The only way from B to C that avoids BC passes A, and is too long.
    limited = replace(network.demands["AC"], max_latency_ms=2.1)
    network = replace(network, demands=network.demands | {"AC": limited})
    design = designed_over(network, {"AC": ("B",)})
    plan = plan_of(design, "AC")
    assert (plan.hubs, plan.reason, plan.routes[0].working) == ((), None, ("DA", "CD"))
    assert sum("AC" in trunk.demands for trunk in design.trunks) == 1


def test_the_legs_share_a_latency_limit_by_their_lengths():
    links = [("AB", "A", "B", 100), ("BC", "B", "C", 300)]
    network = network_of(links, "AB", circuit("AC", max_latency_ms=4, protection="none"))
    legs = LegNetwork(network, options_of(), {"AC": ("B",)}).legs["AC"]
    assert [leg.max_latency_ms for leg in legs] == pytest.approx([1, 3])


def test_a_leg_takes_no_name_that_a_demand_has():
    network = network_of(RING, "AC", circuit("AB", name="AC (A to B)"), "BC")
    design = designed_over(network, {"AC": ("B",)})
    assert any(set(trunk.demands) == {"AC", "AC (A to B)"} for trunk in design.trunks)
