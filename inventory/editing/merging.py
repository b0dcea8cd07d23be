"""Several nodes joined into one, as where a map drew one site twice or left a gap."""

from collections.abc import Sequence
from dataclasses import replace

from fiberloom_common.errors import InputError
from inventory.custom import combined
from inventory.editing.following import (
    Edited,
    checked,
    renamed,
    with_cards_freed,
    with_dependents,
    without,
)
from inventory.geo import apart_km, point_of, without_repeats
from inventory.items import Record, find_item, with_items
from inventory.model import Demand, Link, Network, Node, Role
from inventory.report import Report

_SAME_PLACE_KM = 0.5


def merge(network: Network, names: Sequence[str]) -> Edited:
    """Into the first. Links and demands between two of them go, and a warning names each."""
    names = list(dict.fromkeys(find_item(network, "node", name).name for name in names))
    if len(names) < 2:
        raise InputError("Give two or more different nodes: the one to keep comes first.")
    report, others = Report(), set(names[1:])
    node = _joined([network.nodes[name] for name in names], report)
    new = _without_loops(network, set(names), report)
    if not new.links:
        raise InputError("Every link joins two of these nodes, so none would be left.")
    new = with_items(new, "link", [_drawn_to(node, link, others) for link in new.links.values()])
    kept = (new.nodes | {node.name: node}).values()
    new = with_items(new, "node", [each for each in kept if each.name not in others])
    new = renamed(new, "node", dict.fromkeys(others, node.name))
    demands = [_free_to_end_at(node, demand, report) for demand in new.demands.values()]
    edited = checked(network, with_items(new, "demand", demands), report)
    return replace(edited, renames={("node", name): node.name for name in others})


def _joined(nodes: list[Node], report: Report) -> Node:
    """The first, with what only the others know. It is a splice only if they all are."""
    first = nodes[0]
    placed = next((node for node in nodes if node.lat is not None), first)
    code = next((node.code for node in nodes if node.code), None)
    for node in nodes:
        if (km := apart_km(placed, node) or 0) > _SAME_PLACE_KM:
            text = f"Links keep their lengths, although these nodes are away from {placed.name}"
            report.warn(text, f"{node.name} by {km:,.1f} km")
        if node.code not in (None, code):
            report.warn(f"{first.name} has the code {code}, so others were dropped", node.code)
    roles = {node.role for node in nodes}
    role: Role | None = "terminal" if "terminal" in roles else None if None in roles else "splice"
    if role != first.role:
        report.warn(f"{first.name} is now {f'a {role}' if role else 'left to the design'}.")
    custom = combined(node.custom for node in nodes)
    first = replace(first, **_rent_and_room(nodes, report))
    return replace(first, lat=placed.lat, lon=placed.lon, role=role, code=code, custom=custom)


def _rent_and_room(nodes: list[Node], report: Report) -> Record:
    """Return the first figure that is known of each. They are one site, so nothing is added up."""
    figures: Record = {}
    for name in ("yearly_rent", "free_rack_units", "free_watts"):
        known = [node for node in nodes if getattr(node, name) is not None]
        for node in known:
            if (own := getattr(node, name)) != figures.setdefault(name, own):
                text = (
                    f"{nodes[0].name} has a {name} of {figures[name]:,.10g}, so others were dropped"
                )
                report.warn(text, f"{node.name} had {own:,.10g}")
    return figures


def _without_loops(network: Network, nodes: set[str], report: Report) -> Network:
    links = [link for link in network.links.values() if {link.source, link.target} <= nodes]
    demands = [d for d in network.demands.values() if {d.origin, d.destination} <= nodes]
    for link in links:
        report.warn("Links DELETED, as they became loops", f"{link.name} ({link.length_km:g} km)")
    for demand in demands:
        report.warn("Demands DELETED, as both their ends are now one node", demand.name)
    loops = [("link", link.name) for link in links] + [("demand", d.name) for d in demands]
    network = with_cards_freed(network, loops)
    gone = with_dependents(network, loops)
    for _, name in gone[len(loops) :]:
        report.warn("Equipment DELETED with its link", name)
    return without(network, gone, report)


def _drawn_to(node: Node, link: Link, others: set[str]) -> Link:
    """Its line on the map goes on to the node at which it now ends."""
    point = point_of(node)
    if not (point and link.geometry and others & {link.source, link.target}):
        return link
    line = [point, *link.geometry] if link.source in others else [*link.geometry, point]
    return replace(link, geometry=tuple(without_repeats(line)))


def _free_to_end_at(node: Node, demand: Demand, report: Report) -> Demand:
    if node.name not in demand.avoid or node.name not in (demand.origin, demand.destination):
        return demand
    report.warn(f"Demands that end at {node.name}, and so no longer avoid it", demand.name)
    return replace(demand, avoid=tuple(name for name in demand.avoid if name != node.name))
