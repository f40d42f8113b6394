"""Simulation against SciPy, and the accuracy of fast sampling against python-control."""

import control
import mpmath
import numpy as np
from scipy import signal
from sympy.abc import s

from intervalcalc import sample_system
from tests.benchmarks.timing import compare


def butterworth(order):
    return control.tf(*signal.butter(order, 1, analog=True))


def pole_error(increments, step):
    """The largest distance between true and found poles, given as z - 1, mapped back to the Laplace plane."""
    found = np.array([complex(mpmath.log1p(u)) / step for u in increments])
    distances = np.abs(found[:, None] - signal.buttap(6)[1])
    return max(distances.min(axis=0).max(), distances.min(axis=1).max())


def simulation_speed():
    samples, problems = np.random.default_rng(0).normal(size=10**6), []
    for order in (2, 6, 12):
        G, sections = (
            sample_system(butterworth(order), s, 1e-3),
            signal.butter(order, 1e-3 / np.pi, output="sos"),
        )
        problems.append(
            (
                f"order {order}",
                lambda G=G: G.simulate(samples),
                lambda sos=sections: signal.sosfilt(sos, samples),
            )
        )
    compare(
        "A million samples through a Butterworth filter (target: a ratio above 1/3)", "sosfilt", problems, 9
    )


def simulation_accuracy():
    step, count = 1e-6, 10**6
    ours = sample_system(butterworth(6), s, step, method="tustin").simulate(np.ones(count))[-1]
    theirs = signal.sosfilt(signal.butter(6, 2 * np.arctan(step / 2) / np.pi, output="sos"), np.ones(count))[
        -1
    ]
    # The trapezoidal rule starts half a step early, and is otherwise right to about step**2.
    true = signal.step(signal.butter(6, 1, analog=True), T=[0, (count - 0.5) * step])[1][-1]
    print(f"\nRelative error after a million steps of 1e-6: ours {abs(ours / true - 1):.0e}, ", end="")
    print(f"sosfilt {abs(theirs / true - 1):.0e}")


def pole_accuracy():
    print("\nPole error of a sixth-order Butterworth filter behind a hold")
    print(f"{'h':>8}{'ours':>10}{'z polynomials':>16}{'looks stable':>14}{'z state space':>16}")
    plant = butterworth(6)
    for step in (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6):
        ours = pole_error([complex(pole) * step for pole in sample_system(plant, s, step).poles()], step)
        in_z, in_states = (control.sample_system(form, step).poles() for form in (plant, control.ss(plant)))
        errors = [pole_error(poles - 1, step) for poles in (in_z, in_states)]
        print(f"{step:8.0e}{ours:10.0e}{errors[0]:16.0e}{np.abs(in_z).max() < 1!s:>14}{errors[1]:16.0e}")


def main():
    simulation_speed()
    simulation_accuracy()
    pole_accuracy()


if __name__ == "__main__":
    main()
