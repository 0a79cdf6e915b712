import numpy as np
import pytest

import stripedbass_bayes as sb
from tests.helpers import thinned


def limit_of(table):
    return table.set_index(["reference", "quantity"]).loc["half_capacity", "spawner_number"]


@pytest.mark.slow
@pytest.mark.parametrize("weights", [None, [3, 1], [0.1, 0.9]])
def test_percentiles_are_those_of_the_weighted_mixture(default_fit, weights):
    fits = [default_fit(4), thinned(default_fit(5), 3)]  # a longer run must not count for more
    draws = [
        sb.refpoint_draws(fit)["spawner_number"].sel(reference="half_capacity").values
        for fit in fits
    ]
    pooled = limit_of(sb.ensemble(fits, weights=weights))
    for name, share in (("p5", 0.05), ("median", 0.5), ("p95", 0.95)):
        below = np.average([(each < pooled[name]).mean() for each in draws], weights=weights)
        assert below == pytest.approx(share, abs=0.002)


def test_status_is_the_weighted_mean_of_the_members(default_fit):
    fits = [default_fit(4), default_fit(5)]
    pooled = sb.ensemble(fits, weights=[1, 3], table="status")
    members = [sb.status(fit)["p_below_limit_uncertain"] for fit in fits]
    mean = np.average(members, axis=0, weights=[1, 3])
    np.testing.assert_allclose(pooled["p_below_limit_uncertain"], mean, atol=1e-9)
    assert set(pooled["weights"]) == {"model 4, 0.25; model 5, 0.75"}


def test_a_weight_of_zero_leaves_a_member_out(default_fit, short_fit):
    pooled = sb.ensemble([default_fit(5), short_fit], weights=[1, 0])
    assert limit_of(pooled)["median"] == limit_of(sb.refpoints(default_fit(5)))["median"]
    assert "warning" not in pooled


@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
def test_a_member_without_the_point_or_without_convergence_is_declared(default_fit, short_fit):
    pooled = limit_of(sb.ensemble([default_fit(4), short_fit, default_fit(7)]))
    assert pooled["share_undefined"] == pytest.approx(1 / 3)
    assert "no capacity" in pooled["note"]
    assert pooled["convergence"] == "failed"
    assert "FAILED" in pooled["warning"]
    assert "does not exist in model 7, whose weight goes to the others" in pooled["warning"]


@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
def test_what_a_member_withholds_stays_out_of_the_pool(default_fit):
    with_seven, without = (
        sb.ensemble([default_fit(m) for m in models], table="status")
        for models in ((4, 5, 7), (4, 5))
    )
    assert with_seven["upper_p95"][0] == without["upper_p95"][0]


def test_members_show_the_chosen_points_and_are_told_apart(default_fit):
    fits = [default_fit(5), sb.load_fit(default_fit(5))]
    members = sb.ensemble(fits, limit="bmsy40", table="members")
    assert list(members["model"]) == ["5 (model5.nc)", "5 (2)"]
    assert members["limit"][0] == sb.status(fits[0], limit="bmsy40")["limit"][0]
    with pytest.raises(sb.InputError, match="as a list"):
        sb.ensemble(fits, weights={"5": 1, "4": 3})
