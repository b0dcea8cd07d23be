"""How the report, the page and a job's log sum up an audit."""

from collections import Counter
from collections.abc import Sequence

from availability.audit.model import HEADINGS, Audit, AuditFinding
from fiberloom_common.plurals import count
from inventory.report import listed

NO_RATE = (
    "To count the minutes of a hut or risk group, give it failures_per_year and repair_hours. "
    "Of a node, only the switch is counted, and not its building or power."
)
WAYS_ARE_FIBER = (
    "A way round keeps each circuit's latency limit and what it must avoid. It is not checked for "
    "free spectrum or margin: a redesign does that."
)


def headline(audit: Audit) -> str:
    """Say how many circuits are in service, and how many of them the findings name."""
    in_service = f"{count(audit.circuits, 'circuit')} in service"
    if not audit.findings:
        return f"No findings on the {in_service}."
    named = {name for finding in audit.findings for name in finding.demands}
    return f"{count(len(audit.findings), 'finding')}, on {len(named):,} of the {in_service}."


def tally(findings: Sequence[AuditFinding]) -> list[tuple[str, int]]:
    """Return the heading of each kind that was found, with its count."""
    counts = Counter(finding.kind for finding in findings)
    return [(heading, counts[kind]) for kind, heading in HEADINGS.items() if counts[kind]]


def notes(audit: Audit) -> list[str]:
    """Return what a reader should know beside the findings."""
    said = []
    sharing = [finding for finding in audit.findings if finding.kind == "not-diverse"]
    risks = (risk for finding in sharing for risk in finding.shared)
    if any(risk.minutes_per_year is None or risk.kind == "node" for risk in risks):
        said.append(NO_RATE)
    if any(finding.way_round for finding in sharing):
        said.append(WAYS_ARE_FIBER)
    if audit.not_in_service:
        said.append(f"Not in service, and so not audited: {listed(list(audit.not_in_service))}.")
    return said
