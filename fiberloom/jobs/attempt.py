"""One worker's attempt at one job, from its claim to its end."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from availability.audit.model import Audit
from cypher.database import Transaction, connect
from design.live.succession import against_live
from design.model import Design
from design.reports.carried import NOT_CARRIED, not_carried_gbps, not_carried_in_words
from design.store.designs import FailedVerification, design_uid, save_design
from fiberloom.api.designs.storing import Finished
from fiberloom.api.plans.preparing import store_plan, years_for_files
from fiberloom.api.pruning import pruned_in_words
from fiberloom.jobs.auditing import record_audit
from fiberloom.jobs.preparation import Prepared, Unchanged, prepare
from fiberloom.jobs.progress import ProgressBuffer, downsampled
from fiberloom.jobs.redesign import redesign
from fiberloom.jobs.store import claims as store_claims
from fiberloom.jobs.store import jobs as store
from fiberloom.jobs.store.claims import Claim, JobLost
from fiberloom.jobs.store.pruning import prune
from fiberloom.jobs.task import Executor, Failure, ProcessLost, Stopped, failure_of
from fiberloom.multiyear.model import PlanWithDesigns
from fiberloom.multiyear.store.plans import plan_uid
from fiberloom_common.errors import DatabaseUnavailable, FiberloomError, InputError

HEARTBEAT_SECONDS = 0.5
RETRY_SECONDS = 1.0

Result = TypeVar("Result")
Ending = Callable[[Transaction], str]  # writes how the attempt ended, and says it in a word or two


class Attempt:
    def __init__(
        self, claim: Claim, executor: Executor, lease_seconds: float, say: Callable[[str], None]
    ) -> None:
        self.job = claim.job
        self.stop = threading.Event()  # ends the computation, and hands the job back if still held
        self._claim = claim
        self._executor = executor
        self._lease_seconds = lease_seconds
        self._say = say
        self._progress = ProgressBuffer()
        self._logged_stages = 0
        self._finished: Finished[str] | None = None  # from the computation's end until it is stored

    def run(self) -> None:
        threading.Thread(target=self._keep_lease, daemon=True).start()
        try:
            ending = self._work()
            outcome = self._store(ending) if isinstance(ending, Finished) else self._end(ending)
        except JobLost:
            outcome = "no longer this worker's (cancelled, deleted or taken over)"
        except Stopped:
            outcome = "left until its lease ends, as Neo4j cannot be reached"
        except FiberloomError as error:
            outcome = f"left until its lease ends, as its end cannot be stored: {error}"
        finally:
            self.stop.set()
        self._tell(outcome)
        self.keep_result()

    def keep_result(self) -> None:
        """Write a result that is finished and not stored to files, and say where they are."""
        if finished := self._finished:
            self._tell(finished.keep())

    def _tell(self, text: str) -> None:
        self._say(f"Job {self.job.id}: {text}")

    def _work(self) -> Ending | Finished[str]:
        try:
            prepared = self._with_retries(lambda: prepare(self._claim, self._log, self._audited))
            if isinstance(prepared, Unchanged):
                return lambda tx: self._skip(tx, prepared)
            result = self._executor.run(prepared.task, self._progress.add, self.stop)
        except JobLost:
            raise
        except Stopped:
            return self._hand_back
        except ProcessLost as lost:
            cause = str(lost)
            return lambda tx: self._release(tx, cause)
        except Exception as error:
            return self._failing(failure_of(error))
        if isinstance(result, Failure):
            return self._failing(result)
        return self._to_store(prepared, result)

    def _to_store(self, prepared: Prepared, result: Design | PlanWithDesigns) -> Finished[str]:
        def save(tx: Transaction) -> str:
            store_claims.renew(tx, self.job, self._lease_seconds)
            if isinstance(result, PlanWithDesigns):
                return self._finish_plan(tx, prepared, result)
            return self._finish(tx, prepared, result)

        def designs() -> list[Design]:
            if isinstance(result, PlanWithDesigns):
                return years_for_files(prepared.task.network, result, prepared.price_list)
            return [self._completed(prepared, result)]

        return Finished(
            self.job.network, save, lambda tx, _: store_claims.is_done(tx, self.job), designs
        )

    def _store(self, finished: Finished[str]) -> str:
        """Wait for Neo4j as long as it takes. If it refuses the result, fail and name its file."""
        self._finished = finished
        try:
            outcome = finished.keep_trying(self._tell, until=self.stop)
        except JobLost:
            raise
        except DatabaseUnavailable:
            raise Stopped from None
        except Exception as error:
            self._finished = None
            failure = failure_of(error)
            if not isinstance(error, FailedVerification):
                failure = replace(failure, message=f"{failure.message} {finished.keep()}")
                self._tell(failure.message)  # Neo4j may not take the job's end either
            return self._end(self._failing(failure))
        self._finished = None
        return outcome

    def _end(self, ending: Ending) -> str:
        try:
            return self._with_retries(lambda: self._write(ending))
        except (JobLost, Stopped):
            raise
        except Exception as error:
            failing = self._failing(failure_of(error))
            return self._with_retries(lambda: self._write(failing))

    def _completed(self, prepared: Prepared, design: Design) -> Design:
        """Return a design with the job's name and price list, held against the live design."""
        design = replace(against_live(design, prepared.live), name=self.job.name)
        if prepared.price_list:
            design = prepared.price_list.recorded_in(design, prepared.task.network)
        return design

    def _finish(self, tx: Transaction, prepared: Prepared, design: Design) -> str:
        """The design and the job's end are one transaction: both are stored, or neither."""
        design = self._completed(prepared, design)
        design = save_design(tx, prepared.task.network, design, database=connect())
        store.link_result(tx, self.job.id, design_uid(design.id))
        if self.job.schedule:
            store.save_difference(tx, self.job.id, redesign(prepared.previous, design))
        short = f" {len(design.short)} demands are short of what was asked." if design.short else ""
        missing = not_carried_in_words(prepared.task.network, design)
        store.end_job(
            tx,
            self.job.id,
            "done",
            *(f"Warning: {warning}" for warning in design.warnings),
            *([f"{NOT_CARRIED}: {missing}"] if missing else []),
            f"Stored design {design.id}, at a cost of {design.cost:,.0f}.{short}",
            cost=design.objective,
            lower_bound=design.lower_bound,
            gap_of_value=design.gap_of_value,
            not_carried=len(design.not_carried),
            not_carried_gbps=not_carried_gbps(prepared.task.network, design),
            **store.trace_properties(downsampled(design.trace)),
        )
        self._prune(tx)
        return f"done, design {design.id}"

    def _finish_plan(self, tx: Transaction, prepared: Prepared, made: PlanWithDesigns) -> str:
        inventory, name = prepared.task.network, self.job.name
        plan = store_plan(tx, inventory, made, prepared.live, prepared.price_list, name)
        store.link_result(tx, self.job.id, plan_uid(plan.id))
        stored = f"Stored plan {plan.id}, with a present value of {plan.present_value:,.0f}."
        if short := max(year.short for year in plan.years):
            stored += f" Demands short of what was asked, in its worst year: {short:,}."
        missing_gbps, missing = max(
            (year.unrouted_gbps, len(design.not_carried))
            for year, design in zip(plan.years, made.designs, strict=True)
        )
        store.end_job(
            tx,
            self.job.id,
            "done",
            *(f"Warning: {warning}" for warning in plan.warnings),
            stored,
            cost=plan.present_value,
            lower_bound=plan.lower_bound,
            not_carried=missing,
            not_carried_gbps=missing_gbps,
        )
        return f"done, plan {plan.id}"

    def _skip(self, tx: Transaction, unchanged: Unchanged) -> str:
        reason = f"Skipped: the inventory has not changed since design {unchanged.since_design}."
        store.end_job(tx, self.job.id, "done", reason, skipped=True)
        self._prune(tx)
        return "skipped, as nothing has changed"

    def _prune(self, tx: Transaction) -> None:
        """The worker sweeps up afterwards."""
        if self._claim.keep:
            pruned = prune(tx, self.job.network, self._claim.keep, schedule=self.job.schedule)
            if pruned.designs or pruned.jobs or pruned.revisions:
                store.update_job(tx, self.job.id, pruned_in_words(pruned))

    def _hand_back(self, tx: Transaction) -> str:
        store_claims.requeue(tx, self.job.id, f"Worker {self.job.worker} was asked to stop.")
        return "handed back"

    def _release(self, tx: Transaction, cause: str) -> str:
        store_claims.release_lost(tx, self.job.id, cause)
        return cause

    def _failing(self, failure: Failure) -> Ending:
        def fail(tx: Transaction) -> str:
            log = filter(None, [f"Failed: {failure.message}", failure.traceback])
            store.end_job(tx, self.job.id, "failed", *log, error=failure.message)
            return f"failed: {failure.message}"

        return fail

    def _keep_lease(self) -> None:
        while not self.stop.wait(HEARTBEAT_SECONDS):
            try:
                with suppress(FiberloomError):  # the computation goes on while Neo4j is away
                    self._heartbeat()
            except JobLost:
                self.stop.set()

    def _heartbeat(self) -> None:
        stages, progress = self._progress.snapshot()
        lines = [f"Stage: {stage}." for stage in stages[self._logged_stages :]]
        self._write(lambda tx: store.update_job(tx, self.job.id, *lines, **progress))
        self._logged_stages = len(stages)

    def _log(self, *lines: str) -> None:
        self._write(lambda tx: store.update_job(tx, self.job.id, *lines))

    def _audited(self, audit: Audit) -> None:
        self._write(lambda tx: record_audit(tx, self.job, audit))

    def _write(self, work: Callable[[Transaction], Result]) -> Result:
        """Write only while the job is still ours, and renew the lease."""

        def fenced(tx: Transaction) -> Result:
            store_claims.renew(tx, self.job, self._lease_seconds)
            return work(tx)

        return connect().write(fenced, self.job.network)

    def _with_retries(self, work: Callable[[], Result]) -> Result:
        """Try until Neo4j is back, or raise `Stopped`."""
        retried = False
        while True:
            try:
                return work()
            except DatabaseUnavailable:
                pass
            except FiberloomError as error:
                # A server that is going down may fail a transaction with any error.
                if retried or isinstance(error, InputError):
                    raise
                retried = True
            if self.stop.wait(RETRY_SECONDS):
                raise Stopped
