"""Lists of nodes, links, huts, demands, equipment and risk groups, and a page for each."""

from dataclasses import replace

from flask import Blueprint
from flask.typing import ResponseReturnValue

import fiberloom
from cypher.database import connect
from inventory.items import KINDS, PLURALS, Item, find_item, group_links, records_of, references
from inventory.model import Demand, Installed, Link, Network, RiskGroup
from web import loading, store
from web.responses import respond
from web.tables.inventory import changes_table, designs_table, items_table
from web.tables.table import Table
from web.urls import is_api, page_and_api

blueprint = Blueprint("items", __name__)

ITEMS = f"/networks/<name:network>/<any({','.join(KINDS)}):plural>"
# A program can always ask for the table of these kinds. A page leaves out those that are empty.
_REFERRERS = {
    "node": ("link", "demand", "equipment"),
    "link": ("equipment",),
    "hut": ("link", "equipment"),
}


@page_and_api(blueprint, ITEMS)
def items(network: str, plural: str) -> ResponseReturnValue:
    table = items_table(loading.inventory(network).network, KINDS[plural])
    summary = loading.network_summary(network)
    return respond("networks/table.html", [table], summary=summary, kind=KINDS[plural])


@page_and_api(blueprint, f"{ITEMS}/<name:name>")
def item(network: str, plural: str, name: str) -> ResponseReturnValue:
    kind, inventory = KINDS[plural], loading.inventory(network).network
    found = find_item(inventory, kind, name)
    name = found.name  # the address may have a node's code
    used: list[Item] = [inventory.links[link] for link in _members(inventory, found)]
    using = connect().read(
        lambda tx: {d for one in used or [found] for d in store.designs_using(tx, network, one)}
    )
    designs = [design for design in fiberloom.designs(network) if design.id in using]
    neighbours = _neighbours(inventory, kind, found)
    tables = [
        *neighbours,
        replace(designs_table(designs, "No design uses it."), title="Designs that use it"),
        changes_table(fiberloom.changes(network, kind=kind, name=name), inventory),
    ]
    return respond(
        "items/item.html",
        tables,
        lambda: records_of(inventory, [found])[0],
        network=inventory,
        kind=kind,
        item=found,
        own=items_table(inventory, kind, [name]),
        focus=_focus(inventory, kind, found),
    )


def _members(network: Network, found: Item) -> list[str]:
    return group_links(network).get(found.name, []) if isinstance(found, RiskGroup) else []


def _neighbours(network: Network, kind: str, found: Item) -> list[Table]:
    tables = []
    if isinstance(found, Link):
        tables.append(items_table(network, "hut", [stop.hut for stop in found.huts]))
    if isinstance(found, RiskGroup):
        tables.append(items_table(network, "link", _members(network, found)))
    for other in PLURALS:
        candidates = getattr(network, PLURALS[other]).values()
        names = [one.name for one in candidates if (kind, found.name) in references(one)]
        if names or (is_api() and other in _REFERRERS.get(kind, ())):
            tables.append(items_table(network, other, names))
    return tables


def _focus(network: Network, kind: str, found: Item) -> dict[str, object]:
    """What the item's map highlights."""
    if isinstance(found, Link):
        return {"working": [found.name]}
    if isinstance(found, RiskGroup):
        return {"working": _members(network, found)}
    if isinstance(found, Demand | Installed):
        return {"sites": [pair for pair in references(found) if pair[0] != "link"]}
    return {"sites": [(kind, found.name)]}
