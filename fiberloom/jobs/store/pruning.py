"""Which of a network's designs, plans, jobs and revisions are old, and their deletion."""

from dataclasses import dataclass

from cypher import deleting
from cypher.database import Transaction
from design.store.designs import design_uid, list_designs
from fiberloom.jobs.store.jobs import job_uid
from fiberloom.multiyear.store.plans import delete_plan, list_plans
from inventory.store.networks import drop_revisions, network_uid, stored_revisions

_JOBS = """
MATCH (:Fiberloom {uid: $uid})<-[:FOR]-(job:Job)
RETURN job.id AS id, job.status AS status, job.schedule AS schedule, job.revision AS revision,
    head([(job)-[:MADE]->(design) | design.id]) AS design,
    EXISTS { (job)<-[:FIRED]-(s:Schedule) WHERE s.last_job = job.id } AS last
ORDER BY job.submitted DESC"""


@dataclass(frozen=True, slots=True)
class Pruned:
    """What was deleted, or in a dry run would be."""

    network: str
    designs: tuple[str, ...]
    jobs: tuple[str, ...]
    revisions: tuple[int, ...]
    designs_kept: int
    dry_run: bool
    plans: tuple[str, ...] = ()


def prune(
    tx: Transaction, network: str, keep: int, dry_run: bool = False, schedule: str | None = None
) -> Pruned:
    """With a `schedule`, only its own designs and jobs are counted, and only they go."""
    revisions = stored_revisions(tx, network)
    designs, jobs = list_designs(tx, network), tx.rows(_JOBS, uid=network_uid(network))
    own_jobs = [job for job in jobs if schedule in (None, job["schedule"])]
    live = {design.plan for design in designs if design.live}
    plans = list_plans(tx, network)
    spent = () if schedule else plans[keep:]
    old_plans = [plan.id for plan in spent if not (plan.id in live or plan.name)]
    kept_plans = {plan.id: plan.revision for plan in plans if plan.id not in old_plans}
    made = {job["design"] for job in own_jobs}
    own = [design for design in designs if schedule is None or design.id in made]
    own = [design for design in own if not design.plan]
    old = [design.id for design in own[keep:] if not (design.live or design.name)]
    kept = {design.id: design.revision for design in designs}
    for design_id in old:
        del kept[design_id]
    ended = [job for job in own_jobs if job["status"] not in ("queued", "running")]
    staying = kept | kept_plans
    old_jobs = [job["id"] for job in ended[keep:] if not (job["design"] in staying or job["last"])]
    # A running job has read the revision at which it started, or a later one.
    first = min([revisions[-1], *(j["revision"] or 1 for j in jobs if j["status"] == "running")])
    needed = set(staying.values())
    old_revisions = [number for number in revisions if number < first and number not in needed]
    if not dry_run:
        deleting.hide(tx, network, "job", map(job_uid, old_jobs))
        deleting.hide(tx, network, "design", map(design_uid, old))
        for plan_id in old_plans:
            delete_plan(tx, plan_id)
        drop_revisions(tx, network, old_revisions)
    gone = tuple(old), tuple(old_jobs), tuple(old_revisions)
    return Pruned(network, *gone, len(kept), dry_run, tuple(old_plans))
