"""JSON as editors and shells save it."""

import json
import re
from typing import Any

from lotwise_api.tables.decode.text import decode
from lotwise_api.tables.faults import FILE, refuse

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OPENING = re.compile(rb'\s*(\{\s*["}]|\[\s*[{\]])')


def is_json(data: bytes, filename: str) -> bool:
    """The content decides where it can, since uploads and pipes often have no useful name."""
    if data.startswith(WORKBOOK_MARKS):
        return False
    opening = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if _OPENING.match(opening) or filename.lower().endswith(".json"):
        return True
    return opening.lstrip().startswith(b"{") and not filename.lower().endswith((".csv", ".tsv"))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                owner = f"the object with id {entries['id']!r:.60}" if "id" in entries else None
                refuse(FILE, f"{key!r:.60} is given twice in {owner or 'one object'}. Keep one.")
            seen.add(key)
    return entries


def _whole(digits: str) -> int | float:
    return int(digits) if len(digits) < 400 else float(digits)


def _parse(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_object)
    except ValueError as fault:
        if type(fault) is not ValueError:
            raise
    # Python refuses an integer of thousands of digits. Validation can say where it stands.
    return json.loads(text, object_pairs_hook=_object, parse_int=_whole)


def _advice(text: str, at: int) -> str:
    rest = text[at : at + 200].lstrip()
    if not rest:
        return "The file ends too early. It may have been cut off."
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments. Remove this one."
    if rest.startswith("```"):
        return "Remove the code fence around the JSON."
    if rest[0] in "'“”‘’":
        return 'Put text in straight double quotes (").'
    if re.match(r",\s*[]}]", rest) or (rest[0] in "]}" and text[:at].rstrip().endswith(",")):
        return "Remove the comma before the closing bracket."
    return f"Look at {rest.splitlines()[0][:30]!r}."


def read_json(data: bytes, encoding: str | None = None) -> Any:
    """JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    text, _ = decode(data, encoding, guess=False)
    try:
        return _parse(text)
    except json.JSONDecodeError as fault:
        cause = fault.msg.removesuffix(" at").removesuffix(" starting")
        message = f"This is not valid JSON: {cause}. {_advice(text, fault.pos)}"
        refuse(f"Line {fault.lineno}, column {fault.colno}", message)
    except RecursionError:
        refuse(FILE, "The JSON is nested too deeply to be a problem or a plan.")


def plan_in(document: Any) -> dict[str, Any]:
    """A plan, given alone or inside a result or a standing plan's version."""
    for name in ("result", "plan"):
        if isinstance(document, dict) and name in document:
            document = document[name]
    if not isinstance(document, dict):
        refuse(FILE, "It holds no plan. Give a plan, or a result that has one.", "/plan")
    return document
