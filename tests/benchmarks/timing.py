"""Timing and reporting, shared by the benchmarks."""

import time
from statistics import geometric_mean

from sympy.core.cache import clear_cache


def best_time(call, repeats=5):
    """The least processor time of ``call()`` in seconds, each run starting from an empty SymPy cache."""
    times = []
    for _ in range(repeats):
        clear_cache()
        began = time.process_time()
        call()
        times.append(time.process_time() - began)
    return min(times)


def compare(title, peer, problems, repeats=5):
    """Print a table of ``(name, our call, the peer's call)``, and return the geometric mean of the ratios."""
    print(f"\n{title}\n{'':44}{'ours, ms':>10}{peer + ', ms':>18}{'ratio':>8}")
    ratios = []
    for name, ours, theirs in problems:
        our_time, their_time = best_time(ours, repeats), best_time(theirs, repeats)
        ratios.append(their_time / our_time)
        print(f"{name:44}{1e3 * our_time:10.2f}{1e3 * their_time:18.2f}{ratios[-1]:8.1f}", flush=True)
    mean = geometric_mean(ratios)
    print(f"geometric mean {mean:.1f}, least {min(ratios):.1f}")
    return mean
