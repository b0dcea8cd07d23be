"""A logical link with its amplifiers in place: the spans and sections that light crosses."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from design.arrays import Floats
from design.fiber.line import line_along, measured_loss_db
from design.fiber.logical_link import LogicalLink
from design.model import Path, Stop
from design.technology.transparent.noise import (
    Span,
    Values,
    can_amplify,
    crosses,
    span_and_booster_noise,
)
from inventory.catalog import Catalog
from inventory.model import Network

_NO_KM = 1e-9  # a difference of sums that is no greater is rounding, and not fiber


@dataclass(frozen=True, slots=True)
class Section:
    """The line from one ROADM to the next: an optical multiplex section (OMS).

    Its km, squared PMD and noise all add up along a segment.
    """

    links: Path  # of which it may cross only part of the first and the last
    stops: tuple[Stop, ...]  # its ends, and the amplifiers between
    spans: tuple[Span, ...]
    km: float
    pmd_ps2: float
    noise: float  # in the worse direction

    @property
    def start(self) -> Stop:
        return self.stops[0]

    @property
    def end(self) -> Stop:
        return self.stops[-1]


@dataclass(frozen=True, slots=True)
class LineDesign:
    """The equipment along each fiber pair of a logical link.

    Every carrier is regenerated where two of its sections meet.
    """

    logical_link: LogicalLink
    sections: tuple[Section, ...]
    pair_price: float  # of the ROADM degrees and amplifiers of one pair

    @property
    def amplifiers(self) -> tuple[Stop, ...]:
        return tuple(stop for section in self.sections for stop in section.stops[1:-1])

    @property
    def regenerators(self) -> tuple[Stop, ...]:
        return tuple(section.end for section in self.sections[:-1])


def is_crossed(catalog: Catalog, section: Section) -> bool:
    """Return whether some mode of the catalog gets from one end of a section to the other."""
    return any(
        crosses(catalog, mode, section.noise, section.km, section.pmd_ps2) for mode in catalog.modes
    )


class LineSites:
    """The stops of a logical link that can hold equipment, and the spans between any two of them.

    Stops are numbered from 0 at its first node to `last`. The lists `stops`, `km` and `pmd_ps2`
    are by stop, and the last two count from the first node.
    """

    def __init__(self, network: Network, logical_link: LogicalLink) -> None:
        line = line_along(network, logical_link)
        self._network = network
        self.catalog = network.catalog
        self.logical_link = logical_link
        self.stops = line.stops
        self.km = line.km
        self.pmd_ps2 = line.pmd_ps2
        self.last = len(self.stops) - 1
        self._noises: dict[tuple[int, int], tuple[Span, float, float]] = {}  # by a span's ends

    @cached_property
    def _link_of_stop(self) -> list[int]:
        position = {name: number for number, name in enumerate(self.logical_link.links)}
        return [position[stop.link] for stop in self.stops]

    @cached_property
    def _totals(self) -> Floats:
        """The km, the loss, and the km that is not measured, up to each stop: three rows.

        Each link's amount is spread evenly along it.
        """
        by_link = [(0.0, 0.0, 0.0)]
        for name in self.logical_link.links:
            link = self._network.links[name]
            measured_db = measured_loss_db(link)
            loss_db = measured_db or self.catalog.fiber_loss_db_per_km * link.length_km
            by_link.append((link.length_km, loss_db, 0.0 if measured_db else link.length_km))
        at_nodes = np.cumsum(by_link, axis=0).T
        at_stops = (np.interp(self.km, at_nodes[0], amounts) for amounts in at_nodes[1:])
        return np.array([self.km, *at_stops])

    def span(self, near: int, far: int) -> Span:
        """Return the span between two stops, with no amplifier between them."""
        km, loss_db = self._km_and_loss(near, far)
        return Span(float(km), float(loss_db))

    def _km_and_loss(self, near: Values, far: Values) -> tuple[Values, Values]:
        """Measure one span, or many at once.

        A measured loss includes the connectors. So they are added only to a span that is not all
        measured fiber.
        """
        km, loss_db, unmeasured_km = self._totals[:, far] - self._totals[:, near]
        has_connectors = (km < _NO_KM) | (unmeasured_km > _NO_KM)
        return km, loss_db + has_connectors * self.catalog.connector_loss_db

    def noise_tables(self) -> tuple[Floats, Floats]:
        """Return the noise of every span, and that of its booster, by its [near, far] stops.

        Both are infinite where there can be no span.
        """
        near, far = np.triu_indices(self.last + 1, 1)
        km, loss_db = self._km_and_loss(near, far)
        usable = can_amplify(self.catalog, loss_db)
        tables = np.full((2, self.last + 1, self.last + 1), np.inf)
        noises = span_and_booster_noise(self.catalog, km[usable], loss_db[usable])
        tables[:, near[usable], far[usable]] = noises
        return tables[0], tables[1]

    def _measure(self, spans: Collection[tuple[int, int]]) -> None:
        """Note, for each of these pairs of stops, its span, the span's noise and its booster's."""
        new = [ends for ends in spans if ends not in self._noises]
        if not new:
            return
        near, far = new[0] if len(new) == 1 else np.transpose(new)  # arrays are slow for one
        km, loss_db = self._km_and_loss(near, far)
        columns = np.array([km, loss_db, *span_and_booster_noise(self.catalog, km, loss_db)])
        for ends, row in zip(new, columns.T.reshape(-1, 4).tolist(), strict=True):
            self._noises[ends] = Span(row[0], row[1]), row[2], row[3]

    def sections(self, stops_of_each: Collection[tuple[int, ...]]) -> list[Section]:
        """Return several sections, sooner than `section` would one by one."""
        self._measure({ends: None for stops in stops_of_each for ends in pairwise(stops)})
        return [self.section(stops) for stops in stops_of_each]

    def links_between(self, near: int, far: int) -> Path:
        """Return the links that lie wholly or partly between two stops."""
        first_link = self._link_of_stop[near]
        if near > 0 and self.stops[near].site_kind == "node":
            first_link += 1  # a town is listed on the link that arrives there
        return self.logical_link.links[first_link : self._link_of_stop[far] + 1]

    def section(self, stops: tuple[int, ...]) -> Section:
        """Return the section with ROADMs at the outer two stops, and amplifiers at the others."""
        near = stops[0]
        far = stops[-1]
        span_ends = list(pairwise(stops))
        self._measure(span_ends)
        spans, span_noises, boosters = zip(*(self._noises[x] for x in span_ends), strict=True)
        return Section(
            links=self.links_between(near, far),
            stops=tuple(self.stops[stop] for stop in stops),
            spans=spans,
            km=self.km[far] - self.km[near],
            pmd_ps2=self.pmd_ps2[far] - self.pmd_ps2[near],
            # A carrier has to work in both directions, which differ only in their boosters.
            noise=max(boosters[0], boosters[-1]) + sum(span_noises),
        )

    def line_design(self, sections: Collection[Section]) -> LineDesign:
        """Return the line design that consists of these sections, with its price."""
        degrees = 2 * len(sections)
        amplifiers = sum(len(section.spans) - 1 for section in sections)
        price = degrees * self.catalog.roadm_degree_price
        price += amplifiers * self.catalog.line_amplifier_price
        return LineDesign(self.logical_link, tuple(sections), price)

    def inner_numbers(self, chosen: Collection[Stop]) -> list[int]:
        """Return, in order, the numbers of those of these stops that lie between the two ends."""
        # A town is known by its name alone, since from the other side it is on another link.
        towns = {stop.site for stop in chosen if stop.site_kind == "node"}
        numbers = []
        for number, stop in enumerate(self.stops[1:-1], 1):
            is_chosen = stop.site in towns if stop.site_kind == "node" else stop in chosen
            if is_chosen:
                numbers.append(number)
        return numbers


def line_design_at(
    network: Network,
    logical_link: LogicalLink,
    amplifiers: Collection[Stop],
    regenerators: Collection[Stop] = (),
) -> LineDesign:
    """Return the line design that has its equipment at these stops.

    A section has infinite noise if no amplifier can make up one of its spans.
    """
    sites = LineSites(network, logical_link)
    amplified = sites.inner_numbers(amplifiers)
    stops_of_each = []
    for near, far in pairwise((0, *sites.inner_numbers(regenerators), sites.last)):
        between = [stop for stop in amplified if near < stop < far]
        stops_of_each.append((near, *between, far))
    return sites.line_design(sites.sections(stops_of_each))
