"""Stores a design's systems as nodes, related to their links, their terminals and their sites."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from cypher.database import Transaction
from design.fiber.logical_link import logical_link_along
from design.model import Path, Stop, System
from design.store.parts import NODE_SIZE, DesignToWrite, in_pieces, related_names
from design.store.pieces import Piece
from design.store.properties import MODULE_KEYS, module_lists, modules_from
from design.store.writer import GraphWriter
from fiberloom_common.records import field_names, from_properties, to_properties
from inventory.model import Network

_NOT_PROPERTIES = ("links", "amplifiers", "regenerators", "modules")
SYSTEM_KEYS = [*field_names(System, *_NOT_PROPERTIES), "seq", *MODULE_KEYS]

_STOPS = """
COLLECT {{ MATCH (s)-[x:{type}]->(site) RETURN [site.name, site:Hut, x.link] ORDER BY x.seq }}"""

SYSTEMS = f"""
MATCH (:Fiberloom {{uid: $uid}})-[:OPERATES]->(s)
WITH s ORDER BY s.seq
RETURN collect([
    [key IN $keys | s[key]],
    {related_names("s", "CROSSES")},
    {_STOPS.format(type="AMPLIFIED_AT")},
    {_STOPS.format(type="REGENERATED_AT")}]) AS rows"""

_TERMINALS = f"""
MATCH (:Fiberloom {{uid: $uid}})-[:OPERATES]->(s)
RETURN {related_names("s", "CROSSES")} AS links, {related_names("s", "TERMINATES_AT")} AS ends"""


def system_pieces(source: DesignToWrite) -> Iterator[Piece]:
    """Yield the pieces that write a design's systems."""
    sizes = (2 * NODE_SIZE + len(one.links) + len(one.amplifiers) for one in source.design.systems)
    return (partial(_write_systems, source, run) for run in in_pieces(sizes))


def _write_systems(source: DesignToWrite, run: slice, graph: GraphWriter) -> None:
    items, systems = source.item_uids, source.design.systems[run]
    parts = [to_properties(one, *_NOT_PROPERTIES) | module_lists(one.modules) for one in systems]
    uids = source.add_parts(graph, "OPERATES", "System", parts, run.start)
    by_uid = dict(zip(uids, systems, strict=True))

    def terminals(system: System) -> list[str]:
        return [items["node", name] for name in _ends(source.network, system.links)]

    def relate_stops(relationship: str, stops_of: Callable[[System], tuple[Stop, ...]]) -> None:
        """Relate systems to their stops, each with the link on which the light gets there."""
        rows = (
            (uid, items[stop.site_kind, stop.site], {"seq": seq, "link": stop.link})
            for uid, system in by_uid.items()
            for seq, stop in enumerate(stops_of(system))
        )
        graph.relate(relationship, rows)

    graph.relate_in_order(
        "CROSSES", ((uid, source.link_uids(system.links)) for uid, system in by_uid.items())
    )
    graph.relate_in_order(
        "TERMINATES_AT", ((uid, terminals(system)) for uid, system in by_uid.items())
    )
    relate_stops("AMPLIFIED_AT", lambda system: system.amplifiers)
    relate_stops("REGENERATED_AT", lambda system: system.regenerators)


def system_from(
    stored: dict[str, Any], links: list[str], amplifiers: list[Any], regenerators: list[Any]
) -> System:
    """Return the system in a row of `SYSTEMS`, or raise a ValueError."""
    if not links:
        raise ValueError(f"system {stored['seq']} crosses no link")

    def stops(rows: list[Any]) -> list[Stop]:
        return [Stop(site, "hut" if is_hut else "node", link) for site, is_hut, link in rows]

    return from_properties(
        System,
        stored,
        f"the system from link {links[0]}",
        links=links,
        amplifiers=stops(amplifiers),
        regenerators=stops(regenerators),
        modules=modules_from(stored),
    )


def terminal_faults(tx: Transaction, network: Network, design_uid: str) -> list[str]:
    """Name each system of a sound design that is related to other terminals than its own.

    The terminals follow from the links, and are stored only for queries.
    """
    return [
        f"The system over {', '.join(row['links'])} is not attached to its terminals alone."
        for row in tx.rows(_TERMINALS, uid=design_uid)
        if row["ends"] != _ends(network, tuple(row["links"]))
    ]


def _ends(network: Network, links: Path) -> list[str]:
    nodes = logical_link_along(network, links).nodes
    return [nodes[0], nodes[-1]]
