"""Standing plans and their versions as tables and sentences."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from lotwise_api.cli.display import show_result
from lotwise_api.cli.terminal import cell_text, money, say, write, write_json, write_table

Json = dict[str, Any]

_MOST_CHANGES = 50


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
        "Schedule": plan["cron"],
        "Time zone": plan["timezone"],
        "Next run": _next_run(plan),
        "Options": cell_text(plan["options"]),
        "Webhook": plan["webhook"] and plan["webhook"]["url"],
        "Keeps": plan["keep_versions"] and f"{plan['keep_versions']} versions",
        "Version": _latest(plan),
        "Last replan": plan["last_replan"] and (plan["last_replan"]["error"] or _last_replan(plan)),
    }
    for label, text in facts.items():
        if text:
            write(f"{label:<13}{text}")


def show_versions(versions: list[Json], as_json: bool) -> None:
    def row(version: Json) -> list[Any]:
        summary = version["summary"]
        counts = [summary[name] for name in ("changes", "shortages", "released")]
        return [
            version["version"],
            version["as_of"],
            summary["status"],
            money(summary["cost"]),
            *counts,
        ]

    if as_json:
        write_json(versions)
    elif versions:
        header = ["Version", "As of", "Status", "Cost", "Changes", "Shortages", "Released"]
        write_table(header, map(row, versions), right=["Cost"])
    else:
        say("The plan has no version yet. `lotwise plans replan` makes the first.")


def show_version(name: str, version: Json, as_json: bool) -> None:
    if as_json:
        write_json(version)
        return
    write(f"Version {version['version']} of {name}, as of {version['as_of']}")
    write()
    show_result(version["result"])
    if version["version"] == 1:
        return
    changes = version["changes"]
    write()
    write(f"Changes from version {version['version'] - 1}:" + ("" if changes else " none."))
    for change in changes[:_MOST_CHANGES]:
        write(f"  {change['message']}")
    if changes[_MOST_CHANGES:]:
        write(f"  … and {len(changes) - _MOST_CHANGES:,} more. --json gives all.")
