"""Job records in the graph. A queued or running job also has the label :Unfinished."""

from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from availability.audit.model import AuditFinding
from cypher.database import Transaction
from cypher.gone import fate_of
from design.options import DesignOptions
from design.store.properties import Trace, options_from, trace_from, trace_lists
from fiberloom.api.designs.price_lists import PriceList
from fiberloom.api.plans.forecasts import ForecastRequest
from fiberloom.jobs.records import Job, JobStatus, LogLine, Purchase, Redesign
from fiberloom.jobs.store.shared import create_once, database_time, stamp
from fiberloom.multiyear.model import PlanRates
from fiberloom_common.errors import Conflict, NotFound, did_you_mean
from fiberloom_common.plurals import count
from fiberloom_common.records import from_properties, known, to_properties

_TRACE_LISTS = ("trace_seconds", "trace_costs", "trace_bounds")
_RELATED = """
    head([(job)-[:MADE]->(design:Design) | design.id]) AS design,
    head([(job)-[:MADE]->(plan:Plan) | plan.id]) AS plan,
    [(job)-[:TO_BUY]->(item:Fiberloom) | properties(item)] AS to_buy
"""


def job_uid(job_id: str) -> str:
    return f"job/{job_id}"


def create_job(
    tx: Transaction, job_id: str, network_uid: str, options: DesignOptions, who: str, **more: Any
) -> None:
    """Queue a job."""
    now = stamp(database_time(tx))
    properties = to_properties(options) | more
    properties |= {"id": job_id, "status": "queued", "who": who, "submitted": now}
    properties |= {"attempt": 0, "workers_lost": 0, "skipped": False}
    properties |= {"log_times": [now], "log_texts": [f"Submitted by {who}."]}
    create_once(tx, "Job:Unfinished", job_uid(job_id), network_uid, properties)


def load_job(tx: Transaction, job_id: str) -> Job:
    rows = tx.rows(
        f"MATCH (job:Fiberloom {{uid: $uid}}) RETURN properties(job) AS job, {_RELATED}",
        uid=job_uid(job_id),
    )
    if not rows:
        known = [job.id for job in load_jobs(tx, None, None, 200)]
        hint = fate_of(tx, job_uid(job_id)) or did_you_mean(job_id, known)
        raise NotFound(
            f"There is no job {job_id!r}. {hint}".rstrip() + " `fiberloom jobs list` lists them."
        )
    return _job(**rows[0])


def load_jobs(
    tx: Transaction, network: str | None, status: str | None, limit: int | None
) -> list[Job]:
    """Newest first, without their traces and logs."""
    rows = tx.rows(
        f"""
        MATCH (job:Fiberloom:Job)
        WHERE ($network IS NULL OR job.network = $network)
            AND ($status IS NULL OR job.status = $status)
        WITH job ORDER BY job.submitted DESC LIMIT $limit
        RETURN job {{.*, trace_seconds: [], trace_costs: [], trace_bounds: [],
            log_times: [], log_texts: [], plan_request: null}} AS job, {_RELATED}
        """,
        network=network,
        status=status,
        limit=min(limit or 2**31, 2**31 - 1),
    )
    return [_job(**row) for row in rows]


def update_job(tx: Transaction, job_id: str, *log: str, **properties: Any) -> None:
    """Add lines to its log and set properties; None removes one."""
    tx.rows(
        """
        MATCH (job:Fiberloom {uid: $uid})
        SET job += $properties,
            job.log_times = job.log_times + $times, job.log_texts = job.log_texts + $texts
        """,
        uid=job_uid(job_id),
        properties=properties,
        times=[stamp(database_time(tx))] * len(log) if log else [],
        texts=list(log),
    )


def save_price_list(tx: Transaction, job_id: str, price_list: PriceList) -> None:
    """Give a job a price list to use in place of the inventory's."""
    line = f"It has a price list of its own, with {count(len(price_list.parts), 'part')}."
    update_job(tx, job_id, line, price_list=msgspec.json.encode(price_list).decode())


def load_price_list(tx: Transaction, job_id: str) -> PriceList | None:
    query = "MATCH (job:Fiberloom {uid: $uid}) RETURN job.price_list AS stored"
    rows = tx.rows(query, uid=job_uid(job_id))
    stored = rows[0]["stored"] if rows else None
    return msgspec.json.decode(stored, type=PriceList) if stored else None


def save_plan_request(
    tx: Transaction, job_id: str, forecast: ForecastRequest, rates: PlanRates
) -> None:
    """Make a job one that plans for this forecast."""
    line = f"It makes a plan, from the forecast {forecast.source}."
    request = msgspec.json.encode((forecast, rates)).decode()
    update_job(tx, job_id, line, kind="plan", plan_request=request)


def load_plan_request(tx: Transaction, job_id: str) -> tuple[ForecastRequest, PlanRates]:
    query = "MATCH (job:Fiberloom {uid: $uid}) RETURN job.plan_request AS stored"
    rows = tx.rows(query, uid=job_uid(job_id))
    if not rows:
        raise NotFound(f"Job {job_id} has been deleted.")
    return msgspec.json.decode(rows[0]["stored"], type=tuple[ForecastRequest, PlanRates])


def end_job(tx: Transaction, job_id: str, status: JobStatus, *log: str, **properties: Any) -> None:
    ending = {"finished": stamp(database_time(tx)), "lease_until": None, "stage": None}
    update_job(tx, job_id, *log, status=status, **(properties | ending))
    tx.rows("MATCH (job:Fiberloom {uid: $uid}) REMOVE job:Unfinished", uid=job_uid(job_id))


def cancel(tx: Transaction, job_id: str, who: str) -> None:
    """From here on its worker can store nothing, and stops when it next looks."""
    job = load_job(tx, job_id)
    if not job.ended:
        end_job(tx, job_id, "cancelled", f"Cancelled by {who}.")
    elif job.status != "cancelled":
        raise Conflict(f"Job {job_id} cannot be cancelled: it has already ended ({job.status}).")


def link_result(tx: Transaction, job_id: str, made_uid: str) -> None:
    """Record the design or the plan that a job has made."""
    tx.rows(
        """
        MATCH (job:Fiberloom {uid: $uid}), (made:Fiberloom {uid: $made_uid})
        CREATE (job)-[:MADE]->(made)
        """,
        uid=job_uid(job_id),
        made_uid=made_uid,
    )


def save_difference(tx: Transaction, job_id: str, difference: Redesign) -> None:
    update_job(tx, job_id, **to_properties(difference, "cost", "to_buy"))
    tx.batch(
        """
        UNWIND $rows AS row
        MATCH (job:Fiberloom {uid: $uid})
        CREATE (job)-[:TO_BUY]->(item:Fiberloom:Purchase)
        SET item = row, item.network_id = job.network_id,
            item.uid = $uid + '/' + row.kind + '/' + toString(row.size)
                + coalesce('/' + row.part, '')
        """,
        [to_properties(purchase) for purchase in difference.to_buy],
        uid=job_uid(job_id),
    )


def save_findings(
    tx: Transaction, job_id: str, total: int, new: Sequence[AuditFinding], *log: str
) -> None:
    as_text = msgspec.json.encode(new).decode()
    update_job(tx, job_id, *log, finding_count=total, new_findings=as_text)


def trace_properties(trace: Trace) -> dict[str, list[float]]:
    return trace_lists(trace, _TRACE_LISTS)


def _job(
    job: Mapping[str, Any], design: str | None, plan: str | None, to_buy: list[dict[str, Any]]
) -> Job:
    bought = [Purchase(**known(Purchase, item)) for item in to_buy]
    bought.sort(key=lambda purchase: (purchase.kind, purchase.size, purchase.part or ""))
    compared = job["status"] == "done" and "routes_moved" in job
    findings = msgspec.json.decode(job.get("new_findings", "[]"), type=tuple[AuditFinding, ...])
    return Job(
        **known(Job, {**job, "new_findings": findings}),
        options=options_from(job),
        design=design,
        plan=plan,
        trace=trace_from(job, _TRACE_LISTS) if "trace_seconds" in job else (),
        log=tuple(map(LogLine, job["log_times"], job["log_texts"])),
        difference=from_properties(Redesign, job, job["id"], to_buy=bought) if compared else None,
    )
