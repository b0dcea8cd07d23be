"""Files with parts, hubs, Raman pumps and a horizon: taken back, completed, or refused."""

import json

import pytest

from design.reports.as_json import design_json
from fiberloom_common.errors import InputError
from tests.design.hub_triangle import DESIGN, evaluated, routes


def edited(path, value):
    """Return the hand-made file with the value at a dotted path set."""
    data = place = routes()
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in steps:
        place = place[step]
    place[last] = value
    return data


def without(*keys):
    """Return the hand-made file with these keys left out of each segment and carrier."""
    data = routes()
    for segment in (one for trunk in data["trunks"] for one in trunk["working"] + trunk["backup"]):
        for entry in (*segment["carriers"], segment):
            for key in keys:
                entry.pop(key, None)
    return data


def test_its_own_json_gives_the_same_design():
    assert DESIGN.demands[1].hubs == ("B",)
    assert {s.links: s.raman_parts for s in DESIGN.systems if s.raman_spans} == {("AC",): ("PUMP",)}
    assert evaluated(json.loads(json.dumps(design_json(DESIGN)))) == DESIGN


@pytest.mark.parametrize("keys", [["clients"], ["parts"], ["parts", "clients"]])
def test_cards_and_clients_are_chosen_for_the_given_carriers(keys):
    def tunings(design):
        segments = (one for trunk in design.trunks for one in trunk.working + trunk.backup)
        return {(s.links, c.slot, s.mode_of(c)) for s in segments for c in s.carriers}

    design = evaluated(without(*keys))
    assert tunings(design) >= tunings(DESIGN)
    assert design.demands == DESIGN.demands


def test_carriers_are_chosen_for_the_given_segments():
    design = evaluated(without("carriers"))
    assert design.demands == DESIGN.demands


def test_trunks_are_chosen_for_a_route_over_a_hub():
    route = {"working": ["AB", "BC"], "backup": ["AC", "BC", "AB", "AC"]}
    entry = {"name": "ac", "hubs": ["B"], "routes": [route]}
    design = evaluated({"architecture": "transparent", "protection": "path", "demands": [entry]})
    assert design.demands[1] == DESIGN.demands[1]
    assert [trunk.demands for trunk in design.trunks] == [("ac",), ("ac",)]


CARRIER = "trunks.0.working.0.carriers.0"


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        (f"{CARRIER}.parts", ["MUX", "MUXX"], "Did you mean 'MUX'?"),
        (f"{CARRIER}.parts", ["MUX"], "two names, one for each of its ends"),
        (f"{CARRIER}.parts", ["MUX", "ZR"], "needs 3 client ports of 10 Gb/s, and ZR has 2"),
        (f"{CARRIER}.parts", ["MUX", ""], "bought, and names no part"),
        (f"{CARRIER}.part", "MUX", "unknown key 'part'"),
        (f"{CARRIER}.mode", "1G", '"mode" should be one of'),
        (f"{CARRIER}.clients.0.gbps", 15, "cannot be divided"),
        (f"{CARRIER}.clients.0.gbps", "ten", "a client looks like"),
        (f"{CARRIER}.clients.0.demand", "nobody", "holds 'nobody', which is not in"),
        ("trunks.0.unprotected", ["bc"], "'bc' in \"unprotected\" is not known there"),
        ("trunks.1.to", ["C"], "it should run between B and C"),
        ("demands", [{"name": "ac", "hubs": "B"}], "list of node names"),
        ("demands", [{"name": "ac", "hubs": ["Z"]}], "its hub 'Z' is not a node"),
        ("demands", [{"name": "ac", "hubs": ["D"]}], "not a node where traffic ends"),
        ("demands", [{"name": "ab", "hubs": ["C"]}], "which its hubs do not call for"),
        (
            "demands",
            [{"name": "ac", "routes": [{"working": ["AC"]}]}],
            "other paths than its trunks",
        ),
        ("survive", ["links", "nodes"], "may not be groomed"),
        ("protection", "dedicated", "may not be groomed"),
        ("systems", [{"links": ["AC"], "raman_spans": [1]}], "different ones of 0 to 0"),
        ("systems", [{"links": ["AC"], "raman_parts": ["AMP"]}], "'AMP' in \"raman_parts\""),
        ("horizon", "long", "a number of years"),
        ("horizon", 0, "must be above 0"),
        ("price_list", [{"name": "X"}], "not a list of parts"),
        ("price_list", [{"name": "X", "kind": "transponder", "price": -1}], "Give 0 or more"),
    ],
)
def test_a_bad_file_is_refused_with_its_fault(path, value, fault):
    with pytest.raises(InputError) as refusal:
        evaluated(edited(path, value))
    assert fault in " ".join(map(str, (refusal.value, *refusal.value.faults)))


def test_an_opaque_file_has_no_hubs():
    entry = {"name": "ac", "hubs": ["B"], "routes": [{"wavelengths": 1, "working": ["AB", "BC"]}]}
    with pytest.raises(InputError) as refusal:
        evaluated({"protection": "none", "demands": [entry]})
    assert "only a transparent design" in str(refusal.value.faults[0])
