"""Each check of a transparent design can fail: one thing is changed in a sound design."""

import random
from dataclasses import replace

import pytest

from design.model import Carrier, FiberCost, Stop
from design.technology.transparent import noise
from design.verify import misfits, verify
from design.verify.light import Impairments, line_noise
from inventory.catalog import Amplifier, Catalog
from inventory.model import Installed
from tests.design.technology.transparent.triangle import DESIGN, NETWORK, changed


def test_the_design_by_hand_is_sound():
    assert verify(NETWORK, DESIGN) == misfits(NETWORK, DESIGN) == []


WORKING, BACKUP = "trunks.0.working.0", "trunks.0.backup.1"


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        (f"{WORKING}.margin_db", lambda db: db + 0.02, "its margin is"),
        (f"{WORKING}.margin_db", float("nan"), "its margin is"),
        (f"{WORKING}.mode", "1600G", "no mode '1600G'"),
        (f"{WORKING}.mode", "300G", "hold 300 Gb/s of 400"),
        (f"{WORKING}.links", ("BT",), "breaks at A"),
        (f"{WORKING}.to_hut", "H", "does not end at node B"),
        (f"{WORKING}.carriers.0.slot", 378, "outside the band"),
        (f"{WORKING}.carriers.0.slot", -1, "outside the band"),
        (f"{WORKING}.carriers.0.slot", 34, "AB, pair 0: slot 40 is used twice"),
        (
            f"{WORKING}.carriers.0.slot",
            2,
            "slot 8 is used twice, once by the trunk of d2",
        ),
        (f"{WORKING}.carriers.0.pairs", (), "one fiber pair on each link"),
        (f"{WORKING}.carriers.0.pairs", (1,), "takes pair 1, and 1 are lit"),
        (f"{WORKING}.carriers.0.pairs", (1,), "has 1 fiber pairs, and its carriers take 2"),
        (f"{BACKUP}.carriers.0.pairs", (0, 0, 1), "where there is no ROADM"),
        (f"{BACKUP}.carriers.0.slot", 9, "slot 12 is used twice"),
        (f"{BACKUP}.carriers.0.slot", 24, "used twice when link AB fails"),
        (f"{BACKUP}.carriers", lambda c: (*c, Carrier(99, (0, 0, 0))), "Node B has 6 spare"),
        (f"{BACKUP}.carriers", lambda c: (*c, Carrier(99, (0, 0, 0))), "H1600 on link AC has 16"),
        (f"{BACKUP}.mode", "200G", "29,392 ps/nm of dispersion, and 200G allows 23,998"),
        (f"{BACKUP}.mode", "300G", "dB short of what 300G needs"),
        ("trunks.0.backup.0.to_hut", "H80", "does not end at hut H1600"),
        ("trunks.0.backup", lambda s: s[:1], "ends at C, not at B"),
        ("trunks.1.backup", lambda s: s[:1], "stops at hut H1600"),
        ("trunks.0.backup", (), "d1 has other paths than its trunk"),
        ("trunks.0.dedicated", True, "disagree on whether spare is dedicated"),
        ("trunks.0.demands", ("d1", "d3"), "d3 is in 2 trunks"),
        ("trunks.0.demands", ("d1", "d9"), "d9 is in 1 trunks, and has 0 routes"),
        ("trunks", lambda trunks: trunks[1:], "d1 is in 0 trunks"),
        ("nodes.0.spare_transponders", 5, "Node A is said to have 8 transponders, 5 of them"),
        ("equipment.-1.quantity", 3, "Node C has 2 spare transponders; the failure of link BT"),
        ("equipment.-2.quantity", 2, "Node B has 2 transponders; its carriers need 3"),
        ("equipment.-1.reused", True, "4 reused, 0 installed"),
        ("equipment.0.quantity", 2, "roadm_degree at node A: 2 placed, 1 needed"),
        ("equipment.7.site", "B", "Node T, line_amplifier: 0 placed"),
        ("systems.0.amplifiers", (), "160 km loses 36.2 dB"),
        ("systems.0.reach_km", 80, "longest span is 90 km"),
        (f"{WORKING}.carriers", lambda c: (*c, Carrier(99, (0,))), "carriers take 21 and 16"),
        (f"{BACKUP}.carriers", lambda c: (*c, Carrier(99, (0, 0, 0))), "carriers take 7 and 36"),
        ("systems.0.modules", {1: 0}, "should count its fiber pairs"),
        ("systems.1.regenerators", (Stop("T", "node", "BT"),), "T is listed twice"),
        ("passed_through", (), "disagree on whether light ends there"),
        ("links.0.fiber_pairs", 2, "2 pairs are lit, and it should be 1"),
        ("links.0.amplifier_huts", (), "has amplifier huts []"),
        ("fiber", (FiberCost("AB", "pair", 1, 0),), "1 pairs are leased, and it should be 0"),
        ("demands.0.status", "unprotected", "it survives every failure"),
        ("options.protection", "dedicated", "disagree on whether spare is dedicated"),
        ("cost", 48_000, "adds up to 49,000"),
        ("value", 48_000, "worth 49,000"),
        ("lower_bound", 50_000, "above the cost"),
    ],
)
def test_a_changed_design_is_refused(path, value, fault):
    assert fault in " ".join(verify(NETWORK, changed(DESIGN, path, value)))


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        ("links.AB.dpmd", 2, "25.3 ps of PMD, and 400G allows 20"),
        ("links.TC.loss_db", 34, "short of what 400G needs"),
        ("links.AB.fiber_pairs", 0, "fiber pairs"),
        ("catalog.margin_db", 6, "short of what"),
        ("nodes.T.role", "splice", "equipment at T, a splice"),
        ("nodes.T.role", "terminal", "passes through T, a terminal"),
    ],
)
def test_a_changed_network_is_refused(path, value, fault):
    network = changed(NETWORK, path, value)
    assert fault in " ".join(verify(network, DESIGN))
    assert fault in " ".join(misfits(network, DESIGN))


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        ("demands.d1.gbps", 401, "hold 400 Gb/s of 401"),
        ("demands.d1.max_latency_ms", 5, "max_latency_ms allows"),
        ("demands.d1.avoid", ("T",), "must avoid"),
        ("demands.d1.protection", "dedicated", "it shares spare"),
        ("links.AB.pair_price", 7, "0 pairs are leased"),
        ("equipment.x", Installed("x", "line_amplifier", 1, 3, "H", "hut", "AB"), "should be 3"),
    ],
)
def test_a_term_that_is_not_kept_is_refused(path, value, fault):
    assert fault in " ".join(verify(changed(NETWORK, path, value), DESIGN))


def test_dedicated_backups_share_nothing():
    design = changed(DESIGN, "options.protection", "dedicated")
    design = changed(design, "trunks", lambda ts: tuple(replace(t, dedicated=True) for t in ts))
    faults = " ".join(verify(NETWORK, design))
    assert "Link AC, pair 0: slot 8 is used twice" in faults
    assert "Node A has 6 spare transponders; its dedicated backups need 8" in faults


def test_installed_transponders_serve_any_link_of_their_node():
    unit = Installed("x", "coherent_transponder", 1, 4, "C", "node", "TC")
    design = changed(DESIGN, "equipment.-1", lambda item: replace(item, reused=True, cost=0))
    assert verify(changed(NETWORK, "equipment.x", unit), replace(design, cost=45_000)) == []


def test_the_two_noise_models_agree():
    rng = random.Random(0)
    other = Catalog(amplifiers=(Amplifier(20, 20, 5, 5), Amplifier(18, 36, 9, 5)), max_power_dbm=19)
    for catalog in (Catalog(), other) * 100:
        lengths = [rng.choice([0, 0.3, rng.uniform(1, 150)]) for _ in range(3)]
        spans = [noise.Span(km, km * rng.uniform(0.16, 0.23) + 0.4) for km in lengths]
        booster = max(noise.booster_noise(catalog, span) for span in (spans[0], spans[-1]))
        expected = booster + sum(noise.span_noise(catalog, span) for span in spans)
        assert line_noise(catalog, spans) == pytest.approx(expected)
        mode = replace(catalog.mode("400G"), gbaud=rng.uniform(60, 87))
        margin_db = Impairments(expected, 0, 0).margin_db(catalog, mode)
        assert margin_db == pytest.approx(noise.margin_db(catalog, expected, mode))
