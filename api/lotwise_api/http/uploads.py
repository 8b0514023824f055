"""A file in a request: the multipart field ``file``, or the whole body."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

from flask import request
from marshmallow import Schema, ValidationError, fields
from werkzeug.datastructures import MultiDict

from lotwise_api.http import bodies, documents, forms
from lotwise_api.http.replies import XLSX
from lotwise_api.http.schemas import LONGEST_LABEL, Label, WebhookSchema, about
from lotwise_api.tables import FeedOptions, ReadOptions
from lotwise_solvers.errors import InvalidProblem, error, shown
from lotwise_solvers.fields import Id
from lotwise_solvers.options import OptionsSchema
from lotwise_workers.store.webhook import Webhook

MULTIPART = "multipart/form-data"
SUFFIXES = {
    "text/csv": "csv",
    "text/tab-separated-values": "tsv",
    XLSX: "xlsx",
    "application/vnd.ms-excel": "xls",
    "application/vnd.oasis.opendocument.spreadsheet": "ods",
}

_READ_FIELDS = [field.name for field in dataclasses.fields(ReadOptions) if field.name != "set"]
_OPTIONS, _WEBHOOK = OptionsSchema(), WebhookSchema()


class _Assignment(Id):
    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        name, sign, text = value.partition("=")
        if not (sign and name.strip()):
            message = f"Must be FIELD=VALUE, such as setup_cost=500, not {shown(value)}."
            raise ValidationError(message)
        return name.strip(), text.strip()


class UploadQuery(OptionsSchema):
    set = fields.List(_Assignment(), metadata=about("FIELD=VALUE, for what the file lacks."))
    bucket = Id(metadata=about("day, week or month."))
    sheet = Id(metadata=about("The sheet that holds the demand."))
    layout = Id(metadata=about("What a row is: items, dates or orders."))
    item_column = Id(metadata=about("The header of the column of items."))
    date_column = Id(metadata=about("The header of the column of dates."))
    quantity_column = Id(metadata=about("The header of the column of quantities."))
    date_order = Id(metadata=about("dmy, mdy or ymd."))
    decimal = Id(metadata=about("point or comma."))
    encoding = Id(metadata=about("The encoding of a text file."))
    keep = fields.List(Id(), metadata=about("HEADER=VALUE: plan only these rows."))
    drop = fields.List(Id(), metadata=about("HEADER=VALUE: leave these rows out."))
    ignore = fields.List(Id(), metadata=about("The header of a column to leave out."))
    subtract = fields.List(Id(), metadata=about("The header of a column to take off the quantity."))
    fill_down = fields.List(Id(), metadata=about("The header of a column whose blanks repeat."))
    unit = fields.List(Id(), metadata=about("UNIT=NUMBER: how much one unit of measure holds."))
    returns = Id(metadata=about("A negative quantity: stock, cancel, ignore or demand."))
    forecast = Id(metadata=about("A forecast beside orders: larger, add, only or ignore."))
    level = Id(metadata=about("The level of nested rows to plan, from 1, or all."))
    header_row = Id(metadata=about("The number of the row of headings, or 0 if there is none."))
    rename = fields.List(Id(), metadata=about("HEADER=NEW: read a column under another heading."))
    label = Label()


class UploadFormSchema(UploadQuery):
    file = fields.Raw(required=True, metadata={"type": "string", "format": "binary"})
    options = Id(metadata=about("The options as one JSON object, in place of a field each."))
    webhook = Id(metadata=about("The job's webhook, as a JSON object."))


class Fields(NamedTuple):
    """What may come beside a file: in the query of a plain body, or in a form."""

    query: Schema
    form: Schema
    # The fields that only this kind of upload has.
    own: tuple[str, ...] = ()


_JOB = Fields(UploadQuery(), UploadFormSchema())
_OF_A_FEED: dict[str, Any] = {name: Id() for name in FeedOptions.NAMES}
FEED = Fields(
    UploadQuery.from_dict(_OF_A_FEED)(), UploadFormSchema.from_dict(_OF_A_FEED)(), FeedOptions.NAMES
)


@dataclass(frozen=True, kw_only=True)
class Upload:
    data: bytes = dataclasses.field(repr=False)
    filename: str
    read_options: ReadOptions
    options: dict[str, Any] = dataclasses.field(default_factory=dict)
    label: str | None = None
    webhook: Webhook | None = None
    more: dict[str, str] = dataclasses.field(default_factory=dict)


def is_upload() -> bool:
    return request.mimetype == MULTIPART or request.mimetype in SUFFIXES


def _read_form(schema: Schema) -> tuple[bytes, str, dict[str, Any]]:
    given = MultiDict[str, Any](request.args)
    given.update(request.form)
    if given.poplist("file") not in ([], [""]):
        message = "Must be a file, not text. With curl, write -F file=@NAME."
        raise InvalidProblem([error(["file"], message)])
    # A browser sends a file with no name when none was chosen.
    files = [(each.read(), each.filename or "") for each in request.files.getlist("file")]
    given.setlist("file", [file for file in files if any(file)])
    values = forms.load(schema, given, "Field")
    data, filename = values["file"]
    return data, filename or "upload", {"label": filename[:LONGEST_LABEL] or None} | values


def _json_field(values: dict[str, Any], name: str) -> Any:
    return documents.parse(values[name].encode(), None, name)


def read_upload(beside: Fields = _JOB) -> Upload:
    if request.mimetype == MULTIPART:
        data, filename, values = _read_form(beside.form)
    else:
        data, filename = bodies.raw_body(), f"upload.{SUFFIXES.get(request.mimetype, 'json')}"
        values = {"encoding": bodies.charset()} | forms.load(
            beside.query, request.args, "Query parameter"
        )
    options = {name: values[name] for name in _OPTIONS.fields if name in values}
    if "options" in values:
        options = bodies.load(_OPTIONS, _json_field(values, "options"), "options") | options
    webhook = None
    if "webhook" in values:
        webhook = bodies.load(_WEBHOOK, _json_field(values, "webhook"), "webhook")
    chosen = {name: values[name] for name in _READ_FIELDS if name in values}
    return Upload(
        data=data,
        filename=filename,
        read_options=ReadOptions(set=dict(values.get("set", ())), **chosen),
        options=options,
        label=values.get("label"),
        webhook=webhook,
        more={name: values[name] for name in beside.own if name in values},
    )
