"""A transparent design in numbers. A trunk stands for all its demands, which fail together.

Backups contend for two kinds of stock: each site's spare transponders, and slots. Slots are fixed,
so the backups that hold the same one are rivals for a stock of one.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from availability.elements import Elements, Part, Stock, parts_along
from availability.segments import Layout, Segment, allotment_order
from design.model import Design, Path, Stop, Trunk
from design.transparent.lines import Section
from design.transparent.walk import Crossing, Walker, path_of
from design.way import pieces, undirected
from inventory.model import Demand, Network

_Pool = tuple[str, str]  # a node and "", or a hut and its link


class _Line(NamedTuple):
    """One fiber pair, from ROADM to ROADM."""

    ends: tuple[_Pool, ...]
    link: str  # the first by name
    pair: int


class _Side(NamedTuple):
    """All that the working path or the backup of a trunk needs."""

    links: Path
    runs: list[Path]
    roadms: list[str]  # the nodes on the way
    transponders: Counter[_Pool]
    lines: dict[_Line, Section]
    slots: list[tuple[_Line, range]]


def lay_out_trunks(network: Network, design: Design) -> Layout:
    trunk_of = {name: trunk for trunk in design.trunks for name in trunk.demands}
    demands, index = list[Demand](), dict[str, int]()
    for demand in sorted((network.demands[d.name] for d in design.demands), key=allotment_order):
        if demand.name not in index:
            together = trunk_of[demand.name].demands if demand.name in trunk_of else [demand.name]
            index |= dict.fromkeys(together, len(demands))
            demands.append(demand)
    plant = _Plant(network, design, {index[t.demands[0]]: t for t in design.trunks})
    segments: list[Segment] = []
    by_demand = []
    for number in range(len(demands)):
        own = plant.segments(number)
        by_demand.append(range(len(segments), len(segments) + len(own)))
        segments += own
    return Layout(plant.elements(), demands, segments, by_demand, plant.shared_spare(), index)


class _Plant:
    """Numbers the stocks, and then what can fail."""

    def __init__(self, network: Network, design: Design, trunks: dict[int, Trunk]) -> None:
        self._network, self._design, self._trunks = network, design, dict(sorted(trunks.items()))
        walker = Walker(network, design)
        self._sides = {
            n: [self._side(t, walker.segments(t, path)) for path in (t.working, t.backup) if path]
            for n, t in self._trunks.items()
        }
        every = [side for sides in self._sides.values() for side in sides]
        pools = sorted({pool for side in every for pool in side.transponders})
        self._pools = {pool: n for n, pool in enumerate(pools)}
        self._stocks = [Stock("transponders", site) for site, _ in pools]
        self._slots: defaultdict[int, list[int]] = defaultdict(list)  # by trunk, its stocks
        for holders, link in self._holders():
            for trunk in holders:
                self._slots[trunk].append(len(self._stocks))
            self._stocks.append(Stock("slots", link))
        self._parts: list[list[Part]] = [[] for _ in self._stocks]
        ends = {node for trunk in trunks.values() for node in (trunk.origin, trunk.destination)}
        nodes = sorted(ends.union(*(side.roadms for side in every)))
        self._oxcs = {name: self._add([self._roadm(name)]) for name in nodes}
        lines = {line: section for side in every for line, section in side.lines.items()}
        self._lines = {k: self._add(self._amplifiers(lines[k])) for k in sorted(lines)}
        self._fibers: dict[int, Path] = {}
        self._along = self._risks(sorted({run for side in every for run in side.runs}))

    def elements(self) -> Elements:
        return Elements([], {}, self._oxcs, self._parts, [], self._fibers, self._stocks)

    def shared_spare(self) -> list[int]:
        """A hut's transponders are in the bill alone."""
        spare = Counter({(node.name, ""): node.spare_transponders for node in self._design.nodes})
        for item in self._design.equipment:
            if item.kind == "coherent_transponder" and item.site_kind == "hut":
                spare[item.site, item.link] += item.quantity
        for n, (working, *backup) in self._sides.items():
            spare.subtract({pool: k for pool, k in working.transponders.items() if pool[1]})
            if backup and not self._shares(n):
                spare.subtract(backup[0].transponders)
        return [spare[pool] for pool in self._pools] + [1] * (len(self._stocks) - len(self._pools))

    def segments(self, number: int) -> list[Segment]:
        """The transponders that retune to a shared backup serve both paths: a segment more."""
        if (trunk := self._trunks.get(number)) is None:
            return []
        wavelengths = sum(self._network.demands[name].wavelengths for name in trunk.demands)
        ends = self._oxcs[trunk.origin], self._oxcs[trunk.destination]

        def lit(transponders: Counter[_Pool]) -> Segment:
            pools, amounts = (
                tuple(map(self._pools.__getitem__, transponders)),
                transponders.values(),
            )
            return Segment(number, 0, wavelengths, False, ends, pools, working_amounts=(*amounts,))

        working, *others = self._sides[number]
        if not others:
            return [lit(working.transponders)._replace(working_others=self._needs(working))]
        backup, shares = others[0], self._shares(number)
        retuned = Counter[_Pool]()
        for pool in ((trunk.origin, ""), (trunk.destination, "")) if shares else ():
            retuned[pool] = min(working.transponders[pool], backup.transponders[pool])
        drawn, slots = lit(backup.transponders - retuned), self._slots[number]
        one, other = self._needs(working), self._needs(backup)
        ring = lit(working.transponders - retuned)._replace(
            shared=shares,
            working_others=tuple(e for e in one if e not in other),
            backup=(*drawn.working, *slots),
            backup_amounts=(*drawn.working_amounts, *[1] * len(slots)),
            backup_others=tuple(e for e in other if e not in one),
            both=tuple(e for e in one if e in other),
            backup_links=backup.links,
        )
        return [ring, lit(retuned)._replace(backup_links=backup.links)] if retuned else [ring]

    def _shares(self, number: int) -> bool:
        return self._design.options.scheme.shares and not self._trunks[number].dedicated

    def _side(self, trunk: Trunk, crossings: Sequence[Crossing]) -> _Side:
        links, passed = path_of([c.segment for c in crossings]), set(self._design.passed_through)
        nodes = self._network.nodes_along(trunk.origin, links)[1:-1]
        runs = list(pieces(self._network, trunk.origin, links, passed))
        side = _Side(links, runs, [node for node in nodes if node not in passed], Counter(), {}, [])
        for crossing in crossings:
            segment = crossing.segment
            for stop in (crossing.start, crossing.end):
                side.transponders[_pool(stop)] += len(segment.carriers)
            for section in crossing.sections:
                ends = tuple(sorted((_pool(section.start), _pool(section.end))))
                link = min(section.links)
                at = segment.links.index(link)
                for carrier in segment.carriers:
                    line = _Line(ends, link, carrier.pairs[at])
                    side.lines[line] = section
                    side.slots.append(
                        (line, range(carrier.slot, carrier.slot + crossing.mode.slots))
                    )
        return side

    def _holders(self) -> Iterator[tuple[frozenset[int], str]]:
        """The largest sets of backups that hold a slot in common, and a link where they do."""
        held: defaultdict[_Line, list[tuple[range, int]]] = defaultdict(list)
        for number, (_, *backup) in self._sides.items():
            for line, slots in backup[0].slots if backup else ():
                held[line].append((slots, number))
        found: dict[frozenset[int], str] = {}
        for line, own in held.items():
            for first in sorted({slots.start for slots, _ in own}):
                found.setdefault(frozenset(n for slots, n in own if first in slots), line.link)
        kept: defaultdict[int, list[frozenset[int]]] = defaultdict(list)  # by trunk
        for holders in sorted(found, key=len, reverse=True):
            if not any(holders <= larger for larger in kept[min(holders)]):
                for number in holders:
                    kept[number].append(holders)
                yield holders, found[holders]

    def _risks(self, runs: list[Path]) -> dict[Path, list[int]]:
        """By system: its fiber, the ROADMs of its huts, and the risks that have a rate."""
        along: dict[Path, list[int]] = {run: [] for run in runs}
        for broken, parts in parts_along(self._network, runs).items():
            element = self._add(parts)
            if links := tuple(part.name for part in parts if part.kind == "fiber"):
                self._fibers[element] = links
            for number in broken:
                along[runs[number]].append(element)
        for system in self._design.systems:
            if system.regenerators and (run := undirected(system.links)) in along:
                along[run].append(self._add([self._roadm(s.site) for s in system.regenerators]))
        return along

    def _needs(self, side: _Side) -> tuple[int, ...]:
        found = [element for run in side.runs for element in self._along[run]]
        found += map(self._oxcs.__getitem__, side.roadms)
        found += map(self._lines.__getitem__, side.lines)
        return tuple(dict.fromkeys(found))

    def _roadm(self, site: str) -> Part:
        return Part("roadm", site, self._network.catalog.oxc)

    def _amplifiers(self, section: Section) -> list[Part]:
        """One at each end, as in the report, and those between."""
        unit, links = self._network.catalog.amplifier, Counter(s.link for s in section.stops)
        return [Part("line_amplifier", link, unit, count) for link, count in sorted(links.items())]

    def _add(self, parts: list[Part]) -> int:
        self._parts.append(parts)
        return len(self._parts) - 1


def _pool(stop: Stop) -> _Pool:
    return stop.site, stop.link if stop.site_kind == "hut" else ""
