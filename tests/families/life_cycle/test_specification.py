import re
from dataclasses import replace

import pytest

from stripedbass_bayes import InputError
from tests.helpers import TESTS, life_cycle, load_specification

SURVIVAL_5 = '5 = { distribution = "beta", a = 6, b = 4 }'


@pytest.mark.parametrize(("model", "count"), list(enumerate([17, 22, 22, 22, 20, 19, 19], start=1)))
def test_parameter_counts_match_table_4_2(model, count):
    assert len(load_specification(model).parameters.estimated) == count


def test_format_1_opens_whole():
    spec = load_specification(TESTS / "fixtures" / "model_format_1.toml")
    assert (spec.recruitment, spec.starting_recruits) == ("beverton_holt", "first_year")
    assert (spec.earliest_year, spec.total_after_years, spec.eggs_per_kg) == (1996, 12, 83_000)
    points = spec.point_settings
    assert (points.tagging_survival.arguments, points.recovery_years) == ((82, 18), (1996, 2000))
    assert spec.parameters.of("juvenile_survival")[0].prior.arguments == (14, 86)
    assert len(spec.parameters.estimated) == 22


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    bundled = load_specification(5)
    path = tmp_path / "copy.toml"
    path.write_text(f"# modèle\n{bundled.file.text}", encoding=encoding, newline="\r\n")
    copy = load_specification(path)
    assert replace(copy, file=bundled.file) == bundled


@pytest.mark.parametrize(
    ("old", "new", "key", "choices"),
    [
        ('"beverton_holt"', '"hockey"', "structure.recruitment", "beverton_holt, ricker, power"),
        ("capacity =", "gamma =", "priors.gamma", "with recruitment = 'beverton_holt'"),
        ('"observed"', "3", "structure.starting_recruits", "first_year, observed"),
        ("capacity =", "capacty =", "priors.capacty", "Did you mean 'capacity'"),
        ("capacity =", "# capacity =", "priors.capacity", "missing"),
        ("[priors.sigma]", "[prior.sigma]", "prior", "priors, reference_points"),
        ("sd = 31.62278", "precision = 0.001", "priors.delta.precision", "mean, sd, lower, upper"),
        ("sd = 31.62278", "sd = -1", "priors.delta.sd", "above 0"),
        ("sd = 31.62278", "sd = nan", "priors.delta.sd", "above 0"),
        ("sd = 31.62278", 'sd = "2"', "priors.delta.sd", "above 0"),
        ("sd = 31.62278", "sd = true", "priors.delta.sd", "above 0"),
        ("31.62278, lower = 0", "31.62278", "priors.delta", "lies above 0"),
        ("31.62278, lower = 0", "1, lower = 50", "priors.delta.mean", "far outside"),
        ("lower = 0, upper = 3", "lower = 3, upper = 0", "priors.sigma.3.lower", "not below"),
        (SURVIVAL_5, '5 = { distribution = "dbeta" }', "priors.survival.5.distribution", "gamma"),
        (
            SURVIVAL_5,
            '5 = { distribution = "gamma", shape = 1, rate = 1 }',
            "priors.survival.5",
            "between 0 and 1",
        ),
        (SURVIVAL_5, "5 = 0.6", "priors.survival.5", "a prior such as"),
        (SURVIVAL_5, "5" + SURVIVAL_5, "priors.survival.55", "3 to 15"),
        ("total = {", "all = {", "priors.sigma.all", "and total"),
        ("survival_0_to_3", "survival_0_to_2", "priors.survival_0_to_2", "Use survival_0_to_3"),
        (
            "capacity =",
            'alpha = { distribution = "beta", a = 1, b = 1 }\ncapacity =',
            "priors.alpha",
            "one of them",
        ),
        (
            "[priors.survival]",
            '[priors.juvenile_survival]\n0 = { distribution = "beta", a = 1, b = 1 }\n'
            "[priors.survival]",
            "priors.survival_0_to_3",
            "Keep one",
        ),
        ("[1996, 2000]", "[2000, 1996]", "reference_points.recovery_years", "first and the last"),
        ("earliest_year = 1996", "earliest_year = 2030", "structure.earliest_year", "2019"),
        ("format_version = 1", "format_version = 2", "format_version", "Upgrade"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_choices(edited, old, new, key, choices):
    path = edited("models/model5.toml", (old, new))
    with pytest.raises(InputError, match=re.escape(f"{path}, key '{key}': ")) as error:
        life_cycle(path)
    assert choices in str(error.value)


def test_all_the_missing_keys_are_named_at_once(edited):
    changes = ('"beverton_holt"', '"power"'), ("eggs_per_kg =", "# eggs_per_kg =")
    wanted = "missing: structure.eggs_per_kg, priors.gamma, priors.beta. Add"
    with pytest.raises(InputError, match=re.escape(wanted)):
        load_specification(edited("models/model5.toml", *changes))
    slips = ("capacity =", "capacty ="), ("delta =", "# delta =")
    with pytest.raises(InputError, match=r"priors.delta, priors.capacity \(is 'capacty' meant"):
        load_specification(edited("models/model5.toml", *slips))


def test_broken_toml_names_the_line(edited):
    with pytest.raises(InputError, match=r"not valid TOML.*line 6"):
        load_specification(edited("models/model5.toml", ('"beverton_holt"', "ricker")))


def test_an_unknown_model_lists_the_bundled_ones():
    with pytest.raises(InputError, match="1, 2, 3, 4, 5, 6, 7"):
        load_specification(99)
