"""A result's reasons, ready for templates/reasons.html."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

_CAUSES = {
    "capacity": "No capacity",
    "component": "Component",
    "lead_time": "Lead time",
    "frozen": "Frozen or pinned",
    "lot_rule": "Lot rule",
    "cost": "Cheaper late",
}


class Reason(NamedTuple):
    # Its place in the result.
    number: int
    name: str
    cause: str
    # What follows the name.
    text: str
    remedy: str


def listed(result: Mapping[str, Any]) -> list[Reason]:
    """The earliest first, but those that are only cheaper last. Older results have none."""
    rows = []
    for number, reason in enumerate(result.get("reasons", ())):
        name, cause = reason.get("item") or reason["product"], _CAUSES[reason["cause"]]
        text = reason["message"].removeprefix(name).lstrip()
        rows.append(Reason(number, name, cause, text, reason["remedy"]))
    return sorted(rows, key=lambda row: row.cause == _CAUSES["cost"])


def tally(reasons: list[Reason]) -> str:
    counts = Counter(reason.cause for reason in reasons).most_common()
    return " · ".join(f"{cause}: {count:,}" for cause, count in counts)
