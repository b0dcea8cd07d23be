"""What the map says of a change that is drawn on it, before and after it is stored."""

from collections.abc import Mapping, Sequence
from typing import Any

import fiberloom
from fiberloom_common.errors import InputError
from inventory.changes import Change, summary
from inventory.geo import line_km
from inventory.items import noun
from web.formats import count
from web.remedies.labels import change_in_words
from web.remedies.wording import in_plain_words
from web.tables.links import item_url

_MOST_LISTED = 12
_FIRST = {"added": 0, "deleted": 1}  # what only follows from these comes after them


def in_words(changes: Sequence[Change]) -> list[str]:
    """Return a sentence for each change. Of many, the rest are only counted."""
    ordered = sorted(changes, key=lambda change: _FIRST.get(change.action, 2))
    generated = [c for c in ordered if c.after and not c.before and c.after.get("generated")]
    names = {hut.name for hut in generated}
    others = [change for change in ordered if change.kind != "hut" or change.name not in names]
    sentences = [*map(_sentence, others[:_MOST_LISTED])]
    if generated:
        sentences.append(f"Adds {count(len(generated), 'generated hut')}, evenly spaced.")
    if rest := others[_MOST_LISTED:]:
        sentences.append(f"And {summary(rest)}.")
    return sentences


def refusal_in_words(error: InputError) -> list[str]:
    return [in_plain_words(str(text)) for text in error.faults or [error.message]]


def sites_added(changes: Sequence[Change]) -> list[list[float]]:
    """Return the latitude and longitude of each new node that has them."""
    nodes = (c.after for c in changes if c.kind == "node" and c.after and not c.before)
    return [[node["lat"], node["lon"]] for node in nodes if node["lat"] is not None]


def what_was_done(
    network: str, tool: str, values: Mapping[str, Any], result: fiberloom.EditResult
) -> dict[str, str]:
    """Return a message, with the name and address of the item that the change was about."""
    if tool == "merge":
        kind, name, verb = "node", values["into"], f"Merged {values['node']} into"
    else:
        kind = "node" if tool == "split" else tool
        verb = f"Split {values['link']} at" if tool == "split" else f"Added {kind}"
        # A drawn link comes after the pieces of any link that it splits.
        name = [c.name for c in result.changes if (c.kind, c.action) == (kind, "added")][-1]
    return {"message": f"{verb} {name}.", "name": name, "href": item_url(network, kind, name)}


def _sentence(change: Change) -> str:
    item = f"{noun(change.kind)} {change.name}"
    if change.after is None:
        return f"Removes {item}."
    place = _place(change.kind, change.after)
    if change.before is None:
        return f"Adds {item}{f', {place}' if place else ''}."
    if place and place != _place(change.kind, change.before):
        return f"Puts {item} {place}."
    return f"Changes {item}: {change_in_words(change.detail)}."


def _place(kind: str, record: Mapping[str, Any]) -> str:
    if kind == "node":
        role = f", as a {record['role']}" if record["role"] else ""
        if record["lat"] is None:
            return f"without coordinates{role}"
        return f"at {record['lat']:.10g}, {record['lon']:.10g}{role}"
    if kind == "hut":
        return " and ".join(f"at km {km:,.10g} of {link}" for link, km in record["links"].items())
    if kind == "link":
        ends = f"from {record['source']} to {record['target']}"
        return f"{ends}, {record['length_km']:,.10g} km long{_line(record)}"
    if kind == "demand":
        return f"from {record['origin']} to {record['destination']}"
    return ""


def _line(link: Mapping[str, Any]) -> str:
    """Return what is said of a link's bends, and of their length if the link has another."""
    if len(link["geometry"]) < 3:
        return ""
    drawn_km, bends = line_km(link["geometry"]), count(len(link["geometry"]) - 2, "bend")
    differs = abs(drawn_km - link["length_km"]) > 0.05
    return f", with {bends}" + (f" (its line measures {drawn_km:,.1f} km)" if differs else "")
