"""Finds the live circuits that break a limit: latency, `avoid`, a downtime target, fiber pairs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from availability.audit.as_built import as_built
from availability.audit.live import LiveCircuits
from availability.audit.model import AuditFinding, SharedRisk
from availability.units import MINUTES_PER_YEAR
from design.live.baseline import Baseline
from design.topology.route_limits import latency_in_words
from fiberloom_common.plurals import count
from inventory.report import listed

_ROUNDING = 1 + 1e-9  # a length is a sum of decimals


def broken_limits(live: LiveCircuits, missed: dict[str, str]) -> Iterator[AuditFinding]:
    """Yield a finding for each circuit that breaks its own limits. `missed` is `missed_targets`."""
    catalog = live.network.catalog
    for name, plan in live.plans.items():
        demand = live.network.demands[name]
        broken: dict[str, str] = {}
        if ms := demand.max_latency_ms:
            routes = [live.lengths.measured(demand, route) for route in plan.routes]
            km = max(km or 0 for route in routes for km in (route.working_km, route.backup_km))
            if km > ms / catalog.latency_ms_per_km * _ROUNDING + 1e-6:
                taken = latency_in_words(catalog, km)
                broken["latency"] = (
                    f"It takes up to {taken}, and its latency limit is {ms:.10g} ms."
                )
        if demand.avoid:
            paths = live.lengths.every_path(demand, plan.routes)
            passed = {item for path in paths for item in (*path.links, *path.nodes)}
            passed -= {demand.origin, demand.destination}
            if used := [item for item in demand.avoid if item in passed]:
                broken["avoid"] = f"It uses {listed(used)}, which it must avoid."
        if name in missed:
            broken["downtime"] = missed[name]
        if broken:
            message = " ".join((f"{name} does not keep what was promised.", *broken.values()))
            yield AuditFinding("breach", (name,), message, limits=tuple(broken))


def missed_targets(live: LiveCircuits, baseline: Baseline) -> dict[str, str]:
    """Say by circuit why its downtime target is not met.

    If the inventory has not changed since the design was stored, its proven bounds still hold.
    """
    demands = live.network.demands
    targeted = [x for x in live.plans.values() if demands[x.name].max_downtime_min is not None]
    is_current = baseline.then.revision == baseline.now.revision
    if not targeted or (is_current and all(plan.target_met for plan in targeted)):
        return {}
    from availability.targets.proof import tightened  # it loads the compiler
    from availability.targets.verdicts import with_verdicts

    network, design = as_built(baseline)
    stored = {plan.name: plan.downtime_high_min for plan in targeted}
    highs = {name: high / MINUTES_PER_YEAR for name, high in stored.items() if high is not None}
    if not is_current or len(highs) < len(targeted):
        highs = tightened(network, design, known={})
    unjudged = replace(design, demands=tuple(replace(x, reason=None) for x in design.demands))
    judged = with_verdicts(network, unjudged, highs, why_missed={}, why_risk_shared={})
    return {
        plan.name: plan.reason for plan in judged.demands if plan.reason and plan.name in stored
    }


def overfilled_links(live: LiveCircuits) -> Iterator[AuditFinding]:
    """Yield a finding for each link whose circuits take more pairs than its `fiber_pairs`."""
    links = live.network.links
    needed = {plan.name: sum(plan.modules.values()) for plan in live.design.links}
    has = {name: link.fiber_pairs for name, link in links.items() if link.fiber_pairs is not None}
    overfilled = [name for name, pairs in needed.items() if pairs > has.get(name, pairs)]
    riders = defaultdict(list)
    for name in live.plans if overfilled else ():
        for link in {link for path in live.links_under(name) for link in path}:
            riders[link].append(name)
    for name in overfilled:
        if on_it := riders[name]:
            message = (
                f"Link {name} has {count(needed[name], 'fiber pair')} in use, and its fiber_pairs "
                f"is {has[name]}. It carries {count(len(on_it), 'circuit')}: {listed(on_it)}."
            )
            shared = (SharedRisk("link", name, links[name].length_km),)
            yield AuditFinding("breach", tuple(on_it), message, shared, limits=("fiber-pairs",))
