"""Judges each downtime target by its proven bound, and says why one is missed."""

from collections.abc import Mapping
from dataclasses import replace

from availability.architectures import architecture_of
from availability.summary.unrated import UnratedRisks, not_counted
from availability.targets.proof import goals_of
from availability.units import MINUTES_PER_YEAR
from design.model import DemandPlan, Design
from design.topology.failures import Failure
from fiberloom_common.rounding import rounded_up
from inventory.model import Network
from inventory.report import listed


def with_verdicts(
    network: Network,
    design: Design,
    highs: Mapping[str, float],
    why_missed: Mapping[str, str],
    why_risk_shared: Mapping[str, str],
) -> Design:
    """Return the design with each target's verdict, its bound, and the reason if it is missed.

    The last two arguments come from a search, by demand: why it fell short of the target, and why
    it left both paths through a hut or risk group that has no rate.
    """
    unrated = UnratedRisks(network).barring_targets(design)

    def judged(plan: DemandPlan) -> DemandPlan:
        target = network.demands[plan.name].max_downtime_min
        if target is None:
            return plan
        high_min = highs.get(plan.name, 1.0) * MINUTES_PER_YEAR
        is_met = high_min <= target and plan.name not in unrated
        plan = replace(plan, target_met=is_met, downtime_high_min=high_min)
        if is_met or not plan.routes:
            return plan
        sentences = [plan.reason]
        if high_min > target:
            sentences.append(
                f"It may be down {rounded_up(high_min, decimals=2):,.2f} minutes a year, "
                f"above its target of {target:.10g}."
            )
            sentences.append(_why_impossible(network, design, target) or why_missed.get(plan.name))
        if plan.name in unrated:
            sentences += _why_unproven(design, unrated[plan.name], why_risk_shared.get(plan.name))
        distinct = dict.fromkeys(sentence for sentence in sentences if sentence)
        return replace(plan, reason=" ".join(distinct))

    warnings = (*design.warnings, *not_counted(network, design, goals_of(network)))
    plans = tuple(judged(plan) for plan in design.demands)
    return replace(design, demands=plans, warnings=warnings)


def _why_impossible(network: Network, design: Design, target: float) -> str | None:
    """Say so if the switches at a demand's two ends are down for longer than its target."""
    ends_min = (1 - (1 - network.catalog.oxc.unavailability) ** 2) * MINUTES_PER_YEAR
    if ends_min <= target:
        return None
    switches = architecture_of(design.options).switches
    return (
        f"No design can meet it: its two end {switches} alone are down "
        f"{rounded_up(ends_min, decimals=2):,.2f} minutes a year."
    )


def _why_unproven(design: Design, risks: list[Failure], why_shared: str | None) -> list[str | None]:
    """Name the risks without a rate that lie on both paths, and say what to do about them."""
    paths = "a link and its detour" if design.options.scheme.has_detours else "both its paths"
    have, them = ("have", "them") if len(risks) > 1 else ("has", "it")
    names = listed([str(risk) for risk in risks])
    return [
        f"Its target cannot be proven: {paths} pass {names}, which {have} no failure rate.",
        why_shared,
        f"Give {them} failures_per_year and repair_hours, or move one path to other fiber.",
    ]
