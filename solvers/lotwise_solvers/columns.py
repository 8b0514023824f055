"""A problem's arrays, as the declarations of its fields describe them.

An array that is named like a numeric field of the schema holds that field, and takes its axis,
unit and default from there. Any other array says the same of itself with `derived`.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from marshmallow import Schema

from lotwise_solvers.arrays import table
from lotwise_solvers.fields import Number, Numbers, Whole
from lotwise_solvers.units import NO_UNIT, Unit


class Column(NamedTuple):
    # What each row stands for, such as "item" or "route".
    axis: str
    by_period: bool
    unit: Unit
    default: float
    # Whether it is read from the field of its name, and whether that holds whole numbers.
    given: bool = False
    whole: bool = False


def derived(
    axis: str, unit: Unit = NO_UNIT, *, by_period: bool = True, default: float = 0.0
) -> Any:
    """Declares an array that a feature fills in."""
    return dataclasses.field(metadata={"column": Column(axis, by_period, unit, default)})


def columns_of(problem: type, axes: Mapping[str, type[Schema]]) -> dict[str, Column]:
    """The arrays of a problem's dataclass. ``axes`` has the schema of each kind of row."""
    members = {member.name: member for member in dataclasses.fields(problem)}
    found = {name: m.metadata["column"] for name, m in members.items() if "column" in m.metadata}
    for axis, schema in axes.items():
        for name, field in schema._declared_fields.items():
            if isinstance(field, Number | Numbers):
                if name not in members or name in found:
                    raise TypeError(f"{problem.__name__} needs one array for {axis}.{name}")
                default = 0.0 if field.default is None else field.default
                by_period, whole = isinstance(field, Numbers), isinstance(field, Whole)
                found[name] = Column(axis, by_period, field.unit, default, True, whole)
    return found


def read_columns(
    columns: Mapping[str, Column], entries: Mapping[str, Sequence[Mapping[str, Any]]], periods: int
) -> dict[str, Any]:
    """Every array, from the loaded entries of each axis. Derived ones hold their default."""
    arrays = {}
    for name, column in columns.items():
        rows, default = entries[column.axis], column.default
        if not column.given:
            shape = (len(rows), periods) if column.by_period else len(rows)
            arrays[name] = np.full(shape, default) if default else np.zeros(shape)
        elif column.by_period:
            arrays[name] = table(rows, name, periods, default)
        else:
            kind = np.int64 if column.whole else float
            arrays[name] = np.array([row.get(name, default) for row in rows], dtype=kind)
    return arrays
