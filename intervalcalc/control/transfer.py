"""The transfer function of a sampled system in the K variable."""

from collections.abc import Callable
from functools import cached_property
from numbers import Number
from typing import Any

from sympy import Basic, Eq, Expr, I, ImmutableMatrix, Interval, S, Set, Symbol
from sympy.printing.pretty.stringpict import prettyForm

from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import as_count, as_expr, as_variable, check_form, require_distinct_names
from intervalcalc.algebra.zero import vanishes
from intervalcalc.control import frequency, responses, transient
from intervalcalc.control.conjugation import (
    real_and_imaginary,
    rectangular,
    with_conjugate_poles,
    with_real_factors,
)
from intervalcalc.control.discretization.unhold import undo_hold
from intervalcalc.control.exchange import ccode, filters, interop
from intervalcalc.control.numerical import simulation
from intervalcalc.control.numerical.model import Model
from intervalcalc.control.numerical.precision import DOUBLE_DIGITS
from intervalcalc.control.poles import model_of, roots_of, with_roots_on_circle
from intervalcalc.control.quotient import Quotient
from intervalcalc.control.realizations.minimal import realize
from intervalcalc.control.realizations.sections import cascade
from intervalcalc.control.stability.ranges import stability_verdict, stable_range
from intervalcalc.control.statespace import KStateSpace
from intervalcalc.control.system import (
    SampledSystem,
    as_period,
    real_symbols,
    with_parameter,
    with_real_symbols,
)
from intervalcalc.errors import MAX_DIGITS, DivergenceError, InputError
from intervalcalc.functions import UnitPulse
from intervalcalc.output.floats import inexact


class KTransferFunction(SampledSystem):
    """A linear sampled system with step ``h``, as a rational function of the K variable s = (z - 1)/h.

    ``1/s`` is the discrete integrator and ``1/(1 + s*h)`` delays by one step. Blocks with the same step
    combine with ``+ - * /`` and whole powers, in lowest terms. Other symbols are real parameters, set with
    ``subs``. Coefficients may be complex, except for margins, plots, and conversions that need real ones.

    The coefficients are kept exactly. If any was a float, results are floats of as many ``digits``.

    Examples
    --------
    >>> from sympy import Rational
    >>> from sympy.abc import s
    >>> from intervalcalc import KTransferFunction
    >>> G = KTransferFunction((s + 5)/(2*s + 7), s, Rational(1, 5))
    >>> G.feedback()
    KTransferFunction((s + 5)/(3*(s + 4)), s, 1/5)
    >>> G.feedback().poles(), G.feedback().is_stable()
    ([-4], True)
    """

    # Makes a NumPy number on the left defer to the operators here.
    __array_ufunc__ = None
    _op_priority = 11.0
    _exact_arguments = 3

    def __new__(cls, expr: Any, s: Symbol, h: Any = 1, digits: Any = None) -> "KTransferFunction":
        if interop.is_python_control(expr) or interop.is_sympy_control(expr):
            raise InputError("use sample_system for a continuous system, or from_control for a discrete one")
        expr, s = as_expr(expr, "the transfer function"), as_variable(s)
        h = as_period(h, s)
        require_distinct_names(expr, s, h)
        if expr.has(S.ComplexInfinity, S.Infinity, S.NegativeInfinity):
            raise InputError(f"the transfer function {expr} is not finite")
        rounded_to = float_digits(expr)
        digits = max(as_count(digits or 0, "digits", MAX_DIGITS), rounded_to or 0, float_digits(h) or 0)
        expr = rectangular(exact(expr))
        expr = with_real_factors(expr, s) if expr.has(I) else expr
        self = super().__new__(cls, expr, s, h, *[S(digits)] * bool(digits))
        form = self._form  # Reading it checks that it is rational.
        restored = with_roots_on_circle(form, rounded_to) if rounded_to else None
        return self if restored is None else cls(restored, s, h, digits)

    @classmethod
    def from_z(cls, expr: Any, z: Symbol, s: Symbol, h: Any = 1) -> "KTransferFunction":
        """The system with this transfer function in z = 1 + s*h. Unlike a signal, it takes no factor h/z."""
        expr, z, s = as_expr(expr, "the transfer function"), as_variable(z), as_variable(s)
        h = as_period(h, s, z)
        require_distinct_names(expr, z, h)
        if s != z and expr.has(s):
            raise InputError(f"the transfer function in {z} already holds {s}; choose another K variable")
        form, digits = Quotient(exact(expr), z), float_digits(expr)
        in_z = with_roots_on_circle(form, digits, in_z=True) or form.as_expr(show_delays=False)
        return normalized(in_z.subs(z, 1 + s * exact(h)), s, h, digits)

    @classmethod
    def from_control(cls, system: Any, s: Symbol | None = None) -> "KTransferFunction":
        """A discrete python-control ``TransferFunction`` or ``StateSpace``; ``dt=True`` is a step of 1."""
        s = Symbol("s") if s is None else as_variable(s)
        h = as_period(interop.discrete_step(system))
        if not system.issiso():
            raise InputError("the system must have one input and one output; use KStateSpace.from_control")
        if interop.state_matrices(system) is None:
            expr = filters.read_coefficients(*interop.coefficient_table(system)[0][0], s, exact(h))[0]
        else:
            expr = KStateSpace.from_control(system)._dynamics.transfer(s)[0][0]
        return normalized(expr, s, h, DOUBLE_DIGITS)

    @classmethod
    def from_coefficients(cls, b: Any, a: Any, s: Symbol, h: Any = 1) -> "KTransferFunction":
        """The filter ``(b[0] + b[1]/z + ...)/(a[0] + a[1]/z + ...)``, as SciPy's ``lfilter`` reads it."""
        b, a = (filters.as_entries(side, "the coefficients") for side in (b, a))
        h = as_period(h, as_variable(s))
        expr, digits = filters.read_coefficients(b, a, s, exact(h))
        return normalized(expr, s, h, digits)

    @classmethod
    def from_equation(cls, eq: Any, output: Any, input: Any, s: Symbol, h: Any = 1) -> "KTransferFunction":
        """The system from ``input`` u(x) to ``output`` y(x) of a linear equation in shifts or derivatives."""
        h = as_period(h, as_variable(s), filters.signals(output, input))
        b, a = filters.equation_coefficients(eq, output, input, exact(h))
        return normalized(filters.read_coefficients(b, a, s, exact(h))[0], s, h, float_digits(eq))

    @property
    def expr(self) -> Expr:
        """The rational function of ``s``."""
        return self._shown(self.args[0])

    @property
    def s(self) -> Symbol:
        """The K variable."""
        return self.args[1]

    @property
    def free_symbols(self) -> set[Basic]:
        """The parameters, and the step if it is a symbol."""
        return (self.args[0].free_symbols | self.h.free_symbols) - {self.s}

    def to_z(self, z: Symbol) -> Expr:
        """The transfer function in z = 1 + s*h. Unlike a signal, it takes no factor z/h."""
        return self._substituted(z, (self._fresh(z) - 1) / self._form.h)

    def to_w(self, w: Symbol) -> Expr:
        """The transfer function in w = s*h/(2 + s*h), in which the stable region is the left half plane."""
        return self._substituted(w, 2 * self._fresh(w) / (self._form.h * (1 - w)))

    def to_control(self, *, state_space: bool = False) -> Any:
        """A python-control ``TransferFunction`` in z, or a ``StateSpace``, which survives fast sampling."""
        if state_space:
            self._require_causal("a state-space form")
        return interop.to_python_control(self._model("to_control"), state_space=state_space)

    def to_continuous(self) -> Expr:
        """The plant, in ``s`` as the Laplace variable, whose zero-order hold is this system.

        Of all such plants it is the one with no pole above the Nyquist frequency, delayed by whole steps.
        """
        self._require_causal("to_continuous")
        self._require_real("to_continuous")
        form, restore = self._real_form
        return self._shown(undo_hold(form, self._digits).xreplace(restore))

    def to_state_space(self) -> KStateSpace:
        """The controllable canonical form in ``s``, then one state for each whole step of delay."""
        self._require_causal("a state-space form")
        self._require_real("a state-space form")
        return KStateSpace(*realize(ImmutableMatrix([self.args[0]]), self.s, exact(self.h)), *self.args[2:])

    def to_equation(self, output: Any, input: Any) -> Eq:
        """The update equation: ``output`` y(x) in terms of ``input`` u(x) and of their earlier samples."""
        self._require_causal("an update equation")
        require_distinct_names(self, self._fresh(filters.signals(output, input)))
        return filters.update_equation(self._form, output, input, self._digits)

    def coefficients(self) -> tuple[list[Any], list[Any]]:
        """The ``(b, a)`` of SciPy's ``lfilter``: Python floats for a system of floats, or else exact."""
        self._require_causal("a filter")
        if self._digits and not (self.free_symbols or self.has(I)):
            return filters.float_coefficients(self._numerical)
        b, a = filters.exact_coefficients(self._form)
        return [inexact(c, self._digits) for c in b], [inexact(c, self._digits) for c in a]

    def sections(self) -> Any:
        """The second-order sections that SciPy's ``sosfilt`` takes, as a NumPy array."""
        self._require_causal("a filter")
        return filters.second_order_sections(self._model("sections"))

    def to_c(self, name: str, *, dtype: str = "double") -> str:
        """C99 for a cascade of sections in delta form, with no allocation and no library call.

        It defines a struct ``NAME_state``, which is zero at rest, and ``NAME_step(&state, input)``, which
        returns the output. ``dtype`` is ``"float"`` or ``"double"``.
        """
        name, real = ccode.as_c_name(name), ccode.as_c_type(dtype)
        self._require_causal("to_c")
        model = self._model("to_c")
        stages = [section.realization(model.h) for section in cascade(model, model.lag)]
        return ccode.c_source(name, real, stages, model.h, model.lag)

    def poles(self) -> list[Expr]:
        """The poles in the s plane, repeated by multiplicity."""
        return [self._shown(root) for root in roots_of(self._form, -1, self._digits)]

    def zeros(self) -> list[Expr]:
        """The zeros in the s plane, repeated by multiplicity."""
        return [self._shown(root) for root in roots_of(self._form, 1, self._digits)]

    def dc_gain(self) -> Expr:
        """The value at s = 0. With an integrator it is the limit from above, which is infinite."""
        return self._shown(frequency.dc_gain(self._form))

    def is_stable(self) -> bool | None:
        """Whether every pole has ``Abs(1 + s*h) < 1``; None if that depends on a symbol, or is undecided."""
        self._require_causal("stability")
        return stability_verdict(self._real_form[0], approximate=bool(self._digits))

    def stable_range(self, symbol: Symbol) -> Set:
        """The set of real values of ``symbol``, a parameter or the step, at which this system is stable.

        For a loop, ask the closed loop: ``(k*G).feedback().stable_range(k)``.
        """
        require_distinct_names(self, as_variable(symbol, "the symbol"))
        if symbol not in self.free_symbols:
            raise InputError(f"{symbol} is not a parameter or the step of {self}")
        self._require_causal("stability")
        form, restore = self._real_form
        (real,) = (dummy for dummy, original in restore.items() if original == symbol)
        found = stable_range(form, real, approximate=bool(self._digits)).xreplace(restore)

        def rounded(*ends: Expr) -> Set:
            # An end that was found numerically has no more digits to give.
            return Interval(*(end if end.is_Float else self._shown(end) for end in ends[:2]), *ends[2:])

        return found.replace(lambda part: type(part) is Interval, lambda part: rounded(*part.args))

    def feedback(self, H: Any = 1, sign: int = -1) -> "KTransferFunction":
        """The loop with this block forward and ``H`` back: ``G/(1 - sign*G*H)``."""
        if sign not in (1, -1):
            raise InputError(f"the sign of the feedback is 1 or -1, not {sign!r}")
        closed = self._combined(H, lambda G, H: G / (1 - int(sign) * G * H))
        if closed is NotImplemented:
            raise InputError(f"the feedback block must be a KTransferFunction or an expression, not {H!r}")
        return closed

    def step_response(self, x: Symbol, *, form: Any = None) -> Expr:
        """The output at x = 0, h, 2h, ... when the input is 1 from x = 0 on."""
        return self.forced_response(1, x, form=form)

    def pulse_response(self, x: Symbol, *, form: Any = None) -> Expr:
        """The output at x = 0, h, 2h, ... when the input is 1 at x = 0 and 0 afterwards."""
        return self.forced_response(UnitPulse(as_variable(x)), x, form=form)

    def forced_response(self, f: Any, x: Symbol, *, form: Any = None) -> Expr:
        """The output at x = 0, h, 2h, ... from rest, when the input is ``f``, an expression in ``x``."""
        self._require_causal("a response")
        check_form(form)
        f = as_expr(f, "the input")
        require_distinct_names(self, f, as_variable(x))
        digits = self._digits_with(f)
        x, f = self._fresh(x), exact(f)
        return self._by_parts(lambda G: responses.total_response([(G._form, f)], x, form, digits), I)

    def step_info(self) -> transient.StepInfo:
        """The overshoot in percent, the rise and settling times, the peak and the final value of a step."""
        model = self._model("step_info")
        if not self.is_stable():
            raise DivergenceError(
                "the step response does not settle: a pole is not inside the critical circle"
            )
        return transient.step_info(model, float(self.dc_gain()))

    def simulate(self, samples: Any) -> Any:
        """The output from rest, as a NumPy array as long as the input ``samples``."""
        self._require_causal("a response")
        return self._by_parts(lambda G: simulation.simulate(G._model("simulate"), samples), 1j)

    def frequency_response(self, omega: Any) -> Any:
        """The value at s = (exp(I*omega*h) - 1)/h: an expression, or for many frequencies an array."""
        if not isinstance(omega, (Expr, str)) and hasattr(omega, "__len__"):
            self._require_numbers(purpose := "frequency_response of an array")
            angles = simulation.as_array(omega, "the frequencies") * float(self.h)
            return self._by_parts(lambda G: G._model(purpose).at_angles(angles), 1j)
        omega = as_expr(omega, "the frequency")
        if omega.has(self.s) or omega.is_finite is False:
            raise InputError(f"the frequency must be finite and free of {self.s}, not {omega}")
        return inexact(frequency.response_at(self._form, omega), self._digits_with(omega))

    def margins(self) -> frequency.Margins:
        """The gain margin, the phase margin in degrees, and their frequencies, with this as the loop gain.

        Of several crossovers up to and including pi/h, those nearest to instability are reported.
        """
        return frequency.margins(self._model("margins"))

    def nyquist_count(self) -> int:
        """The clockwise circuits of -1 as s runs round the critical circle, passing outside any pole on it.

        The closed loop has this many more poles outside the circle than the open loop has.
        """
        return frequency.nyquist_count(self._model("nyquist_count"))

    def __add__(self, other: Any) -> "KTransferFunction":
        return self._combined(other, lambda a, b: a + b)

    def __sub__(self, other: Any) -> "KTransferFunction":
        return self._combined(other, lambda a, b: a - b)

    def __rsub__(self, other: Any) -> "KTransferFunction":
        return self._combined(other, lambda a, b: b - a)

    def __mul__(self, other: Any) -> "KTransferFunction":
        return self._combined(other, lambda a, b: a * b)

    def __truediv__(self, other: Any) -> "KTransferFunction":
        return self._combined(other, lambda a, b: a / b)

    def __rtruediv__(self, other: Any) -> "KTransferFunction":
        return self._combined(other, lambda a, b: b / a)

    def __pow__(self, exponent: Any) -> "KTransferFunction":
        return self._combined(exponent, lambda a, b: a**b)

    def __neg__(self) -> "KTransferFunction":
        return self * -1

    __radd__ = __add__
    __rmul__ = __mul__

    def _combined(self, other: Any, operation: Callable[[Expr, Expr], Expr]) -> "KTransferFunction":
        if isinstance(other, KTransferFunction):
            if not vanishes(exact(self.h) - exact(other.h)):
                require_distinct_names(self.h, other.h)
                raise InputError(f"blocks with the steps {self.h} and {other.h} cannot be joined")
            if self.s in other.free_symbols:
                raise InputError(f"{self.s} is the K variable of one block and a parameter of the other")
            operand, digits = other.args[0].xreplace({other.s: self.s}), other._digits
        elif isinstance(other, (Expr, Number)):
            operand = as_expr(other, "the other block")
            if (digits := float_digits(operand)) and operand.has(self.s):
                return self._combined(KTransferFunction(operand, self.s, self.h), operation)
            operand = exact(operand)
        else:
            return NotImplemented
        result = operation(self.args[0], operand)
        if result.has(S.ComplexInfinity, S.NaN):
            raise InputError("the result divides by a transfer function that is 0")
        return normalized(result, self.s, self.h, max(self._digits or 0, digits or 0))

    @cached_property
    def _form(self) -> Quotient:
        return Quotient(self.args[0], self.s, exact(self.h))

    @cached_property
    def _real_form(self) -> tuple[Quotient, dict[Symbol, Symbol]]:
        """The form with real parameters and a positive step, and the way back to the user's symbols.

        For a complex system it has just the poles, and their conjugates.
        """
        real, is_complex = real_symbols(self.free_symbols, self.h), self.has(I)
        expr = with_conjugate_poles(self._form) if is_complex else self.args[0]
        expr, h = with_real_symbols(expr, real), exact(self.h).xreplace(real)
        form = Quotient(expr, self.s, h) if real or is_complex else self._form
        return form, {dummy: symbol for symbol, dummy in real.items()}

    @cached_property
    def _numerical(self) -> Model:
        return model_of(self._form)

    def _model(self, purpose: str) -> Model:
        self._require_numbers(purpose)
        self._require_real(purpose)
        return self._numerical

    def _require_real(self, purpose: str) -> None:
        if self.has(I):
            raise InputError(f"{purpose} needs real coefficients, and those of {self.expr} are complex")

    def _by_parts(self, response: Callable[["KTransferFunction"], Any], unit: Any) -> Any:
        """A response that is linear in the system, from those of its real and imaginary parts."""
        if not self.has(I):
            return response(self)
        parts = real_and_imaginary(self.args[0])
        real, imaginary = (response(self.func(part, *self.args[1:])) for part in parts)
        return real + unit * imaginary

    def _require_causal(self, purpose: str) -> None:
        lead = self._form.degree(1) - self._form.degree(-1)
        if lead > 0:
            raise InputError(
                f"{purpose} needs a causal system, and this one answers {lead} step{'s' * (lead > 1)} "
                "before its input: the numerator has a higher degree than the denominator"
            )

    def _substituted(self, variable: Symbol, value: Expr) -> Expr:
        expr = self._form.as_expr().xreplace({self.s: value})
        return self._shown(Quotient(expr, variable).as_expr(show_delays=False))

    def _eval_subs(self, old: Basic, new: Basic) -> "KTransferFunction":
        if old == new or not self.has(old):
            return self
        if old == self.s:
            return self.func(self.args[0].subs(old, self._fresh(new)), new, *self.args[2:])
        expr, h = with_parameter(self.args[0], old, new), as_period(self.h.subs(old, new), self.s)
        return normalized(expr, self.s, h, self._digits_with(new))

    def _sympystr(self, printer: Any) -> str:
        parts = (printer._print(part) for part in (self.expr, self.s))
        return f"KTransferFunction({', '.join(parts)}, {printer._print(self.h)})"

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.expr)}, \quad \text{{step }} {printer._print(self.h)}"

    def _pretty(self, printer: Any) -> prettyForm:
        return prettyForm(*printer._print(self.expr).right(",  step ", printer._print(self.h)))


def normalized(expr: Expr, s: Symbol, h: Expr, digits: int | None) -> KTransferFunction:
    """The system with this exact expression, written in lowest terms."""
    return KTransferFunction(KTransferFunction(expr, s, h)._form.as_expr(), s, h, digits)
