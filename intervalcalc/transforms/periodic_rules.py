"""The generating function of a sequence that holds ``Mod``, ``floor`` or a rectified wave."""

from collections.abc import Callable

from sympy import Add, Dummy, Expr, Heaviside, Mod, Pow, S, Symbol, ceiling, cos, expand, floor, frac, pi, sin

from intervalcalc.algebra.terms import is_undefined, line
from intervalcalc.errors import MAX_DEGREE, require_at_most
from intervalcalc.sequences.periodic import period, residue_class
from intervalcalc.transforms.views import NoRuleError

Series = Callable[[Expr, Expr], Expr]
"""The generating function of a sequence, taken at a point."""

STAIRS = (Mod, floor, ceiling, frac)
_MOST_BLOCKS = 12
_PLAIN_PERIODS = (3, 4, 6, 8, 12)


def is_periodic(f: Expr, k: Symbol) -> bool:
    """Whether ``f`` has a part that repeats."""
    return period(f, k) > 1 or any(call.has(k) for call in f.atoms(*STAIRS))


def periodic_series(f: Expr, k: Symbol, w: Expr, series: Series) -> Expr:
    """By residue classes if the period is a small number, and otherwise by blocks."""
    length = period(f, k)
    classes = [residue_class(f, k, length, S(residue)) for residue in range(length)]
    if any(is_periodic(member, k) for member in classes):
        return _by_blocks(f, k, w, series)
    if any(map(is_undefined, classes)):
        raise NoRuleError
    return Add(*(w**residue * series(member, w**length) for residue, member in enumerate(classes)))


def as_waves(f: Expr, k: Symbol) -> Expr | None:
    """A polynomial on each residue class as an exponential polynomial, if its roots of unity are plain."""
    length = period(f, k)
    classes = [residue_class(f, k, length, S(residue)) for residue in range(length)]
    if length not in _PLAIN_PERIODS or not all(member.is_polynomial(k) for member in classes):
        return None
    members = [member.xreplace({k: (k - residue) / length}) for residue, member in enumerate(classes)]
    terms = []
    for j in range(length // 2 + 1):
        angle, share = 2 * pi * j / length, S(2 if 0 < 2 * j < length else 1) / length
        for wave in (cos, sin):
            weight = expand(Add(*(member * wave(angle * r) for r, member in enumerate(members))))
            terms.append(share * weight * wave(angle * k))
    return Add(*terms)


def _by_blocks(f: Expr, k: Symbol, w: Expr, series: Series) -> Expr:
    """With k = length*q + r, each term must be a function of q times one of r."""
    floors = f.replace(lambda node: isinstance(node, STAIRS) and node.has(k), _as_floor)
    stairs = {call: _stair(call, k) for call in floors.atoms(floor) if call.has(k)}
    widths = {width for width, _ in stairs.values()}
    length = next((big for big in widths if all((big / width).is_Integer for width in widths)), None)
    if length is None:
        raise NoRuleError
    if length.is_Integer:
        require_at_most(int(length), MAX_DEGREE, "the period, in steps,")
    counts = {symbol: Dummy(integer=True, positive=True) for symbol in length.free_symbols}
    q, r = Dummy("q", integer=True), Dummy("r", integer=True)
    levels = {}
    for call, (width, offset) in stairs.items():
        blocks = length / width
        if blocks > _MOST_BLOCKS:
            raise NoRuleError
        # With 0 <= offset < width, the floor rises at each multiple of the width, less the offset.
        rises = (Heaviside(r + offset - i * width, 1) for i in range(1, blocks + (offset != 0)))
        levels[call] = Add(blocks * q, *rises)
    split = floors.xreplace(levels).xreplace({k: length * q + r}).xreplace(counts)
    length, total = length.xreplace(counts), []
    for term in Add.make_args(expand(split, log=False, trig=False)):
        within, across = term.as_independent(q, as_Add=False)
        if across.has(r):
            raise NoRuleError
        block = series((within * Heaviside(length - 1 - r, 1)).xreplace({r: k}), w)
        total.append(block * series(across.xreplace({q: k}), Pow(w, length)))
    return Add(*total).xreplace({count: symbol for symbol, count in counts.items()})


def _as_floor(call: Expr) -> Expr:
    if isinstance(call, ceiling):
        return -floor(-call.args[0])
    return call.rewrite(floor, deep=False)


def _stair(call: Expr, k: Symbol) -> tuple[Expr, Expr]:
    """The width and the offset of ``floor((k + offset)/width)``."""
    slope, intercept = line(call.args[0], k) or (S.Zero, S.Zero)
    if not slope:
        raise NoRuleError
    width, offset = 1 / slope, expand(intercept / slope)
    is_inside = not offset or (offset.is_Integer and offset > 0 and (width - offset).is_positive)
    if not (width.is_integer and width.is_nonnegative and is_inside):
        raise NoRuleError
    return width, offset
