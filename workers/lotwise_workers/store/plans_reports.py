"""The updates of standing plans."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from lotwise_workers.store.database import Access, Database, key
from lotwise_workers.store.encoding import plain, squeeze, to_json, unpack
from lotwise_workers.store.plan import Json, PlanRecord, Report
from lotwise_workers.store.plans import Overtaken

StoredSubject = tuple[Any, ...]


class Row(NamedTuple):
    """A value to store. None takes the report back."""

    period: int
    subject: StoredSubject
    value: Any
    date: str
    # The subject is in one period only, and leaves the one in which it was.
    moves: bool


class Clearing(NamedTuple):
    """From period ``first`` on, the subjects are 0 wherever the request does not name them."""

    kind: str
    first: int
    subjects: list[StoredSubject]


class Receipt(NamedTuple):
    changed: int
    # The values that replaced one for another day of the same period.
    redated: int


def by_subject(flat: Iterable[bytes]) -> dict[StoredSubject, Any]:
    subjects_and_values = iter(json.loads(b"[" + b",".join(flat) + b"]"))
    return {tuple(subject): next(subjects_and_values) for subject in subjects_and_values}


def _unsealed(sealed: bytes) -> list[str]:
    return unpack(sealed[1:])


def reports_of(period: bytes | list[bytes]) -> dict[StoredSubject, Report]:
    """The reply of the prelude's ``reports_in``."""
    flat = map(str.encode, _unsealed(period)) if isinstance(period, bytes) else period
    return {
        subject: Report(*stored) if isinstance(stored, list) else Report(stored)
        for subject, stored in by_subject(flat).items()
    }


class Reports:
    def __init__(self, database: Database) -> None:
        self._database = database

    def _run(self, function: str, access: Access, *given: Any) -> Any:
        return self._database.script("plans_reports", function, access)(*given)

    def write(
        self,
        seen: PlanRecord,
        rows: Sequence[Row],
        *,
        reach: int | None,
        clearing: Clearing | None,
        notices: list[str],
        by: str | None,
    ) -> Receipt:
        """All at once. ``reach`` is the last period whose demand the rows set."""
        given: Json = {
            "rows": [
                [str(row.period), to_json(row.subject), to_json(row.value), row.date, row.moves]
                for row in rows
            ],
            "reach": "" if reach is None else str(reach),
            "notices": list(map(plain, notices)),
            "by": to_json(by),
        }
        if clearing:
            subjects = list(map(to_json, clearing.subjects))
            first = str(clearing.first)
            given["replace"] = {"kind": clearing.kind, "first": first, "subjects": subjects}
        request = to_json(given)
        while reply := self._run("report", "add", seen.name, seen.id, request):
            if reply[0] != b"sealed":
                return Receipt(*reply)
            for period in reply[1]:
                if isinstance(sealed := self._run("reports_in", "read", seen.id, period), bytes):
                    self._run("unseal", "add", seen.id, period, sealed, to_json(_unsealed(sealed)))
        raise Overtaken

    def seal(self, plan: PlanRecord, before: int) -> None:
        """Compress the past periods, which seldom change. One that does is unsealed for it."""
        for period, revision in self._run("open_periods", "read", plan.id, before):
            if isinstance(flat := self._run("reports_in", "read", plan.id, period), list):
                packed = squeeze(to_json([text.decode() for text in flat]))
                self._run("seal", "update", plan.id, period, revision, packed)

    def read(
        self, plan: PlanRecord, first: float, last: float
    ) -> Iterator[tuple[int, dict[StoredSubject, Report]]]:
        """The reports of each period from ``first`` to ``last``, fetched as they are needed."""
        touched = self._database.call("ZRANGE", key("plans", plan.id, "touched"), 0, -1)
        for period in sorted(map(int, touched)):
            if first <= period <= last:
                yield period, reports_of(self._run("reports_in", "read", plan.id, period))
