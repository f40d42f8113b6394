"""Roots, logarithms and inverse functions, taken out of an expression where their branch is proved."""

from collections.abc import Callable, Iterator

import sympy as sp
from sympy import Abs, Add, Dummy, Expr, Mul, Pow, S, log, pi

from intervalcalc.equations.problem import isolated
from intervalcalc.equations.verify.stretch import Stretch

_LARGEST_FACTORED = 200
_POSITIVE, _NONNEGATIVE = {1}, {0, 1}

# Each inverse function, the function that it undoes, and the real numbers among its values.
INVERSES: dict[type, tuple[Callable[[Expr], Expr], Expr, Expr]] = {
    log: (sp.exp, -S.Infinity, S.Infinity),
    sp.asin: (sp.sin, -pi / 2, pi / 2),
    sp.acos: (sp.cos, S.Zero, pi),
    sp.atan: (sp.tan, -pi / 2, pi / 2),
    sp.acot: (sp.cot, S.Zero, pi / 2),
    sp.asinh: (sp.sinh, -S.Infinity, S.Infinity),
    sp.acosh: (sp.cosh, S.Zero, S.Infinity),
    sp.atanh: (sp.tanh, -S.Infinity, S.Infinity),
}


def is_branched(node: Expr) -> bool:
    return node.func in INVERSES or (node.is_Pow and not node.exp.is_integer and not node.base.is_number)


def with_branches_resolved(expr: Expr, stretch: Stretch) -> Expr:
    """The same values on the stretch, with roots and logarithms of products taken apart."""

    def resolved(node: Expr) -> Expr:
        if node.is_Pow:
            return _root(node, stretch)
        inner = node.args[0]
        if inner.func is INVERSES[node.func][0] and _is_value_of(node, inner.args[0], stretch):
            return inner.args[0]
        return _logarithm(node, stretch) if node.func is log else node

    return expr.replace(lambda node: is_branched(node) and node.args[0].has(stretch.k), resolved)


def without_one_branch(residual: Expr, stretch: Stretch) -> Iterator[Expr]:
    """Expressions that are 0 only if ``residual`` is: v**2 - w for v - sqrt(w), provided that v >= 0."""
    calls = [node for node in residual.atoms(Pow, *INVERSES) if is_branched(node) and node.has(stretch.k)]
    for call in sorted(calls, key=lambda node: (-sp.count_ops(node), sp.default_sort_key(node))):
        name = Dummy()
        found = isolated(residual.xreplace({call: name}), name)
        if found is None or (call.is_Pow and not (1 / call.exp).is_Integer):
            continue
        value = found[0]
        if _is_value_of(call, value, stretch):
            undone = value ** (1 / call.exp) if call.is_Pow else INVERSES[call.func][0](value)
            yield undone - call.args[0]


def _is_value_of(call: Expr, value: Expr, stretch: Stretch) -> bool:
    """Whether ``value`` is in the range of the principal branch."""
    if value.func is call.func and (not call.is_Pow or value.exp == call.exp):
        return True
    if call.is_Pow:
        is_square_root = call.exp == S.Half
        return _is_principal_root(value, stretch) if is_square_root else stretch.has_sign(value, _NONNEGATIVE)
    _, low, high = INVERSES[call.func]
    gaps = [gap for end, gap in ((low, value - low), (high, high - value)) if end.is_finite]
    signs = _POSITIVE if call.func in (sp.atan, sp.acot) else _NONNEGATIVE
    return all(stretch.has_sign(gap, signs) for gap in gaps) if gaps else stretch.is_real(value)


def _factors(expr: Expr) -> list[tuple[Expr, Expr]]:
    sums = (f.as_base_exp()[0].is_Add for f in Mul.make_args(expr))
    if any(sums) and sp.count_ops(expr) < _LARGEST_FACTORED:
        expr = sp.factor(expr)
    return [factor.as_base_exp() for factor in Mul.make_args(expr)]


def _split(expr: Expr, stretch: Stretch, signs: set[int]) -> tuple[list[tuple[Expr, Expr]], Expr]:
    """The powers of positive bases among the factors, and the product of the others."""
    positive, rest = [], S.One
    for base, exponent in _factors(expr):
        if stretch.has_sign(base, signs) and stretch.is_real(exponent):
            positive.append((base, exponent))
        elif exponent.is_Integer and stretch.has_sign(-base, signs):
            positive.append((-base, exponent))
            rest *= S.NegativeOne**exponent
        elif exponent.is_even and stretch.is_real(base):
            positive.append((Abs(base), exponent))
        else:
            rest *= base**exponent
    return positive, rest


def _root(power: Expr, stretch: Stretch) -> Expr:
    if power.base.is_Pow and power.base.exp == 2 and _is_principal_root(power.base.base, stretch):
        return power.base.base ** (2 * power.exp)
    positive, rest = _split(power.base, stretch, _NONNEGATIVE)
    base, inner = rest.as_base_exp()
    # A power between 0 and 1 keeps the argument of its base on the principal branch.
    is_inside = stretch.has_sign(inner, _POSITIVE) and stretch.has_sign(1 - inner, _NONNEGATIVE)
    others = base ** (inner * power.exp) if is_inside else rest**power.exp
    return Mul(*(base ** (exponent * power.exp) for base, exponent in positive)) * others


def _logarithm(call: Expr, stretch: Stretch) -> Expr:
    positive, rest = _split(call.args[0], stretch, _POSITIVE)
    return Add(*(exponent * log(base) for base, exponent in positive)) + log(rest)


def _is_principal_root(value: Expr, stretch: Stretch) -> bool:
    """Whether ``value`` is the square root of its square, though it may be complex.

    Such numbers are closed under sums and positive multiples. One is cos(t*acos(z)), for 0 < t <= 1/2.
    """
    if stretch.has_sign(value, _NONNEGATIVE) or (value.is_Pow and value.exp == S.Half):
        return True
    if value.is_Add:
        return all(_is_principal_root(term, stretch) for term in value.args)
    if value.is_Mul:
        others = [factor for factor in value.args if not stretch.has_sign(factor, _NONNEGATIVE)]
        return len(others) == 1 and _is_principal_root(others[0], stretch)
    if not isinstance(value, sp.cos):
        return False
    share, angle = value.args[0].as_independent(sp.acos, as_Add=False)
    is_small = stretch.has_sign(share, _POSITIVE) and stretch.has_sign(S.Half - share, _NONNEGATIVE)
    return isinstance(angle, sp.acos) and is_small
