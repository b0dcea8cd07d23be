"""Gives a design other names for its nodes, links, huts and demands."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from design.model import (
    DemandPlan,
    Design,
    Detour,
    Exposure,
    LinkPlan,
    Path,
    Segment,
    Stop,
    System,
    Trunk,
)
from inventory.model import SiteKind


@dataclass(frozen=True, slots=True)
class NewNames:
    """A new name for every node, link, hut and demand of the design's own inventory."""

    nodes: Mapping[str, str]
    links: Mapping[str, str]
    huts: Mapping[str, str]
    demands: Mapping[str, str]
    loops: Collection[str] = ()  # links whose ends were merged: paths go on without them

    def path(self, links: Iterable[str]) -> Path:
        """Return a path in the new names, without the links that have become loops."""
        return tuple(self.links[name] for name in links if name not in self.loops)

    def site(self, name: str, kind: SiteKind) -> str:
        return self.huts[name] if kind == "hut" else self.nodes[name]


def renamed(design: Design, names: NewNames) -> Design:
    """Return a design in the new names. Sentences, such as a `reason`, stay as written."""
    equipment = tuple(
        replace(item, site=names.site(item.site, item.site_kind), link=names.links[item.link])
        for item in design.equipment
        if item.link not in names.loops
    )
    return replace(
        design,
        demands=tuple(_demand(plan, names) for plan in design.demands),
        links=tuple(_link(plan, names) for plan in design.links if plan.name not in names.loops),
        equipment=equipment,
        systems=tuple(
            _system(system, names) for system in design.systems if names.path(system.links)
        ),
        passed_through=tuple(dict.fromkeys(names.nodes[name] for name in design.passed_through)),
        fiber=tuple(replace(item, link=names.links[item.link]) for item in design.fiber),
        trunks=tuple(_trunk(trunk, names) for trunk in design.trunks),
        nodes=tuple(replace(plan, name=names.nodes[plan.name]) for plan in design.nodes),
        site_loads=tuple(
            replace(load, site=names.site(load.site, load.site_kind)) for load in design.site_loads
        ),
    )


def _demand(plan: DemandPlan, names: NewNames) -> DemandPlan:
    return replace(
        plan,
        name=names.demands[plan.name],
        routes=tuple(
            replace(route, working=names.path(route.working), backup=names.path(route.backup))
            for route in plan.routes
        ),
        exposed=tuple(_exposure(exposure, names) for exposure in plan.exposed),
        breach_links=tuple(names.links.get(link, link) for link in plan.breach_links),
        hubs=tuple(names.nodes[hub] for hub in plan.hubs),
    )


def _exposure(exposure: Exposure, names: NewNames) -> Exposure:
    """Rename what a demand is exposed to. A risk group keeps its name."""
    by_kind = {"link": names.links, "node": names.nodes, "hut": names.huts, "srlg": {}}
    return replace(exposure, name=by_kind[exposure.kind].get(exposure.name, exposure.name))


def _link(plan: LinkPlan, names: NewNames) -> LinkPlan:
    return replace(
        plan,
        name=names.links[plan.name],
        amplifier_huts=tuple(names.huts[hut] for hut in plan.amplifier_huts),
        regenerator_huts=tuple(names.huts[hut] for hut in plan.regenerator_huts),
        backups=tuple(
            Detour(detour.wavelengths, names.path(detour.path), names.path(detour.around))
            for detour in plan.backups
        ),
    )


def _system(system: System, names: NewNames) -> System:
    return replace(
        system,
        links=names.path(system.links),
        amplifiers=tuple(_stop(stop, names) for stop in system.amplifiers),
        regenerators=tuple(_stop(stop, names) for stop in system.regenerators),
    )


def _stop(stop: Stop, names: NewNames) -> Stop:
    return Stop(names.site(stop.site, stop.site_kind), stop.site_kind, names.links[stop.link])


def _trunk(trunk: Trunk, names: NewNames) -> Trunk:
    trunk = trunk.with_demands_renamed(names.demands.__getitem__)
    return replace(
        trunk,
        origin=names.nodes[trunk.origin],
        destination=names.nodes[trunk.destination],
        working=_segments(trunk.working, names),
        backup=_segments(trunk.backup, names),
    )


def _segments(segments: Iterable[Segment], names: NewNames) -> tuple[Segment, ...]:
    """Rename a path's segments, and drop those that lie wholly on loops."""
    return tuple(_segment(segment, names) for segment in segments if names.path(segment.links))


def _segment(segment: Segment, names: NewNames) -> Segment:
    staying = [place for place, link in enumerate(segment.links) if link not in names.loops]
    return replace(
        segment,
        links=names.path(segment.links),
        carriers=tuple(
            replace(carrier, pairs=tuple(carrier.pairs[place] for place in staying))
            for carrier in segment.carriers
        ),
        to_hut=names.huts[segment.to_hut] if segment.to_hut else None,
    )
