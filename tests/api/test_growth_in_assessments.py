import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from tests.helpers import life_cycle, third_party_file

OPTIONS = {"slot": (47, 61), "conventions": "standard"}


def stretched(growth, factor):
    fit = sb.load_fit(growth)
    fit["posterior"]["l_inf"] = fit["posterior"]["l_inf"] * factor
    return fit


def test_a_growth_fit_replaces_lengths_and_weights(default_fit):
    usual, longer = (
        life_cycle(5, growth=stretched(default_fit("growth"), factor)) for factor in (1, 1.1)
    )
    for name in ("fork_length_cm", "length_sd_cm"):
        lengths = [getattr(each.data.biology, name) for each in (longer, usual)]
        np.testing.assert_allclose(np.divide(*lengths), 1.1)
    bundled = life_cycle(5).eggs_per_spawner
    np.testing.assert_allclose(longer.eggs_per_spawner, 1.1**3 * bundled, rtol=0.02)


def test_weighed_fish_replace_the_weights(tmp_path):
    length = np.array([30.0, 50, 80])
    pd.DataFrame({"length": length, "weight": 2e-5 * length**2.9}).to_csv(tmp_path / "fish.csv")
    biology = life_cycle(5, length_weight=tmp_path / "fish.csv").data.biology
    np.testing.assert_allclose(biology.weight_kg, 2e-5 * biology.fork_length_cm**2.9)


def test_longer_fish_in_a_longer_slot_give_the_same_f_and_eggs(default_fit):
    growth = default_fit("growth")
    usual = sb.refpoint_draws(default_fit(5), growth=growth, **OPTIONS).sel(reference="msy")
    options = OPTIONS | {"slot": (47 * 1.2, 61 * 1.2), "growth": stretched(growth, 1.2)}
    longer = sb.refpoint_draws(default_fit(5), **options).sel(reference="msy")
    for name in ("F", "eggs", "spawner_number"):
        np.testing.assert_allclose(longer[name], usual[name], rtol=1e-6)
    np.testing.assert_allclose(longer["catch_biomass"], 1.2**3 * usual["catch_biomass"], rtol=0.005)


def test_with_uncertainty_each_draw_has_one_growth_draws_result(default_fit):
    def f_msy(growth, **options):
        draws = sb.refpoint_draws(default_fit(5), growth=growth, **OPTIONS, **options)
        return draws["F"].sel(reference="msy").to_numpy()

    two = stretched(default_fit("growth"), 1).isel(chain=[0], draw=[0, 1])
    first, second = (f_msy(two.isel(draw=[index])) for index in (0, 1))
    carried = f_msy(two, growth_uncertainty=True)
    is_first = np.isclose(carried, first, rtol=1e-8)
    assert is_first.mean() == pytest.approx(0.5, abs=0.01)
    np.testing.assert_allclose(carried[~is_first], second[~is_first], rtol=1e-8)


@pytest.mark.slow
def test_a_fit_keeps_its_growth_draws(run, default_fit):
    growth = default_fit("growth")
    assert run("fit", 5, "--growth", growth)[0] == 0
    kept = sb.refpoints("results/model5.nc", growth_uncertainty=True, **OPTIONS)
    given = sb.refpoints("results/model5.nc", growth=growth, growth_uncertainty=True, **OPTIONS)
    np.testing.assert_allclose(kept["median"], given["median"], rtol=1e-9)
    assert set(kept["growth"]) == {"as fitted, with uncertainty"}
    published = sb.refpoints(default_fit(5), **OPTIONS)
    assert (kept["median"] / published["median"] - 1).abs().max() < 0.05


def test_dfo_series_to_2025_is_fitted_as_published(run):
    status, out, err = run("fit", 5, "--totals", third_party_file("bass/spawners_1994_2025.csv"))
    assert (status, err) == (0, "")
    assert "Total: 2008-2011, 2013-2019, 2021-2025" in out
    fit = sb.load_fit("results/model5.nc")
    assert fit["observed_data"]["observed_spawners"].sel(observation="2025:total") == 547_300
    assert fit["posterior"].sizes["year"] == 30


def test_a_growth_fit_in_the_wrong_unit_is_flagged(default_fit):
    with pytest.warns(sb.ResultWarning, match="39% of the biology table's"):
        sb.check(5, growth=stretched(default_fit("growth"), 1 / 2.54))
