"""`--set FIELD=VALUE`: values for the fields that a file lacks."""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from marshmallow import ValidationError, fields

from lotwise_api.tables.cells.amounts import Amounts, meanings
from lotwise_api.tables.cells.headings import FIELD_KEYS, RESOURCE_FIELDS, USE_FIELDS, key
from lotwise_api.tables.cells.text import counted
from lotwise_api.tables.cells.values import value_of
from lotwise_api.tables.faults import Faults, Unreadable, refuse
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.reading import Reading
from lotwise_api.tables.workbook.shapes import SHAPES, columns
from lotwise_solvers.crosschecks import Path, records
from lotwise_solvers.errors import flatten, pointer, shown, suggestion
from lotwise_solvers.fields import Id, Numbers, Series
from lotwise_solvers.statement import rivals

SHARED_RESOURCE = "line"


class _Settable(NamedTuple):
    # The lists that lead to the records that have the field.
    lists: tuple[str, ...]
    field: fields.Field
    rivals: list[str]


@cache
def _settable(model: str) -> dict[str, _Settable]:
    """Of two fields with one name, it is that of the earlier sheet."""
    found: dict[str, _Settable] = {}
    for shape in SHAPES[model].values():
        if shape.schema and (shape.key or shape.parent is None):
            for name, (path, field) in columns(shape).items():
                if len(path) == 1 and name != "model":
                    found.setdefault(
                        name, _Settable(shape.lists, field, rivals(shape.schema, name))
                    )
    return found


def _parsed(field: fields.Field, text: str, options: ReadOptions, place: str) -> Any:
    if isinstance(field, Id):
        return text
    if text.startswith("["):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise Unreadable(f"{shown(text)} is not a list such as [10, 20, 30].") from None
    # What is typed beside a command has a decimal point, whatever the file has.
    found = meanings(text)
    decimal = options.decimal if "," in text and len(found) > 1 else None
    amounts = Amounts(decimal, usual=None if "," in text else "point")
    value = value_of(field, text, amounts, options, place)
    if value is None:
        raise Unreadable("Needs a value after the equals sign.")
    return [value] if isinstance(field, Numbers) and not isinstance(field, Series) else value


def given_values(model: str, options: ReadOptions) -> dict[str, Any]:
    known, faults, values = _settable(model), Faults(), {}
    names = FIELD_KEYS | {key(name): name for name in known}
    for given, text in options.set.items():
        name, place = names.get(key(given), ""), f"--set {given[:60]}"
        if name not in known:
            faults.add(place, f"{model} has no field {shown(given)}. {suggestion(given, known)}")
            continue
        try:
            values[name] = _parsed(known[name].field, str(text).strip(), options, place)
            known[name].field.deserialize(values[name])
        except Unreadable as fault:
            faults.add(place, fault)
        except ValidationError as fault:
            faults.add(place, next(flatten(fault.messages))["message"])
    faults.raise_any()
    return values


def _owners(owner: Any, lists: tuple[str, ...], at: Path = ()) -> Iterator[tuple[Path, Any]]:
    if not lists:
        yield at, owner
    elif isinstance(keyed := owner.get(lists[0]), dict):
        yield from (((*at, lists[0], k), v) for k, v in keyed.items() if isinstance(v, dict))
    else:
        for path, record in records(owner, lists[0], at):
            yield from _owners(record, lists[1:], path)


def share_resource(problem: dict[str, Any]) -> None:
    """Give the problem one resource, which every route uses but that of a bought component."""
    problem["resources"] = problem.get("resources") or [{"id": SHARED_RESOURCE}]
    routes = list(_owners(problem, ("items", "routes")))
    bills = (
        route["components"] for _, route in routes if isinstance(route.get("components"), dict)
    )
    parts = {name for bill in bills for name in bill}
    for at, route in routes:
        item = problem["items"][at[1]]
        is_bought = str(item.get("id")) in parts and not (
            route.get("components") or item.get("demand")
        )
        if not is_bought and isinstance(route.setdefault("uses", {}), dict):
            route["uses"].setdefault(SHARED_RESOURCE, {})


def complete(reading: Reading, options: ReadOptions) -> Reading:
    """The reading, with the user's values wherever its problem has none."""
    problem = reading.problem
    model = problem.get("model") if isinstance(problem, dict) else None
    if not isinstance(model, str) or model not in SHAPES:
        return reading
    values = given_values(model, options)
    bucket = options.bucket if "bucket" in _settable(model) else None
    if bucket and (own := problem.setdefault("bucket", bucket)) != bucket:
        refuse("--bucket", f"The file's own bucket is {shown(own)}. Change it there.")
    shared = model == "lot_sizing" and values.keys() & {*RESOURCE_FIELDS, *USE_FIELDS}
    if shared and not problem.get("resources"):
        share_resource(problem)
    for name, value in values.items():
        lists, _, others = _settable(model)[name]
        owners = list(_owners(problem, lists))
        lacking = [(at, owner) for at, owner in owners if owner.keys().isdisjoint((name, *others))]
        for at, owner in lacking:
            owner[name] = value
            reading.places[pointer(*at, name)] = f"--set {name}"
        if not lacking and any(owner.get(name) != value for _, owner in owners):
            reading.notes.append(f"--set {name} was not used: the file has its own values.")
        elif 0 < len(lacking) < len(owners):
            where = counted(len(lacking), "place")
            reading.notes.append(f"--set {name} filled the {where} where the file has no value.")
    return reading


def missing_costs(problem: dict[str, Any]) -> list[str]:
    """Without these two costs any plan is as good as another, which is seldom meant."""
    notes = []
    for name, example in (("setup_cost", 500), ("holding_cost", 0.05)):
        if name == "setup_cost" and problem.get("changeovers"):
            continue
        owners = list(_owners(problem, _settable("lot_sizing")[name].lists))
        if items := {at[1] for at, owner in owners if name not in owner}:
            notes.append(
                f"No {name} is given for {counted(len(items), 'item')}, so it counts as 0. "
                f"Add a column, or use a value such as --set {name}={example}."
            )
    return notes
