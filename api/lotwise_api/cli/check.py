"""`lotwise check`."""

from pathlib import Path
from typing import Annotated

import typer

from lotwise_api import tables
from lotwise_api.cli.display import cost_line
from lotwise_api.cli.failures import NO_PLAN, errors_in
from lotwise_api.cli.files import read_bytes, read_file
from lotwise_api.cli.flags import AsJson, ProblemFile, table_flags, with_flags
from lotwise_api.cli.terminal import write, write_json

PlanFile = Annotated[
    Path | None,
    typer.Argument(metavar="PLAN", help="A plan or a result, as JSON, CSV or Excel."),
]


@with_flags(reading_options=table_flags)
def check(
    file: ProblemFile,
    reading_options: tables.ReadOptions,
    plan_file: PlanFile = None,
    as_json: AsJson = False,
) -> None:
    """Cost your own plan and list the rules that it breaks, or check a problem alone."""
    import lotwise_solvers
    from lotwise_solvers.validation import validate

    reading = read_file(file, reading_options)
    with errors_in(file, reading):
        model = validate(reading.problem).model.name
    if plan_file is None:
        if as_json:
            write_json(reading.problem)
        else:
            write(f"{file} is a valid {model} problem.")
        return
    # Sheets and columns are named for the problem's file. The ways of writing hold for both.
    spelling = tables.ReadOptions(
        date_order=reading_options.date_order,
        decimal=reading_options.decimal,
        encoding=reading_options.encoding,
    )
    with errors_in(plan_file):
        plan = tables.read_plan(read_bytes(plan_file), plan_file.name, spelling, reading.problem)
        report = lotwise_solvers.check(reading.problem, plan)
    if as_json:
        write_json(report.to_dict())
    else:
        for violation in report.violations:
            write(violation["message"])
        write(cost_line(report.cost, report.costs))
        write("The plan is feasible." if report.feasible else "The plan is not feasible.")
    if not report.feasible:
        raise typer.Exit(NO_PLAN)
