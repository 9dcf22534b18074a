"""The list of commands. A command's module is imported only when that command is named."""

from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup

# Each names its module in `cli`, which has a function of its name or an `app` of subcommands.
BY_JOB = {
    "Get started": {
        "demo": ("demo", "Make a home with synthetic data, and settle its month."),
        "init": ("home", "Make an empty home."),
    },
    "Send data, as an aggregator": {
        "validate": ("validate", "Check messages, prices and output, and store nothing."),
        "convert": ("convert", "Convert 80020 messages to CSV, or CSV to them."),
        "availability": ("availability", "Write an availability message."),
        "baseline": ("baseline", "Assess candidate sites."),
        "target": ("explain", "Show what an object must stay under on a day."),
        "poll": ("poll", "Read meters through their modems."),
    },
    "Run the day, as the operator": {
        "serve": ("home", "Start the Dagster UI, schedules and sensors on loopback."),
        "ingest": ("intake", "Archive and load messages, prices and output."),
        "run": ("results", "Take in the inbox, and compute the days asked for."),
        "status": ("results", "List what is stale, and why."),
        "event": ("event", "Call an event, or call it off."),
        "outbox": ("outbox", "List the receipts, notices and reminders to be mailed."),
    },
    "Mend and decide": {
        "waive": ("waive", "Let late messages count."),
        "withdraw": ("waive", "Have the results be as if a file had never come."),
        "restamp": ("waive", "Correct when a file arrived."),
        "what-if": ("waive", "Show what another registry or other settings would change."),
    },
    "Read results and issue acts": {
        "show": ("results", "Print a result table."),
        "explain": ("explain", "Show the working behind an object's cost."),
        "report": ("report", "Write a month's report as one HTML file."),
        "export": ("export", "Write every table of `show` as a Parquet file."),
        "act": ("act", "Issue, check and hand over a month's acts."),
    },
    "Other services": {
        "group": ("group", "Bill, fit, backtest and study a balancing group."),
        "clear": ("clear", "Clear a day of the regional spot market."),
        "auction": ("auction", "Clear a book of orders for stored energy."),
        "control": ("control", "Steer a consumer's or a group's load to its plan."),
    },
    "Look after a home": {
        "portal": ("portal", "Serve the portal for operators, aggregators and auditors."),
        "user": ("user", "Add, list and remove the portal's users."),
        "backup": ("home", "Copy all that cannot be remade to another folder."),
        "check": ("home", "Check a home or a backup for damage."),
        "rebuild": ("home", "Remake the warehouse from the archive."),
        "archive": ("archive", "Print an archived file, or pack the archive."),
    },
}
COMMANDS = {name: command for job in BY_JOB.values() for name, command in job.items()}


class LazyCommands(TyperGroup):
    """Holds a bare entry for each command, which serves the help and the mending of a typo."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for name, (_, summary) in COMMANDS.items():
            self.add_command(TyperGroup(name=name, short_help=summary))

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        for job, commands in BY_JOB.items():
            with formatter.section(job):
                formatter.write_dl([(f"{n:<{width}}", text) for n, (_, text) in commands.items()])

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] in COMMANDS:
            self.add_command(_loaded(args[0]))
        return super().resolve_command(ctx, args)


def _loaded(name: str) -> Any:
    module = import_module(f"gridsettle.cli.{COMMANDS[name][0]}")
    holder = typer.Typer(rich_markup_mode=None, add_completion=False)
    if "app" in vars(module):
        holder.add_typer(module.app, name=name)
    else:
        holder.command(name)(getattr(module, name.replace("-", "_")))
    return typer.main.get_group(holder).commands[name]
