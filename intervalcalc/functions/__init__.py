"""The ``Function`` subclasses: evaluation, rewriting and printing."""

from intervalcalc.functions.base import IntervalFunction
from intervalcalc.functions.exponential import DiscreteExp, ExponentialFamily
from intervalcalc.functions.power import DiscretePower
from intervalcalc.functions.steps import UnitPulse, UnitStep
from intervalcalc.functions.trigonometric import (
    DiscreteCos,
    DiscreteCosh,
    DiscreteSin,
    DiscreteSinh,
    DiscreteTan,
    DiscreteTanh,
)

__all__ = [
    "DiscreteCos",
    "DiscreteCosh",
    "DiscreteExp",
    "DiscretePower",
    "DiscreteSin",
    "DiscreteSinh",
    "DiscreteTan",
    "DiscreteTanh",
    "ExponentialFamily",
    "IntervalFunction",
    "UnitPulse",
    "UnitStep",
]
