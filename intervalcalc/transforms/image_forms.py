"""Writing an image that the rules have found: as it reads for large z, and in the view's variable."""

from sympy import (
    Add,
    Dummy,
    Expr,
    Function,
    Mul,
    Pow,
    S,
    Symbol,
    Tuple,
    besseli,
    besselj,
    expand,
    expand_func,
    expand_mul,
    factor_terms,
    gamma,
    lerchphi,
    log,
    lowergamma,
    polylog,
    uppergamma,
)
from sympy.core.function import AppliedUndef

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import split_by, split_terms
from intervalcalc.output.fractions import factored
from intervalcalc.output.powers import exponents_of, join_powers
from intervalcalc.output.size import size
from intervalcalc.sequences.windows import passes_for_whole
from intervalcalc.transforms.views import View

_LARGEST_EXPANDED_DEGREE = 2
_LARGEST_DENSE_DEGREE = 4
_BRANCHED = (besseli, besselj, lowergamma)


def written_image(series: Expr, positive: Dummy, view: View) -> Expr:
    """The image whose Z transform is ``series``, which is in the symbol ``positive``."""
    # SymPy would split sqrt(z/(z - 4)) for a positive z, and the parts are right for such z only.
    z = Dummy("z")
    series = series.replace(_is_elementary, expand_func)
    series = (
        _with_cuts_aligned(series, positive, z)
        .xreplace({positive: z})
        .replace(lambda node: isinstance(node, log), lambda g: _logarithm(g, z))
    )
    total = Add(
        *(
            _term(rational * view.weight_at(z), kernel, z)
            for kernel, rational in split_terms(series, z).items()
        )
    )
    forms = [total, factor_terms(total)]
    delays = {power: Dummy() for power in total.atoms(Pow) if power.base == z and not power.exp.is_number}
    if delays and is_rational(total.xreplace(delays), z):
        forms.append(tidy(total))
    return min((in_view(form, z, view) for form in forms), key=size)


def _with_cuts_aligned(series: Expr, positive: Dummy, z: Dummy) -> Expr:
    """``besseli(a, u)`` is ``u**a`` times an entire function, and so is ``lowergamma(a, u)``.

    The series has ``u**-a`` beside it, which SymPy may have split as only a positive z allows. Each power is
    therefore split, and that one is put together again.
    """

    def aligned(call: Expr) -> Expr:
        order, u = call.args
        scale, degree = u.as_coeff_exponent(positive)
        if order.is_integer or scale.has(positive) or not (degree.is_Integer and degree < 0):
            return call
        return call * scale**order * positive ** (degree * order) * (scale * z**degree) ** -order

    def split(power: Expr) -> Expr:
        scale, degree = power.base.as_coeff_exponent(positive)
        return power if scale.has(positive) else scale**power.exp * positive ** (degree * power.exp)

    series = series.replace(
        lambda node: isinstance(node, uppergamma) and not node.args[0].is_integer,
        lambda call: gamma(call.args[0]) - lowergamma(*call.args),
    )
    if not series.has(*_BRANCHED):
        return series
    series = series.replace(lambda node: node.is_Pow and node.base.is_Mul, split)
    return series.replace(lambda node: isinstance(node, _BRANCHED), aligned)


def _is_elementary(call: Expr) -> bool:
    """Whether a derivative has lowered the order of a polylogarithm so far that it has a plainer form."""
    if isinstance(call, lerchphi):
        return bool(call.args[1].is_Integer and call.args[1] <= 0)
    return isinstance(call, polylog) and bool(call.args[0].is_Integer and call.args[0] <= 1)


def collected_image(image: Expr, v: Symbol) -> Expr:
    """One term for each unevaluated transform, and for each sample of an undefined function."""
    terms = split_by(image, lambda part: is_rational(part, v) and not part.has(AppliedUndef))
    return Add(*(min(tidy(weight), factored(weight), key=size) * kernel for kernel, weight in terms.items()))


def in_view(expr: Expr, z: Symbol, view: View) -> Expr:
    """``expr`` with the shift of the view for ``z``, and each small polynomial in it multiplied out."""
    if view.kind == "Z" or not expr.has(z) or expr == z:
        return expr.xreplace({z: view.shift})
    if expr.is_Add and expr.is_polynomial(z):
        written = expr.xreplace({z: view.shift})
        is_sparse = len(expr.args) == 2 and expr.as_poly(z).degree() > _LARGEST_EXPANDED_DEGREE
        return written if is_sparse or expr.as_poly(z).degree() > _LARGEST_DENSE_DEGREE else tidy(written)
    if expr.is_Pow and expr.base.is_Add and not expr.exp.is_number and passes_for_whole(expr.exp):
        slope = expr.base.diff(z) * view.h
        # Unless its exponent is whole, only a positive factor may be drawn out of a power.
        may_split = expr.exp.is_integer or ((slope / view.h).is_positive and view.h.is_positive is not False)
        if slope and not slope.has(z) and may_split:
            return slope**expr.exp * expand(expr.base.xreplace({z: view.shift}) / slope) ** expr.exp
    if expr.is_Add or expr.is_Pow or isinstance(expr, Function):
        return expr.func(*(in_view(arg, z, view) if isinstance(arg, Expr) else arg for arg in expr.args))
    if expr.is_Mul:
        return join_powers(Mul(*(in_view(arg, z, view) for arg in expr.args)))
    return expr.xreplace({z: view.shift})


def _term(rational: Expr, kernel: Expr, z: Symbol) -> Expr:
    kernel = _powers(kernel, z)
    fraction = _fraction(rational, z)
    rational = min(fraction, factored(fraction), rational, key=size)
    is_table_log = isinstance(kernel, log) and is_rational(kernel.args[0], z) and kernel.has(Add)
    if is_table_log and rational.could_extract_minus_sign():  # log(1/z) is not -log(z) at a negative z
        rational, kernel = -rational, log(1 / kernel.args[0])
    return join_powers(rational * kernel)


def _quotient(rational: Expr, z: Symbol, *, is_tidy: bool = False) -> tuple[Expr, Expr]:
    """The numerator and the denominator, which leads with a plus sign. Surds stay where they are."""
    has_surds = rational.has(S.ImaginaryUnit) or any(
        power.is_number and not power.exp.is_Integer for power in rational.atoms(Pow)
    )
    above, below = (
        rational.together() if has_surds else rational if is_tidy else tidy(rational)
    ).as_numer_denom()
    for factor in Mul.make_args(below):
        if factor.is_Add and factor.has(z) and factor.as_poly(z).LC().could_extract_minus_sign():
            above, below = -above, Mul(below / factor, -factor)
    return above, below


def _fraction(rational: Expr, z: Symbol) -> Expr:
    """Over one denominator, which is multiplied out where that is shorter, as z**6 - 1 is."""
    above, below = _quotient(tidy(rational), z, is_tidy=True)
    constant, below = below.as_independent(z, as_Add=False)
    sums = Mul(*(factor for factor in Mul.make_args(below) if factor.as_base_exp()[0].is_Add))
    return Mul(1 / constant, above, sums / below, 1 / min(sums, expand(sums), key=size))


def _logarithm(call: Expr, z: Symbol) -> Expr:
    """log(1 - 1/z) as -log(z/(z - 1)), the form in the tables."""
    argument = call.args[0]
    if not (argument.has(z) and is_rational(argument, z)):
        return call
    above, below = _quotient(argument, z)
    return -log(below / above) if not below.has(Add) and above.has(Add) else log(above / below)


def _powers(kernel: Expr, z: Symbol) -> Expr:
    """(1 - 1/z)**-p as (z/(z - 1))**p, or as a quotient of two powers if that cancels a power of z."""
    orders = Tuple(*(call.args[0] for call in kernel.atoms(*_BRANCHED))).free_symbols

    def is_count(exponent: Expr) -> bool:
        return bool(exponent.is_integer) if exponent.has(*orders) else passes_for_whole(exponent)

    lag, factors, exponents = S.Zero, [], {}
    for base, exponent in exponents_of(kernel).items():
        scale, degree = base.as_coeff_exponent(z)
        if base == z or (not scale.has(z) and is_count(exponent)):
            lag += degree * exponent
            factors.append(scale**exponent)
        else:
            exponents[_arguments(base, z)] = exponent
    for base, exponent in exponents.items():
        above, below = _quotient(base, z) if is_rational(base, z) else (base, S.One)
        scale, degree = below.as_coeff_exponent(z)
        cancels = not exponent.is_number and expand_mul(lag - exponent).is_number
        if degree == 1 and not scale.has(z) and cancels and is_count(exponent):
            lag = expand_mul(lag - exponent)
            factors.append(expand(above / scale) ** exponent)
        elif below != 1 and exponent.could_extract_minus_sign() and (above.has(z) or is_count(exponent)):
            factors.append(Pow(below / above, -exponent))
        else:
            factors.append(base**exponent)
    return Mul(*factors, z ** expand_mul(lag))


def _arguments(call: Expr, z: Symbol) -> Expr:
    def plain(argument: Expr) -> Expr:
        if not (isinstance(argument, Expr) and argument.has(z) and is_rational(argument, z)):
            return argument
        above, below = _quotient(argument, z)
        return above / below if argument.is_Mul and argument.has(Add) else argument

    return call.func(*map(plain, call.args)) if isinstance(call, Function) else call
