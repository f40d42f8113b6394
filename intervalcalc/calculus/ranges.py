"""The user's limits and step as a span of integers, and an answer on that span in the user's terms."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

from sympy import (
    Basic,
    Dummy,
    Eq,
    Expr,
    Le,
    Mul,
    Piecewise,
    S,
    Symbol,
    Tuple,
    default_sort_key,
    piecewise_fold,
)

from intervalcalc.algebra.binding import renamed_apart
from intervalcalc.algebra.building import added, subtracted
from intervalcalc.algebra.evens import halves, with_evens_back
from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import (
    Form,
    as_expr,
    as_limits,
    as_step,
    require_distinct_names,
    require_modest_powers,
)
from intervalcalc.algebra.lattice import Lattice, expand_position
from intervalcalc.algebra.terms import is_undefined, line, multiplied_out
from intervalcalc.algebra.trees import find, mentions
from intervalcalc.calculus.degenerate import may_lose_a_part, with_degenerate_cases
from intervalcalc.calculus.exceptional import with_exceptional_sizes
from intervalcalc.errors import DivergenceError, InputError
from intervalcalc.functions import IntervalFunction
from intervalcalc.functions.lnd import Lnd
from intervalcalc.output.answer import final_form, on_lattice, write_answer
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.cases import counts_in
from intervalcalc.output.forms import to_discrete, to_ordinary
from intervalcalc.sequences.hypergeometric_term import GAMMA_LIKE
from intervalcalc.sequences.span import UNKNOWN, Source, Span, Summer


class Range(NamedTuple):
    """The term ``f`` for x from ``lower`` to ``upper`` in steps of ``h``, as the user gave it."""

    f: Expr
    x: Symbol
    lower: Expr
    upper: Expr
    h: Expr

    @classmethod
    def read(cls, f: Any, limits: Any, h: Any) -> "Range":
        f, (x, lower, upper) = as_expr(f, "the term"), as_limits(limits)
        if isinstance(h, (tuple, list)):
            raise InputError(f"the step is {h}; several ranges go in one list, innermost first")
        h = as_step(h, x)
        require_distinct_names(f, x, lower, upper, h)
        for limit in (lower, upper):
            if limit.has(S.ComplexInfinity):
                raise InputError(f"the limit {limit} has no direction; write oo or -oo")
        return cls(f, x, lower, upper, h)

    @property
    def is_discrete(self) -> bool:
        return self.f.has(IntervalFunction, Lnd)

    def on_integers(self, *, skip_poles: bool = False, with_upper: bool = True) -> tuple[Expr, Span]:
        """The term as a function of an index that steps by 1, and the span of that index."""
        f, x, lower, upper, h = map(exact, self)
        f = renamed_apart(f, Tuple(lower, upper, h).free_symbols)
        require_modest_powers(f, x)
        _require_direction(lower, upper, h)
        end = upper if with_upper else upper - h
        if lower.is_infinite:
            origin, h = (S.Zero, h) if upper.is_infinite else (end, -h)
        else:
            origin = lower
        first = expand_position(origin / h)
        if not first.is_Integer:
            first = S.Zero
        lattice = Lattice(x, h, multiplied_out(origin - first * h))
        last = S.Infinity
        if lower.is_infinite and upper.is_infinite:
            first = S.NegativeInfinity
        elif not (lower.is_infinite or upper.is_infinite):
            steps = Lattice(x, h, lower).whole_index(upper, "the upper limit")
            last = added(first if with_upper else first - 1, steps)
        source = Source(self.f, x, lattice.point(lattice.k), skip_poles)
        return expand_arguments(lattice.sample(f)), Span(lattice.k, first, last, source)

    def on_line(self) -> tuple[Expr, Span]:
        """As `on_integers`, for an antidifference: the index is x/h, and need not be whole."""
        f, h, k = exact(self.f), exact(self.h), Dummy("k")
        require_modest_powers(f, self.x)
        span = Span(k, S.NegativeInfinity, S.Infinity, Source(self.f, self.x, k * h))
        return expand_arguments(f.subs(self.x, k * h)), span

    def solved(
        self,
        sample: Callable[["Range"], tuple[Expr, Span]],
        solve: Summer,
        undone: Callable[[], Expr],
        form: Form | None = None,
    ) -> Expr:
        """The `answer` that ``solve`` gives for the term and span from ``sample``, with all its cases."""
        names = halves(*map(exact, self))
        doubled = Range(*(part.xreplace({node: 2 * half for node, half in names.items()}) for part in self))
        if names and doubled != self:
            found = with_evens_back(doubled.solved(sample, solve, lambda: UNKNOWN, form), names)
            return undone() if found is None else found.xreplace({UNKNOWN: undone()})
        term, span = sample(self)

        def written(f: Expr, part: Span) -> Expr | None:
            return self._written(solve(f, part), form)

        def complete(f: Expr, part: Span) -> Expr | None:
            if (value := written(f, part)) is None:
                return None
            return with_degenerate_cases(with_exceptional_sizes(value, f, part, written), f, part, complete)

        try:
            return self._given(complete(term, span), undone)
        except DivergenceError:
            if may_lose_a_part(term, span):
                return undone()
            raise

    def answer(self, value: Expr | None, undone: Callable[[], Expr], form: Form | None = None) -> Expr:
        """``value`` collected in the symbols of the limits, with ``undone()`` wherever it is not known."""
        return self._given(self._written(value, form), undone)

    def _written(self, value: Expr | None, form: Form | None) -> Expr | None:
        if value is None or value is UNKNOWN:
            return None
        if value.is_Rational:
            return value
        if value.is_Mul and value.args[0] in (
            S.Infinity,
            S.NegativeInfinity,
        ):  # it must not be multiplied out
            return value.args[0] * self._written(Mul(*value.args[1:]), form)
        h = exact(self.h)
        symbols = (self.lower.free_symbols | self.upper.free_symbols) - h.free_symbols
        variables = sorted(symbols, key=default_sort_key) if len(symbols) > 1 else list(symbols)
        in_lnd = form == "discrete" or (form is None and (self.is_discrete or h != 1))
        steps = Lattice(self.x, h, exact(self.lower)).index(exact(self.upper))
        counts = [n for n in counts_in(steps, h) if n != self.x]
        lines = [line(steps, n) or (S.NaN,) for n in variables if n not in counts]
        is_real = (
            len(variables) == 1
            and self.x not in variables
            and all(part.is_real for parts in lines for part in parts)
        )
        write = partial(
            write_answer, variables=variables, h=h if in_lnd else None, counts=counts, is_real=is_real
        )
        is_plain = len(variables) != 1 or not find(GAMMA_LIKE, value)
        value = write(value) if is_plain else on_lattice(write, value, self._lattice())
        if form == "ordinary":
            value = to_ordinary(value)
        elif form == "discrete":
            for variable in variables:
                value = to_discrete(value, variable, h)
        return value

    def _given(self, value: Expr | None, undone: Callable[[], Expr]) -> Expr:
        if value is None or value is UNKNOWN:
            return undone()
        if mentions(value, UNKNOWN):
            value = piecewise_fold(value)
            branches = value.args if isinstance(value, Piecewise) else [(value, S.true)]
            if all(part.has(UNKNOWN) or self._is_tiny(case) for part, case in branches):
                return undone()
            value = Piecewise(*((undone() if part.has(UNKNOWN) else part, case) for part, case in branches))
        return self.final(value)

    def final(self, value: Expr) -> Expr:
        """The `final_form` of an exact answer."""
        return final_form(value, self._lattice(), float_digits(*self), up_to_constant=self.upper == self.x)

    def _lattice(self) -> Lattice:
        """The one that a limit runs over as terms are added."""
        lower, upper, h = map(exact, self[2:])
        symbols = [
            sorted(limit.free_symbols - h.free_symbols, key=attrgetter("name")) for limit in (upper, lower)
        ]
        n = next(chain(*symbols), self.x)
        slope, intercept = line(subtracted(upper, lower), n) or (S.Zero, S.Zero)
        is_line = slope in (1, -1) and not is_undefined(intercept)
        return Lattice(n, slope * h, -slope * intercept) if is_line else Lattice(n)

    def _is_tiny(self, case: Basic) -> bool:
        """Whether the case is that of a term or two, which is not worth knowing by itself."""
        return isinstance(case, (Eq, Le)) and case.lhs in self.upper.free_symbols and case.rhs in (-1, 0, 1)


def _require_direction(lower: Expr, upper: Expr, h: Expr) -> None:
    if lower.is_infinite and lower == upper:
        raise InputError(f"both limits are {lower}")
    if h.is_positive and (lower is S.Infinity or upper is S.NegativeInfinity):
        raise InputError(
            f"steps of {h} do not lead from {lower} to {upper}; swap the limits, or take the step {-h}"
        )


def are_several(limits: Any) -> bool:
    lists = (tuple, list, Tuple)
    return isinstance(limits, lists) and any(isinstance(item, lists) for item in limits)
