"""The examples in the API's docstrings, run on a home in which July 2019 is settled."""

import doctest
import pkgutil
from importlib import import_module
from pathlib import Path

import pytest

import gridsettle
from gridsettle import api

pytestmark = pytest.mark.slow

MODULES = [import_module(m.name) for m in pkgutil.walk_packages(api.__path__, "gridsettle.api.")]
EXAMPLES = [test for m in MODULES for test in doctest.DocTestFinder().find(m) if test.examples]
PAGE = Path(__file__).parents[2] / "docs/reference/python.md"
EXAMPLES.append(doctest.DocTestParser().get_doctest(PAGE.read_text(), {}, PAGE.name, None, 0))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example_gives_what_it_shows(example, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example.globs["Path"] = Path
    if any("home." in each.source for each in example.examples):
        home = example.globs["home"] = gridsettle.Home(request.getfixturevalue("july").root)
        home.ensure("draft_acts")
    told = []
    assert doctest.DocTestRunner().run(example, out=told.append).failed == 0, "".join(told)
