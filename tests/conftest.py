import pytest

from support.needs import reference_folder


@pytest.fixture(scope="session")
def reference():
    return reference_folder()
