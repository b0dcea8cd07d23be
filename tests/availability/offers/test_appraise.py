"""The worth of offers, against brute force and on networks whose answer is plain."""

import math
import random
import threading
from dataclasses import replace

import pytest

from availability.offers.appraise import appraise
from design.live.commission import installed
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from tests.brute_force import optimum
from tests.support import ending_at_junctions, make_network, random_network

ARCHITECTURES = ["opaque", "transparent"]
RING = [("AB", "A", "B", 300), ("BC", "B", "C", 300), ("CA", "C", "A", 300)]


def edited(network, **fields_by_link):
    links = {name: replace(network.links[name], **its) for name, its in fields_by_link.items()}
    return replace(network, links=network.links | links)


def without(network, *names):
    return replace(network, links={n: link for n, link in network.links.items() if n not in names})


def weigh(network, live=None, monitor=None, work_limit=0.5, **options):
    options = DesignOptions(work_limit=work_limit, **options)
    result = appraise(network, options, monitor or Monitor(math.inf), live)
    return result, {offer.link: offer for offer in result.offers}


@pytest.mark.parametrize("seed", range(3))
def test_both_sides_of_each_offer_are_the_brute_force_optimum(seed):
    rng = random.Random(seed)
    prices = {name: rng.choice([10, 3_000, 100_000]) for name in ("L4", "L5")}
    free = ending_at_junctions(random_network(seed, nodes=4, links=6, demands=2))
    network = edited(free, **{name: {"build_price": price} for name, price in prices.items()})
    result, offers = weigh(network)

    def least(*taken):
        cost = optimum(without(free, *(prices.keys() - set(taken))), result.options)
        return cost + sum(prices[name] for name in taken)

    assert result.without_any.total_cost == pytest.approx(least())
    choices = [(), ("L4",), ("L5",), ("L4", "L5")]
    assert result.best.total_cost == pytest.approx(min(least(*taken) for taken in choices))
    for name, offer in offers.items():
        sides = (offer.with_it, (name,)), (offer.without_it, ())
        for figures, taken in sides:
            others = offer.together_with if taken or figures.takes else ()
            assert figures.total_cost == pytest.approx(least(*taken, *others))
            assert (figures.lower_bound or 0) <= figures.total_cost
        assert (offer.verdict == "pays") == (offer.saving > 0)


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_each_of_two_ways_to_a_spur_protects_it_and_the_cheaper_comes_first(architecture):
    links = [*RING, ("CS", "C", "S", 200), ("dear", "S", "A"), ("cheap", "S", "A")]
    network = make_network([*links, ("idle", "B", "X")], [("D", "A", "S", 10), ("E", "A", "B", 3)])
    network = edited(
        network, dear={"build_price": 9e4}, cheap={"build_price": 5e4}, idle={"build_price": 7}
    )
    result, offers = weigh(network, architecture=architecture)

    verdicts = [(offer.link, offer.verdict) for offer in result.offers]
    assert verdicts == [("cheap", "protects"), ("dear", "protects"), ("idle", "unused")]
    assert result.best.takes == ("cheap",)
    cheap, idle = offers["cheap"], offers["idle"]
    assert (cheap.without_it.exposed_gbps, cheap.with_it.exposed_gbps) == (1000, 0)
    assert cheap.without_it.exposed_gbps_km == 1000 * 200
    assert cheap.with_it.downtime_min < cheap.without_it.downtime_min
    assert cheap.saving - offers["dear"].saving == pytest.approx(4e4)
    # What an offer that stays dark changes is its price, and nothing else.
    assert (idle.saving, idle.within_gap) == (
        -7,
        idle.without_it.total_cost > idle.with_it.lower_bound,
    )
    assert idle.with_it.downtime_min == idle.without_it.downtime_min


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_two_halves_of_a_route_are_worth_taking_only_together(architecture):
    links = [("AB", "A", "B", 300), ("AX", "A", "X"), ("XB", "X", "B")]
    network = make_network(links, [("D", "A", "B", 10)])
    network = edited(network, AX={"build_price": 500}, XB={"pair_price": 600})
    _, offers = weigh(network, architecture=architecture)
    for name, other in (("AX", "XB"), ("XB", "AX")):
        assert (offers[name].verdict, offers[name].together_with) == ("protects", (other,))
        assert offers[name].without_it.takes == ()


def test_a_shortcut_breaks_even_at_what_it_saves():
    network = make_network([("AB", "A", "B", 900), ("short", "A", "B")], [("D", "A", "B", 10)])
    options = DesignOptions(protection="none")
    saved = optimum(without(network, "short"), options) - optimum(network, options)
    for price, verdict in ((saved - 1, "pays"), (saved + 1, "too-dear")):
        _, offers = weigh(edited(network, short={"build_price": price}), protection="none")
        offer = offers["short"]
        assert (offer.verdict, offer.saving, offer.within_gap) == (verdict, saved - price, False)
        assert f"build price of about {saved:,.0f}" in offer.message
        assert offer.with_it.latency_ms == pytest.approx(offer.without_it.latency_ms / 9)


def test_where_nothing_is_carried_without_offers_each_is_weighed_among_the_others():
    network = make_network([*RING, ("CS", "C", "S")], [("D", "A", "S", 10)])
    leases = {name: {"yearly_pair_price": 100} for name in network.links}
    result, offers = weigh(edited(network, **leases))
    assert [offer.verdict for offer in result.offers] == ["needed", *["protects"] * 3]
    assert offers["CS"].without_it.unrouted_gbps == 1000
    assert "horizon" in result.warnings[0]


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("keep_routes", [False, True])
def test_what_is_live_is_free_and_no_longer_on_offer(architecture, keep_routes):
    network = make_network([*RING, ("new", "A", "B")], [("D", "A", "B", 10)])
    network = edited(network, BC={"build_price": 1000}, new={"build_price": 50})
    options = DesignOptions(architecture=architecture, work_limit=0.05)
    design = optimise(without(network, "new"), options, Monitor(math.inf))
    network = replace(network, equipment=installed(network, design).equipment)
    result, _ = weigh(network, design.routing(), architecture=architecture, keep_routes=keep_routes)
    (offer,) = result.offers
    assert (offer.link, offer.verdict) == ("new", "unused")
    assert (offer.with_it.total_cost, offer.without_it.total_cost) == (50, 0)


def test_offers_that_cannot_be_lit_or_are_not_reached_in_time_are_named():
    links = [*RING, ("bare", "A", "B", 500), ("closed", "A", "B"), ("late", "A", "B")]
    network = edited(
        make_network(links, [("D", "A", "B", 10)]),
        bare={"build_price": 1, "huts": ()},
        closed={"build_price": 1, "fiber_pairs": 0},
        late={"build_price": 1},
    )
    stop = threading.Event()
    stop.set()
    result, offers = weigh(network, monitor=Monitor(math.inf, stop=stop))
    assert [offer.verdict for offer in result.offers] == ["unusable", "unusable", "not-weighed"]
    assert "without a hut" in offers["bare"].message
    assert "late" in result.warnings[0]
