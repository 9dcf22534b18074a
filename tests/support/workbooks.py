"""Workbooks that no spreadsheet library at hand writes."""

import io
import zipfile

FIRST_SHEET = "xl/worksheets/sheet1.xml"
OPEN_DOCUMENT = "urn:oasis:names:tc:opendocument:xmlns"


def packed(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name, part in parts.items():
            book.writestr(name, part)
    return content.getvalue()


def with_part(content, change, name=FIRST_SHEET):
    """`change` takes the part's bytes, which are empty if it is new."""
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        parts = {each: book.read(each) for each in book.namelist()}
    return packed(parts | {name: change(parts.get(name, b""))})


def ods(text, repeats=1):
    """Of a CSV without quotation marks. Each cell stands `repeats` times, across and down."""

    def cell(value):
        failed = 'office:string-value="" calcext:value-type="error"' * value.startswith("#")
        return (
            f'<table:table-cell table:number-columns-repeated="{repeats}" '
            f'office:value-type="string" {failed}><text:p>{value}</text:p></table:table-cell>'
        )

    rows = "".join(
        f'<table:table-row table:number-rows-repeated="{repeats}">'
        f"{''.join(map(cell, line.split(',')))}</table:table-row>"
        for line in text.splitlines()
    )
    prefixes = ("office", "table", "text", "calcext")
    spaces = " ".join(f'xmlns:{name}="{OPEN_DOCUMENT}:{name}:1.0"' for name in prefixes)
    return packed(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )
