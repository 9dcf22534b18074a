"""The matrices of a MATPOWER case file, each row with its line. No code is run."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gridsettle.parsers.tables.grid import quoted
from gridsettle.schemas.errors import Fault, InputError

BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$", re.MULTILINE | re.DOTALL)
COMMENT = re.compile(r"[%#].*")
FUNCTION = re.compile(r"^\s*function\s+(\w+)\s*=", re.MULTILINE)


class MatrixRow(NamedTuple):
    line: int
    values: Sequence[float]


def read_matrices(file: str, text: str, names: Sequence[str]) -> dict[str, list[MatrixRow]]:
    """Those of the names that the file assigns. A scalar is a matrix of one cell."""
    text = re.sub(r"\r\n?", "\n", text)
    text = COMMENT.sub("", BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text))
    struct = found[1] if (found := FUNCTION.search(text)) else "mpc"
    assignment = (
        rf"(?:^|;)[ \t]*{struct}\.({'|'.join(names)})\b"
        r"[ \t]*(\([^=\n]*\))?[ \t]*=[ \t]*(?:\[([^\]=]*)\]([^;\n]*)|([^;\n]*))"
    )
    matrices: dict[str, list[MatrixRow]] = {}
    faults: list[Fault] = []
    for match in re.finditer(assignment, text, re.MULTILINE):
        name, index, body, operation, scalar = match.groups()
        line = text.count("\n", 0, match.start()) + 1
        if index or (operation or "").strip():
            cause = "code changes this matrix, and no code is run. Write it out with savecase."
            faults.append(Fault(file, line, cause, name))
        elif (scalar or "").startswith("["):
            faults.append(Fault(file, line, "the matrix is not closed. Is the file cut?", name))
        else:
            matrices[name] = _rows(file, name, line, scalar or body or "", faults)
    if faults:
        raise InputError(faults)
    return matrices


def _rows(file: str, name: str, first_line: int, body: str, faults: list[Fault]) -> list[MatrixRow]:
    rows, carried = [], ""
    for line, text in enumerate(body.split("\n"), first_line):
        text, continues, _ = text.partition("...")
        text, carried = ("", f"{carried} {text}") if continues else (f"{carried} {text}", "")
        for row in text.split(";"):
            values = []
            for word in row.replace(",", " ").split():
                try:
                    values.append(float(word))
                except ValueError:
                    faults.append(Fault(file, line, f"{quoted(word)} is not a number.", name))
            if values:
                rows.append(MatrixRow(line, values))
    return rows
