"""Which of a network's designs, plans, jobs and revisions are old, and their deletion."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

from cypher import deleting
from cypher.database import Transaction
from cypher.gone import note_gone
from design.store.designs import design_uid, list_designs
from fiberloom.jobs.store.jobs import job_uid
from fiberloom.multiyear.store.plans import delete_plan, list_plans, plan_uid
from inventory.store.networks import drop_revisions, network_uid, stored_revisions

Id = TypeVar("Id", str, int)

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
    tx: Transaction,
    network: str,
    keep: int,
    dry_run: bool = False,
    schedule: str | None = None,
    only: Pruned | None = None,
) -> Pruned:
    """With a `schedule`, only its own designs and jobs are counted, and only they go.

    With `only`, nothing goes that it does not list, and what then stays keeps all that it needs.
    """
    revisions = stored_revisions(tx, network)
    designs, jobs = list_designs(tx, network, years=True), tx.rows(_JOBS, uid=network_uid(network))
    own_jobs = [job for job in jobs if schedule in (None, job["schedule"])]
    made = {job["design"] for job in own_jobs}
    own = [one for one in designs if not one.plan and (schedule is None or one.id in made)]
    old = [design.id for design in own[keep:] if not (design.live or design.name)]
    live_plans = {design.plan for design in designs if design.live}
    older_plans = [] if schedule else list_plans(tx, network)[keep:]
    old_plans = [plan.id for plan in older_plans if not (plan.id in live_plans or plan.name)]
    if only:
        old, old_plans = _among(old, only.designs), _among(old_plans, only.plans)
    gone = {*old, *old_plans}
    kept = [design for design in designs if (design.plan or design.id) not in gone]
    kept_ids = {design.plan or design.id for design in kept}
    ended = [job for job in own_jobs if job["status"] not in ("queued", "running")]
    old_jobs = [job["id"] for job in ended[keep:] if not (job["design"] in kept_ids or job["last"])]
    # A running job has read the revision at which it started, or a later one.
    first = min([revisions[-1], *(j["revision"] or 1 for j in jobs if j["status"] == "running")])
    needed = {design.revision for design in kept}
    old_revisions = [number for number in revisions if number < first and number not in needed]
    if only:
        old_jobs, old_revisions = _among(old_jobs, only.jobs), _among(old_revisions, only.revisions)
    if not dry_run:
        old_designs = [design.id for design in designs if (design.plan or design.id) in gone]
        uids = [*map(job_uid, old_jobs), *map(design_uid, old_designs), *map(plan_uid, old_plans)]
        note_gone(tx, network, uids, "pruned")
        deleting.hide(tx, network, "job", map(job_uid, old_jobs))
        deleting.hide(tx, network, "design", map(design_uid, old))
        for plan_id in old_plans:
            delete_plan(tx, plan_id)
        drop_revisions(tx, network, old_revisions)
    return Pruned(
        network,
        tuple(old),
        tuple(old_jobs),
        tuple(old_revisions),
        designs_kept=sum(design.live or not design.plan for design in kept),
        dry_run=dry_run,
        plans=tuple(old_plans),
    )


def _among(old: list[Id], listed: Iterable[Id]) -> list[Id]:
    allowed = set(listed)
    return [one for one in old if one in allowed]
