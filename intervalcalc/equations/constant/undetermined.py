"""Undetermined coefficients: a trial function of the forcing's own shape, raised by each resonance."""

from sympy import S

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.rational import Fraction, Mode, on_common_basis
from intervalcalc.algebra.roots import root_of
from intervalcalc.equations.constant import narration
from intervalcalc.equations.constant.particular import completed
from intervalcalc.equations.constant.system import Operator, System
from intervalcalc.equations.family import Family, constants
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.errors import NoClosedFormError
from intervalcalc.output.combinations import Term, Terms, assemble
from intervalcalc.output.floats import inexact
from intervalcalc.sequences.delays import read_sequence
from intervalcalc.sequences.plane import Signal


def by_undetermined_coefficients(system: System, sheet: Worksheet) -> Family:
    forcing = system.only_row("undetermined coefficients").forcing
    sequence = read_sequence(forcing, system.lattice)
    operator = Operator(system, system.problem.discrete, sequence.constants())
    plane, characteristic = operator.plane, operator.matrix[0][0]
    waves = sequence.image(plane).get(S.Zero, [])
    # A root of the equation may be just one of the two in a cosh or a cosine, so all share their factors.
    own, *waves = on_common_basis([Fraction([], operator.factors), *waves], [])
    modes, pulses = plane.invert({S.Zero: waves})
    if sequence.rest or sequence.pulses or pulses or set(sequence.waves) - {S.Zero}:
        raise NoClosedFormError(
            "undetermined coefficients needs a forcing made of polynomials, exponentials, sines and "
            f"cosines, not {forcing}; try method='auto'"
        )
    writer = operator.writer(sequence.angles())
    solved, trial = [], []
    for factor, residues in modes.get(S.Zero, []):
        resonance = sum(times for part, times in own.factors if poly.are_equal(part, factor))
        # The operator acts on a mode through its Taylor coefficients at the root: a triangular system.
        taylor = poly.taylor(characteristic, root_of(factor), resonance + len(residues))[resonance:]
        coefficients = poly.series_quotient(residues[::-1], taylor, len(residues))[::-1]
        solved.append(Mode(factor, [coefficients[0] * 0] * resonance + coefficients))
        lower = writer.basis(factor, resonance)
        trial += [term for term in writer.basis(factor, resonance + len(residues)) if term not in lower]
    homogeneous = [term for factor, times in own.factors for term in writer.basis(factor, times)]
    terms = writer.terms(Signal({S.Zero: solved}, {}))
    found = {term: value for term, value in terms.items() if term not in homogeneous}
    steps = Worksheet(sheet.wanted)
    if sheet and trial:
        _show_trial(steps, system, trial, found)
    return completed(system, assemble(found), sheet, steps)


def _show_trial(sheet: Worksheet, system: System, trial: list[Term], found: Terms) -> None:
    problem = system.problem
    particular, terms = narration.named(problem, "p"), dict.fromkeys([*trial, *found])
    unknowns: Terms = dict(zip(terms, constants(problem, len(terms), "A"), strict=True))
    sheet.add(
        "A trial function shaped like the forcing, one degree higher for each root that they share:",
        equals(particular, inexact(assemble(unknowns), problem.digits)),
    )
    sheet.add(
        "Putting it in the equation and matching terms:",
        *(equals(name, inexact(found.get(term, S.Zero), problem.digits)) for term, name in unknowns.items()),
        equals(particular, inexact(assemble(found), problem.digits)),
    )
