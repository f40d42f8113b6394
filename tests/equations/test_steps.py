"""Worked solutions show what the solver computed, so each step must be true."""

import pickle

import pytest
from sympy import Eq, Function, Symbol, latex, simplify
from sympy.abc import h, n, x, z

from intervalcalc import check_solution, discrete_diff, discrete_solve, solution_steps, z_transform

y = Function("y")
EQUATION, ICS = Eq(y(n + 2) - 5 * y(n + 1) + 6 * y(n), 2**n), {y(0): 0, y(1): 1}
METHODS = ["undetermined_coefficients", "k_transform", "variation_of_parameters", "related_functions"]


def right_sides(worked, left):
    return [f.rhs for step in worked.steps for f in step.formulas if isinstance(f, Eq) and f.lhs == left]


def test_each_form_of_the_image_is_the_transform_of_the_answer():
    worked = solution_steps(EQUATION, ics=ICS)
    images = right_sides(worked, Function("Y")(z))
    assert [simplify(image - z_transform(worked.solution.rhs, n, z)) for image in images] == [0, 0]


@pytest.mark.parametrize("method", ["undetermined_coefficients", "related_functions"])
def test_the_parts_add_up_to_the_answer(method):
    worked = solution_steps(EQUATION, ics=ICS, method=method)
    particular, homogeneous = (right_sides(worked, Function(name)(n))[-1] for name in ("y_p", "y_h"))
    constants = {c: right_sides(worked, c)[0] for c in (Symbol("C1"), Symbol("C2"))}
    assert check_solution(EQUATION, Eq(y(n), particular))
    assert check_solution(EQUATION, Eq(y(n), particular + homogeneous.subs(constants)), ics=ICS)


def test_the_varied_constants_have_the_derivatives_shown():
    worked = solution_steps(EQUATION, ics=ICS, method="variation_of_parameters")
    for name in ("c1", "c2"):
        c = Function(name)(n)
        (value,), (slope,) = right_sides(worked, c), right_sides(worked, discrete_diff(c, n))
        assert simplify(discrete_diff(value, n) - slope) == 0


@pytest.mark.parametrize("method", METHODS)
def test_the_result_is_that_of_discrete_solve(method):
    worked = pickle.loads(pickle.dumps(solution_steps(EQUATION, ics=ICS, method=method)))
    assert worked.solution == discrete_solve(EQUATION, ics=ICS, method=method)
    assert latex(worked.solution) in worked._repr_latex_()


def test_two_floats_do_not_run_together():
    worked = solution_steps(y(n + 1) - 1.005 * y(n), ics={y(0): 2.5})
    assert r"2.5 \cdot {1.005}^{n}" in worked._repr_latex_()


def test_derivatives_are_written_as_by_hand():
    ics = {y(0): 0, discrete_diff(y(x), x, h).subs(x, 0): 2}
    text = str(solution_steps(discrete_diff(y(x), x, h, 2) + 4 * y(x), y(x), h, ics=ics))
    assert "D_h^2 y(x)" in text
    assert "D_h y(0) = 2" in text
