"""A routing that an optimiser proposes: what it really costs, and whether it keeps the limits."""

from dataclasses import dataclass, replace

from design.capacity.link_ledger import LinkLedger
from design.model import Design, Routing
from design.problem.problem import Problem
from design.result.assemble import assemble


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


def priced(problem: Problem, routing: Routing) -> PricedRouting:
    """Assemble a routing, with the spare that the live design bought for downtime targets."""
    live = problem.live
    routing = replace(routing, min_spare=live.min_spare, unknown_routes=live.unknown_routes)
    design = assemble(problem.topology, routing)
    breaching = {demand.name for demand in design.demands if demand.breaches}
    fits = breaching <= problem.kept.keys()
    if fits and breaching:
        # Kept routes may overfill a link, but the detours that were chosen for them may not.
        fits = problem.room.holds(LinkLedger.of(problem.topology, routing).total)
    return PricedRouting(routing, design, fits)
