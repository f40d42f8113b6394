"""The continuous plant behind a zero-order hold: s times the Laplace transform of the step response."""

from sympy import Dummy, Expr, Mul, S, exp, expand_log

from intervalcalc.algebra.lattice import Lattice
from intervalcalc.control.discretization.hold import unhold_numerically
from intervalcalc.control.numerical.precision import FALLBACK_DIGITS, shown
from intervalcalc.control.poles import model_of
from intervalcalc.control.quotient import Quotient
from intervalcalc.control.responses import inverse_terms
from intervalcalc.errors import InputError, NoClosedFormError
from intervalcalc.output.combinations import assemble
from intervalcalc.transforms.continuous import laplace_image

_NO_PLANT = "no real plant has this hold: a real pole with 1 + s*h < 0 alternates, which no exponential does"


def undo_hold(form: Quotient, digits: int | None) -> Expr:
    """For real parameters and a positive step. Poles at z = 0 become a delay of whole steps."""
    s, h, lag = form.s, form.h, form.lag
    gain, rest = (form.as_expr() * (1 + s * h) ** lag).as_independent(s, as_Add=False)
    gain, rest = (S.One, gain * rest) if gain.is_number else (gain, rest)
    prompt = Quotient(rest, s, h)
    if prompt.degree(1) > prompt.degree(-1):
        raise NoClosedFormError(
            "no plant delayed by whole steps has this hold; a fraction of a step of delay is not recovered"
        )
    factors = prompt.split_side(-1)
    is_long = any(len(factor) > 3 for factor, _ in factors)
    if not factors:
        plant = prompt.as_expr()
    elif (digits or is_long) and not (rest.free_symbols | h.free_symbols) - {s}:
        poles = model_of(prompt).poles
        if any(not pole.imag and pole.real < -1 for pole in poles):
            raise InputError(_NO_PLANT)
        plant = unhold_numerically(prompt, factors, digits or FALLBACK_DIGITS)
    elif is_long:
        raise NoClosedFormError("the poles have no closed form; give the symbols values with subs")
    else:
        t = Dummy("t", positive=True)
        terms = inverse_terms(rest / s, s, Lattice(t, h), "ordinary")
        if any(part.as_base_exp()[0].is_negative for term in terms for part in Mul.make_args(term.growth)):
            raise InputError(_NO_PLANT)
        plant = s * expand_log(laplace_image(assemble(terms), t, s))
    plant = Quotient(gain * plant, s).as_expr(show_delays=False)
    return shown(plant, digits or (FALLBACK_DIGITS if is_long else None)) * exp(-lag * h * s)
