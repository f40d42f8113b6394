"""Sums and products on a span of integers, with a module for each method. This is the way in."""

from intervalcalc.calculus.summation.finite import FEW, indefinite_sum
from intervalcalc.calculus.summation.infinite import any_sum, sum_for_counts, sum_recentred
from intervalcalc.calculus.summation.pfq import power_series
from intervalcalc.calculus.summation.products import product_over
from intervalcalc.calculus.summation.table import generic_row
from intervalcalc.calculus.summation.telescoping import where_logs_split

__all__ = [
    "FEW",
    "any_sum",
    "generic_row",
    "indefinite_sum",
    "power_series",
    "product_over",
    "sum_for_counts",
    "sum_recentred",
    "where_logs_split",
]
