"""Sums whose range is cut: where the formula changes, or around the poles that are skipped."""

from collections.abc import Callable
from functools import partial

from sympy import (
    Add,
    Basic,
    Dummy,
    Eq,
    Expr,
    Heaviside,
    KroneckerDelta,
    Piecewise,
    S,
    Symbol,
    default_sort_key,
    floor,
    re,
)
from sympy.core.relational import Relational

from intervalcalc.algebra.building import rebuilt
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import is_undefined, line, multiplied_out
from intervalcalc.algebra.trees import free_nodes
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.summation.floors import sum_by_residues
from intervalcalc.calculus.summation.rational import as_fraction, partial_fractions
from intervalcalc.errors import DivergenceError, PoleError
from intervalcalc.sequences.cuts import Cut, find_cut, has_switches
from intervalcalc.sequences.periodic import residue_classes
from intervalcalc.sequences.poles import Poles, find_poles, may_have_poles, pole_error
from intervalcalc.sequences.power_sums import as_lnd
from intervalcalc.sequences.span import UNKNOWN, Span, Summer

_MAX_POLES = 100


def sum_in_pieces(f: Expr, span: Span, summer: Summer) -> Expr | None:
    """``summer`` adds up each piece, which may be infinite and may hold further switches."""
    is_one_term = not f.is_Add or (
        span.source.skip_poles and may_have_poles(f, span.k)
    )  # it is skipped whole
    if (
        not is_one_term
        and sum(has_switches(t, span) for t in f.args) > 1
        and span.last.is_finite is not False
    ):
        totals = [summer(term, span) for term in f.args]
        return None if None in totals else Add(*totals)
    cut, summer = find_cut(f, span), partial(_unless_void, summer)
    if not isinstance(cut, Cut):
        return None if cut is None else summer(cut, span)
    root = cut.root
    if root.is_real is False:
        return summer(cut.after, span) if cut.before == cut.after else None
    is_whole = span.is_whole(root)
    indices, formulas = cut.changes(is_whole)
    if len(indices) < 2:
        return (
            _two_pieces(formulas[0], formulas[1], indices[0], span, summer)
            if indices
            else summer(cut.after, span)
        )
    if cut.before == 0 and cut.after == 0:
        # A complex root is not whole, and has no order.
        place = root if is_whole or root.is_real else re(root)
        inside = _at_most(span.first, place, span) & _at_most(place, span.last, span)
        inside &= S.true if is_whole else Eq(root, floor(place))
        return _chosen([(lambda: summer(cut.at, span.between(root, root)), inside), (lambda: S.Zero, S.true)])
    rest = Piecewise((cut.at, span.k < indices[1]), (cut.after, True))
    return _two_pieces(cut.before, rest, indices[0], span, summer)


def _unless_void(summer: Summer, f: Expr, span: Span) -> Expr | None:
    """On one piece, a term such as ``1/Max(k, 0)`` may be all poles."""
    if not f.has(S.ComplexInfinity, S.NaN) or has_switches(f, span) or span.count == 0:
        return summer(f, span)
    if span.source.skip_poles:
        return S.Zero
    raise pole_error(span.first, span)


def _two_pieces(before: Expr, after: Expr, start: Expr, span: Span, summer: Summer) -> Expr | None:
    def both() -> Expr | None:
        left, right = (
            summer(before, span.between(span.first, start - 1)),
            summer(after, span.between(start, span.last)),
        )
        if left is None or right is None:
            return None
        facts = start - span.first, span.last + 1 - start
        conditions = free_nodes(Relational, total := left + right)
        return rebuilt(total, {case: span.decide(case, *facts) for case in conditions})

    def only_if(small: Expr, large: Expr) -> Basic:
        """Where a piece is empty the general formula holds as well, so a case is needed only beyond that."""
        return S.false if _at_most(large, small, span) is S.true else _at_most(small, large, span)

    return _chosen(
        [
            (lambda: summer(after, span), only_if(start, span.first)),
            (lambda: summer(before, span), only_if(span.last + 1, start)),
            (both, S.true),
        ]
    )


def _at_most(small: Expr, large: Expr, span: Span) -> Basic:
    if small.is_infinite or large.is_infinite:
        return S(small is S.NegativeInfinity or large is S.Infinity)
    gap = multiplied_out(large - small)
    condition = span.decide(gap >= 0 if gap.is_number else small <= large)
    return condition.canonical if condition.is_Relational else condition


def sum_by_cases(f: Expr, span: Span, summer: Summer) -> Expr | None:
    """For a term that chooses by a condition on the parameters, which `free_condition` has found."""
    condition = free_condition(f, span.k)
    assert condition is not None

    def branch(holds: Basic) -> Expr | None:
        term = f.xreplace({condition: holds})
        if (
            holds
            and isinstance(condition, Eq)
            and condition.lhs.is_Symbol
            and not span.count.has(condition.lhs)
        ):
            term = term.xreplace({condition.lhs: condition.rhs})
        return None if is_undefined(term) else summer(term, span)

    verdict = span.decide(condition)
    return _chosen([(lambda: branch(S.true), verdict), (lambda: branch(S.false), S.true)])


def free_condition(f: Expr, k: Symbol) -> Basic | None:
    """The first condition without k in a ``Piecewise`` that holds k."""
    choices = sorted((node for node in f.atoms(Piecewise) if node.has(k)), key=default_sort_key)
    conditions = (case for node in choices for _, case in node.args if case is not S.true)
    return next(
        (case for case in conditions if not case.has(k) and case.free_symbols <= f.free_symbols), None
    )


def _chosen(branches: list[tuple[Callable[[], Expr | None], Basic]]) -> Expr | None:
    """An error in one case leaves that case undone. It is the whole sum's only if every case has one."""
    found, errors = [], []
    for compute, condition in branches:
        if condition is not S.false:
            try:
                value = compute()
            except (DivergenceError, PoleError) as error:
                value = None
                errors.append(error)
            found.append((UNKNOWN if value is None else value, condition))
        if condition is S.true:
            break
    if len(errors) == len(found):
        raise errors[0]
    return None if all(value is UNKNOWN for value, _ in found) else Piecewise(*found)


def _by_single_poles(f: Expr, indices: list[Expr], span: Span, summer: Summer) -> Expr | None:
    """Each partial fraction skips its own pole; what the others add there is then taken back."""
    k = span.k
    _, poles = partial_fractions(f, k)
    fractions = (as_fraction(pole, k) for pole in poles)
    sums = {fraction: total for fraction in fractions if (total := _one_power(fraction, span)) is not None}
    rest = tidy(f - Add(*sums))
    # In a series that converges, the logarithms of the simple poles cancel at infinity.
    if span.last is S.Infinity and not (
        rest == 0 and vanishes(Add(*(p.residue for p in poles if p.order == 1)))
    ):
        return None
    totals = [summer(rest, span), *sums.values()]
    for index in indices:
        values = (part.xreplace({k: index}) for part in (rest, *sums))
        others = Add(*(value for value in values if not is_undefined(value)))
        totals.append(summer(-others * KroneckerDelta(k, index), span))
    return None if None in totals else Add(*totals)


def antidifference_in_pieces(f: Expr, span: Span, integrate: Summer) -> Expr | None:
    """The two sides are joined at the first point of x's own lattice that is not before the cut."""
    cut = find_cut(f, span)
    if not isinstance(cut, Cut):
        return None if cut is None else integrate(cut, span)
    k = span.k
    if has_switches(cut.after - cut.before, span) and f.is_Add:
        totals = [integrate(term, span) for term in f.args]
        return None if None in totals else Add(*totals)
    smooth, change = integrate(cut.before, span), integrate(cut.after - cut.before, span)
    if smooth is None or change is None or is_undefined(smooth + change):
        return None
    beyond = k - cut.root
    joined = (change - change.xreplace({k: k - floor(beyond)})) * Heaviside(beyond, 1)
    if is_undefined(height := (cut.at - cut.after).subs(k, cut.root)):
        return None
    return smooth + joined + height * KroneckerDelta(beyond, floor(beyond)) * Heaviside(beyond - 1, 1)


def sum_around_poles(f: Expr, span: Span, poles: Poles, summer: Summer) -> Expr | None:
    k = span.k
    if any(map(is_undefined, residue_classes(f, k))):
        return sum_by_residues(f, span, lambda g, part: S.Zero if is_undefined(g) else summer(g, part))
    converges = (
        not span.last.is_infinite or (f.as_independent(k, as_Add=False)[1].as_base_exp()[1] + 1).is_negative
    )
    if not poles.inside and converges and (total := _one_power(f, span)) is not None:
        return total
    indices = dict.fromkeys(poles.inside + poles.doubtful)
    if len(indices) > _MAX_POLES or not poles.are_located:
        return None
    if not poles.doubtful and all(index.is_Integer for index in indices):
        return _between_poles(f, span, poles, summer)
    if not is_rational(f, k):
        return None
    if not all(index.is_number or (len(indices) == 1 and span.is_whole(index)) for index in indices):
        total = _by_single_poles(f, list(indices), span, summer)
        if total is not None or span.last is not S.Infinity:
            return total
    # A pole that may or may not be met becomes a switch, which gives the answer its cases.
    masked, term = Dummy(), f
    for index in indices:
        term = Piecewise((0, Eq(k, index)), (masked, True)).xreplace({masked: term})
    return summer(term, Span(k, span.first, span.last, span.source._replace(skip_poles=False)))


def _between_poles(f: Expr, span: Span, poles: Poles, summer: Summer) -> Expr | None:
    """Each part is searched again, since ``poles`` need not be all; too many of them end the attempt."""
    parts, start = [], span.first
    for _ in range(_MAX_POLES):
        pole = min(poles.inside)
        parts.append(summer(f, span.between(start, pole - 1)))
        start = poles.through[pole] + 1
        rest = span.between(start, span.last)
        if start.is_infinite or rest.count.is_nonpositive:
            break
        poles = find_poles(f, rest)
        if poles.doubtful or not poles.inside or not all(index.is_Integer for index in poles.inside):
            parts.append(summer(f, rest))
            break
    else:
        return None
    return None if None in parts else Add(*parts)


def _one_power(f: Expr, span: Span) -> Expr | None:
    """``Lnd`` leaves out its own pole, wherever that lies."""
    scale, power = f.as_independent(span.k, as_Add=False)
    base, exponent = power.as_base_exp()
    parts = line(base, span.k)
    if parts is None or exponent.has(span.k):
        return None

    def at(index: Expr) -> Expr:
        return as_lnd(-exponent, parts[0], multiplied_out(base.xreplace({span.k: index})))

    return scale * ((0 if span.last.is_infinite else at(span.last + 1)) - at(span.first))
