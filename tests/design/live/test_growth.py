"""Growth fills the live carriers before it buys any, and leaves those as they are."""

import random
from collections import Counter
from dataclasses import replace

import pytest

import fiberloom
from design.given.evaluate import evaluate_routes
from design.live.commission import with_equipment_of
from inventory.catalog import Catalog
from inventory.growth import grown
from inventory.parts import ClientPorts, Part
from tests.design.grooming.circuits import circuit, designed, network_of, with_circuits
from tests.support import CASES

TRIANGLE = [("AB", "A", "B", 60), ("BC", "B", "C", 60), ("AC", "A", "C", 60)]
CARD = Part("CARD", "transponder", 1000, clients=(ClientPorts(8, 100), ClientPorts(10, 10)))
CATALOGS = pytest.mark.parametrize(
    "catalog", [Catalog(), Catalog(parts=(CARD,))], ids=["", "cards"]
)


def bulk(name, gbps, ends="AB", **more):
    return circuit(ends, gbps, name, client_gbps=None, **more)


def built(catalog, demands, mode="100G", protection="none", links=TRIANGLE):
    """Return a network whose demands are live, each on a trunk of its own, and that design."""
    network = network_of(links, *demands, catalog=catalog)

    def trunk(demand):
        way_round = ["AC", "BC"] if demand.origin == "A" else ["BC", "AC"]
        is_protected = (demand.protection or protection) != "none"
        return {
            "demands": [demand.name],
            "working": [{"links": ["AB"], "mode": mode}],
            "backup": [{"links": way_round, "mode": mode}] if is_protected else [],
        }

    design = evaluate_routes(network, {"protection": protection, "trunks": [*map(trunk, demands)]})
    return with_equipment_of(network, design), design


def carriers(design):
    """Count each carrier by its fiber, slot, mode and cards, whichever way its trunk runs."""
    return Counter(
        (frozenset(zip(s.links, c.pairs, strict=True)), c.slot, s.mode_of(c), frozenset(c.parts))
        for trunk in design.trunks
        for s in (*trunk.working, *trunk.backup)
        for c in s.carriers
    )


def carriers_added(network, live, groom=False):
    """Redesign with the live routes kept, and count the carriers beyond the live ones."""
    design = designed(network, live, protection=live.options.protection, groom=groom)
    assert not design.short
    assert carriers(live) <= carriers(design)
    assert not [warning for warning in design.warnings if "Live carriers" in warning]
    return (carriers(design) - carriers(live)).total()


def test_a_copy_with_30_percent_more_buys_one_carrier_for_three_circuits(cli, name):
    case = CASES / "growth-doubles-every-circuit"
    fiberloom.import_network(case, name)
    fiberloom.commission(fiberloom.evaluate(name, case / "routes.json").id)
    copy = fiberloom.copy_network(name, f"{name} grown", growth=1.3)
    design = fiberloom.design(copy.network, keep_routes=True, work_limit=0.05)
    assert (design.cost, design.live_moved) == (2000, ())


@CATALOGS
@pytest.mark.parametrize("groom", [False, True])
@pytest.mark.parametrize(("protection", "paths"), [("none", 1), ("path", 2), ("dedicated", 2)])
def test_grown_demands_share_their_further_carrier(catalog, groom, protection, paths):
    demands = [bulk("X1", 100), bulk("X2", 100, "BA"), bulk("X3", 100)]
    network, live = built(catalog, demands, protection=protection)
    more = (replace(demand, gbps=130) for demand in demands)
    assert carriers_added(with_circuits(network, *more), live, groom) == paths


def test_trunks_that_run_opposite_ways_share_their_regenerated_carriers():
    links = [("AB", "A", "B", 2400), ("BC", "B", "C", 100)]
    network = network_of(links, bulk("there", 100, "AC"), bulk("back", 100, "CA"))

    def trunk(name, to_the_hut, onward):
        first = {"links": to_the_hut, "mode": "100G", "to_hut": "AB-1200"}
        return {"demands": [name], "working": [first, {"links": onward, "mode": "100G"}]}

    trunks = [trunk("there", ["AB"], ["AB", "BC"]), trunk("back", ["BC", "AB"], ["AB"])]
    live = evaluate_routes(network, {"protection": "none", "trunks": trunks})
    assert not live.short and {trunk.origin for trunk in live.trunks} == {"A", "C"}
    more = (replace(demand, gbps=130) for demand in network.demands.values())
    assert carriers_added(with_circuits(with_equipment_of(network, live), *more), live) == 2


@CATALOGS
def test_a_grown_demand_takes_the_room_of_its_neighbour(catalog):
    network, live = built(catalog, [bulk("full", 100), bulk("half", 50)])
    assert carriers_added(with_circuits(network, bulk("full", 150)), live) == 0


@CATALOGS
@pytest.mark.parametrize("groom", [False, True])
def test_a_new_demand_takes_the_room_of_several_trunks(catalog, groom):
    network, live = built(catalog, [circuit("AB", 100, name) for name in "XY"], "200G", "dedicated")
    more = circuit("BA", 200, "new", client_gbps=100)
    assert carriers_added(with_circuits(network, more), live, groom) == 0


def test_a_new_demand_joins_the_trunk_with_room_and_not_the_first():
    network, live = built(Catalog(), [bulk("nearly", 170), bulk("half", 100)], "200G")
    design = designed(
        with_circuits(network, bulk("new", 100)), live, protection="none", groom=False
    )
    assert {trunk.demands for trunk in design.trunks} == {("nearly",), ("half", "new")}


def test_a_new_demand_does_not_join_a_slow_trunk_where_one_fast_carrier_does():
    network, live = built(Catalog(), [bulk("half", 50)])
    assert carriers_added(with_circuits(network, bulk("new", 350)), live) == 1


def test_unprotected_growth_takes_room_on_a_protected_card_and_none_on_its_backup():
    demands = [bulk("plain", 100, protection="none"), bulk("safe", 50, protection="dedicated")]
    network, live = built(Catalog(parts=(CARD,)), demands)
    assert carriers_added(with_circuits(network, bulk("plain", 150, protection="none")), live) == 0


@CATALOGS
def test_trunks_stay_apart_where_joining_them_saves_nothing(catalog):
    network, live = built(catalog, [bulk("X1", 30), bulk("X2", 30)])
    design = designed(grown(network, 1.3), live, protection="none", groom=False)
    assert {trunk.demands for trunk in design.trunks} == {("X1",), ("X2",)}


@CATALOGS
def test_a_diverse_pair_never_shares_a_trunk(catalog):
    network, live = built(catalog, [bulk("X1", 100), bulk("X2", 100, diverse_from=("X1",))])
    more = (replace(demand, gbps=130) for demand in network.demands.values())
    design = designed(with_circuits(network, *more), live, protection="none", groom=False)
    assert {trunk.demands for trunk in design.trunks} == {("X1",), ("X2",)}


@CATALOGS
def test_circuits_are_rounded_up_once_for_each_two_ends(catalog):
    network = network_of(TRIANGLE, *(circuit("AB", 100, n) for n in "XYZ"), catalog=catalog)
    assert sorted(d.gbps for d in grown(network, 1.3).demands.values()) == [100, 100, 200]


@pytest.mark.parametrize("given", ["wavelengths", "gbps"])
def test_wavelengths_are_rounded_up_once_for_each_two_ends(given):
    demands = [replace(bulk(name, 100), wavelengths=1, given=given) for name in "VWXYZ"]
    network = grown(network_of(TRIANGLE, *demands), 1.3)
    assert sorted(demand.wavelengths for demand in network.demands.values()) == [1, 1, 1, 2, 2]
    assert sum(d.gbps for d in network.demands.values()) == (650 if given == "gbps" else 700)


@pytest.mark.parametrize("seed", range(2))
def test_grown_traffic_covers_the_factor_by_less_than_one_circuit(seed):
    rng = random.Random(seed)
    for _ in range(100):
        rates = rng.choices([10, 100, 400], k=rng.randint(1, 6))
        demands = [
            circuit("AB", rate * rng.randint(1, 3), f"C{number}", client_gbps=rate)
            for number, rate in enumerate(rates)
        ]
        network = network_of(TRIANGLE, *demands, catalog=Catalog(parts=(CARD,)))
        factor = rng.uniform(1, 3)
        after = grown(network, factor).demands
        excess = sum(after[d.name].gbps - d.gbps * factor for d in demands)
        assert -1e-3 <= excess < max(rates)
        assert all(
            d.gbps <= after[d.name].gbps and not after[d.name].gbps % d.client_gbps for d in demands
        )
