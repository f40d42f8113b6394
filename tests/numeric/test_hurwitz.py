"""The kernels: a ball must hold the true value to within a few units, or cancellation would go unseen."""

import random

import pytest
from mpmath import mp

from intervalcalc.numeric.arb import fastest_kernel
from intervalcalc.numeric.hurwitz import hurwitz
from intervalcalc.numeric.lnd import evaluate
from intervalcalc.numeric.weights import bernoulli_weights
from tests.numeric.reference import is_close


def random_number(generator, size):
    denominator = generator.choice([1, 2, 7, 3**40])
    bound = max(1, int(size ** generator.random() * denominator))
    return (
        generator.randint(-bound, bound) or 1,
        generator.choice([0, generator.randint(-bound, bound)]),
        denominator,
    )


def units_of_error(ball, expected):
    real, imag, exponent = ball
    return abs(expected * mp.mpf(2) ** -exponent - mp.mpc(real, imag))


@pytest.mark.parametrize("bits", [20, 70, 200])
def test_balls_hold_the_value(bits):
    generator = random.Random(bits)
    for _ in range(15):
        s, (real, imag, d) = random_number(generator, 70), random_number(generator, 30)
        a = (abs(real), imag, d)
        with mp.workprec(bits + 600):
            order, point = mp.mpc(*s[:2]) / s[2], mp.mpc(*a[:2]) / d
            expected = -mp.digamma(point) if order == 1 else mp.zeta(order, point)
            assert units_of_error(hurwitz(s, a, bits), expected) < 4, (s, a)


@pytest.mark.parametrize("a", [(1, 0, 3), (22, 0, 3), (5, 9, 4), (0, -3, 1)])
def test_reflection_holds_the_value(a):
    with mp.workprec(900):
        expected = mp.zeta(mp.mpc(-301, 6) / 2, mp.mpc(*a[:2]) / a[2])
        assert units_of_error(hurwitz((-301, 6, 2), a, 70), expected) < 4


@pytest.mark.parametrize(
    ("s", "a"), [((5, 600, 2), (1, -90, 3)), ((-9, -700, 1), (22, 140, 7)), ((40, 900, 1), (0, -9, 1))]
)
def test_terms_that_outgrow_their_sum_cost_no_bits(s, a):
    found = hurwitz(s, a, 70)
    with mp.workprec(700):
        assert units_of_error(found, mp.zeta(mp.mpc(*s[:2]) / s[2], mp.mpc(*a[:2]) / a[2])) < 4
    assert max(part.bit_length() for part in found[:2]) > 60


def test_bernoulli_weights():
    with mp.workprec(400):
        for m, weight in zip(range(1, 200), bernoulli_weights(300), strict=False):
            assert (
                abs(weight - mp.ldexp(mp.bernoulli(2 * m) * (2 * mp.pi) ** (2 * m) / mp.fac(2 * m), 300)) < 2
            )


def test_arb_is_chosen_when_installed(arb):
    assert fastest_kernel() is arb


@pytest.mark.parametrize(("digits", "count"), [(15, 1000), (50, 300), (300, 15)])
def test_the_two_kernels_agree(arb, digits, count):
    generator, bits = random.Random(digits), int(3.33 * digits) + 3
    for _ in range(count):
        arguments = [
            random_number(generator, size) for size in (100, 100, 10 ** generator.choice([1, 3, 12]))
        ]
        ours, theirs = (evaluate(*arguments, bits, kernel=kernel) for kernel in (hurwitz, arb))
        assert is_close(ours, theirs, digits), arguments


def test_arb_keeps_its_precision(arb):
    from flint import ctx

    before = ctx.prec
    arb((5, 0, 2), (1, 0, 3), 500)
    assert ctx.prec == before
