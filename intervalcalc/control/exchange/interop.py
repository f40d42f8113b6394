"""Systems from python-control and from sympy.physics.control, and back to python-control."""

import sys
from typing import Any

from sympy import Expr, ImmutableMatrix, Symbol

from intervalcalc.algebra.floats import in_full
from intervalcalc.control.exchange.filters import as_entries, double_coefficients
from intervalcalc.control.numerical.model import Model
from intervalcalc.control.numerical.precision import written
from intervalcalc.control.realizations.sections import increment_matrices
from intervalcalc.errors import InputError, import_extra


def is_python_control(system: Any) -> bool:
    return "control" in sys.modules and isinstance(system, getattr(sys.modules["control"], "LTI", ()))


def is_sympy_control(system: Any) -> bool:
    lti = sys.modules.get("sympy.physics.control.lti")
    return lti is not None and isinstance(system, lti.LinearTimeInvariant)


def discrete_step(system: Any) -> Any:
    """The step of a discrete system of python-control."""
    if not is_python_control(system):
        raise InputError(f"from_control needs a system of python-control, not {system!r}")
    if not system.dt:
        raise InputError("the system has no sampling step; for a continuous one use sample_system")
    return 1 if system.dt is True else system.dt


def state_matrices(system: Any) -> list[ImmutableMatrix] | None:
    """A, B, C and D, if the system is in the state-space form of either library."""
    if is_sympy_control(system):
        block = system.doit()
        if not isinstance(block, sys.modules["sympy.physics.control.lti"].StateSpace):
            return None
        return [ImmutableMatrix(matrix) for matrix in block.args]
    if not (is_python_control(system) and isinstance(system, sys.modules["control"].StateSpace)):
        return None
    matrices = (system.A, system.B, system.C, system.D)
    return [ImmutableMatrix(*m.shape, as_entries(m.ravel(), "the coefficients")) for m in matrices]


def coefficient_table(system: Any) -> list[list[tuple[list[Expr], list[Expr]]]]:
    """For each output and input, the numerator and the denominator in falling powers, equally long."""
    if not isinstance(system, sys.modules["control"].TransferFunction):
        raise InputError("the system must be a TransferFunction or a StateSpace")

    def entry(*sides: Any) -> Any:
        size = max(map(len, sides))
        return tuple(
            as_entries([0] * (size - len(side)) + side.tolist(), "the coefficients") for side in sides
        )

    return [list(map(entry, *rows)) for rows in zip(system.num, system.den, strict=True)]


def continuous_transfer_matrix(system: Any, s: Symbol) -> ImmutableMatrix:
    """The functions of ``s`` of a system of either library that is not in state-space form."""
    if is_python_control(system):

        def side(descending: list[Expr]) -> Expr:
            return written([in_full(c) for c in reversed(descending)], s)

        return ImmutableMatrix([[side(b) / side(a) for b, a in row] for row in coefficient_table(system)])
    block = system.doit()
    rows = [[block]] if system.is_SISO else block.args[0]
    matrix = ImmutableMatrix([[entry.to_expr() for entry in row] for row in rows])
    if block.var != s:
        require_free_name(s, matrix.free_symbols - {block.var})
    return matrix.xreplace({block.var: s})


def require_free_name(s: Symbol, parameters: set[Symbol]) -> None:
    if s.name in {parameter.name for parameter in parameters}:
        raise InputError(f"{s} is already a parameter of the plant; choose another variable")


def to_python_control(model: Model, *, state_space: bool) -> Any:
    np, control = import_extra("numpy", "control"), import_extra("control", "control")
    if not state_space:
        return control.tf(*double_coefficients(model, "use to_control(state_space=True)"), model.h)
    a, b, c, d = increment_matrices(model)
    return control.ss(np.eye(len(a)) + a, b[:, None], c[None, :], d, model.h)
