import gc
import shutil

import pytest
from filelock import FileLock

from gridsettle.store.home import Home
from support import site
from support.needs import reference_folder

# As the command sets it.
gc.set_threshold(50_000, 20, 50)


@pytest.fixture(scope="session")
def reference():
    return reference_folder()


@pytest.fixture(scope="session")
def built_once(tmp_path_factory, worker_id):
    """Makes a costly folder once for all of pytest's processes."""
    root = tmp_path_factory.getbasetemp()
    root = root if worker_id == "master" else root.parent

    def build(name, make):
        with FileLock(root / f"{name}.lock"):
            if not (root / f"{name}.done").exists():
                shutil.rmtree(root / name, ignore_errors=True)
                make(root / name)
                (root / f"{name}.done").touch()
        return root / name

    return build


@pytest.fixture
def home(tmp_path):
    """A registry of one device, and no messages."""
    return Home.create(tmp_path / "home", site.RULE_FILES)


@pytest.fixture
def july(built_once, tmp_path):
    """A private copy of that home with `steady_july` settled."""
    from support import homes

    def make(folder):
        homes.settle(folder, site.RULE_FILES, site.steady_july(), [site.JULY])

    return Home.at(shutil.copytree(built_once("july", make), tmp_path / "july"))
