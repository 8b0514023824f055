"""Invalid input, as a list of places and causes."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from itertools import islice
from typing import Any

Error = dict[str, str]

_MOST_ERRORS = 1000


class InvalidProblem(ValueError):
    """The input cannot be used. ``errors`` holds each fault as ``{"pointer", "message"}``."""

    def __init__(self, errors: Iterable[Error]) -> None:
        self.errors = list(islice(errors, _MOST_ERRORS))
        super().__init__(self.errors)

    def __str__(self) -> str:
        return "\n".join(f"{e['pointer'] or 'problem'}: {e['message']}" for e in self.errors)


def pointer(*path: str | int) -> str:
    """The RFC 6901 pointer to a place in a JSON document."""
    escaped = "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in path)
    return escaped.encode(errors="backslashreplace").decode()


def error(path: Iterable[str | int], message: str) -> Error:
    return {"pointer": pointer(*path), "message": message}


def flatten(messages: Any, *path: str | int) -> Iterator[Error]:
    """marshmallow's nested messages, one error each."""
    if isinstance(messages, Mapping):
        for key, inner in messages.items():
            yield from flatten(inner, *path, *(() if key == "_schema" else (key,)))
    elif isinstance(messages, list):
        for inner in messages:
            yield from flatten(inner, *path)
    else:
        yield error(path, str(messages))


def shown(value: Any) -> str:
    """A user's value, short and on one line, for a message."""
    if isinstance(value, Mapping):
        return "an object"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int) and abs(value) > 10**40:
        return "a number of over 40 digits"
    text = repr(value[:61] if isinstance(value, str) else value)
    return text if len(text) <= 60 else text[:59] + "…"


def amount(value: float) -> str:
    """A quantity as a planner writes it: 1,250.5."""
    return f"{value:z,.6f}".rstrip("0").rstrip(".")


def suggestion(word: Any, known: Iterable[str]) -> str:
    """A sentence that names the nearest known word, or else the first few."""
    # Matching is slow, and a wrong file can ask for it in every row.
    words = list(islice(known, 200))
    if not words:
        return "There are none."
    if nearest := get_close_matches(str(word)[:60].lower(), words, n=1):
        return f"Did you mean {shown(nearest[0])}?"
    return "Known: " + ", ".join(map(shown, words[:15])) + (", …" if len(words) > 15 else ".")
