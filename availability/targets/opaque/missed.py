"""Says why each target that the finished search has left unmet is missed."""

from availability.targets import reasons
from availability.targets.barred_routes import Candidate, Candidates
from availability.targets.opaque.problem import DETOUR_MARGIN, TargetProblem, with_dedicated
from design.model import Routing

_EXPLAINED_HOWEVER_LATE = 20  # targets


class Causes:
    """Explains the targets that one routing misses."""

    def __init__(self, problem: TargetProblem, routing: Routing) -> None:
        self._problem = problem
        self._routes = routing.routes
        self._ledger = problem.ledger(routing)
        detours = problem.topology.numbered_detours(routing.detours)
        self._candidates = Candidates(problem.topology, problem.finder, routing.routes, detours)
        self._asked = 0

    def why_risk_shared(self, name: str) -> str:
        """Say why both of a demand's paths pass a risk that has no rate."""
        problem = self._problem
        if problem.is_pinned(name):
            return reasons.RISK_KEPT
        if self._is_too_late():
            return reasons.cause_unknown(problem.options)
        otherwise = reasons.RISK_UNAVOIDED
        if not problem.in_time():
            otherwise = reasons.out_of_time(problem.options)
        return self._candidates.why_risk_shared(name, problem.targets[name]) or otherwise

    def why_missed(self, name: str) -> str:
        """Name what bars the routes that would meet a target. The time limit is blamed last."""
        problem = self._problem
        if self._is_too_late():
            return reasons.cause_unknown(problem.options)
        target = problem.targets[name]
        candidates = self._candidates.of(name, target)
        safe = [one for one in candidates if one.choice.uncontested <= target]
        if not safe:
            protected = (one.choice.routes[0].backup or self._on_detours(one) for one in candidates)
            return reasons.out_of_reach(any(protected))

        def is_marginal(one: Candidate) -> bool:
            return self._on_detours(one) and one.choice.uncontested * DETOUR_MARGIN > target

        def must_move(one: Candidate) -> bool:
            return problem.is_pinned(name) and one.choice.routes != self._routes[name]

        full = {id(one): self._full_links(name, one) for one in safe}
        best = min(
            safe,
            key=lambda one: (
                is_marginal(one),
                must_move(one) + len(one.bars) + bool(full[id(one)]),
                one.km,
            ),
        )
        demand = problem.network.demands[name]
        sentences = [
            reasons.may_not_move(demand, problem.options) if must_move(best) else "",
            best.why_barred(),
            reasons.no_room(full[id(best)]) if full[id(best)] else "",
        ]
        if any(sentences):
            return " ".join(filter(None, sentences))
        if is_marginal(best):
            return reasons.NO_SPARE_IS_ENOUGH
        return reasons.NOT_FOUND if problem.in_time() else reasons.out_of_time(problem.options)

    def _on_detours(self, candidate: Candidate) -> bool:
        has_detours = self._problem.options.scheme.has_detours
        return has_detours and not candidate.choice.routes[0].without_detours

    def _is_too_late(self) -> bool:
        self._asked += 1
        return self._asked > _EXPLAINED_HOWEVER_LATE and self._problem.overdue()

    def _full_links(self, name: str, candidate: Candidate) -> list[str]:
        """Return the links that have no room for a candidate with spare that nobody contests."""
        ledger, topology = self._ledger, self._problem.topology
        current, routes = self._routes[name], with_dedicated(candidate.choice.routes, True)
        ledger.add_wavelengths(current, -1)
        ledger.add_wavelengths(routes)
        # A detour's spare is shared, and uncontested only if it could take all the traffic.
        all_traffic = self._problem.most_spare // 2 if self._on_detours(candidate) else 0
        full = [
            link
            for link in sorted(candidate.links)
            if ledger.most_shared_on(link) < max(ledger.shared_on(link), all_traffic)
        ]
        ledger.add_wavelengths(routes, -1)
        ledger.add_wavelengths(current)
        names = (name for link in full for name in topology.logical_links[link].links)
        return [name for name in dict.fromkeys(names) if name in topology.supply.free_pairs]
