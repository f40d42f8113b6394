"""Calculus with a finite step h, for SymPy."""

from intervalcalc.algebra.forms import to_discrete, to_ordinary
from intervalcalc.calculus.derivative import DiscreteDerivative, discrete_diff
from intervalcalc.errors import (
    DivergenceError,
    InputError,
    IntervalCalcError,
    NoClosedFormError,
    PoleError,
    TooLargeError,
)
from intervalcalc.functions import (
    DiscreteCos,
    DiscreteCosh,
    DiscreteExp,
    DiscretePower,
    DiscreteSin,
    DiscreteSinh,
    DiscreteTan,
    DiscreteTanh,
    UnitPulse,
    UnitStep,
)
from intervalcalc.functions.constants import series_constant
from intervalcalc.functions.lnd import DiscreteLog, GeneralZeta, Lnd
from intervalcalc.numeric.lnd import lnd

__version__ = "0.1.0"

__all__ = [
    "DiscreteCos",
    "DiscreteCosh",
    "DiscreteDerivative",
    "DiscreteExp",
    "DiscreteLog",
    "DiscretePower",
    "DiscreteSin",
    "DiscreteSinh",
    "DiscreteTan",
    "DiscreteTanh",
    "DivergenceError",
    "GeneralZeta",
    "InputError",
    "IntervalCalcError",
    "Lnd",
    "NoClosedFormError",
    "PoleError",
    "TooLargeError",
    "UnitPulse",
    "UnitStep",
    "discrete_diff",
    "lnd",
    "series_constant",
    "to_discrete",
    "to_ordinary",
]
