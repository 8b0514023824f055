"""`lotwise plans`: reporting to a plan, and reading back what it has heard."""

from functools import partial
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from lotwise_api import tables
from lotwise_api.cli import files, plans_display
from lotwise_api.cli.failures import errors_in
from lotwise_api.cli.flags import AsJson, service_flags, table_flags, with_flags
from lotwise_api.cli.plans_flags import Name, naming_flags, option, path
from lotwise_api.cli.terminal import say, write, write_json
from lotwise_api.client import Client

app = typer.Typer()


def _feed_flags(
    unknown: Annotated[str | None, option("skip", "Leave out rows for unknown ids.")] = None,
    replace: Annotated[
        str | None, option("demand|receipt", "The file is the whole truth for this kind.")
    ] = None,
    since: Annotated[str | None, option("DATE", "From when it is that.", "--from")] = None,
    ref_column: Annotated[
        str | None, option("HEADER", "What names an order line. For two columns: Order,Line.")
    ] = None,
) -> tables.FeedOptions:
    return tables.FeedOptions(**locals())


@app.command()
@with_flags(feed=_feed_flags, reading_options=table_flags, client=service_flags)
def update(
    name: Name,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Rows of kind, id, date, quantity. - is stdin.")
    ],
    feed: tables.FeedOptions,
    reading_options: tables.ReadOptions,
    client: Client,
    as_json: AsJson = False,
) -> None:
    """Report demand, output, counts, receipts, outages or pins. The quantity null takes back."""
    reading = files.read_file(file, reading_options, partial(tables.read_updates, feed=feed))
    with errors_in(file, reading):
        receipt = client.request("POST", path(name, "/updates"), reading.problem)
    for warning in receipt["warnings"]:
        say(f"Warning: {warning}")
    if as_json:
        write_json(receipt)
    else:
        write(f"Updates accepted: {receipt['accepted']:,}. New values: {receipt['changed']:,}.")


@app.command()
@with_flags(client=service_flags)
def updates(
    name: Name,
    client: Client,
    kind: Annotated[str | None, option("KIND", "Such as demand or made.", "--kind")] = None,
    of: Annotated[str | None, option("ID", "An item, resource or line.", "--id")] = None,
    since: Annotated[str | None, option("DATE", "The first period.", "--from")] = None,
    until: Annotated[str | None, option("DATE", "The last period.")] = None,
    limit: Annotated[int, typer.Option(min=1, help="How many to list.")] = 200,
    as_json: AsJson = False,
) -> None:
    """List what was reported, with when and by whom."""
    with naming_flags():
        found = client.updates(name, kind=kind, id=of, since=since, until=until)
        rows = list(islice(found, limit + 1))
    plans_display.show_updates(rows[:limit], as_json)
    if rows[limit:]:
        say("There are more. Narrow the list, or raise --limit.")


@app.command()
@with_flags(client=service_flags)
def stock(
    name: Name,
    item: Annotated[str, typer.Argument(metavar="ID", help="An item or product.")],
    client: Client,
    as_of: Annotated[str | None, option("DATE", "By default the newest version's.")] = None,
    since: Annotated[str | None, option("DATE", "The first period to show.", "--from")] = None,
    as_json: AsJson = False,
) -> None:
    """Show how an item's stock came about, and what had to be assumed."""
    with naming_flags():
        query = {"id": item, "as_of": as_of, "from": since}
        plans_display.show_stock(client.request("GET", path(name, "/stock"), **query), as_json)
