import numpy as np
import pytest

import stripedbass_bayes as sb

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "key 'rules': missing"),
        ("[rules]", "0 rules"),
        ("[rule.a]\nF = 1", "Did you mean 'rules'?"),
        ("[rules]\nF = 1", "key 'rules.F': 1 is not valid. Give a table"),
        ("format_version = 2\n[rules.a]\nF = 1", "newer than this release"),
        ("[rules.a]\nF = 0,5", "not valid TOML"),
        ("[rules.a]\nramp = true", "key 'rules.a': it has no target"),
        ("[rules.a]\nF = 1\nquota = 5", "it has both F and quota"),
        ("[rules.a]\nF = -1", "key 'rules.a.F': -1 is not valid"),
        ("[rules.a]\nF = nan", "key 'rules.a.F': nan is not valid"),
        ("[rules.a]\nF = '0.5'", "without quotes, or one of: msy"),
        ("[rules.a]\nquota_share = 20", "from 0 to 10"),
        ("[rules.a]\nF = 1\nramps = true", "Did you mean 'ramp'?"),
        ("[rules.a]\nF = 1\nramp = 'yes'", "true or false"),
        ("[rules.a]\nramp = true\nleaf = true", "both the ramp and the leaf"),
        ("[rules.a]\nleaf = 'top'", "midrib, upper, lower"),
        ("[rules.a]\nF = 1\nlimit = 300_000", "Add ramp = true"),
        ("[rules.a]\nF = 1\nramp = true\nlimit = 9e6", "is not below its upper"),
        ("[rules.a]\nF = 1\nmax_change = 20", "as 0.2 for 20%"),
        ("[rules.a]\nF = 1\nlag = -1", "whole number from 0"),
        ("[rules.a]\nF = 1\naverage_years = 2.5", "whole number from 1"),
        ("[rules.a]\nF = 1\nlag = 2", "looks at no count"),
        ("[rules.a]\nquota_share = 0.1\nlag = 40", "no count is 40 years old"),
        ("[rules.a]\nF = 1\nslot = [61, 47]", "key 'rules.a.slot': [61, 47]"),
        ("[rules.a]\nF = 1\nrelease_mortality = 9", "0.09 for 9%"),
        ("[rules.a]\nF = 1\nyears_without_count = [3]", "from 2020 to 2049"),
        ("[rules.a]\nF = 1\nrefit_model = 4", "Add refit_every"),
        ("[rules.a]\nF = 1\nrefit_every = 3\nrefit_model = 'no.toml'", "cannot be read"),
        ("[rules.a]\nF = 1\nrefit_every = 3\nrefit_model = 'growth'", "Give a life-cycle model"),
        ("[rules.a]\nfunction = 'os.system'", "not a valid key"),
    ],
)
def test_a_bad_file_is_refused_by_place_and_cause(run, short_fit, tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    status, _, error = run("mse", short_fit, "--rules", "mine.toml", "--out", "out.csv")
    assert status == 2
    assert message in error
    assert "mine.toml" in error
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replicates": 100_001}, "from 1 to 100,000"),
        ({"replicates": 100_000, "years": 81}, "Give 98,765 replicates at most"),
        ({"replicates": 4000, "rules": {"a": {"F": 1, "refit_every": 1}}}, "120,000 refits"),
        ({"mortality": "model"}, "count fishing twice"),
        ({"risk_level": 5}, "0.05 for 5%"),
        ({"count_sd": 40}, "count sd"),
        ({"recruitment_correlation": 1}, "-0.99 to 0.99"),
        ({"weights": [1, 2]}, "2 given for 1"),
        ({"steepness": 0.7}, "applies to a life table"),
        ({"rules": [{"F": 1}]}, "a list is not valid"),
        ({"rules": {"a": lambda seen: {"F": seen.estimate}}}, "over the limit of 10"),
        ({"rules": {"a": lambda seen: 0.2}}, "in 2020: it returned a float"),
        ({"rules": {"a": lambda seen: {"F": [1, 2]}}}, "its F is not 4,000 numbers"),
        ({"rules": {"a": lambda seen: {"quota": seen.last_advice}}}, "negative or missing"),
    ],
)
def test_bad_options_are_refused(short_fit, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.mse(short_fit, **options)


def test_numbers_in_another_unit_get_a_warning(mse):
    for rule in ({"quota": 175}, {"F": 0.2, "ramp": True, "limit": 175, "upper": 720}):
        with pytest.warns(sb.ResultWarning, match="a: 175 is under 1% of the latest count"):
            mse({"a": rule}, years=1)


def test_pythons_own_types_serve_as_a_files(mse):
    plain = {"quota_share": 0.25, "lag": 2, "slot": [47, 61], "years_without_count": [2021, 2022]}
    typed = {
        "quota_share": np.float32(0.25),
        "lag": np.int64(2),
        "slot": (47, 61),
        "max_change": None,
    }
    table = mse({"a": plain, "b": typed | {"years_without_count": range(2021, 2023)}}, years=4)
    assert table["catch_t"][0] == table["catch_t"][1]


def test_the_rules_file_is_never_written_over(run, short_fit, tmp_path):
    (tmp_path / "rules.md").write_text(text := "[rules.a]\nF = 1\n")
    assert run("mse", short_fit, "--rules", "rules.md", "--out", "rules.md")[0] == 2
    assert (tmp_path / "rules.md").read_text() == text
