"""A sequence as a sum of formulas that each start at their own index, and how it is written."""

from typing import NamedTuple

from sympy import (
    Add,
    Dummy,
    Eq,
    Expr,
    Function,
    KroneckerDelta,
    Mod,
    Mul,
    Piecewise,
    Pow,
    S,
    Symbol,
    binomial,
    expand,
    expand_mul,
    sift,
)
from sympy.core.function import AppliedUndef
from sympy.functions.special.polynomials import OrthogonalPolynomial

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.inputs import Form
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import is_undefined, join_terms, nonzero_terms
from intervalcalc.algebra.values import is_fragile_at, value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.sums import DiscreteIntegral, DiscreteSum, discrete_sum
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.forms import discrete_by_default, to_discrete
from intervalcalc.output.resonance import for_generic_parameters
from intervalcalc.output.sequences import shortest_sequence
from intervalcalc.output.size import size
from intervalcalc.transforms.operators import Transform
from intervalcalc.transforms.rational import is_early

_LATEST_MERGED_START = 8
_LONGEST_CLOSED_FORM = 40
"""Past about so many operations, a sum says more than its closed form does."""
_OPAQUE = (AppliedUndef, Transform)


class Piece(NamedTuple):
    """``formula`` from the index ``start`` on, or at that index alone for a pulse; 0 elsewhere."""

    formula: Expr
    start: Expr = S.Zero
    is_pulse: bool = False

    def delayed(self, steps: Expr, k: Symbol) -> "Piece":
        formula = expand_arguments(self.formula.xreplace({k: k - steps})) if steps else self.formula
        return Piece(formula, self.start + steps, self.is_pulse)

    def times(self, factor: Expr, k: Symbol) -> "Piece":
        return self._replace(formula=self.formula * (factor.subs(k, self.start) if self.is_pulse else factor))

    def spread(self, stride: Expr, k: Symbol) -> "Piece":
        """The same values, ``stride`` steps apart."""
        if self.is_pulse:
            return self._replace(start=self.start * stride)
        formula = Piecewise((self.formula.xreplace({k: k / stride}), Eq(Mod(k, stride), 0)), (0, True))
        return Piece(formula, self.start * stride)

    def from_index(self, first: Expr) -> list["Piece"]:
        if self.start >= first:
            return [self]
        return [] if self.is_pulse else [self._replace(start=first)]


def convolved(first: list[Piece], second: list[Piece], k: Symbol) -> list[Piece]:
    """The coefficients of the product of two generating functions."""
    return [_convolved(*((a, b) if a.is_pulse else (b, a)), k) for a in first for b in second]


def _convolved(first: Piece, second: Piece, k: Symbol) -> Piece:
    if first.is_pulse:
        return second.times(first.formula, k).delayed(first.start, k)
    j, (first, second) = Dummy("j", integer=True), (_shortened(piece, k) for piece in (first, second))
    if second.formula.has(OrthogonalPolynomial):  # SymPy may get the sign of legendre(3 - j, -x) wrong
        first, second = second, first
    term = first.formula.xreplace({k: j}) * second.formula.xreplace({k: k - j})
    total = finite_sum(expand_arguments(term), j, first.start, k - second.start)
    return Piece(total, first.start + second.start)


def _shortened(piece: Piece, k: Symbol) -> Piece:
    if piece.formula.has(*_OPAQUE) or not piece.start.is_Integer:
        return piece
    formula, regular = shortest_sequence(piece.formula, k)
    agrees = all(
        vanishes(value_at(formula, k, i) - value_at(piece.formula, k, i)) for i in range(piece.start, regular)
    )
    return piece._replace(formula=formula) if agrees else piece


def finite_sum(term: Expr, j: Symbol, first: Expr, last: Expr) -> Expr:
    """The sum for generic parameters, in closed form if there is one."""
    if term.has(*_OPAQUE):
        constant, term = term.as_independent(*last.free_symbols, j, as_Add=False)
        return constant * DiscreteSum(term, (j, first, last))
    closed = discrete_sum(term, (j, first, last), form="ordinary")
    closed = for_generic_parameters(closed, j, *last.free_symbols)
    is_legible = closed.count_ops() <= _LONGEST_CLOSED_FORM + 4 * term.count_ops()
    return closed if is_legible else DiscreteSum(term, (j, first, last))


def sum_of_pieces(pieces: list[Piece], k: Symbol, index: Expr) -> Expr:
    """One value, of pieces whose starts are numbers."""
    begun = (
        piece for piece in pieces if piece.start == index or (piece.start < index and not piece.is_pulse)
    )
    return Add(*(value_at(piece.formula, k, index) for piece in begun))


def is_causal(pieces: list[Piece], k: Symbol) -> bool:
    """Whether the pieces cancel before index 0. A symbolic order is taken to be large enough for that."""
    placed = [piece for piece in pieces if piece.start.is_Integer]
    if any(is_early(piece.start) for piece in pieces if not piece.start.is_Integer):
        return False
    for index in range(min((piece.start for piece in placed), default=0), 0):
        value = sum_of_pieces(placed, k, S(index))
        beyond = {
            call: S.Zero for call in value.atoms(binomial) if call.args[0].is_Integer and call.args[0] >= 0
        }
        if not vanishes(expand_mul(value.xreplace(beyond))):
            return False
    return True


def written_signal(pieces: list[Piece], lattice: Lattice, form: Form | None, discrete: bool) -> Expr:
    """The causal sum of the pieces, in the variable of the lattice; ``discrete`` is the default form."""
    k = lattice.k
    by_start: dict[Expr, list[Piece]] = {}
    for piece in (_started_early(piece, k) for piece in pieces):
        # An undefined function is not to be asked for its values before 0.
        latest = 0 if piece.formula.has(*_OPAQUE) else _LATEST_MERGED_START
        origin = S.Zero if piece.start.is_Integer and piece.start <= latest else piece.start
        by_start.setdefault(origin, []).append(piece.delayed(-origin, k))
    total = Add(*(_from_origin(group, origin, lattice) for origin, group in by_start.items()))
    total = _with_own_indices(total, lattice, discrete)
    if lattice.h != 1:
        total = total.replace(
            lambda node: node.is_Mul, lambda product: _without_quotients(product, lattice.x)
        )
    if form == "discrete":
        return to_discrete(total, lattice.x, lattice.h)
    return discrete_by_default(total, lattice) if discrete and form is None else total


def _started_early(piece: Piece, k: Symbol) -> Piece:
    """A formula of undefined functions needs no step over the indices at which it is 0 anyway."""
    formula, start, is_pulse = piece
    if not is_pulse and start.is_Integer and formula.has(*_OPAQUE):
        while 0 < start <= _LATEST_MERGED_START and expand(value_at(formula, k, start - 1)) == 0:
            start -= 1
    return Piece(formula, start, is_pulse)


def _from_origin(pieces: list[Piece], origin: Expr, lattice: Lattice) -> Expr:
    """One formula, with its first values corrected where they differ; 0 before ``origin``."""
    k, x = lattice.k, lattice.x
    late = Add(*(piece.formula for piece in pieces if not piece.is_pulse))
    formula, regular = (
        (join_terms(nonzero_terms(late, k)), 0) if late.has(*_OPAQUE) else shortest_sequence(late, k)
    )
    count = max(regular, *(piece.start + int(piece.is_pulse) for piece in pieces))
    values = [sum_of_pieces(pieces, k, S(index)) for index in range(count)]
    errors = [
        S.NaN if is_fragile_at(formula, k, i) else value - value_at(formula, k, i)
        for i, value in enumerate(values)
    ]
    wrong = [i for i, error in enumerate(errors) if is_undefined(error) or not vanishes(error)]
    formula = formula.xreplace({k: k - origin})
    shown = expand_arguments(lattice.restore(formula))
    points = [lattice.point(origin + index) for index in range(count)]
    silent = next((i for i, value in enumerate(values) if not vanishes(value)), count)
    if wrong and wrong[-1] < silent:
        return _switched_on(shown, origin + wrong[-1] + 1, formula, lattice)
    if any(is_undefined(errors[i]) for i in wrong):
        shown = Piecewise(*((tidy(values[i]), Eq(x, points[i])) for i in wrong), (shown, True))
        wrong = []
    pulses = Add(*(tidy(errors[i]) * KroneckerDelta(x, points[i]) for i in wrong))
    return pulses + (_switched_on(shown, origin, formula, lattice) if origin else shown)


def _switched_on(shown: Expr, start: Expr, formula: Expr, lattice: Lattice) -> Expr:
    """A step cannot switch off a value that is infinite, so such a formula goes in a Piecewise."""
    k, step = lattice.k, lattice.step_at(lattice.point(start))
    if start.is_Integer and start <= _LATEST_MERGED_START:
        is_finite = not any(is_undefined(value_at(formula, k, index)) for index in range(start))
    else:
        hazards = [node for node in formula.atoms(Function, Pow) if node.args[0].has(k)]
        is_finite = all(
            isinstance(node, _OPAQUE) or (node.is_Pow and node.exp.is_positive) for node in hazards
        )
    if is_finite or shown is S.Zero:
        return step * shown
    offset, moving = step.args[0].as_independent(lattice.x, as_Add=True)
    return Piecewise((shown, moving >= -offset), (0, True))


def _without_quotients(product: Expr, x: Symbol) -> Expr:
    """1/(x + h) for 1/(h*(x/h + 1))."""
    rational, others = sift(product.args, lambda factor: is_rational(factor, x), binary=True)
    cleared = Mul(tidy(Mul(*rational)), *others)
    return cleared if size(cleared) <= size(product) + 1 else product


def _with_own_indices(signal: Expr, lattice: Lattice, as_integrals: bool) -> Expr:
    """Each sum over the lattice itself, with a plain name for its variable."""
    taken = {symbol.name for symbol in signal.free_symbols}
    names = (Symbol(name) for name in ("tuvj" if as_integrals else "jikt") if name not in taken)
    depths: dict[int, Symbol] = {}

    def renamed(total: Expr) -> Expr:
        depth = len(total.function.atoms(DiscreteSum, DiscreteIntegral))
        if depth not in depths:
            depths[depth] = next(names, Dummy("j"))
        (j, first, last), t, h = total.limits, depths[depth], lattice.h
        term = expand_arguments(total.function.subs(j, t / h))
        if as_integrals:
            return DiscreteIntegral(term, (t, first * h, expand_mul((last + 1) * h)), h) / h
        return DiscreteSum(term, (t, first * h, expand_mul(last * h)), h)

    return signal.replace(
        lambda node: isinstance(node, DiscreteSum) and isinstance(node.variable, Dummy), renamed
    )
