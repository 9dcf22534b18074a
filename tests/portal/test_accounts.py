"""Users, passwords, tokens, and the settings of a public portal."""

from datetime import timedelta

import pytest

from gridsettle.portal.accounts import Accounts
from gridsettle.portal.roles import Role
from gridsettle.schemas.errors import GridsettleError
from support.command import in_process
from support.portal_home import PASSWORD


@pytest.mark.parametrize("change", ["remove", "password"])
def test_sessions_and_tokens_end(portal, change):
    token = in_process("user", "token", "north", "--home", portal.home.root).stdout.strip()
    assert token.encode() not in portal.home.accounts.read_bytes()
    client, headers = portal.client("north"), {"Authorization": f"Bearer {token}"}

    def statuses():
        return [
            client.get(a, headers=headers).status_code for a in ("/acts/", "/api/v1/tables/acts")
        ]

    assert statuses() == [200, 200]
    accounts = Accounts(portal.home.root)
    accounts.remove("north") if change == "remove" else accounts.set_password("north", "new phrase")
    assert statuses() == [302, 401]


def test_guessing_locks_one_name_for_a_while(portal):
    from axes.models import AccessAttempt

    def sign_in(name, password):
        return portal.client().post("/login/", {"username": name, "password": password}).status_code

    assert [sign_in("north", f"guess {n}") for n in range(5)] == [400, 400, 400, 400, 429]
    assert (sign_in("north", PASSWORD), sign_in("south", PASSWORD)) == (429, 302)
    for attempt in AccessAttempt.objects.all():
        earlier = attempt.attempt_time - timedelta(minutes=11)
        AccessAttempt.objects.filter(pk=attempt.pk).update(attempt_time=earlier)
    assert sign_in("north", PASSWORD) == 302


def test_signing_in_leads_to_no_other_host(portal):
    sent = {"username": "north", "password": PASSWORD, "next": "//example.org/"}
    assert portal.client().post("/login/", sent).url == "/"


def test_a_wrong_user_is_refused(portal):
    accounts = Accounts(portal.home.root)
    for *user, told in (
        ("new", Role.AGGREGATOR, None, PASSWORD, "--aggregator"),
        ("new", Role.AGGREGATOR, "1", PASSWORD, "not in the registry"),
        ("North", Role.AUDITOR, None, PASSWORD, "already"),
        ("new", Role.AUDITOR, None, "short", "too short"),
    ):
        with pytest.raises(GridsettleError, match=told):
            accounts.add(*user)


def test_only_a_public_url_opens_it_beyond_loopback_and_passes_djangos_checks(portal):
    from django.core.management import call_command
    from django.core.management.base import SystemCheckError

    from gridsettle.portal.server import listen
    from gridsettle.portal.site import configure

    with pytest.raises(GridsettleError, match=r"\[portal\]"):
        listen("0.0.0.0", 0, "")
    with pytest.raises(SystemCheckError):
        call_command("check", deploy=True, fail_level="WARNING")
    (portal.home.root / "gridsettle.toml").write_text('[portal]\nurl = "https://portal.test"')
    configure(portal.home.root)
    call_command("check", deploy=True, fail_level="WARNING")
    call_command("makemigrations", "portal", check=True, dry_run=True)
