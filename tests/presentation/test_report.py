import re
import shutil

import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.presentation.advice.pressure import not_assessed_note
from stripedbass_bayes.presentation.document import readable
from stripedbass_bayes.presentation.report import markup
from tests.helpers import TESTS, thinned
from tests.pages import HOSTILE, Page

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
QUIET = {"progress": False}


@pytest.mark.slow
def test_a_reviewer_finds_the_checks_the_cautions_and_the_provenance(report, default_fit):
    page, limit = Page(report), readable(sb.status(default_fit(5))["limit"][0])
    for words in (
        # These two priors are almost equally strong, so either may come first.
        "about the survival of young fish.",
        "about how many young fish the habitat can hold.",
        "The reference points also rest on a prior about",
        f"10 times as wide, it goes from {limit} to 1,",
    ):
        assert words in page.section("Before you quote these numbers")
    checks = sb.summary(default_fit(5)).query("parameter != 'deviance'")
    worst = f"5\npassed\n{checks['r_hat'].max():.3f}\n{checks['ess_bulk'].min():,.0f}\n"
    assert worst + f"{checks['ess_tail'].min():,.0f}\n" in page.section("Diagnostics")
    assert "R-hat" not in page.section("Model fit")
    for words in ("implies an F of", "F / F_MSY", "Kobe"):  # the fit has no catches
        assert words not in page.text
    for words in ("Mohn's rho", "seed 1", "pymc", "published conventions", "totals = bundled"):
        assert words in page.text
    assert not_assessed_note() in page.section("Status")
    assert "sd = 3_162_278" in page.source


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_several_models_share_each_table_and_figure(four_fits, tmp_path):
    options = {"out": tmp_path / "r.html", "refits": False, **QUIET}
    saved = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(markup, "save", lambda _, folder, name: saved.append(name))
        page = Page(sb.report(four_fits[:3], figures=tmp_path, **options))
    points = [sb.refpoints(fit).set_index(["reference", "quantity"]) for fit in four_fits[:3]]
    of_msy = [table.loc[("msy", "catch_biomass")] for table in points]
    row = re.search(r"\nMSY\nCatch \(t\)\n" + r"(.*\n.*)\n" * 3, page.section("Reference points"))
    for cell, own in zip(row.groups(), of_msy, strict=True):
        assert re.sub(r" \[\d+\]", "", cell).startswith(
            "{}\n({} to {})".format(*map(readable, own[["median", "p5", "p95"]]))
        )
    for name, fit in zip("458", four_fits, strict=False):
        alpha = sb.summary(fit).set_index("parameter").loc["alpha", "median"]
        assert f"\n{readable(alpha)}\n(" in page.section("Model fit")
        assert f"Slot-limit explorer for model {name}" in page.section("Size limits")
        assert {f"model{name}_{figure}" for figure in ("status", "project", "priors")} <= set(saved)
    diagnostics = page.section("Diagnostics")
    difference = sb.compare(four_fits[:2])["elpd_difference"].min()
    assert "Comparison of models 4 and 5" in diagnostics
    assert f"\n{difference:z.1f}\n" in diagnostics
    assert "No comparison is given for model 8." in diagnostics
    assert "cannot be compared" in diagnostics
    assert page.tags.count("img") < 25
    assert len(saved) == len(set(saved))
    assert page.text.count("Points are each year's assessed median") == 1
    assert "CAUTION" not in page.text
    for words in ("\nStock\n", "every stock", "stocks pooled"):
        assert words not in page.text
    for words in ("Early catch (t)", "Late catch (t)"):
        assert words in page.section("Harvest rules")


@pytest.mark.slow
def test_french_readers_get_the_meaning_of_every_parameter(request_report, four_fits):
    meanings = Page(request_report).text.split("Sens des paramètres")[-1].split("\nTableau ")[0]
    for fit in four_fits:
        for name in {name.partition("[")[0] for name in sb.summary(fit)["parameter"]}:
            assert re.search(rf"\n{name}\n[^\n]* [^\n]* ", meanings), name


@pytest.mark.slow
def test_the_section_on_harvest_rules_has_the_commands_figures(report, default_fit):
    section = Page(report).section("Harvest rules")
    table = sb.mse(default_fit(5))
    assert table.attrs["notes"][1] in section  # the verdict
    for row in table.itertuples():
        assert f"{row.rule}\n{row.description}" in section
        assert f"\n{readable(row.catch_t)}\n" in section


@pytest.mark.slow
def test_it_is_self_contained_and_names_no_folder(report, default_fit):
    page = Page(report)
    assert all(address.startswith(("data:", "#")) for address in page.addresses)
    assert str(default_fit(5).parent) not in page.source
    saved = {path.stem for path in (report.parent / "figures").glob("*.png")}
    assert len(saved) == page.tags.count("img")
    of_no_one_model = {name for name in saved if not name.startswith("model5_")}
    assert {"model5_chains", "model5_hindcast"} <= saved
    assert "model5_kobe" not in saved
    assert "model5_selectivity" not in saved  # without size limits, every bar is at 1
    assert of_no_one_model == {"status_in_brief", "traffic_light", "trade_off", "trajectories"}


@pytest.mark.slow
def test_users_text_stays_text_and_a_failed_fit_gives_no_zone(hostile_report):
    page = Page(hostile_report)
    assert hostile_report.name == "=<script>fit_report.html"
    assert page.tags.count("script") == 2  # the explorer's figures and its code
    assert "x" not in page.addresses
    for text in (HOSTILE, "=<script>fit.nc", "<script>t.csv", "Model <script>m.toml"):
        assert text in page.text
    assert "<script>rule" in page.text
    assert "Harvest rules, 2022 to 2051" in page.text
    assert "This fit did not converge" in page.summary
    assert "zone" not in page.summary


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_points_out_of_order_or_given_as_numbers(default_fit, tmp_path):
    fit, options = thinned(default_fit(5), 5), {"out": tmp_path / "r.html", "refits": False}
    assert "gives no zone for 2019" in Page(sb.report(fit, mortality="model", **options)).text
    text = Page(sb.report(fit, limit=2e6, upper=3e6, **options)).text
    assert "is 2.0 times the highest count" in text
    assert "do not settle the highest lasting catch" in text
    assert "sets the limit reference point" not in text.split("Diagnostics")[-1]


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_another_stock_is_not_given_the_gulfs_name_or_objectives(edited, tmp_path):
    fit = sb.fit(5, biology=edited("data/biology_at_age.csv"), progress=False)
    text = Page(sb.report(fit, out=tmp_path / "r.html", refits=False)).text
    assert "Southern Gulf" not in text
    assert "Recovery objectives" not in text


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_the_previous_fit_is_in_the_summary_and_has_a_section(default_fit, tmp_path):
    new, old = (thinned(default_fit(model), 10) for model in (4, 5))
    page = Page(sb.report(new, previous=old, out=tmp_path / "r.html", refits=False))
    before, after = (readable(sb.status(each)["limit"][0]) for each in (old, new))
    assert f"from {before} to {after} spawners" in page.summary
    assert "priors.survival_0_to_3" in page.section("Since the previous fit")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "figures"),
    [("growth", 2), ("recruitment", 3), ("tag_recovery", 3), ("cpue", 2), ("two_sex", 6)],
)
def test_every_family_has_a_report_that_gives_no_findings_of_a_failed_fit(
    family, figures, tmp_path
):
    tree = sb.load_fit(TESTS / "fixtures" / f"{family}_fit_format_1.nc")
    assert tree.attrs["convergence"] == "failed"
    page = Page(sb.report(tree, out=tmp_path / "r.html"))
    assert page.tags.count("img") >= figures
    names = {name.partition("[")[0] for name in sb.summary(tree)["parameter"]}
    assert names <= set(page.text.split("What the parameters mean")[-1].splitlines())
    assert "This fit did not converge" in page.text
    assert "in brackets" not in page.source.split("<nav")[0]


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_the_other_families_findings_are_those_of_their_tables(tmp_path):
    kinds = ("growth", "recruitment", "tag_recovery", "cpue", "two_sex")
    fits = [sb.load_fit(TESTS / "fixtures" / f"{kind}_fit_format_1.nc") for kind in kinds]
    for fit in fits:
        fit.attrs["convergence"] = "passed"
    growth, recruitment, tags, cpue, two_sex = fits
    text = Page(sb.report(fits, out=tmp_path / "r.html")).source.split("<nav")[0]
    rates = sb.estimates(tags).query("parameter.str.startswith('F[')")["median"]
    status = sb.estimates(two_sex, table="status").set_index("quantity")["median"]
    for words, value in (
        ("l_inf: ", sb.summary(growth).set_index("parameter")["median"]["l_inf"]),
        ("B_lim is ", sb.life_table(recruitment, table="framework")["b_lim"][0]),
        ("F between ", rates.min()),
        ("catch rate was ", sb.estimates(cpue, table="index")["median"].iloc[-1]),
        ("SSB_MSY: ", status["ssb_last_over_ssb_msy"]),
    ):
        assert f"{words}{readable(value)} " in text


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_an_imported_run_without_sigma(tmp_path):
    shutil.copytree(TESTS / "fixtures" / "jags_model5", tmp_path / "run")
    index = tmp_path / "run" / "CODAindex.txt"
    index.write_text("".join(x for x in index.read_text().splitlines(True) if "sigma" not in x))
    fit = sb.import_coda(index, model=5)
    page = Page(sb.report([fit, fit], out=tmp_path / "r.html", refits=False, **QUIET))
    assert "cannot be compared" in page.text
    assert "nan" not in page.text.split()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"out": "r.pdf"}, ".html"), ({"lang": "de"}, "en, fr"), ({"limit": "half"}, "half_capacity")],
)
def test_bad_options_write_nothing(short_fit, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sb.InputError, match=message):
        sb.report(sb.load_fit(short_fit), **options)
    assert not list(tmp_path.iterdir())
