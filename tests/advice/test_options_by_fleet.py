"""Options by fleet, against an independent loop, a plain one, and what must always be true."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import stripedbass_bayes as sb
from stripedbass_bayes.advice.decision import outcomes
from stripedbass_bayes.advice.projection import AsBefore
from stripedbass_bayes.advice.question import Question, members_of
from stripedbass_bayes.advice.request import Trips
from stripedbass_bayes.api.advice_file import open_request
from stripedbass_bayes.api.opening import open_stocks
from stripedbass_bayes.equilibrium.scenario import USUAL_POINTS, Scenario
from stripedbass_bayes.stock.fishing import Catches, Fleet, at_rate
from tests import plain_loops
from tests.fishing_loops import MID_YEAR
from tests.helpers import REQUEST, TESTS, each_draw, expected, thinned
from tests.plain_loops import AGES, EGGS_PER_SPAWNER

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
YEARS = range(2020, 2030)
ANGLERS = """
[fleets.anglers]
kept = 8000
slot = [47, 61]
kept_share = 0.5
release_mortality = 0.09
bag_limit = 3
legal_per_trip = 2.0
trip_dispersion = 0.5
"""


def test_the_decision_table_is_the_independent_one(default_fit):
    wanted = expected("decision").set_index(["option", "year"])
    found = sb.project(default_fit(5), advice=REQUEST).set_index(["option", "year"])
    found = found.loc[wanted.index, wanted.columns]
    risk = "p_critical_uncertain"
    np.testing.assert_allclose(found[risk], wanted[risk], atol=0.03)
    np.testing.assert_allclose(found.drop(columns=risk), wanted.drop(columns=risk), rtol=0.03)


def shares(low, high, kept_share=1, release_mortality=0):
    """By age: of the fish caught, those that are kept and those that die."""
    lengths = stats.norm(MID_YEAR["fork_length_cm"], MID_YEAR["length_sd_cm"])
    kept = kept_share * (lengths.cdf(high) - lengths.cdf(low))
    return kept, kept + (1 - kept) * release_mortality


def in_a_bag(limit, mean=2.0, size=0.5):
    fish = np.arange(5000)
    return np.minimum(fish, limit) @ stats.nbinom.pmf(fish, size, size / (size + mean))


def test_an_option_is_a_plain_loop(one, advice):
    file = advice(f"""
        {ANGLERS}
        [fleets.nets]
        kept = 15_000
        quota = 40_000
        slot = [40, 80]
        [fleets.traps]
        released = 30_000
        release_mortality = 0.2
        [fleets.new]
        kept = 0
        [options.it]
        anglers = {{ bag_limit = 5, multiplier = 1.5, slot = [45, 70] }}
        traps = {{ release_mortality = 0.1 }}
        new = {{ quota = 25_000, slot = [55, 150] }}
    """)
    (p,) = each_draw(one)
    by_year, fraction = plain_loops.numbers_at_age(p)
    fraction, fecundity = np.array(list(fraction.values())), list(EGGS_PER_SPAWNER.values())
    n = {year: np.array([by_year[year, a] for a in AGES]) for year in (2017, 2018, 2019)}
    fitted = -np.log([p["survival"][min(a - 3, 5)] for a in AGES])

    def alive(year, z):
        return n[year] * (1 - np.exp(-z)) / z

    today = [shares(47, 61, 0.5, 0.09), shares(40, 80), shares(30, 150, 0, 0.2)]
    counted = [today[0][0], today[1][0], 1 - today[2][0]]
    f0 = np.array([8000, 15_000, 30_000]) / (counted @ alive(2019, fitted))
    other = np.maximum(fitted - f0 @ [killed for _, killed in today], 0)
    kept, killed = np.transpose(
        [
            shares(45, 70, 0.5 * in_a_bag(5) / in_a_bag(3), 0.09),
            today[1],
            shares(30, 150, 0, 0.1),
            shares(55, 150),
        ],
        (1, 0, 2),
    )
    rows = []
    for year in range(2019, 2026):
        z = fitted
        if year >= 2021:

            def rates(nets, new):
                return np.array([1.5 * f0[0], nets, f0[2], new])

            def gaps(quota_rates, year=year):
                f = rates(*quota_rates)
                return (f * (kept @ alive(year, other + f @ killed)))[[1, 3]] - [40_000, 25_000]

            f = rates(*optimize.fsolve(gaps, [0.1, 0.1], xtol=1e-12))
            z = other + f @ killed
            dead = f @ (killed - kept) @ alive(year, z)
            rows.append([n[year] @ fraction, *(f * (kept @ alive(year, z))), dead, f.sum()])
        eggs = n[year - 2] * fraction @ fecundity
        older = n[year] * np.exp(-z)
        recruits = plain_loops.young_from(eggs, p) * p["survival_0_to_3"]
        n[year + 1] = np.array([recruits, *older[:-2], older[-2] + older[-1]])
    table = sb.project(one, advice=file, from_year=2021, years=5)
    fleets = [f"kept[{name}]" for name in ("anglers", "nets", "traps", "new")]
    np.testing.assert_allclose(table[["spawners", *fleets, "dead_releases", "F"]], rows, rtol=1e-6)
    np.testing.assert_allclose(table["catch_fish"], table[fleets].sum(axis=1))


def test_a_trips_catch_is_that_of_the_negative_binomial():
    generator = np.random.default_rng(1)
    for mean, size in np.exp(generator.uniform(-2, 2, (30, 2))):
        for limit in (0, 1, 3, 40):
            assert Trips(3, mean, size).kept(limit) == pytest.approx(in_a_bag(limit, mean, size))


@pytest.fixture(params=[5, 9])
def fit(request, default_fit):
    return thinned(default_fit(request.param), 10)


def member_of(fit, file):
    question = Question(USUAL_POINTS, open_request(file))
    return members_of(open_stocks([fit], Scenario()), question)[0]


def spawners(member, harvest):
    """By year and draw."""
    return np.array([year.draws["spawners"] for year in outcomes(member, harvest, YEARS)])


def test_todays_effort_is_the_fitted_mortality_where_z_allows_the_catches(fit, advice):
    nets = "[fleets.nets]\nlow = 10_000\nhigh = 200_000\nslot = [55, 150]\n"
    member = member_of(fit, advice(ANGLERS + nets))
    stock, (today, *_) = member.stock, member.harvests
    steps = zip(range(11), stock.future(), strict=False)
    is_allowed = np.min([today.other_mortality(stock, step) for _, step in steps], (0, 2)) > 0
    assert 0.2 < is_allowed.mean() < 0.98
    found, as_fitted = spawners(member, today), spawners(member, AsBefore())
    np.testing.assert_allclose(found[:, is_allowed], as_fitted[:, is_allowed], rtol=1e-9)
    assert (found[-1] <= as_fitted[-1] * (1 + 1e-9)).all()
    assert (found[-1, ~is_allowed] < as_fitted[-1, ~is_allowed]).mean() > 0.8


def test_two_identical_fleets_are_one_with_their_summed_catch(fit, advice):
    def both_options(**catches):
        text = "".join(
            f"[fleets.{name}]\nkept = {kept}\nslot = [47, 70]\nrelease_mortality = 0.1\n"
            f"[options.quota.{name}]\nquota = {kept / 2}\n"
            f"[options.effort.{name}]\nmultiplier = 2\n"
            for name, kept in catches.items()
        )
        member = member_of(fit, advice(text))
        is_landed = [year.draws["F"] < 10 for year in outcomes(member, member.harvests[0], YEARS)]
        found = np.array([spawners(member, harvest) for harvest in member.harvests[:2]])
        return found, np.all(is_landed, axis=0)

    (two, _), (one, is_landed) = both_options(a=4000, b=6000), both_options(a=10_000)
    assert is_landed.mean() > 0.9
    np.testing.assert_allclose(two[..., is_landed], one[..., is_landed], rtol=1e-7)


@pytest.mark.parametrize(
    ("fleet", "key", "values"),
    [("nets", "quota", [0, 1e4, 5e4, 2e5, 1e6, 1e8]), ("anglers", "bag_limit", [0, 1, 3, 4, 50])],
)
def test_more_fishing_never_leaves_more_fish(fit, advice, fleet, key, values):
    others = "[fleets.nets]\nkept = 9000\nslot = [40, 80]\n[fleets.traps]\nkept = 0\nquota = 3e4\n"
    options = "".join(f"[options.o{n}.{fleet}]\n{key} = {x}\n" for n, x in enumerate(values))
    member = member_of(fit, advice(ANGLERS + others + options))
    found = np.array([spawners(member, harvest) for harvest in member.harvests])
    assert (found[1:] <= found[:-1] * (1 + 1e-7)).all()
    assert (np.diff(np.median(found[:4, 2], axis=-1)) < 0).all()


def test_two_quotas_that_together_ask_for_just_too_many_fish_stop_at_the_cap(one):
    (stock,) = open_stocks([one], Scenario())
    numbers, fleet = stock.last_population.numbers, Fleet.of_all_fisheries(stock.rates)
    rates = replace(stock.rates, natural_mortality=stock.rates.natural_mortality / 100)
    most = at_rate(numbers, rates, 25).catch("fish").item()
    year = Catches([fleet] * 2, np.full(2, most / 2), "fish", 10).taken_from(numbers, rates)
    assert year.fishing.tolist() == [[10, 10]]


def test_a_range_is_the_5th_and_95th_percentile_of_the_last_years_catch(default_fit, advice):
    file = advice("[fleets.nets]\nlow = 2000\nhigh = 18_000\n")
    first = sb.project(default_fit(5), advice=file, from_year=2019, years=1).iloc[0]
    found = first[["kept[nets]_p5", "kept[nets]", "kept[nets]_p95"]]
    assert list(found) == pytest.approx([2000, 6000, 18_000], rel=0.07)
    assert first["option"] == "Today's fleets"


def test_a_fit_with_fleets_brings_its_own(fishing_fit, advice):
    fit = thinned(fishing_fit("invented"), 10)
    trips = "[fleets.recreational]\nbag_limit = 3\nlegal_per_trip = 2\ntrip_dispersion = 0.5\n"
    file = advice(f"""
        {trips}
        [fleets.poachers]
        kept = 2000
        [options.today]
        [options.same]
        recreational = {{ bag_limit = 3, multiplier = 1, release_mortality = 0.09 }}
        [options.more]
        recreational = {{ bag_limit = 6 }}
        commercial = {{ quota = 30_000 }}
    """)
    table = sb.project(fit, advice=file, from_year=2019, years=4)
    today, same, more = (rows for _, rows in table.groupby("option", sort=False))
    as_fitted = sb.project(fit, from_year=2019, years=4)[:4]
    for rows in (today, same):
        np.testing.assert_allclose(rows["spawners"], as_fitted["spawners"], rtol=1e-6)
    fitted = fit["posterior"]["kept"].sel(year=2019).median(("chain", "draw"))
    assert today["kept[commercial]"].iloc[0] == pytest.approx(float(fitted.sel(fleet="commercial")))
    assert today["kept[poachers]"].iloc[0] == pytest.approx(2000)
    assert list(more["kept[commercial]"]) == pytest.approx([30_000] * 4)
    gain = more["kept[recreational]"].iloc[0] / today["kept[recreational]"].iloc[0]
    assert gain == pytest.approx(in_a_bag(6) / in_a_bag(3), rel=0.06)
    unused = sb.project(fit, advice=advice(trips + "kept = 5\nkept_share = 0.1"), years=1)[
        "warning"
    ][0]
    assert "recreational: This fleet is the fit's own, so these keys of" in unused
    assert "are not used: kept, kept_share." in unused
    with pytest.raises(sb.InputError, match="calls it commercial"):
        sb.project(fit, advice=advice("[fleets.Commercial]\nkept = 5000"))


def test_a_two_sex_fit_takes_a_quota_and_an_effort_for_its_own_fleets(advice):
    fit = TESTS / "fixtures" / "two_sex_fit_format_1.nc"
    (stock,) = open_stocks([fit], Scenario())
    fleet = stock.fleets[0].name
    file = advice(f'[options.today]\n[options.quota]\n"{fleet}" = {{ quota = 4 }}')
    table, latest = sb.project(fit, advice=file, years=3), sb.project(fit, years=3)[:3]
    np.testing.assert_allclose(table[["ssb", "yield", "F"]][:3], latest[["ssb", "yield", "F"]])
    assert list(table[f"yield[{fleet}]"][3:]) == pytest.approx([4] * 3)
    for text, message in (
        (f'[options.a]\n"{fleet}" = {{ slot = [1, 2] }}', "no size or bag limits"),
        ("[fleets.new]\nkept = 1", "no fleet can be added"),
    ):
        with pytest.raises(sb.InputError, match=message):
            sb.project(fit, advice=advice(text))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("kept = 9000", None),
        ("kept = 400_000", "would kill more fish of some age than the model finds"),
        ("kept = 20", "nets: 20 is under 0.3% of the latest count"),
        ("kept = 9000\n[options.a]\nnets = { quota = 175 }", "a: nets: 175 is under 0.3%"),
        ("kept = 9000\nslot = [50, 65]", "total length"),
        ("kept = 9000\n[options.a]\nnets = { slot = [50, 65] }", "total length"),
        ("kept = 9000\n[options.a]\nnets = { quota = 9e7 }", "in the worst year: a 100%."),
        ("released = 9000", "nets: It releases legal fish, but has no release_mortality"),
        ("released = 9000\nrelease_mortality = 0", None),
        ("kept = 9000\nquota = 9000\n[basis]\nfrom_year = 2021", "landed only from 2021"),
        ("released = 9000\n[options.a]\nnets = { quota = 9000 }", "present releases stop"),
        ("released = 9000\nrelease_mortality = 0\n[options.a]\nnets = { quota = 0 }", None),
        ("released = 9000\n[options.a]\nnets = { slot = [47, 61] }", "change nothing"),
        ("kept = 0\n[options.a]\nnets = { kept_share = 1 }", "change nothing"),
    ],
)
def test_doubtful_fleets_are_warned_of(default_fit, advice, text, said):
    file = advice(f"[options.today]\n[fleets.nets]\n{text}")
    fit = thinned(default_fit(5), 50)
    table = sb.project(fit, advice=file, years=2, recruitment_sd=0.5, table="decision")
    assert said in table["warning"][0] if said else "warning" not in table


def test_the_floor_is_warned_of_from_one_draw_in_twenty(default_fit, advice):
    fit = thinned(default_fit(5), 10)
    (stock,) = open_stocks([fit], Scenario())
    kept, z = shares(30, 150)[0], stock.other_mortality[:, -1]
    at_the_floor = (z / kept).min(axis=1) * (stock.numbers[:, -1] * (1 - np.exp(-z)) / z @ kept)
    for share, is_warned in ((0.03, False), (0.08, True)):
        file = advice(f"[fleets.nets]\nkept = {math.ceil(np.quantile(at_the_floor, share))}")
        warning = sb.project(fit, advice=file, years=1)["warning"][0]
        assert ("In 8% of draws, today's catches" in warning) == is_warned
        assert ("today's catches" in warning) == is_warned


def test_the_notes_say_which_fleets_keep_a_quota_and_which_their_effort(one, advice):
    file = advice(ANGLERS + "[fleets.nets]\nlow = 2e3\nhigh = 9e3\nquota = 5e4\n[options.a]")
    table = sb.project(one, advice=file, table="decision")
    assert "; reference points on M from tagging, slot 30 to 150 cm" in table.attrs["title"]
    assert {
        "anglers: It kept 8,000 fish in 2019. It keeps 50% of its fish of 47 to 61 cm, and 9% of "
        "those that it releases die. Unless it is changed, it keeps that year's effort, so its "
        "catch follows the stock.",
        "nets: It kept 2,000 to 9,000 fish in 2019. It keeps 100% of its fish of 30 to 150 cm, and "
        "0% of those that it releases die. Unless it is changed, it lands its whole quota of "
        "50,000 fish every year.",
    } < set(table.attrs["notes"])
