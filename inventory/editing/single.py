"""Single items added, changed and deleted, under the same checks as an import."""

from collections.abc import Mapping
from dataclasses import replace

from fiberloom_common.errors import Conflict, Fault, InputError, did_you_mean
from inventory.editing.following import (
    Edited,
    checked,
    renamed,
    with_cards_freed,
    with_dependents,
    without,
)
from inventory.importing.draft import Draft
from inventory.importing.options import ImportOptions
from inventory.importing.own_words import column_meant
from inventory.importing.risk_groups import (
    group_key,
    spelt_as,
    with_members,
    without_empty_inferred,
)
from inventory.items import (
    Item,
    Record,
    field_values,
    find_item,
    hut_positions,
    in_order,
    items_of,
    listed_items,
    noun,
    with_items,
)
from inventory.model import Demand, Hut, HutStop, Installed, Link, Network, RiskGroup
from inventory.report import NOWHERE, Report, quoted
from inventory.tables.item_values import (
    custom_from,
    item_from,
    known_values,
    members_from,
    names_circuits,
    positions_from,
    traffic_from,
)


def add(network: Network, kind: str, values: Mapping[str, object]) -> Edited:
    return _put(network, kind, None, known_values(kind, values))


def edit(network: Network, kind: str, name: str, changes: Mapping[str, object]) -> Edited:
    given = known_values(kind, changes)
    return _put(network, kind, find_item(network, kind, name), given)


def delete(network: Network, kind: str, name: str, cascade: bool) -> Edited:
    """Huts that no link passes any more go too. All else that depends on it needs `cascade`."""
    name = find_item(network, kind, name).name
    new = _with_hut_at(network, name, {}, Report()) if kind == "hut" else network
    new = with_members(new, name, ()) if kind == "risk_group" else new
    new = with_cards_freed(new, [(kind, name)])
    gone = with_dependents(new, [(kind, name)])
    if len(gone) > 1 and not cascade:
        raise Conflict(
            f"Other items depend on {kind} {quoted(name)}, so it was not deleted. "
            "Change them first, or delete them too with --cascade.",
            (Fault(f"{other} {quoted(dependent)}") for other, dependent in gone[1:]),
        )
    report = Report()
    return checked(network, without(new, gone, report), report)


def _put(network: Network, kind: str, old: Item | None, given: Record) -> Edited:
    draft = Draft(ImportOptions())
    values = _values(kind, old, given)
    item = item_from(kind, values, network, draft)
    _require_free(network, kind, old, item.name)
    if isinstance(item, Link):
        item = _in_known_groups(item, old, network, draft.report)
    if isinstance(item, Link) and isinstance(old, Link):
        item = _following_changes(old, item, network, draft.report)
    items = items_of(network, kind)
    new = with_items(network, kind, (items | {(old or item).name: item}).values())
    if old and old.name != item.name:
        new = renamed(new, kind, {old.name: item.name})
    if isinstance(item, Link):  # one of its ends may have moved
        new = with_cards_freed(new, [])
    if isinstance(item, Hut):
        positions = positions_from(values, hut_positions(new).get(item.name, {}), draft.report)
        if not positions:
            remedy = "Give a link and its km along it." + " Or delete the hut." * bool(old)
            raise InputError(f"Hut {quoted(item.name)} would be on no link. {remedy}")
        new = _with_hut_at(new, item.name, positions, draft.report)
    if isinstance(item, RiskGroup) and "links" in given and (old or given["links"]):
        new = with_members(new, item.name, members_from(given["links"], network))
    if isinstance(item, RiskGroup) and item.name not in without_empty_inferred(new).risk_groups:
        raise InputError("An inferred group needs links. Give some, or delete the group.")
    renames = {(kind, old.name): item.name} if old and old.name != item.name else {}
    return replace(checked(network, new, draft.report), renames=renames)


def _values(kind: str, old: Item | None, given: Record) -> Record:
    """All the item's fields, once those that are given have taken their place."""
    values = (field_values(old) if old else {}) | given
    values["custom"] = custom_from(old.custom if old else {}, given)
    for header in values["custom"].keys() - (old.custom if old else ()):
        if ours := column_meant(kind, header):
            raise InputError(f"{quoted(header)} cannot be a custom field here. Set {ours}.")
    if isinstance(old, Installed) and values["site"] != old.site and "site_kind" not in given:
        del values["site_kind"]
    if kind == "demand":
        values |= traffic_from(old if isinstance(old, Demand) else None, given)
        if "client_gbps" not in given and names_circuits(given):
            values["client_gbps"] = None  # it follows from the new traffic
    return values


def _require_free(network: Network, kind: str, old: Item | None, name: str) -> None:
    """A group that only links name may be given a record, and its spellings may be made one."""
    taken = list(items_of(network, kind))
    if kind == "risk_group" and "|" in name:
        raise InputError("The name of a risk group cannot contain |.")
    if kind == "risk_group" and (old is None or group_key(old.name) != group_key(name)):
        alike = [n for n in listed_items(network, kind) if group_key(n) == group_key(name)]
        if alike and (old or name not in alike):
            name, taken = alike[0], alike
    if name in taken and (old is None or old.name != name):
        raise Conflict(
            f"There is already a {noun(kind)} {quoted(name)}. Edit it, or choose another name."
        )


def _in_known_groups(link: Link, old: Item | None, network: Network, report: Report) -> Link:
    if isinstance(old, Link) and old.srlgs == link.srlgs:
        return link
    others = [other for other in network.links.values() if other is not old]
    known = [*network.risk_groups, *(name for other in others for name in other.srlgs)]
    return replace(link, srlgs=spelt_as(link.srlgs, known, report))


def _following_changes(old: Link, new: Link, network: Network, report: Report) -> Link:
    """Huts and geometry follow a link that is turned round, moved or measured again."""
    same_huts, same_line = new.huts == old.huts, new.geometry == old.geometry
    if (new.source, new.target) == (old.target, old.source):
        turned = in_order(HutStop(s.hut, round(old.length_km - s.km, 6)) for s in old.huts)
        new = replace(new, huts=turned if same_huts else new.huts)
        new = replace(new, geometry=old.geometry[::-1] if same_line else new.geometry)
    elif (new.source, new.target) != (old.source, old.target) and same_line and old.geometry:
        report.warn("The link's line on the map was dropped, because an end has changed.")
        new = replace(new, geometry=())
    assumed = same_huts and all(network.huts[stop.hut].generated for stop in old.huts)
    if old.huts and assumed and new.length_km > 0 and new.length_km != old.length_km:
        report.warn("The link's generated huts were spread over its new length.")
        scale = new.length_km / old.length_km
        new = replace(new, huts=tuple(HutStop(s.hut, round(s.km * scale, 3)) for s in new.huts))
    return new


def _with_hut_at(
    network: Network, hut: str, positions: dict[str, float], report: Report
) -> Network:
    for name in positions:
        if name and name not in network.links:
            cause = f"Hut {quoted(hut)} names an unknown link, {quoted(name)}."
            report.fault(NOWHERE, cause, did_you_mean(name, network.links))
    links = []
    for link in network.links.values():
        stops = [stop for stop in link.huts if stop.hut != hut]
        stops += [HutStop(hut, positions[link.name])] if link.name in positions else []
        links.append(replace(link, huts=in_order(stops)))
    return with_items(network, "link", links)
