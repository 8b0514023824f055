"""What a workbook says about itself, in the words of the fields' declarations."""

import math
from collections.abc import Collection, Iterable, Iterator

from marshmallow import fields

from lotwise_api.tables.workbook.records import OPTIONAL_KEYS
from lotwise_api.tables.workbook.shapes import BY_PERIOD, DEMAND, ELSEWHERE, Shape, columns
from lotwise_solvers.fields import Numbers, Series

_ALL = "An empty cell takes the default. Add and delete rows freely. This sheet is not read."
_DEMAND = "A row an id and a column a period, headed by numbers or dates. Empty means no demand."
_BY_PERIOD = "Any other value that changes over time, such as capacity: its field, and whose it is."
_MATRIX = (
    "A from-to matrix will do too: add a sheet Changeover times or Changeover costs, with what ran "
    "before down its side and what runs next along its top. For one line, add that to the name."
)


def meaning(name: str, field: fields.Field) -> str:
    sentences = [getattr(field, "help", "")]
    if (default := getattr(field, "default", None)) is not None:
        word = str(default).upper() if isinstance(default, bool) else default
        sentences.append(f"Empty means {'no limit' if default == math.inf else word}.")
    if name == "period":
        sentences.append("A date will do, if the problem has a start.")
    if isinstance(field, Numbers) and not isinstance(field, Series):
        sentences.append("A number here is for period 1.")
    elif isinstance(field, Series) and name == "demand":
        sentences.append(f"One number for all, or {ELSEWHERE!r} for a row on sheet {DEMAND}.")
    return " ".join(filter(None, sentences))


def _about(shape: Shape, *, written: bool) -> str:
    assert shape.parent is not None and shape.parent.schema is not None
    whole = shape.parent.schema._declared_fields[shape.path[0]]
    sentences = [getattr(field, "help", "") for field in dict.fromkeys((whole, shape.field))]
    sentences += [f"An empty {k} cell means all." for k in shape.parent.keys if k in OPTIONAL_KEYS]
    if shape.path == ("changeovers",):
        sentences.append(_MATRIX)
    if not written:
        headings = ", ".join((*shape.keys, *columns(shape)))
        sentences.append(f"To use it, add this sheet with the headings {headings}.")
    return " ".join(filter(None, sentences))


def rows(
    shapes: Iterable[Shape], written: Collection[Shape], *, periods: bool
) -> Iterator[list[str | None]]:
    yield ["All", None, _ALL]
    for shape in shapes:
        yield [shape.name, None, _about(shape, written=shape in written)]
        for name, (_, field) in columns(shape).items() if shape in written else ():
            if text := meaning(name, field):
                yield [None, name, text]
    if periods:
        yield [DEMAND, None, _DEMAND]
        yield [BY_PERIOD, None, _BY_PERIOD]
