"""The users of the portal."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.cli.options import Format, FormatOption, HomeOption, as_wrong_usage
from gridsettle.cli.output import print_table, tell
from gridsettle.portal.accounts import Accounts
from gridsettle.portal.roles import Role

app = typer.Typer(no_args_is_help=True, help="Add, list and remove the portal's users.")

NameArgument = Annotated[str, typer.Argument(metavar="NAME")]
StdinOption = Annotated[
    bool, typer.Option("--password-stdin", help="Read the password from standard input.")
]


@app.command()
def add(
    name: NameArgument,
    role: Annotated[Role, typer.Option(help="What the user sees and may do.")],
    aggregator: Annotated[
        str | None, typer.Option(metavar="ID", help="Whom an aggregator's user speaks for.")
    ] = None,
    password_stdin: StdinOption = False,
    home: HomeOption = None,
) -> None:
    """Add a user. There is no default password."""
    accounts = Accounts(home or Path())
    with as_wrong_usage():
        accounts.check_new(name, role, aggregator)
    accounts.add(name, role, aggregator, _password(password_stdin))
    tell(f"Added {name} as {role}.")


@app.command()
def token(name: NameArgument, home: HomeOption = None) -> None:
    """Print a new token for the HTTP API. It is shown only this once."""
    print(Accounts(home or Path()).new_token(name))


@app.command("list")
def list_users(form: FormatOption = Format.TABLE, home: HomeOption = None) -> None:
    """List the users."""
    print_table(Accounts(home or Path()).table(), form)


@app.command()
def remove(name: NameArgument, home: HomeOption = None) -> None:
    """Remove a user, and end the user's sessions and tokens."""
    Accounts(home or Path()).remove(name)
    tell(f"Removed {name}.")


@app.command()
def password(
    name: NameArgument, password_stdin: StdinOption = False, home: HomeOption = None
) -> None:
    """Set a new password, and end the user's sessions and tokens."""
    accounts = Accounts(home or Path())
    accounts.named(name)
    accounts.set_password(name, _password(password_stdin))
    tell(f"{name} has a new password. Earlier sessions and tokens have ended.")


def _password(from_stdin: bool) -> str:
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
