import os
import random
import zipfile

import pytest

from gridsettle.parsers import paths
from gridsettle.parsers.paths import InputFile, read_inputs, unpack
from gridsettle.schemas.errors import Fault
from support.mutating import examples, mutated_bytes
from support.zips import zipped


def refusal_of(content):
    (file,) = unpack("in/a.zip", content)
    assert (file.name, file.origin, file.content) == ("a.zip", "in/a.zip", content)
    assert file.refusal.message("en") != file.refusal.message("ru")
    return file.refusal.code


def test_folders_and_zips_are_searched_by_content(tmp_path):
    inner = zipped({"c.XML": b"3"})
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "loop").symlink_to(tmp_path)
    (tmp_path / "sub" / "pack.bin").write_bytes(
        zipped({"b/": b"", "b\\in.zip": inner, "__MACOSX/b/x": b"", "../up.xml": b"4"})
    )
    (tmp_path / "a.zip").write_bytes(b"1")
    (tmp_path / ".DS_Store").write_bytes(b"")
    assert list(read_inputs([tmp_path])) == [
        InputFile("a.zip", f"{tmp_path}/a.zip", b"1"),
        InputFile("c.XML", f"{tmp_path}/sub/pack.bin/b/in.zip/c.XML", b"3"),
        InputFile("up.xml", f"{tmp_path}/sub/pack.bin/up.xml", b"4"),
    ]


def test_a_bad_path_does_not_stop_the_others(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "z.xml").write_bytes(b"1")
    missing, pipe, file = read_inputs([tmp_path / "absent", tmp_path])
    assert isinstance(missing, Fault)
    assert str(missing).startswith(f"{tmp_path}/absent: There is no such file")
    assert isinstance(pipe, Fault)
    assert file.content == b"1"


def test_a_workbook_stays_whole():
    workbook = zipped({"[Content_Types].xml": b"", "xl/workbook.xml": b""})
    assert list(unpack("a.xlsx", workbook)) == [InputFile("a.xlsx", "a.xlsx", workbook)]


@pytest.mark.parametrize("codec", ["cp866", "cp1251", "utf-8"])
def test_cyrillic_names_without_the_utf8_mark(codec):
    name = "Макет.xml".encode(codec)
    stand_in = "x" * len(name)
    content = zipped({stand_in: b"1", "Отчёт.xml": b"2"}).replace(stand_in.encode(), name)
    assert [file.name for file in unpack("a.zip", content)] == ["Макет.xml", "Отчёт.xml"]


def test_a_damaged_zip_is_refused_whole():
    content = zipped({"a.xml": b"first", "b.xml": b"second"}, zipfile.ZIP_STORED)
    assert refusal_of(content.replace(b"second", b"secund")) == "zip-broken"
    assert refusal_of(content[:-30]) == "zip-broken"
    assert refusal_of(zipped({"ok.xml": b"1", "in.zip": content[:-30]})) == "zip-broken"
    assert refusal_of(zipped({"a.xml": b"1"}, zipfile.ZIP_BZIP2)) == "zip-unsupported"
    assert refusal_of(zipped({})) == "zip-empty"


def test_three_levels_of_zip_are_read_and_four_refused():
    content = b"1"
    for _ in range(3):
        content = zipped({"a": content})
    assert list(unpack("z", content)) == [InputFile("a", "z/a/a/a", b"1")]
    assert refusal_of(zipped({"a": content})) == "zip-too-deep"


@pytest.mark.parametrize(
    ("limit", "value", "code"),
    [
        ("MAX_ZIP_MEMBERS", 3, "zip-too-many-files"),
        ("MAX_ZIP_EXPANDED_BYTES", 2000, "zip-too-large"),
        ("MAX_FILE_BYTES", 999, "zip-too-large"),
    ],
)
def test_limits_count_inner_zips_too(monkeypatch, limit, value, code):
    inner = zipped({"a.xml": b"0" * 1000})
    monkeypatch.setattr(paths, limit, value)
    assert refusal_of(zipped({"1.zip": inner, "2.zip": inner})) == code


def test_zips_that_came_together_share_the_limits(monkeypatch):
    monkeypatch.setattr(paths, "MAX_ZIP_EXPANDED_BYTES", 2000)
    content, shared = zipped({"a.xml": b"0" * 1000}), paths.zip_allowance()
    refusals = [file.refusal for _ in range(3) for file in unpack("a.zip", content, shared)]
    assert [refusal and refusal.code for refusal in refusals] == [None, None, "zip-too-large"]


def test_a_mutated_zip_gives_a_refusal_or_all_its_true_contents():
    original, rng = zipped({"a.xml": b"first" * 9, "б.xml": b"second"}), random.Random(1)
    for _ in range(examples(1000)):
        content = original[:4] + mutated_bytes(original[4:], rng)
        files = list(unpack("a.zip", content))
        if files[0].refusal:
            assert files[0].refusal.message()
        else:
            assert [file.content for file in files] == [b"first" * 9, b"second"], content
