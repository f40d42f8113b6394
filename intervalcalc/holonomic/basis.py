"""An expression in n, or in n and k, as a combination of a few products, with rational coefficients.

The shifts of such a combination are combinations of the same products again, so that finding a recurrence
is linear algebra. Each relation that is used narrows the `RegularRegion` in which the result is right.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

from sympy import (
    Add,
    Expr,
    FallingFactorial,
    Heaviside,
    Mul,
    Poly,
    RisingFactorial,
    S,
    Symbol,
    Tuple,
    binomial,
    catalan,
    cos,
    cosh,
    exp,
    expand,
    factorial,
    floor,
    gamma,
    sin,
    sinh,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.errors import MAX_DEGREE, PoleError, require_at_most
from intervalcalc.holonomic.families import INDEX, Rule, family_rule
from intervalcalc.holonomic.named import Names
from intervalcalc.holonomic.regions import RegularRegion, UnknownTermError
from intervalcalc.holonomic.term import HolonomicTerm
from intervalcalc.sequences.hypergeometric_term import as_gammas
from intervalcalc.sequences.rotations import addition_formula

MAX_RANK = 40
"""The number of products that the shifts of one expression may be made of."""
_AS_GAMMAS = (gamma, factorial, binomial, RisingFactorial, FallingFactorial, catalan)


class Monomial(NamedTuple):
    """A product of powers of ``atoms``, times ``base**variable`` for each variable and its base."""

    bases: tuple[Expr, ...]
    atoms: frozenset[tuple[Expr, int]]

    def times(self, other: "Monomial") -> "Monomial":
        powers = Counter(dict(self.atoms))
        powers.update(dict(other.atoms))
        bases = tuple(tidy(a * b) for a, b in zip(self.bases, other.bases, strict=True))
        return Monomial(bases, frozenset(pair for pair in powers.items() if pair[1]))


Combination = dict[Monomial, Expr]


def total(parts: Iterable[tuple[Expr, Combination]]) -> Combination:
    """The sum of weights times combinations, with each coefficient in lowest terms."""
    terms = defaultdict(list)
    for weight, combination in parts:
        for monomial, coefficient in combination.items():
            terms[monomial].append(weight * coefficient)
    return {m: c for m, summands in terms.items() if (c := tidy(Add(*summands))) != 0}


def _product(left: Combination, right: Combination) -> Combination:
    if len(left) == 1 or len(right) == 1:
        return {m.times(other): c * d for m, c in left.items() for other, d in right.items()}
    product = total((c, {m.times(other): d for other, d in right.items()}) for m, c in left.items())
    require_at_most(len(product), MAX_RANK, "the number of independent terms")
    return product


def _sides(call: Expr) -> tuple[list[Expr], list[Expr]]:
    """The arguments of the gamma functions above and below. At their poles, only ratios of shifts agree."""
    _, gammas = as_gammas(call) or (S.One, [])
    return [x for x, sign in gammas if sign > 0], [x for x, sign in gammas if sign < 0]


class Reader(RegularRegion):
    """Reads expressions in ``variables``. Calls that are whole shifts apart are written in the first met."""

    def __init__(self, variables: tuple[Symbol, ...], start: int, names: Names) -> None:
        super().__init__(variables, start)
        self.names = names
        self._one = Monomial((S.One,) * len(variables), frozenset())
        self._anchors: dict[tuple, Expr] = {}
        self._invertible: set[Expr] = set()
        self._read: dict[Expr, Combination] = {}

    def read(self, expr: Expr) -> Combination:
        return total([(S.One, self._part(self.without_switches(expr)))])

    def written(self, combination: Combination) -> Expr:
        return Add(*(coefficient * self._written(monomial) for monomial, coefficient in combination.items()))

    def _written(self, monomial: Monomial) -> Expr:
        powers = (base**v for base, v in zip(monomial.bases, self.variables, strict=True))
        return Mul(*powers, *(atom**count for atom, count in monomial.atoms))

    def shift(self, combination: Combination, variable: Symbol, steps: int = 1) -> Combination:
        moved = {variable: variable + steps}
        return total((c.xreplace(moved), self._shift(m, variable, steps)) for m, c in combination.items())

    def _shift(self, monomial: Monomial, variable: Symbol, steps: int) -> Combination:
        fixed = frozenset(pair for pair in monomial.atoms if not pair[0].has(variable))
        ratio = monomial.bases[self.variables.index(variable)] ** steps
        moved = (
            self._power(self._part(atom.xreplace({variable: variable + steps})), count, atom)
            for atom, count in monomial.atoms - fixed
        )
        return reduce(_product, moved, {Monomial(monomial.bases, fixed): ratio})

    def basis(self, combination: Combination) -> list[Monomial]:
        """The monomials that all shifts of the combination are made of."""
        found = list(combination)
        for monomial in found:
            for variable in self.variables:
                found += [other for other in self._shift(monomial, variable, 1) if other not in found]
            require_at_most(len(found), MAX_RANK, "the number of independent terms")
        return found

    def _atom(self, atom: Expr, coefficient: Expr = S.One) -> Combination:
        return {self._one._replace(atoms=frozenset({(atom, 1)})): coefficient}

    def _part(self, expr: Expr) -> Combination:
        if expr not in self._read:
            self._read[expr] = self._converted(expr)
        return self._read[expr]

    def _converted(self, expr: Expr) -> Combination:
        if is_undefined(expr):
            raise UnknownTermError(expr)
        if is_rational(expr, *self.variables) and not expr.has(*_AS_GAMMAS, *self.names.aggregates):
            self.avoid_poles(expr)
            return {self._one: expr} if expr != 0 else {}
        if expr.is_Add:
            return total((S.One, self._part(arg)) for arg in expr.args)
        if expr.is_Mul:
            return reduce(_product, map(self._part, expr.args))
        if expr.func in _AS_GAMMAS:
            return self._gamma_like(expr)
        if not expr.has(*self.variables) and not (expr.is_Pow and expr.base.func in _AS_GAMMAS):
            return {self._one: self.names.value(expr, {})}
        if expr.is_Pow and expr.exp.is_Integer:
            return self._power(self._part(expr.base), int(expr.exp), expr)
        if expr.is_Pow or isinstance(expr, exp):
            return self._exponential(expr)
        if isinstance(expr, (cos, sin, cosh, sinh)):
            return self._wave(expr)
        if isinstance(expr, Heaviside):
            return self._step(expr)
        return self._recurrent(expr)

    def _power(self, base: Combination, count: int, whole: Expr) -> Combination:
        require_at_most(abs(count), MAX_DEGREE, "the degree of a power")
        if count < 0:
            if not base:
                raise PoleError
            if len(base) != 1 or any(atom not in self._invertible for m in base for atom, _ in m.atoms):
                raise UnknownTermError(whole)
            ((monomial, coefficient),) = base.items()
            self.avoid_zeros(coefficient)
            atoms = frozenset((atom, -times) for atom, times in monomial.atoms)
            base = {Monomial(tuple(tidy(1 / b) for b in monomial.bases), atoms): 1 / coefficient}
        return reduce(_product, [base] * abs(count))

    def _exponential(self, power: Expr) -> Combination:
        base, exponent = (S.Exp1, power.exp) if isinstance(power, exp) else power.args
        if base is S.NegativeOne and exponent.is_polynomial(*self.variables):
            exponent = self._parity(exponent)
        parts = self.linear(exponent)
        if parts is None or base.has(*self.variables):
            raise UnknownTermError(power)
        if base.is_zero:
            self.rising.add(exponent)
            return self.read(1 - Heaviside(exponent))
        slopes, intercept = parts
        return {Monomial(tuple(tidy(base**slope) for slope in slopes), frozenset()): base**intercept}

    def _parity(self, exponent: Expr) -> Expr:
        """An exponent of -1, in which n**2 is as good as n and an even term as good as none."""
        terms = []
        for powers, c in Poly(exponent, *self.variables).terms():
            c, powers = (c % 2, [min(p, 1) for p in powers]) if c.is_Integer else (c, powers)
            terms.append(c * Mul(*(v**p for v, p in zip(self.variables, powers, strict=True))))
        return Add(*terms)

    def _wave(self, call: Expr) -> Combination:
        if (parts := self.linear(call.args[0])) is None:
            raise UnknownTermError(call)
        angle, phase = self.form(parts[0]), parts[1]
        if phase == 0:
            return self._atom(call)
        return total([(weight, self._part(part)) for part, weight in addition_formula(call, angle, phase)])

    def _step(self, step: Expr) -> Combination:
        form = step.args[0].as_independent(*self.variables, as_Add=True)[1]
        anchor = self._anchors.setdefault((Heaviside, form), step)
        self.avoid_line(step.args[0])
        return self._atom(anchor)

    def _place(self, argument: Expr, whole: Expr) -> tuple[Expr, int, bool]:
        """An argument less its whole part, that part, and whether the argument is always an integer."""
        slopes, intercept = self.linear(argument) or ([S.NaN], S.NaN)
        if not all(slope.is_Integer for slope in slopes):
            raise UnknownTermError(whole)
        offset = floor(intercept.as_coeff_Add(rational=True)[0])
        return self.form(slopes) + intercept - offset, int(offset), intercept.is_Integer

    def _eventual_sign(self, argument: Expr, whole: Expr) -> int | None:
        """1 if gamma is finite at ``argument`` throughout the region, -1 if it is infinite, or None."""
        form, offset, is_integer = self._place(argument, whole)
        if not is_integer:
            return 1
        if form == 0:
            return 1 if offset > 0 else -1
        if form.has(*self.variables[1:]):
            return None
        self.avoid_line(form + offset - S.Half)
        return 1 if form.coeff(self.variables[0]) > 0 else -1

    def _gamma_like(self, call: Expr) -> Combination:
        above, below = _sides(call)
        if isinstance(call, binomial) and call.args[1].is_Integer:
            return self._part(FallingFactorial(*call.args) / factorial(call.args[1]))
        if isinstance(call, (gamma, factorial)):
            self._eventual_sign(above[0], call)
            return self._anchored(gamma(expand(above[0])))
        if any(self._eventual_sign(x, call) != 1 for x in above):
            return self._anchored(call)
        if any(self._eventual_sign(x, call) == -1 for x in below):
            # A whole parameter can put a pole above too, and rf(-1, n - m) is 1 at n = m.
            is_zero = isinstance(call, binomial) or Tuple(*above).free_symbols <= {*self.variables}
            return {} if is_zero else self._anchored(call)
        factors = [self._anchored(gamma(expand(x))) for x in above]
        return reduce(
            _product, [*factors, *(self._power(self._anchored(gamma(expand(x))), -1, call) for x in below)]
        )

    def _anchored(self, call: Expr) -> Combination:
        """A quotient of gamma functions as a rational multiple of the first one of its kind."""
        if call.func not in _AS_GAMMAS:
            return {self._one: call}
        above, below = _sides(call)
        places = [self._place(x, call) for x in (*above, *below)]
        kind = call.func, *((form, form == 0 and offset > 0) for form, offset, _ in places)
        anchor = self._anchors.setdefault(kind, call)
        self._invertible.add(anchor)
        firsts = [x for side in _sides(anchor) for x in side]
        ratio = []
        for i, ((form, offset, _), first) in enumerate(zip(places, firsts, strict=True)):
            old = self._place(first, call)[1]
            require_at_most(abs(offset - old), MAX_DEGREE, "the distance between two factorials")
            for j in range(min(old, offset), max(old, offset)):
                self.avoid_zeros(form + j)
                ratio.append((form + j) ** (1 if (offset > old) == (i < len(above)) else -1))
        return self._atom(anchor, Mul(*ratio))

    def _rule(self, call: Expr) -> tuple[Rule, Expr]:
        if call.func in self.names.rules:
            return self.names.rules[call.func], call.args[0]
        if isinstance(call, HolonomicTerm):
            definition = call.definition
            template = call.func(definition.lattice.point(INDEX), *call.args[1:])
            coefficients = tuple(c.xreplace({definition.operator.n: INDEX}) for c in definition.factored)
            return Rule(template, coefficients, S.Zero, definition.start), call.index
        if (found := family_rule(call)) is None:
            raise UnknownTermError(call)
        return found

    def _recurrent(self, call: Expr) -> Combination:
        """A call with a recurrence of order r, in terms of r consecutive ones."""
        rule, index = self._rule(call)
        form, offset, is_integer = self._place(index, call)
        if rule.call.has(*self.variables) or not (is_integer or rule.start is None):
            raise UnknownTermError(call)
        if call.func not in self.names.rules:
            self.names.quoted[rule.call] = rule
        weights = [S(c) for c in rule.coefficients]
        lowest = next(j for j, c in enumerate(weights) if c != 0)
        order = len(weights) - 1 - lowest
        first = self._anchors.setdefault((rule.call, form), offset)
        require_at_most(abs(offset - first), MAX_DEGREE, "the distance between two terms of a sequence")
        if rule.start is not None:
            self.rising.add(form)
            self.avoid_line(form + min(offset, first) - lowest - rule.start + S.Half)
        if order == 1 and rule.forcing == 0:
            self._invertible.add(rule.at(form + first))
        known = {i: self._atom(rule.at(form + i)) for i in range(first, first + order)}
        upwards = offset >= first or not order
        for i in (
            range(first + order if order else offset, offset + 1)
            if upwards
            else range(first - 1, offset - 1, -1)
        ):
            own = order if upwards else 0
            at = {INDEX: form + i - own - lowest}
            here = [c.xreplace(at) for c in weights[lowest:]]
            if rule.start is not None:
                self.avoid_line(at[INDEX] - rule.start + S.Half)
            if tidy(here[own]) == 0:
                raise UnknownTermError(call)
            self.avoid_zeros(here[own])
            others = ((-c / here[own], known[i - own + j]) for j, c in enumerate(here) if j != own)
            known[i] = total([(1 / here[own], self.read(rule.forcing.xreplace(at))), *others])
        return known[offset]
