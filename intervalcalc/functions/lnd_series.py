"""Expansions of ``Lnd`` as a variable t tends to 0: beside a point, beside a pole, and for x/h large.

Left to itself SymPy takes every function to be continuous, and would put the finite value that ``Lnd`` has
at a pole in place of its limit.
"""

from collections.abc import Callable
from typing import NamedTuple

from sympy import (
    Add,
    Dummy,
    EulerGamma,
    Expr,
    Order,
    Pow,
    S,
    Symbol,
    bernoulli,
    ceiling,
    factorial,
    im,
    log,
    rf,
    stieltjes,
)

from intervalcalc.errors import NoClosedFormError

_MAX_LEADING_ORDER = 12


class Expansion(NamedTuple):
    """``scale * (singular + the sum of coefficient(k) * small**k over k = 0, 1, ...)``."""

    scale: Expr
    singular: Expr
    small: Expr
    coefficient: Callable[[int], Expr]


class Approach(NamedTuple):
    """The variable t on its way to 0, from below if ``cdir`` is negative."""

    t: Symbol
    logx: Expr | None
    cdir: int

    def leading(self, expr: Expr) -> tuple[Expr, Expr]:
        """(c, e) with expr ~ c * t**e."""
        coefficient, exponent = expr.as_leading_term(
            self.t, logx=self.logx, cdir=self.cdir
        ).as_coeff_exponent(self.t)
        if coefficient.has(self.t) or not exponent.is_comparable:
            raise NoClosedFormError(f"Lnd cannot be expanded, because {expr} is not like a power of {self.t}")
        return coefficient, exponent

    def end(self, expr: Expr) -> Expr:
        """The limit of an expression that has a finite one."""
        coefficient, exponent = self.leading(expr)
        return coefficient if exponent.is_zero else S.Zero

    def along(self, expr: Expr) -> Expr:
        """``expr`` with a t that knows its sign."""
        return expr.subs(self.t, Dummy(positive=True) * (-1 if self.cdir == -1 else 1))

    def is_real(self, expr: Expr) -> bool:
        """Whether ``expr`` is real on the way. A denominator that is 0 further off does not matter."""
        return all(part.is_real for part in self.along(expr).as_numer_denom())

    def series(self, expr: Expr, order: Expr) -> Expr:
        return expr._eval_nseries(self.t, order, self.logx, self.cdir) if expr.has(self.t) else expr


def lnd_series(f: Expr, approach: Approach, order: Expr) -> Expr:
    """The series of the ``Lnd`` f, with an error of ``O(t**order)``."""
    scale, singular, small, coefficient = _expansion(f, approach)
    t = approach.t
    if any(p.base.has(t) and p.exp.is_real is False for p in scale.atoms(Pow) | singular.atoms(Pow)):
        raise NoClosedFormError(f"the series of {f} needs complex powers, which SymPy's series cannot hold")
    lead = scale.as_leading_term(t, logx=approach.logx, cdir=approach.cdir).as_coeff_exponent(t)[1]
    inner_order = order - lead if lead.is_comparable else order
    count = max(1, ceiling(inner_order / approach.leading(small)[1])) if small != 0 else 1
    terms = [singular, *(coefficient(k) * small**k for k in range(count))]
    if not lead.is_comparable:
        return scale * (Add(*(approach.series(term, order) for term in terms)) + Order(t**order, t))
    return Add(*(approach.series(scale * term, order) for term in terms)) + Order(t**order, t)


def lnd_leading_term(f: Expr, approach: Approach) -> Expr:
    scale, singular, small, coefficient = _expansion(f, approach)
    t, logx, cdir = approach
    for k in range(_MAX_LEADING_ORDER):
        singular += coefficient(k) * small**k
        if not singular.is_zero:
            return (scale * singular).as_leading_term(t, logx=logx, cdir=cdir)
    raise NoClosedFormError(f"no leading term of {f} was found")


def _expansion(f: Expr, approach: Approach) -> Expansion:
    n, h, x = f.args
    if n.has(approach.t):
        expansion = None if h.has(approach.t) or x.has(approach.t) else _in_the_order(f, approach)
    elif x != 0 and approach.leading(x / h)[1].is_negative:
        expansion = _far_ahead(n, h, x, approach)
    else:
        expansion = _beside_a_point(f, approach)
    if expansion is None:
        raise NoClosedFormError(
            f"no expansion of {f} is known here: it may meet its branch cut or its row of poles; "
            "declaring the step and the variable positive may help"
        )
    return expansion


def _far_ahead(n: Expr, h: Expr, x: Expr, approach: Approach) -> Expansion | None:
    """The Euler–Maclaurin series in h/x, which holds unless the lattice comes back past 0 or the cut."""
    u = x / h
    coefficient, exponent = approach.leading(u)
    direction = approach.along(coefficient * approach.t**exponent)
    if direction.is_real and not direction.is_positive:
        return None
    if not (n.is_integer or approach.is_real(h) or approach.along(u).is_positive):
        return None
    if n == 1:
        return Expansion(S.One, log(u), 1 / u, lambda k: -bernoulli(k, 1) / k if k else EulerGamma)
    return Expansion(
        x ** (1 - n),
        S.Zero,
        1 / u,
        lambda k: bernoulli(k, 1) * rf(n, k - 1) / factorial(k) if k else 1 / (n - 1),
    )


def _beside_a_point(f: Expr, approach: Approach) -> Expansion | None:
    """The Taylor series in x. The term that is left out at a pole is exactly the singular part beside it."""
    n, h, x = f.args
    step = approach.leading(h)[0] if h.has(approach.t) else h
    # A factor comes out of h and x together if it is positive, or if n is an integer.
    step *= approach.along(approach.t ** approach.leading(h)[1]).as_coeff_Mul()[0]
    if not (n.is_integer or approach.is_real(h / step)):
        return None
    moving = x * step / h
    point = approach.end(moving) if moving != 0 else S.Zero
    small, index = (moving - point).expand(), (-point / step).expand()
    if small != 0 and not n.is_integer and _may_touch_the_cut(step, point) and not approach.is_real(small):
        return None
    singular = S.Zero
    if small != 0 and index.is_integer and not index.is_negative:
        if not index.is_nonnegative:
            return None
        singular = (-step if n == 1 else step) * small**-n
    y = Dummy("y")
    rescaled = f.func(n, step, y)
    return Expansion((h / step) ** (1 - n), singular, small, lambda k: _taylor(rescaled, y, point, k))


def _may_touch_the_cut(h: Expr, x: Expr) -> bool:
    """Whether a lattice point lies on the negative axis, for generic values of the symbols."""
    if h.is_real:
        return bool(x.is_real) and not (h.is_positive and x.is_nonnegative)
    if not (h.is_number and x.is_number):
        return False
    index = -im(x) / im(h)
    return (index.is_integer, index.is_nonnegative, (x + index * h).expand().is_negative).count(False) == 0


def _in_the_order(f: Expr, approach: Approach) -> Expansion | None:
    """The Taylor series in n, or the Laurent series at n = 1, where the value of Lnd is not its limit."""
    n, h, x = f.args
    if approach.leading(n)[1].is_negative:
        return None
    end, u = approach.end(n), x / h
    small = n - end
    if end == 1:
        if not (u.is_positive or (h.is_positive and not u.is_real)):
            return None
        first = EulerGamma - f.func(1, h, x)
        return Expansion(
            h ** (1 - n),
            1 / small,
            small,
            lambda k: (-1) ** k * stieltjes(k, u) / factorial(k) if k else first,
        )
    singular = S.Zero
    if end == 0 and u.is_integer and not u.is_positive:
        if not u.is_nonpositive:
            return None
        singular = -h  # the term at 0 counts only when n is 0
    order = Dummy("n")
    return Expansion(S.One, singular, small, lambda k: _taylor(f.func(order, h, x), order, end, k))


def _taylor(f: Expr, variable: Symbol, point: Expr, k: int) -> Expr:
    for _ in range(k):
        f = f.diff(variable)
    return f.subs(variable, point) / factorial(k)
