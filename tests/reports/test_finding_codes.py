from pathlib import Path

from gridsettle.reports.finding_codes import COMMAND, findings_page

PAGE = Path(__file__).parents[2] / "docs/reference/findings.md"


def test_the_page_of_codes_is_current():
    assert PAGE.read_text(encoding="utf-8") == findings_page(), f"Run: {COMMAND}"


def test_element_names_survive_markdown():
    row = r"| `missing-element` | \<*parent*\> has no \<*element*\>. | Add it. |"
    assert row in findings_page().splitlines()
