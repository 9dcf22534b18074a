import pytest

from gridsettle.demo.pilot import generate_pilot


@pytest.fixture(scope="session")
def pilot():
    return generate_pilot(1)
