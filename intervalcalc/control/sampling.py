"""From a continuous plant to a sampled system."""

from typing import Any, NamedTuple

from sympy import Add, Expr, I, ImmutableMatrix, S, Symbol, Tuple, ceiling, cos, exp, floor, sin
from sympy.matrices import MatrixBase

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact, float_digits, in_full
from intervalcalc.algebra.inputs import as_expr, as_variable, require_distinct_names
from intervalcalc.algebra.rational import is_rational
from intervalcalc.control.conjugation import rectangular
from intervalcalc.control.discretization.hold import sample_numerically
from intervalcalc.control.discretization.matched import match_roots
from intervalcalc.control.discretization.states import Matrices, sample_states, substitute_variable
from intervalcalc.control.exchange import interop
from intervalcalc.control.numerical.precision import DOUBLE_DIGITS, FALLBACK_DIGITS, GUARD_DIGITS, rationals
from intervalcalc.control.poles import roots_of, with_rounded_poles
from intervalcalc.control.quotient import Quotient, require_rational
from intervalcalc.control.realizations.dynamics import ExactDynamics
from intervalcalc.control.realizations.minimal import realize
from intervalcalc.control.statespace import KStateSpace
from intervalcalc.control.system import SampledSystem, as_period
from intervalcalc.control.transfer import normalized
from intervalcalc.errors import MAX_ORDER, InputError, NoClosedFormError, require_at_most
from intervalcalc.transforms.laplace import sampled_image, split_by_delay

_METHODS = ("zoh", "foh", "impulse", "matched", "tustin", "euler", "backward", "kaminsky")
# These replace s by s/(1 + weight*s*h).
_WEIGHTS = {"euler": S.Zero, "tustin": S.Half, "backward": S.One}
# These sample the response to an impulse, a step or a ramp.
_INTEGRATIONS = {"kaminsky": 0, "impulse": 0, "zoh": 1, "foh": 2}


class _Recipe(NamedTuple):
    """How to sample, in exact terms. ``warp`` scales the Laplace variable."""

    h: Expr
    method: str
    offset: Expr
    warp: Expr
    digits: int | None


def sample_system(
    P: Any, s: Symbol, h: Any, *, method: str = "zoh", offset: Any = 0, prewarp: Any = None
) -> Any:
    """A continuous plant sampled with step ``h``.

    It is a `KTransferFunction`, or a `KStateSpace` if the plant has several inputs or outputs.
    Exact input gives an exact result, unless three or more poles have no closed form; then it is in floats.

    Parameters
    ----------
    P
        A rational function of the Laplace variable ``s``, with delays ``exp(-T*s)`` if it has any, a matrix
        of such, or a continuous system of sympy.physics.control or of python-control.
    method
        ``"zoh"``: the plant behind a zero-order hold, exact at every sample. ``"foh"``: exact for an input
        that runs straight from each sample to the next. ``"impulse"``: ``h`` times the samples of the impulse
        response. ``"matched"``: each pole and zero p goes to exp(p*h), and the gain at low frequency stays.
        ``"euler"``, ``"backward"``, ``"tustin"``: the forward difference, the backward one, the trapezoidal
        rule. ``"kaminsky"``: the K transform of the impulse response, which only approximates the hold.
    offset
        Read the output ``offset*h`` after each sample, from 0 to 1; 1 is the limit from the left.
    prewarp
        For ``"tustin"``, a frequency below pi/h at which the response is to be that of the plant.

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
    if prewarp is not None and method != "tustin":
        raise InputError(f'prewarp belongs to method="tustin", not to "{method}"')
    frequency = as_expr(0 if prewarp is None else prewarp, "the frequency of prewarping")
    plant, digits = _as_plant(P, s)
    require_distinct_names(*plant, s, h, offset, frequency)
    digits = max(digits or 0, float_digits(h, offset, frequency) or 0) or None
    recipe = _Recipe(exact(h), method, exact(offset), _warp(frequency, exact(h), s, digits), digits)
    if any(matrix.has(I) for matrix in plant) and (method == "matched" or plant[-1].shape != (1, 1)):
        raise InputError('a plant with complex numbers needs one input, one output and no method="matched"')
    if plant[-1].shape == (1, 1):
        function = plant[0][0] if len(plant) == 1 else ExactDynamics(plant).transfer(s)[0][0]
        image, digits = _sample_function(function, s, recipe)
        return normalized(image, s, h, digits)
    (A, B, C, D), digits = (
        _sample_matrix(plant[0], s, recipe) if len(plant) == 1 else _sample_states(plant, s, recipe)
    )
    return KStateSpace(A, B, C, D, h, digits)


def _as_plant(P: Any, s: Symbol) -> tuple[Matrices, int | None]:
    """The exact matrix of transfer functions, or the matrices A, B, C and D; and their digits."""
    is_double = interop.is_python_control(P)
    if isinstance(P, SampledSystem) or (is_double and P.dt):
        raise InputError("the plant is already sampled; from_control reads a discrete system")
    if (plant := interop.state_matrices(P)) is not None:
        interop.require_free_name(s, Tuple(*plant).free_symbols)
    elif is_double or interop.is_sympy_control(P):
        plant = [interop.continuous_transfer_matrix(P, s)]
    else:
        entries, shape = (P, P.shape) if isinstance(P, MatrixBase) and all(P.shape) else ([P], (1, 1))
        plant = [ImmutableMatrix(*shape, [as_expr(entry, "the plant") for entry in entries])]
    digits = DOUBLE_DIGITS if is_double else float_digits(*plant)
    return [
        in_full(matrix) if is_double else exact(matrix).applyfunc(rectangular) for matrix in plant
    ], digits


def _warp(frequency: Expr, h: Expr, s: Symbol, digits: int | None) -> Expr:
    half = exact(frequency) * h / 2
    if half.has(s) or half.is_nonnegative is False or (half - S.Pi / 2).is_nonnegative:
        raise InputError(
            f"the frequency of prewarping must be from 0 to below pi/h = {S.Pi / h}, not {frequency}"
        )
    warp = half * cos(half) / sin(half) if half != 0 else S.One
    return rationals([warp], digits + GUARD_DIGITS)[0] if digits and warp.is_number else warp


def _sample_function(plant: Expr, s: Symbol, recipe: _Recipe) -> tuple[Expr, int | None]:
    h, method, offset, warp, digits = recipe
    parts, terms = split_by_delay(plant, s), []
    if any(atom.has(s) for part in parts.values() for atom in part.atoms(exp)):
        raise InputError(
            f"a delay must be a factor exp(-T*{s}) of a term, which it is not in {plant}; "
            "for a delay inside a loop, sample the blocks first and then use feedback"
        )
    if method == "matched" and len(parts) > 1:
        raise InputError('"matched" needs poles and zeros, which a sum of different delays lacks; use "zoh"')
    if method not in _WEIGHTS:
        sides = [*parts.values(), *(1 / part for part in parts.values() if method == "matched" and part != 0)]
        if any(_has_long_factor(side, s) for side in sides):
            digits = digits or FALLBACK_DIGITS
    for delay, rational in parts.items():
        steps, fraction = _steps_and_fraction(delay, h, offset)
        if method in _INTEGRATIONS:
            image = _sampled(rational, s, h, fraction * h, digits, _INTEGRATIONS[method])
            steps -= method == "impulse"
        elif fraction != 0:
            raise _no_offset(method)
        elif method == "matched":
            image = match_roots(Quotient(rational, s), h, digits)
        else:
            require_rational(rational, s)
            image = rational.subs(s, warp * s / (1 + _WEIGHTS[method] * s * h))
        terms.append(image / (1 + s * h) ** steps)
    return Add(*terms), digits


def _no_offset(method: str) -> InputError:
    return InputError(f'"{method}" has no values between samples, for an offset or a delay; use "zoh"')


def _sample_matrix(plant: ImmutableMatrix, s: Symbol, recipe: _Recipe) -> tuple[Matrices, int | None]:
    """States are found before sampling where that is possible, since rounding would hide shared modes."""
    if recipe.method != "matched" and all(is_rational(entry, s) for entry in plant):
        return _sample_states(realize(plant, s, None), s, recipe)
    images, digits = zip(*(_sample_function(entry, s, recipe) for entry in plant), strict=True)
    return realize(ImmutableMatrix(*plant.shape, images), s, recipe.h), max(d or 0 for d in digits) or None


def _sample_states(plant: Matrices, s: Symbol, recipe: _Recipe) -> tuple[Matrices, int | None]:
    h, method, offset, warp, digits = recipe
    if method == "matched":
        raise InputError(
            '"matched" works on each transfer function alone; give the plant as a matrix of them'
        )
    if not plant[0].rows:
        return plant, digits
    if method in _WEIGHTS:
        if offset != 0:
            raise _no_offset(method)
        return substitute_variable(plant, h, _WEIGHTS[method], warp), digits
    if not digits and _has_long_factor(1 / ExactDynamics(plant).characteristic(s), s):
        digits = FALLBACK_DIGITS
    return sample_states(plant, h, method, offset, digits), digits


def _has_long_factor(rational: Expr, s: Symbol) -> bool:
    """Whether some poles have no closed form. Their exponentials are then useful only as floats."""
    plant = Quotient(rational, s)
    factors = [factor for factor, _ in plant.split_side(-1) if len(factor) > 3]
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


def _sampled(rational: Expr, s: Symbol, h: Expr, shift: Expr, digits: int | None, integrations: int) -> Expr:
    """The K transform of the response to 1/s**integrations, times that power of s."""
    gain, rest = rational.as_independent(s, as_Add=False)
    plant = Quotient(rest / s**integrations, s)
    if not plant.gain or gain == 0:
        return S.Zero
    if plant.degree(1) - plant.degree(-1) + max(integrations, 1) > 0:
        need = "no higher than" if integrations else "lower than"
        raise InputError(
            f"to be sampled this way, {rational} needs a numerator of degree {need} its denominator's"
        )
    is_numeric = digits and not (rest.free_symbols - {s} or h.free_symbols or shift.free_symbols)
    if is_numeric and rest.has(I):
        # Only in a real factor does a rounded pole stay on the critical circle.
        is_numeric = not any(pole and pole.is_imaginary for pole in roots_of(plant, -1, digits))
    if digits and is_numeric:
        image = sample_numerically(plant, h, shift, digits)
    else:
        image = sampled_image(
            with_rounded_poles(plant, 1, digits + 5) if digits else plant.as_expr(show_delays=False),
            s,
            h,
            shift,
        )
    return gain * image * s**integrations
