"""Judges whether each demand got what was asked for, within its limits, and says why not."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from design.fiber.logical_link import LogicalLink
from design.model import BreachKind, DemandPlan, LinkPlan, Route, Routing, Status
from design.result.exposure import Exposures
from design.result.latency import Lengths
from design.result.shortfalls import MOST_WARNINGS_OF_A_KIND, Shortfalls
from design.topology.failures import Failure, is_asked
from design.topology.route_limits import ROUNDING, LengthLimit, avoided_on, latency_in_words
from design.topology.topology import Topology
from inventory.catalog import Catalog
from inventory.model import Demand
from inventory.report import listed

_LIGHT_WARNINGS: dict[BreachKind, str] = {
    "thin-margin": "In service with less margin than the catalog asks for, or beyond its limits",
    "slot-clash": "In service on slots that overlap another carrier's",
}


class Breach(NamedTuple):
    """A limit that a demand's routes break."""

    kind: BreachKind
    sentence: str
    link: str | None = None  # that has too few fiber pairs


def length_breach(catalog: Catalog, km: float, limit: LengthLimit | None) -> Iterator[Breach]:
    """Yield the breach of a demand's limit on length, if its longest way has too many km."""
    if limit and km > limit.km * ROUNDING + 1e-6:
        sentence = f"It takes up to {latency_in_words(catalog, km)}, which breaks {limit.cause}."
        yield Breach(limit.kind, sentence)


def avoid_breach(demand: Demand, paths: Iterable[LogicalLink]) -> Iterator[Breach]:
    """Yield the breach of a demand's `avoid`, if any of these paths uses what it names."""
    if used := dict.fromkeys(name for path in paths for name in avoided_on(demand, path)):
        yield Breach("avoid", f"It uses {listed(list(used))}, which it must avoid.")


def with_breaches(plan: DemandPlan, breaches: Sequence[Breach]) -> DemandPlan:
    """Return a plan with these breaches, whose sentences follow any reason that it has."""
    sentences = tuple(breach.sentence for breach in breaches)
    return replace(
        plan,
        reason=" ".join(filter(None, (plan.reason, *sentences))) or None,
        breaches=sentences,
        breach_kinds=tuple(breach.kind for breach in breaches),
        breach_links=tuple(breach.link for breach in breaches if breach.link is not None),
    )


class Judge:
    """Gives each demand of one design its status, exposure and breaches."""

    def __init__(
        self,
        topology: Topology,
        routing: Routing,
        links: Sequence[LinkPlan],
        passed_through: Collection[str],
        light_breaches: Mapping[str, Sequence[tuple[BreachKind, str]]],
    ) -> None:
        self._light_breaches = light_breaches
        self._unknown_routes = set(routing.unknown_routes)
        self._topology = topology
        self._survey = survey = topology.survey
        self._network = network = topology.network
        self._options = topology.options
        self._routing = routing
        self._links = links
        self._detours = {plan.name: plan.backups for plan in links if plan.backups}
        self._exposures = Exposures(network, self._options.scheme, self._detours, passed_through)
        self._lengths = Lengths(network, self._detours, passed_through)
        self._shortfalls = Shortfalls(survey)
        self._shared_risks: defaultdict[Failure, list[Demand]] = defaultdict(list)
        self._not_diverse: list[str] = []  # each such demand, with what its paths share
        self._overfilled = {
            plan.name: plan
            for plan in links
            if survey.is_overfilled(plan.name, survey.pairs_of(plan.modules))
        }

    def plan_of(self, demand: Demand) -> DemandPlan:
        """Return a demand's measured routes, with all that is to be said about them."""
        limit = self._topology.length_limits.get(demand.name)
        max_km = round(limit.km, 6) if limit else None
        obstacle = self._routing.obstacles.get(demand.name)
        routes = tuple(
            self._lengths.measured(demand, route)
            for route in self._routing.routes.get(demand.name, ())
        )
        if not routes and demand.name in self._unknown_routes:
            reason = obstacle or "It is in service, on a route that is not known."
            return DemandPlan(
                demand.name, "unrouted", reason=reason, max_km=max_km, route_unknown=True
            )
        if not routes:
            reason = obstacle or self._shortfalls.why_unrouted(demand)
            return DemandPlan(demand.name, "unrouted", reason=reason, max_km=max_km)
        fatal = self._exposures.failures(demand, routes)
        status, weakness = self._status(demand, routes, fatal, obstacle)
        of_light = [Breach(*breach) for breach in self._light_breaches.get(demand.name, ())]
        if of_light:
            status = "unprotected"
        exposed = self._exposures.measured(fatal, routes)
        plan = DemandPlan(demand.name, status, routes, weakness, exposed=exposed, max_km=max_km)
        if not obstacle and (shared := self._shared_needlessly(demand, routes, fatal)):
            self._not_diverse.append(f"{demand.name} (both pass {' and '.join(shared)})")
            plan = replace(plan, not_diverse=True)
        breaches = [*self._breaches(demand, routes, limit), *of_light]
        return with_breaches(plan, breaches) if breaches else plan

    def _shared_needlessly(
        self, demand: Demand, routes: Sequence[Route], fatal: Sequence[Failure]
    ) -> list[str]:
        """Name the links and nodes on both of a demand's paths that there is a way round."""
        if not fatal or not all(route.backup for route in routes):
            return []
        return [
            str(failure)
            for failure in fatal
            if failure.kind in ("link", "node") and not self._shortfalls.separates(failure, demand)
        ]

    def warnings(self) -> Iterator[str]:
        """Yield the warnings on the whole design. Call it once every demand has been judged."""
        yield from self._ignored_equipment()
        yield from self._links_left_out()
        yield from self._survey.line_system.warnings(self._network, (x.name for x in self._links))
        yield from self._idle_systems_in_the_way()
        yield from self._shortfalls.shared_risks(self._shared_risks, self._options.survive)
        yield from self._faults_in_service()

    def _faults_in_service(self) -> Iterator[str]:
        """Warn of what only routes that were given or kept can have."""
        if self._not_diverse:
            yield f"The working path and the backup are not diverse: {listed(self._not_diverse)}."
        for kind, what in _LIGHT_WARNINGS.items():
            breaches = self._light_breaches.items()
            if names := [name for name, its in breaches if kind in dict(its)]:
                yield f"{what}, and so not counted as protected: {listed(sorted(names))}."
        routes = self._routing.routes
        if names := [name for name in self._routing.unknown_routes if name not in routes]:
            yield (
                f"In service on a route that is not known: {listed(names)}. Their fiber, slots and "
                "equipment are not counted, and a cut never lists them."
            )

    def _links_left_out(self) -> Iterator[str]:
        told = {*(plan.name for plan in self._links), *self._survey.vacated}
        unlightable = {x: why for x, why in self._survey.unlightable.items() if x not in told}
        causes = list(dict.fromkeys(unlightable.values()))
        if len(causes) > MOST_WARNINGS_OF_A_KIND:
            yield (
                f"Left out: {len(unlightable):,} links that cannot be lit, "
                f"{listed(list(unlightable))}. For one, {causes[0]}. A check of the network gives "
                "the cause for each."
            )
        else:
            yield from (f"Left out: {cause}." for cause in causes)

    def _idle_systems_in_the_way(self) -> Iterator[str]:
        """Warn of links with more pairs equipped than they have, though the design's own fit."""
        crowded = []
        for plan in self._links:
            most = self._network.links[plan.name].fiber_pairs
            if most is not None and plan.fiber_pairs > most and plan.name not in self._overfilled:
                crowded.append((plan.name, plan.fiber_pairs, most))
        remedy = "The design fits if idle systems are taken out."
        if len(crowded) == 1:
            name, pairs, most = crowded[0]
            yield (
                f"Link {name} has equipment installed on {pairs} fiber pairs, "
                f"and its fiber_pairs is {most}. {remedy}"
            )
        elif crowded:
            names = listed([f"{name} ({pairs} for {most})" for name, pairs, most in crowded])
            yield (
                f"{len(crowded):,} links have equipment installed on more pairs than their "
                f"fiber_pairs: {names}. {remedy}"
            )

    def _ignored_equipment(self) -> Iterator[str]:
        line_system = self._survey.line_system
        units = Counter[str]()
        for unit in self._network.equipment.values():
            if unit.kind not in line_system.equipment_kinds:
                units[unit.kind] += unit.quantity
        if units:
            counts = ", ".join(f"{count:,} {kind}" for kind, count in units.items())
            yield (
                f"{line_system.ignores_others} ({counts}), "
                "and treats the fiber pairs in use by that equipment as unlit."
            )

    def _status(
        self,
        demand: Demand,
        routes: Sequence[Route],
        fatal: Sequence[Failure],
        obstacle: str | None,
    ) -> tuple[Status, str | None]:
        """Return a routed demand's status, and why it lacks the protection that it asked for."""
        not_survived = [failure for failure in fatal if is_asked(failure, self._options.survive)]
        if not self._options.scheme_of(demand).protects:
            return "unprotected" if not_survived else "protected", None
        for failure in fatal:
            if failure.kind in ("hut", "srlg") and len(failure.links) > 1:
                self._shared_risks[failure].append(demand)
        if not not_survived:
            return "protected", None
        fatal_cuts = {failure.name for failure in fatal if failure.kind == "link"}
        if self._options.scheme.has_detours and not any(r.without_detours for r in routes):
            without_backup = fatal_cuts - self._detours.keys()
        elif all(route.backup for route in routes):
            without_backup = set()
        else:
            without_backup = fatal_cuts
        why = obstacle or self._shortfalls.why_unprotected(demand, not_survived, without_backup)
        return "unprotected", why

    def _breaches(
        self, demand: Demand, routes: Sequence[Route], limit: LengthLimit | None
    ) -> Iterator[Breach]:
        km = max(km or 0 for route in routes for km in (route.working_km, route.backup_km))
        yield from length_breach(self._network.catalog, km, limit)
        if demand.protection == "dedicated" and not self._options.scheme.dedicates:
            protected = [route for route in routes if route.backup_km]
            if not all(route.backup and route.dedicated for route in protected):
                sentence = "Its backup shares spare, and its protection is `dedicated`."
                yield Breach("dedicated", sentence)
        if not demand.avoid and not self._overfilled:
            return
        paths = list(self._lengths.every_path(demand, routes))
        yield from avoid_breach(demand, paths)
        for name in dict.fromkeys(link for path in paths for link in path.links):
            if plan := self._overfilled.get(name):
                most = self._network.links[name].fiber_pairs
                sentence = f"Link {name} needs {plan.fiber_pairs} fiber pairs, and has {most}."
                if most == 0:
                    sentence += f" To move its circuits, design with --vacate {name}."
                yield Breach("fiber-pairs", sentence, name)
