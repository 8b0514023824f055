"""A version beside the one that it replaces: what runs short, and why lots changed."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from lotwise_api.pages.wording import Badge
from lotwise_solvers.statement import statement_of

Version = Mapping[str, Any]
# By date, what one item owes at the end of that period.
Owed = dict[str, float]

# The most pressing first.
_TRENDS = {
    "new": Badge("New", "bad"),
    "worse": Badge("Worse", "bad"),
    "same": Badge("As before", "warn"),
    "better": Badge("Better", "warn"),
    "gone": Badge("Gone", "good"),
}
_CAUSES = {
    "demand": "demand",
    "short_run": "output that fell short",
    "extra_output": "extra output",
    "outage": "lost time",
    "capacity": "more time",
    "pin": "pins",
    "stock": "stock counts",
    "receipt": "deliveries",
    "setup": "a line's setup",
    "master_data": "changed master data",
    "saving": "savings",
}


class Shortage(NamedTuple):
    id: str
    trend: Badge
    now: Owed
    before: Owed


def _owed(version: Version, since: int) -> dict[str, Owed]:
    found: dict[str, Owed] = defaultdict(dict)
    for row in version["shortages"]:
        if row["period"] >= since:
            found[row.get("item") or row["product"]][row["date"]] = row["quantity"]
    return found


def _compared(now: float, before: float) -> int:
    return 0 if math.isclose(now, before, abs_tol=1e-6) else 1 if now > before else -1


def _trend(now: Owed, before: Owed, unseen: str) -> str:
    """From ``unseen`` on the earlier version says nothing, so only the peak counts there."""
    if not (now and before):
        return "new" if now else "gone"
    shared = sum(quantity for date, quantity in now.items() if date < unseen)
    signs = (
        _compared(max(now.values()), max(before.values())),
        _compared(shared, sum(before.values())),
    )
    return "worse" if 1 in signs else "better" if -1 in signs else "same"


def shortages(version: Version, earlier: Version | None) -> list[Shortage]:
    """A shortage that only lay on dates which have passed is neither gone nor a yardstick."""
    now, before, unseen = _owed(version, 1), {}, ""
    if earlier:
        dates, old = (statement_of(each["problem"]).dates for each in (version, earlier))
        assert dates is not None and old is not None
        before = _owed(earlier, old.period_of(dates.start))
        unseen = old.date_of(max(map(len, earlier["result"]["stock"].values())) + 1).isoformat()
    rank = list(_TRENDS.values())
    rows = [
        Shortage(name, _TRENDS[_trend(*sides, unseen)], *sides)
        for name in now | before
        for sides in [(now.get(name, {}), before.get(name, {}))]
    ]
    return sorted(
        rows,
        key=lambda row: (
            rank.index(row.trend),
            min(row.now or row.before),
            -max((row.now or row.before).values()),
        ),
    )


def tally(rows: list[Shortage]) -> str:
    """Such as "2 new, 1 gone"."""
    counts = Counter(row.trend.text.lower() for row in rows)
    return ", ".join(f"{count:,} {text}" for text, count in counts.items())


def causes(version: Version) -> str:
    """Such as "demand (12), savings (3)". Format 1 stored no causes."""
    counts = Counter(change["cause"] for change in version["changes"] if "cause" in change)
    return ", ".join(f"{_CAUSES.get(name, name)} ({n:,})" for name, n in counts.most_common())
