"""Cuts the routes of a design into segments, and says what spectrum each asks for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from design.arrays import Ints
from design.model import Carrier, Path
from design.technology.transparent.cards.plans import PlannedCarrier, modes_of
from design.technology.transparent.search.hops import Hop
from design.technology.transparent.search.instance import TrunkNumbering
from design.technology.transparent.search.lit.pair_numbers import PairByLink, PairNumbers
from design.technology.transparent.search.lit.sections import DesignSections
from design.technology.transparent.search.routes import (
    read_activating_failures,
    read_cards,
    read_paths,
)
from design.technology.transparent.spectrum.instance import PinnedCarrier, SpectrumRequest
from design.technology.transparent.trunks import BACKUP, WORKING, TrunkRequest
from inventory.catalog import Mode


class SegmentCourse(NamedTuple):
    """Where a segment runs, and in which mode."""

    mode: int  # with cards: one of its trunk's plans
    links: Path  # of the inventory
    to_hut: str | None  # the hut at which it ends, if it does not end at a node
    sections: tuple[int, ...]
    position_of_link: tuple[int, ...]  # for each of `links`: which of `sections` it lies in


class Fitted(NamedTuple):
    """A carrier of a plan, with its cards."""

    planned: PlannedCarrier
    parts: tuple[str, ...]


class PlannedSegment(NamedTuple):
    """A segment's carriers of one mode, which have no slots yet. Its other modes follow it."""

    trunk: int
    side: int  # WORKING or BACKUP
    course: SegmentCourse
    request: SpectrumRequest
    mode: Mode
    fitted: tuple[Fitted, ...] = ()  # with cards: by carrier


class SegmentPlanner:
    """Reads the segments out of routes, and pins the live carriers that can stay on them."""

    def __init__(
        self, numbering: TrunkNumbering, sections: DesignSections, pair_numbers: PairNumbers
    ) -> None:
        self._numbering = numbering
        self._trunks = numbering.problem.trunks
        self._catalog = numbering.problem.network.catalog
        self._sections = sections
        self._section_of_edge: list[int] = sections.of_edge.tolist()
        self._pair_numbers = pair_numbers
        self._carriers: list[list[int]] = numbering.traffic.carriers.astype(int).tolist()
        # Many trunks have the same segment. By the site at which it starts, and its hops:
        self._known_courses: dict[tuple[int, tuple[Hop, ...]], tuple[SegmentCourse, int]] = {}

    def plan(self, routes: Ints) -> list[PlannedSegment]:
        """Return the segments of every trunk in order, those of its working path first."""
        if self._pair_numbers.any_shared:
            # Pairs on shared fiber get their final numbers once every live carrier has been noted.
            for number, trunk in enumerate(self._trunks):
                if trunk.kept:
                    self._segments_of(number, routes[number])
        segments = []
        for number, route in enumerate(routes):
            segments += self._segments_of(number, route)
        return segments

    def with_hints(self, segments: Sequence[PlannedSegment]) -> list[PlannedSegment]:
        """Give the segments of new trunks the carriers of their baselines as hints.

        Those may have run over other lines. So each section numbers anew the pairs that its
        carriers had on one of its links.
        """
        earlier: list[list[PinnedCarrier]] = []
        numbers: defaultdict[int, set[int]] = defaultdict(set)  # by section
        for segment in segments:
            course = segment.course
            trunk = self._trunks[segment.trunk]
            carriers = self._earlier_carriers(trunk, segment.side, course, segment.mode)
            # By position: a link that is the same one from either direction.
            by_name = sorted(range(len(course.links)), key=lambda index: course.links[index])
            link_at = {course.position_of_link[index]: index for index in by_name}
            indexes = [link_at[position] for position in range(len(course.sections))]
            earlier.append(
                [PinnedCarrier(c.slot, tuple(c.pairs[i] for i in indexes)) for c in carriers]
            )
            for carrier in earlier[-1]:
                for section, pair in zip(course.sections, carrier.pairs, strict=True):
                    numbers[section].add(pair)
        in_order = {section: sorted(pairs) for section, pairs in numbers.items()}
        hinted = []
        for segment, places in zip(segments, earlier, strict=True):
            hints = []
            for slot, pairs in places:
                on_sections = zip(segment.course.sections, pairs, strict=True)
                renumbered = tuple(in_order[section].index(pair) for section, pair in on_sections)
                hints.append(PinnedCarrier(slot, renumbered))
            if self._trunks[segment.trunk].kept:
                hinted.append(segment)
            else:
                request = segment.request._replace(hints=tuple(hints))
                hinted.append(segment._replace(request=request))
        return hinted

    def _segments_of(self, number: int, route: Ints) -> list[PlannedSegment]:
        trunk = self._trunks[number]
        problem = self._numbering.problem
        rows = number, problem.backup_rows[number]
        cards = iter(read_cards(route) if self._numbering.plans else ())
        is_plan = problem.growth.has_earlier_years
        may_clash = "slot-clash" in trunk.faults
        segments = []
        for side, hops in zip((WORKING, BACKUP), read_paths(route), strict=True):
            activating = None
            if side == BACKUP and trunk.request.scheme.shares:
                activating = sum(1 << failure for failure in read_activating_failures(route))
            kept = trunk.kept and not (side == BACKUP and trunk.repaired)
            for course in self._courses(trunk.request.origin, hops):
                for mode, count, fitted in self._carriers_by_mode(rows[side], course.mode, cards):
                    pins: tuple[PinnedCarrier, ...] = ()
                    if trunk.kept:
                        live = self._earlier_carriers(trunk, side, course, mode)
                        live, fitted = _live_first(live, fitted)
                        pins = tuple(
                            PinnedCarrier(one.slot, self._pairs_by_section(course, one.pairs))
                            for one in live
                        )
                    request = SpectrumRequest(
                        course.sections, mode.slots, count, activating, kept, pins, (), may_clash
                    )
                    segment = PlannedSegment(number, side, course, request, mode, fitted)
                    segments += self._by_year(rows[side], segment) if is_plan else [segment]
        return segments

    def _by_year(self, row: int, segment: PlannedSegment) -> list[PlannedSegment]:
        """Divide a segment's carriers by the year of a plan in which each is first lit."""
        growth = self._numbering.problem.growth
        request = segment.request
        if segment.fitted:
            lit_from = [growth.lit_from(one.planned) for one in segment.fitted]
        else:
            counts = self._numbering.years.carriers[row, segment.course.mode].tolist()
            lit_from = [sum(count > n for count in counts) - 1 for n in range(request.carriers)]
        parts = []
        for year in dict.fromkeys(lit_from):
            its = [number for number, first in enumerate(lit_from) if first == year]
            pins = tuple(request.pins[number] for number in its if number < len(request.pins))
            fitted = tuple(segment.fitted[number] for number in its if segment.fitted)
            of_year = request._replace(carriers=len(its), pins=pins, year=year)
            parts.append(segment._replace(request=of_year, fitted=fitted))
        return parts

    def _carriers_by_mode(
        self, row: int, number: int, cards: Iterator[int]
    ) -> Iterator[tuple[Mode, int, tuple[Fitted, ...]]]:
        """Yield each mode of a segment with its carriers, which take the next of `cards`."""
        plans = self._numbering.plans
        if not plans:
            yield self._catalog.modes[number], self._carriers[row][number], ()
            return
        plan = plans.by_row[row][number]
        at_start, at_end = ([plans.cards[next(cards)].name for _ in plan] for _ in range(2))
        fitted = list(map(Fitted, plan, zip(at_start, at_end, strict=True)))
        for mode in modes_of(plan):
            its = tuple(one for one in fitted if one.planned.mode.name == mode.name)
            yield mode, len(its), its

    def _courses(self, origin: int, hops: Sequence[Hop]) -> Iterator[SegmentCourse]:
        """Yield the course of each segment of a path."""
        site = origin
        first = 0
        for end, (_, _, ends_segment) in enumerate(hops, 1):
            if ends_segment:
                key = site, tuple(hops[first:end])
                if not (known := self._known_courses.get(key)):
                    known = self._known_courses[key] = self._course(*key)
                course, site = known
                yield course
                first = end

    def _course(self, site: int, hops: Sequence[Hop]) -> tuple[SegmentCourse, int]:
        """Return the course of one segment from a site, and the site at which it ends."""
        edges = self._numbering.edges
        links: list[str] = []
        sections: list[int] = []
        positions: list[int] = []
        for edge, _, _ in hops:
            section = self._section_of_edge[edge]
            if not sections or sections[-1] != section:
                sections.append(section)
            passes_hut = bool(links) and edges.hut_at(site) is not None
            site, names = edges.cross(edge, site)
            if passes_hut:  # the link on which the hut stands is listed already
                names = names[1:]
            links += names
            positions += [len(sections) - 1] * len(names)
        _, mode, _ = hops[-1]
        to_hut = edges.hut_at(site)
        return SegmentCourse(mode, tuple(links), to_hut, tuple(sections), tuple(positions)), site

    def _earlier_carriers(
        self, trunk: TrunkRequest, side: int, course: SegmentCourse, mode: Mode
    ) -> list[Carrier]:
        """Return the usable carriers with which a trunk's baseline runs a mode on this course."""
        if not trunk.baseline:
            return []
        for segment in trunk.baseline.backup if side == BACKUP else trunk.baseline.working:
            if (segment.links, segment.to_hut) == (course.links, course.to_hut):
                carriers = (one for one in segment.carriers if segment.mode_of(one) == mode.name)
                may_clash = "slot-clash" in trunk.faults
                return list(self._usable_carriers(carriers, mode.slots, may_clash))
        return []

    def _usable_carriers(
        self, carriers: Iterable[Carrier], width: int, may_clash: bool
    ) -> Iterator[Carrier]:
        """Yield the carriers that lie within the band, and clear of one another if they must."""
        free_from: dict[tuple[int, int], int] = {}  # by index of link, and pair: the first slot
        for carrier in sorted(carriers, key=lambda carrier: carrier.slot):
            fibers = list(enumerate(carrier.pairs))
            end_slot = carrier.slot + width
            overlaps = any(free_from.get(fiber, 0) > carrier.slot for fiber in fibers)
            if (overlaps and not may_clash) or end_slot > self._catalog.slots_per_pair:
                continue
            free_from |= dict.fromkeys(fibers, end_slot)
            yield carrier

    def _pairs_by_section(
        self, course: SegmentCourse, pairs_by_link: Sequence[int]
    ) -> tuple[int, ...]:
        """Translate a live carrier's pair on each link into its pair on each section."""
        live_pairs: list[PairByLink] = [{} for _ in course.sections]
        on_links = zip(course.links, course.position_of_link, pairs_by_link, strict=True)
        for link, position, pair in on_links:
            live_pairs[position][link] = pair
        return tuple(
            self._pair_numbers.number_in_line(self._sections.line_designs[section], live_pair)
            for section, live_pair in zip(course.sections, live_pairs, strict=True)
        )


def _live_first(
    live: list[Carrier], fitted: tuple[Fitted, ...]
) -> tuple[list[Carrier], tuple[Fitted, ...]]:
    """Put the carriers of a plan that are among the `live` ones first, and return both in step.

    The other live ones, whose clients have gone, leave their slots to the rest.
    """
    if not live or not fitted:
        return live, fitted
    staying = [one for one in fitted if one.planned.earlier in live]
    earlier = [one.planned.earlier for one in staying if one.planned.earlier]
    others = [one for one in fitted if one.planned.earlier not in live]
    return [*earlier, *(one for one in live if one not in earlier)], (*staying, *others)
