"""The first page: plan from a file, or from an example."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, request
from werkzeug.wrappers import Response

from lotwise_api import examples, tables
from lotwise_api.http import context, previews, submissions
from lotwise_api.http.errors import ApiError, outside_body
from lotwise_api.http.schemas import LONGEST_LABEL
from lotwise_api.http.uploads import Upload
from lotwise_api.pages import controls, preview, replies
from lotwise_api.tables.decode.json_files import is_json
from lotwise_solvers.errors import InvalidProblem
from lotwise_solvers.model import MODELS
from lotwise_solvers.options import Options

blueprint = Blueprint("upload", __name__)

_RECENT_JOBS = 5


@blueprint.get("/")
def form() -> Response:
    if not replies.may("upload.plan_file"):
        return replies.go(replies.url("plans.index"))
    return replies.page(
        "upload.html",
        controls=controls,
        time_limit=f"{min(Options.time_limit, context.settings().max_time_limit):g}",
        longest_label=LONGEST_LABEL,
        examples=examples.catalogue(),
        recent=context.store().jobs.list(limit=_RECENT_JOBS).items,
    )


def chosen_file() -> tuple[bytes, str]:
    if (file := request.files.get("file")) is None or not file.filename:
        raise ApiError(422, "Choose a file first.")
    return file.read(), file.filename


def _ask_for_costs(problem: Mapping[str, Any]) -> None:
    """A table without these would be planned all the same, but to no purpose."""
    items = problem.get("items", ())
    owners = {
        "setup_cost": [r for item in items for r in item.get("routes", ())],
        "holding_cost": items,
    }
    message = "The file gives none. Type one for all items, or 0 if there is no such cost."
    lacking = [
        name for name, each in owners.items() if items and not any(name in one for one in each)
    ]
    if lacking:
        raise InvalidProblem(outside_body(f"--set {name}", message) for name in lacking)


def _plan(upload: Upload) -> Response:
    reading = submissions.read(upload)
    if not is_json(upload.data, upload.filename):
        _ask_for_costs(reading.problem)
    job = submissions.submit_reading(upload, reading).job
    return replies.go(replies.url("jobs.show", job_id=job.id))


@blueprint.post("/jobs")
def plan_file() -> Response:
    data, filename = chosen_file()
    upload = Upload(
        data=data,
        filename=filename,
        read_options=controls.read_options(request.form),
        options=controls.solver_options(request.form) | {"explain": "explain" in request.form},
        label=(request.form.get("label", "").strip() or filename)[:LONGEST_LABEL],
    )
    return _plan(upload)


@blueprint.post("/preview")
def preview_file() -> Response:
    data, filename = chosen_file()
    chosen = controls.read_options(request.form)
    found = previews.preview_of(Upload(data=data, filename=filename, read_options=chosen))
    return replies.tell("preview.html", headline="Preview", preview=preview, chosen=chosen, **found)


def _example(name: str) -> examples.Example:
    found = (example for example in examples.catalogue() if example.name == name)
    return next(found, None) or abort(404)


@blueprint.post("/examples/<name>")
def plan_example(name: str) -> Response:
    example = _example(name)
    options = {"explain": True} | example.options
    if "time_limit" in options:
        options["time_limit"] = min(options["time_limit"], context.settings().max_time_limit)
    upload = Upload(
        data=example.read(),
        filename=example.file,
        read_options=tables.ReadOptions(set=example.set),
        options=options,
        label=example.title,
    )
    return _plan(upload)


@blueprint.get("/examples/<name>")
def example_file(name: str) -> Response:
    example = _example(name)
    return replies.attachment(example.read(), name, Path(example.file).suffix[1:])


@blueprint.get("/templates/<model>.xlsx")
def template(model: str) -> Response:
    if model not in MODELS:
        abort(404)
    return replies.attachment(tables.template(model), model, "xlsx")
