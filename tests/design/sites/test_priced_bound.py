"""The transparent bound with a price list and over a horizon, against brute force and by hand."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from design.fiber.survey import FiberSurvey
from design.live.commission import installed
from design.options import DesignOptions
from design.technology.transparent.bound.rounding import rounded_up
from design.technology.transparent.line_system import TRANSPARENT_LINE
from design.verify import verify
from inventory.catalog import Catalog
from inventory.model import Demand, Installed
from inventory.parts import ClientPorts, Part
from tests.design.sites.priced_networks import priced_network
from tests.design.sites.test_transparent_bound import bound_on, designed
from tests.design.sites.transparent_brute_force import least_cost
from tests.design.technology.transparent.test_search import with_links
from tests.support import make_network, with_roles

# By seed: the share of the optimum that the better of the two bounds reaches, rounded down.
WITH_PARTS = {32: 0.99, 35: 0.95, 40: 0.93, 42: 0.94, 46: 0.98, 47: 0.99, 49: 0.91, 51: 0.96}
WITH_A_HORIZON = {0: 0.99, 2: 0.99, 5: 0.97, 10: 0.99, 13: 0.99, 15: 0.91, 17: 0.96}
WITH_BOTH = {112: 0.98, 121: 0.97, 123: 0.98, 125: 0.94, 128: 0.78, 135: 0.99, 136: 0.8}
LIVE_WITH_PARTS = {218: 0.99, 219: 0.99, 223: 0.99, 229: 0.97, 231: 0.99}
LIVE_WITH_BOTH = {243: 0.99, 252: 0.95, 253: 0.94, 255: 0.98, 256: 0.99, 261: 0.99}


def cases(shares, **terms):
    label = "-".join(name for name, is_on in terms.items() if is_on)
    return [pytest.param(n, share, terms, id=f"{label}-{n}") for n, share in shares.items()]


def network_of(case, terms):
    """Every other one has no choice of sites, so its design has the bound for one backbone."""
    network, options = priced_network(case, **terms)
    if case % 2:
        network = with_roles(network, **dict.fromkeys(network.nodes, "terminal"))
    return network, options


def assert_bounded(network, design, share, live=None):
    assert verify(network, design) == []
    optimum = least_cost(network, design, design.objective + 1, live)
    bound = max(design.lower_bound, bound_on(network, design, live, work=0.2))
    assert 0 < share * optimum <= bound <= optimum + 1e-6
    assert optimum <= design.objective + 1e-6


@pytest.mark.parametrize(
    ("case", "share", "terms"),
    [
        *cases(WITH_PARTS, parts=True, horizon=False),
        *cases(WITH_A_HORIZON, parts=False, horizon=True),
        *cases(WITH_BOTH, parts=True, horizon=True),
    ],
)
def test_the_optimum_lies_between_the_bound_and_the_objective(case, share, terms):
    network, options = network_of(case, terms)
    assert_bounded(network, designed(network, options), share)


@pytest.mark.parametrize(
    ("case", "share", "terms"),
    [
        *cases(LIVE_WITH_PARTS, parts=True, horizon=False),
        *cases(LIVE_WITH_BOTH, parts=True, horizon=True),
    ],
)
def test_the_bound_holds_beside_live_carriers(case, share, terms):
    network, options = network_of(case, terms)
    before = replace(network, demands={"D0": network.demands["D0"]})
    live = designed(before, options)
    network = replace(installed(before, live), demands=network.demands)
    design = designed(network, replace(options, keep_routes=True), live)
    assert_bounded(network, design, share, live)


def test_the_cases_have_raman_spans_and_mixed_fiber():
    network, options = network_of(46, {"horizon": False})
    design = designed(network, options)
    assert any(system.raman_spans for system in design.systems)
    assert len({network.links[link.name].fiber_type for link in design.links}) > 1


PLUG = Part("plug", "pluggable", 4500, ("400G",), (ClientPorts(1, 400),))
CARD = Part("card", "transponder", 32_000, ("400G",), (ClientPorts(1, 400),))
MUX = Part("mux", "transponder", 11_000, ("100G",), (ClientPorts(10, 10),))
UNPROTECTED = DesignOptions("none", architecture="transparent", work_limit=0.1, gap=0.0)


def a_line(circuits, parts=(PLUG, CARD, MUX), km=(80,)):
    """Links in a row, with circuits from end to end. Lines are free, and 400G reaches 100 km."""
    usual = Catalog(roadm_degree_price=0, line_amplifier_price=0)
    modes = usual.mode("100G"), replace(usual.mode("400G"), max_km=100)
    links = [(f"L{n}", f"N{n}", f"N{n + 1}", length) for n, length in enumerate(km)]
    network = make_network(links, [], replace(usual, modes=modes, parts=parts))
    demands = [
        Demand(f"D{n}", "N0", f"N{len(km)}", -(-rate // 100), gbps=rate, client_gbps=rate)
        for n, rate in enumerate(circuits)
    ]
    return replace(network, demands={demand.name: demand for demand in demands})


@pytest.mark.parametrize(
    ("network", "cost"),
    [
        pytest.param(a_line([10]), 22_000, id="a lone circuit takes two whole cards"),
        pytest.param(a_line([10] * 10), 22_000, id="ten fill them"),
        pytest.param(a_line([10] * 11), 44_000, id="the eleventh takes two more"),
        pytest.param(a_line([10, 400]), 31_000, id="no card takes both rates"),
        pytest.param(a_line([400], km=(80, 80)), 73_000, id="a pluggable cannot regenerate"),
        pytest.param(
            a_line([400], (replace(PLUG, host_price=2000), CARD), km=(80, 80)),
            22_000,
            id="unless it has a host",
        ),
        pytest.param(a_line([10, 100]), 22_000, id="no part carries the second"),
    ],
)
def test_the_bound_is_the_price_of_the_right_cards(network, cost):
    design = designed(network, UNPROTECTED)
    assert design.lower_bound == design.cost == cost


def test_an_idle_card_of_another_part_does_not_lower_the_bound():
    idle = Installed("idle", "coherent_transponder", 1, 3, "N0", "node", "", part="card")
    design = designed(replace(a_line([10]), equipment={"idle": idle}), UNPROTECTED)
    assert design.lower_bound == design.cost == 22_000


@pytest.mark.parametrize(
    "kind", ["coherent_transponder", "pluggable_host", "roadm_degree", "raman_pump"]
)
def test_an_installed_part_that_the_catalog_lacks_saves_nothing(kind):
    unknown = Installed("unknown", kind, 1, 3, "N0", "node", "L0", part="not listed")
    network = replace(a_line([10]), equipment={"unknown": unknown})
    design = designed(network, replace(UNPROTECTED, horizon=5))
    assert design.lower_bound == bound_on(network, design) == design.objective == 22_000


def test_a_lease_that_is_owed_counts_once_whether_its_link_is_lit_or_not():
    lease = {"yearly_pair_price": 7000, "lease_ends": str(date.today() + timedelta(1000))}
    over_the_first_link = replace(a_line([10], km=(80, 80)), demands=a_line([10]).demands)
    network = with_links(over_the_first_link, L0=lease, L1=lease)
    design = designed(network, replace(UNPROTECTED, horizon=5))
    assert design.objective == pytest.approx(22_000 + 5 * 7000 + 7000 * 1000 / 365.25, abs=0.5)
    assert design.lower_bound == pytest.approx(design.objective, abs=0.5)


@pytest.mark.parametrize(
    ("support_percent", "rounded"), [(0, 22_000), (1, 21_450), (0.001, 21_200)]
)
def test_a_bound_is_rounded_to_the_prices_over_the_horizon(support_percent, rounded):
    """At 1%, the card costs 550 if it is installed and 11,550 if not, which makes steps of 550."""
    network = a_line([10], (replace(MUX, support_percent=support_percent),))
    survey = FiberSurvey(network, TRANSPARENT_LINE, horizon=5)
    assert rounded_up(survey, 21_200) == rounded
