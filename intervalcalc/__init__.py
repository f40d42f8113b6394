"""Calculus with a finite step h, for SymPy."""

import importlib
import typing

__version__ = "0.2.0"

# Each name is imported on first use, so a program pays only for the areas that it needs.
# Type checkers and editors read __init__.pyi instead.
_NAMES_BY_MODULE = {
    "algebra.rootsum": ("IsolatedRoot", "SumOverRoots"),
    "algebra.snapped": ("Snapped",),
    "calculus.derivative": ("DiscreteDerivative", "discrete_diff"),
    "calculus.mean_value": ("mean_value",),
    "calculus.products": ("DiscreteProduct", "discrete_product"),
    "calculus.quadrature": ("quadrature",),
    "calculus.series": ("discrete_series", "summation_series"),
    "calculus.simplify": ("discrete_simplify",),
    "calculus.sums": ("DiscreteIntegral", "DiscreteSum", "discrete_integrate", "discrete_sum"),
    "contours": ("contour_area",),
    "control.final_value": ("final_value",),
    "control.sampling": ("sample_system",),
    "control.statespace": ("KStateSpace",),
    "control.transfer": ("KTransferFunction",),
    "equations.check": ("check_solution",),
    "equations.iterate": ("discrete_iterate",),
    "equations.solve": ("discrete_solve", "solution_steps"),
    "errors": (
        "DivergenceError",
        "InputError",
        "IntervalCalcError",
        "NoClosedFormError",
        "PoleError",
        "TooLargeError",
    ),
    "fourier": ("hold_fourier_series",),
    "functions": (
        "DiscreteCos",
        "DiscreteCosh",
        "DiscreteExp",
        "DiscretePower",
        "DiscreteSin",
        "DiscreteSinh",
        "DiscreteTan",
        "DiscreteTanh",
        "UnitPulse",
        "UnitStep",
    ),
    "functions.constants": ("series_constant",),
    "functions.lnd": ("DiscreteLog", "GeneralZeta", "Lnd"),
    "numeric.array": ("lnd_array",),
    "numeric.lnd": ("lnd",),
    "output.forms": ("to_discrete", "to_ordinary"),
    "plotting": ("bode_plot", "hold_plot", "nyquist_plot", "pole_zero_plot", "root_locus_plot"),
    "recurrences.cost": ("growth_order",),
    "recurrences.generating": ("generating_function",),
    "recurrences.growth": ("asymptotic", "discrete_limit"),
    "recurrences.guess": ("guess_formula", "guess_recurrence"),
    "recurrences.proof": ("prove_identity",),
    "recurrences.sequence": ("HolonomicSequence", "to_holonomic"),
    "transforms.conversions": ("k_to_z", "z_to_k"),
    "transforms.convolution": ("discrete_convolve", "duhamel"),
    "transforms.forward": (
        "j_transform",
        "k_transform",
        "modified_k_transform",
        "modified_z_transform",
        "z_transform",
    ),
    "transforms.inverse": ("inverse_j_transform", "inverse_k_transform", "inverse_z_transform"),
    "transforms.laplace": ("from_related", "hold_laplace_transform", "laplace_to_k", "to_related"),
    "transforms.operators": ("InverseKTransform", "InverseZTransform", "KTransform", "ZTransform"),
    "transforms.two_sided": ("two_sided_z_transform",),
    "transforms.values": ("convergence_region", "initial_value", "inverse_k_samples"),
}
_MODULES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> typing.Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
