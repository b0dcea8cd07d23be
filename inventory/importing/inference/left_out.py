"""What follows when rows are left out: so are the huts, equipment and lines that rest on them."""

import re
from collections.abc import Callable
from dataclasses import replace

from inventory.custom import custom_of
from inventory.importing.draft import Draft
from inventory.importing.own_words import column_meant
from inventory.items import items_of, pointers
from inventory.model import Network, Node
from inventory.report import quoted
from inventory.spelling import speller_of
from inventory.tables.detection.state import folded


def follow_left_out(draft: Draft, stored: Network) -> None:
    """Take out of the draft what names an item that was left out, or else report it."""
    if not draft.left_out:
        return
    is_gone = _test_of_names(draft, stored)
    _require_nodes_unused(draft, stored, is_gone)
    _keep_ends_with_traffic(draft, stored)
    _drop_huts(draft, stored, is_gone)
    _drop_equipment(draft, is_gone)
    _drop_mentions(draft, is_gone)
    if draft.geometry:
        lines = draft.geometry.items()
        draft.geometry = {link: line for link, line in lines if not is_gone("link", link)}


_IsGone = Callable[[str, str], bool]  # of a kind of item, and a name


def _test_of_names(draft: Draft, stored: Network) -> _IsGone:
    """Return a test for the names that were left out. One that a kept row has too is not gone."""
    names = {(row.kind, folded(name)) for row in draft.left_out for name in row.names}
    kinds = ("node", "link", "demand")
    kept = {kind: draft.items.get(kind, items_of(stored, kind)) for kind in kinds}
    kept["hut"] = {row.hut.name: row.hut for row in draft.hut_rows if not row.is_left_out}
    spellers = {kind: speller_of(items) for kind, items in kept.items()}

    def is_gone(kind: str, name: str) -> bool:
        return (kind, folded(name)) in names and spellers[kind].resolve(name) not in kept[kind]

    return is_gone


def _require_nodes_unused(draft: Draft, stored: Network, is_gone: _IsGone) -> None:
    """Report each node that is gone while a link or a demand ends there.

    Its fiber may be gone too, or spliced through, and only the planner knows which.
    """
    users: dict[str, str] = {}
    for kind in ("link", "demand"):
        is_read = kind in draft.items or "link" not in draft.items
        for item in draft.items.get(kind, items_of(stored, kind)).values() if is_read else ():
            for _, end in pointers(item).values():
                if is_gone("node", end):
                    users.setdefault(folded(end), f"{kind} {quoted(item.name)}")
    for row in (row for row in draft.left_out if row.kind == "node"):
        if user := next((users[n] for n in map(folded, row.names) if n in users), None):
            draft.report.fault(
                row.place,
                f"Node {quoted(row.names[0])} is left out, but {user} still ends there.",
                "Leave out its links and demands too. Or, if fiber still runs through it, empty "
                "its status and give it the role splice.",
            )
            draft.unreadable.add("node")


def _keep_ends_with_traffic(draft: Draft, stored: Network) -> None:
    """Where the links make the nodes, keep one that has lost all its links but has traffic."""
    if draft.has_list_of_nodes or "node" not in draft.items:
        return
    nodes = draft.items["node"]
    known = {folded(name) for node in nodes.values() for name in (node.name, node.code or "")}
    demands = draft.items.get("demand", stored.demands).values()
    wanted = {folded(end) for demand in demands for end in (demand.origin, demand.destination)}
    for row in (row for row in draft.left_out if row.kind == "link"):
        for end in (end for end in row.ends if folded(end) in wanted - known):
            nodes[end] = Node(end)
            draft.places["node", end] = row.place
            known.add(folded(end))


def _drop_huts(draft: Draft, stored: Network, is_gone: _IsGone) -> None:
    """Drop the huts of links that are gone, whether they name the link or its ends."""
    node_name = speller_of(draft.items.get("node", stored.nodes)).resolve

    def pair(ends: tuple[str, ...]) -> frozenset[str]:
        return frozenset(folded(node_name(end)) for end in ends)

    links = draft.items.get("link", stored.links).values()
    unjoined = {pair(row.ends) for row in draft.left_out if row.kind == "link"}
    unjoined -= {pair((link.source, link.target)) for link in links}
    rows = []
    for row in draft.hut_rows:
        if is_gone("link", row.link) or (row.ends and pair(row.ends) in unjoined):
            draft.report.warn("Huts were left out together with their link", row.hut.name)
        else:
            rows.append(row)
    draft.hut_rows = rows


def _drop_equipment(draft: Draft, is_gone: _IsGone) -> None:
    units = draft.items.get("equipment", {})
    for unit in list(units.values()):
        is_site_gone = is_gone("node", unit.site) or is_gone("hut", unit.site)
        if is_site_gone or is_gone("link", unit.link):
            draft.report.warn("Equipment was left out together with its site or link", unit.name)
            del units[unit.name]


def _drop_mentions(draft: Draft, is_gone: _IsGone) -> None:
    """Take the names that are gone out of demands' limits, and out of risk groups' lists."""

    def kept(text: str, *kinds: str) -> list[str]:
        """Return the names of a list that stay. One with none to drop stays as it is written."""
        is_one = any(is_gone(kind, text) for kind in kinds)
        names = [text] if is_one else [name.strip() for name in re.split("[|,;\n]", text)]
        gone = [name for name in names if any(is_gone(kind, name) for kind in kinds)]
        for name in gone:
            draft.report.warn("Taken out of other rows' lists, as they were left out", name)
        return [name for name in names if name and name not in gone] if gone else [text]

    demands = draft.items.get("demand", {})
    for name, demand in demands.items():
        if demand.avoid or demand.diverse_from:
            avoid = (n for text in demand.avoid for n in kept(text, "node", "link"))
            partners = (n for text in demand.diverse_from for n in kept(text, "demand"))
            demands[name] = replace(demand, avoid=tuple(avoid), diverse_from=tuple(partners))
    groups = draft.items.get("risk_group", {})
    for name, group in groups.items():
        custom = (
            (h, "|".join(kept(text, "link")) if column_meant("risk_group", h) == "links" else text)
            for h, text in group.custom.items()
        )
        groups[name] = replace(group, custom=custom_of(custom))
