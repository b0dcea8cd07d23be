"""Names the segments and carriers of a design: its trunks, and the systems that they cross."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby, zip_longest
from operator import itemgetter

from design.model import Carrier, Routing, Segment, System, Trunk
from design.technology.transparent.problem import TrunkProblem
from design.technology.transparent.search.lit.pair_numbers import PairNumbers
from design.technology.transparent.search.lit.sections import DesignSections
from design.technology.transparent.search.lit.segments import PlannedSegment, SegmentCourse
from design.technology.transparent.spectrum.plan import Place
from design.technology.transparent.trunk_routes import Frequencies, frequencies
from design.technology.transparent.trunks import BACKUP, WORKING, TrunkRequest
from inventory.model import Network

PlacedSegment = tuple[PlannedSegment, list[Place]]
"""A segment, and where each of its carriers is."""


def named_routing(
    problem: TrunkProblem,
    sections: DesignSections,
    pair_numbers: PairNumbers,
    placed: Sequence[PlacedSegment],
) -> Routing:
    """Return the routing of these segments. Trunks come in the order of the network's demands."""
    paths: defaultdict[tuple[int, int], list[Segment]] = defaultdict(list)  # by trunk and side
    thz = frequencies(problem.network.catalog)
    for (number, side, course), by_mode in groupby(placed, key=_segment_of):
        paths[number, side].append(_named_segment(sections, pair_numbers, thz, course, by_mode))

    demand_order = {name: number for number, name in enumerate(problem.network.demands)}
    trunks = []
    for number, request in enumerate(problem.trunks):
        working = tuple(paths[number, WORKING])
        backup = tuple(paths[number, BACKUP])
        if working:
            trunks.append(_named_trunk(problem, request, working, backup, demand_order))
    trunks.sort(key=lambda trunk: demand_order[trunk.demands[0]])
    return Routing(systems=_systems_crossed(sections, placed), trunks=tuple(trunks))


def _segment_of(placed: PlacedSegment) -> tuple[int, int, SegmentCourse]:
    planned, _ = placed
    return planned.trunk, planned.side, planned.course


def _named_segment(
    sections: DesignSections,
    pair_numbers: PairNumbers,
    thz: Frequencies,
    course: SegmentCourse,
    by_mode: Iterable[PlacedSegment],
) -> Segment:
    """Return a segment without its margin. Its carriers are in order of slot.

    They are made whole, with their frequencies, so that assembly need not make them again.
    """
    in_order = [
        (place, planned.mode.name, fitted)
        for planned, places in by_mode
        for place, fitted in zip_longest(places, planned.fitted)
    ]
    in_order.sort(key=itemgetter(0))
    _, first_mode, _ = in_order[0]
    line_designs = [sections.line_designs[section] for section in course.sections]
    is_on_shared_fiber = pair_numbers.any_shared and any(map(pair_numbers.is_shared, line_designs))
    has_long_section = len(course.links) > len(course.sections)
    carriers = []
    for (slot, pairs), mode, fitted in in_order:
        if has_long_section:
            pairs = tuple([pairs[position] for position in course.position_of_link])
        if is_on_shared_fiber:
            on_links = zip(course.links, course.position_of_link, pairs, strict=True)
            pairs = tuple(
                pair_numbers.number_on_link(line_designs[position], link, pair)
                for link, position, pair in on_links
            )
        parts, clients = (fitted.parts, fitted.planned.clients) if fitted else ((), ())
        own_mode = None if mode == first_mode else mode
        carriers.append(Carrier(slot, pairs, own_mode, parts, clients, thz(slot, mode)))
    return Segment(course.links, first_mode, 0.0, tuple(carriers), course.to_hut)


def _named_trunk(
    problem: TrunkProblem,
    trunk: TrunkRequest,
    working: tuple[Segment, ...],
    backup: tuple[Segment, ...],
    demand_order: dict[str, int],
) -> Trunk:
    """Return a lit trunk. Of two new dedicated paths, the shorter is called the working one."""
    request = trunk.request
    network = problem.network
    dedicated = bool(backup) and request.scheme.dedicates
    may_swap = dedicated and not trunk.kept and not trunk.unprotected
    if may_swap and _length_km(network, backup) < _length_km(network, working):
        working, backup = backup, working
    names = sorted((demand.name for demand in trunk.demands), key=lambda name: demand_order[name])
    origin = problem.topology.junctions[request.origin]
    destination = problem.topology.junctions[request.destination]
    unprotected = tuple(name for name in names if backup and name in trunk.unprotected)
    return Trunk(tuple(names), origin, destination, working, backup, dedicated, unprotected)


def _length_km(network: Network, path: Sequence[Segment]) -> float:
    names = {name for segment in path for name in segment.links}
    return sum(network.links[name].length_km for name in names)


def _systems_crossed(
    sections: DesignSections, placed: Sequence[PlacedSegment]
) -> tuple[System, ...]:
    """Return a system for each line design that a segment crosses, in the order of the links."""
    crossed = {section for planned, _ in placed for section in planned.course.sections}
    line_designs = [sections.line_designs[section] for section in sorted(crossed)]
    distinct = {id(line_design): line_design for line_design in line_designs}
    return tuple(design.unlit_system(sections.network) for design in distinct.values())
