"""The coefficients of the series in ``hurwitz``, which depend on nothing but the precision."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, cycle

from mpmath.libmp import pi_fixed


def tangent_numbers(count: int) -> list[int]:
    """1, 2, 16, 272, ...: the m-th is 4**m * (4**m - 1) * abs(B(2m)) / (2m)."""
    numbers = [1] * count
    for k in range(1, count):
        numbers[k] = k * numbers[k - 1]
    for k in range(1, count):
        for j in range(k, count):
            numbers[j] = (j - k) * numbers[j - 1] + (j - k + 2) * numbers[j]
    return numbers


def bernoulli_weights(bits: int) -> Iterator[int]:
    """B(2m) * (2 pi)**(2m) / (2m)!, which is ±2 zeta(2m), for m = 1, 2, ... in fixed point."""
    return chain(_first_bernoulli_weights(bits), cycle((2 << bits, -2 << bits)))


@lru_cache(maxsize=16)
def _first_bernoulli_weights(bits: int) -> list[int]:
    """An even number of them, after which zeta(2m) rounds to 1."""
    count = 2 * (bits // 4 + 1)
    work = bits + 2 * bits.bit_length()
    # From here on the series of zeta(2m) needs fewer than 2**reach terms, and beats the tangent numbers.
    reach = max(2, bits.bit_length() - 4)
    switch = work // (2 * reach) + 1
    zetas = []
    pi_squared = pi_fixed(work) ** 2 >> work
    pi_power, factorial = 1 << work, 1
    for m, tangent in enumerate(tangent_numbers(switch), 1):
        pi_power = pi_power * pi_squared >> work
        zetas.append(pi_power * tangent // (2 * factorial * (4**m - 1)))
        factorial *= 2 * m * (2 * m + 1)
    powers = [(1 << work) // k ** (2 * switch) for k in range(1, 1 << reach)]
    for _ in range(switch, count):
        powers = [power // (k * k) for k, power in enumerate(powers, 1) if power]
        zetas.append(sum(powers))
    return [(-value if m % 2 else value) >> (work - bits - 1) for m, value in enumerate(zetas)]


@lru_cache(maxsize=128)
def moment_weights(width: int, count: int, bits: int) -> list[int]:
    """The sum of t**(2m) over ``width`` evenly spaced t in [-1, 1], for m = 1 to count, in fixed point."""
    squares = [j * j for j in range(width - 1, 0, -2)]
    powers = [2 << bits] * len(squares)
    moments = []
    for _ in range(count):
        powers = [
            power * square // squares[0] for power, square in zip(powers, squares, strict=False) if power
        ]
        moments.append(sum(powers))
    return moments
