"""The marshmallow fields that hold objects: one, a list of them, or several by id."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from itertools import islice
from typing import Any, cast

from marshmallow import EXCLUDE, Schema, ValidationError, fields, missing, validates_schema

from lotwise_solvers.errors import shown, suggestion
from lotwise_solvers.fields import (
    MESSAGES,
    MOST_IN_ONE_PLACE,
    Declared,
    Id,
    IsoDate,
    Value,
    load_each,
)


class StrictSchema(Schema):
    """Refuses a field that it does not know, and names the nearest that it does."""

    error_messages = {"type": "Must be an object."}  # noqa: RUF012

    class Meta:
        unknown = EXCLUDE

    @validates_schema(pass_original=True, skip_on_field_errors=False)
    def _refuse_unknown(self, data: Any, original: Any, **kwargs: Any) -> None:
        known = self.load_fields
        if isinstance(original, Mapping) and not original.keys() <= known.keys():
            unknown = islice((key for key in original if key not in known), MOST_IN_ONE_PLACE)
            raise ValidationError(
                {
                    str(key): [f"Unknown field {shown(key)}. {suggestion(key, known)}"]
                    for key in unknown
                }
            )


def _loader(field: fields.Field) -> Callable[[Any], Any]:
    """What loads a field soonest. It refuses a null too, if not in the same words."""
    bare = isinstance(field, Value | Records | ById) and not (field.validators or field.allow_none)
    return cast(Callable[[Any], Any], field._deserialize) if bare else field.deserialize


class Record(Declared, fields.Nested):
    """One object."""

    default_error_messages = MESSAGES

    @cached_property
    def _required(self) -> set[str]:
        return {name for name, field in self.schema.load_fields.items() if field.required}

    @cached_property
    def _loaders(self) -> dict[str, Callable[[Any], Any]]:
        """Each field's, unless the schema adds a default or a hook of its own to its fields."""
        known = self.schema.load_fields
        defaults = any(field.load_default is not missing for field in known.values())
        if defaults or type(self.schema).resolve_hooks() != StrictSchema.resolve_hooks():
            return {}
        return {name: _loader(field) for name, field in known.items()}

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        # The schema visits every absent field too, so a plain one is kept for listing faults.
        load = self._loaders
        if load and type(value) is dict and self._required <= value.keys() <= load.keys():
            try:
                return {name: load[name](given) for name, given in value.items()}
            except ValidationError:
                pass
        return super()._deserialize(value, *args, **kwargs)


def _load_record(field: fields.Field, value: Any) -> Any:
    if type(value) is dict and not field.validators:
        return field._deserialize(value, None, None)
    return field.deserialize(value)


class Records(Declared, fields.List):
    """A list of objects.

    ``key`` names the fields that tell one entry from another, and ``row`` what an entry is.
    """

    default_error_messages = MESSAGES

    def __init__(
        self,
        schema: type[Schema],
        *,
        empty: bool = False,
        key: tuple[str, ...] = ("id",),
        row: str = "",
        **kwargs: Any,
    ) -> None:
        super().__init__(Record(schema), **kwargs)
        self.empty, self.key, self.row = empty, key, row

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> list[Any]:
        if not isinstance(value, list | tuple):
            raise ValidationError(f"Must be a list, not {shown(value)}.")
        if not value and not self.empty:
            raise ValidationError("Must hold at least one entry.")
        return load_each(enumerate(value), partial(_load_record, self.inner))


class ById(Declared, fields.Dict):
    """An object whose keys are ids. An error points at the key, with no level in between.

    ``row`` says what a key names. ``column`` heads plain values, if the field's name would not do.
    """

    default_error_messages = MESSAGES

    _keys: fields.Field = Id()

    def __init__(
        self, values: fields.Field, *, row: str = "", column: str = "", **kwargs: Any
    ) -> None:
        super().__init__(values=values, **kwargs)
        self.row, self.column = row, column

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise ValidationError(f"Must be an object, not {shown(value)}.")
        loaded: dict[Any, Any] = {}

        def add(key: Any) -> None:
            if (name := self._keys.deserialize(key)) in loaded:
                raise ValidationError(f"Gives {name} a second time. Remove one.")
            assert self.value_field is not None
            loaded[name] = _load_record(self.value_field, value[key])

        load_each(zip(map(str, value), value, strict=True), add)
        return loaded


class ByDate(ById):
    """An object whose keys are dates."""

    _keys = IsoDate()

    def __init__(self, values: fields.Field, **kwargs: Any) -> None:
        super().__init__(values, row="date", **kwargs)
