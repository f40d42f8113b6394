"""Writing each `PowerSum` as ``Lnd``, ``harmonic``, ``zeta`` or ``polygamma``."""

import math
from collections import defaultdict
from collections.abc import Sequence

from mpmath import bernfrac
from sympy import (
    Add,
    Catalan,
    Dummy,
    EulerGamma,
    Expr,
    I,
    Lambda,
    Rational,
    RootSum,
    S,
    Symbol,
    bernoulli,
    cos,
    cot,
    expand,
    expand_mul,
    factorial,
    harmonic,
    log,
    pi,
    polygamma,
    primefactors,
    sin,
    zeta,
)

from intervalcalc.algebra.building import added, multiplied, psi, raised, rebuilt, stepped
from intervalcalc.algebra.lattice import expand_position
from intervalcalc.algebra.trees import find, mentions
from intervalcalc.output.constants import reflection, with_reflections
from intervalcalc.output.powers import MAX_OFFSET
from intervalcalc.output.real import in_real_terms
from intervalcalc.sequences.power_sums import PowerSum, as_lnd, moved_power_sum

_MAX_WRITTEN_TERMS = 1000
_MAX_GAUSS_DENOMINATOR = 12


def in_lnd(expr: Expr, h: Expr) -> Expr:
    """Each `PowerSum` as ``Lnd`` of step ``h``, where the powers allow that step."""

    def converted(order: Expr, step: Expr, u: Expr) -> Expr:
        if u.is_Rational and step == 1 and (order.is_Integer or u == 1):
            return _classical(order, step, u)
        scale = h / step if order.is_integer or (h / step).is_positive else S.One
        return scale**order * as_lnd(order, step * scale, expand_position(u * scale))

    return expr.replace(PowerSum, converted)


def in_classical_functions(
    expr: Expr, variables: Sequence[Symbol] = (), counts: Sequence[Symbol] = ()
) -> Expr:
    """Each `PowerSum` in SymPy's own functions.

    The ``variables`` may well stand for integers, and the ``counts`` among them for 0, 1, 2, ...
    """
    calls = ((call, *call.args) for call in set(find(PowerSum, expr)))
    return rebuilt(expr, {call: _classical(m, step, u, variables, counts) for call, m, step, u in calls})


def _classical(
    order: Expr, step: Expr, u: Expr, variables: Sequence[Symbol] = (), counts: Sequence[Symbol] = ()
) -> Expr:
    if step != 1 or (u.is_Rational and abs(u) > _MAX_WRITTEN_TERMS) or (u.is_Integer and u < 0):
        return as_lnd(order, step, u)
    if order.p <= 0 if order.is_Integer else order.is_integer and order.is_nonpositive:
        return bernoulli(1 - order, u) / (1 - order)
    if u == 0:
        return _classical(order, step, S.One) - (0**-order if order.is_zero is None else 0)
    if u.is_Rational and (order.is_Integer or u == 1 or u == S.Half):
        return _at_rational(order, u)
    constant, varying = u.as_coeff_Add()
    is_count = constant.is_Integer and (
        varying in variables or rebuilt(varying, {n: Dummy(integer=True) for n in variables}).is_integer
    )
    if is_count and constant == 0 and order.is_negative:  # harmonic(-1, order) is not defined
        return _classical(order, step, u + 1, variables) - u**-order
    if not order.is_number and (lowest := _in_counts(u, counts)).is_integer and not lowest.is_nonnegative:
        return as_lnd(order, step, u)  # harmonic numbers stop at 0, and their order hides that they do
    if is_count and (varying != 0 or not order.is_number):
        return added(stepped(harmonic, added(u, S.NegativeOne), order), _at_rational(order, S.One))
    # Left of 0 the harmonic numbers have poles, which the sum over the half-integers has not.
    if order.is_Integer and constant.is_Rational and constant.q <= 2:
        whole = u - S.Half
        if (natural := _in_counts(whole, counts)).is_integer and natural.is_nonnegative:
            return (
                2**order * harmonic(2 * whole, order) - harmonic(whole, order) + _at_rational(order, S.Half)
            )
    if order == 1:
        return psi(S.Zero, u) + EulerGamma
    if order.is_Integer and not u.is_real:  # SymPy's polygamma evaluates at complex points more readily
        return (-1) ** (order - 1) * psi(order - 1, u) / factorial(order - 1)
    return -zeta(order, u)


def _in_counts(u: Expr, counts: Sequence[Symbol]) -> Expr:
    return rebuilt(u, {n: Dummy(integer=True, nonnegative=True) for n in counts if not n.is_negative})


def _at_rational(order: Expr, u: Rational) -> Expr:
    if u is S.One:
        return S.Zero if order == 1 else -_zeta(order)
    whole = -(-u // 1) - 1
    fraction = u - whole
    points = range(whole) if whole >= 0 else range(whole, 0)
    head = Add(*((fraction + i) ** -order for i in points)) * (1 if whole >= 0 else -1)
    return head + (_digamma(fraction) if order == 1 else -_hurwitz(order, fraction))


def _digamma(u: Rational) -> Expr:
    """``polygamma(0, u) + EulerGamma`` for 0 < u <= 1, by Gauss's theorem."""
    if u == 1:
        return S.Zero
    if u.q > _MAX_GAUSS_DENOMINATOR:
        return _digamma(1 - u) - pi * cot(pi * u) if u > S.Half else polygamma(0, u) + EulerGamma
    logs = (2 * cos(2 * pi * j * u) * _log_of_root(sin(pi * j / u.q)) for j in range(1, (u.q + 1) // 2))
    return expand(Add(-_log_of_root(S(2 * u.q)), -pi * cot(pi * u) / 2, *logs), log=False)


def _log_of_root(number: Expr) -> Expr:
    square = expand(number**2)
    if square.is_Rational:
        return Add(*(count * log(prime) for prime, count in square.factors().items())) / 2
    return log(number) if number.has(sin, cos) else log(square) / 2


def _hurwitz(order: Expr, u: Rational) -> Expr:
    """``zeta(order, u)`` for 0 < u <= 1, by the reflection and multiplication formulas."""
    if u.q <= 2:
        return _zeta(order) * (1 if u == 1 else 2**order - 1)
    if order.is_odd and u.q in (3, 4, 6):
        total = u.q**order * zeta(order)
        for prime in primefactors(u.q):
            total *= 1 - S(prime) ** -order
        return expand(total - reflection(order, u)) / 2
    if order == 2 and u.q == 4:
        return pi**2 + 8 * Catalan * (1 if u.p == 1 else -1)
    if u == Rational(1, 6):
        return 2**order * _hurwitz(order, 2 * u) - _hurwitz(order, 4 * u)
    return (
        zeta(order, u)
        if u < S.Half
        else -expand(reflection(order, u)) - (-1) ** order * _hurwitz(order, 1 - u)
    )


def with_known_values(expr: Expr) -> Expr:
    """Each `PowerSum` at a rational point as the number that it is."""
    calls = ((call, *call.args) for call in set(find(PowerSum, expr)))
    return rebuilt(
        expr,
        {
            call: _classical(m, step, u)
            for call, m, step, u in calls
            if m.is_Integer and step == 1 and u.is_Rational
        },
    )


def name_power_sums(
    expr: Expr, variables: Sequence[Symbol], h: Expr | None, counts: Sequence[Symbol], is_real: bool
) -> list[Expr]:
    """Some ways to write ``expr`` with no `PowerSum`: in ``Lnd`` of step ``h``, or without it for None."""
    known = {}
    if expr.has(I):
        known = {n: Dummy(real=True) for n in variables if is_real} | {n: Dummy(integer=True) for n in counts}
    forms = []
    for form in _aligned(with_reflections(expr) if known else expr, variables):
        form = in_classical_functions(form, variables, counts) if h is None else in_lnd(form, h)
        form = rebuilt(
            form, {total: _without_euler(total) for total in find(RootSum, form) if total.has(EulerGamma)}
        )
        if known and form.has(I):
            form = rebuilt(in_real_terms(rebuilt(form, known)), {dummy: n for n, dummy in known.items()})
        forms.append(form)
    return forms


def _aligned(expr: Expr, variables: Sequence[Symbol]) -> list[Expr]:
    """The power sums of each class brought to one point: the usual one, the lowest or the highest."""
    classes = defaultdict(list)
    for call in () if find(RootSum, expr) else set(find(PowerSum, expr)):
        _, step, u = call.args
        if step == 1 and mentions(u, *variables):
            whole = -(-u.as_coeff_Add()[0] // 1) - 1
            classes[added(u, -whole)].append((whole, call))
    forms = []
    is_moved = any(whole != 0 for members in classes.values() for whole, _ in members)
    for choose in (lambda offsets: 0, min, max) if is_moved else ():
        changes = {}
        for root, members in classes.items():
            home = choose([whole for whole, _ in members])
            for whole, call in members:
                if abs(whole - home) <= MAX_OFFSET:
                    changes[call] = moved_power_sum(call.args[0], root + home, whole - home)
        forms.append(expr.xreplace(changes))
    return list(dict.fromkeys([*forms, expr]))


def _without_euler(total: RootSum) -> Expr:
    polynomial, (variables, body), root = total.args[0], total.fun.args, total.args[2]
    plain, weight = body.xreplace({EulerGamma: S.Zero}), expand_mul(body).coeff(EulerGamma)
    if (expand_mul(body - plain) - expand_mul(weight * EulerGamma)) != 0:
        return total
    first, second = (total.func(polynomial, Lambda(variables, part), root) for part in (plain, weight))
    return first + EulerGamma * second


def _zeta(order: Expr) -> Expr:
    """Euler's formula at an even number, which SymPy reaches slowly by way of powers of i."""
    if not (order.is_Integer and order.p > 0 and order.p % 2 == 0):
        return zeta(order)
    top, bottom = bernfrac(order.p)
    return multiplied(
        Rational(abs(top) * 2 ** (order.p - 1), bottom * math.factorial(order.p)), raised(pi, order)
    )
