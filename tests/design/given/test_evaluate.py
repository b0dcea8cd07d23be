"""Given routes are costed, or refused with all their faults."""

import copy
import json
from dataclasses import replace

import pytest

from design.given.evaluate import evaluate_routes
from design.given.routes import read_routes_file
from design.model import Route, Routing
from design.reports.as_json import design_json
from design.verify import verify
from fiberloom_common.errors import InputError
from tests.design.samples import ROUTES, case_routes, designed, square
from tests.design.technology.transparent import triangle
from tests.support import case


def faults_of(network, data):
    with pytest.raises(InputError) as refusal:
        evaluate_routes(network, data)
    return [fault.cause for fault in refusal.value.faults]


@pytest.mark.parametrize(
    ("which", "cost"), [("figure7", 56070), ("figure8", 80100), ("multihop", 68420)]
)
def test_known_costs(which, cost):
    design = evaluate_routes(case(which), case_routes(which))
    assert (design.cost, design.lower_bound, design.short) == (cost, None, ())
    assert verify(case(which), design) == []


@pytest.mark.parametrize("protection", ["path", "link", "dedicated", "none"])
def test_it_reads_what_show_prints(protection):
    design = designed(square(), protection)
    printed = json.loads(json.dumps(design_json(design)))
    assert evaluate_routes(square(), printed) == replace(design, given=True)


def test_splits_dedication_extra_spare_and_failures_carry_over():
    split = (Route(4, ("AB", "DA"), ("BC", "CD"), True), Route(6, ("BC", "CD"), ("AB", "DA")))
    routes = Routing(ROUTES | {"bd": split}, min_spare={"AC": 77})
    design = designed(square(), routes=routes, routing="multi", survive="nodes")
    printed = design_json(design)
    del printed["routing"]
    assert evaluate_routes(square(), printed) == replace(design, given=True)
    assert evaluate_routes(square(), printed, "srlgs").options.survive == ("links", "srlgs")


def test_all_faults_are_named_at_once():
    data = case_routes("multihop")
    first, second, third = (demand["routes"][0] for demand in data["demands"])
    first.update(working=["AB", "BCC"], wavelengths=39)
    second["backup"] = ["BC"]
    third["bakup"] = third.pop("backup")
    data["demands"] += [{"name": "D-FF", "routes": []}, data["demands"][0]]
    assert faults_of(case("multihop"), data) == [
        "Demand A-C: its routes carry 39 wavelengths, not its 40.",
        "Demand A-C: its working path uses unknown link 'BCC' (Did you mean 'BC'?).",
        "Demand D-F: a route has the unknown key 'bakup'. Did you mean 'backup'?",
        "The network has no demand 'D-FF'. Did you mean 'D-F'?",
        "Demand A-C is listed twice.",
    ]


def test_detours_must_carry_their_links_load():
    data = design_json(designed(square(), "link"))
    data["links"][0]["backups"][0]["wavelengths"] = 30
    assert faults_of(square(), data) == [
        "Link AB: its backups carry 30 wavelengths, but 40 work on it."
    ]


def test_a_gap_beyond_every_reach_is_a_breach_of_those_that_cross_it():
    network = square()
    dark = replace(network, links=network.links | {"AC": replace(network.links["AC"], huts=())})
    design = evaluate_routes(dark, design_json(designed(network)))
    assert verify(dark, design) == []
    crossing = [p for p in design.demands if "AC" in p.routes[0].working + p.routes[0].backup]
    assert crossing == [plan for plan in design.demands if "thin-margin" in plan.breach_kinds]
    assert "400 km" in crossing[0].reason


def test_a_missing_route_or_backup_is_a_result():
    data = case_routes("multihop")
    del data["demands"][2], data["demands"][1]["routes"][0]["backup"]
    design = evaluate_routes(case("multihop"), data)
    assert [demand.status for demand in design.demands] == ["protected", "unprotected", "unrouted"]
    assert len(design.short) == 2


@pytest.mark.parametrize(
    ("path", "value", "kind"),
    [
        ("demands.d1.max_latency_ms", 5, "latency"),
        ("demands.d1.avoid", ("T",), "avoid"),
        ("demands.d1.protection", "dedicated", "dedicated"),
        ("links.AB.fiber_pairs", 0, "fiber-pairs"),
    ],
)
def test_trunks_given_to_the_last_slot_may_break_a_limit(path, value, kind):
    network = triangle.changed(triangle.NETWORK, path, value)
    given = design_json(triangle.DESIGN)
    design = evaluate_routes(network, given)
    assert (design.given, design.demands[0].breach_kinds) == (True, (kind,))
    carriers = [trunk.backup[0].carriers for trunk in triangle.DESIGN.trunks]
    assert [trunk.backup[0].carriers for trunk in design.trunks] == carriers
    assert verify(network, design) == []


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value))[:1]:
            yield from places(value[key], (*path, key))


@pytest.mark.slow
@pytest.mark.parametrize("protection", ["path", "link"])
def test_any_wrong_value_is_refused_or_gives_a_sound_design(protection):
    network, accepted, refused = square(), 0, 0
    whole = design_json(designed(network, protection))
    sound = {key: whole[key] for key in ("protection", "survive", "routing", "demands", "links")}
    sound["links"] = [{key: sound["links"][0][key] for key in ("name", "backups", "min_spare")}]
    for *parents, last in list(places(sound))[1:]:
        for wrong in (None, True, -1, 2.5, float("nan"), 10**400, "AB", [], [[]], {"a": 1}):
            data = holder = copy.deepcopy(sound)
            for key in parents:
                holder = holder[key]
            holder[last] = wrong
            try:
                design = evaluate_routes(network, data)
            except InputError:
                refused += 1
            else:
                assert verify(network, design) == []
                accepted += 1
    assert refused > 60
    assert accepted > 20


@pytest.mark.parametrize(
    ("content", "text"),
    [
        (b'{\n"a": ,}', "row 2"),
        (b"\xff\x00\xfe", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (None, "Cannot read"),
    ],
    ids=["syntax", "binary", "deep", "absent"],
)
def test_unreadable_files(tmp_path, content, text):
    if content:
        (tmp_path / "routes.json").write_bytes(content)
    with pytest.raises(InputError, match=text):
        read_routes_file(tmp_path / "routes.json")
