"""A design's map, with each lit link drawn by how soon it is full."""

import math
from typing import Any

import fiberloom
from cypher.database import connect
from design.reports.headroom import LinkHeadroom, growth_text
from fiberloom.api.designs.live import load_earlier
from web import loading
from web.maps.static import static_map

_WIDTHS = {"no-fiber": 7, "full": 6, "tight": 4, "roomy": 2, "dark": 1.5}


def headroom_map(headroom: fiberloom.Headroom) -> dict[str, Any] | None:
    drawn = static_map(loading.plan(headroom.design)[1])
    if drawn is None:
        return None
    # The drawing has the design's names, and the headroom today's.
    same = connect().read(lambda tx: load_earlier(tx, headroom.design)).same
    rooms, limits = {room.link: room for room in headroom.links}, _limits(headroom)
    order = {name: place for place, name in enumerate(rooms)}
    for link in drawn["links"]:
        today = same.links_of(link["name"])
        # Of the pieces of a link that was split, the one that fills first speaks for it.
        link["name"] = min(today, key=lambda name: order.get(name, math.inf), default=link["name"])
        link["style"] = "dark"
        link["about"] = "Dark" if today else "Deleted since this design was made"
        if today and (room := rooms.get(link["name"])):
            full = growth_text(room.growth)
            link["style"] = _style(room, limits)
            link["about"] = f"{room.free:,} {headroom.unit} free, full at {full}"
        link["width"] = _WIDTHS[link["style"]]
    drawn["links"].sort(key=lambda link: link["width"])
    labels = {style: f"Full by {growth_text(growth)}" for style, growth in limits.items()}
    labels |= {"roomy": "Later", "no-fiber": "No pair is left for the next step", "dark": "Dark"}
    used = {link["style"] for link in drawn["links"]}
    return drawn | {"legend": [(s, _WIDTHS[s], label) for s, label in labels.items() if s in used]}


def _limits(headroom: fiberloom.Headroom) -> dict[str, float]:
    """Of the first fifth and the first half. Fixed limits would paint a new design all red."""
    growths = [room.growth for room in headroom.links if room.growth]
    shares = {"full": 0.2, "tight": 0.5} if growths else {}
    return {style: growths[int(share * (len(growths) - 1))] for style, share in shares.items()}


def _style(room: LinkHeadroom, limits: dict[str, float]) -> str:
    if room.next_price is None:
        return "no-fiber"
    return next((style for style in limits if (room.growth or math.inf) <= limits[style]), "roomy")
