"""GNPy's services as demands, from JSON or from Excel."""

import re
from collections import defaultdict
from collections.abc import Iterable

from inventory.formats.fields import Fields
from inventory.importing.sketch import Sketch
from inventory.importing.traffic import Traffic
from inventory.tables.table import UNREAD

_USUAL_GBPS = 100
_ROLE = re.compile(r"(trx|roadm)[ _-]+(?=\S)", re.IGNORECASE)


def site_name(uid: str) -> str:
    """GNPy calls the equipment at Paris "roadm Paris" and "trx Paris"."""
    role = _ROLE.match(uid)
    return uid[role.end() :] if role else uid


def add_service(
    service: Fields,
    name: str,
    ends: tuple[str, str],
    gbps: float | None,
    sketch: Sketch,
    disjoint_from: Iterable[str],
) -> None:
    """GNPy gives every service spectrum in both directions, so no two are merged."""
    sketch.traffic_unit, sketch.usual_per_wavelength = "Gbit/s", _USUAL_GBPS
    if all(ends):
        partners = tuple(dict.fromkeys(other for other in disjoint_from if other not in ("", name)))
        traffic = Traffic(name, *ends, gbps or 0, service.place, False, diverse_from=partners)
        sketch.traffic.append(traffic)


def warn_of_constraints(name: str, sketch: Sketch) -> None:
    sketch.report.warn("The routing constraints of services were left out", name)


def read_requests(document: Fields, sketch: Sketch) -> None:
    disjoint: dict[str, list[str]] = defaultdict(list)
    for group in document.children("synchronization", "Synchronization"):
        names = [str(name) for name in group.child("svec").items("request-id-number")]
        for name in names:
            disjoint[name] += names
    for request in document.children("path-request", "Request"):
        name = request.text("request-id")
        request = request.called(name)
        start, end = (site_name(request.text(end, True)) for end in ("source", "destination"))
        bps = request.child("path-constraints").child("te-bandwidth").number("path_bandwidth")
        gbps = bps if bps is None or bps is UNREAD else bps / 1e9
        add_service(request, name, (start, end), gbps, sketch, disjoint[name])
        if request.has("explicit-route-objects"):
            warn_of_constraints(name or f"{start}-{end}", sketch)
