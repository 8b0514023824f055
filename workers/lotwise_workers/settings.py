"""Every setting of the service. The field ``max_cells`` is read from LOTWISE_MAX_CELLS."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from lotwise_workers import setting_values as read
from lotwise_workers.hosts import is_loopback

PREFIX = "LOTWISE_"


class InvalidSettings(ValueError):
    """The text has a line for each bad setting."""


def _setting(default: Any, parse: Callable[[str], Any], *, secret: bool = False) -> Any:
    return field(default=default, repr=not secret, metadata={"parse": parse, "secret": secret})


@dataclass(frozen=True, kw_only=True)
class Settings:
    host: str = _setting("127.0.0.1", read.host)
    port: int = _setting(8040, read.whole(0, 65535))
    public_url: str | None = _setting(None, read.web_url)
    api_keys: tuple[str, ...] = _setting((), read.each(read.api_key), secret=True)
    allowed_hosts: tuple[str, ...] = _setting((), read.each(read.host))
    trusted_proxies: tuple[str, ...] = _setting((), read.each(read.address_range))
    api_processes: int = _setting(2, read.whole(1, 256))
    log_level: str = _setting("INFO", read.choice("DEBUG", "INFO", "WARNING", "ERROR"))

    redis_url: str | None = _setting(None, read.redis_url, secret=True)
    data: Path = _setting(Path("lotwise-data"), read.folder)  # noqa: RUF009
    store_memory_mb: int = _setting(2048, read.whole(8))
    retention_days: float = _setting(30.0, read.number(1e-6, 36500))

    max_body_mb: float = _setting(64.0, read.number(0.001, 500))
    max_nesting: int = _setting(32, read.whole(10, 200))
    max_cells: int = _setting(20_000_000, read.whole(1, 50_000_000))
    max_time_limit: float = _setting(3600.0, read.number(0.001, 1e7))
    max_queued_jobs: int = _setting(10_000, read.whole(1))
    max_requests_per_minute: int = _setting(120_000, read.whole(1))
    max_waiting_clients: int = _setting(1000, read.whole(1, 10_000))

    workers: int = _setting(read.default_workers(), read.whole(1, 1024))
    job_memory_mb: int = _setting(4096, read.whole(256))
    precompile: bool = _setting(True, read.flag)
    short_job_seconds: float = _setting(3.0, read.number(0, 3600))
    lease_seconds: float = _setting(15.0, read.number(1, 3600))
    drain_seconds: float = _setting(10.0, read.number(0, 86400))

    webhook_allow: tuple[str, ...] = _setting((), read.each(read.host_or_range))
    webhook_allow_public: bool = _setting(True, read.flag)
    webhook_timeout_seconds: float = _setting(15.0, read.number(0.1, 300))
    webhook_retry_seconds: tuple[float, ...] = _setting(
        (5, 30, 120, 600, 1800, 3600, 7200, 18000, 36000, 50400, 72000, 86400),
        read.each(read.number(0.01, 604800)),
    )

    @classmethod
    def from_env(cls, environ: Mapping[str, str] | None = None, **flags: Any) -> "Settings":
        """Read the environment. A command-line flag that is not None wins over it."""
        environ = os.environ if environ is None else environ
        values, faults = {}, []
        for setting in fields(cls):
            name, text = PREFIX + setting.name.upper(), flags.get(setting.name)
            if text is None:
                text = environ.get(name, "")
            else:
                name = f"--{setting.name}"
            if not (text := str(text).strip()):
                continue
            try:
                values[setting.name] = setting.metadata["parse"](text)
            except ValueError as fault:
                shown = "is not valid" if setting.metadata["secret"] else f"cannot be {text!r}"
                faults.append(f"{name} {shown}. {fault}")
        if faults:
            raise InvalidSettings("\n".join(faults))
        return cls(**values)

    def to_env(self) -> dict[str, str]:
        """The variables that give a child process these same settings."""

        def text(value: Any) -> str:
            if isinstance(value, tuple):
                return ",".join(map(str, value))
            return "" if value is None else str(value)

        return {PREFIX + f.name.upper(): text(getattr(self, f.name)) for f in fields(self)}

    def require_keys_off_loopback(self) -> None:
        if not self.api_keys and not is_loopback(self.host):
            raise InvalidSettings(
                f"Without API keys Lotwise listens on loopback only, not on {self.host}. "
                "Set LOTWISE_API_KEYS to one or more long random keys, separated by commas."
            )

    @property
    def loopback(self) -> bool:
        """Only this machine reaches the service, as far as the settings tell."""
        return is_loopback(self.host) and is_loopback(urlsplit(self.base_url).hostname or "")

    @property
    def local_url(self) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"

    @property
    def base_url(self) -> str:
        """What links in events start with."""
        return self.public_url or self.local_url

    @property
    def max_body_bytes(self) -> int:
        return int(self.max_body_mb * 2**20)
