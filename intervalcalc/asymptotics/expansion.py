"""How an expression behaves as k grows: its leading terms, its limit, and whether its series converges."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple, TypeVar

from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Expr,
    Le,
    Lt,
    Mul,
    Ne,
    S,
    Symbol,
    exp,
    log,
    re,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational, read_fraction
from intervalcalc.algebra.shifts import field_of
from intervalcalc.asymptotics.expander import Expander
from intervalcalc.asymptotics.partial_sums import summed
from intervalcalc.asymptotics.scales import (
    BEYOND,
    CONSTANT,
    Expansion,
    NoExpansionError,
    Scale,
    compare,
)
from intervalcalc.errors import TooLargeError
from intervalcalc.sequences.hypergeometric_term import has_gammas, term_ratio
from intervalcalc.sequences.power_sums import read_power_sums

Answer = TypeVar("Answer")
Factory = Callable[[Symbol, int], Expander]

_DEPTHS = (1, 2, 4, 7)


class Limit(NamedTuple):
    """``value`` where ``condition`` holds. It is nan if there is no limit."""

    value: Expr
    condition: Basic = S.true


def limit_at_infinity(
    expr: Expr, k: Symbol, expander: Factory = Expander, *, on_circle: bool = False
) -> Limit | None:
    """With ``on_circle``, z**k/k tends to 0 for |z| = 1 too; the caller must then mind the resonances."""
    return deepening(expr, k, lambda found: _limit(found, partial(_decays, on_circle=on_circle)), expander)


def convergence(term: Expr, k: Symbol) -> Limit | None:
    """For a series that converges, 0 and the condition for it; otherwise what its partial sums tend to."""
    return (
        Limit(S.Zero)
        if _ratio_tends_to_0(term, k) or _falls_like(term, k, 2)
        else deepening(term, k, _series_limit)
    )


def _ratio_tends_to_0(term: Expr, k: Symbol) -> bool:
    """D'Alembert's test, which spares Stirling's series."""
    ratio = term_ratio(term, k) if has_gammas(term, k) else None
    return ratio is not None and _falls_like(ratio, k, 1)


def _falls_like(expr: Expr, k: Symbol, power: int) -> bool:
    """Whether it is a rational function, in one product, that is O(k**-power)."""
    if expr.is_Add or not is_rational(expr, k):
        return False
    powers = [(u.base, int(u.exp)) if u.is_Pow else (u, 1) for u in Mul.make_args(expr) if u.has(k)]
    field = field_of([base for base, _ in powers], k)
    try:
        parts = [(read_fraction(base, k, field), count) for base, count in powers]
    except TooLargeError:
        return False
    degree = sum((len(part.numerator) - 1 - part.order) * count for part, count in parts)
    return all(part.numerator for part, _ in parts) and degree <= -power


def expansion(expr: Expr, k: Symbol) -> Expansion | None:
    """A smooth expansion with at least one term, in towers, geometric terms, powers and logarithms."""
    found = deepening(expr, k, lambda found: found if found.terms else None)
    is_plain = found is not None and not any(s.others or s.is_rough for s in (*found.terms, *found.errors))
    return found if is_plain else None


def deepening(
    expr: Expr,
    k: Symbol,
    decide: Callable[[Expansion], Answer | None],
    expander: Factory = Expander,
    depths: Iterable[int] = _DEPTHS,
) -> Answer | None:
    """What ``decide`` says of the first expansion that is long enough for it."""
    expr = read_power_sums(expr, k)
    for depth in depths:
        try:
            answer = decide(expander(k, depth).expand(expr))
        except NoExpansionError:
            continue
        if answer is not None:
            return answer
    return None


def _limit(found: Expansion, decays: Callable[[Scale], Basic]) -> Limit | None:
    constant, large = found.terms.get(CONSTANT, S.Zero), found.without(CONSTANT)
    conditions = {scale: decays(scale) for scale in (*large.terms, *large.errors)}
    if S.false not in conditions.values():
        # A scale below another one vanishes with it.
        needed = (
            c for s, c in conditions.items() if not any(compare(s, other) == -1 for other in conditions)
        )
        return Limit(constant, And(*needed))
    on_top = [
        scale
        for scale in large.terms
        if conditions[scale] is S.false and all(compare(scale, other) in (0, 1) for other in conditions)
    ]
    if not on_top:
        return None
    scale, coefficient = on_top[0], large.terms[on_top[0]]
    if len(on_top) > 1:
        return _limit_of_rivals({s: large.terms[s] for s in on_top})
    if scale.is_steady:
        # That (1 + r)**k never decays for r >= 0 is not to say that it grows.
        is_sure = _never_falls(scale) and any(part.is_positive for part in scale.exponents)
        return Limit(_infinity(coefficient), S.true if is_sure else _decays(scale.raised(-S.One)))
    return Limit(S.NaN) if scale.is_numeric else None


def _never_falls(scale: Scale) -> bool:
    return all(part.is_nonnegative for part in (scale.ratio - 1, *scale.exponents))


def _infinity(coefficient: Expr) -> Expr:
    """SymPy's signs of numbers are from a few digits, which a number such as 1 - erf(20) does not have."""
    if coefficient.is_number and not coefficient.is_Rational:
        coefficient = (
            coefficient.evalf(15, maxn=10**4) if coefficient.evalf() != 0 else coefficient.evalf(10**3)
        )
    return coefficient * S.Infinity if coefficient.is_real is not False else S.NaN


def _limit_of_rivals(terms: dict[Scale, Expr]) -> Limit | None:
    """Of terms of one size, those that turn have the mean 0. A steady one wins if it outweighs them."""
    if not all(s.is_numeric for s in terms) or sum(s.is_steady for s in terms) > 1:
        return None
    steady = Add(*(c for s, c in terms.items() if s.is_steady))
    swings = [Abs(c) for s, c in terms.items() if not s.is_steady]
    if (Abs(steady) - Add(*swings)).is_positive:
        return Limit(_infinity(steady))
    return Limit(S.NaN) if steady == 0 or any((swing - Abs(steady)).is_positive for swing in swings) else None


def _decays(scale: Scale, *, on_circle: bool = False) -> Basic:
    order = compare(scale, CONSTANT)
    if order is not None:
        return S(order < 0)
    if scale.others:
        raise NoExpansionError
    if scale.tower != 0:
        tower = scale.tower.coeff(BEYOND) or scale.tower
        return tower.args[0] < 1 if isinstance(tower, log) else tower < 0
    if compare(Scale(ratio=scale.ratio), CONSTANT) == 0:
        return _is_negative(re(scale.logs if scale.power.is_number else scale.power))
    return _inside_circle(scale.ratio, closed=on_circle and compare(scale.slow, CONSTANT) == -1)


def _is_negative(quantity: Expr) -> Basic:
    constant, rest = quantity.as_coeff_Add()
    return (-rest > constant) if rest.could_extract_minus_sign() else (rest < -constant)


def _inside_circle(ratio: Expr, *, closed: bool) -> Basic:
    """``|ratio| < 1``, solved for its symbol where it has just one."""
    if ratio.is_Symbol and ratio.assumptions0 == {"commutative": True}:  # SymPy is slow to find nothing
        return (Le if closed else Lt)(Abs(ratio, evaluate=False), 1, evaluate=False)
    scale, varying = ratio.as_independent(*ratio.free_symbols, as_Add=False)
    base, exponent = varying.as_base_exp()
    if isinstance(varying, exp):
        size, bound = re(exponent), -log(Abs(scale))
        size, bound, exponent = (-size, -bound, -1) if size.could_extract_minus_sign() else (size, bound, 1)
    elif exponent.is_Rational:
        size, bound = Abs(base), tidy(1 / Abs(scale)) ** (1 / exponent)
    else:
        size, bound, exponent = Abs(ratio), S.One, 1
    small, large = (size, bound) if exponent > 0 else (bound, size)
    return (small <= large if closed else small < large).canonical


def _series_limit(found: Expansion) -> Limit | None:
    def gain(scale: Scale) -> Expr:
        """The ratio of a partial sum to its last term, where that is a number."""
        is_geometric = not scale.is_fast and scale.ratio.is_number and scale.ratio != 1
        return scale.ratio / (scale.ratio - 1) if is_geometric else S.One

    terms = ((summed(scale), gain(scale) * coefficient) for scale, coefficient in found.terms.items())
    verdict = _limit(Expansion(terms, map(summed, found.errors)), _has_small_tail)
    if verdict is not None and verdict.value.is_infinite:
        # A wave whose frequency is a symbol may stand still, and then cancel the steady terms.
        steady = [scale for scale in found.terms if scale.ratio.is_number]
        rivals = (s for s in found.terms if s not in steady and any(compare(s, t) in (0, 1) for t in steady))
        grows = any(_never_falls(summed(scale)) for scale in found.terms) or verdict.condition
        verdict = Limit(verdict.value, And(grows, *(Ne(s.ratio / Abs(s.ratio), 1) for s in rivals)))
    # A condition that rests on a mere bound would be stricter than it need be.
    is_sharp = found.terms or verdict == Limit(S.Zero) or any(e.tower.has(BEYOND) for e in found.errors)
    return verdict if is_sharp else None


def _has_small_tail(scale: Scale) -> Basic:
    """On the unit circle a series converges if its terms tend to 0, but at the point 1 it needs more."""
    ratio, power = scale.ratio, re(scale.power)
    if ratio.is_number or scale.tower != 0 or compare(Scale(ratio=ratio), CONSTANT) in (1, -1):
        return _decays(scale)
    on_circle = compare(Scale(ratio=ratio), CONSTANT) == 0
    inside = S.true if on_circle else _inside_circle(ratio, closed=bool(power.is_negative))
    if not power.is_negative:
        return (_decays(scale) & Ne(ratio, 1)) if on_circle else inside
    return inside if (power + 1).is_negative else inside & Ne(ratio, 1).canonical
