"""A family that the package knows nothing of gets all the advice. The truth is a plain loop."""

import inspect
import math

import numpy as np
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes import families
from tests.families import outside_population as outside

pytestmark = pytest.mark.slow
R0, FISHING, YEARS = 1e6, 0.5, 12


def plain_loop(rates):
    """From an unfished stock: each year's SSB and yield under that year's F."""
    numbers, by_year = list(R0 * outside.PER_RECRUIT), []
    for rate in rates:
        ssb, landed, survivors = 0, 0, []
        for fish, mature, weight in zip(numbers, outside.MATURE, outside.WEIGHT, strict=True):
            z = 0.3 + rate * mature
            ssb += fish * mature * weight
            landed += fish * weight * rate * mature / z * (1 - math.exp(-z))
            survivors.append(fish * math.exp(-z))
        recruits = 1 / (1 / (outside.ALPHA * ssb) + 1 / (1.25 * R0))
        numbers = [recruits, *survivors[:3], survivors[3] + survivors[4]]
        by_year.append((ssb, landed))
    return np.array(by_year)


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    ssb = plain_loop([FISHING] * YEARS)[:, 0].tolist()
    (folder / "survey.toml").write_text(
        f'format_version = 1\nkind = "survey"\nssb = {ssb}\n'
        'F = { distribution = "uniform", lower = 0, upper = 1.5 }\n'
        'r0 = { distribution = "lognormal", meanlog = 14, sdlog = 1 }\n'
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(families._FAMILIES, "survey", f"{outside.__name__}:SurveyFit")
        sb.fit(folder / "survey.toml", out=folder / "survey.nc", progress=False)
        yield folder / "survey.nc"


@pytest.fixture(scope="module")
def at_msy():
    """F, SSB and yield, from long runs on a grid."""
    rates = np.arange(0.2, 0.7, 0.002)
    ends = np.array([plain_loop([rate] * 200)[-1] for rate in rates])
    return rates[ends[:, 1].argmax()], *ends[ends[:, 1].argmax()]


def test_the_family_is_short():
    assert len(inspect.getsourcelines(outside)[0]) < 120


def test_its_reference_points_and_status_are_the_simulated_ones(fit, at_msy):
    points = sb.refpoints(fit).set_index(["reference", "quantity"])["median"]
    assert points["msy"][["F", "ssb", "yield"]].tolist() == pytest.approx(at_msy, rel=0.02)
    status = sb.status(fit)
    np.testing.assert_allclose(status["median"], plain_loop([FISHING] * YEARS)[:, 0], rtol=0.02)
    assert status["limit"].iloc[-1] == pytest.approx(0.3 * at_msy[1], rel=0.02)
    ratio = sb.status(fit, table="fishing")["F_over_reference"]
    np.testing.assert_allclose(ratio, FISHING / at_msy[0], rtol=0.03)


@pytest.mark.filterwarnings("ignore:An F, a catch:stripedbass_bayes.ResultWarning")
def test_its_projections_carry_the_loop_on(fit):
    table = sb.project(fit, fishing=0.1, years=5)
    for rate, (_, rows) in zip((FISHING, 0.1), table.groupby("option", sort=False), strict=True):
        expected = plain_loop([FISHING] * YEARS + [rate] * 5)[YEARS:]
        np.testing.assert_allclose(rows[["ssb", "yield"]], expected, rtol=0.03)


def test_its_closed_loop_settles_at_msy(fit, at_msy):
    quiet = {"recruitment_sd": 0, "count_sd": 0, "implementation_sd": 0}
    table = sb.mse(fit, rules={"msy": {"F": "msy"}}, years=60, replicates=400, **quiet)
    assert table["final_ssb"].item() == pytest.approx(at_msy[1], rel=0.02)
    assert table["long_term_yield"].item() == pytest.approx(at_msy[2], rel=0.02)


def test_its_peels_of_exact_data_show_no_pattern(fit):
    options = {"peels": 2, "workers": 1, "progress": False}
    rho = sb.retrospective(fit, **options).set_index("quantity")["mohn_rho"]
    assert list(rho.index) == ["ssb", "recruits", "limit", "upper", "F_msy"]
    assert rho.abs().max() < 0.01
    figure = sb.plots.retrospective(sb.retrospective(fit, table="series", **options))
    last = plain_loop([FISHING] * YEARS)[-1, 0]
    assert figure.axes[0].lines[0].get_ydata()[-1] == pytest.approx(last, rel=0.02)


def test_its_report_gives_the_advice(fit, unrendered):
    page = sb.report(fit).read_text("utf-8")
    for text in ("Zone in 2012: ", "Reference points of survey", "Projections of survey"):
        assert text in page
