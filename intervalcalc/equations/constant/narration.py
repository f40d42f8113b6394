"""The worked steps that the methods for constant coefficients have in common."""

from sympy import Add, Expr, Function, Mul, S, Symbol, sqrt

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.explicit_roots import formal_sqrt
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.rational import Fraction, add, cancel, on_common_basis, partial_fractions
from intervalcalc.equations.constant.response import Response
from intervalcalc.equations.constant.system import Operator
from intervalcalc.equations.derived import new_indices
from intervalcalc.equations.family import Family, constants
from intervalcalc.equations.problem import Problem
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.output.combinations import assemble
from intervalcalc.output.floats import inexact
from intervalcalc.sequences.images import shift_expr, write_image
from intervalcalc.sequences.plane import Image


def plane_variable(operator: Operator) -> Symbol:
    names = ("z", "zeta") if operator.plane.h is None else ("s", "sigma")
    return next(new_indices(operator.system.problem, names))


def named(problem: Problem, suffix: str) -> Expr:
    """y_p(x), say, for the unknown y."""
    return Function(f"{problem.functions[0]}_{suffix}")(problem.lattice.x)


def image_name(function: object) -> str:
    name = str(function)
    return name.capitalize() if name.islower() else f"{name}hat"


def show_roots(sheet: Worksheet, operator: Operator) -> None:
    v, field, digits = plane_variable(operator), operator.field, operator.system.problem.digits
    whole = poly.as_expr(operator.determinant, v, field)
    lines = [equals(inexact(whole, digits), 0)]
    if any(count > 1 or len(factor) > 3 for factor, count in operator.factors):
        product = Mul(*(poly.as_expr(factor, v, field) ** count for factor, count in operator.factors))
        lines += [equals(inexact(product, digits), 0)] if product != whole else []
    lines += [
        equals(v, inexact(root, digits))
        for factor, _ in operator.factors
        for root in _roots(factor, operator)
    ]
    if operator.order:
        sheet.add("The characteristic equation and its roots:", *lines)


def _roots(factor: Polynomial, operator: Operator) -> list[Expr]:
    expr = operator.field.expr
    if len(factor) != 3:
        return [expr(-factor[0])] if len(factor) == 2 else []
    center = factor[1] / -2
    square = center * center - factor[0]
    imaginary = operator.field.sqrt(-square)
    outside, inside = (expr(part) for part in formal_sqrt(square, operator.field))
    spread = outside * sqrt(inside) if imaginary is None else expr(imaginary) * S.ImaginaryUnit
    return [expr(center) + spread, expr(center) - spread]


def show_homogeneous(sheet: Worksheet, response: Response) -> None:
    problem = response.operator.system.problem
    terms = response.completion.homogeneous_terms(response.angles)
    general = assemble(dict(zip(terms, constants(problem, len(terms)), strict=True)))
    if terms:
        formula = equals(named(problem, "h"), inexact(general, problem.digits))
        sheet.add("The solutions of the homogeneous equation:", formula)


def show_constants(sheet: Worksheet, response: Response, family: Family) -> None:
    """The constants are the coefficients of the homogeneous part that was added."""
    problem = response.operator.system.problem
    if not problem.conditions or family.basis or not response.operator.order:
        return
    completion = response.completion
    signal = completion.signal(completion.solutions.particular, 0, given=False)
    found = response.operator.writer(response.angles).terms(signal)
    terms = completion.homogeneous_terms(response.angles)
    if completion.solutions.kernel or not set(found) <= set(terms):
        sheet.add("The conditions fix the constants.")
        return
    values = (inexact(found.get(term, S.Zero), problem.digits) for term in terms)
    sheet.add("The conditions give the constants:", *map(equals, constants(problem, len(terms)), values))


def transform_expr(image: Image, operator: Operator) -> Expr:
    """The K transform in s, or the Z transform in z."""
    return write_image(image, plane_variable(operator), operator.plane, advance=operator.plane.h is None)


def joined(image: Image, operator: Operator) -> Image:
    """The image with one fraction for each delay."""
    result = {}
    for delay, fractions in image.items():
        total = Fraction([], [])
        for fraction in on_common_basis(fractions, []):
            total = add(total, fraction, operator.field)
        result[delay] = [cancel(total)]
    return result


def partial_fractions_expr(image: Image, operator: Operator) -> Expr:
    """As a textbook writes them: real, with irreducible factors whole. In z, the factor z stays outside."""
    v, field, total = plane_variable(operator), operator.field, []
    for delay, (fraction,) in joined(image, operator).items():
        whole, _ = partial_fractions(fraction, field)
        pieces, simple = [Fraction(whole, [])], S.Zero
        for factor, count in fraction.factors:
            power = poly.product([(factor, count)], field)
            others = poly.product([entry for entry in fraction.factors if entry[0] is not factor], field)
            rest = poly.remainder(
                poly.multiply(fraction.numerator, poly.power_modulo(others, -1, power)), power
            )
            roots = _roots(factor, operator) if count == 1 and len(factor) == 3 else []
            if roots and all(root.is_real for root in roots):
                above = poly.as_expr(rest, v, field)
                simple += Add(*(tidy(above.subs(v, a) / (a - b)) / (v - a) for a, b in (roots, roots[::-1])))
                continue
            for times in range(count, 0, -1):
                rest, digit = poly.divide(rest, factor)
                pieces.append(Fraction(digit, [(factor, times)]))
        outside = shift_expr(v, operator.plane.h) ** -delay
        simple = Add(*(term * (v if operator.plane.h is None else 1) for term in Add.make_args(simple)))
        total.append(outside * (simple + transform_expr({S.Zero: pieces}, operator)))
    return Add(*total)
