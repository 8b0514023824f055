"""Jobs, plans and webhooks under random kill -9s, and the time to recover from a kill of all.

Real processes are killed at random, six to each batch of 200 jobs. Webhooks are counted by their
ids, since clients and deliveries both repeat requests.
"""

import argparse
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.measure import print_table
from tests.faults import run_storm
from tests.processes import PATIENCE, RedisServer, serving
from tests.waiting import wait_for
from tests.workloads import hard, slowly


def _restart_seconds(folder: Path, redis: RedisServer | None) -> float:
    """From the restart until both interrupted jobs run again, with the default lease."""
    changes = {"redis_url": redis and redis.url, "api_processes": 2}

    def running(attempt: int) -> bool:
        jobs = map(service.store.jobs.get, ids)
        return all((job.state, job.attempts) == ("running", attempt) for job in jobs)

    with serving(folder, **changes) as service:
        ids = [service.submit(hard(), options=slowly())["id"] for _ in range(2)]
        wait_for(lambda: running(1), PATIENCE)
        service.commands[0].kill()
        if redis:
            redis.close()
    began = time.perf_counter()
    if redis:
        redis.start()
    with serving(folder, **changes) as service:
        wait_for(lambda: running(2), PATIENCE)
        return time.perf_counter() - began


def main(args: argparse.Namespace) -> None:
    jobs, kills = (60, 6) if args.quick else (10_000, 300)
    with tempfile.TemporaryDirectory() as scratch:
        folder, began = Path(scratch), time.perf_counter()
        findings = run_storm(folder, jobs, kills, seed=int(time.time()), at_once=6)
        rows = [
            ("kill -9s", ", ".join(f"{count} {who}" for who, count in findings.kills.items())),
            ("jobs", ", ".join(f"{count} {state}" for state, count in findings.states.items())),
            ("jobs that ran more than once", findings.rerun),
            ("requests repeated", findings.resubmitted),
            ("updates", findings.updates),
            ("versions", findings.versions),
            ("webhooks", f"{findings.webhooks}, in {findings.webhook_requests} requests"),
            *((fault, len(ids)) for fault, ids in findings.faults.items()),
            ("seconds", round(time.perf_counter() - began)),
        ]
        print_table(["Fault test", "Found"], rows)
        (fresh := folder / "restart").mkdir()
        rows = [("embedded", f"{_restart_seconds(fresh, None):.1f}")]
        if RedisServer.installed:
            with closing(RedisServer(fresh)) as redis:
                rows.append(("redis-server", f"{_restart_seconds(fresh, redis):.1f}"))
        print_table(["Store", "Seconds until interrupted jobs run again"], rows)
    if any(findings.faults.values()):
        raise SystemExit(f"The fault test failed: {findings.faults}")
