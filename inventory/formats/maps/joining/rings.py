"""Which polygons are rings of fiber, and which are only areas."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from inventory.formats.maps.drawing import feature_name
from inventory.formats.maps.joining.nearness import LineIndex, Passing
from inventory.formats.maps.joining.sites import Sites
from inventory.formats.maps.layers import as_fiber, words
from inventory.formats.maps.shapes import Shape
from inventory.geo import great_circle_km
from inventory.lines import as_array

_RING = re.compile(r"\b(ring|loop|anillo|anel|anneau|boucle)s?\b")
_FIBER = re.compile(rf"{_RING.pattern}|\b(route|cable|fiber|fibre|backbone|span|duct)s?\b")
_AREA = re.compile(
    r"\b(area|zone|region|boundar(y|ie)|border|coverage|footprint|building|parcel|plot|campus"
    r"|territor(y|ie)|county|district|province|buffer)s?\b"
)


def rings_among(areas: list[Shape], sites: Sites) -> Iterator[Shape]:
    """One that is called a ring, or whose outline runs from site to site."""
    if not areas:
        return
    keys, index = sites.located()
    tolerance = sites.tolerance
    said = [words(" ".join([feature_name(area.fields), *area.layers[-1:]])) for area in areas]
    passed_by = _passed(areas, said, sites)
    tree = shapely.STRtree(np.asarray(shapely.points(as_array(index.points))))
    for number, area in enumerate(areas):
        name = feature_name(area.fields)
        label = name or area.fields.subject
        is_ring = not _AREA.search(words(name) if _RING.search(words(name)) else said[number])
        if is_ring and not _RING.search(words(name)):
            passed = passed_by.get(number, [])
            is_ring = any(
                great_circle_km(at.foot, passed[0].foot) > 2 * tolerance.same_km for at in passed
            )
            # A border passes a few sites, and holds many.
            if is_ring and not _FIBER.search(said[number]):
                on = {keys[at.index_of_point] for at in passed}
                inside = tree.query(shapely.polygons(area.points), "contains").tolist()
                index.budget.spend(10 * len(inside))
                is_ring = len(on) > len({keys[n] for n in inside} - on)
        if not is_ring:
            text = "Areas were left out; one that is a ring of fiber needs 'ring' in its name"
            sites.report.warn(text, label)
        elif fields := as_fiber(area.fields, area.layers, label):
            sites.report.warn("The outlines of polygons were read as rings of fiber", label)
            yield replace(area, fields=fields, kind="line")


def _passed(areas: list[Shape], said: list[str], sites: Sites) -> dict[int, list[Passing]]:
    """Return the sites along each outline. One that is called fiber may pass them further off."""
    tolerance, points = sites.tolerance, sites.located()[1].points
    in_doubt = np.array([not _AREA.search(text) for text in said])
    is_fiber = np.array([bool(_FIBER.search(text)) for text in said])
    outlines = LineIndex([area.points for area in areas])
    passed = outlines.along(points, tolerance.same_km, lambda _, n: in_doubt[n] & ~is_fiber[n])
    further = outlines.along(points, tolerance.snap_km, lambda _, n: in_doubt[n] & is_fiber[n])
    for number, found in further.items():
        reach_km = tolerance.reach_at(outlines.km[number])
        passed[number] = [at for at in found if at.off_km <= reach_km]
    return passed
