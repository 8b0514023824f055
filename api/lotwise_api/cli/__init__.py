"""The command line. A command's module is imported only when that command is asked for."""

import importlib
import os
import sys
import threading
from typing import Annotated

import typer

from lotwise_api.cli.failures import exit_status

# Command → module. The module has a function of the command's name, or a Typer `app`.
_COMMANDS = {
    "Try it": {"demo": "demo"},
    "Without a service": {"solve": "solve", "check": "check", "template": "template"},
    "With a service": {
        "submit": "jobs",
        "jobs": "jobs",
        "cancel": "jobs",
        "plans": "plans",
        "keys": "keys",
        "listen": "listen",
    },
    "Run the service": dict.fromkeys(
        ("serve", "api", "worker", "scheduler", "backup", "restore"), "serve"
    ),
}


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"lotwise {version('lotwise')}")
        raise typer.Exit


def _lotwise(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Production planning: what to make, where and when, and how near the optimum that is.

    Results go to standard output, and progress and messages to standard error.

    Exit status 0: there is a plan, or the command did its work.
    Exit status 1: no plan, a checked plan breaks a rule, or the service is away.
    Exit status 2: the input or a flag is wrong.
    """


def build_app(wanted: str | None = None) -> typer.Typer:
    """An app with the wanted command alone, or with all if there is none of that name."""
    app = typer.Typer(
        callback=_lotwise,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    known = any(wanted in commands for commands in _COMMANDS.values())
    for panel, commands in _COMMANDS.items():
        for name, module_name in commands.items():
            if known and name != wanted:
                continue
            module = importlib.import_module(f"{__name__}.{module_name}")
            if hasattr(module, "app"):
                app.add_typer(module.app, name=name, rich_help_panel=panel)
            else:
                app.command(name, rich_help_panel=panel)(getattr(module, name))
    return app


def main() -> None:
    # The solvers use one thread, and starting more delays every command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    status = exit_status(lambda: build_app(next(iter(sys.argv[1:]), None))(prog_name="lotwise"))
    if any(thread.name == "highs" for thread in threading.enumerate()):
        # A HiGHS run that overstayed its limit would hold up the exit.
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
