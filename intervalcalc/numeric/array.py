"""lnd on NumPy arrays. NumPy is optional, so the work is in modules that are imported at the first call."""

from typing import Any

from intervalcalc.errors import import_extra


def lnd_array(n: Any, h: Any, x: Any) -> Any:
    """``lnd(n, h, x)`` in double precision, broadcast over NumPy arrays, to about 13 digits.

    The result is real if the arguments are real and no power is complex, and otherwise complex throughout.
    It is ``nan`` wherever an argument is ``nan`` or infinite.

    Examples
    --------
    >>> from intervalcalc import lnd_array
    >>> lnd_array([[1], [2]], 1, [2, 3, -100.3])
    array([[ 1.        ,  1.5       ,  7.47285...],
           [ 0.64493407,  0.39493407, 15.06949315]])
    """
    import_extra("numpy", "plot")
    from intervalcalc.numeric.array_lattice import broadcast_lnd

    return broadcast_lnd(n, h, x)
