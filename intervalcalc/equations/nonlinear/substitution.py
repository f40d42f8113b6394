"""Equations that are linear in a function of the unknown, such as its square, reciprocal or logarithm."""

from collections.abc import Iterator

from sympy import (
    Add,
    Dummy,
    Expr,
    Mul,
    Symbol,
    count_ops,
    default_sort_key,
    exp,
    expand_log,
    log,
    powdenest,
    preorder_traversal,
    together,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.values import exact_value
from intervalcalc.equations.derived import Derived
from intervalcalc.equations.nonlinear.maps import Map, branches
from intervalcalc.equations.nonlinear.riccati import bilinear_parts, quotient, shortest_of
from intervalcalc.equations.problem import linear_parts
from intervalcalc.equations.steps import equals

_LARGEST_FUNCTION = 6
"""The operations in a function that is tried as the new unknown."""


def by_substitution(relation: Map) -> Iterator[Derived]:
    y, u, written = Dummy("y"), Dummy("u", positive=True), len(relation.sheet.steps)
    for function in _functions(relation, y):
        values = {index: exact_value(function, {y: value}) for index, value in relation.needed.items()}
        inverses = [] if any(map(is_undefined, values.values())) else branches(function, y, u)
        equation = next(
            filter(None, (_transformed(relation, function, y, inverse, u) for inverse in inverses)), None
        )
        if equation is None:
            continue
        relation.sheet.add(
            "A function of the unknown obeys a simpler equation:",
            equals(relation.new(relation.x), function.subs(y, relation.samples[0])),
            equals(equation, 0),
        )
        found = relation.solve(equation, values)
        if found is not None:
            for inverse in inverses:
                yield found._replace(solutions=[_inverted(inverse, u, found.solutions[0], relation.x)])
        del relation.sheet.steps[written:]


def _inverted(inverse: Expr, u: Symbol, value: Expr, x: Symbol) -> Expr:
    if not inverse.is_rational_function(u) or inverse.is_polynomial(u):
        return inverse.xreplace({u: value})
    above, below = together(inverse).as_numer_denom()
    return shortest_of(
        inverse.xreplace({u: value}), quotient(above.xreplace({u: value}), below.xreplace({u: value}), x)
    )


def _functions(relation: Map, y: Symbol) -> list[Expr]:
    """The reciprocal, and the short parts of the equation that hold one sample and not the variable."""
    found = {1 / y}
    for node in preorder_traversal(relation.relation):
        samples = relation.problem.samples_in(node)
        if len(samples) == 1 and (node.is_Pow or node.is_Function) and node not in samples:
            function = node.xreplace({samples.pop(): y})
            if (
                function.count(y) == 1
                and not function.has(relation.x)
                and count_ops(function) <= _LARGEST_FUNCTION
            ):
                found |= {function, 1 / function} if function.is_Pow and function.base == y else {function}
    return sorted(found - {y}, key=lambda f: (count_ops(f), default_sort_key(f)))


def _transformed(relation: Map, function: Expr, y: Symbol, inverse: Expr, u: Symbol) -> Expr | None:
    """The equation for the new unknown, if it is linear or newly of Riccati's kind.

    Its samples are taken to be positive here; the proof of the answer sees to the branches.
    """
    names = [Dummy(positive=True) for _ in relation.samples]
    old = {sample: inverse.xreplace({u: name}) for sample, name in zip(relation.samples, names, strict=True)}
    direct = relation.relation.subs(
        {function.xreplace({y: s}): name for s, name in zip(relation.samples, names, strict=True)}
    )
    forms = [direct.xreplace(old)]
    if relation.formula is not None:
        forms.append(names[-1] - function.xreplace({y: relation.formula.xreplace(old)}))
    is_riccati = relation.order == 1 and bilinear_parts(relation.numerator, *relation.samples) is not None
    for form in forms:
        form = expand_log(powdenest(form)) if form.has(log, exp) else form
        parts = linear_parts(form, set(names))
        if parts is None and form.is_rational_function(*names):
            form = _varying_numerator(form, names)
            parts = linear_parts(form, set(names))
        new = dict(zip(names, relation.samples_of(relation.new), strict=True))
        if parts is not None and names[-1] in parts:
            return Add(*(tidy(weight) * name for name, weight in parts.items())).xreplace(new)
        if relation.order == 1 and not is_riccati and form.has(names[-1]) and bilinear_parts(form, *names):
            return form.xreplace(new)
    return None


def _varying_numerator(form: Expr, names: list[Symbol]) -> Expr:
    """The numerator, without the powers of single samples that divide it."""
    factors = tidy(form).as_numer_denom()[0].as_ordered_factors()
    return Mul(*(f for f in factors if f.has(*names) and f.as_base_exp()[0] not in names))
