"""The tutorial's commands work as they stand, and every link of the manual leads somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support import needs

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    needs.program("openssl", "openssl")
    page = (ROOT / "docs/tutorial.md").read_text("utf-8")
    script = "".join(re.findall("```sh\n(.*?)```", page, re.S))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {k: v for k, v in os.environ.items() if k != "GRIDSETTLE_HOME"} | {"PATH": path}
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    # Nine ready days at 5,000, then ten, and then VAT.
    assert re.search(r"45,?000\.00.*08:31.*50000\.00.*60000\.00", done.stdout, re.S), done.stdout
    assert re.search(r"^ok +signature", done.stdout, re.M)
    assert list(tmp_path.glob("pilot/reports/acts/2019-07/7701000001/v1/*.pdf.sig"))


def anchors(page):
    headings = re.findall("^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


def test_every_link_leads_to_a_page_and_a_heading():
    pages, broken = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")], []
    for page in pages:
        for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert len(pages) > 40
    assert broken == []
