"""The Z transform and its inverse beside Lcapy's."""

from functools import partial
from importlib.util import find_spec

from sympy import Rational, Symbol, cos, pi, prod, sin

from intervalcalc import inverse_z_transform, z_transform
from tests.benchmarks.timing import compare

HALF = Rational(1, 2)


def images(z, a):
    return [
        ("two real poles", z / ((z - 1) * (z - 2))),
        ("biproper, in 1/z", (1 + 2 / z + z**-2) / (1 - 3 * HALF / z + HALF / z**2)),
        ("Fibonacci", z / (z**2 - z - 1)),
        ("triple pole", z * (z + 1) / (z - 1) ** 3),
        ("complex pair", z / (z**2 - z + HALF)),
        ("double complex pair", z**2 / (z**2 + 1) ** 2),
        ("delay and a pole at 0", (z + 1) / (z**2 * (z - HALF))),
        ("symbolic double pole", z / ((z - a) ** 2 * (z - 1))),
        ("step response, order 3", z**2 / ((z - 1) * (z**2 - z + HALF))),
        ("order 8", z / prod(z - Rational(1, k) for k in range(1, 9))),
    ]


def sequences(n, a):
    return [
        ("n*a**n", n * a**n),
        ("n**3", n**3),
        ("damped cosine", HALF**n * cos(pi * n / 3)),
        ("n*sin(a*n)", n * sin(a * n)),
    ]


def beside_lcapy():
    import lcapy
    from lcapy.inverse_ztransform import inverse_ztransformer
    from lcapy.ztransform import ztransformer

    def afresh(transformer, *arguments, **options):
        """Lcapy keeps its answers, so its cache is emptied, as SymPy's is for both."""
        transformer.clear_cache()
        return transformer.transform(*arguments, **options)

    z, n, a = lcapy.z.sympy, lcapy.n.sympy, Symbol("a", positive=True)
    inverses = [
        (
            name,
            partial(inverse_z_transform, F, z, n),
            partial(afresh, inverse_ztransformer, F, z, n, causal=True),
        )
        for name, F in images(z, a)
    ]
    forwards = [
        (name, partial(z_transform, f, n, z), partial(afresh, ztransformer, f, n, z))
        for name, f in sequences(n, a)
    ]
    compare("inverse_z_transform, rational images", "Lcapy", inverses, repeats=3)
    compare("z_transform", "Lcapy", forwards, repeats=3)


def main():
    if find_spec("lcapy"):
        beside_lcapy()
    else:
        print("\nLcapy is not installed, so the comparison with it is skipped; pip install lcapy to run it")


if __name__ == "__main__":
    main()
