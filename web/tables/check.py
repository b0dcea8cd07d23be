"""The tables of a network's Check tab. Each finding leads to its items, the map and its cures."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from flask import g, url_for

from fiberloom.api.designs.sheets import risk_record
from fiberloom.api.inventory.findings import new_link
from fiberloom.api.inventory.results import CheckResult, Finding, ItemName
from fiberloom.api.inventory.topics import TOPICS
from fiberloom_common.remedies import Remedy
from inventory.model import Network
from inventory.resilience.risks import Risk
from web.remedies.places import remedy_url
from web.tables.design import risk_columns
from web.tables.links import item_url, to_item
from web.tables.table import Column, Row, Table, numbers

_MOST_CURES = 3  # of one finding. Each other item has an Edit button on its own page
_ON_THE_MAP = ("node", "link", "hut")


def findings_table(network: Network, result: CheckResult) -> Table:
    """Return the table of all findings but the shared risks, which are among the weak points."""
    columns = [
        Column("level", "Level", facet=True, badge=True),
        Column("topic", "Topic", TOPICS.__getitem__, facet=True),
        Column("kind", "Kind", on_page=False),
        Column("name", "Name", on_page=False),
        Column("message", "Finding"),
        *_leading_on(network.name),
    ]
    rows = [
        {
            "level": "fault" if one.fault else "warning",
            "topic": one.topic,
            "kind": one.kind,
            "name": one.name,
            "message": one.message,
            **_leads(network, one.items, one.remedies),
        }
        for one in result.findings
        if one.kind != "shared-risk"
    ]
    empty = "No bridge, no cut node, and every link can be lit."
    return Table("findings", "Findings", columns, rows, empty)


def topic_tables(findings: Table, risks: Table, live_risks: Table) -> dict[str, Table]:
    """Return a table for each topic that has findings, the most important first."""
    columns = [column for column in findings.columns if column.key not in ("level", "topic")]
    tables = {
        topic: replace(
            findings,
            title=title,
            columns=columns,
            rows=[row for row in findings.rows if row["topic"] == topic],
        )
        for topic, title in TOPICS.items()
    }
    briefly = [column for column in risks.columns if column.key != "remedy"]  # the cure says it
    tables |= {"weak-point": replace(risks, columns=briefly), "live-risk": live_risks}
    return {topic: table for topic, table in tables.items() if table.rows}


def risks_table(network: Network, result: CheckResult) -> Table:
    """Return the table of weak points, in which bridges in a row are one stretch."""
    found = {(one.kind, one.items[0]): one for one in result.findings if one.topic == "weak-point"}

    def row(risk: Risk) -> Row:
        item = ItemName("risk_group" if risk.kind == "srlg" else risk.kind, risk.name)
        if risk.kind == "link":
            remedies: Sequence[Remedy] = [new_link(risk.nodes[0], risk.nodes[-1])]
        else:
            remedies = found["shared-risk" if risk.shared else "cut-node", item].remedies
        return risk_record(risk) | _leads(network, [item], remedies, risk.links)

    def to_what(label: str, row: Row) -> str:
        return item_url(network.name, *row["item_names"][0])

    cures, on_map, _ = _leading_on(network.name)
    of_risk = risk_columns(to_item(network.name, "demand"), to_item(network.name, "link"))
    columns = [
        Column("what", "One failure of", href=to_what),
        *(replace(one, on_page=False) if one.key == "links" else one for one in of_risk),
        cures,
        on_map,
    ]
    return Table("risks", TOPICS["weak-point"], columns, list(map(row, result.risks)))


def live_risks_table(network: Network, result: CheckResult) -> Table:
    def row(finding: Finding) -> Row:
        demands = {"count": len(finding.demands), "demands": list(finding.demands)}
        return {"name": finding.name} | demands | _leads(network, finding.items, finding.remedies)

    cures, on_map, items = _leading_on(network.name)
    columns = [
        Column("name", "One failure of", href=items.href),
        numbers("count", "Live demands"),
        Column("demands", "Which", href=to_item(network.name, "demand")),
        cures,
        on_map,
    ]
    rows = [row(one) for one in result.findings if one.topic == "live-risk"]
    return Table("live_risks", TOPICS["live-risk"], columns, rows)


def _leading_on(network: str) -> list[Column]:
    """Return the columns whose cells `_leads` gives."""

    def to_named(name: str, row: Row) -> str:
        return next(item_url(network, *item) for item in row["item_names"] if item[1] == name)

    def to_map(place: str, row: Row) -> str:
        return url_for("networks.network", network=network, show=place)

    def to_cure(words: str, row: Row) -> str | None:
        return _cure_url(network, row["cure_remedies"][words])

    return [
        Column("cures", "Cure", href=to_cure, optional=True),
        Column("map", "Map", lambda place: "Show", to_map, optional=True),
        Column("items", "Where", href=to_named, optional=True),
    ]


def _leads(
    network: Network,
    items: Sequence[ItemName],
    remedies: Sequence[Remedy],
    links: Iterable[str] = (),
) -> dict[str, Any]:
    """`links` stand for an item that has no place of its own on the map."""
    cures = {}
    for remedy in remedies[:_MOST_CURES]:
        words = _in_words(remedy)
        is_alternative = remedy.action != remedies[0].action
        cures[f"or {words[0].lower()}{words[1:]}" if is_alternative else words] = remedy
    return {
        "items": [item.name for item in items],
        "map": _place_of(network, items[0], links) if items else None,
        "cures": list(cures),
        "item_names": [(item.kind, item.name) for item in items],
        "cure_remedies": cures,
    }


def _place_of(network: Network, item: ItemName, links: Iterable[str]) -> str | None:
    """Return what the map shows for an item, as its address has it."""
    if item.kind in _ON_THE_MAP:
        return f"{item.kind}:{item.name}"
    if item.kind == "demand":
        return f"node:{network.demands[item.name].origin}"
    if item.kind == "equipment":
        unit = network.equipment[item.name]
        return f"{unit.site_kind}:{unit.site}"
    links = links or (x.name for x in network.links.values() if item.name in x.srlgs)
    return next((f"link:{name}" for name in links), None)


def _in_words(remedy: Remedy) -> str:
    match remedy.action, remedy.arguments, remedy.options:
        case "merge", (stays, *others), _:
            return f"Merge {' and '.join(others)} into {stays}"
        case "join", (), _:
            return "Join the gaps on the map"
        case "join", (node, link), _:
            return f"Join {node} to {link}"
        case "add", ("link",), {"from": source, "to": target}:
            return f"Add a link from {source}" + (f" to {target}" if target else "")
        case "add", ("hut",), {"km": km}:
            return f"Add a hut at km {km}"
        case "edit", ("catalog",), _:
            return "Edit the catalog"
        case "edit", (_, name), _:
            return f"Edit {name}"
    return "Design round it"


def _cure_url(network: str, remedy: Remedy) -> str | None:
    """Return the form that a cure fills in, or None for a visitor who may change nothing."""

    def on_map(tool: str, **filled: Any) -> str:
        return url_for("networks.network", network=network, tool=tool, **filled)

    if not g.visitor.can_plan:
        return None
    match remedy.action, remedy.arguments:
        case "join", ():
            return on_map("join")
        case "join", (node, link):
            return on_map("join", node=node, to=f"link:{link}")
        case "add", (kind,):
            return on_map(kind, **remedy.options)
        case "edit", ("catalog",):
            return url_for("networks.catalog", network=network)
        case "edit", (kind, name):
            anchor = "".join(f"#field-{column}" for column in remedy.options)
            return f"{item_url(network, kind, name)}/edit{anchor}"
    return remedy_url(remedy)
