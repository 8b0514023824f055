"""What was reported, read back a page at a time."""

import datetime
import math
import re
from collections.abc import Iterator
from itertools import islice

from lotwise_workers.replanning.books.history import Json, Subject
from lotwise_workers.replanning.master import Outline
from lotwise_workers.store.encoding import Page, iso, moment
from lotwise_workers.store.errors import InvalidCursor
from lotwise_workers.store.plan import PlanRecord, Report
from lotwise_workers.store.plans_reports import Reports


def _as_posted(subject: Subject, report: Report, first_day: datetime.date) -> Json:
    value = report.value if isinstance(report.value, dict) else {"quantity": report.value}
    return {
        **{name: given for name, given in subject._asdict().items() if given is not None},
        "date": report.date or first_day.isoformat(),
        **value,
        "reported_at": None if report.at is None else iso(moment(report.at)),
        "by": report.by,
    }


def list_updates(
    reports: Reports, plan: PlanRecord, filters: Json, cursor: str | None, limit: int
) -> Page[Json]:
    """By period, then by kind and id. A cursor is a period, and how many of its rows to pass."""
    calendar = Outline(**plan.outline).calendar
    kind, name, first, last = map(filters.get, ("kind", "id", "from", "until"))
    low = calendar.period_of(first) if first else -math.inf
    high = calendar.period_of(last) if last else math.inf
    if cursor and not re.fullmatch(r"-?[0-9]{1,9}_[0-9]{1,9}", cursor):
        raise InvalidCursor(f"{cursor[:40]!r} is no cursor. Pass a `next_cursor` as it came.")
    resume = tuple(map(int, cursor.split("_"))) if cursor else (-math.inf, 0)

    def rows() -> Iterator[tuple[str, Json]]:
        for period, stored in reports.read(plan, max(low, resume[0]), high):
            for position, key in enumerate(sorted(stored, key=lambda s: [k or "" for k in s])):
                subject, report = Subject(*key), stored[key]
                wanted = kind in (None, subject.kind) and name in (None, subject.id)
                real = subject.kind != "moved" and report.value is not None
                if wanted and real and (period, position) >= resume:
                    row = _as_posted(subject, report, calendar.date_of(period))
                    yield f"{period}_{position}", row

    found = list(islice(rows(), limit + 1))
    return Page([row for _, row in found[:limit]], found[limit][0] if found[limit:] else None)
