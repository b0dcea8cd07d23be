"""Work orders, carried out step by step."""

import random
from dataclasses import replace

import pytest

from design.adoption.adopt import adopt_circuits
from design.live.commission import with_equipment_of
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.reports.site_sheets import sheets_of
from design.reports.work_order.make import make_work_order
from inventory.circuit_sheets.reading import read_circuit_sheets
from inventory.importing.reading import read_network
from inventory.items import demand_of, with_items, with_traffic_settled
from inventory.model import Demand
from tests.design.reports.work_order.crew import Crew
from tests.support import EXAMPLES, random_network

LINKS = "name,from,to,length_km\nAB,A,B,60\nBC,B,C,60\nCD,C,D,60\nDA,D,A,60\nAC,A,C,70\n"
HEADER = "Circuit ID,A End,Z End,Rate,Route,Frequency (THz),Protect route,Protect frequency (THz)\n"


def designed(network, **options):
    asked = DesignOptions(work_limit=0.01, **options)
    return optimise(network, asked, Monitor(asked.seconds))


def carried_out(today, live, new):
    order = make_work_order(today, live, new)
    Crew(today, live, new).carry_out(order)
    return order


def seeded_pair(seed, architecture):
    """A live design, and one made afresh after some demands have gone, changed and come."""
    rng = random.Random(seed)
    network = random_network(seed, nodes=6, links=8, demands=0)

    def with_demands(base, kept, names):
        more = [Demand(x, *rng.sample(list(base.nodes), 2), rng.randint(1, 9)) for x in names]
        return with_traffic_settled(with_items(base, "demand", [*kept, *more]))

    def options():
        schemes = ["none", "dedicated", "path"] + ["link"] * (architecture == "opaque")
        grooms = architecture == "transparent" and rng.random() < 0.3
        return {"architecture": architecture, "protection": rng.choice(schemes), "groom": grooms}

    network = with_demands(network, [], "abcde")
    first = options()
    live = designed(network, **first)
    kept = [
        replace(one, wavelengths=rng.choice([one.wavelengths] * 2 + [rng.randint(1, 9)]))
        for one in rng.sample(list(network.demands.values()), 4)
    ]
    today = with_demands(with_equipment_of(network, live), kept, "fg")
    new = designed(today, **rng.choice([first, first, options()]))
    return today, (network, live), (today, new)


def seeded_pair_with_cards(seed):
    """Small circuits that share muxponders, and may change trunk at hubs."""
    rng = random.Random(seed)
    files = [
        *(EXAMPLES / "nz" / f"{x}.csv" for x in ("nodes", "links")),
        EXAMPLES / "prices/parts.csv",
    ]
    catalog = read_network(files, "nz").network.catalog
    network = random_network(seed, nodes=5, links=7, demands=0, catalog=catalog)
    rates = rng.choices([10, 10, 10, 100], k=16)
    circuits = [
        demand_of(f"c{n}", *rng.sample(list(network.nodes), 2), gbps=rate, client_gbps=rate)
        for n, rate in enumerate(rates)
    ]

    def built(base, demands):
        base = with_traffic_settled(with_items(base, "demand", demands))
        protection = rng.choice(["none", "none", "dedicated", "path"])
        grooms = protection != "dedicated" and rng.random() < 0.7
        return base, designed(base, architecture="transparent", protection=protection, groom=grooms)

    live = built(network, circuits[:12])
    new = built(with_equipment_of(*live), circuits[3:])
    return new[0], live, new


@pytest.mark.parametrize("architecture", ["opaque", "transparent"])
@pytest.mark.parametrize("seed", range(4))
def test_the_steps_lead_to_the_new_design(seed, architecture):
    assert carried_out(*seeded_pair(seed, architecture)).steps


@pytest.mark.parametrize("seed", range(3))
def test_the_steps_lead_to_the_new_cards_and_hubs(seed):
    assert carried_out(*seeded_pair_with_cards(seed)).steps


@pytest.fixture
def between(tmp_path):
    """Return the inventory and the designs of two circuit sheets, with some idle cards."""
    (tmp_path / "links.csv").write_text(LINKS)
    fiber = read_network([tmp_path / "links.csv"], "square").network

    def adopted(rows):
        (tmp_path / "circuits.csv").write_text(HEADER + "\n".join(rows))
        read = read_circuit_sheets([tmp_path / "circuits.csv"], fiber)
        result = adopt_circuits(read.network, read.circuits)
        return result.network, result.design

    def designs(before, after, idle=0):
        live, (network, design) = adopted(before), adopted(after)
        units = with_equipment_of(live[0], design).equipment.values()
        more = (replace(x, quantity=x.quantity + idle * ("transponder" in x.kind)) for x in units)
        return with_items(network, "equipment", more), live, (network, design)

    return designs


def story(order, site="A"):
    return [(x.action, *x.circuits, x.thz) for x in order.steps if x.site == site and x.role]


def test_a_new_path_is_lit_before_the_old_one_is_freed(between):
    order = carried_out(*between(["x,A,C,100G,A>C,193.1"], ["x,A,C,100G,A>B>C,193.2"], idle=1))
    assert story(order) == [("tune", "x", 193.2), ("move", "x", 193.2), ("recover", "x", 193.1)]
    assert {step.warning for step in order.steps} == {
        None,
        "INTERRUPTS x briefly, while it is patched over.",
    }
    last = [step for step in order.steps if step.step == order.steps[-1].step]
    assert {(step.action, step.link) for step in last} == {("recover", "AC")}


def test_circuits_on_one_card_move_together(between):
    before, after = ([f"{x},A,C,10G,A>C,{thz}" for x in "xyz"] for thz in (193.1, 193.2))
    order = carried_out(*between(before, after, idle=1))
    assert [step[:-1] for step in story(order)] == [
        (x, *"xyz") for x in ("tune", "move", "recover")
    ]


def test_without_an_idle_card_the_circuits_own_is_retuned(between):
    order = carried_out(*between(["x,A,C,100G,A>C,193.1"], ["x,A,C,100G,A>C,193.2"]))
    assert story(order) == [("tune", "x", 193.2)]
    assert order.steps[0].warning.startswith("INTERRUPTS x while the cards are retuned")


def test_one_waits_for_the_slots_of_another(between):
    before = ["x,A,C,100G,A>C,193.1", "y,A,B,100G,A>C>B,193.2"]
    after = ["x,A,C,100G,A>C,193.2", "y,A,B,100G,A>C>B,193.3"]
    order = carried_out(*between(before, after, idle=1))
    assert [name for _, name, _ in story(order)] == ["y"] * 3 + ["x"] * 3
    assert not any(step.still_down for step in order.steps)


def test_only_one_of_a_ring_is_kept_down(between):
    ends = ["w,A,D,100G,A>C>D", "x,A,C,100G,A>C", "y,A,B,100G,A>C>B"]
    before = [f"{row},{thz}" for row, thz in zip(ends, (193.4, 193.1, 193.2), strict=True)]
    after = [f"{row},{thz}" for row, thz in zip(ends, (193.4, 193.2, 193.1), strict=True)]
    order = carried_out(*between(before, after, idle=2))
    assert len({name for step in order.steps for name in step.still_down}) == 1
    assert order.interrupted == ["x", "y"]
    (_, until) = order.steps[0].warning.removesuffix(".").split(" until step ")
    assert int(until) == max(step.step for step in order.steps if step.still_down)


def test_a_protected_circuit_moves_one_path_at_a_time(between):
    before, after = ["x,A,C,100G,A>C,193.1,A>B>C,193.1"], ["x,A,C,100G,A>C,193.2,A>B>C,193.2"]
    order = carried_out(*between(before, after))
    assert order.interrupted == []
    assert len({step.step for step in order.steps if step.unprotects == ("x",)}) == 2


def test_a_roadm_that_is_cut_into_a_live_line_interrupts_it(between):
    through = "x,A,C,100G,A>B>C,193.1"
    today, live, new = between([through], [through, "y,A,B,100G,A>B,193.2"])
    order = carried_out(today, live, new)
    assert {step.site for step in order.steps if step.interrupts} == {"B"}
    assert order.interrupted == ["x"]
    channels = sheets_of(*new, [("node", "A")], live)[0].channels
    assert [(one.thz, one.new) for one in channels] == [(193.1, False), (193.2, True)]


def test_sheets_mark_only_new_patches(between):
    through = "x,A,C,100G,A>B>C,193.1"
    _, live, new = between([through], [through, "y,A,C,100G,A>D>C,193.2"])
    sheets = sheets_of(*new, [("node", "B"), ("node", "D")], live)
    assert [patch.new_pairs for sheet in sheets for patch in sheet.patches] == [0, 1]


def test_a_circuit_that_ends_is_named(between):
    stays = "x,A,C,100G,A>C,193.1"
    order = carried_out(*between([stays, "y,A,B,100G,A>B,193.2"], [stays]))
    assert order.steps[0].warning == "INTERRUPTS y for good."
    assert {step.action for step in order.steps} == {"recover"}
