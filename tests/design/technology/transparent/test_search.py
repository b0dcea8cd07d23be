"""The search for transparent designs: against brute force, and verified on untidy networks."""

import random
import threading
from dataclasses import replace

import pytest

from design.given.evaluate import evaluate_routes
from design.live.commission import installed
from design.monitor import Monitor
from design.optimise import extend, optimise
from design.options import DesignOptions
from design.reports.as_json import design_json
from design.verify import verify
from fiberloom_common.errors import InputError
from inventory.catalog import Catalog
from inventory.model import Demand, Hut, HutStop, Installed, Link, Network, Node
from tests.design.technology.transparent.brute_force import least_cost
from tests.design.test_untidy_networks import untidy
from tests.support import make_network

PROTECTIONS = "path", "dedicated", "none"
SQUARE = [
    ("AB", "A", "B", 300),
    ("BC", "B", "C", 400),
    ("CD", "C", "D", 300),
    ("DA", "D", "A", 200),
]


def run(network, protection="path", live=None, **fields):
    options = DesignOptions(protection, architecture="transparent", **{"work_limit": 0.3} | fields)
    design = optimise(network, options, Monitor(options.seconds), live, live)
    assert verify(network, design) == []
    return design


def with_gbps(network, *demands):
    made = [Demand(name, *ends, -(-gbps // 100), gbps=gbps) for name, ends, gbps in demands]
    return replace(network, demands={demand.name: demand for demand in made})


def with_links(network, **changes):
    links = {name: replace(link, **changes.get(name, {})) for name, link in network.links.items()}
    return replace(network, links=links)


def carriers(design):
    return {
        (trunk.demands[0], segment.links, segment.mode, carrier)
        for trunk in design.trunks
        for segment in (*trunk.working, *trunk.backup)
        for carrier in segment.carriers
    }


def tiny(seed):
    """A square with a diagonal, on which huts decide the modes, and a few carriers fill a pair."""
    rng, links = random.Random(seed), {}
    for name in ("AB", "BC", "CD", "DA", "AC"):
        marks = [0]
        for _ in range(rng.randint(2, 3)):
            marks.append(marks[-1] + rng.randint(45, 125))
        huts = tuple(HutStop(f"{name}{km}", km) for km in marks[1:-1])
        lease, build = (rng.choice([None, None, None, price]) for price in (400, 3000))
        links[name] = Link(
            name, *name, marks[-1], 0.1, huts=huts, pair_price=lease, build_price=build
        )
    usual = Catalog()
    modes = usual.mode("400G-LH"), replace(usual.mode("800G"), osnr_db=rng.uniform(21, 24))
    network = Network(
        "tiny",
        {name: Node(name) for name in "ABCD"},
        links,
        {stop.hut: Hut(stop.hut) for link in links.values() for stop in link.huts},
        catalog=replace(usual, modes=modes, slots_per_pair=rng.choice([26, 52, 384])),
    )
    if seed % 4 == 0:
        spare = Installed("old", "coherent_transponder", 1, 3, "A", "node", "AB")
        network = replace(network, equipment={"old": spare})
    ends = rng.choice(
        [("AB", "BC", "BA"), ("AC", "BD", "CD"), ("AB", "AC", "AC"), ("AC", "AC", "CA")]
    )
    return with_gbps(network, *((f"d{n}", e, 100 * rng.randint(1, 12)) for n, e in enumerate(ends)))


def awkward(seed):
    """Spurs, splices, groups and long links, with limits of every kind."""
    rng, network = random.Random(seed), untidy(seed, splices=seed % 3 == 1, groups=seed % 2 * 2)

    def maybe(chance, value):
        return value if rng.random() < chance else None

    stretch = 1 if seed % 3 == 1 else rng.choice([1, 4, 16])
    links = [
        (x.name, x.source, x.target, x.length_km * stretch, x.srlgs) for x in network.links.values()
    ]
    catalog = Catalog(slots_per_pair=rng.choice([40, 384]))
    network = replace(make_network(links, [], catalog), nodes=network.nodes)
    terms = {
        name: {
            "fiber_pairs": maybe(0.3, rng.randint(1, 3)),
            "pair_price": maybe(0.2, 700),
            "build_price": maybe(0.2, 5000),
        }
        for name in network.links
    }
    sites, demands = [name for name, node in network.nodes.items() if not node.role], {}
    for name in (f"D{n}" for n in range(5)):
        ends, gbps = rng.sample(sites[:4], 2), rng.choice([10, 100, 300, 900, 2400])
        demands[name] = Demand(
            name,
            *ends,
            -(-gbps // 100),
            gbps=gbps,
            max_latency_ms=maybe(0.2, stretch * rng.uniform(0.5, 3)),
            protection=maybe(0.2, rng.choice(["none", "dedicated"])),
            avoid=maybe(0.2, (rng.choice(list(network.links)),)) or (),
        )
    return replace(with_links(network, **terms), demands=demands)


# By seed: the share of the optimum that the bound reaches, rounded down.
BOUND_REACHES = {0: 1, 1: 0.817, 2: 1, 3: 0.966, 4: 0.990, 5: 0.996, 6: 0.878, 7: 0.907, 8: 1}


@pytest.mark.parametrize(("seed", "share"), BOUND_REACHES.items())
def test_the_search_finds_the_optimum_and_the_bound_comes_near_it(seed, share):
    network, protection = tiny(seed), PROTECTIONS[seed % 3]
    design = run(network, protection)
    optimum = least_cost(network, protection, below=design.cost + 1)
    assert design.cost == optimum
    assert share * optimum <= design.lower_bound <= optimum


def test_a_dear_pair_is_traded_for_a_cheaper_one_where_fragmented_slots_need_one_more():
    """By their count the slots fit one pair a link, for 22,000, but not in the same place on each.

    First fit lights a second pair on CD, for 1,600. One on BC does as well, for 1,400.
    """
    network = tiny(27)
    design = run(network, "path")
    optimum = least_cost(network, "path", below=design.cost + 1)
    assert design.cost == optimum == 23_400
    assert 0.933 * optimum <= design.lower_bound <= optimum


@pytest.mark.parametrize("seed", range(9))
def test_an_awkward_network_is_designed_built_and_kept(seed):
    network, protection = awkward(seed), PROTECTIONS[seed // 3 % 3]
    survive = "links" if protection == "none" or seed % 4 == 0 else "links,nodes,srlgs"
    first = run(network, protection, survive=survive)
    assert not any(plan.breaches for plan in first.demands)
    given = evaluate_routes(network, design_json(first))
    assert (given.cost, given.trunks) == (first.cost, first.trunks)

    built = installed(network, first)
    demands = {name: d for name, d in built.demands.items() if name in first.routing().routes}
    same = extend(replace(built, demands=demands), first.options, first.routing())
    assert carriers(first) <= carriers(same)
    assert same.cost == 0

    more = replace(network.demands["D0"], name="more")
    grown = replace(built, demands=built.demands | {"more": more})
    second = run(grown, protection, first.routing(), survive=survive, keep_routes=True)
    assert {own[1:] for own in carriers(first)} <= {own[1:] for own in carriers(second)}


def test_small_demands_share_a_carrier_and_a_new_one_rides_in_its_room():
    network = with_gbps(make_network(SQUARE, []), ("a", "AB", 100), ("b", "BA", 200))
    first = run(network)
    assert [set(trunk.demands) for trunk in first.trunks] == [{"a", "b"}]
    assert sum(node.transponders for node in first.nodes) == 2
    room = min(
        network.catalog.mode(s.mode).gbps for t in first.trunks for s in t.working + t.backup
    )
    grown = with_gbps(
        installed(network, first), ("a", "AB", 100), ("b", "BA", 100), ("c", "AB", room - 200)
    )
    assert extend(grown, first.options, first.routing()).cost == 0


def test_a_grown_demand_keeps_its_carriers_and_gets_more():
    network = with_gbps(make_network(SQUARE, []), ("a", "AC", 800), ("b", "BD", 400))
    first = run(network)
    grown = with_gbps(installed(network, first), ("a", "AC", 2400), ("b", "BD", 400))
    second = run(grown, live=first.routing(), keep_routes=True)
    assert carriers(first) < carriers(second)
    assert 0 < second.cost < second.value


def test_a_long_logical_link_gets_a_roadm_at_a_town_and_a_longer_link_a_regenerator_at_a_hut():
    links = [
        ("AT", "A", "T", 900),
        ("TU", "T", "U", 100),
        ("UB", "U", "B", 900),
        ("far", "B", "C", 3000),
    ]
    design = run(with_gbps(make_network(links, []), ("a", "AB", 1600), ("c", "BC", 100)), "none")
    to_b, to_c = (trunk.working for trunk in design.trunks)
    assert len(to_b) >= 2
    assert {"T", "U"} - set(design.passed_through)
    assert [segment.links for segment in to_c] == [("far",)] * 2
    assert to_c[0].to_hut


def test_what_does_not_fit_the_fiber_is_named_and_the_rest_is_carried():
    network = make_network([("AB", "A", "B", 80)], [], Catalog(slots_per_pair=26))
    network = with_gbps(network, *((f"d{n}", "AB", 700) for n in range(3)))
    design = run(with_links(network, AB={"fiber_pairs": 1}), "none")
    (short,) = design.short
    assert short.status == "unrouted"
    assert "fiber_pairs of AB (1)" in short.reason


@pytest.mark.slow
def test_a_tiny_network_ends_at_once_and_a_seed_repeats_its_design():
    network = tiny(1)
    one, other = (run(network, work_limit=1e9) for _ in range(2))
    assert one.trunks == other.trunks


def test_a_search_that_is_stopped_at_once_still_gives_a_whole_design():
    network, stop = tiny(1), threading.Event()
    stop.set()
    design = optimise(network, DesignOptions(architecture="transparent"), Monitor(60, stop=stop))
    assert verify(network, design) == []
    assert not design.short


def test_evaluate_chooses_what_is_left_out_and_keeps_what_is_given():
    network = with_gbps(
        make_network(SQUARE, []), ("a", "AC", 800), ("b", "BD", 400), ("c", "AB", 100)
    )
    segments = [{"links": ["DA"], "mode": "200G"}, {"links": ["CD"], "mode": "400G-LH"}]
    segments[1]["carriers"] = [{"slot": 50, "pairs": [0]}, {"slot": 7, "pairs": [0]}]
    design = evaluate_routes(
        network,
        {
            "protection": "path",
            "trunks": [{"demands": ["a"], "working": segments}],
            "demands": [
                {"name": "b", "routes": [{"working": ["BC", "CD"], "backup": ["AB", "DA"]}]}
            ],
        },
    )
    assert verify(network, design) == []
    assert [plan.status for plan in design.demands] == ["unprotected", "protected", "unrouted"]
    assert design.demands[1].routes[0].working == ("BC", "CD")
    first, second = next(trunk for trunk in design.trunks if trunk.demands == ("a",)).working
    assert (first.mode, len(first.carriers)) == ("200G", 4)
    assert {carrier.slot for carrier in second.carriers} == {7, 50}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"mode": "900G"}, '"mode" should be one of'),
        ({"links": ["AB", "CD"]}, "breaks at B"),
        ({"carriers": [{"slot": 0, "pairs": [0, 0]}]}, "hold 400 Gb/s of 800"),
        ({"carriers": [{"slot": "low"}]}, "a carrier looks like"),
        ({"carrier": []}, "unknown key 'carrier'"),
    ],
)
def test_evaluate_refuses_a_trunk_that_would_not_work(change, words):
    network = with_gbps(make_network(SQUARE, []), ("a", "AC", 800))
    segment = {"links": ["AB", "BC"], "mode": "400G-LH"} | change
    with pytest.raises(InputError) as refusal:
        evaluate_routes(
            network, {"protection": "none", "trunks": [{"demands": ["a"], "working": [segment]}]}
        )
    assert words in " ".join(map(str, refusal.value.faults))


def test_a_quote_is_what_the_redesign_buys_and_counts_gaps_too_small_as_full():
    """The live carriers leave 14 slots of AB free, but no 12 of them together."""
    network = make_network(
        [("AB", "A", "B", 80), ("BA", "A", "B", 90)], [], Catalog(slots_per_pair=22)
    )
    network = with_links(
        with_gbps(network, ("a", "AB", 200), ("b", "AB", 100)), AB={"pair_price": 9000}
    )
    trunks = [
        {"demands": ["a"], "working": [{"links": ["AB"], "mode": "100G"}]},
        {"demands": ["b"], "working": [{"links": ["BA"], "mode": "100G"}]},
    ]
    trunks[0]["working"][0]["carriers"] = [{"slot": slot, "pairs": [0]} for slot in (4, 12)]
    trunks[1]["working"][0]["carriers"] = [{"slot": 9, "pairs": [0]}]
    live = evaluate_routes(network, {"protection": "none", "trunks": trunks})
    grown = with_gbps(
        installed(network, live), ("a", "AB", 200), ("b", "AB", 100), ("c", "AB", 800)
    )
    quoted = extend(grown, live.options, live.routing())
    assert (
        quoted.cost == 2 * 1000 + 2 * 500
    )  # one carrier, and a second pair on the link not leased
    assert run(grown, "none", live.routing(), keep_routes=True).cost == quoted.cost


@pytest.mark.parametrize("order", [("opaque", "transparent"), ("transparent", "opaque")])
def test_a_link_is_built_once_whichever_architecture_lights_it_first(order):
    network = make_network([("AB", "A", "B", 80)], [("a", "A", "B", 4)])
    network, paid = with_links(network, AB={"build_price": 50_000}), []
    for architecture in order:
        options = DesignOptions("none", architecture=architecture, work_limit=0.1)
        design = optimise(network, options, Monitor(options.seconds))
        assert verify(network, design) == []
        paid.append(sum(item.cost for item in design.fiber))
        network = installed(network, design)
    assert paid == [50_000, 0]
