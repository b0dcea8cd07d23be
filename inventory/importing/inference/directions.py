"""What names the second direction of a span is moved to the link that both directions became."""

import re
from collections import defaultdict
from dataclasses import replace

from inventory.custom import custom_of
from inventory.importing.draft import Draft
from inventory.importing.inference.shared_huts import Placed
from inventory.importing.own_words import column_meant
from inventory.model import Link
from inventory.spelling import Speller

_ONE_HUT_KM = 2  # the two directions measure one hut's place less far apart


def rename_other_directions(draft: Draft) -> None:
    """Rename the link in equipment, lines, demands' limits and risk groups. Huts come later."""
    links = draft.items.get("link", {})
    others = {name: way for name, way in draft.other_directions.items() if name not in links}
    draft.other_directions = others
    if not others:
        return
    resolve = Speller({*links, *others}).resolve

    def renamed(name: str) -> str:
        other = others.get(resolve(name.strip()))
        return other.link if other else name

    def in_list(text: str) -> str:
        return re.sub(r"[^|,;\n]+", lambda name: renamed(name[0]), renamed(text))

    units = draft.items.get("equipment", {})
    units.update({name: replace(unit, link=renamed(unit.link)) for name, unit in units.items()})
    demands = draft.items.get("demand", {})
    demands.update({n: replace(d, avoid=tuple(map(in_list, d.avoid))) for n, d in demands.items()})
    groups = draft.items.get("risk_group", {})
    for name, group in groups.items():
        lists = {h for h in group.custom if column_meant("risk_group", h) == "links"}
        custom = ((h, in_list(text) if h in lists else text) for h, text in group.custom.items())
        groups[name] = replace(group, custom=custom_of(custom))
    if draft.geometry:
        lines = {n: line for n, line in draft.geometry.items() if resolve(n) not in others}
        for name, line in draft.geometry.items():
            if other := others.get(resolve(name)):
                lines.setdefault(other.link, line[::-1] if other.is_reversed else line)
        draft.geometry = lines


def other_directions_of(links: dict[str, Link], draft: Draft) -> dict[str, Link]:
    """Return each second direction as a link, so that huts can be measured along it."""
    ways = {}
    for name, other in draft.other_directions.items():
        if link := links.get(other.link):
            ends = (link.target, link.source) if other.is_reversed else (link.source, link.target)
            ways[name] = replace(link, name=name, source=ends[0], target=ends[1])
    return ways


def on_first_directions(placed: list[Placed], links: dict[str, Link], draft: Draft) -> list[Placed]:
    """Move huts from second directions to their links. One that both directions list is one."""
    listed = defaultdict(list)
    for each in placed:
        listed[each.link].append(each)
    moved = []
    for each in placed:
        other = draft.other_directions.get(each.link)
        if other is None or other.link not in links:
            moved.append(each)
            continue
        is_flipped = other.is_reversed and each.km > 0
        km = round(links[other.link].length_km - each.km, 6) if is_flipped else each.km
        name = each.row.hut.name
        if any(abs(twin.km - km) < _ONE_HUT_KM for twin in listed[other.link]):
            draft.report.warn("Huts that both directions of a span list were read once", name)
        else:
            moved.append(Placed(each.row._replace(link=other.link), other.link, km))
    return moved
