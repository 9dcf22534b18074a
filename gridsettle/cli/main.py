"""The `gridsettle` command. Each subcommand imports what it needs only when it runs."""

import atexit
import gc
import logging
import os
import sys
from importlib.machinery import ModuleSpec
from typing import Annotated

import typer

from gridsettle.cli import interrupts
from gridsettle.cli.commands import LazyCommands
from gridsettle.cli.options import HomeOption

app = typer.Typer(
    cls=LazyCommands,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"gridsettle {version('gridsettle')}")
        raise typer.Exit


@app.callback()
def before_any_command(
    home: HomeOption = None,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Settles flexibility in an electricity market.

    Exit 0: done. Exit 1: the work ran and found something. Exit 2: wrong usage or unusable input.
    """
    if home:
        os.environ["GRIDSETTLE_HOME"] = str(home)


def main() -> None:
    interrupts.watch()
    # Before NumPy loads. On a busy machine its threads wait for each other more than they work.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    sys.meta_path.insert(0, _WithoutPandas())
    # Importing Dagster makes millions of objects that never die, and the collector rereads them.
    gc.set_threshold(50_000, 20, 50)
    # At exit it would read them all again, to free memory that is about to go anyway.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    log = logging.getLogger("gridsettle")
    log.addHandler(_StandardError())
    log.propagate = False
    try:
        app(prog_name="gridsettle")
    except Exception as error:
        if os.environ.get("GRIDSETTLE_DEBUG"):
            raise
        print(_explained(error), file=sys.stderr)
        sys.exit(2)
    finally:
        interrupts.end_if_interrupted()


def _explained(error: Exception) -> str:
    from gridsettle.api.failures import as_known_error

    known = as_known_error(error)
    if notes := _misencoded([*sys.argv[1:], os.environ.get("GRIDSETTLE_HOME", "")]):
        return "\n".join([str(known or f"gridsettle failed: {error}"), *notes])
    if known:
        return str(known)
    return (
        f"gridsettle failed: {type(error).__name__}: {error}\n"
        "This is a fault of the program. Set GRIDSETTLE_DEBUG=1 to see where, and report it."
    )


def _misencoded(arguments: list[str]) -> list[str]:
    """Return a note on each argument whose bytes Python could not decode."""
    return [
        f"An argument is not UTF-8. Read as windows-1251 it is "
        f"{os.fsencode(text).decode('cp1251', 'replace')!r}. Set the terminal or the script to "
        "UTF-8, and rename a file or folder that has such a name."
        for text in dict.fromkeys(arguments)
        if any("\udc80" <= letter <= "\udcff" for letter in text)
    ]


class _WithoutPandas:
    """Hides pandas. No command needs it, yet pyarrow would spend a third of a second on it."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name == "pandas" else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        raise ModuleNotFoundError("The commands do without pandas.", name=spec.name)

    exec_module = create_module


class _StandardError(logging.Handler):
    """Looks the stream up each time, as a progress bar replaces it while it runs."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)
