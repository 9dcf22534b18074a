"""A bound for an LP that is too large for the simplex method, and a solution near its optimum.

Only a few rows couple the units, but they make every iteration touch the whole model. At prices y
on those rows, the rest falls into small blocks, and for any y

    bound = y b + sum over blocks of min (c - y A) x

Dantzig and Wolfe's master LP mixes the solutions that the blocks have proposed, and its duals are
the next prices. They swing widely at first, so each step goes only part of the way from the best
prices so far (Wentges, 1997).
"""

import math
from itertools import product
from typing import Any, NamedTuple

import highspy
import numpy as np

from gridsettle.models.clearing.network import Floats
from gridsettle.models.clearing.solver import Clock, Indices, Matrix, relative_gap

LEAST_BLOCK_COLUMNS = 100  # smaller ones are solved together, as each call has its cost
STEP = 0.5
MOST_ROUNDS = 200
NOISE = 1e-7
_PRIMAL_SIMPLEX = 4


class Estimate(NamedTuple):
    bound: float
    solution: Floats  # by column


def decompose(lp: Matrix, coupling: Indices, gap: float, clock: Clock) -> Estimate | None:
    """Ends within the gap of the LP's optimum, or when the time is up. None if an LP fails."""
    private = np.setdiff1d(np.arange(lp.rows.shape[0]), coupling)
    is_loose = np.diff(lp.rows[private].tocsc().indptr) == 0
    shared = lp.rows[coupling].tocsc()
    blocks = [
        _Block(lp, shared, rows, columns) for rows, columns in _partition(lp, private, is_loose)
    ]
    master = _Master(lp, shared, coupling, np.flatnonzero(is_loose), len(blocks))
    bound = -math.inf
    prices = best_prices = np.zeros(len(coupling))
    try:
        for _ in range(MOST_ROUNDS):
            proposals = [block.propose(prices) for block in blocks]
            priced = master.bound_at(prices) + sum(each.value_at(prices) for each in proposals)
            if priced > bound:
                bound, best_prices = priced, prices
            is_news = master.add(proposals)
            objective, duals = master.solve()
            if (relative_gap(objective, bound) or 0) <= gap + NOISE or not clock.left_s:
                break
            prices = best_prices + STEP * (duals - best_prices) if is_news else duals
    except _UnsolvedError:
        return None
    return Estimate(bound, master.solution(blocks))


class _UnsolvedError(Exception):
    """The ordinary search will find the cause, and name it."""


class _Proposal(NamedTuple):
    solution: Floats
    cost: float
    activity: Floats  # in the coupling rows

    def value_at(self, prices: Floats) -> float:
        return self.cost - float(prices @ self.activity)


class _Block:
    def __init__(self, lp: Matrix, shared: Any, rows: Indices, columns: Indices) -> None:
        self.columns = columns
        self._costs, self._shared = lp.costs[columns], shared[:, columns]
        self._highs = _new_lp(lp, rows, columns, lp.rows[rows][:, columns])

    def propose(self, prices: Floats) -> _Proposal:
        count = len(self.columns)
        costs = self._costs - self._shared.T @ prices
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs)
        solution = np.array(_solve(self._highs).col_value)
        return _Proposal(solution, float(self._costs @ solution), self._shared @ solution)


class _Master:
    """Its columns: the loose ones, such as slacks; stand-ins; a weight for each proposal."""

    def __init__(
        self, lp: Matrix, shared: Any, coupling: Indices, loose: Indices, block_count: int
    ) -> None:
        self._lp, self._coupling, self._loose = lp, coupling, loose
        self._shared = shared[:, loose]
        self._highs = _new_lp(lp, coupling, loose, self._shared.tocsr())
        self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)  # new columns suit it
        # Until the proposals can meet the rows, stand-ins do, dearer than any of the LP's slacks.
        stand_in_cost = 10 * max(np.abs(lp.costs).max(), 1)
        for row, sign in product(range(len(coupling)), (1.0, -1.0)):
            self._highs.addCol(stand_in_cost, 0, math.inf, 1, np.array([row], np.int32), [sign])
        for _ in range(block_count):  # each block's weights sum to 1
            self._highs.addRow(1, 1, 0, np.zeros(0, np.int32), np.zeros(0))
        self._prices, self._block_duals = np.zeros(len(coupling)), np.full(block_count, math.inf)
        self._proposals: list[tuple[int, Floats]] = []

    def bound_at(self, prices: Floats) -> float:
        """The bound's terms outside the blocks."""
        lp, rows, loose = self._lp, self._coupling, self._loose
        costs = lp.costs[loose] - self._shared.T @ prices
        return (
            lp.offset
            + _least(prices, lp.row_lower[rows], lp.row_upper[rows])
            + _least(costs, lp.lower[loose], lp.upper[loose])
        )

    def add(self, proposals: list[_Proposal]) -> bool:
        """Takes those that can lower its objective, and says whether there were any."""
        known = len(self._proposals)
        for block, proposal in enumerate(proposals):
            if proposal.value_at(self._prices) < self._block_duals[block] - NOISE:
                rows = np.flatnonzero(np.abs(proposal.activity) > NOISE)
                values = np.append(proposal.activity[rows], 1)
                rows = np.append(rows, len(self._coupling) + block).astype(np.int32)
                self._highs.addCol(proposal.cost, 0, math.inf, len(rows), rows, values)
                self._proposals.append((block, proposal.solution))
        return len(self._proposals) > known

    def solve(self) -> tuple[float, Floats]:
        duals = np.array(_solve(self._highs).row_dual)
        self._prices, self._block_duals = np.split(duals, [len(self._coupling)])
        return self._highs.getInfo().objective_function_value + self._lp.offset, self._prices

    def solution(self, blocks: list[_Block]) -> Floats:
        values = np.array(self._highs.getSolution().col_value)
        solution = np.zeros(len(self._lp.costs))
        solution[self._loose] = values[: len(self._loose)]
        weights = values[len(values) - len(self._proposals) :]
        for weight, (block, proposed) in zip(weights, self._proposals, strict=True):
            solution[blocks[block].columns] += weight * proposed
        return solution


def _least(costs: Floats, lower: Floats, upper: Floats) -> float:
    """Of costs x within those bounds. A cost that is only noise cannot make it infinite."""
    at = np.where(costs > 0, lower, upper)
    return float(costs @ np.where(np.isinf(at) & (np.abs(costs) <= NOISE), 0, at))


def _partition(lp: Matrix, private: Indices, is_loose: Any) -> list[tuple[Indices, Indices]]:
    """The rows and the columns of each block."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    pattern = lp.rows[private]
    graph = sparse.block_array([[None, pattern], [pattern.T, None]])
    _, labels = connected_components(graph, directed=False)
    row_labels, column_labels = np.split(labels, [len(private)])
    columns = np.flatnonzero(~is_loose)
    sizes = np.bincount(column_labels[columns], minlength=labels.max() + 1)
    block_of = (np.cumsum(sizes) - sizes) // LEAST_BLOCK_COLUMNS
    row_blocks, column_blocks = block_of[row_labels], block_of[column_labels[columns]]
    return [
        (private[row_blocks == block], columns[column_blocks == block])
        for block in np.unique(column_blocks)
    ]


def _new_lp(lp: Matrix, rows: Indices, columns: Indices, by_row: Any) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.addVars(len(columns), lp.lower[columns], lp.upper[columns])
    highs.changeColsCost(len(columns), np.arange(len(columns), dtype=np.int32), lp.costs[columns])
    bounds = lp.row_lower[rows], lp.row_upper[rows]
    highs.addRows(len(rows), *bounds, by_row.nnz, by_row.indptr[:-1], by_row.indices, by_row.data)
    return highs


def _solve(highs: Any) -> Any:
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        highs.clearSolver()  # a basis from very different prices can be numerically poor
        highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise _UnsolvedError
    return highs.getSolution()
