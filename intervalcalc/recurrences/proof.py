"""Proofs of identities, by a recurrence for the difference of the two sides and its first values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sympy import Add, Basic, Eq, Expr, Function, Integer, Pow, S, Symbol, Tuple, factorial, gamma

from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.inputs import as_expr, as_variable
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.trees import find
from intervalcalc.calculus.formula import Formula, in_sympy_sums, jumping_binomials
from intervalcalc.equations.steps import Step, WorkedSolution, Worksheet, equals, typeset
from intervalcalc.errors import NoClosedFormError, TooLargeError
from intervalcalc.holonomic.closure import Telescoping
from intervalcalc.holonomic.definition import Annihilator, factored_combination
from intervalcalc.holonomic.families import INDEX, Rule
from intervalcalc.holonomic.named import Aggregate
from intervalcalc.recurrences.induction import Induction, find_induction

_FIRST_LOOK = range(6)
"""Most false identities fail here, which spares the search for a recurrence."""
_LAST_LOOK = 32, 80
"""With no recurrence, a counterexample is sought this far past the numbers in the claim, and at most."""
_LAST_STEEP_LOOK = 8
_MOST_VALUES_SHOWN = 10
_F, _G, _D = Function("F"), Function("G"), Function("d")


@dataclass(frozen=True, repr=False)
class Proof:
    """What `prove_identity` returns. It prints as text, and as typeset mathematics in Jupyter.

    ``recurrence`` is that of the difference d of the two sides. ``certificate`` maps each sum of a term F to
    the G whose difference in the index is a combination of shifts of F. A counterexample needs neither, and
    they may then be None and empty.
    """

    holds: bool
    counterexample: int | None
    recurrence: Eq | None
    certificate: dict[Expr, Expr]
    steps: tuple[Step, ...]

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return repr(WorkedSolution(self.steps, self.holds))

    def _latex(self, printer: Any) -> str:
        return WorkedSolution(self.steps, self.holds)._latex(printer)

    def _repr_latex_(self) -> str:
        return f"${typeset(self)}$"


def prove_identity(lhs: Any, rhs: Any, x: Symbol) -> Proof:
    """Prove that ``lhs`` equals ``rhs`` for x = 0, 1, 2, ..., or find the first x at which it does not.

    The sides may hold all that `to_holonomic` takes, or else one sum or product of any term that is free of
    x. Other symbols are parameters, and the identity must hold for all their values at which the sides are
    defined. What cannot be decided is a `NoClosedFormError`.

    Examples
    --------
    >>> from sympy import Sum, binomial
    >>> from sympy.abc import k, n
    >>> prove_identity(Sum(binomial(n, k)**2, (k, 0, n)), binomial(2*n, n), n).holds
    True
    >>> prove_identity(Sum(binomial(n, k), (k, 0, 4)), 2**n, n).counterexample
    5
    """
    lhs, rhs, x = exact(as_expr(lhs, "the left side")), exact(as_expr(rhs, "the right side")), as_variable(x)
    difference = Formula(Add(lhs, -rhs, evaluate=False), Lattice(x), name="a side of the identity")
    sheet = Worksheet(wanted=True)
    sheet.add(f"The claim, for {x} = 0, 1, 2, ...:", equals(lhs, rhs))
    if jumping := jumping_binomials(in_sympy_sums(difference.f), x):
        sheet.add(
            "It is read by continuity in the parameters where the top of these is a negative integer:",
            *jumping,
        )
    found, failure = _decide(difference)
    n, recurrence, certificate = difference.n, None, {}
    if isinstance(found, Annihilator):
        recurrence, certificate = difference.shown(_equation(_rule_of(found), n)), _certificates(difference)
    elif found is not None:
        recurrence = difference.shown(equals(_D(n + 1) - found.ratio * _D(n), S.Zero))
    if failure is not None:
        left, right = (Formula(side, Lattice(x)).value(failure) for side in (lhs, rhs))
        sheet.add(
            f"It is false. The two sides first differ at {x} = {failure}:",
            equals(Symbol("left"), left),
            equals(Symbol("right"), right),
        )
    elif isinstance(found, Annihilator):
        _write_proof(sheet, difference, Formula(lhs, Lattice(x)), found, recurrence)
    elif found is not None:
        _write_induction(sheet, difference, Formula(lhs, Lattice(x)), found)
    return Proof(failure is None, failure, recurrence, certificate, tuple(sheet.steps))


def _decide(difference: Formula) -> tuple[Annihilator | Induction | None, int | None]:
    if (failure := difference.first_nonzero(_FIRST_LOOK)) is not None:
        return None, failure
    try:
        return difference.decide()
    except (NoClosedFormError, TooLargeError) as error:
        if (induction := find_induction(difference.closure)) is not None:
            return induction, difference.first_nonzero(induction.deciding)
        least, most = _LAST_LOOK
        last = min(least + max((abs(int(c)) for c in difference.f.atoms(Integer)), default=0), most)
        last = _LAST_STEEP_LOOK if _is_steep(difference.f, difference.lattice.x) else last
        if (failure := difference.first_nonzero(range(last + 1))) is not None:
            return None, failure
        agreement = f"the two sides agree up to {difference.lattice.x} = {last}, which is no proof"
        raise type(error)(f"{agreement}: {error}") from None


def _certificates(difference: Formula) -> dict[Expr, Expr]:
    names = difference.closure.names
    pairs = (
        Tuple(name(*names.aggregates[name].variables), found.certificate)
        for name, found in difference.closure.telescopings.items()
    )
    return dict(difference.shown(names.spelled_out(pair)) for pair in pairs)


def _write_proof(
    sheet: Worksheet, difference: Formula, left: Formula, found: Annihilator, recurrence: Eq
) -> None:
    closure, x = difference.closure, difference.lattice.x

    def add(text: str, *formulas: Basic) -> None:
        sheet.add(text, *(difference.shown(_with_factorials(formula)) for formula in formulas))

    if closed := closure.names.closed.items():
        add("Inner sums in closed form:", *(equals(*pair) for pair in closed))
    for name, whole in closure.names.aggregates.items():
        (n,), rule = whole.variables, closure.names.rules[name]
        add(f"Name the {whole.kind.__name__.lower()}:", equals(name(n), whole.as_expr()))
        telescoping = closure.telescopings.get(name)
        if telescoping is not None and (telescoping.certificate != 0 or len(telescoping.remainders) > 1):
            _write_telescoping(add, telescoping, whole, rule)
        else:
            add(f"From {n.name} = {rule.start} on it satisfies:", _equation(rule, n))
    add("The difference of the two sides:", equals(_D(closure.n), closure.expr))
    if used := closure.names.quoted.values():
        add("The functions that occur satisfy:", *(_equation(rule, closure.n) for rule in used))
    sheet.add(f"Substituting shows that from {x} = {found.start} on:", recurrence)
    _write_values(sheet, left, found.deciding(0))
    if found.operator.order:
        sheet.add("The recurrence gives every other value from earlier ones, so d is 0 throughout.")
    else:
        sheet.add("So d is 0 throughout.")


def _write_induction(sheet: Worksheet, difference: Formula, left: Formula, found: Induction) -> None:
    x = difference.lattice.x
    _write_values(sheet, left, found.deciding)
    sheet.add(f"Let {x} + 1 be any other point, and suppose that:", difference.shown(found.hypothesis))
    sheet.add(f"Then the same holds at {x} + 1, since:", difference.shown(found.step))


def _write_values(sheet: Worksheet, left: Formula, deciding: list[int]) -> None:
    if deciding:
        values = Tuple(*(left.value(i) for i in deciding[:_MOST_VALUES_SHOWN]))
        is_run = len(deciding) > 4 and deciding[-1] == len(deciding) - 1
        points = f"0, 1, ..., {deciding[-1]}" if is_run else ", ".join(map(str, deciding))
        verb = "are" if len(deciding) <= _MOST_VALUES_SHOWN else "agree, and begin"
        sheet.add(
            f"At {left.lattice.x} = {points} both sides {verb}:", values if len(values) > 1 else values[0]
        )


def _write_telescoping(add: Callable[..., None], found: Telescoping, whole: Aggregate, rule: Rule) -> None:
    (n,), k, stride = whole.variables, whole.k, len(found.remainders)
    shifts = [n + j for j in range(len(found.weights))]
    add(
        "Its term F telescopes, wherever the certificate G has no pole:",
        equals(_F(n, k), whole.term),
        equals(_G(n, k), _F(n, k) * found.multiplier if found.multiplier is not None else found.certificate),
        equals(
            factored_combination(found.weights, (_F(size, k) for size in shifts)), _G(n, k + 1) - _G(n, k)
        ),
    )
    summing = f"Sum over {k.name}, with the terms at the limits and at poles taken singly."
    if stride == 1 or not any(remainder != 0 for remainder in found.remainders):
        add(f"{summing} From {n.name} = {found.start} on:", _equation(rule, n))
        return
    left = factored_combination(found.weights, map(rule.at, shifts))
    cases = (equals(left.xreplace({n: stride * found.m + r}), e) for r, e in enumerate(found.remainders))
    add(f"{summing} From {n.name} = {found.start} on, by residue classes:", *cases)
    add(f"Eliminating the right sides gives, from {n.name} = {rule.start} on:", _equation(rule, n))


def _rule_of(found: Annihilator) -> Rule:
    return Rule(_D(INDEX), tuple(c.xreplace({found.operator.n: INDEX}) for c in found.operator.exprs()))


def _equation(rule: Rule, n: Symbol) -> Eq:
    coefficients = [S(c).xreplace({INDEX: n}) for c in rule.coefficients]
    samples = (rule.at(n + j) for j in range(len(coefficients)))
    return equals(factored_combination(coefficients, samples), rule.forcing.xreplace({INDEX: n}))


def _with_factorials(formula: Eq) -> Eq:
    whole = (call for call in formula.atoms(gamma) if call.args[0].as_coeff_Add()[0].is_Integer)
    factorials = {call: factorial(call.args[0] - 1) for call in whole}
    return equals(*(side.xreplace(factorials) for side in formula.args))


def _is_steep(claim: Expr, x: Symbol) -> bool:
    """Whether a limit, argument or exponent grows like 2**x or x!, so that far values are too large."""
    places = [*find((Function, Tuple), claim), *(power.exp for power in find(Pow, claim))]
    return any(node.args[-1].has(x) for node in find((Pow, factorial), *places))
