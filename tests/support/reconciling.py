"""`act reconcile`, run in this process."""

from types import SimpleNamespace

import typer
from typer.testing import CliRunner

from gridsettle.cli import reconcile as command
from support.command import rows


def reconcile(home, file, month, *options):
    app = typer.Typer(rich_markup_mode=None)
    app.command()(command.reconcile)
    arguments = [str(file), "--month", month, "--home", str(home), "--format", "csv", *options]
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    return SimpleNamespace(exit_code=done.exit_code, rows=rows(done.stdout), stderr=done.stderr)
