"""A sampled system in state-space form, in the delta operator."""

from functools import cached_property
from typing import Any

from sympy import Basic, Dummy, Expr, I, ImmutableMatrix, Matrix, S, Symbol, Tuple, eye, zeros
from sympy.printing.pretty.stringpict import prettyForm

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact, float_digits, in_full
from intervalcalc.algebra.inputs import as_count, check_form, require_distinct_names
from intervalcalc.control import responses
from intervalcalc.control.exchange import ccode, interop
from intervalcalc.control.exchange.filters import as_entries, read_coefficients
from intervalcalc.control.numerical import rounding, simulation
from intervalcalc.control.numerical.precision import DOUBLE_DIGITS, rationals
from intervalcalc.control.poles import model_of, roots_of
from intervalcalc.control.quotient import Quotient
from intervalcalc.control.realizations.dynamics import ExactDynamics, RoundedDynamics
from intervalcalc.control.realizations.matrices import Realization, characteristic_polynomial
from intervalcalc.control.realizations.minimal import realize
from intervalcalc.control.realizations.placement import conjugate_pairs
from intervalcalc.control.stability.ranges import stability_verdict
from intervalcalc.control.system import (
    SampledSystem,
    as_period,
    real_symbols,
    with_parameter,
    with_real_symbols,
)
from intervalcalc.errors import MAX_DIGITS, MAX_ORDER, InputError, import_extra, require_at_most
from intervalcalc.functions import UnitPulse
from intervalcalc.output.floats import inexact


class KStateSpace(SampledSystem):
    """The system ``(x(t + h) - x(t))/h = A*x + B*u``, ``y = C*x + D*u``.

    It has any number of inputs and outputs. As ``h`` shrinks, the matrices tend to those of the continuous
    system. Each may be a SymPy matrix, an array or a list of rows; a flat list is one column of B or one row
    of C, and D may be 0. Symbols are real parameters, set with ``subs``.

    The entries are kept exactly. If any was a float, results are floats of as many ``digits``.

    Examples
    --------
    >>> from sympy.abc import h, s
    >>> from intervalcalc import KStateSpace
    >>> S = KStateSpace([[0, 1], [0, 0]], [h/2, 1], [1, 0], 0, h)
    >>> S.transfer_matrix(s)
    Matrix([[(h*s + 2)/(2*s**2)]])
    >>> S.place([-1/h, -1/h])
    Matrix([[h**(-2), 3/(2*h)]])
    """

    _exact_arguments = 5

    def __new__(cls, A: Any, B: Any, C: Any, D: Any, h: Any = 1, digits: Any = None) -> "KStateSpace":
        matrices, h = _as_matrices(A, B, C, D), as_period(h)
        require_distinct_names(*matrices, h)
        digits = max(as_count(digits or 0, "digits", MAX_DIGITS), float_digits(*matrices, h) or 0)
        return super().__new__(cls, *map(in_full, matrices), h, *[S(digits)] * bool(digits))

    @classmethod
    def from_shift(cls, A: Any, B: Any, C: Any, D: Any, h: Any = 1) -> "KStateSpace":
        """The system ``x(t + h) = A*x + B*u``, ``y = C*x + D*u``."""
        given = cls(A, B, C, D, h)
        a, b, c, d = given._matrices
        a, b = ((matrix / exact(given.h)).applyfunc(tidy) for matrix in (a - eye(a.rows), b))
        return cls(a, b, c, d, *given.args[4:])

    @classmethod
    def from_control(cls, system: Any) -> "KStateSpace":
        """A discrete python-control ``StateSpace``, with its states, or a ``TransferFunction``."""
        h, matrices = as_period(interop.discrete_step(system)), interop.state_matrices(system)
        if matrices is None:
            s, table = Dummy("s"), interop.coefficient_table(system)
            functions = [[read_coefficients(b, a, s, exact(h))[0] for b, a in row] for row in table]
            A, B, C, D = realize(ImmutableMatrix(functions), s, exact(h))
            return cls(A, B, C, D, h, DOUBLE_DIGITS)
        A, B, C, D = matrices
        found = cls.from_shift(A, B, C, D, h).evalf(DOUBLE_DIGITS)
        found._dynamics.poles.warn_of_doubt(stacklevel=2)
        return found

    @property
    def A(self) -> ImmutableMatrix:
        """The matrix from the state to its discrete derivative."""
        return self._rounded(self.args[0])

    @property
    def B(self) -> ImmutableMatrix:
        """The matrix from the inputs to the discrete derivative of the state."""
        return self._rounded(self.args[1])

    @property
    def C(self) -> ImmutableMatrix:
        """The matrix from the state to the outputs."""
        return self._rounded(self.args[2])

    @property
    def D(self) -> ImmutableMatrix:
        """The matrix from the inputs straight to the outputs."""
        return self._rounded(self.args[3])

    def to_shift(self) -> tuple[ImmutableMatrix, ...]:
        """The four matrices of ``x(t + h) = A*x + B*u``, ``y = C*x + D*u``."""
        return tuple(self._rounded(matrix.applyfunc(tidy)) for matrix in self._shift_matrices)

    def to_control(self) -> Any:
        """A discrete python-control ``StateSpace`` with the same states."""
        self._require_numbers("to_control")
        np, control = import_extra("numpy", "control"), import_extra("control", "control")
        arrays = (np.reshape(_floats(matrix), matrix.shape) for matrix in self._shift_matrices)
        return control.ss(*arrays, float(self.h))

    def transfer_matrix(self, s: Symbol) -> ImmutableMatrix:
        """``C*(s - A)**-1*B + D``, a row for each output, with each function in lowest terms."""
        require_distinct_names(self, self._fresh(s))
        rows = self._paths(s, self.args[1].cols)
        return ImmutableMatrix([[self._shown(form.as_expr()) for form in row] for row in rows])

    def to_c(self, name: str, *, dtype: str = "double") -> str:
        """C99 in delta form, with these states: a struct ``NAME_state``, zero at rest, and ``NAME_step``.

        With one input and one output, ``NAME_step(&state, input)`` returns the output. Otherwise the call is
        ``NAME_step(&state, inputs, outputs)``, with two arrays. ``dtype`` is ``"float"`` or ``"double"``.
        """
        name, real = ccode.as_c_name(name), ccode.as_c_type(dtype)
        self._require_numbers("to_c")
        (a, b, c, d), h = self._matrices, exact(self.h)
        stage = Realization(*map(_floats, (a * h, b * h, c, d)))
        source = ccode.c_source(name, real, [stage], float(h))
        rounded = [rounding.doubles(map(real.rounded, row)) for row in stage.a]
        rounding.warn_if_moved(
            model_of(self._characteristic).poles,
            [characteristic_polynomial(rounded, *rounding.doubles([1]))],
            "use dtype='double', other states, or the to_c of a KTransferFunction",
            stacklevel=2,
        )
        return source

    def poles(self) -> list[Expr]:
        """The eigenvalues of A, repeated by multiplicity. They include the modes that cancel."""
        return [self._shown(root) for root in roots_of(self._characteristic, -1, self._digits)]

    def is_stable(self) -> bool | None:
        """Whether every pole has ``Abs(1 + s*h) < 1``; None if that depends on a symbol, or is undecided."""
        return stability_verdict(self._real._characteristic, approximate=bool(self._digits))

    def is_controllable(self) -> bool | None:
        """Whether the inputs can steer the state anywhere; None if that may depend on a symbol."""
        return self._real._dynamics.is_controllable(dual=False)

    def is_observable(self) -> bool | None:
        """Whether the outputs determine the state; None if that may depend on a symbol."""
        return self._real._dynamics.is_controllable(dual=True)

    def place(self, poles: Any) -> ImmutableMatrix:
        """The gain K for which ``u = -K*x`` gives these poles, in the s plane. All at ``-1/h`` is deadbeat.

        Poles may repeat. With several inputs K is one of many; a deadbeat one takes the fewest steps.
        """
        wanted, (order, inputs) = as_entries(poles, "the poles"), self.args[1].shape
        if len(wanted) != order:
            raise InputError(f"a system with {order} states needs {order} poles, not {len(wanted)}")
        require_distinct_names(self, *wanted)
        digits = self._digits_with(*wanted)
        system = self.evalf(digits) if digits and digits != self._digits else self
        dynamics = system._dynamics if all(p.is_number for p in wanted) else ExactDynamics(self._matrices)
        gains = (
            dynamics.gain(conjugate_pairs([exact(pole) for pole in wanted])) if order else zeros(inputs, 0)
        )
        return system._rounded(ImmutableMatrix(gains))

    def response(self, inputs: Any, x: Symbol, *, initial: Any = None, form: Any = None) -> ImmutableMatrix:
        """The column of outputs at x = 0, h, 2h, ..., for an expression in ``x`` at each input.

        ``initial`` is the state at x = 0, which by default is 0. ``inputs=0`` gives the free response.
        """
        check_form(form)
        signals, count = as_entries(inputs, "the inputs"), self.args[1].cols
        signals = signals * count if signals == [0] else signals
        if len(signals) != count:
            raise InputError(f"the system has {count} input{'s' * (count > 1)}, not {len(signals)}")
        system, s = self._started_at(initial), Dummy("s")
        require_distinct_names(system, *signals, system._fresh(x))
        digits = system._digits_with(*signals)
        signals = [*map(exact, signals), UnitPulse(x)]
        rows = [list(zip(row, signals, strict=False)) for row in system._paths(s, count)]
        return ImmutableMatrix([responses.total_response(row, x, form, digits) for row in rows])

    def simulate(self, samples: Any, *, initial: Any = None) -> Any:
        """The outputs as a NumPy array. It has a row for each row of ``samples``, which holds the inputs.

        ``initial`` is the state at the first sample. For one input, ``samples`` may be flat.
        """
        np, system, count = import_extra("numpy", "plot"), self._started_at(initial), self.args[1].cols
        system._require_numbers("simulate")
        signals = simulation.as_array(samples, "the samples")
        signals = signals[:, None] if signals.ndim == 1 and count == 1 else signals
        if signals.shape[1:] != (count,):
            raise InputError(
                f"the samples need a row for each step and {count} column{'s' * (count > 1)}, "
                f"one for each input, not the shape {signals.shape}"
            )
        columns = [*signals.T, np.arange(len(signals)) == 0]
        rows = system._paths(Dummy("s"), count)
        outputs = [sum(map(simulation.simulate, map(model_of, row), columns)) for row in rows]
        return np.column_stack(outputs)

    def _started_at(self, initial: Any) -> "KStateSpace":
        """The system with the initial state as a further column of B."""
        if initial is None:
            return self
        (a, b, c, d), state = self._matrices, as_entries(initial, "the initial state")
        if len(state) != a.rows:
            raise InputError(f"the initial state needs {a.rows} entries, not {len(state)}")
        if any(entry.has(I) for entry in state):
            raise InputError("the initial state must be real")
        b, d = b.row_join(Matrix(a.rows, 1, state)), d.row_join(zeros(d.rows, 1))
        return self.func(a, b, c, d, *self.args[4:])

    def _paths(self, s: Symbol, inputs: int) -> list[list[Quotient]]:
        """The transfer functions. One from the initial state is made to answer a unit pulse."""
        h = exact(self.h)
        return [
            [Quotient(f if j < inputs else f * (s + 1 / h), s, h) for j, f in enumerate(row)]
            for row in self._dynamics.transfer(s)
        ]

    @property
    def _matrices(self) -> list[ImmutableMatrix]:
        return list(self.args[:4])

    @property
    def _shift_matrices(self) -> list[ImmutableMatrix]:
        (a, b, c, d), h = self._matrices, exact(self.h)
        return [a * h + eye(a.rows), b * h, c, d]

    @cached_property
    def _dynamics(self) -> Any:
        h = exact(self.h)
        if self._digits and h.is_Rational and not self.free_symbols:
            return RoundedDynamics(self._matrices, h, self._digits)
        return ExactDynamics(self._matrices)

    @cached_property
    def _characteristic(self) -> Quotient:
        """One over the characteristic polynomial."""
        s = Dummy("s") if Symbol("s") in self.free_symbols else Symbol("s")
        return Quotient(1 / self._dynamics.characteristic(s), s, exact(self.h))

    @cached_property
    def _real(self) -> "KStateSpace":
        """The system with real parameters and a positive step."""
        real = real_symbols(self.free_symbols, self.h)
        return self.func(*(with_real_symbols(arg, real) for arg in self.args)) if real else self

    def _rounded(self, matrix: ImmutableMatrix) -> ImmutableMatrix:
        return matrix.applyfunc(lambda entry: inexact(entry, self._digits))

    def _eval_subs(self, old: Basic, new: Basic) -> "KStateSpace":
        if not self.has(old):
            return self
        matrices = (with_parameter(matrix, old, new) for matrix in self._matrices)
        return self.func(*matrices, self.h.subs(old, new), self._digits_with(new))

    def _sympystr(self, printer: Any) -> str:
        matrices = (printer._print(m.tolist()) for m in (self.A, self.B, self.C, self.D))
        return f"KStateSpace({', '.join(matrices)}, {printer._print(self.h)})"

    def _latex(self, printer: Any) -> str:
        a, b, c, d, h = map(printer._print, (self.A, self.B, self.C, self.D, self.h))
        return rf"\begin{{array}}{{rl}} D_{{{h}}}\, x &= {a} x + {b} u \\ y &= {c} x + {d} u \end{{array}}"

    def _pretty(self, printer: Any) -> prettyForm:
        matrices = printer._print(Tuple(self.A, self.B, self.C, self.D))
        return prettyForm(*matrices.right(",  step ", printer._print(self.h)))


def _floats(matrix: ImmutableMatrix) -> list[list[float]]:
    return [[float(entry) for entry in rationals(row, 20)] for row in matrix.tolist()]


def _as_matrices(A: Any, B: Any, C: Any, D: Any) -> list[ImmutableMatrix]:
    """The four matrices, with shapes that fit together."""
    a, b, c, d = (_as_matrix(*pair) for pair in zip((A, B, C, D), "ABCD", strict=True))
    if not a:
        a, b, c = zeros(0), zeros(0, d.cols), zeros(d.rows, 0)
    require_at_most(a.rows, MAX_ORDER, "the number of states")
    if b.rows != a.rows and _is_flat(B):
        b = b.T
    if d.shape == (1, 1) and d[0].is_zero:
        d = zeros(c.rows, b.cols)
    elif d.rows != c.rows and _is_flat(D):
        d = d.T
    order, (outputs, inputs) = a.rows, (c.rows, b.cols)
    shapes = (order, order), (order, inputs), (outputs, order), (outputs, inputs)
    for name, matrix, shape in zip("ABCD", (a, b, c, d), shapes, strict=True):
        if matrix.shape != shape:
            raise InputError(
                f"{name} must be {shape[0]} by {shape[1]} here, not {matrix.rows} by {matrix.cols}"
            )
    if not d:
        raise InputError("a system needs at least one input and one output")
    return [ImmutableMatrix(matrix) for matrix in (a, b, c, d)]


def _rows(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _is_flat(value: Any) -> bool:
    rows = _rows(value)
    return not (isinstance(rows, (list, tuple)) and all(hasattr(row, "__len__") for row in rows))


def _as_matrix(value: Any, name: str) -> Matrix:
    what = f"the entries of {name}"
    rows = [as_entries(row, what) for row in ([value] if _is_flat(value) else _rows(value))]
    if len({len(row) for row in rows}) > 1:
        raise InputError(f"the rows of {name} must be equally long")
    if any(entry.has(I) or entry.is_real is False for row in rows for entry in row):
        raise InputError(f"{what} must be real")
    return Matrix(rows)
