"""Given routes that carry traffic are stored with their faults, and never refused."""

import json

from design.given.evaluate import evaluate_routes
from design.verify import verify
from inventory.importing.reading import read_network
from tests.support import CASES


def evaluated(case, routes=None):
    folder = CASES / case
    network = read_network([folder / "links.csv", folder / "demands.csv"], "n").network
    design = evaluate_routes(network, routes or json.loads((folder / "routes.json").read_text()))
    assert verify(network, design) == []
    return design


def test_a_1plus1_on_one_span_is_exposed_there():
    (plan,) = evaluated("live-1plus1-on-one-span-refused").demands
    (route,) = plan.routes
    assert (route.working, route.backup) == (("AB", "BC"), ("AB", "BE", "EC"))
    assert plan.status == "unprotected"
    assert ("link", "AB") in [(exposure.kind, exposure.name) for exposure in plan.exposed]


def test_a_thin_margin_keeps_its_mode():
    design = evaluated("live-circuit-low-margin-refused")
    (segment,) = design.trunks[0].working
    assert (segment.mode, round(segment.margin_db)) == ("400G", -1)
    assert design.demands[0].breach_kinds == ("thin-margin",)
    assert any("margin" in warning for warning in design.warnings)


def test_carriers_that_clash_keep_their_slots():
    def trunk(demand, slot):
        carriers = [{"slot": slot, "pairs": [0]}]
        return {
            "demands": [demand],
            "working": [{"links": ["AB"], "mode": "100G", "carriers": carriers}],
        }

    routes = {"protection": "none", "trunks": [trunk("C1", 8), trunk("C2", 10)]}
    design = evaluated("routes-and-diverse-pair-ignored", routes)
    assert [trunk.working[0].carriers[0].slot for trunk in design.trunks] == [8, 10]
    assert all("slot-clash" in plan.breach_kinds for plan in design.demands)
