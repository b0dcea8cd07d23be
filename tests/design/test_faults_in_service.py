"""What carries traffic is stored and reported, and stays as it is until more is asked of it."""

import json
from dataclasses import replace

import pytest

import fiberloom
from availability.methods.assess import assess
from availability.methods.assessment import AssessmentRequest
from design.given.evaluate import evaluate_routes
from design.optimise import extend
from design.reports.exposure import Caveats, cover
from design.technology.transparent.reports.summary import margin_text
from design.verify import misfits, verify
from tests.design.faulty_networks import (
    SQUARE,
    circuit,
    demand,
    kept,
    random_running,
    running,
    with_demands,
    with_link,
)
from tests.support import make_network

ARCHITECTURES = "opaque", "transparent"
EVERYTHING = "links", "nodes", "srlgs"


def plans(design):
    return {plan.name: plan for plan in design.demands}


def paths(design, name):
    (route,) = plans(design)[name].routes
    return " ".join(route.working), " ".join(route.backup)


def carriers(design):
    return {
        (segment.links, carrier.slot, carrier.pairs, segment.mode_of(carrier), carrier.parts)
        for trunk in design.trunks
        for segment in trunk.working + trunk.backup
        for carrier in segment.carriers
    }


def with_plan(design, name, **changes):
    demands = (replace(plan, **changes) if plan.name == name else plan for plan in design.demands)
    return replace(design, demands=tuple(demands))


def thin():
    """P's working path is 1 dB short for 400G. Q is sound."""
    circuits = [circuit("P", "AB", "DA BD", 193.1, "400G"), circuit("Q", "CD", "", 194.0, "100G")]
    links = [("AB", "A", "B", 100), ("BC", "B", "C", 50), ("CD", "C", "D", 50)]
    links += [("DA", "D", "A", 40), ("BD", "B", "D", 40)]
    return running(links, [demand("P", "AB", 200), demand("Q", "CD")], circuits, AB=29)


def clashing():
    """P and R overlap on AB. Q is sound."""
    circuits = [
        circuit("P", "AB", "DA BD", 193.1, "100G"),
        circuit("R", "AB BC", "", 193.125, "100G"),
        circuit("Q", "CD", "", 193.1, "100G"),
    ]
    return running(SQUARE, [demand("P", "AB"), demand("R", "AC"), demand("Q", "CD")], circuits)


def lossy(architecture="transparent"):
    """No amplifier makes up AB, which P works on. Q is sound."""
    circuits = [circuit("P", "AB", "DA BD", 193.1, "100G"), circuit("Q", "CD", "", 194.0, "100G")]
    return running(SQUARE, [demand("P", "AB"), demand("Q", "CD")], circuits, architecture, AB=48)


def on_one_span(architecture, protect="AB BD CD", links=SQUARE):
    return running(links, [demand("P", "AC")], [circuit("P", "AB BC", protect)], architecture)


FAULTS_OF_LIGHT = pytest.mark.parametrize(
    ("make", "kind", "words"),
    [
        (thin, "thin-margin", "On its working path, 400G has"),
        (clashing, "slot-clash", "overlaps that of R, on one fiber pair of AB"),
        (lossy, "thin-margin", "the span from A to B loses 48 dB"),
        (lambda: lossy("opaque"), "thin-margin", "it loses 48 dB"),
    ],
)


@FAULTS_OF_LIGHT
def test_a_fault_of_light_is_declared_and_never_called_protected(make, kind, words):
    network, design = make()
    plan = plans(design)["P"]
    assert verify(network, design) == misfits(network, design) == []
    assert plan.breach_kinds == (kind,)
    assert words in plan.reason
    assert plan.status == cover(plan) == "unprotected"
    assert Caveats(network).of(plan) in ("with a thin margin", "with a clash of slots")
    assert any("not counted as protected: P" in warning for warning in design.warnings)
    assert not plans(design)["Q"].breaches
    json.dumps([s.margin_db for trunk in design.trunks for s in trunk.working], allow_nan=False)


@FAULTS_OF_LIGHT
def test_the_verifier_accepts_only_what_is_truly_declared(make, kind, words):
    network, design = make()
    silent = {"breaches": (), "breach_kinds": (), "reason": None, "status": "protected"}
    hidden = with_plan(design, "P", **silent)
    assert verify(network, hidden)
    assert misfits(network, hidden) or kind == "slot-clash"
    assert verify(network, replace(design, given=False))
    assert "marked protected" in verify(network, with_plan(design, "P", status="protected"))[0]
    invented = with_plan(design, "Q", breaches=(words,), breach_kinds=(kind,), reason=words)
    assert verify(network, invented) == [
        f"Demand Q: it keeps its limits, yet a breach says {kind!r}."
    ]


@FAULTS_OF_LIGHT
def test_new_traffic_leaves_a_faulty_carrier_alone(make, kind, words):
    network, live = make()
    assert kept(network, live).cost == 0
    grown = with_demands(network, demand("N", "AB", protection="dedicated"))
    for design in (kept(grown, live), extend(grown, live.options, live.routing())):
        assert verify(grown, design) == []
        assert plans(design)["P"] == replace(plans(live)["P"], assumed=())
        assert carriers(live) <= carriers(design)
        assert plans(design)["N"].routes
        assert not plans(design)["N"].breaches


def test_a_negative_margin_is_shown_with_its_sign():
    assert [margin_text(db) for db in (-1.02, -0.001)] == ["-1.02 dB", "-0.01 dB"]


def test_the_store_keeps_every_fault(put, save, name):
    circuits = [
        circuit("P", "AB BC", "AB BD CD", 193.1),
        circuit("R", "AB", "", 193.1),
        circuit("U", ""),
    ]
    demands = [demand("P", "AC"), demand("R", "AB"), demand("U", "CD")]
    network, design = running(SQUARE, demands, circuits, AB=48)
    stored = save(put(replace(network, name=name)), replace(design, network=name))
    loaded = fiberloom.show(stored.id)
    assert loaded == stored
    assert loaded.adopted
    assert plans(loaded)["P"].breach_kinds == ("thin-margin", "slot-clash")
    assert plans(loaded)["P"].not_diverse
    assert "mode" in plans(loaded)["P"].assumed
    assert plans(loaded)["U"].route_unknown
    assert fiberloom.verify(stored.id) == []


def test_a_circuit_that_outgrows_its_thin_carrier_gets_sound_ones():
    network, live = thin()
    grown = with_demands(network, demand("P", "AB", 500, network.demands["P"].protection))
    design = kept(grown, live)
    assert verify(grown, design) == []
    assert plans(design)["P"].status == "protected"


def test_a_margin_that_has_worn_thin_since_is_mended():
    network, live = running(SQUARE, [demand("P", "AB")], [circuit("P", "AB", "", 193.1, "400G")])
    worn = with_link(network, "AB", loss_db=33)
    assert misfits(worn, live)
    design = kept(worn, live)
    assert verify(worn, design) == []
    assert not plans(design)["P"].breaches


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("protect", ["AB BD CD", "AB BC"])
def test_a_backup_on_the_working_span_stays_until_more_is_asked(architecture, protect):
    network, live = on_one_span(architecture, protect)
    assert verify(network, live) == []
    assert "both use link AB" in verify(network, replace(live, given=False))[0]
    assert verify(network, with_plan(live, "P", exposed=()))

    same = kept(network, live)
    for design in (live, same):
        assert paths(design, "P") == ("AB BC", protect)
        assert plans(design)["P"].status == "unprotected"
        assert any("not diverse: P (both pass link AB" in warning for warning in design.warnings)
    assert (same.cost, same.lower_bound, carriers(same)) == (0, 0, carriers(live))

    cured = kept(network, same, survive=EVERYTHING)
    assert verify(network, cured) == []
    assert paths(cured, "P") == ("AB BC", "DA CD")
    quoted = extend(network, replace(live.options, survive=EVERYTHING), live.routing())
    assert paths(quoted, "P") == ("AB BC", protect)


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_both_paths_move_if_no_backup_will_do(architecture):
    trapped = circuit("P", "AB BD CD", "AB BC")
    network, live = running(SQUARE, [demand("P", "AC")], [trapped], architecture)
    cured = kept(network, live, survive=EVERYTHING)
    assert verify(network, cured) == []
    assert sorted(paths(cured, "P")) == ["AB BC", "DA CD"]


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("obstacle", ["latency", "fiber"])
def test_a_backup_that_cannot_be_cured_is_not_lost(architecture, obstacle):
    network, live = on_one_span(architecture, links=[*SQUARE[:3], ("DA", "D", "A", 900), SQUARE[4]])
    if obstacle == "fiber":
        network = with_link(network, "DA", fiber_pairs=0)
    else:
        network = with_demands(network, replace(network.demands["P"], max_latency_ms=2))
    design = kept(network, live, survive=EVERYTHING)
    assert verify(network, design) == []
    assert paths(design, "P") == paths(live, "P")
    assert any(warning.startswith("Not cured") for warning in design.warnings)


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_an_unknown_route_is_planned_with_a_warning(architecture):
    circuits = [circuit("P", ""), circuit("Q", "CD")]
    network, live = running(SQUARE, [demand("P", "AB"), demand("Q", "CD")], circuits, architecture)
    assert plans(live)["P"].route_unknown
    assert verify(network, live) == []
    assert "unknown" in verify(network, replace(live, given=False))[0]
    assert "unknown" in verify(network, with_plan(live, "Q", route_unknown=True))[0]
    downtime = assess(network, live, AssessmentRequest())
    assert [row.name for row in downtime.demands] == ["Q"]
    assert "not known: P" in downtime.warnings[-1]
    design = kept(network, live)
    assert verify(network, design) == []
    assert paths(design, "P") == ("AB", "")
    assert any("real routes of P are not known" in warning for warning in design.warnings)


@pytest.mark.parametrize("unprotected", [[], ["U"]])
def test_a_quote_leaves_two_circuits_on_the_carrier_that_they_share(unprotected):
    links = [("AB", "A", "B", 60), ("BC", "B", "C", 60), ("AC", "A", "C", 60)]
    protected = replace(demand("P", "AB", protection="dedicated"), gbps=10)
    bare = replace(protected, name="U", protection="none")
    network = with_demands(make_network(links, []), protected, bare)
    trunk = {
        "demands": ["P", "U"],
        "unprotected": unprotected,
        "working": [{"links": ["AB"], "mode": "100G"}],
        "backup": [{"links": ["AC", "BC"], "mode": "100G"}],
    }
    live = evaluate_routes(network, {"protection": "dedicated", "trunks": [trunk]})
    assert [trunk.demands for trunk in live.trunks] == [("P", "U")]
    asked = with_demands(network, replace(bare, name="N", origin="B", destination="C"))
    quoted = extend(asked, live.options, live.routing())
    assert verify(asked, quoted) == []
    assert quoted.trunks[0] == live.trunks[0]
    assert quoted.cost - live.cost == 2 * network.catalog.transponder_price


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("seed", [0, 1, 2, 7])
def test_any_running_network_is_kept_as_it_is(seed, architecture):
    network, live = random_running(seed, architecture)
    assert verify(network, live) == []
    grown = with_demands(network, demand("N", ["N0", "N3"], protection="dedicated"))
    design = kept(grown, live)
    assert verify(grown, design) == []
    assert carriers(live) <= carriers(design)
    for name, plan in plans(live).items():
        assert plans(design)[name].routes == plan.routes
        assert plans(design)[name].breach_kinds == plan.breach_kinds
    assert not plans(design)["N"].breaches
