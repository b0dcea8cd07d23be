"""The whole audit, on plain data. Nothing is stored, and no circuit is moved."""

from collections.abc import Iterator
from dataclasses import replace

from availability.audit.as_built import as_built
from availability.audit.carriers import Carriers
from availability.audit.diversity import Diversity
from availability.audit.limits import broken_limits, missed_targets, overfilled_links
from availability.audit.live import LiveCircuits
from availability.audit.margins import opaque_margins
from availability.audit.model import HEADINGS, Audit, AuditFinding
from design.live.baseline import Baseline
from inventory.model import Demand

_MOST_DESCRIBED = 8  # of a finding's circuits
_MOST_FIELDS = 3  # of a circuit's custom fields


def audit_live(baseline: Baseline) -> Audit:
    """Hold a live design's circuits against today's inventory."""
    # Exposure is worked out afresh, and to restate the stored one would take most of the time.
    plans = tuple(replace(plan, exposed=()) for plan in baseline.design.demands)
    baseline = replace(baseline, design=replace(baseline.design, demands=plans))
    live = LiveCircuits(baseline)
    order = list(HEADINGS)
    findings = sorted(
        _findings(baseline, live), key=lambda one: (order.index(one.kind), -(one.short_db or 0))
    )
    in_service = live.plans.keys() | live.unknown.keys()
    return Audit(
        baseline.now.name,
        baseline.now.revision,
        baseline.design.id,
        len(in_service),
        tuple(_with_circuits(live, finding) for finding in findings),
        tuple(name for name in baseline.now.demands if name not in in_service),
    )


def _findings(baseline: Baseline, live: LiveCircuits) -> Iterator[AuditFinding]:
    for name, why in live.unknown.items():
        message = f"{name} is in service on a route that is not known, so it was not checked. {why}"
        yield AuditFinding("unknown-route", (name,), message)
    yield from Diversity(live).findings()
    network, design = as_built(baseline, with_demands=False)
    if design.options.is_transparent:
        carriers = Carriers(live, network, design)
        yield from carriers.clashes()
        yield from carriers.thin_margins()
    else:
        yield from opaque_margins(live, network, design)
    yield from broken_limits(live, missed_targets(live, baseline))
    yield from overfilled_links(live)


def _with_circuits(live: LiveCircuits, finding: AuditFinding) -> AuditFinding:
    if len(finding.demands) > _MOST_DESCRIBED:
        return finding
    lines = (_described(live.network.demands[name]) for name in finding.demands)
    return replace(finding, circuits=tuple(lines), paths=live.paths_of(finding.demands))


def _described(demand: Demand) -> str:
    fields = [f"{key} {value}" for key, value in demand.custom.items()][:_MOST_FIELDS]
    ends = f"{demand.name}: {demand.origin} to {demand.destination}"
    return ", ".join((ends, f"{demand.gbps:,g} Gb/s", *fields))
