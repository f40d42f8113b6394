"""From transfer functions to the matrices of a state-space form with the fewest states."""

from sympy import Expr, ImmutableMatrix, Matrix, S, Symbol, diag, eye, zeros

from intervalcalc.algebra import polynomials
from intervalcalc.algebra.field import Field
from intervalcalc.algebra.linear import dot
from intervalcalc.control.quotient import Quotient
from intervalcalc.control.realizations.matrices import Realization, krylov, transpose
from intervalcalc.control.realizations.placement import chain_vectors, controllability_indices, solved
from intervalcalc.errors import InputError


def as_elements(matrices: list[ImmutableMatrix], *others: Expr) -> tuple[Field, Realization]:
    """The exact matrices A, B, C and D over a field that holds ``others`` too."""
    field = Field([*(entry for matrix in matrices for entry in matrix), *others])
    return field, Realization(*(matrix.tolist() for matrix in matrices)).map(field.element)


def as_matrices(system: Realization) -> list[ImmutableMatrix]:
    """The same expressions as SymPy's matrices, whose shapes are right even with no states."""
    order, outputs, inputs = len(system.a), len(system.d), len(system.d[0])
    shapes = (order, order), (order, inputs), (outputs, order), (outputs, inputs)
    pairs = zip(shapes, system, strict=True)
    return [ImmutableMatrix(*shape, [entry for row in rows for entry in row]) for shape, rows in pairs]


def realize(functions: ImmutableMatrix, s: Symbol, h: Expr | None) -> list[ImmutableMatrix]:
    """A minimal realization of exact functions of the K variable, or for no ``h`` of the Laplace variable."""
    blocks = [[_canonical(Quotient(f, s, h or S.One), bool(h)) for f in row] for row in functions.tolist()]
    if functions.shape == (1, 1):
        return blocks[0][0]
    outputs, inputs = functions.shape
    placed = [(i, j, *block) for i, row in enumerate(blocks) for j, block in enumerate(row)]
    matrices = [
        diag(*(a for _, _, a, _, _, _ in placed)),
        Matrix.vstack(*(b * eye(inputs)[j, :] for _, j, _, b, _, _ in placed)),
        Matrix.hstack(*(eye(outputs)[:, i] * c for i, _, _, _, c, _ in placed)),
        Matrix(outputs, inputs, [block[3][0] for row in blocks for block in row]),
    ]
    field, system = as_elements(matrices)
    return as_matrices(_reachable_part(_reachable_part(system).dual()).dual().map(field.expr))


def _canonical(form: Quotient, has_delays: bool) -> list[ImmutableMatrix]:
    """The controllable canonical form, then one state for each step of delay at the input.

    Multiplied into the denominator, a long delay would give coefficients that no float can hold.
    """
    field, excess = form.field, form.degree(-1) - form.degree(1)
    if excess < 0:
        raise InputError(f"{form.as_expr()} has no state-space form: it has more zeros than poles")
    delays = [(factor, min(n, excess)) for factor, n in form.side(-1) if has_delays and form.is_delay(factor)]
    lag, (above, below) = sum(n for _, n in delays), form.expanded()
    below = polynomials.divide(below, polynomials.product(delays, field))[0]
    through, rest = polynomials.divide(polynomials.scale(above, form.step**lag), below)
    order = len(below) - 1
    # The last row is the output, and the last column the input.
    whole = zeros(order + lag + 1)
    for k in range(order):
        whole[k, k + 1], whole[order - 1, k] = 1, field.expr(-below[k])
    for k, c in enumerate(rest):
        whole[-1, k] = field.expr(c)
    whole[-1, order] = field.expr(through[0]) if through else 0
    for k in range(order, order + lag):
        whole[k, k], whole[k, k + 1] = -1 / form.h, 1 / form.h
    whole = ImmutableMatrix(whole)
    return [whole[:-1, :-1], whole[:-1, -1:], whole[-1:, :-1], whole[-1:, -1:]]


def _reachable_part(system: Realization) -> Realization:
    basis = chain_vectors(system, controllability_indices(system))
    if len(basis) == len(system.a):
        return system
    if not basis:
        return Realization([], [], [[] for _ in system.d], system.d)
    images = [krylov(system.a, vector, 2)[1] for vector in basis]
    a, b = (solved(transpose(basis), right) for right in (transpose(images), system.b))
    return Realization(a, b, [[dot(row, vector) for vector in basis] for row in system.c], system.d)
