"""One attempt at a job, from its claim to its outcome."""

import logging
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from lotwise_solvers import InvalidProblem, solve
from lotwise_solvers.options import Options
from lotwise_workers import logs
from lotwise_workers.execution import memory
from lotwise_workers.execution.comparison import compare
from lotwise_workers.execution.drain import Drain
from lotwise_workers.execution.heartbeat import Heartbeat
from lotwise_workers.execution.reporter import Reporter, cost_of
from lotwise_workers.execution.work import CannotRun, Work
from lotwise_workers.outages import patiently
from lotwise_workers.store import Store
from lotwise_workers.store.errors import NotFound
from lotwise_workers.store.job import State
from lotwise_workers.store.runs import Claim, Result

log = logging.getLogger(__name__)


def run_attempt(store: Store, claim: Claim, drain: Drain) -> None:
    """Whatever happens, the job ends, goes back to the queue, or has passed to another worker."""
    began, runs = time.monotonic(), store.runs
    with logs.about_job(claim.job.id), Heartbeat(store, claim, drain) as heartbeat:
        log.info("Job on trial" if claim.trial else "Job started")
        try:
            state = _Attempt(store, claim, heartbeat).run()
        except (CannotRun, InvalidProblem) as fault:
            state = patiently(partial(runs.fail, claim, str(fault)))
        except MemoryError:
            heartbeat.abandon(memory.exhausted(store.settings))
        except Exception as fault:
            log.exception("The solver crashed")
            reason = f"The solver crashed with {type(fault).__name__}: {fault}"
            state = patiently(partial(runs.give_back, claim, reason))
        outcome = {None: "is no longer this worker's", State.QUEUED: "is back in the queue"}
        seconds = round(time.monotonic() - began, 3)
        log.info("Job %s", outcome.get(state, state), extra={"seconds": seconds})


class _Attempt:
    def __init__(self, store: Store, claim: Claim, heartbeat: Heartbeat) -> None:
        self._store, self._claim, self._heartbeat = store, claim, heartbeat
        self._job, self._saved = claim.job, claim.best()

    def run(self) -> State | None:
        store, claim, heartbeat = self._store, self._claim, self._heartbeat
        work = patiently(self._prepare)
        time_limit = float(work.options.get("time_limit", Options.time_limit))
        reporter = Reporter(time_limit, self._saved, self._compared)
        with heartbeat.solving(reporter):
            result: Result = self._solve(work, reporter)
        if self._saved is not None and cost_of(self._saved) < cost_of(result):
            result = self._saved
        result = patiently(lambda: self._compared(result))
        if heartbeat.should_stop():
            # The store ends a job that was cancelled, and queues any other again.
            keep = result["plan"] is not None and heartbeat.standing in ("held", "cancelled")
            return patiently(lambda: store.runs.give_back(claim, best=result if keep else None))
        if self._job.plan is None:
            return patiently(lambda: store.runs.finish(claim, result))
        from lotwise_workers.replanning import running

        return patiently(lambda: running.finish(store, claim, work, dict(result)))

    def _prepare(self) -> Work:
        if self._job.plan is not None:
            from lotwise_workers.replanning import running

            work = running.prepare(self._store, self._claim)
            if not self._store.runs.save_problem(self._claim, work.problem, work.options):
                self._saved = None
            return work
        options = self._job.options
        start: Result | None = self._saved
        if start is None and options.get("method", "auto") == "auto" and not options.get("window"):
            # From its parent's plan, a what-if shows only the changes that the question causes.
            start = self._baseline()
        problem = self._claim.problem() or {}
        return Work(
            problem=problem, options=options, initial_plan=(start and start["plan"]) or None
        )

    def _solve(self, work: Work, reporter: Reporter) -> dict[str, Any]:
        def start_from(plan: Mapping[str, Any] | None) -> dict[str, Any]:
            return solve(
                work.problem,
                on_progress=reporter.hear,
                should_stop=self._heartbeat.should_stop,
                initial_plan=plan,
                **work.options,
            ).to_dict()

        if work.initial_plan is not None:
            # The plan may name an item or a period that this problem lacks.
            with suppress(InvalidProblem):
                return start_from(work.initial_plan)
        return start_from(None)

    def _baseline(self) -> Result | None:
        with suppress(NotFound):
            return self._store.jobs.baseline(self._job)
        return None

    def _compared(self, result: Result) -> Result:
        if (parent_id := self._job.parent_id) is None:
            return result
        return {**result, "comparison": compare(parent_id, self._baseline(), result)}
