"""Problems, updates and plans from files, and results to files.

A table of demand is read in four steps, each a folder: `decode` gives sheets of cells, `find` the
table among them, `roles` says what each column is for, and `build` makes the problem.

Each function imports what its file needs when it is called, so that reading JSON starts quickly.
Every fault is raised as `InvalidProblem`, with errors ``{"pointer", "message", "place"}``.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lotwise_api.tables.decode.json_files import is_json, read_json
from lotwise_api.tables.feed_options import FeedOptions
from lotwise_api.tables.options import ReadOptions
from lotwise_api.tables.reading import Reading

__all__ = [
    "FeedOptions",
    "ReadOptions",
    "Reading",
    "problem_workbook",
    "read_json",
    "read_plan",
    "read_problem",
    "read_updates",
    "result_csv",
    "result_workbook",
    "template",
]

_DEFAULTS, _PLAIN_FEED = ReadOptions(), FeedOptions()


def read_problem(data: bytes, filename: str, options: ReadOptions = _DEFAULTS) -> Reading:
    """A problem from JSON, a table of demand, or a workbook with a sheet a table."""
    if is_json(data, filename):
        options.refuse_unused("JSON")
        reading = Reading(read_json(data, options.encoding))
        if not (options.set or options.bucket):
            return reading
        from lotwise_api.tables.build.settings import complete

        return complete(reading, options.checked())
    from lotwise_api.tables.problems import read_tables

    return read_tables(data, options.checked())


def read_updates(
    data: bytes, filename: str, options: ReadOptions = _DEFAULTS, feed: FeedOptions = _PLAIN_FEED
) -> Reading:
    """A standing plan's updates. The reading's ``problem`` is the request that posts them."""
    beside = feed.beside_updates()
    if is_json(data, filename):
        options.refuse_unused("JSON")
        given = read_json(data, options.encoding)
        given = {"updates": given} if isinstance(given, list) else given
        return Reading(given | beside if isinstance(given, dict) else given)
    from lotwise_api.tables.updates.reader import read_update_table

    reading = read_update_table(data, options.checked(), feed.ref_column)
    return replace(reading, problem=reading.problem | beside)


def read_plan(
    data: bytes,
    filename: str,
    options: ReadOptions = _DEFAULTS,
    problem: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """The plan in a file of a plan or a result, perhaps edited since it was written.

    Given the problem, a table's dates are held against its calendar, and what the table names
    wrongly is refused by cell.
    """
    if is_json(data, filename):
        from lotwise_api.tables.decode.json_files import plan_in

        return plan_in(read_json(data, options.encoding))
    from lotwise_api.tables.plans import read_plan_table

    return read_plan_table(data, options.checked(), problem)


def problem_workbook(problem: Mapping[str, Any]) -> bytes:
    """A valid problem as a workbook, which `read_problem` reads back unchanged."""
    from lotwise_api.tables.workbook.writer import write_problem

    return write_problem(problem)


def template(model: str) -> bytes:
    """A workbook to fill in, which holds a small synthetic example."""
    from lotwise_api.tables.workbook.samples import sample

    return problem_workbook(sample(model))


def result_csv(result: Mapping[str, Any]) -> bytes:
    """The plan, a row a lot, run or product. Without a plan, the headings alone."""
    from lotwise_api.tables.plan_rows import write_csv

    return write_csv(result)


def result_workbook(problem: Mapping[str, Any], result: Mapping[str, Any]) -> bytes:
    """A formatted workbook: summary, plan, stock, load and costs."""
    from lotwise_api.tables.results import write_result

    return write_result(problem, result)
