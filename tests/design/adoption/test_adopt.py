"""A sheet's circuits become a design as they run, and what the sheet lacks is marked."""

import json
import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

from design.adoption.adopt import adopt_circuits
from design.adoption.changes import CircuitMove, circuit_changes
from design.given.evaluate import evaluate_routes
from design.reports.as_json import design_json
from design.verify import verify
from inventory.circuits import RunningCircuit, RunningPath
from inventory.importing.reading import read_network
from inventory.report import Place
from tests.design.adoption.sheets import (
    adopted,
    adopted_from,
    cards,
    carriers,
    plans,
    write_inventory,
)
from tests.support import CASES, random_network, with_roles

LONG_LINKS = "name,from,to,length_km\nAB,A,B,900\nBC,B,C,900\n"
LONG_HUTS = "name,link,km\n" + "".join(
    f"{link}{km},{link},{km}\n" for link in ("AB", "BC") for km in range(75, 900, 75)
)


def test_circuits_on_one_channel_share_a_carrier_from_either_end(tmp_path):
    running = adopted(
        tmp_path,
        "P,A,C,10G,A > C,193.1,MXP,A > B > C,193.2",
        "U,C,A,10G,C > A,193.10,",
    )
    (trunk,) = running.design.trunks
    assert (trunk.demands, trunk.unprotected, cards(running)) == (("P", "U"), ("U",), 4)
    assert [plan.status for plan in running.design.demands] == ["protected", "unprotected"]
    assert running.notes == ()


def test_the_protection_is_what_most_circuits_have(tmp_path):
    protected = "{},A,C,100G,A > C,,,A > B > C"
    running = adopted(tmp_path, protected.format("P"), protected.format("Q"), "U,A,B,100G,A > B")
    options = running.design.options
    assert (options.protection, options.architecture) == ("dedicated", "opaque")
    assert (running.network.demands["U"].protection, running.design.short) == ("none", ())


def test_a_missing_mode_is_the_most_robust_that_holds_the_circuits(tmp_path):
    running = adopted(
        tmp_path,
        "ONE,A,B,400G,A > B,193.1,BIG",
        "TWO,B,C,400G,B > C,193.1,BIG",
        "THREE,B,C,400G,B > C,193.1,BIG",
        "SAID,A,C,400G,A > C,193.106,BIG,,,400G",
    )
    modes = [carriers(running, name)[0][0] for name in ("ONE", "TWO", "SAID")]
    assert modes == ["400G-LH", "800G", "400G"]
    assert (plans(running)["ONE"].assumed, plans(running)["SAID"].assumed) == (("mode",), ())


def test_a_rounded_channel_is_taken_to_the_grid(tmp_path):
    running = adopted(tmp_path, "X,A,B,100G,A > B,193.16,TXP")
    assert (carriers(running, "X")[0][1].thz, running.notes) == (193.1625, ())


@pytest.mark.parametrize(("lit", "clashing"), [(1, {"X", "Y"}), (2, set())])
def test_an_overlap_is_a_clash_unless_a_second_pair_is_lit(tmp_path, lit, clashing):
    equipment = "site,kind,quantity,link\n" + "".join(
        f"{end},roadm_degree,{lit},AB\n" for end in "AB"
    )
    rows = "X,A,B,100G,A > B,193.1,TXP", "Y,A,C,100G,A > B > C,193.125,TXP"
    running = adopted(tmp_path, *rows, equipment=equipment)
    assert {p.name for p in running.design.demands if "slot-clash" in p.breach_kinds} == clashing
    assert [carriers(running, name)[0][1].thz for name in "XY"] == [193.1, 193.125]


@pytest.mark.parametrize(
    ("row", "words", "assumed"),
    [
        ("X,A,B,100G,A > B,199,TXP", "outside the band", "channel"),
        ("X,A,B,100G,A > B,193.5,TPX", "no card 'TPX'", "card"),
        ("X,A,B,400G,A > B,193.5,TXP", "takes no circuit of 400 Gb/s", "card"),
        ("X,A,B,100G,A > B,193.5,TXP,,,800G", "does not run 800G", "mode"),
        ("X,A,B,100G,A > B,193.1,TXP", "no room for it beside GOOD", "mode"),
    ],
)
def test_a_row_that_cannot_be_taken_as_it_stands_is_named_and_kept(tmp_path, row, words, assumed):
    running = adopted(tmp_path, "GOOD,A,B,100G,A > B,193.1,TXP", row)
    (note,) = running.notes
    assert (note.circuit, note.row) == ("X", 3)
    assert words in note.message
    assert assumed in plans(running)["X"].assumed
    assert [plan.routes[0].working for plan in running.design.demands] == [("AB",), ("AB",)]


def test_one_carrier_of_two_trunks_is_not_called_a_clash(tmp_path):
    rows = "P,A,C,10G,A > C,193.1,MXP,A > B > C,193.2", "U,A,C,10G,A > B > C,193.2,MXP"
    running = adopted(tmp_path, *rows)
    assert ([note.circuit for note in running.notes], running.design.short) == (["P"], ())
    assert carriers(running, "U")[0][1].thz == 193.2


def test_a_route_that_cannot_be_followed_is_named_and_the_rest_load(tmp_path):
    rows = "GOOD,A,B,100G,A > B,193.1", "BAD,A,D,100G,A > Nowhere > D", "NONE,A,C,100G"
    running = adopted(tmp_path, *rows)
    assert [(note.circuit, note.row) for note in running.notes] == [("BAD", 3), ("NONE", 4)]
    assert [plan.route_unknown for plan in running.design.demands] == [False, True, True]


def test_regenerators_are_assumed_only_without_a_channel(tmp_path):
    rows = (
        "SAID,A,C,400G,A > B > C,193.1,BIG,,,,B",
        "CHANNEL,A,C,400G,A > B > C,194.1,BIG",
        "BARE,A,C,400G,A > B > C,,BIG,,,400G-LH",
    )
    running = adopted(tmp_path, *rows, links=LONG_LINKS, huts=LONG_HUTS)
    assert [len(carriers(running, name)) for name in ("SAID", "CHANNEL")] == [2, 1]
    assert plans(running)["CHANNEL"].breach_kinds == ("thin-margin",)
    assert "regenerators" not in plans(running)["SAID"].assumed
    alone = adopted(tmp_path, rows[2], links=LONG_LINKS, huts=LONG_HUTS)
    assert (len(carriers(alone, "BARE")), alone.design.short) == (2, ())
    assert {"regenerators", "amplifiers"} <= set(plans(alone)["BARE"].assumed)


def test_a_town_that_no_mode_gets_past_has_a_roadm(tmp_path):
    links = "name,from,to,length_km,dpmd\nAB,A,B,900,0.8\nBC,B,C,900,0.8\n"
    running = adopted(
        tmp_path, "X,A,C,100G,A > B > C", links=links, huts=LONG_HUTS, architecture="transparent"
    )
    assert (running.design.passed_through, running.design.short) == ((), ())


def test_every_difference_from_the_equipment_list_is_named(tmp_path):
    equipment = (
        "site,kind,part,quantity,link\n"
        "A,coherent_transponder,TXP,3,\nA,roadm_degree,,1,AB\nB,roadm_degree,,1,AB\n"
        "H2,line_amplifier,,1,AB\n"
    )
    huts = "name,link,km\nH1,AB,20\nH2,AB,40\n"
    running = adopted(tmp_path, "X,A,B,100G,A > B,193.1,TXP", equipment=equipment, huts=huts)
    assert [(one.site, one.part, one.quantity) for one in running.missing] == [("B", "TXP", 1)]
    assert [(one.site, one.part, one.quantity) for one in running.idle] == [("A", "TXP", 2)]
    assert running.design.links[0].amplifier_huts == ("H2",)


def test_a_span_that_no_listed_amplifier_makes_up_is_still_adopted(tmp_path):
    parts = "Part,Type,Gain (dB),Price\nWEAK,ILA,15,9000\n"
    equipment = "site,kind,part,quantity,link\nH,line_amplifier,WEAK,1,AB\n"
    tables = {"links": "name,from,to,length_km\nAB,A,B,200", "huts": "name,link,km\nH,AB,100"}
    running = adopted(
        tmp_path, "X,A,B,100G,A > B,193.1", parts=parts, equipment=equipment, **tables
    )
    assert [(one.site, one.part) for one in running.idle] == [("H", "WEAK")]
    assert ("H", None) in [(one.site, one.part) for one in running.missing]


def test_a_newer_sheet_lists_what_was_added_moved_and_ceased(tmp_path):
    same = "SAME,A,B,100G,A > B,,TXP"
    before = adopted(
        tmp_path,
        *("GONE,A,B,100G,A > B,,TXP", same),
        *("MOVES,A,C,100G,A > C,193.1,TXP", "TUNED,C,D,100G,C > D,193.1,TXP"),
    )
    after = adopted(
        tmp_path,
        *(same, "NEW,B,C,100G"),
        *("MOVES,A,C,100G,A > B > C,193.1,TXP", "TUNED,C,D,100G,C > D,193.2,TXP"),
    )
    moves = (
        CircuitMove("MOVES", "route", "AC", "AB, BC"),
        CircuitMove("TUNED", "channel", "193.1 THz", "193.2 THz"),
    )
    assert circuit_changes(before.design, after.design) == (("NEW",), moves, ("GONE",))


def test_a_diverse_pair_keeps_the_routes_of_its_sheet():
    folder = CASES / "routes-and-diverse-pair-ignored"
    network = read_network(folder, "n").network
    running = adopted_from(folder / "demands.csv", network, "transparent")
    assert [plan.routes[0].working for plan in running.design.demands] == [("AB",), ("AC", "BC")]
    assert (running.network.diverse_pairs(), running.design.short) == ([("C1", "C2")], ())


def random_sheet(seed, parts):
    """Return a network with dark links and perhaps a splice, and circuits that ignore all rules."""
    rng = random.Random(seed)
    network = random_network(seed, nodes=7, links=11, demands=12, ring=rng.random() < 0.7)
    network = with_roles(network, N0=rng.choice([None, "splice"]))
    network = replace(network, catalog=replace(network.catalog, parts=rng.choice([(), parts])))
    graph = network.graph()

    def path(demand):
        ways = list(nx.all_simple_edge_paths(graph, demand.origin, demand.destination, 4))
        if not ways:
            return None
        links = tuple(link for *_, link in rng.choice(ways[:3]))
        inner = network.nodes_along(demand.origin, links)[1:-1]
        return RunningPath(
            links,
            thz=rng.choice([None, 193.1, 193.1, 193.16, 191.3, 199]),
            card=rng.choice([None, None, "TXP", "MXP", "BIG", "other"]),
            mode=rng.choice([None, None, None, "100G", "800G", "other"]),
            regenerators=tuple(node for node in inner if rng.random() < 0.1),
        )

    demands, circuits = {}, []
    for row in range(30):
        rate = rng.choice([10, 10, 100, 100, 400, 1600])
        demand = replace(
            rng.choice(list(network.demands.values())),
            name=f"C{row}",
            wavelengths=rng.randint(1, 3),
            gbps=rate * rng.choice([1, 1, 3]),
            client_gbps=rng.choice([rate, rate, None]),
            given="both",
        )
        demands[demand.name] = demand
        protect = path(demand) if rng.random() < 0.4 else None
        circuits.append(RunningCircuit(demand.name, Place("f", row), path(demand), protect))
    return replace(network, demands=demands), circuits


@pytest.mark.parametrize("architecture", ["transparent", "opaque"])
@pytest.mark.parametrize("seed", range(6))
def test_any_sheet_is_kept_as_it_runs(seed, architecture, tmp_path):
    parts = read_network(write_inventory(tmp_path), "n").network.catalog.parts
    network, circuits = random_sheet(seed, parts)
    running = adopt_circuits(network, circuits, architecture)
    design = running.design
    assert (verify(running.network, design), design.cost, running.idle) == ([], 0, ())

    noted = {note.circuit for note in running.notes}
    for circuit, plan in zip(circuits, design.demands, strict=True):
        stored = [(route.working, route.backup) for route in plan.routes]
        if plan.route_unknown:
            assert (plan.name in noted, stored) == (True, [])
        else:
            assert stored == [
                (circuit.working.links, circuit.protect.links if circuit.protect else ())
            ]
        if design.trunks and stored and circuit.working.thz and plan.name not in noted:
            given = pytest.approx(circuit.working.thz, abs=0.0051)
            assert given in [carrier.thz for _, carrier in carriers(running, plan.name)]

    again = adopt_circuits(running.network, circuits, architecture, design)
    assert circuit_changes(design, again.design) == ((), (), ())
    assert "coherent_transponder" not in {units.kind for units in again.missing}
    taken_back = evaluate_routes(running.network, json.loads(json.dumps(design_json(design))))
    assert (taken_back.demands, taken_back.trunks) == (design.demands, design.trunks)


def test_channels_that_are_assumed_never_clash(tmp_path):
    ends = [*combinations("ABC", 2)] * 40
    rows = (f"C{n},{a},{z},400G,{a} > {z},,BIG,,,400G-LH" for n, (a, z) in enumerate(ends))
    running = adopted(tmp_path, *rows)
    assert running.design.short == ()
    assert [link.fiber_pairs for link in running.design.links] == [2, 2, 2]
