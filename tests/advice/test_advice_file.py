"""An advice file: what every command takes from it, and how a bad one is refused."""

import shutil

import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from stripedbass_bayes.presentation.document import readable
from tests.helpers import REQUEST, TESTS, thinned
from tests.pages import Page

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
BASIS = """
[basis]
slot = [45, 65]
release_mortality = 0.2
conventions = "standard"
limit = 300_000
upper = "spr50"
from_year = 2022
weights = [1, 3]
recruitment_sd = 0.4
risk = "p_ever_below_limit"
risk_level = 0.3
"""
SCENARIO = {"slot": (45, 65), "release_mortality": 0.2, "conventions": "standard"}
ZONES = {"limit": 300_000, "upper": "spr50"}
FUTURE = {"from_year": 2022, "recruitment_sd": 0.4, "risk": "p_ever_below_limit", "risk_level": 0.3}
NETS = "[fleets.nets]\nkept = 9000\n"
TRIPS = "bag_limit = 3\nlegal_per_trip = 2\ntrip_dispersion = 0.5\n"


@pytest.mark.parametrize(
    ("command", "fits", "options", "own"),
    [
        (sb.refpoints, 1, SCENARIO, {}),
        (sb.status, 1, SCENARIO | ZONES, {}),
        (sb.regulations, 1, {"release_mortality": 0.2, "conventions": "standard"}, {"min_cm": 47}),
        (sb.ensemble, 2, SCENARIO | ZONES | {"weights": [1, 3]}, {"table": "status"}),
        (sb.project, 1, SCENARIO | ZONES | FUTURE, {"table": "decision"}),
        (sb.project, 2, SCENARIO | ZONES | FUTURE | {"weights": [1, 3]}, {"years": 2}),
        (sb.mse, 2, SCENARIO | ZONES | FUTURE | {"weights": [1, 3]}, {"replicates": 20}),
    ],
)
def test_the_basis_stands_for_the_options_and_tables_name_the_file(
    short_fit, one, advice, command, fits, options, own
):
    given, file = short_fit if fits == 1 else [short_fit, one], advice(BASIS)
    found = command(given, advice=file, **own)
    pd.testing.assert_frame_equal(found.drop(columns="advice"), command(given, **options, **own))
    assert set(found["advice"]) == {"request.toml"}
    assert "Advice file: request.toml." in found.attrs["notes"]


def test_an_option_on_the_command_line_wins_even_at_its_default(run, short_fit, advice):
    given = ("--release-mortality", 0, "--conventions", "published", "--limit", "half_capacity")
    assert run("status", short_fit, "--advice", advice(BASIS), *given, "--out", "a.csv")[0] == 0
    first = pd.read_csv("a.csv").iloc[0]
    names = ["release_mortality", "conventions", "limit_point", "upper_point", "min_cm"]
    assert list(first[names]) == [0, "published", "half_capacity", "spr50", 45]


def test_a_basis_serves_a_fit_that_has_its_own_year_classes(advice):
    nine = TESTS / "fixtures" / "state_space_fit_format_2.nc"
    assert "keeps its own SD" in sb.project(nine, advice=advice(BASIS), years=1)["warning"][0]
    assert "keeps its own SD" in sb.mse(nine, advice=advice(BASIS), replicates=5)["warning"][0]


def test_a_growth_fit_is_found_beside_the_file(short_fit, advice, tmp_path):
    growth = shutil.copy(TESTS / "fixtures" / "growth_fit_format_1.nc", tmp_path / "g.nc")
    file = advice('[basis]\ngrowth = "g.nc"')
    found, wanted = sb.refpoints(short_fit, advice=file), sb.refpoints(short_fit, growth=growth)
    assert found["median"].equals(wanted["median"])


@pytest.fixture
def with_larger_fish(default_fit, advice, tmp_path):
    growth = sb.load_fit(default_fit("growth"))
    growth["posterior"]["l_inf"] = 1.2 * growth["posterior"]["l_inf"]
    growth.to_netcdf(tmp_path / "g.nc", engine="h5netcdf")
    return advice('[basis]\ngrowth = "g.nc"\ngrowth_uncertainty = true\nslot = [47, 61]')


def test_the_closed_loop_takes_the_files_growth(one, with_larger_fish):
    exact = {"recruitment_sd": 0, "count_sd": 0, "implementation_sd": 0, "years": 1}
    loop = sb.mse(one, advice=with_larger_fish, rules={"a": {"F": 0.3}}, **exact)["catch_t"][0]
    larger, usual = (
        sb.project(one, fishing=[0.3], years=1, **basis)["catch_t"].iloc[-1]
        for basis in ({"advice": with_larger_fish}, {"slot": (47, 61)})
    )
    assert loop == pytest.approx(larger, rel=0.01)
    assert loop != pytest.approx(usual, rel=0.05)


@pytest.mark.slow
def test_refits_in_the_loop_say_that_they_keep_their_own_growth(default_fit, with_larger_fish):
    rules = {"a": {"F": 0.2, "ramp": True, "refit_every": 1}}
    table = sb.mse(default_fit(5), advice=with_larger_fish, rules=rules, years=1, replicates=2)
    assert "Refits keep each fit's own lengths" in table["warning"][0]


@pytest.mark.slow
def test_the_report_takes_the_files_growth(default_fit, with_larger_fish, tmp_path):
    fit = thinned(default_fit(5), 20)
    page = sb.report(fit, advice=with_larger_fish, refits=False, out=tmp_path / "a.html")
    limit = sb.status(fit, advice=with_larger_fish)["limit"][0]
    assert f"limit of {readable(limit)} spawners" in page.read_text("utf-8")
    assert "Refits keep" not in Page(page).text


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_the_reports_refits_say_that_they_keep_their_own_growth(
    default_fit, with_larger_fish, tmp_path
):
    page = sb.report(default_fit(5), advice=with_larger_fish, out=tmp_path / "a.html")
    assert "Refits keep each fit's own lengths" in Page(page).text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it asks nothing"),
        ("[basis", "not valid TOML"),
        ("format_version = 2\n[basis]", "newer than this release"),
        ("[option.a]", "key 'option': not a valid key. Did you mean 'options'"),
        ("basis = 3", "headed as .basis"),
        ("fleets = [1]", "headed as .fleets.NAME"),
        ("[fleets]\nkept = 3", "'fleets.kept': not a table"),
        ('[options." "]', "not a valid name"),
        ("[basis]\nlimit = '330000'", "'basis.limit'.* a number without quotes"),
        ("[basis]\nlimit = 0", "'basis.limit': 0 is not valid"),
        ("[basis]\nslot = [61, 47]", "'basis.slot'"),
        ("[basis]\nslot = ['47', '61']", "'basis.slot'"),
        ("[basis]\nrisk_level = 5", "'basis.risk_level'"),
        ("[basis]\nweights = [1, true]", "'basis.weights'"),
        ("[basis]\nnafo_ratios = [1, 0.5, 1]", "'basis.nafo_ratios'"),
        ("[basis]\nmortality = 'model'\ndrift = 'fishing'", "'basis': drift"),
        ("[fleets.nets]\nkept = -1", "'fleets.nets.kept'"),
        ("[fleets.nets]\nkept = '9 t'", "'fleets.nets.kept'.* of fish for a life-cycle fit"),
        ("[basis]\nfrom_year = 2018", "'basis.from_year': 2018 is not valid"),
        ("[fleets.nets]\nkept = nan", "'fleets.nets.kept'"),
        ("[fleets.nets]\nlow = 5", "low alone"),
        ("[fleets.nets]\nlow = 5\nhigh = 5", "not above low"),
        (NETS + "low = 5\nhigh = 9", "kept and low and high"),
        (NETS + "released = 5", "kept and released"),
        ("[fleets.nets]\nkept = 0\nreleased = 5\nkept_share = 1", "no legal fish were kept"),
        (NETS + "release_mortality = 9", "'fleets.nets.release_mortality'"),
        (NETS + "bag_limit = 3", "lacks legal_per_trip and trip_dispersion"),
        (NETS + TRIPS + "kept_share = 0.6", "keep 0.596 of the legal fish at most"),
        (NETS + TRIPS, "a kept_share of 1 is too high"),
        (
            NETS + TRIPS + "kept_share = 0.5\n[options.a]\nnets.kept_share = 0.9",
            "a.nets.* too high",
        ),
        (NETS + "slot = [470, 610]", "keep almost no fish, yet it has a catch"),
        ("[fleets.nets]\nquota = 5000", "needs the catch of 2019"),
        ("[fleets.nets]\nreleased = 9000\nquota = 5000", "cannot land its quota"),
        (NETS + "[options.a]\nquota = 5000", "'options.a.quota': not a table"),
        (NETS + "[options.a]\nnet.quota = 5000", "no fleet is called 'net'. Choose one of nets"),
        (NETS + "[options.a]\nnets = { quota = 1, multiplier = 1 }", "both quota and multiplier"),
        (NETS + "[options.a]\nnets.bag_limit = 4", "today's limit is not known"),
        (NETS + "[options.a]\nnets = { quota = 9e3, slot = [470, 610] }", "cannot land its quota"),
        ("[fleets.nets]\nkept = 0\n[options.a]\nnets.multiplier = 2", "no effort to multiply"),
        ("[options.a]", "no fleets for these options"),
        ("[rules.a]\nF = 0.1\nkept_share = 0.5", "Add the key fleet"),
        ("[rules.a]\nfleet = 'nets'\nF = 'msy'", "'rules.a.F': a named target"),
        ("[rules.a]\nfleet = 'nets'\nleaf = true", "'rules.a': it has no target"),
        ("[rules.a]\nfleet = 'nets'\nF = 0.1\nrefit_every = 3", "cannot refit"),
    ],
)
def test_a_bad_file_is_refused_by_place_and_cause(one, advice, text, message):
    with pytest.raises(sb.InputError, match=f"request.toml.*{message}") as caught:
        sb.project(one, advice=advice(text))
    assert "problems" not in str(caught.value)


def test_all_the_problems_are_given_at_once(run, short_fit, advice):
    file = advice("""
        [basis]
        slots = [47, 61]
        limit = "halfk"
        [fleets.nets]
        kept = "many"
        kept_share = 50
        [options.a]
        nets = { quota = -1, bag = 3 }
        net = { quota = 1 }
        [rules.b]
        F = 99
        lag = -1
        [rules.c]
        qouta = 3
        max_change = 20
        rmap = true
    """)
    status, out, err = run("project", short_fit, "--advice", file, "--out", "a.csv")
    assert (status, out, err.splitlines()[0]) == (
        2,
        "",
        "stripedbass: error: there are 12 problems.",
    )
    assert {line.split("'")[1] for line in err.splitlines()[1:]} == {
        *("basis.slots", "basis.limit", "fleets.nets.kept", "fleets.nets.kept_share"),
        *("options.a.nets.quota", "options.a.nets.bag", "options.a.net"),
        *("rules.b.F", "rules.b.lag", "rules.c.qouta", "rules.c.max_change", "rules.c.rmap"),
    }


def test_keys_that_clash_or_lack_another_are_all_given_too(one, advice):
    file = advice("""
        [rules.a]
        F = 0.1
        quota = 5
        ramp = true
        leaf = true
        lag = -1
        [rules.b]
        upper = 500_000
        kept_share = 0.5
    """)
    with pytest.raises(sb.InputError, match="there are 6 problems") as caught:
        sb.project(one, advice=file)
    places = [line.split("'")[1] for line in str(caught.value).splitlines()[1:]]
    assert places == [
        *("rules.a.lag", "rules.a", "rules.a.leaf"),
        *("rules.b", "rules.b.upper", "rules.b.kept_share"),
    ]


def test_the_problems_that_need_a_fit_are_given_at_once_too(one, advice):
    file = advice("[fleets.a]\n[options.x]\nb.quota = 1\na.quota = 1\n[options.y]\nc.quota = 1")
    with pytest.raises(sb.InputError, match="there are 3 problems"):
        sb.project(one, advice=file)


def test_an_advice_file_in_another_place_is_pointed_to_its_option(one):
    with pytest.raises(sb.InputError, match="give it as --advice"):
        sb.project([one, REQUEST])
    with pytest.raises(sb.InputError, match="Give it as --advice"):
        sb.mse(one, rules=REQUEST)


def test_weights_that_do_not_match_the_fits_name_the_file(one, advice):
    with pytest.raises(sb.InputError, match=r"'basis\.weights': 2 given for 3 fits"):
        sb.project([one] * 3, advice=advice(BASIS))


def test_the_templates_request_runs_with_its_commented_keys_too(one, advice, tmp_path):
    assert tmp_path / "new" / "advice.toml" in sb.template(tmp_path / "new")
    text = (bundled("models") / "advice.toml").read_text()
    for key in ("from_year", "weights", "find_quota"):
        assert f"# {key} =" in text
        text = text.replace(f"# {key} =", f"{key} =")
    table = sb.project(one, advice=advice(text), years=2)
    assert table["process_error"].all()
    assert (table["year"][0], table["kept[commercial]"][0]) == (2027, pytest.approx(50_000))


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_the_report_answers_the_request(default_fit, advice, tmp_path):
    fits = [thinned(default_fit(model), 16) for model in (5, 9)]
    rules = "[rules.one_fleet]\nfleet = 'commercial'\nquota = 60_000\n"
    basis = "[basis]\nfind_quota = 'commercial'\nweights = [1, 3]\nrecruitment_sd = 'residuals'"
    file = advice(REQUEST.read_text().replace("[basis]", basis) + rules)
    text = Page(sb.report(fits, advice=file, refits=False, out=tmp_path / "r.html")).text
    last = sb.project(fits, advice=file, table="decision").iloc[-1]
    for said in (
        "Decision table for 2022 / 2024 / 2029",
        f"{round(last['kept[recreational]'], -2):,.0f}",
        "Largest quota for commercial",
        "Each line is one model's risk",
        "It acts on the fleet commercial alone",
        "Model 9: 0.750",
        "slot 47 to 61 cm",
        "Advice file: request.toml.",
    ):
        assert said in text
