from intervalcalc.algebra.rootsum import IsolatedRoot, SumOverRoots
from intervalcalc.algebra.snapped import Snapped
from intervalcalc.calculus.derivative import DiscreteDerivative, discrete_diff
from intervalcalc.calculus.mean_value import mean_value
from intervalcalc.calculus.products import DiscreteProduct, discrete_product
from intervalcalc.calculus.quadrature import quadrature
from intervalcalc.calculus.series import discrete_series, summation_series
from intervalcalc.calculus.simplify import discrete_simplify
from intervalcalc.calculus.sums import DiscreteIntegral, DiscreteSum, discrete_integrate, discrete_sum
from intervalcalc.contours import contour_area
from intervalcalc.control.final_value import final_value
from intervalcalc.control.sampling import sample_system
from intervalcalc.control.statespace import KStateSpace
from intervalcalc.control.transfer import KTransferFunction
from intervalcalc.equations.check import check_solution
from intervalcalc.equations.iterate import discrete_iterate
from intervalcalc.equations.solve import discrete_solve, solution_steps
from intervalcalc.errors import (
    DivergenceError,
    InputError,
    IntervalCalcError,
    NoClosedFormError,
    PoleError,
    TooLargeError,
)
from intervalcalc.fourier import hold_fourier_series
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
from intervalcalc.output.forms import to_discrete, to_ordinary
from intervalcalc.plotting import bode_plot, hold_plot, nyquist_plot, pole_zero_plot, root_locus_plot
from intervalcalc.recurrences.cost import growth_order
from intervalcalc.recurrences.generating import generating_function
from intervalcalc.recurrences.growth import asymptotic, discrete_limit
from intervalcalc.recurrences.guess import guess_formula, guess_recurrence
from intervalcalc.recurrences.proof import prove_identity
from intervalcalc.recurrences.sequence import HolonomicSequence, to_holonomic
from intervalcalc.transforms.conversions import k_to_z, z_to_k
from intervalcalc.transforms.convolution import discrete_convolve, duhamel
from intervalcalc.transforms.forward import (
    j_transform,
    k_transform,
    modified_k_transform,
    modified_z_transform,
    z_transform,
)
from intervalcalc.transforms.inverse import inverse_j_transform, inverse_k_transform, inverse_z_transform
from intervalcalc.transforms.laplace import from_related, hold_laplace_transform, laplace_to_k, to_related
from intervalcalc.transforms.operators import InverseKTransform, InverseZTransform, KTransform, ZTransform
from intervalcalc.transforms.two_sided import two_sided_z_transform
from intervalcalc.transforms.values import convergence_region, initial_value, inverse_k_samples

__version__: str

__all__ = [
    "DiscreteCos",
    "DiscreteCosh",
    "DiscreteDerivative",
    "DiscreteExp",
    "DiscreteIntegral",
    "DiscreteLog",
    "DiscretePower",
    "DiscreteProduct",
    "DiscreteSin",
    "DiscreteSinh",
    "DiscreteSum",
    "DiscreteTan",
    "DiscreteTanh",
    "DivergenceError",
    "GeneralZeta",
    "HolonomicSequence",
    "InputError",
    "IntervalCalcError",
    "InverseKTransform",
    "InverseZTransform",
    "IsolatedRoot",
    "KStateSpace",
    "KTransferFunction",
    "KTransform",
    "Lnd",
    "NoClosedFormError",
    "PoleError",
    "Snapped",
    "SumOverRoots",
    "TooLargeError",
    "UnitPulse",
    "UnitStep",
    "ZTransform",
    "asymptotic",
    "bode_plot",
    "check_solution",
    "contour_area",
    "convergence_region",
    "discrete_convolve",
    "discrete_diff",
    "discrete_integrate",
    "discrete_iterate",
    "discrete_limit",
    "discrete_product",
    "discrete_series",
    "discrete_simplify",
    "discrete_solve",
    "discrete_sum",
    "duhamel",
    "final_value",
    "from_related",
    "generating_function",
    "growth_order",
    "guess_formula",
    "guess_recurrence",
    "hold_fourier_series",
    "hold_laplace_transform",
    "hold_plot",
    "initial_value",
    "inverse_j_transform",
    "inverse_k_samples",
    "inverse_k_transform",
    "inverse_z_transform",
    "j_transform",
    "k_to_z",
    "k_transform",
    "laplace_to_k",
    "lnd",
    "lnd_array",
    "mean_value",
    "modified_k_transform",
    "modified_z_transform",
    "nyquist_plot",
    "pole_zero_plot",
    "prove_identity",
    "quadrature",
    "root_locus_plot",
    "sample_system",
    "series_constant",
    "solution_steps",
    "summation_series",
    "to_discrete",
    "to_holonomic",
    "to_ordinary",
    "to_related",
    "two_sided_z_transform",
    "z_to_k",
    "z_transform",
]
