"""`asymptotic` and `discrete_limit`: what a sequence does as its index grows."""

from typing import Any, NamedTuple

from sympy import (
    Abs,
    And,
    Basic,
    Dummy,
    Eq,
    Expr,
    I,
    Le,
    Lt,
    Mul,
    Ne,
    Piecewise,
    Pow,
    S,
    Symbol,
    Tuple,
    exp,
    gamma,
    log,
    ordered,
    pi,
)

from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.inputs import as_count, as_expr, as_step, as_variable, require_distinct_names
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.terms import is_undefined, line, solved_for_a_part
from intervalcalc.algebra.zero import is_zero, may_vanish_widely, vanishes
from intervalcalc.asymptotics.constants import Constant, in_floats
from intervalcalc.asymptotics.expansion import (
    Limit,
    deepening,
    limit_at_infinity,
    resonances,
    vanishing_leads,
)
from intervalcalc.asymptotics.scales import Expansion, Scale, compare
from intervalcalc.asymptotics.writing import leading_orders, rounded, shortest_number, write_terms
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
_TURNS = Dummy("m", integer=True)


def asymptotic(f: Any, x: Symbol, *, terms: Any = 1) -> Expr:
    """The first ``terms`` orders of size of ``f`` as the integer ``x`` grows. The rest is smaller than all.

    ``f`` may hold sums, products and the terms of a `HolonomicSequence`. A constant is exact where it can be
    derived, and otherwise a float whose digits are all right.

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
    found = [_orders(g, k, count)]
    if not found[0].is_whole and (modulus := period(g, k)) > 1:
        classes = (_on_class(f, g, k, modulus, r).xreplace({k: (k - r) / modulus}) for r in range(modulus))
        found = [_orders(member, k, count) for member in classes]
    if short := [len(orders) for orders, is_whole in found if not is_whole]:
        if min(short):
            raise NoClosedFormError(f"the growth of {f} is known here only to terms={min(short)}")
        raise _unknown("the growth", f, x)
    known = ({scale: _classical(c) for order in orders for scale, c in order.items()} for orders, _ in found)
    written = [write_terms(part, k).xreplace({k: lattice.index(x)}) for part in known]
    form = written[0] if len(set(written)) == 1 else by_residues(written, lattice)
    # A weight such as Max(a, 0) is 0 at too many values for the others to be called generic.
    weights = (c for orders, _ in found for order in orders[:1] for c in order.values())
    holds = And(*(Ne(c, 0) for c in weights if not c.has(Constant) and may_vanish_widely(c)))
    return inexact(Piecewise((form, holds)), inherited_digits(f))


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
    found = limit_at_infinity(g, k, SequenceExpander, on_circle=True)
    if found is None and (modulus := max(period(g, k), 2 if g.has(Abs) else 1)) > 1:
        classes = (_on_class(f, g, k, modulus, r) for r in range(modulus))
        found = _common([limit_at_infinity(member, k, SequenceExpander) for member in classes])
    cases = [] if found is None else _degenerate_limits(g, k, found)
    if found is None or (found.value is S.NaN and (cases or found.condition is not S.true)):
        raise _unknown("the limit", f, x)
    if found.value is S.NaN:
        raise DivergenceError(f"{f} has no limit as {x} grows in steps of {step}")
    known = And(found.condition, *(~case for value, case in cases if value is UNKNOWN))
    for bound in ordered(known.atoms(Le, Lt)):  # the two halves of a wave
        known = known.subs(
            bound & bound.func(*bound.args[::-1]).canonical, isinstance(bound, Le) and Eq(*bound.args)
        )
    if known is S.false:
        raise _unknown("the limit", f, x)
    branches = (
        (rounded(value if is_undefined(value) else shortest_number(_classical(value))), case)
        for value, case in [*cases, (found.value, known)]
        if value is not UNKNOWN
    )
    return inexact(Piecewise(*branches), inherited_digits(f, step))


def _degenerate_limits(g: Expr, k: Symbol, limit: Limit) -> list[tuple[Expr, Basic]]:
    """The cases that a generic ``limit`` misses, where its expansion divides by 0. Some may be `UNKNOWN`."""
    leads = vanishing_leads(
        g, k, SequenceExpander, with_own=limit.value.has(S.Infinity, S.NegativeInfinity, S.NaN)
    )
    # The k-th root of a tends to 1, but not that of 0.
    radicands = (u.base for u in ordered(g.atoms(Pow)) if u.exp.has(k) and not u.exp.is_polynomial(k))
    factors = (factor.as_base_exp()[0] for u in radicands for factor in Mul.make_args(u))
    leads += [u for u in factors if u.free_symbols and not u.has(k) and u.is_zero is None]
    cases = []
    for factor in dict.fromkeys([*leads, *resonances(g, k, SequenceExpander)]):
        part, root = solved_for_a_part(factor)
        if isinstance(part, exp) and part.exp.could_extract_minus_sign() and root != 0:
            part, root = 1 / part, 1 / root
        change = _making_equal(part, root)
        special, claimed = g.xreplace(change), limit.value.xreplace(change)
        # At an isolated point it is enough that the formula has no value.
        is_shown = claimed.has(S.NaN, S.ComplexInfinity) and not may_vanish_widely(factor)
        if is_shown or special.has(S.NaN, S.ComplexInfinity):
            continue
        found = None if special == g else limit_at_infinity(special, k, SequenceExpander)
        if (
            found is not None
            and found.value == claimed
            and found.condition == limit.condition.xreplace(change)
        ):
            continue
        if found is None or found.value is S.NaN or found.condition is not S.true or found.value.has(_TURNS):
            cases.append((UNKNOWN, Eq(part, root)))
        elif found.value != claimed and not vanishes(found.value - claimed):
            inner = _degenerate_limits(special, k, found)
            if any(Tuple(*case).has(_TURNS) for case in inner):
                cases.append((UNKNOWN, Eq(part, root)))
            else:
                cases += [(value, case & Eq(part, root)) for value, case in [*inner, (found.value, S.true)]]
    return cases


def _making_equal(part: Expr, root: Expr) -> dict[Expr, Expr]:
    """The substitution for ``part = root``. That for ``exp(I*t) = 1`` must reach ``cos(k*t)`` too."""
    t, *others = part.free_symbols
    if isinstance(part, exp) and not others and root in (1, -1) and (parts := line(part.exp, t)):
        return {t: (log(root) + 2 * pi * I * _TURNS - parts[1]) / parts[0]} if t != _TURNS else {}
    return {part: root}


class _Orders(NamedTuple):
    orders: list[dict[Scale, Expr]]
    is_whole: bool


def _orders(g: Expr, k: Symbol, count: int) -> _Orders:
    """Fewer than ``count`` will do if the expansion ends, or if the next ``count`` powers of 1/k drop out."""
    best = _Orders([], False)

    def decide(found: Expansion) -> bool | None:
        nonlocal best
        orders = leading_orders(found, count)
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
