"""The unit step and the unit pulse, as names for SymPy's own functions."""

from sympy import Expr, Function, Heaviside, KroneckerDelta, S


class UnitStep(Function):
    """1 for ``x >= 0`` and 0 before. It evaluates at once to ``Heaviside(x, 1)``.

    SymPy's plain ``Heaviside(x)`` is 1/2 at 0, which is seldom what a sampled signal means.

    Examples
    --------
    >>> from sympy.abc import x
    >>> from intervalcalc import UnitStep
    >>> UnitStep(x - 2), UnitStep(0)
    (Heaviside(x - 2, 1), 1)
    """

    @classmethod
    def eval(cls, x: Expr) -> Expr:
        return Heaviside(x, S.One)


class UnitPulse(Function):
    """1 at ``x = 0`` and 0 elsewhere. It evaluates at once to ``KroneckerDelta(x, 0)``.

    Examples
    --------
    >>> from intervalcalc import UnitPulse
    >>> [UnitPulse(k - 1) for k in range(3)]
    [0, 1, 0]
    """

    @classmethod
    def eval(cls, x: Expr) -> Expr:
        return KroneckerDelta(x, S.Zero)
