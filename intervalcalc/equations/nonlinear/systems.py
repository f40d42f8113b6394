"""Nonlinear systems of the first order that a change of the unknowns makes linear, or takes apart."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, islice

from sympy import (
    Dummy,
    Expr,
    I,
    Matrix,
    Piecewise,
    S,
    Symbol,
    count_ops,
    default_sort_key,
    expand,
    factor_terms,
    lcm_list,
    piecewise_fold,
    prime,
    roots,
)

from intervalcalc.algebra.building import substitute
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.linear import solve_expressions
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.values import exact_value
from intervalcalc.equations.derived import (
    Derived,
    expanded_calls,
    new_functions,
    solve_inner,
    with_first_values,
)
from intervalcalc.equations.family import constants
from intervalcalc.equations.nonlinear.riccati import quotient
from intervalcalc.equations.problem import Problem, isolated, linear_parts
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.output.cases import join_residues
from intervalcalc.output.real import in_real_terms

_MOST_UNKNOWNS = 4


class RationalMap:
    """The next samples are ``formulas`` in ``names`` for the present ones. ``start`` may be empty."""

    def __init__(
        self, problem: Problem, formulas: list[Expr], names: list[Symbol], start: list[Expr], sheet: Worksheet
    ) -> None:
        self.problem, self.sheet = problem, sheet
        self.formulas, self.names, self.start = formulas, names, start
        self.x, self.h = problem.lattice.x, problem.lattice.h
        self.samples = {name: y(self.x) for name, y in zip(names, problem.functions, strict=True)}

    def at_start(self, forms: Sequence[Expr]) -> list[Expr]:
        point = dict(zip(self.names, self.start, strict=False))
        return [tidy(exact_value(form, point)) for form in forms if point]

    def after_step(self, form: Expr) -> Expr:
        return form.xreplace({self.x: self.x + self.h, **dict(zip(self.names, self.formulas, strict=True))})

    def solve(
        self,
        functions: Sequence[type],
        rights: Sequence[Expr],
        start: Sequence[Expr],
        taken: Sequence[Symbol] = (),
    ) -> Derived | None:
        """For ``functions`` whose next samples are ``rights``."""
        if any(map(is_undefined, start)):
            return None
        x, origin = self.x, self.problem.lattice.origin
        if start and not any(right.has(*functions) for right in rights):
            pairs = zip(rights, start, strict=True)
            return Derived(
                [with_first_values(substitute(f, x, x - self.h), x, {origin: v}) for f, v in pairs], []
            )
        equations = [u(self.x + self.h) - right for u, right in zip(functions, rights, strict=True)]
        conditions = {u(origin): v for u, v in zip(functions, start, strict=False)}
        return solve_inner(
            self.problem, equations, [u(self.x) for u in functions], conditions, self.sheet, taken
        )

    @cached_property
    def eigenforms(self) -> list[Expr]:
        """A linear form with an equation of its own is a left eigenvector of the Jacobian everywhere.

        So one point proposes them.
        """
        if len(self.names) > _MOST_UNKNOWNS:
            return []
        point = {name: S(prime(3 * j + 2)) for j, name in enumerate((*self.names, self.x))}
        if any(not formula.is_rational_function(self.x) for formula in self.formulas):
            point[self.x] = self.problem.lattice.point(2)
        jacobian = Matrix(self.formulas).jacobian(self.names).applyfunc(lambda e: exact_value(e, point))
        if any(map(is_undefined, jacobian)):
            return []
        jacobian, size, forms = jacobian.applyfunc(tidy), len(self.names), []
        for value in sorted(roots(jacobian.charpoly(), cubics=False, quartics=False), key=default_sort_key):
            shifted = jacobian.T - value * Matrix.eye(size)
            found = solve_expressions([[*row, S.Zero] for row in shifted.tolist()], size)
            for vector in found.kernel if found else ():
                pivot = next(entry for entry in vector if entry != 0)
                forms.append(sum(tidy(w / pivot) * name for w, name in zip(vector, self.names, strict=True)))
        return forms


def read_rational_map(problem: Problem, given: dict[Expr, Expr], sheet: Worksheet) -> RationalMap | None:
    x, h = problem.lattice.x, problem.lattice.h
    first = [function(problem.lattice.origin) for function in problem.functions]
    if given and not set(first) <= set(given):
        return None
    names = {function(x): Dummy() for function in problem.functions}
    formulas = {}
    for expr, lowest, _ in problem.equations:
        expr = expanded_calls(expr.subs(x, x - lowest * h)).xreplace(names)
        samples = problem.samples_in(expr)
        if len(samples) != 1 or (found := isolated(expr, later := samples.pop())) is None:
            return None
        formulas[later] = found[0]
    listed = [formulas.get(function(x + h)) for function in problem.functions]
    if not all(f is not None and f.is_rational_function(*names.values()) for f in listed):
        return None
    start = [given[sample] for sample in first if given]
    return RationalMap(problem, list(map(tidy, listed)), list(names.values()), start, sheet)


def by_common_denominator(system: RationalMap) -> Iterator[Derived]:
    """Linear forms over one linear denominator: the numerators and that denominator obey a linear system."""
    x, names = system.x, system.names
    below = lcm_list([formula.as_numer_denom()[1] for formula in system.formulas])
    rows = [linear_parts(expand(tidy(formula * below)), set(names)) for formula in (*system.formulas, S.One)]
    if None in rows or not below.has(*names):
        return
    new = list(islice(new_functions(system.problem), len(rows)))
    samples = dict(zip((*names, S.One), (u(x) for u in new), strict=True))
    rights = [sum(weight * samples[name] for name, weight in row.items()) for row in rows if row is not None]
    system.sheet.add(
        "As quotients with one denominator, the unknowns obey a linear system:",
        *(equals(system.samples[name], samples[name] / samples[S.One]) for name in names),
        *(equals(u(x + system.h), right) for u, right in zip(new, rights, strict=True)),
    )
    found = system.solve(new, rights, system.at_start([*names, S.One]))
    if found is not None:
        # Only the ratios of the constants matter.
        *tops, bottom = (
            part.xreplace(dict.fromkeys(found.constants[-1:], S.One)) for part in found.solutions
        )
        yield Derived([quotient(top, bottom, x) for top in tops], found.constants[:-1])


def by_decoupling(system: RationalMap) -> Iterator[Derived]:
    """Combinations that each obey an equation of their own, as u + v and u - v for (u**2 + v**2, 2*u*v)."""
    x, names, forms = system.x, system.names, system.eigenforms
    if len(forms) < len(names):
        return
    inverse = Matrix(forms).jacobian(names).inv().applyfunc(tidy)
    old = dict(zip(names, inverse * Matrix(names), strict=True))
    rights = [tidy(system.after_step(form).xreplace(old)) for form in forms]
    if any(right.has(*set(names) - {name}) for name, right in zip(names, rights, strict=True)):
        return
    new = list(islice(new_functions(system.problem), len(names)))
    rights = [right.xreplace({name: u(x)}) for right, name, u in zip(rights, names, new, strict=True)]
    system.sheet.add(
        "Each of these combinations obeys an equation of its own:",
        *(equals(u(x), form.xreplace(system.samples)) for u, form in zip(new, forms, strict=True)),
        *map(equals, (u(x + system.h) for u in new), rights),
    )
    solutions: list[Expr] = []
    taken: list[Symbol] = []
    for u, form, right in zip(new, forms, rights, strict=True):
        found = system.solve([u], [right], system.at_start([form]), taken)
        if found is None:
            return
        solutions, taken = solutions + found.solutions, taken + found.constants
    combined = [join_residues(s, system.problem.lattice) for s in inverse * Matrix(solutions)]
    if inverse.has(I) and not any(s.has(I) for s in map(in_real_terms, combined)):
        yield Derived(list(map(in_real_terms, combined)), taken)
    yield Derived([factor_terms(solution) for solution in combined], taken)


def by_reduction(system: RationalMap) -> Iterator[Derived]:
    """One combination obeys an equation of its own, as an invariant does, and then replaces an unknown."""
    x, r, written = system.x, next(new_functions(system.problem)), len(system.sheet.steps)
    for form, name, inverse, right in sorted(_factors(system, r(x)), key=lambda found: count_ops(found[-1])):
        del system.sheet.steps[written:]
        system.sheet.add(
            "This combination obeys an equation of its own:",
            equals(r(x), form.xreplace(system.samples)),
            equals(r(x + system.h), right),
        )
        first = system.solve([r], [right], system.at_start([form]))
        if first is None:
            continue
        others = [other for other in system.names if other != name]
        known = {r(x): first.solutions[0], **system.samples}
        rights = [
            tidy(system.after_step(other).xreplace({name: inverse})).xreplace(known) for other in others
        ]
        functions = [system.samples[other].func for other in others]
        system.sheet.add(
            "With that put in, what remains is:", *map(equals, (y(x + system.h) for y in functions), rights)
        )
        rest = system.solve(functions, rights, system.at_start(others), first.constants)
        if rest is not None:
            known |= dict(zip(others, rest.solutions, strict=True))
            known[name] = _collected(inverse.xreplace(known), system)
            yield Derived([known[each] for each in system.names], first.constants + rest.constants)


def _factors(system: RationalMap, r: Expr) -> Iterator[tuple[Expr, Symbol, Expr, Expr]]:
    """Each form ``r`` with a map of its own; an unknown in terms of it; and that map."""
    pairs = combinations(system.names, 2)
    for form in (*system.eigenforms, *(form for u, v in pairs for form in (u * v, u / v))):
        name, *others = (name for name in system.names if form.has(name))
        if others:
            inverse = (r - form.xreplace({name: S.Zero})) / form.diff(name)
            right = tidy(system.after_step(form).xreplace({name: inverse}))
            if not right.has(*system.names):
                yield form, name, inverse, right


def _collected(formula: Expr, system: RationalMap) -> Expr:
    if formula.has(Piecewise):
        return piecewise_fold(join_residues(formula, system.problem.lattice))
    above, below = formula.as_numer_denom()
    return quotient(above, below, system.x)


def by_composition(system: RationalMap) -> Iterator[Derived]:
    """Unknowns that feed each other in a ring: each obeys the map that goes once round it."""
    x, h, names, lattice = system.x, system.h, system.names, system.problem.lattice
    sources = [formula.free_symbols & set(names) for formula in system.formulas]
    if any(len(source) != 1 or name in source for name, source in zip(names, sources, strict=True)):
        return
    free = [] if system.start else constants(system.problem, len(names))
    point = {x: lattice.origin, **dict(zip(names, system.start or free, strict=True))}
    solutions = []
    for name, sample in system.samples.items():
        later, y = [name], sample.func
        for _ in names:
            later.append(tidy(system.after_step(later[-1])))
        values = [exact_value(formula, point) for formula in later[:-1]]
        if not later[-1].has(name) or any(map(is_undefined, values)):
            return
        sides = y(x + len(names) * h), later[-1].xreplace(system.samples)
        system.sheet.add("Once round the ring, an unknown obeys an equation of its own:", equals(*sides))
        conditions = {y(lattice.point(j)): tidy(value) for j, value in enumerate(values)}
        found = solve_inner(system.problem, [sides[0] - sides[1]], [sample], conditions, system.sheet)
        if found is None:
            return
        solutions += found.solutions
    yield Derived(solutions, free)
