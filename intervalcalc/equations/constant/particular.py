"""Completing a particular solution, which three of the four methods begin by finding."""

from sympy import Expr, Float

from intervalcalc.equations.constant import narration
from intervalcalc.equations.constant.response import Response
from intervalcalc.equations.constant.system import System
from intervalcalc.equations.constant.transform import forced_response
from intervalcalc.equations.family import Family
from intervalcalc.equations.steps import Worksheet


def completed(system: System, particular: Expr, sheet: Worksheet, own_steps: Worksheet) -> Family:
    """The solutions that meet the conditions. ``own_steps`` tell how ``particular`` was found."""
    in_s = system.problem.discrete
    # Rounded roots would only nearly cancel against the exact ones, so that response is found anew.
    is_rounded = particular.has(Float)
    response = (
        forced_response(system, in_s, Worksheet()) if is_rounded else Response(system, in_s, [], [particular])
    )
    family = response.family()
    if sheet:
        narration.show_roots(sheet, response.operator)
        narration.show_homogeneous(sheet, response)
        sheet.steps += own_steps.steps
        narration.show_constants(sheet, response, family)
    return family
