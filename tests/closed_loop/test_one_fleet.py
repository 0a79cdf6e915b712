"""Rules that act on one fleet, and rules that start in a later year."""

import numpy as np
import pytest

import stripedbass_bayes as sb

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
NO_NOISE = {"recruitment_sd": 0, "count_sd": 0, "implementation_sd": 0, "replicates": 1}
FLEETS = """
[fleets.nets]
kept = 9000
slot = [47, 61]
[fleets.traps]
kept = 5000
quota = 12_000
[fleets.anglers]
kept = 7000
kept_share = 0.3
release_mortality = 0.1
"""


@pytest.mark.parametrize(
    "keys", ["quota = 9e6", "quota = 0", "quota = 5e4\nslot = [40, 90]\nkept_share = 0.5"]
)
@pytest.mark.parametrize("from_year", [2020, 2024])
def test_without_noise_a_rule_on_one_fleet_is_that_option(one, advice, keys, from_year):
    file = advice(f"{FLEETS}[options.it.nets]\n{keys}\n[rules.it]\nfleet = 'nets'\n{keys}")
    options = {"advice": file, "years": 6, "from_year": from_year}
    loop, wanted = (
        sb.mse(one, **options, **NO_NOISE, table="trajectories"),
        sb.project(one, **options),
    )
    np.testing.assert_allclose(loop[["year", "spawners"]], wanted[["year", "spawners"]])
    row = sb.mse(one, **options, **NO_NOISE).iloc[0]
    assert row["catch_fish"] == pytest.approx(wanted["kept[nets]"].mean())
    assert (row["fleet"], row["min_cm"]) == ("nets", 40 if "slot" in keys else 47)
    assert np.isnan(row["p_F_below_msy"])
    assert "total of every fishery" not in row["warning"]


def test_an_f_for_one_fleet_replaces_its_effort(one, advice):
    alone = advice("[fleets.anglers]" + FLEETS.split("[fleets.anglers]")[1])
    rate = sb.project(one, advice=alone, years=1)["F"][0]
    file = advice(FLEETS + "[options.it]\nanglers.multiplier = 2\n")
    rules = {"it": {"fleet": "anglers", "F": 2 * rate}}
    loop = sb.mse(one, advice=file, rules=rules, years=5, **NO_NOISE, table="trajectories")
    np.testing.assert_allclose(loop["spawners"], sb.project(one, advice=file, years=5)["spawners"])
    assert list(loop["F"]) == pytest.approx([2 * rate] * 5)


@pytest.mark.parametrize(("fleet", "today"), [("traps", 12_000), ("anglers", 7000)])
def test_a_cap_starts_from_the_fleets_quota_or_its_catch(one, advice, fleet, today):
    rules = {"it": {"fleet": fleet, "quota": 1e5, "max_change": 0.5}}
    row = sb.mse(one, advice=advice(FLEETS), rules=rules, years=1, **NO_NOISE).iloc[0]
    assert row["catch_fish"] == pytest.approx(1.5 * today)
    assert "max_change does not limit" not in row["warning"]


def test_a_rule_that_starts_later_sees_the_simulated_counts_before_it(one):
    seen = []

    def rule(observed):
        seen.append(observed)
        return {"F": 0}

    table = sb.mse(one, rules={"it": rule}, years=1, from_year=2023, **NO_NOISE)
    assert (seen[0].year, list(seen[0].count_years[-4:])) == (2023, [2019, 2020, 2021, 2022])
    np.testing.assert_allclose(seen[0].counts[0, -3:], sb.project(one, years=3)["spawners"][:3])
    assert "the start in 2023 is itself a forecast" in table["warning"][0]
    with pytest.raises(sb.InputError, match="from year: 2019 is not valid"):
        sb.mse(one, from_year=2019)


def test_a_rule_is_ranked_only_against_those_for_its_fleet(one, advice):
    rules = {
        "few": {"fleet": "nets", "quota": 5e3},
        "more": {"fleet": "nets", "quota": 9e3},
        "most": {"fleet": "traps", "quota": 2e4},
    }
    table = sb.mse(one, advice=advice(FLEETS), rules=rules, years=2, limit=1000, **NO_NOISE)
    of_nets, of_traps = table.attrs["notes"][:2]
    assert of_nets.startswith("Rules for the fleet nets: ")
    assert of_nets.endswith("more lands the most.")
    assert of_traps.startswith("Rules for the fleet traps: ")
    assert of_traps.endswith("most lands the most.")
    assert "the two kinds" not in table["warning"][0]


def test_catches_of_different_fleets_are_not_to_be_compared(one, advice):
    rules = {"a": {"fleet": "nets", "quota": 9e3}, "b": {"F": 0.1}}
    table = sb.mse(one, advice=advice(FLEETS), rules=rules, years=1, **NO_NOISE)
    assert "do not all act on the same fleet" in table["warning"][0]
    assert "Check that of: b." in table["warning"][0]
    assert "Do not compare the risks of the two kinds." in table["warning"][0]
    with pytest.raises(sb.InputError, match="key 'a': no fleet is called 'nets'"):
        sb.mse(one, rules=rules)


def test_a_ramp_may_end_at_the_proposed_points(one):
    rules = {"it": {"F": 0.2, "ramp": True, "limit": "proposed_limit", "upper": "proposed_upper"}}
    row = sb.mse(one, rules=rules, years=1, **NO_NOISE).iloc[0]
    assert (row["rule_limit"], row["rule_upper"]) == (330_000, 720_000)


def test_the_drift_goes_on_beside_a_rule_for_one_fleet(run, default_fit, advice):
    file = advice(f"{FLEETS}[rules.it]\nfleet = 'nets'\nF = 0.1")
    fit, brief = default_fit(9), ("--replicates", "5", "--years", "2", "--table", "errors")
    _, of_one, _ = run("mse", fit, "--advice", file, *brief)
    assert "goes on drifting" in of_one
    assert "a rule ends it" not in of_one
