"""A hut, or any point of a link, made into a node at which circuits can end."""

import math
from dataclasses import replace

from fiberloom_common.errors import Conflict, InputError, NotFound, did_you_mean
from inventory.editing.cutting import Cut, free_name, with_cut
from inventory.editing.following import Edited, Key, checked
from inventory.items import find_item, hut_positions
from inventory.model import Link, Network
from inventory.promises import with_promises_following
from inventory.report import Report, listed, quoted

_SAME_PLACE_KM = 0.001


def split(
    network: Network, link: str, at: str | None, km: float | None, name: str | None
) -> Edited:
    """Cut a link at a hut, or so many km from its source. A hut cuts every link that passes it."""
    find_item(network, "link", link)
    report = Report()
    hut = _hut_meant(network.links[link], at, km, report)
    node = _node_name(network, name, hut)
    places = hut_positions(network)[hut] if hut else {link: float(km or 0)}
    renames: dict[Key, str] = {("hut", hut): node} if hut and hut != node else {}
    new = network
    for whole, cut_km in places.items():
        _require_inside(new.links[whole], cut_km)
        taken = {*new.links, *new.nodes, node}
        first, second = (free_name(f"{whole}-{number}", taken) for number in (1, 2))
        cut = Cut(new.links[whole], round(cut_km, 6), node, (first, second), hut)
        new = with_promises_following(with_cut(new, cut), "link", {whole: cut.pieces})
        renames["link", whole] = first  # from which `identities` finds the rest
        _warn_of_risk_groups(cut, report)
    if hut:
        _warn_of_hut(network, hut, [other for other in places if other != link], report)
    return replace(checked(network, new, report), renames=renames)


def _hut_meant(link: Link, at: str | None, km: float | None, report: Report) -> str | None:
    """Return the hut that is named or that stands at the km, or None for a point between huts."""
    if (at is None) == (km is None):
        raise InputError("Say where to split the link: either at one of its huts, or at a km.")
    huts = [stop.hut for stop in link.huts]
    if at is not None and at not in huts:
        known = f"Its huts are {listed(huts)}." if huts else "It has no huts, so give a km."
        hint = did_you_mean(at, huts) or known
        raise NotFound(f"Link {quoted(link.name)} passes no hut {quoted(at)}. {hint}")
    for stop in link.huts:
        if km is not None and abs(stop.km - km) < _SAME_PLACE_KM:
            report.warn(f"Hut {stop.hut} stands at km {km:g}, so it becomes the new node.")
            return stop.hut
    return at


def _node_name(network: Network, name: str | None, hut: str | None) -> str:
    node = (name or "").strip() or hut
    if not node:
        raise InputError("Give a name for the new node.")
    if node in network.nodes:
        raise Conflict(
            f"There is already a node {quoted(node)}. Give the new one another name. "
            "If the two are one site, merge them afterwards."
        )
    return node


def _require_inside(link: Link, km: float) -> None:
    if not (math.isfinite(km) and _SAME_PLACE_KM <= km <= link.length_km - _SAME_PLACE_KM):
        raise InputError(
            f"Link {quoted(link.name)} cannot be split at km {km:g}. Give a distance from "
            f"{link.source} that is above 0 and below its length, {link.length_km:,.10g} km."
        )


def _warn_of_risk_groups(cut: Cut, report: Report) -> None:
    for group in cut.link.srlgs:
        report.warn(
            "Both pieces are in the link's risk groups, so take a piece out of any that it does "
            "not lie in",
            f"{group} ({' and '.join(cut.pieces)})",
        )


def _warn_of_hut(network: Network, hut: str, other_links: list[str], report: Report) -> None:
    if other_links:
        report.warn(
            f"Other links pass {hut}, and were split there too: {listed(other_links)}. It now "
            "fails as a node, so only a design that survives nodes keeps its backups out of it."
        )
    if network.huts[hut].reliability:
        report.warn(f"The failure rate of hut {hut} was dropped, as a node has none.")
