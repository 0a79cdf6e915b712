"""A two-sex fit takes the same advice as any stock, in tonnes."""

import numpy as np
import pytest

import stripedbass_bayes as sb

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning"),
    pytest.mark.filterwarnings("ignore::stripedbass_bayes.PriorWarning"),
]
SHORT = {"chains": 2, "draws": 60, "tune": 150, "progress": False}
ENDS = ["median", "p5", "p95"]


@pytest.fixture(scope="module", params=[1, 0], ids=["delayed", "not delayed"])
def fit(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("two_sex")
    sb.template(folder, example="sturgeon")
    model = folder / "reference.toml"
    delay = f"recruitment_delay = {request.param}"
    model.write_text(model.read_text().replace("recruitment_delay = 1", delay))
    return sb.fit(model, **SHORT)


def by_year(fit, table, quantity):
    rows = sb.estimates(fit, table=table)
    return rows[rows["quantity"] == quantity].set_index("year")[ENDS]


def test_its_reference_points_are_those_of_estimates(fit):
    theirs = sb.estimates(fit).set_index("quantity")[ENDS]
    ours = sb.refpoints(fit).set_index(["reference", "quantity"])
    for name, where in {
        "F_msy": ("msy", "F"),
        "ssb_msy": ("msy", "ssb"),
        "msy": ("msy", "yield"),
        "ssb0": ("unfished", "ssb"),
        "f01": ("f01", "F"),
        "spr50": ("spr50", "F"),
    }.items():
        np.testing.assert_allclose(ours[ENDS].loc[where], theirs.loc[name], rtol=1e-6)
    assert ours.loc[("msy", "ssb"), "unit"] == "t"
    drawn = sb.refpoint_draws(fit)["F"].sel(reference="msy")
    assert drawn.median() == pytest.approx(theirs.loc["F_msy", "median"])


def test_its_status_is_of_the_models_own_ssb_and_f(fit):
    posterior = fit["posterior"].to_dataset().median(["chain", "draw"])
    status = sb.status(fit, limit=300, upper=1e6)
    np.testing.assert_allclose(status["median"], posterior["ssb"], rtol=1e-6)
    assert list(status["zone"] == "critical") == list(posterior["ssb"] < 300)
    np.testing.assert_allclose(sb.status(fit, table="fishing")["F"], posterior["F"], rtol=1e-6)


def test_its_planned_catch_is_the_projection_of_estimates(fit):
    table = sb.project(fit)
    planned = table[table["option"] == "Planned catch"]
    for name in ("ssb", "F"):
        ours = planned[[name, f"{name}_p5", f"{name}_p95"]]
        np.testing.assert_allclose(ours, by_year(fit, "projection", name), rtol=1e-9)
    np.testing.assert_allclose(planned["catch_number"], 2 * 175)


def test_a_catch_is_in_tonnes(fit):
    table = sb.project(fit, catch=12, years=3)
    np.testing.assert_allclose(table["yield"][table["option"] == "Catch 12 t"], [12] * 3)


def test_a_closed_loop_without_noise_ends_at_the_equilibrium(fit):
    one = fit.isel(chain=[0], draw=[7])
    points = sb.refpoints(one).set_index(["reference", "quantity"])["median"]
    quiet = {"recruitment_sd": 0, "count_sd": 0, "implementation_sd": 0}
    table = sb.mse(one, rules={"msy": {"F": "msy"}}, years=200, replicates=1, **quiet)
    # The stock is long-lived, and two centuries leave it a little short of its equilibrium.
    assert table["final_ssb"].item() == pytest.approx(points["msy", "ssb"], rel=0.01)
    assert table["long_term_yield"].item() == pytest.approx(points["msy", "yield"], rel=0.01)


@pytest.mark.parametrize(
    ("command", "options", "problem"),
    [
        (sb.refpoints, {"slot": (47, 61)}, "slot: it applies to a life-cycle fit, not a two-sex"),
        (sb.status, {"table": "recovery"}, "recovery: it applies to a life-cycle fit"),
        (sb.project, {"steepness": 0.7}, "steepness: it applies to a life table, not a two-sex"),
        (sb.project, {"zones_in": "eggs"}, "zones in: it applies to a life-cycle fit"),
        (sb.mse, {}, "Give --recruitment-sd"),
    ],
)
def test_what_it_cannot_take_is_refused(fit, command, options, problem):
    with pytest.raises(sb.InputError, match=problem):
        command(fit, **options)


def test_zones_by_name_are_shares_of_a_spawning_biomass(fit):
    points = sb.refpoints(fit).set_index(["reference", "quantity"])["median"]
    dfo = sb.status(fit, limit="bmsy40", upper="bmsy80").iloc[-1]
    assert dfo["limit"] == pytest.approx(0.4 * points["msy", "ssb"])
    assert dfo["upper"] == pytest.approx(0.8 * points["msy", "ssb"])
    limit = sb.status(fit, limit="unfished20")["limit"].iloc[-1]
    assert limit == pytest.approx(0.2 * points["unfished", "ssb"])


def test_a_rule_sees_each_stocks_own_modelled_past(fit):
    larger = fit.copy(deep=True)
    larger["posterior"]["r0"] = 2 * fit["posterior"]["r0"]
    options = {"rules": {"share": {"quota_share": 0.02}}, "years": 1, "replicates": 20}
    options |= {"recruitment_sd": 0, "count_sd": 0, "implementation_sd": 0}
    alone = sb.mse(fit, **options)["yield"].item()
    first, second = sb.mse([larger, fit], **options)["yield"].iloc[:2]
    assert second == pytest.approx(alone)
    assert first > 1.5 * second


def test_its_figures_name_their_unit(fit):
    loop = sb.mse(fit, years=3, replicates=10, recruitment_sd=0.5)
    for figure, wanted in (
        (sb.plots.status(sb.status(fit)), {"SSB (t)"}),
        (sb.plots.project(sb.project(fit, years=3)), {"SSB (t)"}),
        (sb.plots.trade_off(loop), {"Yield (t)"}),
        (sb.plots.trajectories(loop), {"SSB (t)", "Yield (t)"}),
    ):
        assert {axes.get_ylabel() for axes in figure.axes} - {""} == wanted
