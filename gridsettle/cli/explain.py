"""The working behind an object's cost."""

import sys
from datetime import date, datetime
from typing import Annotated

import typer

from gridsettle.api.acts import explain_bundle
from gridsettle.cli.calling import opened
from gridsettle.cli.options import (
    BundleOption,
    Format,
    FormatOption,
    HomeOption,
    LanguageOption,
    day_option,
    month_option,
    time_option,
)
from gridsettle.cli.output import print_table, tell, tell_all
from gridsettle.schemas.findings import Language


def explain(
    object_id: Annotated[str, typer.Argument(metavar="OBJECT")],
    month: Annotated[date | None, month_option(help="The month settled.")] = None,
    as_of: Annotated[
        datetime | None,
        time_option(help="The answer as it stood then; Moscow time unless it says."),
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
    bundle: BundleOption = None,
    lang: LanguageOption = Language.EN,
) -> None:
    """Show the working behind an object's cost, down to the archived files."""
    if bundle and as_of:
        raise typer.BadParameter("A bundle holds one moment. Leave out --as-of.")
    if bundle:
        explanation = explain_bundle(bundle, object_id, month=month, on_warning=tell)
    elif month:
        with opened(home, with_progress=False) as asked:
            explanation = asked.explain(object_id, month, as_of=as_of)
    else:
        raise typer.BadParameter("Give --month, or --bundle.")
    if form is Format.TABLE:
        sys.stdout.write(explanation.text(lang))
    else:
        print_table(explanation.table(lang), form)


def target(
    object_id: Annotated[str, typer.Argument(metavar="OBJECT")],
    day: Annotated[date, day_option(help="The delivery day; usually tomorrow.")],
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Show what each device must stay under, in the event's hours or else in the peak hours."""
    with opened(home) as asked:
        table, notes = asked.target(object_id, day)
    print_table(table, form)
    tell_all(notes)
