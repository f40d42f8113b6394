import pytest
from mpmath import mp

from intervalcalc.numeric.arb import arb_kernel
from intervalcalc.numeric.exact import read_number
from intervalcalc.numeric.hurwitz import hurwitz
from intervalcalc.numeric.lnd import evaluate


@pytest.fixture
def arb():
    pytest.importorskip("flint")
    return arb_kernel()


@pytest.fixture(params=["mpmath", "arb"])
def each_lnd(request):
    """lnd at exact arguments, once for each kernel."""
    kernel = hurwitz if request.param == "mpmath" else request.getfixturevalue("arb")

    def lnd(n, h, x):
        return evaluate(*(read_number(value, "it")[0] for value in (n, h, x)), mp.prec, kernel=kernel)

    return lnd
