"""Calamine in a process of its own: a damaged workbook can make it abort, or fill the memory.

Run as a script, with the workbook on standard input. It imports little, so as to start fast.
"""

import io
import pickle
import sys

TOO_WIDE, NO_MEMORY = 3, 4  # exit codes


def _cap(memory_bytes: int, seconds: int) -> None:
    if sys.platform == "linux":
        import resource

        caps = {resource.RLIMIT_AS: memory_bytes, resource.RLIMIT_CPU: seconds}
        for kind, most in (caps | {resource.RLIMIT_CORE: 0}).items():
            soft, hard = resource.getrlimit(kind)
            if soft == resource.RLIM_INFINITY or most < soft:
                resource.setrlimit(kind, (most, hard))


def _tabs(content: bytes, cells_left: int) -> list[tuple[object, ...]]:
    """Of each worksheet: its index, name, whether it is hidden, filled rows and merged ranges."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    tabs: list[tuple[object, ...]] = []
    for index, tab in enumerate(book.sheets_metadata):
        if tab.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_index(index)
            bottom, right = sheet.end or (0, 0)
            if (cells_left := cells_left - (bottom + 1) * (right + 1)) < 0:
                sys.exit(TOO_WIDE)
            grid = enumerate(sheet.to_python(skip_empty_area=False), 1)
            rows = {number: row for number, row in grid if row.count("") < len(row)}
            is_hidden = tab.visible != SheetVisibleEnum.Visible
            tabs.append((index, tab.name, is_hidden, rows, sheet.merged_cell_ranges or []))
    return tabs


if __name__ == "__main__":
    sys.path.append(sys.argv[1])
    most_bytes, most_seconds, most_cells = map(int, sys.argv[2:])
    _cap(most_bytes, most_seconds)
    try:
        pickle.dump(_tabs(sys.stdin.buffer.read(), most_cells), sys.stdout.buffer)
    except MemoryError:
        sys.exit(NO_MEMORY)
