"""Products of powers of the unknowns, whose logarithms obey linear equations."""

from collections.abc import Iterator

from sympy import (
    Add,
    Dummy,
    Expr,
    I,
    Max,
    Mul,
    Pow,
    S,
    Symbol,
    count_ops,
    exp,
    expand,
    expand_mul,
    expand_power_base,
    factor_terms,
    fibonacci,
    log,
    powdenest,
    powsimp,
)

from intervalcalc.algebra.values import binds
from intervalcalc.calculus.products import DiscreteProduct
from intervalcalc.calculus.sums import DiscreteSum
from intervalcalc.equations.derived import Derived, new_functions, solve_inner
from intervalcalc.equations.linear import first_shifts
from intervalcalc.equations.problem import Problem, linear_parts
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.output.collect import collected
from intervalcalc.output.fractions import factored
from intervalcalc.output.real import in_fibonacci

_LARGEST_FACTORED = 10**12


class _Logarithms:
    """A symbol for the logarithm of each constant, so that no branch has to be chosen and a base may be 0."""

    def __init__(self, x: Symbol) -> None:
        self.x = x
        self.bases: dict[Symbol, Expr] = {}

    def of(self, value: Expr) -> Expr:
        terms = []
        constant, varying = (factored(value) if value.has(self.x) else value).as_independent(
            self.x, as_Add=False
        )
        for factor in (
            *([constant] if constant.has(Add, I) else Mul.make_args(constant)),
            *Mul.make_args(varying),
        ):
            base, exponent = factor.as_base_exp()
            if base.has(self.x):
                terms.append(exponent * log(base))
            elif base.is_Rational and base and max(abs(base.p), base.q) < _LARGEST_FACTORED:
                terms += [
                    exponent * count * self._symbol(S(p)) for p, count in base.factors().items() if p != 1
                ]
            else:
                terms.append(exponent * self._symbol(base))
        return Add(*terms)

    def _symbol(self, base: Expr) -> Symbol:
        symbol = Symbol(f"log({base})")
        self.bases[symbol] = base
        return symbol


def by_logarithms(problem: Problem, given: dict[Expr, Expr], sheet: Worksheet) -> Iterator[Derived]:
    x, logarithms = problem.lattice.x, _Logarithms(problem.lattice.x)
    new = dict(zip(problem.functions, new_functions(problem), strict=False))
    equations = []
    for equation in problem.equations:
        read = _monomial(equation.expr, problem)
        if read is None:
            return
        powers = (exponent * new[sample.func](*sample.args) for sample, exponent in read[0].items())
        equations.append(Add(*powers) - logarithms.of(read[1]))
    if not all(any(equation.has(u) for equation in equations) for u in new.values()):
        return
    if _has_implied_zero(problem, given):
        return
    sheet.add(
        "Logarithms turn the products into sums:",
        *(equals(u(x), log(y(x))) for y, u in new.items()),
        *(equals(equation, 0) for equation in equations),
    )
    conditions = {new[sample.func](*sample.args): logarithms.of(value) for sample, value in given.items()}
    found = solve_inner(problem, equations, [u(x) for u in new.values()], conditions, sheet)
    if found is not None:
        bases = logarithms.bases | {constant: constant for constant in found.constants}
        yield found._replace(
            solutions=[_exponential(solution, bases, problem) for solution in found.solutions]
        )


def _has_implied_zero(problem: Problem, given: dict[Expr, Expr]) -> bool:
    """Whether one 0 may follow from another. It then leaves free what log(0) - log(0) = 0 would fix."""
    zeros = [sample for sample, value in given.items() if value == 0]
    orders: dict[type, Expr] = {}
    for equation, first in zip(problem.equations, first_shifts(problem), strict=True):
        for sample, shift in (problem.whole_shifts(problem.samples_in(equation.expr)) or {}).items():
            orders[sample.func] = Max(orders.get(sample.func, 0), shift - first)
    ahead = (orders.get(sample.func, 0) - problem.lattice.index(sample.args[0]) for sample in zeros)
    return len(zeros) > 1 and not all(steps.is_positive for steps in ahead)


def _monomial(expr: Expr, problem: Problem) -> tuple[dict[Expr, Expr], Expr] | None:
    """The exponent of each sample, and the value of that product of powers."""
    names = {sample: Dummy(positive=True) for sample in problem.samples_in(expr)}
    if any(power.base.is_Add and power.base.has(*names) for power in expr.atoms(Pow)):
        return None
    sides: dict[Expr, Expr] = {}
    for term in Add.make_args(expand_mul(expr.xreplace(names))):
        weight, product = expand_power_base(term).as_independent(*names.values(), as_Add=False)
        sides[product] = sides.get(product, S.Zero) + weight
    if len(sides) != 2:
        return None
    (left, a), (right, b) = sorted(sides.items(), key=lambda side: count_ops(side[1]) + count_ops(side[0]))
    exponents = dict.fromkeys(names.values(), S.Zero)
    for factor in Mul.make_args(expand_power_base(powdenest(left / right))):
        base, exponent = factor.as_base_exp()
        if base not in exponents or exponent.has(*exponents):
            return None
        exponents[base] += exponent
    return {sample: exponents[name] for sample, name in names.items()}, -b / a


def _exponential(logarithm: Expr, bases: dict[Symbol, Expr], problem: Problem) -> Expr:
    """The exponential of a combination of the logarithms of ``bases``."""
    x, none = problem.lattice.x, dict.fromkeys(bases, S.Zero)
    rest = logarithm.xreplace(none)
    exponents = {
        base: _in_fibonacci(collected(logarithm.xreplace(none | {symbol: S.One}) - rest, [x]))
        for symbol, base in bases.items()
        if logarithm.has(symbol)
    }
    apart = []
    by_term: dict[Expr, Expr] = {}
    for base, exponent in exponents.items():
        terms = [term.as_independent(x, as_Add=False) for term in Add.make_args(expand(exponent))]
        is_whole = all(weight.is_Integer and _is_whole(varying, problem) for weight, varying in terms)
        if not (base.is_positive or (is_whole and base)):
            apart.append(base**exponent)
            continue
        for weight, varying in terms:
            by_term[varying] = by_term.get(varying, S.One) * base**weight
    joined = Mul(
        *apart, *(min(base, factored(base), key=count_ops) ** varying for varying, base in by_term.items())
    )
    plain = Mul(*(base**exponent for base, exponent in exponents.items()))
    return min(plain, joined, key=count_ops) * Mul(
        *map(_product, Add.make_args(expand_mul(rest, deep=False)))
    )


def _product(logarithm: Expr) -> Expr:
    """The exponential of a term; a sum of logarithms gives a product, in which a factor may be 0."""
    scale, total = logarithm.as_independent(DiscreteSum, as_Add=False)
    if isinstance(total, DiscreteSum):
        weight, call = factor_terms(total.function).as_independent(log, as_Add=False)
        if isinstance(call, log):
            return DiscreteProduct(call.args[0] ** powsimp(scale * weight), total.limits, total.step)
    return exp(logarithm)


def _is_whole(exponent: Expr, problem: Problem) -> bool:
    steps = Dummy(integer=True, nonnegative=True)
    return bool(exponent.subs(problem.lattice.x, problem.lattice.point(steps)).is_integer)


def _in_fibonacci(exponent: Expr) -> Expr:
    """Binet's formula by its name, which keeps the exponent a whole number; in one term if possible."""
    found = exponent if binds(exponent) else in_fibonacci(exponent)
    indices = sorted((call.args[0] for call in found.atoms(fibonacci)), key=lambda m: m.as_coeff_Add()[0])
    if len(indices) != 2 or indices[1] - indices[0] != 1:
        return found
    m, calls = indices[0], [fibonacci(index) for index in indices]
    parts = linear_parts(found, set(calls))
    if parts is None:
        return found
    rest, b, a = parts.get(S.One, S.Zero), parts[calls[0]] + parts[calls[1]], parts[calls[1]]
    shifts = (j for j in range(-3, 4) if a * fibonacci(j + 1) == b * fibonacci(j))
    single = [rest + (b / fibonacci(j + 1) if b else a / fibonacci(j)) * fibonacci(m + j) for j in shifts]
    return min([rest + b * fibonacci(m) + a * fibonacci(m - 1), *single], key=count_ops)
