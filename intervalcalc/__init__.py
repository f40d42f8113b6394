"""Calculus with a finite step h, for SymPy."""

from intervalcalc.errors import (
    DivergenceError,
    InputError,
    IntervalCalcError,
    NoClosedFormError,
    PoleError,
    TooLargeError,
)

__version__ = "0.1.0"

__all__ = [
    "DivergenceError",
    "InputError",
    "IntervalCalcError",
    "NoClosedFormError",
    "PoleError",
    "TooLargeError",
]
