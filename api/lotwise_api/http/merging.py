"""JSON merge patch (RFC 7396), except that the rows of a table merge by their declared key."""

from collections.abc import Iterator
from typing import Any

from marshmallow import fields

from lotwise_api.http.expiring import fit_dates
from lotwise_solvers.crosschecks import records
from lotwise_solvers.errors import Error, InvalidProblem, error, pointer, shown, suggestion
from lotwise_solvers.records import Record, Records
from lotwise_solvers.statement import Key, rivals, statement_of

Path = tuple[str | int, ...]
Json = dict[str, Any]
# A change to one row: its position in the request, and the row's name.
Named = tuple[int, Any, Json]

_MOST_REMARKS = 100
_BY_ID = ("id",)


def _schema(record: Record) -> Any:
    return record.nested


def _inner(field: Any, name: str) -> Any:
    """The declaration of a part of an object. What is not declared is left for validation."""
    if isinstance(field, fields.Dict):
        return field.value_field
    return _schema(field)._declared_fields.get(name) if isinstance(field, Record) else None


class Merge:
    """``problem`` is the valid problem ``base`` with the changes made. Neither is altered.

    ``notes`` name the entries that were added, since a mistyped id adds one too, and the fields
    that others have replaced.
    """

    def __init__(self, base: Json, changes: Json) -> None:
        self._stated = statement_of(base)
        self._faults: list[Error] = []
        self._remarks: dict[str, str] = {}
        # Where in the request each changed part of the problem came from.
        self._sources: dict[str, str] = {}
        self.problem = self._merge(base, changes, Record(self._stated.schema), (), ("changes",))
        if faults := self._faults or list(self._stray_items(base)):
            raise InvalidProblem(faults)

    def _stray_items(self, base: Json) -> Iterator[Error]:
        """A new item that has no routes and goes into nothing is valid, but is a mistyped id."""
        if not (known := dict.fromkeys(item["id"] for item in base.get("items", ()))):
            return
        items = list(records(self.problem, "items"))
        bills = (r.get("components") for _, item in items for _, r in records(item, "routes"))
        meant = set(known).union(*(bill for bill in bills if isinstance(bill, dict)))
        strays = [(at, i) for at, i in items if "routes" not in i and i["id"] not in meant]
        for at, item in strays[:_MOST_REMARKS]:
            message = (
                f"No item is {shown(item['id'])}. {suggestion(item['id'], known)} "
                "To add it, give its `routes`, which may be empty."
            )
            yield {"pointer": self._sources[pointer(*at)], "message": message}

    @property
    def notes(self) -> list[str]:
        return list(self._remarks.values())

    def locate(self, fault: Error) -> Error:
        """Point a fault under /problem at the nearest change."""
        if not fault["pointer"].startswith("/problem"):
            return fault
        inside = nearest = fault["pointer"].removeprefix("/problem")
        while nearest not in self._sources:
            nearest = nearest.rpartition("/")[0]
        source, rest = self._sources[nearest], inside[len(nearest) :]
        if not rest or source.endswith("/"):
            return fault | {"pointer": source.removesuffix("/") + rest}
        message = f"{fault['message']} {self._remarks.get(source, '')}".rstrip()
        return {"pointer": source, "message": message, "place": f"{inside} of the changed problem"}

    def _merge(self, base: Any, change: Any, field: Any, at: Path, source: Path) -> Any:
        self._sources[pointer(*at)] = pointer(*source)
        if isinstance(change, dict):
            return self._merge_object(base, change, field, at, source)
        if isinstance(change, list) and isinstance(field, Records) and _merges(base, field, at):
            return self._merge_rows(base or [], change, field, at, source)
        # A value that was taken whole has the same inner paths in both documents.
        self._sources[pointer(*at)] += "/"
        return change

    def _merge_object(self, base: Any, change: Json, field: Any, at: Path, source: Path) -> Json:
        merged = dict(base) if isinstance(base, dict) else {}
        for name, value in change.items():
            inner = _inner(field, name)
            merged[name] = self._merge(merged.get(name), value, inner, (*at, name), (*source, name))
            # Where null is a value, as in a pin that keeps a line idle, it stays.
            if value is None and not (inner and inner.allow_none):
                del merged[name]
            elif inner and isinstance(field, Record):
                self._displace(merged, change, field.nested, (*source, name))
        dated = (
            _inner(field, "shelf_life") and isinstance(field, Record) and "expiring" not in change
        )
        if dated and fit_dates(merged) and len(self._remarks) < _MOST_REMARKS:
            now = merged.get("expiring", "left out")
            note = f"The `expiring` of {shown(merged.get('id'))} is now {now}, to fit the change."
            self._remarks[pointer(*source, "expiring")] = note
        return merged

    def _displace(self, merged: Json, change: Json, schema: Any, source: Path) -> None:
        """Drop what the field at ``source`` takes the place of, unless the change gives both."""
        for rival in rivals(schema, str(source[-1])):
            if rival in merged and rival not in change:
                del merged[rival]
                if len(self._remarks) < _MOST_REMARKS:
                    whose = f" of {shown(merged['id'])}" if "id" in merged else ""
                    note = f"`{source[-1]}` takes the place of the `{rival}`{whose}."
                    self._remarks[pointer(*source)] = note

    def _merge_rows(
        self, base: list[Json], changes: list[Any], table: Records, at: Path, source: Path
    ) -> list[Json]:
        by_id = table.key == _BY_ID
        rows: dict[Any, Any] = {
            row.get("id", str(n)) if by_id else self._stated.key_of(row, table.key): row
            for n, row in enumerate(base, 1)
        }
        named = list(self._named(changes, list(rows), table, source))
        for position, name, change in named:
            if change.get("remove") is True and rows.pop(name, None) is None:
                message = f"There is no {_spoken(name, table)} to remove."
                self._faults.append(error((*source, position), message))
        places = {name: place for place, name in enumerate(rows)}
        for position, name, change in named:
            if change.get("remove") is not True:
                if by_id and name not in rows and len(self._remarks) < _MOST_REMARKS:
                    self._remarks[pointer(*source, position)] = (
                        f"{shown(name)} is not in `{at[-1]}`, so it is added. "
                        + suggestion(name, rows)
                    )
                place = places.setdefault(name, len(places))
                rows[name] = self._merge(
                    rows.get(name), change, table.inner, (*at, place), (*source, position)
                )
        # A route that is known by its position keeps that name when it moves.
        return [
            row if not by_id or "id" in row or name == str(n) else {"id": name, **row}
            for n, (name, row) in enumerate(rows.items(), 1)
        ]

    def _named(
        self, changes: list[Any], known: list[Any], table: Records, source: Path
    ) -> Iterator[Named]:
        for position, change in enumerate(changes):
            if len(self._faults) >= _MOST_REMARKS:
                return
            if not isinstance(change, dict):
                parts = "an `id`" if table.key == _BY_ID else ", ".join(f"`{k}`" for k in table.key)
                message = f"Must be an object with {parts}, not {shown(change)}."
                self._faults.append(error((*source, position), message))
            elif table.key != _BY_ID:
                if odd := [k for k in table.key if isinstance(change.get(k), list | dict | bool)]:
                    message = f"Cannot be {shown(change[odd[0]])}. Name one row at a time."
                    self._faults.append(error((*source, position, odd[0]), message))
                else:
                    yield position, self._stated.key_of(change, table.key), change
            elif "id" not in change and not _inner(table.inner, "id").required:
                name = known[position] if position < len(known) else str(position + 1)
                yield position, name, change
            elif isinstance(change.get("id"), str):
                yield position, change["id"], change
            else:
                message = "Give the id, as text, of the entry to change or add."
                self._faults.append(error((*source, position, "id"), message))


def _merges(base: Any, table: Records, at: Path) -> bool:
    """The lists inside `frozen` and `previous` make up one plan, which is given whole."""
    if len(at) > 1 and isinstance(at[-2], str):
        return False
    if table.key == _BY_ID:
        return bool(base) and isinstance(base, list) and _inner(table.inner, "id") is not None
    return bool(table.key) and isinstance(base, list | None)


def _spoken(name: str | Key, table: Records) -> str:
    if isinstance(name, str):
        return shown(name)
    parts = (f"{part} {shown(value)}" for part, value in zip(table.key, name, strict=True))
    return f"{table.row or 'row'} with {', '.join(parts)}"
