"""Whether each demand got what was asked for, within its limits, and why not."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Protocol

from design.model import DemandPlan, Detour, LinkPlan, Route, Routing, Status
from design.opaque.fiber import Lit, overfills
from design.options import DesignOptions
from design.problem.failures import Failure, is_asked
from design.problem.limits import ROUNDING, Longest, avoided_on
from design.result.exposure import Exposures
from design.result.ignored import ignored_equipment
from design.result.latency import Lengths
from design.result.shortfalls import Shortfalls
from inventory.model import Demand, Network
from inventory.report import listed


class Limits(Protocol):
    @property
    def longest(self) -> Mapping[str, Longest]: ...

    @property
    def lit(self) -> Lit: ...


class Judge:
    def __init__(
        self,
        network: Network,
        options: DesignOptions,
        routing: Routing,
        links: Sequence[LinkPlan],
        passed_through: Collection[str],
        limits: Limits,
        dark: Mapping[str, str] | None = None,
    ) -> None:
        self._network, self._options, self._routing = network, options, routing
        self._longest, self._links = limits.longest, links
        self._detours: dict[str, tuple[Detour, ...]] = {
            p.name: p.backups for p in links if p.backups
        }
        self._exposures = Exposures(network, options.scheme, self._detours, passed_through)
        self._lengths = Lengths(network, self._detours, passed_through)
        self._why = Shortfalls(network, dark)
        self._shared_risks: defaultdict[Failure, list[Demand]] = defaultdict(list)
        self._overfull = {
            plan.name: f"Link {plan.name} needs {plan.fiber_pairs} fiber pairs, "
            f"and has {link.fiber_pairs}."
            for plan in links
            for link in [network.links[plan.name]]
            if overfills(link, plan.modules, limits.lit.get(plan.name, Counter()))
        }

    def plan(self, demand: Demand) -> DemandPlan:
        longest, obstacle = self._longest.get(demand.name), self._routing.obstacles.get(demand.name)
        max_km = longest and round(longest.km, 6)
        routes = tuple(
            self._lengths.measured(demand, r) for r in self._routing.routes.get(demand.name, ())
        )
        if not routes:
            why = obstacle or self._why.unrouted(demand)
            return DemandPlan(demand.name, "unrouted", reason=why, max_km=max_km)
        exposed = self._exposures.of(demand, routes)
        status, weakness = self._status(demand, routes, obstacle)
        breaches = tuple(self._breaches(demand, routes, longest))
        reason = " ".join(filter(None, (weakness, *breaches))) or None
        return DemandPlan(
            demand.name, status, routes, reason, exposed=exposed, max_km=max_km, breaches=breaches
        )

    def warnings(self) -> Iterator[str]:
        """Once every demand has been judged."""
        yield from ignored_equipment(self._network, self._options)
        yield from (f"Left out: {why}." for why in self._why.dark.values())
        for plan in (plan for plan in self._links if plan.name not in self._overfull):
            most = self._network.links[plan.name].fiber_pairs
            if most is not None and plan.fiber_pairs > most:
                yield (
                    f"Link {plan.name} has equipment installed on {plan.fiber_pairs} fiber pairs, "
                    f"and its fiber_pairs is {most}. The design fits if idle systems are taken out."
                )
        flag = f"--survive {','.join(dict.fromkeys([*self._options.survive, 'srlgs']))}"
        yield from self._why.shared_risks(
            self._shared_risks, flag, "srlgs" in self._options.survive
        )

    def _status(
        self, demand: Demand, routes: Sequence[Route], obstacle: str | None
    ) -> tuple[Status, str | None]:
        failures = self._exposures.failures(demand, routes)
        losing = [failure for failure in failures if is_asked(failure, self._options.survive)]
        if not self._options.scheme_of(demand).protects:
            return "unprotected" if losing else "protected", None
        for failure in failures:
            if failure.kind in ("hut", "srlg") and len(failure.links) > 1:
                self._shared_risks[failure].append(demand)
        if not losing:
            return "protected", None
        cut = {failure.name for failure in failures if failure.kind == "link"}
        if self._options.scheme.has_detours and not any(r.without_detours for r in routes):
            bare = cut - self._detours.keys()
        else:
            bare = set() if all(route.backup for route in routes) else cut
        return "unprotected", obstacle or self._why.unprotected(demand, losing, bare)

    def _breaches(
        self, demand: Demand, routes: Sequence[Route], longest: Longest | None
    ) -> Iterator[str]:
        km = max(km or 0 for route in routes for km in (route.working_km, route.backup_km))
        if longest and km > longest.km * ROUNDING + 1e-6:
            ms = km * self._network.catalog.latency_ms_per_km
            yield f"It takes up to {ms:.4g} ms ({km:,.0f} km), which breaks {longest.cause}."
        must_own = demand.protection == "dedicated" and not self._options.scheme.dedicates
        if must_own and any(r.backup_km and not (r.backup and r.dedicated) for r in routes):
            yield "Its backup shares spare, and its protection is `dedicated`."
        if not demand.avoid and not self._overfull:
            return
        stretches = list(self._lengths.stretches(demand, routes))
        if used := dict.fromkeys(name for way in stretches for name in avoided_on(demand, way)):
            yield f"It uses {listed(list(used))}, which it must avoid."
        links = dict.fromkeys(link for way in stretches for link in way.links)
        yield from (self._overfull[link] for link in links if link in self._overfull)
