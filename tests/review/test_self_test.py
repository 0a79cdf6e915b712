import numpy as np
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.families.life_cycle.review.self_test import with_observations
from stripedbass_bayes.review.rebuilt import Rebuilt
from tests.helpers import life_cycle

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")
QUICK = {"chains": 2, "draws": 300, "tune": 200, "workers": 1, "progress": False}


@pytest.fixture
def viable_fit(edited):
    """Priors under which a simulated stock has reference points."""
    model = edited("models/model5.toml", ("mean = 1, sd = 31.62278", "mean = 7.8, sd = 0.5"))
    return sb.fit(model, progress=False)


def test_simulated_counts_replace_the_fitted_ones_only():
    real = life_cycle(5)
    values = np.arange(1.0, 117)
    simulated = with_observations(real, {"observed_spawners": values}, None).observations
    np.testing.assert_array_equal(simulated.values, values)
    others = ~real.observations.is_fitted
    np.testing.assert_array_equal(simulated.counts[others], real.observations.counts[others])


@pytest.mark.slow
def test_bias_and_coverage_summarise_truths_from_the_posterior(default_fit, tmp_path):
    options = QUICK | {"replicates": 12, "work": tmp_path}
    rows = sb.self_test(default_fit(5), table="replicates", **options)
    summary = sb.self_test(default_fit(5), **options).set_index("quantity")
    capacity = rows[rows["quantity"] == "capacity"]
    assert np.isin(capacity["truth"], sb.load_fit(default_fit(5))["posterior"]["capacity"]).all()
    for name in ("limit", "sigma[3]"):
        each = list(rows[rows["quantity"] == name].itertuples())
        assert summary.loc[name, "bias"] == np.median([r.median / r.truth - 1 for r in each])
        assert summary.loc[name, "coverage_90"] == sum(r.p5 <= r.truth <= r.p95 for r in each) / 12
    # The data determine sigma well, so it must come back.
    assert summary.filter(like="sigma", axis=0)["coverage_90"].mean() > 0.75
    assert summary["p_uniform"].isna().all()


@pytest.mark.slow
def test_calibration_catches_a_wrong_simulator(viable_fit, monkeypatch):
    as_it_should = Rebuilt.observations_at

    def too_noisy(model, drawn, stream):
        return as_it_should(model, drawn | {"sigma": 2 * drawn["sigma"]}, stream)

    monkeypatch.setattr(Rebuilt, "observations_at", too_noisy)
    with pytest.warns(sb.ResultWarning, match=r"ranks are not uniform for: .*sigma\[3\]"):
        sb.self_test(viable_fit, truth="prior", replicates=12, **QUICK)


@pytest.mark.slow
def test_the_sampler_is_calibrated(viable_fit):
    table = sb.self_test(
        viable_fit, truth="prior", replicates=150, chains=2, draws=500, progress=False
    )
    assert table["p_uniform"].min() > 0.01 / len(table)
    assert table["coverage_90"].mean() == pytest.approx(0.9, abs=0.03)
    assert table["n"].min() > 50
