"""The continuous plant behind a zero-order hold: s times the Laplace transform of the step response."""

from sympy import (
    Add,
    Dummy,
    Expr,
    Mul,
    S,
    Symbol,
    cos,
    cosh,
    exp,
    expand,
    expand_log,
    log,
    sin,
    sinh,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import inexact
from intervalcalc.control.hold import unhold_numerically
from intervalcalc.control.poles import model_of
from intervalcalc.control.quotient import Quotient
from intervalcalc.errors import InputError, NoClosedFormError
from intervalcalc.transforms.inverse import inverse_k_transform

_NO_PLANT = "no real plant has this hold: a real pole with 1 + s*h < 0 alternates, which no exponential does"


def undo_hold(form: Quotient, digits: int | None) -> Expr:
    """For real parameters and a positive step. Poles at z = 0 become a delay of whole steps."""
    s, h = form.s, form.h
    lag = sum(count for factor, count in form.side(-1) if form.is_delay(factor))
    gain, rest = (form.as_expr() * (1 + s * h) ** lag).as_independent(s, as_Add=False)
    gain, rest = (S.One, gain * rest) if gain.is_number else (gain, rest)
    prompt = Quotient(rest, s, h)
    if prompt.degree(1) > prompt.degree(-1):
        raise NoClosedFormError("no plant with a single delay has this hold; convert its terms one at a time")
    factors = [(part, n * times) for whole, n in prompt.side(-1) for part, times in prompt.split(whole)]
    is_long = any(len(factor) > 3 for factor, _ in factors)
    if not factors:
        plant = prompt.as_expr()
    elif (digits or is_long) and not (rest.free_symbols | h.free_symbols) - {s}:
        if any(
            not pole.imag and pole.real < -1 for pole in model_of(prompt, prompt.gain, prompt.factors).poles
        ):
            raise InputError(_NO_PLANT)
        plant = unhold_numerically(prompt, factors, digits or 15)
    elif is_long:
        raise NoClosedFormError("the poles have no closed form; give the symbols values with subs")
    else:
        t = Dummy("t", positive=True)
        response = expand(
            inverse_k_transform(rest / s, s, t, h, form="ordinary"), power_base=False, log=False
        )
        plant = s * Add(*(_laplace_term(term, t, s) for term in Add.make_args(response)))
    plant = Quotient(gain * plant, s).as_expr(show_delays=False)
    return inexact(plant, digits or (15 if is_long else None)) * exp(-lag * h * s)


def _laplace_term(term: Expr, t: Symbol, s: Symbol) -> Expr:
    """The Laplace transform of a power of t times exponentials, and at most one sinusoid."""
    constant, varying = term.as_independent(t, as_Add=False)
    image, rate, degree = 1 / s, S.Zero, 0
    for part in Mul.make_args(varying) if varying.has(t) else ():
        base, exponent = part.as_base_exp()
        if base == t:
            degree = exponent
        elif isinstance(part, (cos, sin, cosh, sinh)):
            frequency = part.args[0] / t
            square = frequency**2 if isinstance(part, (cos, sin)) else -(frequency**2)
            image = (s if isinstance(part, (cos, cosh)) else frequency) / (s**2 + square)
        elif base.is_negative:
            raise InputError(_NO_PLANT)
        else:
            rate += exponent / t * expand_log(log(base))
    return constant * (-1) ** degree * image.diff(s, degree).subs(s, s - tidy(rate))
