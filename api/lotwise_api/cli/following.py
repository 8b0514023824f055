"""Following a job on the service to its end."""

from collections.abc import Iterable
from pathlib import Path

import typer

from lotwise_api.cli import files
from lotwise_api.cli.display import show_result
from lotwise_api.cli.failures import NO_PLAN, Failure
from lotwise_api.cli.progress import progress_display
from lotwise_api.cli.terminal import say
from lotwise_api.client import Client, Job


def follow(client: Client, job_id: str) -> Job:
    """Show progress until the job ends. Ctrl-C leaves it running."""
    try:
        with progress_display() as show:
            return client.wait(job_id, on_progress=lambda job: show(job["progress"]))
    except KeyboardInterrupt:
        say(f"The job goes on. Follow it with `lotwise jobs {job_id}`, or use `lotwise cancel`.")
        raise


def show_outcome(
    client: Client, job: Job, *, as_json: bool = False, out: Iterable[Path] | None = None
) -> None:
    """Print and save an ended job's result, and exit with 1 if it has no plan."""
    if job["state"] != "succeeded":
        ending = f"failed: {job['error']}" if job["state"] == "failed" else "was cancelled."
        if job["summary"] is None:
            raise Failure(f"Job {job['id']} {ending}", NO_PLAN)
        say(f"Job {job['id']} {ending} This is the best that it had found.")
    result = client.result(job["id"])
    for target in out or ():
        files.write_file(target, client.download(job["id"], files.format_of(target)))
    show_result(result, as_json=as_json)
    if result["plan"] is None:
        raise typer.Exit(NO_PLAN)
