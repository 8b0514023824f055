"""Jobs under random kill -9s, with a paused worker and a flaky receiver."""

import json
import random
import signal
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field

from urllib3.exceptions import HTTPError

from lotwise_solvers import check, solve
from lotwise_workers.store.errors import StoreUnavailable
from tests.processes import PATIENCE, Command, descendants, send, serving
from tests.receiver import Receiver
from tests.waiting import wait_for
from tests.workloads import hard, slowly, small

VICTIMS = ("solver process", "whole worker", "api", "store", "worker", "upkeep")
ENDINGS = ("job.succeeded", "job.failed", "job.cancelled")


@dataclass
class Findings:
    kills: Counter = field(default_factory=Counter)
    states: Counter = field(default_factory=Counter)
    # Jobs that started more than once, and requests that had to be repeated.
    rerun: int = 0
    resubmitted: int = 0
    webhook_requests: int = 0
    # Whatever went wrong, as the ids of the jobs concerned.
    faults: dict = field(default_factory=dict)


def _despite_outage(action):
    with suppress(StoreUnavailable):
        return action()
    return None


class _Storm:
    """`lotwise serve`, and a second worker on its store."""

    def __init__(self, stack, folder, seed):
        self.random, self.findings, self.problems = random.Random(seed), Findings(), {}
        self.folder, self.receiver = folder, stack.enter_context(closing(Receiver()))
        self.receiver.usual_answer = self._flaky
        changes = {"workers": 1, "lease_seconds": 3, "drain_seconds": 1, "precompile": False}
        changes |= {"webhook_timeout_seconds": 1, "webhook_retry_seconds": (0.1,) * 60}
        self.service = stack.enter_context(serving(folder, **changes))
        (self.serve,), self.store = self.service.commands, self.service.store
        self.second = Command("worker", self.service.settings, folder)
        stack.callback(lambda: self.second.kill())

    def _flaky(self, handler):
        if self.random.random() < 0.03:
            time.sleep(1.2)
        return self.random.choice([204, 204, 200, 200, 500, 503, None])

    def submit(self, name, problem, options):
        body = {"problem": problem, "options": options, "webhook": self.receiver.webhook}

        def accepted():
            with suppress(HTTPError):
                key = {"Idempotency-Key": name}
                reply = self.service.request("POST", "/v1/jobs", json=body, headers=key)
                assert reply.status in (200, 202, 503), reply.data
                if reply.status != 503:
                    return reply.json()["id"]
            self.findings.resubmitted += 1
            return None

        job_id = wait_for(accepted, PATIENCE, every=0.1)
        self.problems[job_id] = problem
        return job_id

    def submit_any(self, number):
        if number % 12 == 0:
            return self.submit(str(number), hard(), slowly(0.8))
        return self.submit(str(number), small(number), {})

    def _busy_solver(self):
        """The process that last began a job."""
        lines = self.serve.lines() + self.second.lines()
        starts = [each for each in lines if each["message"] == "Job started"]
        return starts and max(starts, key=lambda each: each["time"])["pid"]

    def kill(self, victim):
        if victim == "whole worker":
            self.second.kill()
            self.second = Command("worker", self.service.settings, self.folder)
        elif victim == "solver process":

            def living():
                family = {each.pid for each in self.serve.family() + self.second.family()}
                return (pid := self._busy_solver()) in family and pid

            self.submit(f"bait {self.findings.kills.total()}", hard(), slowly(0.8))
            send(signal.SIGKILL, wait_for(living, PATIENCE))
        else:
            pid = self.serve.child(victim)
            send(signal.SIGKILL, pid)
            wait_for(lambda: self.serve.child(victim) != pid)
        self.findings.kills[victim] += 1

    def pause_past_a_lease(self):
        """Stop whichever worker takes a job, and wake it once the other has ended that job."""
        for command in (self.serve, self.second):
            command.said("Ready to solve")
        job_id = self.submit("paused", hard(), slowly(2))
        started, commands = f'"Job started", "job_id": "{job_id}"', (self.serve, self.second)
        holder = wait_for(lambda: [each for each in commands if started in each.log()])[0]
        worker = holder.child("worker")
        sleepers = [worker, *(each.pid for each in descendants(worker))]
        send(signal.SIGSTOP, *sleepers)
        try:
            self.service.finished(job_id)
        finally:
            send(signal.SIGCONT, *sleepers)
        holder.said(f"(no longer this worker's|slow to stop).*{job_id}")

    def settle(self):
        def calm():
            figures = _despite_outage(self.store.upkeep.statistics)
            return figures and not (
                figures.jobs["queued"] or figures.jobs["running"] or figures.pending_deliveries
            )

        wait_for(calm, PATIENCE, every=0.1)

    def audit(self):
        events = self.store.events.feed(limit=10**6)
        endings = Counter(event.data["job_id"] for event in events if event.type in ENDINGS)
        told = Counter(payload["data"]["job_id"] for payload in self.receiver.accepted())
        jobs = {job.id: job for job in self.store.jobs.list(limit=10**6).items}
        faults = {
            "lost": [each for each in self.problems if each not in jobs or not endings[each]],
            "created twice": [each for each in jobs if each not in self.problems],
            "finished twice": [each for each in endings if endings[each] > 1],
            "webhook missing": [each for each in self.problems if not told[each]],
            "two webhook ids": [each for each in told if told[each] > 1],
            "wrong result": [each for each in self.problems if not self._right(jobs.get(each))],
        }
        self.findings.faults = faults
        self.findings.states = Counter(job.state.value for job in jobs.values())
        self.findings.rerun = sum(job.attempts > 1 for job in jobs.values())
        self.findings.webhook_requests = len(self.receiver.requests)

    def _right(self, job):
        if job is None or job.state != "succeeded":
            return job is not None and job.error.startswith("Gave up after 3 attempts")
        problem, result = self.problems[job.id], json.loads(self.store.jobs.result_json(job.id))
        if not job.options:
            return result["cost"] == solve(problem).cost
        return result["plan"] is None or check(problem, result["plan"]).cost == result["cost"]


def run_storm(folder, jobs, kills, seed=0):
    """Each kind of victim comes once in every six kills, in random order."""
    with ExitStack() as stack, ThreadPoolExecutor(4) as clients:
        storm = _Storm(stack, folder, seed)
        storm.pause_past_a_lease()
        victims = []
        for turn in range(kills):
            victims = victims or storm.random.sample(VICTIMS, len(VICTIMS))
            numbers = range(jobs * turn // kills, jobs * (turn + 1) // kills)
            batch = clients.map(storm.submit_any, numbers)
            time.sleep(storm.random.uniform(0, 0.15))
            storm.kill(victims.pop())
            list(batch)
            # The next victim should find a worker at work, and not one that is still starting.
            wait_for(lambda: _despite_outage(lambda: _caught_up(storm.store)), PATIENCE)
        storm.settle()
        storm.audit()
        return storm.findings


def _caught_up(store):
    return store.upkeep.statistics().jobs["queued"] < 5
