"""A particular solution for forcing that has no rational image."""

from functools import partial
from itertools import product
from math import comb

from sympy import Add, Dummy, Expr, Float, Mod, Mul, Pow, RootSum, S, Symbol, ceiling, floor, frac, lerchphi
from sympy.core.function import AppliedUndef
from sympy.tensor import Indexed

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.rational import Fraction, is_rational
from intervalcalc.algebra.snapped import without_snapping
from intervalcalc.algebra.terms import line
from intervalcalc.algebra.trees import find
from intervalcalc.algebra.values import value_at
from intervalcalc.calculus.sums import DiscreteSum, discrete_sum
from intervalcalc.equations.constant import narration
from intervalcalc.equations.constant.system import Operator, System
from intervalcalc.equations.derived import new_indices
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.equations.writing import collected_along
from intervalcalc.errors import DivergenceError, PoleError
from intervalcalc.functions import DiscretePower
from intervalcalc.functions.lnd import Lnd
from intervalcalc.holonomic.forcing import rational_multiples
from intervalcalc.holonomic.singular import EndlessSingularitiesError, Indices
from intervalcalc.output.answer import on_lattice, write_answer
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.collect import collected
from intervalcalc.output.combinations import Term, Terms, assemble, distributed
from intervalcalc.output.resonance import for_generic_parameters
from intervalcalc.sequences.periodic import period
from intervalcalc.sequences.power_sums import read_power_sums
from intervalcalc.sequences.rotations import ROTATIONS, Pair, addition_formula
from intervalcalc.transforms.forward import z_transform
from intervalcalc.transforms.inverse import inverse_z_transform

_PERIODIC = (Mod, floor, ceiling, frac)
_PLAIN_PERIODS = (2, 3, 4, 6)
"""The waves of any other period have nested roots for coefficients."""


def particular_solution(system: System, forcing: list[Expr], sheet: Worksheet) -> list[Expr]:
    """Solves det(P) w = f for each forcing, since the adjugate of P applied to w then solves P y = f."""
    operator, x, h = Operator(system, in_s=False), system.lattice.x, system.lattice.h
    expr = operator.field.expr
    if len(forcing) == 1:
        solution = _collected(
            _scalar_solution(operator, forcing[0] * expr(operator.adjugate[0][0][0])), system
        )
        sheet.add("A particular solution:", equals(narration.named(system.problem, "p"), solution))
        return [solution]
    scalars = [_scalar_solution(operator, f) if f else f for f in forcing]
    solutions = [
        Add(*(_applied(list(map(expr, entry)), w, x, h) for entry, w in zip(row, scalars, strict=True)))
        for row in operator.adjugate
    ]
    solutions = [_collected(solution, system) for solution in solutions]
    sheet.add("A particular solution, by summing the response to each sample of the forcing:", *solutions)
    return solutions


def _applied(weights: list[Expr], w: Expr, x: Symbol, h: Expr) -> Expr:
    """A combination of shifts of w. A convolution stays one sum, so that modes cancel exactly."""
    if not isinstance(w, DiscreteSum):
        return Add(*(weight * w.subs(x, x + j * h) for j, weight in enumerate(weights)))
    t = w.limits[0]
    terms = [weight * w.function.subs(x, x + j * h) for j, weight in enumerate(weights)]
    last = (expand_arguments(term.subs(t, x + i * h)) for j, term in enumerate(terms) for i in range(j))
    term = collected(expand_arguments(Add(*terms)), [x, t])
    return Add(DiscreteSum(term, w.limits, h) if term else S.Zero, *last)


def _collected(solution: Expr, system: System) -> Expr:
    """With its harmonic numbers at one point, so that they can cancel."""
    x, h = system.lattice.x, system.lattice.h
    solution = Add(*distributed(solution, x))
    if solution.has(DiscreteSum):
        return solution
    sums = for_generic_parameters(read_power_sums(solution, x), x)
    counts = [x] if h.is_Integer and system.lattice.origin.is_Integer else []
    write = partial(write_answer, variables=[x], h=h if solution.has(Lnd) else None, counts=counts)
    return for_generic_parameters(on_lattice(write, sums, system.lattice), x)


def _scalar_solution(operator: Operator, f: Expr) -> Expr:
    """A solution of det(P) w = f."""
    system = operator.system
    x, h, t = system.lattice.x, system.lattice.h, summation_variable(system)
    if not operator.order:
        return f
    first = _first_point(system, f)
    response = impulse_response(operator)
    rates = parameter_rates(response, x, t + h)
    in_waves = f.has(*_PERIODIC) and not _is_summed_by_blocks(f, rates, system.lattice)
    if in_waves and (periodic := _periodic_response(operator, f)) is not None:
        return periodic
    multiple, rest = _rational_multiples(operator, f, Lattice(x, h, first))
    if multiple:
        return multiple + _scalar_solution(operator, rest) if rest else multiple
    # Rounded roots cannot give a sum that telescopes.
    if rates is not None and not find(Float, *rates.values()):
        parts = []
        for term, rate in rates.items():
            total = running_sum(rate * f.subs(x, t), t, system, f)
            if total.has(DiscreteSum) and (len(rates) > 1 or f.has(AppliedUndef, Indexed)):
                break
            parts.append(_scaled_mode(assemble({term: S.One}), total, x))
        else:
            return Add(*parts)
    term = assemble(response).subs(x, x - h - t) * f.subs(x, t)
    return DiscreteSum(term, (t, first, x - h), h)


def _rational_multiples(operator: Operator, f: Expr, lattice: Lattice) -> tuple[Expr, Expr]:
    """A solution from the origin on for the hypergeometric terms that have one, and the forcing left."""
    coefficients, k = [operator.field.expr(a) for a in operator.determinant], lattice.k
    if operator.order < 2 or not coefficients[0]:
        return S.Zero, f
    found, _ = rational_multiples(coefficients, lattice.sample(f), k)
    found = [multiple for multiple in found if max(multiple.exceptions, default=-1) < 0]
    if not found:
        return S.Zero, f
    solution = Add(*(multiple.solution for multiple in found))
    rest = collected(lattice.sample(f) - Add(*(multiple.forcing for multiple in found)), [k])
    return collected_along(lattice.restore(solution), lattice), lattice.restore(rest)


def _scaled_mode(mode: Expr, total: Expr, x: Symbol) -> Expr:
    """The product, in which r**n/r**(p*floor(n/p)) is one power, and so cannot overflow."""
    roots = [power.base for power in find(Pow, mode) if power.base.is_negative]
    signed = {}
    for power, root in product(find(Pow, total), roots):
        offset, rest = power.exp.as_coeff_Add()
        count, call = rest.as_coeff_Mul()
        # An even power has lost the sign of its root.
        if isinstance(call, floor) and count.is_even and -root in (power.base, 1 / power.base):
            signed[power] = power.base**offset * root ** (rest if power.base == -root else -rest)
    return Add(*distributed(mode * total.xreplace(signed), x)) if signed else mode * total


def _is_summed_by_blocks(f: Expr, rates: Terms | None, lattice: Lattice) -> bool:
    """With real roots and a long period, an answer in floor and Mod is far shorter than one in waves."""
    return (
        rates is not None
        and all(term.wave is S.One for term in rates)
        and not find(Float, *rates.values())
        and lattice.h.is_Rational
        and _has_blocks(f, lattice.x)
        and period(lattice.sample(f), lattice.k) not in _PLAIN_PERIODS
    )


def _has_blocks(f: Expr, x: Symbol) -> bool:
    roundings = find(_PERIODIC, f)
    return bool(roundings) and all(line(call.args[0], x) for call in roundings)


def _periodic_response(operator: Operator, f: Expr) -> Expr | None:
    """Forcing written with Mod or floor has a rational image. A plain sum reads better with its floors."""
    lattice, one = operator.system.lattice, operator.field.one
    if all(poly.are_equal(p, [-one, one]) for p, _ in operator.factors):
        return None
    x, z = lattice.x, Dummy("z")
    try:
        image = z_transform(f.subs(x, x + lattice.origin), x, z, lattice.h)
    except DivergenceError:
        return None
    if not is_rational(image, z):
        return None
    image /= Mul(*(poly.as_expr(p, z, operator.field) ** count for p, count in operator.factors))
    return without_snapping(inverse_z_transform(image, z, x, lattice.h)).subs(x, x - lattice.origin)


def summation_variable(system: System) -> Symbol:
    return next(new_indices(system.problem, "kjm" if system.lattice.h == 1 else "tuv"))


def impulse_response(operator: Operator) -> Terms:
    """g, such that the sum of g(x - h - t)*f(t) over t < x solves det(P) w = f."""
    plane = operator.plane
    image = {S.Zero: [Fraction([plane.slope], operator.factors)]}
    lattice = operator.system.lattice
    return operator.writer(lattice=Lattice(lattice.x, lattice.h)).terms(plane.invert(image))


def parameter_rates(response: Terms, x: Symbol, lag: Expr) -> Terms | None:
    """g(x - lag) as a combination of homogeneous solutions, by the addition formulas.

    With lag = t + h its coefficients solve the Casoratian system of variation of parameters for a unit
    forcing. None if a root is 0 or is not written out.
    """
    rates: Terms = {}
    for (step, growth, wave, monomial), coefficient in response.items():
        waves = _added_wave(wave, x, lag)
        if waves is None or step is not S.One or isinstance(growth, RootSum):
            return None
        for new_wave, wave_weight in waves:
            for new_monomial, weight in _added_monomial(monomial, x, lag):
                key = Term(S.One, growth, new_wave, new_monomial)
                rates[key] = (
                    rates.get(key, S.Zero) + coefficient * growth.subs(x, -lag) * wave_weight * weight
                )
    return rates


def _added_wave(wave: Expr, x: Symbol, lag: Expr) -> list[Pair] | None:
    if wave.func in ROTATIONS:
        return addition_formula(wave, wave.args[-1], wave.args[-1].subs(x, -lag))
    return [(wave, S.One)] if wave is S.One else None


def _added_monomial(monomial: Expr, x: Symbol, lag: Expr) -> list[tuple[Expr, Expr]]:
    """The binomial theorem holds for falling powers too."""
    is_falling = isinstance(monomial, DiscretePower)
    degree = int(monomial.args[0] if is_falling else monomial.as_coeff_exponent(x)[1])

    def raised(base: Expr, n: int) -> Expr:
        return DiscretePower(n, monomial.step, base) if is_falling else base**n

    return [(raised(x, i), comb(degree, i) * raised(-lag, degree - i)) for i in range(degree + 1)]


def running_sum(term: Expr, t: Symbol, system: System, forcing: Expr) -> Expr:
    """The sum of ``term`` over the lattice points t before x, for generic parameters."""
    x, h, first = system.lattice.x, system.lattice.h, _first_point(system, forcing)
    # Taken up to x itself, the sum is in the floors of the forcing, and not in those of one step before.
    is_blocked = h.is_Rational and _has_blocks(forcing, x)
    total = without_snapping(discrete_sum(term, (t, first, x if is_blocked else x - h), h))
    # Lerch's function, or a floor for each residue, is only a harder way to write the sum.
    is_harder = total.has(lerchphi) or (total.has(floor) and not forcing.has(*_PERIODIC))
    if is_harder or (is_blocked and total.has(DiscreteSum)):
        return DiscreteSum(term, (t, first, x - h), h)
    return for_generic_parameters(total - term.subs(t, x) if is_blocked else total, x, t)


def _first_point(system: System, forcing: Expr) -> Expr:
    """The origin; but if no condition fixes it, the first point past the poles of the forcing."""
    lattice = system.lattice
    if system.problem.conditions:
        if value_at(forcing, lattice.x, lattice.origin) is S.NaN:
            raise PoleError(
                f"the forcing {forcing} has no value at {lattice.x} = {lattice.origin}; "
                "give the conditions past that point"
            )
        return lattice.origin
    try:
        return lattice.point(Indices(lattice.k, 0).first_regular(poles=[lattice.sample(forcing)]))
    except EndlessSingularitiesError:
        raise PoleError(
            f"no point was found past which the forcing {forcing} has no pole; give conditions in ics"
        ) from None
