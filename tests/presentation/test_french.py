import html
import inspect
import re
from pathlib import Path
from string import Formatter

import numpy as np
import openpyxl
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from stripedbass_bayes.inputs.model_file import bundled_models, open_model
from stripedbass_bayes.language import catalogue, retold, saved_wordings, speaking, tr
from tests.helpers import TESTS, thinned
from tests.pages import Page
from tests.phrases import messages

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
SPACE = "\N{NO-BREAK SPACE}"
FRENCH = catalogue()["text"] | catalogue()["saved"]
# What a user types in a model file or a command, and the names of libraries.
CODE = """
alpha delta capacity gamma beta survival juvenile_survival survival_0_to_3 spawning_fraction sigma
a0 l_inf length growth sigma_recruitment sigma_total sigma_ages rho_ages sigma_mortality
rho_mortality starting_level early_year_class year_class mortality_shock
normal uniform mean sd lower upper stripedbass_bayes python pymc pytensor nutpie
numba numpy scipy xarray arviz csv nc mase r0 s0 steepness relative_r0
mixing retention natural_mortality reporting_rate log_rate flow_slope theta peak sd_below sd_above
priors structure state_space year_classes survey_error age_proportions age_groups key_blur
yearly_mortality tags tags_from_age starting_recruits total_after_years
observed estimated first_year true
seed chains draws tune target_accept
gaspé miramichi v13 v16 dataframe max_change p_below_limit_worst_year
mse life table river fundy female male both reference day stock2
first_f q sigma_index effect f_step recreational commercial incidental seine trapnet
june_temperature since_2010 paper invented
gaspereau status_quo larger_quota four_fish keep_bycatch all_three todays_quota larger_with_ramp
kept_share release_mortality residuals
"""


RULES = {
    "un": {"quota": 1e7, "ramp": True, "lag": 2, "max_change": 0.2, "slot": (47.5, 61)},
    "deux": {"leaf": True, "refit_every": 12, "count_every": 2, "years_without_count": [2023]},
    "fonction": lambda seen: {"F": 3},
}
DOUBTFUL_REQUEST = """
basis = { find_quota = "un", limit = 9e6, recruitment_sd = 0, from_year = 2023 }
fleets = { un = { released = 20 }, deux = { kept = 9e5, quota = 9e5 } }
[options.un]
un = { quota = 9e7, slot = [47.5, 61], release_mortality = 0.2 }
deux = { multiplier = 1.5 }
"""


def words(text):
    return set(re.findall(r"[^\W\d]\w+", text.casefold()))


ALL_FRENCH = " ".join(text for section in catalogue().values() for text in section.values())
KNOWN = words(CODE) | words(re.sub(r"{.*?}|--[\w-]+", " ", ALL_FRENCH))


def untranslated(text):
    """Words that the French does not have, and numbers with English marks."""
    for not_prose in (
        r"--table \w+|--[\w-]+( 0\.99)?",
        r"F[\d,]+%RPR",
        r"\d{4}-\d\d-\d\dT[^\n|]*",  # a time, and the versions after it
        r"stripedbass_bayes [\d.]+|(Tableau|Figure) \d\.\d\w?|\w+\.(nc|csv|toml)|\w+\(\w+ = .*?\)",
    ):
        text = re.sub(not_prose, " ", text)
    return (words(text) - KNOWN) | set(re.findall(r"\d\.\d+|\d,\d{3},\d|\d%(?!RPR)", text))


def fields(template):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name}


def test_the_check_for_untranslated_text_can_fail():
    assert untranslated("Zone critique, the limit, 0.5 et 5%") == {"the", "limit", "0.5", "5%"}


def test_every_message_has_one_id_and_a_translation_with_the_same_fields():
    english = dict(messages())
    assert len(english) == len(messages())
    assert set(english) - set(FRENCH) == set()
    assert set(catalogue()["text"]) - set(english) == set()
    assert [key for key, text in english.items() if fields(text) != fields(FRENCH[key])] == []


def test_every_wording_that_a_fit_can_save_is_listed():
    wordings = saved_wordings()
    assert set(wordings) == set(catalogue()["saved"])
    assert [key for key, text in messages() if key in wordings and text not in wordings[key]] == []
    descriptions = {open_model(name).description for name in bundled_models()}
    assert descriptions <= {text for each in wordings.values() for text in each}


def test_a_reworded_message_keeps_its_french():
    assert tr("fitted_mortality", "The mortality as fitted") == "The mortality as fitted"
    with speaking("fr"):
        assert tr("fitted_mortality", "The mortality as fitted") == "Mortalité du modèle"


def test_a_warnings_class_does_not_depend_on_its_text(short_fit):
    tree = sb.load_fit(short_fit)
    tree.attrs |= {"convergence": "passed", "cautions": '["It FAILED its convergence checks"]'}
    with pytest.warns(sb.ResultWarning) as caught:
        sb.summary(tree)
    assert [each.category for each in caught] == [sb.ResultWarning]


@pytest.mark.parametrize(
    ("key", "template"), [(key, each) for key, texts in saved_wordings().items() for each in texts]
)
def test_a_saved_message_is_retold_as_if_first_written_in_french(key, template):
    values = {
        name: "file_1.5" if not spec else 1234 if spec in ("d", ",") else 1234.5
        for name, spec in fields(template)
    }
    with speaking("fr"):
        assert retold(template.format(**values)) == tr(key, template, **values)


def french_sturgeon(folder):
    """The example, with its own text in French and a cap that binds."""
    sturgeon = sb.template(folder / "stock2", example="sturgeon")[0].parent
    for path in sturgeon.glob("*.toml"):
        text = re.sub('description = ".*"', 'description = "Un modèle"', path.read_text())
        path.write_text(text.replace("highest_f = 3", "highest_f = 1"), encoding="utf-8")
    return sturgeon


def table_calls(default_fit, short_fit, folder):
    fit, growth = thinned(default_fit(5), 8), default_fit("growth")
    stock = sb.template(folder / "stock", example="groundfish")[0].parent
    batch = {"workers": 1, "work": folder / "kept", "progress": False}  # each call is made twice
    refits = batch | {"chains": 2, "draws": 20, "tune": 100}
    pd.DataFrame({"year": 2019, "length": np.linspace(20, 70, 30)}).to_csv(
        folder / "l.csv", index=False
    )
    (folder / "w.csv").write_text("length,weight\n40,0.8\n50,1.6\n60,2.7\n55,NA\n")
    (folder / "t.csv").write_text("year,available,detected\n2003,19,13\n2004,21,13\n")
    nine, later = thinned(default_fit(9), 16), folder / "n.csv"
    later.write_text("year,median\n2021,300000\n")
    aged = pd.DataFrame({"length_cm": [40.2, 41.3, 47.7], "age": [3, 4, 99]})
    sturgeon = french_sturgeon(folder)
    loop, curve = {"years": 12, "replicates": 50}, {"curve": "ricker", "steepness": 0.7, "r0": 5e3}
    request = {"advice": bundled("models") / "advice.toml", "years": 3}
    (doubtful := folder / "d.toml").write_text(DOUBTFUL_REQUEST)
    return [
        (sb.project, [[fit, nine]], request | {"find_quota": "commercial", "risk_level": 0.9}),
        (sb.project, [[short_fit, nine]], {"advice": doubtful, "fishing": "msy", "years": 2}),
        (sb.mse, [nine], request | {"replicates": 20, "from_year": 2024}),
        *(
            (sb.estimates, [sturgeon / f"{name}.toml"], {})
            for name in ("tags", "cpue", "reference")
        ),
        (sb.estimates, [sb.fit(sturgeon / "tags.toml", draws=20, progress=False)], {}),
        (sb.scenarios, [sturgeon / "reference.toml"], batch),
        (sb.profile, [sturgeon / "reference.toml"], batch | {"over": {"r0": [4500, 6000]}}),
        (sb.profile, [sturgeon / "tags.toml"], batch | {"over": ["retention"]}),
        (sb.retrospective, [sturgeon / "reference.toml"], batch | {"peels": 1}),
        (sb.summary, [short_fit], {}),
        (sb.summary, [growth], {}),
        (sb.refpoints, [default_fit(7)], {"mortality": "model"}),
        (sb.refpoints, [fit], {"slot": (90, 100), "growth": growth, "growth_uncertainty": True}),
        (sb.status, [fit], {"limit": 330, "upper": "traffic_light"}),
        (sb.status, [nine], {"previous": short_fit, "totals": later, "slot": (47, 61)}),
        (sb.refpoints, [fit], {"previous": nine}),
        (sb.traffic_light, [], {"scale": "natural"}),
        (
            sb.project,
            [fit],
            {"catch": [5000], "fishing": "spr30", "rule": ["ramp", "leaf"], "years": 2},
        ),
        (sb.regulations, [fit], {"min_cm": [47, 90], "max_cm": 100}),
        (sb.ensemble, [[fit, default_fit(7)]], {}),
        (sb.compare, [[fit, default_fit(2)]], {}),
        (sb.residuals, [fit], {}),
        (sb.retrospective, [fit], refits | {"peels": 1}),
        (sb.hindcast, [fit], refits | {"peels": 1}),
        (sb.sensitivity, [fit], refits | {"priors": "capacity"}),
        (sb.self_test, [fit], refits | {"replicates": 2, "truth": "prior"}),
        (sb.summary, [nine], {}),
        (sb.refpoints, [nine], {"mortality": "model"}),
        (sb.project, [nine], {"slot": (47, 61), "years": 2}),
        (sb.project, [fit], {"recruitment_sd": 0.5, "totals": later, "years": 2}),
        (sb.mse, [[fit, nine]], loop | {"find_target": True, "recruitment_sd": 0.5}),
        (sb.mse, [fit], loop | refits | {"rules": RULES, "replicates": 2, "totals": later}),
        (sb.mse, [stock], loop | curve | {"limit": 900, "recruitment_sd": 0.5}),
        (sb.project, [stock], curve | {"ssb": 900, "catch": 5000, "rule": "leaf", "years": 2}),
        (sb.compare, [nine], {}),
        (sb.residuals, [nine], {}),
        (sb.sensitivity, [nine], refits | {"priors": "rho_ages"}),
        (sb.age_key, [growth, folder / "l.csv"], {}),
        (sb.length_weight, [folder / "w.csv"], {}),
        (sb.natural_mortality, [], {"growth": growth}),
        (sb.natural_mortality, [], {"max_age": 30, "maturity_age": 4.5}),
        (sb.age_key, [aged, aged[["length_cm"]].round()], {}),
        (sb.tag_survival, [], {"by_size": True}),
        (sb.project, [nine], {"added_catch": 50, "drift": "natural", "years": 2}),
        (sb.mse, [fit], loop | {"zones_in": "eggs", "curve_as": "median"}),
        (sb.status, [nine], {"limit": "unfished20", "table": "fishing"}),
        (sb.cohort_decline, [], {}),
        (sb.life_table, [stock / "life_table.csv"], {"spr": 37.5, "spawning_time": 0.25}),
        (sb.life_table, [sb.fit_recruitment(stock, draws=20, progress=False)], {}),
        (sb.life_table, [stock], curve),
        (sb.stock_recruit, [stock], {"steepness": [0.21, 1], "f_ages": (4, 7), "figures": folder}),
        (sb.tag_survival, [], {"tags": folder / "t.csv"}),
    ]


def workbook_text(path):
    book = openpyxl.load_workbook(path)
    cells = [
        cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, str)
    ]
    return "\n".join([*book.sheetnames, *cells])


@pytest.mark.slow
def test_no_table_has_untranslated_text(default_fit, short_fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calls = table_calls(default_fit, short_fit, tmp_path.relative_to(tmp_path))
    for function, arguments, options in calls:
        for name in ("out.xlsx", "out.md"):
            function(*arguments, **options, lang="fr", out=name)
        text = workbook_text("out.xlsx") + (tmp_path / "out.md").read_text("utf-8")
        assert untranslated(re.sub(r"\\|&[lg]t;", "", text)) == set(), function.__name__
        sheets = pd.read_excel("out.xlsx", sheet_name=None)
        defined = {tuple(row) for row in sheets.pop("Glossaire").iloc[:, :2].astype(str).to_numpy()}
        del sheets["Provenance"], sheets["Tableau imprimé"]
        columns = {(name, str(column)) for name, table in sheets.items() for column in table}
        assert columns - defined == set(), function.__name__
    public = [getattr(sb, name) for name in sb.__all__]
    speakers = {
        f for f in public if inspect.isfunction(f) and "lang" in inspect.signature(f).parameters
    }
    assert speakers - {function for function, *_ in calls} == {sb.tables, sb.report}


@pytest.mark.slow
def test_the_reports_tables_have_no_untranslated_text(default_fit, tmp_path):
    sb.tables([thinned(default_fit(m), 20) for m in (4, 5)], lang="fr", out=tmp_path)
    pages = [path.read_text("utf-8").replace("\\", "") for path in tmp_path.glob("*.md")]
    assert len(pages) == 9
    assert untranslated("\n".join([workbook_text(tmp_path / "tableaux.xlsx"), *pages])) == set()


@pytest.mark.slow
def test_the_report_and_its_figures_have_no_untranslated_text(default_fit, tmp_path):
    fits = [default_fit(4), TESTS / "fixtures" / "growth_fit_format_1.nc"]
    options = {"slot": (47.5, 61), "previous": default_fit(5), "progress": False}
    path = sb.report(fits, out=tmp_path / "r.html", lang="fr", **options)
    page = Page(path)
    assert untranslated(page.text) == set()
    assert '<html lang="fr">' in page.source
    for term in (
        "Point de référence limite",
        "Point de référence supérieur",
        "de prudence",
        "saine",
    ):
        assert term in page.text
    assert f"intervalle à 90{SPACE}%{SPACE}: 141{SPACE}000 à 663{SPACE}000" in page.text


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_a_state_space_report_has_no_untranslated_text(default_fit, tmp_path):
    fits = [thinned(default_fit(model), 16) for model in (5, 9)]
    page = Page(sb.report(fits, out=tmp_path / "r.html", refits=False, lang="fr"))
    assert untranslated(page.text) == set()
    assert "propre à ce logiciel" in page.text


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_a_model_with_fleets_has_no_untranslated_text(fishing_fit, tmp_path):
    paper, invented = (thinned(fishing_fit(case), 16) for case in ("paper", "invented"))
    for fit in (paper, invented):  # a model file is listed as its author wrote it
        fit.attrs["specification"] = re.sub("description = .*", "", fit.attrs["specification"])
    page = Page(sb.report(invented, out=tmp_path / "r.html", refits=False, lang="fr"))
    assert untranslated(page.text) == set()
    assert "Pression de pêche par année" in page.text
    for function, fit, options in (
        (sb.status, paper, {"mortality": "tagging"}),
        (sb.refpoints, invented, {"covariates": {"june_temperature": 20}}),
        (sb.residuals, invented, {}),
        (sb.project, paper, {"years": 2, "slot": (47, 61)}),
    ):
        function(fit, **options, lang="fr", out=tmp_path / "out.xlsx")
        assert untranslated(workbook_text(tmp_path / "out.xlsx")) == set(), function.__name__
        sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None)
        first = next(iter(sheets)) if function is not sb.status else list(sheets)[3]
        assert set(map(str, sheets[first])) <= set(sheets["Glossaire"].iloc[:, 1].astype(str))
    for draw in (sb.plots.removals, sb.plots.f_and_m, sb.plots.indices, sb.plots.effects):
        texts = draw(invented, lang="fr").findobj(lambda each: hasattr(each, "get_text"))
        assert untranslated("\n".join(each.get_text() for each in texts)) == set()


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_the_other_families_reports_have_no_untranslated_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sturgeon, quiet = french_sturgeon(Path()), {"progress": False}
    sb.template("stock", example="groundfish")
    fits = [sb.fit(sturgeon / f"{name}.toml", **quiet) for name in ("tags", "cpue")]
    fits += [sb.fit_recruitment("stock", **quiet)]
    fits += [sb.fit(sturgeon / "reference.toml", draws=20, tune=50, **quiet)]
    fits[-1].attrs |= {"convergence": "passed"}  # so that its findings are given
    assert untranslated(Page(sb.report(fits, out="r.html", lang="fr")).text) == set()


def test_the_other_figures_have_no_untranslated_text(short_fit, tmp_path):
    tags = sb.tag_survival()
    for figure in (
        sb.plots.tag_survival(tags, lang="fr"),
        sb.plots.tag_survival(sb.tag_survival(by_size=True), lang="fr"),
        sb.plots.cohort_decline(lang="fr"),
        sb.plots.reference_points([short_fit], lang="fr"),
    ):
        figure.savefig(tmp_path / "f.svg")
        texts = re.findall(r"<!-- (.*?) -->", (tmp_path / "f.svg").read_text("utf-8"))
        assert len(texts) > 10
        assert untranslated(html.unescape("\n".join(texts))) == set()


def test_french_files_hold_the_same_numbers(default_fit, tmp_path):
    english = sb.refpoints(default_fit(5))
    for name in ("p.csv", "p.xlsx"):
        returned = sb.refpoints(default_fit(5), lang="fr", out=tmp_path / name)
    assert returned[["reference", "median"]].equals(english[["reference", "median"]])
    as_r_reads_it = pd.read_csv(tmp_path / "p.csv", sep=";", decimal=",")
    np.testing.assert_allclose(as_r_reads_it["médiane"], english["median"], rtol=1e-12)
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    assert book.sheetnames == ["Points de référence", "Provenance", "Tableau imprimé", "Glossaire"]
    cell = book.worksheets[0]["D2"]
    assert (cell.value, cell.number_format) == (pytest.approx(english["median"][0]), "#,##0")


@pytest.mark.slow
def test_a_french_age_key_feeds_a_fit_with_its_warning(default_fit, edited, tmp_path):
    (lengths := tmp_path / "l.csv").write_text("year,length\n" + "2019,50\n2019,41\n" * 5)
    options = {"add_to": edited("data/spawners_at_age.csv"), "lang": "fr"}
    sb.age_key(default_fit("growth"), lengths, out=tmp_path / "ages.csv", **options)
    with pytest.warns(sb.ResultWarning, match="Moins de 50 poissons"):
        assert "116 counts fitted" in sb.check(5, at_age=tmp_path / "ages.csv")


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_a_name_that_starts_with_an_equals_sign_stays_text(short_fit, tmp_path, lang):
    tree = sb.load_fit(short_fit)
    tree.attrs["model"] = "=1+1"
    for name in ("s.xlsx", "s.csv"):
        sb.status(tree, lang=lang, out=tmp_path / name)
    cells = [
        c for sheet in openpyxl.load_workbook(tmp_path / "s.xlsx") for row in sheet for c in row
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert not re.search(r"[,;]=1", (tmp_path / "s.csv").read_text("utf-8"))


def test_a_failed_fit_still_gives_a_convergence_warning_and_english_returns(short_fit):
    with pytest.warns(sb.ConvergenceWarning, match="ÉCHOUÉ") as caught:
        sb.summary(short_fit, lang="fr")
    assert caught[0].filename == __file__
    assert "FAILED" in sb.summary(short_fit)["warning"][0]
