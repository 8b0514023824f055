"""The route that says how a file would be read, and plans nothing."""

from typing import Any

from marshmallow import fields

from lotwise_api.http import documents, submissions, turns, uploads
from lotwise_api.http.routing import Blueprint
from lotwise_api.http.schemas import FaultSchema, Open, about, nullable
from lotwise_api.tables import read_problem
from lotwise_api.tables.decode.json_files import is_json
from lotwise_api.tables.preview import Preview, account
from lotwise_api.tables.problems import read_tables
from lotwise_solvers.errors import Error, InvalidProblem

blueprint = Blueprint("previews", __name__, url_prefix="/v1", description="Try a file out.")

_BINARY = {"schema": {"type": "string", "format": "binary"}}


class AccountSchema(Open):
    model = fields.String(required=True)
    items = fields.Integer(required=True, metadata=about("Or products."))
    periods = fields.Integer(required=True)
    start = nullable(fields.Date)
    bucket = nullable(fields.String)
    total = fields.Float(required=True, metadata=about("All the demand."))


class PreviewColumnSchema(Open):
    letter = fields.String(required=True)
    heading = fields.String(required=True)
    role = nullable(
        fields.String,
        description="item, date, quantity, period, past_due, demand (of the item that heads it), "
        "subtract, measure, status, unit, ignored, or a field's name. Null if not settled.",
    )


class PreviewRowSchema(Open):
    number = fields.Integer(required=True)
    cells = fields.List(fields.String(), required=True)
    left_out = nullable(fields.String, description="Why, if it was.")
    at_fault = fields.Boolean(required=True)


class LeftOutSchema(Open):
    reason = fields.String(required=True)
    count = fields.Integer(required=True)
    rows = fields.List(fields.Integer(), required=True, metadata=about("The first numbers."))


class PreviewTableSchema(Open):
    sheets = fields.List(fields.String(), required=True)
    sheet = nullable(fields.String)
    header_row = fields.Integer(required=True, metadata=about("0 if there are no headings."))
    layout = nullable(fields.String, description="items, dates, orders or flat.")
    columns = fields.List(fields.Nested(PreviewColumnSchema), required=True)
    rows = fields.List(
        fields.Nested(PreviewRowSchema),
        required=True,
        metadata=about("The first, and some that are left out or at fault."),
    )
    rows_read = nullable(fields.Integer)
    left_out = fields.List(fields.Nested(LeftOutSchema), required=True)


class PreviewSchema(Open):
    table = nullable(fields.Nested, PreviewTableSchema, description="Null for a whole problem.")
    account = nullable(fields.Nested, AccountSchema, description="Null if there are errors.")
    notes = fields.List(fields.String(), required=True, metadata=about("As a job would have."))
    errors = fields.List(
        fields.Nested(FaultSchema), required=True, metadata=about("Why a job would be refused.")
    )


def preview_of(upload: uploads.Upload) -> dict[str, Any]:
    turns.take()
    preview, reading, errors = Preview(upload.read_options), None, list[Error]()
    try:
        if is_json(upload.data, upload.filename):
            documents.check_shape(upload.data, upload.read_options.encoding)
            reading = read_problem(upload.data, upload.filename, upload.read_options)
        else:
            reading = read_tables(upload.data, upload.read_options.checked(), preview)
        submissions.validated(reading.problem, upload.options)
    except InvalidProblem as invalid:
        errors = reading.locate(invalid.errors) if reading else invalid.errors
    return {
        "table": preview.table_json(errors),
        "account": account(reading.problem) if reading and not errors else None,
        "notes": reading.notes if reading else [],
        "errors": errors,
    }


@blueprint.post("/preview")
@blueprint.doc(
    parameters=[{"in": "query", "schema": uploads.UploadQuery}],
    requestBody={
        "required": True,
        "content": {uploads.MULTIPART: {"schema": uploads.UploadFormSchema}}
        | dict.fromkeys(uploads.SUFFIXES, _BINARY),
    },
)
@blueprint.reply(200, PreviewSchema, "The file was looked at. Its faults are under `errors`.")
def preview() -> dict[str, Any]:
    """Show how a file would be read

    Send it as to `POST /v1/jobs`. Nothing is stored or planned.
    """
    return preview_of(uploads.read_upload())
