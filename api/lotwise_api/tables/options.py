"""What a user can say about a file that the file does not say itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from lotwise_api.tables.faults import Faults, refuse

CHOICES = {
    "bucket": ("day", "week", "month"),
    "layout": ("items", "dates", "orders"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "returns": ("stock", "cancel", "ignore", "demand"),
    "forecast": ("only", "ignore", "larger", "add"),
    "level": ("1", "2", "3", "4", "5", "all"),
}
# The options that may be given several times, and what those with an equals sign look like.
LISTS = ("keep", "drop", "ignore", "subtract", "fill_down", "unit", "rename")
_PAIRS = {
    "keep": "COLUMN=VALUE, such as Status=open",
    "drop": "COLUMN=VALUE, such as Status=draft",
    "unit": "UNIT=NUMBER, such as PAL=48",
    "rename": "COLUMN=HEADING, such as Stock=initial_inventory",
}
_SPELLINGS = {".": "point", "dot": "point", ",": "comma", "day-first": "dmy", "month-first": "mdy"}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The command line's flags and the upload form's fields. Empty text counts as absent."""

    set: Mapping[str, str] = field(default_factory=dict)
    bucket: str | None = None
    sheet: str | None = None
    layout: str | None = None
    item_column: str | None = None
    date_column: str | None = None
    quantity_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    keep: Sequence[str] = ()
    drop: Sequence[str] = ()
    ignore: Sequence[str] = ()
    subtract: Sequence[str] = ()
    fill_down: Sequence[str] = ()
    unit: Sequence[str] = ()
    returns: str | None = None
    forecast: str | None = None
    level: str | None = None
    header_row: str | None = None
    rename: Sequence[str] = ()

    def refuse_unused(self, what: str, *used: str) -> None:
        """To pass over an option that changes the demand would plan other demand than was meant."""
        for name in (*LISTS, "returns", "forecast", "level", "header_row"):
            if getattr(self, name) and name not in used:
                refuse(flag(name), f"Does not apply to {what}. Leave it out.")

    def checked(self) -> "ReadOptions":
        """These options, with each choice in its one spelling."""
        from lotwise_solvers.errors import shown

        faults = Faults()
        chosen: dict[str, Any] = {"set": self.set or {}}
        for name, choices in CHOICES.items():
            given = (getattr(self, name) or "").strip().lower()
            chosen[name] = _SPELLINGS.get(given, given) or None
            if given and chosen[name] not in choices:
                faults.add(flag(name), f"Cannot be {shown(given)}. Use {', '.join(choices)}.")
        for name in LISTS:
            chosen[name] = tuple(filter(None, map(str.strip, getattr(self, name) or ())))
            for text in chosen[name]:
                if name in _PAIRS and text.find("=") < 1:
                    faults.add(flag(name), f"Takes {_PAIRS[name]}, not {shown(text)}.")
        faults.raise_any()
        return replace(self, **chosen)
