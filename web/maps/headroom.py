"""A design's map, with each lit link drawn by how soon it is full."""

from typing import Any

import fiberloom
from cypher.database import connect
from design.reports.headroom import LinkHeadroom, growth_text
from fiberloom.api.designs.live import load_earlier
from web import loading
from web.maps.static import static_map

# The style, its width, its label, and the growth below which it applies.
_TIERS = (
    ("no-fiber", 7, "Full within +20%, and no pair is free", 1.2),
    ("full", 6, "Full within +5%", 1.05),
    ("tight", 4, "Within +20%", 1.2),
    ("roomy", 2, "Later", float("inf")),
)


def headroom_map(headroom: fiberloom.Headroom) -> dict[str, Any] | None:
    drawn = static_map(loading.plan(headroom.design)[1])
    if drawn is None:
        return None
    # The drawing has the design's names, and the headroom today's.
    names = connect().read(lambda tx: load_earlier(tx, headroom.design)).same.links
    rooms = {room.link: room for room in headroom.links}
    for link in drawn["links"]:
        link["name"] = names.get(link["name"], link["name"])
        link["style"], link["width"], link["about"] = "dark", 2, "Dark"
        if room := rooms.get(link["name"]):
            link["style"], link["width"] = _tier(room)
            link["about"] = (
                f"{room.free:,} {headroom.unit} free, full at {growth_text(room.growth)}"
            )
    drawn["links"].sort(key=lambda link: link["width"])
    return drawn | {"legend": [tier[:3] for tier in _TIERS] + [("dark", 2, "Dark")]}


def _tier(room: LinkHeadroom) -> tuple[str, int]:
    tiers = _TIERS if room.next_price is None else _TIERS[1:]
    return next((tier for tier in tiers if room.growth and room.growth < tier[3]), tiers[-1])[:2]
