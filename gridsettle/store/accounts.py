"""What the home knows of the portal's accounts without loading Django."""

import sqlite3
from contextlib import closing

from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home


def has_users(home: Home) -> bool:
    """Tell whether anybody could sign in to the home's portal."""
    if not home.accounts.exists():
        return False
    with closing(sqlite3.connect(home.accounts)) as accounts:
        made = accounts.execute("select 1 from sqlite_master where name = 'portal_user'").fetchone()
        return bool(made and accounts.execute("select 1 from portal_user").fetchone())


def copy_accounts(home: Home, copy: Home) -> None:
    """Copy one whole state of the accounts, also while the portal is writing to them."""
    if home.accounts.exists():
        with closing(sqlite3.connect(home.accounts, timeout=30)) as accounts:
            content = accounts.serialize()
        copy.accounts.parent.mkdir(mode=0o700, exist_ok=True)
        write_atomically(copy.accounts, content)
