"""Products: powers add their exponents, rational factors give factorials, and the rest must telescope."""

from collections.abc import Callable

from sympy import (
    Add,
    And,
    Basic,
    Dummy,
    Eq,
    Expr,
    Function,
    I,
    KroneckerDelta,
    Mod,
    Mul,
    Or,
    Piecewise,
    Pow,
    Product,
    S,
    exp,
    expand,
    expand_log,
    floor,
    gamma,
    log,
    pi,
)

from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import (
    coefficients,
    exact_root,
    explicit_roots,
    factorize,
    is_undefined,
    line,
    multiplied_out,
    split_by,
    split_terms,
)
from intervalcalc.algebra.trees import find
from intervalcalc.algebra.zero import vanishes
from intervalcalc.asymptotics.expansion import Limit, limit_at_infinity
from intervalcalc.calculus.summation.angles import product_over_period
from intervalcalc.calculus.summation.finite import MAX_ADDED, finite_sum
from intervalcalc.calculus.summation.infinite import any_sum
from intervalcalc.calculus.summation.telescoping import telescope
from intervalcalc.errors import DivergenceError, PoleError
from intervalcalc.functions import DiscreteExp
from intervalcalc.holonomic.quotients import in_neighbours
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.fractions import factored
from intervalcalc.output.hypergeometric import term_from_ratio
from intervalcalc.output.real import in_real_terms
from intervalcalc.output.values import with_gammas_reflected
from intervalcalc.sequences.cuts import Cut, find_cut, has_switches
from intervalcalc.sequences.hypergeometric_term import with_zeros_seen
from intervalcalc.sequences.periodic import period, residue_classes
from intervalcalc.sequences.poles import find_poles, pole_error
from intervalcalc.sequences.span import UNKNOWN, Span, at_index
from intervalcalc.sequences.spelling import respell

_FEW = 12
_LONGEST_PERIOD = 12
_NO_CURE = "no product passes through a pole"


class _Logarithm(Function):
    """A logarithm in name only, which lets the summation methods work on exponents."""


def product_over(f: Expr, span: Span) -> Expr | None:
    """The product in closed form, or None. A symbolic span is taken to have a factor in it."""
    k, count = span.k, span.count
    if count.is_Integer and count <= 0:
        return _reversed(f, span) if count else S.One
    f = respell(f, span)
    if span.first is S.NegativeInfinity:
        outer = span.between(S.One, S.Infinity)
        mirrored = f.xreplace({k: -k})
        _require_no_pole(mirrored, span.reindexed(-k, S.One, S.Infinity))
        middle = product_over(f, span.between(S.Zero, S.Zero))
        whole = _continued(middle, lambda: product_over(f * mirrored, outer))
        return whole if whole is not None and limit_at_infinity(f, k) == Limit(S.One) else None
    are_located = _require_no_pole(f, span)
    is_short = count.is_Integer and count <= MAX_ADDED
    if is_short and (not are_located or has_switches(f, span)):
        return _multiplied(f, span)
    if has_switches(f, span) and (product := _in_pieces(f, span)) is not None:
        return product
    if count.is_Integer and not are_located:
        return None
    if f == 0:
        return S.Zero
    if zeros := find_poles(1 / f, span).inside:
        return _with_a_zero(f, zeros, span)
    if span.last is S.Infinity:
        return _infinite(f, span)
    if is_short and all(at_index(f, k, end).is_Rational for end in (span.first, span.last)):
        return _multiplied(f, span)
    product = product_over_period(f, span)
    if product is None and not (is_short and count <= _FEW):
        product = _closed(f, span)
    if product is None and is_short:
        return _multiplied(f, span)
    if product is None:
        product = _up_to_zero(f, span)
    return _by_residues(f, span) if product is None else product


def _require_no_pole(f: Expr, span: Span) -> bool:
    """Whether it is known that there is none, and not just that none was found."""
    poles = find_poles(f, span)
    if poles.inside:
        raise pole_error(poles.inside[0], span, cure=_NO_CURE)
    return poles.are_located


def _with_a_zero(f: Expr, zeros: list[Expr], span: Span) -> Expr:
    """0, unless each of the factors that vanish is a power whose exponent may vanish too."""
    exponents = []
    for index in zeros:
        powers = [
            p for p in find(Pow, f) if p.exp.free_symbols - {span.k} and at_index(p.base, span.k, index) == 0
        ]
        if not powers or at_index(f.xreplace(dict.fromkeys(powers, S.One)), span.k, index) == 0:
            return S.Zero
        exponents += [at_index(power.exp, span.k, index) for power in powers]
    case = And(*(span.decide(Eq(exponent, 0)) for exponent in exponents))
    value = None
    if isinstance(case, Eq) and case.lhs.is_Symbol:
        g, first, last = (part.subs(*case.args) for part in (f, span.first, span.last))
        value = product_over(g, span.between(first, last))
    return Piecewise((UNKNOWN if value is None else value, case), (S.Zero, True))


def _reversed(f: Expr, span: Span) -> Expr | None:
    """Karr's convention: the reciprocal of the product over what lies between the limits."""
    product = product_over(f, span.between(span.last + 1, span.first - 1))
    if product == 0:
        term, variable, *_ = span.source
        raise PoleError(
            f"swapped limits of {variable} divide by the factors {term} between them, and one is 0"
        )
    return None if product is None else 1 / product


def _multiplied(f: Expr, span: Span) -> Expr:
    factors = [at_index(f, span.k, span.first + i) for i in range(span.count)]
    for i, factor in enumerate(factors):
        if is_undefined(factor):
            raise pole_error(span.first + i, span, cure=_NO_CURE)
    return Mul(*factors)


def _over_part(f: Expr, part: Span) -> Expr | None:
    """The product over a part of a span, which may be empty although the span is not."""
    try:
        product = product_over(f, part)
    except PoleError:
        return None
    if product is None or part.count.is_number:
        return product
    if product == 0:
        return KroneckerDelta(part.count, 0)
    # The formulas for a whole period are the only others that fail on an empty range.
    return None if f.has(part.k) and product_over_period(f, part) is not None else product


def _in_pieces(f: Expr, span: Span) -> Expr | None:
    """For a factor that changes its formula at a number."""
    cut = find_cut(f, span)
    if not isinstance(cut, Cut):
        return None if cut is None else product_over(cut, span)
    if not (cut.root.is_Rational and span.first.is_Integer and cut.root - span.first < MAX_ADDED):
        return None
    edge, is_early = floor(cut.root), span.last < cut.root
    if edge < span.first:
        return product_over(cut.after, span)
    head = _over_part(f, span.between(span.first, edge))
    whole = _continued(head, lambda: _over_part(cut.after, span.between(edge + 1, span.last)))
    early = S.One if is_early is S.false or cut.root == span.first else _over_part(cut.before, span)
    return None if whole is None or early is None else Piecewise((early, is_early), (whole, True))


def _continued(head: Expr | None, rest: Callable[[], Expr | None]) -> Expr | None:
    """After a 0 the partial products stay 0, whether or not the rest has a limit. It must have no pole."""
    try:
        tail = None if head is None else rest()
    except DivergenceError:
        if head != 0:
            raise
        return head
    return None if tail is None else head if head == 0 else head * tail


def _up_to_zero(f: Expr, span: Span) -> Expr | None:
    """If an early factor is 0, the few products before it are listed."""
    first = span.first
    zeros = find_poles(1 / f, span.between(first, first + _FEW)).inside if first.is_Integer else []
    if (
        not zeros
        or f.free_symbols & span.last.free_symbols
        or find_poles(f, span.between(first, zeros[0])).inside
    ):
        return None
    early = ((_multiplied(f, span.between(first, S(i))), Eq(span.last, i)) for i in range(first, zeros[0]))
    return Piecewise(*early, (S.One, Eq(span.count, 0)), (S.Zero, True))


def _by_residues(f: Expr, span: Span) -> Expr | None:
    """One product for each class of the index on which the periodic parts are constant."""
    k, modulus = span.k, period(f, span.k)
    if modulus > _LONGEST_PERIOD or not span.first.is_Integer:
        return None
    products = []
    for start, term in enumerate(residue_classes(f, k, span.first), span.first):
        part = span.reindexed(start + modulus * k, S.Zero, floor((span.last - start) / modulus))
        if is_undefined(term) or (product := _over_part(term, part)) is None:
            return None
        products.append(product)
    return Mul(*products) if products else None


def _closed(f: Expr, span: Span) -> Expr | None:
    k = span.k
    f = f.replace(DiscreteExp, lambda *args: DiscreteExp(*args).rewrite(Pow))
    rational, powers, logarithms = [], [], []
    for factor in Mul.make_args(in_neighbours(f, span)):
        base, exponent = factor.as_base_exp()
        if is_rational(factor, k):
            rational.append(factor)
        elif not base.has(k):
            total = finite_sum(exponent, span)
            powers.append(None if total is None else base ** factored(total))
        elif is_rational(base, k) and (
            exponent.is_integer or all(map(span.is_positive, factorize(base, k)[1]))
        ):
            constant, factors = factorize(base, k)
            powers.append(_closed(constant**exponent, span) if constant != 1 else S.One)
            logarithms += [count * exponent * _Logarithm(part) for part, count in factors.items()]
        else:
            logarithms.append(exponent * _Logarithm(base))
    found, rest = telescope(split_terms(Add(*logarithms), k), k)
    for kernel, exponent in rest.items():
        base = kernel.args[0] if isinstance(kernel, _Logarithm) else None
        if base is None or exponent.has(k) or not is_rational(base, k):
            return None
        if exponent.is_Integer:
            rational.append(base**exponent)
        else:
            powers.append(_rational(base, span) ** exponent if span.is_positive(base) else None)
    upper, lower = (_exponentiated(at_index(found, k, end)) for end in (span.last + 1, span.first))
    if None in powers or is_undefined(lower):
        return None
    product = Mul(_rational(Mul(*rational), span), *powers) * upper / lower
    if product.has(Product) or is_undefined(product):
        return None
    product = with_zeros_seen(product, lambda top: bool(span.assuming(top).is_nonnegative))
    return Piecewise((UNKNOWN, _between_zero_and_pole(Mul(*rational), span)), (product, True))


def _between_zero_and_pole(f: Expr, span: Span) -> Basic:
    """The condition that a span with a symbolic start lies there, where cancelling them leaves 0/0."""
    roots = {
        multiplied_out(span.k - factor): count
        for factor, count in factorize(f, span.k)[1].items()
        if line(factor, span.k) and (factor - span.k).free_symbols
    }
    places = {root: multiplied_out(span.source.point.xreplace({span.k: root})) for root in roots}
    whole = sorted((root for root in roots if places[root].is_Integer), key=places.__getitem__)
    if len({roots[root] > 0 for root in whole}) < 2 or places[whole[-1]] < 1 or not span.step.is_positive:
        return S.false
    low, high = whole[0], whole[-1]
    if not (high - low).is_Integer or high - low < len(whole):
        return S.false
    first, last = (
        multiplied_out(span.source.point.xreplace({span.k: end})) for end in (span.first, span.last)
    )
    return span.decide(first > places[low]) & span.decide(last < places[high])


def _rational(f: Expr, span: Span) -> Expr:
    if not f.has(span.k):
        return f**span.count
    return at_index(term_from_ratio(f, span.k, span.first), span.k, span.last + 1)


def _exponentiated(logarithms: Expr) -> Expr:
    terms = split_by(logarithms, lambda part: not part.has(_Logarithm))
    return expand_arguments(Mul(*(call.args[0] ** exponent for call, exponent in terms.items())))


def _infinite(f: Expr, span: Span) -> Expr | None:
    k = span.k
    classes = residue_classes(f, k, span.first)
    if classes and all(limit_at_infinity(term, k) == Limit(S.One) for term in classes):
        return _infinite(Mul(*classes), span.between(S.Zero, S.Infinity))
    end = _rational_limit(f, span) if is_rational(f, k) else None
    if end is None:
        last = Dummy(integer=True, positive=True)
        partial = _closed(f, span.between(span.first, last))
        end = None if partial is None else limit_at_infinity(partial, last)
    if end is None:
        return _by_logarithms(f, span)
    if end.value is S.NaN:
        term, variable, *_ = span.source
        raise DivergenceError(
            f"the product of {term} in {variable} has no limit; take it to a finite limit instead"
        )
    # Where a factor is 0 the partial products stay 0, and oo/gamma(-m) would be nan.
    is_infinite = end.value.has(S.Infinity, S.NegativeInfinity)
    zeros = find_poles(1 / f, span).doubtful if is_infinite else []
    is_zero = Or(*(Eq(Mod(u, 1), 0) & (u >= span.first).canonical for u in zeros if u.is_rational))
    value = with_gammas_reflected(end.value)
    return Piecewise(
        (S.Zero, is_zero), (value if f.has(I) else in_real_terms(value), end.condition), (UNKNOWN, True)
    )


def _rational_limit(f: Expr, span: Span) -> Limit | None:
    """Where the sums of the zeros and of the poles agree, the product is one of gamma functions."""
    constant, factors = factorize(f, span.k)
    roots = [(_roots(factor, span), count) for factor, count in factors.items()]
    if constant != 1 or any(found is None for found, _ in roots):
        return None
    weighted = [(root, count) for found, count in roots for root in found or ()]
    if sum(count for _, count in weighted) != 0 or not vanishes(
        Add(*(root * count for root, count in weighted))
    ):
        return None
    return Limit(Mul(*(gamma(expand(span.first - root)) ** -count for root, count in weighted)))


def _roots(factor: Expr, span: Span) -> list[Expr] | None:
    found, (constant, *middle, _) = explicit_roots(factor, span.k), coefficients(factor, span.k)
    if found is not None or any(middle) or (root := exact_root(-constant, degree := len(middle) + 1)) is None:
        return found
    units = (exp(2 * pi * I * j / degree) for j in range(degree))
    return [
        expand((root * unit).replace(exp, lambda u: exp(u).expand(complex=True) if u.is_number else exp(u)))
        for unit in units
    ]


def _by_logarithms(f: Expr, span: Span) -> Expr | None:
    if not span.is_positive(f):
        return None
    total = any_sum(expand_log(log(f), force=False), span)
    return None if total is None or total.has(UNKNOWN) else exp(total)
