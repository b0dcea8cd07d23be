"""What a demand is still exposed to: each thing whose failure alone breaks all its paths."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain

from design.fiber.logical_link import bypassed, detours_by_logical_link, pieces
from design.model import Detour, Exposure, FailureKind, Path, Route
from design.protection import Scheme
from design.topology.failures import Failure, every_failure
from inventory.model import Demand, Network


class Exposures:
    """Holds one design's routes against every link, node, hut and group, asked for or not."""

    def __init__(
        self,
        network: Network,
        scheme: Scheme,
        detours: Mapping[str, tuple[Detour, ...]],
        passed_through: Collection[str],
    ) -> None:
        self._network = network
        self._scheme = scheme
        self._failures = every_failure(network)
        self._of_node = {one.name: n for n, one in enumerate(self._failures) if one.kind == "node"}
        self._of_link: defaultdict[str, list[int]] = defaultdict(list)
        for number, failure in enumerate(self._failures):
            for link in failure.links:
                self._of_link[link].append(number)
        # Most failures are of a hut on one link, and cannot break another path as well.
        self._shared_with_other_links = {
            link: [number for number in numbers if len(self._failures[number].links) > 1]
            for link, numbers in self._of_link.items()
        }
        self._detours = detours_by_logical_link(detours)
        self._inner_nodes = {*passed_through, *bypassed(network, detours)}
        self._not_restored = cache(self._not_restored_by_detours)
        self._exposure = cache(self._exposure_to)  # unprotected demands have millions between them

    def failures(self, demand: Demand, routes: Sequence[Route]) -> list[Failure]:
        """List the failures that lose any of a demand's routes, in order along its working paths.

        Its own ends are left out, since no design survives their failure.
        """
        numbers = dict.fromkeys(chain.from_iterable(self._fatal_to(demand, one) for one in routes))
        for end in (demand.origin, demand.destination):
            numbers.pop(self._of_node.get(end, -1), None)
        return [self._failures[number] for number in numbers]

    def of(self, demand: Demand, routes: Sequence[Route]) -> tuple[Exposure, ...]:
        """Return the same failures, each with the km of working fiber in it."""
        return self.measured(self.failures(demand, routes), routes)

    def measured(self, fatal: Sequence[Failure], routes: Sequence[Route]) -> tuple[Exposure, ...]:
        """Do as `of` does, given the `failures` of these routes."""
        if not fatal:
            return ()
        working = {link for route in routes for link in route.working}

        def km_in(failure: Failure) -> float:
            links = [self._network.links[name] for name in sorted(failure.links & working)]
            return round(sum((link.length_km for link in links), 0.0), 6)

        return tuple(
            self._exposure(failure.kind, failure.name)
            if failure.kind != "srlg"
            else Exposure(failure.kind, failure.name, km_in(failure))
            for failure in fatal
        )

    def _exposure_to(self, kind: FailureKind, name: str) -> Exposure:
        """Return the exposure to a link, a node or a hut, which is the same for every demand."""
        km = self._network.links[name].length_km if kind == "link" else 0.0
        return Exposure(kind, name, round(float(km), 6))

    def _fatal_to(self, demand: Demand, route: Route) -> list[int]:
        if self._scheme.has_detours and not route.without_detours:
            runs = pieces(self._network, demand.origin, route.working, self._inner_nodes)
            lost = {number for run in runs for number in self._not_restored(run)}
            return [number for number in self._failures_on(route.working) if number in lost]
        fallback = set(route.backup or route.working)
        shared = self._shared_with_other_links
        breaking_fallback = set(chain.from_iterable(map(shared.__getitem__, fallback)))
        if fallback.isdisjoint(route.working):  # the usual case, without a loop in Python
            on_working = chain.from_iterable(map(shared.__getitem__, route.working))
            return list(filter(breaking_fallback.__contains__, on_working))
        fatal = []
        for link in route.working:
            if link in fallback:
                fatal += self._of_link[link]
            else:
                fatal += [number for number in shared[link] if number in breaking_fallback]
        return fatal

    def _not_restored_by_detours(self, run: Path) -> set[int]:
        """Return the failures that break a logical link, and a detour of it if it has any."""
        detours = [detour.path for detour in self._detours.get(run, ())] or [run]
        on_detours = {number for path in detours for number in self._failures_on(path)}
        return on_detours.intersection(self._failures_on(run))

    def _failures_on(self, path: Path) -> Iterator[int]:
        return (number for link in path for number in self._of_link[link])
