"""What the commands of `lotwise plans` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any
from urllib.parse import quote

import typer

from lotwise_api.client import ServiceError

Name = Annotated[str, typer.Argument(metavar="NAME", help="The plan's name.")]


def path(name: str, tail: str = "") -> str:
    return f"/v1/plans/{quote(name, safe='', errors='replace')}{tail}"


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Places the service's errors about a plan's terms at the flags that gave them."""
    try:
        yield
    except ServiceError as fault:
        for error in fault.errors:
            field = error["pointer"].rpartition("/")[2]
            if field and not error["pointer"].startswith("/problem"):
                error["place"] = "--" + ("webhook" if field == "url" else field.replace("_", "-"))
        raise
