"""Links with their own failure rates, and inferred trenches, against closed forms."""

import math
from dataclasses import replace

import pytest

from availability.diagnosis.causes import find_causes
from availability.diagnosis.whatif import replay
from availability.methods.assess import assess
from availability.methods.assessment import AssessmentRequest
from availability.planning import plan, with_downtime
from availability.quoting.quote import make_quote
from availability.summary.wording import downtime_lines, downtime_note
from design.given.assemble import assemble_given
from design.live.baseline import Baseline
from design.model import Route, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.verify import verify
from inventory.catalog import Catalog, Reliability
from inventory.geo import line_km
from inventory.identity import identities
from inventory.model import Demand, Link, Network, Node, RiskGroup
from tests.inventory.formats.drawn import CASES
from tests.inventory.formats.helpers import read

NEVER = Reliability(0, 2)
ONLY_FIBER = Catalog(regenerator=NEVER, te=NEVER, mux=NEVER, oxc=NEVER, amplifier=NEVER)
MINUTES = 525_960
KM = line_km([(0, 0), (1, 0)])  # of one degree along the equator


def up(km):
    return (1 + 2.12566e-7 * 12) ** -km


def network_of(*links, trenches=(), target=None):
    demands = {"d": Demand("d", "A", "B", 1, target)}
    groups = {name: RiskGroup(name, inferred=True) for name in trenches}
    nodes = {"A": Node("A"), "B": Node("B")}
    by_name = {link.name: link for link in links}
    return Network("n", nodes, by_name, {}, demands, catalog=ONLY_FIBER, risk_groups=groups)


def cable(name, until=1.0, side=1, groups=("T",), **fields):
    """A link that follows the equator for `until` degrees, and then swings to one side."""
    swing = ((until, side * 0.05), (1, side * 0.05)) if until < 1 else ()
    line = ((0, 0), (until, 0), *swing, (1, 0))
    return Link(name, "A", "B", line_km(line), srlgs=groups, geometry=line, **fields)


def routed(network, working, backup=None):
    route = Route(1, (working,), (backup,) if backup else ())
    options = DesignOptions("dedicated" if backup else "none")
    return assemble_given(network, options, Routing({"d": (route,)}))


def down(network, *paths, method="exact", **settings):
    request = AssessmentRequest(method, **settings)
    return assess(network, routed(network, *paths), request).demands[0]


def planned(network, protection, architecture="opaque"):
    options = DesignOptions(protection, architecture=architecture, work_limit=0.02)
    return plan(network, options, Monitor(60))


@pytest.mark.parametrize(
    ("fields", "truth"),
    [
        ({"failures_per_year": 0.5, "repair_hours": 500}, 250 / (8766 + 250)),
        ({"failures_per_year": 3}, 36 / (8766 + 36)),
        ({"repair_hours": 500}, 1 - (1 + 2.12566e-7 * 500) ** -100),
        ({"failures_per_year": 0}, 0),
    ],
)
def test_every_method_takes_a_links_own_rate(fields, truth):
    network = network_of(Link("L", "A", "B", 100, **fields))
    for method in ("report", "exact", "estimate"):
        assert down(network, "L", method=method).unavailability == pytest.approx(truth)
    simulated = down(network, "L", method="simulate", years=20_000)
    assert simulated.unavailability == pytest.approx(truth, rel=0.1)
    assert len(find_causes(network, routed(network, "L"), simulated)) == bool(truth)


@pytest.mark.parametrize("architecture", ["opaque", "transparent"])
def test_a_target_takes_the_longer_link_that_is_repaired_sooner(architecture):
    sea = Link("Sea", "A", "B", 100, failures_per_year=0.5, repair_hours=500)
    land = Link("Land", "A", "B", 120, pair_price=900)
    assert planned(network_of(sea, land), "none", architecture).links[0].name == "Sea"
    demand = planned(network_of(sea, land, target=200), "none", architecture).demands[0]
    assert (demand.routes[0].working, demand.target_met) == (("Land",), True)


def test_a_live_design_is_restated_with_todays_rate():
    then = network_of(Link("L", "A", "B", 100))
    now = replace(network_of(Link("L", "A", "B", 100, None, failures_per_year=3)), revision=1)
    network, _ = Baseline(routed(then, "L"), then, now, identities(then, now)).restated()
    assert down(network, "L").unavailability == pytest.approx(36 / (8766 + 36))


def both_down(network, first, second, shared_km):
    own = [1 - up(network.links[name].length_km - shared_km) for name in (first, second)]
    return 1 - up(shared_km) * (1 - math.prod(own))


@pytest.mark.parametrize("groups", [("T",), ("T", "U")])
def test_each_two_cables_fail_together_as_the_length_that_they_share(groups):
    """With two groups, one stretch is in both, and must still count once."""
    cables = cable("P", groups=groups), cable("Q", 0.6, groups=groups), cable("R", 0.2, -1)
    network = network_of(*cables, trenches=groups)
    three_routes = {
        "d": (Route(1, ("P",), ("Q",)),),
        "e": (Route(1, ("P",), ("R",)),),
        "f": (Route(1, ("R",), ("Q",)),),
        **{name: (Route(1, (name,)),) for name in "PQR"},
    }
    demands = {name: Demand(name, "A", "B", 1) for name in three_routes}
    network = replace(network, demands=demands)
    design = assemble_given(network, DesignOptions("dedicated"), Routing(three_routes))
    truth = {
        "d": both_down(network, "P", "Q", 0.6 * KM),
        "e": both_down(network, "P", "R", 0.2 * KM),
        "f": both_down(network, "Q", "R", 0.2 * KM),
    }
    for method in ("report", "exact", "estimate"):
        result = assess(network, design, AssessmentRequest(method))
        values = {row.name: row.unavailability for row in result.demands}
        assert {name: values[name] for name in truth} == pytest.approx(truth, rel=0.005)
        for name in "PQR":
            assert values[name] == pytest.approx(1 - up(network.links[name].length_km), rel=1e-9)
        assert not result.warnings
    simulated = assess(network, design, AssessmentRequest("simulate", years=50_000)).demands
    values = {row.name: row.unavailability for row in simulated if row.name in truth}
    assert values == pytest.approx(truth, rel=0.1)


def test_cables_across_a_wide_trench_fail_together_and_each_only_once():
    """They are 33 m apart, so only neighbours are within the width of a trench."""
    offsets = {"P": 0, "R": 3e-4, "Q": 6e-4, "S": 9e-4}
    groups = {"P": "T", "R": "TU", "Q": "UV", "S": "V"}
    links = [
        Link(name, "A", "B", KM, srlgs=tuple(groups[name]), geometry=((0, lat), (1, lat)))
        for name, lat in offsets.items()
    ]
    network = network_of(*links, trenches="TUV")
    for first, second in ("PR", "RQ", "QS"):
        assert down(network, first, second).unavailability == pytest.approx(1 - up(KM))


def test_a_trench_that_is_not_drawn_is_as_long_as_its_shorter_link():
    links = Link("P", "A", "B", 80, srlgs=("T",)), Link("Q", "A", "B", 120, srlgs=("T",))
    network = network_of(*links, trenches="T")
    result = down(network, "P", "Q")
    assert result.unavailability == pytest.approx(1 - up(80))
    (cause,) = find_causes(network, routed(network, "P", "Q"), result)
    assert (cause.kind, cause.name, cause.role) == ("srlg", "T", "both")
    assert replay(network, routed(network, "P", "Q"), ["P"]).names("restored") == ["d"]


def test_a_trench_fails_as_its_more_reliable_link_unless_it_has_a_rate():
    network = network_of(cable("P"), cable("Q", failures_per_year=9), trenches="T")
    assert down(network, "P", "Q").unavailability == pytest.approx(1 - up(KM), rel=1e-3)
    rated = replace(network, risk_groups={"T": RiskGroup("T", 1, 8766 / 99, inferred=True)})
    assert down(rated, "P").unavailability == pytest.approx(1 - 0.99 * up(KM))


@pytest.mark.parametrize("architecture", ["opaque", "transparent"])
def test_a_circuit_on_one_imported_trench_is_down_as_its_fiber_is(architecture):
    network, _ = read(CASES / "kml-same-trench/map.kml")
    ends = network.links["Cable 1"].source, network.links["Cable 1"].target
    network = replace(network, demands={"d": Demand("d", *ends, 1, 50)}, catalog=ONLY_FIBER)
    design = planned(network, "dedicated", architecture)
    minutes = pytest.approx((1 - up(74.8)) * MINUTES, rel=0.005)
    assert (design.demands[0].at_most_min, design.demands[0].target_met) == (minutes, False)
    assert design.demands[0].not_counted == ()
    live = replace(design, id="live")
    assert make_quote(network, live, Demand("new", *ends, 1)).at_most_min == minutes


def test_a_shared_group_without_a_rate_is_named_beside_each_figure():
    network = network_of(cable("P", groups=("Duct", "Own")), cable("Q", groups=("Duct",)))
    design = with_downtime(network, routed(network, "P", "Q"))
    assert design.demands[0].not_counted == ("risk group Duct",)
    quote = make_quote(network, design, Demand("new", "A", "B", 1))
    assert quote.not_counted == ("risk group Duct",)
    texts = [text for _, text in downtime_lines(design)]
    for text in (*texts, downtime_note(design), quote.downtime_in_words()):
        assert "not counting shared risk group Duct, which has no failure rate" in text

    as_released = replace(design, demands=(replace(design.demands[0], not_counted=None),))
    assert all("risk group Duct only if" in text for _, text in downtime_lines(as_released))
    rated = replace(network, risk_groups={"Duct": RiskGroup("Duct", 0.1, 12)})
    assert "counting" not in str(downtime_lines(with_downtime(rated, design)))


def test_a_target_can_be_met_through_a_trench():
    network = network_of(cable("P"), cable("Q", 0.2), trenches="T", target=40)
    design = planned(network, "dedicated")
    assert design.demands[0].target_met
    assert not verify(network, design)
