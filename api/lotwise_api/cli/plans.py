"""`lotwise plans`."""

import inspect
import math
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import typer

from lotwise_api import tables
from lotwise_api.cli import files, plans_display, plans_reports
from lotwise_api.cli.failures import NO_PLAN, Failure, errors_in
from lotwise_api.cli.flags import AsJson, Out, service_flags, solver_flags, table_flags, with_flags
from lotwise_api.cli.following import follow
from lotwise_api.cli.listen import Secret
from lotwise_api.cli.plans_flags import Name, naming_flags, option, path
from lotwise_api.cli.terminal import write, write_json
from lotwise_api.client import Client, ServiceError

app = typer.Typer(help="Standing plans: register once, report what happens, replan each night.")
app.add_typer(plans_reports.app)

Number = Annotated[str, typer.Argument(metavar="NUMBER", help="The version.")]


def _term_flags(
    window: Annotated[int | None, option("N", "The periods that each replan covers.")] = None,
    freeze: Annotated[int | None, option("N", "The first of those, which stay (0).")] = None,
    cron: Annotated[str | None, option("'M H D M W'", "When to replan, or none.")] = None,
    timezone: Annotated[str | None, option("ZONE", "Such as Europe/Berlin (UTC).")] = None,
    keep_versions: Annotated[int | None, option("N", "Delete older ones. 0 keeps all.")] = None,
    change_cost: Annotated[
        str | None, option("COST|auto", "For each lot that the last version lacked (auto).")
    ] = None,
    when_short: Annotated[
        str | None, option("publish|fail", "When no plan keeps every rule (fail).")
    ] = None,
    approval: Annotated[bool | None, typer.Option(help="A replan only proposes.")] = None,
    effective: Annotated[str | None, option("DATE", "The file holds from this date.")] = None,
    webhook: Annotated[str | None, option("URL", "Where events go, or none.")] = None,
    secret: Secret = None,
) -> dict[str, Any]:
    terms = {name: value for name, value in locals().items() if value is not None}
    terms.pop("secret", None)
    with suppress(ValueError):
        if math.isfinite(cost := float(change_cost or "")):
            terms["change_cost"] = cost
    if webhook not in (None, "none"):
        if not secret:
            raise Failure("--webhook needs --secret to sign with. `lotwise listen` makes one.")
        terms["webhook"] = {"url": webhook, "secret": secret}
    removals = {"cron": "none", "webhook": "none", "keep_versions": 0}
    return {name: None if removals.get(name) == value else value for name, value in terms.items()}


def _solver_flags(**given: Any) -> dict[str, Any]:
    """The usual ones but for rolling, since `--window` is the plan's here."""
    return solver_flags(**given)


_solver_flags.__dict__["__signature__"] = inspect.Signature(
    [
        p
        for n, p in inspect.signature(solver_flags).parameters.items()
        if n not in ("window", "step", "lookahead")
    ]
)


@app.callback(invoke_without_command=True)
@with_flags(client=service_flags)
def _list_by_default(context: typer.Context, client: Client, as_json: AsJson = False) -> None:
    if context.invoked_subcommand is None:
        plans_display.show_plans(list(client.items("/v1/plans")), as_json)
    elif as_json or context.params["url"] or context.params["api_key"]:
        raise Failure(f"Put the flags after `{context.invoked_subcommand}`.")


@app.command("list")
@with_flags(client=service_flags)
def list_plans(client: Client, as_json: AsJson = False) -> None:
    """List the plans."""
    plans_display.show_plans(list(client.items("/v1/plans")), as_json)


def _registered(client: Client, name: str) -> dict[str, Any] | None:
    try:
        return client.request("GET", path(name))
    except ServiceError as fault:
        if fault.status != 404:
            raise
    return None


@app.command()
@with_flags(
    terms=_term_flags, options=_solver_flags, reading_options=table_flags, client=service_flags
)
def put(
    name: Name,
    terms: dict[str, Any],
    options: dict[str, Any],
    reading_options: tables.ReadOptions,
    client: Client,
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="The problem, with its start.")
    ] = None,
    start: Annotated[
        str | None, option("DATE", "Period 1 of the file, in place of its own.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Register a plan, or change one. What you leave out stays as it was."""
    if start and not file:
        raise Failure("--start says when a problem file begins. Give the file too.")
    reading = files.read_file(file, reading_options) if file else None
    old, body = _registered(client, name), dict(terms)
    if old is None and (reading is None or "window" not in terms):
        raise Failure(f"{name!r} is a new plan, so it needs a problem file and --window.")
    if reading:
        body["problem"] = reading.problem
        if start and isinstance(reading.problem, dict):
            body["problem"] = reading.problem | {"start": start}
    if options:
        body["options"] = (old["options"] if old else {}) | options
    with errors_in("The plan", reading), naming_flags():
        plan = client.request("PATCH" if old else "PUT", path(name), body)
    plans_display.show_plan(plan, as_json)


@app.command()
@with_flags(client=service_flags)
def show(name: Name, client: Client, as_json: AsJson = False) -> None:
    """Show a plan's terms, its next run and its latest version."""
    plans_display.show_plan(client.request("GET", path(name)), as_json)


def _deliver(name: str, found: dict[str, Any], as_json: bool, out: list[Path] | None) -> None:
    title = f"{name}, version {found['version']}"
    for target in out or ():
        content = files.export(files.format_of(target), found["problem"], found["result"], title)
        files.write_file(target, content)
    plans_display.show_version(name, found, as_json)


@app.command()
@with_flags(client=service_flags)
def replan(
    name: Name,
    client: Client,
    as_of: Annotated[str | None, option("DATE", "By default today in the plan's zone.")] = None,
    wait: Annotated[bool, typer.Option(help="Follow the job, or only print its id.")] = True,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Replan now, and print the new version."""
    if out and not wait:
        raise Failure("--out needs the version. Drop --no-wait, or use `lotwise plans version`.")
    files.check_outputs(out)
    with naming_flags():
        job = client.replan(name, as_of)
    if not wait:
        write_json(job) if as_json else write(job["id"])
        return
    job = follow(client, job["id"])
    if not (number := (job["summary"] or {}).get("version")):
        reason = job["error"] or "The replan was cancelled."
        raise Failure(f"No version was published. {reason}", NO_PLAN)
    _deliver(name, client.version(name, number), as_json, out)


@app.command()
@with_flags(client=service_flags)
def versions(
    name: Name,
    client: Client,
    limit: Annotated[int, typer.Option(min=1, help="How many to list.")] = 20,
    as_json: AsJson = False,
) -> None:
    """List a plan's versions, newest first."""
    found = islice(client.items(path(name, "/versions"), brief="true"), limit)
    plans_display.show_versions(list(found), as_json)


@app.command()
@with_flags(client=service_flags)
def version(
    name: Name,
    client: Client,
    number: Annotated[str, typer.Argument(metavar="[NUMBER]")] = "latest",
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Print a version with its changes and shortages."""
    files.check_outputs(out)
    _deliver(name, client.request("GET", _version_path(name, number)), as_json, out)


def _version_path(name: str, number: str, tail: str = "") -> str:
    return path(name, f"/versions/{quote(number, safe='', errors='replace')}{tail}")


def _decide(client: Client, name: str, number: str, step: str, as_json: bool) -> None:
    brief = client.request("POST", _version_path(name, number, f"/{step}"))
    if as_json:
        write_json(brief)
        return
    latest = client.request("GET", path(name))["latest"]
    now = "Version {version}, for {as_of}, is".format(**latest) if latest else "No version is"
    write(f"Version {brief['version']} is {brief['state']}. {now} in force.")


@app.command()
@with_flags(client=service_flags)
def approve(name: Name, number: Number, client: Client, as_json: AsJson = False) -> None:
    """Put the newest proposal in force."""
    _decide(client, name, number, "approve", as_json)


@app.command()
@with_flags(client=service_flags)
def withdraw(name: Name, number: Number, client: Client, as_json: AsJson = False) -> None:
    """Take back the version in force, or a proposal."""
    _decide(client, name, number, "withdraw", as_json)


@app.command()
@with_flags(client=service_flags)
def pause(name: Name, client: Client, as_json: AsJson = False) -> None:
    """Stop the schedule. Updates and `replan` still work."""
    plans_display.show_plan(client.request("PATCH", path(name), {"paused": True}), as_json)


@app.command()
@with_flags(client=service_flags)
def resume(name: Name, client: Client, as_json: AsJson = False) -> None:
    """Start the schedule again, from its next slot."""
    plans_display.show_plan(client.request("PATCH", path(name), {"paused": False}), as_json)


@app.command()
@with_flags(client=service_flags)
def delete(name: Name, client: Client) -> None:
    """Delete a plan for good, with its updates and versions."""
    client.request("DELETE", path(name))
    write(f"Deleted {name}.")
