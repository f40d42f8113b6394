"""Calculus with a finite step h, for SymPy."""

from intervalcalc.algebra.forms import to_discrete, to_ordinary
from intervalcalc.algebra.rootsum import SumOverRoots
from intervalcalc.calculus.derivative import DiscreteDerivative, discrete_diff
from intervalcalc.calculus.mean_value import mean_value
from intervalcalc.calculus.series import discrete_series, summation_series
from intervalcalc.calculus.simplify import discrete_simplify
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
from intervalcalc.numeric.array import lnd_array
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
    "SumOverRoots",
    "TooLargeError",
    "UnitPulse",
    "UnitStep",
    "discrete_diff",
    "discrete_series",
    "discrete_simplify",
    "lnd",
    "lnd_array",
    "mean_value",
    "series_constant",
    "summation_series",
    "to_discrete",
    "to_ordinary",
]
