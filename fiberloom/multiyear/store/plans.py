"""Saves, loads, lists and deletes plans. Each year is a design, which `design.store` keeps."""

from dataclasses import replace
from typing import Any

from cypher import deleting
from cypher.database import Transaction
from cypher.gone import fate_of
from design.live.planned import with_planned_items
from design.model import network_of
from design.store import designs as design_store
from design.store.designs import design_uid
from design.store.properties import options_from
from fiberloom.multiyear.model import Plan, PlanRates, PlanWithDesigns, PlanYear
from fiberloom_common.errors import FiberloomError, InputError, NotFound, did_you_mean
from fiberloom_common.records import from_properties, known, to_properties
from inventory.model import Network
from inventory.store.networks import load_network, network_uid

_CREATE = """
MATCH (network:Fiberloom {uid: $network})
CREATE (plan:Fiberloom:Plan)-[:OF]->(network) SET plan = $properties
WITH plan UNWIND $years AS row
MATCH (design:Fiberloom {uid: row.design})
CREATE (plan)-[year:HAS_YEAR]->(design) SET year = row.properties"""

_WITH_YEARS = """
RETURN properties(plan) AS header, COLLECT {
    MATCH (plan)-[year:HAS_YEAR]->(design)
    RETURN year {.*, design: design.id, stale: design.stale} ORDER BY year.year
} AS years"""


class DamagedPlan(FiberloomError):
    """Someone has changed a plan's node or its relationships, so that it no longer reads as one."""

    def __init__(self, plan_id: str, fault: str) -> None:
        super().__init__(
            f"Plan {plan_id} was altered in the database. {fault} Delete it, or restore a backup."
        )
        self.fault = fault


def plan_uid(plan_id: str) -> str:
    return f"plan:{plan_id}"


def save_plan(tx: Transaction, inventory: Network, made: PlanWithDesigns) -> Plan:
    """Store a plan and its years against the inventory that it was made from, and give it an id."""
    plan_id = design_store.new_id(tx, inventory.name, "plan")
    years: list[PlanYear] = []
    for year, network, design in zip(made.plan.years, made.networks, made.designs, strict=True):
        design = replace(with_planned_items(design, network, inventory), plan=plan_id)
        if years:
            design = replace(design, year_before=years[-1].design, live_design=years[-1].design)
        design = replace(design, year=year.year)
        own_network = network_of(inventory, design)  # as it will be read back
        design = design_store.save_design(tx, own_network, design, f"{plan_id}-{year.year}")
        years.append(replace(year, design=design.id))
    plan = replace(
        made.plan, id=plan_id, created=design_store.now(), stale=design.stale, years=tuple(years)
    )
    tx.rows(
        _CREATE,
        network=network_uid(inventory.name),
        properties=_header(plan) | {"uid": plan_uid(plan_id), "network_id": inventory.id},
        years=[
            {"design": design_uid(year.design), "properties": to_properties(year, "design")}
            for year in years
        ],
    )
    return plan


def load_plan(tx: Transaction, plan_id: str) -> Plan:
    """Return a stored plan. Raise `NotFound`, or `DamagedPlan` if it was altered."""
    return _plan(**_row(tx, plan_id))


def load_with_designs(tx: Transaction, plan_id: str) -> PlanWithDesigns:
    """Return a plan with each year's design and network."""
    plan = load_plan(tx, plan_id)
    inventory = load_network(tx, plan.network, plan.revision)
    designs = tuple(design_store.load_design(tx, year.design) for year in plan.years)
    return PlanWithDesigns(plan, designs, tuple(network_of(inventory, one) for one in designs))


def plan_exists(tx: Transaction, plan_id: str) -> bool:
    return bool(tx.rows("MATCH (plan:Fiberloom {uid: $uid}) RETURN plan.id", uid=plan_uid(plan_id)))


def list_plans(tx: Transaction, network: str | None = None) -> list[Plan]:
    """List the plans of one network, or of all, newest first."""
    rows = tx.rows(
        f"""MATCH (plan:Fiberloom:Plan) WHERE $network IS NULL OR plan.network = $network
        {_WITH_YEARS} ORDER BY plan.created DESC, plan.id""",
        network=network,
    )
    # A read is no snapshot: a plan that is being deleted may have lost its years.
    return [_plan(**row) for row in rows if len(row["years"]) == row["header"].get("year_count")]


def delete_plan(tx: Transaction, plan_id: str) -> tuple[str, str | None]:
    """Hide a plan and its years. A year that is live stays, as a design of its own.

    Return the name of the network, where the caller must sweep up, and the id of that year.
    """
    row = _row(tx, plan_id)
    network = row["header"]["network"]
    years = [year["design"] for year in row["years"]]
    live = design_store.live_design_id(tx, network)
    if live and live in years:
        years.remove(live)
        query = "MATCH (d:Fiberloom {uid: $uid}) REMOVE d.plan, d.year_before"
        tx.rows(query, uid=design_uid(live))
    else:
        live = None
    deleting.hide(tx, network, "design", [plan_uid(plan_id), *map(design_uid, years)])
    return network, live


def _header(plan: Plan) -> dict[str, Any]:
    """Return the properties of a plan's own node. `gap` is only for queries."""
    return {
        **to_properties(plan, "options", "rates", "years", "stale"),
        **to_properties(plan.rates),
        **{f"option_{name}": value for name, value in to_properties(plan.options).items()},
        "year_count": len(plan.years),
        "gap": plan.gap,
    }


def _row(tx: Transaction, plan_id: str) -> dict[str, Any]:
    """Return a plan's `header` and `years` as they are stored, or raise `NotFound` with a hint."""
    if rows := tx.rows(
        f"MATCH (plan:Fiberloom {{uid: $uid}}) {_WITH_YEARS}", uid=plan_uid(plan_id)
    ):
        return rows[0]
    ids = [row["id"] for row in tx.rows("MATCH (plan:Fiberloom:Plan) RETURN plan.id AS id")]
    hint = fate_of(tx, plan_uid(plan_id)) or did_you_mean(plan_id, ids)
    raise NotFound(
        f"There is no plan {plan_id!r}. {hint}".rstrip() + " `fiberloom plans` lists them."
    )


def _plan(header: dict[str, Any], years: list[dict[str, Any]]) -> Plan:
    plan_id = header["uid"].removeprefix(plan_uid(""))
    if len(years) != header.get("year_count"):
        raise DamagedPlan(plan_id, f"It has {len(years)} of its {header.get('year_count')} years.")
    options = {
        key.removeprefix("option_"): value
        for key, value in header.items()
        if key.startswith("option_")
    }
    try:
        return from_properties(
            Plan,
            header,
            "the plan",
            options=options_from(options),
            rates=PlanRates(**known(PlanRates, header)),
            years=[from_properties(PlanYear, year, "one of its years") for year in years],
            stale=years[-1]["stale"],
        )
    except (ValueError, TypeError, InputError) as error:
        fault = f"Its graph does not form a plan: {str(error).rstrip('.')}."
        raise DamagedPlan(plan_id, fault) from error
