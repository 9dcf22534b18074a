"""The subgroups that a group's members can form, each as their places in the group."""

from itertools import combinations
from random import Random

# All 4,095 subgroups of so many members are tried; larger groups are sampled and searched.
MOST_MEMBERS_FOR_ALL_SUBGROUPS = 12
SEED = 0


def subgroup_count(members: int) -> int:
    """Of two members or more."""
    return (1 << members) - 1 - members


def all_subgroups(members: int) -> list[tuple[int, ...]]:
    """Of two members or more, the smallest first."""
    return [rows for size in range(2, members + 1) for rows in combinations(range(members), size)]


def sample_subgroups(members: int, most: int) -> list[tuple[int, ...]]:
    """All of them if there are no more than `most`. Else the whole group, and others drawn.

    Each size is as likely: drawn evenly, nearly all would have about half of the members.
    """
    if subgroup_count(members) <= most:
        return all_subgroups(members)
    random, sizes = Random(SEED), range(2, members + 1)
    drawn = {tuple(range(members))} if most else set()
    while len(drawn) < most:
        drawn.add(tuple(sorted(random.sample(range(members), random.choice(sizes)))))
    return sorted(drawn, key=lambda rows: (len(rows), rows))


def rows_in(subgroup: int) -> list[int]:
    """A subgroup is numbered by its members: bit i is set if row i is in it."""
    return [row for row in range(subgroup.bit_length()) if subgroup >> row & 1]
