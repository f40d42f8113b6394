"""The signed area inside a closed contour: corners, a lattice path or a curve."""

from intervalcalc.contours.area import contour_area

__all__ = ["contour_area"]
