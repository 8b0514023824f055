"""Logs as one JSON object a line, on standard error. A terminal gets plain lines."""

import json
import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

_job_id: ContextVar[str | None] = ContextVar("job_id", default=None)
_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "data"}
_CREDENTIALS = re.compile(r"(?<=://)[^/\s\"]*(?=@)|(?<=whsec_)[\w+/=]+|(?<=password=)[^&\s\"\\]+")


@contextmanager
def about_job(job_id: str) -> Iterator[None]:
    """Every line that this thread logs meanwhile carries the job's id."""
    token = _job_id.set(job_id)
    try:
        yield
    finally:
        _job_id.reset(token)


class JsonFormatter(logging.Formatter):
    """Fields given as ``extra`` join the line. Passwords that a library lets slip are masked."""

    def __init__(self, role: str = "api") -> None:
        super().__init__()
        self._role = role

    def format(self, record: logging.LogRecord) -> str:
        when = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line = {
            "time": when.replace("+00:00", "Z"),
            "level": record.levelname.lower(),
            "role": self._role,
            "pid": record.process,
            "message": record.getMessage(),
        }
        if job_id := _job_id.get():
            line["job_id"] = job_id
        line |= {name: value for name, value in vars(record).items() if name not in _STANDARD}
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return _CREDENTIALS.sub("***", self._text(line))

    def _text(self, line: dict[str, Any]) -> str:
        return json.dumps(line, default=str)


class _TerminalFormatter(JsonFormatter):
    def _text(self, line: dict[str, Any]) -> str:
        when, level, role, _, message = (line.pop(name) for name in list(line)[:5])
        trace = line.pop("exception", "").splitlines()
        facts = " ".join(f"{name}={value}" for name, value in line.items())
        lines = [f"{when[11:19]}Z {level:7} {role:10} {message} {facts}".rstrip(), *trace]
        return "\n".join(each if each.isprintable() else repr(each) for each in lines)


def configure(role: str, level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter((_TerminalFormatter if sys.stderr.isatty() else JsonFormatter)(role))
    logging.basicConfig(handlers=[handler], level=level, force=True)
    logging.captureWarnings(True)
    for library in ("celery", "kombu", "numba", "redis"):
        logging.getLogger(library).setLevel("ERROR" if level == "ERROR" else "WARNING")
    # These report a dead process without its job. The pool's own line names the job.
    for source in ("celery.worker.request", "multiprocessing"):
        logging.getLogger(source).setLevel("CRITICAL")
