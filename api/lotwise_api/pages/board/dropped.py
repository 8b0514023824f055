"""Why a version leaves a pin out. The version itself says only that it does."""

from lotwise_api.pages.board.plant import Json
from lotwise_api.report.timeline import Timeline
from lotwise_api.report.view import conflict_texts
from lotwise_solvers import loading
from lotwise_solvers.errors import pointer
from lotwise_solvers.validation import validate

# Each model's proofs of infeasibility that need no search.
_PROOFS = {
    "lot_sizing": ("lotwise_solvers.lot_sizing.presolve.conflicts", "evident_conflicts"),
    "line_schedule": ("lotwise_solvers.line_schedule.presolve.piping", "conflicts"),
}
_FIELDS = ("item", "route", "quantity", "line", "product")


def reasons(version: Json, timeline: Timeline) -> tuple[str, ...]:
    if not (rows := [row for row in version["relaxed"] if row["rule"] == "pin"]):
        return ()
    problem = {name: value for name, value in version["problem"].items() if name != "frozen"}
    pins = [
        {name: row[name] for name in _FIELDS if name in row}
        | {"period": timeline.period(row["date"])}
        for row in rows
    ]
    built = validate(problem | {"pins": [*pins, *problem.get("pins", ())]}).problem
    module, function = _PROOFS[problem["model"]]
    conflicts = getattr(loading.module(module), function)(built)
    texts = []
    for place, row in enumerate(rows):
        own = [x for x in conflicts if x.get("pin") == pointer("pins", place)]
        general = f"{row['message']} No plan keeps it along with the other pins and rules."
        texts += conflict_texts({"conflicts": own}, timeline) or [general]
    return tuple(texts)
