"""Measured loss in opaque designs, against trying every choice of equipment at every site."""

import random
from dataclasses import replace
from itertools import pairwise, product

import pytest

from design.fiber.line import line_along
from design.fiber.logical_link import logical_link_along
from design.live.baseline import Baseline
from design.live.succession import against_live
from design.model import System
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.technology.opaque.huts import placements
from design.technology.opaque.line_system import OPAQUE_LINE
from design.verify import misfits, verify
from design.verify.optics import system_faults
from inventory.catalog import Catalog, Reach
from inventory.identity import identities
from inventory.model import Demand, Hut, HutStop, Link, Network, Node

REACHES = (Reach(160, 1), Reach(130, 2), Reach(100, 5))


def network_of(links, catalog=None):
    nodes = {end: Node(end) for link in links for end in (link.source, link.target)}
    huts = {stop.hut: Hut(stop.hut) for link in links for stop in link.huts}
    by_name = {link.name: link for link in links}
    demands = {"d": Demand("d", "A", "B", 16)}
    return Network("n", nodes, by_name, huts, demands, catalog=catalog or Catalog())


def designed(network, pinned=None, protection="none"):
    options = DesignOptions(protection=protection, work_limit=0.02, keep_routes=bool(pinned))
    return optimise(network, options, Monitor(60), pinned=pinned)


def random_chain(seed):
    """Return links that run either way, and the km and the dB of each gap between their sites."""
    rng = random.Random(seed)
    links, gaps = [], []
    for near, far in pairwise("ABCD"):
        kms = [rng.randint(20, 90) for _ in range(rng.randint(1, 2))]
        measured = rng.choice([None, 0.01, 0.18, 0.3, 0.5])  # dB/km; 0.01 is not believed
        gaps += [(km, km * (measured if measured and measured > 0.1 else 0.22)) for km in kms]
        forward = rng.random() < 0.5
        huts = (HutStop(f"H{near}", kms[0 if forward else 1]),) if kms[1:] else ()
        ends = (near, far) if forward else (far, near)
        loss_db = measured and measured * sum(kms)
        links.append(Link(near + far, *ends, sum(kms), huts=huts, loss_db=loss_db))
    return network_of(links, Catalog(reaches=REACHES)), gaps


def works(gaps, equipment, reach):
    """`equipment` has, for each site between two gaps, nothing, an amplifier or a regenerator."""
    km = db = spans = 0
    for (gap_km, gap_db), unit in zip(gaps, (*equipment, "R"), strict=True):
        km, db = km + gap_km, db + gap_db
        if km > reach.km or db > reach.km * 0.22 + 1 + 1e-9 or spans >= reach.max_spans:
            return False
        if unit != "-":
            km, db, spans = 0, 0, (spans + 1 if unit == "A" else 0)
    return True


def system_of(line, reach_km, amplifiers, regenerators):
    stops = (tuple(line.stops[n] for n in numbers) for numbers in (amplifiers, regenerators))
    return System(line.logical_link.links, 1, 0, reach_km, *stops, {20: 1})


def test_huts_and_the_verifier_agree_with_trying_every_choice():
    dark = 0
    for seed in range(60):
        network, gaps = random_chain(seed)
        line = line_along(network, logical_link_along(network, tuple(network.links)))
        counts = set()
        for equipment, reach in product(product("-AR", repeat=len(gaps) - 1), REACHES):
            is_sound = works(gaps, equipment, reach)
            sites = [[n for n, unit in enumerate(equipment, 1) if unit == kind] for kind in "AR"]
            if is_sound:
                counts.add((2 + len(sites[0]) + 2 * len(sites[1]), len(sites[1])))
            if seed < 10:
                assert is_sound != bool(system_faults(network, system_of(line, reach.km, *sites)))
        front = {(a, r) for a, r in counts if sum(b <= a and s <= r for b, s in counts) == 1}
        chosen = placements(line, network.catalog)
        assert {(one.amplifier_positions, len(one.regenerators)) for one in chosen} == front
        for one in chosen:
            system = system_of(line, one.reach_km, one.amplifiers, one.regenerators)
            assert not system_faults(network, system)
        assert bool(OPAQUE_LINE.why_unlightable(network, line.logical_link)) != bool(front)
        dark += not front
    assert 3 < dark < 30


@pytest.mark.parametrize(("loss_db", "is_lit"), [(27.5, True), (36.6, True), (55, False)])
def test_one_span_is_lit_up_to_the_loss_of_the_longest_reach(loss_db, is_lit):
    network = network_of([Link("L", "A", "B", 110, loss_db=loss_db)])
    design = designed(network)
    assert not verify(network, design)
    assert bool(design.links) == is_lit
    assert is_lit or "it loses 55 dB" in design.demands[0].reason


@pytest.mark.parametrize("huts", [(), (HutStop("H", 55),)])
def test_a_live_span_that_is_measured_too_lossy_is_named_and_mended(huts):
    links = [
        Link("L", "A", "B", 110, huts=huts),
        Link("M", "A", "B", 200, huts=(HutStop("G", 99),)),
    ]
    then = network_of(links)
    live = designed(then)
    now = replace(network_of([replace(links[0], loss_db=55), links[1]]), revision=1)
    assert "from A to B loses 55 dB" in misfits(now, live)[0]

    baseline = Baseline(live, then, now, identities(then, now))
    design = against_live(designed(now, baseline.routing()), baseline)
    assert not verify(now, design)
    assert [(plan.name, plan.amplifier_huts) for plan in design.links] == [
        ("L", ("H",)) if huts else ("M", ("G",))
    ]
    assert "from A to B loses 55 dB" in design.warnings[0]


def test_a_link_that_is_too_lossy_is_no_way_round_another():
    network = network_of([Link("L", "A", "B", 110, loss_db=55), Link("M", "A", "B", 120)])
    design = designed(network, protection="dedicated")
    assert design.demands[0].status == "unprotected"
    assert not verify(network, design)
