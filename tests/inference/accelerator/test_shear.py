import numpy as np
import pytest

from stripedbass_bayes.inference.accelerator.shear import Plateau, main_slopes
from stripedbass_bayes.inference.pymc_model import build_model
from tests.densities import assert_coordinates_leave_the_posterior
from tests.helpers import prepared


@pytest.mark.parametrize("model", [*range(1, 9), "growth"])
def test_the_shear_leaves_the_posterior_as_it_is(model):
    setup = prepared(model)
    assert assert_coordinates_leave_the_posterior(setup, build_model(setup)).is_sheared


@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
def test_a_slope_is_left_out_for_its_effect_and_not_for_its_size(unit):
    sds, slopes = np.array([1, 1, 1000, 0.001]), np.array([2, 0.001, 0.001, 2]) * unit
    from_normals = np.diag([*sds, unit])
    from_normals[-1, :-1] = slopes * sds
    found = main_slopes(from_normals @ from_normals.T)
    assert found == pytest.approx([slopes[0], 0, slopes[2], 0])


@pytest.mark.parametrize("t", [-8.0, -1.0, 0.0, 5.0])
def test_the_coordinate_for_a_plateau_has_its_inverse_and_its_slope(t):
    plateau = Plateau(width=4.0)
    log_gap, log_slope = plateau.log_gap(t)
    assert plateau.coordinate_of(log_gap) == pytest.approx(t, abs=1e-9)
    slope = (plateau.log_gap(t + 1e-6)[0] - plateau.log_gap(t - 1e-6)[0]) / 2e-6
    assert np.exp(log_slope) == pytest.approx(slope)
