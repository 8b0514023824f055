"""What a plant registers: a problem, and the terms on which it is replanned."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSimError
from marshmallow import ValidationError, fields

from lotwise_solvers import crosschecks
from lotwise_solvers.errors import Error, InvalidProblem, error, shown
from lotwise_solvers.fields import MESSAGES, Choice, Flag, Id, IsoDate, Number, Whole
from lotwise_solvers.options import load_options
from lotwise_solvers.periods import Calendar
from lotwise_solvers.records import StrictSchema
from lotwise_solvers.validation import validate
from lotwise_workers.replanning.books.history import History, Json
from lotwise_workers.replanning.lines import LineMaster
from lotwise_workers.replanning.lots import LotMaster
from lotwise_workers.replanning.master import Lineage, Master, Outline
from lotwise_workers.replanning.slots import next_slot
from lotwise_workers.replanning.stages import open_window
from lotwise_workers.settings import Settings
from lotwise_workers.sizing import size_limit
from lotwise_workers.store.plan import PlanRecord

LONGEST_NAME = 100
_MASTERS: dict[str, type[Master]] = {"lot_sizing": LotMaster, "line_schedule": LineMaster}


def master_of(
    problem: Json, calendar: Calendar | None = None, lineage: Json | None = None
) -> Master:
    return _MASTERS[problem["model"]](problem, calendar, Lineage(**lineage or {}))


def registered(plan: PlanRecord, problem: Json) -> Master:
    outline = Outline(**plan.outline)
    return master_of(problem, outline.calendar, outline.lineage)


@dataclass(frozen=True, kw_only=True)
class Terms:
    window: int
    freeze: int = 0
    cron: str | None = None
    timezone: str = "UTC"
    paused: bool = False
    options: Json = field(default_factory=dict)
    keep_versions: int | None = None
    change_cost: float | str = "auto"
    when_short: str = "fail"
    approval: bool = False

    @property
    def schedule(self) -> tuple[str, str] | None:
        return (self.cron, self.timezone) if self.cron and not self.paused else None

    def clock_at(self, moment: datetime.datetime) -> datetime.datetime:
        """The plant's time. A moment without an offset is on the plant's clock already."""
        local = moment.astimezone(ZoneInfo(self.timezone)) if moment.tzinfo else moment
        return local.replace(tzinfo=None)

    def date_at(self, moment: datetime.datetime) -> datetime.date:
        return self.clock_at(moment).date()


def _check_cron(cron: str) -> None:
    example = "Give minute, hour, day, month and weekday, such as `30 2 * * *` for 02:30 each day."
    if len(cron.split()) != 5 or len(cron) > 500:
        raise ValidationError(f"Cannot be {shown(cron)}. {example}")
    try:
        slot = next_slot(cron, "UTC", datetime.datetime.now(datetime.UTC))
    except (CronSimError, TypeError) as fault:
        cause = str(fault).lower() if isinstance(fault, CronSimError) else "bad range"
        raise ValidationError(f"Cannot be {shown(cron)}: {cause}. {example}") from None
    if slot is None:
        raise ValidationError(f"{shown(cron)} never fires. {example}")


@cache
def _zones() -> dict[str, str]:
    """Each zone by its name and by its city, in lower case."""
    names = sorted(available_timezones() - {"localtime", "Factory"})
    return {name.rpartition("/")[2].lower(): name for name in names} | {n.lower(): n for n in names}


def _check_timezone(name: str) -> None:
    if _zones().get(name.lower()) != name:
        nearest = get_close_matches(name[:60].lower(), _zones(), n=1, cutoff=0.75)
        hint = f"Did you mean {_zones()[nearest[0]]!r}?" if nearest else "Give an IANA name."
        raise ValidationError(f"No time zone is {shown(name)}. {hint}")


def _about(text: str) -> dict[str, str]:
    return {"description": text}


class _ChangeCost(Number):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.json_schema = {"oneOf": [self.json_schema, {"type": "string", "enum": ["auto"]}]}

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        if not isinstance(value, str):
            cost = super()._deserialize(value)
            return int(cost) if cost.is_integer() else cost
        if value != "auto":
            raise ValidationError(f"Must be a number or `auto`, not {shown(value)}.")
        return value


class DefinitionSchema(StrictSchema):
    problem = fields.Raw(required=True, error_messages={**MESSAGES})
    window = Whole(
        required=True, minimum=1, maximum=100_000, metadata=_about("Periods that a replan covers.")
    )
    freeze = Whole(metadata=_about("The first periods of the window, which do not change."))
    cron = Id(allow_none=True, validate=_check_cron, metadata=_about("When to replan."))
    timezone = Id(validate=_check_timezone, metadata=_about("An IANA name. UTC if absent."))
    paused = Flag(metadata=_about("Stops the schedule."))
    options = fields.Raw(allow_none=True)
    keep_versions = Whole(
        allow_none=True, minimum=1, metadata=_about("Older ones are deleted. All if absent.")
    )
    change_cost = _ChangeCost(
        metadata=_about("For each lot or run that the version in force lacks. `auto` if absent.")
    )
    when_short = Choice(
        "fail", "publish", metadata=_about("Whether to publish a plan that must break a rule.")
    )
    approval = Flag(metadata=_about("A replan only proposes its version."))
    effective = IsoDate(
        allow_none=True, metadata=_about("The date from which `problem` holds. It may lie ahead.")
    )


_SCHEMA = DefinitionSchema()


def name_faults(name: str) -> Iterator[Error]:
    fits = 0 < len(name) <= LONGEST_NAME and name.isprintable() and name == name.strip()
    if not fits or "/" in name or name in (".", ".."):
        message = (
            f"A plan cannot be called {shown(name)}. Use up to {LONGEST_NAME} printable "
            "characters, with no slash, and no space at either end."
        )
        yield error([], message) | {"place": "The plan's name"}


def _term_faults(raw: Mapping[str, Any], settings: Settings) -> Iterator[Error]:
    window, freeze = crosschecks.whole(raw.get("window"), 1), crosschecks.whole(raw.get("freeze"))
    if window and freeze and freeze > window:
        yield error(["freeze"], f"Is {freeze}, but the window has only {window} periods.")
    try:
        options = load_options({} if raw.get("options") is None else raw["options"])
    except InvalidProblem as invalid:
        yield from invalid.errors
        return
    if "time_limit" in (raw.get("options") or ()) and options.time_limit > settings.max_time_limit:
        message = f"Must be at most {settings.max_time_limit:g}. LOTWISE_MAX_TIME_LIMIT sets that."
        yield error(["options", "time_limit"], message)


def _problem_faults(problem: Any, settings: Settings) -> Iterator[Error]:
    if isinstance(problem, Mapping) and problem.get("model") == "batch_count":
        message = "batch_count has no periods to replan. Use lot_sizing or line_schedule."
        yield error(["problem", "model"], message)
        return
    if isinstance(problem, Mapping) and "start" not in problem:
        yield error(["problem", "start"], "A standing plan needs the date of period 1.")
    try:
        calendar = size_limit(settings).validate(problem).problem.calendar
    except InvalidProblem as invalid:
        yield from (each | {"pointer": "/problem" + each["pointer"]} for each in invalid.errors)
        return
    # Otherwise a window that opens in February would have other months than the plan.
    if calendar and calendar.bucket == "month" and calendar.start.day > 28:
        yield error(["problem", "start"], "Monthly periods must start on day 1 to 28.")


def read_terms(raw: Any, settings: Settings, *, with_problem: bool = True) -> Terms:
    """Raises `InvalidProblem` with every fault of a definition."""
    faults: list[Error] = []
    if isinstance(raw, Mapping):
        faults += _term_faults(raw, settings)
        if not with_problem:
            raw = {**raw, "problem": {}}
        elif raw.get("problem") is not None:
            faults += _problem_faults(raw["problem"], settings)
    loaded = crosschecks.load(_SCHEMA, raw, faults)
    loaded |= {"problem": None, "effective": None}
    return Terms(**{name: value for name, value in loaded.items() if value is not None})


def window_cells(problem: Json, terms: Terms) -> int:
    """The size of the first window. Raises `InvalidProblem` if the options do not fit it."""
    master = master_of(problem)
    window = open_window(master, History(), master.start, terms.window)
    cut = master.cut(window.first, window.periods, [])
    return validate(master.problem_in(window, cut), terms.options).cells
