"""Makes the transparent design that follows from routes or trunks that a user gives.

What is given stays. The search chooses what is left out, be it huts, segments, slots or cards.
A run is the links of one logical link, in their `undirected` order.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from design.fiber.logical_link import logical_link_along, pieces, undirected
from design.given.assemble import assemble_given
from design.given.faults import refuse
from design.given.hubs import GivenHubs
from design.given.routes import parse_routes, stated_options
from design.given.shapes import JsonObject, is_list
from design.given.trunks import GivenHuts, TrunksParser
from design.grooming.joining import joined
from design.grooming.leg_network import LegNetwork
from design.model import (
    LIGHT_BREACHES,
    Carrier,
    DemandPlan,
    Design,
    KnownFaults,
    Path,
    Route,
    Routing,
    Segment,
    System,
    Trunk,
)
from design.options import DesignOptions
from design.technology.transparent.equipping import unlit_system
from design.technology.transparent.huts import line_designs
from design.technology.transparent.lines import LineSites, line_design_at, line_design_of
from design.technology.transparent.trunk_routes import links_of
from design.verify import verify
from design.verify.transparent.lines import LineSections
from design.verify.transparent.trunks import TrunkChecks
from inventory.model import Demand, Network


class _Optics(NamedTuple):
    """What a file gives besides its routes."""

    trunks: Sequence[Trunk]
    systems: Mapping[Path, System]
    huts: Mapping[str, GivenHuts]  # by link


@dataclass(frozen=True)
class _GivenDesign:
    """All that a file gives, once its routes are known to be sound."""

    network: Network
    options: DesignOptions
    routing: Routing  # with the trunks and systems that are given
    passed_through: set[str]
    runs: list[Path]  # that the routes take
    systems: dict[Path, System]  # for those runs whose amplifiers are given

    def is_complete(self) -> bool:
        """Return whether it leaves the search nothing to choose."""
        trunks = self.routing.trunks
        in_trunks = {name for trunk in trunks for name in trunk.demands}
        segments = [segment for trunk in trunks for segment in _segments_of(trunk)]
        has_cards = self.network.catalog.has_cards
        return (
            in_trunks == self.routing.routes.keys()
            and len(self.systems) == len(self.runs)
            and all(segment.carriers for segment in segments)
            and (not has_cards or all(c.parts and c.clients for s in segments for c in s.carriers))
        )


def evaluate_trunks(
    network: Network,
    data: JsonObject,
    survive: Any,
    file: str | None,
    max_stretch: float | None,
    built: tuple[System, ...],
) -> Design:
    """Check the given routes and trunks, and complete them. `built` are the live systems."""
    parser = TrunksParser(network)
    trunks = parser.trunks(data.get("trunks"), dedicates=data.get("protection") == "dedicated")
    systems = parser.systems(data.get("systems"))
    huts = parser.huts(data.get("links"))
    refuse(parser.faults, file)
    options = replace(stated_options(data, "transparent", survive, max_stretch), groom=True)
    given_hubs = GivenHubs(network, options, data, trunks)
    refuse(given_hubs.faults, file)

    def completed(network: Network, data: JsonObject, trunks: Sequence[Trunk]) -> Design:
        given = _read(network, data, _Optics(trunks, systems, huts), options, file)
        return _completed(given, "passed_through" in data, file, built)

    if given_hubs.hubs:
        whole = Routing(trunks=tuple(trunks), hubs=dict(given_hubs.hubs))
        legs = LegNetwork(network, options, given_hubs.hubs, whole)
        of_legs = legs.split(whole) or whole
        design = joined(
            legs, completed(legs.network, given_hubs.restated(data, legs), of_legs.trunks)
        )
        refuse(list(given_hubs.route_faults(design)), file)
    else:
        design = completed(network, data, trunks)
    design = replace(design, given=True)  # first, since only given routes may break a limit
    refuse(verify(network, design), file)
    return design


def _completed(
    given: _GivenDesign, lists_passed_through: bool, file: str | None, built: tuple[System, ...]
) -> Design:
    """Return the design of what is given, with whatever that leaves out."""
    network = given.network
    sketch = _sketch(given)
    thin = _thinly_lit(network, sketch, file)
    if given.is_complete():
        return assemble_given(network, given.options, given.routing, given.passed_through, built)

    from design.technology.transparent.engine import TransparentEngine  # slow to import

    terminals = _given_terminals(given, lists_passed_through)
    routing = replace(_kept_with_faults(given, sketch, thin), terminals=terminals)
    engine = TransparentEngine.for_given_routes(
        network, given.options, routing, given.passed_through, built
    )
    design = engine.completed_design()
    refuse(list(_changes(design, given)), file)
    return design


def _read(
    network: Network, data: JsonObject, optics: _Optics, asked: DesignOptions, file: str | None
) -> _GivenDesign:
    """Read a file's routes, and refuse them if they are malformed or broken."""
    trunks, listed_systems, huts = optics
    with_routes = {**data, "demands": _demand_entries(network, data, trunks)}
    options, routing, passed_through, faults = parse_routes(
        network, with_routes, "transparent", asked.survive, asked.max_stretch
    )
    refuse(faults or list(_opaque_only_faults(routing)), file)

    paths = [
        (network.demands[name].origin, path)
        for name, (route,) in routing.routes.items()
        for path in (route.working, route.backup)
    ]
    runs = _runs_of(network, paths, passed_through)
    systems = _given_systems(network, runs, listed_systems, huts)
    routing = replace(routing, trunks=tuple(trunks), systems=tuple(systems.values()))
    return _GivenDesign(network, options, routing, passed_through, runs, systems)


def _demand_entries(network: Network, data: JsonObject, trunks: Sequence[Trunk]) -> Any:
    """Return the file's `demands`, with a route for each that only a trunk mentions.

    What is malformed is passed on as it is, for `parse_routes` to name.
    """
    listed = data.get("demands", [] if trunks else None)
    if not is_list(listed):
        return listed
    entries = []
    routed = set()
    for entry in listed:
        name = entry.get("name") if isinstance(entry, Mapping) else None
        if not isinstance(name, str) or name not in network.demands:
            entries.append(entry)
        elif entry.get("routes"):
            routed.add(name)
            entries.append(_with_wavelengths(entry, network.demands[name]))
        elif entry.get("route_unknown") and not any(name in trunk.demands for trunk in trunks):
            entries.append({**entry, "routes": []})
    scheme_dedicates = data.get("protection") == "dedicated"
    for trunk in trunks:
        for name in trunk.demands:
            if name not in routed:
                routed.add(name)
                entries.append(_entry_along(trunk, network.demands[name], scheme_dedicates))
    return entries


def _with_wavelengths(entry: JsonObject, demand: Demand) -> JsonObject:
    """Return a demand's entry in which the route carries all of it, unless it says otherwise."""
    routes = entry["routes"]
    if not is_list(routes) or not isinstance(routes[0], Mapping):
        return entry
    first = {"wavelengths": demand.wavelengths, **routes[0]}
    return {**entry, "routes": [first, *routes[1:]]}


def _entry_along(trunk: Trunk, demand: Demand, scheme_dedicates: bool) -> JsonObject:
    """Return the entry of a demand that takes its trunk's paths."""
    direction = 1 if demand.origin == trunk.origin else -1
    backup = () if demand.name in trunk.unprotected else links_of(trunk.backup)
    route = {
        "wavelengths": demand.wavelengths,
        "working": links_of(trunk.working)[::direction],
        "backup": backup[::direction],
        "dedicated": bool(backup) and trunk.dedicated and not scheme_dedicates,
    }
    return {"name": demand.name, "routes": [route]}


def _opaque_only_faults(routing: Routing) -> Iterator[str]:
    """Name what the file gives that only an opaque design can have."""
    for name, routes in routing.routes.items():
        if len(routes) > 1:
            yield f"Demand {name} has {len(routes)} routes. In a transparent design it has one."
    for name in routing.min_spare:
        yield f'Link {name}: "min_spare" does not apply to a transparent design.'


def _runs_of(
    network: Network, paths: Iterable[tuple[str, Path]], passed_through: set[str]
) -> list[Path]:
    """Return each run of these paths once. A path comes with its first node."""
    runs = []
    for start, path in paths:
        runs += pieces(network, start, path, passed_through)
    return list(dict.fromkeys(runs))


def _given_systems(
    network: Network, runs: list[Path], listed: Mapping[Path, System], huts: Mapping[str, GivenHuts]
) -> dict[Path, System]:
    """Return a system for each run whose amplifiers are given.

    The links' own lists of huts go before their system's, unless another system shares a link.
    """
    listed_by_run = {undirected(links): system for links, system in listed.items()}
    systems = {}
    for run in runs:
        system = listed_by_run.get(run)
        shares_a_link = system is not None and any(
            other != run and not set(run).isdisjoint(other) for other in listed_by_run
        )
        if not shares_a_link and all(link in huts for link in run):
            systems[run] = _system_at_huts(network, run, system, huts)
        elif system:
            systems[run] = system
    return {run: _with_needed_pumps(network, system) for run, system in systems.items()}


def _with_needed_pumps(network: Network, system: System) -> System:
    """Give a system that names no Raman span a pump on each span that cannot do without one."""
    if system.raman_spans or not any(part.kind == "raman" for part in network.catalog.parts):
        return system
    pumped = line_design_of(network, system).unlit_system(network)
    return replace(system, raman_spans=pumped.raman_spans, raman_parts=pumped.raman_parts)


def _system_at_huts(
    network: Network, run: Path, listed: System | None, huts: Mapping[str, GivenHuts]
) -> System:
    """Return a run's system with its links' huts, and the `listed` one's amplifying nodes."""
    links = listed.links if listed else run
    listed_amplifiers = listed.amplifiers if listed else ()
    amplifiers = []
    regenerators = []
    for stop in LineSites(network, logical_link_along(network, links)).stops[1:-1]:
        if stop.site_kind == "node":
            if stop in listed_amplifiers:
                amplifiers.append(stop)
            continue
        if stop.site in huts[stop.link].amplifiers:
            amplifiers.append(stop)
        if stop.site in huts[stop.link].regenerators:
            regenerators.append(stop)
    system = unlit_system(links, amplifiers, regenerators)
    if listed and {*amplifiers, *regenerators} == {*listed.amplifiers, *listed.regenerators}:
        # It has the same spans, so the numbers of those with Raman pumps still hold.
        return replace(system, raman_spans=listed.raman_spans, raman_parts=listed.raman_parts)
    return system


def _thinly_lit(network: Network, sketch: Design, file: str | None) -> set[str]:
    """Refuse systems and trunks that are not sound. Return the demands with a thin margin."""
    lines = LineSections(network, sketch)
    refuse(lines.faults, file)
    checks = TrunkChecks(network, sketch, lines, is_draft=True)
    if faults := checks.faults():
        remedy = "Mend such a trunk, or take it out to have one chosen for its routes."
        refuse([*faults, remedy], file)
    checks.light_faults(as_stated=False)
    names = (plan.name for plan in sketch.demands)
    return {name for name in names if checks.declared.is_found(name, "thin-margin")}


def _kept_with_faults(given: _GivenDesign, sketch: Design, thin: set[str]) -> Routing:
    """Return the given routing, marked so that the search leaves its slots and thin modes alone.

    A thin path keeps the sketch's amplifiers, since the search would take them for wasted.
    """
    faults = {
        plan.name: KnownFaults(LIGHT_BREACHES if plan.name in thin else ("slot-clash",))
        for plan in sketch.demands
    }
    routes = (route for name in thin for route in given.routing.routes[name])
    under_thin = {link for route in routes for link in route.working + route.backup}
    systems = (
        system
        for system in sketch.systems
        if undirected(system.links) in given.systems or under_thin.issuperset(system.links)
    )
    return replace(given.routing, faults=faults, systems=tuple(systems))


def _sketch(given: _GivenDesign) -> Design:
    """Return just enough of a design for the verifier to check the given trunks.

    Where no amplifiers are given, the quietest are assumed.
    """
    network = given.network
    trunks = given.routing.trunks
    crossed = {
        link for trunk in trunks for link in links_of(trunk.working) + links_of(trunk.backup)
    }
    systems = []
    for run in given.runs:
        if run in given.systems:
            systems.append(given.systems[run])
        elif crossed.issuperset(run):
            systems.append(_quietest_system(network, run))
    names = dict.fromkeys(name for trunk in trunks for name in trunk.demands)
    return Design(
        network=network.name,
        revision=network.revision,
        options=given.options,
        cost=0.0,
        demands=tuple(DemandPlan(name, "protected", given.routing.routes[name]) for name in names),
        links=(),
        equipment=(),
        systems=tuple(systems),
        passed_through=tuple(given.passed_through),
        trunks=trunks,
        given=True,
    )


def _quietest_system(network: Network, run: Path) -> System:
    """Return a run's quietest line. One that no mode crosses is amplified wherever it can be."""
    logical_link = logical_link_along(network, run)
    if designs := line_designs(network, logical_link):
        return designs[-1].unlit_system(network)
    everywhere = LineSites(network, logical_link).stops[1:-1]
    return line_design_at(network, logical_link, everywhere).unlit_system(network)


def _given_terminals(given: _GivenDesign, lists_passed_through: bool) -> tuple[str, ...]:
    """Return the nodes that must have ROADMs.

    Where neither `passed_through`, a trunk nor a system says, the search chooses.
    """
    if lists_passed_through:
        runs = given.runs
    else:
        paths = [
            (trunk.origin, links_of(segments))
            for trunk in given.routing.trunks
            for segments in (trunk.working, trunk.backup)
        ]
        runs = _runs_of(given.network, paths, given.passed_through)
    terminals: set[str] = set()
    for run in (*runs, *given.systems):
        nodes = logical_link_along(given.network, run).nodes
        terminals.update((nodes[0], nodes[-1]))
    return tuple(sorted(terminals))


def _changes(design: Design, given: _GivenDesign) -> Iterator[str]:
    """Name what the search could not leave as it was given."""
    for plan in design.demands:
        if _paths_of(plan.routes) != _paths_of(given.routing.routes.get(plan.name, ())):
            yield (
                f"Demand {plan.name}: no modes were found that light its paths. If it is in "
                "service, give it a trunk with the mode that it runs."
            )
    trunk_of = {name: trunk for trunk in design.trunks for name in trunk.demands}
    for trunk in given.routing.trunks:
        completed = trunk_of.get(trunk.demands[0])
        if completed and not _keeps_segments(completed, trunk):
            yield (
                f"The trunk of {', '.join(trunk.demands)} has more carriers than it needs, or "
                "cards that cannot be had or cannot take its circuits. "
                'Leave out its "carriers" to have them chosen.'
            )
    for node in design.terminals:
        if node in given.passed_through:
            yield f'{node} is in "passed_through", but has traffic or branches, and so a ROADM.'


def _keeps_segments(completed: Trunk, given: Trunk) -> bool:
    """Return whether a trunk has each given segment's links and mode, and all its carriers."""
    for segment in _segments_of(given):
        lit = [
            replace(carrier, mode=its.mode_of(carrier))
            for its in _segments_of(completed)
            if its.links == segment.links
            for carrier in its.carriers
        ]
        if not any(carrier.mode == segment.mode for carrier in lit):
            return False
        for carrier in segment.carriers:
            asked = replace(carrier, mode=segment.mode_of(carrier))
            if not any(_completes(one, asked) for one in lit):
                return False
    return True


def _completes(lit: Carrier, given: Carrier) -> bool:
    """Return whether a carrier is a given one, with any parts or clients that were left out."""
    return (
        (lit.slot, lit.pairs, lit.mode) == (given.slot, given.pairs, given.mode)
        and given.parts in ((), lit.parts)
        and {client.demand for client in given.clients} <= {one.demand for one in lit.clients}
    )


def _paths_of(routes: Iterable[Route]) -> list[tuple[Path, Path]]:
    return [(route.working, route.backup) for route in routes]


def _segments_of(trunk: Trunk) -> tuple[Segment, ...]:
    return trunk.working + trunk.backup
