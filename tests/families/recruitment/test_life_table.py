import math
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import stripedbass_bayes as sb
from tests.helpers import third_party_file

CURVE = {"curve": "beverton_holt", "steepness": 0.7, "r0": 1000}


def medians(source, **options):
    return sb.life_table(source, **options).set_index(["reference", "quantity"])["median"]


def test_plaice_matches_flbrp():
    a, b = pd.read_csv(third_party_file("per_recruit/flbrp_ple4_ricker.csv")).iloc[0]
    inputs = third_party_file("per_recruit/flbrp_ple4_inputs.csv")
    ours = medians(inputs, f_ages=(2, 6), curve="ricker", alpha=a, beta=b)
    theirs = pd.read_csv(third_party_file("per_recruit/flbrp_ple4_outputs.csv"), index_col=0)
    columns = {
        "F": "harvest",
        "yield": "yield",
        "recruits": "rec",
        "ssb": "ssb",
        "biomass": "biomass",
    }
    for name, row in {"msy": "msy", "f01": "f0.1", "fmax": "fmax", "spr30": "spr.30"}.items():
        for quantity, column in columns.items():
            assert ours[name, quantity] == pytest.approx(theirs.loc[row, column], rel=0.001)
    assert ours["crash", "F"] == pytest.approx(theirs.loc["crash", "harvest"], rel=0.001)


def test_haddock_matches_asap():
    inputs = third_party_file("per_recruit/asap_gbhaddock_inputs.csv")
    theirs = pd.read_csv(third_party_file("per_recruit/asap_gbhaddock_outputs.csv"), index_col=0)[
        "value"
    ]
    flat = {"curve": "beverton_holt", "steepness": 1, "r0": theirs["R0"]}
    ours = medians(inputs, f_ages=(5, 7), spawning_time=0.25, **flat)
    for name, row in {
        "f01": "F0.1",
        "fmax": "Fmax",
        "spr30": "F30%SPR",
        "spr40": "F40%SPR",
    }.items():
        assert ours[name, "F"] == pytest.approx(theirs[row], rel=0.001)
    assert ours["unfished", "ssb"] == pytest.approx(theirs["S0"], rel=0.001)
    assert ours["msy", "F"] == ours["fmax", "F"]
    assert np.isnan(ours["crash", "F"])


def random_table(seed):
    """Two sexes, with discards, that differ in every rate."""
    generator, ages = np.random.default_rng(seed), np.arange(0, 12)

    def logistic(low, high):
        return 1 / (1 + np.exp(generator.uniform(low, high) - ages))

    return pd.concat(
        pd.DataFrame({"sex": sex, "age": ages}).assign(
            M=generator.uniform(0.1, 0.3, 12),
            maturity=logistic(3, 6),
            stock_weight=logistic(4, 6) * 5,
            catch_weight=logistic(4, 6) * 6,
            selectivity=logistic(1, 3),
            discards=0.3 * (1 - logistic(1, 3)),
        )
        for sex in "MF"
    )


def by_following_a_cohort(table, fishing, spawning_time, oldest):
    """Yield and female SSB per recruit; F is the mean over ages 4 to 6."""
    unit = table.query("4 <= age <= 6").eval("selectivity + discards").mean()
    landed = spawning = 0
    for sex, rows in table.groupby("sex"):
        alive, rows = 0.5, list(rows.itertuples())
        for age in range(oldest + 1):
            at = rows[min(age, len(rows) - 1)]
            z = at.M + fishing / unit * (at.selectivity + at.discards)
            spawning += (
                (sex == "F") * alive * math.exp(-spawning_time * z) * at.maturity * at.stock_weight
            )
            landed += (
                alive * (1 - math.exp(-z)) * fishing / unit * at.selectivity / z * at.catch_weight
            )
            alive *= math.exp(-z)
    return landed, spawning


@pytest.mark.parametrize(
    ("seed", "spawning_time", "plus_group"), [(0, 0, True), (1, 0.5, True), (2, 0.3, False)]
)
@pytest.mark.parametrize("curve", ["beverton_holt", "ricker"])
def test_every_point_matches_a_brute_force_search(saved, seed, spawning_time, plus_group, curve):
    table, h, r0 = random_table(seed), 0.65, 1000
    options = {"spawning_time": spawning_time, "plus_group": plus_group, "f_ages": (4, 6)}
    ours = medians(saved(table), spr=37.5, curve=curve, steepness=h, r0=r0, **options)

    def each(f):
        return by_following_a_cohort(table, f, spawning_time, 300 if plus_group else 11)

    phi0 = each(0)[1]

    def recruits(s):
        if curve == "ricker":
            return s / phi0 * (5 * h) ** (1.25 * (1 - s / (r0 * phi0)))
        return 4 * r0 * h * s / ((1 - h) * r0 * phi0 + (5 * h - 1) * s)

    def equilibrium_yield(f):
        landed, phi = each(f)
        return landed * optimize.brentq(lambda r: recruits(r * phi) / r - 1, 1e-6, 1e5)

    def slope(f):
        return (each(f + 1e-6)[0] - each(f - 1e-6)[0]) / 2e-6

    def peak(function, highest):
        return optimize.minimize_scalar(
            lambda f: -function(f), bounds=(0, highest), options={"xatol": 1e-8}
        ).x

    crash = optimize.brentq(lambda f: recruits(1e-9 * each(f)[1]) / 1e-9 - 1, 0, 5)
    msy = peak(equilibrium_yield, 0.99 * crash)
    expected = {
        "f01": optimize.brentq(lambda f: slope(f) / slope(0) - 0.1, 0, 1),
        "fmax": peak(lambda f: each(f)[0], 3),
        "spr37.5": optimize.brentq(lambda f: each(f)[1] / phi0 - 0.375, 0, 3),
        "msy": msy,
        "crash": crash,
    }
    assert {name: ours[name, "F"] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert ours["msy", "yield"] == pytest.approx(equilibrium_yield(msy))
    assert ours["unfished", "recruits"] == pytest.approx(r0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_plus_group_equals_a_very_long_age_range(saved, seed):
    table = random_table(seed)
    older = [table.query("age == 11").assign(age=age) for age in range(12, 201)]
    options = CURVE | {"spawning_time": 0.4}
    long = medians(saved(pd.concat([table, *older]), "long.csv"), plus_group=False, **options)
    np.testing.assert_allclose(medians(saved(table), **options), long, rtol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_spr_falls_as_f_rises(saved, seed):
    points = medians(saved(random_table(seed)), spr=range(5, 100, 5), spawning_time=seed / 4)
    by_rate = points.unstack()[["F", "spr"]].dropna().sort_values("F")
    assert len(by_rate) > 19
    assert (np.diff(by_rate["spr"]) < 0).all()


def test_the_ages_for_f_change_its_scale_and_nothing_else(rates, saved):
    apical, mean = (sb.life_table(saved(rates), f_ages=ages, **CURVE) for ages in (None, (2, 4)))
    is_rate = apical["quantity"] == "F"
    scale = np.where(is_rate, rates["selectivity"][1:4].mean(), 1)
    np.testing.assert_allclose(mean["median"], apical["median"] * scale, rtol=1e-6)
    assert mean["f_meaning"][0] == "F is the mean over ages 2 to 4."


def test_draws_give_the_percentiles_of_separate_runs(rates, saved):
    tables = [rates.assign(draw=draw, M=rates["M"] * (0.8 + draw / 10)) for draw in range(1, 6)]
    alone = [medians(saved(each.drop(columns="draw")), **CURVE) for each in tables]
    pooled = sb.life_table(saved(pd.concat(tables).sample(frac=1, random_state=0)), **CURVE)
    np.testing.assert_allclose(
        pooled[["p5", "median", "p95"]].T, np.quantile(alone, [0.05, 0.5, 0.95], axis=0)
    )


@pytest.mark.parametrize("average", ["median", "mean"])
def test_matrices_are_summarised_over_the_chosen_years(rates, saved, tmp_path, average):
    generator, years = np.random.default_rng(0), range(2000, 2010)
    summary = {}
    for name in ("M", "maturity", "stock_weight", "catch_weight", "selectivity"):
        matrix = pd.DataFrame(
            rates[name].to_numpy() * generator.uniform(0.5, 1, (10, 10)), years, range(1, 11)
        )
        if name == "selectivity":
            matrix.loc[2005] = 0  # a closure, which has no pattern
        saved(matrix.reset_index(names="year"), f"stock/{name}.csv")
        if name == "selectivity":
            matrix = matrix.div(matrix.max(axis=1), axis=0)
        summary[name] = matrix.loc[2003:2008].agg(average)
    by_hand = medians(saved(pd.DataFrame(summary).reset_index(names="age")))
    np.testing.assert_allclose(
        medians(tmp_path / "stock", years=(2003, 2008), average=average), by_hand
    )


def test_a_yield_without_a_peak_has_no_fmax(rates, saved):
    table = sb.life_table(saved(rates.assign(catch_weight=1.0))).set_index(
        ["reference", "quantity"]
    )
    assert np.isnan(table.loc[("fmax", "F"), "median"])
    assert "no interior maximum" in table.loc[("fmax", "F"), "note"]
    assert table.loc[("f01", "F"), "median"] > 0


@pytest.mark.parametrize(
    ("share", "zone"), [(0.2, "critical"), (0.525, "cautious"), (0.9, "healthy")]
)
def test_nafos_points_and_the_leaf(rates, saved, share, zone):
    msy = medians(saved(rates), **CURVE)["msy"]
    row = sb.life_table(saved(rates), ssb=share * msy["ssb"], table="framework", **CURVE).iloc[0]
    assert list(row[["b_lim", "b_trigger", "f_target"]]) == [
        0.3 * msy["ssb"],
        0.75 * msy["ssb"],
        0.85 * msy["F"],
    ]
    shares = {"critical": [0, 0, 0], "cautious": [0.25, 0.5, 0.75], "healthy": [1, 1, 1]}[zone]
    assert list(row.filter(like="leaf_") / row["f_target"]) == pytest.approx(shares)
    assert row["zone"] == zone


def test_the_chance_of_being_below_b_lim_is_the_share_of_draws_with_a_higher_one(rates, saved):
    tables = [rates.assign(draw=draw, M=rates["M"] * (0.8 + draw / 10)) for draw in range(1, 6)]
    alone = [medians(saved(each.drop(columns="draw")), **CURVE) for each in tables]
    limits = sorted(0.3 * each["msy"]["ssb"] for each in alone)
    ssb = (limits[0] + limits[1]) / 2
    table = sb.life_table(saved(pd.concat(tables)), ssb=ssb, table="framework", **CURVE)
    assert table["p_below_limit"][0] == 4 / 5


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.drop(columns="maturity"), {}, "no maturity"),
        (lambda t: t.assign(maturity=100 * t["maturity"]), {}, "row 2, column 'maturity'"),
        (lambda t: t.assign(M=0), {}, "above 0"),
        (lambda t: t.assign(M=t["M"].where(t["age"] != 3)), {}, "row 4, column 'M'"),
        (lambda t: t.drop(index=4), {}, "consecutive ages"),
        (lambda t: pd.concat([t, t]), {}, "age 1 is in an earlier row"),
        (lambda t: t.assign(sex="F"), {}, "only one sex"),
        (
            lambda t: pd.concat([t.assign(draw=1), t.assign(draw=2)[1:]]),
            {},
            "no row for draw 2, age 1",
        ),
        (lambda t: t.assign(selectivity=0), {}, "nothing is landed"),
        (lambda t: t.assign(natmort=0.2), {}, "could both be"),
        (lambda t: t.assign(m_spwn=0.2), {"spawning_time": 0.5}, "gives its own"),
        (lambda t: t, {"f_ages": (5, 12)}, "from 5 to 10"),
        (lambda t: t, {"years": (2000, 2005)}, "has no years"),
        (lambda t: t, {"spr": 0.4}, "such as 40"),
        (lambda t: t, {"curve": "ricker", "steepness": 0.8}, "--r0"),
        (lambda t: t, CURVE | {"steepness": 1.2}, "at most 1"),
        (lambda t: t, {"ssb": 5}, "Give --curve"),
        (lambda t: t, {"nafo_ratios": (0.8, 0.4, 1)}, "a higher B_trigger"),
    ],
)
def test_bad_input(rates, saved, change, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.life_table(saved(change(rates)), **options)


def test_matrices_that_disagree_on_their_years(example, tmp_path):
    shutil.copytree(example, tmp_path / "stock")
    lines = (example / "M.csv").read_text().splitlines(True)
    (tmp_path / "stock" / "M.csv").write_text("".join(lines[:-1]))
    with pytest.raises(sb.InputError, match=r"M\.csv has no year 2024"):
        sb.life_table(tmp_path / "stock", years=(2020, 2024))
    with pytest.warns(sb.ResultWarning, match="Only 1985-2023 are in every file"):
        sb.life_table(tmp_path / "stock")


@pytest.fixture
def folder(tmp_path):
    return sb.template(tmp_path / "stock", example="groundfish")[0].parent


def test_other_layouts_of_the_matrices_give_the_same_points(folder):
    expected = sb.life_table(folder)["median"]
    tables = {
        name: pd.read_csv(folder / f"{name}.csv", index_col=0) for name in ("F", "M", "numbers")
    }
    tables["F"].T.rename_axis("age").to_csv(folder / "F.csv")
    tables["M"].iloc[0].rename("M").rename_axis("age").to_csv(folder / "M.csv")
    numbers = tables["numbers"].reindex(range(1985, 2026)).ffill()
    pd.concat({1: numbers, 2: 1.1 * numbers}, names=["draw"]).to_csv(folder / "numbers.csv")
    table = sb.life_table(folder)
    np.testing.assert_allclose(table["median"], expected)
    assert "The numbers of 2025 have no rates" in " ".join(table.attrs["notes"])


def test_f_includes_the_discards_and_selectivity_does_not(rates, saved):
    rates["discards"] = 0.3 * rates["selectivity"][::-1].to_numpy()
    total = rates.assign(harvest=rates.eval("selectivity + discards")).drop(columns="selectivity")
    expected = sb.life_table(saved(rates))["median"]
    np.testing.assert_allclose(sb.life_table(saved(total))["median"], expected)
    for table in (rates, total):
        with pytest.raises(sb.InputError, match=r"discards (exceed|dwarf)"):
            sb.life_table(saved(table.assign(discards=5000)))
