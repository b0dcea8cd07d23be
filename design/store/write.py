"""Writes a design as nodes and relationships, piece by piece.

A field that is not left out by name here becomes a property of its record.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

from cypher.database import Database, Transaction
from design.model import Design, LinkPlan, NodePlan
from design.reports.carried import not_carried_gbps
from design.reports.figures import method_name
from design.store.parts import NODE_SIZE, DesignToWrite, in_pieces
from design.store.pieces import Piece, write_in_pieces
from design.store.planned import planned_uids, write_planned_demands
from design.store.properties import module_lists, part_lists, trace_lists
from design.store.routes import route_pieces
from design.store.systems import system_pieces
from design.store.trunks import trunk_pieces
from design.store.writer import GraphWriter
from fiberloom_common.garbage import seldom_collecting
from fiberloom_common.records import to_properties
from inventory.model import Network
from inventory.store.networks import network_uid

TRACE_LISTS = ("trace_seconds", "trace_cost", "trace_bound")
UNPREFIXED_OPTIONS = ("protection", "routing", "survive")  # the others are stored as `option_NAME`
# The fields of a design that become nodes or relationships of their own.
_PARTS = ("demands", "links", "systems", "equipment", "fiber", "trunks", "nodes", "site_loads")
_MANY_PIECES = 8  # a design with fewer is written sooner in one transaction


@seldom_collecting()
def write_design(tx: Transaction, source: DesignToWrite, database: Database | None) -> None:
    """Write a design's own node, and all its parts. It is stored when `tx` commits.

    With a `database`, the pieces of a large design have transactions of their own there.
    """
    header = _header(source.network, source.design) | source.identity(source.uid)
    source = source._replace(item_uids=source.item_uids | planned_uids(source))
    first: Piece = partial(write_planned_demands, source)
    later = _pieces(source)
    early = list(islice(later, _MANY_PIECES))  # the later ones are made while these are written
    graph = GraphWriter(tx)
    if database and len(early) == _MANY_PIECES:
        write_in_pieces(database, tx, header, first, chain(early, later))
    else:
        graph.create("Design", [header])
        for piece in chain([first], early, later):
            piece(graph)
    graph.relate("OF", [(source.uid, network_uid(source.network.name), {})])


def summary_properties(network: Network, design: Design) -> dict[str, Any]:
    """Return the figures that a design's node repeats from its parts, for lists and queries."""
    return {
        "gap": design.gap,
        "gap_of_value": design.gap_of_value,
        "short": len(design.short),
        "not_carried": len(design.not_carried),
        "not_carried_gbps": not_carried_gbps(network, design),
    }


def _header(network: Network, design: Design) -> dict[str, Any]:
    """Return the properties of a design's own node."""
    options = {
        name if name in UNPREFIXED_OPTIONS else f"option_{name}": value
        for name, value in to_properties(design.options).items()
    }
    return {
        **to_properties(design, *_PARTS, "options", "given", "trace", "planned_demands"),
        **options,
        **trace_lists(design.trace, TRACE_LISTS),
        "method": method_name(design),
        **summary_properties(network, design),
        "planned_demands": len(design.planned_demands),
    }


def _pieces(source: DesignToWrite) -> Iterator[Piece]:
    yield partial(_write_links_and_sites, source)
    yield from route_pieces(source)
    yield from trunk_pieces(source)
    yield from system_pieces(source)
    for run in in_pieces(2 * NODE_SIZE for _ in source.design.equipment):
        yield partial(_write_equipment, source, run)


def _write_links_and_sites(source: DesignToWrite, graph: GraphWriter) -> None:
    design, relate = source.design, partial(source.relate_items, graph)
    relate("LIGHTS", (("link", plan.name, _lights(plan)) for plan in design.links))
    relate("PAYS_FOR", (("link", item.link, to_properties(item, "link")) for item in design.fiber))
    relate("EQUIPS", (("node", plan.name, _equips(plan)) for plan in design.nodes))
    loads = (
        (load.site_kind, load.site, to_properties(load, "site", "site_kind"))
        for load in design.site_loads
    )
    relate("ADDS_LOAD_AT", loads)


def _lights(plan: LinkPlan) -> dict[str, Any]:
    return to_properties(plan, "name", "modules", "backups") | module_lists(plan.modules)


def _equips(plan: NodePlan) -> dict[str, Any]:
    return to_properties(plan, "name", "parts", "spare_parts") | part_lists(plan)


def _write_equipment(source: DesignToWrite, run: slice, graph: GraphWriter) -> None:
    equipment, items = source.design.equipment[run], source.item_uids
    parts = [to_properties(unit, "site", "site_kind", "link") for unit in equipment]
    uids = source.add_parts(graph, "PLACES", "Equipment", parts, run.start)
    placed = list(zip(uids, equipment, strict=True))
    graph.relate("AT", ((uid, items[unit.site_kind, unit.site], {}) for uid, unit in placed))
    graph.relate("ON", ((uid, items["link", unit.link], {}) for uid, unit in placed))
