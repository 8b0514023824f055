"""Carrying on while the store is away."""

import logging
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from lotwise_workers.store.errors import StoreUnavailable

Value = TypeVar("Value")
log = logging.getLogger(__name__)

_RETRY_SECONDS = 0.2


def patiently(action: Callable[[], Value]) -> Value:
    """Try until the store answers. The action may have taken effect in a try that failed."""
    while True:
        try:
            return action()
        except StoreUnavailable:
            time.sleep(_RETRY_SECONDS)


def repeat(duty: str, action: Callable[[], object], seconds: float, stop: threading.Event) -> None:
    """Act every so many seconds until told to stop. A fault that persists is logged once."""
    trouble = None
    while not stop.is_set():
        try:
            action()
        except Exception as fault:
            if trouble != repr(fault):
                unexpected = not isinstance(fault, StoreUnavailable)
                log.warning("%s is held up: %s", duty, fault, exc_info=unexpected)
            trouble = repr(fault)
        else:
            if trouble:
                log.info("%s works again", duty)
            trouble = None
        stop.wait(seconds)
