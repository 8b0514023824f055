"""What a receiver's answer means for a delivery."""

import random
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from lotwise_workers.store.deliveries import Verdict
from lotwise_workers.webhooks.posting import Answer

_JITTER = 0.2
_LONGEST_RETRY_AFTER = 86_400.0


def seconds_asked(retry_after: str | None, now: datetime) -> float:
    """Retry-After holds seconds or a date. Anything else asks for nothing."""
    text, seconds = (retry_after or "").strip(), 0.0
    if text.isascii() and text.isdigit():
        seconds = float(text)
    else:
        with suppress(ValueError, OverflowError):
            when = parsedate_to_datetime(text)
            seconds = (when.replace(tzinfo=when.tzinfo or UTC) - now).total_seconds()
    return min(max(seconds, 0.0), _LONGEST_RETRY_AFTER)


def verdict(answer: Answer, failures: int, pauses: Sequence[float], now: datetime) -> Verdict:
    """``failures`` counts the attempts before this one."""
    if answer.status is not None and 200 <= answer.status < 300:
        return "delivered"
    if answer.status == 410:
        return "gone"
    if failures >= len(pauses):
        return "failed"
    pause = pauses[failures] * random.uniform(1 - _JITTER, 1 + _JITTER)
    return max(pause, seconds_asked(answer.retry_after, now))
