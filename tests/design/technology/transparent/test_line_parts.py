"""The parts along a line, and its price over a horizon."""

import random
from dataclasses import replace
from itertools import combinations, product

import pytest

from design.live.commission import installed
from design.prices import Prices
from design.technology.transparent.huts import line_designs
from design.technology.transparent.line_parts import LineParts
from design.technology.transparent.lines import LineSites, is_crossed
from design.technology.transparent.noise import pump_of
from inventory.catalog import Catalog
from inventory.model import Installed
from inventory.parts import Part
from tests.design.technology.transparent.test_fiber import PUMP, line
from tests.design.technology.transparent.test_noise import chain
from tests.design.technology.transparent.test_search import run, with_gbps, with_links
from tests.support import make_network

DEGREE = Part("degree", "roadm_degree", 700, support_percent=10)
SMALL = Part("small", "line_amplifier", 100, gain_db=20, support_percent=10)
LARGE = Part("large", "line_amplifier", 450, gain_db=30, support_percent=10)


def priced(*parts):
    return Catalog(parts=parts)


def bill(design, kind):
    return [(x.site, x.part, x.quantity, x.reused) for x in design.equipment if x.kind == kind]


def with_rents(network, **rents):
    huts = {name: replace(x, yearly_rent=rents.get(name)) for name, x in network.huts.items()}
    nodes = {name: replace(x, yearly_rent=rents.get(name)) for name, x in network.nodes.items()}
    return replace(network, huts=huts, nodes=nodes)


def test_each_amplifier_is_the_cheapest_part_with_the_gain_for_both_its_spans():
    network = line((280, [80, 160], {}), gbps=100, catalog=priced(DEGREE, SMALL, LARGE))
    design = run(network, "none")
    assert bill(design, "line_amplifier") == [
        ("A80", "small", 1, False),
        ("A160", "large", 1, False),
    ]
    assert bill(design, "roadm_degree") == [("A", "degree", 1, False), ("B", "degree", 1, False)]
    assert design.cost == 2000 + 1400 + 550


def test_two_small_amplifiers_take_the_place_of_a_dearer_large_one():
    network = line((240, [80, 120, 160], {}), gbps=100, catalog=priced(SMALL, LARGE))
    assert [row[:2] for row in bill(run(network, "none"), "line_amplifier")] == [
        ("A80", "small"),
        ("A160", "small"),
    ]


def test_spans_beyond_every_amplifier_get_pumps_or_a_regenerator():
    network = line((220, [110], {}), gbps=100, catalog=priced(SMALL))
    assert run(network, "none").systems[0].regenerator_huts == ("A110",)
    (system,) = run(replace(network, catalog=priced(SMALL, PUMP)), "none").systems
    assert (system.amplifier_huts, system.raman_spans) == (("A110",), (0, 1))


def test_an_installed_amplifier_is_reused_only_if_it_has_the_gain():
    network = line((220, [110], {}), gbps=100, catalog=priced(SMALL, LARGE))
    for part, expected in (("small", ("large", 1, False)), (None, (None, 1, True))):
        unit = Installed("u", "line_amplifier", 1, 1, "A110", "hut", "AB", part=part)
        design = run(replace(network, equipment={"u": unit}), "none")
        assert bill(design, "line_amplifier") == [("A110", *expected)]


def test_a_line_of_discontinued_pumps_serves_and_lights_no_further_pair():
    catalog = replace(priced(PUMP), slots_per_pair=8)
    network = line((170, [], {}), gbps=100, catalog=catalog)
    first = run(network, "none")
    built = installed(network, first)
    built = replace(built, catalog=replace(catalog, parts=(replace(PUMP, discontinued=True),)))
    assert run(built, "none", first.routing()).cost == 0
    grown = run(with_gbps(built, ("d", "AB", 100), ("e", "AB", 2000)), "none", first.routing())
    assert [plan.status for plan in grown.demands] == ["unprotected", "unrouted"]
    assert "no longer sold" in grown.demands[1].reason


def test_over_a_horizon_the_hut_with_the_low_rent_is_equipped():
    network = with_rents(line((200, [100, 130], {}), gbps=100), A100=500, A130=50)
    assert run(network, "none").systems[0].amplifier_huts == ("A100",)
    assert run(network, "none", horizon=5).systems[0].amplifier_huts == ("A130",)


def test_over_a_horizon_a_lit_pair_is_given_up_for_its_lease():
    links = [("AB", "A", "B", 80), ("AC", "A", "C", 90), ("CB", "C", "B", 90)]
    network = with_gbps(make_network(links, []), ("d", "AB", 100))
    built = with_links(installed(network, run(network, "none")), AB={"yearly_pair_price": 900})
    assert [link.name for link in run(built, "none").links] == ["AB"]
    assert {link.name for link in run(built, "none", horizon=5).links} == {"AC", "CB"}


@pytest.mark.parametrize("seed", range(6))
def test_the_choices_reach_the_least_price_and_the_least_noise(seed):
    rng = random.Random(seed)
    network, way = chain((330, sorted(rng.sample(range(30, 300), 4)), {}))
    network = replace(network, catalog=priced(SMALL, LARGE, PUMP))
    network = with_rents(network, **{name: rng.choice([0, 30, 200]) for name in network.huts})
    prices, sites = Prices(network, 5), LineSites(network, way)
    parts = LineParts(prices)

    def price(section):
        rents = sum(prices.rent(stop.site, "hut") for stop in section.stops[1:-1])
        return rents + sum(parts.offer(need).price for need, _ in section.needs())

    every = [
        section
        for count in range(5)
        for inner in combinations(range(1, 5), count)
        for pumps in product((None, pump_of(PUMP)), repeat=count + 1)
        if is_crossed(network.catalog, section := sites.section((0, *inner, 5), pumps))
        and all(parts.offer(need) for need, _ in section.needs())
    ]
    offered = [design.sections[0] for design in line_designs(network, way, prices)]
    assert price(offered[0]) == min(map(price, every))
    assert offered[-1].noise == pytest.approx(min(section.noise for section in every))
