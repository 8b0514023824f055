"""Numbers and names as a planner writes them."""

import math
from collections.abc import Mapping
from typing import Any

NOTHING = "–"

_FIELDS = {
    "backlog_cost": "Cost of being late",
    "unmet_cost": "Cost of demand never met",
    "change_cost": "Cost of a change of plan",
    "components": "Components per unit",
    "down": "Out of service",
    "expiring": "Opening stock at its date",
    "initial_inventory": "Opening stock",
    "initial_setups": "Initial setup",
    "min_lot": "Smallest lot",
    "max_lot": "Largest lot",
    "unit_cost": "Cost per unit",
    "unpin": "Remove pins",
}


def quantity(value: float | None) -> str:
    """1,250.5: two decimals at most, or three digits of a number below 1."""
    if value is None:
        return NOTHING
    size = abs(value)
    if size < 1e-7:
        return "0"
    decimals = 2 if size >= 1 else 2 - math.floor(math.log10(size))
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".").replace("-", "−")


def money(value: float | None) -> str:
    return NOTHING if value is None else f"{value:z,.2f}".replace("-", "−")


def signed(text: str) -> str:
    """A formatted difference with its sign."""
    return text if text.startswith("−") or not text.strip("0.%") else f"+{text}"


def percent(share: float | None, decimals: int = 1) -> str:
    """Only none reads as 0%, and only all as 100%."""
    if share is None:
        return NOTHING
    step = 10.0**-decimals
    hundredths = round(100 * share, 6)
    if 0 < hundredths < step:
        return f"<{step:g}%"
    if 100 - step < hundredths < 100:
        hundredths = 100 - step
    return f"{quantity(round(hundredths, decimals))}%"


def relative(before: float, after: float) -> str:
    """(+12.5%), or nothing for a change from 0."""
    if not before:
        return ""
    size = percent(abs((after - before) / before))
    return f"({'' if size == '0%' else '−' if after < before else '+'}{size})"


def gap(share: float) -> str:
    """Rounded up, since it is a guarantee."""
    return percent(math.ceil(round(share * 1e4, 6)) / 1e4, 2)


def duration(seconds: float) -> str:
    if seconds < 0.1:
        return "under 0.1 s"
    if seconds < 90:
        return f"{quantity(round(seconds, 1))} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def count_of(count: int, noun: str) -> str:
    plural = f"{noun}es" if noun.endswith("ch") else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"


def heading(name: str) -> str:
    """A field's name as the head of a column: `holding_cost` is "Holding cost"."""
    spaced = name.replace("_dp_", "_DP_").replace("_", " ")
    return spaced[:1].upper() + spaced[1:]


def rule_name(rule: Mapping[str, Any]) -> str:
    """A changeover rule: "nuts to any, on Mixer"."""
    line = f", on {rule['on']}" if "on" in rule else ""
    return f"{rule.get('from', 'any')} to {rule.get('to', 'any')}{line}"


def field_name(name: str) -> str:
    """What a planner calls a field of the problem."""
    return _FIELDS.get(name) or heading(name)
