"""The search with a price list: cards, client ports, mixed protection and live carriers."""

from collections import Counter
from dataclasses import replace

import pytest

from design.legs import Leg
from design.live.commission import installed
from design.model import Routing
from design.monitor import Monitor
from design.optimise import extend, optimise, optimise_without_hubs
from design.options import DesignOptions
from design.verify import verify
from inventory.catalog import Catalog
from inventory.importing.reading import read_network
from inventory.model import Demand, Installed
from inventory.parts import Part, with_new_list
from tests.design.technology.transparent import test_search
from tests.design.technology.transparent.test_packing import FLEX, MUX, PLUG, SINGLE
from tests.support import make_network, public

CARDS = PLUG, FLEX, MUX, SINGLE
ONE_LINK = [("AB", "A", "B", 80)]
RING = [("AB", "A", "B", 60), ("BC", "B", "C", 60), ("CA", "C", "A", 60)]


def run(network, protection="path", live=None, **fields):
    return test_search.run(network, protection, live, work_limit=0.05, **fields)


def circuits(name, rate, count=1, ends="AB", **fields):
    gbps = rate * count
    return Demand(name, *ends, -(-gbps // 100), gbps=gbps, client_gbps=rate, **fields)


def network_of(links, *demands, cards=CARDS, **catalog):
    return with_demands(make_network(links, [], Catalog(parts=cards, **catalog)), *demands)


def with_demands(network, *demands):
    return replace(network, demands=network.demands | {demand.name: demand for demand in demands})


def with_cards_at(network, sites, part, quantity=1):
    units = [
        Installed(
            f"{site} {part}", "coherent_transponder", 1, quantity, site, "node", "", part=part
        )
        for site in sites
    ]
    return replace(network, equipment=network.equipment | {unit.name: unit for unit in units})


def with_list(network, *parts):
    there = [unit.part for unit in network.equipment.values()]
    parts = with_new_list(network.catalog.parts, parts, there)
    return replace(network, catalog=replace(network.catalog, parts=parts))


def bought(design, kind="coherent_transponder"):
    counts = Counter()
    for line in design.equipment:
        if line.kind == kind and not line.reused:
            counts[line.part] += line.quantity
    return counts


def lit(design, *fields):
    return {
        (
            segment.links,
            carrier.slot,
            segment.mode_of(carrier),
            *(getattr(carrier, f) for f in fields),
        )
        for trunk in design.trunks
        for segment in (*trunk.working, *trunk.backup)
        for carrier in segment.carriers
    }


def redesigned(network, design):
    return run(network, design.options.protection, design.routing(), keep_routes=True)


def test_one_demand_takes_cards_of_two_modes():
    design = run(network_of(ONE_LINK, circuits("d", 100, 5)), "none")
    assert bought(design) == {"plug": 2, "single": 2}
    assert [node.parts for node in design.nodes] == [{"plug": 1, "single": 1}] * 2


def test_circuits_of_different_rates_get_their_own_cards():
    demands = circuits("big", 400), *(circuits(f"small {n}", 10) for n in range(3))
    assert bought(run(network_of(ONE_LINK, *demands), "none")) == {"plug": 2, "mux": 2}


@pytest.mark.parametrize(("host_price", "hosts"), [(None, 0), (20, 2)])
def test_a_pluggable_regenerates_only_in_a_host(host_price, hosts):
    short = tuple(replace(mode, max_km=100) for mode in Catalog().modes)
    cards = replace(PLUG, host_price=host_price), replace(FLEX, modes=("400G",))
    line = [("AB", "A", "B", 80), ("BC", "B", "C", 80)]
    design = run(network_of(line, circuits("d", 400, ends="AC"), cards=cards, modes=short), "none")
    assert bought(design) == ({"plug": 4} if hosts else {"plug": 2, "flex": 2})
    assert bought(design, "pluggable_host")["plug"] == hosts


def test_a_pluggable_at_a_hub_needs_a_host():
    leg = Leg("d", "A", "B", 4, gbps=400, client_gbps=400, hub_ends=("B",))
    network = network_of(ONE_LINK, leg, cards=(replace(PLUG, host_price=20), FLEX))
    design = extend(network, DesignOptions("none", architecture="transparent"), Routing())
    hosts = [line.site for line in design.equipment if line.kind == "pluggable_host"]
    assert (bought(design), hosts) == ({"plug": 2}, ["B"])


@pytest.mark.parametrize("part", ["flex", "old", None])
def test_idle_cards_serve_before_new_ones_and_only_those_on_sale_are_bought(part):
    old = replace(FLEX, name="old", price=1, discontinued=True)
    network = network_of(ONE_LINK, circuits("d", 400, 3), cards=(*CARDS, old))
    assert bought(run(with_cards_at(network, "AB", part), "none")) == {"plug": 2}


def test_the_working_path_takes_a_dearer_card_that_its_backup_can_retune():
    """The pluggable reaches only on the direct link. A card beside it would be a spare."""
    long_way = [("AB", "A", "B", 80), ("BC", "B", "C", 400), ("CA", "C", "A", 400)]
    cards = PLUG, replace(FLEX, price=100)
    design = run(network_of(long_way, circuits("d", 400), cards=cards))
    assert bought(design) == {"flex": 2}


@pytest.mark.parametrize("protection", ["path", "dedicated"])
def test_only_protected_circuits_take_room_on_the_backup(protection):
    free = circuits("free", 10, 6, protection="none")
    design = run(network_of(RING, circuits("safe", 10, 2), free), protection)
    (trunk,) = design.trunks
    assert trunk.unprotected == ("free",)
    assert [client.demand for client in trunk.backup[0].carriers[0].clients] == ["safe"]
    assert [plan.status for plan in design.demands] == ["protected", "unprotected"]
    assert bought(design) == {"mux": 4 if protection == "dedicated" else 2}


def test_protection_mixes_without_cards_only_under_grooming():
    demands = circuits("safe", 10), circuits("free", 10, protection="none")
    network = network_of(RING, *demands, cards=())
    assert len(run(network).trunks) == 2
    options = DesignOptions(architecture="transparent", groom=True, work_limit=0.05)
    design = optimise_without_hubs(network, options, Monitor(options.seconds), None, None)
    assert verify(network, design) == []
    assert [trunk.unprotected for trunk in design.trunks] == [("free",)]


def test_a_circuit_without_a_port_is_unrouted_with_the_reason():
    design = run(network_of(ONE_LINK, circuits("odd", 40), circuits("d", 100)), "none")
    (short,) = design.short
    assert (short.name, short.status) == ("odd", "unrouted")
    assert "takes a circuit of 40 Gb/s" in short.reason


def test_a_circuit_out_of_reach_leaves_the_others_between_its_ends_their_route():
    far = [("AB", "A", "B", 900)]
    demands = circuits("big", 400), circuits("d", 100)
    design = run(network_of(far, *demands, cards=(PLUG, SINGLE)), "none")
    (short,) = design.short
    assert short.name == "big"
    assert "host_price" in short.reason


@pytest.fixture(scope="module")
def live():
    free = circuits("free", 10, 2, protection="none")
    network = network_of(RING, circuits("tens", 10, 3), free, circuits("wide", 100, 5, "BC"))
    design = run(network)
    return installed(network, design), design


@pytest.mark.parametrize("new_list", [CARDS, (Part("other", "transponder", 1),)])
def test_an_unchanged_redesign_costs_nothing_under_any_list(live, new_list):
    network, design = live
    again = redesigned(with_list(network, *new_list), design)
    assert (again.cost, again.trunks) == (0, design.trunks)


def test_a_redesign_that_may_move_routes_keeps_the_trunks_that_are_built():
    network = network_of(RING, circuits("big", 400), circuits("d", 100))
    design = run(network)
    network = with_cards_at(installed(network, design), "AB", "flex")  # which could hold both
    again = optimise(network, design.options, Monitor(design.options.seconds), design.routing())
    assert len(design.trunks) == 2
    assert (again.cost, again.trunks) == (0, design.trunks)


def test_a_design_from_before_the_price_list_keeps_its_carriers():
    network = network_of(RING, circuits("tens", 10, 13), circuits("wide", 100, 5, "BC"), cards=())
    design = run(network)
    again = redesigned(with_list(installed(network, design), *CARDS), design)
    assert (again.cost, lit(again)) == (0, lit(design))


@pytest.mark.parametrize("pairs", [None, 1])
def test_growth_and_new_circuits_fill_live_carriers_first(live, pairs):
    network, design = live
    network = test_search.with_links(
        network, **{name: {"fiber_pairs": pairs} for name in network.links}
    )
    grown = with_demands(network, circuits("tens", 10, 6), circuits("new", 10, 2))
    again = redesigned(grown, design)
    assert (again.cost, lit(again, "parts")) == (0, lit(design, "parts"))


def test_growth_beyond_the_ports_adds_a_carrier_beside_the_live_ones(live):
    network, design = live
    again = redesigned(with_demands(network, circuits("free", 10, 9, protection="none")), design)
    assert bought(again) == {"mux": 2}
    assert lit(design, "parts") < lit(again, "parts")


def test_growth_leaves_live_carriers_their_discontinued_cards(live):
    network, design = live
    network = with_list(network, Part("other", "transponder", 1))
    grown = with_demands(network, circuits("tens", 10, 12), circuits("wide", 100, 6, "BC"))
    again = redesigned(grown, design)
    assert set(bought(again)) == {"other"}
    assert lit(design, "parts") < lit(again, "parts")


def test_a_protected_circuit_takes_a_free_port_of_an_unprotected_trunk():
    network = network_of(RING, circuits("free", 10, protection="none"))
    design = run(network)
    again = redesigned(with_demands(installed(network, design), circuits("safe", 10)), design)
    assert not bought(again)
    assert [trunk.unprotected for trunk in again.trunks] == [("free",)]


def test_a_live_carrier_whose_card_is_gone_gets_another_and_a_warning():
    network = network_of(ONE_LINK, circuits("d", 100))
    design = run(network, "none")
    again = redesigned(with_list(network, Part("other", "transponder", 1)), design)
    assert (bought(again), lit(again)) == ({"other": 2}, lit(design))
    assert any("other cards than before" in warning for warning in again.warnings)


def test_short_fiber_takes_dearer_cards_of_a_denser_mode():
    network = network_of(ONE_LINK, circuits("d", 100, 8), slots_per_pair=13)
    design = run(test_search.with_links(network, AB={"fiber_pairs": 1}), "none")
    assert (design.short, bought(design)) == ((), {"flex": 2})


def test_a_horizon_buys_a_frugal_card_in_place_of_a_hungry_one_that_is_installed():
    hungry = replace(FLEX, watts=100)
    network = network_of(ONE_LINK, circuits("d", 400), cards=(PLUG, hungry), price_per_kwh=0.2)
    network = with_cards_at(network, "AB", "flex")
    assert not bought(run(network, "none"))
    assert bought(run(network, "none", horizon=5)) == {"plug": 2}


def test_quotes_on_a_carriers_price_list():
    folder = public("carrier")
    files = ["sites.csv", "spans.csv", "catalog.toml", "prices-vendor-a.csv"]
    catalog = read_network([folder / name for name in files], "carrier").network.catalog
    network = with_demands(make_network(ONE_LINK, [], catalog), circuits("full", 100, 4))
    design = run(network, "none")

    def quote(network, design, demand):
        network = with_demands(installed(network, design), demand)
        extended = extend(network, design.options, design.routing())
        assert verify(network, extended) == []
        return network, extended

    assert quote(network, design, circuits("wide", 400))[1].cost == 9_000
    network, design = quote(network, design, circuits("first", 10))
    assert design.cost == 22_000
    assert quote(network, design, circuits("second", 10))[1].cost == 0
