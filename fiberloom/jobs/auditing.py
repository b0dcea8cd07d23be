"""The audit that a schedule's job makes, and which of its findings are new."""

import hashlib
import json

from availability.audit.model import Audit
from availability.audit.wording import headline
from cypher.database import Transaction
from fiberloom.jobs.records import Job
from fiberloom.jobs.store import jobs as store
from fiberloom.jobs.store.schedules import exchange_facts

FINDINGS_LOGGED = 20


def record_audit(tx: Transaction, job: Job, audit: Audit) -> None:
    """Give a job the findings that its schedule's last audit did not have."""
    facts = [{_digest(fact) for fact in finding.facts()} for finding in audit.findings]
    known = exchange_facts(tx, job, set().union(*facts))
    new = [one for one, its in zip(audit.findings, facts, strict=True) if not its <= known]
    lines = [f"Audit of the live design, {audit.design}: {headline(audit)}"]
    if audit.findings:
        lines[0] += f" New since the last run: {len(new):,}."
    lines += (f"New finding: {finding.message}" for finding in new[:FINDINGS_LOGGED])
    if len(new) > FINDINGS_LOGGED:
        lines.append(f"The job's record has the other {len(new) - FINDINGS_LOGGED:,}.")
    store.save_findings(tx, job.id, len(audit.findings), new, *lines)


def _digest(fact: tuple[str, ...]) -> str:
    return hashlib.blake2b(json.dumps(fact).encode(), digest_size=8).hexdigest()
