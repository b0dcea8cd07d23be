"""Schedules in the graph, and their firing."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from cypher.database import Transaction
from cypher.gone import fate_of, note_gone
from design.options import DesignOptions
from design.store.properties import options_from
from fiberloom.jobs import cron
from fiberloom.jobs.records import Job, Schedule
from fiberloom.jobs.store import jobs as store
from fiberloom.jobs.store.shared import create_once, database_time, new_id, stamp
from fiberloom_common.errors import NotFound, did_you_mean
from fiberloom_common.records import known, to_properties

RUNS_SHOWN = 3


def schedule_uid(schedule_id: str) -> str:
    return f"schedule/{schedule_id}"


def create_schedule(
    tx: Transaction, schedule_id: str, network_uid: str, options: DesignOptions, **more: Any
) -> None:
    now = database_time(tx)
    properties = to_properties(options) | more
    properties |= {"id": schedule_id, "created": stamp(now), "next_run": _next_run(more, now)}
    create_once(tx, "Schedule", schedule_uid(schedule_id), network_uid, properties)


def load_schedules(tx: Transaction) -> list[Schedule]:
    now = database_time(tx)
    rows = tx.rows("MATCH (s:Fiberloom:Schedule) RETURN properties(s) AS found ORDER BY s.created")
    return [_schedule(row["found"], now) for row in rows]


def load_schedule(tx: Transaction, schedule_id: str) -> Schedule:
    schedules = {schedule.id: schedule for schedule in load_schedules(tx)}
    if schedule_id not in schedules:
        hint = fate_of(tx, schedule_uid(schedule_id)) or did_you_mean(schedule_id, schedules)
        raise NotFound(
            f"There is no schedule {schedule_id!r}. {hint}".rstrip()
            + " `fiberloom schedule list` lists them."
        )
    return schedules[schedule_id]


def delete_schedule(tx: Transaction, schedule_id: str) -> Schedule:
    """Its jobs and designs stay."""
    schedule = load_schedule(tx, schedule_id)
    note_gone(tx, schedule.network, [schedule_uid(schedule_id)])
    tx.rows("MATCH (s:Fiberloom {uid: $uid}) DETACH DELETE s", uid=schedule_uid(schedule_id))
    return schedule


def due(tx: Transaction, now: datetime) -> list[dict[str, Any]]:
    return tx.rows(
        """
        MATCH (s:Fiberloom:Schedule)-[:FOR]->(network:Fiberloom) WHERE s.next_run <= $now
        RETURN properties(s) AS schedule, network.uid AS network_uid
        """,
        now=stamp(now),
    )


def fire_due(tx: Transaction, now: datetime, network: str | None = None) -> list[str]:
    """Queue one job for each schedule whose time has come, however often it came.

    The job and the schedule's next time are written together, so a time fires only once.
    """
    fired = []
    for row in due(tx, now):
        schedule = row["schedule"]
        if network not in (None, schedule["network"]):
            continue
        tx.rows(
            "MATCH (s:Fiberloom {uid: $uid}) SET s.next_run = $next_run",
            uid=schedule["uid"],
            next_run=_next_run(schedule, now),
        )
        if not _has_queued_job(tx, schedule["id"]):
            fired.append(_queue_job(tx, schedule, row["network_uid"]))
    return fired


def previous_design(tx: Transaction, job: Job, network_id: str) -> tuple[str | None, bool]:
    """The design that a schedule's job starts from, and whether that schedule made it.

    Until it has its own, it is the newest with the same protection, routing and architecture.
    """
    rows = tx.rows(
        """
        MATCH (design:Fiberloom:Design {network_id: $network_id}) USING SCAN design:Design
        WHERE design.protection = $protection AND design.routing = $routing
            AND (design.plan IS NULL OR EXISTS { (design)<-[:RUNS]-() })
            AND coalesce(design.option_architecture, 'opaque') = $architecture
        RETURN design.id AS id,
            EXISTS { (design)<-[:MADE]-(:Fiberloom {schedule: $schedule}) } AS own
        ORDER BY own DESC, design.created DESC LIMIT 1
        """,
        network_id=network_id,
        protection=job.options.protection,
        routing=job.options.routing,
        architecture=job.options.architecture,
        schedule=job.schedule,
    )
    return (rows[0]["id"], rows[0]["own"]) if rows else (None, False)


def exchange_facts(tx: Transaction, job: Job, facts: set[str]) -> set[str]:
    """Keep what a job's audit found, and return what its schedule's audit before that found.

    The schedule holds both, so that they outlast pruning and a job that is started afresh.
    """
    rows = tx.rows(
        """
        MATCH (s:Fiberloom {uid: $uid})
        WITH s, CASE s.audited_by WHEN $job THEN s.audit_before ELSE s.audit_facts END AS before
        SET s.audited_by = $job, s.audit_before = before, s.audit_facts = $facts
        RETURN before
        """,
        uid=schedule_uid(job.schedule or ""),
        job=job.id,
        facts=sorted(facts),
    )
    return {fact for row in rows for fact in row["before"] or ()}


def _has_queued_job(tx: Transaction, schedule_id: str) -> bool:
    query = "MATCH (job:Fiberloom:Unfinished {schedule: $id, status: 'queued'}) RETURN job.id"
    return bool(tx.rows(query, id=schedule_id))


def _queue_job(tx: Transaction, schedule: Mapping[str, Any], network_uid: str) -> str:
    job_id = new_id("job")
    store.create_job(
        tx,
        job_id,
        network_uid,
        options_from(schedule),
        schedule["id"],
        schedule=schedule["id"],
        due=schedule["next_run"],
        folder=schedule.get("folder"),
        name=schedule.get("name"),
        keep=schedule.get("keep"),
        skip_unchanged=schedule["skip_unchanged"],
    )
    tx.rows(
        """
        MATCH (schedule:Fiberloom {uid: $uid}), (job:Fiberloom {uid: $job_uid})
        CREATE (schedule)-[:FIRED]->(job) SET schedule.last_job = job.id
        """,
        uid=schedule["uid"],
        job_uid=store.job_uid(job_id),
    )
    return job_id


def _next_run(schedule: Mapping[str, Any], now: datetime) -> str:
    return stamp(cron.times_after(schedule["cron"], schedule["timezone"], now, 1)[0])


def _schedule(stored: Mapping[str, Any], now: datetime) -> Schedule:
    first = datetime.fromisoformat(stored["next_run"])
    later = cron.times_after(stored["cron"], stored["timezone"], max(first, now), RUNS_SHOWN - 1)
    zone = ZoneInfo(stored["timezone"])
    return Schedule(
        **known(Schedule, stored),
        options=options_from(stored),
        next_runs=tuple(time.astimezone(zone).isoformat() for time in (first, *later)),
    )
