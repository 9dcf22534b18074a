"""Adds, lists and removes a home's users. Django is loaded only when one of these is called."""

import re
import secrets
from pathlib import Path
from typing import TYPE_CHECKING

from gridsettle.api import hosting
from gridsettle.portal.roles import Role
from gridsettle.schemas.errors import GridsettleError, OptionError
from gridsettle.schemas.table import Table

if TYPE_CHECKING:
    from gridsettle.portal.models import User


class Accounts:
    """The users of one home's portal."""

    def __init__(self, folder: Path) -> None:
        from gridsettle.portal.site import configure

        configure(folder)
        from gridsettle.portal.models import User

        self._folder, self._users = folder, User.objects

    def check_new(self, name: str, role: Role, aggregator_id: str | None) -> None:
        """Refuse a user who cannot be added, before anybody is asked for a password."""
        if not re.fullmatch(r"[\w.@+-]{1,150}", name):
            raise GridsettleError("A user's name has up to 150 letters, digits and . @ + - _")
        if (role is Role.AGGREGATOR) != bool(aggregator_id):
            raise OptionError("--aggregator", "The role of aggregator needs it, and no other does.")
        if aggregator_id and aggregator_id not in hosting.aggregator_ids(self._folder):
            raise OptionError("--aggregator", f"{aggregator_id} is not in the registry.")
        if self._users.filter(username__iexact=self._users.model.normalize_username(name)).exists():
            raise GridsettleError(f"There is a user {name} already.")

    def add(self, name: str, role: Role, aggregator_id: str | None, password: str) -> None:
        """Add a user. One of an aggregator sees only what is that aggregator's."""
        self.check_new(name, role, aggregator_id)
        model = self._users.model
        user = model(
            username=model.normalize_username(name), role=role, aggregator_id=aggregator_id or ""
        )
        _save_with(user, password)

    def set_password(self, name: str, password: str) -> None:
        """Change a password. That ends the user's sessions and tokens, and lifts a lock."""
        from axes.utils import reset
        from django.db import transaction

        user = self.named(name)
        with transaction.atomic():
            _save_with(user, password)
            user.tokens.all().delete()
        reset(username=user.username)

    def new_token(self, name: str) -> str:
        """Return one more token for the HTTP API. Only its hash is kept."""
        from gridsettle.portal.models import token_hash

        token = f"gs_{secrets.token_urlsafe(32)}"
        self.named(name).tokens.create(sha256=token_hash(token))
        return token

    def remove(self, name: str) -> None:
        """Remove a user, whose sessions and tokens end. What the user did stays in the journal."""
        self.named(name).delete()

    def table(self) -> Table:
        """Return a row for each user."""
        rows = [
            (u.username, u.role, u.aggregator_id or None, u.tokens.count(), u.last_login)
            for u in self._users.order_by("username")
        ]
        return Table(("name", "role", "aggregator_id", "tokens", "last_login_at"), rows)

    def named(self, name: str) -> "User":
        """Return the user of this name."""
        user: User | None = self._users.filter(
            username=self._users.model.normalize_username(name)
        ).first()
        if user is None:
            raise GridsettleError(f"There is no user {name}. `gridsettle user list` has them.")
        return user

    def add_demo_users(self) -> dict[str, str]:
        """Give each role a user of its name, and return their new, random passwords."""
        passwords = {role.value: secrets.token_hex(8) + "-demo" for role in Role}
        self._users.filter(username__in=passwords).delete()
        first = hosting.aggregator_ids(self._folder)[0]
        for role in Role:
            self.add(role, role, first if role is Role.AGGREGATOR else None, passwords[role])
        return passwords


def _save_with(user: "User", password: str) -> None:
    from django.contrib.auth.password_validation import validate_password
    from django.core.exceptions import ValidationError

    try:
        validate_password(password, user)
    except ValidationError as error:
        raise GridsettleError(" ".join(error.messages)) from None
    user.set_password(password)
    user.save()
