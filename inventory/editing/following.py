"""What follows when items are renamed or deleted, and the checks that end every edit."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from inventory.checks import check
from inventory.importing.assembly import without_lost_avoids
from inventory.importing.installed import kept
from inventory.importing.partners import without_lost_partners
from inventory.importing.risk_groups import without_empty_inferred
from inventory.items import (
    ITEM_TYPES,
    Record,
    hut_positions,
    in_order,
    items_of,
    pointers,
    references,
    with_items,
    with_traffic_settled,
)
from inventory.model import Demand, Hut, HutStop, Link, Network
from inventory.promises import with_promises_checked, with_promises_following
from inventory.report import Report

Key = tuple[str, str]  # kind and name


@dataclass(frozen=True)
class Edited:
    network: Network
    warnings: tuple[str, ...]  # only those that the edit gave rise to
    renames: Mapping[Key, str] = field(default_factory=dict)


def renamed(network: Network, kind: str, names: Mapping[str, str]) -> Network:
    """All that names one of these items takes its new name. The items themselves have it."""

    def now(of_kind: str, name: str) -> str:
        return names.get(name, name) if of_kind == kind else name

    def avoided(name: str) -> list[str]:
        """A node and a link may have one name, and then both are avoided."""
        still_there = name in network.nodes or name in network.links
        return [*([name] if still_there else []), names[name]] if name in names else [name]

    def follow(item: Any) -> Any:
        new: Record = {own: now(*named) for own, named in pointers(item).items()}
        if isinstance(item, Link):
            new["huts"] = in_order(HutStop(now("hut", stop.hut), stop.km) for stop in item.huts)
            new["srlgs"] = tuple(dict.fromkeys(now("risk_group", name) for name in item.srlgs))
        if isinstance(item, Demand) and kind in ("node", "link"):
            new["avoid"] = tuple(dict.fromkeys(n for name in item.avoid for n in avoided(name)))
        if isinstance(item, Demand) and item.diverse_from:
            new["diverse_from"] = tuple(now("demand", name) for name in item.diverse_from)
        return replace(item, **new) if new else item

    result = network
    for other in ITEM_TYPES:
        result = with_items(result, other, map(follow, items_of(network, other).values()))
    return with_promises_following(result, kind, names)


def with_cards_freed(network: Network, items: Collection[Key]) -> Network:
    """Return the network in which no card that outlasts these items is listed on their links."""
    gone = set(with_dependents(network, items))
    links = {name: link for name, link in network.links.items() if ("link", name) not in gone}
    nodes = {name: node for name, node in network.nodes.items() if ("node", name) not in gone}
    left = replace(network, nodes=nodes, links=links)
    units = [kept(unit, left) or unit for unit in network.equipment.values()]
    return with_items(network, "equipment", units)


def with_dependents(network: Network, items: Collection[Key]) -> list[Key]:
    """These first, and then all that cannot be without them."""
    gone = list(items)
    for kind in ITEM_TYPES:
        earlier = set(gone)
        gone += [
            (kind, name)
            for name, item in items_of(network, kind).items()
            if (kind, name) not in earlier and earlier.intersection(references(item))
        ]
    return gone


def without(network: Network, items: Collection[Key], report: Report) -> Network:
    gone = set(items)
    for kind in ITEM_TYPES:
        left = [item for name, item in items_of(network, kind).items() if (kind, name) not in gone]
        network = with_items(network, kind, left)
    return without_lost_partners(without_lost_avoids(network, report), report)


def checked(old: Network, new: Network, report: Report) -> Edited:
    passed = hut_positions(new)
    huts = {name: hut for name, hut in new.huts.items() if name in passed}
    new = replace(new, huts=huts | {name: Hut(name) for name in passed if name not in huts})
    new = without_empty_inferred(with_traffic_settled(new))
    new = with_promises_checked(old, new, report)
    check(new, report)
    report.raise_faults()
    known = Report()
    if report.cases:  # only to tell which of the warnings are new
        check(old, known)
    return Edited(new, report.beyond(known).warnings())
