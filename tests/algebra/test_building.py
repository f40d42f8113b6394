"""The quick constructors must give the very expressions that SymPy's own do."""

import random

from sympy import (
    Add,
    Eq,
    Function,
    I,
    Mod,
    Mul,
    Piecewise,
    Rational,
    S,
    Symbol,
    binomial,
    ceiling,
    cos,
    exp,
    factorial,
    floor,
    harmonic,
    log,
    oo,
    pi,
    polygamma,
    sqrt,
    srepr,
)
from sympy.abc import a, n

from intervalcalc.algebra.building import (
    added,
    branched,
    chosen,
    divided,
    equated,
    is_negative,
    multiplied,
    psi,
    raised,
    replaced,
    rounded,
    stepped,
    subtracted,
)

even, positive = Symbol("e", even=True), Symbol("p", positive=True)
NUMBERS = [*map(S, (0, 1, -1, 2, -2, 4, 6, 0.5)), S.Half, Rational(-2, 3), sqrt(2), sqrt(6), pi, I, oo]
SIMPLE = [*NUMBERS, a, n, even, positive, a + 1, 1 - sqrt(5), n / 2, n - 1, -n, 2 * even, n / log(2)]
PARTS = [
    *SIMPLE,
    2**n,
    3**n,
    S.Half**n,
    Rational(2, 3) ** n,
    (-2) ** n,
    a**n,
    1 / a,
    n**2,
    (a + 1) ** n,
    exp(n),
    exp(a),
    cos(n),
]
PARTS += [Function("f")(n), 3 * 2**n, a * n, 2 ** (n / 2), sqrt(a), 1 / (a + 1), -sqrt(2) * n]
PARTS += [1 / cos(n), pi**2, a ** (n + 1), a ** (2 * n), 1 / (n**2 + 1), 1 / (1 + sqrt(2))]


def test_powers():
    for base in SIMPLE:
        for exponent in SIMPLE:
            assert raised(base, exponent) == base**exponent, (base, exponent)


def test_square_roots():
    for number in (Rational(p, q) for p in range(-2, 30) for q in (1, 4, 6, 27)):
        assert raised(number, S.Half) == sqrt(number), number


def test_sums_and_products():
    source = random.Random(0)
    for _ in range(1000):
        parts = source.choices(PARTS, k=source.randrange(5))
        assert multiplied(*parts) == Mul(*parts), srepr(parts)
        assert added(*parts) == Add(*parts), srepr(parts)
        if len(parts) == 2:
            assert subtracted(*parts) == parts[0] - parts[1], srepr(parts)


def test_like_terms_and_brackets():
    source = random.Random(1)
    for _ in range(300):
        few = source.choices(PARTS[len(NUMBERS) :], k=2)
        terms = [source.choice(NUMBERS[:7]) * source.choice(few) * source.choice(few) for _ in range(4)]
        assert added(*terms) == Add(*terms), srepr(terms)
        total, number = Add(*terms), source.choice(NUMBERS[:7])
        assert multiplied(number, total) == number * total, srepr(total)
        assert subtracted(terms[0], total) == terms[0] - total, srepr(total)
        assert divided(*few) == few[0] / few[1], srepr(few)


def test_binomials_and_signs():
    symbols = [a, even, positive, Symbol("m", integer=True, negative=True), Symbol("z", zero=True)]
    forms = [c * u + d for u in symbols for c in (1, -2) for d in (0, 1, -1, n, -even)]
    source = random.Random(0)
    for top, bottom in (source.choices(forms, k=2) for _ in range(300)):
        assert chosen(top, bottom) == binomial(top, bottom), (top, bottom)
    for form in forms + PARTS:
        assert is_negative(form) == bool(form.is_negative), form


def test_cases():
    for left in (a, even, positive, a + 1):
        for right in (S.Zero, S.One, n):
            assert (case := equated(left, right)) == Eq(left, right)
            for value in (n, a, Piecewise((a, n > 0), (n, True))):
                assert branched((n, case), (value, True)) == Piecewise((n, case), (value, True))


def test_factorials_and_harmonic_numbers():
    for argument in SIMPLE:
        assert stepped(factorial, argument) == factorial(argument), argument
        for order in (S.One, S(2), S.Zero, S(-1), a) if argument is not oo else ():
            assert stepped(harmonic, argument, order) == harmonic(argument, order), (argument, order)
        for order in (S.Zero, S(2), S(-1)):
            assert psi(order, argument + I) == polygamma(order, argument + I), (argument, order)
    assert stepped(harmonic, n).nargs == harmonic(n).nargs


def test_floors_and_ceilings():
    whole, odd = Symbol("w", integer=True), Symbol("o", odd=True)
    source = random.Random(0)
    for _ in range(150):
        units = source.choices(
            [S.One, a, whole, positive, even, odd, I, floor(n / 2)], k=source.randint(1, 3)
        )
        line = Add(*(Rational(source.randint(-4, 4), source.choice([1, 1, 2, 3])) * unit for unit in units))
        assert [rounded(f, line) for f in (floor, ceiling)] == [floor(line), ceiling(line)], line


def test_a_branch_that_is_not_chosen_is_not_worked_out():
    assert replaced(Piecewise((1, Eq(n, 0)), (Mod(a, n), True)), n, S.Zero) == 1


def test_substitution():
    source = random.Random(0)
    for _ in range(300):
        expr = Add(*(Mul(*source.choices(PARTS, k=2)) ** source.choice([1, 1, 2, -1]) for _ in range(2)))
        point = source.choice([S.Zero, S(-1), S(3), S.Half, n + 1, 2 * a - 1, even])
        assert replaced(expr, n, point) == expr.xreplace({n: point}), (expr, point)
