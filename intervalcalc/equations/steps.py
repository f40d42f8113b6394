"""The record of what a solver did, and its rendering as a worked solution."""

import re
from typing import Any, NamedTuple

from sympy import Basic, Eq, Function, latex, sstr
from sympy.core.function import AppliedUndef

from intervalcalc.calculus.derivative import DiscreteDerivative


class Step(NamedTuple):
    """A sentence, and the formulas that follow it."""

    text: str
    formulas: tuple[Basic, ...]


class Worksheet:
    """Where a solver writes its steps. It is false when no one is reading, so that they cost nothing."""

    def __init__(self, wanted: bool = False) -> None:
        self.wanted = wanted
        self.steps: list[Step] = []

    def __bool__(self) -> bool:
        return self.wanted

    def add(self, text: str, *formulas: Basic) -> None:
        """``text`` is plain words; all mathematics goes in ``formulas``."""
        if self.wanted:
            self.steps.append(Step(text, formulas))


def equals(left: Any, right: Any) -> Eq:
    """An equation to show, which SymPy will not try to decide."""
    return Eq(left, right, evaluate=False)


class WorkedSolution(NamedTuple):
    """What `solution_steps` returns. It prints as text, and as typeset mathematics in Jupyter."""

    steps: tuple[Step, ...]
    solution: Any

    def __repr__(self) -> str:
        lines = []
        for number, (text, formulas) in enumerate(self.steps, 1):
            lines += [f"{number}. {text}", *(f"     {_as_text(formula)}" for formula in formulas)]
        return "\n".join(lines)

    def _latex(self, printer: Any) -> str:
        lines = []
        for number, (text, formulas) in enumerate(self.steps, 1):
            words = re.sub(r"([_%&#])", r"\\\1", text)
            lines += [
                rf"\text{{{number}. {words}}}",
                *(rf"\qquad \displaystyle {printer._print(f)}" for f in formulas),
            ]
        return "\\begin{array}{l}\n" + " \\\\[4pt]\n".join(lines) + "\n\\end{array}"

    def _repr_latex_(self) -> str:
        return f"${typeset(self)}$"


def typeset(expr: Any) -> str:
    """SymPy's LaTeX, with the dot that it leaves out of 2.5*1.005**n, which would read as 2.51.005**n."""
    return re.sub(r"(?<=\d) (?=\{\d)", r" \\cdot ", latex(expr))


def _as_text(formula: Basic) -> str:
    if isinstance(formula, Eq):
        return " = ".join(map(_as_text, formula.args))
    return sstr(formula.xreplace({d: _short_derivative(d) for d in formula.atoms(DiscreteDerivative)}))


def _short_derivative(derivative: DiscreteDerivative) -> Basic:
    """D_h^2 y(0), as it is written by hand."""
    function = derivative.function
    if not isinstance(function, AppliedUndef):
        return derivative
    step = (
        ""
        if derivative.step == 1
        else f"_{derivative.step}"
        if derivative.step.is_Symbol
        else f"_({derivative.step})"
    )
    power = "" if derivative.order == 1 else f"^{derivative.order}"
    return Function(f"D{step}{power} {function.name}")(
        *function.subs(derivative.variable, derivative.point).args
    )
