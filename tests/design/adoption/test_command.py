"""`fiberloom adopt` stores everything or nothing, and drops no circuit unasked."""

from dataclasses import replace
from unittest import mock

import pytest

import fiberloom
from design.adoption import adopt
from tests.design.adoption.sheets import write_inventory, write_sheet
from tests.support import public

CARRIER = (
    *("sites.csv", "spans.csv", "amplifier-sites.csv", "installed.csv"),
    *("catalog.toml", "prices-vendor-a.csv"),
)
ONE, TWO = "ONE,A,B,100G,A > B,193.1,TXP", "TWO,B,C,100G,B > C,193.1,TXP"


@pytest.fixture
def network(database, name, tmp_path):
    fiberloom.import_network(write_inventory(tmp_path), name)
    yield name
    fiberloom.delete_network(name)


def stored(network):
    return fiberloom.load_network(network), [one.id for one in fiberloom.designs(network)]


def test_a_carriers_files_load_unedited(cli, name):
    folder = public("carrier")
    assert cli("import", *(folder / file for file in CARRIER), "--network", name).status == 0
    printed = cli("adopt", name, folder / "circuits.csv", "--json").json
    demands = fiberloom.load_network(name).demands.values()
    cards = sum(node["transponders"] for node in printed["nodes"])
    truth = f"{len(demands)} circuits, {sum(d.gbps for d in demands):.0f} Gb/s, {cards} cards"
    assert truth == (folder / "TRUTH.txt").read_text().splitlines()[0]
    assert (printed["cost"], printed["missing_equipment"], printed["idle_equipment"]) == (0, [], [])
    thin = [plan["name"] for plan in printed["demands"] if "thin-margin" in plan["breach_kinds"]]
    assert thin == ["C014", "C079"]

    shown = cli("show", fiberloom.live_design(name).id, "--json").json
    assert shown == {key: printed[key] for key in shown} | {"warnings": shown["warnings"]}
    assert (shown["stale"], fiberloom.verify(shown["id"])) == (False, [])
    taken_back = fiberloom.design_json(fiberloom.evaluate(name, printed))
    assert (taken_back["demands"], taken_back["trunks"]) == (shown["demands"], shown["trunks"])
    fiberloom.delete_network(name)


def test_a_dry_run_gives_the_same_report_and_stores_nothing(cli, network, tmp_path):
    sheet, before = write_sheet(tmp_path, ONE, "LOST,A,D,100G,A > X > D"), stored(network)
    dry = cli("adopt", network, sheet, "--dry-run")
    assert stored(network) == before
    real = cli("adopt", network, sheet)
    assert "row 3 (LOST)" in dry.stderr
    assert dry.stderr == real.stderr
    assert dry.stdout.splitlines()[1:-1] == real.stdout.splitlines()[1:-1]


def test_live_circuits_are_ceased_only_with_replace(cli, network, tmp_path):
    fiberloom.adopt(network, write_sheet(tmp_path, ONE, TWO))
    fiberloom.add_item(network, fiberloom.Demand("PLANNED", "A", "D", 1))
    newer, before = write_sheet(tmp_path, ONE, "NEW,A,C,100G,A > C,193.1,TXP"), stored(network)
    assert "TWO" in cli("adopt", network, newer).refusal
    assert fiberloom.adopt(network, newer, dry_run=True).needs_replace
    assert stored(network) == before

    adoption = fiberloom.adopt(network, newer, replace=True)
    assert (adoption.added, adoption.ceased, adoption.removed) == (("NEW",), ("TWO",), ("PLANNED",))
    assert set(fiberloom.load_network(network).demands) == {"ONE", "NEW"}
    assert fiberloom.live_design(network).id == adoption.design.id


def test_a_demand_that_was_never_in_service_stays_and_is_named(network, tmp_path):
    fiberloom.add_item(network, fiberloom.Demand("PLANNED", "A", "D", 1))
    adoption = fiberloom.adopt(network, write_sheet(tmp_path, ONE))
    (plan,) = adoption.design.short
    assert (plan.name, plan.status, plan.route_unknown) == ("PLANNED", "unrouted", False)
    assert any("PLANNED" in warning for warning in adoption.warnings)


def test_nothing_is_stored_if_the_last_step_fails(network, tmp_path):
    def mispriced(*arguments):
        running = real(*arguments)
        return replace(running, design=replace(running.design, cost=1.0))

    real, before = adopt.adopt_circuits, stored(network)
    with (
        mock.patch.object(adopt, "adopt_circuits", mispriced),
        pytest.raises(fiberloom.FiberloomError, match="verification"),
    ):
        fiberloom.adopt(network, write_sheet(tmp_path, ONE))
    assert stored(network) == before
