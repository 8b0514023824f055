"""From JSON to a problem that is ready to solve, or to every error at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lotwise_solvers.errors import Error, InvalidProblem, error, shown, suggestion
from lotwise_solvers.model import MODELS, Model, model_named
from lotwise_solvers.options import Options, load_options

# About 3 GB of arrays. The service sets a lower limit of its own.
MOST_CELLS = 50_000_000


@dataclass(frozen=True, kw_only=True)
class Validated:
    model: Model[Any, Any]
    problem: Any
    options: Options
    cells: int


def _model_of(raw: Any) -> Model[Any, Any]:
    if not isinstance(raw, Mapping):
        raise InvalidProblem([error([], f"A problem must be an object, not {shown(raw)}.")])
    name = raw.get("model")
    if isinstance(name, str) and name in MODELS:
        return model_named(name)
    cause = f"Cannot be {shown(name)}." if "model" in raw else "This field is required."
    raise InvalidProblem([error(["model"], f"{cause} {suggestion(name, MODELS)}")])


def too_large(cells: str, most_cells: int, limit_origin: str) -> InvalidProblem:
    size = f"The problem has {cells} cells once its series are expanded"
    remedy = f"{limit_origin} Plan fewer periods, or split the plant.".lstrip()
    return InvalidProblem([error([], f"{size}, and the limit is {most_cells:,}. {remedy}")])


def _build(model: Model[Any, Any], raw: Any, most_cells: int, origin: str) -> tuple[Any, int]:
    loaded = model.load(raw)
    cells = model.size(loaded)
    if cells > most_cells:
        raise too_large(f"{cells:,}", most_cells, origin)
    return model.build(loaded), cells


def _option_faults(model: Model[Any, Any], problem: Any, options: Options) -> list[Error]:
    faults, at = [], ["options", "method"]
    if options.window is not None and model.windows is None:
        faults.append(error(["options", "window"], f"{model.name} has no periods to roll over."))
    if options.method == "auto":
        if problem is not None and (reason := model.unsupported("auto", problem)):
            faults.append(error(at, f"No method fits, not even {model.methods[-1]}: {reason}."))
        return faults
    if options.method not in model.methods:
        hint = suggestion(options.method, ("auto", *model.methods))
        faults.append(error(at, f"{model.name} has no method {shown(options.method)}. {hint}"))
    elif problem is not None:
        if options.window is not None and model.windows and options.window < problem.periods:
            # A method that is too slow for the horizon may still take a window of it.
            problem = model.windows.cut(problem, model.windows.blank(problem), 0, options.window)
        if reason := model.misfit(options.method, problem):
            faults.append(error(at, f"{options.method} does not fit: {reason}. Use `auto`."))
    return faults


def validate(
    raw: Any, options: Any = None, *, most_cells: int = MOST_CELLS, limit_origin: str = ""
) -> Validated:
    """Pointers of the problem's errors start at its root, and those of the options at /options."""
    faults: list[Error] = []
    model, problem, cells, chosen = None, None, 0, Options()
    try:
        model = _model_of(raw)
        problem, cells = _build(model, raw, most_cells, limit_origin)
    except InvalidProblem as invalid:
        faults += invalid.errors
    try:
        chosen = chosen if options is None else load_options(options)
    except InvalidProblem as invalid:
        faults += invalid.errors
    if model is not None:
        faults += _option_faults(model, problem, chosen)
    if faults or model is None:
        raise InvalidProblem(faults)
    return Validated(model=model, problem=problem, options=chosen, cells=cells)
