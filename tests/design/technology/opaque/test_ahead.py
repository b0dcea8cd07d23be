"""What an opaque plan buys early, or routes otherwise, for the sake of later years."""

import math
from dataclasses import replace

import pytest

from design.live.commission import installed
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.outlook import Outlook
from design.technology.opaque.ahead.timeline import Timeline
from fiberloom.multiyear.years import build_years
from inventory.model import Demand
from tests.fiberloom.multiyear.brute_force import opaque_optimum
from tests.fiberloom.multiyear.samples import planned, tiny
from tests.support import make_network


def with_links(network, **fields):
    links = {name: replace(link, **fields) for name, link in network.links.items()}
    return replace(network, links=links)


def modules_on(link, design):
    (plan,) = (plan for plan in design.links if plan.name == link)
    return {size: count for size, count in plan.modules.items() if count}


def growth_of(*wavelengths):
    return [[Demand(f"D{year}", "A", "B", count)] for year, count in enumerate(wavelengths)]


@pytest.mark.parametrize("seed", [0, 6, 10])
def test_a_tiny_plan_is_the_optimum_that_year_by_year_misses(seed):
    network, growth, rates = tiny(seed, "opaque")
    protection = "dedicated" if seed == 10 else "path"
    plan = planned(network, growth, rates, protection=protection, work_limit=0.3).plan
    assert plan.present_value == pytest.approx(opaque_optimum(network, growth, protection, rates))
    assert plan.present_value < 0.95 * plan.year_by_year


@pytest.mark.parametrize("protection", ["path", "link"])
def test_the_only_pair_gets_a_module_that_holds_the_last_year(protection):
    links = [("one", "A", "B", 300), ("two", "A", "B", 300)]
    network = with_links(make_network(links, []), fiber_pairs=1)
    made = planned(network, growth_of(5, 20, 30), protection=protection, work_limit=0.2)
    assert [len(design.short) for design in made.designs] == [0, 0, 0]
    assert [modules_on("one", design) for design in made.designs] == [{80: 1}] * 3


def test_a_large_module_is_not_bought_early_where_waiting_is_cheaper():
    network = make_network([("AB", "A", "B", 300)], [])
    soon = planned(network, growth_of(5, 70), protection="none", work_limit=0.1)
    assert modules_on("AB", soon.designs[0]) == {80: 1}
    growth = growth_of(5, 1, 1, 1, 1, 90)
    late = planned(network, growth, protection="none", work_limit=0.1)
    assert [modules_on("AB", late.designs[year]) for year in (0, 5)] == [{20: 1}, {20: 1, 80: 1}]


def test_a_build_that_pays_only_later_is_taken_from_the_first_year():
    network = make_network([("long", "A", "B", 2000), ("short", "A", "B")], [])
    network.links["short"] = replace(network.links["short"], build_price=5000)
    made = planned(network, growth_of(2, 300), protection="none", work_limit=0.2)
    assert [link.name for link in made.designs[0].links] == ["short"]
    assert made.plan.present_value < made.plan.year_by_year


def test_two_systems_over_one_fiber_do_not_both_count_on_its_equipment():
    links = [("AT", "A", "T"), ("TJ", "T", "J"), ("other", "T", "J"), ("JB", "J", "B", 3000)]
    network = make_network(links, [("live", "A", "B", 20)])
    options = DesignOptions(protection="none", work_limit=0.02)
    live = optimise(network, options, Monitor(math.inf))
    (unused,) = network.links.keys() - {link.name for link in live.links}
    demands = network.demands | {"new": Demand("new", "T", "B", 20)}
    network = replace(installed(network, live), demands=demands)

    routing = live.routing()
    route = replace(routing.routes["live"][0], working=(unused, "JB"))
    routes = routing.routes | {"new": (route,)}
    kept = replace(routing, routes=routes, terminals=("A", "T", "B"))
    last_year = optimise(network, replace(options, keep_routes=True), Monitor(math.inf), kept, kept)
    assert "J" in last_year.passed_through

    outlook = Outlook((network,), options, routing, discount=0.08, erosion=0.1)
    priced = Timeline(outlook, last_year).priced(last_year.routing())
    built = build_years(outlook, Monitor(math.inf), priced.schedule)
    assert priced.present_value == pytest.approx(built.present_value)
