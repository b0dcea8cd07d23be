"""Plans: against brute force, from their orders, and where fiber or room runs out."""

import threading
from dataclasses import replace

import pytest

from availability.planning import plan as design_once
from design.live.commission import installed
from design.monitor import Monitor
from design.options import DesignOptions
from design.reports.order import to_buy
from fiberloom.multiyear.check import plan_faults
from fiberloom.multiyear.make import make_plan
from fiberloom.multiyear.model import PlanRates
from fiberloom.multiyear.moves import moved
from fiberloom_common.errors import InputError
from inventory.catalog import Catalog
from inventory.forecast import Forecast, YearOfGrowth
from inventory.items import with_items
from inventory.model import Demand
from inventory.parts import Part
from tests.fiberloom.multiyear.brute_force import opaque_optimum, transparent_optimum
from tests.fiberloom.multiyear.samples import FIRST_YEAR, planned, tiny
from tests.support import make_network

OPTIMA = {"opaque": opaque_optimum, "transparent": transparent_optimum}
TRIANGLE = [("AB", "A", "B"), ("BC", "B", "C"), ("CA", "C", "A")]


def with_links(network, **columns):
    return with_items(network, "link", [replace(x, **columns) for x in network.links.values()])


def wavelengths(*counts, ends="AB"):
    return [[Demand(f"{ends} {t}", *ends, count)] for t, count in enumerate(counts)]


@pytest.mark.parametrize("architecture", OPTIMA)
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 8])
def test_the_optimum_lies_between_the_bound_and_the_plan(seed, architecture):
    network, growth, rates = tiny(seed, architecture)
    protection = ("path", "none", "dedicated")[seed % 3]
    plan = planned(network, growth, rates, protection=protection, architecture=architecture).plan
    optimum = OPTIMA[architecture](network, growth, protection, rates)
    assert plan.bound_scope == "all-routes"
    assert 0.7 * optimum < plan.lower_bound <= optimum + 1e-4
    assert optimum - 1e-4 <= plan.present_value <= 1.02 * optimum
    assert not any(year.moved for year in plan.years)


def test_the_present_value_follows_from_the_orders():
    network = with_links(make_network(TRIANGLE, []), pair_price=70, yearly_pair_price=11)
    made = planned(network, wavelengths(10, 90, 100), PlanRates(0.05, 0.2))
    total = 0
    for t, design in enumerate(made.designs):
        order = to_buy(design)
        fiber = sum(x.quantity * x.unit_price for x in order if x.site_kind == "link")
        equipment = sum(x.quantity * x.unit_price for x in order if x.site_kind != "link")
        leases = 11 * sum(link.fiber_pairs for link in design.links)
        assert min(fiber, equipment) > 0
        assert made.plan.years[t].cost == fiber + equipment
        assert made.plan.years[t].yearly_cost == leases
        assert design.total_cost is None
        total += (equipment * 0.8**t + fiber + leases) / 1.05**t
    assert made.plan.present_value == pytest.approx(total)


def test_a_plan_starts_from_what_is_live_and_goes_on_paying_for_an_idle_pair():
    network = with_links(make_network(TRIANGLE, [("live", "A", "B", 5)]), yearly_pair_price=1000)
    live = design_once(network, DesignOptions(work_limit=0.1), Monitor(60))
    network = installed(network, live)
    unprotected = {"live": tuple(replace(r, backup=()) for r in live.routing().routes["live"])}
    routing = replace(live.routing(), routes=unprotected)
    plan = planned(network, wavelengths(1, 1), live=routing, protection="none").plan
    assert [year.yearly_cost for year in plan.years] == [3000, 3000]
    assert [(year.gbps, year.added_gbps) for year in plan.years] == [(600, 100), (700, 100)]
    assert plan.lower_bound >= 3000 + 3000 / 1.08 - 1e-6


def test_the_year_in_which_fiber_runs_out_is_named():
    network = with_links(make_network([("AB", "A", "B"), ("BC", "B", "C")], []), fiber_pairs=1)
    growth = [*wavelengths(60, 15, 10), [Demand("far", "B", "C", 75)]]
    network = replace(network, catalog=Catalog(modules=Catalog().modules[-1:]))
    plan = planned(network, growth, protection="none").plan
    found = [(each.name, each.year - FIRST_YEAR, each.exceeded) for each in plan.shortages]
    assert found == [("AB", 2, True), ("BC", 3, False)]
    assert "AB 2" in plan.shortages[0].message
    assert [year.unrouted_gbps for year in plan.years] == [0, 0, 1000, 1000]


def test_room_and_power_are_added_up_over_the_years():
    card = Part("card", "transponder", 100, modes=("400G",), watts=100, rack_units=1)
    network = replace(make_network([("AB", "A", "B")], []), catalog=Catalog(parts=(card,)))
    nodes = (
        replace(network.nodes["A"], free_rack_units=2.5),
        replace(network.nodes["B"], free_watts=200, free_rack_units=9),
    )
    network = with_items(network, "node", nodes)
    growth = wavelengths(4, 4, 4)
    plan = planned(network, growth, protection="none", architecture="transparent").plan
    found = [(each.name, each.kind, each.year - FIRST_YEAR) for each in plan.shortages]
    assert found == [("B", "power", 2), ("A", "room", 2)]
    assert "3 rack units there, with 2.5 free" in plan.shortages[1].message


def test_a_plan_that_is_stopped_has_every_year_and_claims_no_bound():
    stop = threading.Event()
    stop.set()
    years = (YearOfGrowth(2030 + t, tuple(added)) for t, added in enumerate(wavelengths(3, 4)))
    forecast = Forecast(tuple(years), "a sample")
    network = make_network(TRIANGLE, [])
    made = make_plan(network, forecast, DesignOptions(), PlanRates(), Monitor(60, stop=stop))
    assert plan_faults(made) == []
    assert [year.gbps for year in made.plan.years] == [300, 700]
    assert made.plan.lower_bound is None


def test_the_check_finds_a_plan_that_was_tampered_with():
    made = planned(make_network(TRIANGLE, []), wavelengths(5, 5))
    plan, (first, second) = made.plan, made.designs

    def faults(**changes):
        return " ".join(plan_faults(replace(made, **changes)))

    assert "years add up to" in faults(plan=replace(plan, present_value=plan.present_value - 1))
    assert "above its present value" in faults(plan=replace(plan, lower_bound=1e9))
    assert "other equipment" in faults(networks=(made.networks[0], made.networks[0]))
    (route,) = first.demands[0].routes
    swapped = replace(route, working=route.backup, backup=route.working)
    other = replace(first, demands=(replace(first.demands[0], routes=(swapped,)),))
    assert "moves AB 0" in faults(designs=(other, second))


def test_a_carrier_in_another_slot_has_moved():
    made = planned(make_network(TRIANGLE, []), wavelengths(4), architecture="transparent")
    before = made.designs[0].routing()
    (trunk,) = before.trunks
    (segment,) = trunk.working
    retuned = tuple(replace(carrier, slot=carrier.slot + 40) for carrier in segment.carriers)

    def with_carriers(carriers):
        working = (replace(segment, carriers=carriers),)
        return replace(before, trunks=(replace(trunk, working=working),))

    assert moved(before, with_carriers(retuned)) == ("AB 0",)
    assert moved(before, with_carriers(segment.carriers + retuned)) == ()


def test_swapping_a_module_for_a_larger_one_moves_its_wavelengths():
    before = planned(make_network([("AB", "A", "B")], []), wavelengths(5)).designs[0].routing()

    def with_modules(modules):
        return replace(before, systems=(replace(before.systems[0], modules=modules),))

    assert moved(with_modules({20: 1}), with_modules({80: 1})) == ("AB 0",)
    assert moved(with_modules({20: 1}), with_modules({20: 1, 80: 1})) == ()


@pytest.mark.parametrize("rates", [{"discount": 8}, {"erosion": -0.1}, {"erosion": float("nan")}])
def test_a_rate_is_a_fraction(rates):
    with pytest.raises(InputError, match="such as 0\\.08 for 8%"):
        PlanRates(**rates)
