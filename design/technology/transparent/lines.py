"""A logical link with its amplifiers in place: the spans and sections that light crosses."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from design.arrays import Floats
from design.fiber.line import line_along, measured_loss_db
from design.fiber.logical_link import LogicalLink, logical_link_along
from design.model import Path, Stop, System
from design.prices import Prices
from design.technology.transparent.line_parts import LineParts, Need, need_of
from design.technology.transparent.noise import (
    Pump,
    Span,
    Values,
    booster_noise,
    can_amplify,
    crosses,
    estimated_span_noise,
    margin_db,
    nonlinearity,
    pumps_of,
    span_and_booster_noise,
)
from inventory.catalog import STANDARD_PS_PER_NM_KM, Catalog, FiberType, Mode
from inventory.model import Network

_NO_KM = 1e-9  # a difference of sums that is no greater is rounding, and not fiber

Place = tuple[str, str]  # a node and "", or a hut and its link
Glass = tuple[tuple[FiberType | None, float], ...]  # types of fiber in a row, each with its km
PumpsBySpan = Mapping[frozenset[Place], Pump]  # by the two ends of the span


def place_of(stop: Stop) -> Place:
    """Return where a stop is, from whichever side it is reached."""
    return stop.site, stop.link if stop.site_kind == "hut" else ""


@dataclass(frozen=True, slots=True)
class Section:
    """The line from one ROADM to the next: an optical multiplex section (OMS).

    Its km, dispersion, squared PMD and noise all add up along a segment.
    """

    links: Path  # of which it may cross only part of the first and the last
    stops: tuple[Stop, ...]  # its ends, and the amplifiers between
    spans: tuple[Span, ...]
    km: float
    pmd_ps2: float
    noise: float  # in the worse direction
    dispersion_km: float
    span_links: tuple[Path, ...]  # by span: the links that it lies on
    span_glass: tuple[Glass, ...]  # by span. Empty where a whole line is of one type
    # The spans that lose too much, or whose fiber is not described. Any makes the noise infinite.
    unlightable_spans: tuple[int, ...] = ()

    @property
    def start(self) -> Stop:
        return self.stops[0]

    @property
    def end(self) -> Stop:
        return self.stops[-1]

    def needs(self) -> Iterator[tuple[Need, Stop]]:
        """Yield each unit of equipment that one fiber pair needs, with its place in a bill."""
        yield Need("roadm_degree"), self.ends_of(0)[0]
        yield Need("roadm_degree"), self.end
        gains_db = [span.loss_db - span.raman_gain_db for span in self.spans]
        for number in self.unlightable_spans:  # in service, on whichever amplifiers it has
            gains_db[number] = 0.0
        # A line amplifier serves both directions, so it makes up the span on each side of it.
        for stop, on_both_sides in zip(self.stops[1:-1], pairwise(gains_db), strict=True):
            yield Need("line_amplifier", max(on_both_sides)), stop
        for number, span in enumerate(self.spans):
            if span.pump:
                yield from ((need_of(span.pump), stop) for stop in self.ends_of(number))

    def ends_of(self, span: int) -> tuple[Stop, Stop]:
        """Return the two ends of a span, each on the link that the span has there."""
        near = self.stops[span]
        return Stop(near.site, near.site_kind, self.span_links[span][0]), self.stops[span + 1]


@dataclass(frozen=True, slots=True)
class LineDesign:
    """The equipment along each fiber pair of a logical link.

    Every carrier is regenerated where two of its sections meet.
    """

    logical_link: LogicalLink
    sections: tuple[Section, ...]
    pair_price: float  # to buy the equipment of one pair, as far as it is on sale

    @property
    def amplifiers(self) -> tuple[Stop, ...]:
        return tuple(stop for section in self.sections for stop in section.stops[1:-1])

    @property
    def regenerators(self) -> tuple[Stop, ...]:
        return tuple(section.end for section in self.sections[:-1])

    @property
    def spans(self) -> tuple[Span, ...]:
        return tuple(span for section in self.sections for span in section.spans)

    @property
    def has_raman(self) -> bool:
        return any(span.pump for span in self.spans)

    def unlit_system(self, network: Network) -> System:
        """Return a system that only says where this equipment stands, on one fiber pair."""
        links = self.logical_link.links
        # A system of one link runs from that link's source, whichever way this line does.
        is_forward = logical_link_along(network, links).nodes == self.logical_link.nodes
        spans = self.spans if is_forward else self.spans[::-1]
        pumps = {number: span.pump.part for number, span in enumerate(spans) if span.pump}
        raman = tuple(pumps), tuple(pumps.values())
        return System(links, 0, 0, 0, self.amplifiers, self.regenerators, {1: 1}, *raman)


class Gathered(NamedTuple):
    """What light picks up along some sections."""

    noise: float
    dispersion_km: float
    pmd_ps2: float


def gathered(sections: Collection[Section]) -> Gathered:
    return Gathered(
        sum(section.noise for section in sections),
        sum(section.dispersion_km for section in sections),
        sum(section.pmd_ps2 for section in sections),
    )


def least_margin_db(
    catalog: Catalog, sections: Collection[Section], modes: Iterable[Mode], digits: int = 3
) -> float:
    """Return the margin of a segment over these sections: the least among its carriers' modes."""
    noise, dispersion_km, pmd_ps2 = gathered(sections)
    if math.isinf(noise):
        noise = sum(_estimated_noise(catalog, section) for section in sections)
    return round(min(margin_db(catalog, noise, m, dispersion_km, pmd_ps2) for m in modes), digits)


def _estimated_noise(catalog: Catalog, section: Section) -> float:
    """Return a section's noise, with an estimate for each span that we would not light."""
    booster = max(booster_noise(catalog, section.spans[end]) for end in (0, -1))
    return booster + sum(estimated_span_noise(catalog, span) for span in section.spans)


def is_crossed(catalog: Catalog, section: Section, modes: Iterable[Mode] | None = None) -> bool:
    """Return whether one of some modes, or of the catalog's, gets from end to end of a section."""
    return any(
        crosses(catalog, mode, section.noise, section.dispersion_km, section.pmd_ps2)
        for mode in (catalog.modes if modes is None else modes)
    )


class LineSites:
    """The stops of a logical link that can hold equipment, and the spans between any two of them.

    Stops are numbered from 0 at its first node to `last`. The lists `stops`, `km`,
    `dispersion_km` and `pmd_ps2` are by stop, and the last three count from the first node.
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
        self._fibers = [  # by link. None for one that coherent light cannot use
            self.catalog.fiber_type(network.links[name].fiber_type) for name in logical_link.links
        ]
        # By a span's ends and pump: the span, its noise and its booster's.
        self._noises: dict[tuple[int, int, Pump | None], tuple[Span, float, float]] = {}

    @cached_property
    def dispersion_km(self) -> list[float]:
        of_standard = [
            fiber.dispersion_ps_per_nm_km / STANDARD_PS_PER_NM_KM if fiber else 0
            for fiber in self._fibers
        ]
        if len(set(of_standard)) == 1:
            return [km * of_standard[0] for km in self.km]
        return list(self._up_to_stops(of_standard).tolist())

    @cached_property
    def _types(self) -> list[FiberType | None]:
        """The types of fiber that it has, the noisiest first."""
        types = list(dict.fromkeys(self._fibers))
        if len(types) > 1:
            types.sort(key=lambda fiber: -nonlinearity(self.catalog, fiber) if fiber else -np.inf)
        return types

    @cached_property
    def _km_of_types(self) -> Floats:
        """By [type, stop]: the km of each of `_types` up to each stop."""
        shares = ([float(fiber == kind) for fiber in self._fibers] for kind in self._types)
        return np.array([self._up_to_stops(of_links) for of_links in shares])

    def _up_to_stops(self, per_km: Sequence[float]) -> Floats:
        """Add up, to each stop, something of which each link has so much in a km."""
        km = np.array([0, *(self._network.links[x].length_km for x in self.logical_link.links)])
        totals: Floats = np.interp(self.km, km.cumsum(), (km * [0, *per_km]).cumsum())
        return totals

    @cached_property
    def _line_parts(self) -> LineParts:
        return LineParts(Prices(self._network))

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
        return self.measured(near, far, None)[0]

    def _km_and_loss(self, near: Values, far: Values) -> tuple[Values, Values]:
        """Measure one span, or many at once.

        A measured loss includes the connectors. So they are added only to a span that is not all
        measured fiber.
        """
        km, loss_db, unmeasured_km = self._totals[:, far] - self._totals[:, near]
        has_connectors = (km < _NO_KM) | (unmeasured_km > _NO_KM)
        return km, loss_db + has_connectors * self.catalog.connector_loss_db

    def _noisiest_type(self, near: Values, far: Values) -> Values:
        """Return the position in `_types` of the noisiest fiber in one span, or in many."""
        if len(self._types) == 1:
            return near * 0
        has_type = self._km_of_types[:, far] - self._km_of_types[:, near] > _NO_KM
        return np.where(has_type.any(axis=0), has_type.argmax(axis=0), len(self._types) - 1)

    def _noises_of(self, near: Values, far: Values, pump: Pump | None) -> tuple[Values, Values]:
        """Return the noise of one span or of many, and that of the booster into each."""
        km, loss_db = self._km_and_loss(near, far)
        if len(self._types) == 1 and self._types[0]:
            return span_and_booster_noise(self.catalog, km, loss_db, self._types[0], pump)
        noisiest = self._noisiest_type(near, far)
        noises = np.full((2, *np.shape(km)), np.inf)
        for number, fiber in enumerate(self._types):
            if fiber:
                if_of_type = span_and_booster_noise(self.catalog, km, loss_db, fiber, pump)
                noises = np.where(noisiest == number, if_of_type, noises)
        return noises[0], noises[1]

    def loss_table(self) -> Floats:
        """Return the loss of every span, by its [near, far] stops."""
        losses_db: Floats = self._km_and_loss(*np.indices((self.last + 1, self.last + 1)))[1]
        return losses_db

    def noise_tables(self, pump: Pump | None = None) -> tuple[Floats, Floats]:
        """Return the noise of every span, and that of its booster, by its [near, far] stops.

        Both are infinite where there can be no span. With a `pump`, every span has one.
        """
        near, far = np.triu_indices(self.last + 1, 1)
        usable = can_amplify(self.catalog, self._km_and_loss(near, far)[1], pump)
        near, far = near[usable], far[usable]
        tables = np.full((2, self.last + 1, self.last + 1), np.inf)
        tables[:, near, far] = self._noises_of(near, far, pump)
        return tables[0], tables[1]

    def measured(self, near: int, far: int, pump: Pump | None) -> tuple[Span, float, float]:
        """Return the span between two stops, its noise and its booster's."""
        if (near, far, pump) not in self._noises:
            self._measure([(near, far)], pump)
        return self._noises[near, far, pump]

    def _measure(self, spans: Collection[tuple[int, int]], pump: Pump | None = None) -> None:
        """Work out what `measured` returns for each of these pairs of stops."""
        new = [ends for ends in spans if (*ends, pump) not in self._noises]
        if not new:
            return
        near, far = new[0] if len(new) == 1 else np.transpose(new)  # arrays are slow for one
        figures = *self._km_and_loss(near, far), *self._noises_of(near, far, pump)
        rows = np.array([*figures, self._noisiest_type(near, far)]).T.reshape(-1, 5).tolist()
        for ends, (km, loss_db, noise, booster, kind) in zip(new, rows, strict=True):
            span = Span(km, loss_db, self._types[int(kind)], pump)
            self._noises[*ends, pump] = span, noise, booster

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

    def section(self, stops: tuple[int, ...], pumps: Sequence[Pump | None] = ()) -> Section:
        """Return the section with ROADMs at the outer two stops, and amplifiers at the others.

        `pumps` is by span, if any has one.
        """
        near = stops[0]
        far = stops[-1]
        span_ends = list(pairwise(stops))
        self._measure(span_ends)
        by_span = zip(span_ends, pumps or [None] * len(span_ends), strict=True)
        measured = (self.measured(*ends, pump) for ends, pump in by_span)
        spans, span_noises, boosters = zip(*measured, strict=True)
        return Section(
            links=self.links_between(near, far),
            stops=tuple(self.stops[stop] for stop in stops),
            spans=spans,
            km=self.km[far] - self.km[near],
            pmd_ps2=self.pmd_ps2[far] - self.pmd_ps2[near],
            # A carrier has to work in both directions, which differ only in their boosters.
            noise=max(boosters[0], boosters[-1]) + sum(span_noises),
            dispersion_km=self.dispersion_km[far] - self.dispersion_km[near],
            span_links=tuple(self.links_between(*ends) for ends in span_ends),
            span_glass=tuple(self._glass(*x) for x in span_ends) if len(self._types) > 1 else (),
            unlightable_spans=tuple(n for n, noise in enumerate(span_noises) if math.isinf(noise)),
        )

    def _glass(self, near: int, far: int) -> Glass:
        """Return the types of fiber between two stops, in order."""
        lengths_km = (self._network.links[name].length_km for name in self.logical_link.links)
        marks = np.clip([0, *accumulate(lengths_km)], self.km[near], self.km[far])
        by_link = zip(self._fibers, np.diff(marks).tolist(), strict=True)
        crossed = (piece for piece in by_link if piece[1] > _NO_KM)
        return tuple(
            (fiber, sum(km for _, km in alike)) for fiber, alike in groupby(crossed, itemgetter(0))
        )

    def line_design(self, sections: Collection[Section]) -> LineDesign:
        """Return the line design that consists of these sections, with its price."""
        if self.catalog.parts:
            needs = (need for section in sections for need, _ in section.needs())
            price = sum(offer.price for offer in map(self._line_parts.offer, needs) if offer)
        else:
            amplifiers = sum(len(section.spans) - 1 for section in sections)
            price = 2 * len(sections) * self.catalog.roadm_degree_price
            price += amplifiers * self.catalog.line_amplifier_price
        return LineDesign(self.logical_link, tuple(sections), price)

    def pump_for(self, near: int, far: int, given: PumpsBySpan) -> Pump | None:
        """Return a span's given pump, or the cheapest that makes up its loss if that does not."""
        pump = given.get(frozenset(place_of(self.stops[stop]) for stop in (near, far)))
        loss_db = self.span(near, far).loss_db
        choices = pump, *self._line_parts.pumps()
        return next((one for one in choices if can_amplify(self.catalog, loss_db, one)), pump)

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
    pumps: PumpsBySpan | None = None,
) -> LineDesign:
    """Return the line design that has its equipment at these stops.

    A span that no amplifier can make up alone gets a Raman pump too. If that is not enough either,
    its section has infinite noise.
    """
    sites = LineSites(network, logical_link)
    amplified = sites.inner_numbers(amplifiers)
    stops_of_each = []
    for near, far in pairwise((0, *sites.inner_numbers(regenerators), sites.last)):
        between = [stop for stop in amplified if near < stop < far]
        stops_of_each.append((near, *between, far))
    sections = sites.sections(stops_of_each)
    if pumps_of(network.catalog):
        sections = [
            sites.section(stops, [sites.pump_for(*ends, pumps or {}) for ends in pairwise(stops)])
            for stops in stops_of_each
        ]
    return sites.line_design(sections)


def line_design_of(
    network: Network, system: System, logical_link: LogicalLink | None = None
) -> LineDesign:
    """Return a system's line design: from its start, or else along all or part of it either way."""
    return line_design_at(
        network,
        logical_link or logical_link_along(network, system.links),
        system.amplifiers,
        system.regenerators,
        pumps_by_span(network, system),
    )


def pumps_by_span(network: Network, system: System) -> PumpsBySpan:
    """Return a system's Raman pumps, but none if its links or its huts have changed since."""
    if not system.raman_spans or not network.links.keys() >= set(system.links):
        return {}
    sites = LineSites(network, logical_link_along(network, system.links))
    equipped = system.amplifiers + system.regenerators
    inner = sites.inner_numbers(equipped)
    if len(inner) != len(equipped):
        return {}
    places = [place_of(sites.stops[stop]) for stop in (0, *inner, sites.last)]
    known = {pump.part: pump for pump in pumps_of(network.catalog)}
    return {
        frozenset(places[span : span + 2]): known[part]
        for span, part in zip(system.raman_spans, system.raman_parts, strict=False)
        if part in known
    }
