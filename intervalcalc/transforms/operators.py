"""The unevaluated transforms."""

from typing import Any, ClassVar

from mpmath.libmp import prec_to_dps
from sympy import Basic, Dummy, Expr, S, Symbol
from sympy.core.function import AppliedUndef
from sympy.printing.pretty.stringpict import prettyForm

from intervalcalc.algebra.binding import Binder, substitute_under
from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.inputs import as_expr, as_step, as_variable
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.asymptotics.scales import NoExpansionError
from intervalcalc.calculus.sums import DiscreteSum
from intervalcalc.calculus.unevaluated import RangeOperator
from intervalcalc.errors import MAX_SAMPLES, InputError, NoClosedFormError, require_at_most
from intervalcalc.transforms.samples import first_samples
from intervalcalc.transforms.views import Kind, View


class Transform(Binder):
    """An operator that binds ``variable`` in ``function``, and whose result is taken at ``point``."""

    kind_name: ClassVar[Kind]
    is_inverse: ClassVar[bool] = False

    def __new__(cls, function: Any, variable: Symbol, point: Any, h: Any = 1) -> "Transform":
        variable = as_variable(variable)
        return super().__new__(cls, as_expr(function), variable, as_expr(point), as_step(h, variable))

    @property
    def variable(self) -> Symbol:
        return self.args[1]

    @property
    def point(self) -> Expr:
        return self.args[2]

    @property
    def step(self) -> Expr:
        return self.args[3]

    @property
    def free_symbols(self) -> set[Basic]:
        return (
            (self.function.free_symbols - {self.variable}) | self.point.free_symbols | self.step.free_symbols
        )

    @property
    def bound_symbols(self) -> list[Symbol]:
        return [self.variable]

    def _eval_subs(self, old: Basic, new: Basic) -> Expr:
        function, variable = substitute_under(self.function, self.variable, old, new)
        return self.func(function, variable, self.point._subs(old, new), self.step._subs(old, new))

    def _eval_derivative(self, symbol: Symbol) -> Expr | None:
        if symbol in self.point.free_symbols | self.step.free_symbols:
            return None
        return self.with_function(self.function.diff(symbol))

    def _eval_evalf(self, prec: int) -> Expr | None:
        """By the closed form, or else by the series that defines the transform."""
        if self.free_symbols or self.has(AppliedUndef):
            return None
        rational = exact(self)
        value = rational.doit()
        return (rational._by_definition() if value.has(Transform) else value).evalf(prec_to_dps(prec) + 3)

    def _by_definition(self) -> Expr:
        function, variable, point, h = self.args
        view = View(self.kind_name, variable, h)
        if not self.is_inverse:
            k, shift = Dummy("k", integer=True), view.shift.subs(variable, point)
            return view.weight_at(shift) * DiscreteSum(
                function.subs(variable, k * h) / shift**k, (k, 0, S.Infinity)
            )
        index = Lattice(variable, h).whole_index(point, "the point")
        if index < 0:
            raise InputError(f"an inverse transform has values at 0, {h}, {2 * h}, ..., and none at {point}")
        require_at_most(index, MAX_SAMPLES, "the number of samples")
        try:
            return first_samples(function, view, int(index) + 1)[-1]
        except NoExpansionError:
            raise NoClosedFormError(f"no series of {function} in 1/{variable} is known here") from None

    def doit(self, **hints: Any) -> Expr:
        # The transforms build these classes, so they are imported late.
        from intervalcalc.transforms.forward import transform
        from intervalcalc.transforms.inverse import invert

        # A forward transform works out the sums itself, where their formulas hold at every sample.
        is_deep = hints.get("deep", True) and (self.is_inverse or not self.function.has(RangeOperator))
        function = self.function.doit(**hints) if is_deep else self.function
        is_plain = self.point.is_Symbol and not function.has(self.point) and not self.step.has(self.point)
        point = self.point if is_plain else Dummy()
        work = invert if self.is_inverse else transform
        return work(self.kind_name, function, self.variable, point, self.step).subs(point, self.point)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        function, _, point, step = (printer._print(arg) for arg in self.args)
        marks = ("" if self.step == 1 else f"_{{{step}}}") + ("^{-1}" if self.is_inverse else "")
        text = rf"\mathcal{{{self.kind_name}}}{marks}\left[{function}\right]\left({point}\right)"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _pretty(self, printer: Any) -> prettyForm:
        return printer._helper_print_function(self.func, self.args, func_name=type(self).__name__)


class KTransform(Transform):
    """``KTransform(f, x, s, h)``: the unevaluated `k_transform`, which ``.doit()`` works out.

    Examples
    --------
    >>> from sympy.abc import h, s, x
    >>> from intervalcalc import KTransform
    >>> KTransform(x, x, s, h).doit()
    s**(-2)
    """

    kind_name = "K"


class ZTransform(Transform):
    """``ZTransform(f, x, z, h)``: the unevaluated `z_transform`, which ``.doit()`` works out.

    Examples
    --------
    >>> from sympy.abc import n, z
    >>> from intervalcalc import ZTransform
    >>> ZTransform(2**n, n, z).doit()
    z/(z - 2)
    """

    kind_name = "Z"


class InverseKTransform(Transform):
    """``InverseKTransform(F, s, x, h)``: the unevaluated `inverse_k_transform`.

    Examples
    --------
    >>> from sympy.abc import h, s, x
    >>> from intervalcalc import InverseKTransform
    >>> InverseKTransform(1/s**2, s, x, h).doit()
    x
    """

    kind_name = "K"
    is_inverse = True


class InverseZTransform(Transform):
    """``InverseZTransform(F, z, x, h)``: the unevaluated `inverse_z_transform`.

    Examples
    --------
    >>> from sympy.abc import n, z
    >>> from intervalcalc import InverseZTransform
    >>> InverseZTransform(z/(z - 2), z, n).doit()
    2**n
    """

    kind_name = "Z"
    is_inverse = True


def unevaluated_image(f: Expr, x: Symbol, view: View, point: Expr) -> Expr:
    """The transform of ``f`` at ``point``, left undone. J has no class, since it is a multiple of K."""
    if view.kind == "Z":
        return ZTransform(f, x, point, view.h)
    return (1 + point * view.h) ** view.advance * KTransform(f, x, point, view.h)


def unevaluated_original(image: Expr, view: View, x: Expr) -> Expr:
    """The inverse transform of ``image`` at ``x``, left undone."""
    if view.kind == "Z":
        return InverseZTransform(image, view.v, x, view.h)
    return InverseKTransform(image / view.shift**view.advance, view.v, x, view.h)
