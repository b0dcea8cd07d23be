"""Says why a demand has no route, or too little protection, in the planner's words."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

from design.fiber.logical_link import LogicalLink
from design.fiber.survey import FiberSurvey
from design.topology.failures import Failure
from inventory.model import Demand
from inventory.report import listed
from inventory.resilience.cuts import Cuts

if TYPE_CHECKING:
    import networkx as nx

MOST_WARNINGS_OF_A_KIND = 3  # more are counted in one
_UNLIGHTABLE_KM = 1e9  # so that a path with fewer links that cannot be lit is always the shorter


class Shortfalls:
    """Explains what the fiber itself denies a demand, whatever its limits."""

    def __init__(self, survey: FiberSurvey) -> None:
        self._survey = survey
        self._network = survey.network
        self._cuts_among = cache(lambda links: self._cuts.among(links))

    def why_unrouted(self, demand: Demand) -> str:
        """Name what keeps light off the path that comes nearest to being lit."""
        network, unlightable = self._network, self._survey.unlightable
        for end in (demand.origin, demand.destination):
            if network.nodes[end].role == "splice":
                return f"It ends at {end}, a splice, which holds no equipment. Change its role."
        ends = f"{demand.origin} and {demand.destination}"
        path = self._nearest_to_lightable(demand, frozenset())
        if not path:
            return f"No fiber joins {ends}."
        causes = [unlightable[link] for link in path.links if link in unlightable]
        if not causes and (why := self._survey.line_system.why_unlightable(network, path)):
            causes = [why]
        if causes:
            return f"No route joins {ends}: {'; '.join(causes)}."
        return "It was given no route."

    def why_unprotected(
        self, demand: Demand, not_survived: Sequence[Failure], without_backup: set[str]
    ) -> str:
        """Explain the failures that a demand was asked to survive, and does not.

        `without_backup` are its working links that have neither a backup nor a detour.
        """
        separating = [
            failure
            for failure in not_survived
            if failure.kind in ("link", "node") and self.separates(failure, demand)
        ]
        sentences = [
            *_single_points_of_failure(demand, separating),
            *self._unlightable_way_round(demand, separating),
        ]
        if without_backup - {failure.name for failure in separating if failure.kind == "link"}:
            sentences.append(f"It was given no backup{' for the rest' if separating else ''}.")
        breaking_both = [
            str(failure)
            for failure in not_survived
            if failure not in separating and failure.links.isdisjoint(without_backup)
        ]
        if breaking_both:
            names = listed(breaking_both)
            sentences.append(f"Both its working path and its backup are broken by {names}.")
        return " ".join(sentences)

    def shared_risks(
        self, exposed: Mapping[Failure, list[Demand]], survive: Sequence[str]
    ) -> Iterator[str]:
        """Warn of the huts and groups that break both paths of these demands.

        A few get a warning each. Of more, there is one for those that no route avoids, and one for
        all the others.
        """
        if len(exposed) > MOST_WARNINGS_OF_A_KIND:
            yield from self._warnings_on(exposed, survive)
        else:
            for failure, demands in exposed.items():
                yield from self._warnings_on({failure: demands}, survive)

    def _warnings_on(
        self, exposed: Mapping[Failure, list[Demand]], survive: Sequence[str]
    ) -> Iterator[str]:
        flag = f"--survive {','.join(dict.fromkeys([*survive, 'srlgs']))}"
        unavoidable = {}
        avoidable = {}
        trapped: dict[str, None] = {}  # by a risk that other demands could avoid
        for failure, demands in exposed.items():
            cut_off = [demand.name for demand in demands if self.separates(failure, demand)]
            if len(cut_off) == len(demands):
                unavoidable[failure] = demands
            else:
                avoidable[failure] = demands
                trapped |= dict.fromkeys(cut_off)
        if unavoidable:
            them = "it" if len(unavoidable) == 1 else "them"
            advice = f"No route avoids {them}, even with {flag}: that takes other fiber."
            yield f"{_break_both_paths(unavoidable)} {advice}"
        if avoidable:
            if "srlgs" in survive:
                advice = f"Even with {flag}, these routes do not avoid every such risk at once."
            else:
                them = "it" if len(avoidable) == 1 else "each"
                exception = f", but for {listed(list(trapped))}" if trapped else ""
                advice = f"There is fiber round {them}{exception}: design with {flag}."
            yield f"{_break_both_paths(avoidable)} {advice}"

    def separates(self, failure: Failure, demand: Demand) -> bool:
        """Return whether a failure leaves no links that can be lit between a demand's ends."""
        cuts = self._cuts_among(failure.links)
        return self._cuts.part(cuts, demand.origin, demand.destination)

    def _unlightable_way_round(self, demand: Demand, failures: Sequence[Failure]) -> list[str]:
        """Name the first of these failures that only fiber which cannot be lit goes round."""
        unlightable = self._survey.unlightable
        if unlightable:
            for failure in failures:
                if path := self._nearest_to_lightable(demand, failure.links):
                    why = next(unlightable[link] for link in path.links if link in unlightable)
                    return [f"There is fiber round {failure}, but {why}."]
        return []

    def _nearest_to_lightable(self, demand: Demand, without: frozenset[str]) -> LogicalLink | None:
        """Return the path with the fewest links that cannot be lit, and of those the shortest."""

        def weight(link: str) -> float:
            penalty = _UNLIGHTABLE_KM if link in self._survey.unlightable else 0.0
            return self._network.links[link].length_km + penalty

        def best_of(parallel: Mapping[str, object]) -> str | None:
            usable = parallel.keys() - without
            return min(usable, key=lambda link: (weight(link), link), default=None)

        def hop_weight(_near: str, _far: str, parallel: Mapping[str, object]) -> float | None:
            link = best_of(parallel)
            return None if link is None else weight(link)

        import networkx as nx  # slow to import, and most designs never get here

        try:
            nodes = nx.shortest_path(self._graph, demand.origin, demand.destination, hop_weight)
        except nx.NetworkXNoPath:
            return None
        links = (str(best_of(self._graph[near][far])) for near, far in pairwise(nodes))
        return LogicalLink(tuple(links), tuple(nodes))

    @cached_property
    def _cuts(self) -> Cuts:
        return Cuts(self._survey.lightable)

    @cached_property
    def _graph(self) -> "nx.MultiGraph[str]":
        return self._network.graph()


def _break_both_paths(exposed: Mapping[Failure, Sequence[Demand]]) -> str:
    """Say which demands these huts and groups can cut off. Those that most share come first."""
    failures = sorted(exposed, key=lambda failure: -len(exposed[failure]))
    names = listed(list(dict.fromkeys(demand.name for one in failures for demand in exposed[one])))
    if len(failures) == 1:
        return f"One failure, of {failures[0]}, breaks both paths of {names}."
    return (
        f"Each of {len(failures):,} shared risks breaks both paths of a demand: "
        f"{listed([str(failure) for failure in failures])}. They expose {names}."
    )


def _single_points_of_failure(demand: Demand, separating: Sequence[Failure]) -> list[str]:
    parts = []
    for kind, role in (("link", "bridge"), ("node", "cut node")):
        names = [failure.name for failure in separating if failure.kind == kind]
        if len(names) > 1:
            parts.append(f"{role}s {listed(names)}")
        elif names:
            parts.append(f"{kind} {names[0]}, a {role}")
    if not parts:
        return []
    ends = f"from {demand.origin} to {demand.destination}"
    return [f"Every route {ends} passes {', and '.join(parts)}."]
