"""A finished design's segments as light meets them: section by section, and span by span."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from design.fiber.logical_link import LogicalLink, undirected
from design.model import Design, Path, Segment, Stop, Trunk
from design.technology.transparent import noise
from design.technology.transparent.lines import Section, gathered, least_margin_db, line_design_of
from design.technology.transparent.trunk_routes import links_of
from inventory.catalog import STANDARD_PS_PER_NM_KM, Catalog, Mode
from inventory.model import Network


@dataclass(frozen=True, slots=True)
class Crossing:
    """A segment, with its sections in order from its trunk's origin."""

    segment: Segment
    mode: Mode  # the segment's own, which its first carrier runs
    sections: tuple[Section, ...]

    @property
    def start(self) -> Stop:
        return self.sections[0].start

    @property
    def end(self) -> Stop:
        return self.sections[-1].end

    @property
    def km(self) -> float:
        return sum(section.km for section in self.sections)

    @property
    def pmd_ps(self) -> float:
        """The PMD at its end: the root of the sum of the sections' squares."""
        return float(sum(section.pmd_ps2 for section in self.sections) ** 0.5)

    @property
    def ps_per_nm(self) -> float:
        """The dispersion at its end."""
        return gathered(self.sections).dispersion_km * STANDARD_PS_PER_NM_KM

    @property
    def penalty_db(self) -> float:
        """The further OSNR that its mode needs for that dispersion and PMD."""
        _, dispersion_km, pmd_ps2 = gathered(self.sections)
        return noise.penalty_db(self.mode, dispersion_km, pmd_ps2)

    def by_mode(self, catalog: Catalog) -> list["Crossing"]:
        """Return a crossing for each mode of its carriers, with those carriers and their margin."""
        segment = self.segment
        names = list(dict.fromkeys(map(segment.mode_of, segment.carriers)))
        if len(names) < 2:
            return [self]
        crossings = []
        for mode in map(catalog.mode, names):
            carriers = tuple(c for c in segment.carriers if segment.mode_of(c) == mode.name)
            margin_db = least_margin_db(catalog, self.sections, [mode])
            part = replace(segment, mode=mode.name, margin_db=margin_db, carriers=carriers)
            crossings.append(Crossing(part, mode, self.sections))
        return crossings

    def thinnest(self, catalog: Catalog) -> "Crossing":
        """Return that of `by_mode` whose margin is the segment's, being the least."""
        return min(self.by_mode(catalog), key=lambda crossing: crossing.segment.margin_db)


class SpanReading(NamedTuple):
    """The state of a carrier at the end of one span."""

    near: Stop
    far: Stop
    span: noise.Span
    launch_dbm: float  # for a channel of 64 GBd
    km: float  # from the start of the segment
    osnr_db: float  # that a receiver here would get
    at_roadm: bool


class Walker:
    """Finds the sections that a design's segments cross. The design must be sound."""

    def __init__(self, network: Network, design: Design) -> None:
        self._network = network
        self._passed_through = set(design.passed_through)
        self._systems = {undirected(system.links): system for system in design.systems}
        self.sections = cache(self._sections)

    def segments(self, trunk: Trunk, segments: Sequence[Segment]) -> list[Crossing]:
        """Return each segment of a trunk's `working` or of its `backup`, with its sections."""
        sections_ahead = self._sections_along(trunk.origin, links_of(segments))
        crossings = []
        for segment in segments:
            sections = [next(sections_ahead)]
            while sum(len(section.links) for section in sections) < len(segment.links):
                sections.append(next(sections_ahead))
            mode = self._network.catalog.mode(segment.mode)
            crossings.append(Crossing(segment, mode, tuple(sections)))
        return crossings

    def _sections_along(self, start: str, path: Path) -> Iterator[Section]:
        """Yield the sections of a path in order. A system ends at each node that is not passed."""
        nodes = self._network.nodes_along(start, path)
        first = 0
        for last, node in enumerate(nodes[1:], 1):
            if node not in self._passed_through:
                yield from self.sections(nodes[first], path[first:last])
                first = last

    def _sections(self, start: str, links: Path) -> tuple[Section, ...]:
        """Return the sections of the system over these links, from its end at `start`."""
        network = self._network
        system = self._systems[undirected(links)]
        logical_link = LogicalLink(links, tuple(network.nodes_along(start, links)))
        return line_design_of(network, system, logical_link).sections


def osnr_profile(catalog: Catalog, crossing: Crossing) -> list[SpanReading]:
    """Return the OSNR after each span of a segment.

    The last reading, less the mode's need, its penalties and the catalog's margin, is its margin.
    """
    readings = []
    km = 0.0
    total_noise = 0.0
    for section in crossing.sections:
        outer_spans = section.spans[0], section.spans[-1]
        total_noise += max(noise.booster_noise(catalog, span) for span in outer_spans)
        for span, (near, far) in zip(section.spans, pairwise(section.stops), strict=True):
            km += span.km
            total_noise += noise.estimated_span_noise(catalog, span)
            reading = SpanReading(
                near=near,
                far=far,
                span=span,
                launch_dbm=noise.launch_dbm(catalog, span),
                km=km,
                osnr_db=noise.osnr_db(catalog, total_noise, crossing.mode),
                at_roadm=far == section.end,
            )
            readings.append(reading)
    return readings
