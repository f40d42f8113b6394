"""A formula in floats: the exact one that it may stand for, and failures that rounding cannot explain."""

from sympy import (
    Add,
    Dummy,
    Expr,
    Float,
    Rational,
    Symbol,
    Tuple,
    default_sort_key,
    exp,
    expand_mul,
    preorder_traversal,
    sign,
)

from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.snapped import without_snapping
from intervalcalc.algebra.values import exact_value
from intervalcalc.algebra.zero import generic_point, is_zero
from intervalcalc.equations.problem import Problem
from intervalcalc.equations.verify import Claim, Verdict

_DOUBTFUL_DIGITS = 2


def _error(digits: int) -> Rational:
    return Rational(1, 10 ** (digits - _DOUBTFUL_DIGITS))


def _errors(formulas: Tuple) -> dict[Float, Rational]:
    """The relative error that rounding may have put into each float."""
    return {
        number: _error(float_digits(number) or 0) for number in formulas.atoms(Float) if not number.is_zero
    }


def restored_constants(solutions: list[Expr], known: list[Expr], x: Symbol) -> list[Expr]:
    """``solutions`` with each float replaced by a constant of the ``known`` ones that rounds to it."""
    formulas = without_snapping(Tuple(*solutions))
    digits = 2 * (float_digits(formulas) or 1)
    values = {constant: constant.evalf(digits) for constant in _constants(known, x)}
    meant = {
        number: next((c for c, value in values.items() if abs(value / number - 1) < error), number)
        for number, error in _errors(formulas).items()
    }
    return list(exact(formulas.xreplace(meant)))


def _constants(solutions: list[Expr], x: Symbol) -> list[Expr]:
    """The exact numbers that a rounded form of the solutions may show."""
    found = set()
    for node in preorder_traversal(Tuple(*solutions, *map(expand_mul, solutions))):
        if node.is_Add or node.is_Mul:
            found.add(node.func(*(arg for arg in node.args if arg.is_number)))
        elif node.is_Pow or isinstance(node, exp):
            base, exponent = node.as_base_exp()
            found |= {base ** term.as_independent(x)[0] for term in Add.make_args(exponent)}
        found.add(node)
    numbers = [c for c in found if isinstance(c, Expr) and c.is_number and c.is_finite and c != 0]
    return sorted({form for c in numbers for form in (c, -c, 1 / c)}, key=default_sort_key)


def fails_beyond_rounding(problem: Problem, solutions: list[Expr]) -> bool:
    """Whether some residual is larger than all that an error in each float, and in each term, could make."""
    formulas = without_snapping(Tuple(*solutions))
    errors, digits = _errors(formulas), 2 * (float_digits(formulas) or problem.digits or 0)
    # As symbols, the floats are not raised to exact powers.
    names = {number: Dummy(positive=True) for number in errors}
    decimals = {name: exact(abs(number)) for number, name in names.items()}
    centre = {name: value.evalf(digits) for name, value in decimals.items()}
    changes = [{name: centre[name] * (1 + errors[number])} for number, name in names.items()]
    share = max(_error(problem.digits or digits), min(errors.values(), default=0))

    def fails(terms: list[Expr], trial: int) -> bool:
        total, point = Add(*terms), generic_point(terms, trial) | centre
        value = exact_value(total, point).evalf(digits)
        excess = abs(value) - share * Add(*(abs(exact_value(term, point).evalf()) for term in terms))
        for change in changes:
            if excess.is_positive:
                excess -= abs(exact_value(total, point | change).evalf(digits) - value)
        return bool(excess.is_positive) and is_zero(exact_value(total, point | decimals)) is False

    def may_cancel(terms: list[Expr]) -> Verdict:
        trials = range(2 if Tuple(*terms).free_symbols - set(centre) else 1)
        return False if any(fails(terms, trial) for trial in trials) else None

    named = formulas.xreplace({number: sign(number) * name for number, name in names.items()})
    return Claim(problem, list(exact(named)), may_cancel).verdict() is False
