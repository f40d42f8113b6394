"""From a formula for large sizes and generic parameters, to one for every integer that a sum may be given.

Each point at which the formula is in doubt gets its exact value, and a half line of them is left undone.
"""

from collections.abc import Callable, Iterator
from math import inf

from sympy import (
    Add,
    And,
    Basic,
    Dummy,
    Eq,
    Expr,
    Le,
    Max,
    Mod,
    Piecewise,
    S,
    Symbol,
    binomial,
    default_sort_key,
    expand_func,
    floor,
    ordered,
)
from sympy.core.relational import Relational
from sympy.functions.special.polynomials import OrthogonalPolynomial

from intervalcalc.algebra.building import branched, rebuilt
from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.terms import is_undefined, line, multiplied_out
from intervalcalc.algebra.trees import find
from intervalcalc.algebra.values import exact_value
from intervalcalc.algebra.zero import vanishes
from intervalcalc.errors import PoleError
from intervalcalc.holonomic.boundary import Eventually
from intervalcalc.holonomic.frame import MOST_EXCEPTIONS, Case, Frame
from intervalcalc.holonomic.strip import Strip
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.constants import with_lerch_named
from intervalcalc.output.zeta_functions import in_classical_functions
from intervalcalc.sequences.hazards import Hazard, hazards, reflected
from intervalcalc.sequences.hypergeometric_term import with_zeros_seen
from intervalcalc.sequences.span import UNKNOWN
from intervalcalc.sequences.support import vanishes_on, without_overdrawn

Method = Callable[[Expr, Strip], Eventually | None]
"""Sums a term over a strip, for large sizes and generic parameters."""


def solved(frame: Frame, method: Method) -> Expr | None:
    """The sum with all its cases, by a method that is applied to the frame's strip."""
    problem = frame.problem
    # Anything can be proved of no sizes at all.
    is_void = is_undefined(frame.term) or frame.strip.sizes.is_empty
    found = None if is_void else method(frame.term, frame.strip)
    if found is None or is_undefined(found.formula):
        return None
    formula, doubts = frame.written(found)
    # SymPy works out every branch, and refuses a polynomial of negative degree.
    calls = [call for call in formula.atoms(OrthogonalPolynomial) if not problem.short.proves(call.args[0])]
    formula = formula.xreplace({call: call.func(Max(call.args[0], 0), *call.args[1:]) for call in calls})
    doubts += [Hazard(call.args[0] + 1) for call in calls]
    cases = list(dict.fromkeys(case for doubt in doubts for case in frame.cases(doubt)))
    branches = [branch for case in cases if (branch := _branch(frame, case, formula)) is not None]
    spelled = (_branch(frame, case, formula) for case in _negative_tops(frame, formula) if case not in cases)
    branches += dict.fromkeys(branch for branch in spelled if branch and not branch[0].has(UNKNOWN))
    branches = [*_empty_branch(frame, [*branches, (formula, S.true)]), *branches]
    back, last = problem.back, (_restored(formula, problem.back), True)
    return branched(
        *((_restored(value, back), _isolated(case.xreplace(back))) for value, case in branches), last
    )


def _restored(expr: Expr, back: dict[Basic, Expr]) -> Expr:
    """In the user's symbols. SymPy takes ``binomial(-1, n)`` for a pole unless n is declared whole."""
    calls = (call for call in find(binomial, expr) if call.args[0].is_negative and call.args[1].is_integer)
    return rebuilt(expr.xreplace({u: reflected(u) for u in calls if u.args[1].has(*back)}), back)


def _negative_tops(frame: Frame, formula: Expr) -> Iterator[Case]:
    """The counts that would leave such a pole as ``binomial(-1, n)``, if `subs` sets n last."""
    back = frame.problem.back
    for top, bottom in (call.args for call in ordered(formula.atoms(binomial))):
        if top.xreplace(back).is_integer and not bottom.xreplace(back).is_integer:
            yield from (case for case in frame.cases(Hazard(top + 1)) if case.is_point)


def _isolated(case: Basic) -> Basic:
    """A relation with its number on the right."""

    def moved(relation: Relational) -> Basic:
        constant, rest = multiplied_out(relation.lhs - relation.rhs).as_coeff_Add()
        content, rest = rest.as_content_primitive()
        relation = relation.func(rest, -constant / content)
        return relation.reversedsign if rest.could_extract_minus_sign() else relation

    return case.replace(lambda node: isinstance(node, Relational), moved)


def _branch(frame: Frame, case: Case, formula: Expr) -> tuple[Expr, Basic] | None:
    """The value in this case and its condition; None if the formula serves, or the sum has a pole."""
    problem, form = frame.problem, case.form
    if not case.is_point:
        return _on_half_line(frame, form), And(
            Le(form, 0), S.true if form.is_integer else Eq(Mod(form, 1), 0)
        )
    point = _point(form, frame.size)
    if point is None:
        return UNKNOWN, Eq(form, 0)
    span = problem.span.between(frame.first, frame.last)
    if not multiplied_out(span.count.xreplace(point)).is_Integer:
        span = problem.span
    term, first, last = (u.xreplace(point) for u in (problem.f, span.first, span.last))
    region = Region(fact.xreplace(point) for fact in frame.domain.facts)
    if is_undefined(term):
        return None
    try:
        value = problem.summer(expand_arguments(term), span.between(*map(multiplied_out, (first, last))))
    except PoleError:
        return None
    has_value = not is_undefined(exact_value(formula.xreplace(problem.back), point))
    if value is not None and (
        is_undefined(value) or (has_value and _agree(frame, exact_value(formula, point), value, region))
    ):
        return None
    return UNKNOWN if value is None else with_zeros_seen(value, region.proves), Eq(form, 0)


def _on_half_line(frame: Frame, form: Expr) -> Expr:
    """The sum where ``form`` is at most 0, if that settles the sign of a parameter that had none."""
    (symbol, *others), depth = form.free_symbols, Dummy(integer=True, nonnegative=True)
    span, point = frame.problem.span, _point(form + depth, symbol)
    has_sign = symbol.is_nonnegative or symbol.is_nonpositive or span.count.has(symbol)
    if others or has_sign or not symbol.is_integer or point is None or symbol not in point:
        return UNKNOWN
    term, first, last = (
        expand_arguments(u.xreplace(point)) for u in (frame.problem.f, span.first, span.last)
    )
    try:
        value = frame.problem.summer(term, span.between(first, last))
    except PoleError:
        return UNKNOWN
    return UNKNOWN if value is None else value.xreplace({depth: -form})


def _empty_branch(frame: Frame, others: list[tuple[Expr, Basic]]) -> list[tuple[Expr, Basic]]:
    """The case of a range without terms, unless all the other cases are 0 there."""
    count = multiplied_out(frame.last - frame.first + 1)
    regions = [frame.problem.short.where(-count)]
    if frame.is_moved:
        regions.append(frame.problem.short.where(-frame.problem.span.count))
    branches = []
    for region, u in zip(regions, (count, frame.problem.span.count), strict=False):
        if region.is_empty:
            continue
        symbol = min(u.free_symbols, key=default_sort_key, default=S.Zero)
        is_single = region.minimum(symbol) == region.maximum(symbol)
        u = symbol - int(region.maximum(symbol)) if is_single and u.free_symbols == {symbol} else u
        point = _point(u, frame.size) if region.proves(u) else None
        values = [v for v, case in others if not v.has(UNKNOWN) and region.decide(case) is not False]
        if point is not None:
            region = Region(fact.xreplace(point) for fact in region.facts)
            values = [exact_value(value, point) for value in values]
        is_zero = all(_agree(frame, value, S.Zero, region) for value in values)
        branches += [] if is_zero else [(S.Zero, Eq(u, 0) if point else u <= 0)]
    return branches


def _agree(frame: Frame, formula: Expr, value: Expr, region: Region) -> bool:
    """Whether the two are shown to be equal all over the region."""
    formula, value = (
        _expand_binomials(with_lerch_named(in_classical_functions(expand_arguments(u))))
        for u in (formula, value)
    )
    if is_undefined(formula) or value.has(UNKNOWN):
        return False
    difference = formula - value
    ranks = {s: frame.ranks.get(frame.generic.get(s), 1) for s in difference.free_symbols if s.is_integer}
    if not all(hazard.within(region).is_empty for hazard in hazards(formula, ranks) + hazards(value, ranks)):
        return False
    terms = Add.make_args(without_overdrawn(difference))
    return vanishes(Add(*(term for term in terms if not vanishes_on(term, region))))


def _expand_binomials(expr: Expr) -> Expr:
    """Binomials with a number below as the polynomials that they are."""
    return expr.replace(
        lambda node: (
            isinstance(node, binomial) and node.args[1].is_Integer and node.args[1] < MOST_EXCEPTIONS
        ),
        expand_func,
    )


def _point(form: Expr, size: Expr) -> dict[Basic, Expr] | None:
    """The zeros of ``form``, as the value of one symbol."""
    for symbol in sorted(form.free_symbols, key=lambda s: (not size.has(s), default_sort_key(s))):
        slope, intercept = line(form, symbol) or (S.Zero, S.Zero)
        if slope.is_Rational and slope != 0:
            root = multiplied_out(-intercept / slope)
            if root.is_integer or not symbol.is_integer:
                return {symbol: root}
    return None


def eventual(total: Expr, n: Symbol) -> Eventually | None:
    """The formula that a sum's cases leave for large n and generic parameters."""
    starts = [0.0]

    def kept_cases(*pairs: Basic) -> Expr:
        kept = []
        for value, condition in (pair.args for pair in pairs):
            end = max((part.maximum(n) + 1 for part in Region([n]).cover(condition)), default=0)
            if end < inf:
                starts.append(end)
            elif not (isinstance(condition, Eq) and condition.free_symbols - {n}) or condition.has(
                Mod, floor
            ):
                kept.append((value, condition))
        return Piecewise(*kept)

    total = total.replace(Piecewise, kept_cases)
    return None if total.has(UNKNOWN) or is_undefined(total) else Eventually(total, int(max(starts)))
