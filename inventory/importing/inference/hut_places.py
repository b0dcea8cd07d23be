"""Each row of a table of huts as a link, and a distance from its start."""

import math
import re
from collections import defaultdict
from itertools import accumulate, pairwise
from statistics import median_low

from inventory.columns import LENGTH_UNITS
from inventory.geo import Point, great_circle_km, point_of
from inventory.importing.draft import Draft, HutRow
from inventory.importing.inference.directions import on_first_directions, other_directions_of
from inventory.importing.inference.lengths import UNIT_NAMES
from inventory.importing.inference.shared_huts import Placed, add_huts
from inventory.items import items_of
from inventory.model import Link, Network
from inventory.report import Place, quoted
from inventory.spelling import speller_of
from inventory.tables.cells import NEVER_GROUPED, BadCell, key
from inventory.tables.headers import columns_read
from inventory.tables.table import UNREAD
from inventory.tables.values.measures import measure

_POST = "(mp|milepost|kp|pk|kmpost|chainage|station|sta)"
_POSTS = (
    re.compile(f"(from|start|begin|a|aend){_POST}|{_POST}(from|start|begin|a)"),
    re.compile(f"(to|end|z|b|zend|bend){_POST}|{_POST}(to|end|z|b)"),
)
_FAR_OUT = 15  # times its link's length: a position beyond this is in a smaller unit
# By the links' unit, those that positions of another magnitude may be in.
_OTHER_SCALE = {"km": ["m"], "m": ["km"], "mi": ["ft", "m"], "ft": ["mi", "km"]}
_MOST_TRIALS = 2_000_000  # of a hut against a stretch of line


def place_huts(draft: Draft, stored: Network, link_unit: str) -> None:
    if draft.hut_rows:
        placer = _Placer(draft, stored)
        placed = [each for each in placer.placed(link_unit) if not each.row.is_left_out]
        placed = on_first_directions(placed, placer.links, draft)
        add_huts(placed, placer.links, placer.point, draft)


class _Placer:
    def __init__(self, draft: Draft, stored: Network) -> None:
        self.draft, self.report = draft, draft.report
        self.own_links: dict[str, Link] = draft.items.get("link", items_of(stored, "link"))
        self.links = other_directions_of(self.own_links, draft) | self.own_links
        self.nodes = draft.items.get("node", stored.nodes)
        self.node_name = speller_of(self.nodes).resolve
        self.link_name = speller_of(self.links).resolve
        kept = {name: list(link.geometry) for name, link in stored.links.items()}
        self.lines = kept if draft.geometry is None else draft.geometry
        self.measured, self.header = draft.huts_measured
        self.file = draft.hut_rows[0].place.file
        self.between = defaultdict(list)
        for link in self.own_links.values():
            self.between[frozenset(self.ends(link))].append(link.name)
        self.trials_left = _MOST_TRIALS

    def ends(self, link: Link) -> tuple[str, str]:
        return self.node_name(link.source), self.node_name(link.target)

    def point(self, node: str) -> Point | None:
        return point_of(self.nodes.get(self.node_name(node)))

    def placed(self, link_unit: str) -> list[Placed]:
        by_link: dict[str, list[HutRow]] = defaultdict(list)
        for row in self.draft.hut_rows:
            if link := row.link or self.link_of(row):
                by_link[self.link_name(link)].append(row._replace(link=link))
        unit = self.bare_unit(by_link, link_unit)
        self.question_positions(by_link)
        if self.measured in ("km_from_previous", "km_to_next"):
            self.report.warn(f"{self.file}: {quoted(self.header)} was added up in the rows' order.")
        placed = []
        for name, rows in by_link.items():
            if name in self.links and self.links[name].length_km > 0:
                along = self.along(self.links[name], rows, LENGTH_UNITS[unit])
                placed += [self.within_link(each, unit) for each in along]
            else:  # for the checks to name
                placed += [Placed(row, name, UNREAD) for row in rows]
        return sorted(placed, key=lambda each: each.row.place.row or 0)

    def link_of(self, row: HutRow) -> str | None:
        """Of a row that does not name its link."""
        hut, point = quoted(row.hut.name), point_of(row.hut)
        if row.ends and all(row.ends):
            found = self.between.get(frozenset(map(self.node_name, row.ends)), [])
            if len(found) == 1:
                return found[0]
            cause = f"There is not just one link between {' and '.join(map(quoted, row.ends))}."
            if "link" not in self.draft.unreadable:
                self.report.fault(
                    row.place, cause, f"Name the link of hut {hut}, in a column 'link'."
                )
        elif point and not row.ends:
            gaps = sorted((self.gap_km(link, point), link.name) for link in self.own_links.values())
            (gap, name), (second, _) = [*gaps, (math.inf, ""), (math.inf, "")][:2]
            if name and gap < self.links[name].length_km / 5 and second > 3 * gap + 2:
                self.report.warn("Huts were put on the link nearest to them", f"{hut} on {name}")
                return name
            cause = f"Hut {hut} is not plainly on any one link."
            self.report.fault(row.place, cause, "Name its link, in a column 'link'.")
        return None

    def line(self, link: Link) -> list[Point]:
        ends = [point for end in (link.source, link.target) if (point := self.point(end))]
        return self.lines.get(link.name) or (ends if len(ends) == 2 else [])

    def gap_km(self, link: Link, point: Point) -> float:
        line = self.line(link) if self.trials_left > 0 else []
        self.trials_left -= len(line) + 1
        return _nearest(line, point)[0] if len(line) > 1 else math.inf

    def bare_unit(self, by_link: dict[str, list[HutRow]], link_unit: str) -> str:
        """Return the unit of positions that name none.

        It is that of the links, unless most positions are out by orders of magnitude, as metres
        are beside km. So a hut that is merely past its link's end is a fault, and changes no other.
        """
        shares = sorted(
            row.position.number / self.links[name].length_km
            for name, rows in by_link.items()
            if name in self.links and self.links[name].length_km > 0
            for row in rows
            if row.position and not row.position.unit and row.position.number > 0
        )
        if not shares:
            return "km"
        unit = next(u for u in UNIT_NAMES if LENGTH_UNITS[u] == LENGTH_UNITS[link_unit])
        typical = median_low(shares)
        share = typical * LENGTH_UNITS[unit]
        if share > _FAR_OUT if unit in ("km", "mi") else share < 1 / _FAR_OUT**2:
            units = _OTHER_SCALE[unit]
            unit, *rivals = [u for u in units if shares[-1] * LENGTH_UNITS[u] <= 1] or units[:1]
            for rival in rivals:
                self.report.fault(
                    Place(self.file),
                    f"{quoted(self.header)} has no unit, and fits the links both as "
                    f"{UNIT_NAMES[unit]} and as {UNIT_NAMES[rival]}.",
                    self.unit_remedy(),
                )
        text = f"{quoted(self.header)} has no unit, and was read as {UNIT_NAMES[unit]}"
        self.report.warn(f"{self.file}: {text}. --length-unit gives another.")
        return unit

    def unit_remedy(self) -> str:
        return f'Give its unit in its header, as in "{self.header} (km)", or with --length-unit.'

    def within_link(self, each: Placed, unit: str) -> Placed:
        """Report a position without a unit that lies past its link's end, in the file's terms."""
        row, position, link = each.row, each.row.position, self.links[each.link]
        if unit == "km" or not position or position.unit or self.measured != "km":
            return each
        if not position.number * LENGTH_UNITS[unit] > link.length_km + 1e-6:
            return each
        self.report.fault(
            row.place,
            f"Hut {quoted(row.hut.name)} is at {position.number:,.10g} {UNIT_NAMES[unit]}, beyond "
            f"the end of link {quoted(link.name)} at {link.length_km / LENGTH_UNITS[unit]:,.7g}.",
            f"Correct it. Or is {quoted(self.header)} in another unit? {self.unit_remedy()}",
        )
        return each._replace(km=UNREAD)

    def question_positions(self, by_link: dict[str, list[HutRow]]) -> None:
        """Under "Distance", huts that crowd into the start of every link are spans."""
        if self.measured != "km" or not re.fullmatch(
            "(distance|dist|length)(km|mi|miles)?", key(self.header)
        ):
            return
        if any(
            entry.casefold().startswith(self.header.casefold())
            for entry in self.draft.options.columns
        ):
            return
        crowded = []
        for name, rows in by_link.items():
            kms = [row.position.number for row in rows if row.position]
            if name in self.links and len(kms) > 1:
                is_span = max(kms) < 1.4 * min(kms) or sorted(kms) not in (kms, kms[::-1])
                crowded.append(is_span and sum(kms) <= self.links[name].length_km)
        if crowded and all(crowded):
            self.report.fault(
                Place(self.file),
                f"{quoted(self.header)} looks like the distance from the hut before.",
                f'If so, give --column "{self.header}=km_from_previous". '
                f'If it is from the start of the link, give --column "{self.header}=km".',
            )

    def along(self, link: Link, rows: list[HutRow], factor: float) -> list[Placed]:
        ends, length = self.ends(link), link.length_km
        given = [
            p and (p.number if p.unit or factor == 1 or p.number is UNREAD else p.number * factor)
            for p in (row.position for row in rows)
        ]
        # A list that runs along a link may start and end with the link's own nodes.
        lists_ends = self.measured not in ("km", "km_from_end")
        outer = {i: self.node_name(rows[i].hut.name) for i in (0, len(rows) - 1) if lists_ends}
        anchors = {i: ends.index(name) for i, name in outer.items() if name in ends}
        kms = self.from_start(link, rows, given, anchors)
        if any(km is None for i, km in enumerate(kms) if i not in anchors):
            self.by_coordinates(link, rows, kms, anchors)
        placed = []
        for index, (row, km) in enumerate(zip(rows, kms, strict=True)):
            if index in anchors:
                self.report.warn("Rows for the ends of a link were not read as huts", row.hut.name)
                continue
            if km is None or math.isnan(km):
                km = UNREAD
            elif given[index] is not None and row.ends and self.node_name(row.ends[0]) == ends[1]:
                km = km if anchors else round(length - km, 6)
            placed.append(Placed(row, link.name, km))
        return placed

    def from_start(
        self, link: Link, rows: list[HutRow], given: list[float | None], anchors: dict[int, int]
    ) -> list[float | None]:
        length, last = link.length_km, len(rows) - 1
        if self.measured in ("km", ""):
            return [km if km is None or km is UNREAD else km + 0.0 for km in given]
        is_reversed = anchors.get(0) == 1 or (last > 0 and anchors.get(last) == 0)
        kms = given
        if self.measured == "post":
            start, way = self.first_post(link, given, anchors)
            kms, is_reversed = [km if km is None else (km - start) * way for km in given], False
        elif self.measured == "km_from_end":
            is_reversed = True
        elif self.measured == "km_from_previous":
            spans = [
                0 if i == 0 and 0 in anchors else self.span(rows[i], km)
                for i, km in enumerate(given)
            ]
            kms = list(accumulate(spans))
        else:
            spans = [
                0 if i == last and i in anchors else self.span(rows[i], km)
                for i, km in enumerate(given)
            ]
            kms = [length - rest for rest in reversed([*accumulate(reversed(spans))])]
        return [km if km is None else round(length - km if is_reversed else km, 6) for km in kms]

    def span(self, row: HutRow, km: float | None) -> float:
        if km is None:
            self.report.fault(row.place, f"{self.header} is empty.", "Fill it in.")
        return UNREAD if km is None else km

    def first_post(
        self, link: Link, given: list[float | None], anchors: dict[int, int]
    ) -> tuple[float, int]:
        """The post at the link's start, and whether posts rise or fall from there."""
        posts = {side: km for i, side in anchors.items() if (km := given[i]) is not None}
        for header, text in link.custom.items():
            for side in (s for s in (0, 1) if _POSTS[s].fullmatch(key(header))):
                unit = "mi" if re.search("mp|mile", key(header)) else "km"
                try:
                    posts.setdefault(
                        side,
                        measure(text, columns_read("huts")["post"], unit, NEVER_GROUPED).number,
                    )
                except BadCell:
                    continue
        if not posts:
            self.report.warn(
                f"{self.file}: {quoted(self.header)} was counted from 0 at each link's from end. "
                "A row for the node at an end, with its post, says otherwise."
            )
            return 0, 1
        others = [km for km in given if km is not None] + list(posts.values())
        middle = sum(others) / len(others)
        if 0 in posts:
            return posts[0], 1 if middle >= posts[0] else -1
        way = 1 if middle <= posts[1] else -1
        return posts[1] - way * link.length_km, way

    def by_coordinates(
        self, link: Link, rows: list[HutRow], kms: list[float | None], anchors: dict[int, int]
    ) -> None:
        """The link's length is shared out along its line, or else along the chain of its huts."""
        line = self.line(link)
        points = {
            i: p for i, row in enumerate(rows) if i not in anchors and (p := point_of(row.hut))
        }
        if len(line) == 2:
            start, end = line
            inner = sorted(
                points.values(), key=lambda p: great_circle_km(start, p) - great_circle_km(p, end)
            )
            line = [start, *inner, end]
        total = sum(great_circle_km(a, b) for a, b in pairwise(line))
        for index, point in points.items():
            row = rows[index]
            if kms[index] is not None:
                continue
            hut = f"Hut {quoted(row.hut.name)}"
            self.trials_left -= len(line)
            if not total or self.trials_left < 0:
                why = "there are too many" if total else "the ends of its link have none"
                self.report.fault(
                    row.place, f"{hut} has only coordinates, and {why}.", "Give its km."
                )
                continue
            gap, km = _nearest(line, point)
            if total + 2 * gap > 1.15 * link.length_km + 10:
                cause = f"{hut}, or another on link {quoted(link.name)}, is too far from that link."
                self.report.fault(row.place, cause, "Check the coordinates, or give its km.")
            else:
                kms[index] = round(km / total * link.length_km, 3)
                self.report.warn(
                    "Huts placed by their coordinates", f"{row.hut.name} at km {kms[index]:g}"
                )


def _nearest(line: list[Point], point: Point) -> tuple[float, float]:
    """The km from the point to the line, and along the line to there."""
    best, done = (math.inf, 0.0), 0.0
    for a, b in pairwise(line):
        stretch, to_a, to_b = (great_circle_km(*pair) for pair in ((a, b), (a, point), (b, point)))
        along = (stretch**2 + to_a**2 - to_b**2) / (2 * stretch) if stretch else 0
        gap = (
            to_a
            if along <= 0
            else to_b
            if along >= stretch
            else math.sqrt(max(0, to_a**2 - along**2))
        )
        best = min(best, (gap, done + max(0, min(stretch, along))))
        done += stretch
    return best
