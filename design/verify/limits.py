"""Checks that each route is as long as it says, and that each limit is kept or listed as broken."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from design.model import BreachKind, DemandPlan, Design, Path, Route
from design.options import DesignOptions
from design.verify.declared import DeclaredFaults
from design.verify.legs import Legs
from design.verify.partners import partner_faults
from design.verify.paths import can_be_lit, cut_into_runs, protected_run, undirected, walk, walk_run
from design.verify.stretch import Reference
from inventory.model import Demand, Network

# The limits on a path's length, by what the planner calls them.
_LENGTH_LIMITS: dict[BreachKind, str] = {"latency": "max_latency_ms", "stretch": "--max-stretch"}


class _BrokenLimit(NamedTuple):
    """A limit that the verifier itself finds broken."""

    description: str
    kinds: tuple[BreachKind, ...]  # any one of them lists it: two limits on length may tie
    link: str | None = None  # that has too few fiber pairs
    is_certain: bool = True  # if not, the design is free to list it or not


def limit_faults(
    network: Network, design: Design, overfull: Mapping[str, bool], declared: DeclaredFaults
) -> Iterator[str]:
    """Yield the faults in the demands' lengths and breaches. The design's paths must be sound.

    `overfull` has the links that may have too few fiber pairs, each with whether that is certain.
    `declared` has noted every fault of the design's light.
    """
    for link in design.links:
        if link.name in design.options.vacate:
            yield f"Link {link.name} is lit, though it was to be vacated."
    checks = _LimitChecks(network, design, overfull, declared)
    for plan in design.demands:
        for fault in checks.faults(network.demands[plan.name], plan):
            yield f"Demand {plan.name}: {fault}."
    yield from partner_faults(network, design)


class _LimitChecks:
    """Measures the routes of one design again, and holds them against their demands' limits."""

    def __init__(
        self,
        network: Network,
        design: Design,
        overfull: Mapping[str, bool],
        declared: DeclaredFaults,
    ) -> None:
        self._declared = declared
        self._network = network
        self._design = design
        self._overfull = overfull
        self._km_of_link = {name: link.length_km for name, link in network.links.items()}
        self._legs = Legs(network, design)
        self._passed_through = set(design.passed_through)
        # The nodes at which no detour starts: light passes them, or a detour goes around them.
        self._inside_runs = set(design.passed_through)
        # By the run of links that they protect: each detour's first node, and its path.
        self._detours: defaultdict[Path, set[tuple[str, Path]]] = defaultdict(set)
        for plan in design.links:
            for detour in plan.backups:
                run = protected_run(plan.name, detour)
                nodes = walk_run(network, run).nodes
                self._inside_runs.update(nodes[1:-1])
                self._detours[undirected(run)].add((nodes[0], detour.path))
        self._extra_km = {
            run: max(self._km(path) for _, path in detours) - self._km(run)
            for run, detours in self._detours.items()
        }
        self._stretch_limit_km = _stretch_limits_km(network, design.options)

    def faults(self, demand: Demand, plan: DemandPlan) -> Iterator[str]:
        """Yield what is wrong with one demand's stated lengths, limit and breaches."""
        longest_km = 0.0
        for route in plan.routes:
            working_km, backup_km = self._lengths_km(demand, route)
            longest_km = max(longest_km, working_km, backup_km or 0)
            yield from self._length_faults(route, working_km, backup_km)
        if plan.hubs:  # each of its trunks may be on its longer path
            routes = [leg.route for leg in self._legs.of(plan)]
            longest_km = sum(max(self._km(one.working), self._km(one.backup)) for one in routes)
        limits_km = self._length_limits_km(demand)
        max_km = min(limits_km.values())
        if not _agree(plan.max_km, max_km if max_km < math.inf else None):
            yield f"its `max_km` is {plan.max_km}, and its limits give {max_km:.10g}"
        broken = [
            *_broken_length_limit(longest_km, limits_km),
            *self._broken_dedication(demand, plan),
            *self._broken_limits_on_fiber(demand, plan),
        ]
        yield from self._breach_faults(plan, broken)

    def _length_faults(
        self, route: Route, working_km: float, backup_km: float | None
    ) -> Iterator[str]:
        ms_per_km = self._network.catalog.latency_ms_per_km
        measured = {
            "working_km": working_km,
            "backup_km": backup_km,
            "working_ms": working_km * ms_per_km,
            "backup_ms": None if backup_km is None else backup_km * ms_per_km,
        }
        for field, value in measured.items():
            stated = getattr(route, field)
            if not _agree(stated, value):
                yield f"a route's `{field}` is {stated}, and its fiber gives {value}"

    def _length_limits_km(self, demand: Demand) -> dict[BreachKind, float]:
        """Return what each limit on length allows a demand. One that is not set is infinite."""
        ms_per_km = self._network.catalog.latency_ms_per_km
        return {
            "latency": (demand.max_latency_ms or math.inf) / ms_per_km,
            "stretch": self._stretch_limit_km.get(demand.name, math.inf),
        }

    def _broken_dedication(self, demand: Demand, plan: DemandPlan) -> Iterator[_BrokenLimit]:
        """Yield a breach if a demand that asks for dedicated protection shares spare."""
        if demand.protection != "dedicated" or self._design.options.scheme.dedicates:
            return
        for route in plan.routes:
            if self._detoured_runs(demand, route) or (route.backup and not route.dedicated):
                yield _BrokenLimit(
                    "its protection is dedicated, and it shares spare", ("dedicated",)
                )
                return

    def _broken_limits_on_fiber(self, demand: Demand, plan: DemandPlan) -> Iterator[_BrokenLimit]:
        """Yield a breach for what a demand must avoid, and one for each overfull link of it."""
        if not demand.avoid and not self._overfull:
            return
        links: set[str] = set()
        nodes: set[str] = set()
        for start, path in self._every_path(plan):
            links.update(path)
            nodes.update(walk(self._network, start, None, path, self._passed_through).nodes)
        nodes -= {demand.origin, demand.destination}
        if used := [name for name in demand.avoid if name in links or name in nodes]:
            yield _BrokenLimit(f"it uses {', '.join(used)}, which it must avoid", ("avoid",))
        for link in sorted(links.intersection(self._overfull)):
            description = f"link {link} has too few fiber pairs"
            yield _BrokenLimit(description, ("fiber-pairs",), link, self._overfull[link])

    def _breach_faults(self, plan: DemandPlan, broken: list[_BrokenLimit]) -> Iterator[str]:
        """Match the limits that are broken with the breaches that the design lists.

        A breach is known by its kind and its link. Its sentence may say anything.
        """
        kinds = plan.breach_kinds
        if len(plan.breaches) != len(kinds):
            yield f"it has {len(plan.breaches)} `breaches`, and {len(kinds)} `breach_kinds`"
        if len(plan.breach_links) != kinds.count("fiber-pairs"):
            yield (
                f"it has {kinds.count('fiber-pairs')} breaches of the kind 'fiber-pairs', "
                f"and {len(plan.breach_links)} `breach_links`"
            )
        links = iter(plan.breach_links)
        unmatched = [(kind, next(links, None) if kind == "fiber-pairs" else None) for kind in kinds]
        for limit in broken:
            matches = [
                (kind, limit.link) for kind in limit.kinds if (kind, limit.link) in unmatched
            ]
            if matches:
                unmatched.remove(matches[0])
            elif limit.is_certain:
                yield f"{limit.description}, but no breach says so"
            else:
                continue
            if not self._design.may_have_faults:
                yield f"{limit.description}, on routes that were neither given nor kept"
        for kind, link in unmatched:
            if kind == "diverse-from" or self._declared.is_found(plan.name, kind):
                continue  # checked elsewhere
            where = "" if link is None else f" on link {link}"
            yield f"it keeps its limits, yet a breach says {kind!r}{where}"

    def _every_path(self, plan: DemandPlan) -> Iterator[tuple[str, Path]]:
        """Yield the first node and the links of each path and detour that may carry a demand."""
        for demand, route in self._legs.of(plan):
            yield demand.origin, route.working
            yield demand.origin, route.backup
            for run in self._detoured_runs(demand, route):
                yield from self._detours[run]

    def _lengths_km(self, demand: Demand, route: Route) -> tuple[float, float | None]:
        """Return the length of a route as it works, and after its worst failure."""
        working_km = self._km(route.working)
        if extra_km := [self._extra_km[run] for run in self._detoured_runs(demand, route)]:
            return working_km, working_km + max(extra_km)
        return working_km, self._km(route.backup) if route.backup else None

    def _detoured_runs(self, demand: Demand, route: Route) -> list[Path]:
        """Return the runs of links of a working path round which detours carry it."""
        if route.without_detours or not self._detours:
            return []
        crossed = cut_into_runs(self._network, demand.origin, route.working, self._inside_runs)
        return [run for run in crossed if run in self._detours]

    def _km(self, path: Path) -> float:
        return math.fsum(map(self._km_of_link.__getitem__, path))


def _broken_length_limit(
    km: float, limits_km: Mapping[BreachKind, float]
) -> Iterator[_BrokenLimit]:
    """Yield a breach of the tightest limit, if a path of this length is over it."""
    max_km = min(limits_km.values())
    if km > max_km * (1 + 1e-9) + 1e-6:
        tightest = tuple(kind for kind, limit_km in limits_km.items() if _agree(limit_km, max_km))
        name = _LENGTH_LIMITS[tightest[0]]
        yield _BrokenLimit(f"it takes {km:,.10g} km, and {name} allows {max_km:,.10g}", tightest)


def _stretch_limits_km(network: Network, options: DesignOptions) -> dict[str, float]:
    """Return, by demand, the longest path that `--max-stretch` allows. Empty without that flag."""
    stretch = options.max_stretch
    if not stretch:
        return {}
    reference = Reference(
        link
        for name, link in network.links.items()
        if name not in options.vacate and can_be_lit(network, link, options.is_transparent)
    )
    by_origin = sorted(network.demands.values(), key=lambda demand: demand.origin)
    return {
        demand.name: stretch * reference.km(demand.origin, demand.destination)
        for demand in by_origin
    }


def _agree(stated: float | None, measured: float | None) -> bool:
    if stated is None or measured is None:
        return stated is measured
    return math.isclose(stated, measured, rel_tol=1e-8, abs_tol=2e-6)
