"""Linear systems solved as straight-line code, however widely their units make them differ."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca

from wecfmi.export.modelica.arrays import choose

Row = dict[int, ca.SX]  # its entries that are not always zero, by column


class _Step(NamedTuple):
    """Two rows change places if `swap` holds; then the second loses `share` times the first."""

    first: int
    second: int
    swap: ca.SX
    share: ca.SX

    def apply(self, one: ca.SX, other: ca.SX) -> tuple[ca.SX, ca.SX]:
        one, other = choose(self.swap, other, one), choose(self.swap, one, other)
        return one, other - self.share * one


def solve_linear(matrix: ca.SX, rest: ca.SX) -> list[ca.SX]:
    """x of matrix x = rest, by Gaussian elimination and one round of refinement.

    The pivots are chosen by the code that comes out, not here, so that they suit any values that
    the parameters are given later. The refinement makes the small unknowns as exact as the large.
    """
    if _has_angles(matrix):
        return _solve_mechanism(matrix, rest)
    factors = _Factors(matrix)
    first = factors.solve(ca.vertsplit(ca.densify(rest)))
    error = factors.solve(ca.vertsplit(ca.densify(rest - ca.mtimes(matrix, ca.vertcat(*first)))))
    return [value + change for value, change in zip(first, error, strict=True)]


def _has_angles(matrix: ca.SX) -> bool:
    function = ca.Function("f", ca.symvar(matrix), [matrix])
    operations = map(function.instruction_id, range(function.n_instructions()))
    return not {ca.OP_SIN, ca.OP_COS}.isdisjoint(operations)


def _solve_mechanism(matrix: ca.SX, rest: ca.SX) -> list[ca.SX]:
    """A matrix of angles is factorised anew at every evaluation, so each operation counts.

    Most of its unknowns are forces at connectors, which some equation gives with the factor 1.
    Putting those in leaves the mass matrix, which needs no refinement.
    """
    size, given = matrix.size1(), list[tuple[int, Row]]()
    rows: list[Row] = [{size: -value} for value in ca.vertsplit(ca.densify(rest))]  # sums of zero
    for row, column, entry in zip(*matrix.sparsity().get_triplet(), matrix.nonzeros(), strict=True):
        rows[row][column] = entry
    while units := [
        (len(row), number, column)
        for number, row in enumerate(rows)
        for column, entry in row.items()
        if column < size and (entry.is_one() or entry.is_minus_one()) and rows[1:]
    ]:
        _, number, column = min(units)
        sign = rows[number].pop(column)
        terms = {k: -sign * entry for k, entry in rows.pop(number).items()}
        given.append((column, terms))
        for row in (row for row in rows if column in row):
            factor = row.pop(column)
            row |= {k: row.get(k, 0) + factor * entry for k, entry in terms.items()}
    left = sorted(set(range(size)) - {column for column, _ in given})
    table = ca.blockcat([[row.get(k, ca.SX(0)) for k in (*left, size)] for row in rows])
    solved = _Factors(ca.sparsify(table[:, :-1])).solve(ca.vertsplit(-table[:, -1]))
    values = {size: ca.SX(1), **dict(zip(left, solved, strict=True))}
    for column, terms in reversed(given):
        values[column] = sum((entry * values[k] for k, entry in terms.items()), ca.SX(0))
    return [values[column] for column in range(size)]


class _Factors:
    def __init__(self, matrix: ca.SX) -> None:
        self.rows: list[Row] = [{} for _ in range(matrix.size1())]
        for row, column, entry in zip(
            *matrix.sparsity().get_triplet(), matrix.nonzeros(), strict=True
        ):
            self.rows[row][column] = entry
        self.scales = [1 / ca.mmax(ca.fabs(ca.vertcat(*row.values()))) for row in self.rows]
        for row, scale in zip(self.rows, self.scales, strict=True):
            row.update({column: entry * scale for column, entry in row.items()})
        self.steps: list[_Step] = []
        self.pivots: list[tuple[int, int]] = []  # row and column
        open_rows = set(range(len(self.rows)))
        while open_rows:
            users: dict[int, list[int]] = {}
            for number in sorted(open_rows):
                for column in self.rows[number]:
                    users.setdefault(column, []).append(number)
            column = min(users, key=lambda k: len(users[k]))  # this keeps the rows sparse
            first, *others = users[column]
            for second in others:
                self._eliminate(first, second, column)
            self.pivots.append((first, column))
            open_rows.remove(first)

    def _eliminate(self, first: int, second: int, column: int) -> None:
        upper, lower = self.rows[first], self.rows[second]
        one, other = upper[column], lower.pop(column)
        swap = ca.fabs(other) > ca.fabs(one)
        pivot, below = choose(swap, other, one), choose(swap, one, other)
        step = _Step(first, second, swap, choose(pivot != 0, below / pivot, ca.SX(0)))
        self.steps.append(step)
        upper[column] = pivot
        for k in sorted((upper.keys() | lower.keys()) - {column}):
            pair = step.apply(upper.pop(k, ca.SX(0)), lower.pop(k, ca.SX(0)))
            for row, entry in zip((upper, lower), pair, strict=True):
                if not entry.is_zero():
                    row[k] = entry

    def solve(self, rest: Sequence[ca.SX]) -> list[ca.SX]:
        rest = [value * scale for value, scale in zip(rest, self.scales, strict=True)]
        for step in self.steps:
            rest[step.first], rest[step.second] = step.apply(rest[step.first], rest[step.second])
        values: dict[int, ca.SX] = {}
        for number, column in reversed(self.pivots):
            row = self.rows[number]
            known = sum((row[k] * values[k] for k in row if k != column), ca.SX(0))
            values[column] = (rest[number] - known) / row[column]
        return [values[column] for column in range(len(rest))]
