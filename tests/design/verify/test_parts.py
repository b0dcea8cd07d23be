"""Each check of parts, hubs and running costs can fail: one thing is changed in a sound design."""

from collections import Counter
from dataclasses import replace

import pytest

from design.model import Client
from design.verify import misfits, verify
from inventory.model import Installed
from tests.design.hub_triangle import DESIGN, NETWORK, PARTS, evaluated, routes
from tests.design.technology.transparent import triangle
from tests.design.technology.transparent.triangle import changed

SMALL, BIG = "trunks.0.working.0.carriers.0", "trunks.0.working.0.carriers.1"
BACKUP = "trunks.0.backup.0.carriers.0"


def line(kind, site, part=None):
    """Return the path to a line of the bill."""
    found = [(item.kind, item.site, item.part) for item in DESIGN.equipment]
    return f"equipment.{found.index((kind, site, part))}"


def part(name):
    return f"catalog.parts.{[one.name for one in PARTS].index(name)}"


def test_the_design_has_the_bill_and_the_costs_worked_out_by_hand():
    assert verify(NETWORK, DESIGN) == misfits(NETWORK, DESIGN) == []
    bill = Counter()
    for item in DESIGN.equipment:
        bill[item.part if item.kind != "pluggable_host" else "host"] += item.quantity
    assert bill == {"MUX": 3, "ZR": 6, "host": 3, "DEG": 6, "AMP": 1, "PUMP": 2, None: 10}
    assert DESIGN.cost == 27_000 + 24_000 + 1500 + 12_000 + 800 + 6000 + 70
    leases = 1000 + 700 * (730 / 365.25) / 4
    yearly = leases + 350 + (24_000 + 1500) / 10 + 420 * 8.766 * 0.5
    assert (DESIGN.watts, DESIGN.yearly_cost) == (420, pytest.approx(yearly))
    assert [load.site for load in DESIGN.site_loads if load.is_over] == ["A"]


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        (f"{SMALL}.parts", ("MUX",), "one part for each of its two ends"),
        (f"{SMALL}.parts", ("MUX", "AMP"), "'AMP', which is no transponder or pluggable"),
        (f"{SMALL}.parts", ("MUX", "ZR"), "needs 3 client ports of 10 Gb/s, and ZR has 2"),
        (f"{SMALL}.parts", ("MUX", ""), "Node B has 0 transponders; its carriers need 1"),
        (f"{SMALL}.mode", "200G", "not that of its first carrier"),
        (f"{SMALL}.thz", lambda thz: thz + 0.0125, "is at 191.35000 THz"),
        (f"{SMALL}.clients.0.gbps", 15, "circuits of 10 Gb/s cannot be divided"),
        (f"{SMALL}.clients.0.gbps", 10, "hold 10 Gb/s of ab, which has 20"),
        (f"{SMALL}.clients.0.gbps", float("nan"), "holds nan Gb/s"),
        (f"{SMALL}.clients.0.demand", "bc", "holds bc, which this path does not carry"),
        (f"{BIG}.parts", ("ZR", "MUX"), "runs 200G, and MUX runs only 100G"),
        (f"{BIG}.mode", None, "holds 200 Gb/s, and 100G carries 100"),
        (f"{BIG}.mode", "1600G", "no mode '1600G'"),
        (f"{BIG}.slot", 379, "outside the band"),
        (BIG, lambda carrier: replace(carrier, slot=14, thz=None), "slot 20 is used twice"),
        (f"{BACKUP}.clients", (Client("ab", 20),), "hold 0 Gb/s of ac"),
        (f"{BACKUP}.clients.1", Client("big", 100), "holds big, which this path does not carry"),
        ("trunks.0.unprotected", (), "big has other paths than its trunk"),
        ("trunks.0.unprotected", ("big", "bc"), "bc is `unprotected`, and is not one of its"),
        ("trunks.0.unprotected", ("big", "ac"), "its route is not what its trunks make"),
        ("trunks.1.demands", ("bc",), "in 0 trunks between B and C"),
        (
            "trunks.1.backup.0.carriers.0.parts",
            ("MUX", "ZR"),
            "Node B has 0 spare transponders of the part MUX; the failure of link BC needs 1",
        ),
        (f"{line('pluggable_host', 'A', 'ZR')}.quantity", 1, "Node A has 1 spare hosts for ZR"),
        (f"{line('pluggable_host', 'B', 'ZR')}.site", "C", "Node B has 0 hosts for ZR"),
        (f"{line('coherent_transponder', 'C', 'MUX')}.part", None, "bought, and names no part"),
        (f"{line('roadm_degree', 'A', 'DEG')}.part", None, "bought, and names no part"),
        (f"{line('roadm_degree', 'A', 'DEG')}.part", "AMP", "AMP at node A: not in the catalog"),
        (f"{line('line_amplifier', 'H', 'AMP')}.part", "WEAK", "with a gain of 18.6 dB"),
        (f"{line('line_amplifier', 'H', 'AMP')}.cost", 200, "costed at 200.00, not 800.00"),
        (f"{line('raman_pump', 'A', 'PUMP')}.part", "SMALL", "Raman pump with a gain of 12 dB"),
        (f"{line('raman_pump', 'A', 'PUMP')}.site", "B", "raman_pump: 0 placed, 1 needed"),
        (f"{line('grooming', 'B')}.quantity", 9, "Node B, grooming: 9 placed, 10 needed"),
        ("nodes.0.spare_parts", {"MUX": 1}, "are not those of its equipment"),
        ("demands.1.hubs", (), "its backup path comes back to A"),
        ("trunks.1.demands", ("ac", "bc", "ab"), "ab is in 2 trunks"),
        ("demands.1.hubs", ("D",), "hub D is not a node where traffic ends"),
        ("demands.1.hubs", ("A",), "must differ from each other and from its ends"),
        ("demands.1.hubs", ("B", "D", "E"), "has 3 hubs, and may have 2"),
        ("demands.1.routes", (), "it has hubs, and 0 routes"),
        ("demands.1.routes.0.working", ("AC",), "not what its trunks make"),
        ("demands.1.routes.0.dedicated", True, "one of its trunks shares spare"),
        ("demands.1.exposed", (), "is lost in the failure of node B"),
        ("options.groom", False, "was not to groom"),
        ("options.survive", ("links", "nodes"), "must survive the failure of a node"),
        ("options.horizon", None, "A total cost and a horizon go together"),
        ("yearly_cost", lambda cost: cost - 1, "leases, rent, support and power add up to"),
        ("costed_on", "2031-01-01", "leases, rent, support and power add up to"),
        ("costed_on", None, "None is not a date"),
        ("watts", 400, "its parts draw 420"),
        ("total_cost", lambda cost: cost + 1, "The total cost is"),
        ("lower_bound", DESIGN.total_cost + 1, "above the total cost"),
        ("site_loads", lambda loads: loads[1:], "not those of the sites for which it buys"),
        ("site_loads.0.rack_units", 4, "its new parts take 5 RU and 160 W"),
        ("site_loads.0.free_rack_units", None, "not what the inventory says"),
    ],
)
def test_a_changed_design_is_refused(path, value, fault):
    assert fault in " ".join(verify(NETWORK, changed(DESIGN, path, value)))


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        (f"{part('MUX')}.discontinued", True, "the part is discontinued"),
        (f"{part('ZR')}.host_price", None, "can neither regenerate nor groom"),
        ("catalog.parts", PARTS[2:], "the price list has no transponder"),
        ("demands.ac.protection", "dedicated", "dedicated, so it may not be groomed"),
        ("demands.ac.avoid", ("B",), "it uses B, which it must avoid"),
        # Both backups together are 580 km, and each path of each trunk alone is within this.
        ("demands.ac.max_latency_ms", 570 * 0.0049, "it takes 580 km"),
        ("huts.H.yearly_rent", 51, "leases, rent, support and power"),
    ],
)
def test_a_changed_network_is_refused(path, value, fault):
    assert fault in " ".join(verify(changed(NETWORK, path, value), DESIGN))


def test_a_bound_may_be_above_the_purchase_when_it_is_of_the_total():
    assert (
        verify(NETWORK, replace(DESIGN, lower_bound=DESIGN.cost + 1, bound_scope="candidates"))
        == []
    )


def test_a_groomed_demand_survives_a_cut_that_is_on_both_its_paths():
    plan = DESIGN.demands[1]
    assert set(plan.routes[0].working) <= set(plan.routes[0].backup)
    assert (plan.status, [one.name for one in plan.exposed]) == ("protected", ["B"])


def test_reuse_is_by_part():
    unit = Installed("x", "coherent_transponder", 1, 1, "C", "node", "", part="MUX")
    network = changed(NETWORK, "equipment.x", unit)
    design = evaluated(routes(), network)
    assert design.cost == DESIGN.cost - 9000
    other = changed(network, "equipment.x.part", "ZR")
    assert "MUX: 1 reused, 0 installed" in " ".join(verify(other, design))


def test_a_design_without_cards_names_none():
    design = changed(triangle.DESIGN, f"{SMALL}.parts", ("MUX", "MUX"))
    assert "names parts or clients" in " ".join(verify(triangle.NETWORK, design))
