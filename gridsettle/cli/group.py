"""Commands for the manager of a balancing group."""

import typer

from gridsettle.cli import group_bills, group_fit, group_study

app = typer.Typer(help="Bill, fit, backtest and study a balancing group.", no_args_is_help=True)
for command in (
    *(group_fit.fit, group_fit.backtest, group_study.study, group_study.report),
    *(group_bills.issue, group_bills.verify, group_bills.explain),
):
    app.command()(command)
