"""How to solve: the options of `solve`, which are also those of a job."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from lotwise_solvers.crosschecks import load, whole
from lotwise_solvers.errors import Error, error
from lotwise_solvers.fields import Flag, Id, Number, Whole
from lotwise_solvers.records import StrictSchema


@dataclass(frozen=True, kw_only=True)
class Options:
    method: str = "auto"
    time_limit: float = 10.0
    gap: float = 0.0
    seed: int = 0
    max_iterations: int | None = None
    window: int | None = None
    step: int | None = None
    lookahead: int | None = None
    alternatives: int = 3
    explain: bool = False


class OptionsSchema(StrictSchema):
    method = Id(default=Options.method, help="A method by name, or `auto` for the best that fits.")
    time_limit = Number(
        positive=True, maximum=1e9, default=Options.time_limit, help="Seconds for the whole solve."
    )
    gap = Number(maximum=1, default=Options.gap, help="Stop at this proven gap: 0.01 is 1%.")
    seed = Whole(default=Options.seed, help="The seed of the search.")
    max_iterations = Whole(allow_none=True, help="With a seed, this gives a repeatable plan.")
    window = Whole(minimum=1, allow_none=True, help="Roll: plan this many periods in each cycle.")
    step = Whole(
        minimum=1, allow_none=True, help="The periods to keep of each window. Without it, all."
    )
    lookahead = Whole(
        allow_none=True,
        help="The periods past a window that a cycle takes into account. Without it the solver "
        "chooses, except that priority_dp takes 0.",
    )
    alternatives = Whole(
        minimum=1, maximum=100, default=Options.alternatives, help="Branches a day in priority_dp."
    )
    explain = Flag(default=Options.explain, help="Add the method's own tables to the result.")


_SCHEMA = OptionsSchema()


def _rolling_faults(raw: Any) -> Iterator[Error]:
    if not isinstance(raw, Mapping):
        return
    if raw.get("window") is None:
        for name, least in (("step", 1), ("lookahead", 0)):
            if whole(raw.get(name), least) is not None:
                yield error(["options", name], "Needs `window`, the periods to plan in each cycle.")
    elif (step := whole(raw.get("step"), 1)) and step > (whole(raw["window"], 1) or step):
        yield error(["options", "step"], f"Must be at most the window, but is {step}.")


def load_options(raw: Any) -> Options:
    return Options(**load(_SCHEMA, raw, _rolling_faults(raw), at=("options",)))
