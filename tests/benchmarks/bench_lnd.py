"""lnd beside mpmath's zeta, Arb's zeta and SciPy's zeta, with fresh arguments at each call."""

import importlib.util
import random
import time
import tracemalloc
from statistics import geometric_mean

import mpmath
from mpmath import mp

from intervalcalc import lnd
from tests.benchmarks.timing import best_time

FAMILIES = {
    "integer n": lambda real: (mp.mpf(int(real(2, 9))), real(0.1, 10)),
    "real n": lambda real: (real(1.1, 8), real(0.1, 10)),
    "negative n": lambda real: (real(-8, -0.1), real(0.1, 10)),
    "complex n": lambda real: (mp.mpc(real(0, 4), real(-10, 10)), real(0.1, 10)),
    "complex n and x": lambda real: (mp.mpc(real(0, 4), real(-10, 10)), mp.mpc(real(0.1, 10), real(-5, 5))),
}
CALLS = {15: 100, 50: 30, 300: 3}
ROUNDS = 5


def fresh(family, generator, count):
    """Arguments that fill the whole precision, so that neither side gains from short ones."""

    def real(low, high):
        return low + (high - low) * mp.ldexp(generator.getrandbits(mp.prec), -mp.prec)

    return [FAMILIES[family](real) for _ in range(count)]


def time_per_call(function, arguments):
    began = time.process_time()
    for pair in arguments:
        function(*pair)
    return (time.process_time() - began) / len(arguments)


def against(peer, zeta, convert, precisions):
    print(f"\nlnd(n, 1, x)\n{'':32}{'ours, us':>12}{peer + ', us':>14}{'ratio':>8}")
    generator = random.Random(1)
    for digits in precisions:
        ratios = []
        with mp.workdps(digits):
            for family in FAMILIES:
                times = []
                for _ in range(ROUNDS + 1):
                    arguments = fresh(family, generator, CALLS[digits])
                    ours = time_per_call(lambda n, x: lnd(n, 1, x), arguments)
                    times.append(
                        (ours, time_per_call(zeta, [tuple(map(convert, pair)) for pair in arguments]))
                    )
                # The first round fills the caches of both sides.
                ours, theirs = sorted(times[1:], key=lambda pair: pair[1] / pair[0])[ROUNDS // 2]
                ratios.append(theirs / ours)
                name = f"{digits} digits, {family}"
                print(f"{name:32}{1e6 * ours:12.0f}{1e6 * theirs:14.0f}{ratios[-1]:8.2f}")
        print(
            f"{digits} digits: geometric mean {geometric_mean(ratios):.2f}, least {min(ratios):.2f}",
            flush=True,
        )


def against_arb():
    import flint

    def convert(number):
        flint.ctx.prec = mp.prec
        return flint.acb(number)

    against("Arb", flint.acb.zeta, convert, (50, 300))


def far_and_near():
    print("\nThe cost of distance, us")
    for x in ("-10.3", "-999999999.7"):
        seconds = best_time(lambda x=x: [lnd(2.5 + k / 128, 1, x) for k in range(100)]) / 100
        print(f"lnd(n, 1, {x}){'':{22 - len(x)}}{1e6 * seconds:10.0f}")


def arrays():
    import numpy as np
    from scipy.special import zeta

    from intervalcalc import lnd_array

    generator, size = np.random.default_rng(1), 10**6
    n, x = generator.uniform(1.1, 8, size), generator.uniform(0.1, 10, size)
    complex_n, complex_x = n + 1j * generator.uniform(-5, 5, size), x + 1j * generator.uniform(-5, 5, size)
    print(f"\nlnd_array on a million points\n{'':32}{'ours, ms':>10}{'/ SciPy':>10}{'memory / result':>17}")
    # After the first four SciPy has no such function, so it is timed on the nearest real problem.
    for name, arguments, for_scipy in [
        ("n = 3", (3, 1, x), (3, x)),
        ("n = 2.5", (2.5, 1, x), (2.5, x)),
        ("real n, h = 0.5", (n, 0.5, x), (n, 2 * x)),
        ("n = 3, x < 0", (3, 1, -x), (3, -x)),
        ("n = -2.5", (-2.5, 1, x), (2.5, x)),
        ("complex x", (2.5, 1, complex_x), (2.5, x)),
        ("complex n and x", (complex_n, 1, complex_x), (n, x)),
        ("complex n, h and x", (complex_n, 1 + 0.5j, complex_x), (n, x)),
        ("complex n and x, either sign", (complex_n - 4, 1, complex_x - 5), (n, x)),
    ]:
        ours = best_time(lambda arguments=arguments: lnd_array(*arguments), 3)
        theirs = best_time(lambda for_scipy=for_scipy: zeta(*for_scipy), 3)
        tracemalloc.start()
        result = lnd_array(*arguments)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{name:32}{1e3 * ours:10.0f}{ours / theirs:10.2f}{peak / result.nbytes:17.1f}", flush=True)


def main():
    if importlib.util.find_spec("flint"):
        against_arb()
    else:
        against("mpmath", mpmath.zeta, mp.mpmathify, CALLS)
    far_and_near()
    arrays()


if __name__ == "__main__":
    main()
