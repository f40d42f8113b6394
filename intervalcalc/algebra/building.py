"""Sums, products and powers as SymPy builds them, but quickly where there is plainly nothing to simplify.

SymPy puts several questions about assumptions to each new number, which costs more than solving an equation.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cmp_to_key, partial
from math import isqrt
from operator import is_
from typing import Any

from sympy import (
    Add,
    Basic,
    Eq,
    Expr,
    Function,
    Integer,
    Mul,
    Piecewise,
    Pow,
    Rational,
    S,
    Symbol,
    Tuple,
    binomial,
    ceiling,
    cos,
    factorial,
    floor,
    harmonic,
    lerchphi,
    log,
    polygamma,
    sin,
)
from sympy.core.relational import Relational

from intervalcalc.algebra.trees import nodes

_LARGEST_RADICAND = 10**4
_SPECIAL_VALUES = frozenset((fact, True) for fact in ("even", "odd", "imaginary", "infinite"))
_ORDER = cmp_to_key(Basic.compare)


def raised(base: Expr, exponent: Expr) -> Expr:
    """``base**exponent``."""
    if exponent is S.One:
        return base
    if base.is_Rational and exponent.is_Integer and (base.p != 0 or exponent.p > 0):
        top, bottom = (base.p, base.q) if exponent.p >= 0 else (base.q, base.p)
        return _number(top ** abs(exponent.p), bottom ** abs(exponent.p))
    if exponent is S.Zero or (base is S.One and _is_fraction(exponent)):
        return S.One
    if exponent is S.Half and base.is_Rational and 0 < base.p * base.q <= _LARGEST_RADICAND:
        return _square_root(base.p * base.q, base.q)
    return _as_it_stands(base, exponent) if _stays(base, exponent) else base**exponent


def _as_it_stands(base: Expr, exponent: Expr) -> Expr:
    power = Expr.__new__(Pow, base, exponent)
    power.is_commutative = base.is_commutative and exponent.is_commutative
    return power


def _square_root(square: int, denominator: int) -> Expr:
    outside = next(root for root in range(isqrt(square), 0, -1) if not square % (root * root))
    inside = square // (outside * outside)
    return multiplied(
        Rational(outside, denominator), _as_it_stands(S(inside), S.Half) if inside > 1 else S.One
    )


def _stays(base: Expr, exponent: Expr) -> bool:
    if exponent.is_Number:
        if not exponent.is_Integer or exponent.p in (0, 1):
            return False
        return bool(
            not _is(base, "zero")
            if base.is_Symbol
            else base is S.Pi or (type(base) is Add and _is_polynomial(base))
        )
    if not _is_polynomial(exponent):
        return False
    if base.is_Rational:
        is_plain = base.p > 0 or (base.p < 0 and exponent.is_Symbol and exponent.is_even is None)
        return is_plain and base is not S.One
    return bool(type(base) is Add or base.is_Symbol)


def _is(symbol: Symbol, fact: str) -> bool:
    """What follows from its declaration is listed already. Asking sets off a search for more."""
    return bool(symbol.assumptions0.get(fact))


def _is_polynomial(expr: Expr) -> bool:
    return all(node.is_Symbol or node.is_Rational or type(node) in (Add, Mul) for node in nodes(expr))


def replaced(expr: Expr, x: Symbol, point: Expr) -> Expr:
    """``expr.xreplace({x: point})``."""
    return rebuilt(expr, {x: point})


def substituted(expr: Expr, x: Symbol, point: Expr) -> Expr:
    """What the user's ``subs`` will show, or ``nan`` where that raises. `exact_value` tries harder."""
    try:
        return replaced(expr, x, point)
    # SymPy's, for an order, a Max or a Mod with no value, and for conditions that it flips without end.
    except (TypeError, ValueError, ZeroDivisionError, RecursionError):
        return S.NaN


def rebuilt(expr: Expr, changes: Mapping[Any, Expr]) -> Expr:
    """``expr.xreplace(changes)``, but a branch that is not chosen is not worked out."""
    if not changes or not expr.args or expr in changes:
        return changes.get(expr, expr)
    if expr.is_Piecewise:
        return _rebuilt_cases(expr, changes)
    if type(expr) not in _BUILDERS and not isinstance(expr, (Function, Relational, Tuple)):
        return expr.xreplace(changes)
    args = [rebuilt(arg, changes) for arg in expr.args]
    return expr if all(map(is_, args, expr.args)) else _BUILDERS.get(type(expr), expr.func)(*args)


def _rebuilt_cases(cases: Piecewise, changes: Mapping[Any, Expr]) -> Expr:
    pairs = []
    for value, condition in cases.args:
        if (case := rebuilt(condition, changes)) is not S.false:
            pairs.append((rebuilt(value, changes), case))
        if case is S.true:
            break
    if pairs == [pair.args for pair in cases.args]:
        return cases
    return branched(*pairs) if pairs else S.NaN


def rounded(rounding: type[Function], expr: Expr) -> Expr:
    """``floor(expr)`` or ``ceiling(expr)``."""
    whole: list[Expr] = []
    rest: list[Expr] = []
    for term in Add.make_args(expr):
        scale, symbol = term.as_coeff_Mul()
        is_plain = symbol.is_Symbol and _SPECIAL_VALUES.isdisjoint(symbol.assumptions0.items())
        if not (scale.is_Rational and (symbol is S.One or is_plain)):
            return rounding(expr)
        (whole if scale.q == 1 and (symbol is S.One or _is(symbol, "integer")) else rest).append(term)
    fraction = added(*rest)
    return added(*whole, rounding(fraction) if fraction.is_Rational else _called(rounding, fraction))


def chosen(top: Expr, bottom: Expr) -> Expr:
    """``binomial(top, bottom)``."""
    stays = _is_unbounded(top) and _is_unbounded(bottom) and _is_unbounded(subtracted(top, bottom))
    return _called(binomial, top, bottom) if stays else binomial(top, bottom)


def stepped(function: type[Function], argument: Expr, *others: Expr) -> Expr:
    """``factorial`` or ``harmonic``, which have nothing to work out at an argument that is free to grow."""
    others = () if others == (S.One,) else others
    stays = _is_unbounded(argument) and all(order.is_Integer and order.p > 0 for order in others)
    return _called(function, argument, *others) if stays else function(argument, *others)


def psi(order: Expr, u: Expr) -> Expr:
    """``polygamma(order, u)``, which has nothing to work out at a line or a floor of one."""
    is_plain = all(n.is_Atom or type(n) in (Add, Mul, floor, ceiling) for n in nodes(u))
    stays = (
        is_plain
        and order.is_Integer
        and order.p >= 0
        and any(n.is_Symbol and not n.is_polar for n in nodes(u))
    )
    return _called(polygamma, order, u) if stays else polygamma(order, u)


def _lerch(z: Expr, order: Expr, a: Expr) -> Expr:
    """Infinite at its poles, which SymPy leaves standing, so that 0 times one would be 0."""
    return S.ComplexInfinity if is_lerch_pole(order, a) else lerchphi(z, order, a)


def is_lerch_pole(order: Expr, a: Expr) -> bool:
    return bool(a.is_Integer and a.p <= 0 and order.is_positive)


def _called(function: type[Function], *args: Expr) -> Expr:
    call = Expr.__new__(function, *args)
    call.nargs = _NARGS[function]
    return call


def substitute(expr: Expr, x: Symbol, point: Expr) -> Expr:
    """``expr.subs(x, point)``, which need only be slow where something may bind x."""
    is_plain = all(not node.args or type(node) in _BUILDERS for node in nodes(expr))
    return replaced(expr, x, point) if is_plain else expr.subs(x, point)


def multiplied(*factors: Expr) -> Expr:
    """``Mul(*factors)``."""
    kept = [factor for factor in factors if factor is not S.One]
    if len(kept) < 2:
        return kept[0] if kept else S.One
    top, bottom, others, bases = 1, 1, [], set()
    for whole in kept:
        for factor in whole.args if whole.is_Mul else (whole,):
            if factor.is_Rational:
                top, bottom = top * factor.p, bottom * factor.q
                continue
            base = factor.base if factor.is_Pow else factor
            if base.is_Rational and base.p == 1 and factor.exp.is_Symbol:
                factor = raised(Integer(base.q), multiplied(S.NegativeOne, factor.exp))
            # Powers of different numbers may join too.
            count = factor.exp.as_coeff_Mul()[1] if factor.is_Pow else S.One
            key = None if base.is_Rational else (base, count)
            if key in bases or not _is_inert(factor):
                return Mul(*kept)
            bases.add(key)
            others.append(factor)
    number = _number(top, bottom)
    if not others or not top:
        return number if all(map(_is_fraction, others)) else Mul(*kept)
    if len(others) == 1 and number is S.One:
        return others[0]
    if len(others) == 1 and others[0].is_Add:
        terms = others[0].args
        return added(*(multiplied(number, term) for term in terms)) if _is_fraction(*others) else Mul(*kept)
    others.sort(key=_ORDER)
    return _joined(Mul, others if number is S.One else [number, *others])


def added(*terms: Expr) -> Expr:
    """``Add(*terms)``."""
    number = S.Zero
    kinds: dict[Sequence[Expr], list[Expr]] = {}
    for whole in terms:
        for term in whole.args if whole.is_Add else (whole,):
            if term.is_Rational:
                number = term if number is S.Zero else number + term
                continue
            factors: Sequence[Expr] = term.args if term.is_Mul else (term,)
            kind = factors[1:] if factors[0].is_Rational else factors
            if (len(kind) == 1 and kind[0].is_Add) or not all(map(_is_kept, kind)):
                return Add(*terms)
            kinds.setdefault(kind, []).append(term)
    others = []
    for kind, alike in kinds.items():
        if len(alike) == 1:
            others += alike
        elif weight := sum(term.as_coeff_Mul()[0] for term in alike):
            others.append(_joined(Mul, kind if weight is S.One else [weight, *kind]))
    others.sort(key=_ORDER)
    return _joined(Add, [number, *others] if number is not S.Zero or not others else others)


def _number(top: int, bottom: int) -> Rational:
    return Integer(top) if bottom == 1 else Rational(top, bottom)


def _joined(operation: Any, args: Sequence[Expr]) -> Expr:
    if len(args) == 1:
        return args[0]
    expr = Expr.__new__(operation, *args)
    expr.is_commutative = True
    return expr


def _is_fraction(expr: Expr) -> bool:
    """Whether it is a rational function of symbols, of which none is declared to be zero or infinite."""
    return all(
        not (_is(node, "zero") or _is(node, "infinite"))
        if node.is_Symbol
        else node.is_Rational or type(node) in (Add, Mul) or (node.is_Pow and node.exp.is_Integer)
        for node in nodes(expr)
    )


def _is_kept(factor: Expr) -> bool:
    """Whether a sum leaves it as it is."""
    if type(factor) is Pow:
        return bool(factor.is_commutative and not (factor.base.is_Rational and factor.base.p == 1))
    return bool(factor.is_commutative and (factor.is_Symbol or factor.is_Function or type(factor) is Add))


def subtracted(left: Expr, right: Expr) -> Expr:
    """``left - right``."""
    return added(left, *map(_negated, Add.make_args(right)))


def _negated(term: Expr) -> Expr:
    if term.is_Symbol or (term.is_Function and term.is_commutative):
        return _joined(Mul, [S.NegativeOne, term])
    if not (term.is_Mul and term.is_commutative and (term.args[0].is_Rational or not term.args[0].is_number)):
        return -term
    number, factors = (term.args[0], term.args[1:]) if term.args[0].is_Rational else (S.One, term.args)
    return _joined(Mul, factors if number is S.NegativeOne else [-number, *factors])


def divided(top: Expr, bottom: Expr) -> Expr:
    """``top/bottom``."""
    return multiplied(top, raised(bottom, S.NegativeOne))


def is_negative(expr: Expr) -> bool:
    """``expr.is_negative``, which SymPy would deduce from other facts even for a number."""
    return bool(expr.p < 0 if expr.is_Rational else not _is_unbounded(expr) and expr.is_negative)


def _is_unbounded(expr: Expr) -> bool:
    """Whether it is linear in symbols, and their declared signs let it be as large as one likes."""
    terms = [term.as_coeff_Mul() for term in Add.make_args(expr) if not term.is_Rational]
    return all(c.is_Rational and u.is_Symbol and not _is(u, "infinite") for c, u in terms) and any(
        not _is(u, "nonpositive" if c.p > 0 else "nonnegative") for c, u in terms
    )


def _is_inert(factor: Expr) -> bool:
    if not factor.is_commutative:
        return False
    if type(factor) is Pow:
        base, exponent = factor.args
        if exponent.is_Integer and not base.is_Pow and exponent.p not in (0, 1):
            return _is_inert(base) and not (base.is_Add and base.is_number)
        if base.is_Integer and exponent is S.Half:
            return bool(base.p > 0)
        return _stays(base, exponent) and not (base.is_Rational and base.p == 1)
    return bool(
        factor.is_Symbol
        or factor is S.Pi
        or type(factor) is Add
        or (factor.is_Function and factor.as_base_exp()[1] is S.One)
    )


def equated(left: Expr, right: Expr) -> Basic:
    """``Eq(left, right)``."""
    return Eq(left, right, evaluate=not _is_open(left, right))


def branched(*pairs: tuple[Expr, Any]) -> Expr:
    """``Piecewise(*pairs)``."""
    if len(pairs) != 2:
        return pairs[0][0] if len(pairs) == 1 and pairs[0][1] in (True, S.true) else Piecewise(*pairs)
    (value, case), (other, rest) = pairs
    is_plain = isinstance(case, Eq) and _is_open(*case.args) and rest in (True, S.true) and value != other
    return Piecewise(*pairs, evaluate=not is_plain or value.is_Piecewise or other.is_Piecewise)


def _is_open(left: Expr, right: Expr) -> bool:
    return bool(left.is_Symbol and right.is_Rational and left.assumptions0 == {"commutative": True})


_NARGS = {function: function.nargs for function in (binomial, ceiling, factorial, floor, harmonic, polygamma)}
_BUILDERS: dict[type, Callable[..., Expr]] = {
    Add: added,
    Mul: multiplied,
    Pow: raised,
    binomial: chosen,
    polygamma: psi,
    lerchphi: _lerch,
}
_BUILDERS |= {rounding: partial(rounded, rounding) for rounding in (floor, ceiling)}
_BUILDERS |= {function: function for function in (cos, log, sin)}
_BUILDERS |= {function: partial(stepped, function) for function in (factorial, harmonic)}
