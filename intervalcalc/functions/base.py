"""What every function of (parameter, step, variable) has in common."""

from sympy import Expr, Function, S
from sympy.printing.pretty.stringpict import prettyForm


class IntervalFunction(Function):
    """A function of the interval calculus. Its last two arguments are the step and the variable."""

    @property
    def step(self) -> Expr:
        return self.args[-2]

    @property
    def argument(self) -> Expr:
        return self.args[-1]

    def at(self, argument: Expr) -> Expr:
        """The same function at another argument."""
        return self.func(*self.args[:-1], argument)

    def as_ordinary(self) -> Expr:
        """The same value in SymPy's own functions, where that is valid for all arguments."""
        return self

    def advance(self, x: Expr, h: Expr) -> Expr | None:
        """How far the argument moves when ``x`` moves by ``h``.

        None unless that is a constant, and ``x`` occurs nowhere else.
        """
        if any(x in arg.free_symbols for arg in self.args[:-1]):
            return None
        if self.argument == x:
            return h
        if not self.argument.is_polynomial(x):
            return None
        slope = self.argument.diff(x)
        return None if x in slope.free_symbols else slope * h

    def _own_derivative(self) -> Expr | None:
        """The discrete derivative in the argument, with the function's own step."""
        return None

    def _eval_discrete_diff(self, x: Expr, h: Expr) -> Expr | None:
        """The discrete derivative in ``x`` with step ``h``, or None where the class has no rule for it."""
        advance = self.advance(x, h)
        if advance is None or advance not in (self.step, -self.step):
            return None
        start = self if advance == self.step else self.at(self.argument + advance)
        derivative = start._own_derivative() if isinstance(start, IntervalFunction) else None
        return None if derivative is None else advance / h * derivative

    def _eval_difference_delta(self, n: Expr, step: Expr) -> Expr:
        derivative = self._eval_discrete_diff(n, step) if step != 0 else S.Zero
        return self.subs(n, n + step) - self if derivative is None else step * derivative


def pretty_scripts(body: prettyForm, below: prettyForm, above: prettyForm | None = None) -> prettyForm:
    """``body`` with a subscript, and perhaps a superscript."""
    indent = " " * body.width()
    top = [] if above is None else [indent + line for line in above.picture]
    lines = [*top, *body.picture, *(indent + line for line in below.picture)]
    return prettyForm("\n".join(lines), baseline=len(top) + body.baseline, binding=prettyForm.POW)
