"""The last pass: the same formula, made to give the lattice's values on floats and on arrays.

Each part for which SymPy's own code would fail is replaced by a stand-in, and so is all that holds it. A
stand-in is equal to the original, and hashes and prints as it does, so nothing of SymPy's own is changed.
The difference shows in ``lambdify``, and when a float is substituted.
"""

from collections.abc import Callable, Sequence
from functools import cache
from operator import is_
from typing import Any, cast

from sympy import (
    Add,
    Basic,
    CRootOf,
    Derivative,
    Expr,
    Float,
    Function,
    Heaviside,
    KroneckerDelta,
    Max,
    Min,
    Mod,
    Mul,
    Piecewise,
    Pow,
    RootSum,
    S,
    Symbol,
    atan2,
    bernoulli,
    binomial,
    ceiling,
    factorial,
    factorial2,
    floor,
    gamma,
    harmonic,
    lowergamma,
    lucas,
    simplify,
    subfactorial,
    tribonacci,
    uppergamma,
)
from sympy.functions.special.polynomials import OrthogonalPolynomial

from intervalcalc.algebra.binding import Binder
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.snapped import Snapped, is_binary, snap_jump, without_snapping
from intervalcalc.algebra.trees import find, nodes
from intervalcalc.functions.lnd import Lnd
from intervalcalc.output.code import (
    PARTLY_KNOWN,
    POINTWISE,
    REWRITTEN,
    called,
    code,
    is_long,
    may_be_imaginary,
    may_wrap,
)
from intervalcalc.output.resonance import ResonanceLimits, with_numbers_compared

_JUMPS = (Heaviside, KroneckerDelta, Piecewise, Mod, floor, ceiling)
_REPLACED: Any = (
    Add,
    Mul,
    Pow,
    Lnd,
    atan2,
    OrthogonalPolynomial,
    *_JUMPS,
    *POINTWISE,
    *REWRITTEN,
    *PARTLY_KNOWN,
)
_WHOLE = (bernoulli, lucas, tribonacci, subfactorial, factorial2, lowergamma, uppergamma)
"""SymPy has these at 3, but not at 3.0."""
_WITH_POLES = (factorial, gamma)
"""At -1.0 SymPy raises, where the reciprocal is 0."""
_REBUILDERS = ("expand", "doit", "factor")
_ARITHMETIC = (
    "__neg__",
    *(f"__{side}{name}__" for name in ("add", "sub", "mul", "truediv") for side in ("", "r")),
)
_UNBRACKETED = (Mod, harmonic)
"""SymPy's code for these lacks its brackets, and so is wrong without a word."""


def make_evaluable(expr: Basic, lattice: Lattice) -> Basic:
    """``expr`` `with_stand_ins`. Where the lattice's points are rounded, its jumps are snapped for good.

    A stand-in can be lost, and a late step would go unnoticed.
    """
    h, origin = lattice.h, lattice.origin
    is_rounded = not (is_binary(h) and is_binary(origin)) and h.is_number and origin.is_number
    return with_stand_ins(_snapped(expr, lattice.x) if is_rounded else expr)


def _snapped(expr: Basic, x: Symbol) -> Basic:
    if not expr.has(x) or expr.is_Atom or is_bound(expr):
        return expr
    args = [_snapped(arg, x) for arg in expr.args]
    expr = expr if all(map(is_, args, expr.args)) else expr.func(*args)
    return snap_jump(expr) if isinstance(expr, _JUMPS) or (expr.is_Pow and expr.exp.has(x)) else expr


def is_bound(node: Basic) -> bool:
    """Whether it is a sum or the like, which has a variable of its own and prints its own code."""
    return hasattr(node, "bound_symbols") or isinstance(node, (CRootOf, RootSum, Derivative))


def with_stand_ins(expr: Basic) -> Basic:
    """``expr`` with a stand-in for each part that needs one, and for each that holds such a part."""
    if isinstance(expr, Binder) and find(OrthogonalPolynomial, expr):
        return expr.with_function(with_stand_ins(expr.function))
    if not expr.args or isinstance(expr, _StandIn) or is_bound(expr):
        return expr
    args = [with_stand_ins(arg) for arg in expr.args]
    if not isinstance(expr, _REPLACED):
        if all(map(is_, args, expr.args)):
            return expr
        return _copy(expr, type(expr), args) if isinstance(expr, Function) else expr.func(*args)
    if not _needs_own_code(expr, args):
        return expr
    is_lasting = any(
        isinstance(node, (*_UNBRACKETED, OrthogonalPolynomial)) or is_long(node) for node in nodes(expr)
    )
    return _copy(expr, _class_for(expr.func, is_lasting), args)


def _needs_own_code(node: Basic, args: Sequence[Basic]) -> bool:
    if not all(map(is_, args, node.args)):
        return True
    if isinstance(node, Lnd):
        return bool(args[-1].is_Add)
    if node.is_Function and not isinstance(node, REWRITTEN):
        is_snapped = isinstance(node, (Heaviside, floor, ceiling)) and isinstance(args[0], Snapped)
        return not is_snapped or bool(find((Max, Min), node))
    if node.is_Mul and any(isinstance(arg, Heaviside) for arg in args):
        return True
    if node.is_Pow and not node.exp.is_number:  # it may be a power of integers, or its exponent x/h
        # SymPy is slow to find the sign of a sum of surds, and a needless stand-in does no harm.
        is_plain = (
            node.base.is_number and not (node.base.is_Add or node.base.is_Integer) and node.base.is_positive
        )
        return bool(not is_plain or find(Pow, node.exp) or is_long(node.base))
    if node.is_Pow and node.base.is_Integer:  # NumPy has no root of an integer that it cannot hold
        return bool(node.base.p.bit_length() > 63)
    if not node.is_number and (may_wrap(node) or (node.is_Pow and may_be_imaginary(node))):
        return True
    return any(isinstance(arg, _StandIn) or is_long(arg) for arg in args)


def restored(original: type, *args: Basic) -> Basic:
    """What a pickle calls. SymPy's cache would give back an equal expression without its stand-ins."""
    return with_stand_ins(called(original, *args))


def _copy(node: Basic, cls: type, args: Sequence[Basic]) -> Any:
    copy = Basic.__new__(cls, *args)
    if isinstance(node, Function):
        vars(copy).update(vars(node))
    elif isinstance(node, (Add, Mul, Pow)):
        copy.is_commutative = node.is_commutative
    return copy


def _binomial(top: Expr, bottom: Expr) -> Expr:
    """SymPy takes ``binomial(-1, n)`` for a pole, though it has a value at every whole n."""
    value = binomial(top, bottom)
    is_early = value is S.ComplexInfinity and bottom.free_symbols
    return binomial(top, bottom, evaluate=False) if is_early else value


def _plain_arithmetic(node: Any) -> Any:
    is_arithmetic = node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Number)
    if not (is_arithmetic and isinstance(node, _StandIn)):
        return node
    return _copy(node, node.original, [_plain_arithmetic(arg) for arg in node.args])


class _StandIn:
    """The methods of a stand-in for an instance of ``original``."""

    original: Any
    args: Any
    __slots__ = ()

    def __new__(cls, *args: Any, **options: Any) -> Any:
        return cls.original(*args, **options)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, self.original) and self.args == other.args

    def __reduce_ex__(self, protocol: Any) -> tuple[Callable[..., Basic], tuple[Any, ...]]:
        return restored, (self.original, *self.args)

    def _plain(self: Any) -> Any:
        return _copy(self, self.original, self.args)

    def _eval_subs(self, old: Basic, new: Basic) -> Basic | None:
        if self == old:
            return new
        if isinstance(self, OrthogonalPolynomial):
            return None
        if isinstance(self, binomial) or (isinstance(self, _WHOLE + _WITH_POLES) and new.has(Float)):
            args = [arg._subs(old, new) for arg in self.args]
            if isinstance(self, _WHOLE) or any(arg.is_Float and arg < S.Half for arg in args):
                args = [Snapped(arg) if arg.is_Float else arg for arg in args]
            return with_stand_ins((_binomial if isinstance(self, binomial) else self.original)(*args))
        plain = self._plain()
        may_miss = (
            isinstance(plain, (Pow, Lnd, *_JUMPS)) and find(Float, plain, new) and not find(Snapped, plain)
        )
        changed = without_snapping(snap_jump(plain)._subs(old, new)) if may_miss else plain._subs(old, new)
        return with_stand_ins(with_numbers_compared(changed) if plain.is_Piecewise else changed)

    def evalf(self, *args: Any, **options: Any) -> Any:
        """SymPy raises its precision to meet cancellation only in its very own sums and products."""
        plain = _plain_arithmetic(self) if options.get("subs") else self
        return (cast(Any, super()) if plain is self else plain).evalf(*args, **options)

    def _pythoncode(self, printer: Any) -> str:
        return code(self._plain(), printer, "math")

    def _mpmathcode(self, printer: Any) -> str:
        return code(self._plain(), printer, "mpmath")

    def _numpycode(self, printer: Any) -> str:
        return code(self._plain(), printer, "numpy")


@cache
def _class_for(original: Any, is_lasting: bool) -> Any:
    """The class of the stand-ins for instances of ``original``.

    It ``is_lasting`` where SymPy would be wrong in silence. Arithmetic then gives stand-ins too, and
    so does ``func``, by which ``cse`` and the like rebuild an expression.
    """
    func = _alias(original) if is_lasting else original
    members = {
        "__slots__": (),
        "__hash__": original.__hash__,
        "original": original,
        "func": property(lambda self: func),
    }
    # A polynomial is rebuilt by SymPy's own methods, which go by its ``func``.
    rebuilders = () if issubclass(original, OrthogonalPolynomial) else _REBUILDERS
    members |= {name: _keeping(getattr(original, name)) for name in rebuilders + _ARITHMETIC * is_lasting}
    if is_lasting and rebuilders:
        members |= {"_eval_simplify": _keeping(simplify), "_op_priority": Expr._op_priority + 0.001}
    bases = (_StandIn, ResonanceLimits, original) if original is Piecewise else (_StandIn, original)
    return type(original)(original.__name__, bases, members)  # SymPy hashes, sorts and prints by the name


def _alias(original: Any) -> Any:
    """A class that passes for ``original``, but builds stand-ins."""

    class Passing(type(original)):  # type: ignore[misc]
        def __eq__(cls, other: object) -> bool:
            return other is original or other is cls

        def __hash__(cls) -> int:
            return hash(original)

        def __instancecheck__(cls, instance: Any) -> bool:
            return isinstance(instance, original)

        def __call__(cls, *args: Any, **options: Any) -> Basic:
            return with_stand_ins(original(*args, **options)) if options else restored(original, *args)

    return Passing(original.__name__, (original,), {"__slots__": ()})


def _keeping(method: Callable[..., Any]) -> Callable[..., Any]:
    """The method, with stand-ins in what it returns."""

    def kept(*args: Any, **options: Any) -> Any:
        found = method(*(arg._plain() if isinstance(arg, _StandIn) else arg for arg in args), **options)
        return with_stand_ins(found) if isinstance(found, Expr) else found

    return kept
