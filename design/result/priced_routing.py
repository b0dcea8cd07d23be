"""A routing that an optimiser proposes: what it really costs, and whether it keeps the limits."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from design.capacity.link_ledger import LinkLedger
from design.model import Design, Routing
from design.problem.problem import Problem
from design.result.assemble import assemble

# To name, add up, measure and judge a demand's routes: for each demand, and for each link on them.
_SECONDS_PER_DEMAND, _SECONDS_PER_HOP = 5e-5, 1.3e-6


@dataclass(frozen=True, slots=True)
class PricedRouting:
    """A routing with the design that follows from it."""

    routing: Routing
    design: Design
    fits: bool  # nothing that was chosen breaks a limit; kept routes may

    @property
    def rank(self) -> tuple[bool, float]:
        """Orders routings that serve the same demands. The least is best."""
        return not self.fits, self.design.objective


# A routing is priced to compare it with one other, and the winner again to hand it over. On a large
# network that takes seconds, so each problem remembers its last two routings.
_latest: WeakKeyDictionary[Problem, list[tuple[Routing, PricedRouting]]] = WeakKeyDictionary()


def priced(problem: Problem, routing: Routing) -> PricedRouting:
    """Assemble a routing, with the spare that the live design bought for downtime targets.

    The routing must not be changed afterwards.
    """
    latest = _latest.get(problem, [])
    for earlier, result in latest:
        if routing is earlier or routing is result.routing:
            return result
    result = _price(problem, routing)
    _latest[problem] = [*latest[-1:], (routing, result)]
    return result


def seconds_to_assemble(problem: Problem) -> float:
    """Estimate how long `priced` takes for a routing of this problem."""
    hops = sum(len(path) for request in problem.requests for path in request.first)
    hops += sum(len(r.working) + len(r.backup) for routes in problem.kept.values() for r in routes)
    for_demands = _SECONDS_PER_DEMAND * len(problem.network.demands) + _SECONDS_PER_HOP * hops
    return for_demands + problem.topology.cost_model.seconds_to_equip()


def _price(problem: Problem, routing: Routing) -> PricedRouting:
    live = problem.live
    routing = replace(routing, min_spare=live.min_spare, unknown_routes=live.unknown_routes)
    design = assemble(problem.topology, routing)
    breaching = {demand.name for demand in design.demands if demand.breaches}
    fits = breaching <= problem.kept.keys()
    if fits and breaching:
        # Kept routes may overfill a link, but the detours that were chosen for them may not.
        fits = problem.room.holds(LinkLedger.of(problem.topology, routing).total)
    return PricedRouting(routing, design, fits)
