"""From trunks to a whole design: pools, lit pairs, equipment, cost and each demand's status."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from design.model import (
    Design,
    NodePlan,
    Path,
    Placed,
    Route,
    Routing,
    Segment,
    Stop,
    System,
    Trunk,
)
from design.opaque.fiber import Lit, fiber_costs
from design.options import DesignOptions
from design.problem.failures import every_failure, is_asked
from design.problem.limits import Longest, longest_paths
from design.result.assemble import link_plans
from design.result.value import value_of
from design.result.verdicts import Judge
from design.transparent import noise
from design.transparent.fiber import bare_fiber, dark_links
from design.transparent.lines import Lighting, Section, lighting_at
from design.transparent.stock import Stock, units_of_a_pair
from design.way import way_along
from inventory.model import Network

Resource = TypeVar("Resource")
Crossing = tuple[int, int]  # a system, and one of its sections


def assemble(
    network: Network,
    options: DesignOptions,
    routing: Routing,
    built: Sequence[System] = (),
    longest: Mapping[str, Longest] | None = None,
    dark: dict[str, str] | None = None,
) -> Design:
    """It reads `trunks`, `obstacles`, and the links, amplifiers and regenerators of `systems`.

    Every segment must run over whole sections of those. `built` are the live design's systems.
    """
    dark = dark_links(network) if dark is None else dark
    if longest is None:
        longest = longest_paths(bare_fiber(network, dark), options)
    tally, stock = _Tally(network, options, routing.systems), Stock(network, built)
    trunks = tuple(map(tally.add, routing.trunks))
    lit = list(tally.systems())
    systems = tuple(system for system, _ in lit)
    links = tuple(link_plans(network, systems, {}, {}, stock.lit))
    equipment = list[Placed]()
    for system, lighting in lit:
        for (kind, stop), count in units_of_a_pair(lighting).items():
            equipment += stock.take(kind, stop, count * system.modules[1])
    nodes, pools = {}, tally.transponders
    for stop in pools.used():
        count = pools.working[stop] + pools.spare(stop)
        listed = replace(stop, link=stop.link or tally.a_link_at[stop.site])
        equipment += stock.take("coherent_transponder", listed, count)
        if stop.site_kind == "node":
            nodes[stop.site] = NodePlan(stop.site, count, pools.spare(stop))
    fiber = tuple(
        cost
        for plan in links
        for cost in fiber_costs(
            network.links[plan.name],
            plan.modules,
            stock.lit.get(plan.name, Counter()),
            stock.is_built(plan.name),
        )
    )
    passed = {node for _, lighting in lit for node in lighting.way.nodes[1:-1]}
    routing = replace(routing, routes=routes_of(network, options, trunks))
    judge = Judge(network, options, routing, links, passed, _Limits(longest, stock.lit), dark)
    return Design(
        network.name,
        network.revision,
        options,
        cost=sum(placed.cost for placed in equipment) + sum(item.cost for item in fiber),
        demands=tuple(map(judge.plan, network.demands.values())),
        links=links,
        equipment=tuple(equipment),
        warnings=tuple(judge.warnings()),
        systems=systems,
        passed_through=tuple(name for name in network.nodes if name in passed),
        fiber=fiber,
        value=value_of(network, equipment, fiber),
        trunks=trunks,
        nodes=tuple(nodes[name] for name in network.nodes if name in nodes),
    )


def links_of(segments: Iterable[Segment]) -> Path:
    """A link with a hut where one segment ends and the next begins stands once."""
    return tuple(x for s in segments for x in (s.links[:-1] if s.to_hut else s.links))


def routes_of(
    network: Network, options: DesignOptions, trunks: Iterable[Trunk]
) -> dict[str, tuple[Route, ...]]:
    routes: dict[str, tuple[Route, ...]] = {}
    for trunk in trunks:
        working, backup = links_of(trunk.working), links_of(trunk.backup)
        dedicated = trunk.dedicated and not options.scheme.dedicates
        for demand in map(network.demands.__getitem__, trunk.demands):
            step = 1 if demand.origin == trunk.origin else -1
            route = Route(demand.wavelengths, working[::step], backup[::step], dedicated)
            routes[demand.name] = (route,)
    return routes


@dataclass(frozen=True, slots=True)
class _Limits:
    longest: Mapping[str, Longest]
    lit: Lit


@dataclass
class _Pools(Generic[Resource]):
    working: Counter[Resource] = field(default_factory=Counter)
    dedicated: Counter[Resource] = field(default_factory=Counter)
    need: defaultdict[Resource, Counter[int]] = field(default_factory=lambda: defaultdict(Counter))

    def back(self, amounts: Mapping[Resource, int], failures: set[int] | None) -> None:
        """Without `failures` that call on them, the amounts are dedicated."""
        for resource, amount in amounts.items():
            if failures is None:
                self.dedicated[resource] += amount
            else:
                self.need[resource].update(dict.fromkeys(failures, amount))

    def spare(self, resource: Resource) -> int:
        return self.dedicated[resource] + max(self.need.get(resource, {}).values(), default=0)

    def used(self) -> list[Resource]:
        return list(dict.fromkeys([*self.working, *self.dedicated, *self.need]))


class _Tally:
    """What the trunks draw on."""

    def __init__(self, network: Network, options: DesignOptions, systems: Iterable[System]) -> None:
        self._network = network
        self._lightings = [
            lighting_at(network, way_along(network, s.links), s.amplifiers, s.regenerators)
            for s in systems
        ]
        self._numbers = {
            links: number
            for number, lighting in enumerate(self._lightings)
            for links in (lighting.way.links, lighting.way.links[::-1])
        }
        self._failures: defaultdict[str, set[int]] = defaultdict(set)
        for number, failure in enumerate(every_failure(network)):
            for link in failure.links if is_asked(failure, options.survive) else ():
                self._failures[link].add(number)
        self.transponders, self._slots = _Pools[Stop](), _Pools[Crossing]()
        self._pairs: defaultdict[tuple[int, str], set[int]] = defaultdict(set)  # by system and link
        self.a_link_at: dict[str, str] = {}

    def add(self, trunk: Trunk) -> Trunk:
        """Returns it with its margins."""
        working, transponders, slots = self._side(trunk.origin, trunk.working)
        backup, spare_transponders, spare_slots = self._side(trunk.origin, trunk.backup)
        self.transponders.working.update(transponders)
        self._slots.working.update(slots)
        calling = None
        if not trunk.dedicated:
            calling = self._hits(working) - self._hits(backup)
            ends = (Stop(end, "node", "") for end in (trunk.origin, trunk.destination))
            spare_transponders -= Counter({end: transponders[end] for end in ends})
        self.transponders.back(spare_transponders, calling)
        self._slots.back(spare_slots, calling)
        return replace(trunk, working=working, backup=backup)

    def systems(self) -> Iterator[tuple[System, Lighting]]:
        numbers = sorted({number for number, _ in self._pairs})
        crossing = Counter(link for n in numbers for link in self._lightings[n].way.links)
        for number in numbers:
            lighting, slots = self._lightings[number], self._slots
            used = [self._pairs[number, link] for link in lighting.way.links]
            # On fiber of its own, a pair that has been emptied below one in use is still lit.
            alone = all(crossing[link] == 1 for link in lighting.way.links)
            working, spare = max(
                (
                    (slots.working[number, n], slots.spare((number, n)))
                    for n in range(len(lighting.sections))
                ),
                key=sum,
            )
            reach_km = max(span.km for section in lighting.sections for span in section.spans)
            system = System(
                lighting.way.links,
                working,
                spare,
                round(reach_km, 6),
                lighting.amplifiers,
                lighting.regenerators,
                {1: max(max(own) + 1 if alone else len(own) for own in used)},
            )
            yield system, lighting

    def _hits(self, segments: Iterable[Segment]) -> set[int]:
        return {failure for link in links_of(segments) for failure in self._failures[link]}

    def _side(
        self, origin: str, segments: Sequence[Segment]
    ) -> tuple[tuple[Segment, ...], Counter[Stop], Counter[Crossing]]:
        catalog, measured = self._network.catalog, []
        transponders, slots = Counter[Stop](), Counter[Crossing]()
        sections, start = self._sections(origin, links_of(segments)), Stop(origin, "node", "")
        for segment in segments:
            mode, count, total = catalog.mode(segment.mode), len(segment.carriers), 0.0
            transponders[start] += count
            at = 0
            while at < len(segment.links):
                crossing, section, start = next(sections)
                total += section.noise
                slots[crossing] += count * mode.slots
                for n, link in enumerate(segment.links[at : at + len(section.links)], at):
                    self._pairs[crossing[0], link].update(c.pairs[n] for c in segment.carriers)
                at += len(section.links)
            transponders[start] += count
            margin_db = round(noise.margin_db(catalog, total, mode), 3)
            measured.append(replace(segment, margin_db=margin_db))
        return tuple(measured), transponders, slots

    def _sections(self, here: str, path: Path) -> Iterator[tuple[Crossing, Section, Stop]]:
        """In order along a path, each with the site that it leads to."""
        first = 0
        for end in range(1, len(path) + 1):
            if (number := self._numbers.get(path[first:end])) is None:
                continue
            way, sections = self._lightings[number].way, self._lightings[number].sections
            self.a_link_at.setdefault(way.nodes[0], way.links[0])
            self.a_link_at.setdefault(way.nodes[-1], way.links[-1])
            forward = here == way.nodes[0]
            for n, section in list(enumerate(sections))[:: 1 if forward else -1]:
                stop = section.end if forward else section.start
                pool = stop if stop.site_kind == "hut" else replace(stop, link="")
                yield (number, n), section, pool
            first, here = end, way.other_end(here)
