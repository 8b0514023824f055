"""Standing plans and their versions as tables and sentences."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from lotwise_api.cli.display import show_result
from lotwise_api.cli.terminal import cell_text, money, say, write, write_json, write_table

Json = dict[str, Any]

_MOST_CHANGES = 50
_DRAINS = {"dependent_demand": "Parents took", "waste": "Scrapped"}


def _next_run(plan: Json) -> str:
    if plan["next_run"] is None:
        return "paused" if plan["paused"] else "none"
    moment = datetime.fromisoformat(plan["next_run"]).astimezone(ZoneInfo(plan["timezone"]))
    return f"{moment:%Y-%m-%d %H:%M %Z}"


def _latest(plan: Json) -> str:
    return "{version} for {as_of}".format(**plan["latest"]) if plan["latest"] else "none"


def _last_replan(plan: Json) -> str | None:
    last = plan["last_replan"]
    return last and ("failed" if last["error"] else last["state"])


def show_plans(plans: list[Json], as_json: bool) -> None:
    if as_json:
        write_json(plans)
    elif plans:
        rows = ([p["name"], p["model"], _latest(p), _last_replan(p), _next_run(p)] for p in plans)
        write_table(["Plan", "Model", "Version", "Last replan", "Next run"], rows)
    else:
        say("There are no standing plans yet. Register one with `lotwise plans put`.")


def show_plan(plan: Json, as_json: bool) -> None:
    if as_json:
        write_json(plan)
        return
    facts = {
        "Plan": f"{plan['name']} ({plan['model']})",
        "Forecast": f"{plan['start']} to {plan['forecast_until']}, by {plan['bucket']}",
        "Window": f"{plan['window']}, with {plan['freeze']} frozen",
        "Holds from": plan["effective"],
        "Change cost": cell_text(plan["change_cost"]),
        "When short": plan["when_short"],
        "Approval": plan["approval"] and "needed",
        "Schedule": plan["cron"],
        "Time zone": plan["timezone"],
        "Next run": _next_run(plan),
        "Options": cell_text(plan["options"]),
        "Webhook": plan["webhook"] and plan["webhook"]["url"],
        "Keeps": plan["keep_versions"] and f"{plan['keep_versions']} versions",
        "Version": _latest(plan),
        "Proposal": plan["proposal"] and "{version} for {as_of}".format(**plan["proposal"]),
        "Last replan": plan["last_replan"] and (plan["last_replan"]["error"] or _last_replan(plan)),
    }
    for label, text in facts.items():
        if text:
            write(f"{label:<13}{text}")
    for warning in plan["warnings"]:
        say(f"Warning: {warning}")


def show_versions(versions: list[Json], as_json: bool) -> None:
    def row(version: Json) -> list[Any]:
        summary = version["summary"]
        counts = [summary[name] for name in ("changes", "shortages", "released")]
        return [
            version["version"],
            version["as_of"],
            version["state"],
            summary["status"],
            money(summary["cost"]),
            *counts,
        ]

    if as_json:
        write_json(versions)
    elif versions:
        header = ["Version", "As of", "State", "Status", "Cost", "Changes", "Shortages", "Released"]
        write_table(header, map(row, versions), right=["Cost"])
    else:
        say("The plan has no version yet. `lotwise plans replan` makes the first.")


def show_version(name: str, version: Json, as_json: bool) -> None:
    if as_json:
        write_json(version)
        return
    state = "" if version["state"] == "published" else f" ({version['state']})"
    write(f"Version {version['version']} of {name}, as of {version['as_of']}{state}")
    write()
    show_result(version["result"])
    if version["replaces"] is None:
        return
    changes = version["changes"]
    write()
    write(f"Changes from version {version['replaces']}:" + ("" if changes else " none."))
    for change in changes[:_MOST_CHANGES]:
        write(f"  {change['message']} {change.get('reason', '')}".rstrip())
    if changes[_MOST_CHANGES:]:
        write(f"  … and {len(changes) - _MOST_CHANGES:,} more. --json gives all.")


def show_updates(updates: list[Json], as_json: bool) -> None:
    def row(update: Json) -> list[Any]:
        value = update.get("quantity", update.get("item") or update.get("product") or "none")
        more = [f"{name} {update[name]}" for name in ("route", "ref", "at") if name in update]
        when = (update["reported_at"] or "")[:16].replace("T", " ")
        return [
            update["date"],
            update["kind"],
            update["id"],
            value,
            ", ".join(more),
            when,
            update["by"],
        ]

    if as_json:
        write_json(updates)
    elif updates:
        write_table(
            ["Date", "Kind", "Id", "Value", "Of", "Reported (UTC)", "By"], map(row, updates)
        )
    else:
        say("No such update has been reported.")


def show_stock(account: Json, as_json: bool) -> None:
    def marked(figure: Json) -> str:
        assumed = figure["source"] == "assumed" and figure["quantity"]
        return cell_text(figure["quantity"]) + ("*" if assumed else " ")

    def row(period: Json) -> list[Any]:
        names = ("opening", "made", "receipt", "demand", *drains, "closing")
        opening, made, *others = (marked(period[name]) for name in names)
        return [period["date"], opening, made, cell_text(period["arrived"]), *others]

    if as_json:
        write_json(account)
        return
    periods = account["periods"]
    drains = {k: v for k, v in _DRAINS.items() if any(each[k]["quantity"] for each in periods)}
    header = [
        "Date",
        "Opening",
        "Made",
        "Arrived",
        "Receipt",
        "Demand",
        *drains.values(),
        "Closing",
    ]
    write_table(header, map(row, periods), right=header[1:])
    write()
    write(f"{account['id']} opens {account['as_of']} with {marked(account['opening'])}".rstrip())
    for due in account["on_its_way"]:
        write(f"On its way: {cell_text(due['quantity'])} on {due['date']}")
    for dated in account["expiring"]:
        write(f"To be used by {dated['date']}: {cell_text(dated['quantity'])}")
    write("* Assumed, from the plan, the forecast or the problem, for want of a report.")
