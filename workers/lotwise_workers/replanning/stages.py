"""Opening a window, and the master data of its periods, which more than one problem may give."""

import datetime
import math
from collections.abc import Sequence
from typing import Any

from lotwise_solvers.errors import shown
from lotwise_solvers.fields import Series
from lotwise_solvers.model import model_named
from lotwise_solvers.records import ById, Record, Records
from lotwise_solvers.statement import statement_of
from lotwise_workers.execution.work import CannotRun
from lotwise_workers.replanning.books.history import History, Json
from lotwise_workers.replanning.books.ledger import Ledger
from lotwise_workers.replanning.master import Master
from lotwise_workers.replanning.window import Window, few

# A list has no way to say "no limit" for some periods.
_NO_LIMIT = 1e12
# The ledger gives these, or they hold for the window as it opens.
_NOT_JOINED = (
    *("demand", "initial_inventory", "receipts", "initial_setup", "initial_setups"),
    *("expiring", "start", "periods", "previous"),
)


def open_window(
    master: Master,
    history: History,
    as_of: datetime.date,
    length: int,
    trail_from: float = math.inf,
) -> Window:
    outline = master.outline()
    first, last = master.calendar.period_of(as_of), outline.last_period(history.reach)
    if as_of.isoformat() < outline.opens:
        raise CannotRun(f"Cannot replan for {as_of}: the problem starts on {outline.opens}.")
    if first > last:
        raise CannotRun(
            f"Cannot replan for {as_of}: the forecast lets plans reach "
            f"{master.calendar.date_of(last)} at most. Post demand, or register a longer forecast."
        )
    ledger = Ledger(master.edition(), history, trail_from=trail_from)
    return Window(
        calendar=master.calendar,
        first=first,
        periods=min(length, last - first + 1),
        history=history,
        checkpoint=ledger.open(first),
        ledger=ledger,
    )


def cut_stages(stages: Sequence[Master], window: Window) -> Json:
    """The window's periods of problems that hold one after another, the first as it opens."""
    stop = window.first + window.periods
    stages = [stage for stage in stages if stage.since < stop]
    firsts = [window.first, *(stage.since for stage in stages[1:])]
    whole: Json = {}
    for stage, first, end in zip(stages, firsts, [*firsts[1:], stop], strict=True):
        part = stage.cut(first, end - first, window.notes)
        if not whole:
            whole = part
            continue
        whole = (joint := _Joint(stage, whole, part)).problem
        if joint.waiting:
            window.notes.append(
                f"Some fields hold for a whole window, so they change with the first replan from "
                f"{stage.calendar.date_of(first)} on: {few(list(joint.waiting))}."
            )
        if any(field.startswith("`components`") for field in joint.waiting):
            window.notes.append(
                "Until then nothing is made or ordered for the new `components`. Pin what must "
                "come in time, or give the new recipe a route with an id of its own."
            )
    return whole


def _fitted(series: Any, count: int) -> list[float]:
    values = series[:count] if isinstance(series, list) else [min(series, _NO_LIMIT)]
    return values + values[-1:] * (count - len(values))


class _Joint:
    """One problem that has the periods of ``early``, and then those of ``late``."""

    def __init__(self, master: Master, early: Json, late: Json) -> None:
        self._master, self._before, self._after = master, early["periods"], late["periods"]
        # The changes that cannot take effect inside a window.
        self.waiting: dict[str, None] = {}
        features = model_named(early["model"]).features
        self._needs = dict(pair for f in features for pair in getattr(f, "needs", {}).items())
        early, late = self._listed(early), self._listed(late)
        self.problem = self._record(early, late, master.stated.schema, "the problem")
        self.problem["periods"] = self._before + self._after

    def _listed(self, part: Json) -> Json:
        """With no calendar, and no pin that leaves its route to be understood."""
        stated = statement_of(part)
        key = stated.schema._declared_fields["pins"].key  # type: ignore[attr-defined]
        pins = [
            {**pin, **dict(zip(key, at, strict=True))} for at, pin in stated.table("pins").items()
        ]
        return stated.without_calendars() | ({"pins": pins} if pins else {})

    def _record(self, early: Json, late: Json, schema: Any, whose: str) -> Json:
        joined = dict(early)
        for name in early | late:
            field, old, new = schema._declared_fields[name], early.get(name), late.get(name)
            if name in _NOT_JOINED:
                continue
            if isinstance(field, Series):
                value = self._series(old, new, field, self._master.stated.tail(early))
            elif name == "down":
                value = [*(old or ()), *(period + self._before for period in new or ())]
            elif isinstance(field, Records) and (field.key == ("id",) or "period" in field.key):
                value = self._rows(name, old or [], new or [], field, whose)
            elif isinstance(field, Record) and old:
                value = self._record(old, new or old, field.nested, f"the {name}")
            elif isinstance(field, ById) and isinstance(field.value_field, Record):
                value = self._by_id(old or {}, new or {}, field.value_field.nested, whose)
            else:
                value = None
            if value is not None:
                joined[name] = value
            dropped = new is None and field.default is None and isinstance(field, Series | Record)
            differs = early.get(name, field.default) != late.get(name, field.default)
            if differs and (value is None or dropped):
                self.waiting[f"`{name}` of {whose}"] = None
        for name, needed in self._needs.items():
            if name in joined and needed not in joined:
                del joined[name]
        return joined

    def _series(self, old: Any, new: Any, field: Series, tail: int) -> Any:
        """Where being given is what counts, the early side says whether it is."""
        old, new = (field.default if each is None else each for each in (old, new))
        if old is None:
            return None
        new = old if new is None else new
        if old == new and not isinstance(old, list):
            return old
        return _fitted(old, self._before) + _fitted(new, self._after + tail)

    def _by_id(self, early: Json, late: Json, schema: Any, whose: str) -> Json:
        unused = {n: 0 for n, field in schema._declared_fields.items() if isinstance(field, Series)}
        return {
            name: self._record(early.get(name, unused), late.get(name, unused), schema, whose)
            for name in early | late
        }

    def _rows(self, table: str, old: list[Json], new: list[Json], field: Any, whose: str) -> Any:
        if "period" in field.key:
            return old + [row | {"period": row["period"] + self._before} for row in new]
        # Only a route may lack an id, and then it has its position.
        early, late = (
            {row.get("id", str(k)): {"id": str(k)} | row for k, row in enumerate(rows, 1)}
            for rows in (old, new)
        )
        if table == "piping_options" and late.keys() - early.keys():
            self.waiting["`piping_options`"] = None
            late = {name: late[name] for name in early if name in late}
        absent = self._master.absent
        return [
            self._record(
                early.get(name) or absent(table, late[name], self._before),
                late.get(name) or absent(table, early[name], self._after),
                field.inner.nested,
                whose if table == "routes" else shown(name),
            )
            for name in early | late
        ]
