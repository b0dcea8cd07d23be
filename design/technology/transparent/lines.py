"""A logical link with its amplifiers in place: the spans and sections that light crosses."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache, partial
from itertools import accumulate, pairwise

from design.fiber.line import line_along, measured_loss_db
from design.fiber.logical_link import LogicalLink
from design.model import Path, Stop
from design.technology.transparent.noise import Span, booster_noise, crosses, span_noise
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
        self.catalog = network.catalog
        self.logical_link = logical_link
        self.stops = line.stops
        self.km = line.km
        self.pmd_ps2 = line.pmd_ps2
        self.last = len(self.stops) - 1
        self.span_noise = cache(partial(span_noise, self.catalog))
        self.booster_noise = cache(partial(booster_noise, self.catalog))

        links = [network.links[name] for name in logical_link.links]
        self._km_before_link = [0.0, *accumulate(link.length_km for link in links)]
        self._link_of_stop = [logical_link.links.index(stop.link) for stop in self.stops]
        loss_db = []
        unmeasured_km = []
        for link in links:
            measured_db = measured_loss_db(link)
            loss_db.append(measured_db or self.catalog.fiber_loss_db_per_km * link.length_km)
            unmeasured_km.append(0.0 if measured_db else link.length_km)
        self._loss_db = self._totals_at_stops(loss_db)
        self._unmeasured_km = self._totals_at_stops(unmeasured_km)

    def _totals_at_stops(self, by_link: list[float]) -> list[float]:
        """Spread each link's amount evenly along it, and return the sum up to each stop."""
        before_link = [0.0, *accumulate(by_link)]
        totals = []
        for link, km in zip(self._link_of_stop, self.km, strict=True):
            start_km = self._km_before_link[link]
            end_km = self._km_before_link[link + 1]
            totals.append(before_link[link] + by_link[link] * (km - start_km) / (end_km - start_km))
        return totals

    def span(self, near: int, far: int) -> Span:
        """Return the span between two stops, with no amplifier between them.

        A measured loss includes the connectors. So they are added only to a span that is not all
        measured fiber.
        """
        km = self.km[far] - self.km[near]
        loss_db = self._loss_db[far] - self._loss_db[near]
        unmeasured_km = self._unmeasured_km[far] - self._unmeasured_km[near]
        if km < _NO_KM or unmeasured_km > _NO_KM:
            loss_db += self.catalog.connector_loss_db
        return Span(km, loss_db)

    def section(self, stops: tuple[int, ...]) -> Section:
        """Return the section with ROADMs at the outer two stops, and amplifiers at the others."""
        near = stops[0]
        far = stops[-1]
        first_link = self._link_of_stop[near]
        if near > 0 and self.stops[near].site_kind == "node":
            first_link += 1  # a town is listed on the link that arrives there
        spans = tuple(self.span(*ends) for ends in pairwise(stops))
        # A carrier has to work in both directions, which differ only in their boosters.
        booster = max(self.booster_noise(spans[0]), self.booster_noise(spans[-1]))
        return Section(
            links=self.logical_link.links[first_link : self._link_of_stop[far] + 1],
            stops=tuple(self.stops[stop] for stop in stops),
            spans=spans,
            km=self.km[far] - self.km[near],
            pmd_ps2=self.pmd_ps2[far] - self.pmd_ps2[near],
            noise=booster + sum(self.span_noise(span) for span in spans),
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
    sections = []
    for near, far in pairwise((0, *sites.inner_numbers(regenerators), sites.last)):
        between = [stop for stop in amplified if near < stop < far]
        sections.append(sites.section((near, *between, far)))
    return sites.line_design(sections)
