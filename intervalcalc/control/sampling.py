"""From a continuous plant to a K transfer function."""

from collections import defaultdict
from typing import Any

from sympy import Add, Expr, S, Symbol, ceiling, exp, floor

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import as_expr, as_variable, require_distinct_names
from intervalcalc.control import interop
from intervalcalc.control.hold import sample_numerically
from intervalcalc.control.poles import with_rounded_poles
from intervalcalc.control.precision import FALLBACK_DIGITS
from intervalcalc.control.quotient import Quotient, require_rational
from intervalcalc.control.transfer import KTransferFunction, as_period, normalized
from intervalcalc.errors import MAX_ORDER, InputError, NoClosedFormError, require_at_most
from intervalcalc.transforms.laplace import sampled_image

_METHODS = ("zoh", "euler", "tustin", "kaminsky")


def sample_system(P: Any, s: Symbol, h: Any, *, method: str = "zoh", offset: Any = 0) -> KTransferFunction:
    """The K transfer function of a continuous plant sampled with step ``h``.

    Exact input gives an exact result, unless three or more poles have no closed form; then it is in floats.

    Parameters
    ----------
    P
        A rational function of the Laplace variable ``s``, with delays ``exp(-T*s)`` if it has any, or a
        continuous system of sympy.physics.control or of python-control.
    method
        ``"zoh"``: the plant behind a zero-order hold, exact at every sample.
        ``"euler"``: the same coefficients in the K variable. ``"tustin"``: the trapezoidal rule.
        ``"kaminsky"``: the K transform of the impulse response, which only approximates the hold.
    offset
        Read the output ``offset*h`` after each sample, from 0 to 1; 1 is the limit from the left.

    Examples
    --------
    >>> from sympy.abc import h, s
    >>> from intervalcalc import sample_system
    >>> sample_system(1/s**2, s, h).expr
    (h*s + 2)/(2*s**2)
    >>> sample_system(3/(s + 2), s, 0.1).poles()
    [-1.81269246922018]
    """
    s = as_variable(s)
    h, offset = as_period(h, s), as_expr(offset, "the offset")
    if method not in _METHODS:
        raise InputError(f"the method must be one of {', '.join(map(repr, _METHODS))}, not {method!r}")
    if offset.has(s) or offset.is_nonnegative is False or (1 - offset).is_negative:
        raise InputError(f"the offset is a fraction of a step, from 0 to 1, not {offset}")
    plant, digits = _as_plant(P, s)
    require_distinct_names(plant, s, h, offset)
    digits = max(digits or 0, float_digits(plant, h, offset) or 0) or None
    step, parts, terms = exact(h), _by_delay(exact(plant), s), []
    if method in ("zoh", "kaminsky") and any(_has_long_factor(part, s) for part in parts.values()):
        digits = digits or FALLBACK_DIGITS
    for delay, rational in parts.items():
        steps, fraction = _steps_and_fraction(delay, step, exact(offset))
        if method in ("euler", "tustin"):
            if fraction != 0:
                raise InputError(
                    f'"{method}" has no values between samples, for an offset or a delay; use "zoh"'
                )
            require_rational(rational, s)
            image = rational if method == "euler" else rational.subs(s, 2 * s / (2 + s * step))
        else:
            image = _sampled(rational, s, step, fraction * step, digits, held=method == "zoh")
        terms.append(image / (1 + s * step) ** steps)
    return normalized(Add(*terms), s, h, digits)


def _as_plant(P: Any, s: Symbol) -> tuple[Expr, int | None]:
    if isinstance(P, KTransferFunction) or (interop.is_python_control(P) and P.dt):
        raise InputError(
            "the plant is already sampled; KTransferFunction.from_control reads a discrete system"
        )
    if interop.is_python_control(P):
        return interop.read_python_control(P, s, None), 15
    return as_expr(interop.from_sympy_control(P, s), "the plant"), None


def _by_delay(plant: Expr, s: Symbol) -> dict[Expr, Expr]:
    """The plant as a sum of exp(-T*s) times a function with no delay, keyed by T."""
    if not any(atom.has(s) for atom in plant.atoms(exp)):
        return {S.Zero: plant}
    if isinstance(plant, exp) and not (delay := -plant.exp.diff(s)).has(s):
        return {delay: plant.subs(s, 0)}
    found: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    if plant.is_Add:
        for term in plant.args:
            for delay, part in _by_delay(term, s).items():
                found[delay] += part
    elif plant.is_Mul or (plant.is_Pow and plant.exp.is_Integer and 1 < plant.exp <= MAX_ORDER):
        first, rest = plant.as_two_terms() if plant.is_Mul else (plant.base, plant / plant.base)
        for delay, part in _by_delay(first, s).items():
            for other_delay, other_part in _by_delay(rest, s).items():
                found[delay + other_delay] += part * other_part
    else:
        raise InputError(
            f"a delay must be a factor exp(-T*{s}) of a term, which it is not in {plant}; "
            "for a delay inside a loop, sample the blocks first and then use feedback"
        )
    return found


def _has_long_factor(rational: Expr, s: Symbol) -> bool:
    """Whether some poles have no closed form. Their exponentials are then useful only as floats."""
    plant = Quotient(rational, s)
    factors = [part for whole, _ in plant.side(-1) for part, _ in plant.split(whole) if len(part) > 3]
    if any(plant.field.expr(c).free_symbols for factor in factors for c in factor):
        raise NoClosedFormError(
            f"the poles of {rational} have no useful closed form; give its symbols values before sampling"
        )
    return bool(factors)


def _steps_and_fraction(delay: Expr, h: Expr, offset: Expr) -> tuple[int, Expr]:
    """Reading at ``offset`` after a delay is reading ``fraction`` of a step after a sample ``steps`` back."""
    lag = tidy(delay / h)
    if lag.is_negative:
        raise InputError(f"a delay of {delay} is an advance, so the plant is not causal")
    if lag.is_Integer:
        steps = lag
    elif not (lag - offset).is_number:
        raise InputError(
            f"the order of the system depends on the number of steps in the delay {delay}; "
            f"write the delay as a number times {h}, and give the offset a value"
        )
    else:
        steps = floor(lag) if offset == 1 else ceiling(lag - offset)
    require_at_most(int(steps), MAX_ORDER, "the number of steps in the delay")
    return int(steps), offset + steps - lag


def _sampled(rational: Expr, s: Symbol, h: Expr, shift: Expr, digits: int | None, *, held: bool) -> Expr:
    """The K transform of the impulse response; or, behind a hold, s times that of the step response."""
    gain, rest = rational.as_independent(s, as_Add=False)
    plant = Quotient(rest / s if held else rest, s)
    if not plant.gain or gain == 0:
        return S.Zero
    if plant.degree(1) >= plant.degree(-1):
        need = "no higher than" if held else "lower than"
        raise InputError(
            f"to be sampled this way, {rational} needs a numerator of degree {need} its denominator's"
        )
    if digits and not (rest.free_symbols - {s} or h.free_symbols or shift.free_symbols):
        image = sample_numerically(plant, h, shift, digits)
    else:
        image = sampled_image(
            with_rounded_poles(plant, 1, digits + 5) if digits else plant.as_expr(show_delays=False),
            s,
            h,
            shift,
        )
    return gain * image * (s if held else 1)
