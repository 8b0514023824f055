"""`lotwise template`."""

from pathlib import Path
from typing import Annotated

import typer

from lotwise_api import tables
from lotwise_api.cli import files
from lotwise_api.cli.failures import Failure, errors_in
from lotwise_api.cli.flags import table_flags, with_flags


@with_flags(reading_options=table_flags)
def template(
    reading_options: tables.ReadOptions,
    source: Annotated[
        str,
        typer.Argument(
            metavar="MODEL|FILE",
            help="lot_sizing, line_schedule or batch_count, or a problem to put in the workbook.",
        ),
    ] = "lot_sizing",
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="The .xlsx to write.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a workbook to fill in, with a sheet a table."""
    from lotwise_solvers.model import MODELS
    from lotwise_solvers.validation import validate

    model, file = source.replace("-", "_"), Path(source)
    if model not in MODELS and source != "-" and not file.exists():
        raise Failure(f"{source!r} is neither a file nor a model: {', '.join(MODELS)}.")
    out = out or Path(f"{file.stem}.xlsx")
    if files.format_of(out) != "xlsx":
        raise Failure(f"Cannot write {out}: the name must end in .xlsx.")
    files.check_outputs([out], file)
    if out.exists() and not force:
        raise Failure(f"{out} exists. Choose another name with --out, or add --force.")
    if model in MODELS:
        files.write_file(out, tables.template(model))
        return
    reading = files.read_file(file, reading_options)
    with errors_in(file, reading):
        validate(reading.problem)
        files.write_file(out, tables.problem_workbook(reading.problem))
