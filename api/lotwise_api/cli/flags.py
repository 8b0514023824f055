"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lotwise_api.cli.failures import Failure
from lotwise_api.tables import ReadOptions

if TYPE_CHECKING:
    from lotwise_api.client import Client

Command = Callable[..., None]
Texts = list[str] | None

ProblemFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="JSON, CSV, TSV or Excel. Use - for standard input.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Out = Annotated[
    list[Path] | None,
    typer.Option("--out", metavar="FILE", help="Write a .json, .csv, .xlsx or .html. Repeatable."),
]


def with_flags(**groups: Callable[..., Any]) -> Callable[[Command], Command]:
    """Give a command the flags of each group. Its parameter of that name gets the group's value."""
    flags = {name: inspect.signature(group).parameters for name, group in groups.items()}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_values(**given: Any) -> None:
            for name, group in groups.items():
                given[name] = group(**{flag: given.pop(flag) for flag in flags[name]})
            command(**given)

        own = [p for p in inspect.signature(command).parameters.values() if p.name not in groups]
        every = own + [flag for group in flags.values() for flag in group.values()]
        signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in every])
        with_values.__dict__["__signature__"] = signature
        with_values.__annotations__ = {p.name: p.annotation for p in every}
        del with_values.__wrapped__
        return with_values

    return decorate


def _flag(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


_solver = functools.partial(_flag, "Solver")
_table = functools.partial(_flag, "Reading tables")
_service = functools.partial(_flag, "Service")


def solver_flags(
    time_limit: Annotated[float | None, _solver("SECONDS", "For the whole solve (10).")] = None,
    method: Annotated[str | None, _solver("NAME", "A method by name (auto).")] = None,
    gap: Annotated[float | None, _solver("SHARE", "Stop at this proven gap: 0.01 is 1%.")] = None,
    seed: Annotated[int | None, _solver("N", "The seed of the search (0).")] = None,
    max_iterations: Annotated[int | None, _solver("N", "With a seed, a repeatable plan.")] = None,
    window: Annotated[int | None, _solver("N", "Roll: plan this many periods a cycle.")] = None,
    step: Annotated[int | None, _solver("N", "Periods to keep of each window (all).")] = None,
    lookahead: Annotated[
        int | None, _solver("N", "Periods past a window that a cycle takes into account.")
    ] = None,
    alternatives: Annotated[int | None, _solver("N", "Branches a day in priority_dp (3).")] = None,
    explain: Annotated[bool | None, _solver(None, "Add the method's tables.", "--explain")] = None,
) -> dict[str, Any]:
    return {name: value for name, value in locals().items() if value is not None}


def table_flags(
    fields: Annotated[
        list[str] | None, _table("FIELD=VALUE", "Fill a field that the file lacks.", "--set")
    ] = None,
    bucket: Annotated[str | None, _table("day|week|month", "The length of a period.")] = None,
    sheet: Annotated[str | None, _table("NAME", "The sheet to read.")] = None,
    layout: Annotated[str | None, _table("items|dates|orders", "What a row holds.")] = None,
    item_column: Annotated[str | None, _table("HEADER", "The column of items.")] = None,
    date_column: Annotated[str | None, _table("HEADER", "The column of dates.")] = None,
    quantity_column: Annotated[str | None, _table("HEADER", "The column of quantities.")] = None,
    date_order: Annotated[str | None, _table("dmy|mdy|ymd", "How to read 03/04/2027.")] = None,
    decimal: Annotated[str | None, _table("point|comma", "How to read 1.200.")] = None,
    encoding: Annotated[str | None, _table("NAME", "A text encoding, such as cp1252.")] = None,
    keep: Annotated[Texts, _table("HEADER=VALUE", "Plan only these rows. Repeatable.")] = None,
    drop: Annotated[Texts, _table("HEADER=VALUE", "Leave these rows out. Repeatable.")] = None,
    ignore: Annotated[Texts, _table("HEADER", "Leave a column out. Repeatable.")] = None,
    subtract: Annotated[Texts, _table("HEADER", "Take a column off the quantity.")] = None,
    fill_down: Annotated[Texts, _table("HEADER", "A column whose blanks mean as above.")] = None,
    unit: Annotated[Texts, _table("UNIT=N", "How much one unit holds, as in PAL=48.")] = None,
    returns: Annotated[
        str | None, _table("stock|cancel|ignore|demand", "What a negative quantity means.")
    ] = None,
    forecast: Annotated[
        str | None, _table("larger|add|only|ignore", "How a forecast counts beside orders.")
    ] = None,
    level: Annotated[str | None, _table("N|all", "The level of nested rows to plan.")] = None,
    header_row: Annotated[str | None, _table("N", "The row of headings, or 0 for none.")] = None,
    rename: Annotated[Texts, _table("HEADER=NEW", "Read a column under another heading.")] = None,
) -> ReadOptions:
    others = {name: value for name, value in locals().items() if name != "fields" and value}
    assigned = {}
    for text in fields or ():
        name, sign, value = text.partition("=")
        if not (sign and name.strip()):
            raise Failure(f"--set takes FIELD=VALUE, such as setup_cost=500, not {text!r}.")
        assigned[name.strip()] = value.strip()
    return ReadOptions(set=assigned, **others)


def service_flags(
    url: Annotated[
        str | None, _service("ADDRESS", "Or LOTWISE_URL (http://127.0.0.1:8040).", "--url")
    ] = None,
    api_key: Annotated[str | None, _service("KEY", "Or, more safely, LOTWISE_API_KEY.")] = None,
) -> "Client":
    from lotwise_api.client import Client

    return Client(url, api_key)
