import pytest

from support import portal_home


@pytest.fixture
def portal(built_once, tmp_path):
    opened = portal_home.Portal(portal_home.built(built_once), tmp_path / "home")
    yield opened
    opened.site.close()
