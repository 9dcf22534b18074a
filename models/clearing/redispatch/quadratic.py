"""Quadratic costs, as tangents that are added where a solution lies between those there are.

    cost = coefficient x s,  s >= 2 p g - p^2 for each tangent point p

So the model stays linear. HiGHS's QP solver takes no binaries, and fails on the trace of load
that pricing adds.
"""

from gridsettle.models.clearing.redispatch.program import Program, Row, Square, Variable

# An output this near to a tangent point has a marginal cost within 0.001 x its coefficient.
NEAR_MW = 5e-4
# A larger output is scaled down to this, or its square would drown the solver's tolerances.
LARGEST_MW = 300


def add_quadratic_cost(program: Program, output: Variable, cost_per_mw2h: float) -> None:
    scale_mw = max(output.ub / LARGEST_MW, -output.lb / LARGEST_MW, 1)
    square = Square(output, program.variable(0, None, cost_per_mw2h * scale_mw**2), [], scale_mw)
    program.squares.append(square)
    for point_mw in {output.lb, (output.lb + output.ub) / 2, output.ub}:
        _add_tangent(program, square, point_mw)


def add_missing_tangents(program: Program) -> list[Row]:
    """The new rows, for the solution that the variables hold."""
    return [
        _add_tangent(program, square, square.output.value)
        for square in program.squares
        if all(
            abs(square.output.value - point_mw) > NEAR_MW * square.scale_mw
            for point_mw in square.points_mw
        )
    ]


def _add_tangent(program: Program, square: Square, point_mw: float) -> Row:
    square.points_mw.append(point_mw)
    point = point_mw / square.scale_mw
    terms = [(1, square.mw2), (-2 * point / square.scale_mw, square.output)]
    return program.row(-(point**2), terms, None)
