"""Small jobs over HTTP beside bare Celery's empty tasks, and how soon a busy service reacts.

Celery has the same kind of store, with the same settings. The cost of keys is the same load of 8
clients on a service without keys and on one with, in 30 turns of a second each.
"""

import argparse
import json
import secrets
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.measure import CASES, print_table
from benchmarks.peers.bare_celery import bare_app
from lotwise_api.serving.valkey import embedded_store
from lotwise_workers.store import Store
from lotwise_workers.store.runs import QUEUE
from tests.processes import serving, settings_for_tests
from tests.waiting import wait_for
from tests.workloads import hard, slowly

PROBLEM = json.loads((CASES / "papers" / "wagner-whitin-1958.json").read_text())
BODY = json.dumps({"problem": PROBLEM})
WORKERS, CLIENTS = 2, 8


class Caller:
    """A lean client on one connection, since it shares the cores with the service."""

    def __init__(self, url: str, key: str | None = None) -> None:
        self._host = url.removeprefix("http://")
        self._key = f"Authorization: Bearer {key}\r\n" if key else ""
        address, port = self._host.split(":")
        self._wire = socket.create_connection((address, int(port))).makefile("rwb")

    def call(self, path: str, body: str = "") -> Any:
        head = f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\nHost: {self._host}\r\n{self._key}"
        if body:
            head += f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n"
        self._wire.write(f"{head}\r\n{body}".encode())
        self._wire.flush()
        status, length = self._wire.readline(), 0
        while line := self._wire.readline().strip():
            if line.lower().startswith(b"content-length:"):
                length = int(line.partition(b":")[2])
        text = self._wire.read(length)
        assert status.startswith(b"HTTP/1.1 2"), (status, text)
        return json.loads(text)

    def run_job(self) -> None:
        job = self.call("/v1/jobs", BODY)
        assert self.call(f"/v1/jobs/{job['id']}/result?wait=60")["status"] == "optimal"


def seconds_of(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


@dataclass
class Load:
    """Clients that each repeat an action. Several spells of it add up."""

    actions: Sequence[Callable[[], object]]
    # Waits for work that the actions only began.
    settle: Callable[[], object] | None = None
    seconds: float = 0.0
    times: list[float] = field(default_factory=list)

    def run(self, seconds: float) -> None:
        def client(action: Callable[[], object]) -> None:
            while time.perf_counter() < began + seconds:
                self.times.append(seconds_of(action))

        with ThreadPoolExecutor(len(self.actions)) as pool:
            began = time.perf_counter()
            list(pool.map(client, self.actions))
        if self.settle:
            self.settle()
        self.seconds += time.perf_counter() - began

    @property
    def rate(self) -> float:
        return len(self.times) / self.seconds


def _percentiles(times: list[float]) -> tuple[str, ...]:
    cuts = statistics.quantiles(times, n=100, method="inclusive")
    return tuple(f"{1000 * cuts[place]:.1f}" for place in (49, 98))


@contextmanager
def _bare_worker(url: str) -> Iterator[None]:
    command = [sys.executable, "-W", "ignore", "-m", bare_app.__module__, url, str(WORKERS + 1)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as worker:
        try:
            yield
        finally:
            worker.terminate()


def _celery_loads(store: Store) -> dict[str, Load]:
    def sender(*, wait: bool) -> Callable[[], object]:
        app = bare_app(store.settings.redis_url)
        if wait:
            return lambda: app.send_task("empty", ignore_result=False).get(timeout=60)
        return lambda: app.send_task("empty", ignore_result=True)

    def drained() -> None:
        wait_for(lambda: not store.database.call("LLEN", QUEUE), every=0.005)

    return {
        "Celery, 1 client": Load([sender(wait=True)]),
        f"Celery, {CLIENTS} clients": Load([sender(wait=True) for _ in range(CLIENTS)]),
        "Celery, keeping no results": Load([sender(wait=False)], drained),
    }


def _promptness(service: Any, repeats: int) -> list[tuple[str, str, str]]:
    caller, cancels, shorts = Caller(service.url), [], []
    for _ in range(repeats):
        ids = [service.submit(hard(), options=slowly())["id"] for _ in range(WORKERS + 2)]
        wait_for(lambda ids=ids: all(service.job(each)["summary"] for each in ids[:WORKERS]))
        shorts.append(seconds_of(caller.run_job))
        for job_id in reversed(ids):
            began = time.perf_counter()
            running = service.request("POST", f"/v1/jobs/{job_id}/cancel").json()["attempts"]
            service.finished(job_id)
            cancels += [time.perf_counter() - began] * bool(running)
    measured = {"Cancel a running job": cancels, "A small job behind four long ones": shorts}
    return [(k, f"{statistics.median(v):.2f}", f"{max(v):.2f}") for k, v in measured.items()]


def _compare(loads: dict[str, Load], rounds: int) -> None:
    """Taking turns spreads the machine's noise over all."""
    for load in loads.values():
        Load(load.actions, load.settle).run(0.5)
    for _ in range(rounds):
        for load in loads.values():
            load.run(1.5)
    rows = [
        (name, f"{load.rate:.0f}", *(("", "") if load.settle else _percentiles(load.times)))
        for name, load in loads.items()
    ]
    print_table(["Submit to result", "A second", "p50 ms", "p99 ms"], rows)
    ours = loads[f"Lotwise, {CLIENTS} clients"].rate
    peers = [name for name in loads if name.startswith("Celery")][1:]
    print_table(["Against", "Share"], [(name, f"{ours / loads[name].rate:.0%}") for name in peers])


def cost_of_keys(folder: Path, rounds: int) -> None:
    """One service without keys and one with, in short turns whose order rotates."""
    with ExitStack() as stack:
        services = []
        for name, keys in (("open", ()), ("guarded", (secrets.token_hex(32),))):
            (own := folder / name).mkdir()
            changes = {"workers": WORKERS, "api_processes": 2, "api_keys": keys}
            services.append(stack.enter_context(serving(own, **changes)))
            services[-1].commands[0].said("Ready to solve")
        plain, guarded = services
        made = guarded.request("POST", "/v1/keys", json={"name": "erp", "role": "planner"}).json()
        callers = {
            "No key": (plain.url, None),
            "A key in LOTWISE_API_KEYS": (guarded.url, guarded.key),
            "A planner's key": (guarded.url, made["key"]),
        }
        rates: dict[str, list[float]] = {name: [] for name in callers}
        names = list(callers)
        for turn in range(rounds + 1):
            for name in names[turn % 3 :] + names[: turn % 3]:
                # New connections fall on the two API processes anew.
                load = Load([Caller(*callers[name]).run_job for _ in range(CLIENTS)])
                load.run(1)
                rates[name] += [load.rate] * (turn > 0)
    means = {name: statistics.mean(each) for name, each in rates.items()}
    rows = [(name, f"{mean:.0f}", f"{mean / means['No key']:.1%}") for name, mean in means.items()]
    print_table([f"{CLIENTS} clients", "Jobs a second", "Share"], rows)


def main(args: argparse.Namespace) -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url = stack.enter_context(embedded_store(folder / "bare", 0, print))
        stack.enter_context(_bare_worker(url))
        service = stack.enter_context(serving(folder, workers=WORKERS, api_processes=2))
        service.commands[0].said("Ready to solve")
        loads = _celery_loads(Store(settings_for_tests(folder, redis_url=url)))
        clients = [Caller(service.url).run_job for _ in range(CLIENTS)]
        loads |= {
            "Lotwise, 1 client": Load(clients[:1]),
            f"Lotwise, {CLIENTS} clients": Load(clients),
        }
        _compare(loads, 1 if args.quick else 4)
        rows = _promptness(service, 1 if args.quick else 3)
        print_table(["With every slot busy", "Median s", "Longest s"], rows)
    with tempfile.TemporaryDirectory() as scratch:
        cost_of_keys(Path(scratch), 1 if args.quick else 30)
