"""What the map's script fetches. These answers are no part of the public API."""

import json
from functools import cache
from typing import Any

from flask import Blueprint, Response, jsonify, request
from flask.typing import ResponseReturnValue

from inventory.items import find_item
from inventory.resilience.gaps import pieces
from web import loading
from web.formats import count, number, traffic
from web.maps.coast import countries
from web.maps.loads import map_data
from web.remedies.wording import in_plain_words
from web.tables.design import routes_table
from web.tables.links import item_url, planned_url

blueprint = Blueprint("maps", __name__, url_prefix="/api/internal")


@blueprint.get("/land")
def land() -> ResponseReturnValue:
    headers = {"Cache-Control": "private, max-age=86400"}
    return Response(_land_json(), mimetype="application/json", headers=headers)


@blueprint.get("/networks/<name:network>/map")
def network(network: str) -> ResponseReturnValue:
    inventory = loading.inventory(network)
    nodes = inventory.network.nodes
    data: dict[str, Any] = map_data(inventory) | {
        "revision": inventory.revision,
        "pieces": len(pieces(inventory.network)),
        "unplaced": [name for name, node in nodes.items() if node.lat is None],
    }
    data["geographic"] |= not nodes  # the first node is drawn on the map of the world
    for kind in ("node", "link", "hut"):
        for mark in data[f"{kind}s"]:
            mark["href"] = item_url(network, kind, mark["name"])
    return jsonify(data)


@blueprint.get("/designs/<name:design>/map")
def design(design: str) -> ResponseReturnValue:
    _, plan = loading.plan(design)
    groups = sorted({group for link in plan.network.links.values() for group in link.srlgs})
    return jsonify(map_data(plan.inventory, plan) | {"demands": [*plan.demands], "srlgs": groups})


@blueprint.get("/designs/<name:design>/routes")
def routes(design: str) -> ResponseReturnValue:
    _, plan = loading.plan(design)
    name = find_item(plan.network, "demand", request.args.get("demand", "")).name
    demand, planned = plan.network.demands[name], plan.demands[name]
    unit = plan.technology.labels.traffic
    about = [f"{demand.origin} – {demand.destination}, {traffic(unit.amount_of(demand), unit)}"]
    for row in routes_table(plan, planned).rows:
        links = count(len(row["links"]), "link")
        about.append(f"{row['role'].capitalize()}: {links}, {number(row['length_km'])} km")
        if row["regenerators"]:
            about[-1] += f", regenerated at {', '.join(row['regenerators'])}"
    status, caveat = planned.status.capitalize(), plan.caveats.of(planned)
    remarks = filter(None, [caveat and f"{status}, {caveat}.", planned.reason])
    return jsonify(
        **plan.paths(name),
        href=planned_url(design, "demand", name),
        about=[*about, *map(in_plain_words, remarks)],
    )


@cache
def _land_json() -> str:
    return json.dumps(countries(), separators=(",", ":"))
