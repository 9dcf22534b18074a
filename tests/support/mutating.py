"""Seeded damage for property tests. GRIDSETTLE_EXAMPLES=50 tries fifty times as many examples."""

import os
import re


def examples(usual):
    return usual * int(os.environ.get("GRIDSETTLE_EXAMPLES", "1"))


def mutated_bytes(content, rng):
    """One to three bytes or short runs are changed, dropped or doubled."""
    damaged = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        at, width = rng.randrange(len(damaged)), rng.choice([1, 1, 2, 4])
        run = damaged[at : at + width]
        changes = [rng.randbytes(width), bytes(width), b"\xff" * width]
        damaged[at : at + width] = rng.choice([*changes * 3, b"", run * 2])
    return bytes(damaged)


def mutated_text(text, rng, scraps):
    """One to three lines, words or signs are dropped, doubled, swapped or given a scrap."""
    for _ in range(rng.randint(1, 3)):
        pieces = rng.choice([text.splitlines(keepends=True), re.findall(r"\w+|\W", text)]) or [""]
        # Half of the changes go to the header, which is a small share of the whole.
        at = rng.randrange(len(pieces) if rng.random() < 0.5 else min(len(pieces), 150))
        scrap = rng.choice(scraps)
        pieces[at] = rng.choice(["", scrap, scrap + pieces[at], pieces[at] * 2, rng.choice(pieces)])
        text = "".join(pieces)
    return text
