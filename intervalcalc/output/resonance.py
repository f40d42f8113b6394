"""The values of the parameters at which a formula has exceptions: finding them, and reading their cases."""

from collections.abc import Sequence
from typing import Any

from sympy import (
    AccumBounds,
    Add,
    And,
    Basic,
    Dummy,
    Eq,
    Expr,
    Function,
    Limit,
    Max,
    Min,
    Mul,
    Ne,
    Or,
    Piecewise,
    Pow,
    S,
    Symbol,
    default_sort_key,
    limit,
    ordered,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import is_undefined, line
from intervalcalc.algebra.trees import find
from intervalcalc.algebra.values import exact_value
from intervalcalc.algebra.zero import is_zero, may_vanish_widely, vanishes
from intervalcalc.output.fractions import factored
from intervalcalc.sequences.periodic import period


def wide_zeros(
    answers: Sequence[Expr], questions: Sequence[Expr], *unknowns: Basic
) -> list[tuple[Expr, Expr]]:
    """Functions of the parameters in the questions, each with a value at which an answer divides by 0.

    They are those that have the value too often to call it special, as ``Max(a, 1)`` has 1.
    """
    calls = {
        node
        for node in find((Function, Max, Min, Pow), *questions)
        if not (node.is_Pow and node.exp.is_Integer) and not node.has(*unknowns) and node.free_symbols
    }
    powers = find(Pow, *answers) if calls else []
    divisors = {p.base for p in powers if p.exp.could_extract_minus_sign() and p.base.has(*calls)}
    factors = {f.as_base_exp()[0] for d in divisors for f in Mul.make_args(factored(d))}
    found = []
    for factor in sorted((f for f in factors if not f.has(*unknowns)), key=default_sort_key):
        for call in sorted(filter(factor.has, calls), key=default_sort_key):
            is_sign = call.is_Pow and call.base == -1 and call.exp.is_integer
            if (roots := _roots_in(factor, call)) and (is_sign or may_vanish_widely(factor)):
                found += [(call, root) for root in roots]
                break
    return list(dict.fromkeys(found))


def _roots_in(factor: Expr, call: Expr) -> list[Expr]:
    """Of a factor such as 1 - Max(a, 1)**m, which is not linear, only those at which a switch may rest."""
    name = Dummy()
    if parts := line(factor.xreplace({call: name}), name):
        return [tidy(-parts[1] / parts[0])] if parts[0] != 0 else []
    levels = call.args if isinstance(call, (Max, Min)) else (S.Zero, S.One) if call.is_Function else ()
    return [level for level in levels if level.is_number and vanishes(factor.xreplace({call: level}))]


def for_generic_parameters(expr: Expr, *variables: Symbol) -> Expr:
    """``expr`` without the cases for parameters at which its general formula has a pole or is right."""

    def general(cases: Expr) -> Expr:
        tests = [t for _, case in cases.args for t in case.atoms(Eq, Ne) if not t.has(*variables)]
        formula = cases.xreplace({test: test.func is Ne for test in tests})
        return cases.xreplace({t: t.func is Ne for t in tests if _is_needless(t, cases, formula)})

    return expr.replace(lambda node: node.is_Piecewise, general) if find(Piecewise, expr) else expr


def _is_needless(test: Basic, cases: Expr, formula: Expr) -> bool:
    gap = (test.lhs - test.rhs).as_numer_denom()[0]
    if any(period(gap, symbol) > 1 for symbol in gap.free_symbols):  # as at every odd m
        return False
    divisors = (power.base for power in find(Pow, formula) if power.exp.is_negative and power.base.has(Add))
    if gap.is_Add and any(not tidy(divisor / gap).as_numer_denom()[1].has(Add) for divisor in divisors):
        return True
    lines = ((s, line(gap, s)) for s in ordered(gap.free_symbols))
    roots = ({s: -parts[1] / parts[0]} for s, parts in lines if parts and parts[0] != 0)
    point = next(roots, {test.lhs: test.rhs})
    gap = exact_value(formula, point) - exact_value(cases.xreplace({test: test.func is Eq}), point)
    return is_undefined(gap) or vanishes(gap)


def with_numbers_compared(expr: Basic) -> Basic:
    """SymPy leaves an equation of complex numbers undecided, and then gives the cases no value."""
    relations = (r for r in find((Eq, Ne), expr) if r.lhs.is_number and r.rhs.is_number)
    verdicts = {r: is_zero(r.lhs - r.rhs) for r in relations}
    return expr.xreplace({r: S(v == isinstance(r, Eq)) for r, v in verdicts.items() if v is not None})


def has_resonances(node: Basic) -> bool:
    """Whether it is one formula after some cases, each of which needs an equation to hold."""
    if not isinstance(node, Piecewise) or node.args[-1].cond is not S.true:
        return False
    return all(_equations(case) for _, case in node.args[:-1])


def _equations(case: Basic) -> list[Eq]:
    """Equations of which one holds wherever the case does; none if there are no such."""
    if isinstance(case, (And, Or)):
        parts = [_equations(arg) for arg in case.args]
        if isinstance(case, And):
            return next(filter(None, parts), [])
        return [found for part in parts for found in part] if all(parts) else []
    return [case] if isinstance(case, Eq) else []


class ResonanceLimits:
    """The methods that the stand-in for a ``Piecewise`` adds.

    SymPy's ``limit`` raises on conditions that it cannot write as sets. These answer the questions that it
    asks, so that a sum tends to its integral as the step tends to 0.
    """

    args: Any
    __slots__ = ()

    def _eval_is_meromorphic(self, x: Symbol, point: Expr) -> bool | None:
        return None if has_resonances(self) else Piecewise._eval_is_meromorphic(self, x, point)

    def _eval_as_leading_term(self, x: Symbol, logx: Expr | None, cdir: int) -> Expr:
        """From the series, since SymPy's short cut can drop terms of a sum that cancels to first order."""
        if not has_resonances(self):
            return Piecewise._eval_as_leading_term(self, x, logx, cdir)
        formula = next(part for part, case in self.args if case.subs(x, 0) is S.true)
        start = formula.series(x, 0, 1, logx=logx, cdir=cdir).removeO()
        return (formula if start == 0 else start).as_leading_term(x, logx=logx, cdir=cdir)

    def _eval_rewrite_as_tractable(
        self, *args: Any, limitvar: Symbol | None = None, **hints: Any
    ) -> Expr | None:
        """The last formula, if for generic parameters no exception holds as ``limitvar`` grows."""
        if limitvar is None or not has_resonances(self):
            return None
        for _, case in self.args[:-1]:
            for equation in _equations(case):
                end = limit(equation.lhs - equation.rhs, limitvar, S.Infinity)
                if end.is_zero or end.has(AccumBounds, Limit, S.NaN):
                    return None
        return args[-1].expr
