"""The command line. Each command loads what it needs only when it runs."""

import gc
import os
import sys
import threading

import typer

from duewindow.cli.bench_command import bench
from duewindow.cli.check_command import check
from duewindow.cli.compare_command import compare
from duewindow.cli.explain_command import explain
from duewindow.cli.export_command import export
from duewindow.cli.flags import Command, with_option_groups
from duewindow.cli.generate_command import generate
from duewindow.cli.inspect_command import inspect
from duewindow.cli.solve_command import plan, solve
from duewindow.cli.sweep_command import sweep
from duewindow.cli.terminal import say
from duewindow.cli.validate_command import validate
from duewindow.models.errors import InputError, SolverError

app = typer.Typer(
    help="Plan the job order, a maintenance stop, its resource and the due window.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_COMMANDS = (
    plan,
    inspect,
    solve,
    check,
    sweep,
    compare,
    explain,
    validate,
    export,
    generate,
    bench,
)
for _command in _COMMANDS:
    # Left to itself, Click cuts the line to the terminal's width.
    _line = (_command.__doc__ or "").partition(". ")[0].removesuffix(".") + "."
    app.command(cls=Command, short_help=_line)(with_option_groups(_command))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"duewindow {version('duewindow')}")
        raise typer.Exit


@app.callback()
def _common(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def run(arguments: list[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    try:
        try:
            app(arguments, prog_name="duewindow")
        finally:
            sys.stdout.flush()
    except SystemExit as ending:
        return int(ending.code or 0)
    except InputError as error:
        say(f"error: {error}")
        return 2
    except SolverError as error:
        say(f"error: {error}")
        return 1
    except BrokenPipeError:
        return 1
    except OSError as error:
        say(f"error: {error.filename or 'cannot write the output'}: {error.strerror or error}")
        return 2
    except MemoryError:
        say("error: out of memory")
        return 1
    return 0


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # Libraries and long tables make many objects and little garbage, so it is looked for seldom.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    code = run()
    try:
        sys.stdout.flush()
    except OSError:
        os._exit(code)  # It has been reported, and would be again at exit.
    if any(thread.daemon for thread in threading.enumerate()):
        # A solver that was left behind at its deadline may crash in an orderly shutdown.
        sys.stderr.flush()
        os._exit(code)
    gc.freeze()  # Else Python searches all that is loaded once more as it shuts down.
    sys.exit(code)
