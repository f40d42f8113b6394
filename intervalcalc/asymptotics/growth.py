"""How fast a sequence grows: the upper limit of the k-th root of its size."""

from collections.abc import Iterator

from sympy import (
    Abs,
    Dummy,
    Expr,
    I,
    Max,
    Mul,
    S,
    Symbol,
    Tuple,
    assoc_laguerre,
    chebyshevu,
    exp,
    gamma,
    gegenbauer,
    im,
    laguerre,
    legendre,
    sift,
    sqrt,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import line, split_terms
from intervalcalc.algebra.zero import vanishes
from intervalcalc.asymptotics.expander import Expander
from intervalcalc.asymptotics.expansion import Factory, deepening
from intervalcalc.asymptotics.scales import CONSTANT, Expansion, NoExpansionError, compare
from intervalcalc.sequences.exponential_polynomial import Wave, read_waves
from intervalcalc.sequences.hypergeometric_term import similar_groups
from intervalcalc.sequences.periodic import period, residue_class


def growth_rates(f: Expr, k: Symbol, expander: Factory = Expander) -> list[Expr]:
    """The rate of each independent term of a formula; ``oo`` for one that outgrows every exponential."""
    waves, rest = read_waves(f, k)
    rates = _wave_rates(waves)
    cores: dict[Expr, Expr] = {}
    for kernel, rational in similar_groups(split_terms(rest, k), k).items():
        others, carriers = sift(Mul.make_args(kernel), lambda g: bool(read_waves(g, k)[1]), binary=True)
        if tidy(rational) != 0:
            cores[Mul(*others)] = cores.get(Mul(*others), S.Zero) + Mul(
                rational.as_numer_denom()[0], *carriers
            )
    for core, carrier in cores.items():
        if (length := period(core, k)) > 1:
            classes = [residue_class(core * carrier, k, length, S(residue)) for residue in range(length)]
            if any(member.has(k) and period(_core(member, k), k) > 1 for member in classes):
                raise NoExpansionError
            found = [
                rate ** (S.One / length) for member in classes for rate in growth_rates(member, k, expander)
            ]
            rates.append(Max(S.Zero, *found))
        elif outer := _wave_rates(read_waves(carrier, k)[0]):
            inner = _core_rate(core, k, expander)
            rates.append(inner if inner is S.Infinity else inner * Max(*outer))
    if cores and len(set(rates)) < len(rates):
        # Terms of one rate may cancel, as in 1 - tanh(k).
        if (joint := deepening(f, k, _rate, expander)) is not None:
            return [joint]
        if deepening(f, k, lambda _: True, expander):
            raise NoExpansionError
    return rates


def is_real_with_its_symbols(expr: Expr) -> bool:
    """Whether it is real if each undeclared symbol is, as ``a*h`` is and ``acos(a)`` need not be."""
    return im(expr.xreplace({s: Dummy(real=True) for s in expr.free_symbols if s.is_real is None})) == 0


def _core(f: Expr, k: Symbol) -> Expr:
    return Mul(*(g for kernel in split_terms(f, k) for g in Mul.make_args(kernel) if read_waves(g, k)[1]))


def _wave_rates(waves: list[Wave]) -> list[Expr]:
    """The moduli of the gains that are left when equal ones have been joined, as in cosh(k) - exp(k)/2."""
    found: list[tuple[Expr, Expr, Expr]] = []
    marker = Dummy()
    for wave in waves:
        for gain, modulus, weight in _exponentials(wave, marker):
            same = next((i for i, entry in enumerate(found) if vanishes(entry[0] - gain)), None)
            if same is None:
                found.append((gain, modulus, weight))
            else:
                found[same] = (*found[same][:2], found[same][2] + weight)
    return [modulus for _, modulus, weight in found if not vanishes(weight)]


def _exponentials(wave: Wave, marker: Symbol) -> Iterator[tuple[Expr, Expr, Expr]]:
    """The gain, its modulus, and its polynomial in ``marker``."""
    u, v, angle = wave.gain
    for j in (I, -I) if wave.square < 0 else (S.One, S.NegativeOne):
        gain = (u + j * v) * exp(j * angle)
        if wave.square < 0 and all(map(is_real_with_its_symbols, wave.gain)):
            modulus = sqrt(tidy(u * u + v * v)) if v else Abs(u)
        else:
            modulus = Abs(gain)
        yield gain, modulus, sum((a + j * b) * marker**i for i, (a, b) in enumerate(wave.coefficients))


def _core_rate(core: Expr, k: Symbol, expander: Factory) -> Expr:
    rates = {factor: _classical_rate(factor, k) for factor in Mul.make_args(core)}
    rest = Mul(*(factor for factor, rate in rates.items() if rate is None))
    found = deepening(rest, k, _rate, expander)
    if found is None:
        raise NoExpansionError
    return found if found is S.Infinity else Mul(found, *filter(None, rates.values()))


def _rate(found: Expansion) -> Expr | None:
    """Of the largest terms; and 0 for whatever falls faster than every geometric sequence."""
    scales = [*found.terms, *found.errors]
    speeds = {s: compare(s.exponential._replace(ratio=S.One), CONSTANT) if s.is_fast else 0 for s in scales}
    if all(speed == -1 for speed in speeds.values()):
        return S.Zero
    for scale, c in found.terms.items():
        if None in speeds.values() or not all(compare(scale, error) == 1 for error in found.errors):
            continue
        if speeds[scale] == 1:
            # A gamma function of a parameter may stand for a term that ends, as ff(m, k) does for whole m.
            return None if any(call.free_symbols for call in c.atoms(gamma)) else S.Infinity
        if speeds[scale] == 0 and 1 not in speeds.values():
            return Max(*(Abs(s.ratio) for s in found.terms if speeds[s] == 0))
    return None


def _classical_rate(factor: Expr, k: Symbol) -> Expr | None:
    """An orthogonal polynomial has one rate for every argument, though not one expansion."""
    call, count = factor.as_base_exp()
    if not isinstance(call, (laguerre, assoc_laguerre, legendre, gegenbauer, chebyshevu)):
        return None
    index, *parameters, t = call.args
    found = line(index, k)
    if not (found and found[0].is_positive and count.is_positive) or Tuple(*parameters, t, count).has(k):
        return None
    if isinstance(call, (laguerre, assoc_laguerre)):
        return S.One
    return Max(*(Abs(t + sign * sqrt(t * t - 1)) for sign in (1, -1))) ** (found[0] * count)
