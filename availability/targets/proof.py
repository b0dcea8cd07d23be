"""Proven downtime of the demands that have a target, and the verdict on each."""

from collections.abc import Mapping
from dataclasses import replace

from availability.arrays import structure
from availability.components import Hazards, down, sites_of
from availability.exact.bounds import WORK_PER_DEMAND, Enumerator, odds_of
from availability.segments import lay_out
from availability.units import MINUTES_PER_YEAR
from design.model import DemandPlan, Design
from inventory.model import Network

_VERDICT_WORK = 100_000_000  # shared out, for bounds tighter than the targets call for


def goals_of(network: Network) -> dict[str, float]:
    """Each target as an unavailability, less a hair so that rounding cannot tip it over."""
    return {
        demand.name: demand.max_downtime_min / MINUTES_PER_YEAR * (1 - 1e-9)
        for demand in network.demands.values()
        if demand.max_downtime_min is not None
    }


class Proof:
    """It runs the first passes of the exact method, so `--method exact` is never less tight."""

    def __init__(self, network: Network, design: Design) -> None:
        self.layout = lay_out(network, design)
        self.hazards = Hazards(network, sites_of(design))
        self.arrays = structure(self.layout)
        self.enumerator = Enumerator(self.arrays, odds_of(self.layout, self.hazards))
        self.index = {demand.name: n for n, demand in enumerate(self.layout.demands)}

    def high(self, demand: str, goal: float | None, work: int = WORK_PER_DEMAND) -> float:
        return self.enumerator.bounds(self.index[demand], work, goal).high


def with_verdicts(
    network: Network, design: Design, obstacles: Mapping[str, str] | None = None
) -> Design:
    """Hold each target against its proven bound. `obstacles` say why a search fell short."""
    goals = goals_of(network)
    if not goals:
        return design
    proof = Proof(network, design)
    work = min(WORK_PER_DEMAND, _VERDICT_WORK // len(goals))
    ends_min = down(2 * proof.hazards.elements[-1]) * MINUTES_PER_YEAR

    def judge(plan: DemandPlan) -> DemandPlan:
        target = network.demands[plan.name].max_downtime_min
        if target is None:
            return plan
        high = proof.high(plan.name, None, work)
        if high > goals[plan.name] and work < WORK_PER_DEMAND:
            high = min(high, proof.high(plan.name, goals[plan.name]))
        high_min = high * MINUTES_PER_YEAR
        plan = replace(plan, target_met=high_min <= target, downtime_high_min=high_min)
        if plan.target_met or not plan.routes:
            return plan
        missed = f"It may be down {high_min:,.2f} minutes a year, above its target of {target:g}."
        why = (obstacles or {}).get(plan.name)
        if ends_min > target:
            why = f"No design can meet it: its two end OXCs alone are down {ends_min:,.2f} minutes."
        return replace(plan, reason=" ".join(filter(None, (plan.reason, missed, why))))

    return replace(design, demands=tuple(map(judge, design.demands)))
