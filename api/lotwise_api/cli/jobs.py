"""`lotwise submit`, `jobs` and `cancel`."""

from datetime import datetime
from itertools import islice
from typing import Annotated, Any

import typer

from lotwise_api.cli import files
from lotwise_api.cli.failures import Failure, errors_in
from lotwise_api.cli.flags import (
    AsJson,
    Out,
    ProblemFile,
    service_flags,
    solver_flags,
    table_flags,
    with_flags,
)
from lotwise_api.cli.following import follow, show_outcome
from lotwise_api.cli.listen import Secret
from lotwise_api.cli.terminal import money, say, write, write_json, write_table
from lotwise_api.client import Client, Job
from lotwise_api.tables import ReadOptions


@with_flags(options=solver_flags, reading_options=table_flags, client=service_flags)
def submit(
    file: ProblemFile,
    options: dict[str, Any],
    reading_options: ReadOptions,
    client: Client,
    label: Annotated[str | None, typer.Option(help="A name for the job (the file's).")] = None,
    wait: Annotated[bool, typer.Option(help="Follow the job, or only print its id.")] = True,
    webhook: Annotated[str | None, typer.Option(metavar="URL", help="Call at the end.")] = None,
    secret: Secret = None,
    idempotency_key: Annotated[
        str | None, typer.Option(metavar="KEY", help="The same key gives the same job.")
    ] = None,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Send a problem to the service, follow the job, and print the plan.

    Ctrl-C leaves the job running.
    """
    if webhook and not secret:
        raise Failure("--webhook needs --secret to sign with. `lotwise listen` makes one.")
    if out and not wait:
        raise Failure("--out needs the result. Drop --no-wait, or later use `lotwise jobs ID`.")
    files.check_outputs(out, file)
    reading = files.read_file(file, reading_options)
    with errors_in(file, reading):
        job = client.submit(
            reading.problem,
            options,
            label=file.name if label is None and file.name != "-" else label,
            webhook={"url": webhook, "secret": secret} if webhook and secret else None,
            idempotency_key=idempotency_key,
        )
    if wait:
        say(f"Submitted {job['id']}.")
        show_outcome(client, follow(client, job["id"]), as_json=as_json, out=out)
    elif as_json:
        write_json(job)
    else:
        write(job["id"])


def _row(job: Job) -> list[Any]:
    created = datetime.fromisoformat(job["created_at"]).astimezone()
    outcome = job["error"] or (job["summary"] or {}).get("status")
    if job["state"] == "running":
        outcome = f"{job['progress']['fraction']:.0%}"
    cost = money(job["progress"]["cost"])
    return [job["id"], f"{created:%Y-%m-%d %H:%M}", job["label"], job["state"], cost, outcome]


@with_flags(client=service_flags)
def jobs(
    client: Client,
    job_id: Annotated[
        str | None, typer.Argument(metavar="ID", help="Follow this job and print its plan.")
    ] = None,
    state: Annotated[
        str | None, typer.Option(help="queued, running, succeeded, failed or cancelled.")
    ] = None,
    label: Annotated[str | None, typer.Option(help="Only jobs with this label.")] = None,
    limit: Annotated[int, typer.Option(min=1, help="How many to list.")] = 20,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """List the newest jobs, or show one."""
    if job_id is not None:
        files.check_outputs(out)
        show_outcome(client, follow(client, client.job(job_id)["id"]), as_json=as_json, out=out)
        return
    if out:
        raise Failure("--out writes one job's result. Give that job's id.")
    listed = list(islice(client.jobs(state=state, label=label), limit))
    if as_json:
        write_json(listed)
    elif listed:
        header = ["Job", "Created", "Label", "State", "Cost", "Outcome"]
        write_table(header, map(_row, listed), right=["Cost"])
    else:
        say("There are no such jobs." if state or label else "There are no jobs yet.")


@with_flags(client=service_flags)
def cancel(
    job_id: Annotated[str, typer.Argument(metavar="ID")], client: Client, as_json: AsJson = False
) -> None:
    """Stop a job. It keeps its best plan."""
    job = client.wait(client.cancel(job_id)["id"])
    if as_json:
        write_json(job)
    elif job["state"] != "cancelled":
        write(f"Job {job['id']} had already {job['state']}.")
    elif (cost := job["progress"]["cost"]) is None:
        write(f"Job {job['id']} is cancelled. It had no plan yet.")
    else:
        write(f"Job {job['id']} is cancelled. Its best plan costs {money(cost)}.")
