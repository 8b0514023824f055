"""Which part of a problem each sheet holds. Sheets and columns follow from the models' schemas.

A value is a column, and a list or an object of many is a sheet. A single object, such as
`warehouse`, adds its columns and sheets to its owner's.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from marshmallow import Schema, fields

from lotwise_solvers.fields import Choice, Flag, Id, IsoDate, Number, Numbers, Week
from lotwise_solvers.model import MODELS
from lotwise_solvers.records import ByDate
from lotwise_solvers.statement import statement_type

Names = tuple[str, ...]
Column = tuple[Names, fields.Field]

PROBLEM, DEMAND, BY_PERIOD, GUIDE = "Problem", "Demand", "By period", "Guide"
# A cell says so where its values are on another sheet, or where it holds null or an empty list.
ELSEWHERE, NONE = "by period", "none"
# A series too long for one row goes on in further rows, each after this many periods.
OFFSET = "after_period"
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

# These come first, in this order. A user's own sheet may have the name of any other.
FIRST_SHEETS = (
    *(PROBLEM, "Items", "Routes", "Resources", "Uses"),
    *("Products", "Piping options", "Lines", "Capacities", "Down"),
    *("Frozen lots", "Frozen piping", "Frozen runs", "Released"),
)
# Sheets and headings whose declared names read badly.
_RENAMED = {"Capacity": "Capacities", "Frozen released": "Released", "option": "piping_option"}
# The lists that have a row for each value, and that value's heading.
_LISTED = {"down": "period", "piping": "piping_option"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Shape:
    """A sheet with a row for each entry of ``field``, which is at ``path`` in a parent's record."""

    name: str
    parent: "Shape | None" = None
    path: Names = ()
    field: Any = None
    # The column that holds an entry's id.
    key: str = ""
    # Entries are records of this schema, or else plain values in the column ``value``, or a week.
    schema: type[Schema] | None = None
    value: str = ""

    @cached_property
    def keys(self) -> Names:
        """The columns that name an entry, its parents' first."""
        return (self.parent.keys if self.parent else ()) + ((self.key,) if self.key else ())

    @property
    def lists(self) -> Names:
        return (self.parent.lists if self.parent else ()) + self.path

    @property
    def keyed(self) -> bool:
        """Whether the entries are an object's values, and their ids its keys."""
        return isinstance(self.field, fields.Dict)

    @property
    def dated(self) -> bool:
        return isinstance(self.field, ByDate)

    @property
    def week(self) -> bool:
        return isinstance(self.field, Week)

    @property
    def usual(self) -> bool:
        """Whether the sheet is written without rows too. Those of a plan are not."""
        return len(self.path) == 1 or bool(self.parent and self.parent.parent)


def _is_value(name: str, field: fields.Field) -> bool:
    if isinstance(field, Numbers):
        return name not in _LISTED and not isinstance(field, Week)
    return isinstance(field, Choice | Flag | Id | IsoDate | Number)


def _schema_of(field: Any) -> Any:
    return field.nested if isinstance(field, fields.Nested) else None


def _entry_of(field: Any) -> Any:
    """The field of each entry of a list or an object."""
    return next(filter(None, (getattr(field, k, None) for k in ("inner", "value_field", "each"))))


def _declared(schema: type[Schema], path: Names = ()) -> Iterator[Column]:
    """A record's own fields, and then those of the single objects in it."""
    declared = schema._declared_fields.items()
    yield from (((*path, name), field) for name, field in declared if not _schema_of(field))
    for name, field in declared:
        if inner := _schema_of(field):
            yield from _declared(inner, (*path, name))


@cache
def columns(shape: Shape) -> dict[str, Column]:
    """Each column after the keys, with the path to its value in a record, and its field."""
    if shape.schema is None:
        names = WEEKDAYS if shape.week else (shape.value,)
        return dict.fromkeys(names, ((), _entry_of(shape.field)))
    return {
        "_".join(path): (path, field)
        for path, field in _declared(shape.schema)
        if _is_value(path[-1], field) and path != ("id",)
    }


def _child(parent: Shape, path: Names, field: Any) -> Shape:
    if not isinstance(field, fields.List | fields.Dict | Numbers):
        raise TypeError(f"No sheet can hold {'.'.join(path)}, a {type(field).__name__}.")
    words = [name for name in path if name not in ("plan", "weekdays")]
    name = " ".join(words).replace("_", " ").capitalize()
    schema = _schema_of(_entry_of(field))
    named = isinstance(field, fields.Dict) or (schema and "id" in schema._declared_fields)
    row = getattr(field, "row", "") or path[-1].removesuffix("s")
    value = getattr(field, "column", "") or _LISTED.get(path[-1], path[-1])
    return Shape(
        name=_RENAMED.get(name, name),
        parent=parent,
        path=path,
        field=field,
        key=_RENAMED.get(row, row) if named else "",
        schema=schema,
        value="" if schema or isinstance(field, Week) else value,
    )


def _add(shape: Shape, shapes: dict[str, Shape]) -> None:
    if shape.name in shapes and shape.parent:
        owner = shape.parent.key.replace("_", " ").capitalize()
        shape = replace(shape, name=f"{owner} {shape.name.lower()}")
    shapes[shape.name] = shape
    declared = list(_declared(shape.schema)) if shape.schema else []
    tables = [(path, field) for path, field in declared if not _is_value(path[-1], field)]
    has_series = any(isinstance(field, Numbers) for _, field in declared)
    if shape.parent and not shape.key and (tables or has_series):
        raise TypeError(f"Rows of {shape.name} have no id, so no other sheet can refer to them.")
    # What every problem has keeps its plain name, whatever is declared later.
    for path, field in sorted(tables, key=lambda table: len(table[0]) > 1 or not table[1].required):
        _add(_child(shape, path, field), shapes)


def shapes_of(schema: type[Schema]) -> dict[str, Shape]:
    """A parent comes before its children. Raises `TypeError` for a field that fits no sheet."""
    shapes: dict[str, Shape] = {}
    _add(Shape(name=PROBLEM, schema=schema), shapes)
    return {name: shapes[name] for name in FIRST_SHEETS if name in shapes} | shapes


SHAPES = {model: shapes_of(statement_type(model).schema) for model in MODELS}


@cache
def empties(model: str, shape: Shape) -> dict[str, Shape]:
    """The columns in which a record can say that one of its lists is there but empty."""
    children = (child for child in SHAPES[model].values() if child.parent is shape)
    return {"_".join(child.path): child for child in children if not child.week}


@cache
def series_columns(model: str) -> dict[str, tuple[Shape, str]]:
    """The sheet and column of each field that may have a value a period, by its name there.

    A name that an earlier sheet has taken gets its owner's before it, as in family_setup_cost.
    """
    found: dict[str, tuple[Shape, str]] = {}
    for shape in SHAPES[model].values():
        for name, (_, field) in columns(shape).items():
            if isinstance(field, Numbers):
                found["_".join((*shape.keys[:1], name)) if name in found else name] = shape, name
    return found


def series_keys(model: str) -> list[str]:
    shapes = (shape for shape, _ in series_columns(model).values())
    return list(dict.fromkeys(key for shape in shapes for key in shape.keys))
