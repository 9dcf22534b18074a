"""Commands for the manager of a balancing group."""

import typer

from gridsettle.cli import group_fit, group_study

app = typer.Typer(help="Fit, backtest and study a balancing group.", no_args_is_help=True)
for command in (group_fit.fit, group_fit.backtest, group_study.study, group_study.report):
    app.command()(command)
