import random

import pytest
import sympy as sp
from sympy import Eq, Function, Rational, symbols

from intervalcalc import DiscreteSin, InputError, IntervalCalcError, TooLargeError
from intervalcalc.cli import vocabulary
from intervalcalc.cli.parsing import parse, statements

a, h, k, n, x = symbols("a h k n x")
y, D = Function("y"), Function("D")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/3 + x^2", Rational(1, 3) + x**2),
        ("-x^2", -(x**2)),
        ("2^-n", 2**-n),
        ("2^3^2", 512),
        ("2**n n", 2**n * n),
        ("a - x - 1", a - x - 1),
        ("a/x/2", a / x / 2),
        ("2n(n+1)(n+2)", 2 * n * (n + 1) * (n + 2)),
        ("1/2 y(n)", y(n) / 2),
        ("2^{n+1}", 2 ** (n + 1)),
        ("(2n)!/n!^2", sp.factorial(2 * n) / sp.factorial(n) ** 2),
        ("y[n+1] == 2y[n]", Eq(y(n + 1), 2 * y(n))),
        ("x²³ + x⁴n", x**23 + x**4 * n),
        ("y(n − 1) × π·x²", y(n - 1) * sp.pi * x**2),
        ("2e^x + 1e3", 2 * sp.exp(x) + 1000.0),
        ("1e9000", sp.Float("1e9000", 15)),
        (".5 + 2.", sp.Float(2.5)),
        ("0.1", sp.Float("0.1")),
        ("0.12345678901234567890123", sp.Float("0.12345678901234567890123")),
        ("y''(0) + Dy(x) + y(x)", D(y(0), 2) + D(y(x), 1) + y(x)),
        ("gamma gamma(x) + I", sp.Symbol("gamma") * sp.gamma(x) + sp.I),
        ("I(n+1) - I(n)", Function("I")(n + 1) - Function("I")(n)),
        ("N + S + lambda", sp.Add(*symbols("N S lambda"))),
        ("DiscreteSin(a, h, x)", DiscreteSin(a, h, x)),
        ("Piecewise((1, n < 3), (n, True))", sp.Piecewise((1, n < 3), (n, True))),
        ("Sum(y(k), (k, 0, n-1))", sp.Sum(y(k), (k, 0, n - 1))),
        ("y_{n+1} - 2y_n + y_0 + a_0", y(n + 1) - 2 * y(n) + y(0) + sp.Symbol("a_0")),
        ("y(0) - y_0", y(0) - sp.Symbol("y_0")),
        ("(-1)^(10^12) + sin(10^30)", 1 + sp.sin(10**30)),
    ],
)
def test_mathematics_as_people_write_it(text, expected):
    assert parse([text]) == [expected]


def test_a_name_that_stands_alone_in_one_text_is_a_symbol_in_all():
    assert parse(["a(1 - x)", "a"]) == [a * (1 - x), a]


def test_lists_and_chains_are_taken_apart():
    assert statements("y(n) = D(y(n), 2), y[0] == y[1] == 1;") == [
        "y(n) = D(y(n), 2)",
        "y[0] = 1",
        "y[1] = 1",
    ]
    assert statements("y(n)/n!=Piecewise((1, n<=2), (0, n==3))") == [
        "y(n)/n! = Piecewise((1, n<=2), (0, n==3))"
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found the end"),
        ("(x + 1", r"expected '\)'"),
        ("x + * 2", "column 5"),
        ("2 3", "expected the end"),
        ("1/k(k+1)", "two ways"),
        ("1/2n", "two ways"),
        ("2^2n", "two ways"),
        ("sin x", "brackets"),
        ("polygamma(1e-300, 1)", "polygamma cannot take"),
        ("y' + y", "needs its argument"),
        ("fibonacci(1000, x)", "one argument"),
        ("D^2 y(x)", r"D\(y\(x\), 2\)"),
        ("sin(1, 2)", "sin cannot take"),
        ("1/(2 - 2)", "division by zero"),
        ("(x < 1) + 1", "comparison"),
        ("Piecewise(1, 2)", "write Piecewise"),
        ("x.func", "'.'"),
        ("__import__('os')", "'_'"),
        ("lambda: 1", "':'"),
    ],
)
def test_slips_are_named(text, message):
    with pytest.raises(InputError, match=message):
        parse([text])


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9",
        "9.0^9.0^9.0^9.0",
        "x^(10^7)",
        "((2x)^1000)^1000",
        "(10^9)!",
        "1e999999999",
        "exp(exp(exp(9)))",
        "exp(x + 10^9 log(2))",
        "sin(10^30 I)",
        "fibonacci(10^9)",
        "harmonic(1000, 1000)",
        "DiscreteExp(1, 1, 10^30)",
        "(" * 100 + "x" + ")" * 100,
        "x+" * 6000 + "x",
    ],
    ids=lambda text: text[:24],
)
def test_huge_values_are_refused_before_they_are_worked_out(text):
    with pytest.raises(TooLargeError):
        parse([text])


def test_python_names_are_only_undefined_functions():
    (expr,) = parse(["exit(1) + eval(x) + open(a) + sympify(x)"])
    assert all(isinstance(term, sp.core.function.AppliedUndef) for term in expr.args)


ATOMS = [
    "x",
    "n",
    "0",
    "1",
    "2",
    "9",
    "-1",
    "1/2",
    "0.5",
    "1000",
    "1e30",
    "pi",
    "I",
    "oo",
    "y(n)",
    "True",
    "(n, 0, 3)",
]


def random_text(source, depth=3):
    if depth == 0 or source.random() < 0.2:
        return source.choice(ATOMS)
    parts = [random_text(source, depth - 1) for _ in range(source.choice([1, 1, 2, 3]))]
    if source.random() < 0.4:
        return f"{source.choice(sorted(vocabulary.functions()))}({', '.join(parts)})"
    return "(" + source.choice(["+", "-", "*", "/", "^", " ", "<", "=", "!*"]).join(parts) + ")"


def damaged(source, text):
    place = source.randrange(len(text))
    return text[:place] + source.choice("()[]{},.'\"_;:\\=!^−e0 \n\0") + text[place + source.randrange(2) :]


def test_any_text_is_read_or_refused_with_one_line():
    source, outcomes = random.Random(8), set()
    for _ in range(600):
        text = random_text(source)
        try:
            (value,) = parse([damaged(source, text) if source.random() < 0.3 else text])
            outcomes.add(isinstance(value, sp.Basic))
        except IntervalCalcError as error:
            assert "\n" not in str(error)
            outcomes.add(type(error))
    assert outcomes == {True, InputError, TooLargeError}
