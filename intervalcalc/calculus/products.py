"""Products: the public function and its unevaluated class."""

from typing import Any

from sympy import Expr, Product

from intervalcalc.algebra.inputs import Form, as_expr, check_form
from intervalcalc.calculus.digits import evaluated
from intervalcalc.calculus.inner import outermost, with_inner_done
from intervalcalc.calculus.ranges import Range
from intervalcalc.calculus.summation import product_over
from intervalcalc.calculus.unevaluated import RangeOperator, with_operators_done
from intervalcalc.sequences.span import Span


class DiscreteProduct(RangeOperator):
    """The unevaluated product ``f(a)*f(a + h)*...*f(b)``, with the arguments of `discrete_product`.

    ``.doit()`` looks for a closed form. ``.evalf(n)`` gives n correct digits, or raises.

    Examples
    --------
    >>> from sympy.abc import k, n
    >>> from intervalcalc import DiscreteProduct
    >>> DiscreteProduct(k, (k, 2, 2*n), 2).doit()
    2**n*factorial(n)
    """

    _ordinary = Product

    def __new__(cls, f: Any, limits: Any, h: Any = 1) -> "DiscreteProduct":
        return super().__new__(cls, f, limits, h)

    def doit(self, **hints: Any) -> Expr:
        return discrete_product(self._term(hints), self.limits, self.step)

    def _digits(self, problem: Range, prec: int) -> Expr:
        return evaluated(*problem.on_integers(), prec, as_product=True)


def discrete_product(f: Any, limits: Any, h: Any = 1, *, form: Form | None = None) -> Expr:
    """The product ``f(a)*f(a + h)*...*f(b)`` over ``limits = (x, a, b)``.

    Limits and steps are as for `discrete_sum`. A product with no closed form comes back as a
    ``DiscreteProduct``.

    Examples
    --------
    >>> from sympy.abc import j, k, n
    >>> from intervalcalc import discrete_product
    >>> discrete_product(1 - 1/k**2, (k, 2, n))
    (n + 1)/(2*n)
    >>> discrete_product(2, [(j, 1, k), (k, 1, n)])
    2**(n*(n + 1)/2)
    """
    check_form(form)
    f = as_expr(f, "the term")  # a product of matrices is not taken by entries
    f, limits = outermost(DiscreteProduct, f, limits, h)
    return Range.read(f, limits, h).solved(
        _on_integers, _product, lambda: DiscreteProduct(f, limits, h), form
    )


def _on_integers(problem: Range) -> tuple[Expr, Span]:
    return problem._replace(f=with_inner_done(problem)).on_integers()


def _product(term: Expr, span: Span) -> Expr | None:
    product = product_over(term, span)
    # The limits of inner sums and products may have become numbers.
    return with_operators_done(product) if product is not None and span.count.is_Integer else product
