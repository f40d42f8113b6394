"""The transform method: solve an algebraic equation for the image, and invert it by partial fractions."""

from sympy import Add, Expr, Function, S

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.rational import Fraction
from intervalcalc.algebra.trees import find
from intervalcalc.calculus.derivative import DiscreteDerivative
from intervalcalc.equations.constant import narration
from intervalcalc.equations.constant.general_forcing import particular_solution
from intervalcalc.equations.constant.response import Response, split
from intervalcalc.equations.constant.system import System
from intervalcalc.equations.family import Family
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.output.floats import inexact


def by_k_transform(system: System, sheet: Worksheet) -> Family:
    return _by_transform(system, sheet, in_s=True, show_always=True)


def automatically(system: System, sheet: Worksheet) -> Family:
    """In s for a question in discrete derivatives and in z for one in shifts, to factor what was given."""
    in_s = bool(find(DiscreteDerivative, *(equation.stated for equation in system.problem.equations)))
    return _by_transform(system, sheet, in_s, show_always=False)


def forced_response(system: System, in_s: bool, sheet: Worksheet) -> Response:
    parts = [split(f, system.lattice) for f in system.forcing]
    other = [part.other for part in parts]
    known = particular_solution(system, other, sheet) if any(other) else None
    return Response(system, in_s, [part.rational for part in parts], known)


def _by_transform(system: System, sheet: Worksheet, in_s: bool, show_always: bool) -> Family:
    later = Worksheet(sheet.wanted)
    response = forced_response(system, in_s, later)
    family = response.family()
    if sheet:
        narration.show_roots(sheet, response.operator)
        is_plain = len(system.rows) == 1 and not system.problem.conditions
        if is_plain:
            narration.show_homogeneous(sheet, response)
        sheet.steps += later.steps
        if show_always or not is_plain or any(response.forcing):
            _show_transform(sheet, response, bool(response.other))
    return family


def _show_transform(sheet: Worksheet, response: Response, is_remainder: bool) -> None:
    operator, completion = response.operator, response.completion
    problem, lattice, field = operator.system.problem, operator.system.lattice, operator.field
    v, weights = narration.plane_variable(operator), completion.solutions.particular
    images = [Function(narration.image_name(f))(v) for f in problem.functions]
    unknowns = range(len(images))
    free = [completion.fraction(weights, i).numerator for i in unknowns]

    def shown(left: Expr, right: Expr) -> Expr:
        return equals(inexact(left, problem.digits), inexact(right, problem.digits))

    equations = []
    for row, forcing in zip(operator.matrix, response.forcing, strict=True):
        start: poly.Polynomial = []
        for entry, numerator in zip(row, free, strict=True):
            start = poly.add(start, poly.multiply(entry, numerator))
        initial = {S.Zero: [Fraction(poly.divide(start, operator.determinant)[0], [])]}
        left = Add(*(poly.as_expr(entry, v, field) * image for entry, image in zip(row, images, strict=True)))
        equations.append(
            shown(left, sum(narration.transform_expr(part, operator) for part in (initial, forcing)))
        )
    name = "Z" if operator.plane.h is None else "K"
    subject = "what remains of the problem" if is_remainder else "the problem"
    where = f", counting from {lattice.x} = {lattice.origin}" if lattice.origin else ""
    values = "one choice of starting values" if completion.solutions.kernel else "its starting values"
    sheet.add(f"The {name} transform of {subject}, with {values}{where}:", *equations)
    solved = [dict(image) for image in completion.images]
    for i, image in enumerate(solved):
        image[S.Zero] = [*image.get(S.Zero, []), completion.fraction(weights, i)]
    whole = [narration.transform_expr(narration.joined(image, operator), operator) for image in solved]
    parts = [narration.partial_fractions_expr(image, operator) for image in solved]
    sheet.add("Solved for the image:", *map(shown, images, whole))
    if parts != whole:
        sheet.add("In partial fractions, each of which is a known pair:", *map(shown, images, parts))
    if completion.solutions.kernel:
        sheet.add("Other starting values add a solution of the homogeneous equation.")
