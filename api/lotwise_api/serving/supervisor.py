"""Child processes that are restarted when they die, and that never outlive this one."""

import logging
import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO

log = logging.getLogger(__name__)

# Each line of its input lists the process groups that are alive. Its input ends when the
# supervisor does, even by kill -9, and this works where no death signal for children exists.
_GUARD = """trap '' INT TERM HUP
while read -r line; do groups=$line; done
for group in $groups; do kill -s KILL -- "-$group"; done"""

_HEALTHY_SECONDS = 5.0
_LONGEST_PAUSE = 5.0


@dataclass(kw_only=True, eq=False)
class Child:
    """It leads a process group of its own, which holds whatever it forks."""

    name: str
    command: Sequence[str]
    environment: Mapping[str, str] | None = field(default=None, repr=False)
    descriptors: Sequence[int] = ()
    # Called before each restart, to mend what may have caused the death.
    mend: Callable[[], object] = lambda: None
    process: subprocess.Popen[str] | None = None
    relay: threading.Thread | None = None
    wanted: bool = True
    started: float = 0.0
    restart_at: float = 0.0
    deaths: int = 0
    early_deaths: int = 0


class Supervisor:
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._children: list[Child] = []
        self._guard: subprocess.Popen[bytes] | None = None
        self._lock = threading.RLock()
        self._closed = threading.Event()

    def __enter__(self) -> "Supervisor":
        self._brief_guard()
        threading.Thread(target=self._watch, name="supervisor", daemon=True).start()
        return self

    def __exit__(self, *fault: object) -> None:
        with self._lock:
            self._closed.set()
            for child in self._children:
                self._bury(child)
            if self._guard is not None:
                self._guard.communicate()

    def start(self, child: Child) -> None:
        with self._lock:
            self._children.append(child)
            self._spawn(child)

    def stop(self, children: Iterable[Child], seconds: float) -> None:
        """Ask with SIGTERM, and kill what is left after so many seconds."""
        children, deadline = list(children), time.monotonic() + seconds
        with self._lock:
            for child in children:
                child.wanted = False
                if child.process is not None:
                    child.process.terminate()
        for child in children:
            if child.process is not None:
                with suppress(subprocess.TimeoutExpired):
                    child.process.wait(max(deadline - time.monotonic(), 0))
            with self._lock:
                self._bury(child)

    def _spawn(self, child: Child) -> None:
        child.started = time.monotonic()
        child.process = process = subprocess.Popen(
            child.command,
            env=child.environment,
            pass_fds=child.descriptors,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            text=True,
            errors="replace",
            # A terminal's Ctrl-C then reaches the supervisor alone, which stops all in order.
            start_new_session=True,
        )
        self._brief_guard()
        child.relay = threading.Thread(target=self._relay, args=(process.stdout,), daemon=True)
        child.relay.start()
        log.info(
            "Started the %s", child.name, extra={"child": child.name, "child_pid": process.pid}
        )

    def _relay(self, output: IO[str]) -> None:
        with output:
            for line in output:
                # A log on a full disk must not close the pipe, which would kill the child.
                with suppress(OSError):
                    self._say(line.rstrip())

    def _bury(self, child: Child) -> None:
        if (process := child.process) is None:
            return
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        # As a container's first process, this one inherits the group's orphans.
        with suppress(ChildProcessError):
            while True:
                os.waitpid(-process.pid, 0)
        # Its last words may tell `mend` what to do.
        if child.relay is not None:
            child.relay.join(1)
        child.process = None
        self._brief_guard()

    def _brief_guard(self) -> None:
        if self._guard is None or self._guard.poll() is not None:
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", _GUARD, "lotwise-guard"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                start_new_session=True,
            )
        groups = " ".join(str(child.process.pid) for child in self._children if child.process)
        assert self._guard.stdin is not None
        with suppress(BrokenPipeError):
            self._guard.stdin.write(f"{groups}\n".encode())

    def _watch(self) -> None:
        while not self._closed.wait(0.1):
            with self._lock:
                if self._closed.is_set():
                    return
                for child in self._children:
                    try:
                        self._tend(child)
                    except Exception as fault:
                        log.error("Cannot restart the %s: %s", child.name, fault)
                        child.restart_at = time.monotonic() + _LONGEST_PAUSE
                if self._guard is not None and self._guard.poll() is not None:
                    with suppress(OSError):
                        self._brief_guard()

    def _tend(self, child: Child) -> None:
        now = time.monotonic()
        if not child.wanted:
            return
        if child.process is not None and (status := child.process.poll()) is not None:
            self._bury(child)
            child.deaths += 1
            early = now - child.started < _HEALTHY_SECONDS
            child.early_deaths = min(child.early_deaths + 1, 10) if early else 0
            child.restart_at = now + min(0.05 * (2**child.early_deaths - 1), _LONGEST_PAUSE)
            ending = f"signal {-status}" if status < 0 else f"status {status}"
            log.warning("The %s ended with %s", child.name, ending, extra={"child": child.name})
        if child.process is None and now >= child.restart_at:
            child.mend()
            self._spawn(child)
