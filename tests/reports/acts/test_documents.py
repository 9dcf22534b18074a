import io
import re
import subprocess
import sys
from datetime import date
from decimal import Decimal
from hashlib import sha256

import pytest
from python_calamine import CalamineWorkbook

from gridsettle.reports.acts import act_files, summary_files
from gridsettle.schemas.acts import ActLine, Difference, Party
from support.act_records import ACT, CAUSE, CORRECTION, PLANT, SUMMARY
from support.needs import program

NAMES = [
    "=1+1",
    "<b>x</b>",
    '#panic("x")',
    "$x$ *y* _z_",
    "'a' \"b\"",
    "../up",
    "a\\b]--",
    "@r //c",
]


def one(files, kind, suffix):
    [content] = [files[name] for name in files if name.startswith(kind) and name.endswith(suffix)]
    return content


def poppler(files, kind, mode):
    command = [program("pdftotext", "poppler-utils"), mode, "-", "-"]
    done = subprocess.run(command, input=one(files, kind, ".pdf"), capture_output=True, check=True)
    return done.stdout.decode()


def pages(files, kind):
    return [" ".join(page.split()) for page in poppler(files, kind, "-raw").split("\f")[:-1]]


def sheet(files, kind, index=0):
    book = CalamineWorkbook.from_filelike(io.BytesIO(one(files, kind, ".xlsx")))
    rows = book.get_sheet_by_index(index).to_python()
    return [[cell for cell in row if cell != ""] for row in rows]


def changed(record, **fields):
    return record.model_copy(update=fields)


def test_the_act_of_volume_has_every_factor():
    files = act_files(ACT)
    [page] = pages(files, "volume")
    assert "Цементный завод 23 20 2 1 4 1,0 1,500 0,652174 350 600,00 228 652,17" in page
    assert "Холодильный склад 23 23 0 0 2 0,5 0,100 0,050000 23 000,00 1 150,00" in page
    assert "за июль 2019 года № 7701000001/2019-07, версия 1 от 05.08.2019" in page
    assert "Если событий не объявлено, доля исполненных принята равной 1." in page
    assert not re.search("ПРОЕКТ|КОРРЕКТИРОВКА|дней готовности меньше", page)
    figures = [23, 20, 2, 1, 4, 1, 1.5, 0.652174, 350600, 228652.17]
    assert [1, "770100000101", "Цементный завод", *figures] in sheet(files, "volume")
    assert ["Итого без НДС", 0.702174, 229802.17] in sheet(files, "volume")


def test_a_least_number_of_ready_days_is_stated():
    act = changed(ACT, lines=[changed(PLANT, least_ready_days=7)])
    assert "дней готовности меньше 7, объём услуг равен нулю" in pages(act_files(act), "volume")[0]


def test_the_service_act_is_in_two_copies_with_vat_and_the_sum_in_words():
    files = act_files(ACT)
    for page, holder in zip(pages(files, "service"), ["Заказчика", "Исполнителя"], strict=True):
        assert f"Экземпляр {holder}" in page
        assert "229 802,17 НДС 20% 45 960,43 Всего с НДС 275 762,60" in page
        assert "(Двести семьдесят пять тысяч семьсот шестьдесят два рубля 60 копеек)" in page
        assert "(Сорок пять тысяч девятьсот шестьдесят рублей 43 копейки)" in page
        assert (page.count("подпись"), "Стр. 1 из 1" in page) == (2, True)
    assert ["НДС 20%", 45960.43] in sheet(files, "service")
    assert ["Всего с НДС", 275762.60] in sheet(files, "service")


def test_a_correction_lists_its_differences_and_causes():
    files = act_files(CORRECTION)
    for kind in ("volume", "service"):
        text = " ".join(pages(files, kind))
        assert "КОРРЕКТИРОВКА. Заменяет версию 1." in text
        assert f"Дней готовности 21 20 −1 Причины: {CAUSE}" in text
        assert "240 084,78 228 652,17 −11 432,61" in text
        rows = sheet(files, kind, 1)
        assert ["770100000101", "Дней готовности", 21, 20, -1, CAUSE] in rows
        assert ["770100000102", "Объект в акте", "нет", "Холодильный склад"] in rows
        assert ["Акт в целом", "Всего с НДС, руб.", 288101.74, 275762.60, -12339.14] in rows


def test_a_cause_stays_on_the_page_of_its_difference():
    difference = changed(CORRECTION.differences[0], causes=[CAUSE] * 4)
    printed = pages(act_files(changed(CORRECTION, differences=[difference] * 30)), "volume")
    assert len(printed) > 2
    assert all(page.count("21 20 −1") == page.count("Причины:") for page in printed)


def test_every_field_that_can_change_has_a_russian_name():
    fields = [*ActLine.model_fields, "object", "vat_percent", "vat", "total"]
    fields += [f"{side}_{f}" for side in ("operator", "aggregator") for f in Party.model_fields]
    differences = [Difference(object_id="1", field=f, before="1", after="2") for f in fields]
    rows = sheet(act_files(changed(CORRECTION, differences=differences)), "volume", 1)
    assert all(re.search("[а-яА-Я]", row[1]) for row in rows[-len(fields) :])


@pytest.mark.parametrize("count", [14, 17, 44, 48])
def test_every_page_stands_alone_and_none_is_signed_without_figures(count):
    lines = [changed(PLANT, name=f"Объект-{n}-") for n in range(count)]
    printed = pages(act_files(changed(ACT, lines=lines, is_draft=True)), "volume")
    assert len(printed) > 1
    for number, page in enumerate(printed, 1):
        assert f"Стр. {number} из {len(printed)}" in page
        assert "Код объекта" in page
        assert "проект версии 1" in page
        assert all(digest in page for digest in ACT.hashes.model_dump().values())
    assert re.findall(r"Объект-(\d+)-", "".join(printed)) == list(map(str, range(count)))
    assert re.search(f"Объект-{count - 1}-.*Итого.*подпись", printed[-1])


def test_a_draft_is_marked_in_its_name_and_on_its_face():
    files = act_files(changed(ACT, is_draft=True))
    assert all("_v1_draft." in name for name in files)
    for kind in ("volume", "service"):
        assert "ПРОЕКТ. Документ не выпущен" in pages(files, kind)[0]
        assert sheet(files, kind)[3][0].startswith("ПРОЕКТ.")


def test_names_stay_text():
    lines = [changed(PLANT, name=name) for name in NAMES]
    causes = [Difference(object_id="#x", field="name", before="$a$", after="=2", causes=["*c* #d"])]
    party = Party(name="#include <i>", tax_number="../../x")
    files = act_files(changed(CORRECTION, lines=lines, aggregator=party, differences=causes))
    assert all(re.fullmatch(r"[\w-]+\.(pdf|xlsx)", name) for name in files)
    for kind in ("volume", "service"):
        text = " ".join(pages(files, kind))
        assert all(name in text for name in [*NAMES, party.name, "$a$ =2", "*c* #d"])
        assert [row[2] for row in sheet(files, kind) if PLANT.object_id in row] == NAMES


def test_no_long_name_runs_off_the_page_or_is_cut():
    lines = [changed(PLANT, name="Щ" * 400), changed(PLANT, name="щит " * 2000)]
    party = Party(name="Ж" * 200, tax_number="1")
    files = act_files(changed(ACT, lines=lines, aggregator=party))
    text = " ".join(pages(files, "volume"))
    assert (text.count("Щ"), text.count("щит"), text.count("Ж")) == (400, 2000, 2 * 200)
    right_edges = re.findall(r'xMax="([\d.]+)"', poppler(files, "volume", "-bbox"))
    assert max(map(float, right_edges)) <= (297 - 13) / 25.4 * 72


def test_the_summary_gives_the_published_shares():
    files = summary_files(SUMMARY)
    assert "15.07.2019 45 37 82,2 15 40,5" in pages(files, "summary")[0]
    assert [date(2019, 7, 15), 45, 37, 82.2, 15, 40.5] in sheet(files, "summary")
    # With nobody ready there is no share of the ready.
    assert [date(2019, 7, 22), 3, 0, 0, 0] in sheet(files, "summary")


def test_a_month_with_no_events_and_an_act_with_no_objects_still_print():
    assert "не объявлялись" in pages(summary_files(changed(SUMMARY, events=())), "summary")[0]
    empty = changed(ACT, lines=(), cost=Decimal(0), vat=Decimal(0), total=Decimal(0))
    assert "Ноль рублей 00 копеек" in pages(act_files(empty), "service")[0]


def test_the_same_record_gives_the_same_bytes_in_another_process(tmp_path):
    script = (
        "import hashlib, sys\n"
        "from gridsettle.reports.acts import act_files\n"
        "from gridsettle.schemas.acts import Act\n"
        "files = act_files(Act.model_validate_json(sys.stdin.buffer.read()))\n"
        "print(*(hashlib.sha256(content).hexdigest() for content in files.values()))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=CORRECTION.model_dump_json().replace('"1.5"', '"1.500000"').encode(),
        env={"TZ": "Asia/Tokyo", "LC_ALL": "C"},
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    here = [sha256(content).hexdigest() for content in act_files(CORRECTION).values()]
    assert done.stdout.decode().split() == here
