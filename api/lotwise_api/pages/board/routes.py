"""The same pages stand under a job and under a version."""

from collections.abc import Callable
from itertools import islice
from typing import Any

from flask import Blueprint, jsonify, request
from werkzeug.wrappers import Response

from lotwise_api.http import context, turns
from lotwise_api.http.errors import ApiError
from lotwise_api.pages import replies
from lotwise_api.pages.board import moves
from lotwise_api.pages.board.of_job import OfJob
from lotwise_api.pages.board.of_version import OfVersion
from lotwise_api.pages.board.plant import Plant, line_name
from lotwise_api.pages.board.source import Source
from lotwise_api.pages.board.window import MOST_LINES, SPANS, Window, ways_of
from lotwise_api.pages.board.work_lists import WorkLists

_MOST_NAMES = 20

_blueprint = Blueprint("board", __name__)


def install(pages: Blueprint) -> None:
    version = "/plans/<name>/versions/<int:number>"
    pages.register_blueprint(_blueprint, name=OfJob.blueprint, url_prefix="/jobs/<job_id>")
    pages.register_blueprint(_blueprint, name=OfVersion.blueprint, url_prefix=version)


def _source(place: dict[str, Any]) -> Source:
    return OfJob(**place) if "job_id" in place else OfVersion(**place)


@_blueprint.get("/board")
def show(**place: Any) -> Response:
    """With `replan`, the board stays in sight until that job has a plan to take its place."""
    source, jobs = _source(place), context.store().jobs
    replan = jobs.get(job_id) if (job_id := request.args.get("replan")) else None
    if replan and (following := source.after(replan)):
        return replies.go(following)
    waiting, outcome, undo = replan if replan and not replan.state.ended else None, None, None
    if not waiting:
        outcome = source.refusal(replan, jobs.result(replan.id)) if replan else source.outcome()
        undo = source.undo(replan)
    return replies.page(
        "board.html",
        source=source,
        window=Window(source.laid.plant, request.args, source.laid.moved),
        waiting=waiting,
        outcome=outcome,
        undo=undo,
        editable=not (waiting or source.locked) and replies.may(f"{source.blueprint}.pin"),
        line_name=line_name,
        spans=SPANS,
        most_lines=MOST_LINES,
    )


@_blueprint.get("/board/names")
def names(**place: Any) -> Response:
    """What a planner may mean by the text typed so far, and the ways to make each."""
    plant, text = _source(place).laid.plant, request.args.get("text", "")
    part = text.strip().casefold()
    found = islice((name for name in plant.ways if part in name.casefold()), _MOST_NAMES)
    exact = [name for name in (text, text.strip()) if name in plant.ways]
    return jsonify([[name, ways_of(plant, name)] for name in dict.fromkeys((*exact, *found))])


@_blueprint.get("/work-lists")
def work_lists(**place: Any) -> Response:
    source = _source(place)
    lists = WorkLists(source.laid.plant, request.args)
    return replies.page("work_lists.html", source=source, lists=lists, line_name=line_name)


def _replan(source: Source, read: Callable[[Plant, moves.Form], moves.Move]) -> Response:
    if source.locked:
        raise ApiError(409, source.locked)
    turns.take()
    return replies.go(source.pin(read(source.laid.plant, request.form)))


@_blueprint.post("/board/pin")
def pin(**place: Any) -> Response:
    return _replan(_source(place), moves.pinning)


@_blueprint.post("/board/unpin")
def unpin(**place: Any) -> Response:
    return _replan(_source(place), moves.unpinning)


@_blueprint.post("/board/undo")
def undo(**place: Any) -> Response:
    turns.take()
    return replies.go(_source(place).take_back())
