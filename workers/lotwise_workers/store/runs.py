"""Jobs, as workers see them. Calls under a claim that has gone stale change nothing."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from lotwise_workers.settings import Settings
from lotwise_workers.store.database import Database, key
from lotwise_workers.store.encoding import excerpt, fields_of, pack, plain, to_json, unpack
from lotwise_workers.store.job import Job, State

Result = Mapping[str, Any]
# A job that is `displaced` has had its trial, and must be given back.
Standing = Literal["held", "trial", "displaced", "cancelled", "lost"]

# The Celery queue and task that the prelude's ``nudge`` writes to.
QUEUE = key("nudges").decode()
TASK = "lotwise.run_next_job"

_SUMMARY = ("status", "method", "cost", "lower_bound", "gap", "seconds")
_SILENT = "Its worker stopped answering: it was killed, or lost its machine or its network."
# An error also travels in webhooks, which stay under 20 kB.
_LONGEST_REASON = 1000
_STEP_ASIDE_SECONDS = 0.05


def summary_of(result: Result) -> dict[str, Any]:
    return {name: result.get(name) for name in _SUMMARY}


def reasons_of(result: Result) -> dict[str, Any]:
    """What an event says of a result's reasons: the earliest, and how many there are."""
    reasons = result.get("reasons", [])
    return {"reasons": excerpt(reasons), "reason_count": len(reasons)}


def packed_summary(result: Result, **more: Any) -> str:
    """Two lines of JSON: the job's summary, and what its last event says besides."""
    return f"{to_json(summary_of(result) | more)}\n{to_json(reasons_of(result))}"


def packed_result(result: Result | None) -> tuple[bytes, str]:
    """The ``result`` and ``summary`` arguments of the prelude's ``finish_job``."""
    return (b"", "") if result is None else (pack(result), packed_summary(result))


@dataclass(frozen=True, kw_only=True)
class Claim:
    job: Job
    token: str
    # The job still counts as queued, and goes back unless it ends within a moment.
    trial: bool
    packed_problem: bytes | None
    packed_best: bytes | None

    def problem(self) -> dict[str, Any] | None:
        return None if self.packed_problem is None else unpack(self.packed_problem)

    def best(self) -> dict[str, Any] | None:
        """The best result that an earlier attempt saved."""
        return None if self.packed_best is None else unpack(self.packed_best)


def _state(reply: bytes | None) -> State | None:
    return None if reply is None else State(reply.decode())


def _states(reply: list[list[bytes]]) -> dict[str, State]:
    return {job_id.decode(): State(state.decode()) for job_id, state in reply}


class Runs:
    def __init__(self, database: Database, settings: Settings) -> None:
        lease = int(settings.lease_seconds * 1000)
        self._terms = (settings.workers, lease, settings.short_job_seconds)
        self._claim = database.script("runs", "claim", "update")
        self._beat = database.script("runs", "beat", "update")
        self._save_problem = database.script("runs", "save_problem", "update")
        self._finish = database.script("runs", "finish", "update")
        self._give_back = database.script("runs", "give_back", "update")
        self._take_back = database.script("runs", "take_back", "update")
        self._recover = database.script("runs", "recover", "update")

    def claim(self, worker: str, task: str = "") -> Claim | None:
        """Lease the job that this worker should run next, if there is one."""
        if (reply := self._claim(worker, task, *self._terms)) is None:
            return None
        if reply == b"elsewhere":
            # While this process is busy, the new message goes to a worker with a free slot.
            time.sleep(_STEP_ASIDE_SECONDS)
            return None
        fields = fields_of(reply[0])
        return Claim(
            job=Job.from_fields(fields),
            token=fields["token"],
            trial="trial" in fields,
            packed_problem=reply[1],
            packed_best=reply[2],
        )

    def beat(
        self, claim: Claim, progress: Mapping[str, Any] | None = None, best: Result | None = None
    ) -> Standing:
        """Keep the lease, and store whatever is new."""
        news = (progress and to_json(progress), *packed_result(best))
        return self._beat(claim.job.id, claim.token, *self._terms, *news).decode()

    def save_problem(
        self, claim: Claim, problem: Mapping[str, Any], options: Mapping[str, Any]
    ) -> bool:
        """Store a replan's problem. Returns whether it is the same, so the best plan stays."""
        return bool(self._save_problem(claim.job.id, claim.token, pack(problem), to_json(options)))

    def finish(self, claim: Claim, result: Result | None) -> State | None:
        """The state that the job ended in, or None if the claim is stale."""
        ending = (State.SUCCEEDED.value, *packed_result(result), "")
        return _state(self._finish(claim.job.id, claim.token, *ending))

    def fail(self, claim: Claim, reason: str) -> State | None:
        """End the job for a reason that another attempt would not mend."""
        ending = (State.FAILED.value, "", "", plain(reason[:_LONGEST_REASON]))
        return _state(self._finish(claim.job.id, claim.token, *ending))

    def give_back(self, claim: Claim, reason: str = "", best: Result | None = None) -> State | None:
        """Queue the job again. With a reason, this counts as one of its three attempts."""
        reason = plain(reason[:_LONGEST_REASON])
        return _state(self._give_back(claim.job.id, claim.token, reason, *packed_result(best)))

    def take_back(
        self, holder: Literal["task", "worker"], name: str, reason: str
    ) -> dict[str, State]:
        """Give back the jobs of a dead process, without waiting for their leases to run out."""
        return _states(self._take_back(holder, name, reason))

    def recover(self) -> dict[str, State]:
        """Give back jobs whose lease ran out, and replace messages that have vanished."""
        return _states(self._recover(_SILENT))
