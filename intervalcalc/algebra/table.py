"""Tables of formulas as data: named rows, and their lookup by pattern."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import Any, NamedTuple

from sympy import EXRAW, Add, Basic, Dummy, Expr, Function, Mul, S, Symbol, expand

Bindings = dict[Basic, Expr]
Constraints = list[tuple[Expr, Expr]]


class Row(NamedTuple):
    """One formula: ``pattern`` gives ``result`` where ``conditions`` hold.

    Any symbol of the pattern that is not a variable of the table is a parameter, which stands for an
    expression free of the running variable. ``sample`` gives every symbol a value at which a test can check
    the row against the definition.
    """

    name: str
    pattern: Expr
    result: Expr
    source: str
    sample: Mapping[Symbol, Any]
    conditions: Basic = S.true


class Match(NamedTuple):
    """A row in the caller's symbols. ``conditions`` is true, or what could not be decided."""

    row: Row
    result: Expr
    conditions: Basic
    bindings: Bindings


class Table:
    """Rows written in ``variables``: first the running one, then those that a caller fixes, such as the step.

    Patterns match up to a constant factor, which multiplies the result, and up to the order of factors and
    terms. A polynomial in the running variable matches by its coefficients, so ``a*x + b`` matches ``x``.

    Examples
    --------
    >>> from sympy import cos, sin
    >>> from sympy.abc import a, b, t, x
    >>> row = Row("sine", sin(a*x + b), -cos(a*x + b)/a, "any textbook", {a: 2, b: 1, x: 3})
    >>> Table([row], x).lookup(6*sin(2*t), t).result
    -3*cos(2*t)
    """

    def __init__(self, rows: Iterable[Row], *variables: Symbol) -> None:
        self.rows, self.variables = tuple(rows), variables
        self._heads = [_heads(row.pattern, variables[0]) for row in self.rows]

    def lookup(self, expr: Expr, *values: Expr) -> Match | None:
        """The first row that fits ``expr`` and whose conditions are known to hold."""
        return next((match for match in self.matches(expr, *values) if match.conditions is S.true), None)

    def matches(self, expr: Expr, *values: Expr) -> Iterator[Match]:
        """Each row that fits ``expr``, with ``values`` for the variables, unless its conditions fail."""
        x = values[0]
        heads = _heads(expr, x)
        constant, varying = expr.as_independent(x, as_Add=False)
        for row, row_heads in zip(self.rows, self._heads, strict=True):
            if row_heads == heads:
                match = self._fit(row, constant, varying, values)
                if match is not None:
                    yield match

    def _fit(self, row: Row, constant: Expr, varying: Expr, values: Sequence[Expr]) -> Match | None:
        # Fresh symbols, since the caller's may have the same names as the row's.
        unknowns = {symbol: Dummy() for symbol in row.pattern.free_symbols - set(self.variables)}
        fixed = dict(zip(self.variables, values, strict=True))
        scale, pattern = row.pattern.xreplace(fixed | unknowns).as_independent(values[0], as_Add=False)
        for constraints in _constraints(pattern, varying, values[0]):
            found = _solved(constraints, set(unknowns.values()))
            if found is None:
                continue
            bindings = fixed | {symbol: found[unknown] for symbol, unknown in unknowns.items()}
            try:
                conditions = S(row.conditions.xreplace(bindings))
            except TypeError:  # an inequality between complex numbers
                continue
            if conditions is not S.false:
                result = constant / scale.xreplace(found) * row.result.xreplace(bindings)
                return Match(row, result, conditions, bindings)
        return None


def _heads(expr: Expr, x: Symbol) -> frozenset[type]:
    return frozenset(call.func for call in expr.atoms(Function) if call.has(x))


def _constraints(pattern: Expr, expr: Expr, x: Symbol) -> Iterator[Constraints]:
    """For each way to lay the pattern over ``expr``, the pairs of constants that must be equal."""
    if not pattern.has(x):
        if not expr.has(x):
            yield [(pattern, expr)]
    elif pattern.is_polynomial(x):
        if expr.is_polynomial(x):
            wanted, found = (_coefficients(side, x) for side in (pattern, expr))
            yield [(wanted.get(power, S.Zero), found.get(power, S.Zero)) for power in wanted | found]
    elif pattern.is_Add or pattern.is_Mul:
        operation = Add if pattern.is_Add else Mul
        (constant, wanted), (value, found) = (
            side.as_independent(x, as_Add=pattern.is_Add) for side in (pattern, expr)
        )
        parts, candidates = operation.make_args(wanted), operation.make_args(found)
        if len(parts) == len(candidates):
            for order in permutations(candidates):
                yield from _jointly([constant, *parts], [value, *order], x)
    elif pattern.is_Pow:
        yield from _jointly(pattern.args, expr.args if expr.is_Pow else (expr, S.One), x)
    elif pattern.func == expr.func and len(pattern.args) == len(expr.args):
        yield from _jointly(pattern.args, expr.args, x)


def _jointly(patterns: Sequence[Expr], exprs: Sequence[Expr], x: Symbol) -> Iterator[Constraints]:
    if not patterns:
        yield []
        return
    for first in _constraints(patterns[0], exprs[0], x):
        for rest in _jointly(patterns[1:], exprs[1:], x):
            yield first + rest


def _coefficients(polynomial: Expr, x: Symbol) -> dict[int, Expr]:
    if polynomial == x or not polynomial.has(x):
        return {1: S.One} if polynomial == x else {0: polynomial}
    return {power: value for (power,), value in polynomial.as_poly(x, domain=EXRAW).terms()}


def _solved(constraints: Constraints, unknowns: set[Symbol]) -> Bindings | None:
    """Each unknown is read from a constraint in which it is the last one left, and appears linearly."""
    found: Bindings = {}
    while constraints:
        waiting = []
        for pattern, value in constraints:
            pattern = pattern.xreplace(found)
            left = pattern.free_symbols & unknowns
            if not left:
                if pattern != value and expand(pattern - value) != 0:
                    return None
            elif len(left) == 1 and (slope := pattern.diff(*left)) != 0 and not slope.has(*left):
                (unknown,) = left
                found[unknown] = (value - pattern.xreplace({unknown: S.Zero})) / slope
            else:
                waiting.append((pattern, value))
        if len(waiting) == len(constraints):
            return None
        constraints = waiting
    return found if len(found) == len(unknowns) else None
