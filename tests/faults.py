"""Jobs and standing plans under random kill -9s, with a paused worker and a flaky receiver."""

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
from tests.faulty_plans import NAMES, Plants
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
    webhooks: int = 0
    updates: int = 0
    versions: int = 0
    # Whatever went wrong, as the ids of the jobs concerned.
    faults: dict = field(default_factory=dict)


def _despite_outage(action):
    with suppress(StoreUnavailable):
        return action()
    return None


def _gave_up(job):
    return job.error.startswith("Gave up after 3 attempts")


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
        self.plants = Plants(self.insist, self.receiver.webhook)

    def _flaky(self, handler):
        if self.random.random() < 0.03:
            time.sleep(1.2)
        return self.random.choice([204, 204, 200, 200, 500, 503, None])

    def insist(self, method, path, body, idempotency_key=None):
        def accepted():
            with suppress(HTTPError):
                key = idempotency_key and {"Idempotency-Key": idempotency_key}
                reply = self.service.request(method, path, json=body, headers=key)
                assert reply.status in (200, 201, 202, 503), reply.data
                if reply.status != 503:
                    return reply.json()
            self.findings.resubmitted += 1
            return None

        return wait_for(accepted, PATIENCE, every=0.1)

    def submit(self, name, problem, options):
        body = {"problem": problem, "options": options, "webhook": self.receiver.webhook}
        job_id = self.insist("POST", "/v1/jobs", body, name)["id"]
        self.problems[job_id] = problem
        return job_id

    def submit_any(self, number, slow):
        if slow:
            return self.submit(str(number), hard(), slowly(0.8))
        return self.submit(str(number), small(number), {})

    def _busy_solver(self):
        """The process that last began a job."""
        starts = []
        for command in (self.serve, self.second):
            before, found, _ = command.log().rpartition(', "message": "Job started"')
            starts += [json.loads(before.rpartition("\n")[2] + "}")] if found else []
        return max(starts, key=lambda each: each["time"])["pid"] if starts else None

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
        payloads = self.receiver.accepted()
        told = Counter(each["data"]["job_id"] for each in payloads if each["type"] in ENDINGS)
        sent = {*self.problems, *self.plants.replans}
        jobs = {job.id: job for job in self.store.jobs.list(limit=10**6).items}
        faults = {
            "lost": [each for each in sent if each not in jobs or not endings[each]],
            "created twice": [each for each in jobs if each not in sent],
            "finished twice": [each for each in endings if endings[each] > 1],
            "webhook missing": [each for each in sent if not told[each]],
            "two webhook ids": [each for each in told if told[each] > 1],
            "wrong result": [each for each in self.problems if not self._right(jobs.get(each))],
        }
        faults["replan failed"] = [
            job.id for job in jobs.values() if job.plan and job.error and not _gave_up(job)
        ]
        self.findings.versions, of_plans = self.plants.audit(self.store, jobs, events, payloads)
        self.findings.faults, self.findings.webhooks = faults | of_plans, len(payloads)
        self.findings.updates = sum(map(len, self.plants.updates.values()))
        self.findings.states = Counter(job.state.value for job in jobs.values())
        self.findings.rerun = sum(job.attempts > 1 for job in jobs.values())
        self.findings.webhook_requests = len(self.receiver.requests)

    def _right(self, job):
        if job is None or job.state != "succeeded":
            return job is not None and _gave_up(job)
        problem, result = self.problems[job.id], json.loads(self.store.jobs.result_json(job.id))
        if not job.options:
            return result["cost"] == solve(problem).cost
        return result["plan"] is None or check(problem, result["plan"]).cost == result["cost"]


def run_storm(folder, jobs, kills, seed=0, at_once=1):
    """Each kind of victim comes once in every six kills, in random order.

    The kills come ``at_once`` to a batch, which has one slow job and each plan's next night.
    """
    with ExitStack() as stack, ThreadPoolExecutor(4) as clients:
        storm = _Storm(stack, folder, seed)
        storm.pause_past_a_lease()
        victims, turns = [], kills // at_once
        for turn in range(turns):
            numbers = range(jobs * turn // turns, jobs * (turn + 1) // turns)
            calls = [(storm.submit_any, number, number == numbers[0]) for number in numbers]
            for name in NAMES:
                calls.insert(storm.random.randrange(len(calls)), (storm.plants.night, name, turn))
            batch = [clients.submit(*call) for call in calls]
            for _ in range(at_once):
                victims = victims or storm.random.sample(VICTIMS, len(VICTIMS))
                time.sleep(storm.random.uniform(0, 0.15 * at_once))
                storm.kill(victims.pop())
            for call in batch:
                call.result()
            # Signatures are checked while they are fresh.
            if turn % 10 == 9:
                storm.receiver.accepted()
            # The next victim should find a worker at work, and not one that is still starting.
            wait_for(lambda: _despite_outage(lambda: _caught_up(storm.store)), PATIENCE)
        storm.settle()
        storm.audit()
        return storm.findings


def _caught_up(store):
    return store.upkeep.statistics().jobs["queued"] < 5
