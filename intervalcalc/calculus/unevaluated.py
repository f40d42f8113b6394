"""What the unevaluated sum, integral and product share: a bound variable, limits and a step."""

from functools import reduce
from typing import Any, ClassVar

from mpmath.libmp import prec_to_dps
from sympy import (
    Add,
    Basic,
    Dummy,
    Eq,
    Expr,
    Function,
    Heaviside,
    Indexed,
    KroneckerDelta,
    MatrixBase,
    Mul,
    Piecewise,
    Pow,
    Product,
    S,
    Sum,
    Symbol,
    Tuple,
    binomial,
    ceiling,
    floor,
    ordered,
)
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.printing.pretty.stringpict import prettyForm

from intervalcalc.algebra.binding import Binder, as_lambda_code, substitute_under
from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.inputs import as_variable
from intervalcalc.algebra.lattice import Lattice, expand_position
from intervalcalc.algebra.snapped import snap_jump
from intervalcalc.algebra.trees import find
from intervalcalc.algebra.values import Series
from intervalcalc.calculus.ranges import Range, are_several
from intervalcalc.errors import IntervalCalcError, TooLargeError
from intervalcalc.functions.base import pretty_scripts
from intervalcalc.numeric.loops import Backend
from intervalcalc.output.evaluable import make_evaluable
from intervalcalc.sequences.poles import find_poles
from intervalcalc.sequences.span import Span


class RangeOperator(Binder):
    """The arguments are the term, ``(x, a, b)`` or x alone, the step, and True if poles are skipped."""

    _ordinary: ClassVar[type] = Sum
    """SymPy's own operator of this kind, which knows how to print it."""

    _with_upper: ClassVar[bool] = True
    """Whether the upper limit has a term."""

    def __new__(cls, f: Any, limits: Any, h: Any = 1, skip_poles: Any = False) -> Any:
        flags = [S.true] if skip_poles else []
        if isinstance(f, MatrixBase):
            return f.applyfunc(lambda entry: cls(entry, limits, h, *flags))
        if are_several(limits):
            return reduce(lambda term, ends: cls(term, ends, h, *flags), limits, f)
        is_indefinite = cls._may_be_indefinite() and not isinstance(limits, (tuple, list, Tuple))
        f, x, lower, upper, h = Range.read(f, (as_variable(limits), 0, 0) if is_indefinite else limits, h)
        return super().__new__(cls, f, x if is_indefinite else Tuple(x, lower, upper), h, *flags)

    @classmethod
    def _may_be_indefinite(cls) -> bool:
        return False

    @property
    def limits(self) -> Tuple | Symbol:
        return self.args[1]

    @property
    def step(self) -> Expr:
        return self.args[2]

    @property
    def skip_poles(self) -> bool:
        return len(self.args) == 4

    @property
    def is_definite(self) -> bool:
        return isinstance(self.limits, Tuple)

    @property
    def variable(self) -> Symbol:
        return self.limits[0] if self.is_definite else self.limits

    @property
    def free_symbols(self) -> set[Basic]:
        outer = Tuple(*self.limits[1:]) if self.is_definite else self.variable
        return (self.function.free_symbols - {self.variable}) | outer.free_symbols | self.step.free_symbols

    @property
    def bound_symbols(self) -> list[Symbol]:
        return [self.variable] if self.is_definite else []

    @property
    def is_number(self) -> bool:
        """False, or SymPy would add up a series whenever it wonders about a sign."""
        return False

    def _eval_is_finite(self) -> bool | None:
        """False if a term divides by zero, or SymPy would make 0 times the operator 0."""
        if self.skip_poles or self.free_symbols:
            return None
        if not ((count := self._length()).is_Integer and count > 0):
            return None
        try:
            poles = find_poles(*self._on_integers())
        except IntervalCalcError:
            return None
        return False if poles.inside else None

    def _eval_as_series(self) -> Series | None:
        if not self.is_definite:
            return None
        (k, lower, upper), term, h = self.limits, self.function, self.step
        if not self._with_upper:
            term, upper = h * term, upper if upper.has(S.Infinity, S.NegativeInfinity) else upper - h
        return Series(Mul if self._ordinary is Product else Add, term, k, lower, upper, h, self.skip_poles)

    def _steps_whole(self) -> bool:
        if not (self.is_definite and self.step.is_integer):
            return False
        return bool(next((end for end in self.limits[1:] if not end.is_infinite), S.Zero).is_integer)

    def _eval_subs(self, old: Basic, new: Basic) -> Expr:
        f, x = self.function, self.variable
        tops = (call.args[0]._subs(old, new) for call in find(binomial, f) if call.args[1].has(x))
        if self._steps_whole() and not x.is_integer and any(t.is_integer and t.is_negative for t in tops):
            # SymPy makes binomial(-2, k) infinite unless k is known to be whole.
            x = Dummy(x.name, integer=True)
            f = f.subs(self.variable, x)
        divisors = [p.base for p in find(Pow, f) if self.skip_poles and p.exp.is_negative and p.base.has(old)]
        (f, *divisors), x = substitute_under(Tuple(f, *divisors), x, old, new)
        (lower, upper), h = (end._subs(old, new) for end in self.limits[1:]), self.step._subs(old, new)

        def of(term: Expr) -> Any:
            return self.func(term, (x, lower, upper), h, *self.args[3:])

        if f.has(S.NaN, S.ComplexInfinity) and not f.has(Piecewise):
            return S(int(self._ordinary is Product)) if self.skip_poles or of(S.One)._length() == 0 else S.NaN
        return of(_with_cancelled_poles_skipped(f, divisors, x))

    def _term(self, hints: dict[str, Any]) -> Expr:
        """Inner operators are left to the outer one, which may rather add up its few terms first."""

        kinds = (RangeOperator,) if self._ordinary is Product else (RangeOperator, Sum, Product)

        def done(part: Basic) -> Basic:
            if not part.has(*kinds):
                return part.doit(**hints)
            return part if isinstance(part, kinds) else part.func(*map(done, part.args))

        return done(self.function) if hints.get("deep", True) else self.function

    def _eval_evalf(self, prec: int) -> Expr | None:
        if self.free_symbols or self.has(AppliedUndef):
            return None
        rational = exact(self)
        try:
            closed = rational.doit()
        except TooLargeError:
            closed = rational
        if not closed.has(RangeOperator):
            return closed.evalf(prec_to_dps(prec) + 3, maxn=4 * prec + 1000)
        return rational._digits(Range.read(*rational.args[:3]), prec)

    def _digits(self, problem: Range, prec: int) -> Expr:
        """The value to ``prec`` bits, for a problem with no closed form."""
        raise NotImplementedError

    def _code(self, printer: Any, backend: Backend) -> str:
        if not self.is_definite:
            return printer._print_not_supported(self)
        if self.skip_poles or self.limits.has(S.Infinity, S.NegativeInfinity):
            return super()._code(printer, backend)
        f, (x, lower, upper), h = map(exact, self.args)
        k, count = Dummy("k", integer=True), Dummy("count", integer=True)
        steps = self._length()
        term = f.subs(x, lower + k * h)
        # Written in the count, a variable of the upper limit is on the lattice whatever its rounding.
        for end in ordered(upper.free_symbols & term.free_symbols - Tuple(lower, h).free_symbols):
            if steps.is_polynomial(end) and (slope := steps.diff(end)) != 0 and not (slope * h).free_symbols:
                term = term.subs(end, (count - steps.subs(end, 0)) / slope)
                break
        function, parameters = as_lambda_code(
            printer, _for_floats(term if self._with_upper else h * term), [k, count], make_evaluable
        )
        name = printer._module_format("intervalcalc.numeric.loops.accumulate")
        head = (
            f"{backend!r}, {self._ordinary is Product}, {printer._print(make_evaluable(steps, Lattice(k)))}"
        )
        return f"{name}({head}, {function}, {parameters}, is_running={not term.has(count)})"

    def _shown(self) -> Expr:
        # The term is masked, since SymPy's constructors fold a Piecewise and merge nested limits.
        ordinary = self._ordinary(Dummy(), self.limits)
        return Expr.__new__(self._ordinary, self.function, *ordinary.args[1:])

    def _sympystr(self, printer: Any) -> str:
        parts = [printer._print(arg) for arg in self.args[: 2 if self.step == 1 else 3]]
        return f"{type(self).__name__}({', '.join(parts)}{', skip_poles=True' * self.skip_poles})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = printer._print(self._shown())
        if self.step != 1:
            text = rf"{{}}_{{{printer._print(self.step)}}}\!{text}"
        if exp is None and printer._print_level == 1:
            return text
        return rf"\left({text}\right)" + ("" if exp is None else f"^{{{exp}}}")

    def _pretty(self, printer: Any) -> prettyForm:
        form = printer._print(self._shown())
        if self.step == 1:
            return form if printer._print_level == 1 else prettyForm(*form.parens())
        return pretty_scripts(prettyForm(*form.parens()), printer._print(self.step))

    def _on_integers(self) -> tuple[Expr, Span]:
        return Range.read(*self.args[:3]).on_integers(with_upper=self._with_upper)

    def _length(self) -> Expr:
        """The number of terms."""
        _, lower, upper = self.limits
        return expand_position(exact((upper - lower) / self.step)) + int(self._with_upper)


def with_operators_done(expr: Expr) -> Expr:
    """``expr`` with its own sums, integrals and products worked out."""
    if isinstance(expr, RangeOperator):
        return expr.doit()
    return expr.func(*map(with_operators_done, expr.args)) if expr.has(RangeOperator) else expr


def _for_floats(term: Expr) -> Expr:
    """``term`` with each switch and exponent in whole multiples of the index, safe from rounding."""

    def cleared(difference: Expr) -> Expr:
        return expand_position(difference).as_content_primitive()[1]

    def rewritten(node: Expr) -> Expr:
        first, *rest = node.args
        if isinstance(node, Indexed):
            return first[tuple(map(Function("int"), rest))]
        if isinstance(node, (floor, ceiling)):
            return snap_jump(node)
        if isinstance(node, Heaviside):
            return Heaviside(cleared(first), *rest)
        if isinstance(node, (KroneckerDelta, Relational)):
            return node.func(cleared(first - rest[0]), 0)
        return first ** expand_position(*rest)

    return term.replace(
        lambda node: isinstance(node, (Heaviside, Indexed, KroneckerDelta, Pow, Relational, floor, ceiling)),
        rewritten,
    )


def _with_cancelled_poles_skipped(f: Expr, divisors: list[Expr], x: Symbol) -> Expr:
    """``f``, but 0 at the zeros of those ``divisors`` that a substitution has cancelled from it."""
    kept = {power.base for power in find(Pow, f) if power.exp.is_negative}
    lost = [d for d in divisors if any(u.has(x) and u.as_base_exp()[0] not in kept for u in Mul.make_args(d))]
    return Piecewise(*((0, Eq(d, 0)) for d in lost), (f, True)) if lost else f
