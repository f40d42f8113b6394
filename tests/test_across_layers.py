"""Seeded properties that tie the layers together. INTERVALCALC_SEEDS=500 makes a long run."""

import os
import pickle
import random
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import mpmath
import pytest
from sympy import (
    Add,
    Eq,
    Function,
    I,
    Rational,
    S,
    Symbol,
    binomial,
    cos,
    dsolve,
    exp,
    factorial,
    harmonic,
    integrate,
    oo,
    pi,
    sin,
    sqrt,
    symbols,
)

import intervalcalc as ic
from intervalcalc.algebra.field import tidy

SEEDS = range(int(os.environ.get("INTERVALCALC_SEEDS", "8")))
x, s, z, n = symbols("x s z n")
h = Symbol("h", positive=True)
y = Function("y")
STEPS = [S.One, S.Half, S(3), Rational(-1, 3), S(-2), I, 1 + I, 1 + sqrt(2), pi - 1]


def wave(source, step):
    """An exponential polynomial, in discrete and ordinary functions."""
    rate = Rational(source.randint(1, 5), 7)
    factors = [S.One, x, x**2, ic.DiscretePower(2, step, x), exp(-x), sin(x), cos(2 * x), 2**x]
    factors += [kind(rate, step, x) for kind in (ic.DiscreteExp, ic.DiscreteSin, ic.DiscreteCosh)]
    return source.choice(factors) * source.choice(factors[:5]) + source.randint(0, 2) * source.choice(factors)


def summable(source, step):
    k = x / step
    others = [
        1 / (k + 2),
        k / ((k + 1) * (k + 4)),
        (k + 1) ** -3,
        harmonic(k),
        k * factorial(k),
        ic.Lnd(2, step, x + step),
    ]
    return source.choice([wave(source, step), *others])


def at(expr, point):
    # With a step that is a sum, an index such as (1 + I)*(1 - I)/2 has to be worked out.
    expr = expr.subs(x, point).replace(lambda e: e.is_Mul and e.has(Add) and not e.atoms(Function), tidy)
    return complex(expr.doit().evalf(30))


def close(value):
    return pytest.approx(value, rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_derivative_undoes_the_integral(seed):
    source = random.Random(seed)
    step = source.choice(STEPS)
    f = summable(source, step)
    integral = ic.discrete_integrate(f, x, step)
    assert not integral.has(ic.DiscreteIntegral)
    assert at(ic.discrete_diff(integral, x, step), 3 * step) == close(at(f, 3 * step))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_sum_solves_its_difference_equation(seed):
    source = random.Random(seed)
    step = source.choice(STEPS)
    f, t = summable(source, step), Symbol("t")
    solution = ic.discrete_solve(y(x + step) - y(x) - f, y(x), step, ics={y(0): 0}).rhs
    total = ic.discrete_sum(f.subs(x, t), (t, 0, x - step), step)
    added = sum(at(f, k * step) for k in range(4))
    assert [at(solution, 4 * step), at(total, 4 * step)] == close([added, added])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_transform_of_a_solution_solves_the_transformed_equation(seed):
    source = random.Random(seed)
    step = source.choice(STEPS)
    f = wave(source, step)
    a, b, start, slope = (source.randint(-3, 3) for _ in range(4))
    first, second = (ic.discrete_diff(y(x), x, step, order) for order in (1, 2))
    ics = {y(0): start, first.subs(x, 0): slope}
    solution = ic.discrete_solve(second + a * first + b * y(x) - f, y(x), step, ics=ics).rhs
    image, forcing = (complex(ic.k_transform(g, x, s, step).subs(s, 101).evalf(30)) for g in (solution, f))
    assert (101**2 + 101 * a + b) * image == close(forcing + (101 + a) * start + slope)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_inverse_transform_gives_the_samples_back(seed):
    source = random.Random(seed)
    step = source.choice(STEPS)
    f = wave(source, step)
    through_k = ic.inverse_k_transform(ic.k_transform(f, x, s, step), s, x, step)
    through_z = ic.inverse_z_transform(ic.z_transform(f, x, z, step), z, x, step)
    for point in (S.Zero, step, 5 * step):
        assert [at(through_k, point), at(through_z, point)] == close([at(f, point)] * 2)


def as_step_shrinks(expr):
    return complex(expr.subs({h: Rational(1, 10**15), x: 1}).evalf(30, maxn=500))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_integral_tends_to_the_ordinary_one(seed):
    f = wave(random.Random(seed), h)
    wanted = integrate(f.subs(h, 0).rewrite(exp).expand(), (x, 0, 1))
    assert as_step_shrinks(ic.discrete_integrate(f, (x, 0, 1), h)) == close(complex(wanted))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_solution_tends_to_that_of_the_differential_equation(seed):
    source = random.Random(seed)
    root, other, start = (source.randint(-2, 2) for _ in range(3))
    a, b = source.choice([(-root - other, root * other), (-2 * root, root**2 + other**2)])
    f = source.choice([S.One, x, exp(x), sin(x)])
    first, second = (ic.discrete_diff(y(x), x, h, order) for order in (1, 2))
    ours = ic.discrete_solve(
        second + a * first + b * y(x) - f, y(x), h, ics={y(0): start, first.subs(x, 0): 1}
    )
    slope = y(x).diff(x)
    theirs = dsolve(slope.diff(x) + a * slope + b * y(x) - f, ics={y(0): start, slope.subs(x, 0): 1})
    assert as_step_shrinks(ours.rhs) == close(at(theirs.rhs, 1))


JOBS = [
    (ic.discrete_solve, y(n + 3) - y(n + 1) - y(n)),
    (ic.solution_steps, Eq(y(n + 1), 2 * y(n) + 1)),
    (ic.discrete_sum, binomial(n, x) ** 2, (x, 0, n)),
    (ic.discrete_sum, x**-x, (x, 1, oo)),
    (ic.discrete_integrate, 1 / x, x, h),
    (ic.k_transform, y(x + h), x, s, h),
    (ic.sample_system, 1 / (s + 1), s, h),
    (ic.lnd, 2 + 1j, 0.5, -3.2),
]


def test_results_come_back_from_a_process_pool():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        futures = [pool.submit(*job) for job in JOBS]
        assert [future.result() for future in futures] == [function(*args) for function, *args in JOBS]


def test_no_call_changes_or_depends_on_the_precision_of_mpmath():
    results = pickle.dumps([function(*args) for function, *args in JOBS[:-1]])
    with mpmath.workprec(77):
        assert [function(*args) for function, *args in JOBS][:-1] == pickle.loads(results)
        assert mpmath.mp.prec == 77
