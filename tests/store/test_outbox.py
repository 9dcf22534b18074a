import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from gridsettle.schemas.errors import GridsettleError
from gridsettle.store import outbox
from gridsettle.store.outbox import Letter, post, sent_at
from gridsettle.store.outbox_queue import Queue
from support.site import EVENT_DAY, at

NOW = at(EVENT_DAY, "17:05", -1)
NOTICE = Letter("notice/1", "notice", "a@example.org", "event", "Событие", {"event.xml": b"<a/>"})


def files(home):
    return {path.name: path.read_bytes() for path in home.outbox.iterdir()}


def test_a_letter_is_its_attachments_and_a_page_that_says_whom_they_are_for(home):
    assert post(home, [NOTICE], NOW) == [NOTICE]
    assert {name[-3:]: content for name, content in files(home).items()} == {
        "xml": b"<a/>",
        "txt": "To: a@example.org\nSubject: event\n\nСобытие\n".encode(),
    }
    assert sent_at(home, "notice/1") is None


def test_a_key_is_posted_once_even_when_its_files_were_taken_away(home):
    changed = replace(NOTICE, text="Другое")
    assert post(home, [NOTICE, changed], NOW) == [NOTICE]
    for path in home.outbox.iterdir():
        path.unlink()
    assert post(home, [changed], NOW) == []
    assert files(home) == {}
    assert Queue(home, NOW).next_due() == (NOTICE, NOW)


def test_writers_at_once_post_each_key_once(home):
    letters = [replace(NOTICE, key=str(number)) for number in range(5)]
    with ThreadPoolExecutor(4) as pool:
        posted = pool.map(lambda _: post(home, letters, NOW), range(4))
    assert sorted(letter.key for some in posted for letter in some) == list("01234")


def test_any_text_gives_a_safe_name_of_its_own(home):
    names = ["../../x.xml", "/x.xml", "Щ.xml", "Ж.xml", "a\n$(b).xml", "я" * 999, "", ".", "-rf"]
    letters = [Letter(name, "receipt", None, "", "", {name: name.encode()}) for name in names]
    post(home, letters, NOW)
    assert sorted(files(home).values()) == sorted(name.encode() for name in names)
    assert all(re.fullmatch(r"receipt_[\w-]{1,120}(\.xml)?", n, re.ASCII) for n in files(home))


@pytest.mark.parametrize("count", [2, 40])
def test_a_crash_before_the_commit_leaves_no_second_copy(home, monkeypatch, count):
    letters = [Letter(str(n), "receipt", None, "", "", {"r.xml": b"r"}) for n in range(count)]
    write = outbox._write

    def crash(*arguments):
        write(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(outbox, "_write", crash)
        with pytest.raises(KeyboardInterrupt):
            post(home, letters, NOW)
    assert post(home, letters, at(EVENT_DAY, "09:00")) == letters
    assert list(files(home).values()) == [b"r"] * count


def test_a_damaged_register_is_named(home):
    (home.root / "archive" / "outbox.sqlite").write_bytes(b"not a database" * 100)
    with pytest.raises(GridsettleError, match=r"outbox\.sqlite.*backup"):
        post(home, [NOTICE], NOW)
