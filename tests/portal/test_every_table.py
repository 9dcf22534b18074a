"""The portal shows every table of a home that has used every service."""

import json
import tarfile

import pytest

from gridsettle.portal.accounts import Accounts
from gridsettle.store.migrations import FORMAT_VERSION
from support.freezing import FIXTURES, SHOWN
from support.portal_home import Portal, add_users


@pytest.mark.slow
def test_the_operator_sees_every_table_and_an_aggregator_none_of_other_services(tmp_path):
    with tarfile.open(FIXTURES / f"format-{FORMAT_VERSION}.tar.xz") as fixture:
        fixture.extractall(tmp_path, filter="data")
    portal = Portal(tmp_path / "home", tmp_path / "served")
    add_users(Accounts(portal.home.root))
    operator, aggregator = portal.client("clerk"), portal.client("north")

    for name in json.loads((tmp_path / SHOWN).read_bytes()):
        answer = operator.get(f"/tables/{name}/")
        assert (answer.status_code, b"<td" in answer.content) == (200, True), name
    for name in ("bills", "issued_bills", "flows", "spot_accounts", "polls"):
        assert aggregator.get(f"/tables/{name}/").status_code == 403, name
