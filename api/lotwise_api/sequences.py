"""Each line's work in order, from a result's `schedule`, for all that shows a result."""

from collections.abc import Mapping
from typing import Any

Json = Mapping[str, Any]

# What a table of work has besides the line and the period.
CHANGEOVER = ("changeover_from", "changeover_time", "changeover_cost")


def sequences(result: Json, problem: Json | None = None) -> dict[str, list[dict[str, Any]]]:
    """The work of the lines that keep an order, with each changeover's parts as plain fields.

    Without the problem, a sequenced resource is known only by having a changeover.
    """
    sequenced = {r["id"] for r in (problem or {}).get("resources", ()) if r.get("sequenced")}
    return {
        line: [_flat(entry) for entry in work]
        for line, work in (result.get("schedule") or {}).items()
        if result["model"] == "line_schedule"
        or line in sequenced
        or any("changeover" in entry for entry in work)
    }


def _flat(entry: Json) -> dict[str, Any]:
    change = {f"changeover_{part}": value for part, value in entry.get("changeover", {}).items()}
    return {name: value for name, value in entry.items() if name != "changeover"} | change


def changeover_times(work: list[dict[str, Any]], periods: int) -> list[float]:
    times = [0.0] * periods
    for entry in work:
        times[entry["period"] - 1] += entry.get("changeover_time", 0)
    return times
