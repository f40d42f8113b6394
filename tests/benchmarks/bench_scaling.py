"""How time and memory grow at ten times the usual size, and what importing costs."""

import subprocess
import sys
import tracemalloc
from functools import partial

import mpmath
import numpy as np
from sympy import Function, Poly, prod
from sympy.abc import h, n, s, x, z
from sympy.core.cache import clear_cache

import intervalcalc as ic
from tests.benchmarks.timing import best_time

y = Function("y")


def equation(order):
    coefficients = Poly(prod(z - root for root in range(1, order + 1)), z).all_coeffs()[::-1]
    left = sum(c * y(n + j) for j, c in enumerate(coefficients))
    return partial(ic.discrete_solve, left, ics={y(j): j % 7 for j in range(order)})


def digits(count):
    return mpmath.workdps(count)(partial(ic.lnd, "2.5", "0.3", "1.7"))


LAG = ic.KTransferFunction(1 / (s**2 + s + 1), s, 0.1)
JOBS = [
    ("discrete_solve, order", 8, equation),
    ("discrete_sum, degree", 10, lambda size: partial(ic.discrete_sum, x**size, (x, 1, n))),
    ("discrete_sum, terms", 10**11, lambda size: partial(ic.discrete_sum, 1 / (x * (x + 2)), (x, 1, size))),
    ("discrete_diff, order", 10, lambda size: partial(ic.discrete_diff, 1 / x, x, h, size)),
    (
        "inverse_z_transform, poles",
        10,
        lambda size: partial(ic.inverse_z_transform, z / prod(z - k for k in range(1, size + 1)), z, n),
    ),
    (
        "inverse_k_samples, samples",
        1000,
        lambda size: partial(ic.inverse_k_samples, 1 / (s**2 * (s + 1) ** 3), s, count=size),
    ),
    (
        "discrete_iterate, samples",
        1000,
        lambda size: partial(ic.discrete_iterate, y(n + 1) - y(n) - n, ics={y(0): 0}, count=size),
    ),
    ("lnd, digits", 100, digits),
    ("lnd_array, points", 10**5, lambda size: partial(ic.lnd_array, 2.5, 0.3, np.linspace(1, 9, size))),
    ("simulate, samples", 10**5, lambda size: partial(LAG.simulate, np.ones(size))),
]


def peak_memory(call):
    clear_cache()
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def import_share(statement):
    """The time of ``statement`` in a new process, as a share of that of ``import sympy`` just before it."""
    program = (
        "import sys, tempfile; from time import process_time as now\n"
        "sys.dont_write_bytecode, sys.pycache_prefix = False, tempfile.gettempdir() + '/intervalcalc-bench'\n"
        f"start = now(); import sympy; middle = now(); {statement}; print((now() - middle)/(middle - start))"
    )
    runs = [float(subprocess.check_output([sys.executable, "-c", program])) for _ in range(6)]
    return sorted(runs[1:])[2]  # the first run writes the bytecode


def main():
    print(f"\nAt ten times the size\n{'':30}{'size':>8}{'ms':>9}{'kB':>9}{'time x':>9}{'memory x':>10}")
    for name, size, job in JOBS:
        calls = job(size), job(10 * size)
        times, peaks = [best_time(call, 3) for call in calls], [peak_memory(call) for call in calls]
        growth = f"{times[1] / times[0]:9.1f}{peaks[1] / peaks[0]:10.1f}"
        print(f"{name:30}{size:8.4g}{1e3 * times[0]:9.1f}{peaks[0] / 1e3:9.0f}{growth}", flush=True)
    for statement in ("import intervalcalc", "from intervalcalc import *"):
        print(f"{statement} adds {import_share(statement):.1%} to import sympy")


if __name__ == "__main__":
    main()
