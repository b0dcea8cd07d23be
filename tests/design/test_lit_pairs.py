"""What a redesign makes of the equipment that earlier designs left."""

from dataclasses import replace

import pytest

from design.fiber.survey import FiberSurvey
from design.live.commission import installed
from design.technology.transparent.line_system import TRANSPARENT_LINE
from design.verify.lit_today import TRANSPARENT_LINE_KINDS, LitToday
from inventory.catalog import Module
from inventory.model import Demand, Installed
from tests.design.horizon.samples import commissioned, designed, with_changes
from tests.support import make_network


def ring(**link_fields):
    """Light passes the town T, where it must be amplified."""
    links = [
        ("AT", "A", "T", 90),
        ("TB", "T", "B", 95),
        ("BC", "B", "C", 180),
        ("CA", "C", "A", 90),
    ]
    network = make_network(links, [("d1", "A", "B", 8), ("d2", "B", "C", 6)])
    return with_changes(network, **dict.fromkeys(network.links, link_fields))


def test_an_amplifier_that_a_roadm_has_replaced_lights_no_second_pair():
    fields = {"architecture": "transparent", "work_limit": 0.1}
    network, live = commissioned(ring(fiber_pairs=1), **fields)
    assert "T" in live.passed_through
    network = replace(network, demands=network.demands | {"d3": Demand("d3", "T", "A", 1)})
    live = designed(network, live.routing(), **fields)
    again = designed(installed(network, live), live.routing(), **fields)
    assert {link.fiber_pairs for link in again.links} == {1}
    assert (again.cost, again.warnings) == (0, ())


@pytest.mark.parametrize(
    ("units", "pairs"),
    [
        ([("line_amplifier", 1, "T", "node"), ("roadm_degree", 1, "T", "node")], 1),
        ([("line_amplifier", 2, "AT-100", "hut"), ("roadm_degree", 4, "AT-100", "hut")], 2),
        ([("line_amplifier", 2, "T", "node"), ("roadm_degree", 1, "A", "node")], 1),
        ([("line_amplifier", 2, "T", "node")], 2),
    ],
)
def test_pairs_are_counted_from_one_kind_of_unit_at_a_time(units, pairs):
    network = make_network([("AT", "A", "T", 150), ("TB", "T", "B")], [("d", "A", "B", 1)])
    equipment = {
        str(n): Installed(str(n), kind, 1, count, site, site_kind, "AT")
        for n, (kind, count, site, site_kind) in enumerate(units)
    }
    network = replace(network, equipment=equipment)
    assert FiberSurvey(network, TRANSPARENT_LINE).lit_on("AT").total() == pairs
    assert LitToday(network, TRANSPARENT_LINE_KINDS).least(network.links["AT"]).total() == pairs


def with_only_size_96():
    network, live = commissioned(ring(fiber_pairs=2, pair_price=500))
    catalog = replace(network.catalog, modules=(Module(96, 150, 180),))
    return replace(network, catalog=catalog), live


@pytest.mark.parametrize("method", ["auto", "global"])
def test_modules_that_are_no_longer_sold_stay_in_service(method):
    network, live = with_only_size_96()
    network = with_changes(network, **{name: {"fiber_pairs": 1} for name in network.links})
    design = designed(network, live.routing(), method=method)
    assert (design.cost, design.warnings, design.short) == (0, (), ())
    assert {link.fiber_pairs for link in design.links} == {1}


def test_growth_buys_only_modules_that_are_sold():
    network, live = with_only_size_96()
    network = replace(network, demands=network.demands | {"d3": Demand("d3", "A", "B", 100)})
    design = designed(network, live.routing(), work_limit=0.2)
    modules = {(item.size, item.reused) for item in design.equipment if item.kind == "amplifier"}
    assert modules == {(20, True), (96, False)}


def test_a_system_that_lacks_an_unsold_unit_is_replaced_with_a_warning():
    network, live = with_only_size_96()
    equipment = {
        name: unit
        for name, unit in network.equipment.items()
        if (unit.kind, unit.site, unit.link) != ("mux", "C", "CA")
    }
    design = designed(replace(network, equipment=equipment), live.routing())
    assert {item.link for item in design.equipment if not item.reused} == {"CA"}
    (warning,) = design.warnings
    assert warning.startswith("On CA, the design buys new modules")


def test_the_bound_allows_for_unsold_modules_on_a_link_that_has_no_amplifier():
    ends = {"a": "AS", "short": "ST", "b": "TB", "c": "SC", "d": "TC"}
    links = [(name, *nodes, 40) for name, nodes in ends.items()]
    network, _ = commissioned(make_network(links, [("d", "A", "B", 70)]), protection="none")
    network = with_changes(network, **{name: {"yearly_pair_price": 900} for name in ends})
    network = replace(network, catalog=replace(network.catalog, modules=(Module(10, 50, 50),)))
    design = designed(network, protection="none", horizon=5, work_limit=0.2)
    assert design.lower_bound <= design.total_cost == 3 * 5 * 900
