"""Whether a root lies inside the unit circle, as a truth value or a condition on the parameters."""

from collections.abc import Mapping

from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Dummy,
    Expr,
    Intersection,
    Mul,
    Not,
    Pow,
    S,
    StrictGreaterThan,
    StrictLessThan,
    Symbol,
    exp,
    expand_log,
    log,
    sift,
)
from sympy.core.relational import Relational

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.zero import vanishes
from intervalcalc.output.fractions import factored


def is_inside(modulus: Expr) -> Basic:
    """``modulus < 1``, decided if the assumptions on its symbols allow."""
    if vanishes(modulus - 1):
        return S.false
    root = modulus.args[0] if isinstance(modulus, Abs) else modulus
    if isinstance(root, exp) and root.exp.is_extended_real:
        return root.exp < 0
    sign = _sign(1 - root**2) if root.is_real else None
    if sign is None and modulus.is_positive and not modulus.is_number:
        sign = _sign(-expand_log(log(modulus)))
    return modulus < 1 if sign is None else S(sign > 0)


def _sign(expr: Expr) -> int | None:
    """If a and b have opposite signs, that of a + b follows from a**2 - b**2, which may have no root."""
    for form in (expr, factored(tidy(expr))):
        if form.is_positive or form.is_negative or form.is_zero:
            return 1 if form.is_positive else -1 if form.is_negative else 0
    terms = Add.make_args(expr.expand())
    b, a = (Add(*part) for part in sift(terms, _has_root, binary=True))
    if S.Zero in (a, b) or _has_root(squares := tidy(a**2 - b**2)):
        return None
    first, second = _sign(a), _sign(b)
    if first is None or second is None:
        return None
    if first * second >= 0:
        return first or second
    larger = _sign(squares)
    return None if larger is None else larger * first


def _has_root(expr: Expr) -> bool:
    return any(not power.exp.is_Integer for power in expr.atoms(Pow))


def case_condition(truths: Mapping[Basic, bool], moduli: Mapping[Basic, Expr]) -> Basic:
    """That each condition has its truth value; false if the ``moduli`` that they are about rule that out."""
    for truth in (True, False):
        chosen = [moduli[condition] for condition in moduli if truths.get(condition) is truth]
        roots = [modulus.args[0] if isinstance(modulus, Abs) else modulus for modulus in chosen]
        if len(roots) > 1 and is_inside(Abs(tidy(Mul(*roots)))) is S(not truth):
            return S.false
    clauses = And.make_args(
        And(*(condition if truth else Not(condition) for condition, truth in truths.items()))
    )
    implied = {c.weak.canonical for c in clauses if isinstance(c, (StrictGreaterThan, StrictLessThan))}
    return _on_real_line(And(*(clause for clause in clauses if clause not in implied)))


def _on_real_line(condition: Basic) -> Basic:
    """Inequalities in one real symbol solved for it, so that Abs((1 - p)/p) < 1 reads p > 1/2."""
    symbols, relations = list(condition.free_symbols), And.make_args(condition)
    if len(symbols) != 1 or not symbols[0].is_real or not all(r.is_Relational for r in relations):
        return condition
    p, real = symbols[0], Dummy(real=True)
    if not all(r.rhs == 1 and _is_plain(r.lhs, p) for r in relations):
        return condition
    squares = [tidy(relation.lhs.replace(Abs, lambda e: e) ** 2) for relation in relations]
    solved = Intersection(
        *(r.func(square.subs(p, real), 1).as_set() for r, square in zip(relations, squares, strict=True))
    ).as_relational(real)
    endless = {r: S.true for r in solved.atoms(Relational) if r.has(S.Infinity, S.NegativeInfinity)}
    return solved.xreplace(endless).subs(real, p)


def _is_plain(modulus: Expr, p: Symbol) -> bool:
    """Whether it is a product of rational functions over the rationals, or of their absolute values."""
    bases = (factor.as_base_exp() for factor in Mul.make_args(modulus))
    return (isinstance(modulus, Abs) or bool(modulus.is_extended_nonnegative)) and all(
        exponent.is_Integer
        and all(atom == p or atom.is_Rational for atom in base.atoms())
        and is_rational(base.args[0] if isinstance(base, Abs) else base, p)
        for base, exponent in bases
    )
