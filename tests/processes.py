"""The service's real commands as child processes, and a client for them."""

import itertools
import json
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple
from urllib.parse import quote

import urllib3

from lotwise_workers.settings import Settings
from lotwise_workers.store import Store
from lotwise_workers.store.database import Database
from lotwise_workers.store.errors import StoreUnavailable
from tests.waiting import wait_for

LOTWISE = (sys.executable, "-m", "lotwise_api.cli")
# A cold cache is compiled within the first of these waits.
PATIENCE = 280
QUICK_RETRIES = (0.2,) * 12


class Process(NamedTuple):
    pid: int
    parent: int
    command: str


def processes():
    listing = subprocess.check_output(["ps", "-Aww", "-o", "pid=,ppid=,stat=,args="], text=True)
    rows = (line.split(None, 3) for line in listing.splitlines())
    return [Process(int(row[0]), int(row[1]), row[-1]) for row in rows if row[2][0] != "Z"]


def descendants(pid):
    found, everyone = [], processes()
    parents = {pid}
    while children := [each for each in everyone if each.parent in parents]:
        found, parents = found + children, {each.pid for each in children}
    return found


def alive(some):
    pids = {each.pid for each in some}
    return [each for each in processes() if each.pid in pids]


def environment(settings=None):
    outside = {name: text for name, text in os.environ.items() if not name.startswith("LOTWISE_")}
    return outside | (settings.to_env() if settings else {})


def lotwise(*arguments, settings=None):
    """A command that ends by itself."""
    command, env = [*LOTWISE, *map(str, arguments)], environment(settings)
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)


class Command:
    """`lotwise serve`, or one role, with its log in a file."""

    def __init__(self, role, settings, folder):
        self._log = folder / f"{role}-{secrets.token_hex(3)}.log"
        with self._log.open("w") as log:
            command = [*LOTWISE, role]
            self.process = subprocess.Popen(command, env=environment(settings), stderr=log)

    def log(self):
        return self._log.read_text()

    def lines(self):
        return [json.loads(line) for line in self.log().split("\n")[:-1]]

    def said(self, pattern):
        def found():
            assert self.process.poll() is None, self.log()
            return re.search(pattern, self.log())

        return wait_for(found, PATIENCE)

    @cached_property
    def url(self):
        return self.said(r"listening on (\S+)")[1]

    def child(self, name):
        """The id of the newest process of this name: store, api, worker, upkeep or scheduler."""
        return int(re.findall(rf'"child": "{name}", "child_pid": (\d+)', self.log())[-1])

    def family(self):
        return descendants(self.process.pid)

    def close(self):
        self.process.terminate()
        try:
            self.process.wait(60)
        finally:
            self.process.kill()

    def kill(self):
        """kill -9 of the command and of everything under it."""
        family = self.family()
        self.process.kill()
        send(signal.SIGKILL, *(each.pid for each in family))
        self.process.wait()


def send(number, *pids):
    for pid in pids:
        try:
            os.kill(pid, number)
        except ProcessLookupError:
            continue


class Service:
    """One or more APIs on one store. Each use of `url` gives the next of them."""

    def __init__(self, settings, commands, urls):
        self.commands, self.urls = commands, urls
        self.settings = replace(settings, port=urllib3.util.parse_url(urls[0]).port)
        self.key = settings.api_keys[0] if settings.api_keys else None
        self.store = Store(self.settings)
        self._turns = itertools.cycle(urls)
        self._http = urllib3.PoolManager(retries=False, timeout=PATIENCE, maxsize=32)

    @property
    def url(self):
        return next(self._turns)

    def log(self):
        return "".join(command.log() for command in self.commands)

    def request(self, method, path, headers=None, **more):
        key = {"Authorization": f"Bearer {self.key}"} if self.key else {}
        headers = key | dict(headers or {})
        return self._http.request(method, self.url + path, headers=headers, **more)

    def submit(self, problem, **fields):
        reply = self.request("POST", "/v1/jobs", json={"problem": problem, **fields})
        assert reply.status == 202, reply.data
        return reply.json()

    def job(self, job_id, wait=0):
        reply = self.request("GET", f"/v1/jobs/{job_id}?wait={wait}")
        assert reply.status == 200, reply.data
        return reply.json()

    def finished(self, job_id):
        deadline = time.monotonic() + PATIENCE
        while (job := self.job(job_id, wait=20))["state"] in ("queued", "running"):
            assert time.monotonic() < deadline, (job, self.log()[-3000:])
        return job

    def close(self):
        self._http.clear()
        self.store.close()


def settings_for_tests(folder, **changes):
    usual = {"port": 0, "data": folder / "data", "workers": 2, "api_processes": 1}
    return Settings(**usual | {"webhook_retry_seconds": QUICK_RETRIES} | changes)


@contextmanager
def serving(folder, **changes):
    """`lotwise serve`, with its log and by default its data in this folder."""
    settings = settings_for_tests(folder, **changes)
    with closing(Command("serve", settings, folder)) as command:
        url = command.url
        own_store = f"unix://{(settings.data / 'store' / 'socket').resolve()}"
        settings = replace(settings, redis_url=settings.redis_url or own_store)
        with closing(Service(settings, [command], [url])) as service:
            yield service


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def answers(redis_url):
    with closing(Database(redis_url)) as database:
        try:
            return database.call("PING")
        except StoreUnavailable:
            return False


class RedisServer:
    """The system's redis-server, durable, on loopback and with a password."""

    installed = shutil.which("redis-server") is not None

    def __init__(self, folder, **options):
        self._folder, self.port, self._options = folder, free_port(), options
        self.password = f"p@ss/{secrets.token_hex(8)};#"
        self.url = f"redis://:{quote(self.password, safe='')}@127.0.0.1:{self.port}/2"
        self.start()

    def start(self):
        options = {"port": self.port, "bind": "127.0.0.1", "requirepass": self.password}
        options |= {
            "appendonly": "yes",
            "appendfsync": "always",
            "save": "",
            "logfile": "redis.log",
        }
        options |= {name.replace("_", "-"): value for name, value in self._options.items()}
        flags = [text for name, value in options.items() for text in (f"--{name}", str(value))]
        self.process = subprocess.Popen(["redis-server", *flags], cwd=self._folder)
        wait_for(lambda: answers(self.url.removesuffix("/2")))

    def call(self, *command):
        with closing(Database(self.url.removesuffix("/2"))) as database:
            return database.call(*command)

    def close(self):
        self.process.kill()
        self.process.wait()


@contextmanager
def clustered(folder, **changes):
    """Two APIs, two workers and a scheduler, which share the system's Redis."""
    with ExitStack() as stack:
        redis = stack.enter_context(closing(RedisServer(folder)))
        settings = settings_for_tests(folder, **{"redis_url": redis.url, "workers": 1} | changes)
        roles = ("api", "api", "worker", "worker", "scheduler")
        commands = [stack.enter_context(closing(Command(role, settings, folder))) for role in roles]
        for command in commands:
            stack.callback(command.process.terminate)
        urls = [command.url for command in commands[:2]]
        service = stack.enter_context(closing(Service(settings, commands, urls)))
        service.redis = redis
        yield service
