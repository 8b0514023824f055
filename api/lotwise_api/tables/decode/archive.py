"""Opens a workbook, unless unpacking it would take more than any plan needs."""

import io
import zipfile
import zlib
from xml.parsers.expat import ExpatError

from lotwise_api.tables.faults import FILE, refuse
from lotwise_api.tables.sheet import Sheet
from lotwise_solvers.errors import InvalidProblem

MOST_BYTES = 150_000_000
_MOST_PARTS = 2_000
# Real sheets pack to between a fifth and a fortieth. Below the size, any ratio is harmless.
_MOST_RATIO, _HARMLESS_BYTES = 100, 5_000_000
_PACKINGS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)

DAMAGED = "The workbook is damaged or was cut off. Open it in Excel, and save it again as .xlsx."
_PASSWORD = "The workbook has a password. Save a copy without one."
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, ExpatError),
    *(LookupError, ValueError, OverflowError),
)


def _refuse_oversized(parts: list[zipfile.ZipInfo], packed: int) -> None:
    """The declared sizes can be trusted: `zipfile` never unpacks more than a part declares."""
    unpacked = sum(part.file_size for part in parts)
    remedy = "Copy the table into a new workbook, or save it as CSV."
    if unpacked > MOST_BYTES or len(parts) > _MOST_PARTS:
        message = (
            f"The workbook is too large: it unpacks to {unpacked / 1e6:,.0f} MB in {len(parts):,} "
            f"parts, and the limits are {MOST_BYTES / 1e6:.0f} MB and {_MOST_PARTS:,}."
        )
        refuse(FILE, f"{message} {remedy}")
    if unpacked > max(_HARMLESS_BYTES, _MOST_RATIO * packed):
        message = (
            f"The workbook is compressed too far to be a table: it unpacks to "
            f"{unpacked // packed:,} times its size, and the limit is {_MOST_RATIO}."
        )
        refuse(FILE, f"{message} {remedy}")
    if any(part.flag_bits & 1 for part in parts):
        refuse(FILE, _PASSWORD)
    if any(part.compress_type not in _PACKINGS for part in parts):
        refuse(FILE, DAMAGED)


def _read_xlsx(data: bytes) -> list[Sheet] | None:
    """The sheets, or None for a workbook of another format."""
    from lotwise_api.tables.decode.xlsx import read_xlsx

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _refuse_oversized(archive.infolist(), len(data))
        names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        if "xl/workbook.xml" in names:
            return read_xlsx(lambda name: archive.open(names[name.lower()]))
        if not names.keys() & {"xl/workbook.bin", "content.xml"}:
            refuse(FILE, "It is a zip archive or a document, not a workbook. Give CSV or .xlsx.")
    return None


def read_workbook(data: bytes) -> list[Sheet]:
    if data.startswith(b"PK"):
        try:
            if (sheets := _read_xlsx(data)) is not None:
                return sheets
        except InvalidProblem:
            raise
        except _DAMAGE:
            refuse(FILE, DAMAGED)
    elif "EncryptedPackage".encode("utf-16-le") in data:
        refuse(FILE, _PASSWORD)
    from lotwise_api.tables.decode.other_workbooks import read_other

    return read_other(data)
