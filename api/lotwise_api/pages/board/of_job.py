"""A job's board. A pin there starts a what-if, and the job stays as it is."""

from functools import cached_property

from lotwise_api.http import context, submissions
from lotwise_api.http.errors import ApiError
from lotwise_api.http.schemas import LONGEST_LABEL
from lotwise_api.pages import replies, wording
from lotwise_api.pages.board.moves import Move
from lotwise_api.pages.board.shelf import Laid, laid_out
from lotwise_api.pages.board.source import Outcome, Source, has_plan, plant_of, priced
from lotwise_api.pages.jobs import kept
from lotwise_api.report.words import money, signed
from lotwise_workers.store.job import Job


class OfJob(Source):
    blueprint, section = "job_board", "Jobs"
    consequence = "The result is a what-if, and this plan stays as it is."

    def __init__(self, job_id: str) -> None:
        self._job = context.store().jobs.get(job_id)
        if not has_plan(self._job):
            raise ApiError(409, "A job has a board once it has ended with a plan.")
        self.place, self.title = {"job_id": job_id}, wording.title(self._job)
        self.home = replies.url("jobs.show", job_id=job_id)

    @cached_property
    def laid(self) -> Laid:
        return laid_out(self._job.id, self._lay_out)

    def _lay_out(self) -> Laid:
        result = context.store().jobs.result(self._job.id) or {}
        plant = plant_of(submissions.problem_of(self._job.id), result)
        comparison = result.get("comparison")
        if not comparison or comparison["cost"]["change"] is None:
            return Laid(plant, frozenset())
        changes = comparison.pop("changes")
        moved = [*changes["added"], *changes["removed"], *(x["after"] for x in changes["changed"])]
        return Laid(plant, frozenset(map(plant.key_of, moved)), comparison)

    def pin(self, move: Move) -> str:
        changes, label = {"pins": move.pins}, move.label[:LONGEST_LABEL]
        return self.url(replan=submissions.what_if(self._job.id, changes, label=label).job.id)

    def after(self, job: Job) -> str | None:
        if job.parent_id != self._job.id:
            raise ApiError(404, "That job is no what-if of this one.")
        return self.url(job_id=job.id, replan=None) if has_plan(job) else None

    def outcome(self) -> Outcome | None:
        if (comparison := self.laid.comparison) is None:
            return None
        cost, effect = comparison["cost"], comparison.get("effect")
        text = f"The plan costs {money(cost['after'])} against {money(cost['before'])}."
        if effect is None:
            return priced(self.laid, cost["change"], text)
        if rest := round(cost["change"] - effect, 2):
            text += f" Of the difference, {signed(money(rest))} comes from searching again."
        return priced(self.laid, effect, text)

    def undo(self, failed: Job | None) -> str | None:
        return self.url("undo") if not failed and self._parent else None

    @cached_property
    def _parent(self) -> Job | None:
        parent = kept(self._job.parent_id)
        return parent if parent and has_plan(parent) else None

    def take_back(self) -> str:
        if self._parent is None:
            raise ApiError(409, "The plan before this one is no longer kept.")
        return self.url(job_id=self._parent.id, replan=None)
