"""Sums and discrete integrals: the public functions and their unevaluated classes."""

from functools import partial, reduce
from typing import Any

from sympy import (
    Add,
    Basic,
    Eq,
    Expr,
    Integral,
    MatrixBase,
    Piecewise,
    Product,
    S,
    Subs,
    Sum,
    Symbol,
    Tuple,
    expand,
)

from intervalcalc.algebra.building import multiplied
from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.inputs import Form, as_variable, check_form
from intervalcalc.algebra.terms import split_by
from intervalcalc.algebra.trees import find
from intervalcalc.calculus.degenerate import with_degenerate_cases
from intervalcalc.calculus.derivative import DiscreteDerivative
from intervalcalc.calculus.digits import evaluated
from intervalcalc.calculus.inner import outermost, with_inner_done
from intervalcalc.calculus.nested import exchanged
from intervalcalc.calculus.products import DiscreteProduct
from intervalcalc.calculus.ranges import Range
from intervalcalc.calculus.summation import (
    any_sum,
    generic_row,
    indefinite_sum,
    sum_for_counts,
    sum_recentred,
    where_logs_split,
)
from intervalcalc.calculus.unevaluated import RangeOperator, with_operators_done
from intervalcalc.holonomic.term import with_closed_forms
from intervalcalc.sequences.span import UNKNOWN, Span


class _Additive(RangeOperator):
    def _eval_derivative(self, symbol: Symbol) -> Expr | None:
        moving = Tuple(self.step, *(self.limits[1:] if self.is_definite else ()))
        if symbol in moving.free_symbols:
            return None
        return self.func(self.function.diff(symbol), *self.args[1:])

    def _eval_discrete_diff(self, x: Symbol, h: Expr) -> Expr | None:
        """The fundamental theorem, where x moves nothing but the upper limit, and that by one step."""
        if not self.is_definite:
            return self.function if (self.variable, self.step) == (x, h) else None
        t, lower, upper = self.limits
        is_fixed = x not in (self.function.free_symbols - {t}) | lower.free_symbols | self.step.free_symbols
        if self.skip_poles or not is_fixed or expand(upper.subs(x, x + h) - upper - self.step) != 0:
            return None
        if isinstance(self, DiscreteSum):
            return self.function.subs(t, upper + self.step) / h
        return self.function.subs(t, upper) * self.step / h

    def _eval_difference_delta(self, x: Symbol, step: Expr) -> Expr | None:
        slope = self._eval_discrete_diff(x, step)
        return None if slope is None else step * slope


class DiscreteSum(_Additive):
    """The unevaluated sum ``f(a) + f(a + h) + ... + f(b)``, with the arguments of `discrete_sum`.

    ``.doit()`` looks for a closed form. ``.evalf(n)`` gives n correct digits, or raises.

    Examples
    --------
    >>> from sympy import log, oo
    >>> from sympy.abc import k, n
    >>> from intervalcalc import DiscreteSum
    >>> DiscreteSum(k, (k, 0, n), 2).doit()
    n*(n + 2)/4
    >>> DiscreteSum(1/(k**2*log(k)), (k, 2, oo)).evalf(20)
    0.60552178888260044770
    """

    def doit(self, **hints: Any) -> Expr:
        return discrete_sum(self._term(hints), self.limits, self.step, skip_poles=self.skip_poles)

    def _digits(self, problem: Range, prec: int) -> Expr:
        return evaluated(*_on_integers(problem, skip_poles=self.skip_poles), prec)


class DiscreteIntegral(_Additive):
    """The unevaluated integral ``h*(f(a) + ... + f(b - h))``, with the arguments of `discrete_integrate`.

    ``.doit()`` looks for a closed form. ``.evalf(n)`` gives n correct digits, or raises.

    Examples
    --------
    >>> from sympy.abc import h, x
    >>> from intervalcalc import DiscreteIntegral
    >>> DiscreteIntegral(x, (x, 0, 1), h).doit()
    1/2 - h/2
    """

    _ordinary = Integral
    _with_upper = False

    @classmethod
    def _may_be_indefinite(cls) -> bool:
        return True

    def doit(self, **hints: Any) -> Expr:
        return discrete_integrate(self._term(hints), self.limits, self.step, skip_poles=self.skip_poles)

    def _digits(self, problem: Range, prec: int) -> Expr:
        term, span = _on_integers(problem, skip_poles=self.skip_poles, with_upper=False)
        return evaluated(problem.h * term, span, prec)

    def _eval_subs(self, old: Basic, new: Basic) -> Expr:
        if self.is_definite:
            return super()._eval_subs(old, new)
        x = self.variable
        if old != x:
            return self.func(self.function._subs(old, new), x, self.step._subs(old, new))
        if x in (new - x).free_symbols and not (new.is_Symbol and new not in self.free_symbols):
            return Subs(self, x, new)
        return self.func(self.function._subs(x, new), new if new.is_Symbol else x, self.step)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        head, _, tail = super()._latex(printer, exp).rpartition(r"\, d")
        return rf"{head}\, \Delta {tail}"


def discrete_sum(
    f: Any, limits: Any, h: Any = 1, *, skip_poles: bool = False, form: Form | None = None
) -> Expr:
    """The sum ``f(a) + f(a + h) + ... + f(b)`` over ``limits = (x, a, b)``.

    The step may be symbolic, negative or complex, and an infinite limit means "keep stepping". A term that
    divides by zero is a ``PoleError``, unless ``skip_poles`` leaves it out. A sum with no closed form comes
    back as a ``DiscreteSum``. Several ranges go in a list, innermost first. A matrix is summed by entries.

    Examples
    --------
    >>> from sympy.abc import h, k, n, x
    >>> from intervalcalc import discrete_sum
    >>> discrete_sum(k**2, (k, 1, n))
    n*(n + 1)*(2*n + 1)/6
    >>> discrete_sum(x, (x, 0, n*h), h)
    h*n*(n + 1)/2
    >>> discrete_sum(k*x, [(x, 1, k), (k, 1, n)])
    n*(n + 1)*(n + 2)*(3*n + 1)/24
    """
    check_form(form)
    if isinstance(f, MatrixBase):
        return f.applyfunc(partial(discrete_sum, limits=limits, h=h, skip_poles=skip_poles, form=form))
    f, limits = outermost(DiscreteSum, f, limits, h, skip_poles)
    sample = partial(_on_integers, skip_poles=skip_poles)
    return Range.read(f, limits, h).solved(
        sample, _total, lambda: DiscreteSum(f, limits, h, skip_poles), form
    )


def discrete_integrate(
    f: Any, limits: Any, h: Any = 1, *, skip_poles: bool = False, form: Form | None = None
) -> Expr:
    """The inverse of `discrete_diff`; over ``(x, a, b)``, the sum ``h*(f(a) + ... + f(b - h))``.

    With x alone for ``limits`` the result is an antiderivative, without a constant. Limits, steps and poles
    are as for `discrete_sum`. An integral with no closed form comes back as a ``DiscreteIntegral``.

    Examples
    --------
    >>> from sympy.abc import a, h, x
    >>> from intervalcalc import DiscreteCos, discrete_integrate
    >>> discrete_integrate(DiscreteCos(a, h, x), x, h)
    DiscreteSin(a, h, x)/a
    >>> discrete_integrate(1/x, x, h)
    Lnd(1, h, x)
    >>> discrete_integrate(x, (x, 0, a), h)
    a*(a - h)/2
    """
    check_form(form)

    if isinstance(f, MatrixBase):
        return f.applyfunc(partial(discrete_integrate, limits=limits, h=h, skip_poles=skip_poles, form=form))
    f, limits = outermost(DiscreteIntegral, f, limits, h, skip_poles)

    def undone() -> Expr:
        return DiscreteIntegral(f, limits, h, skip_poles)

    if isinstance(limits, (tuple, list, Tuple)):
        problem = Range.read(f, limits, h)
        sample = partial(_on_integers, skip_poles=skip_poles, with_upper=False)
        return problem.solved(sample, partial(_total, scale=exact(problem.h)), undone, form)
    problem = Range.read(f, (as_variable(limits), 0, limits), h)
    if form is None and (found := _from_table(problem)) is not None:
        return problem.final(found)
    term, span = _in_own_terms(problem, with_upper=False).on_line()
    total, step = indefinite_sum(term, span), exact(problem.h)
    if total is not None:
        total = with_degenerate_cases(total, term, span, indefinite_sum)
        total = Piecewise((total, where_logs_split(term, span.k)), (UNKNOWN, True))
    return problem.answer(
        None if total is None else step * total.subs(span.k, problem.x / step), undone, form
    )


def _total(term: Expr, span: Span, scale: Expr = S.One) -> Expr | None:
    if term in (S.Infinity, S.NegativeInfinity) and not span.count.is_negative:  # an inner series
        return Piecewise((S.Zero, Eq(span.count, 0)), (scale * term, True))
    methods = (_outer_first,) if find(DiscreteSum, term) else (_of_sequences, sum_recentred, sum_for_counts)
    for method in (any_sum, *methods):
        if (total := method(term, span)) is not None:
            inner = find(RangeOperator, total)
            may_be_numeric = span.count.is_Integer or any(
                isinstance(node, DiscreteProduct) or not node.limits.free_symbols - {node.variable}
                for node in inner
            )
            total = with_operators_done(total) if may_be_numeric else total
            return None if inner and total is S.NaN else multiplied(scale, total)  # rows of oo and of -oo
    return None


def _of_sequences(term: Expr, span: Span) -> Expr | None:
    closed = with_closed_forms(term, span)
    return None if closed == term else any_sum(closed, span)


def _outer_first(term: Expr, span: Span) -> Expr | None:
    """For terms that are each at most linear in an inner sum with no closed form."""
    totals = []
    for kernel, weight in split_by(term, lambda part: not part.has(DiscreteSum)).items():
        if kernel == 1:
            totals.append(any_sum(weight, span))
        elif isinstance(kernel, DiscreteSum) and not kernel.skip_poles:
            totals.append(exchanged(weight, *kernel._on_integers(), span, any_sum))
        else:
            return None
    return None if None in totals else Add(*totals)


def _in_own_terms(problem: Range, *, skip_poles: bool = False, with_upper: bool = True) -> Range:
    """The problem with its inner sums worked out, and its discrete derivatives written in shifts."""
    if not find((Sum, Product, RangeOperator, DiscreteDerivative), problem.f):
        return problem
    f = problem.f.replace(lambda node: isinstance(node, (Sum, Product)), _own_operator)
    f = with_inner_done(problem._replace(f=f), skip_poles=skip_poles, with_upper=with_upper)
    f = f.replace(lambda node: isinstance(node, DiscreteDerivative), lambda node: node._eval_expand_func())
    return problem._replace(f=f)


def _on_integers(problem: Range, **options: bool) -> tuple[Expr, Span]:
    return _in_own_terms(problem, **options).on_integers(**options)


def _from_table(problem: Range) -> Expr | None:
    """The paper's own forms, for terms that are rows. With step 1 and no discrete function, SymPy's are."""
    f, x, h = exact(problem.f), problem.x, exact(problem.h)
    if not problem.is_discrete and (h == 1 or f.is_polynomial(x)):
        return None
    rows = {term: row for term in Add.make_args(f) if (row := generic_row(term, x, h)) is not None}
    if not rows:
        return None
    rest = f - Add(*rows)
    others = discrete_integrate(rest, x, h) if rest != 0 else S.Zero
    return None if others.has(DiscreteIntegral) else Add(*rows.values(), others)


def _own_operator(operator: Sum | Product) -> Expr:
    return reduce(
        DiscreteSum if isinstance(operator, Sum) else DiscreteProduct, operator.limits, operator.function
    )
