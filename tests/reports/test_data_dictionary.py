from pathlib import Path

from gridsettle.cli.results import TableName
from gridsettle.services.results.dictionary import COMMAND, data_dictionary

PAGE = Path(__file__).parents[2] / "docs/reference/data-dictionary.md"


def test_the_page_is_what_the_schemas_give_and_has_every_table():
    page = PAGE.read_text(encoding="utf-8")
    assert page == f"{data_dictionary()}\n", f"Run: {COMMAND}"
    assert [name for name in TableName if f"\n## {name}\n" not in page] == []
