"""The bound on transparent designs over every choice of sites, against brute force."""

import random
from dataclasses import replace
from itertools import combinations

import pytest

from design.fiber.logical_link import logical_link_along
from design.fiber.survey import FiberSurvey
from design.live.commission import installed
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.technology.transparent import noise
from design.technology.transparent.bound import zones
from design.technology.transparent.bound.over_sites import bound_over_sites
from design.technology.transparent.bound.rounding import rounded_up
from design.technology.transparent.bound.spans import GapSpans, any_span
from design.technology.transparent.engine import TransparentEngine
from design.technology.transparent.line_system import TRANSPARENT_LINE
from design.technology.transparent.lines import LineSites
from tests.design.sites.transparent_brute_force import least_cost
from tests.design.sites.transparent_networks import tiny_transparent
from tests.design.technology.transparent import brute_force as over_fixed_sites
from tests.design.technology.transparent.test_search import PROTECTIONS, tiny, with_gbps
from tests.support import make_network, with_roles


def designed(network, options, live=None):
    routing = live and live.routing()
    return optimise(network, options, Monitor(options.seconds), routing, routing)


def bound_on(network, design, live=None, work=1.0):
    options = replace(design.options, work_limit=work, gap=0.0)
    routing = live and live.routing()
    engine = TransparentEngine.for_network(network, options, routing, routing)
    return bound_over_sites(engine.trunk_problem(engine.problem), design, Monitor(options.seconds))


def transparent(protection):
    return DesignOptions(protection, architecture="transparent", work_limit=0.1)


@pytest.mark.parametrize("seed", [2, 5])
def test_with_every_node_a_terminal_the_two_brute_forces_agree(seed):
    network, protection = tiny(seed), PROTECTIONS[seed % 3]
    network = with_roles(network, **dict.fromkeys(network.nodes, "terminal"))
    design = designed(network, transparent(protection))
    below = design.cost + 1
    assert least_cost(network, design, below) == over_fixed_sites.least_cost(
        network, protection, below
    )


# By seed: the share of the optimum that the bound reaches, rounded down.
REACHES = {
    19: 0.6,
    29: 0.83,
    62: 0.8,
    63: 0.98,
    67: 0.93,
    71: 0.95,
    96: 0.96,
    111: 0.93,
    112: 0.92,
}
REACHES_BESIDE_LIVE_ROUTES = {30: 0.74, 36: 0.92, 53: 0.98, 58: 0.99}


@pytest.mark.parametrize(("seed", "share"), REACHES.items())
def test_the_optimum_lies_between_the_bound_and_the_design(seed, share):
    network, options = tiny_transparent(seed)
    design = designed(network, options)
    optimum = least_cost(network, design, below=design.cost + 1)
    assert share * optimum <= bound_on(network, design) <= optimum <= design.cost
    assert design.bound_scope == "all-routes"
    assert design.lower_bound <= optimum


@pytest.mark.parametrize(("seed", "share"), REACHES_BESIDE_LIVE_ROUTES.items())
def test_the_bound_holds_beside_live_routes(seed, share):
    network, options = tiny_transparent(seed)
    before = replace(network, demands={"D0": network.demands["D0"]})
    live = designed(before, options)
    network = replace(installed(before, live), demands=network.demands)
    design = designed(network, replace(options, keep_routes=True), live)
    optimum = least_cost(network, design, below=design.cost + 1, live=live)
    assert 0 < share * optimum <= bound_on(network, design, live) <= optimum <= design.cost


def test_the_bound_allows_for_a_roadm_on_a_spur_from_a_splice():
    """The fast mode does not cross 1,300 km, and the only site on the way is 1 km off the line."""
    links = [("AS", "A", "S", 650), ("SB", "S", "B", 650), ("spur", "S", "R", 1)]
    network = with_gbps(with_roles(make_network(links, []), S="splice"), ("d", "AB", 2400))
    slow, fast = network.catalog.mode("100G"), replace(network.catalog.mode("400G-LH"), max_km=700)
    network = replace(network, catalog=replace(network.catalog, modes=(slow, fast)))
    design = designed(network, transparent("none"))
    through_the_spur = 4 * 6 * 1000 + 4 * 500 + 12 * 200
    assert 24_000 < bound_on(network, design) <= through_the_spur < 2 * 24 * 1000


def test_a_line_with_loops_along_it_gets_its_optimum():
    links = [("first", "A", "J0a", 9), ("last", "J9b", "B", 9)]
    for n in range(10):
        links += [(f"{side}{n}", f"J{n}a", f"J{n}b", 0.1) for side in ("left", "right")]
    links += [(f"on{n}", f"J{n}b", f"J{n + 1}a", 9) for n in range(9)]
    network = with_gbps(make_network(links, []), ("d", "AB", 400))
    assert bound_on(network, designed(network, transparent("none"))) == 2 * 1000 + 2 * 500


@pytest.mark.parametrize(
    ("bound", "rounded"), [(2929.4, 3000), (3000 + 1e-9, 3000), (3000.5, 3100), (1e-11, 0)]
)
def test_a_bound_is_rounded_up_to_whole_prices_unless_only_rounding_error_is_over(bound, rounded):
    survey = FiberSurvey(make_network([("AB", "A", "B")], []), TRANSPARENT_LINE)
    assert rounded_up(survey, bound) == rounded


def test_zones_raise_a_quick_bound_on_a_ring_with_many_towns(monkeypatch):
    nodes = [f"T{n}" for n in range(80)]
    links = [(f"L{n}", nodes[n - 1], nodes[n], 50) for n in range(len(nodes))]
    ends = list(combinations(nodes[::27], 2))
    demands = [(f"d{n}", pair, 1200) for n, pair in enumerate(ends)]
    network = with_gbps(make_network(links, []), *demands)
    design = designed(network, transparent("path"))
    with_zones = bound_on(network, design, work=0.15)
    monkeypatch.setattr(zones, "_WIDTHS", ())
    without = bound_on(network, design, work=0.15)
    assert 0.7 * design.cost < with_zones <= design.cost
    assert without < with_zones


@pytest.mark.parametrize("seed", range(4))
def test_no_span_through_a_junction_has_less_noise_than_its_gaps_bear(seed):
    rng = random.Random(seed)
    names = [f"L{n}" for n in range(12)]
    network = make_network(
        [(name, f"N{n}", f"N{n + 1}", rng.uniform(0.1, 70)) for n, name in enumerate(names)], []
    )
    links = {
        name: replace(link, loss_db=link.length_km * rng.uniform(0.12, 0.45) if seed % 2 else None)
        for name, link in network.links.items()
    }
    network = replace(network, links=links)
    limits = any_span(FiberSurvey(network, TRANSPARENT_LINE))
    noises, amplifiers = [], []
    for first in range(0, len(names), 3):  # a junction after every third link
        sites = LineSites(network, logical_link_along(network, tuple(names[first : first + 3])))
        shares = GapSpans(sites, sites.noise_tables()[0], (0, sites.last), limits).shares()
        km = [links[name].length_km for name in names[first : first + 3]]
        noises += list(shares.noise_per_km * km)
        amplifiers += list(shares.amplifiers_per_km * km)

    whole = LineSites(network, logical_link_along(network, tuple(names)))
    borne = []
    for near, far in combinations(range(whole.last + 1), 2):
        span = whole.span(near, far)
        if noise.can_amplify(network.catalog, span.loss_db):
            borne.append(sum(noises[near:far]) / noise.span_noise(network.catalog, span))
            assert sum(amplifiers[near:far]) <= 1 + 1e-9
            assert limits.booster_noise <= noise.booster_noise(network.catalog, span) * (1 + 1e-9)
    assert (0.6 if seed % 2 else 0.9) < max(borne) <= 1 + 1e-9
