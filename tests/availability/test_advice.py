"""Advice is read from each message as a planner reads it, followed to the letter, and works."""

import random
import re
from dataclasses import replace

import pytest

from availability.planning import plan
from availability.quoting.quote import make_quote
from design.live.commission import installed
from design.model import SiteLoad
from design.monitor import Monitor
from design.options import DesignOptions
from design.reports.limits import ms_text
from design.reports.running_costs import load_in_words
from inventory.model import Demand, HutStop, RiskGroup
from tests.support import make_network, random_network

FIGURE = r"(\d[\d,]*(?:\.\d+)?)"
KINDS = [
    ("opaque", "path"),
    ("opaque", "dedicated"),
    ("opaque", "link"),
    ("transparent", "path"),
]


def figure(pattern, text):
    """The number that stands at the # of a pattern, or None."""
    found = re.search(pattern.replace("#", FIGURE), text or "")
    return found and float(found[1].replace(",", ""))


def options_of(architecture, protection, **more):
    return DesignOptions(protection, architecture=architecture, work_limit=0.02, **more)


def outcome(network, options, name="D0", pinned=None):
    design = plan(network, options, Monitor(options.seconds), pinned, pinned)
    return next(demand for demand in design.demands if demand.name == name)


def with_narrow_band(network):
    """So that a few carriers fill a pair of a transparent design."""
    return replace(network, catalog=replace(network.catalog, slots_per_pair=16))


def with_demand(network, name="D0", **changes):
    demand = replace(network.demands[name], **changes)
    return replace(network, demands=network.demands | {name: demand})


def uneven(seed, demands=2):
    """A random network whose lengths have more digits than any message prints."""
    rng, network = random.Random(seed), random_network(seed, nodes=5, links=8, demands=demands)
    links = {}
    for name, link in network.links.items():
        scale = rng.uniform(0.7, 1)
        huts = tuple(HutStop(stop.hut, round(stop.km * scale, 3)) for stop in link.huts)
        links[name] = replace(link, length_km=round(link.length_km * scale, 3), huts=huts, dpmd=0.1)
    few = {
        name: replace(one, wavelengths=rng.randint(1, 9)) for name, one in network.demands.items()
    }
    return replace(network, links=links, demands=few)


def followed(network, options, reason):
    """The network and the options, with all that a reason advises for D0."""
    if ms := figure("set its max_latency_ms to #", reason):
        network = with_demand(network, max_latency_ms=ms)
    if stretch := figure("design with --max-stretch #", reason):
        options = replace(options, max_stretch=stretch)
    if found := re.search(r"take ([\w, ]+) out of its `avoid`", reason):
        left = set(network.demands["D0"].avoid) - set(found[1].split(", "))
        network = with_demand(network, avoid=tuple(left))
    if "drop that diversity" in reason:
        network = with_demand(network, diverse_from=())
    links = dict(network.links)
    for more, name in re.findall(r"(\d+) more on (\w+)", reason):
        links[name] = replace(links[name], fiber_pairs=links[name].fiber_pairs + int(more))
    if found := re.search(r"find no room within the fiber_pairs of (.*?)\.", reason):
        links |= {x: replace(links[x], fiber_pairs=None) for x in found[1].split(", ")}
    return replace(network, links=links), options


def test_the_latency_that_is_advised_is_rounded_up():
    network = make_network([("near", "A", "B", 1000), ("far", "A", "B", 2130)], [])
    catalog = replace(network.catalog, latency_ms_per_km=10.6526 / 2130)
    demand = Demand("D0", "A", "B", 1, max_latency_ms=10.65)
    network = replace(network, catalog=catalog, demands={"D0": demand})
    options = options_of("opaque", "path")
    reason = outcome(network, options).reason
    assert "A limit that allows 10.66 ms (2,130 km) would give it" in reason
    assert outcome(*followed(network, options, reason)).status == "protected"


@pytest.mark.parametrize("seed", range(6))
def test_limits_on_length_are_raised_until_the_demand_is_protected(seed):
    rng, network = random.Random(seed), uneven(seed)
    architecture, protection = KINDS[seed % len(KINDS)]
    options = options_of(architecture, protection, max_stretch=rng.choice([None, 1]))
    network = with_demand(network, max_latency_ms=0.01)
    first = outcome(network, options)
    assert first.status == "unrouted"
    network, options = followed(network, options, first.reason)
    second = outcome(network, options)
    assert second.routes
    if second.status != "protected":
        assert outcome(*followed(network, options, second.reason)).status == "protected"


@pytest.mark.parametrize("architecture", ["opaque", "transparent"])
def test_a_limit_on_stretch_is_answered_with_a_stretch(architecture):
    links = [("a", "A", "B", 300), ("b", "A", "B", 300), ("far", "A", "B", 700)]
    demand = Demand("D0", "A", "B", 1, max_latency_ms=3, avoid=("b",))
    network = replace(make_network(links, []), demands={"D0": demand})
    options = options_of(architecture, "path", max_stretch=1.5)
    reason = outcome(network, options).reason
    assert "and design with --max-stretch 2.34." in reason
    assert outcome(*followed(network, options, reason)).status == "protected"


@pytest.mark.parametrize("seed", range(4))
def test_the_pairs_that_are_advised_make_room(seed):
    rng, network = random.Random(seed), uneven(seed, demands=1)
    links = {name: replace(link, fiber_pairs=1) for name, link in network.links.items()}
    network = with_narrow_band(replace(network, links=links))
    network = with_demand(network, wavelengths=rng.randint(250, 400))
    options = options_of(*rng.choice(KINDS))
    first = outcome(network, options)
    assert first.status == "unrouted"
    assert outcome(*followed(network, options, first.reason)).routes


@pytest.mark.parametrize("seed", range(4))
def test_the_downtime_that_is_stated_can_be_made_the_target(seed):
    network, options = uneven(seed), options_of(*KINDS[seed % len(KINDS)])
    missed = outcome(with_demand(network, max_downtime_min=0.01), options)
    minutes = figure("It may be down # minutes", missed.reason)
    assert outcome(with_demand(network, max_downtime_min=minutes), options).target_met


# Two short links in one duct, and a long way round it, which alone meets the target.
DUCT = [("w", "A", "B", 300, ["duct"]), ("b", "A", "B", 300, ["duct"]), ("far", "A", "B", 500)]
CAUSES = {
    "max_latency_ms": {"max_latency_ms": 2},
    "must avoid": {"avoid": ("far",)},
    "--max-stretch": {},
    "fiber_pairs": {"wavelengths": 200},
}


def in_a_duct(cause, architecture, protection):
    network = with_narrow_band(make_network(DUCT, [("D0", "A", "B", 10)]))
    duct = RiskGroup("duct", failures_per_year=1, repair_hours=12)
    network = with_demand(replace(network, risk_groups={"duct": duct}), **CAUSES.get(cause, {}))
    options = options_of(architecture, protection)
    safest = outcome(
        with_demand(network, max_latency_ms=None, avoid=(), max_downtime_min=0.01), options
    )
    network = with_demand(network, max_downtime_min=safest.downtime_high_min * 1.5)
    if cause == "fiber_pairs":
        far = replace(network.links["far"], fiber_pairs=1)
        network = replace(network, links=network.links | {"far": far})
    return network, replace(options, max_stretch=1.2 if cause == "--max-stretch" else None)


@pytest.mark.parametrize("cause", CAUSES)
@pytest.mark.parametrize("kind", [KINDS[0], *KINDS[2:]], ids="-".join)
def test_a_missed_target_names_the_one_limit_that_rules_it_out(kind, cause):
    network, options = in_a_duct(cause, *kind)
    missed = outcome(network, options)
    assert missed.target_met is False
    assert [named for named in (*CAUSES, "-limit") if named in missed.reason] == [cause]
    assert outcome(*followed(network, options, missed.reason)).target_met


@pytest.mark.parametrize("kind", [KINDS[0], KINDS[3]], ids="-".join)
def test_kept_routes_are_blamed_only_if_others_would_do(kind):
    network, options = in_a_duct("", *kind)
    untargeted = with_demand(network, max_downtime_min=None)
    live = plan(untargeted, options, Monitor(options.seconds)).routing()
    assert "--keep-routes does not let it move" in outcome(network, options, pinned=live).reason
    target = network.demands["D0"].max_downtime_min / 1.5 * 0.999
    hopeless = with_demand(network, max_downtime_min=target, max_latency_ms=100)
    reason = outcome(hopeless, options, pinned=live).reason
    assert "more reliable fiber" in reason and not re.search("keep-routes|latency", reason)


@pytest.mark.parametrize("kind", [KINDS[0], KINDS[3]], ids="-".join)
def test_a_limit_that_keeps_both_paths_in_a_duct_without_a_rate_is_named(kind):
    network = with_demand(make_network(DUCT, [("D0", "A", "B", 10, 600)]), max_latency_ms=2)
    options = options_of(*kind)
    missed = outcome(network, options)
    assert "keep its paths apart there take" in missed.reason
    assert outcome(*followed(network, options, missed.reason)).target_met


def follow_random_target(seed):
    """Return the cause that is named for a target which the network meets without limits."""
    rng, network = random.Random(seed), uneven(seed, demands=3)
    options = options_of(*rng.choice(KINDS))
    safest = outcome(with_demand(network, max_downtime_min=0.01), options)
    route = safest.routes[0]
    longest_ms = max(route.working_ms, route.backup_ms or 0)
    limits = rng.choice(
        [
            {"max_latency_ms": longest_ms * rng.uniform(0.7, 0.99)},
            {"avoid": (rng.choice(route.working + route.backup),)},
            {"avoid": route.working[:1], "max_latency_ms": longest_ms * 0.99},
        ]
    )
    margin = 1.15 if options.protection == "link" else 1.02
    network = with_demand(network, max_downtime_min=safest.downtime_high_min * margin, **limits)
    missed = outcome(network, options)
    if missed.target_met or not missed.routes:
        return None
    assert "The routes that would meet it" in missed.reason and "-limit" not in missed.reason
    cure = missed.reason.partition("The routes that would meet it")[2]
    assert outcome(*followed(network, options, cure)).target_met, missed.reason
    return missed.reason


@pytest.mark.parametrize("seed", range(3))
def test_random_targets_are_met_once_their_cause_is_removed(seed):
    causes = [follow_random_target(5 * seed + n) for n in range(5)]
    assert any(causes)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_that_a_quote_states_can_be_asked_for(seed):
    network = uneven(seed)
    options = options_of("opaque", "dedicated")
    live = plan(network, options, Monitor(options.seconds))
    network, asked = installed(network, live), Demand("new", "N0", "N2", 1)
    quote = make_quote(network, live, asked)
    minutes = figure("at most #", quote.downtime_in_words())
    assert make_quote(network, live, replace(asked, max_downtime_min=minutes)).met
    ms = figure("# ms", ms_text(max(quote.working_ms, quote.backup_ms)))
    assert make_quote(network, live, replace(asked, max_latency_ms=ms)).price <= quote.price


@pytest.mark.parametrize("seed", range(2))
def test_the_room_and_power_that_are_stated_are_enough(seed):
    rng = random.Random(seed)
    for _ in range(20):
        load = SiteLoad("A", "node", rng.uniform(1, 90), rng.uniform(100, 2e6), 0, 0)
        words = load_in_words(load)
        free = {"free_rack_units": figure("# RU", words), "free_watts": figure("# W", words)}
        assert load.is_over and not replace(load, **free).is_over
