"""The reports in Russian hold no English but names and stored reasons."""

import json
import re

from lxml import html

import gridsettle
from gridsettle.models.clearing.two_level import clear
from gridsettle.reports.clearing import result_files
from support import group
from support.cleared import congested

FILES_AND_OPTIONS = re.compile(r"[\w/]+\.csv|--\w+|\w+_\w+|%{.*?}|<.*?>|Europe/\w+")


def latin_words(page):
    """Of the text, and of each chart's legend and axes."""
    tree = html.fromstring(page)
    texts = tree.xpath("//body//text()[not(parent::script)]")
    for spec in map(json.loads, tree.xpath("//figure/script/text()")):
        texts += [trace.get("name", "") for trace in spec["data"]]
        texts += [spec["layout"].get(f"{a}axis", {}).get("title", {}).get("text", "") for a in "xy"]
    words = re.findall("[A-Za-z]{3,}", FILES_AND_OPTIONS.sub("", " ".join(texts)))
    return set(words) - {"gridsettle", "JavaScript"}


def test_a_cleared_day():
    case = congested(name="Север")
    files = result_files(case, clear(case, gap=0, joint=True), "ru")
    # Those of units, fuels and solves, as the result files have them, and one setting.
    names = {"coal", "gas", "Coal", "Gas", "region", "province", "level", "commitment", "dispatch"}
    names |= {"joint", "security"}
    assert latin_words(files["report.html"].decode()) - names == set()
    assert "Затраты на производство" in files["report.html"].decode()
    assert not re.search("[а-я]", files["prices.csv"].decode() + files["rounds.csv"].decode())


def test_load_control(tmp_path):
    (tmp_path / "r.csv").write_text("power_kw\n1000\n3000\n")
    page = tmp_path / "page.html"
    terms = {"plan": 1000, "tolerance": 50, "limit": 1100}
    gridsettle.control(tmp_path / "r.csv", **terms, chart=page, language="ru")
    assert latin_words(page.read_text("utf-8")) == set()
    # 200 kWh so far, and 54 minutes more at 3000 kW.
    assert "прогноз, 2900,00 кВт·ч, выше лимита" in page.read_text("utf-8")


def test_a_group(tmp_path):
    home = gridsettle.Home.create(tmp_path / "home", on_warning=lambda _: None)
    (home.folder / "registry" / "members.csv").write_text(group.MEMBERS)
    for name, table in (("prices.csv", group.PRICES), ("output.csv", group.OUTPUT)):
        (tmp_path / name).write_text(table)
        home.ingest(tmp_path / name)
    page = home.report_group("g", "2025-03", method="none", language="ru").path
    # The registry's own words, and the reasons for gaps as `show gaps` gives them.
    stored = {"main", "wind", "solar", "none", "price", "figure"}
    assert latin_words(page.read_text("utf-8")) - {"RMSE", *stored} == set()
