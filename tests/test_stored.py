"""What a release stored must open in every later one.

``python -m tests.test_stored`` writes the file of the present version. Never rewrite that of a release.
"""

import base64
import importlib
import json
import pickle
from pathlib import Path

import pytest
import sympy as sp
from sympy.abc import a, h, k, n, s, x, z

import intervalcalc as ic

FOLDER = Path(__file__).with_name("stored")
NAMES = vars(sp) | {name: getattr(ic, name) for name in ic.__all__}
PATHS = {
    "algebra.lattice": "Lattice",
    "algebra.rootsum": "IsolatedRoot SumOverRoots",
    "algebra.snapped": "Snapped",
    "algebra.table": "Row Table",
    "calculus.derivative": "DiscreteDerivative",
    "calculus.products": "DiscreteProduct",
    "calculus.sums": "DiscreteIntegral DiscreteSum",
    "cli": "main run",
    "control.frequency": "Margins",
    "control.statespace": "KStateSpace",
    "control.transfer": "KTransferFunction",
    "control.transient": "StepInfo",
    "equations.steps": "Step WorkedSolution",
    "errors": "DivergenceError InputError IntervalCalcError NoClosedFormError PoleError TooLargeError",
    "fourier": "HoldFourierSeries",
    "functions.constants": "series_constant",
    "functions.exponential": "DiscreteExp",
    "functions.lnd": "DiscreteLog GeneralZeta Lnd LndDerivative",
    "functions.power": "DiscretePower",
    "functions.steps": "UnitPulse UnitStep",
    "functions.trigonometric": "DiscreteCos DiscreteCosh DiscreteSin DiscreteSinh DiscreteTan DiscreteTanh",
    "holonomic.definition": "SequenceDefinition",
    "holonomic.term": "HolonomicTerm",
    "output.evaluable": "restored",
    "recurrences.proof": "Proof",
    "recurrences.sequence": "HolonomicSequence from_definition",
    "transforms.operators": "InverseKTransform InverseZTransform KTransform ZTransform",
}
f = sp.Function("f")


def specimens():
    sequence = ic.HolonomicSequence((n + 2) * f(n + 1) - a * f(n), f(n), ics={f(0): 1})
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
        "lnd in its order": ic.Lnd(n, h, x).diff(n, 2),
        "sequence": sequence,
        "term of a sequence": sequence(n + 1).subs(a, 2),
        "one root": ic.discrete_solve(f(n + 3) - 3 * f(n + 1) + f(n), ics={f(0): 1, f(sp.oo): 0}).rhs,
        "step on tenths": ic.inverse_z_transform(1 / (z**2 * (z - 1)), z, x, sp.Rational(1, 10)),
        "state space": ic.KStateSpace([[0, 1], [a, 0]], [0, 1], [1, 0], 0, h),
        "state space of floats": ic.KStateSpace([[-0.5]], [1], [1], 0, 0.1),
    }


def records():
    """The results that are no expressions. They are pickled, and have no ``srepr``."""
    used = ic.hold_fourier_series(x**2, (x, 0, 2), sp.S.Half)
    used.truncate(1), used.an(n)  # what it has worked out is stored with it
    return {
        "margins": ic.KTransferFunction(1 / (s * (s + 1)), s, sp.S.Half).margins(),
        "worked solution": ic.solution_steps(f(n + 1) - 2 * f(n) - 1, ics={f(0): 0}),
        "series of samples": ic.hold_fourier_series([1, 0, 2], (x, 0, 3)),
        "series of a formula": ic.hold_fourier_series(x, (x, 0, 3 * h), h),
        "series after use": used,
        "error": ic.PoleError("1/x divides by zero at x = 0"),
        "step info": ic.KTransferFunction(1 / (s**2 + s + 1), s, sp.S.Half).step_info(),
        "proof": ic.prove_identity(sp.Sum(sp.binomial(n, k), (k, 0, n)), 2**n, n),
    } | {name: NAMES[name]("a message") for name in PATHS["errors"].split()}


def contents(name, record):
    """What a user reads from one of the records, as numbers."""
    if name == "worked solution":
        assert all(step.text in repr(record) for step in record.steps) and record._repr_latex_()
        return [record.solution.rhs.subs(n, 5)]
    if name.startswith("series"):
        values = record.period, record.a0, record.an(n), record.bn(2), record.truncate(2)
        return [complex(value.subs({h: 2, n: 1, x: 1})) for value in values]
    if name == "proof":
        assert all(step.text in repr(record) for step in record.steps) and record._repr_latex_()
        return [record.holds, record.counterexample, len(record.certificate)]
    if isinstance(record, Exception):
        return [*record.args]
    return {field: getattr(record, field) for field in record._fields}


def stored(path):
    for name, entry in json.loads(path.read_text(encoding="utf-8")).items():
        yield name, entry, pickle.loads(base64.b64decode(entry["pickle"]))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_stored_results_open(path):
    expected = specimens() | records()
    for name, entry, opened in stored(path):
        assert type(opened) is type(expected[name])
        if "srepr" in entry:
            read = eval(entry["srepr"], dict(NAMES))
            assert opened == read == expected[name]
            assert type(read) is type(opened)
        else:
            assert contents(name, opened) == pytest.approx(contents(name, expected[name]))


@pytest.mark.parametrize("module", PATHS)
def test_a_path_that_stored_results_or_programs_name_imports(module):
    found = importlib.import_module(f"intervalcalc.{module}")
    assert not [name for name in PATHS[module].split() if not hasattr(found, name)]


def test_this_version_has_stored_a_specimen_of_every_public_class():
    classes = {c for c in map(NAMES.get, ic.__all__) if isinstance(c, type)}
    results = [opened for *_, opened in stored(FOLDER / f"{ic.__version__}.json")]
    parts = [node for r in results if isinstance(r, sp.Basic) for node in sp.preorder_traversal(r)]
    evaluating = {ic.DiscreteLog, ic.GeneralZeta, ic.UnitStep, ic.UnitPulse}
    assert classes - set(map(type, results + parts)) == evaluating


if __name__ == "__main__":
    entries = {name: {"srepr": sp.srepr(expr)} for name, expr in specimens().items()}
    for name, result in (specimens() | records()).items():
        entries.setdefault(name, {})["pickle"] = base64.b64encode(pickle.dumps(result, protocol=4)).decode()
    (FOLDER / f"{ic.__version__}.json").write_text(json.dumps(entries, indent=1) + "\n", encoding="utf-8")
