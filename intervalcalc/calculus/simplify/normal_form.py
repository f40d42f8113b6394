"""A normal form in which the identities of exponentials become plain algebra.

Every power and every circular or hyperbolic function, discrete or ordinary, is the exponential of a sum of
terms, and the exponential of each term gets a symbol. All branch questions then fall on one function, the
principal logarithm, which is split only where that is valid. So a normal form of 0 is a proof.
"""

from math import lcm

from sympy import (
    Add,
    Dummy,
    Expr,
    FallingFactorial,
    Function,
    I,
    Mul,
    Pow,
    RisingFactorial,
    S,
    arg,
    atan,
    atan2,
    atanh,
    binomial,
    cot,
    count_ops,
    exp,
    expand,
    expand_func,
    expand_log,
    factor_list,
    factorial,
    fraction,
    gamma,
    harmonic,
    log,
    pi,
    sqrt,
)
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from intervalcalc.algebra.field import tidy
from intervalcalc.calculus.derivative import DiscreteDerivative
from intervalcalc.errors import MAX_DEGREE
from intervalcalc.functions import DiscretePower, ExponentialFamily
from intervalcalc.functions.exponential import guarded_power, steps_in
from intervalcalc.functions.lnd import Lnd


class NormalForm:
    """``expr`` as a rational function of independent symbols."""

    def __init__(self, expr: Expr) -> None:
        self._exponentials: dict[Expr, Dummy] = {}
        self._others: dict[Expr, Dummy] = {}
        self._moduli: dict[Expr, Expr] = {}
        self._real = {
            f.argument: Dummy(real=True)
            for f in expr.atoms(ExponentialFamily)
            if f.step.is_real and f.argument.is_Symbol and f.argument.is_real is None
        }
        self._jumping = _jumping_binomials(expr)
        self._value = self._normal(expr)

    def written(self) -> Expr:
        """The normal form in ordinary functions."""
        polar = self._meaning(self._value)
        if not polar.has(log, atanh):
            return polar
        return min(polar, _multiplied_out(self._in_plain_logs(polar)), key=count_ops)

    def _normal(self, expr: Expr) -> Expr:
        value = self._cancelled(self._spell(expr))
        above, below = fraction(value)
        if any(self._period(term) and above.has(symbol) for term, symbol in self._exponentials.items()):
            value = self._cancelled(self._reduced(expand(above)) / below)
        return value

    def _cancelled(self, value: Expr) -> Expr:
        """Over one denominator. Roots of the symbols are given symbols of their own meanwhile."""
        index = dict.fromkeys(self._exponentials.values(), 1)
        for power in value.atoms(Pow):
            if power.base in index:
                index[power.base] = lcm(index[power.base], power.exp.q)
        try:
            value = tidy(value.xreplace({symbol: symbol**n for symbol, n in index.items()}))
        except ZeroDivisionError:
            return S.NaN
        return value.xreplace({symbol: symbol ** (S.One / n) for symbol, n in index.items()})

    def _period(self, term: Expr) -> tuple[int, Expr] | None:
        """``(n, v)`` if ``exp(n*term)`` is the plain value ``v``."""
        if isinstance(term, log) and term.args[0].is_rational_function():
            return 1, term.args[0]
        return (2, S.One) if (term / (I * pi)).is_integer else None

    def _reduced(self, value: Expr) -> Expr:
        terms = {symbol: term for term, symbol in self._exponentials.items()}
        replacements = {}
        for power in value.atoms(Pow, Dummy):
            symbol, count = power.as_base_exp()
            if symbol in terms and (period := self._period(terms[symbol])):
                replacements[power] = period[1] ** (count // period[0]) * symbol ** (count % period[0])
        return value.xreplace(replacements)

    def _meaning(self, value: Expr) -> Expr:
        terms = {symbol: term for term, symbol in self._exponentials.items()}
        meanings = {symbol: meaning for meaning, symbol in self._others.items()}
        for power in value.atoms(Pow, Dummy):
            symbol, count = power.as_base_exp()
            if symbol in terms:
                bases = [factor for factor in Mul.make_args(terms[symbol]) if isinstance(factor, log)]
                exponent = count * terms[symbol]
                meanings[power] = bases[0].args[0] ** (exponent / bases[0]) if bases else exp(exponent)
        return value.xreplace(meanings)

    def _other(self, expr: Expr) -> Expr:
        return expr if expr.is_number or expr.is_Symbol else self._others.setdefault(expr, Dummy())

    def _spell(self, expr: Expr) -> Expr:
        if not expr.args and expr.is_finite is not False:
            return expr
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self._spell, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            return self._spell(expr.base) ** expr.exp
        if expr.is_number and not isinstance(expr, ExponentialFamily):
            return expr if expr.is_finite else self._others.setdefault(expr, Dummy())
        if isinstance(expr, exp):
            return self._exp(self._exponent(expr.exp))
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        if isinstance(expr, ExponentialFamily):
            a, h, x = expr.args
            return expr.combine(lambda c: self._power(1 + c * a * h, steps_in(x, h)), I)
        if isinstance(expr, (TrigonometricFunction, HyperbolicFunction)):
            angle = Dummy()
            form = expr.func(angle).rewrite(exp)
            values = {e: self._exp(self._exponent(e.exp.subs(angle, expr.args[0]))) for e in form.atoms(exp)}
            return form.xreplace(values) if values and not expr.func(angle).has(log) else self._other(expr)
        if isinstance(expr, (log, atan, atanh)):
            return self._spell_atoms(self._exponent(expr))
        unfolded = expr if expr in self._jumping else _unfolded(expr)
        return self._other(expr) if unfolded == expr else self._spell_atoms(unfolded)

    def _spell_atoms(self, expr: Expr) -> Expr:
        """Like ``_spell``, for an expression whose logarithms and gamma functions are in normal form."""
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self._spell_atoms, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            return self._spell_atoms(expr.base) ** expr.exp
        return self._other(expr) if isinstance(expr, (log, atan, atanh, gamma, Lnd)) else self._spell(expr)

    def _exponent(self, expr: Expr) -> Expr:
        """``expr`` with its logarithms, and the inverse tangents that are logarithms, in normal form."""
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return expr.func(*map(self._exponent, expr.args))
        if isinstance(expr, log):
            return self._log(expr.args[0])
        if isinstance(expr, (atan, atanh)):
            j = I if isinstance(expr, atan) else S.One
            w = j * expr.args[0]
            return expand((self._log(1 + w) - self._log(1 - w)) / (2 * j), log=False)
        return expr

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        if (value := self._normal(base)) == 0:
            return self._other(S.Zero**exponent)
        if value is S.NaN or base.is_infinite:  # as in 1/0**x, which SymPy writes zoo**x
            return self._other(base**exponent)
        terms = Add.make_args(_multiplied_out(self._exponent(exponent)))
        whole = Add(*(term for term in terms if term.is_Integer))
        integer = Add(*(term for term in terms if term.is_integer)) - whole
        rest = Add(*terms) - whole - integer
        total = (integer and integer * self._log(base, any_branch=True)) + (rest and rest * self._log(base))
        return guarded_power(self._spell(base), whole) * self._exp(total)

    def _exp(self, exponent: Expr) -> Expr:
        factors = []
        for term in Add.make_args(_multiplied_out(exponent)):
            multiple, unit = term.as_coeff_Mul(rational=True)
            if term.is_number:
                factors.append(exp(term).expand(complex=True))
            elif isinstance(unit / I, atan2) and multiple.is_Integer:
                y, x = (unit / I).args
                factors.append(self._spell((x + I * y) / sqrt(x**2 + y**2)) ** multiple)
            else:
                parts = Add.make_args(_multiplied_out(multiple * self._in_plain_logs(unit, only_whole=True)))
                for count, part in (part.as_coeff_Mul(rational=True) for part in parts):
                    factors.append(self._exponentials.setdefault(part, Dummy(positive=True)) ** count)
        return self._reduced(Mul(*factors))

    def _in_plain_logs(self, expr: Expr, only_whole: bool = False) -> Expr:
        """Undo the pairing of ``log(1 + w)`` with ``log(1 - w)``; with ``only_whole``, not in a product."""
        pairs: dict[Expr, Expr] = {}
        for modulus, w in self._moduli.items():
            up, down = log(expand(1 + w)), log(expand(1 - w))
            multiple, angle = atanh(w).as_independent(atan, atanh, as_Add=False)
            pairs |= {modulus: up + down, angle: (up - down) / (2 * multiple)}
        return expr if only_whole and expr not in pairs and expr / I not in pairs else expr.xreplace(pairs)

    def _log(self, base: Expr, any_branch: bool = False) -> Expr:
        """The principal logarithm as a sum; with ``any_branch``, up to a multiple of ``2*pi*I``."""
        if base.is_Pow and base.exp.is_Rational and abs(base.exp) < 1:
            return base.exp * self._log(base.base)
        value = self._normal(base)
        if value.is_number:
            return expand_log(log(abs(value)), factor=True) + I * arg(value)
        parts, rest = [], S.One
        exponent, value = self._split_exponentials(value)
        if any_branch or self._is_real(exponent):
            parts.append(exponent)
        else:
            rest = exp(exponent)
        for factor, count in self._factors(value):
            meaning = self._meaning(factor)
            if meaning.is_negative and not factor.is_number:
                meaning, rest = -meaning, rest * (-1) ** count
            if any_branch or meaning.is_positive:
                parts.append(count * self._log_of_factor(meaning))
            else:
                rest *= meaning**count
        return Add(*parts) + self._log_of_factor(rest)

    def _split_exponentials(self, value: Expr) -> tuple[Expr, Expr]:
        """``(e, v)`` with ``value = exp(e)*v``."""
        powers = value.as_powers_dict()
        found = [(term, symbol) for term, symbol in self._exponentials.items() if symbol in powers]
        exponent = Add(*(powers[symbol] * term for term, symbol in found))
        return exponent, value / Mul(*(symbol ** powers[symbol] for _, symbol in found))

    def _is_real(self, exponent: Expr) -> bool:
        forms = (exponent, _multiplied_out(self._in_plain_logs(exponent)))
        return any(form.xreplace(self._real).is_real for form in forms)

    def _factors(self, value: Expr) -> list[tuple[Expr, int]]:
        """The factors and their powers, each scaled to the constant term 1 if it has one."""
        factors, scale = [], S.One
        for side, sign in zip(fraction(value), (1, -1), strict=True):
            is_plain = side.is_polynomial() and not side.is_number
            constant, parts = factor_list(side, gaussian=side.has(I)) if is_plain else (S.One, [(side, 1)])
            scale *= constant**sign
            for part, count in parts:
                unit = part.as_independent(*part.free_symbols, as_Add=True)[0] or S.One
                scale *= unit ** (sign * count)
                factors.append((expand(part / unit), sign * count))
        return [(expand(scale), 1), *factors]

    def _log_of_factor(self, base: Expr) -> Expr:
        """``1 + w`` and ``1 - w`` lie on opposite sides of the real axis, so their logarithms always add."""
        if base.is_number:
            return self._log(base)
        w = expand(base - 1)
        if expand(base).as_coeff_Add()[0] != 1:
            return log(expand(base))
        if (root := _square_root(-w)) is not None:
            return self._log_of_factor(1 + root) + self._log_of_factor(1 - root)
        modulus = log(expand(1 - w**2))
        self._moduli[modulus] = w
        return modulus / 2 + atanh(w)


def _multiplied_out(expr: Expr) -> Expr:
    return expand(expr, log=False, power_exp=False, power_base=False)


def _square_root(value: Expr) -> Expr | None:
    """A root of a product that is a square, or the negative of one."""
    coefficient, powers = value.as_coeff_Mul()[0], value.as_coeff_Mul()[1].as_powers_dict()
    if not sqrt(abs(coefficient)).is_Rational or not all(
        S(n).is_Integer and n % 2 == 0 for n in powers.values()
    ):
        return None
    return sqrt(coefficient) * Mul(*(base ** (n // 2) for base, n in powers.items()))


def _jumping_binomials(expr: Expr) -> set[Expr]:
    """Those that leave their gamma functions at a negative top, as binomial(n, n - k) does for a whole n."""
    calls = expr.atoms(binomial)
    below = {symbol for call in calls for symbol in call.args[1].free_symbols}

    def jumps(top: Expr, bottom: Expr) -> bool:
        own = top.free_symbols
        if not top.is_integer or top.is_nonnegative or own - below or not own & bottom.free_symbols:
            return False
        return len(own) > 1 or (top - bottom).free_symbols != own  # binomial(2*n, n) is 0 there either way

    return {call for call in calls if jumps(*call.args)}


def _unfolded(f: Expr) -> Expr:
    """Derivatives as shifts, products as gamma functions, and ``Lnd`` at one point of each lattice."""
    if isinstance(f, DiscreteDerivative):
        return expand_func(f)
    if isinstance(f, harmonic) and abs(f.args[0].as_coeff_Add()[0]) <= MAX_DEGREE and f.args[0].is_Add:
        return expand_func(f)
    if isinstance(f, Lnd):
        return _unfolded_lnd(f)
    if isinstance(f, DiscretePower):
        n, h, x = f.args
        if n.is_Integer or not (n.is_nonnegative or n.is_negative):
            return f.as_ordinary() if n.is_Integer else f
        m, u = abs(n), x / h
        rising = h.could_extract_minus_sign()
        product = (-h) ** m * gamma(m - u) / gamma(-u) if rising else h**m * gamma(u + 1) / gamma(u - m + 1)
        return _shifts_drawn_out(product if n.is_nonnegative else 1 / product, f)
    if isinstance(f, (gamma, factorial, binomial, FallingFactorial, RisingFactorial)):
        return _shifts_drawn_out(f.rewrite(gamma, piecewise=False), f)
    takes_values = isinstance(f, Function) and all(isinstance(argument, Expr) for argument in f.args)
    return f.func(*map(_multiplied_out, f.args)) if takes_values else f


def _shifts_drawn_out(form: Expr, original: Expr) -> Expr:
    if form.has(S.ComplexInfinity, S.NaN) or not form.has(gamma):
        return original
    return form.replace(gamma, lambda u: expand_func(gamma(_multiplied_out(u))))


def _unfolded_lnd(f: Lnd) -> Expr:
    n, h, x = f.args
    u = _multiplied_out(x / h)
    # On the lattice Lnd drops its infinite term, and the reflection formula fails.
    is_off_lattice = u.is_integer is False or u.has(pi)
    if n == 1 and is_off_lattice and u.as_coeff_Add()[1].could_extract_minus_sign():
        return expand_func(Lnd(1, 1, 1 - u)) - pi * cot(pi * u)
    return expand_func(h ** (1 - n) * Lnd(n, 1, u) if n.is_integer or h.is_positive else f)
