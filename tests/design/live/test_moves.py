"""Vacating a link, the reason for each move, and what commissioning would take from circuits."""

from dataclasses import replace
from datetime import date

import pytest

import fiberloom
from availability.planning import with_downtime
from design.live.losses import losses
from design.live.succession import against_live
from design.live.vacating import freed_in_words
from design.model import FreedLease, Route, Routing
from design.prices import one_costing_date
from design.verify import verify
from inventory import editing
from tests.design.live.changing import Live
from tests.design.live.ring import QUICK, commissioned, paths
from tests.design.samples import designed
from tests.support import make_network, random_network

TRIANGLE = [("AB", "A", "B", 60), ("BC", "B", "C", 60), ("AC", "A", "C", 60)]
DEMANDS = [("X", "A", "B", 1), ("Y", "A", "C", 1), ("Z", "B", "C", 1)]
# Three ways from A to B, and a spur from B to S.
THETA = [*TRIANGLE, ("AD", "A", "D", 90), ("DB", "D", "B", 90), ("BS", "B", "S", 40)]


def reasons(design):
    return {plan.name: plan.moved_because for plan in design.demands if plan.moved_because}


def on_theta(destination="B"):
    """One circuit from A, which works on AB and has its backup over C."""
    network = make_network(THETA, [("X", "A", destination, 1)])
    spur = ("BS",) * (destination == "S")
    routing = Routing({"X": (Route(1, ("AB", *spur), ("AC", "BC", *spur)),)})
    return Live(network, designed(network, "dedicated", routing))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("architecture", ["opaque", "transparent"])
def test_only_the_paths_on_a_vacated_link_move(architecture, seed):
    live = Live(random_network(seed, 4, 8, 4), architecture=architecture, protection="dedicated")
    for link in [plan.name for plan in live.design.links][:2]:
        design = live.redesign(vacate=[link])
        assert link not in [plan.name for plan in design.links]
        before, after = paths(live.design), paths(design)
        for name, [(working, backup)] in before.items():
            if link not in working + backup:
                assert after[name] == before[name] and name not in reasons(design)
                continue
            assert reasons(design)[name] == f"link {link} is being vacated"
            assert link in working or after[name][0][0] == working


@one_costing_date(date(2030, 1, 1))
def test_vacating_keeps_the_cards_and_says_what_is_freed():
    network = make_network(TRIANGLE, DEMANDS)
    lease = {"yearly_pair_price": 1461, "lease_ends": "2030-01-11"}
    network = editing.edit(network, "link", "AB", lease).network
    for name in "XYZ":  # so that each is built on its own link
        network = editing.edit(network, "demand", name, {"max_latency_ms": 0.4}).network
    direct = Live(network, architecture="transparent", protection="none")
    direct.edit(editing.edit, "demand", "X", {"max_latency_ms": ""})
    design = direct.redesign(vacate="AB")
    assert design.live_moved == ("X",)
    assert all(x.reused for x in design.equipment if x.kind == "coherent_transponder")
    assert design.freed_leases == (FreedLease("AB", 1, 1461, "2030-01-11", 40),)
    assert freed_in_words(design, "EUR") == [
        "The lease of 1 pair on AB: 1,461 EUR a year. It is owed until 2030-01-11, which is "
        "40 EUR more.",
        "ROADM degrees: 1 at A, 1 at B.",
    ]
    still_lit = replace(direct.design, options=replace(direct.design.options, vacate=("AB",)))
    assert "Link AB is lit, though it was to be vacated." in verify(direct.then, still_lit)


def test_a_circuit_with_no_other_way_is_named():
    live = on_theta("S")
    design = live.redesign(vacate="BS")
    (plan,) = design.short
    assert plan.status == "unrouted" and "link BS is being vacated" in plan.reason
    (loss,) = losses(live.baseline, live.beside(design))
    assert (loss.demand, loss.kind) == ("X", "dropped")


@pytest.mark.parametrize(
    ("edit", "options", "reason"),
    [
        ((editing.delete, "link", "AB", True), {}, "link AB was deleted"),
        ((editing.delete, "link", "AC", True), {}, "link AC was deleted"),
        ((editing.edit, "link", "AC", {"loss_db": 50}), {}, "link AC can no longer be lit"),
        ((editing.edit, "demand", "X", {"avoid": "C"}), {"keep_routes": False}, "it must avoid C"),
        (
            (editing.edit, "demand", "X", {"protection": "none"}),
            {},
            "its protection no longer asks for a backup path",
        ),
        (
            (editing.add, "risk_group", {"name": "duct", "links": "AB|AC"}),
            {"survive": "srlgs"},
            "its live paths both pass shared-risk group duct (60 km)",
        ),
        (
            (editing.edit, "link", "AC", {"yearly_pair_price": 1e6}),
            {"keep_routes": False, "horizon": 5},
            "the live routes were not kept, and the cheapest design found takes another way",
        ),
    ],
)
def test_each_move_has_its_reason(edit, options, reason):
    live = on_theta()
    live.edit(*edit)
    assert reasons(live.redesign(**options)) == {"X": reason}


def test_a_move_to_meet_a_downtime_target_says_so():
    network = make_network(THETA, [("X", "A", "B", 1)])
    built = designed(network, "none", Routing({"X": (Route(1, ("AD", "DB")),)}))
    live = Live(network, with_downtime(network, built))
    target = 0.6 * live.design.demands[0].at_most_min
    live.edit(editing.edit, "demand", "X", {"max_downtime_min": target})
    direct = with_downtime(
        live.now, designed(live.now, "none", Routing({"X": (Route(1, ("AB",)),)}))
    )
    assert direct.demands[0].target_met
    assert reasons(against_live(replace(direct, given=False), live.baseline)) == {
        "X": "its live routes are not proven to meet its downtime target"
    }


def test_a_link_without_pairs_keeps_its_circuits_and_points_to_vacating():
    live = on_theta()
    live.edit(editing.edit, "link", "AB", {"fiber_pairs": 0})
    (plan,) = live.redesign().demands
    assert plan.routes[0].working == ("AB",) and "--vacate AB" in plan.reason
    assert live.redesign(vacate="AB").short == ()


def test_a_circuit_on_a_spur_loses_part_of_its_backup():
    live = on_theta("S")
    assert losses(live.baseline, live.beside(live.redesign())) == []
    for backup, what in [
        ((), "would lose its backup"),
        (("AB", "BS"), "would no longer survive the failure of link AB (60 km)"),
    ]:
        worse = designed(live.now, "dedicated", Routing({"X": (Route(1, ("AB", "BS"), backup),)}))
        assert [loss.what for loss in losses(live.baseline, live.beside(worse))] == [what]


def test_a_diverse_pair_that_would_share_a_link_is_weakened():
    network = make_network(THETA, [("X", "A", "B", 1), ("Y", "A", "B", 1)])
    network = editing.edit(network, "demand", "X", {"diverse_from": "Y"}).network
    apart = {"X": (Route(1, ("AB",)),), "Y": (Route(1, ("AC", "BC")),)}
    live = Live(network, designed(network, "none", Routing(apart)))
    together = designed(live.now, "none", Routing(dict.fromkeys("XY", apart["X"])))
    assert [loss.what for loss in losses(live.baseline, live.beside(together))] == [
        f"would share link AB (60 km) with {other}, from which it is to be diverse"
        for other in "YX"
    ]
    cured = Live(live.now, together).redesign(keep_routes=False)
    assert {why.partition(": ")[2] for why in reasons(cured).values()} == {
        "both depended on link AB (60 km)"
    }


def test_an_older_design_warns_first_of_what_it_drops(cli, name, tmp_path, monkeypatch):
    old = commissioned(name, tmp_path)
    fiberloom.add_item(name, fiberloom.Demand("five", "D", "F", 8))
    fiberloom.edit_item(name, "demand", "one", {"wavelengths": 9})
    new = fiberloom.design(name, keep_routes=True, **QUICK)
    assert fiberloom.commission(new.id).losses == ()

    trial = cli("commission", old.id, "--dry-run", "--json")
    kinds = [(loss["demand"], loss["kind"]) for loss in trial.json["losses"]]
    assert kinds == [("five", "dropped"), ("one", "weakened")]
    assert "Circuit five is in service, and would be dropped" in trial.stderr
    with monkeypatch.context() as at_a_terminal:
        at_a_terminal.setattr("fiberloom.cli.designs.commands._is_at_terminal", lambda: True)
        assert cli("commission", old.id, input="n\n").status == 2
    assert fiberloom.live_design(name).id == new.id
    assert cli("commission", old.id).status == 0  # a script is not asked
    assert fiberloom.live_design(name).id == old.id


@pytest.mark.parametrize("architecture", ["opaque", "transparent"])
def test_a_link_is_vacated_closed_and_deleted(architecture, cli, name, tmp_path):
    live = commissioned(name, tmp_path, architecture=architecture, protection="dedicated")
    link = live.links[0].name
    assert "Did you mean" in cli("design", name, "--vacate", link.lower()).stderr
    with pytest.raises(fiberloom.NotFound, match="no link 'XY'"):
        fiberloom.submit_job(name, vacate=["XY"])

    made = cli("design", name, "--vacate", link, "--work-limit", QUICK["work_limit"])
    assert f"Because link {link} is being vacated" in made.stdout and "Frees" in made.stdout
    design = fiberloom.show(made.stdout.split()[1])
    assert (design.options.protection, design.options.vacate) == ("dedicated", (link,))
    on_link = {(x.site, x.kind) for x in design.freed_equipment if x.link == link}
    assert {site for site, _ in on_link} >= set(link)

    assert "its fiber_pairs, empty until now, becomes 0" in cli("commission", design.id).stderr
    fiberloom.add_item(name, fiberloom.Demand("five", *link, 2))
    later = fiberloom.design(name, keep_routes=True, **QUICK)
    assert link not in [plan.name for plan in later.links]
    fiberloom.delete_item(name, "demand", "five")
    fiberloom.delete_item(name, "link", link, cascade=True)
    after = fiberloom.design(name, keep_routes=True, **QUICK)
    assert (after.cost, reasons(after)) == (0, {})
