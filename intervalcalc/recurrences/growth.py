"""`asymptotic` and `discrete_limit`: what a sequence does as its index grows."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from sympy import (
    Abs,
    And,
    Dummy,
    Eq,
    Expr,
    Le,
    Lt,
    Mul,
    Piecewise,
    S,
    Symbol,
    gamma,
    ordered,
)

from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.inputs import as_count, as_expr, as_step, as_variable, require_distinct_names
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.zero import is_zero, vanishes
from intervalcalc.asymptotics.constants import Constant, in_floats
from intervalcalc.asymptotics.expansion import (
    Limit,
    deepening,
    limit_at_infinity,
)
from intervalcalc.asymptotics.parameters import (
    Generic,
    critical_factors,
    special_cases,
    unless_special,
)
from intervalcalc.asymptotics.scales import Expansion, Scale, compare
from intervalcalc.asymptotics.writing import rounded, shortest_number, write_terms
from intervalcalc.calculus.formula import in_sympy_sums
from intervalcalc.calculus.growth import SequenceExpander
from intervalcalc.errors import DivergenceError, InputError, NoClosedFormError, PoleError
from intervalcalc.holonomic.term import HolonomicTerm, inherited_digits, with_exact_terms
from intervalcalc.output.cases import by_residues
from intervalcalc.output.floats import inexact
from intervalcalc.output.forms import to_ordinary
from intervalcalc.output.values import with_gammas_reflected
from intervalcalc.output.zeta_functions import in_classical_functions, with_known_values
from intervalcalc.recurrences.sequence import HolonomicSequence
from intervalcalc.sequences.periodic import period, residue_class
from intervalcalc.sequences.span import UNKNOWN

MAX_TERMS = 20


def asymptotic(f: Any, x: Symbol, *, terms: Any = 1) -> Expr:
    """The first ``terms`` orders of size of ``f`` as the integer ``x`` grows. The rest is smaller than all.

    ``f`` may hold sums, products and the terms of a `HolonomicSequence`. A constant is exact where it can be
    derived, and otherwise a float whose digits are all right. A value of a parameter at which the leading
    term is another one gets a case of its own, or is excluded.

    Examples
    --------
    >>> from sympy import Sum, binomial, factorial, harmonic
    >>> from sympy.abc import k, n
    >>> asymptotic(harmonic(n), n, terms=3)
    log(n) + EulerGamma + 1/(2*n)
    >>> asymptotic(factorial(n), n, terms=2)
    sqrt(2)*sqrt(pi)*n**(n + 1/2)*(1 + 1/(12*n))*exp(-n)
    >>> asymptotic(Sum(binomial(n, k)**3, (k, 0, n)), n)
    0.367552596947861366340884332209*8**n/n
    """
    x, count = as_variable(x), as_count(terms, "the number of terms", MAX_TERMS)
    if not count:
        raise InputError("the number of terms must be 1 or more")
    f = _as_term(f, x)
    own = (term.definition.lattice for term in ordered(f.atoms(HolonomicTerm)) if term.has(x))
    lattice = next((Lattice(x, other.h, other.origin) for other in own), Lattice(x))
    g, k = _sampled(f, lattice)
    found = _with_cases(g, lambda g: _growth(f, g, k, lattice, count))
    if found is None:
        raise _unknown("the growth", f, x)
    return inexact(found.xreplace({k: lattice.index(x)}), inherited_digits(f))


def _growth(f: Expr, g: Expr, k: Symbol, lattice: Lattice, count: int) -> Generic | None:
    members, found = [g], [_orders(g, k, count)]
    if not found[0].is_whole and (modulus := period(g, k)) > 1:
        members = [_on_class(f, g, k, modulus, r).xreplace({k: (k - r) / modulus}) for r in range(modulus)]
        found = [_orders(member, k, count) for member in members]
    if short := [len(orders) for orders, is_whole in found if not is_whole]:
        if min(short):
            raise NoClosedFormError(f"the growth of {f} is known here only to terms={min(short)}")
        return None
    known = ({scale: _classical(c) for order in orders for scale, c in order.items()} for orders, _ in found)
    written = [write_terms(part, k) for part in known]
    form = written[0] if len(set(written)) == 1 else by_residues(written, lattice)
    # A factor that is free of k takes all the terms with it where it is 0.
    parts = [part for member in members for part in Mul.make_args(member)]
    return Limit(form), critical_factors(parts, k, SequenceExpander, with_own=True)


def discrete_limit(f: Any, x: Symbol, h: Any = 1) -> Expr:
    """The limit of ``f`` at x = 0, h, 2h, ..., which may be ``oo`` or ``-oo``.

    ``f`` may hold what `asymptotic` takes. A sequence with no limit is a `DivergenceError`. Where the limit
    depends on a parameter, the answer is a ``Piecewise`` with a condition that is enough for it.

    Examples
    --------
    >>> from sympy import Sum, binomial, cos, fibonacci, pi
    >>> from sympy.abc import k, n
    >>> discrete_limit(fibonacci(n + 1)/fibonacci(n), n)
    1/2 + sqrt(5)/2
    >>> discrete_limit(Sum(1/binomial(n, k), (k, 0, n)), n)
    2
    >>> discrete_limit(cos(pi*n), n, 2)
    1
    """
    x = as_variable(x)
    f, step = _as_term(f, x), as_step(h, x)
    g, k = _sampled(f, Lattice(x, exact(step)))
    found = _with_cases(g, lambda g: _limit(f, g, k))
    if found is None:
        raise _unknown("the limit", f, x)
    if found is S.NaN:
        raise DivergenceError(f"{f} has no limit as {x} grows in steps of {step}{unless_special(g, k)}")
    return inexact(found, inherited_digits(f, step))


def _limit(f: Expr, g: Expr, k: Symbol) -> Generic | None:
    members, found = [g], limit_at_infinity(g, k, SequenceExpander, on_circle=True)
    if found is None and (modulus := max(period(g, k), 2 if g.has(Abs) else 1)) > 1:
        members = [_on_class(f, g, k, modulus, r) for r in range(modulus)]
        found = _common([limit_at_infinity(member, k, SequenceExpander) for member in members])
    if found is None:
        return None
    value = found.value if is_undefined(found.value) else shortest_number(_classical(found.value))
    is_extreme = value.has(S.Infinity, S.NegativeInfinity, S.NaN)
    return Limit(value, found.condition), critical_factors(members, k, SequenceExpander, with_own=is_extreme)


def _with_cases(g: Expr, solve: Callable[[Expr], Generic | None]) -> Expr | None:
    """The generic answer after the cases that it misses, and without the values at which none is known."""

    def solve_case(special: Expr) -> Generic | None:
        with suppress(NoClosedFormError, PoleError):  # these are about one case alone
            return solve(special)
        return None

    if (generic := solve(g)) is None:
        return None
    (value, condition), cases = generic[0], special_cases(g, generic, solve_case)
    if value is S.NaN:
        return None if cases or condition is not S.true else value
    branches, known = [], S.true
    for special, case in cases:
        if special is UNKNOWN:
            known &= ~in_classical_functions(case)
        else:
            branches.append((special, in_classical_functions(case) & known))
    known &= condition
    for bound in ordered(known.atoms(Le, Lt)):  # the two halves of a wave
        known = known.subs(
            bound & bound.func(*bound.args[::-1]).canonical, isinstance(bound, Le) and Eq(*bound.args)
        )
    if known is S.false:
        return None
    return rounded(Piecewise(*branches, (value, known)))


class _Orders(NamedTuple):
    orders: list[dict[Scale, Expr]]
    is_whole: bool


def _orders(g: Expr, k: Symbol, count: int) -> _Orders:
    """Fewer than ``count`` will do if the expansion ends, or if the next ``count`` powers of 1/k drop out."""
    best = _Orders([], False)

    def decide(found: Expansion) -> bool | None:
        nonlocal best
        orders = found.orders(count)
        is_all = sum(map(len, orders)) == len(found.terms)
        floor = [next(iter(order)).times(Scale(power=S(-count))) for order in orders[-1:]]
        has_gap = is_all and all(floor and compare(error, floor[0]) == -1 for error in found.errors)
        best = _Orders(orders, len(orders) == count or has_gap)
        return len(orders) == count or (is_all and not found.errors) or None

    deepening(g, k, decide, SequenceExpander, (count, count + 2, 2 * count + 5))
    return best


def _as_term(f: Any, x: Symbol) -> Expr:
    return f(x) if isinstance(f, HolonomicSequence) else as_expr(f, "the sequence")


def _sampled(f: Expr, lattice: Lattice) -> tuple[Expr, Symbol]:
    require_distinct_names(f, lattice.x, lattice.h)
    if f.is_infinite:
        raise InputError(f"the sequence must be finite, not {f}")
    k = Dummy(lattice.x.name, integer=True, positive=True)
    g = in_sympy_sums(to_ordinary(with_exact_terms(f))).subs(lattice.x, lattice.point(k))
    return _on_class(f, g, k, 1, 0), k


def _on_class(f: Expr, g: Expr, k: Symbol, modulus: int, residue: int) -> Expr:
    member = residue_class(g, k, modulus, S(residue)) if modulus > 1 else g
    if member.has(S.NaN, S.ComplexInfinity):
        raise PoleError(f"{f} divides by zero again and again")
    return member


def _common(limits: list[Limit | None]) -> Limit | None:
    """The limit of a sequence, from those of its residue classes."""
    known = [limit for limit in limits if limit is not None]
    sure = [limit.value for limit in known if limit.condition is S.true]
    if S.NaN in sure or any(_are_equal(sure[0], value) is False for value in sure):
        return Limit(S.NaN)
    if len(known) < len(limits) or not all(_are_equal(known[0].value, limit.value) for limit in known):
        return None
    return Limit(known[0].value, And(*(limit.condition for limit in known)))


def _are_equal(first: Expr, second: Expr) -> bool | None:
    gap = first - second
    if first == second or not (first.is_number and second.is_number):
        return first == second or vanishes(gap) or None
    if gap.has(Constant) and not is_undefined(gap):
        return None if in_floats(gap) is None else False
    return not is_undefined(gap) and is_zero(gap)


def _classical(value: Expr) -> Expr:
    value = with_known_values(in_classical_functions(value))
    return with_gammas_reflected(value) if value.has(gamma) else value


def _unknown(what: str, f: Expr, x: Symbol) -> NoClosedFormError:
    parameters = ", ".join(sorted(map(str, f.free_symbols - {x})))
    hint = f"; it may depend on {parameters}, so give numbers or assumptions" if parameters else ""
    return NoClosedFormError(f"{what} of {f} as {x} grows is not known here{hint}")
