"""Packed files come back as they came, and damage to them is seen."""

import hashlib
import subprocess
import sys
from random import Random

import pytest
import zstandard

from gridsettle import Home
from gridsettle.store.archive import DamagedArchiveError
from support.command import in_process

TEXT = b"<value>500</value>\r\n" * 5000
NOISE = Random(1).randbytes(20_000)
# An input that is itself a frame must come back as that frame.
FRAME = zstandard.compress(TEXT)


def stored_as_it_came(home, content):
    path = home.archive.path(hashlib.sha256(content).hexdigest())
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("content", [b"", TEXT[:4096], TEXT, NOISE, FRAME], ids=len)
def test_a_file_is_named_by_its_own_bytes_and_gives_them_back(home, content):
    sha256 = home.archive.put(content)
    assert sha256 == hashlib.sha256(content).hexdigest()
    assert home.archive.get(sha256) == content
    assert home.archive.add(content) == (sha256, False)
    stored = home.archive.path(sha256).read_bytes()
    if content is TEXT:
        assert zstandard.decompress(stored) == TEXT
        assert home.archive.size(sha256) == 100_000
    else:
        assert stored == content


def test_any_changed_byte_of_a_frame_is_damage_or_changes_nothing(home):
    sha256 = home.archive.put(TEXT)
    path = home.archive.path(sha256)
    frame, seen = path.read_bytes(), 0
    flipped = [frame[:at] + bytes([frame[at] ^ 0x81]) + frame[at + 1 :] for at in range(len(frame))]
    for damaged in [*flipped, frame[:-1], frame + b"x"]:
        path.write_bytes(damaged)
        try:
            assert home.archive.get(sha256) == TEXT
        except DamagedArchiveError:
            seen += 1
            assert not home.archive.is_intact(sha256)
    assert seen > len(frame) - 3
    assert home.archive.add(TEXT) == (sha256, True)
    assert home.archive.get(sha256) == TEXT


def test_packing_leaves_a_damaged_file_alone_and_can_be_repeated(home):
    good, bad = stored_as_it_came(home, TEXT), stored_as_it_came(home, TEXT * 2)
    bad.write_bytes(TEXT * 3)
    told = in_process("archive", "pack", "--home", home.root, expect=1).stderr
    assert "Files packed: 1." in told
    assert f"{bad}: the file changed" in told
    assert zstandard.decompress(good.read_bytes()) == TEXT
    assert bad.read_bytes() == TEXT * 3
    assert Home(home.root).pack_archive()[:2] == (0, 0)


def test_cat_prints_the_very_bytes(home):
    content = "Счётчик\r\n".encode("cp1251") * 1000
    prefix = home.archive.put(content)[:7].upper()
    command = [sys.executable, "-m", "gridsettle", "archive", "cat", prefix, "--home", home.root]
    assert subprocess.run(command, capture_output=True, check=True).stdout == content


@pytest.mark.parametrize(
    ("prefix", "told"), [("../x", "not the start"), ("ffff", "No archived"), ("0", "more digits")]
)
def test_a_prefix_must_name_one_file(home, prefix, told):
    for number in range(64):
        home.archive.put(b"%d" % number, sync=False)
    with pytest.raises(Exception, match=told):
        Home(home.root).archived_file(prefix)


def test_a_packed_file_can_be_ingested_from_its_place(home):
    lines = (f"2019-07-{d:02} {h:02}:00,1500\n" for d in range(1, 20) for h in range(24))
    sha256 = home.archive.put(("time,day_ahead\n" + "".join(lines)).encode())
    assert home.archive.path(sha256).read_bytes().startswith(zstandard.FRAME_HEADER)
    [file] = Home(home.root).ingest(home.archive.path(sha256)).files
    assert (file.sha256, file.status) == (sha256, "accepted")
