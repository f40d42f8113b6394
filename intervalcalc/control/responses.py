"""The response of a system in closed form: the inverse K transform of G times the image of the input."""

from sympy import Add, Dummy, Expr, Mul, Rational, S, Sum, Symbol, degree, exp, log

from intervalcalc.algebra.floats import inexact_sequence
from intervalcalc.algebra.inputs import Form
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.sequences import read_sequence
from intervalcalc.algebra.terms import Term, Terms, assemble, combine
from intervalcalc.algebra.writer import Writer
from intervalcalc.control.hold import GUARD_DIGITS
from intervalcalc.control.quotient import Quotient
from intervalcalc.functions.base import IntervalFunction
from intervalcalc.transforms.rational import causal_signal, delayed_parts, rational_image
from intervalcalc.transforms.views import View

# Of the digits that a sampled system keeps, the last few may be rounding.
_TRUSTED_GUARD = GUARD_DIGITS - 6
_SHORT_DIGITS = 6


def forced_response(system: Quotient, f: Expr, x: Symbol, form: Form | None, digits: int | None) -> Expr:
    """The output from rest of a causal system, for an exact input; in floats if ``digits`` is given."""
    lattice, view = Lattice(x, system.h), View("K", Dummy("s"), system.h)
    form = form or ("discrete" if f.has(IntervalFunction) else "ordinary")
    G, sequence = system.as_expr().xreplace({system.s: view.v}), read_sequence(f, lattice)
    if sequence.rest:
        k = Dummy("k", integer=True)
        pulse = _inverse(G * view.weight, view, lattice, form, [], digits)
        return Sum(pulse.subs(x, x - k * system.h) * f.subs(x, k * system.h), (k, 0, x / system.h))
    image = rational_image(sequence, view)
    if digits:
        G = _in_tune(G, image, view.v, digits)
    return _inverse(G * image, view, lattice, form, sequence.angles(), digits)


def _inverse(
    image: Expr, view: View, lattice: Lattice, form: Form, angles: list[Expr], digits: int | None
) -> Expr:
    plane, signal = causal_signal(image, delayed_parts(image, view) or {}, view)
    terms = Writer(plane, lattice, form, False, angles, digits).terms(signal)
    if not digits:
        return assemble(terms)
    terms = _without_dust(terms, lattice, digits)
    terms = combine((S.One, {t._replace(growth=_as_rate(t.growth, digits)): c}) for t, c in terms.items())
    return inexact_sequence(assemble(terms), digits, lattice)


def _in_tune(G: Expr, image: Expr, s: Symbol, digits: int) -> Expr:
    """``G`` with each factor that is the rounding of one of the input's modes replaced by that mode.

    Otherwise resonance would show as two huge terms that cancel, and a notch would leak.
    """
    modes, tuned = _numerical_factors(image, s), {}
    tolerance = Rational(1, 10 ** (digits + _TRUSTED_GUARD))
    for base, ours in _numerical_factors(G, s).items():
        for mode, theirs in modes.items():
            pairs = zip(ours, theirs, strict=False)
            gaps = (
                abs((a / ours[0] - b / theirs[0]).evalf(5) * ours[0]) <= tolerance * abs(a) for a, b in pairs
            )
            if len(ours) == len(theirs) and all(gaps):
                tuned[base] = Mul(ours[0] / theirs[0], mode, evaluate=False)
    return G.xreplace(tuned)


def _numerical_factors(expr: Expr, s: Symbol) -> dict[Expr, list[Expr]]:
    """The polynomials of degree 1 or 2 among the factors of the terms, with their coefficients from the top."""
    bases = {part.as_base_exp()[0] for term in Add.make_args(expr) for part in Mul.make_args(term)}
    found = {base: base.as_poly(s, domain="EX") for base in bases if base.is_Add and base.free_symbols == {s}}
    return {base: p.all_coeffs() for base, p in found.items() if p is not None and p.degree() <= 2}


def _without_dust(terms: Terms, lattice: Lattice, digits: int) -> Terms:
    """Drops each term that is only the rounding of a zero, beside another with the same growth."""
    x, h = lattice.x, lattice.h
    sizes = {t: abs((c * t.monomial.subs(x, 100 * h)).evalf(5)) for t, c in terms.items() if c.is_number}
    sizes = {term: size for term, size in sizes.items() if size.is_Number}

    def is_dust(term: Term) -> bool:
        floor = sizes[term] * 10 ** (digits + _TRUSTED_GUARD)
        return any(
            size > floor and other[:2] == term[:2] and degree(other.monomial, x) >= degree(term.monomial, x)
            for other, size in sizes.items()
        )

    return {term: c for term, c in terms.items() if term not in sizes or not is_dust(term)}


def _as_rate(growth: Expr, digits: int) -> Expr:
    """A power as an exponential, which loses no digits at fast sampling; a short decimal stays a base."""
    parts = [part.as_base_exp() for part in Mul.make_args(growth)]
    if not all(base.is_Number and base > 0 for base, _ in parts) or not growth.free_symbols:
        return growth
    (_, first), *_ = parts
    if not all((exponent / first).is_number for _, exponent in parts):
        return growth
    logarithm = Add(*(log(base) * exponent / first for base, exponent in parts))
    gain = exp(logarithm).evalf(2 * digits)
    if abs(Rational(str(gain.evalf(_SHORT_DIGITS))) / gain - 1) < Rational(1, 10 ** (digits + 5)):
        return growth
    return exp(logarithm.evalf(3 * digits) * first)
