"""Calculus with a finite step h, for SymPy."""

from intervalcalc.errors import (
    DivergenceError,
    InputError,
    IntervalCalcError,
    NoClosedFormError,
    PoleError,
    TooLargeError,
)
from intervalcalc.functions.constants import series_constant
from intervalcalc.functions.lnd import DiscreteLog, GeneralZeta, Lnd
from intervalcalc.numeric.lnd import lnd

__version__ = "0.1.0"

__all__ = [
    "DiscreteLog",
    "DivergenceError",
    "GeneralZeta",
    "InputError",
    "IntervalCalcError",
    "Lnd",
    "NoClosedFormError",
    "PoleError",
    "TooLargeError",
    "lnd",
    "series_constant",
]
