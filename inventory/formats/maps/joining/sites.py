"""The sites of a map, and which of them each line ends at."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from inventory.custom import combined, custom_of
from inventory.formats.attributes import optional_values, site_type, text_of
from inventory.formats.fields import Fields
from inventory.formats.maps.drawing import feature_name, has_informal_ends, name_keys
from inventory.formats.maps.joining.nearness import LineIndex, PointIndex, Tolerance
from inventory.formats.maps.layers import is_hut, role_in
from inventory.formats.maps.shapes import Shape
from inventory.formats.topology import to_an_end_km
from inventory.geo import Point, great_circle_km, point_of
from inventory.importing.draft import UniqueNames
from inventory.importing.sketch import SketchHut, SketchNode
from inventory.items import Record
from inventory.report import Place, Report, quoted
from inventory.spelling import Speller

_EXACT_KM = 0.1  # a gap too small to report
_ONE_SPOT_KM = 0.01
_COMMON_NAME = 4  # points; such a name as "Manhole" tells no site from its neighbour


@dataclass(slots=True)
class _Tip:
    line: int
    side: int  # 0 or -1
    point: Point
    reach_km: float


class Sites:
    """Keyed by their names, made unique."""

    def __init__(
        self, points: list[Shape], tolerance: Tolerance, report: Report, ids_count: bool
    ) -> None:
        """Where lines name their ends, `ids_count`: points with different ids are different."""
        self.tolerance, self.report = tolerance, report
        self.nodes: dict[str, SketchNode] = {}  # huts too
        self.huts: set[str] = set()
        self.junctions: set[str] = set()
        self.references: dict[str, list[str]] = defaultdict(list)
        self._hut_columns: dict[str, Record] = {}
        self._places: list[tuple[str, Point]] = []  # a site listed twice has two
        self._crossings: set[tuple[str, str]] = set()  # that were reported
        self._index: tuple[list[str], PointIndex] | None = None
        wanted = [feature_name(shape.fields) or text_of(shape.fields, "id") for shape in points]
        self.names = UniqueNames(set(wanted))
        keys: list[str] = []
        originals = self.originals(points, wanted, ids_count)
        for number, (shape, name) in enumerate(zip(points, wanted, strict=True)):
            if (original := originals.get(number)) is None:
                keys.append(self.add_site(shape, name, number + 1))
            else:
                keys.append(keys[original])
                self.add_again(keys[-1], shape)
            codes = [self.nodes[keys[-1]].others.get("code"), *_ids(shape.fields)]
            for reference in filter(None, {name, *codes}):
                if keys[-1] not in self.references[reference][-_COMMON_NAME:]:
                    self.references[reference].append(keys[-1])

    def originals(self, points: list[Shape], names: list[str], ids_count: bool) -> dict[int, int]:
        """For each point that only repeats a site, the number of the first."""
        alike = defaultdict(list)
        for number, (shape, name) in enumerate(zip(points, names, strict=True)):
            if shape.points:
                own_id = text_of(shape.fields, "id") if ids_count else ""
                folded = " ".join(name.casefold().split())
                alike[folded, own_id, is_hut(shape.fields, shape.layers)].append(number)
        originals: dict[int, int] = {}
        for (name, *_), numbers in alike.items():
            if len(numbers) > 1:
                telling = name and len(numbers) <= _COMMON_NAME and "untitled" not in name
                within_km = min(self.tolerance.same_km, 1e9 if telling else _ONE_SPOT_KM)
                index = PointIndex([points[number].points[0] for number in numbers])
                for first in (number for number in numbers if number not in originals):
                    for near in index.around(points[first].points[0], within_km):
                        if numbers[near] > first:
                            originals.setdefault(numbers[near], first)
        return originals

    def add_site(self, shape: Shape, name: str, number: int) -> str:
        key = self.add(name or f"Site {number}", shape.fields.place, *shape.points)
        self.nodes[key].others = _columns(shape)
        if not name:
            self.report.warn("Points without a name were numbered", key)
        elif key != name:
            self.report.warn("Repeated names were made unique", key)
        if is_hut(shape.fields, shape.layers):
            self.huts.add(key)
            self._hut_columns[key] = optional_values(shape.fields, "huts", name_keys(shape.fields))
        return key

    def add_again(self, key: str, shape: Shape) -> None:
        node, more = self.nodes[key], _columns(shape)
        both = [more, node.others]
        roles = {columns.get("role") for columns in both}
        custom = combined(columns.get("custom", {}) for columns in reversed(both))
        node.others = more | node.others | {"custom": custom}
        if len(roles) > 1:  # it is more than a manhole, then
            types = site_type(replace(shape.fields, values=custom))
            custom = custom_of(pair for pair in custom.items() if pair[0] not in types)
            node.others |= {"role": "terminal" if "terminal" in roles else None, "custom": custom}
        self._places.append((key, shape.points[0]))
        self.report.warn("Sites listed twice at one place were read as one", key)

    def add(self, name: str, place: Place, point: Point | None = None) -> str:
        key = self.names.take(name)
        lon, lat = point or (None, None)
        self.nodes[key] = SketchNode(key, place, key, lat, lon)
        if point:
            self._places.append((key, point))
            self._index = None
        return key

    def add_junction(self, place: Place, point: Point) -> str:
        key = self.add(f"Junction {len(self.junctions) + 1}", place, point)
        self.junctions.add(key)
        return key

    def is_branch(self, key: str, cables: Sequence[str]) -> bool:
        """Return whether only one cable branches at a junction. `cables` has one for each arm."""
        return key in self.junctions and len(cables) > 2 and len(set(cables)) == 1

    def warn_of_crossing(self, key: str, branching: str, passing: str) -> None:
        if (key, passing) not in self._crossings:
            self._crossings.add((key, passing))
            text = "Lines that only pass where another branches were not joined there"
            self.report.warn(text, f"{branching} and {passing}, at {key}")

    def hut(self, key: str, km: float) -> SketchHut:
        node = self.nodes[key]
        return SketchHut(key, km, node.lat, node.lon, self._hut_columns[key])

    def located(self) -> tuple[list[str], PointIndex]:
        if self._index is None:
            self._index = [key for key, _ in self._places], PointIndex([p for _, p in self._places])
        return self._index

    def with_usable_ends(self, lines: list[Shape]) -> list[Shape]:
        """From and To may be mileposts, or towns that the map does not mark."""
        speller = Speller(self.references)

        def known(line: Shape) -> list[bool]:
            return [speller.resolve(name) in self.references for name in line.ends or ()]

        in_use = not self.nodes or any(any(known(line)) for line in lines)
        usable = []
        for line in lines:
            if line.ends and len(line.points) > 1:
                informal = has_informal_ends(line.fields)
                if not (all(known(line)) if informal else in_use):
                    text = (
                        "Lines whose named ends are no points on the map end where they are drawn"
                    )
                    self.report.warn(text, feature_name(line.fields) or line.fields.subject)
                    line = replace(line, ends=None)
            usable.append(line)
        return usable

    def ends_of(self, lines: list[Shape], drawn: LineIndex) -> list[list[str]]:
        """Two keys for each line; an empty one after a fault. `drawn` has their points."""
        if not self.nodes:
            self.add_named_ends([(line.ends, line) for line in lines if line.ends])
        speller = Speller(self.references)
        keys, index = self.located()
        ends, tips = [], []
        for number, line in enumerate(lines):
            if line.ends:
                ends.append([self.referred(name, line, speller) for name in line.ends])
                continue
            ends.append(["", ""])
            reach_km = self.tolerance.reach_at(drawn.km[number])
            if line.points[0] == line.points[-1]:  # a ring does not stop short of anything
                reach_km = min(reach_km, self.tolerance.same_km)
            tips += [_Tip(number, side, line.points[side], reach_km) for side in (0, -1)]
        nearest = index.nearest_each([tip.point for tip in tips], [tip.reach_km for tip in tips])
        for tip, found in zip(tips, nearest, strict=True):
            ends[tip.line][tip.side] = "" if found is None else keys[found]
        self.free_branches(tips, lines, drawn, ends)
        for tip in tips:
            if key := ends[tip.line][tip.side]:
                self.snapped(key, tip.point)
        self.add_junctions([tip for tip in tips if not ends[tip.line][tip.side]], lines, ends)
        return ends

    def free_branches(
        self, tips: list[_Tip], lines: list[Shape], drawn: LineIndex, ends: list[list[str]]
    ) -> None:
        """A line that ends on another branches from it, though a site may be within reach."""
        same_km = self.tolerance.same_km
        short = [
            (tip, key, site)
            for tip in tips
            if (key := ends[tip.line][tip.side]) and (site := point_of(self.nodes[key]))
            if site != tip.point and great_circle_km(site, tip.point) > same_km
        ]
        points = [point for tip, _, site in short for point in (tip.point, site)]
        for number, passings in drawn.along(points, same_km).items():
            passed = {at.index_of_point: at.km for at in passings}
            for found, km in () if lines[number].ends else passed.items():
                tip, key, _ = short[found // 2]
                stops_there = found | 1 in passed or key in ends[number]
                midway = not stops_there and same_km < km < drawn.km[number] - same_km
                if midway and tip.line != number:
                    ends[tip.line][tip.side] = ""

    def referred(self, name: str, line: Shape, speller: Speller) -> str:
        keys = self.references.get(speller.resolve(name), [])
        if len(keys) > 1:
            self.located()[1].budget.spend(20 * len(keys))
        if len(keys) > 1 and line.points:
            return min(keys, key=lambda key: to_an_end_km(point_of(self.nodes[key]), line.points))
        if len(keys) > 1:
            line.fields.fault(f"several points are called {quoted(name)}", "Rename all but one.")
        elif name and not keys:
            remedy = speller.hint(name) or "Add that point, or correct the name."
            line.fields.fault(
                f"it ends at {quoted(name)}, and no point has that name or id", remedy
            )
        return keys[0] if keys else ""

    def snapped(self, key: str, end: Point) -> str:
        site = point_of(self.nodes[key]) or end
        if site != end and (gap_km := great_circle_km(end, site)) > _EXACT_KM:
            text = "Lines that stop short of a site were taken to end there"
            self.report.warn(text, f"{gap_km:.1f} km from {key}")
        return key

    def add_named_ends(self, lines: list[tuple[tuple[str, str], Shape]]) -> None:
        """Without any points, a node lies where the lines that name it meet."""
        meeting: dict[str, list[tuple[int, str, Shape]]] = defaultdict(list)
        for (start, end), line in lines:
            meeting[start].append((0, end, line))
            meeting[end].append((-1, start, line))
        for name in sorted(meeting, key=lambda name: -len(meeting[name])):
            drawn = [entry for entry in meeting[name] if entry[2].points]
            point = self.meeting_point(drawn) if drawn else None
            if name:
                self.references[name] = [self.add(name, meeting[name][0][2].fields.place, point)]
                self.report.warn("Nodes were made from the names of the lines' ends", name)

    def meeting_point(self, drawn: list[tuple[int, str, Shape]]) -> Point:
        side, other, first = drawn[0]
        choices = [first.points[side], first.points[-1 - side]]  # it may be drawn backwards
        if taken := point_of(self.nodes.get(other)):
            return max(choices, key=lambda point: great_circle_km(point, taken))
        return min(choices, key=lambda p: sum(to_an_end_km(p, line.points) for *_, line in drawn))

    def add_junctions(self, loose: list[_Tip], lines: list[Shape], ends: list[list[str]]) -> None:
        within_km = [min(self.tolerance.same_km, end.reach_km) for end in loose]
        around = PointIndex([end.point for end in loose]).neighbours(within_km)
        for number, end in enumerate(loose):
            if ends[end.line][end.side]:
                continue
            key = self.add_junction(lines[end.line].fields.place, end.point)
            for other in (loose[n] for n in around(number)):
                if ends[other.line][other.side]:
                    continue
                if other.point == end.point:
                    ends[other.line][other.side] = key
                elif great_circle_km(other.point, end.point) <= other.reach_km:
                    ends[other.line][other.side] = self.snapped(key, other.point)


def _ids(fields: Fields) -> list[str]:
    return [text_of(fields, name) for name in ("id", "siteid", "nodeid", "sitecode")]


def _columns(shape: Shape) -> Record:
    columns = optional_values(shape.fields, "nodes", name_keys(shape.fields))
    if "role" not in columns and (role := role_in(shape.fields, shape.layers)):
        columns["role"] = role
    return columns
