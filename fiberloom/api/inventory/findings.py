"""The findings of `check`, each with the items that it is about and the edits that cure it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fiberloom.api.inventory.results import Finding, ItemName
from fiberloom_common.remedies import Remedy, remedies_in
from inventory.model import Network
from inventory.report import Report, Subject
from inventory.resilience.gaps import Gap, gaps, in_pieces, pieces

if TYPE_CHECKING:  # it imports networkx
    from inventory.resilience.weak_points import WeakPoint


def new_link(source: str, target: str) -> Remedy:
    """Return the remedy of adding a link between two nodes."""
    return Remedy("add", {"from": source, "to": target}, ("link",))


def piece_findings(network: Network) -> Iterator[Finding]:
    """If the network is in pieces, yield a finding that says so, and then one for each gap."""
    parts = pieces(network)
    if len(parts) < 2:
        return
    found = gaps(network)
    largest, *others = (min(piece) for piece in parts)
    yield Finding(
        "warning",
        None,
        in_pieces(parts),
        topic="pieces",
        items=tuple(ItemName("node", node) for node in others),
        remedies=(Remedy("join") if found else new_link(others[0], largest),),
    )
    for gap in found:
        items = ItemName("node", gap.node), ItemName(gap.kind, gap.other)
        yield Finding(
            "warning", gap.node, gap.message, topic="gap", items=items, remedies=_closing(gap)
        )


def _closing(gap: Gap) -> tuple[Remedy, ...]:
    if gap.kind == "node":
        return Remedy("merge", arguments=(gap.other, gap.node)), new_link(gap.node, gap.other)
    return (Remedy("join", arguments=(gap.node, gap.other)),)


def weak_point_finding(point: "WeakPoint") -> Finding:
    """Return the finding on a bridge, a cut node, a shared risk or a demand without a route."""
    way_round = (new_link(*point.way_round),) if point.way_round else ()
    return Finding(
        point.kind,
        point.name,
        point.message,
        topic="no-route" if point.kind == "no-route" else "weak-point",
        items=(ItemName(point.item_kind, point.name),),
        remedies=(*remedies_in(point.message), *way_round),
    )


def doubts(report: Report) -> Iterator[Finding]:
    """Yield a finding for each of a report's warnings."""
    for text, warning in zip(report.cases, report.warnings(), strict=True):
        subjects = report.subjects.get(text, [])
        items = dict.fromkeys(ItemName(one.kind, name) for one in subjects for name in one.names)
        # Only the checks of the price list name no items.
        remedies = tuple(map(_mending, subjects)) or (Remedy("edit", arguments=("catalog",)),)
        yield Finding("warning", None, warning, items=tuple(items), remedies=remedies)


def _mending(subject: Subject) -> Remedy:
    kind, names, column = subject
    if kind == "node" and len(names) > 1:
        return Remedy("merge", arguments=names)
    if kind == "node" and not column:
        return Remedy("add", {"from": names[0], "to": None}, ("link",))
    return Remedy("edit", {column: None} if column else {}, (kind, names[-1]))
