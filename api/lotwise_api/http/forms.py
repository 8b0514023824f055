"""Query strings and forms, whose values all come as text."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from marshmallow import Schema, fields
from werkzeug.datastructures import MultiDict

from lotwise_api.http import bodies
from lotwise_solvers.errors import Error, InvalidProblem, error
from lotwise_solvers.fields import Flag, Number

_FLAGS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


def _typed(field: fields.Field | None, text: Any) -> Any:
    """Text that is no value of the field's kind stays text, for the field to refuse."""
    if isinstance(field, Flag):
        return _FLAGS.get(text.lower(), text)
    if isinstance(field, Number):
        with suppress(ValueError):
            number = float(text)
            return int(number) if number.is_integer() else number
    return text


def _placed(faults: list[Error], kind: str) -> Iterator[Error]:
    for fault in faults:
        yield fault | {"place": f"{kind} {fault['pointer'].split('/')[1]}"}


def load(schema: Schema, given: MultiDict[str, Any], kind: str) -> dict[str, Any]:
    """A value that was left blank counts as absent, since a browser sends those too."""
    values: dict[str, Any] = {}
    faults = []
    for name, texts in given.lists():
        field, texts = schema.fields.get(name), [text for text in texts if text != ""]
        if isinstance(field, fields.List):
            values[name] = texts
        elif texts:
            values[name] = _typed(field, texts[0])
            if len(texts) > 1:
                faults.append(error([name], "Is given more than once. Keep one."))
    try:
        values = bodies.load(schema, values)
    except InvalidProblem as invalid:
        faults += invalid.errors
    if faults:
        raise InvalidProblem(_placed(faults, kind))
    return values
