"""A network's audit: the findings, and one of them on the map."""

from collections.abc import Sequence
from functools import lru_cache

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from availability.audit import wording
from availability.audit.model import HEADINGS, Audit, AuditFinding
from cypher.database import connect
from design.store.designs import live_design_id
from web import formats, loading
from web.maps.audit import finding_map
from web.responses import respond
from web.tables.links import to_item
from web.tables.table import Column, Row, Table, numbers
from web.urls import is_api, page_and_api, with_arguments

blueprint = Blueprint("audit", __name__)

_PAGE = "networks/audit.html"


@page_and_api(blueprint, "/networks/<name:network>/audit")
def audit(network: str) -> ResponseReturnValue:
    summary, inventory = loading.network_summary(network), loading.inventory(network)
    live = connect().read(lambda tx: live_design_id(tx, network))
    if live is None and not is_api():
        return render_template(_PAGE, summary=summary, audit=None)
    result = _audit(inventory, live)
    # An address may outlive its finding, and then shows the first.
    by_number = {str(number): number for number in range(1, len(result.findings) + 1)}
    number = by_number.get(request.args.get("finding", ""), 1)
    shown = result.findings[number - 1] if result.findings and not is_api() else None
    return respond(
        _PAGE,
        [findings_table(network, result.findings, on_map=True)],
        lambda: fiberloom.audit_json(result),
        summary=summary,
        audit=result,
        headline=wording.headline(result),
        notes=wording.notes(result),
        number=number,
        shown=shown,
        heading=shown and HEADINGS[shown.kind],
        drawn=shown and finding_map(inventory.network, shown),
    )


@lru_cache(4)  # each finding that is chosen asks again
def _audit(inventory: loading.Inventory, live: str | None) -> Audit:
    return fiberloom.audit(inventory.name)


def findings_table(network: str, findings: Sequence[AuditFinding], on_map: bool = False) -> Table:
    """Return the table of an audit's findings. Without `on_map`, they are a job's new ones."""

    def to_map(number: str, row: Row) -> str:
        return with_arguments({"finding": number, "table": None})

    def to_audit(kind: str, row: Row) -> str:
        return url_for("audit.audit", network=network, kind=kind)

    headings = {str(kind): heading for kind, heading in HEADINGS.items()}
    columns = [
        Column("number", "On the map", "Show {}".format, to_map, on_page=on_map),
        Column("kind", "Finding", headings.__getitem__, None if on_map else to_audit, facet=True),
        Column("demands", "Circuits", href=to_item(network, "demand") if on_map else None),
        Column("shared", "Shared", optional=True),
        numbers("minutes_per_year", "Known min a year", formats.tenths, optional=True),
        Column("avoidable", "Other fiber avoids it", optional=True),
        Column("message", "What is wrong"),
    ]
    rows = [
        {
            "number": number,
            "kind": finding.kind,
            "demands": finding.demands,
            "shared": [risk.name for risk in finding.shared],
            "minutes_per_year": finding.minutes_per_year,
            "avoidable": finding.avoidable,
            "message": finding.message,
        }
        for number, finding in enumerate(findings, 1)
    ]
    title = "Findings" if on_map else "New findings of the audit"
    return Table("findings", title, columns, rows, "There are none.")
