"""What `--groom` chooses, against every choice of hubs and against the design without it."""

import threading
from dataclasses import replace
from itertools import permutations, product

import pytest

from design.grooming.service import rank
from design.monitor import Monitor
from design.optimise import optimise
from design.verify import verify
from inventory.catalog import Catalog
from tests.design.grooming.circuits import (
    CARDS,
    LINE_CARD,
    PLUGGABLE,
    RING,
    circuit,
    designed,
    designed_over,
    hubs_of,
    network_of,
    options_of,
    plan_of,
    random_circuits,
)

TRIANGLE = [("AB", "A", "B", 200), ("BC", "B", "C", 200), ("CA", "C", "A", 300)]


@pytest.mark.parametrize("catalog", [Catalog(), CARDS], ids=["no cards", "cards"])
def test_no_other_choice_of_hubs_is_cheaper(catalog):
    network = network_of(TRIANGLE, "AB", "BC", "AC", catalog=catalog)
    choices = [
        {name: (hub,) for name, hub in zip(network.demands, hubs, strict=True) if hub}
        for hubs in product(("", "C"), ("", "A"), ("", "B"))
    ]
    costs = [designed_over(network, hubs).cost for hubs in choices]
    design = designed(network)
    assert design.cost == min(costs) < costs[0]
    assert design.bound_scope == "candidates"


def test_a_circuit_takes_two_hubs_at_most():
    line = [(a + b, a, b, 80) for a, b in ("AB", "BC", "CD", "DE")]
    network = network_of(line, "AB", "BC", "CD", "DE", "AD", "AE")
    design = designed(network, protection="none")
    # Four trunks would do, if AE could change three times.
    assert len(design.trunks) == 5


@pytest.mark.parametrize("seed", range(6))
def test_grooming_is_never_dearer_and_never_serves_less(seed):
    network, options = random_circuits(seed)
    groomed, direct = (designed(network, groom=groom, **options) for groom in (True, False))
    assert rank(groomed)[:2] <= rank(direct)[:2]
    assert not any(plan.breaches for plan in groomed.demands)


def test_a_seed_and_a_work_limit_repeat_the_design():
    network = network_of(RING, *map("".join, permutations("ABCD", 2)))
    first, second = designed(network, seed=3), designed(network, seed=3)
    assert hubs_of(first)
    assert (first.trunks, first.cost) == (second.trunks, second.cost)


def test_a_dear_hub_is_not_used():
    network = network_of(RING, "AB", "BC", "AC", catalog=Catalog(grooming_price_per_gbps=500))
    design = designed(network)
    assert not hubs_of(design)
    assert design.cost == designed(network, groom=False).cost


def test_a_hub_on_a_spur_is_not_used_for_a_circuit_that_could_survive_every_cut():
    network = network_of([*RING, ("BS", "B", "S", 10)], "AS", "SC", "AC")
    design = designed(network)
    assert (plan_of(design, "AC").status, plan_of(design, "AC").hubs) == ("protected", ())


def test_a_circuit_is_not_sent_far_out_of_its_way():
    links = [("AB", "A", "B", 50), ("AF", "A", "F", 600), ("BF", "B", "F", 600)]
    circuits = "AB", circuit("AF", 350), circuit("BF", 350)
    network = network_of(links, *circuits, catalog=Catalog(grooming_price_per_gbps=1))
    assert plan_of(designed(network), "AB").hubs == ()


@pytest.mark.parametrize(
    ("limit", "is_groomed"),
    [({"max_latency_ms": 5.9}, True), ({"max_latency_ms": 5.8}, False)],
)
def test_a_latency_limit_holds_with_every_trunk_on_its_backup(limit, is_groomed):
    # Over B, each of the two backups has 600 km: 5.88 ms in all. The others must go direct.
    others = (circuit(ends, max_latency_ms=3) for ends in ("AB", "BC"))
    design = designed(network_of(RING, *others, circuit("AC", **limit)))
    assert bool(plan_of(design, "AC").hubs) is is_groomed
    assert not design.short


def test_a_circuit_avoids_what_it_must_on_every_trunk():
    circuits = circuit("AB", 400), circuit("BC", 400), circuit("AC", avoid=("B",))
    design = designed(network_of(RING, *circuits), protection="none")
    assert plan_of(design, "AC").routes[0].working == ("DA", "CD")


@pytest.mark.parametrize(("host_price", "is_groomed"), [(None, False), (100, True)])
def test_a_pluggable_grooms_only_in_a_host(host_price, is_groomed):
    short_links = [(name, a, b, 60) for name, a, b, _ in TRIANGLE[:2]]
    catalog = Catalog(parts=(replace(PLUGGABLE, host_price=host_price), LINE_CARD))
    circuits = (circuit(ends, 100) for ends in ("AB", "BC", "AC"))
    design = designed(network_of(short_links, *circuits, catalog=catalog), protection="none")
    assert bool(hubs_of(design)) is is_groomed
    assert any(item.kind == "pluggable_host" for item in design.equipment) is is_groomed


def test_protected_and_unprotected_circuits_share_a_trunk():
    design = designed(network_of(RING, "AB", circuit("AB", name="plain", protection="none")))
    (trunk,) = design.trunks
    assert trunk.unprotected == ("plain",)


def test_a_dedicated_circuit_is_not_groomed_and_the_design_says_so():
    circuits = (circuit(ends, protection="dedicated") for ends in ("AB", "BC", "AC"))
    design = designed(network_of(RING, *circuits))
    assert not hubs_of(design)
    assert any("Not groomed" in text and "AB, BC, AC" in text for text in design.warnings)


def test_a_design_that_survives_nodes_is_not_groomed_and_says_so():
    design = designed(network_of(RING, "AB", "BC", "AC"), survive="nodes")
    assert not hubs_of(design)
    assert any("Nothing was groomed" in text for text in design.warnings)


def test_grooming_carries_what_scarce_spectrum_would_leave_out():
    line = [("AB", "A", "B", 80), ("BC", "B", "C", 80)]
    network = network_of(line, "AB", "BC", "AC", catalog=Catalog(slots_per_pair=4))
    links = {name: replace(link, fiber_pairs=1) for name, link in network.links.items()}
    network = replace(network, links=links)
    assert designed(network, protection="none", groom=False).short
    assert not designed(network, protection="none").short


def test_a_stopped_run_returns_a_sound_design_and_says_that_it_is_not_groomed():
    network = network_of(RING, "AB", "BC", "AC")
    stop = threading.Event()
    stop.set()
    design = optimise(network, options_of(work_limit=None), Monitor(600, stop=stop))
    assert verify(network, design) == []
    assert any("stopped before any hubs" in text for text in design.warnings)


def test_progress_ends_on_the_cost_of_the_design():
    seen = []
    options = options_of()
    design = optimise(network_of(RING, "AB", "BC", "AC"), options, Monitor(1e9, seen.append))
    assert "choosing hubs" in {progress.stage for progress in seen}
    assert (seen[-1].cost, seen[-1].lower_bound) == (design.cost, design.lower_bound)
