"""Downtime targets in designs that are groomed, bought from a price list, or have a horizon."""

from dataclasses import replace

import pytest

from availability.targets.reasons import KEPT
from design.live.commission import installed
from inventory.catalog import Catalog
from inventory.model import Demand
from inventory.parts import ClientPorts, Part
from tests.availability.targets.test_targets import planned, targeted
from tests.support import make_network

MUXPONDER = Part("mux", "transponder", 11_000, ("100G",), (ClientPorts(10, 10),), support_percent=8)
PLUGGABLE = Part("plug", "pluggable", 4_500, ("400G",), (ClientPorts(1, 400),))


def ring(*ends, catalog=None):
    """A circuit of 10 Gb/s between each two of `ends`."""
    network = make_network([(k, *k, 60) for k in ("AB", "BC", "CD", "DA")], [], catalog)
    demands = {e.lower(): Demand(e.lower(), *e, 1, gbps=10, client_gbps=10) for e in ends}
    return replace(network, demands=demands)


def designed(network, **options):
    return planned(network, **{"architecture": "transparent", "work_limit": 0.1} | options)


def groomed_plan(design):
    (plan,) = (plan for plan in design.demands if plan.hubs)
    return plan


def test_a_demand_keeps_its_hubs_unless_its_target_rules_them_out():
    network = ring("AB", "BC", "AC")
    free = designed(network, groom=True)
    plan = groomed_plan(free)
    # Three ROADMs, the grooming switch and the four transponders that retune.
    assert plan.at_most_min > 4 * 2.07 + 4 * 3.5
    loose = designed(targeted(network, dict.fromkeys(network.demands, 60)), groom=True)
    assert (loose.cost, loose.target_price) == (free.cost, 0)
    assert groomed_plan(loose).target_met and loose.bound_scope == "candidates"

    tight = designed(targeted(network, dict.fromkeys(network.demands, 18)), groom=True)
    assert all(plan.target_met and not plan.hubs for plan in tight.demands)
    assert not any(trunk.dedicated for trunk in tight.trunks)
    assert tight.target_price == tight.cost - free.cost > 0


def test_a_live_demand_keeps_its_hubs_and_gets_dedicated_backups():
    network = ring("AB", "BC", "AC")
    live = designed(network, groom=True)
    before = groomed_plan(live)
    network = installed(network, live)
    for target, is_met in ((12, True), (6, False)):
        asked = targeted(network, {before.name: target})
        kept = live.routing()
        design = designed(asked, groom=True, keep_routes=True, pinned=kept, start=kept)
        after = groomed_plan(design)
        assert (after.hubs, after.routes[0].working) == (before.hubs, before.routes[0].working)
        assert after.routes[0].dedicated and after.target_met == is_met
        assert is_met or KEPT in after.reason


@pytest.mark.parametrize("horizon", [None, 5])
def test_a_target_buys_spare_cards_of_the_part_that_its_circuit_needs(horizon):
    network = ring("AB", catalog=Catalog(parts=(MUXPONDER, PLUGGABLE)))
    design = designed(targeted(network, {"ab": 6}), horizon=horizon)
    assert design.demands[0].target_met
    assert [node.spare_parts for node in design.nodes if node.spare_transponders] == [
        {"mux": 1}
    ] * 2
    assert design.target_price == pytest.approx(2 * 11_000 * (1 + 0.08 * (horizon or 0)))


def test_an_opaque_target_is_priced_with_the_lease_that_it_adds():
    """The long link is the cheaper way, and only the two short ones are safe enough."""
    links = [("long", "A", "C", 900), ("AB", "A", "B"), ("BC", "B", "C")]
    network = make_network(links, [("D", "A", "C", 40)])
    leased = {"AB": replace(network.links["AB"], yearly_pair_price=5000)}
    network = replace(network, links=network.links | leased)
    free = planned(network, "none", horizon=10)
    between = 0.9 * free.demands[0].at_most_min
    design = planned(targeted(network, {"D": between}), "none", horizon=10)
    assert design.demands[0].target_met and design.yearly_cost == 5000 > free.yearly_cost
    assert design.target_price == design.total_cost - free.total_cost > design.cost - free.cost
    assert design.trace[-1][1] == design.total_cost
