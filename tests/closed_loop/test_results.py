import re
import statistics

import numpy as np
import openpyxl
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.advice import tuning
from stripedbass_bayes.closed_loop import performance
from stripedbass_bayes.closed_loop.loop import Run
from stripedbass_bayes.presentation.document import readable
from tests.helpers import thinned

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
YEARS, REPLICATES = 14, 41
RULES = {"light": {"F": 0.05}, "heavy": {"F": 0.4}, "ramp": {"F": 0.25, "ramp": True}}
LONG_TERM = "p_below_limit_long_term"


def random_run(seed):
    generator = np.random.default_rng(seed)
    abundance, fishing, tonnes, fish = generator.lognormal(0, 1.3, (4, YEARS, REPLICATES))
    flags = generator.random((2, YEARS, REPLICATES)) < 0.2
    limit, upper, f_msy = generator.lognormal([[-1.5], [1.5], [0]], 0.3, (3, REPLICATES))
    eggs = generator.lognormal(0, 1.3, (YEARS, REPLICATES))
    run = Run(abundance, eggs, np.nan * eggs, fishing, tonnes, fish, *flags)
    return run, performance.Yardsticks(limit, upper, f_msy)


def by_loops(members):
    """Every figure, over the replicates of these runs together."""
    rows = []
    for run, truth in members:
        for n in range(REPLICATES):
            stock, tonnes = run.abundance[:, n].tolist(), run.catch_t[:, n].tolist()
            low = [each < truth.limit[n] for each in stock]
            healthy = [each >= truth.upper[n] for each in stock]
            moves = sum(abs(tonnes[y] - tonnes[y - 1]) for y in range(1, YEARS))
            rows.append(
                {
                    "low": low,
                    "p_below_limit": sum(low) / YEARS,
                    "p_ever_below_limit": any(low),
                    LONG_TERM: sum(low[4:]) / 10,
                    "p_above_upper": sum(healthy) / YEARS,
                    "p_closed": run.is_closed[:, n].sum() / YEARS,
                    "catch_t": sum(tonnes) / YEARS,
                    "catch_fish": run.catch_fish[:, n].sum() / YEARS,
                    "catch_variability": moves / sum(tonnes[1:]),
                    "final_spawners": stock[-1],
                    "short_term_catch_t": sum(tonnes[:5]) / 5,
                    "long_term_catch_t": sum(tonnes[4:]) / 10,
                    "p_F_below_msy": sum(f < truth.f_msy[n] for f in run.fishing[:, n]) / YEARS,
                    "years_to_rebuild": healthy.index(True) if any(healthy) else np.inf,
                    "p_rebuilt": any(healthy),
                    "p_collapsed": min(stock) <= stock[0] / 100,
                    "p_quota_short": run.is_short[:, n].sum() / YEARS,
                }
            )
    figures = {
        name: (statistics.fmean if name[:2] == "p_" else statistics.median)([r[name] for r in rows])
        for name in list(rows[0])[1:]
    }
    worst = max(statistics.fmean(row["low"][year] for row in rows) for year in range(YEARS))
    return figures | {"p_below_limit_worst_year": worst}


@pytest.mark.parametrize("copies", [[1], [1, 2], [3, 1, 1]])
def test_every_figure_matches_plain_loops_and_a_weight_counts_as_copies(copies):
    members = [random_run(seed) for seed in range(len(copies))]
    scores = [performance.scores_of(*each) for each in members]
    ours = performance.summary(scores, np.array(copies) / sum(copies), YEARS)
    plain = by_loops([each for each, n in zip(members, copies, strict=True) for _ in range(n)])
    assert {name: ours[name] for name in ours if name[-3:] != "_se"} == pytest.approx(plain)


def test_without_an_upper_reference_no_time_to_rebuild_is_given():
    run, truth = random_run(0)
    lacking = performance.Yardsticks(truth.limit, np.nan * truth.upper, truth.f_msy)
    row = performance.summary([performance.scores_of(run, lacking)], np.ones(1), YEARS)
    assert np.isnan([row["years_to_rebuild"], row["years_to_rebuild_se"], row["p_rebuilt"]]).all()


@pytest.mark.slow
def test_the_monte_carlo_errors_match_the_scatter_between_seeds(mse, one):
    rows = [mse({"it": {"F": 0.3}}, one, years=6, seed=seed).iloc[0] for seed in range(16)]
    for name in ("catch_t", "p_below_limit", "final_spawners"):
        stated = np.mean([row[f"{name}_se"] for row in rows])
        assert 0.55 < np.std([row[name] for row in rows], ddof=1) / stated < 1.6


def test_the_pool_is_weighted_and_rules_use_the_first_fits_points(five, default_fit):
    four = thinned(default_fit(4), 20)
    options = {"rules": {"it": {"F": "msy", "ramp": True}}, "years": 8, "replicates": 200}
    table = sb.mse([four, five], weights=[1, 3], **options).set_index("stock")
    chances = table[["p_below_limit", "p_closed", "p_rebuilt"]]
    np.testing.assert_allclose(chances.loc["pooled"], [0.25, 0.75] @ chances.loc[["4", "5"]])
    assert table["weight"].tolist() == [0.25, 0.75, 1]
    assert table["limit"]["4"] < table["limit"]["5"]
    assert f"nothing at {readable(table['limit']['4'])}." in table["description"]["5"]
    only_five = sb.mse([four, five], weights=[0, 1], table="trajectories", **options)
    np.testing.assert_allclose(only_five["spawners"][16:], only_five["spawners"][8:16])


def test_zones_are_fixed_or_each_draws_own(without_noise, five):
    assert without_noise(RULES)["zones"][0] == "fixed_numbers"
    named = {"limit": "half_capacity", "upper": "bmsy80"}
    own = without_noise({"it": {"F": 0.17}}, **named)
    projected = sb.project(five, fishing=0.17, years=12).iloc[12:]
    assert own["zones"][0] == "own_points"
    assert any("each draw's own" in note for note in own.attrs["notes"])
    assert own["p_below_limit"][0] == pytest.approx(projected["p_critical_uncertain"].mean())
    assert own["p_above_upper"][0] == pytest.approx(projected["p_healthy_uncertain"].mean())
    f_msy = sb.refpoint_draws(five)["F"].sel(reference="msy")
    assert own["p_F_below_msy"][0] == pytest.approx(float((f_msy > 0.17).mean()))


def test_a_limit_that_does_not_exist_gives_no_risk(default_fit):
    seven = thinned(default_fit(7), 20)
    with pytest.warns(sb.ResultWarning, match="Left out.*ramp_F"):
        table = sb.mse(seven, years=200, replicates=200)
    assert table["p_below_limit"].isna().all()
    assert np.isfinite(table["final_spawners"]).all()
    with pytest.raises(sb.InputError, match="key 'ramp': by 7, its limit is a reference point"):
        sb.mse(seven, rules=RULES)
    with pytest.raises(sb.InputError, match="no point half_capacity, and so no risk"):
        sb.mse(seven, find_target=True)


def test_the_verdict_names_the_most_catch_within_the_risk(mse):
    table = mse(RULES, years=20, risk=LONG_TERM).set_index("rule")
    assert table[LONG_TERM]["heavy"] > 0.05 > table[LONG_TERM][["light", "ramp"]].max()
    assert table["catch_t"]["ramp"] > table["catch_t"]["light"]
    assert table.attrs["notes"][0].endswith("within 5%, ramp lands the most.")
    close = mse(
        {"some": {"F": 0.19}, "less": {"F": 0.165}}, years=20, risk_level=0.9, replicates=2000
    )
    assert "some lands the most. But less lands within 5% of that" in close.attrs["notes"][0]
    notes = mse(RULES, years=20, risk="p_ever_below_limit").attrs["notes"]
    assert notes[0].startswith("No rule here both lands fish and keeps the chance of ever")
    assert "years below the limit from 2030 to 2039 within 5%, ramp lands" in notes[1]


@pytest.mark.parametrize("true", [0.0123, 0.4, 7.7])
def test_the_search_stops_just_under_the_crossing(true):
    tried = []

    def risk_at(strength):
        tried.append(strength)
        return 0.05 * strength / true

    found = tuning.tune(risk_at, 0.05, 10)
    assert found.outcome == "found"
    assert 0.985 * true < found.strength < 1.000001 * true
    assert len(tried) <= tuning.MOST_RUNS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "key"),
    [
        ({"F": 0.1}, "F"),
        ({"quota": 5000}, "quota"),
        ({"quota_share": "msy", "ramp": True}, "multiplier"),
        ({"function": lambda seen: {"F": seen.F_msy}}, "multiplier"),
    ],
)
def test_a_tuned_target_typed_back_gives_the_same_risk(mse, rule, key):
    options = {"risk": LONG_TERM, "risk_level": 0.1, "years": 15}
    tuned = mse({"it": rule}, find_target=True, **options).iloc[0]
    assert (tuned["tuning"], tuned["tuning_key"]) == ("found", key)
    again = mse({f"{n}": rule | {key: n * tuned["tuning_value"]} for n in (1, 1.03)}, **options)
    assert tuned[LONG_TERM] == again[LONG_TERM][0] <= 0.1 < again[LONG_TERM][1]


def test_tuning_says_when_no_target_or_every_target_will_do(mse):
    with pytest.warns(sb.ResultWarning, match="No target keeps .* even without fishing"):
        none = mse({"it": {"F": 0.1}}, find_target=True, risk="p_below_limit_worst_year").iloc[0]
    assert (none["tuning"], none["target"]) == ("none", 0.1)
    with pytest.warns(sb.ResultWarning, match="end of the search"):
        every = mse({"it": {"F": 0.1}}, find_target=True, years=1, limit=1e5).iloc[0]
    assert (every["tuning"], every["target"]) == ("on_bound", 10)


def test_a_safe_target_above_f_msy_is_said_to_be(mse, five):
    f_msy = float(sb.refpoint_draws(five)["F"].sel(reference="msy").median())
    rules = {"leaf": {"leaf": True}, "quota": {"quota_share": 0.1}}
    with pytest.warns(sb.ResultWarning) as caught:
        leaf = mse(
            rules, find_target=True, risk=LONG_TERM, risk_level=0.5, years=15, limit=6e5
        ).iloc[0]
    assert leaf["target"] == pytest.approx(leaf["tuning_value"] * f_msy)
    assert leaf["rule_upper"] == pytest.approx(2.5 * leaf["rule_limit"])
    said = [str(each.message) for each in caught]
    assert [text.split(":")[0] for text in said if "above F_MSY" in text] == ["leaf", "quota"]
    lower = mse({"it": {"F": 0.1}}, find_target=True, risk=LONG_TERM, risk_level=0.04)
    assert "above F_MSY" not in lower["warning"][0]


def test_a_tuned_rule_gives_the_three_risks_of_ices(mse):
    table = mse({"it": {"F": 0.1}}, find_target=True, limit=3e5, risk_level=0.04)
    names = ["p_below_limit", "p_ever_below_limit", "p_below_limit_worst_year"]
    (note,) = [each for each in table.attrs["notes"] if "criterion is the third" in each]
    printed = [float(each) for each in re.findall(r"\) is ([0-9.]+)%", note)]
    np.testing.assert_allclose(printed, 100 * table.loc[0, names].astype(float), atol=0.051)
    assert printed[0] <= 4 < printed[2]
    assert f"in the worst year is {printed[2]:g}%. That is ICES's" in table["warning"][0]
    strict = mse({"it": {"F": 0.1}}, find_target=True, limit=3e5, risk=names[2])
    assert "ICES's criterion;" not in strict.get("warning", [""])[0]


def test_names_stay_in_english_for_a_script(mse, five, capsys):
    table = mse(None, [five, five], years=1, replicates=5, lang="fr", out="-")
    assert table[["rule", "stock"]].iloc[2].tolist() == ["no_fishing", "pooled"]
    assert "sans_pêche" in capsys.readouterr().out


def test_the_figures_show_the_tables(mse, five, default_fit):
    options = {"fits": [five, thinned(default_fit(4), 20)], "risk": LONG_TERM, "risk_level": 0.1}
    table, years = mse(RULES, **options), mse(RULES, table="trajectories", **options)
    of_four = sb.plots.trade_off(table).axes[1]
    assert of_four.get_title("left") == "Model 4"
    points = [bars.lines[0].get_xydata()[0] for bars in of_four.containers]
    rows = table.query("stock == '4'")
    np.testing.assert_allclose(points, np.c_[100 * rows[LONG_TERM], rows["catch_t"]])
    across, upright = (bars.get_segments()[0] for bars in of_four.containers[1].lines[2])
    assert np.ptp(across[:, 0]) == pytest.approx(4 * 100 * rows[f"{LONG_TERM}_se"].iloc[1])
    assert np.ptp(upright[:, 1]) == pytest.approx(4 * rows["catch_t_se"].iloc[1])
    assert of_four.lines[-1].get_xdata()[0] == pytest.approx(10)
    for given, stock, name in ((table, None, "pooled"), (years, 4, "4")):
        stock_axes, catch_axes = sb.plots.trajectories(given, stock=stock).axes[2:4]
        rows = years[(years["rule"] == "heavy") & (years["stock"] == name)]
        drawn = {line.get_label(): line.get_ydata() for line in stock_axes.lines}
        np.testing.assert_allclose(drawn["Median"], rows["spawners"] / 1e3)
        np.testing.assert_allclose(drawn["Replicate 2"], rows["spawners_2"] / 1e3)
        assert drawn["Limit reference point"][0] == 400
        assert drawn["Assessed"][-1] == pytest.approx(313.6)
        np.testing.assert_allclose(catch_axes.lines[-1].get_ydata(), rows["catch_t"])
        band = catch_axes.collections[0].get_paths()[0].vertices[:, 1]
        assert band.max() == pytest.approx(rows["catch_t_p95"].max())
        assert band.min() == pytest.approx(rows["catch_t_p5"].min())


@pytest.mark.slow
def test_the_template_is_the_usual_set_and_the_command_writes_it_all(run, default_fit, tmp_path):
    assert run("template", "inputs")[0] == 0
    command = ("mse", default_fit(5), "--years", 4, "--replicates", 50)
    status, usual, _ = run(*command)
    assert (status, usual) == run(*command, "--rules", "inputs/rules.toml")[:2]
    for words in ("ramp_quota", "(residuals)", "(assumed)", "Monte Carlo SE", "<2%"):
        assert words in " ".join(usual.split())
    assert run(*command, "--out", "mse.xlsx", "--figures", "figures")[0] == 0
    sheets = ["performance", "details", "errors", "trajectories", "Provenance"]
    assert openpyxl.load_workbook(tmp_path / "mse.xlsx").sheetnames[:5] == sheets
    assert {path.stem for path in tmp_path.glob("figures/*")} == {"trade_off", "trajectories"}


def test_the_printed_figures_are_those_of_the_file(mse, capsys):
    row = mse({"it": {"quota_share": 0.5, "ramp": True}}, upper=6e5, out="-").iloc[0]
    first, second, *_ = (
        line.split()[1:] for line in capsys.readouterr().out.splitlines() if line[:4] == "it  "
    )
    shares = ["p_below_limit", "p_below_limit_worst_year", "p_ever_below_limit", LONG_TERM]
    shares += ["p_above_upper", "p_closed"]
    printed = [float(cell.strip("<>%").replace(",", "")) for cell in (*first, *second)]
    wanted = [*(100 * row[shares]), *row[["catch_t", "short_term_catch_t", "long_term_catch_t"]]]
    wanted += [100 * row["catch_variability"], 100 * row["p_F_below_msy"], row["years_to_rebuild"]]
    wanted += [100 * row["p_collapsed"], 100 * row["p_quota_short"], row["final_spawners"] / 1e3]
    np.testing.assert_allclose(printed, wanted, rtol=0.005, atol=0.51)
