"""Bytes to text, for files that do not declare their encoding."""

import codecs
import re

from gridsettle.schemas.errors import Fault, InputError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
CODE_PAGES = ["cp1251", "cp866", "koi8_r", "mac_cyrillic", "cp1252"]
SAMPLE_BYTES = 65536
SAVE_AS_UTF8 = "Save the file as UTF-8."

UTF8_CYRILLIC = re.compile(rb"(?:[\xd0\xd1][\x80-\xbf]){3}")
NON_ASCII_RUN = re.compile(r"[A-Za-z]?[^\x00-\x7f]+[A-Za-z]?")
# A capital stands only first, or after the к of a unit such as кВт.
CYRILLIC_WORDS = re.compile(r"(?:(?:кВ)?+[А-ЯЁІЇЄҐ]*+[а-яёіїєґ]*+(?:[\xa0«»“”„’№–—…€°·]+|$))+")
# Windows-1252 keeps these where windows-1251 has rare letters.
WESTERN_SIGNS = re.compile(r"[A-Za-z]?[€£\xa0°]+[A-Za-z]?")
ACCENTED = re.compile(r"[A-Za-z][À-ÿ]{1,2}[A-Za-z]?|[À-ÿ][A-Za-z]")
CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode_text(file: str, content: bytes) -> tuple[str, list[Fault]]:
    """The text, and a warning if its encoding had to be guessed."""
    marked = next((name for mark, name in MARKS if content.startswith(mark)), None)
    encoding = marked or _unmarked_utf16(content) or "utf-8"
    warnings: list[Fault] = []
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if marked or encoding != "utf-8" or UTF8_CYRILLIC.search(content):
            line = content[: error.start].decode(encoding, "replace").count("\n") + 1
            cause = f"the file is {encoding.upper()}, but this line is cut short or is not. "
            raise InputError([Fault(file, line, f"{cause}Retype it. {SAVE_AS_UTF8}")]) from None
        text = content.decode("cp1251", "replace")
        if not _reads_as_cyrillic(text[:SAMPLE_BYTES]):
            text, warnings = _in_another_code_page(file, content)
    if control := CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        cause = "this is not text: the file is damaged, or of another kind. Save it again."
        raise InputError([Fault(file, line, cause)])
    # Joined files have marks in the middle, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a"), warnings


def _unmarked_utf16(content: bytes) -> str | None:
    """Digits and delimiters leave a zero in every other byte."""
    head = content[:SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 10 <= len(head):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _reads_as_cyrillic(text: str) -> bool:
    """A detector is unreliable on a few short names, so windows-1251 gets the first word."""
    runs = NON_ASCII_RUN.findall(text)
    return sum(bool(CYRILLIC_WORDS.fullmatch(run)) for run in runs) >= 0.8 * len(runs)


def _in_another_code_page(file: str, content: bytes) -> tuple[str, list[Fault]]:
    """Decode what is not windows-1251. A detector fails on a few signs among ASCII."""
    text = content.decode("cp1252", "replace")
    words = [run for run in set(NON_ASCII_RUN.findall(text)) if not WESTERN_SIGNS.fullmatch(run)]
    if not words:
        return text, []
    encoding = "cp1252" if all(map(ACCENTED.fullmatch, words)) else _guess_code_page(content)
    cause = f"its encoding is not stated, and was guessed to be {encoding}. {SAVE_AS_UTF8}"
    return content.decode(encoding, "replace"), [Fault(file, None, cause)]


def _guess_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(content, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else CODE_PAGES[0]
