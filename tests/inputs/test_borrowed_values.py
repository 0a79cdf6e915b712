"""No value of the striped bass serves for another stock without a warning."""

import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.inputs.stock_data import default_paths
from tests.helpers import life_cycle, prepared

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")


def bundled(name, times=1):
    table = pd.read_csv(default_paths()[name])
    return table.assign(**table.iloc[:, 1:] * times)


def test_revised_counts_are_still_the_bass_and_others_are_not(edited):
    assert not life_cycle(5, at_age=bundled("at_age", 1.1), totals=bundled("totals", 0.9)).cautions
    (caution,) = life_cycle(5, at_age=bundled("at_age", 3)).cautions
    assert "for: --totals, --biology, eggs_per_kg, earliest_year, tagging_survival" in caution
    model = edited(
        "models/model5.toml",
        ("83_000", "50_000"),
        ("earliest_year = 1996", "earliest_year = 1995"),
        ("a = 82", "a = 70"),
        ("[1996, 2000]", "[1997, 2000]"),
    )
    own = {"at_age": bundled("at_age", 3), "totals": bundled("totals", 3)}
    assert not life_cycle(model, biology=bundled("biology"), **own).cautions


def test_the_default_objectives_and_slot_are_those_of_the_bass(short_fit):
    fit = sb.load_fit(short_fit)
    assert "objectives" not in " ".join(sb.status(fit, table="recovery").get("warning", []))
    assert "default slot" not in sb.refpoints(fit)["warning"][0]
    for name, times in (("spawners_total", 3), ("fork_length_cm", 0.5), ("length_sd_cm", 0.5)):
        fit["constant_data"][name] = fit["constant_data"][name] * times
    assert "Give your own with --recovery" in sb.status(fit, table="recovery")["warning"][0]
    assert "default slot of 30 to 150 cm" in sb.refpoints(fit)["warning"][0]
    assert "default slot" not in sb.refpoints(fit, slot=(0, 1000))["warning"][0]


def test_the_supporting_analyses():
    assert "warning" not in sb.natural_mortality()
    assert "warning" not in sb.natural_mortality(l_inf=30, k=0.4, at_lengths=[10])
    assert "not of this curve" in sb.natural_mortality(l_inf=30, k=0.4)["warning"][0]
    other = bundled("at_age", 3)
    assert "before 1996 are left out" in sb.cohort_decline(at_age=other)["warning"][0]
    assert "warning" not in sb.cohort_decline(at_age=other, from_year=1994)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns="length_sd_cm"), "bundled CV"),
        (lambda t: t.rename(columns={"fork_length_cm": "tl_cm"}), "without conversion"),
        (lambda t: t.replace({"weight_kg": {1.204: 12.04}}), "perhaps mistyped"),
    ],
)
def test_the_biology_table(change, message):
    (caution,) = life_cycle(5, biology=change(bundled("biology"))).cautions
    assert message in caution


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("catch", lambda t: t.query("year != 1990"), "no row for 1990"),
        ("catch", lambda t: t.assign(discarded=2.5), "not understood"),
        ("lengths", lambda t: t.rename(columns={"sex": "kind"}), "'kind' seems to hold their sex"),
        ("lengths", lambda t: t.assign(sex=t["sex"].mask(t.index == 1)), "blank cells under a sex"),
        ("catch", lambda t: t.assign(unit="kg"), "units are those of the model file"),
        ("lengths", lambda t: t.assign(length_cm=t["length_cm"] // 10 * 10), "steps of 10 cm"),
        ("index", lambda t: t.rename(columns={"log_se": "se"}), "name it log_se"),
        ("logbook", lambda t: t.assign(nets=t["nets"].mask(t.index == 1)), "rows lack a catch"),
    ],
)
def test_guesses_in_the_sturgeon_files(tmp_path, name, change, message):
    sb.template(tmp_path, example="sturgeon")
    model = tmp_path / ("cpue.toml" if name == "logbook" else "reference.toml")
    assert not prepared(model).cautions
    path = tmp_path / f"simulated_{name}.csv"
    change(pd.read_csv(path)).to_csv(path, index=False)
    with pytest.warns(sb.ResultWarning, match=message):
        sb.check(model)
