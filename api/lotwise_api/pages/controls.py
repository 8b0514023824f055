"""The upload form's controls, which stand where the command line has flags."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from lotwise_api.tables import ReadOptions
from lotwise_api.tables.options import LISTS
from lotwise_solvers.errors import InvalidProblem, shown


class Control(NamedTuple):
    name: str
    label: str
    hint: str = ""
    # By the value sent. Without any, the control takes text.
    choices: Mapping[str, str] = {}

    @property
    def takes_several(self) -> bool:
        return self.name in LISTS


_ANY = {"": "Work it out"}

FIELDS = (
    Control("setup_cost", "Setup cost", "Per lot made"),
    Control("holding_cost", "Holding cost", "Per unit in stock, per period"),
    Control("backlog_cost", "Cost of being late", "Per unit and period. Blank: never late"),
    Control("unmet_cost", "Cost of demand never met", "Per unit owed at the end. Blank: none is"),
    Control("capacity", "Capacity", "Units per period. Blank: no limit"),
)
BUCKET = Control("bucket", "Plan by", "", _ANY | {"day": "Day", "week": "Week", "month": "Month"})
MORE = Control("set", "Other fields", "Such as min_lot=100; lead_time=1")
READING = (
    Control(
        "date_order",
        "Order of dates",
        "",
        _ANY
        | {
            "dmy": "Day first: 31/12/2027",
            "mdy": "Month first: 12/31/2027",
            "ymd": "Year first: 27/12/31",
        },
    ),
    Control(
        "decimal", "Decimal mark", "", _ANY | {"point": "Point: 1,200.5", "comma": "Comma: 1.200,5"}
    ),
    Control(
        "layout",
        "Layout",
        "",
        _ANY | {"items": "A row an item", "dates": "A row a date", "orders": "A row an order"},
    ),
    Control("item_column", "Item column", "Its heading"),
    Control("date_column", "Date column", "Its heading"),
    Control("quantity_column", "Quantity column", "Its heading"),
    Control("sheet", "Sheet", "The one with the demand"),
    Control("header_row", "Row of headings", "Its number, or 0 if there is none"),
    Control("rename", "Read headings as", "Such as Stock=opening stock; Mrach=March"),
    Control("encoding", "Encoding", "Such as cp1251"),
    Control("keep", "Keep rows", "Such as Status=open,firm; Site=North"),
    Control("drop", "Drop rows", "Such as Status=on hold; row=7"),
    Control("ignore", "Ignore columns", "Their headings, with ; between"),
    Control("subtract", "Subtract column", "Such as Delivered"),
    Control("fill_down", "Blanks mean as above", "The column's heading"),
    Control("unit", "Units of measure", "Such as PAL=48; CS=12"),
    Control(
        "returns",
        "Negative quantities",
        "",
        _ANY
        | {
            "stock": "Returned: they serve later demand",
            "cancel": "Cancelled: they take back earlier demand",
            "ignore": "Left out",
            "demand": "They are the demand",
        },
    ),
    Control(
        "forecast",
        "Forecast beside orders",
        "",
        _ANY
        | {
            "larger": "The larger: in each period",
            "add": "Their sum",
            "only": "The forecast alone",
            "ignore": "The orders alone",
        },
    ),
    Control(
        "level",
        "Level of nested rows",
        "",
        _ANY | {"1": "1: the outermost", **{n: n for n in "2345"}, "all": "Every row"},
    ),
)
FEED = (
    Control(
        "unknown", "Unknown names", "", {"": "Refuse the file", "skip": "Leave those rows out"}
    ),
    Control("ref_column", "Order line column", "Its heading, or two: Order,Line"),
    Control(
        "replace",
        "The file is all there is of",
        "",
        {"": "Nothing: it only adds", "demand": "Demand", "receipt": "Receipts"},
    ),
    Control("from", "From the date", "Such as 2027-01-31"),
)
TIME_LIMIT = Control("time_limit", "Time limit", "Seconds")
OPTIONS = (
    TIME_LIMIT,
    Control("window", "Periods per cycle", "Blank: plan all at once"),
    Control("step", "Periods kept per cycle", "Blank: all of them"),
    Control("lookahead", "Periods to look ahead", "Past each cycle. Blank: the solver chooses"),
    Control("method", "Method", "Blank: the best that fits"),
)

BY_NAME = {control.name: control for control in (*FIELDS, BUCKET, MORE, *READING, *OPTIONS)}

_NAMES = "|".join(control.name.replace("_", "-") for control in (BUCKET, *READING))
_VALUES = "|".join(value for control in (BUCKET, *READING) for value in control.choices if value)
_ENCODING = r"[a-z]+[-_]?\d[\w-]*"
_FLAG = re.compile(
    r"`?--(?:set (?P<field>[a-z]+(?:_[a-z]+)+|[a-z]+(?==|`|$| was | filled ))"
    r"(?:=(?P<amount>\w+(?:[.,-]\d+)*))?"
    rf"|(?P<name>set|{_NAMES})\b"
    rf"(?: (?P<value>{_VALUES}|{_ENCODING}|strikethrough)\b| '(?P<text>[^']*)')?)`?"
)


class Piece(NamedTuple):
    text: str
    # The control that the text stands for, and the answer that it offers there.
    control: str = ""
    value: str = ""


def _piece(flag: re.Match[str]) -> Piece:
    name = flag["field"] or flag["name"].replace("-", "_")
    if (control := BY_NAME.get(name)) is None:
        return Piece(f"{MORE.label}: {name}={flag['amount'] or '…'}", MORE.name)
    # An amount is only an example, so it is shown and never filled in.
    value = flag["value"] or flag["text"] or ""
    said = control.choices.get(value, "").partition(":")[0] or value or flag["amount"]
    text = f"{control.label}: {said}" if said else control.label
    return Piece(text, name, "" if name == "unit" else value)


def pieces(message: str) -> Iterator[Piece]:
    """A message that was written for the command line, with its flags as controls."""
    done = 0
    for flag in _FLAG.finditer(message):
        yield Piece(message[done : flag.start()])
        yield _piece(flag)
        done = flag.end()
    yield Piece(message[done:])


def _fields(form: Mapping[str, str]) -> dict[str, str]:
    given = {}
    for text in filter(str.strip, form.get(MORE.name, "").split(";")):
        name, sign, value = map(str.strip, text.partition("="))
        if not (name and sign):
            message = f"Write a field and its value, as in min_lot=100, not {shown(text.strip())}."
            raise InvalidProblem([{"pointer": "", "place": "--set", "message": message}])
        given[name] = value
    return given | {c.name: value for c in FIELDS if (value := form.get(c.name, "").strip())}


def read_options(form: Mapping[str, str]) -> ReadOptions:
    chosen: dict[str, Any] = {
        c.name: form.get(c.name, "").strip() or None for c in (BUCKET, *READING)
    }
    chosen |= {name: tuple(filter(str.strip, form.get(name, "").split(";"))) for name in LISTS}
    return ReadOptions(set=_fields(form), **chosen)


def _typed(text: str) -> Any:
    """A number if the text is one. Anything else is left for validation to name."""
    if not re.fullmatch(r"\d{1,15}([.,]\d{1,2})?|\d{1,15}\.\d+", text):
        return text
    return int(text) if text.isdecimal() else float(text.replace(",", "."))


def solver_options(form: Mapping[str, str]) -> dict[str, Any]:
    return {c.name: _typed(text) for c in OPTIONS if (text := form.get(c.name, "").strip())}
