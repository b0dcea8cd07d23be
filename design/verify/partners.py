"""Checks that demands which must be diverse are so, or are listed as not."""

from collections import Counter
from collections.abc import Iterator

from design.model import DemandPlan, Design
from inventory.model import Demand, Network


def partner_faults(network: Network, design: Design) -> Iterator[str]:
    """Check that a demand has one `diverse-from` breach for each partner that it is lost with.

    It relies on `exposed`, which the replay of every failure checks. Any design may have such a
    breach, since the fiber may allow no better.
    """
    routed = {plan.name: plan for plan in design.demands if plan.routes}
    lost_with: dict[str, dict[str, str]] = {name: {} for name in network.demands}
    for name, plan in routed.items():
        demand = network.demands[name]
        for other in routed.keys() & set(demand.diverse_from) - {name}:
            if cause := _common_cause(demand, plan, network.demands[other], routed[other]):
                lost_with[name][other] = lost_with[other][name] = cause
    for plan in design.demands:
        partners = sorted(lost_with[plan.name].items())
        stated = Counter(plan.breach_kinds)["diverse-from"]
        if stated < len(partners):
            causes = "; ".join(f"with {other} when {cause} fails" for other, cause in partners)
            yield f"Demand {plan.name}: it is lost {causes}, but too few breaches say so."
        elif stated > len(partners):
            yield (
                f"Demand {plan.name}: it is lost with {len(partners)} of its partners, "
                f"yet {stated} breaches say 'diverse-from'."
            )


def _common_cause(one: Demand, its_plan: DemandPlan, other: Demand, plan: DemandPlan) -> str | None:
    """Name a failure that loses both demands, other than that of a node at which both end."""
    ends, other_ends = ({("node", d.origin), ("node", d.destination)} for d in (one, other))
    fatal, other_fatal = ({(e.kind, e.name) for e in p.exposed} for p in (its_plan, plan))
    common = fatal & (other_fatal | other_ends) | other_fatal & ends
    return " ".join(min(common)) if common else None
