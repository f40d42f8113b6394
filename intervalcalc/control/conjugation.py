"""Complex coefficients, written so that putting -I for I gives the conjugate system."""

from sympy import Expr, Function, I, Pow, Symbol, cos, exp, expand_complex, expand_mul, sin

from intervalcalc.algebra import polynomials
from intervalcalc.control.quotient import Quotient
from intervalcalc.errors import InputError


def by_euler(expr: Expr) -> Expr:
    """Each complex exponential as a cosine and a sine, its symbols being taken as real."""

    def rewritten(part: Expr) -> Expr:
        real, imaginary = expand_mul(part.exp).as_independent(I, as_Add=True)
        angle = expand_mul(imaginary / I)
        return exp(real) * (cos(angle) + I * sin(angle))

    return expr.replace(lambda part: isinstance(part, exp) and part.has(I), rewritten)


def rectangular(expr: Expr) -> Expr:
    """With I under no root and in no function but exp, so that putting -I for it gives the conjugate."""

    def hides_i(part: Expr) -> bool:
        is_atom = (part.is_Pow and not part.exp.is_Integer) or (
            part.is_Function and not isinstance(part, exp)
        )
        return is_atom and (part.has(I) or (part.is_number and part.is_real is False))

    def parts(atom: Expr) -> Expr:
        found = expand_complex(atom)
        if not atom.is_number or any(map(hides_i, found.atoms(Pow, Function))):
            raise InputError(f"write the complex coefficient {atom} as a + I*b, with real a and b")
        return found

    return expr.replace(hides_i, parts) if any(map(hides_i, expr.atoms(Pow, Function))) else expr


def with_real_factors(expr: Expr, s: Symbol) -> Expr:
    """A function that was written with complex numbers, without them if it is real."""
    form = Quotient(by_euler(expr), s)
    above, below = (polynomials.as_expr(side, s, form.field) for side in form.expanded())
    return expr if (above / below).has(I) else above / below


def real_and_imaginary(expr: Expr) -> tuple[Expr, Expr]:
    """The two functions with real coefficients that make up a `rectangular` one."""
    conjugate = expr.xreplace({I: -I})
    return (expr + conjugate) / 2, (expr - conjugate) / (2 * I)


def with_conjugate_poles(form: Quotient) -> Expr:
    """A real function that has the poles of this one and their conjugates, and no zeros."""
    below = polynomials.as_expr(form.expanded()[1], form.s, form.field)
    return with_real_factors(1 / (below * below.xreplace({I: -I})), form.s)
