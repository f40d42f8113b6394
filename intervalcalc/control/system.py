"""What a transfer function and a state-space form have in common."""

from typing import Any

from sympy import Basic, Dummy, Expr, S, Symbol, cosh, exp, sinh

from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import as_step, as_variable
from intervalcalc.control.numerical.precision import shown
from intervalcalc.errors import InputError


class SampledSystem(Basic):
    """Its arguments are exact. If it was given floats, the last one is the digits that its results show."""

    _exact_arguments: int

    @property
    def h(self) -> Expr:
        """The step."""
        return self.args[self._exact_arguments - 1]

    def evalf(self, n: int = 15, **options: Any) -> Any:
        """The same system, giving its results as floats of ``n`` digits."""
        return self.func(*self.args[: self._exact_arguments], n)

    @property
    def _digits(self) -> int | None:
        return int(self.args[-1]) if len(self.args) > self._exact_arguments else None

    def _digits_with(self, *given: Basic) -> int | None:
        """The digits of a result that depends on ``given`` too."""
        return max(self._digits or 0, float_digits(*given) or 0) or None

    def _shown(self, expr: Expr) -> Expr:
        return shown(expr, self._digits)

    def _fresh(self, variable: Any) -> Symbol:
        if as_variable(variable) in self.free_symbols:
            raise InputError(f"{variable} is already a parameter of the system; choose another variable")
        return variable

    def _require_numbers(self, purpose: str) -> None:
        if self.free_symbols:
            names = ", ".join(sorted(map(str, self.free_symbols)))
            raise InputError(f"{purpose} needs numbers; give a value to {names} with subs")


def as_period(h: Any, *variables: Symbol) -> Expr:
    step = as_step(h, *variables)
    if step.is_positive is False:
        raise InputError(f"the step of a sampled system must be positive, not {step}")
    return step


def with_parameter(value: Basic, old: Basic, new: Basic) -> Basic:
    """An expression or a matrix of a system, with a parameter set to an exact value."""
    if old.is_Number:
        raise InputError(f"subs sets symbols, not the number {old}; build the system with a symbol there")
    result = value.subs(old, exact(new))
    if result.has(S.NaN, S.ComplexInfinity):
        raise InputError(
            f"the general formula divides by zero at {old} = {new}, as it does where poles merge; "
            "set that value before building or sampling the system"
        )
    return result


def real_symbols(symbols: set[Basic], h: Expr) -> dict[Symbol, Symbol]:
    """A real stand-in for each parameter, with any sign that was assumed of it; the step's is positive."""

    def stand_in(symbol: Symbol) -> Symbol:
        if (h / symbol).is_positive:
            return Dummy(symbol.name, positive=True)
        signs = ("positive", "negative", "nonnegative", "nonpositive")
        return Dummy(
            symbol.name, real=True, **{sign: True for sign in signs if getattr(symbol, f"is_{sign}")}
        )

    return {symbol: stand_in(symbol) for symbol in symbols}


def with_real_symbols(expr: Expr, real: dict[Symbol, Symbol]) -> Expr:
    return expr.xreplace(real).replace(lambda part: part.func in (cosh, sinh), lambda part: part.rewrite(exp))
