"""Reports and the ledger's figures in a planner's words. Templates call these as ``say.NAME``."""

import datetime
from collections.abc import Mapping
from typing import Any

from lotwise_api.pages import wording
from lotwise_api.report import timeline

LAST = {"day": "yesterday", "week": "last week", "month": "last month"}
_BASES = {
    "count": "counted",
    "report": "reported",
    "initial_inventory": "reported as opening stock",
    "balance": "from reported figures",
    "estimate": "assumed in part",
    "forecast": "assumed as forecast",
    "plan": "assumed as planned",
    "outage": "assumed, less lost time",
    "shortage": "assumed, for lack of components",
    "shelf_life": "assumed from its shelf life",
}


def basis(name: str, reported: bool) -> str:
    return _BASES.get(name, "reported" if reported else "assumed")


def figure(number: float) -> str:
    """With all the decimals that anybody types, so that a report reads back as it was given."""
    return f"{number:z,.6f}".rstrip("0").rstrip(".").replace("-", "−")


def period(date: str, bucket: str) -> str:
    if bucket == "day":
        return wording.day(date)
    return f"{bucket.capitalize()} from {timeline.day(datetime.date.fromisoformat(date))}"


def value(report: Mapping[str, Any]) -> str:
    if not isinstance(quantity := report.get("quantity"), int | float):
        return str(report.get("item") or report.get("product") or "Nothing")
    if report["kind"] == "down":
        return "Yes" if quantity else "No"
    return figure(quantity)


def about(report: Mapping[str, Any]) -> str:
    """The id, with the reference that tells a report from others of it."""
    return report["id"] + (f", {report['ref']}" if "ref" in report else "")
