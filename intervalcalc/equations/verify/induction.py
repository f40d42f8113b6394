"""Proving that a residual is 0 on a stretch, apart from finitely many points that are left to be checked.

The stretch is split into residue classes and windows until one analytic formula is left on each.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from math import lcm

import sympy as sp
from sympy import Basic, Dummy, Expr, Function, Mod, Mul, Pow, S, Symbol, Tuple, ceiling, floor

from intervalcalc.algebra.analytic import height_in_bits
from intervalcalc.algebra.building import substitute
from intervalcalc.algebra.intervals import leading_runs
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.switches import KINDS, cases, settled
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.values import exact_value
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.formula import Formula
from intervalcalc.equations.modes import by_addition_formula
from intervalcalc.equations.verify.branches import INVERSES, with_branches_resolved, without_one_branch
from intervalcalc.equations.verify.stretch import Stretch
from intervalcalc.equations.verify.unknowns import (
    finite_series,
    level_cases,
    order_in_root_sums,
    with_exponents_named,
    with_root_sums_named,
    with_series_named,
)
from intervalcalc.errors import IntervalCalcError
from intervalcalc.sequences.span import Source, Span
from intervalcalc.sequences.zeros import zeros

Points = Iterator[int | None]

_SHORT = 3
_MOST_POINTS = 100
_LONGEST_PERIOD = 120
_MOST_WINDOWS = 24
_MOST_REWRITES = 4
_LONG_BITS = 64
_POLE_RANGES = 100
_WAVES = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc)
_DIVISORS = {sp.tan: sp.cos, sp.sec: sp.cos, sp.cot: sp.sin, sp.csc: sp.sin}

# The quantities at whose values 0, -1, -2, ... a function has a pole, or leaves its analytic formula.
_GAMMA_ARGUMENTS: dict[type, Callable[..., list[Expr]]] = {
    sp.gamma: lambda x: [x],
    sp.loggamma: lambda x: [x],
    sp.polygamma: lambda order, x: [x],
    sp.zeta: lambda order, x=S.One: [x],
    sp.factorial: lambda x: [x + 1],
    sp.factorial2: lambda x: [x + 2],
    sp.subfactorial: lambda x: [x + 1],
    sp.catalan: lambda x: [x + 1],
    sp.harmonic: lambda x, order=S.One: [x + 1],
    sp.binomial: lambda top, count: [] if count.is_Integer else [top + 1],
    sp.ff: lambda top, count: [top + 1],
    sp.rf: lambda first, count: [first, first + count],
}


def open_points(parts: Tuple, stretch: Stretch, rewrites: int = _MOST_REWRITES) -> Points:
    """The indices outside which ``parts[0]`` is proved to be 0, and the poles of all the parts.

    A None means that the proof has a gap. The indices that follow it are places to look for a failure.
    """
    k, start, stop = stretch
    if stop - start <= _SHORT:
        yield from range(start, stop)
    elif is_undefined(parts):
        yield from _unproved(stretch)
    elif periodic := _periodic(parts, k):
        yield from _by_residues(parts, stretch, periodic, rewrites)
    elif windows := _windows(parts, stretch):
        for window, formulas in windows:
            yield from open_points(formulas, window, rewrites)
    elif rewrites and any(finite_series(node) for node in parts[0].atoms(Expr) if node.has(k)):
        yield from _by_series(parts, stretch, rewrites - 1)
    else:
        yield from _by_identity(parts, stretch, rewrites)


def _unproved(stretch: Stretch) -> Points:
    _, start, stop = stretch
    if stop - start <= _MOST_POINTS:
        yield from range(start, stop)
        return
    yield None
    distances = [*range(12), *(2**j + d for j in range(4, 12) for d in (-1, 2 ** (j - 1)))]
    yield from (int(start + distance) for distance in distances if start + distance < stop)


def _period(node: Expr, k: Symbol) -> int:
    """Of a wave, a power's sign, a double factorial's parity or what a floor rounds off; 0 if it has none."""
    if node.is_Pow:
        turns = node.exp / 2 if node.base.is_negative else node.exp / 4 if node.base == sp.I else S.Zero
        turns = turns if node.base.is_number else S.Zero
    else:
        turns = node.args[0] / (node.args[1] if isinstance(node, Mod) else 1)
        turns /= 2 * sp.pi if isinstance(node, _WAVES) else 2 if isinstance(node, sp.factorial2) else 1
    if not turns.has(k) or not turns.is_polynomial(k) or (isinstance(node, Mod) and node.args[1].has(k)):
        return 0
    coefficients = turns.as_poly(k).all_coeffs()[:-1]
    return lcm(*(c.q for c in coefficients)) if all(c.is_Rational for c in coefficients) else 0


def _periodic(parts: Tuple, k: Symbol) -> dict[Expr, int]:
    """The test for zero knows waves and signs itself, unless they are inside something else."""
    outer = (node for node in parts.atoms(Function, Pow) if not (node.is_Pow and node.exp.is_Integer))
    divisors = (node for node in parts.atoms(Pow) if node.exp.is_negative)
    inner = Tuple(*(arg for node in (*outer, *divisors) if not node.is_Piecewise for arg in node.args))
    inner += Tuple(*parts.atoms(*KINDS))
    nodes = parts.atoms(floor, ceiling, sp.frac, Mod)
    nodes |= {call for call in parts.atoms(sp.factorial2) if call.args[0].is_integer}
    if any(_period(node, k) for node in inner.atoms(Pow, *_WAVES)):
        nodes |= parts.atoms(Pow, *_WAVES)
    periods = {node: period for node in nodes if 0 < (period := _period(node, k)) <= _LONGEST_PERIOD}
    return periods if lcm(*periods.values()) <= _LONGEST_PERIOD else {}


def _by_residues(parts: Tuple, stretch: Stretch, periodic: dict[Expr, int], rewrites: int) -> Points:
    k, period = stretch.k, lcm(*periodic.values())
    for residue in range(period):
        values = {}
        for node in periodic:
            if node.is_Pow:
                size = abs(node.base) ** node.exp
                values[node] = size * sp.sign(node.base) ** node.exp.xreplace({k: S(residue)})
            elif isinstance(node, sp.factorial2):
                half, parity = node.args[0] / 2, node.args[0].xreplace({k: S(residue)}) % 2
                values[node] = 2**half * sp.gamma(half + 1) * sp.sqrt(2 / sp.pi) ** parity
            else:
                trend = node.args[0] if isinstance(node, (floor, ceiling)) else S.Zero
                values[node] = trend + (node - trend).xreplace({k: S(residue)})
        formulas = parts.xreplace(values).xreplace({k: period * k + residue})
        start, stop = (ceiling((end - residue) / period) for end in stretch[1:])
        for index in open_points(formulas, Stretch(k, start, stop), rewrites):
            yield index if index is None else period * index + residue


def _windows(parts: Tuple, stretch: Stretch) -> list[tuple[Stretch, Tuple]] | None:
    """Cuts the stretch where the first switch that can be followed changes its formula."""
    k = stretch.k
    switches = [(atom, *cases(atom)) for atom in parts.atoms(*KINDS) if atom.has(k)]
    switches += [(p, p.exp, (S.NaN, S.One, S.Zero)) for p in parts.atoms(Pow) if p.base == 0 and p.has(k)]
    for atom, quantity, (before, at, after) in sorted(switches, key=lambda s: sp.default_sort_key(s[0])):
        # A test of the leading digit, as k < 2*3**floor(log(k, 3)), changes for ever.
        if quantity.has(*KINDS) or any(power.exp.has(sp.log) for power in quantity.atoms(Pow)):
            continue
        outcomes = {-1: before, 0: after if at is None else at, 1: after}
        weak = (sign for sign in (1, -1) if at in (None, outcomes[sign]))
        if sign := next((sign for sign in weak if stretch.has_sign(quantity, {0, sign})), 0):
            return [(stretch, _switched(parts, atom, outcomes[sign]))]
        runs = stretch.runs(quantity)
        if runs and runs[-1].stop == stretch.stop and len(runs) <= _MOST_WINDOWS:
            return [(Stretch(k, *run[:2]), _switched(parts, atom, outcomes[run.sign])) for run in runs]
    return None


def _switched(parts: Tuple, atom: Basic, value: Basic) -> Tuple:
    return parts.xreplace({atom: value}) if atom.is_Pow else settled(parts, {atom: value})


def _by_series(parts: Tuple, stretch: Stretch, rewrites: int) -> Points:
    named, terms = with_series_named(parts, stretch.k)
    points = list(open_points(named + Tuple(*terms), stretch, rewrites))
    yield from _by_annihilator(parts, stretch) if None in points else points
    # The terms before the stretch are not watched, and a pole among them would show in every sample.
    yield int(stretch.start)


def _by_annihilator(parts: Tuple, stretch: Stretch) -> Points:
    """A holonomic numerator is 0 if it is so at the points that its recurrence leaves free."""
    with suppress(IntervalCalcError):
        _, failure = Formula(parts[0].as_numer_denom()[0], Lattice(stretch.k), int(stretch.start)).decide()
        if failure is None:
            yield from _poles(parts, stretch)
            return
        yield from [failure] if failure < stretch.stop else []
    yield from _unproved(stretch)


def _by_identity(parts: Tuple, stretch: Stretch, rewrites: int) -> Points:
    k, start, stop = stretch
    regular = _regular_from(parts, stretch)
    if regular is None:
        yield from _by_annihilator(parts, stretch)
        return
    smooth = Stretch(k, regular, stop)
    levels = level_cases(parts[0], k)
    if levels and all(map(vanishes, levels[1])):
        regular = max(regular, min(S(levels[0]), stop))
    elif not _is_identity(parts[0], smooth):
        if (order := order_in_root_sums(parts[0], k)) is not None:
            yield from _unproved(Stretch(k, start, min(start + order, stop)))
            return
        resolved = with_branches_resolved(parts[0], smooth) if rewrites else parts[0]
        if resolved != parts[0]:
            yield from range(start, regular)
            yield from open_points(Tuple(resolved, *parts[1:]), smooth, rewrites - 1)
        elif not any(_is_identity(rest, smooth) for rest in without_one_branch(parts[0], smooth)):
            yield from _by_annihilator(parts, stretch)
            return
    yield from range(start, regular)
    yield from _poles(parts, smooth)


def _is_identity(residual: Expr, stretch: Stretch) -> bool:
    j = Dummy("j", integer=True, nonnegative=True)
    residual = with_root_sums_named(substitute(residual, stretch.k, stretch.start + j))
    if height_in_bits(residual) > _LONG_BITS and _multiplies_out(residual, j):
        return True
    if _vanishes_across_delay(residual, j):
        return True
    # The value of an angle such as asin(a) seldom matters, and its branches are costly to follow.
    angles = {
        call: Dummy() for call in residual.atoms(*INVERSES) if not call.has(j) and call.func is not sp.log
    }
    forms = (with_exponents_named(residual, j).xreplace(angles), residual)
    return any(map(vanishes, dict.fromkeys(forms)))


def _regular_from(parts: Tuple, stretch: Stretch) -> Expr | None:
    """The index past all poles of factorials and their kin; None if there are too many."""
    regular = stretch.start
    for argument in set(gamma_arguments(parts)):
        if argument.free_symbols == {stretch.k} and argument.is_integer is not False:
            runs = stretch.runs(argument)
            if not runs or runs[-1].stop != stretch.stop:
                return None
            regular = max([regular, *(run.stop for run in runs if run.sign < 1)])
    return regular if regular - stretch.start <= _MOST_POINTS else None


def _poles(parts: Tuple, stretch: Stretch) -> Points:
    """The zeros of divisors that can be located. Past any other, the formula holds again by continuity."""
    k, start, stop = stretch
    divisors = {power.base for power in parts.atoms(Pow) if not power.exp.is_nonnegative}
    divisors |= {call.args[0] for call in parts.atoms(sp.log)} | {call.args[1] for call in parts.atoms(Mod)}
    divisors |= {wave(call.args[0]) for kind, wave in _DIVISORS.items() for call in parts.atoms(kind)}
    products = (sp.factor_terms(d) if d.free_symbols - {k} else d for d in divisors if d.has(k))
    for factor in {factor.as_base_exp()[0] for product in products for factor in Mul.make_args(product)}:
        for first, end in _zeros(factor, stretch):
            if first.is_Integer and start <= first < stop:
                yield from _unproved(Stretch(k, first, min(end, stop)))


def _zeros(factor: Expr, stretch: Stretch) -> list[tuple[Expr, Expr]]:
    k, start, stop = stretch
    is_turning = isinstance(factor, _WAVES) and factor.args[0].is_polynomial(k) and factor.has(sp.pi)
    if is_turning or factor.is_rational_function(k):
        found = zeros(factor, Span(k, start, stop - 1, Source(factor, k, k)))
        return [(first, last + 1) for first, last in found or ()]
    # The signs of another wave, or of a sum with parameters, would be followed in vain.
    if factor.free_symbols != {k} or any(wave.has(k) for wave in factor.atoms(*_WAVES)):
        return []
    return [run[:2] for run in leading_runs(factor, *stretch, _POLE_RANGES) if run.sign == 0]


def gamma_arguments(expr: Basic) -> Iterator[Expr]:
    for call in expr.atoms(*_GAMMA_ARGUMENTS):
        yield from map(sp.expand, _GAMMA_ARGUMENTS[call.func](*call.args))


def _vanishes_across_delay(residual: Expr, k: Symbol) -> bool:
    """Switches at k - m, for a whole m, are followed along that difference in both directions."""
    quantities = [cases(atom)[0] for atom in residual.atoms(*KINDS) if atom.has(k)]
    delays = Tuple(*quantities).free_symbols - {k}
    if len(delays) != 1 or not (delay := delays.pop()).is_integer:
        return False
    t = Dummy("t", integer=True)
    if any(sp.expand(quantity.xreplace({delay: k - t})).has(k) for quantity in quantities):
        return False
    halves = (residual.xreplace({delay: k - sign * t}) for sign in (1, -1))
    return all(is_null(half, t) for half in halves)


def is_null(sequence: Expr, k: Symbol) -> bool:
    """Whether ``sequence`` is proved to be 0 for k = 0, 1, 2, ..."""
    indices = open_points(Tuple(sequence), Stretch(k, S.Zero))
    return all(index is not None and vanishes(exact_value(sequence, {k: S(index)})) for index in indices)


def _multiplies_out(residual: Expr, k: Symbol) -> bool:
    """Whether it does so to 0. With long numbers that is quicker than the precision that evaluation needs."""
    sums = (power for power in residual.atoms(Pow) if power.base.is_Add and power.base.has(k))
    if not all(power.exp.is_Integer and power.exp > 0 and power.base.is_polynomial(k) for power in sums):
        return False
    waves = {wave: by_addition_formula(wave, k) for wave in residual.atoms(sp.sin, sp.cos)}
    return bool(sp.expand(residual.xreplace(waves), func=True) == 0)
