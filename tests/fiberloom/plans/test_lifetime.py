"""A plan from its making to its deletion: commissioning, edits, copies and pruning."""

from dataclasses import replace

import pytest

import fiberloom
from cypher.database import connect
from design.store import designs as design_store
from fiberloom.api.designs.live import live_inputs
from fiberloom.api.plans.forecasts import ForecastRequest
from tests.design.live import ring
from tests.fiberloom.plans.growing import QUICK, TOTAL_GBPS, count, forecast_file, ids, planned


def gbps(network):
    return sum(demand.gbps for demand in fiberloom.load_network(network).demands.values())


def test_the_years_are_commissioned_in_order_and_planned_again(network, tmp_path):
    plan = planned(network, tmp_path)
    first, second, third = ids(plan)
    with pytest.raises(fiberloom.Conflict, match=f"{first}, which is not live"):
        fiberloom.commission(second)
    trial = fiberloom.commission(first, dry_run=True)
    assert fiberloom.load_network(network).revision == plan.revision

    done = fiberloom.commission(first)
    assert done.demands_added == trial.demands_added == ("A-B 2031", "A-D 2031", "D-F 2031")
    assert (done.losses, done.warnings, gbps(network)) == ((), (), TOTAL_GBPS[0])
    assert fiberloom.load_network(network).equipment == fiberloom.design_network(second).equipment
    assert fiberloom.designs(network)[0].id == fiberloom.live_design(network).id == first
    assert count("MATCH (:Design {id: $id})-[:SERVES]->(:Demand)", id=first) == 7
    assert fiberloom.show_plan(plan.id) == plan  # not stale
    assert fiberloom.verify_plan(plan.id) == []
    assert fiberloom.work_order(first).steps == ()
    assert fiberloom.commission(first).demands_added == ()

    again = fiberloom.plan(network, forecast_file(tmp_path), **QUICK)
    assert [(year.year, year.gbps) for year in again.years] == [(2032, 3600), (2033, 5200)]
    assert fiberloom.show(again.years[0].design).live_moved == ()

    live = connect().read(lambda tx: live_inputs(tx, network))
    at_a_rate = ForecastRequest("10%", years=1).read(live, plan.options)
    assert [year.year for year in at_a_rate.years] == [2032]

    copied = fiberloom.copy_network(network, f"{network}-copy")
    assert fiberloom.plans(copied.network) == []
    assert fiberloom.verify(copied.live_design) == []
    assert ring.paths(fiberloom.show(copied.live_design)) == ring.paths(fiberloom.show(first))

    fiberloom.commission(second)
    assert gbps(network) == TOTAL_GBPS[1]
    assert fiberloom.prune(network, 0).plans == (again.id,)  # the other has the live year
    assert fiberloom.delete_plan(plan.id) == second
    assert not fiberloom.is_design(first) and not fiberloom.is_design(third)
    assert (fiberloom.live_design(network).plan, fiberloom.verify(second)) == (None, [])
    assert fiberloom.design(network, keep_routes=True, **ring.QUICK).cost == 0


def test_growth_follows_edits_of_the_inventory(network, tmp_path):
    plan = planned(network, tmp_path, architecture="transparent")
    first, second, _ = ids(plan)
    steps = len(fiberloom.work_order(second).steps)
    fiberloom.edit_item(network, "node", "D", {"name": "Delta"})
    assert fiberloom.show_plan(plan.id).stale
    order = fiberloom.work_order(second)
    assert len(order.steps) == steps
    assert "A-D 2032" in {name for step in order.steps for name in step.circuits}
    assert "Delta" in {step.site for step in order.steps}

    fiberloom.add_item(
        network, "demand", {"name": "A-D 2031", "origin": "A", "destination": "C", "gbps": 100}
    )
    with pytest.raises(fiberloom.Conflict, match="other demands under names"):
        fiberloom.commission(first)
    fiberloom.edit_item(network, "demand", "A-D 2031", {"name": "other"})
    fiberloom.commission(first)
    demands = fiberloom.load_network(network).demands
    assert (demands["A-D 2031"].destination, demands["A-D 2031"].gbps) == ("Delta", 200)

    # Growth that has joined the inventory is ceased and renamed as any other demand is.
    fiberloom.delete_item(network, "demand", "D-F 2031")
    fiberloom.edit_item(network, "demand", "A-B 2031", {"name": "customer"})
    redesign = fiberloom.design(network, keep_routes=True, **ring.QUICK)
    assert (redesign.live_demands, redesign.live_moved) == (6, ())
    added = fiberloom.commission(second).demands_added
    assert added == ("A-B 2032", "A-D 2032", "B-F 2032")


def test_a_plan_is_stored_kept_and_deleted_whole(network, tmp_path, monkeypatch, cli):
    fiberloom.import_network(ring.write(tmp_path / "ring"), network)
    network_id = fiberloom.load_network(network).id

    def nodes():
        return count("MATCH (:Fiberloom {network_id: $id})", id=network_id)

    before, verify = nodes(), design_store.verify
    with (
        monkeypatch.context() as patch,
        pytest.raises(fiberloom.FiberloomError, match="not stored"),
    ):
        spoil = lambda design: replace(design, cost=1) if design.year_before else design  # noqa: E731
        patch.setattr(design_store, "verify", lambda own, design: verify(own, spoil(design)))
        fiberloom.plan(network, "30%", years=2, **QUICK)
    assert nodes() == before

    plan = fiberloom.plan(network, "30%", years=2, name="kept", **QUICK)
    made = fiberloom.load_plan(plan.id)
    fiberloom.edit_item(network, "demand", "one", {"wavelengths": 8})
    pruned = fiberloom.prune(network, 0)
    assert (pruned.plans, pruned.designs, pruned.revisions) == ((), (), ())
    assert fiberloom.load_plan(plan.id).networks == made.networks

    edited = nodes()
    assert cli("delete", plan.id, "--yes", "--json").json["deleted"] == "plan"
    assert count("MATCH (n {network_id: $id}) WHERE n:Plan OR n.design_id > ''", id=network_id) == 0
    assert before < nodes() < edited
    with pytest.raises(fiberloom.NotFound, match="no plan"):
        fiberloom.show_plan(plan.id)


def test_an_altered_plan_does_not_verify(network, tmp_path, database, cli):
    fiberloom.import_network(ring.write(tmp_path / "ring"), network)
    plan = fiberloom.plan(network, "30%", years=2, **QUICK)

    def alter(cypher):
        database.write(
            lambda tx: tx.rows(f"MATCH (p:Plan {{id: $id}}) {cypher}", id=plan.id), network
        )
        return cli("verify", plan.id)

    assert "its years add up to" in alter("SET p.present_value = p.present_value + 1000").stdout
    more = "MATCH (p)-->(:Design)-[:SERVES]->(d:PlannedDemand) SET d.wavelengths = 500"
    assert f"In {plan.years[0].year}: " in alter(more).stdout
    outcome = alter("MATCH (p)-[year:HAS_YEAR]->() WITH year LIMIT 1 DELETE year")
    assert (outcome.status, "has 1 of its 2 years" in outcome.stdout) == (1, True)

    fiberloom.delete_network(network)
    assert count("MATCH (n:Fiberloom {network: $name})", name=network) == 0
