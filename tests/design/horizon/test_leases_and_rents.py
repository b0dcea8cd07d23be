"""What a planner expects of leases and rents, on networks that can be added up by hand."""

import random
from dataclasses import replace
from datetime import date
from itertools import product

import pytest

from design import prices
from design.fiber.line import line_along
from design.fiber.logical_link import logical_link_along
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.technology.opaque.rented_huts import least_rent, rented_placements
from inventory.model import Demand, Hut, HutStop, Link, Network, Node
from tests.design.horizon.brute_force import OverHorizon
from tests.design.horizon.samples import SHORT_REACHES, commissioned, designed, with_changes
from tests.support import make_network

TWO_YEARS_LEFT = "2032-01-01"  # 730 days


def triangle():
    """One wavelength costs 590 on a link. The direct link is leased, and the way round is owned."""
    links = [("AB", "A", "B"), ("AC", "A", "C"), ("CB", "C", "B")]
    network = make_network(links, [("d", "A", "B", 1)])
    return with_changes(network, AB={"yearly_pair_price": 1000}, C={"role": "terminal"})


def lit(design):
    return {link.name for link in design.links}


def test_without_a_horizon_a_lease_is_only_reported():
    design = designed(triangle(), protection="none")
    assert (lit(design), design.cost, design.yearly_cost) == ({"AB"}, 590, 1000)
    assert (design.total_cost, design.costed_on) == (None, None)


@pytest.mark.parametrize(("horizon", "links", "total"), [(0.5, 1, 1090), (5, 2, 1180)])
def test_a_long_horizon_buys_equipment_to_avoid_a_lease(horizon, links, total):
    design = designed(triangle(), protection="none", horizon=horizon)
    assert (len(design.links), design.total_cost, design.gap) == (links, total, 0)
    assert design.costed_on == "2030-01-01"


def test_a_signed_lease_is_owed_on_dark_fiber_and_so_is_used():
    network = with_changes(triangle(), AB={"lease_ends": "2040-01-01"})
    design = designed(network, protection="none", horizon=5)
    assert (lit(design), design.total_cost, design.gap) == ({"AB"}, 5590, 0)


def test_a_lit_pair_is_given_up_once_its_lease_ends():
    network, _ = commissioned(triangle(), protection="none")
    network = with_changes(network, AB={"lease_ends": TWO_YEARS_LEFT})
    design = designed(network, protection="none", horizon=10)
    assert lit(design) == {"AC", "CB"}
    assert design.total_cost == pytest.approx(1180 + 1000 * 730 / 365.25)
    assert design.gap == pytest.approx(0, abs=1e-6)
    (warning,) = design.warnings
    assert "AB (owed until 2032-01-01)" in warning and "give up" in warning


def test_kept_routes_keep_their_leases_and_the_bound_knows_it():
    network, live = commissioned(triangle(), protection="none")
    design = designed(network, live.routing(), protection="none", horizon=10)
    assert (design.cost, design.total_cost, design.lower_bound) == (0, 10_000, 10_000)


def test_without_a_horizon_an_idle_pair_stays_leased():
    network, _ = commissioned(triangle(), protection="none")
    design = designed(
        replace(network, demands={"d": Demand("d", "A", "C", 1, avoid=("AB",))}), protection="none"
    )
    assert (lit(design), design.yearly_cost) == ({"AC"}, 1000)
    (warning,) = design.warnings
    assert "AB" in warning and "--horizon" in warning


def test_a_design_keeps_its_date_if_midnight_passes(monkeypatch):
    days = iter(range(1, 29))

    class Hurried(date):
        @classmethod
        def today(cls):
            return date(2030, 1, next(days))

    monkeypatch.setattr(prices, "date", Hurried)
    network = with_changes(triangle(), AB={"lease_ends": TWO_YEARS_LEFT})
    options = DesignOptions(protection="none", horizon=10, work_limit=1)
    design = optimise(network, options, Monitor(60))
    assert (design.costed_on, next(days)) == ("2030-01-01", 2)


def test_two_links_rent_one_hut_that_neither_would_rent_alone():
    links = {
        name: Link(
            name, "A", "B", 200, 0.1, huts=(HutStop(f"own {name}", 90), HutStop("both", 110))
        )
        for name in "ab"
    }
    rents = {"own a": 100, "own b": 100, "both": 150}
    huts = {name: Hut(name, yearly_rent=rent) for name, rent in rents.items()}
    nodes = {name: Node(name) for name in "AB"}
    network = Network("duct", nodes, links, huts, {"d": Demand("d", "A", "B", 1)})
    design = designed(network, protection="dedicated", horizon=5)
    assert [link.amplifier_huts for link in design.links] == [("both",), ("both",)]
    assert (design.yearly_cost, design.gap) == (150, 0)


def test_no_bound_overlooks_a_cheaper_site_down_a_lateral():
    links = [("AT", "A", "T", 100), ("TB", "T", "B", 100), ("TS", "T", "S", 5)]
    network = with_changes(make_network(links, [("d", "A", "B", 1)]), T={"yearly_rent": 1000})
    design = designed(network, protection="none", horizon=5)
    assert design.lower_bound <= 2 * 590  # two systems that meet at S


@pytest.mark.parametrize("seed", range(4))
def test_the_placements_with_rent_are_all_that_no_other_beats(seed):
    rng = random.Random(seed)
    huts = tuple(HutStop(f"H{km}", km + rng.randint(0, 30)) for km in range(40, 400, 55))
    link = Link("a", "A", "B", 430, rng.choice([0.1, 2]), huts=huts)
    nodes, sites = {n: Node(n) for n in "AB"}, {stop.hut: Hut(stop.hut) for stop in huts}
    network = Network("line", nodes, {"a": link}, sites, {}, catalog=SHORT_REACHES)
    rents = {(stop.hut, "hut"): rng.choice([0, 1, 3, 10]) for stop in huts}

    every = set()
    for placed in OverHorizon(network, DesignOptions(), {"A", "B"}).placements(("a",)):
        regenerators = sum(job == "regenerator" for _, job in placed)
        rent = sum(rents.get((site, "hut"), 0) for (_, site), _ in placed)
        every.add((regenerators, len(placed) + regenerators, rent))
    beaten = {a for a, b in product(every, every) if a != b and all(map(int.__ge__, a, b))}

    line = line_along(network, logical_link_along(network, ("a",)))
    found = set()
    for one in rented_placements(line, network.catalog, rents):
        rent = sum(rents[line.stops[n].site, "hut"] for n in one.amplifiers + one.regenerators)
        found.add((len(one.regenerators), one.amplifier_positions, rent))
    assert found == every - beaten
    assert least_rent(line, network.catalog, rents) == min(rent for *_, rent in every)
