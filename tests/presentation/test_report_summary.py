"""The two pages that open the report say what the commands compute."""

import re

import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.advice.request import AcceptedRisk
from stripedbass_bayes.families.life_cycle.report.uncertainties import _choice_of_model
from stripedbass_bayes.presentation.advice.summary_figure import status_in_brief
from stripedbass_bayes.presentation.cells import probability
from stripedbass_bayes.presentation.document import Document, readable
from stripedbass_bayes.presentation.report.harvest_rules import rule_that_holds_up
from tests.helpers import thinned
from tests.pages import Page

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
REQUEST = """
basis = { recruitment_sd = "residuals", risk_level = 0.3, weights = [1, 3], limit = 150_000 }
fleets.nets = { kept = 20_000 }
options = { closed.nets.quota = 0, large.nets.quota = 400_000 }
"""


@pytest.fixture
def summary_of(tmp_path, unrendered, monkeypatch):
    """It skips the slow sections that the summary does not draw on."""
    for section in (
        "details.points",
        "details.size_limits",
        "diagnostics.model_fit",
        "diagnostics.diagnostics",
    ):
        monkeypatch.setattr(f"stripedbass_bayes.families.life_cycle.report.{section}", lambda _: [])

    def summary(fits, **options):
        path = sb.report(fits, out=tmp_path / "r.html", refits=False, progress=False, **options)
        return Page(path).summary

    return summary


def latest(fit, **options):
    return sb.status(fit, **options).query("quantity == 'spawners'").iloc[-1]


@pytest.mark.slow
def test_one_models_findings_are_those_of_its_tables(report, default_fit):
    summary, fit = Page(report).summary, default_fit(5)
    row, proposed = latest(fit), latest(fit, limit="proposed_limit", upper="proposed_upper")
    msy = sb.refpoints(fit).query("reference == 'msy'").set_index("quantity")["median"]
    for words in (
        "In 2019 the stock was in the critical zone.",
        "314,000 fish spawned in 2019 (90% interval: 141,000 to 663,000).",
        "The lowest on record is 4,130 (1999) and the highest 990,000 (2017).",
        f"is {row['p_below_limit_uncertain']:.0%}, and above",
        f"below a limit of {readable(row['limit'])} spawners (90% interval: "
        f"{readable(row['limit_p5'])} to {readable(row['limit_p95'])})",
        f"The healthy zone starts at {readable(row['upper'])} spawners",
        f"330,000 and 720,000 spawners. Against those, the stock of 2019 was in the critical zone, "
        f"and its chance of being below the limit is {proposed['p_below_limit']:.0%}.",
        f"is {readable(msy['catch_biomass'])} t a year. It takes {msy['exploitation_rate']:.0%}",
        f"fishing mortality (F) of {msy['F']:.3f}",
        "assessed without catch data",
    ):
        assert words in summary
    cautions = Page(report).section("Before you quote these numbers").replace(",", "")
    before, after = map(float, re.search(r"goes from (\d+) to (\d+)", cautions).groups())
    widened = r"10 times as loose, the limit reference point would change by \+(\d+)% in model 5"
    change = re.search(widened, summary)[1]
    assert int(change) == pytest.approx(100 * (after / before - 1), abs=2)  # those are rounded
    rates = re.search(r"Z is (\S+) from the ages and (\S+) from", cautions).groups()
    deaths = re.search(r"(\d+)% of the adults die according to the ages, but (\d+)%", summary)
    for rate, percent in zip(rates, deaths.groups(), strict=True):
        assert int(percent) == pytest.approx(100 - 100 * np.exp(-float(rate)), abs=1)
    for words in ("own past", "raffic light", "ecovery", "peer review", "two kinds"):
        assert words not in summary
    options = sb.project(fit, recruitment_sd="residuals", risk_level=0.05, table="decision")
    for _, option in options.groupby("option"):
        chances = " / ".join(option["p_below_limit"].map(probability))
        assert f"\nno\n{chances}\n{probability(option['p_above_upper'].iloc[-1])}\n" in summary
    assert f"The lowest risk is {probability(options['risk'].min())}, under 'F = 0'." in summary


@pytest.mark.slow
def test_it_says_which_options_are_acceptable_and_how_the_models_differ(
    summary_of, four_fits, advice
):
    fits, file = four_fits[1:3], advice(REQUEST)
    summary = summary_of(fits, advice=file)
    pool, models, yearly = (
        sb.project(fits, advice=file, table=name) for name in ("decision", "models", "projections")
    )
    last = pool[pool["year"] == 2029].set_index("option")
    assert last.loc["closed", "risk"] < 0.3 < last.loc["large", "risk"]
    assert "within a threshold of 30%: 'closed'." in summary
    own = models.query("option == 'large'")["risk"]
    worst = yearly.query("model == 'pooled' and option == 'large' and year > 2020")
    year = worst.set_index("year")["p_critical_uncertain"].idxmax()
    large = last.loc["large"]
    assert (
        f"\n{probability(large['risk'])} in {year}\n"
        f"({probability(own.min())} to {probability(own.max())})\nno\n"
    ).replace("(>99% to >99%)", "(>99%)") in summary
    assert f"\nnets {readable(large['kept[nets]'])}\n" in summary
    assert "Weights: Model 5: 25%; Model 8: 75%." in summary
    assert "Do not compare the risks of the two kinds." in summary  # the rules are the usual ones
    closed = models.query("option == 'closed'").groupby("model")["risk"].max()
    is_safe_in_all = (closed <= 0.3).all()
    assert ("That is true in every model." in summary) == is_safe_in_all
    assert ("too high a risk under 'closed'" in summary) != is_safe_in_all


@pytest.mark.slow
def test_it_says_why_the_limits_differ_and_gives_three_uncertainties(summary_of, four_fits):
    five, eight = four_fits[1:3]
    summary = summary_of([five, eight])

    def ratio(name):
        draws = [
            fit["posterior"][name] * fit["posterior"]["survival_0_to_3"] for fit in (five, eight)
        ]
        return np.median(draws[0]) / np.median(draws[1])

    rows = pd.DataFrame(map(latest, (eight, five)))
    options = {"recruitment_sd": "residuals", "risk_level": 0.05, "table": "models"}
    risks = (
        sb.project([five, eight], **options).groupby(["option", "model"])["risk"].max().unstack()
    )
    disputed = risks[(risks["8"] <= 0.05) & (risks["5"] > 0.05)]
    risks = disputed if len(disputed) else risks
    widest = risks.loc[(risks["5"] - risks["8"]).idxmax()]
    for words in (
        "The models do not agree on the zone in 2019.",
        "critical zone according to model 5, and in the cautious zone according to model 8.",
        "critical zone is {} to {}.".format(*rows["p_below_limit_uncertain"].map(probability)),
        "a limit of {} to {} spawners".format(*rows["limit"].map(readable)),
        "highest in model 5, and lowest in model 8.",
        "the reference points of model 5, which was given first.",
        f"holds {ratio('capacity'):.1f} times as many young in model 5 as in model 8",
        f"each of them takes {1 / ratio('alpha'):.1f} times as many eggs",
        "allowed for only in model 8. There has been no peer review of model 8.",
        f"Under '{widest.name}', the risk is {probability(widest['8'])} in model 8 and "
        f"{probability(widest['5'])} in model 5.",
    ):
        assert summary.count(words) == 1, words
    uncertainties = summary.split("What could change the decision\n")[1].splitlines()[:-1]
    assert [text.split()[1] for text in uncertainties] == ["choice", "counts", "ages"]


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_a_model_without_a_limit_is_left_out_of_the_advice(default_fit, tmp_path):
    (later := tmp_path / "t.csv").write_text("year,p5,median,p95\n2021,380000,420000,460000\n")
    fits = [thinned(default_fit(model), 10) for model in (4, 5, 7)]
    page = Page(sb.report(fits, out=tmp_path / "r.html", totals=later, refits=False))
    for words in (
        "The models do not agree on the zone in 2021",
        "critical zone according to model 5, and in the cautious zone according to model 4.",
        "In model 7: This model puts no ceiling on the stock",
        "They rest on models 4 and 5.",
        "counts since 2020 have no part",
    ):
        assert words in page.summary
    assert "worse than assuming no change" in page.section("Before you quote these numbers")
    for words in ("Projections of model 7", "From 2022, an F, a catch or a rule replaces it"):
        assert words in page.section("Projections")


@pytest.mark.slow
def test_no_verdict_rests_on_a_failed_fit_or_on_smooth_recruits(
    summary_of, four_fits, short_fit, advice
):
    summary = summary_of([four_fits[0], short_fit], advice=advice(REQUEST))
    assert "FAILED" in summary
    assert "are not summarised" in summary
    summary = summary_of(four_fits[0], advice=advice(REQUEST.replace('"residuals"', "0")))
    assert "far too low" in summary
    assert "Acceptable" not in summary
    assert "\nCount low: 2022 / 2024 / 2029\n" in summary


@pytest.mark.slow
def test_a_model_whose_points_cross_still_counts_against_a_healthy_headline(summary_of, four_fits):
    summary = summary_of(four_fits[1:3], mortality="model")
    five, eight = (latest(fit, mortality="model") for fit in four_fits[1:3])
    assert (five["zone"], five["limit"] > five["upper"]) == ("critical", True)
    assert "The models do not agree on the zone in 2019." in summary
    assert f"below its limit is {probability(five['p_below_limit_uncertain'])}." in summary
    assert f"In model 8: In 2019 the stock was in the {eight['zone']} zone." in summary


@pytest.mark.slow
def test_a_zone_that_is_not_the_likeliest_is_given_with_both_chances(summary_of, four_fits):
    points = {"limit": 305_000, "upper": 330_000}  # the count is in this narrow cautious zone
    row = latest(four_fits[0], **points)
    below, above = row["p_below_limit_uncertain"], row["p_above_upper_uncertain"]
    assert (
        f"Model 4 is borderline: it gives the cautious zone a chance of "
        f"{probability(1 - below - above)}, and the critical zone {probability(below)}."
    ) in summary_of(four_fits[:2], **points)


@pytest.mark.slow
def test_a_request_in_eggs_gets_its_zone_in_eggs(summary_of, four_fits, advice):
    summary = summary_of(four_fits[0], advice=advice("basis.zones_in = 'eggs'"))
    row = sb.status(four_fits[0]).query("quantity == 'eggs'").iloc[-1]
    assert f"limit reference point is {probability(row['p_below_limit_uncertain'])}, " in summary
    assert f"below a limit of {readable(row['limit'])} eggs" in summary
    assert "314,000 fish spawned" in summary
    assert "as few as 141,000 spawners, or as many as 663,000" in summary


def performance(**by_rule):
    """Each rule has its catch, and its worst-year and long-term risks in two models."""
    rows = [
        {"rule": rule, "stock": stock, "catch_t": catch, "description": f"<{rule}>"}
        | {"p_below_limit_worst_year": worst, "p_below_limit_long_term": late}
        for rule, (catch, early, later) in by_rule.items()
        for stock, worst, late in zip(
            ("4", "5", "pooled"), (*early, np.mean(early)), (*later, np.mean(later)), strict=True
        )
    ]
    return pd.DataFrame(rows).assign(
        zones_in="spawners", rule_limit=100, first_year=2020, last_year=2049
    )


SAFE, SAFE_IF_POOLED, RISKY = (0.01, 0.04), (0.01, 0.07), (0.2, 0.4)


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        (
            {"a": (1, SAFE, SAFE), "b": (2, SAFE, SAFE), "c": (3, SAFE_IF_POOLED, SAFE)},
            ["'b' keeps the chance", "about 2.00 t", "It does so in every model", "<b>"],
        ),
        (
            {"none": (0, SAFE, SAFE), "c": (3, SAFE_IF_POOLED, SAFE), "d": (4, RISKY, SAFE)},
            ["'c' keeps the chance", "No rule does so in every model", "reaches 7%"],
        ),
        (
            {"d": (4, RISKY, SAFE), "e": (5, (0.5, 0.5), RISKY)},
            [
                "The lowest is 30%.",
                "'d' keeps the share of years below the limit from 2040 to 2049",
            ],
        ),
        ({"none": (0, SAFE, SAFE)}, ["No rule here both lands fish"]),
    ],
)
def test_the_rule_that_holds_up_lands_the_most_within_the_risk(rules, said):
    accepted = AcceptedRisk("p_below_limit_worst_year", 0.05)
    text = " ".join(rule_that_holds_up(performance(**rules), accepted, 101))
    assert [words for words in said if words not in text] == []
    assert "close the fishery" not in text
    low = rule_that_holds_up(performance(**rules), accepted, 99)
    assert ("close the fishery" in low[-1]) == (len(rules) > 1)


def test_each_fleet_has_its_own_rule_that_holds_up():
    table = performance(a=(1, SAFE, SAFE), b=(2, SAFE, SAFE), c=(3, SAFE, SAFE))
    table["fleet"] = table["rule"].map({"a": "nets", "b": "nets"})
    of_nets, of_all = rule_that_holds_up(table, AcceptedRisk("p_below_limit_worst_year", 0.05), 101)
    assert of_nets.startswith("Rules for the fleet nets: The rule 'b' keeps")
    assert of_all.startswith("Rules for all the fisheries together: The rule 'c' keeps")


@pytest.mark.parametrize(("level", "named"), [(0.25, "near"), (0.01, "far")])
def test_the_choice_of_model_is_shown_by_an_option_whose_verdict_it_changes(level, named):
    risks = {"model": [*"4545"], "option": ["near"] * 2 + ["far"] * 2}
    data = pd.DataFrame(risks).assign(
        risk=[0.23, 0.26, 0.7, 0.95], risk_level=level, year=2029, process_error=True
    )
    tables = dict.fromkeys(("decision", "models"), Document("", data, data, 0))
    (sentence,) = _choice_of_model(tables)
    assert f"Under '{named}'" in sentence


def test_the_figure_has_the_counts_each_limit_and_the_chance_of_each_zone(default_fit):
    tables = {
        str(model): sb.status(thinned(default_fit(model), 10)).query("quantity == 'spawners'")
        for model in (4, 5)
    }
    history, chances = status_in_brief(tables).axes
    lines = {line.get_label(): line.get_ydata() for line in history.lines}
    np.testing.assert_allclose(history.lines[0].get_ydata(), tables["4"]["median"] / 1e3)
    ends = np.array(history.collections[0].get_segments())[..., 1]
    np.testing.assert_allclose(ends, tables["4"][["p5", "p95"]] / 1e3)
    assert [label.get_text() for label in chances.get_yticklabels()] == ["Model 4", "Model 5"]
    for row, (model, table) in enumerate(tables.items()):
        last = table.iloc[-1]
        assert lines[f"Limit of model {model}"][0] == pytest.approx(last["limit"] / 1e3)
        below, above = last["p_below_limit_uncertain"], last["p_above_upper_uncertain"]
        bars = [(zone[row].get_x(), zone[row].get_width()) for zone in chances.containers]
        wanted = [(0, below), (below, 1 - below - above), (1 - above, above)]
        np.testing.assert_allclose(bars, wanted, atol=1e-9)
        assert (probability(below), row) in [
            (text.get_text(), text.get_position()[1]) for text in chances.texts
        ]
    alone = status_in_brief({"5": tables["5"]}).axes[0]
    levels = {line.get_label(): line.get_ydata()[0] for line in alone.lines}
    assert levels["Upper stock reference"] == pytest.approx(last["upper"] / 1e3)
    assert levels["Limit reference point"] == pytest.approx(last["limit"] / 1e3)
