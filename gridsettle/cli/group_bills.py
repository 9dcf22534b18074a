"""Commands that close a balancing group's month."""

from typing import Annotated

import typer

from gridsettle.cli.act import print_verdict
from gridsettle.cli.calling import opened
from gridsettle.cli.group_study import GroupArgument, MonthOption
from gridsettle.cli.options import ByOption, Format, FormatOption, HomeOption
from gridsettle.cli.output import print_table, tell, tell_all
from gridsettle.reports.text_tables import printable


def issue(
    group: GroupArgument,
    month: MonthOption,
    allow_gaps: Annotated[
        bool, typer.Option("--allow-gaps", help="Bill a month that has periods left out.")
    ] = False,
    by: ByOption = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Freeze each member's bill, or a correction if the bills would now read otherwise."""
    from gridsettle.reports.group.bill import bill_table, difference_table

    with opened(home) as closed:
        bills, is_new, folder = closed.issue_bills(group, month, allow_gaps=allow_gaps, by=by)
    print_table(bill_table(bills), form)
    if not is_new:
        tell("Nothing that the bills state has changed, so nothing new was issued.")
    elif bills.differences:
        if form is Format.TABLE:
            print(f"\nDifferences from version {bills.version - 1}")
            print_table(difference_table(bills), form)
        tell_all(map(printable, bills.causes))
    tell(f"Version {bills.version} is in {folder}.")


def verify(
    group: GroupArgument,
    month: MonthOption,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Recompute issued bills from the archive alone. Exit 1 if anything was altered or lost."""
    with opened(home) as checked:
        verified = checked.verify_bills(group, month)
    print_verdict(verified, form)


def explain(
    group: GroupArgument,
    member: Annotated[str, typer.Argument(metavar="MEMBER", help="Its id in members.csv.")],
    month: MonthOption,
    version: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="As it was issued; by default today's.")
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Show a member's bill period by period, with the file and line of each figure."""
    from gridsettle.reports.group.bill import figure_table

    with opened(home) as asked:
        bills, line, periods, is_issued = asked.explain_bill(group, member, month, version=version)
    print_table(periods, form)
    if form is Format.TABLE:
        which = f"version {bills.version}" if is_issued else "today's figures"
        print()
        print(printable(f"{member} in {group}, {month:%Y-%m}: {which}, by {bills.sharing}"))
        print_table(figure_table(line), form)
    tell("The month is rounded once, so that all amounts add up to the group's imbalance payment.")
    if bills.sharing == "shapley":
        tell("A Shapley share is one of the whole month's cost, so the periods have none.")
