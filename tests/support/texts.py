"""Finds the English texts that pages hand to the catalogue."""

import ast
import re
from pathlib import Path

import gridsettle

ROOT = Path(gridsettle.__file__).parent
# By the name of a call, which of its arguments is a text.
CALLS = {"say": 0, "Outcome": 0, "Step": 0, "NotAllowedError": 0, "NotFoundError": 0}
SAID = re.compile(r"""\bsay\((?:"([^"]+)"|'([^']+)')""")


def in_source(*folders):
    found = set()
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*")):
        if path.suffix in (".html", ".js"):
            found |= {a or b for a, b in SAID.findall(path.read_text("utf-8"))}
        elif path.suffix == ".py":
            found |= set(_in_python(ast.parse(path.read_text("utf-8"))))
    return {text for text in found if isinstance(text, str) and text}


def _in_python(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Call):
            name = getattr(node.func, "id", "")
            texts = node.args[:1] if name in CALLS or name == "_choice" else []
            texts += node.args if name == "_text" else []
            texts += [word.value for word in node.keywords if word.arg in ("label", "help_text")]
            texts = [part for text in texts for part in _branches(text)]
            yield from (text.value for text in texts if isinstance(text, ast.Constant))
        elif isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") in (
            "text",
            "verdict",
        ):
            value = node.value
            if isinstance(value, ast.Constant) and " " in str(value.value):
                yield value.value


def _branches(node):
    return [node.body, node.orelse] if isinstance(node, ast.IfExp) else [node]
