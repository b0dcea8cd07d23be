"""A list of spans alone makes its nodes."""

import re
from collections import Counter
from dataclasses import replace

from inventory.importing.draft import Draft
from inventory.model import Link, Network, Node
from inventory.report import Place, quoted
from inventory.spelling import Speller, without_zero_fraction
from inventory.tables.cells import BadCell, key, says_nothing
from inventory.tables.detection.state import folded
from inventory.tables.headers import meanings_of
from inventory.tables.values.coordinates import as_degrees

_AXES = re.compile("(.*?)(?:(lat)(?:itude)?|(lon|lng)(?:g|gitude)?)(.*)")
_CODE = re.compile("(clli|code|id)$")


def add_span_ends(draft: Draft, stored: Network) -> None:
    """Stored nodes that have more than a name came from a list, which a span cannot add to."""
    links = draft.items.get("link")
    if not (draft.link_table and links) or "node" in draft.items.keys() | draft.unreadable:
        return
    nodes, known = dict(stored.nodes), Speller(stored.nodes)
    spellings = {
        folded(name): name for node in nodes.values() for name in (node.code, node.name) if name
    }
    is_open = all(node == Node(node.name) for node in nodes.values())
    details = {header: detail_of(header) for header in draft.link_table.custom}
    details = {header: detail for header, detail in details.items() if detail}
    ends = {end for link in links.values() for end in (link.source, link.target)}
    for link in links.values():
        place = draft.places["link", link.name]
        for side, written in (("from", link.source), ("to", link.target)):
            is_new = written and folded(written) not in spellings
            if is_new and (is_open or details) and not (stored.nodes and known.hint(written)):
                whole = without_zero_fraction(written)
                new = whole if whole in ends else written
                nodes[new], spellings[folded(written)] = Node(new), new
                draft.places["node", new] = place
            name = spellings.get(folded(written), "")
            if name in nodes and name not in stored.nodes:
                own = {h: field for h, (end, field) in details.items() if end == side}  # type: ignore[misc]
                nodes[name] = _with_details(nodes[name], link, own, draft, place)
    made = [name for name in nodes if name not in stored.nodes]
    if made:
        draft.items["node"] = nodes
        for name in made:
            draft.report.warn("There is no list of nodes, so the links' ends were made nodes", name)
        _warn_of_slips(made, links, draft)


def detail_of(header: str) -> tuple[str, str] | None:
    """Of a header such as "A Lat" or "Z CLLI", the end and the node's field."""
    axis = _AXES.fullmatch(key(header))
    field = ("lat" if axis[2] else "lon") if axis else "code" if _CODE.search(key(header)) else ""
    meanings = meanings_of("links", axis[1] + axis[4] if axis else header)
    end = meanings[0].column.name if meanings else ""
    return (end, field) if field and end in ("from", "to") else None


def _with_details(
    node: Node, link: Link, fields: dict[str, str], draft: Draft, place: Place
) -> Node:
    for header, field in fields.items():
        text = link.custom.get(header, "")
        if says_nothing(text):
            continue
        try:
            value: object = text if field == "code" else as_degrees(text, field)
        except BadCell as bad:
            draft.report.fault(place, f"{header} {bad.problem}.", bad.remedy)
            continue
        if getattr(node, field) is None:
            node = replace(node, **{field: value})  # type: ignore[arg-type]
        elif getattr(node, field) != value:
            text = f"Nodes whose {field} differs from row to row; the first counts"
            draft.report.warn(text, f"{quoted(node.name)} in row {place.row}")
    return node


def _warn_of_slips(made: list[str], links: dict[str, Link], draft: Draft) -> None:
    """With no list to check them against, a misspelt end is a new node at the end of a spur."""
    uses = Counter(end for link in links.values() for end in (link.source, link.target))
    others = Speller(set(made))
    for name in made:
        if uses[name] == 1 and len(name) > 4 and not re.search(r"\d", name):
            for near in others.slips_of(name):
                draft.report.warn("Nodes that may be one, misspelt", f"{name} and {near}")
