"""A user's formula as a sequence on the integers, with its recurrence and its exact values."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from sympy import (
    Basic,
    Dummy,
    Eq,
    Expr,
    Product,
    S,
    Sum,
    Symbol,
    Tuple,
    binomial,
    expand,
    expand_func,
    ordered,
)

from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.inputs import require_distinct_names, require_modest_powers
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.terms import line
from intervalcalc.algebra.zero import is_zero
from intervalcalc.calculus.derivative import DiscreteDerivative
from intervalcalc.calculus.products import DiscreteProduct
from intervalcalc.calculus.sums import DiscreteIntegral, discrete_sum
from intervalcalc.calculus.unevaluated import RangeOperator
from intervalcalc.errors import InputError, NoClosedFormError, PoleError
from intervalcalc.holonomic.closure import Closure
from intervalcalc.holonomic.definition import Annihilator, SequenceDefinition
from intervalcalc.holonomic.guessing import guess_operator
from intervalcalc.holonomic.regions import UnknownTermError, new_index
from intervalcalc.holonomic.strip import Strip
from intervalcalc.holonomic.zeilberger import within_support
from intervalcalc.output.forms import to_ordinary

_MOST_TERMS_TO_SHRINK = 140


class Formula:
    """``f`` at the points of ``lattice`` from the index ``first`` on. Errors call it by its ``name``.

    Recurrences are derived for generic parameters, so those that were declared integers lose that for a time.
    """

    def __init__(self, f: Expr, lattice: Lattice, first: int = 0, name: str | None = None) -> None:
        self._name = name or f
        require_distinct_names(f, lattice.x, lattice.h)
        require_modest_powers(f, lattice.x)
        self.f, self.lattice, self.first, self.n = f, lattice, first, new_index(lattice.x)
        plain = in_sympy_sums(to_ordinary(exact(f)))
        whole = (s for s in plain.free_symbols - {lattice.x} - lattice.point(1).free_symbols if s.is_integer)
        generic = {symbol: Dummy(symbol.name) for symbol in whole}
        self._declared = {dummy: symbol for symbol, dummy in generic.items()}
        _require_continuity(plain, lattice.x, set(generic))
        sampled = plain.subs(lattice.x, lattice.point(self.n)).xreplace(generic)
        self._indices: dict[Symbol, Symbol] = {}
        with self._explaining():
            self.closure = Closure(_with_finite_ranges(sampled, self.n), self.n, first, discrete_sum)
        own = {k.name: k for total in f.atoms(Sum, Product, RangeOperator) for k in total.bound_symbols}
        indices = (whole.k for whole in self.closure.names.aggregates.values())
        self._indices = {k: own[k.name] for k in indices if k.name in own}

    def value(self, index: int) -> Expr:
        return self.closure.value(index).xreplace(self._declared)

    def defined_value(self, index: int) -> Expr:
        if (value := self.value(index)) is S.NaN:
            raise PoleError(f"{self._name} has no value at {self.lattice.x} = {self.lattice.point(index)}")
        return value

    def shown(self, expr: Basic) -> Basic:
        """In the user's symbols."""
        names = {s: Symbol(s.name) for s in expr.atoms(Dummy)} | self._declared | self._indices
        names[self.n] = self.lattice.index(self.lattice.x)
        if isinstance(expr, Eq):
            return Eq(*(side.xreplace(names) for side in expr.args), evaluate=False)
        return expr.xreplace(names)

    def annihilator(self) -> Annihilator:
        with self._explaining():
            operator, start = self.closure.annihilator()
        if self._declared:
            coefficients = [c.xreplace(self._declared) for c in operator.exprs()]
            operator = operator.from_exprs(coefficients, operator.n)
        return Annihilator(operator, start)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        x = self.lattice.x
        try:
            yield
        except UnknownTermError as error:
            raise NoClosedFormError(
                f"no recurrence in {x} with polynomial coefficients is known for {self.shown(error.part)}"
            ) from None
        except PoleError as error:
            if error.args:
                raise
            raise PoleError(f"{self._name} has no value at infinitely many {x}") from None

    def require_regular(self, found: Annihilator) -> None:
        """Refuse a recurrence that stops at an n which depends on an integer parameter."""
        later = found.start + Dummy(integer=True, nonnegative=True)
        for factor in found.operator.exprs()[-1].as_ordered_factors():
            whole = factor.free_symbols & set(self._declared.values())
            if whole and expand(factor.as_base_exp()[0].subs(found.operator.n, later)).is_zero is not False:
                shown, names = (
                    self.shown(factor.subs(found.operator.n, self.n)),
                    ", ".join(sorted(map(str, whole))),
                )
                raise NoClosedFormError(
                    f"the recurrence divides by {shown}, which may be 0 for whole {names}; "
                    "give a number, or a symbol that is not declared an integer"
                )

    def definition(self, call: Expr) -> SequenceDefinition:
        """The sequence, which starts after the last point at which the formula has no value."""
        found = self.annihilator()
        self.require_regular(found)
        undefined = [i for i in found.deciding(self.first) if self.value(i) is S.NaN]
        first = max(undefined, default=self.first - 1) + 1
        return smallest(SequenceDefinition.from_annihilator(found, self.value, first, call, self.lattice))

    def first_nonzero(self, indices: Iterable[int]) -> int | None:
        for index in indices:
            verdict = _is_zero(self.defined_value(index))
            if verdict is None:
                raise NoClosedFormError(
                    f"it could not be decided whether {self.value(index)}, "
                    f"the difference at {self.lattice.x} = {self.lattice.point(index)}, is 0"
                )
            if not verdict:
                return index
        return None

    def decide(self) -> tuple[Annihilator, int | None]:
        """The recurrence, and the first index at which the formula is not 0, or None if there is none."""
        found = self.annihilator()
        deciding = found.deciding(self.first)
        failure = self.first_nonzero(deciding)
        # What is 0 for generic parameters is 0 for all of them, by continuity.
        if failure is None and self._declared and not all(is_zero(self.closure.value(i)) for i in deciding):
            self.require_regular(found)
        return found, failure


def smallest(definition: SequenceDefinition) -> SequenceDefinition:
    """The same sequence by a smaller recurrence, if one is guessed from its terms and then proved."""
    operator, start = definition.operator, definition.start
    size = (operator.order + 1) * max(map(len, operator.coefficients))
    if operator.order < 2 or not operator.field.is_rational:
        return definition
    terms = definition.terms(min(size + operator.order + size // 4 + 8, _MOST_TERMS_TO_SHRINK))
    guess = guess_operator(terms, start, operator.n, operator.order - 1)
    if guess is None or (guess.order + 1) * max(map(len, guess.coefficients)) > size:
        return definition
    # The quotient annihilates what the guess leaves of the sequence, so a few values show that to be 0.
    _, quotient, remainder = operator.right_divide(guess)
    if remainder:
        return definition
    for i in Annihilator(quotient, start).deciding(start):
        if sum(guess.field.expr(c) * definition.term(i + j) for j, c in enumerate(guess.at(i))) != 0:
            return definition
    found = Annihilator(guess, start)
    return SequenceDefinition.from_annihilator(
        found, definition.term, start, definition.call, definition.lattice
    )


def in_sympy_sums(expr: Expr) -> Expr:
    """In shifts and in SymPy's own sums and products, which step by 1."""

    def plain(node: Expr) -> Expr:
        if isinstance(node, DiscreteDerivative):
            return expand_func(node)
        if not node.is_definite or node.skip_poles:
            raise InputError(f"{node} needs limits, and must not skip poles, to have a recurrence")
        (x, lower, upper), h, k = node.limits, node.step, new_index(node.variable)
        if lower.is_infinite:
            raise NoClosedFormError(f"no recurrence is known for {node}, which has no first term")
        term, last = (
            node.function.subs(x, lower + k * h),
            upper if upper.is_infinite else expand((upper - lower) / h),
        )
        if isinstance(node, DiscreteIntegral):
            return h * Sum(term, (k, 0, last - 1))
        return (Product if isinstance(node, DiscreteProduct) else Sum)(term, (k, 0, last))

    return expr.replace(lambda node: isinstance(node, (RangeOperator, DiscreteDerivative)), plain)


def _with_finite_ranges(expr: Expr, n: Symbol) -> Expr:
    """A series ends where its terms are proved to be 0. Any other is given its closed form, if it has one."""
    size = Dummy("n", integer=True, nonnegative=True)

    def finite(total: Sum) -> Expr:
        *inner, (bound, *limits) = total.limits
        k = new_index(bound)
        term = (Sum(total.function, *inner) if inner else total.function).subs(bound, k).subs(n, size)
        first, last = (limit.subs(n, size) for limit in limits)
        strip, start = within_support(term, Strip(k, size, first, last, Region([size]))) or (None, 0)
        if strip is not None and start == 0:
            return Sum(term, (k, strip.first, strip.last)).subs(size, n)
        return discrete_sum(term, (k, first, last)).subs(size, n)

    return expr.replace(
        lambda node: isinstance(node, Sum) and Tuple(*node.limits[-1]).has(S.Infinity, -S.Infinity), finite
    )


def _require_continuity(expr: Expr, x: Symbol, whole: set[Symbol]) -> None:
    """binomial(m - 3, m - 2) is 0 for a generic m, but 1 at m = 2, where its top is negative."""
    generic = expr.free_symbols - whole - {x}
    for call in jumping_binomials(expr, x):
        top, bottom = call.args
        slope, gap = line(expand(top - bottom), x) or (S.NaN, S.NaN)
        is_only_jumps = slope.is_Integer and gap.is_Integer and (slope, gap) < (0, 0)
        if is_only_jumps or (bottom.free_symbols & whole and not top.free_symbols & generic):
            raise NoClosedFormError(
                f"{call} jumps where {top} is a negative integer; "
                "write it with the parameter on top alone, or rule that out by an assumption"
            )


def jumping_binomials(expr: Expr, x: Symbol) -> list[Expr]:
    """Those with a parameter below, whose top may be a negative integer."""
    indices = {k for total in expr.atoms(Sum) for k, lower, _ in total.limits if lower.is_nonnegative}
    counts = {symbol: Dummy(integer=True, nonnegative=True) for symbol in {x} | indices}
    parameters = expr.free_symbols - {x}
    calls = (call for call in ordered(expr.atoms(binomial)) if call.args[1].free_symbols & parameters)
    tops = {call: expand(call.args[0].xreplace(counts)) for call in calls}
    return [call for call, top in tops.items() if not top.is_nonnegative and top.is_integer is not False]


def _is_zero(value: Expr) -> bool | None:
    """A value with a parameter that counts is itself a sequence, in that parameter."""
    verdict = is_zero(value)
    counts = sorted((s for s in value.free_symbols if s.is_integer and s.is_nonnegative), key=str)
    if verdict is not None or not counts or counts[0].is_even is not None or counts[0].is_prime is not None:
        return verdict
    try:
        return Formula(value, Lattice(counts[0]), int(bool(counts[0].is_positive))).decide()[1] is None
    except (NoClosedFormError, PoleError):
        return None
