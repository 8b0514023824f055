"""How one item's stock came about: the reply of `GET /stock` as a table."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from flask import Blueprint, request
from werkzeug.wrappers import Response

from lotwise_api.http import context, forms, turns
from lotwise_api.http.plans_access import CallersPlans
from lotwise_api.pages import day_words, replies
from lotwise_api.report import words
from lotwise_solvers.fields import Id, IsoDate
from lotwise_solvers.periods import Calendar
from lotwise_solvers.records import StrictSchema
from lotwise_workers.replanning.definition import Terms

blueprint = Blueprint("stock", __name__, url_prefix="/plans/<name>/stock")

_A_PAGE = 31
_QUERY = StrictSchema.from_dict({"id": Id(required=True), "as_of": IsoDate()})()
_LEADING = {
    "opening": "Stock at the start",
    "made": "Made",
    "arrived": "+ Output that arrived",
    "receipt": "+ Deliveries",
    "demand": "− Demand",
}
# Any other figure of a period stands between these and the closing stock, unless it is always 0.
_FURTHER = {"dependent_demand": "− Used in other items", "waste": "− Scrapped"}


def columns(periods: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    further = {
        field: _FURTHER.get(field) or words.heading(field)
        for period in periods
        for field, figure in period.items()
        if field not in (*_LEADING, "closing")
        for quantity in [figure.get("quantity") if isinstance(figure, dict) else figure]
        if quantity and isinstance(quantity, int | float)
    }
    leading = dict(_LEADING)
    if all(period["arrived"]["quantity"] == period["made"]["quantity"] for period in periods):
        leading["made"] = "+ Made"
        del leading["arrived"]
    return leading | further | {"closing": "Stock at the end"}


def _with_arrivals_marked(periods: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """What arrives is as sure as the output that it is."""
    lots = defaultdict(list)
    for period in periods:
        for part in period["made"]["parts"]:
            lots[part["arrives"]].append(part)
    marked = []
    for period in periods:
        sure = {part["source"] for part in lots[period["date"]]} == {"reported"}
        arrived = {"quantity": period["arrived"], "source": "reported" if sure else "assumed"}
        marked.append({**period, "arrived": arrived | {"basis": ""}})
    return marked


def _present(plan: Mapping[str, Any], calendar: Calendar) -> datetime.date:
    """Today, so that what was reported since the newest version shows, within what is known."""
    today = Terms(window=1, timezone=plan["timezone"]).date_at(context.store().upkeep.now())
    until = datetime.date.fromisoformat(plan["forecast_until"])
    newest = plan["proposal"] or plan["latest"] or {"as_of": plan["start"]}
    end = calendar.date_of(calendar.period_of(until) + 1)
    return max(min(today, end), datetime.date.fromisoformat(newest["as_of"]))


@blueprint.get("")
def show(name: str) -> Response:
    query, plans = forms.load(_QUERY, request.args, "The"), CallersPlans()
    turns.take()
    plan = plans.describe(name)
    calendar = Calendar(datetime.date.fromisoformat(plan["start"]), plan["bucket"])
    present = _present(plan, calendar)
    as_of = query.get("as_of", present)
    account = plans.stock(name, query["id"], as_of)
    periods = _with_arrivals_marked(account["periods"])[-_A_PAGE:]
    return replies.page(
        "stock.html",
        plan=plan,
        account=account,
        begins=calendar.date_of(calendar.period_of(as_of)).isoformat(),
        periods=periods,
        has_earlier=len(account["periods"]) > _A_PAGE,
        has_later=as_of < present,
        columns=columns(periods),
        say=day_words,
    )
