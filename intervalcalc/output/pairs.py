"""Two terms that a textbook writes as one: conjugate surds, a sine beside a cosine, Fibonacci numbers."""

from collections import defaultdict
from collections.abc import Callable
from itertools import permutations, product

from sympy import (
    Add,
    Dummy,
    Expr,
    Mul,
    S,
    Symbol,
    cos,
    cosh,
    default_sort_key,
    factor_terms,
    fibonacci,
    lucas,
    sift,
    sin,
    sinh,
)

from intervalcalc.algebra.building import added, multiplied, raised
from intervalcalc.algebra.field import Field, tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.terms import multiplied_out
from intervalcalc.algebra.trees import find
from intervalcalc.output.cases import map_cases
from intervalcalc.output.fractions import factored
from intervalcalc.output.powers import MAX_OFFSET, join_powers
from intervalcalc.output.size import size
from intervalcalc.sequences.rotations import (
    ROTATIONS,
)

_OFFSETS = (0, 1, -1, 2)


def join_fibonacci(total: Expr) -> Expr:
    """Each combination of neighbouring Fibonacci numbers as one Fibonacci or Lucas number, if it is one."""
    roots = {call.args[0] - call.args[0].as_coeff_Add()[0] // 1 for call in find(fibonacci, total)}
    for root in sorted(roots, key=default_sort_key):
        if root.free_symbols:
            total = min(total, _joined_at(total, root), key=size)
    return total


def _joined_at(total: Expr, root: Expr) -> Expr:
    u, v = Dummy(), Dummy()
    offsets = {call: call.args[0] - root for call in total.atoms(fibonacci) if len(call.args) == 1}
    masked = total.xreplace(
        {
            call: fibonacci(j - 1) * u + fibonacci(j) * v
            for call, j in offsets.items()
            if j.is_Integer and abs(j) <= MAX_OFFSET
        }
    )
    if not (masked.has(u, v) and masked.is_polynomial(u, v)):
        return total
    by_degree: dict[int, Expr] = defaultdict(lambda: S.Zero)
    # Terms in other Fibonacci numbers have their own turn.
    others, own = sift(
        Add.make_args(masked), lambda term: term.has(fibonacci) and not term.has(u, v), binary=True
    )
    for (i, j), coefficient in Add(*own).as_poly(u, v, domain="EX").terms():
        by_degree[i + j] += coefficient * u**i * v**j
    parts = []
    for part in by_degree.values():
        powers = (
            factor.as_base_exp() if factor.has(u, v) else (factor, 1)
            for factor in Mul.make_args(factored(part))
        )
        parts.append(Mul(*(_one_number(base, u, v, root) ** count for base, count in powers)))
    return Add(*others, *(join_powers(part) for part in parts))


def _one_number(combination: Expr, u: Symbol, v: Symbol, root: Expr) -> Expr:
    a, b = combination.diff(u), combination.diff(v)
    if combination.has(u, v) and not (a + 2 * b).has(u, v):
        for function, j in product((fibonacci, lucas), sorted(range(-MAX_OFFSET, MAX_OFFSET), key=abs)):
            if multiplied_out(a * function(j) - b * function(j - 1)) == 0:
                return (a / function(j - 1) if a != 0 else b / function(j)) * function(root + j)
    return combination.xreplace({u: fibonacci(root), v: fibonacci(root + 1)})


def join_pairs(expr: Expr, lattice: Lattice) -> Expr:
    """Each pair of conjugate modes as one term, where a shift of the variable cancels one of its two parts.

    Examples
    --------
    >>> from sympy.abc import n, t
    >>> join_pairs(cos(n*t) + sin(n*t)*cos(t)/sin(t), Lattice(n))
    sin(t*(n + 1))/sin(t)
    """
    if expr.is_Piecewise:
        return map_cases(lambda value, _: join_pairs(value, lattice), expr)
    if not (expr.is_Add or expr.is_Mul):
        return expr
    args = tuple(join_pairs(arg, lattice) for arg in expr.args)
    expr = expr if args == expr.args else expr.func(*args)
    if not expr.is_Add:
        return expr
    modes = {f: term for term in expr.args for f in Mul.make_args(term) if _is_paired(f) and f.has(lattice.x)}
    for pair in permutations(modes, 2):
        terms = [modes[mode] for mode in pair]
        if terms[0] is not terms[1] and (join := _joiner(*pair)) is not None:
            a, b = (multiplied(*(f for f in Mul.make_args(modes[mode]) if f is not mode)) for mode in pair)
            if (joined := join(*pair, a, b, lattice.x)) is not None:
                rest = added(*(term for term in expr.args if term not in terms))
                return added(join_pairs(rest, lattice), joined)
    return expr


def _joiner(first: Expr, second: Expr) -> Callable[..., Expr | None] | None:
    if first.is_Pow and second.is_Pow:
        return _join_surds if first.exp == second.exp and _are_conjugate(first.base, second.base) else None
    family = ROTATIONS.get(first.func)
    return (
        _join_waves
        if family and (second.func, first.func) == family[:2] and first.args == second.args
        else None
    )


def _are_conjugate(p: Expr, q: Expr) -> bool:
    """Whether they are u + v and u - v, for a positive multiple v of a square root."""
    ours, theirs = set(p.args) - set(q.args), set(q.args) - set(p.args)
    if not len(ours) == len(theirs) == 1:
        return False
    (a, radical), (b, other) = ours.pop().as_coeff_mul(), theirs.pop().as_coeff_mul()
    return bool(radical == other and a.p > 0 and (a.p, a.q) == (-b.p, b.q) and any(map(_is_radical, radical)))


def _is_paired(factor: Expr) -> bool:
    if factor.is_Pow:
        return bool(factor.base.is_Add and not factor.exp.is_number)
    return isinstance(factor, (sin, cos, sinh, cosh))


def _is_radical(factor: Expr) -> bool:
    return bool(factor.is_Pow and factor.exp is S.Half)


def _join_surds(first: Expr, second: Expr, a: Expr, b: Expr, x: Symbol) -> Expr | None:
    """Binet's form ``c*(p**(n + j) ± q**(n + j))`` for ``a*p**n + b*q**n``."""
    (p, n), q = first.args, second.base
    if not find(Add, a, b):
        (scale, rest), (other, other_rest) = a.as_coeff_mul(), b.as_coeff_mul()
        if rest != other_rest or (abs(scale.p), scale.q) != (abs(other.p), other.q):
            return None
        return multiplied(a, added(first, multiplied(S(other.p // scale.p), second)))
    if a.has(x) or b.has(x):
        return None
    field = Field([a, b, p, q])
    ours, theirs, root, conjugate = map(field.element, (a, b, p, q))
    for j in _OFFSETS:
        left, right = (conjugate**j, root**j) if j >= 0 else (root**-j, conjugate**-j)
        for sign in (-1, 1):
            if not ours * left - theirs * right * sign:
                scale = field.expr(weight := ours * left / (root * conjugate) ** max(j, 0))
                if not scale.is_number:
                    scale = min(scale, field.expr(weight * (root - conjugate)) / (p - q), key=size)
                exponent = added(n, S(j))
                return multiplied(scale, added(raised(p, exponent), multiplied(S(sign), raised(q, exponent))))
    return None


def _join_waves(odd: Expr, even: Expr, b: Expr, a: Expr, x: Symbol) -> Expr | None:
    """``a*cos(u) + b*sin(u)`` by the addition formulas, for a phase that shows in the coefficients."""
    (cosine, sine, square), (u,) = ROTATIONS[odd.func], odd.args
    phases = {call.args[0] for call in find((sine, cosine), a, b) if not call.has(x)}
    for phase in (whole / parts for parts in (1, 2) for whole in sorted(phases, key=default_sort_key)):
        for sign in (1, -1):
            c, s = cosine(phase), sign * sine(phase)
            for wave, (p, q) in ((sine, (s, c)), (cosine, (c, square * s))):
                if tidy(a * q - b * p) == 0:
                    return tidy(a / p) * wave(factor_terms(u + sign * phase))
    return None
