"""Writing the atoms of a problem, such as exp(2*a*h), cos(b*h) or sqrt(8), in a few generators."""

from collections import defaultdict
from collections.abc import Iterable
from math import lcm

from sympy import (
    Add,
    Dummy,
    Expr,
    Mul,
    Rational,
    S,
    acos,
    asin,
    atan,
    atan2,
    chebyshevt_poly,
    chebyshevu_poly,
    cos,
    cosh,
    default_sort_key,
    exp,
    expand_mul,
    expand_trig,
    factorint,
    sin,
    sinh,
    tan,
    tanh,
)

# Past these, one generator for a whole family would give polynomials of absurd degree.
_LARGEST_MULTIPLE = 12
_LARGEST_FACTORED = 10**12

_INVERSES = (acos, asin, atan, atan2)
_PAIRS = {cos: (cos, sin), sin: (cos, sin), tan: (cos, sin)}
_PAIRS |= {cosh: (cosh, sinh), sinh: (cosh, sinh), tanh: (cosh, sinh)}


class Generators:
    """Symbols that stand for the atoms of some expressions, and the algebraic relations among them.

    ``meanings`` maps each symbol to what it stands for, and ``spellings`` maps each atom to a rational
    expression in the symbols. ``relations`` maps a symbol g to (n, e), meaning g**n = e in older symbols.
    """

    def __init__(self, exprs: Iterable[Expr]) -> None:
        self.meanings: dict[Expr, Expr] = {}
        self.spellings: dict[Expr, Expr] = {}
        self.relations: dict[Expr, tuple[int, Expr]] = {}
        self._symbols: dict[Expr, Expr] = {}
        self._units: dict[tuple[Expr, Expr], list[Rational]] = defaultdict(list)
        self._atoms: set[Expr] = set()
        self._unfolded: dict[Expr, Expr] = {}
        self._visited: set[Expr] = set()
        self._root_index: dict[Expr, int] = defaultdict(lambda: 1)
        for expr in exprs:
            self._collect(expr)
        atoms = sorted(self._atoms, key=default_sort_key) if len(self._atoms) > 1 else list(self._atoms)
        angles = [_terms(atom.args[0]) for atom in atoms if atom.func in _PAIRS]
        self._lone_angles = {terms[0][1] for terms in angles if len(terms) == 1}
        self._choose_units(atoms)
        for atom in atoms:
            self._spell(atom)
        for atom, unfolded in self._unfolded.items():
            self.spellings[atom] = self._spell(unfolded)

    def spelling(self, atom: Expr) -> Expr:
        """That of an atom, or of a power that SymPy has since made of one, as exp(2*a) of exp(a)**2."""
        if atom not in self.spellings:
            base, exponent = atom.as_base_exp()
            for known, spelled in self.spellings.items():
                other, unit = known.as_base_exp()
                if other == base and (count := exponent / unit).is_Integer:
                    return spelled**count
        return self._spell(atom)

    def _collect(self, expr: Expr) -> None:
        if expr.is_Rational or expr in self._visited:
            return
        self._visited.add(expr)
        if expr.is_Add or expr.is_Mul:
            for arg in expr.args:
                self._collect(arg)
        elif expr.is_Pow and expr.exp.is_Integer:
            self._collect(expr.base)
        elif (unfolded := _without_inverse_functions(expr)) is not None:
            self._unfolded[expr] = unfolded
            self._collect(unfolded)
        else:
            self._atoms.add(expr)
            if expr.is_Pow:
                constant = expand_mul(expr.exp).as_coeff_Add()[0]
                if constant:
                    self._collect(expr.base)
                    for base, power in _prime_powers(expr.base, constant):
                        self._root_index[base] = lcm(self._root_index[base], power.q)

    def _choose_units(self, atoms: list[Expr]) -> None:
        """In each family, such as the exponentials of multiples of a*h, the least multiples generate."""
        multiples: dict[tuple[Expr, Expr], set[Rational]] = defaultdict(set)
        hyperbolic = {t for a in atoms if isinstance(a, (cosh, sinh, tanh)) for _, t in self._angles(a)}
        for atom in atoms:
            for kind, multiple, term in self._families(atom):
                multiples[cosh if kind is S.Exp1 and term in hyperbolic else kind, term].add(multiple)
        for family, found in multiples.items():
            # A family that only decays is written in exp(-h), not over powers of exp(h).
            sign = -1 if family[0] not in (cos, cosh) and max(found) < 0 else 1
            for multiple in sorted(map(abs, found)):
                if _in_units(multiple, self._units[family]) is None:
                    self._units[family].append(sign * multiple)

    def _families(self, atom: Expr) -> list[tuple[Expr, Rational, Expr]]:
        """(base or cosine, multiple, term) for each term of an exponent or an angle."""
        if atom.func in _PAIRS:
            return [(_PAIRS[atom.func][0], *term) for term in self._angles(atom)]
        if atom is S.Exp1 or isinstance(atom, exp):
            return [(S.Exp1, *term) for term in _terms(atom.as_base_exp()[1])]
        if atom.is_Pow:
            return [(atom.base, multiple, term) for multiple, term in _terms(atom.exp) if term is not S.One]
        return []

    def _angles(self, atom: Expr) -> list[tuple[Rational, Expr]]:
        """An angle is taken apart only if one of its terms is also an angle by itself."""
        terms = _terms(atom.args[0])
        if any(term in self._lone_angles for _, term in terms):
            return terms
        return [expand_mul(atom.args[0]).primitive()]

    def _symbol(self, meaning: Expr) -> Expr:
        if meaning not in self._symbols:
            symbol = meaning if meaning.is_Symbol else Dummy()
            self._symbols[meaning], self.meanings[symbol] = symbol, meaning
        return self._symbols[meaning]

    def _spell(self, expr: Expr) -> Expr:
        if expr.is_Rational:
            return expr
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self._spell, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            return self._spell(expr.base) ** expr.exp
        if expr in self._unfolded:
            return self._spell(self._unfolded[expr])
        if expr not in self.spellings:
            self.spellings[expr] = self._spell_atom(expr)
        return self.spellings[expr]

    def _spell_atom(self, atom: Expr) -> Expr:
        if atom is S.ImaginaryUnit:
            symbol = self._symbol(atom)
            self.relations[symbol] = 2, S.NegativeOne
            return symbol
        if atom.func in _PAIRS:
            even, odd = self._rotation(_PAIRS[atom.func], self._angles(atom))
            return even if atom.func in (cos, cosh) else odd if atom.func in (sin, sinh) else odd / even
        families = self._families(atom)
        if not (families or atom.is_Pow):
            return self._symbol(atom)
        spelling = Mul(*(self._power(*family) for family in families))
        if atom.is_Pow:
            constant = expand_mul(atom.exp).as_coeff_Add()[0]
            if constant:
                spelling *= Mul(*(self._radical(*part) for part in _prime_powers(atom.base, constant)))
        return spelling

    def _power(self, base: Expr, multiple: Rational, term: Expr) -> Expr:
        if base is S.Exp1 and self._units.get((cosh, term)):
            return Add(*self._rotation((cosh, sinh), [(multiple, term)]))
        unit, count = _in_units(multiple, self._units[base, term]) or (multiple, 1)
        return self._symbol(base ** (unit * term)) ** count

    def _radical(self, base: Expr, power: Rational) -> Expr:
        index, spelled = self._root_index[base], self._spell(base)
        whole, rest = divmod(int(power * index), index)
        if not rest:
            return spelled**whole
        symbol = self._symbol(base ** Rational(1, index))
        numerator, denominator = spelled.as_numer_denom()
        if denominator.is_Rational:
            self.relations[symbol] = index, numerator / denominator
        return spelled**whole * symbol**rest

    def _rotation(self, pair: tuple[type, type], terms: list[tuple[Rational, Expr]]) -> tuple[Expr, Expr]:
        """The cosine and sine of a sum, by the addition and multiple-angle formulas."""
        sign = -1 if pair[0] is cos else 1
        even, odd = S.One, S.Zero
        for multiple, term in terms:
            unit, count = _in_units(multiple, self._units[pair[0], term]) or (multiple, 1)
            c, s = (self._symbol(function(unit * term)) for function in pair)
            self.relations[s] = 2, sign * (c**2 - 1)
            if count not in (1, -1):
                c, s = chebyshevt_poly(abs(count), c), s * chebyshevu_poly(abs(count) - 1, c)
            s = s if count > 0 else -s
            even, odd = even * c + sign * odd * s, odd * c + even * s
        return even, odd


def _without_inverse_functions(atom: Expr) -> Expr | None:
    """cos(pi/3 + 2*atan(2)), say, in radicals."""
    if not isinstance(atom, (cos, sin)):
        return None
    terms = _terms(atom.args[0])
    inverses = [multiple for multiple, term in terms if isinstance(term, _INVERSES)]
    if not inverses or not all(m.is_Integer and abs(m) <= _LARGEST_MULTIPLE for m in inverses):
        return None
    unfolded = expand_trig(atom.func(expand_mul(atom.args[0])))
    return None if unfolded.has(*_INVERSES) else unfolded


def _terms(argument: Expr) -> list[tuple[Rational, Expr]]:
    return [term.as_coeff_Mul(rational=True) for term in Add.make_args(expand_mul(argument))]


def _in_units(multiple: Rational, units: list[Rational]) -> tuple[Rational, int] | None:
    for unit in units:
        count = multiple / unit
        if count.is_Integer and abs(count) <= _LARGEST_MULTIPLE:
            return unit, int(count)
    return None


def _prime_powers(base: Expr, power: Rational) -> list[tuple[Expr, Rational]]:
    """A radical of an integer as radicals of its primes, which have no further relations."""
    if not power.is_Integer and base.is_Integer and 1 < base < _LARGEST_FACTORED:
        return [(S(prime), power * count) for prime, count in factorint(int(base)).items()]
    return [(base, power)]
