"""Products of factorials, binomials and powers: their quotients, and so their ratios from term to term."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from sympy import (
    Add,
    Expr,
    FallingFactorial,
    Mul,
    RisingFactorial,
    S,
    Symbol,
    beta,
    binomial,
    catalan,
    default_sort_key,
    expand,
    expand_multinomial,
    factorial,
    factorial2,
    gamma,
)

from intervalcalc.algebra.building import added, multiplied, raised, rebuilt, subtracted
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import expanded, factorize, line, multiplied_out, shifted, split_terms
from intervalcalc.algebra.trees import find, mentions, moves_with
from intervalcalc.errors import MAX_DEGREE
from intervalcalc.functions import DiscreteExp, DiscretePower

GAMMA_LIKE = (
    factorial,
    gamma,
    binomial,
    RisingFactorial,
    FallingFactorial,
    catalan,
    beta,
    factorial2,
    DiscretePower,
)

GAMMAS: dict[type, Callable[..., list[tuple[Expr, int]]]] = {
    factorial: lambda u: [(added(u, S.One), 1)],
    gamma: lambda u: [(u, 1)],
    binomial: lambda u, v: [
        (added(u, S.One), 1),
        (added(v, S.One), -1),
        (subtracted(added(u, S.One), v), -1),
    ],
    RisingFactorial: lambda u, v: [(added(u, v), 1), (u, -1)],
    FallingFactorial: lambda u, v: [(added(u, S.One), 1), (subtracted(added(u, S.One), v), -1)],
    catalan: lambda u: [(2 * u + 1, 1), (u + 1, -1), (u + 2, -1)],
    beta: lambda u, v: [(u, 1), (v, 1), (u + v, -1)],
}

Signature = frozenset[tuple[object, Expr]]


@lru_cache(maxsize=512)
def as_gammas(call: Expr) -> tuple[Expr, list[tuple[Expr, int]]] | None:
    """A power, and gamma functions as (argument, exponent), whose product moves as ``call`` does."""
    if not isinstance(call, GAMMA_LIKE):
        return None
    u, v = call.args[0], call.args[-1]
    if isinstance(call, DiscretePower):
        sign = 1 if u.is_nonnegative else -1 if u.is_nonpositive else None
        steps = v / call.step
        return (call.step**u, [(steps + 1, sign), (steps - sign * u + 1, -sign)]) if sign else None
    if isinstance(call, factorial2):
        return 2 ** (u / 2), [(u / 2 + 1, 1)]
    return S.One, GAMMAS[call.func](*call.args)


def has_gammas(expr: Expr, k: Symbol) -> bool:
    return moves_with(k, GAMMA_LIKE, expr)


@lru_cache(maxsize=512)
def normal_form(term: Expr, k: Symbol) -> tuple[Expr, Signature]:
    """A rational function of ``k``, and a description of the rest that ignores whole shifts in it.

    Two terms with the same signature have a rational quotient.
    """
    rational: list[Expr] = []
    rest: dict[object, Expr] = defaultdict(lambda: S.Zero)
    pending = list(Mul.make_args(term))
    while pending:
        factor = pending.pop()
        base, exponent = factor.as_base_exp()
        if isinstance(base, DiscreteExp) and exponent.is_Integer:
            base, exponent = expand(1 + base.rate * base.step), exponent * base.argument / base.step
        if exponent.is_Integer and (gammas := as_gammas(base)):
            pending += Mul.make_args(gammas[0] ** exponent)
            for argument, sign in gammas[1]:
                root, rational_quotient = _lowered(multiplied_out(argument))
                rational.append(rational_quotient ** (sign * exponent))
                if root is not None:
                    rest[gamma, root] += sign * exponent
            if isinstance(base, factorial2):  # odd and even arguments differ by a constant
                rest[factorial2, _lowered(multiplied_out(base.args[0] / 2))[0]] += exponent
        elif not base.has(k):
            constant, varying = multiplied_out(expand_multinomial(exponent)).as_independent(k, as_Add=True)
            rational += [base**part for part in Add.make_args(constant)]
            for prime, count in _primes(base) if varying != 0 else ():
                rest[prime] += count * varying
        elif is_rational(base, k):
            whole = multiplied_out(exponent).as_coeff_Add()[0] // 1
            rational.append(base**whole)
            rest[expand(base) if exponent != whole else S.One] += expand(exponent - whole)
        else:
            scale, base = (
                _scaled(expand(base, log=False), k)
                if exponent.is_Integer
                else (S.One, expand(base, log=False))
            )
            rational.append(scale**exponent)
            rest[base] += exponent
    return Mul(*rational), frozenset((key, power) for key, power in rest.items() if power != 0)


def _scaled(base: Expr, k: Symbol) -> tuple[Expr, Expr]:
    """A constant and the rest, so that 2*2**k + 1 and 2**k + 1/2 are seen to be alike."""
    terms = split_terms(base, k) if base.is_Add else {}
    scale = terms[max(terms, key=default_sort_key)] if len(terms) > 1 else S.One
    return (S.One, base) if scale == 1 or scale.has(k) else (scale, expand(base / scale, log=False))


def _primes(base: Expr) -> list[tuple[Expr, int]]:
    """Rational bases are split, so that 4**k and 2**(2*k) are seen to be alike."""
    if base.is_Rational and base != 0 and max(abs(base.p), base.q) < 10**12:
        return [(S(prime), count) for prime, count in base.factors().items()]
    return [(base, 1)]


def _lowered(argument: Expr) -> tuple[Expr | None, Expr]:
    """r and q with gamma(argument) = q*gamma(r), where r has no whole part; None for a plain number."""
    whole = int(argument.as_coeff_Add()[0] // 1)
    if abs(whole) > MAX_DEGREE or (argument.is_Integer and whole <= 0):
        return argument, S.One
    if argument.is_Integer:
        return None, factorial(whole - 1)
    root = added(argument, S(-whole))
    if whole >= 0:
        return root, Mul(*(root + i for i in range(whole)))
    return root, 1 / Mul(*(root + i for i in range(whole, 0)))


def rational_quotient(top: Expr, bottom: Expr, k: Symbol) -> Expr | None:
    """``top/bottom`` if that is plainly a rational function of ``k``."""
    (upper, signature), (lower, other) = normal_form(top, k), normal_form(bottom, k)
    return upper / lower if signature == other else None


@lru_cache(maxsize=512)
def term_ratio(term: Expr, k: Symbol) -> Expr | None:
    """``term(k + 1)/term(k)`` for a hypergeometric term, and None for any other."""
    ratios = []
    others = []
    for factor in Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not mentions(factor, k):
            continue
        if not base.has(k):
            if (parts := line(exponent, k) or line(expand(exponent), k)) is None:
                return None
            ratios.append(raised(base, expanded(parts[0])))
        elif exponent.is_Integer and (steps := _gamma_steps(base, k)) is not None:
            ratios += [raised(step, exponent) for step in steps]
        else:
            others.append(factor)
    product = Mul(*others)
    rest = rational_quotient(shifted(product, k, 1), product, k) if others else S.One
    return None if rest is None else multiplied(rest, *ratios)


def _gamma_steps(call: Expr, k: Symbol) -> list[Expr] | None:
    """The factors of the ratio of a call whose gamma functions all move by whole steps."""
    if call.func not in GAMMAS:
        return None
    steps = []
    for argument, sign in GAMMAS[call.func](*call.args):
        slope, _ = line(argument := multiplied_out(argument), k) or (S.NaN, S.NaN)
        if not slope.is_Integer or abs(slope) > MAX_DEGREE:
            return None
        steps += [
            raised(added(argument, S(i)), S(sign if slope.p > 0 else -sign))
            for i in range(min(slope.p, 0), max(slope.p, 0))
        ]
    return steps


def substituted(term: Expr, changes: Mapping[Any, Expr]) -> Expr:
    """``term.xreplace(changes)``, with the arguments of its gamma functions multiplied out.

    Those are evaluated only where a number has come in, since SymPy's questions about them are dear.
    """
    calls = {}
    for call in find(tuple(GAMMAS), term):
        args = tuple(multiplied_out(substituted(arg, changes)) for arg in call.args)
        is_open = not any(u.is_number for u in args)
        calls[call] = call if args == call.args else call.func(*args, evaluate=not is_open)
    return rebuilt(term, {**changes, **calls})


def similar_groups(terms: dict[Expr, Expr], k: Symbol) -> dict[Expr, Expr]:
    """The terms, with those whose kernels have a rational quotient joined under one kernel."""
    groups: dict[Expr, Expr] = {}
    for kernel, coefficient in terms.items():
        for known in groups:
            if (factor := rational_quotient(kernel, known, k)) is not None:
                groups[known] += coefficient * factor
                break
        else:
            groups[kernel] = coefficient
    return groups


def with_zeros_seen(expr: Expr, is_regular: Callable[[Expr], bool]) -> Expr:
    """``binomial(u, u + 1)`` as 0 and the like, for each u that ``is_regular``: generic, or not negative."""

    def plain(call: Expr) -> Expr:
        top, bottom = call.args
        if top == 0 and bottom.is_positive:
            return S.Zero
        gap = expand(top - bottom)
        if isinstance(call, RisingFactorial) or not gap.is_Integer or not is_regular(top):
            return call
        if gap > 0:
            return top if isinstance(call, binomial) and gap == 1 else call
        return S.Zero if gap < 0 else S.One if isinstance(call, binomial) else factorial(top)

    return expr.replace(lambda node: isinstance(node, (binomial, FallingFactorial, RisingFactorial)), plain)


class Ratio(NamedTuple):
    """The ratio of each term to the one before: ``scale`` times the k + a above, over the k + b below."""

    scale: Expr
    above: list[Expr]
    below: list[Expr]
    start: int = 0
    """Before this a factorial in the term meets its poles, even if the ratio does not show it."""

    def at(self, k: Expr) -> Expr:
        return self.scale * Mul(*(k + a for a in self.above)) / Mul(*(k + b for b in self.below))

    @property
    def excess(self) -> int:
        """Positive if the terms grow like a power of a factorial, and negative if they shrink so."""
        return len(self.above) - len(self.below)

    @property
    def regular_from(self) -> int:
        """The first index from which the ratio gives each term, and is neither 0 nor infinite."""
        return max([self.start, *(1 - int(a) for a in (*self.above, *self.below) if a.is_Integer)])


def read_ratio(term: Expr, k: Symbol) -> Ratio | None:
    """The ratio of a hypergeometric term, if it splits into linear factors."""
    ratio = term_ratio(term, k)
    if ratio is None or (found := split_ratio(ratio, k)) is None:
        return None
    # The k of the ratio of binomial(2*k - 1, k) cancels, and with it the jump at 0.
    arguments = (u for call in find(GAMMA_LIKE, term) for u, _ in (as_gammas(call) or (S.One, []))[1])
    lines = (parts for u in arguments if (parts := line(multiplied_out(u), k)) and parts[0] != 0)
    starts = (-((c - 1 if a > 0 else c) // a) for a, c in lines if a.is_Integer and c.is_Integer)
    return found._replace(start=int(max([0, *starts])))


def split_ratio(ratio: Expr, k: Symbol) -> Ratio | None:
    scale, factors = factorize(ratio, k)
    found = Ratio(scale, [], [])
    for factor, count in factors.items():
        if (parts := line(factor, k)) is None:
            return None
        (found.above if count > 0 else found.below).extend([parts[1]] * abs(count))
    return found


def symbolic_counts(offsets: list[Expr]) -> list[Expr]:
    """Each m for which a factor of a ratio is k - m, where m is a symbol that may well be a count."""
    return [-a for a in offsets if not a.is_number and a.as_coeff_Add()[1].could_extract_minus_sign()]
