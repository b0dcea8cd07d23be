"""What each path of a trunk needs: its systems, ROADMs, transponders and slots."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from design.equipment import is_pooled
from design.fiber.logical_link import logical_link_along, pieces
from design.model import Carrier, Design, Path, Placed, Segment, Stop, Trunk
from design.technology.transparent.lines import Section
from design.technology.transparent.trunk_routes import links_of
from design.technology.transparent.walk import Crossing, Walker
from inventory.model import Network


class Pool(NamedTuple):
    """Names the transponders, or the hosts of pluggables, that can stand in for each other."""

    site: str
    link: str = ""  # empty where they serve the whole site
    part: str = ""
    of_hosts: bool = False


class SectionKey(NamedTuple):
    """Names a section from ROADM to ROADM, whichever way it is crossed."""

    near: Pool
    far: Pool
    link: str  # its first by name


class SectionUse(NamedTuple):
    """The carriers of one path on one section."""

    section: Section
    carriers: Sequence[Carrier]
    pairs: Sequence[int]  # by carrier: its fiber pair
    slots: list[int]  # by carrier: its first
    widths: list[int]  # by carrier, in slots


class Card(NamedTuple):
    """The transponder at one end of a carrier."""

    pool: Pool
    carrier: Carrier


class PathNeeds(NamedTuple):
    """All that the working path or the backup of a trunk needs."""

    links: Path
    systems: list[Path]
    roadms: list[str]  # the nodes on the way
    crossings: list[Crossing]
    pools: Counter[Pool]  # its cards, and their hosts
    sections: dict[SectionKey, SectionUse]

    @property
    def cards(self) -> list[Card]:
        """Its transponders one by one. Most designs need only their counts, in `pools`."""
        return _cards_of(self.crossings)


class PathReader:
    """Lists what the paths of one design need."""

    def __init__(self, network: Network, design: Design) -> None:
        self._network = network
        self._design = design
        self._walker = Walker(network, design)
        self._passed_through = set(design.passed_through)
        self._widths = {mode.name: mode.slots for mode in network.catalog.modes}
        self._hubs = {plan.name: plan.hubs for plan in design.demands}
        self._host_pools = {pool_of(i) for i in design.equipment if i.kind == "pluggable_host"}
        # By the identity of a section, which the walker keeps: to hash one takes longer than this.
        self._keys: dict[int, SectionKey] = {}

    def needs(self, trunk: Trunk, segments: Sequence[Segment]) -> PathNeeds:
        """Return what a trunk's `working` or its `backup` needs."""
        links = links_of(segments)
        transit = self._network.nodes_along(trunk.origin, links)[1:-1]
        crossings = self._walker.segments(trunk, segments)
        pools = _count_cards(crossings)
        if self._host_pools:
            pools.update(self._hosts(trunk, _cards_of(crossings)))
        return PathNeeds(
            links=links,
            systems=list(pieces(self._network, trunk.origin, links, self._passed_through)),
            roadms=[node for node in transit if node not in self._passed_through],
            crossings=crossings,
            pools=pools,
            sections=dict(use for crossing in crossings for use in self._section_uses(crossing)),
        )

    def raman_links(self) -> dict[SectionKey, list[str]]:
        """Return, by section that has Raman, the link of each pump on one of its fiber pairs."""
        pumps: dict[SectionKey, list[str]] = {}
        for system in self._design.systems:
            if not system.raman_spans:
                continue
            start = logical_link_along(self._network, system.links).nodes[0]
            spans = [
                (section, far)
                for section in self._walker.sections(start, system.links)
                for far in section.stops[1:]
            ]
            for number in system.raman_spans:
                section, far = spans[number]
                pumps.setdefault(_section_key(section), []).extend([far.link] * 2)
        return pumps

    def _hosts(self, trunk: Trunk, cards: list[Card]) -> Iterator[Pool]:
        """Yield a pool of hosts for each pluggable that regenerates, or that grooms at a hub."""
        for pool, carrier in cards:
            hosts = pool._replace(of_hosts=True)
            if hosts in self._host_pools and (
                not is_at_an_end(pool, trunk)
                or any(pool.site in self._hubs[client.demand] for client in carrier.clients)
            ):
                yield hosts

    def _section_uses(self, crossing: Crossing) -> Iterator[tuple[SectionKey, SectionUse]]:
        segment = crossing.segment
        widths = [self._widths[segment.mode_of(carrier)] for carrier in segment.carriers]
        slots = [carrier.slot for carrier in segment.carriers]
        pairs_by_link = list(zip(*[carrier.pairs for carrier in segment.carriers], strict=True))
        links_before = 0  # counted, since a path may take a lateral down and up again
        for section in crossing.sections:
            key = self._keys.get(id(section))
            if key is None:
                key = self._keys[id(section)] = _section_key(section)
            position = links_before + section.links.index(key.link)
            links_before += len(section.links)
            yield key, SectionUse(section, segment.carriers, pairs_by_link[position], slots, widths)


def carries(carrier: Carrier, demand: str) -> bool:
    """Return whether a demand of a trunk rides a carrier. One that lists no clients has all."""
    return not carrier.clients or any(client.demand == demand for client in carrier.clients)


def is_at_an_end(pool: Pool, trunk: Trunk) -> bool:
    return not pool.link and pool.site in (trunk.origin, trunk.destination)


def pool_of(item: Placed) -> Pool:
    """Return the pool of the transponders or hosts on a line of the bill."""
    place = _place(Stop(item.site, item.site_kind, item.link))
    return place._replace(part=item.part or "", of_hosts=item.kind == "pluggable_host")


def _cards_of(crossings: list[Crossing]) -> list[Card]:
    return [
        Card(_place(stop, carrier.parts[end] if carrier.parts else ""), carrier)
        for crossing in crossings
        for end, stop in enumerate((crossing.start, crossing.end))
        for carrier in crossing.segment.carriers
    ]


def _count_cards(crossings: list[Crossing]) -> Counter[Pool]:
    """Count by pool what `_cards_of` lists, without making each card."""
    pools: Counter[Pool] = Counter()
    for crossing in crossings:
        all_parts = [carrier.parts for carrier in crossing.segment.carriers]
        for end, stop in enumerate((crossing.start, crossing.end)):
            for parts in dict.fromkeys(all_parts):
                pools[_place(stop, parts[end] if parts else "")] += all_parts.count(parts)
    return pools


def _place(stop: Stop, part: str = "") -> Pool:
    link = "" if is_pooled("coherent_transponder", stop.site_kind) else stop.link
    return Pool(stop.site, link, part)


def _section_key(section: Section) -> SectionKey:
    ends = _place(section.start), _place(section.end)
    return SectionKey(min(ends), max(ends), min(section.links))
