"""What the map shows of each link, node and hut."""

from collections import defaultdict
from typing import Any

from design.reports.limits import pairs_in_words
from design.reports.systems import role_names
from design.technology.transparent.reports.segments import regenerations
from inventory.map_layout.drawing import middle
from inventory.map_layout.meridians import nearest_turn
from web import formats
from web.loading import Inventory, Plan

Mark = dict[str, Any]
_MOST_GAPS = 200
_MOST_RINGS = 30  # the worst; more would hide the map
_SHORT_SHARE = 0.01  # of all the fiber: a stretch this short may be lost to the eye


def map_data(inventory: Inventory, plan: Plan | None = None) -> dict[str, Any]:
    """Over a design, links have loads, sites have roles, and what is exposed is marked."""
    drawing = inventory.drawing
    marks = {
        "nodes": _nodes(inventory, plan),
        "links": [_link(inventory, plan, name) for name in drawing.links],
        "huts": _huts(inventory, plan),
        "gaps": _gaps(inventory) if drawing.geographic and not plan else [],
    }
    rings = []
    if plan:
        _mark_regenerators(plan, marks)
        rings = _mark_risks(plan, marks)
    kind = {
        "geographic": drawing.geographic,
        "designed": bool(plan),
        "regenerates_by_path": bool(plan and plan.legs),
    }
    return kind | marks | {"rings": rings}


def _gaps(inventory: Inventory) -> list[Mark]:
    marks = []
    for gap in inventory.gaps[:_MOST_GAPS]:
        start, (lon, lat) = inventory.drawing.nodes[gap.node], gap.line[1]
        line = [start, (lat, nearest_turn(lon, start[1]))]
        apart = f"{gap.km * 1000:.0f} m" if gap.km < 1 else f"{gap.km:,.1f} km"
        about = f"Gap of {apart}, to {gap.kind} {gap.other}"
        between = {"node": gap.node, "kind": gap.kind, "other": gap.other, "km": gap.km}
        marks.append({"name": gap.node, "at": start, "line": line, "about": about} | between)
    return marks


def _nodes(inventory: Inventory, plan: Plan | None) -> list[Mark]:
    """Terminals and the best connected first, and junctions last: not all names may fit."""
    network, drawing = inventory.network, inventory.drawing
    degrees = dict.fromkeys(network.nodes, 0)
    places = {name: {at} for name, at in drawing.nodes.items()}
    for link in network.links.values():
        degrees[link.source] += 1
        degrees[link.target] += 1
        # A network that goes round the world shows some nodes at both edges of the map.
        lat, lon = drawing.nodes[link.target]
        places[link.target].add((lat, nearest_turn(lon, drawing.links[link.name][-1][1])))
    nodes = []
    for name in sorted(degrees, key=lambda name: (name.startswith("Junction "), -degrees[name])):
        guessed = drawing.geographic and network.nodes[name].lat is None
        about = formats.count(degrees[name], "link") + ("; position unknown" if guessed else "")
        role = "splice" if network.nodes[name].role == "splice" else "node"
        if plan:
            role = plan.roles["node", name]
            about = f"{role_names(plan.design)[role]}, {about}"
        mark = {"name": name, "role": role, "major": role in ("node", "terminal"), "about": about}
        nodes += [mark | {"at": at} for at in sorted(places[name])]
    return sorted(nodes, key=lambda node: not node["major"])


def _link(inventory: Inventory, plan: Plan | None, name: str) -> Mark:
    link = inventory.network.links[name]
    lit = plan.links.get(name) if plan else None
    about = f"{link.source} – {link.target}, {formats.number(link.length_km)} km"
    if plan:
        unit = plan.technology.labels.load_suffix
        about += f"\n{lit.working:,} working, {lit.spare:,} spare{unit}" if lit else "\nDark"
    if lit and link.fiber_pairs is not None:
        about += f"\n{pairs_in_words(link, lit)} pairs lit"
    return {
        "name": name,
        "line": inventory.drawing.links[name],
        "ends": [link.source, link.target],
        "km": link.length_km,
        "working": lit.working if lit else 0,
        "spare": lit.spare if lit else 0,
        "about": about,
    }


def _huts(inventory: Inventory, plan: Plan | None) -> list[Mark]:
    """A hut on several links is marked on each."""
    huts = []
    for link, points in inventory.drawing.huts.items():
        lit = plan.links.get(link) if plan else None
        roles = dict.fromkeys(lit.amplifier_huts if lit else (), "amplifier")
        roles |= dict.fromkeys(lit.regenerator_huts if lit else (), "regenerator")
        for stop in inventory.network.links[link].huts:
            role = roles.get(stop.hut, "hut")
            place = {"at": points[stop.hut], "link": link, "km": stop.km}
            huts.append(
                {"name": stop.hut, "role": role, "about": f"{role.title()} on {link}"} | place
            )
    return huts


def _mark_regenerators(plan: Plan, marks: dict[str, list[Mark]]) -> None:
    pools, sites = {node.name: node for node in plan.design.nodes}, regenerations(plan.legs)
    for mark in marks["nodes"]:
        if pool := pools.get(mark["name"]):
            total = formats.count(pool.transponders, "transponder")
            mark["about"] += f"\n{total}, {pool.spare_transponders:,} of them spare"
    # A hut is marked on each of its links, and regenerates on only some.
    huts = (mark for mark in marks["huts"] if mark["role"] == "regenerator")
    for kind, own in (("node", marks["nodes"]), ("hut", huts)):
        for mark in own:
            if paths := sites.get(("node" if kind == "node" else "hut", mark["name"])):
                mark["role"] = "regenerator" if paths["working"] else "standby"
                counts = (formats.count(n, f"{role} path") for role, n in sorted(paths.items()))
                mark["about"] += f"\nRegenerates {' and '.join(counts)}"


def _mark_risks(plan: Plan, marks: dict[str, list[Mark]]) -> list[Mark]:
    """Links get a halo. Returns rings for sites, and for stretches too short to show one."""
    named = defaultdict(list)
    for kind in ("node", "link", "hut"):
        for mark in marks[f"{kind}s"]:
            named[kind, mark["name"]].append(mark)
    short_km = _SHORT_SHARE * sum(link.length_km for link in plan.network.links.values())
    unit = plan.technology.labels.traffic
    rings = []
    for risk in plan.main_risks:
        lost = formats.traffic(unit.total(plan.network, risk.demands), unit)
        about = f"One failure of {risk.label} loses {lost}"
        if risk.kind in ("node", "hut"):
            own = named[risk.kind, risk.name]
            places = [mark["at"] for mark in own]
        else:
            own = [mark for name in risk.links for mark in named["link", name]]
            places = [middle(own[len(own) // 2]["line"])] if risk.km < short_km else []
            for mark in own:
                mark["risk"] = "exposed" if risk.kind == "link" else mark.get("risk", "shared")
        for mark in own:
            mark["about"] += f"\n{about}"
        rings += [{"at": at, "about": about} for at in dict.fromkeys(places)]
    return rings[:_MOST_RINGS]
