"""Each route is as long as it says, and each limit is kept or its breach is named."""

import math
from collections import defaultdict
from collections.abc import Iterator

from design.model import DemandPlan, Design, Path, Route
from design.options import DesignOptions
from design.verify.paths import can_be_lit, either_way, protected_run, runs, walk, walk_run
from design.verify.stretch import Reference
from inventory.model import Demand, Network


def limit_faults(network: Network, design: Design, overfull: dict[str, bool]) -> Iterator[str]:
    """The design's paths must be sound. `overfull` says of each such link whether that is sure."""
    checks = _Checks(network, design, overfull)
    for plan in design.demands:
        found = checks.faults(network.demands[plan.name], plan)
        yield from (f"Demand {plan.name}: {fault}." for fault in found)


class _Checks:
    def __init__(self, network: Network, design: Design, overfull: dict[str, bool]) -> None:
        self._network, self._design, self._passed = network, design, set(design.passed_through)
        self._inside = set(self._passed)
        self._detours: defaultdict[Path, set[tuple[str, Path]]] = defaultdict(set)  # with starts
        for plan in design.links:
            for detour in plan.backups:
                around = protected_run(plan.name, detour)
                start, *between, _ = walk_run(network, around)[0]
                self._inside.update(between)
                self._detours[either_way(around)].add((start, detour.path))
        self._extra_km = {
            run: max(self._km(path) for _, path in detours) - self._km(run)
            for run, detours in self._detours.items()
        }
        self._overfull = overfull
        self._stretch_km = _stretch_km(network, design.options)

    def faults(self, demand: Demand, plan: DemandPlan) -> Iterator[str]:
        ms_per_km, longest = self._network.catalog.latency_ms_per_km, 0.0
        for route in plan.routes:
            working, backup = self._lengths(demand, route)
            longest = max(longest, working, backup or 0)
            for field, found in (
                ("working_km", working),
                ("backup_km", backup),
                ("working_ms", working * ms_per_km),
                ("backup_ms", backup and backup * ms_per_km),
            ):
                if not _agree(stated := getattr(route, field), found):
                    yield f"a route's `{field}` is {stated}, and its fiber gives {found}"
        limits = {
            "max_latency_ms": (demand.max_latency_ms or math.inf) / ms_per_km,
            "--max-stretch": self._stretch_km.get(demand.name, math.inf),
        }
        max_km = min(limits.values())
        if not _agree(plan.max_km, max_km if max_km < math.inf else None):
            yield f"its `max_km` is {plan.max_km}, and its limits give {max_km:.10g}"
        unnamed = list(plan.breaches)
        if longest > max_km * (1 + 1e-9) + 1e-6:
            tightest = [name for name, km in limits.items() if _agree(km, max_km)]
            what = f"it takes {longest:,.10g} km, and {tightest[0]} allows {max_km:,.10g}"
            yield from self._breach(what, tightest, unnamed)
        yield from self._other_breaches(demand, plan, unnamed)
        yield from (f"it keeps its limits, yet a breach says {text!r}" for text in unnamed)
        if plan.reason and not all(text in plan.reason for text in plan.breaches):
            yield "its reason leaves out a breach"

    def _other_breaches(self, demand: Demand, plan: DemandPlan, named: list[str]) -> Iterator[str]:
        scheme = self._design.options.scheme
        if demand.protection == "dedicated" and not scheme.dedicates:
            for route in plan.routes:
                if self._detoured(demand, route) or (route.backup and not route.dedicated):
                    what = "its protection is dedicated, and it shares spare"
                    yield from self._breach(what, ["`dedicated`"], named)
                    break
        if not demand.avoid and not self._overfull:
            return
        paths = [(demand.origin, p) for route in plan.routes for p in (route.working, route.backup)]
        for run in (run for route in plan.routes for run in self._detoured(demand, route)):
            paths += self._detours[run]
        links = {link for _, path in paths for link in path}
        nodes = {
            n for s, path in paths for n in walk(self._network, s, None, path, self._passed)[0]
        }
        nodes -= {demand.origin, demand.destination}
        if used := [name for name in demand.avoid if name in links or name in nodes]:
            what = f"it uses {', '.join(used)}, which it must avoid"
            yield from self._breach(what, ["must avoid"], named)
        for link in sorted(links & self._overfull.keys()):
            words = f"Link {link} needs"
            if self._overfull[link] or any(words in text for text in named):
                yield from self._breach(f"link {link} has too few fiber pairs", [words], named)

    def _breach(self, what: str, words: list[str], named: list[str]) -> Iterator[str]:
        """Takes from `named` the one that has any of these words."""
        if text := next((text for text in named if any(word in text for word in words)), None):
            named.remove(text)
        else:
            yield f"{what}, but no breach says so"
        if not (self._design.given or self._design.options.keep_routes):
            yield f"{what}, on routes that were neither given nor kept"

    def _lengths(self, demand: Demand, route: Route) -> tuple[float, float | None]:
        working = self._km(route.working)
        if extra := [self._extra_km[run] for run in self._detoured(demand, route)]:
            return working, working + max(extra)
        return working, self._km(route.backup) if route.backup else None

    def _detoured(self, demand: Demand, route: Route) -> list[Path]:
        if route.without_detours or not self._detours:
            return []
        crossed = runs(self._network, demand.origin, route.working, self._inside)
        return [run for run in crossed if run in self._detours]

    def _km(self, path: Path) -> float:
        return math.fsum(self._network.links[link].length_km for link in path)


def _stretch_km(network: Network, options: DesignOptions) -> dict[str, float]:
    if not (stretch := options.max_stretch):
        return {}
    links = network.links.values()
    reference = Reference(x for x in links if can_be_lit(network, x, options.is_transparent))
    demands = sorted(network.demands.values(), key=lambda demand: demand.origin)
    return {d.name: stretch * reference.km(d.origin, d.destination) for d in demands}


def _agree(stated: float | None, found: float | None) -> bool:
    if stated is None or found is None:
        return stated is found
    return math.isclose(stated, found, rel_tol=1e-8, abs_tol=2e-6)
