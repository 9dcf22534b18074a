"""The matrices of a MATPOWER case file, each row with its line.

No code is run, so a statement that could change the case is refused.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gridsettle.parsers.tables.grid import quoted
from gridsettle.schemas.errors import Fault, InputError

# After a name or a bracket, an apostrophe transposes. Elsewhere it opens a string.
STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
STRING_OR_COMMENT = re.compile(rf"""(?=['"%#.])(?:({STRING})|(\.\.\.).*|[%#].*)""")
BRACKET = re.compile(r"[\[\](){}]")
BRACKET_OR_END = re.compile(r"[\[\](){};,\n]|\.\.\.\n")
ASSIGNS = re.compile(r"(?<![=~!<>])=(?!=)")
FUNCTION = re.compile(r"function\b\s*(?:\[\s*)?(?:(\w+)[\w\s,]*\]?\s*=)?")
FIELD = re.compile(r"\s*\.\s*(\w+)(.*)", re.DOTALL)
LITERAL = re.compile(r"\s*(?:\[([^\]]*)\]|([^\[].*|))\s*", re.DOTALL)
NOTHING = re.compile(r"\s*(?:\[\s*\]|\{\s*\}|struct(?:\s*\(\s*\))?)\s*")

OPENS_BLOCK = {"if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect"}
CLOSES_BLOCK = re.compile(r"end(?:if|for|parfor|while|switch|function|_\w+)?|until")
INSIDE_BLOCK = {"else", "elseif", "case", "otherwise", "catch", "break", "continue"}
# Any other bare word may be a script, which shares the variables of the file that names it.
HARMLESS_COMMANDS = {"define_constants", "clc", "close", "format", "warning", "tic", "toc"}
CLEARS = {"clear", "clearvars"}
# A function gets a copy of the case. Only these can reach the case itself.
REACHES_VARIABLES = re.compile(r"(?<![\w.])(?:eval|evalc|evalin|assignin|run|source)\s*\(")

NOT_RUN = "and no code is run. Write the case out with savecase."
UNCLOSED = "the matrix is not closed. Is the file cut?"


class MatrixRow(NamedTuple):
    line: int
    values: Sequence[float]


class Struct(NamedTuple):
    """What a case file assigns."""

    matrices: dict[str, list[MatrixRow]]
    other_fields: dict[str, int]  # those that are not empty, each with its first line


def read_matrices(file: str, text: str, names: Sequence[str]) -> dict[str, list[MatrixRow]]:
    """Return those of the named matrices that the file assigns. A scalar has one cell."""
    return read_struct(file, text, names).matrices


def read_struct(file: str, text: str, names: Sequence[str]) -> Struct:
    """Read the named matrices, and note which other fields the case has."""
    reader = _Reader(file, names)
    for line, statement in _statements(_code(text)):
        if not reader.take(line, statement):
            break
    if reader.faults:
        raise InputError(reader.faults)
    return reader.struct


def _code(text: str) -> str:
    """Drop the comments and empty the strings, leaving every line in its place."""
    lines, depth = [], 0
    for line in re.split(r"\r\n?|\n", text):
        mark = line.strip()
        depth += mark in ("%{", "#{")
        lines.append("" if depth else line)
        depth -= bool(depth) and mark in ("%}", "#}")
    return STRING_OR_COMMENT.sub(
        lambda found: "''" if found[1] else found[2] or "", "\n".join(lines)
    )


def _statements(code: str) -> Iterator[tuple[int, str]]:
    """Yield each statement with the line that it starts on."""
    start = at = depth = 0
    line = 1
    while start < len(code):
        found = (BRACKET if depth else BRACKET_OR_END).search(code, at)
        mark, at = (found[0], found.end()) if found else (";", len(code) + 1)
        if mark in "[({":
            depth += 1
        elif mark in "])}":
            depth = max(depth - 1, 0)
        elif mark in ";,\n":
            if statement := code[start : at - 1].strip(" \t"):
                yield line, statement
            line += code.count("\n", start, at)
            start = at


class _Reader:
    """Follows the statements of a case file as far as that can be done without running them."""

    def __init__(self, file: str, names: Sequence[str]) -> None:
        self._file, self._names = file, names
        self._case = "mpc"
        self._is_first, self._open_blocks = True, 0
        self.struct = Struct({}, {})
        self.faults: list[Fault] = []

    def take(self, line: int, statement: str) -> bool:
        """Take the next statement, and return whether MATLAB would go on after it."""
        is_first, self._is_first = self._is_first, False
        word = re.split(r"\W", statement, maxsplit=1)[0]
        if header := FUNCTION.match(statement):
            if self.struct.matrices and not is_first:
                return False  # a local function, which runs only if the case calls it
            self._case = header[1] or self._case
        elif word == "return" and not self._open_blocks:
            return False
        elif REACHES_VARIABLES.search(statement):
            self._refuse_code(line, statement)
        elif word in OPENS_BLOCK or word in INSIDE_BLOCK:
            self._open_blocks += word in OPENS_BLOCK
            # No comma need part a condition from the statement under it.
            if self._case in re.findall(r"\w+", statement.rpartition("=")[0]) and _target(
                statement
            ):
                self._refuse_code(line, statement)
        elif CLOSES_BLOCK.fullmatch(word):
            self._open_blocks = max(self._open_blocks - 1, 0)
        elif target := _target(statement):
            self._assign(line, statement, target)
        elif not self._is_harmless(word, statement):
            self._refuse_code(line, statement)
        return True

    def _is_harmless(self, word: str, statement: str) -> bool:
        if word in CLEARS:
            return not self.struct.matrices
        if word == self._case:
            return not re.search(r"\+\+|--", statement)
        is_call = bool(word) and statement[len(word) :].lstrip().startswith("(")
        is_data = not word or word[0].isdigit()
        return (
            word in HARMLESS_COMMANDS
            or (is_call and word != "load")
            or (is_data and not self.struct.matrices)
        )

    def _assign(self, line: int, statement: str, target: str) -> None:
        value = statement[len(target) + 1 :]
        variable = re.split(r"\W", target, maxsplit=1)[0]
        field = FIELD.fullmatch(target, len(variable))
        if statement.count("[") > statement.count("]") or _target(value):
            name = field[1] if field else None
            self.faults.append(Fault(self._file, line, UNCLOSED, name))
        elif variable != self._case:
            if not variable and self._case in re.findall(r"\w+", target):
                self._refuse_code(line, statement)
        elif field is None:
            if self.struct.matrices or not NOTHING.fullmatch(value):
                self._refuse_code(line, statement)
        elif field[1] not in self._names:
            if not NOTHING.fullmatch(value):
                self.struct.other_fields.setdefault(field[1], line)
        elif field[2].strip() or self._open_blocks or not (literal := LITERAL.fullmatch(value)):
            cause = f"code changes this matrix, {NOT_RUN}"
            self.faults.append(Fault(self._file, line, cause, field[1]))
        else:
            body = literal[1] or literal[2] or ""
            self.struct.matrices[field[1]] = _rows(self._file, field[1], line, body, self.faults)

    def _refuse_code(self, line: int, statement: str) -> None:
        cause = f"the code {quoted(statement)} may change the case, {NOT_RUN}"
        self.faults.append(Fault(self._file, line, cause))


def _target(statement: str) -> str:
    """Return what stands left of the statement's assignment, or nothing if it has none."""
    for found in ASSIGNS.finditer(statement):
        left = statement[: found.start()]
        if left.count("(") == left.count(")"):
            return left
    return ""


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
