"""One attempt at a job, from its claim to its outcome."""

import logging
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from lotwise_solvers import InvalidProblem, solve
from lotwise_solvers.options import Options
from lotwise_solvers.what_if import Parent, solve_changed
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
        self._final_baseline: Result | None = None

    def run(self) -> State | None:
        if self._job.plan is not None:
            return self._replan()
        result = self._best(patiently(self._prepare))
        if self._heartbeat.should_stop():
            return self._give_back(result)
        return patiently(lambda: self._store.runs.finish(self._claim, result))

    def _replan(self) -> State | None:
        from lotwise_workers.replanning import running

        store, claim = self._store, self._claim
        following: Work | None = patiently(lambda: running.prepare(store, claim))
        while following is not None:
            work = following
            if not patiently(partial(store.runs.save_problem, claim, work.problem, work.options)):
                self._saved = None
            result = self._best(work)
            if self._heartbeat.should_stop():
                return self._give_back(result)
            following = running.loosened(work, result)
        return patiently(lambda: running.finish(store, claim, work, result))

    def _best(self, work: Work) -> Result:
        time_limit = float(work.options.get("time_limit", Options.time_limit))
        reporter = Reporter(time_limit, self._saved, self._compared)
        with self._heartbeat.solving(reporter):
            result: Result = self._solve(work, reporter)
        # A what-if may have passed over a cheaper plan, to stay near its parent's.
        measured = result.get("comparison", {}).get("effect") is not None
        if self._saved is not None and cost_of(self._saved) < cost_of(result) and not measured:
            result = self._saved
        return patiently(lambda: self._compared(result))

    def _give_back(self, result: Result) -> State | None:
        """The store ends a job that was cancelled, and queues any other again."""
        keep = result["plan"] is not None and self._heartbeat.standing in ("held", "cancelled")
        best = result if keep else None
        return patiently(lambda: self._store.runs.give_back(self._claim, best=best))

    def _prepare(self) -> Work:
        options, problem = self._job.options, self._claim.problem() or {}
        start: Result | None = self._saved
        parent = self._parent(problem)
        warm = options.get("method", "auto") == "auto" and not options.get("window")
        if start is None and parent is None and warm:
            start = self._baseline()
        plan = (start and start["plan"]) or None
        return Work(problem=problem, options=options, initial_plan=plan, context=parent)

    def _parent(self, problem: Mapping[str, Any]) -> Parent | None:
        """The job that a what-if is measured against, if it has a plan and is still kept."""
        result = self._baseline()
        if result and result["plan"] and result["model"] == problem.get("model"):
            with suppress(NotFound):
                job = self._store.jobs.get(self._job.parent_id or "")
                if earlier := self._store.jobs.problem(job.id):
                    return Parent(earlier, job.options, result)
        return None

    def _solve(self, work: Work, reporter: Reporter) -> dict[str, Any]:
        if isinstance(work.context, Parent):
            # Another release may have solved the parent by other rules.
            with suppress(InvalidProblem):
                result, effect, forgone = solve_changed(
                    work.problem,
                    work.context,
                    work.options,
                    on_progress=reporter.hear,
                    should_stop=self._heartbeat.should_stop,
                    initial_plan=work.initial_plan,
                )
                return result.to_dict() | {"comparison": {"effect": effect, "forgone": forgone}}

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
        """Once the parent has ended it is read no more, since each copy of a plan is large."""
        if self._final_baseline is not None or self._job.parent_id is None:
            return self._final_baseline
        jobs, final, found = self._store.jobs, True, None
        with suppress(NotFound):
            final = jobs.get(self._job.parent_id).state.ended
        with suppress(NotFound):
            found = jobs.baseline(self._job)
        if final:
            self._final_baseline = found
        return found

    def _compared(self, result: Result) -> Result:
        if (parent_id := self._job.parent_id) is None:
            return result
        return {**result, "comparison": compare(parent_id, self._baseline(), result)}
