"""From bytes to text."""

import codecs

from lotwise_api.tables.decode.code_pages import decode_legacy
from lotwise_api.tables.faults import FILE, line_of, refuse

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Python's codecs that are no file's encoding. Some take quadratic time.
_NOT_FOR_FILES = ("punycode", "idna", "unicode-escape", "raw-unicode-escape", "utf-7")


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _wide(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark shows in where the zero bytes of its ASCII fall."""
    head = data[:400]
    zeros = [head[offset::4].count(0) > len(head) / 10 for offset in range(4)]
    pattern = "".join("0" if zero else "x" for zero in zeros)
    names = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}
    return names.get(pattern)


def _known(data: bytes, encoding: str | None) -> str | None:
    return _marked(data) or (encoding or "").strip() or _wide(data)


def decode(data: bytes, encoding: str | None, *, guess: bool) -> tuple[str, list[str]]:
    """The text, and a note if its code page had to be worked out."""
    known = _known(data, encoding)
    try:
        if known and codecs.lookup(known).name in _NOT_FOR_FILES:
            raise LookupError(known)
        text = data.decode(known or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as fault:
        if guess and not known:
            return decode_legacy(data, fault.start)
        # A byte-order mark outranks the flag.
        remedy = "Save the file as UTF-8, or name its code page with --encoding."
        remedy = "Type that character again." if _marked(data) else remedy
        cause = f"The byte 0x{data[fault.start]:02X} is not {(known or 'utf-8').upper()} text."
        refuse(line_of(data, fault.start), f"{cause} {remedy}")
    except (LookupError, ValueError):
        refuse("--encoding", f"{known!r:.60} is not an encoding. Try utf-8, cp1252 or cp1251.")
    if not text or text.isspace():
        refuse(FILE, "It is empty. Save or export it again.")
    return text, []


def decode_leniently(
    data: bytes, encoding: str | None
) -> tuple[str, list[str], list[dict[str, str]]]:
    """As `decode`, but a byte that is not text is marked, and the fault is returned beside."""
    from lotwise_solvers.errors import InvalidProblem

    try:
        return (*decode(data, encoding, guess=True), [])
    except InvalidProblem as fault:
        if fault.errors[0]["place"] in (FILE, "--encoding"):
            raise
        text = data.decode(_known(data, encoding) or "utf-8", errors="replace")
        return text.lstrip("\ufeff"), [], fault.errors
