"""One parsed problem: the unknowns, the equations in shifts, and the conditions."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from sympy import (
    Add,
    Basic,
    Derivative,
    Dummy,
    Eq,
    Expr,
    Function,
    Indexed,
    Integer,
    Product,
    S,
    Sum,
    Tuple,
    sift,
    together,
)
from sympy.core.function import AppliedUndef, UndefinedFunction

from intervalcalc.algebra.binding import renamed_apart
from intervalcalc.algebra.building import subtracted
from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import (
    Form,
    as_step,
    check_form,
    require_distinct_names,
    require_modest_powers,
)
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.switches import KINDS
from intervalcalc.algebra.trees import find, nodes
from intervalcalc.algebra.values import Series, is_infinite, read_series
from intervalcalc.calculus.derivative import DiscreteDerivative
from intervalcalc.calculus.summation import FEW
from intervalcalc.calculus.sums import DiscreteIntegral, DiscreteSum
from intervalcalc.equations.restating import forwards, joined_rules
from intervalcalc.equations.statement import (
    argument_of,
    as_calls,
    find_unknowns,
    flattened,
    read_conditions,
    read_equations,
)
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.errors import MAX_ORDER, InputError, require_at_most
from intervalcalc.functions.base import IntervalFunction

TOTALS = (Sum, DiscreteSum, DiscreteIntegral)


class Condition(NamedTuple):
    """The sum of ``weights[sample] * sample`` is ``value``; a sample is an unknown at a point.

    In a boundary condition it may also be a limit such as y(oo), or a total.
    """

    weights: dict[Expr, Expr]
    value: Expr
    stated: Eq

    @classmethod
    def on(cls, sample: Expr, value: Expr) -> "Condition":
        return cls({sample: S.One}, value, equals(sample, value))


class Equation(NamedTuple):
    """``expr == 0``, in shifts. ``lowest`` is its least shift in steps, counting any that cancelled."""

    expr: Expr
    lowest: Expr
    stated: Eq


class Problem(NamedTuple):
    """Exact throughout, with each unknown an undefined function even if the user wrote ``y[n]``.

    The lattice starts at the lowest point of the conditions, or at 0. ``discrete`` says that the question
    held a discrete function or derivative, and ``digits`` is set if it held floats. ``solve`` solves the
    problems that a substitution derives from this one. ``boundary`` holds the conditions on limits and
    totals, which only `solve_boundary` sees. ``original`` holds the equations before any restating.
    A derived problem has as ``outer_names`` those of the functions in the problems that it came from.
    """

    unknowns: list[Expr]
    functions: list[UndefinedFunction]
    equations: list[Equation]
    conditions: list[Condition]
    lattice: Lattice
    form: Form | None
    discrete: bool
    digits: int | None
    solve: Callable[["Problem", Worksheet], list[Expr] | None] = lambda problem, sheet: None
    boundary: tuple[Condition, ...] = ()
    original: tuple[Eq, ...] = ()
    outer_names: frozenset[str] = frozenset()

    def samples_in(self, expr: Basic) -> set[Expr]:
        return {call for call in find(AppliedUndef, expr) if call.func in self.functions}

    def totals_in(self, expr: Basic) -> set[Expr]:
        """The outermost sums over an unknown that do not depend on the variable."""
        totals = {node for node in find(TOTALS, expr) if self.samples_in(node)}
        outermost = (
            node for node in totals if not any(other != node and other.has(node) for other in totals)
        )
        return {node for node in outermost if self.lattice.x not in node.free_symbols}

    def along_lattice(self, node: Expr) -> Series | None:
        """A sum or a product, if it runs over one range in steps of the lattice."""
        series = read_series(node)
        is_nested = isinstance(node, (Sum, Product)) and len(node.limits) > 1
        return series if series and series.step == self.lattice.h and not is_nested else None

    def shift_of(self, sample: Expr) -> Expr | None:
        """j for y(x + j*h); None for another kind of argument, as in y(x/2)."""
        x, h, (constant, rest) = self.lattice.x, self.lattice.h, sample.args[0].as_coeff_Add()
        if rest == x and h is S.One:
            return constant
        distance = constant if rest == x else sample.args[0] - x
        if distance.has(x):
            return None
        steps = distance / h
        return steps if steps.is_Atom else steps.cancel()

    def whole_shifts(self, samples: Iterable[Expr]) -> dict[Expr, int] | None:
        """The shift of each sample; None unless all are integers."""
        shifts = {sample: self.shift_of(sample) for sample in samples}
        whole = {sample: int(j) for sample, j in shifts.items() if j is not None and j.is_Integer}
        return whole if len(whole) == len(shifts) else None

    def as_stated(self) -> list[Eq]:
        return [e.stated for e in self.equations] + [c.stated for c in (*self.conditions, *self.boundary)]

    def symbol_names(self) -> set[str]:
        """Bound ones too, which would capture a new index, except those of the sums that solving removes."""
        exprs = (*self.as_stated(), self.lattice.h)
        binders = (node for node in nodes(*exprs) if hasattr(node, "bound_symbols"))
        bound = (s for node in binders if not self.samples_in(node) for s in node.bound_symbols)
        return {symbol.name for expr in exprs for symbol in expr.free_symbols} | {s.name for s in bound}

    def whole_lattice(self) -> tuple[Lattice, int]:
        """The lattice whose index is x/h wherever that is whole, and the index of the origin on it."""
        x, h, origin = self.lattice.x, self.lattice.h, self.lattice.origin
        start = int((origin / h).expand().as_coeff_Add()[0] // 1) if origin else 0
        return Lattice(x, h, (origin - start * h).expand()), start

    def may_switch_before_origin(self) -> bool:
        """Whether there is a switch, and it is open which condition comes first, as of y(a) and y(b)."""
        steps = (self.lattice.index(s.args[0]) for condition in self.conditions for s in condition.weights)
        return bool(
            self.lattice.origin.free_symbols
            and find(KINDS, *(e.expr for e in self.equations))
            and not all(map(_is_later, steps))
        )


def read_problem(
    equations: Any, unknowns: Any, h: Any, ics: Any, form: Any = None, *, with_boundary: bool = False
) -> Problem:
    """Check and normalise the arguments of `discrete_solve`. Limits and totals need ``with_boundary``."""
    check_form(form)
    if isinstance(unknowns, Mapping):
        raise InputError("the unknown is a dictionary; conditions go by keyword, as ics={...}")
    step = as_step(h)
    stated, given = read_equations(equations), read_conditions(ics)
    require_distinct_names(*stated, *given, step, *(u for u in flattened(unknowns) if isinstance(u, Expr)))
    named = find_unknowns(unknowns, stated, given, step)
    x = argument_of(named[0])
    as_step(step, x)
    digits = float_digits(*stated, *given, step)
    step = step if step.is_Rational else exact(step)
    functions = [u.func if isinstance(u, AppliedUndef) else Function(str(u.base)) for u in named]
    bases = {u.base: function for u, function in zip(named, functions, strict=True) if isinstance(u, Indexed)}

    def sides(eq: Eq) -> list[Expr]:
        return [as_calls(side if digits is None else exact(side), bases) for side in eq.args]

    def plain(eq: Eq) -> Expr:
        left, right = sides(eq)
        return left if right is S.Zero else subtracted(left, right)

    discrete = bool(find((DiscreteDerivative, IntervalFunction), *stated))
    problem = Problem(named, functions, [], [], Lattice(x, step), form, discrete, digits)
    conditions = [_value(sides(eq), eq, problem) or _condition(plain(eq), eq, problem) for eq in given]
    boundary, ordinary = sift(conditions, lambda c: any(map(is_limit_or_total, c.weights)), binary=True)
    if boundary and not with_boundary:
        raise InputError(
            f"the condition on {boundary[0].stated.lhs} gives no sample; discrete_solve takes it"
        )
    problem.conditions.extend(ordinary)
    # An equation may use a starting value by name, as y(n + 1) = y(n) + y(0) does.
    places = Tuple(step, *(s for c in ordinary for s in c.weights)).free_symbols
    stated = (
        [equals(*(renamed_apart(side, places) for side in eq.args)) for eq in stated] if places else stated
    )
    exprs = [plain(eq) for eq in stated]
    held = set(find((AppliedUndef, *TOTALS), *exprs))
    values = {
        s: c.value / w for c in conditions if len(c.weights) == 1 for s, w in c.weights.items() if s in held
    }
    restated = _restated(exprs, problem)
    for expr, eq in zip(map(plain, restated) if restated else exprs, restated or stated, strict=True):
        problem.equations.append(read_equation(expr.xreplace(values), eq, problem))
    return problem._replace(
        lattice=Lattice(x, step, lowest_point([s for c in conditions for s in c.weights], problem)),
        boundary=tuple(boundary),
        original=tuple(stated) if restated else (),
    )


def is_limit_or_total(sample: Expr) -> bool:
    return isinstance(sample, TOTALS) or sample.args[0] is S.Infinity or sample.args[0] is S.NegativeInfinity


def _restated(exprs: list[Expr], problem: Problem) -> list[Eq] | None:
    """One equation for each unknown, in an index that runs forwards; None if they are so already."""
    functions, x, h = problem.functions, problem.lattice.x, problem.lattice.h
    if (
        len(functions) == 1 < len(exprs)
        and h == 1
        and (joined := joined_rules(exprs, functions[0], x)) is not None
    ):
        return [joined]
    if len(set(functions)) != len(functions) or len(functions) != len(exprs):
        raise InputError(f"{len(exprs)} equation(s) need as many different unknowns, not {problem.unknowns}")
    turned = [forwards(expr, functions, x, h) for expr in exprs]
    return None if None in turned else [equals(expr, 0) for expr in turned]


def linear_parts(expr: Expr, samples: set[Expr]) -> dict[Expr, Expr] | None:
    """The coefficient of each sample, and of 1; None if ``expr`` is not linear in them."""
    if expr in samples:
        return {expr: S.One}
    if samples.isdisjoint(nodes(expr)):
        return {S.One: expr}
    if expr.is_Add:
        found: dict[Expr, list[Expr]] = {}
        for term in expr.args:
            parts = linear_parts(term, samples)
            if parts is None:
                return None
            for sample, coefficient in parts.items():
                found.setdefault(sample, []).append(coefficient)
        return {sample: terms[0] if len(terms) == 1 else Add(*terms) for sample, terms in found.items()}
    if expr.is_Mul:
        varying, *others = (factor for factor in expr.args if not samples.isdisjoint(nodes(factor)))
        parts = None if others else linear_parts(varying, samples)
        rest = [factor for factor in expr.args if factor is not varying]
        scale = rest[0] if len(rest) == 1 else expr.func(*rest)
        return parts and {sample: scale if part is S.One else scale * part for sample, part in parts.items()}
    return None


def cleared_parts(expr: Expr, samples: set[Expr]) -> dict[Expr, Expr] | None:
    """The `linear_parts` of ``expr``, or else of its numerator, as for y(n + 1)/y(n) - 2."""
    return linear_parts(expr, samples) or linear_parts(together(expr).as_numer_denom()[0], samples)


def isolated(expr: Expr, sample: Expr) -> tuple[Expr, Expr] | None:
    """The value of ``sample`` that makes ``expr`` 0, and what was divided by; None unless it is linear."""
    parts = cleared_parts(expr, {sample})
    return (-parts.get(S.One, S.Zero) / parts[sample], parts[sample]) if parts and sample in parts else None


def _in_shifts(expr: Expr, problem: Problem) -> tuple[Expr, set[Expr]]:
    """``expr`` with its discrete derivatives written out, and every sample met on the way."""
    met = set()

    def write_out(derivative: DiscreteDerivative) -> Expr:
        written = derivative._eval_expand_func()
        met.update(problem.samples_in(written))
        return written

    if any(problem.samples_in(derivative) for derivative in find(Derivative, expr)):
        if expr.has(DiscreteDerivative) or len({call.args for call in problem.samples_in(expr)}) > 1:
            raise InputError(f"{expr} mixes an ordinary derivative with steps; use discrete_diff throughout")
        parts = linear_parts(expr, problem.samples_in(expr) | expr.atoms(Derivative)) or {S.Zero: expr}
        is_plain = not any(part.has(problem.lattice.x) for key, part in parts.items() if key != 1)
        other = ", or dsolve" if is_plain and len(problem.functions) == 1 else ""
        raise InputError(f"{expr} holds an ordinary derivative of the unknown; use discrete_diff{other}")
    if find(DiscreteDerivative, expr):
        expr = expr.replace(lambda e: isinstance(e, DiscreteDerivative), write_out)
    samples = problem.samples_in(expr) | met
    nested = (call for call in samples if not all(part.is_Atom for part in call.args[0].args))
    tidied = {call: call.func(call.args[0].expand()) for call in nested}
    return expr.xreplace(tidied), {tidied.get(call, call) for call in samples}


def read_equation(expr: Expr, stated: Eq, problem: Problem) -> Equation:
    x, h = problem.lattice.x, problem.lattice.h
    require_modest_powers(expr, x)
    if is_infinite(expr):
        raise InputError(f"the equation {stated.lhs} = {stated.rhs} must be finite")
    expr, samples = _in_shifts(expr, problem)
    shifts = {sample: shift for sample in samples if (shift := problem.shift_of(sample)) is not None}
    if shifts and all(shift.is_Integer for shift in shifts.values()):
        whole = [shift.p for shift in shifts.values()]
        require_at_most(max(whole) - min(whole), MAX_ORDER, "the order of the equation")
        return Equation(expr, Integer(min(whole)), stated)
    unbound = expr.free_symbols | {x} | h.free_symbols
    shifts = {sample: shift for sample, shift in shifts.items() if sample.free_symbols <= unbound}
    first = next(iter(shifts), None)
    for sample, shift in shifts.items():
        if not (shift - shifts[first]).is_Integer:
            pair = " and ".join(sorted(map(str, (sample, first))))
            raise InputError(
                f"{pair} are not a whole number of steps of {h} apart; give the step as the argument h"
            )
    offsets = [int(shift - shifts[first]) for shift in shifts.values()] or [0]
    require_at_most(max(offsets) - min(offsets), MAX_ORDER, "the order of the equation")
    return Equation(expr, shifts[first] + min(offsets) if shifts else S.Zero, stated)


def _value(sides: list[Expr], stated: Eq, problem: Problem) -> Condition | None:
    """The usual condition, such as y(0) = 1 or y(2) = a, which needs no reading."""
    sample, value = sides
    is_constant = value.is_Rational or (value.is_Symbol and value != problem.lattice.x)
    if is_constant and sample.func in problem.functions and argument_of(sample).is_Rational:
        return Condition({sample: S.One}, value, stated)
    return None


def _condition(expr: Expr, stated: Eq, problem: Problem) -> Condition:
    expr = expr.xreplace({total: _written_out(total, problem) for total in problem.totals_in(expr)})
    names = {total: Dummy() for total in problem.totals_in(expr)}
    expr, samples = _in_shifts(expr.xreplace(names), problem)
    parts = linear_parts(expr, samples | set(names.values())) if samples or names else None
    if parts is None or set(parts) == {S.One}:
        raise InputError(
            f"the condition on {stated.lhs} must give a value of the unknown or of its discrete derivative, "
            f"as in {{{problem.unknowns[0].subs(problem.lattice.x, 0)}: 1}}"
        )
    if problem.lattice.x in expr.free_symbols:
        raise InputError(f"the condition {stated.lhs} = {stated.rhs} holds the variable {problem.lattice.x}")
    finite = [*parts.values(), *(s for s in samples if not is_limit_or_total(s))]
    if any(part.has(S.Infinity, S.NegativeInfinity, S.ComplexInfinity) for part in finite):
        raise InputError(f"the condition {stated.lhs} = {stated.rhs} must be finite")
    value = -parts.pop(S.One, S.Zero)
    totals = {name: total for total, name in names.items()}
    return Condition({totals.get(sample, sample): weight for sample, weight in parts.items()}, value, stated)


def read_total(node: Expr, problem: Problem) -> Series:
    if (total := problem.along_lattice(node)) is None:
        raise InputError(f"{node} must run over one range, in steps of {problem.lattice.h}")
    return total


def _written_out(node: Expr, problem: Problem) -> Expr:
    """A short total is an ordinary condition."""
    total = read_total(node, problem)
    return total.written_out() if total.length.is_Integer and 0 < total.length <= FEW else node


def lowest_point(samples: Iterable[Expr], problem: Problem) -> Expr:
    """Of the points whose order is known; a symbolic point such as N is taken to come late, and -N early."""
    points = set()
    for sample in samples:
        if isinstance(sample, TOTALS):
            _, term, k, lower, *_ = read_total(sample, problem)
            points |= {call.args[0].subs(k, lower) for call in problem.samples_in(term)}
        else:
            points.add(sample.args[0])
    points = {p for p in points if p.is_Rational or not p.has(S.Infinity, S.NegativeInfinity)}
    if not points:
        return S.Zero
    x, h = problem.lattice.x, problem.lattice.h
    if h is S.One and all(point.is_Integer for point in points):
        return min(points, key=int)
    first, *others = sorted(
        points, key=lambda p: (len(p.free_symbols - h.free_symbols), len(p.free_symbols), str(p))
    )
    for point in others:
        if _is_later(-Lattice(x, h, first).whole_index(point, "the point")):
            first = point
    return first.expand()


def _is_later(steps: Expr) -> bool:
    """Whether they are 0 or more, once each symbol that may be is large and positive."""
    if steps.is_nonnegative or steps.is_negative:
        return bool(steps.is_nonnegative)
    terms = Add.make_args(steps.as_coeff_Add()[1])
    positive = {s: Dummy(positive=True) for s in steps.free_symbols if s.is_positive is None}
    return all(term.xreplace(positive).is_positive for term in terms)
