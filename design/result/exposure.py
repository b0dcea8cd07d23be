"""What a demand is still exposed to: each thing whose failure alone breaks all its paths."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache

from design.model import Detour, Exposure, Path, Route
from design.problem.failures import Failure, every_failure
from design.protection import Scheme
from design.way import bypassed, detours_by_way, pieces
from inventory.model import Demand, Network


class Exposures:
    """Of the routes of one design, to every link, node, hut and group, asked for or not."""

    def __init__(
        self,
        network: Network,
        scheme: Scheme,
        detours: Mapping[str, tuple[Detour, ...]],
        passed_through: Collection[str],
    ) -> None:
        self._network, self._scheme = network, scheme
        self._failures = every_failure(network)
        self._of_link: defaultdict[str, list[int]] = defaultdict(list)
        for number, failure in enumerate(self._failures):
            for link in failure.links:
                self._of_link[link].append(number)
        # Most failures are of a hut on one link, and cannot break another path as well.
        self._wider = {
            link: [n for n in numbers if len(self._failures[n].links) > 1]
            for link, numbers in self._of_link.items()
        }
        self._detours = detours_by_way(detours)
        self._inside = {*passed_through, *bypassed(network, detours)}
        self._unmended = cache(self._not_mended_by_detours)

    def failures(self, demand: Demand, routes: Sequence[Route]) -> list[Failure]:
        """In order along its working paths. No design survives the failure of its own ends."""
        found = (self._failures[n] for route in routes for n in self._losing(demand, route))
        ends = ("node", demand.origin), ("node", demand.destination)
        return [f for f in dict.fromkeys(found) if (f.kind, f.name) not in ends]

    def of(self, demand: Demand, routes: Sequence[Route]) -> tuple[Exposure, ...]:
        working = dict.fromkeys(link for route in routes for link in route.working)

        def km(failure: Failure) -> float:
            links = (
                sorted(failure.links & working.keys()) if failure.kind in ("link", "srlg") else ()
            )
            return round(sum((self._network.links[link].length_km for link in links), 0.0), 6)

        return tuple(Exposure(f.kind, f.name, km(f)) for f in self.failures(demand, routes))

    def _losing(self, demand: Demand, route: Route) -> Iterable[int]:
        if self._scheme.has_detours and not route.without_detours:
            ways = pieces(self._network, demand.origin, route.working, self._inside)
            lost = set().union(*map(self._unmended, ways))
            return filter(lost.__contains__, self._hits(route.working))
        other, wider = set(route.backup or route.working), self._wider
        lost = {number for link in other for number in wider[link]}
        return [
            number
            for link in route.working
            for number in (self._of_link[link] if link in other else wider[link])
            if link in other or number in lost
        ]

    def _not_mended_by_detours(self, way: Path) -> set[int]:
        detours = [detour.path for detour in self._detours.get(way, ())] or [way]
        return set(self._hits(way)).intersection(n for path in detours for n in self._hits(path))

    def _hits(self, path: Path) -> Iterator[int]:
        return (number for link in path for number in self._of_link[link])
