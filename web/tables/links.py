"""Where a table's cells lead."""

from collections.abc import Callable

from flask import url_for

from inventory.items import PLURALS
from web.tables.table import Row

Href = Callable[[str, Row], str | None]


def item_url(network: str, kind: str, name: str) -> str:
    return url_for("items.item", network=network, plural=PLURALS[kind], name=name)


def planned_url(design: str, kind: str, name: str) -> str:
    """A link, demand, node or hut as one design has it."""
    if kind in ("node", "hut"):
        return url_for("design_parts.bom", design=design, site=name)
    return url_for(f"design_parts.{kind}", design=design, name=name)


def to_network(name: str, row: Row) -> str:
    return url_for("networks.network", network=name)


def to_design(design: str, row: Row) -> str:
    return url_for("designs.design", design=design)


def to_plan(plan: str, row: Row) -> str:
    return url_for("plans.plan", plan=plan)


def to_job(job: str, row: Row) -> str:
    return url_for("jobs.job", job=job)


def to_item(network: str, kind: str) -> Href:
    return lambda name, row: item_url(network, kind, name)


def to_planned(design: str, kind: str) -> Href:
    return lambda name, row: planned_url(design, kind, name)


def to_system(design: str) -> Href:
    return lambda number, row: url_for("design_parts.system", design=design, number=number)


def to_trunk(design: str) -> Href:
    return lambda number, row: url_for("trunks.trunk", design=design, number=number)


def failing_url(design: str, risk: Row) -> str:
    """The design's map with this one thing failed."""
    return url_for("designs.design", design=design, fail=f"{risk['kind']}:{risk['name']}")
