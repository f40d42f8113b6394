"""The two-sided Z transform, and its inverse for a given ring of convergence."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Dummy,
    Expr,
    Heaviside,
    KroneckerDelta,
    Lambda,
    Mul,
    Piecewise,
    Poly,
    Pow,
    Rational,
    S,
    Symbol,
    Tuple,
    ceiling,
    cos,
    degree,
    exp,
    expand_mul,
    log,
    powsimp,
    sift,
    sin,
    sinc,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.inputs import Form, as_expr
from intervalcalc.algebra.lattice import Lattice, expand_position
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.rootsum import SumOverRoots
from intervalcalc.algebra.switches import KINDS, cases
from intervalcalc.algebra.terms import line, split_terms
from intervalcalc.algebra.zero import vanishes
from intervalcalc.asymptotics.growth import is_real_with_its_symbols
from intervalcalc.errors import DivergenceError, InputError, NoClosedFormError, PoleError
from intervalcalc.output.combinations import Terms, assemble
from intervalcalc.output.floats import inexact
from intervalcalc.output.forms import to_discrete
from intervalcalc.output.signals import Writer
from intervalcalc.sequences.hypergeometric_term import GAMMA_LIKE
from intervalcalc.sequences.plane import Plane, Signal
from intervalcalc.sequences.windows import passes_for_whole
from intervalcalc.transforms.forward import image_of
from intervalcalc.transforms.operators import Transform
from intervalcalc.transforms.rational import delayed_parts, rational_signal
from intervalcalc.transforms.regions import Ring, convergence_radius
from intervalcalc.transforms.views import View, apply_exactly

_LONGEST_ABSORBED_DELAY = 12
_ROOT_DIGITS, _ROOT_STEPS = 60, 500
_SAME = Rational(1, 10**50)


def two_sided_z_transform(f: Any, x: Symbol, z: Symbol, h: Any = 1) -> tuple[Expr, Basic]:
    """The sum of ``f(n*h) * z**-n`` over all the integers n, and the ring in which it converges.

    Nothing is said of the edges of the ring. If there is no ring, this is a `DivergenceError`.

    Examples
    --------
    >>> from sympy import Abs
    >>> from sympy.abc import n, z
    >>> from intervalcalc import UnitStep, two_sided_z_transform
    >>> two_sided_z_transform(-2**n*UnitStep(-n - 1), n, z)
    (z/(z - 2), Abs(z) < 2)
    >>> two_sided_z_transform(2**-Abs(n), n, z)
    (3*z/((2 - z)*(2*z - 1)), (Abs(z) > 1/2) & (Abs(z) < 2))
    """
    bounds: list[Basic] = []

    def work(signal: Expr, step: Expr, digits: int | None) -> Expr:
        t, w = Dummy("t") if x == z else x, Dummy("w")
        late, back = _delayed_past_zero(signal, Lattice(x, step))
        signal, lattice, view = late.subs(x, t), Lattice(t, step), View("Z", w, step)
        inner, later = convergence_radius(signal, lattice), image_of(signal, t, view)
        mirrored = signal.subs(t, -t - step)
        try:
            rate, earlier = convergence_radius(mirrored, lattice), image_of(mirrored, t, view)
        except (DivergenceError, NoClosedFormError, PoleError) as error:
            raise type(error)(f"before 0, with {-t - step} put for {t}: {error}") from None
        low, high = (inexact(radius.xreplace(back), digits) for radius in (inner, 1 / rate))
        if (inner * rate - 1).is_nonnegative or vanishes(inner * rate - 1):
            raise DivergenceError(
                f"the two-sided transform of {f} converges in no ring: the samples from 0 on need "
                f"Abs({z}) > {low}, and those before need Abs({z}) < {high}"
            )
        if (later + earlier).has(Transform) and not all(delay.is_nonnegative for delay in back.values()):
            raise NoClosedFormError(
                f"the two-sided transform of {f} is not known here; give the shift a sign"
            )
        bounds.extend([Abs(z) > low] if later.has(w) else [])
        bounds.extend([Abs(z) < high] if rate != 0 else [])
        return _joined(later.subs(w, z), earlier.subs(w, 1 / z), z).xreplace(back)

    return apply_exactly(work, as_expr(f, "the signal"), x, z, h, "the signal"), And(*bounds)


def _delayed_past_zero(signal: Expr, lattice: Lattice) -> tuple[Expr, dict[Symbol, Expr]]:
    """A symbol that moves all the thresholds alike is made so large that they lie after 0; and the way back.

    The side of 0 on which they lie together makes no difference, unless the signal turns at another point.
    """
    switches = [atom for atom in signal.atoms(*KINDS) if atom.has(lattice.x)]
    lines = [line(lattice.sample(cases(atom)[0]), lattice.k) for atom in switches]
    roots = [expand_position(-u[1] / u[0]) if u and u[0] else S.Zero for u in lines]
    delays = {root.as_coeff_Add()[1] for root in roots}
    sign, p = delays.pop().as_coeff_Mul() if len(delays) == 1 else (S.One, S.One)
    if abs(sign) != 1 or not p.is_Symbol or lattice.h.has(p):
        return signal, {}
    together = {lattice.x: lattice.x + lattice.h, p: p + sign}
    turns = (u for u in _turning_arguments(signal, switches, lattice.x) if u.has(lattice.x))
    if not all(vanishes(u.xreplace(together) - u) for u in turns):
        return signal, {}
    lead = ceiling(-min(root.as_coeff_Add()[0] for root in roots))
    beyond = Dummy(p.name, nonnegative=True, integer=p.is_integer or None)
    # Elsewhere, as in Abs(p) or p**x, the symbol must not gain a sign.
    positions = (u for u in signal.atoms(Add) if u.has(lattice.x) and u.is_polynomial(p))
    moved = {u: u.xreplace({p: sign * (beyond + lead)}) for u in (*switches, *positions)}
    return signal.xreplace(moved), {beyond: sign * p - lead}


def _turning_arguments(signal: Expr, switches: list[Expr], x: Symbol) -> list[Expr]:
    """Those at whose zeros the signal changes its rule without a switch, as sqrt(x**2) and 1/x! do."""
    radicands = [u.args[0] for u in signal.atoms(Pow, log) if not (u.is_Pow and u.exp.is_integer)]
    is_summed = not all(isinstance(switch, KroneckerDelta) for switch in switches)
    calls = [u for u in signal.atoms(*GAMMA_LIKE, sinc) if is_summed and not u.args[-1].is_Integer]
    return [*(u for u in radicands if not line(u, x)), *(arg for call in calls for arg in call.args)]


def _joined(later: Expr, earlier: Expr, z: Symbol) -> Expr:
    """``later + z*earlier``, with each symbolic power of z over one denominator if that is shorter."""
    terms = [*Add.make_args(later), *(z * term for term in Add.make_args(earlier))]
    apart = Add(*(min(tidy(term), term, key=Expr.count_ops) for term in terms))
    powers = [u for u in apart.atoms(Pow) if u.base == z and not u.exp.is_number]
    if not is_rational(apart.xreplace(dict.fromkeys(powers, Dummy())), z):
        return apart
    shifts = {u: z ** u.exp.as_coeff_Add()[0] * z ** u.exp.as_coeff_Add()[1] for u in powers}
    parts = split_terms(apart.xreplace(shifts), z).items()
    return min(Add(*(power * tidy(part) for power, part in parts)), apart, key=Expr.count_ops)


def original_in_ring(
    image: Expr,
    view: View,
    x: Symbol,
    ring: Ring,
    form: Form | None,
    digits: int | None,
    one_sided: Callable[[Expr], Expr],
) -> Expr:
    """The signal on the whole lattice whose exact image this is. ``one_sided`` gives a causal original."""
    lattice = Lattice(x, view.h)
    rational, others = sift(
        Add.make_args(image), lambda term: delayed_parts(term, view) is not None, binary=True
    )
    plane, signal = rational_signal(delayed_parts(Add(*rational), view) or {}, view)
    found = _rational_original(plane, signal, lattice, ring, digits)
    found = to_discrete(found, x, view.h) if form == "discrete" else found
    return Add(found, *(_one_sided_original(term, view.v, lattice, ring, one_sided) for term in others))


def _rational_original(
    plane: Plane, signal: Signal, lattice: Lattice, ring: Ring, digits: int | None
) -> Expr:
    """A mode with its pole inside the ring runs on from its delay; one outside runs up to it, negated."""
    x, h = lattice.x, lattice.h
    writer = Writer(plane, lattice, "ordinary", False, digits=digits)
    by_radius: dict[Expr, list[tuple[Expr, Expr]]] = defaultdict(list)
    total = [assemble(writer.terms(Signal({}, signal.pulses)))]
    for delay, modes in signal.modes.items():
        absorbed = delay if delay.is_Integer and abs(delay) <= _LONGEST_ABSORBED_DELAY else S.Zero
        terms = writer.terms(Signal({S.Zero: [plane.advanced(mode, -int(absorbed)) for mode in modes]}, {}))
        for radius, formula in _by_radius(terms, lattice):
            by_radius[radius].append((delay, formula.subs(x, x - (delay - absorbed) * h)))
    sides: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for radius, parts in by_radius.items():
        for delay, formula in parts:
            after, before = lattice.step_at(delay * h), lattice.step_at((1 - delay) * h).subs(x, -x)
            if isinstance(radius, Poly):
                total.append(_over_roots(radius, formula, ring, after, before))
                continue
            inside, outside = ring.encloses(radius), ring.is_enclosed_by(radius)
            if inside is S.false and outside is S.false:
                # Modes that cancel after their last delay have no pole.
                if not vanishes(Add(*(lattice.sample(part) for _, part in parts))):
                    raise _pole_in_ring(radius, ring)
                inside = S.true
            if outside is S.true:
                sides[before] -= formula
            else:
                sides[Piecewise((after, inside), (-before, outside))] += formula
    return Add(*total, *(step * formula for step, formula in sides.items()))


def _by_radius(terms: Terms, lattice: Lattice) -> Iterator[tuple[Any, Expr]]:
    """The parts of a formula, each with the modulus of its poles; a sum over roots with their polynomial."""
    x, groups = lattice.x, defaultdict[Any, Terms](dict)
    for term, coefficient in terms.items():
        if isinstance(term.growth, SumOverRoots):
            groups[term.growth.poly][term] = coefficient
            continue
        is_circular = isinstance(term.wave, (cos, sin)) and is_real_with_its_symbols(
            lattice.sample(term.wave.args[0])
        )
        wave = term.wave if is_circular else expand_mul(term.wave.rewrite(exp))
        for part in Add.make_args(wave):
            scale, part = part.as_independent(x, as_Add=False)
            plain = term if is_circular else term._replace(growth=term.growth * part, wave=S.One)
            group = groups[Abs(powsimp(plain.growth.subs(x, lattice.h)))]
            group[plain] = group.get(plain, S.Zero) + coefficient * scale
    return ((radius, assemble(group)) for radius, group in groups.items())


def _over_roots(polynomial: Poly, formula: Expr, ring: Ring, after: Expr, before: Expr) -> Expr:
    """A sum over roots that may lie on both sides of the ring, which are never written out."""
    if not all(c.is_Rational for c in polynomial.coeffs()) or Tuple(*ring.inner, *ring.outer).free_symbols:
        raise NoClosedFormError(
            f"which roots of {polynomial.as_expr()} lie on each side of the region is not known; use floats"
        )
    radii = [abs(root) for root in polynomial.nroots(_ROOT_DIGITS, maxsteps=_ROOT_STEPS)]
    edges = {edge: edge.evalf(_ROOT_DIGITS) for edge in (*ring.inner, *ring.outer)}
    inside: list[Expr] = []
    outside: list[Expr] = []
    for radius in radii:
        radius = next((edge for edge, value in edges.items() if abs(radius - value) < _SAME * radius), radius)
        if ring.encloses(radius) is not S.true and ring.is_enclosed_by(radius) is not S.true:
            raise _pole_in_ring(radius.evalf(6), ring)
        (inside if ring.encloses(radius) is S.true else outside).append(radius)
    if not (inside and outside):
        return formula * (after if inside else -before)
    low, high = max(inside), min(outside)
    candidates = (Rational(str(((low + high) / 2).evalf(n))) for n in range(1, _ROOT_DIGITS))
    middle = next(c for c in candidates if abs(2 * c - low - high) < (high - low) * Rational(9, 10))

    def within(sign: int) -> Expr:
        def restricted(total: SumOverRoots) -> Expr:
            expr, function, root = total.args
            share = Heaviside(sign * (middle - Abs(root)), 1)
            return SumOverRoots(expr, Lambda(root, function(root) * share), root)

        return formula.xreplace({total: restricted(total) for total in formula.atoms(SumOverRoots)})

    return after * within(1) - before * within(-1)


def _pole_in_ring(radius: Expr, ring: Ring) -> InputError:
    if ring.is_circle:
        return InputError("the image has a pole on the unit circle, so it has no stable inverse")
    return InputError(f"the image has a pole of modulus {radius} in the region, where it must converge")


def _one_sided_original(
    image: Expr, z: Symbol, lattice: Lattice, ring: Ring, one_sided: Callable[[Expr], Expr]
) -> Expr:
    """An image that is a series in 1/z or in z, and converges in the whole ring."""
    terms = Add.make_args(expand_mul(image, deep=False))
    if len(terms) > 1 and any(u.exp.free_symbols for u in image.atoms(Pow) if is_rational(u.base, z)):
        # Each term may have a shift of its own.
        return Add(*(_one_sided_original(term, z, lattice, ring, one_sided) for term in terms))
    x, lead = lattice.x, S(image.as_powers_dict().get(z, 0)).as_coeff_Add()[1]
    if lead and not (rest := powsimp(image / z**lead)).has(*lead.free_symbols):
        # A one-sided inverse would take a symbolic shift to be a delay.
        return _one_sided_original(rest, z, lattice, ring, one_sided).subs(x, x + lead * lattice.h)
    for sign in (1, -1):
        with suppress(InputError, NoClosedFormError, DivergenceError):
            advance = _advance(series := image.subs(z, z**sign), z)
            signal, condition = one_sided(series / z**advance), S.true
            if isinstance(signal, Piecewise) and len(signal.args) == 1:
                ((signal, condition),) = signal.args
            radius = convergence_radius(signal, lattice)
            fits = ring.encloses(radius) if sign > 0 else S(radius == 0) or ring.is_enclosed_by(1 / radius)
            if fits is S.true:
                # A step would not hide the poles that the formula may have before 0.
                branches = signal.args if isinstance(signal, Piecewise) else [(signal, S.true)]
                later = ((value, And(case, lattice.index(x) >= 0).simplify()) for value, case in branches)
                whole = Piecewise(*later, (0, True)).subs(x, sign * x + advance * lattice.h)
                return Piecewise((whole, condition))
    raise NoClosedFormError(
        f"no series of {image} in {z} or in 1/{z} is known here to converge in the region"
    )


def _advance(image: Expr, z: Symbol) -> Expr:
    """The degree of a product, if a symbol may make it positive, which a one-sided inverse rules out."""
    total = S.Zero
    for base, exponent in (factor.as_base_exp() for factor in Mul.make_args(image)):
        if base.has(z) and is_rational(base, z) and not exponent.has(z):
            above, below = (degree(part, z) for part in base.as_numer_denom())
            total += (above - below) * exponent
    total = expand_mul(total)
    is_open = total.free_symbols and not total.is_nonpositive
    return total if is_open and passes_for_whole(total) else S.Zero
