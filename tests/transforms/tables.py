"""The tables of docs/transforms.md. ``python -m tests.transforms.tables`` writes them into the page."""

import re
from pathlib import Path

from sympy import Function, Mod, Poly, Sum, cos, floor, sin, symbols
from sympy.printing.latex import LatexPrinter

from intervalcalc import (
    DiscreteCos,
    DiscreteCosh,
    DiscreteExp,
    DiscreteIntegral,
    DiscretePower,
    DiscreteSin,
    DiscreteSinh,
    KTransform,
    UnitPulse,
    UnitStep,
    ZTransform,
    discrete_diff,
    k_transform,
    z_transform,
)

PAGE = Path(__file__).parents[2] / "docs" / "transforms.md"
a, b, j, n, s, t, x, z = symbols("a b j n s t x z")
m = symbols("m", integer=True, nonnegative=True)
h, f, g = symbols("h", positive=True), Function("f"), Function("g")


def markdown(head, rows):
    lines = [head, ["---"] * len(head), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def code(expr):
    text = re.sub(r"Heaviside\((.*?), 1\)", r"UnitStep(\1)", str(expr))
    return f"`{text.replace('KroneckerDelta(0, ', 'UnitPulse(')}`"


class TablePrinter(LatexPrinter):
    """Writes the image of f as F, and leads each sum with an image or the highest power of the variable."""

    printmethod = ""

    def _as_ordered_terms(self, expr, order=None):
        def rank(term):
            degree = Poly(term, s, z).total_degree() if term.is_polynomial(s, z) else 1
            return term.has(KTransform, ZTransform), degree

        return sorted(expr.as_ordered_terms(), key=rank, reverse=True)

    def _print_KTransform(self, image):
        return rf"{image.args[0].name.upper()}\left({self._print(image.args[2])}\right)"

    _print_ZTransform = _print_KTransform


def formula(expr):
    """TeX that reads well as text, and has no backslash before punctuation, which Markdown would drop."""
    text = re.sub(r"\{(\\left\(.*?) (\\right\))\}", r"\1\2", TablePrinter().doprint(expr))
    text = re.sub(r"\\limits|\\," if r"\left(\frac" in text else r"\\limits|\\,|\\left|\\right", "", text)
    return "$" + text.replace(r"\frac", r"\dfrac", 1) + "$"


def k_pairs(signals):
    return markdown(["signal", "K transform"], ([code(y), formula(k_transform(y, x, s, h))] for y in signals))


def z_pairs(signals):
    return markdown(["sequence", "Z transform"], ([code(y), formula(z_transform(y, n, z))] for y in signals))


def tables():
    waves = [wave(b, h, x) for wave in (DiscreteSin, DiscreteCos, DiscreteSinh, DiscreteCosh)]
    growth, power = DiscreteExp(a, h, x), DiscretePower(m, h, x)
    steps = [UnitPulse(x), 1, UnitStep(x - m * h), x, x**2]
    periodic = [(-1) ** floor(x / (m * h)), Mod(x, 3 * h)]
    return {
        "k-pairs": k_pairs([*steps, power, growth, x * growth, power * growth, *waves, *periodic]),
        "z-pairs": z_pairs(
            [UnitPulse(n - m), 1, n, n**2, a**n, n * a**n, a**n * sin(b * n), a**n * cos(b * n), floor(n / m)]
        ),
        "k-rules": k_pairs(
            [
                discrete_diff(f(x), x, h),
                f(x + h),
                f(x - m * h) * UnitStep(x - m * h),
                growth * f(x),
                x * f(x),
                DiscreteIntegral(f(t), (t, 0, x), h),
                DiscreteIntegral(f(t) * g(x - t - h), (t, 0, x), h),
            ]
        ),
        "z-rules": z_pairs(
            [
                f(n + 2),
                f(n - 1),
                a**n * f(n),
                n * f(n),
                f(n) / (n + 1),
                f(floor(n / 2)),
                Sum(f(j) * g(n - j), (j, 0, n)),
            ]
        ),
    }


def current_page():
    page = PAGE.read_text(encoding="utf-8")
    for name, text in tables().items():
        before, opening, rest = page.partition(f"<!-- table: {name} -->\n")
        page = before + opening + text + rest[rest.index("<!-- end -->") :]
    return page


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
