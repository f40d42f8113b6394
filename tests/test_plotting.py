"""What the plots draw, and that the part worth seeing is in view."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from sympy import Eq, Function, I, exp
from sympy.abc import k, s, x

from intervalcalc import (
    InputError,
    KTransferFunction,
    PoleError,
    UnitPulse,
    bode_plot,
    hold_plot,
    nyquist_plot,
    pole_zero_plot,
    root_locus_plot,
    sample_system,
)

AWKWARD = {
    "integrator": (1 / (s * (s + 1)), 0.1),
    "fast": ((4 * s + 2) / (s**2 * (s + 5)), 1e-6),
    "undamped": ((s + 1) / ((s**2 + 4) * (s + 3)), 0.2),
    "delay": (0.8 * exp(-2.05 * s) / (s + 0.5), 0.1),
    "constant": (0.5, 1),
}


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(params=AWKWARD)
def G(request):
    plant, step = AWKWARD[request.param]
    return sample_system(plant, s, step)


def in_view(ax, point):
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    return left < point.real < right and bottom < point.imag < top


def test_nyquist_shows_minus_one_and_the_crossovers(G, ax):
    assert nyquist_plot(G, ax=ax) is ax
    crossovers = [omega for omega in G.margins()[2:] if np.isfinite(omega)]
    assert all(in_view(ax, point) for point in (-1, *G.frequency_response(crossovers)))
    assert np.ptp(ax.get_xlim()) < 15
    assert ax.get_title().endswith(str(G.nyquist_count()))


def test_bode_draws_the_response(G):
    upper, lower = bode_plot(G, ax=Figure().subplots(2))
    (omega, gain), phase = upper.lines[0].get_data(), lower.lines[0].get_ydata()
    drawn = np.isfinite(gain)
    assert (10 ** (gain / 20) * np.exp(1j * np.radians(phase)))[drawn] == pytest.approx(
        G.frequency_response(omega[drawn]), rel=1e-6
    )
    assert omega[-1] == pytest.approx(np.pi / float(G.h))
    assert np.nanmax(np.abs(np.diff(phase[:-1]))) < 45


def test_the_phase_of_a_double_integrator_starts_at_minus_180():
    lower = bode_plot(sample_system(1 / s**2, s, 0.1), ax=Figure().subplots(2))[1]
    assert -185 < lower.lines[0].get_ydata()[0] < -180


def test_every_pole_is_in_view_at_its_own_scale(G, ax):
    pole_zero_plot(G, ax=ax)
    poles = [complex(pole) for pole in G.poles()]
    assert all(in_view(ax, pole) for pole in poles)
    assert np.ptp(ax.get_xlim()) < 30 * max(map(abs, poles), default=1)


def test_a_staircase_lands_on_the_lattice(ax):
    hold_plot(Eq(Function("y")(x), (-1) ** (10 * x) + UnitPulse(x - 0.3)), (x, 0, 0.45), 0.1, ax=ax)
    assert ax.lines[0].get_ydata().tolist() == [1, -1, 1, 0, 1]
    assert ax.lines[0].get_drawstyle() == "steps-post"
    assert ax.lines[1].get_xdata().tolist() == [0.4, 0.45]
    assert "y" in ax.get_ylabel()


@pytest.mark.parametrize("samples", [[3, 1, 2], np.array([3.0, 1, 2, 2])])
def test_a_staircase_of_samples_reaches_the_end(samples, ax):
    assert max(line.get_xdata()[-1] for line in hold_plot(samples, (x, 0, 3), ax=ax).lines) == 3


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: nyquist_plot(1 / s), InputError, "KTransferFunction"),
        (lambda: bode_plot(KTransferFunction(k / s, s)), InputError, "value to k"),
        (lambda: bode_plot(KTransferFunction(1 / s, s), ax=Figure().subplots()), InputError, "two axes"),
        (lambda: hold_plot(k * x, (x, 0, 3)), InputError, "not a number"),
        (lambda: hold_plot(I * x, (x, 0, 3)), InputError, "complex"),
        (lambda: hold_plot(x, (x, 3, 0)), InputError, "leading from"),
        (lambda: hold_plot([1], (x, 0, 3)), InputError, "4 points"),
        (lambda: hold_plot(1 / x, (x, 0, 3)), PoleError, "x = 0"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("name", ["integrator", "fast", "delay"])
def test_the_root_locus_is_where_the_loop_gain_is_negative(name):
    plant, step = AWKWARD[name]
    G = sample_system(plant, s, step)
    ax = root_locus_plot(G, ax=Figure().subplots())
    branches = [line.get_xydata() @ [1, 1j] for line in ax.lines if len(line.get_xdata()) > 20]
    assert len(branches) == len(G.poles())
    points = np.concatenate([branch[np.isfinite(branch)][5::7] for branch in branches])
    poles, zeros = (np.array(roots, complex) for roots in (G.poles(), G.zeros()))
    points = points[np.abs(points[:, None] - np.concatenate([poles, zeros])).min(axis=1) > 1e-3]
    values = np.prod(points[:, None] - zeros, axis=1) / np.prod(points[:, None] - poles, axis=1)
    assert np.abs(np.angle(-values)).max() < 1e-4


def test_the_root_locus_names_the_gain_at_which_stability_ends():
    G = sample_system(1 / (s * (s + 1)), s, 1.0)
    labels = [text.get_text() for text in root_locus_plot(G, ax=Figure().subplots()).get_legend().texts]
    assert f"crosses at k = {(np.e - 1) / (np.e - 2):.4g}" in labels


def test_the_solutions_of_a_system_share_their_axes(ax):
    hold_plot([Eq(Function("u")(x), x), Eq(Function("v")(x), 2**x)], (x, 0, 2), 1, ax=ax)
    assert [list(line.get_ydata()) for line in ax.lines] == [[0, 1, 2], [1, 2, 4]]


def test_a_nyquist_curve_through_the_critical_point_has_no_count(ax):
    assert "passes through" in nyquist_plot(KTransferFunction(2 / s, s), ax=ax).get_title()


def test_a_tiny_nyquist_curve_is_shown_whole_in_an_inset(ax):
    (inset,) = nyquist_plot(KTransferFunction(1e-4 / (s + 1), s, 0.1), ax=ax).child_axes
    assert 1e-4 <= inset.get_xlim()[1] < 1e-3
