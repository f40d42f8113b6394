"""The points origin + k*h, and the passage between a user's variable and the integer k."""

from sympy import Dummy, Expr, Heaviside, S, Symbol, expand_mul, floor

from intervalcalc.errors import InputError


class Lattice:
    """The points ``x = origin + k*h``. The index ``k`` is an integer whatever was assumed of ``x``."""

    def __init__(self, x: Symbol, h: Expr = S.One, origin: Expr = S.Zero) -> None:
        self.x, self.h, self.origin = x, h, origin
        self.k = Dummy("k", integer=True)

    def point(self, index: Expr | int) -> Expr:
        return self.origin + index * self.h

    def index(self, point: Expr) -> Expr:
        """The number of steps from the origin to ``point``, which need not be whole."""
        steps = (point - self.origin) / self.h
        return steps if steps.is_Atom else expand_mul(steps)

    def whole_index(self, point: Expr, what: str) -> Expr:
        """The index of ``point``. A number off the lattice is an error; a symbol is taken to lie on it."""
        index = self.index(point)
        if index.is_number and not index.is_Integer:
            below = floor(index.as_real_imag()[0])
            raise InputError(
                f"{what} {point} is not a whole number of steps of {self.h} from {self.origin}; "
                f"the nearest lattice points are {self.point(below)} and {self.point(below + 1)}"
            )
        return index

    def step_at(self, point: Expr) -> Expr:
        """1 at ``point`` and at every later lattice point, whichever way the step runs."""
        distance = self.x - point
        if self.h.is_positive or self.h.is_negative:
            return Heaviside(distance if self.h.is_positive else -distance, 1)
        return Heaviside(expand_mul(distance / self.h), 1)

    def sample(self, f: Expr) -> Expr:
        """``f`` as a function of the index."""
        return f.subs(self.x, self.point(self.k)) if f.has(self.x) else f

    def restore(self, sequence: Expr) -> Expr:
        """A function of the index as a function of the user's variable."""
        return sequence.subs(self.k, self.index(self.x))
