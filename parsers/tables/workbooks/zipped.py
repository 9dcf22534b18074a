"""XLSX and ODS, which are ZIPs of XML, before calamine gets them."""

import io
import re
import zipfile

from gridsettle.parsers.tables import limits
from gridsettle.parsers.tables.grid import UNCALCULATED
from gridsettle.parsers.tables.workbooks.refusals import DAMAGED, TRIM, RefusedError

SIGNATURE = b"PK\x03\x04"

FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]{1,3})(\d{1,7})"[^<>]*+(?<!/)>')
# Calamine gives each of these cells as an empty one, so they are retyped as text.
FAILED = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=)["']e["']""")
FAILED_IN_ODS = re.compile(rb'<table:table-cell\s[^<>]*?calcext:value-type="error"[^<>]*>')
ODS_VALUE = re.compile(rb'\s(?:office|calcext):(?:string-)?value(?:-type)?="[^"]*"')
# A formula whose result is empty text has the type "str". One with no type was never calculated.
NEVER_CALCULATED = re.compile(
    rb'(<c(?:\s+[rs]="\w+")*)(?:\s+t="n")?>(<f\b[^<>]*/>|<f\b[^<>]*>[^<]*</f>)'
    rb"(?:<v\s*/>|<v></v>)?</c>"
)


def prepared(content: bytes) -> bytes:
    """Refuses what is past a limit, and keeps failed formulas from passing for empty cells."""
    parts = _parts(content)
    if "xl/workbook.bin" in parts:
        raise RefusedError("a binary workbook (XLSB) is not read. Save it as XLSX or CSV.")
    retyped = {}
    for name, xml in parts.items():
        if name.lower().endswith((".xml", ".rels")):
            if b"<!DOCTYPE" in xml or b"<!ENTITY" in xml:
                cause = "the workbook holds a DTD, which no spreadsheet writes."
                raise RefusedError(f"{cause} Save it again as XLSX or CSV.")
            _refuse_sprawl(xml)
            if (shown := _with_failures_as_text(xml)) != xml:
                retyped[name] = shown
    if not retyped:
        return content
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as repacked:
        for name, xml in (parts | retyped).items():
            repacked.writestr(zipfile.ZipInfo(name), xml)
    return copy.getvalue()


def _parts(content: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as packed:
            parts = packed.infolist()
            if sum(part.file_size for part in parts) <= limits.MAX_UNPACKED_MB * limits.MB:
                return {part.filename: _unpacked(packed, part) for part in parts}
    except MemoryError:
        raise
    except Exception as error:  # zipfile and zlib have a dozen ways to fail
        raise RefusedError(DAMAGED) from error
    cause = f"the workbook unpacks to over {limits.MAX_UNPACKED_MB} MB. Save the table as CSV."
    raise RefusedError(cause)


def _unpacked(packed: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    """No more than its stated size, which may be false. Only deflate can be stopped there."""
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile(part.compress_type)
    with packed.open(part) as stream:
        return stream.read(part.file_size)


def _with_failures_as_text(xml: bytes) -> bytes:
    if b't="e"' in xml or b"t='e'" in xml:
        xml = FAILED.sub(rb'\1"str"', xml)
    if b"</f>" in xml:
        xml = NEVER_CALCULATED.sub(rb'\1 t="str">\2<v>%s</v></c>' % UNCALCULATED.encode(), xml)
    return FAILED_IN_ODS.sub(_as_its_text, xml)


def _as_its_text(tag: re.Match[bytes]) -> bytes:
    return ODS_VALUE.sub(b"", tag[0]).replace(b"-cell", b'-cell office:value-type="string"', 1)


def _refuse_sprawl(xml: bytes) -> None:
    """Calamine allocates the whole rectangle. Here the stray far cell can still be named."""
    letters, height = {b"A"}, 0
    for cell in FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    last = max(letters, key=lambda name: (len(name), name))
    width = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(last[::-1]))
    if width * height > limits.MAX_WORKBOOK_CELLS:
        raise RefusedError(
            f"a sheet reaches {last.decode()}{height}, which is over "
            f"{limits.MAX_WORKBOOK_CELLS:,} cells. {TRIM}"
        )
