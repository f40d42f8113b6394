"""The Laplace transform of an exponential polynomial."""

from math import factorial

from sympy import Add, Dummy, Expr, Lambda, RootSum, Symbol, expand, expand_mul

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.rootsum import SumOverRoots
from intervalcalc.errors import NoClosedFormError
from intervalcalc.sequences.exponential_polynomial import Wave, read_waves
from intervalcalc.sequences.rotations import multiply_pairs, raise_pair


def laplace_image(f: Expr, t: Symbol, s: Symbol) -> Expr:
    """The Laplace transform of an exact exponential polynomial."""
    # On a lattice of unknown step nothing aliases, and a rate is the derivative of a gain at step 0.
    lattice = Lattice(t, Dummy("h", positive=True))
    sums = [term for term in Add.make_args(expand_mul(f) if f.has(RootSum) else f) if term.has(RootSum)]
    waves, rest = read_waves(lattice.sample(expand_mul(f) - Add(*sums) if sums else f), lattice.k)
    if rest:
        raise NoClosedFormError(f"{f} is not made of polynomials, exponentials, sines and cosines of {t}")
    return Add(
        *(_wave_image(wave, lattice.h, s) for wave in waves), *(_root_sum_image(term, t, s) for term in sums)
    )


def _root_sum_image(term: Expr, t: Symbol, s: Symbol) -> Expr:
    outside, total = term.as_independent(RootSum, as_Add=False)
    if not isinstance(total, RootSum):
        raise NoClosedFormError(f"{term} is not linear in its sum over roots")
    polynomial, func, root = total.args
    return SumOverRoots(polynomial, Lambda(func.variables, laplace_image(outside * func.expr, t, s)), root)


def _wave_image(wave: Wave, step: Symbol, s: Symbol) -> Expr:
    """t**n * exp((a + j*b)*t) has the image n! * (s - a + j*b)**(n + 1) over a real denominator."""
    a, b = (tidy(part.diff(step).subs(step, 0)) for part in wave.multiplier())
    terms = []
    for n, pair in enumerate(wave.coefficients):
        even, odd = (expand_mul(part / step**n) * factorial(n) for part in pair)
        if not b:
            terms.append(even / (s - a) ** (n + 1))
            continue
        above, _ = multiply_pairs((even, odd), raise_pair((s - a, b), n + 1, wave.square), wave.square)
        terms.append(tidy(expand(above)) / ((s - a) ** 2 - wave.square * b**2) ** (n + 1))
    return Add(*terms)
