"""The table with a row for each option, the pool of several fits, and the largest quota."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.advice.decision import outcomes
from stripedbass_bayes.advice.question import Question, members_of
from stripedbass_bayes.api.advice_file import open_request
from stripedbass_bayes.api.opening import open_stocks
from stripedbass_bayes.equilibrium.scenario import RISKS, Scenario
from stripedbass_bayes.presentation.cells import chance, probability, risk_against
from stripedbass_bayes.presentation.document import readable
from tests.helpers import REQUEST, thinned

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
NETS = "[fleets.nets]\nkept = 9000\nslot = [40, 80]\n"


@pytest.fixture(scope="module")
def fits(default_fit):
    """The first has twice the draws of the second."""
    return [thinned(default_fit(m), 5).isel(draw=slice(size)) for m, size in ((5, 100), (9, 50))]


def futures(fit, option, quantity="spawners"):
    """By year and draw."""
    request = open_request(REQUEST)
    question = Question((330e3, 720e3), request, recruitment_sd="residuals")
    (member,) = members_of(open_stocks([fit], Scenario()), question)
    harvest = member.harvests[list(request.options).index(option)]
    return np.array([year.draws[quantity] for year in outcomes(member, harvest, range(2020, 2030))])


def test_the_pool_is_the_mixture_of_its_members(fits):
    options = {"advice": REQUEST, "recruitment_sd": "residuals"}
    table = sb.project(fits, weights=[2, 3], **options)
    for model, fit in zip("59", fits, strict=True):
        alone = sb.project(fit, **options).select_dtypes("number")
        np.testing.assert_allclose(table[table["model"] == model][alone.columns], alone)
    five, nine = (futures(fit, "larger_quota")[-1] for fit in fits)
    assert len(five) == 2 * len(nine)
    mixture = np.concatenate([five, *[nine] * 3])
    pooled = table.query("model == 'pooled' and option == 'larger_quota'").iloc[-1]
    assert pooled["p_critical"] == pytest.approx((mixture < 330e3).mean())
    assert pooled["p_healthy_uncertain"] == pytest.approx((mixture >= 720e3).mean())
    for name, share in (("spawners_p5", 0.05), ("spawners", 0.5), ("spawners_p95", 0.95)):
        assert (mixture < pooled[name]).mean() == pytest.approx(share, abs=0.004)
    assert list(table["weight"].unique()) == [0.4, 0.6, 1]


@pytest.mark.parametrize("risk", RISKS)
def test_the_decision_table_has_each_chance_and_its_range_over_models(fits, risk):
    options = {"advice": REQUEST, "recruitment_sd": "residuals", "risk": risk}
    table = sb.project(fits, **options, table="decision").query("option == 'four_fish'")
    assert table[["option_year", "year"]].to_numpy().tolist() == [[3, 2022], [5, 2024], [10, 2029]]
    spawners = [futures(fit, "four_fish") for fit in fits]
    below = np.array([(by_draw < 330e3).mean(axis=1) for by_draw in spawners])
    shown = below[:, [2, 4, 9]]
    for column, wanted in {
        "p_below_limit": shown.mean(axis=0),
        "p_below_limit_lowest": shown.min(axis=0),
        "p_below_limit_highest": shown.max(axis=0),
        "p_above_upper": np.mean([(s[[2, 4, 9]] >= 720e3).mean(axis=1) for s in spawners], 0),
        "p_decline": np.mean([(s[[2, 4, 9]] < s[0]).mean(axis=1) for s in spawners], 0),
    }.items():
        np.testing.assert_allclose(table[column], wanted, err_msg=column)
    risks = {
        "p_below_limit": below[:, 1:].mean(),
        "p_below_limit_worst_year": below.mean(axis=0)[1:].max(),
        "p_ever_below_limit": np.mean([(s[1:] < 330e3).any(axis=0).mean() for s in spawners]),
        "p_below_limit_long_term": below[:, 1:].mean(),
    }
    assert table["risk"].iloc[0] == pytest.approx(risks[risk])


def printed_rows(text, option):
    lines = [line for line in text.splitlines() if line.startswith(f"{option}  ")]
    return [re.split(r"\s{2,}", line) for line in lines]


def test_the_first_printed_table_has_a_row_for_each_option(fits, capsys):
    options = {"advice": REQUEST, "recruitment_sd": "residuals", "risk_level": 0.6}
    yearly = sb.project(fits, **options, out="-")
    text = capsys.readouterr().out
    assert text.startswith("Decision table for 2022 / 2024 / 2029: Model 5, Model 9; ")
    assert len(yearly) == 3 * 4 * 10
    rows = sb.project(fits, **options, table="decision").query("option == 'everything'")
    last, chances = rows.iloc[-1], rows.filter(regex="^p_").map(probability)
    ranges = chances["p_below_limit_lowest"] + "-" + chances["p_below_limit_highest"]
    catches = ["kept[commercial]", "kept[recreational]", "kept[gaspereau]", "dead_releases"]
    assert dict(
        zip(printed_rows(text, "Option")[0], printed_rows(text, "everything")[0], strict=True)
    ) == {
        "Option": "everything",
        "Risk": risk_against(last["risk"], 0.6),
        "Below limit": " / ".join(chances["p_below_limit"]),
        "Range over models": " / ".join(ranges),
        "Above upper": " / ".join(chances["p_above_upper"]),
        "Decline": probability(last["p_decline"]),
        "Falls short": chance(last["p_catch_impossible"]),
        **dict(
            zip(
                [f"Fish kept, {fleet}" for fleet in ("commercial", "recreational", "gaspereau")]
                + ["Released fish that die"],
                map(readable, last[catches]),
                strict=True,
            )
        ),
    }
    by_model = sb.project(fits, **options, table="models").query("option == 'everything'")
    of_five = by_model.query("model == '5'")
    assert printed_rows(text, "everything")[1][1:4] == [
        "5",
        risk_against(of_five["risk"].iloc[0], 0.6),
        " / ".join(of_five["p_below_limit"].map(probability)),
    ]


def test_the_verdict_is_for_the_pool_and_for_every_model(fits):
    options = {"advice": REQUEST, "recruitment_sd": "residuals", "risk": "p_below_limit"}
    risks = sb.project(fits, **options, table="models").groupby("option", sort=False)["risk"]
    level = risks.mean()["four_fish"] + 1e-9
    verdict = sb.project(fits, **options, risk_level=level, table="decision").attrs["notes"]
    in_all = ", ".join(risks.max().index[risks.max() <= level]) or "none"
    assert in_all != "status_quo, four_fish"
    said = (
        f"status_quo, four_fish. That is for the pool. Those that do so in every model: {in_all}."
    )
    assert said in " ".join(verdict)
    verdict = sb.project(fits, **options, risk_level=0, table="decision").attrs["notes"]
    assert "No option keeps the share of years below the limit within 0%" in " ".join(verdict)


@pytest.mark.parametrize(("years", "span"), [(4, "2021 to 2023"), (15, "2025 to 2034")])
def test_the_long_term_names_the_years_that_it_takes(one, years, span):
    options = {"years": years, "recruitment_sd": 0.5, "risk": "p_below_limit_long_term"}
    table = sb.project(one, **options, table="decision")
    assert f"the share of years below the limit from {span} within" in table.attrs["notes"][0]


def test_a_risk_just_over_the_level_does_not_read_as_equal_to_it():
    shown = [risk_against(share, 0.25) for share in (0.246, 0.25, 0.254, 0.27)]
    assert shown == ["25%", "25%", "25.4%", "27%"]


def test_a_doubt_that_the_models_share_is_given_once_with_its_range(fits, advice):
    file = advice("[fleets.nets]\nkept = 130_000\nslot = [47, 61]")
    said = r"In (.{,12}) of draws, today's catches"
    alone = [re.search(said, sb.project(fit, advice=file)["warning"][0])[1] for fit in fits]
    low, high = sorted(alone, key=lambda share: int(share[:-1]))
    assert re.findall(said, sb.project(fits, advice=file)["warning"][0]) == [f"{low} to {high}"]


def test_options_by_fleet_are_not_to_be_compared_with_those_for_all_fisheries(one, advice):
    file = advice(f"{NETS}[options.shut]\nnets.quota = 0")
    mixed, added = (
        sb.project(one, advice=file, years=2, table="decision", **options)
        for options in ({"fishing": 0.1}, {"added_catch": 10})
    )
    assert mixed["description"][0] == "The nets fleet is closed."
    assert "Do not compare the risks of the two kinds." in mixed["warning"][0]
    assert "the two kinds" not in added["warning"][0]


def test_files_keep_the_yearly_table_first_and_are_read_from_the_decision(one, tmp_path):
    for name in ("a.csv", "a.xlsx", "a.md"):
        returned = sb.project(one, years=4, out=tmp_path / name)
    assert list(pd.read_csv(tmp_path / "a.csv")) == list(returned)
    assert not {"p_decline", "dead_releases", "advice", "weight"} & set(returned)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames[:3] == ["Projections", "Provenance", "decision"]
    assert book.active["A1"].value.startswith("Decision table for 2022 / 2023")
    assert (tmp_path / "a.md").read_text().startswith("# Decision table")


def test_the_verdict_is_the_last_thing_said_when_a_file_is_written(run, short_fit):
    options = ("--recruitment-sd", "0.3", "--risk-level", "0.99", "--fishing", "0")
    status, out, _ = run("project", short_fit, *options, "--out", "a.xlsx")
    verdict = r"These options keep [^.]* within 99%, [^.]*F = 0\. Wrote a\.xlsx"
    assert status == 0
    assert re.search(verdict, " ".join(out.split()))


def test_a_model_without_process_error_does_not_pass_unremarked(fits, capsys):
    for given in (fits, fits[0]):
        table = sb.project(given, advice=REQUEST, risk_level=0.5, table="decision", out="-")
        text = capsys.readouterr().out
        assert "WARNING: There are no strong or weak year classes in: Model 5. The" in text
        header, row = printed_rows(text, "Option")[0], printed_rows(text, "status_quo")[0]
        low_counts = " / ".join(table["p_count_below_limit"][:3].map(probability))
        assert (header[1], row[1]) == ("Count low", low_counts)
        assert "These options keep" not in text
    assert "no strong or weak year classes in" in sb.project(fits, years=1)["warning"][0]
    sb.project(fits, advice=REQUEST, recruitment_sd="residuals", table="decision", out="-")
    assert not re.search("no strong or weak|Count low", capsys.readouterr().out)


def test_residuals_give_the_year_classes_of_the_closed_loop(fits):
    loop = sb.mse(fits[0], years=1, replicates=2, table="errors").set_index("error")["value"]
    question = Question((330e3, 720e3), recruitment_sd="residuals")
    five, nine = members_of(open_stocks(fits, Scenario()), question)
    noise = five.stock.process_error
    assert (noise.recruitment_sd, noise.recruitment_correlation) == pytest.approx(
        tuple(loop[["recruitment_sd", "recruitment_correlation"]])
    )
    assert noise.recruitment_correlation > 0
    assert nine.stock.process_error.recruitment_sd.std() > 0


def test_several_fits_share_the_first_ones_named_rate(fits):
    table = sb.project(fits, fishing="msy", years=1, recruitment_sd=0.4)
    rate = sb.refpoints(fits[0]).query("reference == 'msy' and quantity == 'F'")["median"].item()
    assert list(table["F"].dropna()) == pytest.approx([rate] * 3)
    assert "Model 9: It keeps its own SD" in table["warning"][0]
    assert np.isnan(table["limit"].iloc[-1])


def test_catches_that_cannot_be_landed_get_one_warning_for_the_pool(fits):
    table = sb.project(fits, catch=900, years=3)
    worst = table.groupby("model")["p_catch_impossible"].max()
    assert worst["pooled"] < worst.max()
    shares = f"Catch 900 t {chance(worst['pooled'])} ({chance(worst.max())})."
    assert (table["warning"][0].count("be landed"), shares in table["warning"][0]) == (1, True)


def test_the_largest_quota_is_the_last_that_keeps_the_risk(fits, advice):
    options = {"recruitment_sd": "residuals", "risk_level": 0.2, "limit": 100_000}
    found = sb.project(fits, advice=advice(NETS), find_quota="nets", table="quota", **options)

    def risk_at(quota, model):
        file = advice(f"{NETS}[options.it]\nnets = {{ quota = {quota} }}")
        table = sb.project(fits, advice=file, **options).query(f"model == '{model}'")
        return table["p_critical_uncertain"][1:].max()

    for model, rows in found.groupby("model"):
        largest = rows["largest_quota"].iloc[0]
        assert risk_at(largest, model) <= 0.2 < risk_at(1.015 * largest, model)
        assert rows["risk"].iloc[5] == pytest.approx(risk_at(rows["quota"].iloc[5], model))
    assert f"within 20% is {largest:,.0f}." in " ".join(found.attrs["notes"])
    (axes,) = sb.plots.quota_risk(found).axes
    lines = {line.get_label(): line.get_xydata() for line in axes.lines}
    for model, label in (("5", "Model 5"), ("9", "Model 9"), ("pooled", "Pooled")):
        curve = found.query(f"model == '{model}'")[["quota", "risk"]].to_numpy()
        np.testing.assert_allclose(lines[label], curve * [1e-3, 100])
    np.testing.assert_allclose(lines[f"Largest quota: {largest:,.0f}"], [[largest / 1e3, 20]])
    assert lines["Accepted risk: 20%"][0, 1] == pytest.approx(20)


def test_a_huge_option_does_not_stretch_the_curve_of_risks(fits, advice):
    options = {"recruitment_sd": 0.5, "years": 4, "find_quota": "nets", "table": "quota"}

    def curve(quota):
        file = advice(f"{NETS}[options.it]\nnets.quota = {quota}")
        return sb.project(fits, advice=file, weights=[1, 3], **options)

    usual = curve(10_000)
    widest = usual["quota"].max()
    assert curve(1.5 * widest)["quota"].max() == 1.5 * widest
    assert curve(2.5 * widest)["quota"].max() == widest
    assert "Weights in the pool: Model 5: 0.250; Model 9: 0.750." in usual.attrs["notes"]


@pytest.mark.parametrize(
    ("slot", "limit", "outcome", "said"),
    [
        ([40, 80], 5e6, "none", "No quota for nets keeps the chance of being below the limit in"),
        ([95, 150], 1e5, "on_bound", "no estimate of a safe quota"),
    ],
)
def test_a_quota_that_is_not_found_is_not_given(fits, advice, slot, limit, outcome, said):
    file = advice(f"[fleets.nets]\nkept = 0\nslot = {slot}")
    options = {"find_quota": "nets", "limit": limit, "recruitment_sd": 0, "years": 3}
    table = sb.project(fits[0], advice=file, **options, table="quota")
    assert "the quota too high" in table["warning"][0]
    assert (table["tuning"][0], table["largest_quota"].isna().all()) == (outcome, True)
    assert said in table["warning"][0]


def test_the_figure_of_several_fits_is_of_the_pool_or_of_the_one_chosen(fits, tmp_path):
    options = {"years": 3, "find_quota": "commercial", "recruitment_sd": 0.5, "figures": tmp_path}
    table = sb.project(fits, advice=REQUEST, **options)
    assert {path.name for path in tmp_path.iterdir()} == {"projections.png", "quota_risk.png"}
    for model, name in ((None, "pooled"), (9, "9")):
        panel = sb.plots.project(table, model=model).axes[2]
        wanted = table.query(f"model == '{name}' and option == 'status_quo'")["spawners"]
        np.testing.assert_allclose(panel.lines[0].get_ydata(), wanted / 1e3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"table": "models"}, "compares several fits"),
        ({"table": "quota"}, "Name it with --find-quota"),
        ({"find_quota": "nets", "recruitment_sd": 1}, "no fleet is called 'nets'. Give its catch"),
        ({"find_quota": "commercial", "advice": REQUEST}, "the quota would be far too high"),
        ({"find_quota": "commercial", "advice": REQUEST, "years": 1}, "its own first year"),
        ({"risk_level": 5}, "such as 0.05 for 5%"),
        ({"weights": [1, 2]}, "2 given for 1 fits"),
    ],
)
def test_a_question_that_has_no_answer_is_refused(one, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.project(one, **options)
