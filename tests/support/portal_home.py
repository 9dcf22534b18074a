"""`two_aggregators` with July's acts issued, and the portal opened on a copy of it."""

import shutil
import tarfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from threading import Thread

from gridsettle.api.viewing import Reader
from gridsettle.portal import site as portal_site
from gridsettle.store.home import Home
from gridsettle.store.migrations import FORMAT_VERSION
from support import acts, homes, site
from support import two_aggregators as two

SETTINGS = two.SETTINGS + "[portal]\nsubmissions = true\n"
# A Monday. North alone has a contract in August, and owes Tuesday's availability at 08:30.
MORNING, TOMORROW = site.at(date(2019, 8, 5), "08:00"), date(2019, 8, 6)
PASSWORD = "a long pass phrase"
USERS = {
    "clerk": ("operator", None),
    "auditor": ("auditor", None),
    "north": ("aggregator", two.NORTH),
    "south": ("aggregator", two.SOUTH),
}


def built(built_once):
    """The first two stages are those of the tests of acts, so whichever comes first builds them."""
    from gridsettle.portal.accounts import Accounts

    def settled(folder):
        homes.settle(folder, two.RULE_FILES, two.arrivals(), [site.JULY])

    def issued(folder):
        acts.issue(Home.at(shutil.copytree(built_once("acts-settled", settled), folder)))

    def with_users(folder):
        shutil.copytree(built_once("acts-issued", issued), folder)
        (folder / "gridsettle.toml").write_text(SETTINGS, "utf-8")
        Reader(folder).catch_up()
        add_users(Accounts(folder))

    return built_once("portal", with_users)


def with_every_service(folder):
    """The portal on the frozen home of the newest format."""
    from gridsettle.portal.accounts import Accounts
    from support.freezing import FIXTURES

    with tarfile.open(FIXTURES / f"format-{FORMAT_VERSION}.tar.xz") as fixture:
        fixture.extractall(folder, filter="data")
    portal = Portal(folder / "home", folder / "served")
    portal.now = site.at(date(2025, 6, 2), "08:00")
    portal.site.catch_up().result()
    add_users(Accounts(portal.home.root))
    return portal


def add_users(accounts):
    from gridsettle.portal.roles import Role

    _hash_quickly()
    for name, (role, aggregator_id) in USERS.items():
        accounts.add(name, Role(role), aggregator_id, PASSWORD)


def _hash_quickly():
    from django.conf import settings

    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


class Portal:
    """A private copy of that home, served at the time `now`, with its jobs run in threads."""

    def __init__(self, source, folder):
        self.now = MORNING
        self.home = Home.at(shutil.copytree(source, folder), lambda: self.now)
        self.site = portal_site.open_site(folder, lambda: self.now, lambda: ThreadPoolExecutor(1))
        _hash_quickly()

    def client(self, name=None, **options):
        from django.test import Client

        client = Client(SERVER_NAME="localhost", **options)
        if name:
            answer = Client.post(client, "/login/", {"username": name, "password": PASSWORD})
            assert answer.status_code == 302
        return client

    def bearer(self, name):
        from gridsettle.portal.models import User, token_hash

        User.objects.get(username=name).tokens.get_or_create(sha256=token_hash(f"token-{name}"))
        return {"Authorization": f"Bearer token-{name}"}

    @contextmanager
    def served(self, url="", threads=4):
        """Gives the port that waitress listens on."""
        from gridsettle.portal.server import listen

        server = listen("127.0.0.1", 0, url, threads)
        thread = Thread(target=server.run, daemon=True)
        thread.start()
        try:
            yield server.socket.getsockname()[1]
        finally:
            server.task_dispatcher.shutdown()
            server.trigger.pull_trigger(lambda: server.asyncore.close_all(server._map))
            thread.join(5)
