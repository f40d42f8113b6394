"""What a release stored must open in every later one.

``python -m tests.test_stored`` writes the file of the present version. Never rewrite that of a release.
"""

import base64
import json
import pickle
from pathlib import Path

import pytest
import sympy as sp
from sympy.abc import a, h, k, n, s, x, z

import intervalcalc as ic

FOLDER = Path(__file__).with_name("stored")
NAMES = vars(sp) | {name: getattr(ic, name) for name in ic.__all__}
f = sp.Function("f")


def specimens():
    families = ("Exp", "Sin", "Cos", "Tan", "Sinh", "Cosh", "Tanh", "Power")
    return {family: getattr(ic, f"Discrete{family}")(a, h, x) for family in families} | {
        "lnd": ic.Lnd(n, h, x) + ic.DiscreteLog(h, x) + ic.GeneralZeta(a, h, x),
        "switches": ic.UnitStep(x - 1) + ic.UnitPulse(x),
        "derivative": ic.DiscreteDerivative(f(x), x, h, 2),
        "derivative at a point": ic.DiscreteDerivative(f(x), x, h).subs(x, 0),
        "sum": ic.DiscreteSum(f(k), (k, 0, n), h, skip_poles=True),
        "integral": ic.DiscreteIntegral(f(x), x, h),
        "product": ic.DiscreteProduct(f(k), (k, 1, n), h),
        "K": ic.KTransform(f(x), x, s, h),
        "Z": ic.ZTransform(f(x), x, z, h),
        "inverse K": ic.InverseKTransform(f(s), s, x, h),
        "inverse Z": ic.InverseZTransform(f(z), z, x, h),
        "roots": ic.inverse_z_transform(z / (z**3 - z - 1), z, n),
        "system": ic.KTransferFunction(a / (s + 1), s, h),
        "system of floats": ic.KTransferFunction(0.5 / (s + 1), s, 0.1),
    }


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_stored_expressions_open(path):
    expected = specimens()
    for name, entry in json.loads(path.read_text(encoding="utf-8")).items():
        for opened in (pickle.loads(base64.b64decode(entry["pickle"])), eval(entry["srepr"], dict(NAMES))):
            assert opened == expected[name]
            assert type(opened) is type(expected[name])


def test_every_public_class_has_a_specimen():
    classes = {c for c in map(NAMES.get, ic.__all__) if isinstance(c, type) and issubclass(c, sp.Basic)}
    found = {type(node) for expr in specimens().values() for node in sp.preorder_traversal(expr)}
    assert classes - found <= {ic.DiscreteLog, ic.GeneralZeta, ic.UnitStep, ic.UnitPulse}  # these evaluate


if __name__ == "__main__":
    entries = {
        name: {"srepr": sp.srepr(expr), "pickle": base64.b64encode(pickle.dumps(expr, protocol=4)).decode()}
        for name, expr in specimens().items()
    }
    (FOLDER / f"{ic.__version__}.json").write_text(json.dumps(entries, indent=1) + "\n", encoding="utf-8")
