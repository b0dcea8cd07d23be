"""Whether other fiber would keep circuits apart, and by which way. Spectrum is not looked at."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from availability.audit.live import LiveCircuits
from availability.audit.model import CircuitPath
from design.fiber.survey import FiberSurvey
from design.model import Exposure, Path
from design.technology.registry import technology_of
from design.topology.least_sharing import Circuit, DiversePaths, LeastSharing, weight_of
from design.topology.sharing import ends_of
from inventory.report import listed
from inventory.resilience.risks import named

_Paths = Mapping[str, tuple[Path, ...]]  # by circuit: its working path, and then any backup


class WayRound(NamedTuple):
    """The answer for one finding."""

    avoidable: bool | None  # None if the search was cut short
    sentence: str
    paths: tuple[CircuitPath, ...] = ()  # the new ones


class WaysRound:
    """Looks for the smallest change first: one path, then one circuit, then both."""

    def __init__(self, live: LiveCircuits) -> None:
        self._live = live
        self._network = live.network
        self._lit = {plan.name for plan in live.design.links}
        self._partners: defaultdict[str, list[str]] = defaultdict(list)
        for one, other in live.network.diverse_pairs():
            if one in live.plans and other in live.plans:
                self._partners[one].append(other)
                self._partners[other].append(one)
        self._searched: dict[Hashable, tuple[list[tuple[Path, ...]], bool]] = {}

    @cached_property
    def _finder(self) -> DiversePaths:
        network = self._network
        dark = FiberSurvey(network, technology_of(self._live.design.options).line_system)
        usable = (
            link
            for name, link in network.links.items()
            if name in self._lit or name not in dark.unlightable
        )
        return DiversePaths(network, usable)

    def for_circuit(self, name: str, shared: Sequence[Exposure]) -> WayRound:
        """Look for a working path and a backup that share nothing."""
        demand, finder = self._network.demands[name], self._finder
        for place, staying in enumerate(self._paths_today(name)):
            other = finder.path(Circuit(demand), set(finder.risks.on(staying)) - ends_of(demand))
            if other and other != staying:
                return self._answer({name: (other, staying) if place else (staying, other)}, ())
        found = self._search([name])
        if name not in found.paths:
            return self._none([name], proven=True)
        working, backup = found.paths[name]
        left = finder.risks.shared(demand, [working], demand, [backup])
        return self._judged([name], found, left, shared)

    def for_pair(self, pair: tuple[str, str], shared: Sequence[Exposure]) -> WayRound:
        """Look for paths on which no one failure takes both circuits down."""
        cures = [paths for name in pair for paths in self._moving_alone(name)]
        if cures:
            return self._answer(min(cures, key=self._added_km), ())
        found = self._search(pair)
        if len(found.paths) < len(pair):
            return self._none(pair, proven=True)
        way = self._judged(pair, found, self._shared_by(found.paths, *pair), shared)
        others = {other for name in pair for other in self._partners[name]}.difference(pair)
        if way.paths and others:
            caveat = (
                f"That has not been held against their other partners, {listed(sorted(others))}."
            )
            return way._replace(sentence=f"{way.sentence} {caveat}")
        return way

    def _moving_alone(self, name: str) -> Iterator[_Paths]:
        """Yield new paths for a circuit, if it can be diverse from all its partners as they run."""
        partners, finder = self._partners[name], self._finder
        staying = {other: self._paths_today(other) for other in partners}
        if any(len(self._live.plans[other].routes) > 1 for other in partners):
            return
        circuits = [finder.staying(self._network.demands[x], paths) for x, paths in staying.items()]
        pairs = [(name, other) for other in partners]
        moved = finder.least_sharing([self._free(name), *circuits], pairs, shortest=False).paths
        if moved and not any(self._shared_by(staying | moved, *pair) for pair in pairs):
            yield moved

    def _search(self, names: Sequence[str]) -> LeastSharing:
        """Search with all paths free: for one protected circuit, or for a pair."""
        circuits = [self._free(name) for name in names]
        if len(names) == 1:
            circuits = [Circuit(circuits[0].demand, protected=True)]
        key = tuple(  # many circuits have the same ends
            (demand.origin, demand.destination, demand.avoid, demand.max_latency_ms, one.protected)
            for one in circuits
            for demand in [one.demand]
        )
        if key not in self._searched:
            pairs = [(names[0], other) for other in names[1:]]
            found = self._finder.least_sharing(circuits, pairs, shortest=False)
            self._searched[key] = [found.paths.get(name, ()) for name in names], found.proven
        paths, proven = self._searched[key]
        return LeastSharing({x: its for x, its in zip(names, paths, strict=True) if its}, proven)

    def _free(self, name: str) -> Circuit:
        return Circuit(self._network.demands[name], self._live.is_sold_as_protected(name))

    def _paths_today(self, name: str) -> tuple[Path, ...]:
        route = self._live.plans[name].routes[0]
        return (route.working, route.backup) if route.backup else (route.working,)

    def _shared_by(self, paths: _Paths, one: str, other: str) -> tuple[Exposure, ...]:
        demands = self._network.demands
        return self._finder.risks.shared(demands[one], paths[one], demands[other], paths[other])

    def _judged(
        self,
        names: Sequence[str],
        found: LeastSharing,
        left: Sequence[Exposure],
        shared: Sequence[Exposure],
    ) -> WayRound:
        """Answer from the paths that share least. They share what is `left`."""
        if not left:
            return self._answer(found.paths, ())
        if self._weight(left) >= self._weight(shared):
            return self._none(names, found.proven)
        none = self._none(names, found.proven, "all of it")
        less = self._answer(found.paths, left)
        return WayRound(none.avoidable, f"{none.sentence} {less.sentence}", less.paths)

    def _none(self, names: Collection[str], proven: bool, what: str = "it") -> WayRound:
        demands = [self._network.demands[name] for name in names]
        limits = [
            *(["the latency limit"] if any(demand.max_latency_ms for demand in demands) else []),
            *(["what must be avoided"] if any(demand.avoid for demand in demands) else []),
        ]
        within = f", given {' and '.join(limits)}" if limits else ""
        if proven:
            return WayRound(False, f"No other fiber in the inventory avoids {what}{within}.")
        return WayRound(None, f"No way was found that avoids {what}{within}, but one may exist.")

    def _answer(self, paths: _Paths, left: Sequence[Exposure]) -> WayRound:
        """Describe the paths that are new."""
        new = [
            CircuitPath(name, "backup" if place else "working", path)
            for name, its in paths.items()
            for place, path in enumerate(its)
            if self._paths_today(name)[place : place + 1] != (path,)
        ]
        opening = "Other fiber would avoid it"
        if left:
            opening = (
                f"Other fiber would leave only {listed([named(x.kind, x.name) for x in left])}"
            )
        steps = "; and ".join(self._in_words(path, len(paths[path.demand]) > 1) for path in new)
        sentence = f"{opening}: {steps}." if steps else f"{opening}, on the links of today."
        if any(self._is_protected_in_pieces(name) for name in paths):
            sentence += " That takes one backup from end to end, with no hubs or detours."
        if dark := {link: None for path in new for link in path.links if link not in self._lit}:
            sentence += f" Not lit today: {listed(list(dark))}."
        return WayRound(not left, sentence, tuple(new))

    def _is_protected_in_pieces(self, name: str) -> bool:
        live = self._live
        has_detours = live.design.options.scheme_of(self._network.demands[name]).has_detours
        return has_detours or bool(live.plans[name].hubs and live.is_sold_as_protected(name))

    def _in_words(self, path: CircuitPath, has_backup: bool) -> str:
        network = self._network
        whose = f"the {'backup' if path.role == 'backup' else 'working path'} of " * has_backup
        sites = network.nodes_along(network.demands[path.demand].origin, path.links)
        over = [f"link {name}" for name in path.links if name in self._parallel_links]
        return (
            f"{whose}{path.demand} by {' > '.join(sites)}"
            f"{f', over {listed(over)}' if over else ''} ({self._km(path.links):,.0f} km)"
        )

    @cached_property
    def _parallel_links(self) -> set[str]:
        """The links that their two ends do not tell from another."""
        by_ends = defaultdict(list)
        for link in self._network.links.values():
            by_ends[frozenset((link.source, link.target))].append(link.name)
        return {name for names in by_ends.values() if len(names) > 1 for name in names}

    def _added_km(self, paths: _Paths) -> float:
        return sum(
            sum(map(self._km, its)) - sum(map(self._km, self._paths_today(name)))
            for name, its in paths.items()
        )

    def _km(self, path: Path) -> float:
        return sum(self._network.links[name].length_km for name in path)

    def _weight(self, shared: Sequence[Exposure]) -> int:
        return sum(weight_of(self._network, (risk.kind, risk.name)) for risk in shared)
