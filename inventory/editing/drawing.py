"""A link that is drawn on the map: from a site, through some bends, to a site or another link."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from fiberloom_common.errors import InputError
from inventory.editing.courses import course_of, nearest_km
from inventory.editing.cutting import free_name
from inventory.editing.following import Edited, checked
from inventory.editing.single import add
from inventory.editing.splitting import split
from inventory.geo import Point, line_km, on_earth, point_of, without_repeats
from inventory.importing.generated_huts import with_generated_huts
from inventory.items import find_item, hut_positions
from inventory.model import Network
from inventory.report import Report, quoted
from inventory.site_codes import site_name

_LEAST_KM = 0.1  # for a link whose ends are at one point on the map
_LEAST_SPACING_KM = 1
_AT_A_SITE_KM = 0.05  # a link that is met this near to one of its sites is met there


def draw_link(
    network: Network,
    source: str,
    target: str,
    bends: Sequence[Point],
    name: str | None,
    length_km: float | None,
    hut_spacing_km: float | None = None,
) -> Edited:
    """Add a link, as the network's last. An end at a hut or on a link is first made a node."""
    corners = _points(bends)
    first, source = _with_node_at(Edited(network, ()), source, None)
    before_target = corners[-1] if corners else point_of(first.network.nodes[source])
    ready, target = _with_node_at(first, target, before_target)
    if source == target:
        raise InputError(f"The link starts and ends at {quoted(source)}. Give two different sites.")
    ends = {end: point_of(ready.network.nodes[end]) for end in (source, target)}
    placed = [point for point in ends.values() if point]
    if len(placed) < 2 and (corners or length_km is None):
        unplaced = next(end for end, point in ends.items() if not point)
        raise InputError(
            f"{quoted(unplaced)} has no coordinates, so the link has no line on the map. "
            + ("Give its length, and no bends." if corners else "Give its length.")
        )
    line = without_repeats([*placed[:1], *corners, *placed[1:]])
    notes = []
    if length_km is None:
        length_km = max(_LEAST_KM, round(line_km(line), 3))
        if not corners and length_km > _LEAST_KM:
            notes.append("Its length is that of the straight line, which real fiber exceeds.")
    taken = {*ready.network.links, *ready.network.nodes}
    values = {
        "name": (name or "").strip() or free_name(f"{source}-{target}", taken),
        "source": source,
        "target": target,
        "length_km": length_km,
        "geometry": line if corners and len(line) > 1 else (),
    }
    drawn = _then(ready, add(ready.network, "link", values), *notes)
    if hut_spacing_km is None:
        return drawn
    return _then(drawn, _with_huts_on_last_link(drawn.network, hut_spacing_km))


def _with_huts_on_last_link(network: Network, spacing_km: float) -> Edited:
    link = [*network.links.values()][-1]
    if not spacing_km >= _LEAST_SPACING_KM:
        raise InputError(f"Put the huts at least {_LEAST_SPACING_KM} km apart. 80 is usual.")
    if link.length_km <= spacing_km:
        return Edited(network, ())
    alone = with_generated_huts(replace(network, links={link.name: link}), spacing_km, Report())
    return checked(network, replace(alone, links=network.links | alone.links), Report())


def _points(bends: Sequence[Point]) -> list[Point]:
    try:
        points = [(float(lon), float(lat)) for lon, lat in bends]
    except (TypeError, ValueError, OverflowError):
        raise InputError("A link's bends are a list of (lon, lat) points.") from None
    for number, (lon, lat) in enumerate(points, 1):
        if not on_earth((lon, lat)):
            raise InputError(
                f"Bend {number}, at latitude {lat:g} and longitude {lon:g}, is not on the Earth. "
                "Give a latitude from -90 to 90, and a longitude from -180 to 180."
            )
    return points


def _with_node_at(so_far: Edited, end: str, coming_from: Point | None) -> tuple[Edited, str]:
    """Return the network with a node at this end of the new link, and that node's name."""
    network = so_far.network
    kind, name = _meant(network, end)
    if kind == "node":
        return so_far, name
    if kind == "hut":
        node = free_name(name, network.nodes)
        cut = split(network, next(iter(hut_positions(network)[name])), name, None, node)
        return _then(so_far, cut, f"A link ends only at a node, so hut {name} becomes one."), node
    link = network.links[name]
    course = course_of(network, link)
    if not (course and coming_from):
        raise InputError(
            f"There is no telling where to meet link {quoted(name)}: that needs coordinates, and "
            "another site to start from. Split it at a km, and give the new node instead."
        )
    km = round(nearest_km(course, coming_from), 3)
    sites = [(0.0, f"node:{link.source}"), (link.length_km, f"node:{link.target}")]
    sites += [(stop.km, f"hut:{stop.hut}") for stop in link.huts]
    site_km, site = min(sites, key=lambda one: abs(one[0] - km))
    if abs(site_km - km) <= _AT_A_SITE_KM:
        return _with_node_at(so_far, site, coming_from)
    node = next(free for n in count(1) if (free := f"Junction {n}") not in network.nodes)
    return _then(so_far, split(network, name, None, km, node)), node


def _meant(network: Network, end: str) -> tuple[str, str]:
    """Return the kind and name of an end. A bare name is a node's before it is a hut's."""
    kind, _, name = end.partition(":")
    if site_name(network, end) in network.nodes:
        kind, name = "node", end
    elif end in network.huts:
        kind, name = "hut", end
    elif kind not in ("node", "hut", "link"):
        kind, name = "node", end
    return kind, find_item(network, kind, name).name


def _then(first: Edited, second: Edited, *warnings: str) -> Edited:
    """Return two edits as one. What the first renamed, the second may have renamed again."""
    followed = {key: second.renames.get((key[0], new), new) for key, new in first.renames.items()}
    between = {(kind, new) for (kind, _), new in first.renames.items()}
    own = {key: new for key, new in second.renames.items() if key not in between}
    all_warnings = tuple(dict.fromkeys([*first.warnings, *warnings, *second.warnings]))
    return Edited(second.network, all_warnings, followed | own)
