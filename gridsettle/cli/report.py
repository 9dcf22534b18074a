"""The month's report."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.cli.calling import opened
from gridsettle.cli.options import HomeOption, LanguageOption, month_option
from gridsettle.cli.output import tell_all
from gridsettle.schemas.findings import Language


def report(
    month: Annotated[date, month_option(help="The month to report.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="By default reports/month-YYYY-MM.html in the home."),
    ] = None,
    home: HomeOption = None,
    lang: LanguageOption = Language.EN,
) -> None:
    """Write a month's report as one HTML file that needs no network, and print its path."""
    with opened(home) as reported:
        path, results = reported.report(month, out=out, language=lang)
    print(path)
    tell_all(results.caveats)
