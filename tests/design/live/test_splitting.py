"""The live design is read over the pieces of links that were split."""

import random
from dataclasses import replace

import pytest

import fiberloom
from design.live.commission import installed
from design.verify import verify
from inventory import editing
from tests.design.live.changing import Live
from tests.design.live.ring import QUICK, commissioned
from tests.design.technology.transparent.test_line_parts import DEGREE, PUMP, SMALL, priced
from tests.support import make_network, random_network

TRANSPARENT = {"architecture": "transparent", "protection": "dedicated"}


def assert_nothing_changes(live):
    """The verifier accepts the design in its pieces, and it is all installed and all kept."""
    assert verify(*live.baseline.restated()) == []
    assert installed(live.now, live.baseline.in_todays_names).equipment == live.now.equipment
    again = live.redesign()
    assert (again.cost, again.live_moved, again.live_backups_moved) == (0, (), ())
    assert again.value == pytest.approx(live.design.value)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("options", [{"protection": "link"}, {"protection": "path"}, TRANSPARENT])
def test_three_splits_move_and_buy_nothing(options, seed):
    rng = random.Random(seed)
    live = Live(random_network(seed, 4, 6, 2), **options)
    for number in range(3):
        plans = live.baseline.in_todays_names.links
        plan = rng.choice([plan for plan in plans if plan.regenerator_huts] or plans)
        huts = plan.regenerator_huts or plan.amplifier_huts
        if huts and number < 2:
            live.edit(editing.split, plan.name, rng.choice(huts), None, None)
        else:
            km = live.now.links[plan.name].length_km * 0.37
            live.edit(editing.split, plan.name, None, km, f"Site {number}")
    assert_nothing_changes(live)


@pytest.mark.parametrize("parts", [(DEGREE, SMALL), (DEGREE, SMALL, PUMP)])
def test_a_hut_that_regenerates_or_has_pumps_keeps_its_equipment(parts):
    network = make_network([("AB", "A", "B", 220)], [("ba", "B", "A", 2)], priced(*parts))
    network = editing.edit(network, "hut", "AB-100", {"link": "AB", "km": 110}).network
    network = editing.delete(network, "hut", "AB-200", cascade=False).network
    live = Live(network, architecture="transparent", protection="none")
    (system,) = live.design.systems
    assert system.raman_spans if PUMP in parts else system.regenerator_huts
    live.edit(editing.split, "AB", "AB-100", None, "Mid")
    assert_nothing_changes(live)


@pytest.mark.parametrize("options", [{"protection": "none"}, TRANSPARENT])
def test_a_hut_that_two_lit_links_pass(options):
    links = [("AB", "A", "B", 200), ("CD", "C", "D", 200), ("AC", "A", "C", 300)]
    links.append(("BD", "B", "D", 300))
    network = make_network(links, [("ab", "A", "B", 3), ("dc", "D", "C", 3)])
    network = editing.delete(network, "hut", "CD-100", cascade=False).network
    network = editing.edit(network, "hut", "AB-100", {"link": "CD", "km": 100}).network
    live = Live(network, **options)
    live.edit(editing.split, "CD", "AB-100", None, "Cross")
    assert live.now.graph().degree("Cross") == 4
    assert_nothing_changes(live)


def test_pieces_may_be_renamed_turned_and_measured_again():
    live = Live(make_network([("AB", "A", "B", 250)], [("ba", "B", "A", 2)]), protection="none")
    live.edit(editing.split, "AB", "AB-100", None, "Mid")
    live.edit(editing.edit, "link", "AB-1", {"name": "West", "from": "Mid", "to": "A"})
    live.edit(editing.edit, "link", "AB-2", {"length_km": 140})
    live.edit(editing.edit, "node", "Mid", {"name": "Town"})
    (plan,) = live.baseline.followed.demands
    assert plan.routes[0].working == ("AB-2", "West")
    assert live.redesign().cost == 0


def test_commands_on_the_live_design_work_after_a_split(cli, name, tmp_path):
    live = commissioned(name, tmp_path, architecture="transparent")
    link = next(plan.name for plan in live.links if plan.working)

    def fates(failed):
        return {fate.name: fate.status for fate in fiberloom.whatif(live.id, [failed]).demands}

    before = fates(link)
    assert set(before.values()) != {"unaffected"}
    revision = fiberloom.load_network(name).revision
    done = cli("split", name, link, "--at", f"{link}-hut", "--name", "Mill", "--json")
    assert done.json["revision"] == revision + 1

    assert replace(fiberloom.show(live.id), stale=False) == live
    assert fiberloom.verify(live.id) == []
    for failed in (link, f"{link}-2", "Mill"):
        assert fates(failed) == before
    same = fiberloom.design(name, keep_routes=True, **QUICK)
    (difference,) = fiberloom.compare([live.id, same.id]).differences
    assert (same.cost, difference.routes_moved, difference.to_buy) == (0, (), ())
    assert fiberloom.commission(live.id, dry_run=True).added == 0
    assert cli("quote", name, "Mill", "D", "--gbps", 100).status == 0
    copy = fiberloom.copy_network(name, f"{name}-copy").network
    assert fiberloom.design(copy, keep_routes=True, **QUICK).live_moved == ()
