"""Polynomials times exponentials, waves and Fibonacci numbers.

Such a kernel lies in a space of a few functions that a shift maps into itself. Working in that space, and
not in complex powers, keeps the user's functions in the answer, which is then right between the samples too.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import product
from math import comb, factorial
from typing import NamedTuple

from mpmath import bernfrac
from sympy import (
    Add,
    Basic,
    Dummy,
    Eq,
    Expr,
    Mul,
    Rational,
    S,
    Symbol,
    cos,
    cosh,
    expand,
    fibonacci,
    lucas,
    pi,
    sin,
    sinh,
)

from intervalcalc.algebra import polynomials
from intervalcalc.algebra.building import added, multiplied, subtracted
from intervalcalc.algebra.field import Element, Field, tidy
from intervalcalc.algebra.linear import Row, dot, solve_linear
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.shifts import field_of
from intervalcalc.algebra.terms import Terms, line, multiplied_out, shifted, split_terms, to_polynomial
from intervalcalc.algebra.zero import vanishes
from intervalcalc.output.real import in_fibonacci
from intervalcalc.sequences.hypergeometric_term import term_ratio
from intervalcalc.sequences.modes import split_modes
from intervalcalc.sequences.rotations import (
    CIRCULAR,
    HYPERBOLIC,
    ROTATIONS,
)

_MAX_DIMENSION = 64

Coordinates = tuple[Expr, Expr]


class Plane(NamedTuple):
    """Two functions, and the coordinates of each of them one step later."""

    basis: tuple[Expr, Expr]
    images: tuple[Coordinates, Coordinates]


class Kernel(NamedTuple):
    """An exponential with the given ratio, times members of some planes."""

    exponential: Expr
    ratio: Expr
    members: dict[Plane, list[Coordinates]]


class Antidifference(NamedTuple):
    """``value`` fails where ``resonance`` is 0. If ``is_steady`` too, the kernel is then constant."""

    value: Expr
    resonance: Expr
    is_steady: Basic = S.true


def linearized(terms: Terms, k: Symbol) -> Terms:
    """The terms with each product of ordinary sines and cosines written as a sum of them."""
    for even, odd, sign in (CIRCULAR, HYPERBOLIC):
        if any(len(_waves(kernel, even, odd, k)) > 1 for kernel in terms):
            total = Add(*(c * _as_sum(kernel, even, odd, sign, k) for kernel, c in terms.items()))
            terms = split_terms(total, k)
    return terms


def _waves(kernel: Expr, even: type[Expr], odd: type[Expr], k: Symbol) -> list[Expr]:
    powers = (factor.as_base_exp() for factor in Mul.make_args(kernel))
    return [
        base
        for base, count in powers
        if isinstance(base, (even, odd)) and count.is_Integer and count <= _MAX_DIMENSION and base.has(k)
        for _ in range(count)
    ]


def _as_sum(kernel: Expr, even: type, odd: type, sign: int, k: Symbol) -> Expr:
    waves = _waves(kernel, even, odd, k)
    weights: dict[Expr, Expr] = {S.Zero: S.One}
    is_odd = False
    for wave in waves:
        new_is_odd = isinstance(wave, odd)
        scale = S.Half * (sign if is_odd and new_is_odd else 1)
        following: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
        for angle, weight in weights.items():
            following[angle + multiplied_out(wave.args[0])] += scale * weight
            following[angle - multiplied_out(wave.args[0])] += (-scale if new_is_odd else scale) * weight
        weights, is_odd = following, is_odd != new_is_odd
    function = odd if is_odd else even
    return kernel / Mul(*waves) * Add(*(weight * function(angle) for angle, weight in weights.items()))


def read_kernel(kernel: Expr, k: Symbol) -> Kernel | None:
    exponentials, ratio = [], S.One
    members: dict[Plane, list[tuple[Expr, Expr]]] = defaultdict(list)
    for factor in Mul.make_args(kernel):
        base, count = factor.as_base_exp()
        if count.is_Integer and 0 < count < _MAX_DIMENSION and (member := _member(base, k)):
            members[member[0]] += [member[1]] * count
        elif (step := _constant_ratio(factor, k)) is not None:
            exponentials.append(factor)
            ratio *= step
        else:
            return None
    if Mul(*(len(found) + 1 for found in members.values())) > _MAX_DIMENSION:
        return None
    return Kernel(Mul(*exponentials), ratio, members)


def _constant_ratio(factor: Expr, k: Symbol) -> Expr | None:
    base, count = factor.as_base_exp()
    if isinstance(base, (cos, sin)) and count.is_Integer and (parts := line(base.args[0], k)):
        return cos(parts[0]) ** count if sin(parts[0]) == 0 else None
    ratio = term_ratio(factor, k)
    return None if ratio is None or ratio.has(k) else ratio


def _member(call: Expr, k: Symbol) -> tuple[Plane, Coordinates] | None:
    parts = line(call.args[-1], k) if call.is_Function else None
    if parts is None or any(arg.has(k) for arg in call.args[:-1]):
        return None
    slope, argument, first = parts[0], call.args[-1], (S.One, S.Zero)
    family = ROTATIONS.get(call.func)
    if family is not None:
        c, s = family.parts(*call.args[:-1], slope)
        if family not in (CIRCULAR, HYPERBOLIC):
            plane = Plane(family.parts(*call.args), ((c, family.square * s), (s, c)))
            return plane, first if call.func is family.even else first[::-1]
        if s != 0:
            earlier = call.func(multiplied_out(argument - slope))
            return Plane((call, earlier), ((2 * c, S.NegativeOne), first)), first
    if isinstance(call, (fibonacci, lucas)) and len(call.args) == 1 and slope.is_Integer:
        offset = parts[1].as_coeff_Add()[0] // 1
        root = multiplied_out(argument - offset)
        images = tuple(fibonacci_coordinates(fibonacci, slope + i) for i in (0, 1))
        plane = Plane((fibonacci(root), fibonacci(root + 1)), (images[0], images[1]))
        return plane, fibonacci_coordinates(call.func, offset)
    return None


def fibonacci_coordinates(function: type, offset: Expr) -> Coordinates:
    """``function(u + offset)`` in the basis F(u), F(u + 1)."""
    return function(offset - 1), function(offset)


def exponential_antidifference(polynomial: Expr, kernel: Kernel, k: Symbol) -> Antidifference | None:
    if kernel.exponential == 1 and [len(found) for found in kernel.members.values()] == [1]:
        wave = next(iter(kernel.members)).basis[0]
        if isinstance(wave, (cos, sin, cosh, sinh)) and (found := _pure_wave(polynomial, wave, k)):
            return found
    entries = [entry for plane in kernel.members for image in plane.images for entry in image]
    field = field_of([polynomial, kernel.ratio, *entries], k)
    basis, matrix, vector = _space(kernel, field)
    p = to_polynomial(polynomial, k, field)
    if not kernel.members and not matrix[0][0] - 1:
        return Antidifference(polynomials.as_expr(_polynomial_sum(p, field), k, field) * basis[0], S.One)
    components = _solve(p, matrix, vector, field)
    if components is None:
        return None
    value = added(
        *(multiplied(polynomials.as_expr(q, k, field), b) for q, b in zip(components, basis, strict=True))
    )
    return Antidifference(value, _resonance(kernel), _steadiness(kernel, k))


def _steadiness(kernel: Kernel, k: Symbol) -> Basic:
    """A damped wave with a real ratio resonates only at whole or half turns, where it is an exponential."""
    waves = [plane.basis[0] for plane, found in kernel.members.items() for _ in found]
    if len(waves) != 1 or not isinstance(waves[0], (cos, sin)):
        return S(not waves)
    slope = waves[0].args[0].diff(k)
    return (
        S.true if kernel.ratio in (1, -1) or (kernel.ratio.is_real and slope.is_real) else Eq(sin(slope), 0)
    )


def _pure_wave(polynomial: Expr, wave: Expr, k: Symbol) -> Antidifference | None:
    """Summation by parts with half angles, which is how the sums of sines and cosines are always printed."""
    angle = multiplied_out(wave.args[0])
    half = multiplied_out(shifted(angle, k, 1) - angle) / 2
    circular = isinstance(wave, (cos, sin))
    chord = sin(half) if circular else sinh(half)
    if vanishes(chord):
        return None
    terms: list[Expr] = []
    while polynomial != 0:
        j = len(terms)
        moved = multiplied_out(angle + (j - 1) * half)
        if circular:
            integral = wave.func(moved - (j + 1) * pi / 2)
        else:
            integral = (wave.func if j % 2 else cosh if isinstance(wave, sinh) else sinh)(moved)
        terms.append(polynomial * integral / (2 * chord) ** (j + 1))
        polynomial = expand(polynomial - shifted(polynomial, k, 1)) if polynomial.has(k) else S.Zero
    return Antidifference(Add(*terms), chord)


def _space(kernel: Kernel, field: Field) -> tuple[list[Expr], list[Row], Row]:
    """The monomials in the planes' functions, the matrix of the shift, and the kernel's own coordinates."""
    planes = list(kernel.members)
    degrees = [len(kernel.members[plane]) for plane in planes]
    indices = list(product(*(range(degree + 1) for degree in degrees)))

    def coordinates(members: list[list[Coordinates]], scale: Element) -> Row:
        vector = [scale]
        for pairs in members:
            expanded = polynomials.product((([field.element(c) for c in pair], 1) for pair in pairs), field)
            vector = [entry * coefficient for entry in vector for coefficient in expanded]
        return vector

    basis, columns = [], []
    for index in indices:
        triples = list(zip(planes, degrees, index, strict=True))
        basis.append(
            Mul(kernel.exponential, *(p.basis[0] ** (n - i) * p.basis[1] ** i for p, n, i in triples))
        )
        images = [[p.images[0]] * (n - i) + [p.images[1]] * i for p, n, i in triples]
        columns.append(coordinates(images, field.element(kernel.ratio)))
    matrix = [list(row) for row in zip(*columns, strict=True)]
    return basis, matrix, coordinates(list(kernel.members.values()), field.one)


def _solve(p: Polynomial, matrix: list[Row], vector: Row, field: Field) -> list[Polynomial] | None:
    """The vector q with ``matrix*q(k + 1) - q(k) = p(k)*vector``, as a series in the derivatives of p.

    The part of ``vector`` that the shift fixes is resonant, and is split off by bordering the system.
    """
    size = len(matrix)
    difference = [[entry - int(i == j) for j, entry in enumerate(row)] for i, row in enumerate(matrix)]
    fixed = [] if size == 1 and difference[0][0] else _null_space(difference, field)
    dual = _null_space(list(map(list, zip(*difference, strict=True))), field) if fixed else []
    bordered = [row + [v[i] for v in fixed] for i, row in enumerate(difference)]
    bordered += [v + [field.zero] * len(fixed) for v in dual]
    result: list[Polynomial] = [[] for _ in matrix]
    images: list[Row] = []
    derivative = p
    while derivative:
        sides = vector + [field.zero] * len(fixed)
        found = solve_linear(
            field, [[*row, side] for row, side in zip(bordered, sides, strict=True)], len(sides)
        )
        if found is None or found.kernel:
            return None
        weights = found.particular
        parts = [(derivative, weights[:size])]
        if not images and fixed:
            resonant = [dot(weights[size:], [v[i] for v in fixed], field.zero) for i in range(size)]
            parts.append((_polynomial_sum(p, field), resonant))
        for factor, direction in parts:
            result = [
                polynomials.add(q, polynomials.scale(factor, w))
                for q, w in zip(result, direction, strict=True)
            ]
        images.insert(0, [dot(row, weights[:size], field.zero) for row in matrix])
        taylor = [-field.one / factorial(i + 1) for i in range(len(images))]
        vector = [dot(taylor, [image[i] for image in images], field.zero) for i in range(size)]
        derivative = polynomials.derivative(derivative)
    return result


def _null_space(matrix: list[Row], field: Field) -> list[Row]:
    solutions = solve_linear(field, [[*row, field.zero] for row in matrix], len(matrix))
    return solutions.kernel if solutions else []


def _resonance(kernel: Kernel) -> Expr:
    """The determinant of the difference operator, where it is small enough to be worth printing.

    It is not taken from the field, which adds zeros to it by clearing roots and sines from a denominator.
    """
    planes = [plane for plane, found in kernel.members.items() for _ in found]
    p, q = (kernel.ratio, S.One) if kernel.ratio.is_Atom else kernel.ratio.as_numer_denom()
    if len(planes) != 1:
        return S.One if planes else subtracted(p, q)
    (a, b), (c, d) = planes[0].images
    return p**2 * tidy(a * d - b * c) - p * q * tidy(a + d) + q**2


def _polynomial_sum(p: Polynomial, field: Field) -> Polynomial:
    """The antidifference that is 0 at 0, by Faulhaber's formula."""
    numbers = [
        field.element(-S.Half if j == 1 else 0 if j % 2 else Rational(*bernfrac(j))) for j in range(len(p))
    ]
    result = [field.zero] * (len(p) + 1)
    for power, coefficient in enumerate(p):
        if coefficient:
            scale = coefficient / (power + 1)
            for j in range(power + 1):
                if j < 2 or j % 2 == 0:
                    result[power + 1 - j] += scale * numbers[j] * comb(power + 1, j)
    return result


def sum_by_modes(
    coefficient: Expr, kernel: Expr, k: Symbol, summer: Callable[[Expr], Expr | None]
) -> Expr | None:
    rest, weights = split_modes(kernel, k)
    if rest == kernel:
        return None
    z = Dummy("z")
    generic = summer(coefficient * rest * z**k)
    if generic is None:
        return None
    totals = [
        summer(coefficient * rest * ratio**k) if ratio.is_Rational else generic.subs(z, ratio)
        for ratio in weights
    ]
    if None in totals:
        return None
    total = Add(*(weight * part for weight, part in zip(weights.values(), totals, strict=True)))
    return in_fibonacci(total) if kernel.has(fibonacci, lucas) else total
