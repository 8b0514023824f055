"""`lotwise keys`."""

from typing import Annotated

import typer

from lotwise_api.cli.failures import Failure
from lotwise_api.cli.flags import AsJson, service_flags, with_flags
from lotwise_api.cli.terminal import say, write, write_json, write_table
from lotwise_api.client import Client

app = typer.Typer(help="Give each person and system its own key. This takes an admin's key.")


@app.command()
@with_flags(client=service_flags)
def create(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Records show it as `by`.")],
    role: Annotated[str, typer.Option(help="viewer, feeder, planner or admin.")],
    client: Client,
    plans: Annotated[
        list[str] | None,
        typer.Option("--plan", metavar="NAME", help="Reach only this standing plan. Repeatable."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Make a key, and print it this once."""
    made = client.create_key(name, role, plans or None)
    if as_json:
        write_json(made)
    else:
        say(f"Made {made['id']}. Keep the key: it is not shown again.")
        write(made["key"])


@app.command("list")
@with_flags(client=service_flags)
def list_keys(client: Client, as_json: AsJson = False) -> None:
    """List the keys, besides those in LOTWISE_API_KEYS."""
    keys = list(client.keys())
    if as_json:
        write_json(keys)
    elif keys:
        rows = (
            [k["id"], k["name"], k["role"], ", ".join(k["plans"] or ["all"]), k["created_at"][:10]]
            for k in keys
        )
        write_table(["Id", "Name", "Role", "Plans", "Made"], rows)
    else:
        say("No key has been made yet.")


@app.command()
@with_flags(client=service_flags)
def delete(
    which: Annotated[str, typer.Argument(metavar="ID", help="Its id, or a name that only it has.")],
    client: Client,
) -> None:
    """Delete a key. It stops working at once."""
    keys = list(client.keys())
    found = [key for key in keys if key["id"] == which] or [k for k in keys if k["name"] == which]
    if not found:
        raise Failure("No key has that id or name. `lotwise keys list` shows them.")
    if len(found) > 1:
        raise Failure(
            f"Several keys have that name. Give one of {', '.join(k['id'] for k in found)}."
        )
    client.delete_key(found[0]["id"])
    write(f"Deleted the key of {found[0]['name']}.")
