"""What a board needs of the job or the version that it shows."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from flask import request

from lotwise_api.http.errors import ApiError
from lotwise_api.pages import replies
from lotwise_api.pages.board.moves import Move
from lotwise_api.pages.board.plant import PLANTS, Json, Plant
from lotwise_api.pages.board.shelf import Laid
from lotwise_api.report import words
from lotwise_api.report.view import conflict_texts
from lotwise_workers.store.job import Job, State

# The parts of an address that say what is in view, and which replan is awaited. Links keep them.
_IN_VIEW = ("from", "span", "line", "top", "skip", "find", "replan")


class Outcome(NamedTuple):
    """What came of the planner's last pin."""

    tone: str
    headline: str
    text: str
    reasons: Sequence[str] = ()


def in_view() -> dict[str, str]:
    return {name: request.args[name] for name in _IN_VIEW if request.args.get(name)}


def has_plan(job: Job) -> bool:
    return job.state.ended and job.summary is not None and job.summary["cost"] is not None


def plant_of(problem: Json, result: Json) -> Plant:
    if result["model"] not in PLANTS:
        raise ApiError(409, "Batch counts have no lines or periods, and so no board.")
    return PLANTS[result["model"]](problem, result)


def priced(laid: Laid, change: float, text: str) -> Outcome:
    others = len(laid.moved - laid.plant.pins.keys())
    if others:
        text += f" Apart from pins, {words.count_of(others, laid.plant.lot)} changed."
    if not (change := round(change, 2)):
        return Outcome("info", "Your change costs nothing.", text)
    size = words.money(abs(change))
    if change > 0:
        return Outcome("warn", f"Your change costs {size} more.", text)
    return Outcome("good", f"With your change, the plan costs {size} less.", text)


class Source:
    """``place`` is the part of the address that names it."""

    blueprint: str
    section: str
    place: dict[str, Any]
    title: str
    home: str
    # What pressing the button does, and why there is no such button, if there is none.
    consequence: str
    locked: str = ""

    @cached_property
    def laid(self) -> Laid:
        raise NotImplementedError

    def pin(self, move: Move) -> str:
        """Start a replan. Returns the address at which to wait for it."""
        raise NotImplementedError

    def after(self, job: Job) -> str | None:
        """The board that a replan has made, if it has. Raises for another plan's job."""
        raise NotImplementedError

    def outcome(self) -> Outcome | None:
        """What sets this plan apart from the one that it was pinned from."""
        raise NotImplementedError

    def undo(self, failed: Job | None) -> str | None:
        """Where to post to take the last pin back."""
        raise NotImplementedError

    def take_back(self) -> str:
        """Returns the address of the board as it was."""
        raise NotImplementedError

    def url(self, view: str = "show", **changes: Any) -> str:
        return replies.url(f"{self.blueprint}.{view}", **self.place | self.query() | changes)

    def query(self) -> dict[str, str]:
        return in_view()

    def refusal(self, job: Job, result: Json | None) -> Outcome:
        stays = "The board shows the plan as it was."
        if result and result["status"] == "infeasible":
            reasons = conflict_texts(result, self.laid.plant.timeline)
            return Outcome("bad", "This pin cannot be kept.", f"{stays} In its way:", reasons)
        why = "It was stopped." if job.state is State.CANCELLED else "None was found in time."
        return Outcome("bad", "The replan gave no plan.", f"{job.error or why} {stays}")
