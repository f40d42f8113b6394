"""The term a(x) of a sequence that is known by its recurrence, as a SymPy function."""

import math
import pickle
from functools import lru_cache
from typing import Any

import mpmath
from mpmath.libmp import prec_to_dps
from sympy import Basic, Eq, Expr, Float, Function, I, Integer, S, Symbol, Tuple, floor, latex, sympify

from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.errors import MAX_DEGREE, import_extra
from intervalcalc.holonomic.closed_form import closed_form
from intervalcalc.holonomic.definition import SequenceDefinition, rounded
from intervalcalc.sequences.span import Span

_ROUNDING = 1e-11
"""A float this close to a lattice point, relative to its index, is that point."""


class HolonomicTerm(Function):
    """The arguments are the point, a `SequenceDefinition`, and a value for each of its parameters.

    It evaluates at the points of the sequence. Before the first and between them, it stays as it is.
    """

    @classmethod
    def eval(cls, point: Expr, definition: SequenceDefinition, *parameters: Expr) -> Expr | None:
        if not point.free_symbols <= Tuple(*parameters).free_symbols:
            return None
        special = _specialized(definition, tuple(exact(Tuple(*parameters))))
        index = _whole(special.lattice.index(point))
        if index is None or index < special.start:
            return None
        if special.parameters and index - special.start > MAX_DEGREE and not special.is_rational:
            return None  # `subs` may be about to give the parameters their values
        digits = int(definition.digits) or float_digits(*parameters)
        return rounded(special.term(index), digits) if digits else special.term(index)

    @property
    def definition(self) -> SequenceDefinition:
        """That of the sequence, with any parameters that were substituted since."""
        return _specialized(self.args[1], tuple(exact(Tuple(*self.args[2:]))))

    @property
    def index(self) -> Expr:
        """The point as an index of ``definition.operator``."""
        return self.definition.lattice.index(self.args[0])

    def value(self) -> Expr:
        """At a numeric point: nan if the sequence has no term there, and an error if that is too far."""
        is_term = self.index.is_Integer and self.index >= self.definition.start
        return self.definition.term(int(self.index)) if is_term else S.NaN

    def _substitutions(self) -> dict[Symbol, Expr]:
        pairs = zip(self.args[1].parameters, self.args[2:], strict=True)
        return {parameter: value for parameter, value in pairs if parameter != value}

    def _shown(self) -> Expr:
        changes = (Eq(*pair, evaluate=False) for pair in self._substitutions().items())
        return self.args[1].call.func(self.args[0], *changes)

    def _sympystr(self, printer: Any) -> str:
        changes = (f"{p}={printer._print(value)}" for p, value in self._substitutions().items())
        return f"{self.args[1]}({', '.join([printer._print(self.args[0]), *changes])})"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(self._shown())

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return printer._print_Function(self._shown(), exp)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {latex(self)} \quad \text{{where}} \quad {latex(statement(self.args[1]))}$"

    def _sympyrepr(self, printer: Any) -> str:
        x = self.args[1].lattice.x
        changes = printer._print({x: self.args[0]} | self._substitutions())
        return f"{constructor_text(self.args[1], printer)}({printer._print(x)}).xreplace({changes})"

    def _call(self, printer: Any, evaluator: str) -> str:
        function = printer._module_format(f"{__name__}.{evaluator}")
        arguments = ", ".join(printer._print(arg) for arg in (self.args[0], *self.args[2:]))
        # Generated code can hold only text, and an unstable recurrence needs its first values exact.
        return f"{function}({pickle.dumps(self.args[1]).hex()!r}, {arguments})"

    def _pythoncode(self, printer: Any) -> str:
        return self._call(printer, "term_float")

    def _mpmathcode(self, printer: Any) -> str:
        return self._call(printer, "term_mpmath")

    def _numpycode(self, printer: Any) -> str:
        return self._call(printer, "term_array")


def first_values(definition: SequenceDefinition) -> dict[Expr, Expr]:
    return {definition.call.func(definition.lattice.point(i)): value for i, value in definition.values}


def statement(definition: SequenceDefinition) -> Tuple:
    """The recurrence and then the first values, as equations."""
    conditions = (Eq(*pair, evaluate=False) for pair in first_values(definition).items())
    return Tuple(definition.equation(), *conditions)


def constructor_text(definition: SequenceDefinition, printer: Any) -> str:
    """The call that makes the sequence again. A float 0 on the right asks for terms of its precision."""
    left = printer._print(definition.equation().lhs)
    equation = f"Eq({left}, Float(0, {definition.digits}))" if definition.digits else left
    call, step, ics = map(printer._print, (definition.call, definition.step, first_values(definition)))
    return f"HolonomicSequence({equation}, {call}, {step}, ics={ics})"


@lru_cache(maxsize=64)
def _specialized(definition: SequenceDefinition, parameters: tuple[Expr, ...]) -> SequenceDefinition:
    return definition.specialized(parameters)


def _whole(index: Expr) -> int | None:
    if index.is_Integer:
        return int(index)
    if not (index.has(Float) and index.is_number and index.is_finite):
        return None
    nearest = Integer(floor(index.evalf().as_real_imag()[0] + S.Half))
    return int(nearest) if abs(index - nearest) <= _ROUNDING * max(1, abs(nearest)) else None


@lru_cache(maxsize=64)
def _unpickle(stored: str) -> SequenceDefinition:
    return pickle.loads(bytes.fromhex(stored))


def _number(stored: str, point: Any, parameters: tuple, digits: int) -> Expr:
    """nan where the sequence has no term."""
    definition = _specialized(_unpickle(stored), tuple(exact(sympify(p)) for p in parameters))
    index = _whole(definition.lattice.index(sympify(point)))
    return S.NaN if index is None or index < definition.start else rounded(definition.term(index), digits)


def term_float(stored: str, point: Any, *parameters: Any) -> float | complex:
    value = _number(stored, point, parameters, 17)
    return math.nan if value is S.NaN else float(value) if value.is_real else complex(value)


def term_mpmath(stored: str, point: Any, *parameters: Any) -> Any:
    value = _number(stored, point, parameters, prec_to_dps(mpmath.mp.prec) + 2)
    return +mpmath.mpmathify(value._to_mpmath(mpmath.mp.prec))


def term_array(stored: str, point: Any, *parameters: Any) -> Any:
    numpy = import_extra("numpy", "plot")
    arguments = numpy.broadcast(point, *parameters)
    values = [term_float(stored, *(numpy.asarray(part).item() for part in entry)) for entry in arguments]
    return numpy.array(values).reshape(arguments.shape)[()]


def with_closed_forms(term: Expr, span: Span) -> Expr:
    """The term of a sum, with formulas in the place of those sequences that have real ones."""
    formulas = {}
    for call in term.atoms(HolonomicTerm):
        definition, index = call.definition, call.index
        places = (index.subs(span.k, end) - definition.start for end in (span.first, span.last))
        if index.has(span.k) and index.is_integer and not any(p.is_extended_negative for p in places):
            found = closed_form(definition.operator, definition.term, definition.start)
            if found is not None and found.start <= definition.start and not found.formula.has(I):
                formulas[call] = found.formula.xreplace({definition.operator.n: index})
    return term.xreplace(formulas)


def inherited_digits(*exprs: Basic) -> int | None:
    """Those of the floats in ``exprs``, and in the sequences that they hold."""
    inherited = (int(term.args[1].digits) for expr in exprs for term in expr.atoms(HolonomicTerm))
    return max([float_digits(*exprs) or 0, *inherited]) or None


def with_exact_terms(expr: Expr) -> Expr:
    """``expr`` with no float in it, and no sequence that would round its terms."""
    definitions = {term.args[1] for term in expr.atoms(HolonomicTerm) if term.args[1].digits}
    return exact(expr).xreplace({definition: definition.with_digits(None) for definition in definitions})
