"""Shorter products of factorials: (n + 1)*n! is (n + 1)!, and some products are one binomial."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import product

from sympy import (
    Add,
    Dummy,
    Expr,
    FallingFactorial,
    Mul,
    RisingFactorial,
    S,
    Symbol,
    binomial,
    expand,
    factorial,
    gamma,
    sift,
)

from intervalcalc.algebra.building import added, subtracted
from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.values import exact_value
from intervalcalc.algebra.zero import vanishes
from intervalcalc.functions import DiscretePower
from intervalcalc.output.powers import join_powers
from intervalcalc.output.size import size
from intervalcalc.sequences.hazards import hazards
from intervalcalc.sequences.hypergeometric_term import GAMMA_LIKE, GAMMAS, as_gammas, rational_quotient

_MAX_CALLS = 6
_MOST_JUMPS = 60
_WHOLE = Dummy("m", integer=True)
_NO_INDEX = Symbol("<none>")


def absorb_factors(term: Expr) -> Expr:
    """A product with its plain factors taken into its powers and factorials, where that is shorter."""
    if not term.is_Mul:
        return term
    for factor in term.args:
        base, exponent = factor.as_base_exp()
        if isinstance(base, RisingFactorial) and exponent.is_Integer:
            start, count = base.args
            if term.as_powers_dict().get(factorial(count)) == -exponent:
                bottom = (
                    min(count, start - 1, key=size)
                    if (start - 1).is_nonnegative and start.is_integer
                    else count
                )
                return absorb_factors(
                    term / factor * (factorial(count) * binomial(start + count - 1, bottom)) ** exponent
                )
        is_movable = isinstance(base, GAMMA_LIKE) and exponent.is_Integer and base.free_symbols
        if is_movable and (better := _with_moved_call(term, base, exponent)) is not None:
            return absorb_factors(better)
    return join_powers(term)


def _with_moved_call(term: Expr, call: Expr, exponent: Expr) -> Expr | None:
    """The term with the arguments of ``call`` moved a little, if that uses up some of the other factors."""
    number, factors = _linear_factors(term / call**exponent)
    if not any(base.is_Add or base.is_Symbol for base in factors):
        return None
    best, least = None, _cost(factors, call.args)
    for args in _neighbours(call):
        if (gained := _gamma_factors(call, args, int(exponent))) is not None:
            gained.update(factors)
            if _cost(gained, args) >= least:
                continue
        moved = call.func(*args)
        change = rational_quotient(call, moved, _NO_INDEX) if moved.func == call.func else None
        if change is not None:
            scale, more = _linear_factors(change**exponent)
            more.update(factors)
            if (cost := _cost(more, moved.args)) < least:
                form = Mul(number * scale, *(base**count for base, count in more.items()), moved**exponent)
                least, best = (cost, form) if keeps_values(form, term, call.free_symbols) else (least, best)
    return best


def _neighbours(call: Expr) -> Iterator[tuple[Expr, ...]]:
    """The arguments of the calls near this one."""
    if isinstance(call, DiscretePower):
        n, h, x = call.args
        return ((n + i, h, x + j * h) for i, j in product((0, 1, -1), repeat=2))
    steps = [(0, 1, -1, 2, -2)] + [(0, 1, -1)] * (len(call.args) - 1)
    return product(*([added(arg, S(i)) for i in moves] for arg, moves in zip(call.args, steps, strict=True)))


def _gamma_factors(call: Expr, args: tuple[Expr, ...], exponent: int) -> Counter[Expr] | None:
    """The `_linear_factors` that a move of ``call`` to ``args`` leaves, without building the new call."""
    if call.func not in GAMMAS:
        return None
    factors = Counter[Expr]()
    for (old, sign), (new, _) in zip(GAMMAS[call.func](*call.args), GAMMAS[call.func](*args), strict=True):
        if not (gap := subtracted(new, old)).is_Integer:
            return None
        for i in range(min(gap.p, 0), max(gap.p, 0)):
            for base, count in _linear_factors(added(old, S(i)))[1].items():
                factors[base] += count * sign * exponent * (-1 if gap.p > 0 else 1)
    return factors


def _linear_factors(term: Expr) -> tuple[Expr, Counter[Expr]]:
    """A number and the other factors, each sum among them being scaled to a standard form."""
    number, factors = S.One, Counter[Expr]()
    for factor in Mul.make_args(term):
        base, count = factor.as_base_exp()
        if factor.is_Rational:
            number *= factor
        elif base.is_Add and count.is_Integer:
            content, base = _standard(base)
            number *= content**count
            inner_number, inner = (S.One, {base: 1}) if base.is_Add else _linear_factors(base)
            number *= inner_number**count
            factors.update({part: times * int(count) for part, times in inner.items()})
        else:
            factors.update({base: int(count)} if count.is_Integer else {factor: 1})
    return number, factors


def _cost(factors: Counter[Expr], args: Sequence[Expr]) -> float:
    """A denominator counts for more, since it may vanish where the function beside it does."""
    offsets = sum(abs(number.p) / number.q for arg in args if (number := arg.as_coeff_Add()[0]).is_Rational)
    return sum(count if count > 0 else -1.6 * count for count in factors.values()) + offsets / 8


def as_one_binomial(expr: Expr) -> Expr:
    """The two forms agree for generic arguments, but a binomial stays finite at more of the integers."""
    return Add(*(min([term, *_forms(term)], key=size) for term in Add.make_args(expr)))


def _forms(term: Expr) -> list[Expr]:
    kinds = (binomial, FallingFactorial, RisingFactorial, factorial, gamma)
    powers = (factor.as_base_exp() for factor in Mul.make_args(term))
    calls, others = sift(
        powers, lambda power: isinstance(power[0], kinds) and bool(power[1].is_Integer), binary=True
    )
    if not 1 < len(calls) <= _MAX_CALLS:
        return []
    forms = []
    for choice in product(*(_spellings(call) for call, _ in calls)):
        factors, counts = [base**exponent for base, exponent in others], Counter[Expr]()
        for (sign, call), (_, exponent) in zip(choice, calls, strict=True):
            factors.append(sign ** abs(exponent))
            for argument, count in (as_gammas(call) or (S.One, []))[1]:
                counts[expand(argument)] += count * int(exponent)
        if not any(u.is_Integer and u <= 0 for u in counts):  # rf(-2, m) is no quotient by gamma(-2)
            forms.append(Mul(*factors) * _assembled(counts))
    return forms


def _spellings(call: Expr) -> list[tuple[Expr | int, Expr]]:
    """A falling factorial is also a rising one, with a sign."""
    if isinstance(call, (FallingFactorial, RisingFactorial)):
        other = RisingFactorial if isinstance(call, FallingFactorial) else FallingFactorial
        if isinstance(mirrored := other(-call.args[0], call.args[1]), other):
            return [(1, call), ((-1) ** call.args[1], mirrored)]
    return [(1, call)]


def _assembled(counts: Counter[Expr]) -> Expr:
    above, below = list((+counts).elements()), list((-counts).elements())
    if len(above) == 1 and len(below) == 2 and expand(above[0] + 1 - Add(*below)) == 0:
        bottom = min(below, key=lambda u: (sum(not s.is_integer for s in u.free_symbols), size(u)))
        return binomial(above[0] - 1, bottom - 1)
    return Mul(*((factorial(u - 1) if u.is_integer else gamma(u)) ** count for u, count in counts.items()))


def _agree_at_jumps(form: Expr, original: Expr, n: Symbol) -> bool:
    """binomial(2*n - 1, n) is half of binomial(2*n, n), except at n = 0."""
    m = n if n.is_integer else _WHOLE  # a region knows nothing of an undeclared symbol
    parts = (hazard.at({n: m}).within(Region([m])) for hazard in hazards(original, {n: 0}) if hazard.is_jump)
    ends = (end for part in parts if (end := part.maximum(m)) < _MOST_JUMPS)
    for i in range(int(max([-1, *ends])) + 1):
        old, new = (exact_value(expr, {n: S(i)}) for expr in (original, form))
        if not is_undefined(old) and (is_undefined(new) or not vanishes(new - old)):
            return False
    return True


def keeps_values(form: Expr, original: Expr, counts: Collection[Symbol]) -> bool:
    """Whether an identity of meromorphic functions adds no pole or jump where the counts are 0, 1, 2, ...

    n*harmonic(n - 1) is 0 at n = 0, but its equal n*(harmonic(n) - 1/n) has no value there.
    """
    ranks, region = dict.fromkeys(counts, 0), Region(counts)

    def stretches(expr: Expr) -> Iterator[list[tuple[float, float]]]:
        for hazard in hazards(expr, ranks):
            if not (part := hazard.within(region)).is_empty:
                yield [(part.minimum(n), part.maximum(n)) for n in counts]

    if len(counts) == 1 and not _agree_at_jumps(form, original, *counts):
        return False
    new = list(stretches(form))
    old = list(stretches(original)) if new else []
    return all(
        any(all(c <= a and b <= d for (a, b), (c, d) in zip(ours, theirs, strict=True)) for theirs in old)
        for ours in new
    )


@lru_cache(maxsize=256)  # the neighbours of a call share their factors
def _standard(total: Expr) -> tuple[Expr, Expr]:
    content, total = total.as_content_primitive()
    return (-content, -total) if total.as_coeff_Add()[1].could_extract_minus_sign() else (content, total)
