"""Files to read, and what reading them gives."""

import io
import re
import shlex
import zipfile

import openpyxl
import pytest

from lotwise_api.tables import ReadOptions, read_problem
from lotwise_api.tables.options import LISTS
from lotwise_solvers import InvalidProblem


def as_bytes(content):
    """Text is given with a bar between its lines."""
    return content if isinstance(content, bytes) else content.replace("|", "\n").encode()


def read(content, reader=read_problem, **options):
    return reader(as_bytes(content), "upload", ReadOptions(**options))


def demand(content, **options):
    return {item["id"]: item["demand"] for item in read(content, **options).problem["items"]}


def notes(content, **options):
    return "\n".join(read(content, **options).notes)


def refusal(content, reader=read_problem, **options):
    with pytest.raises(InvalidProblem) as raised:
        read(content, reader, **options)
    return "\n".join(f"{error['place']}: {error['message']}" for error in raised.value.errors)


def typed(flags):
    """The options that these flags of the command line give."""
    words, options = shlex.split(flags), {}
    for name, value in zip(words[::2], words[1::2], strict=True):
        name = name.removeprefix("--").replace("-", "_")
        if name == "set":
            options.setdefault(name, {}).update([value.split("=", 1)])
        elif name in LISTS:
            options.setdefault(name, []).append(value)
        else:
            options[name] = value
    return options


def advice(message):
    """Each run of flags with their values that a message offers."""
    flag = r"--[a-z-]+ (?:'[^']*'|(?!for |first)[\w=-]+)"
    return re.findall(rf"{flag}(?: {flag})*", message)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def opened(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def workbook(**sheets):
    """An openpyxl workbook, with the rows of each sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def repacked(data, part, change):
    """A workbook with the XML of one part changed."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w", 8) as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, change(content.decode()) if name == part else content)
    return file.getvalue()
