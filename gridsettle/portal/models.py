"""The accounts. All else that the portal records goes to the home's journal."""

import hashlib

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models

from gridsettle.portal.roles import Role


class User(AbstractBaseUser):
    """A person with one role. Django ends the sessions when the password's hash changes."""

    username = models.CharField(max_length=150, unique=True)
    role = models.CharField(max_length=20)
    aggregator_id = models.TextField(default="")
    language = models.CharField(max_length=2, default="")

    objects = BaseUserManager()
    USERNAME_FIELD = "username"

    @property
    def narrowed_to(self) -> str | None:
        """The aggregator whose part alone the user sees, or None for one who sees everything."""
        return None if self.role in (Role.OPERATOR, Role.AUDITOR) else str(self.aggregator_id)


class Token(models.Model):
    """The hash of an API token. A token is long and random, so a fast hash is enough."""

    user = models.ForeignKey(User, on_delete=models.CASCADE, related_name="tokens")
    sha256 = models.CharField(max_length=64, unique=True)


def token_hash(token: str) -> str:
    """Return what is kept of a token."""
    return hashlib.sha256(token.encode()).hexdigest()
