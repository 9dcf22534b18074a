import shutil

import pytest

from support.command import gridsettle


@pytest.fixture(scope="session")
def feeders_example(reference):
    return reference / "examples" / "feeders-2020-08"


@pytest.fixture(scope="session")
def feeders(feeders_example, built_once):
    """A home with the reference month settled."""

    def make(home):
        gridsettle("init", home=home)
        shutil.copytree(feeders_example / "registry", home / "registry", dirs_exist_ok=True)
        inputs = ["../../data/80020/feeders-2020.zip", "messages"]
        for command in (
            ["ingest", *inputs, "--received-log", "received.csv"],
            ["run", "--month", "2020-08"],
        ):
            gridsettle(*command, home=home, cwd=feeders_example)

    return built_once("feeders", make)
