"""From exceptions to messages and exit statuses."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

from lotwise_api.cli.terminal import say

if TYPE_CHECKING:
    from lotwise_api.tables import Reading

NO_PLAN = 1
BAD_INPUT = 2
_MOST_SHOWN = 50


class Failure(Exception):
    """Ends the command with this message on standard error."""

    def __init__(self, message: str, status: int = BAD_INPUT) -> None:
        super().__init__(message)
        self.status = status


def _line(error: Mapping[str, str]) -> str:
    pointer = error["pointer"].removeprefix("/problem")
    if pointer.startswith("/options/"):
        pointer = "--" + pointer.removeprefix("/options/").replace("_", "-")
    place = error.get("place") or pointer
    return f"  {place}: {error['message']}" if place else f"  {error['message']}"


def invalid_input(errors: Iterable[Mapping[str, str]], source: object = "The input") -> Failure:
    lines = [_line(error) for error in errors]
    heading = f"{source} cannot be used" + (f" ({len(lines)} errors):" if lines[1:] else ":")
    more = [f"  … and {len(lines) - _MOST_SHOWN} more."] if lines[_MOST_SHOWN:] else []
    return Failure("\n".join([heading, *lines[:_MOST_SHOWN], *more]))


@contextmanager
def errors_in(source: object, reading: "Reading | None" = None) -> Iterator[None]:
    """Report invalid input, found here or by the service, by its place in this file."""
    try:
        yield
    except Exception as fault:
        if not (errors := _errors_of(fault)):
            raise
        if all(error["pointer"].startswith(("/options", "/webhook", "/label")) for error in errors):
            source = "The options"
        raise invalid_input(reading.locate(errors) if reading else errors, source) from None


def _is(fault: Exception, module: str, name: str) -> bool:
    """`isinstance` that imports nothing: a module that is not loaded has raised nothing."""
    return module in sys.modules and isinstance(fault, getattr(sys.modules[module], name))


def _errors_of(fault: Exception) -> list[dict[str, str]]:
    invalid = _is(fault, "lotwise_solvers.errors", "InvalidProblem")
    refused = _is(fault, "lotwise_api.client", "ServiceError")
    return vars(fault)["errors"] if invalid or refused else []


def _failure(fault: Exception) -> Failure:
    if isinstance(fault, Failure):
        return fault
    if errors := _errors_of(fault):
        return invalid_input(errors)
    if _is(fault, "lotwise_workers.settings", "InvalidSettings"):
        return Failure(str(fault))
    if not _is(fault, "lotwise_api.client", "ServiceError"):
        raise fault
    if (status := vars(fault)["status"]) is None:
        return Failure(f"{fault} Start it with `lotwise serve`, or set --url.", NO_PLAN)
    if status == 401:
        return Failure(f"{fault} Give the key in LOTWISE_API_KEY.")
    return Failure(str(fault), BAD_INPUT if status < 500 and status not in (409, 429) else NO_PLAN)


def exit_status(command: Callable[[], object]) -> int:
    try:
        command()
    except SystemExit as ended:
        if isinstance(ended.code, str):
            raise
        return ended.code or 0
    except Exception as fault:
        failure = _failure(fault)
        for line in str(failure).split("\n"):
            say(line)
        return failure.status
    return 0
