"""Seeded random equations with constant coefficients, and a check of an answer by putting it back."""

from typing import NamedTuple

from sympy import (
    Add,
    Function,
    I,
    Piecewise,
    Poly,
    Rational,
    RootSum,
    S,
    cos,
    cosh,
    exp,
    expand_mul,
    pi,
    prod,
    sin,
    sqrt,
    symbols,
)

from intervalcalc import (
    DiscreteCos,
    DiscreteExp,
    DiscretePower,
    DiscreteSin,
    DiscreteSinh,
    UnitPulse,
    UnitStep,
)

x, z, a, h = symbols("x z a h")
y, u, v = symbols("y u v", cls=Function)
VALUES = {a: Rational(5, 7), h: Rational(3, 4)} | {
    c: Rational(i + 2, 7) for i, c in enumerate(symbols("C1:13"))
}
FACTORS = [z - 1, z + 1, z - 2, 2 * z - 1, z + 3, z**2 + 1, z**2 - z + 1, z**2 - z - 1, z**2 - 2 * z + 5]
HARD_FACTORS = [
    z - a,
    z**2 + a**2,
    z**2 - a,
    z**3 - z - 1,
    z**3 - 2,
    z - sqrt(2),
    z - I,
    z**2 - 2 * cos(1) * z + 1,
]
STEPS = [S.One, S.One, S.Half, S(2), Rational(-1, 3), h, 1 + I]


class Case(NamedTuple):
    equations: list
    unknowns: list
    step: object
    origin: object
    ics: dict
    order: int


def smooth_forcing(source, step):
    k = x / step
    terms = [
        S.One,
        x,
        x**2,
        2**k,
        (-1) ** k,
        k * 2**k,
        cos(pi * k / 2),
        sin(pi * k / 3),
        sin(k),
        exp(-k),
        cosh(k),
    ]
    terms += [DiscreteExp(3, step, x), DiscreteSin(2, step, x), x * DiscreteCos(1, step, x), a**k]
    terms += [DiscretePower(2, step, x), DiscreteSinh(Rational(1, 5), step, x)]
    return Add(*(source.randint(1, 3) * term for term in source.sample(terms, source.randint(0, 2))))


def switched_forcing(source, step):
    k, m = x / step, source.randint(0, 4)
    return source.choice(
        [
            UnitStep(k - m),
            UnitPulse(k - m),
            k * UnitStep(m - k),
            Piecewise((2**k, k < m), (1, True)),
            abs(k - m),
        ]
    )


def single(source, forcing=smooth_forcing, factors=FACTORS, steps=STEPS):
    step = source.choice(steps)
    coefficients = Poly(prod(source.choices(factors, k=source.randint(1, 3))), z).all_coeffs()[::-1]
    order, back = len(coefficients) - 1, source.choice([0, 0, 1])
    left = sum(c * y(x + (j - back) * step) for j, c in enumerate(coefficients))
    origin = source.choice([0, 0, 0, 1, -2]) * step
    given = source.choice([order, order, order - 1, 0])
    ics = {y(origin + j * step): source.randint(-3, 3) for j in range(given)}
    origin = origin if ics else S.Zero
    return Case([left - forcing(source, step)], [y(x)], step, origin + back * step, ics, order)


def system(source, steps=STEPS):
    step, functions = source.choice(steps), [y, u, v][: source.randint(2, 3)]
    equations = [
        f(x + step)
        - sum(source.choice([0, 0, 1, 1, -1, 2]) * g(x) for g in functions)
        - source.choice([0, 0, 1, x, 2 ** (x / step), UnitPulse(x - step)])
        for f in functions
    ]
    ics = {f(0): source.randint(-2, 2) for f in functions[: source.choice([0, 1, 3, 3])]}
    return Case(equations, [f(x) for f in functions], step, S.Zero, ics, len(functions))


def number(expr):
    # With a complex step, an index such as (1 + I)*(1 - I)/2 has to be multiplied out.
    expr = expr.subs(VALUES).replace(lambda e: e.is_Mul and e.has(I) and not e.atoms(Function), expand_mul)
    return complex(expr.doit().evalf(30))


def assert_solves(case, answers, points=7):
    """The conditions hold, so does the equation, and the right number of constants is left."""
    constants = {c for answer in answers for c in answer.free_symbols if c.name.startswith("C")}
    assert len(constants) == case.order - len(case.ics)
    formulas = {answer.lhs.func: _with_numerical_roots(answer.rhs.subs(VALUES)) for answer in answers}
    known = {}

    def value(sample):
        point = sample.args[0].subs(VALUES).expand()
        if (sample.func, point) not in known:
            known[sample.func, point] = number(formulas[sample.func].subs(x, point))
        return known[sample.func, point]

    for sample, wanted in case.ics.items():
        assert abs(value(sample) - wanted) < 1e-9
    for equation in case.equations:
        for k in range(points):
            instance = equation.subs(VALUES).subs(x, (case.origin + k * case.step).subs(VALUES))
            samples = {sample: S(value(sample)) for sample in instance.atoms(*formulas)}
            size = max(1, *map(abs, samples.values()))
            assert abs(number(instance.xreplace(samples))) < 1e-9 * size


def _with_numerical_roots(expr):
    return expr.xreplace(
        {total: Add(*map(total.fun, total.poly.nroots(n=40))) for total in expr.atoms(RootSum)}
    )
