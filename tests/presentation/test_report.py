import os
import re
import shutil

import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.presentation.advice.pressure import not_assessed_note
from stripedbass_bayes.presentation.document import Document, readable
from stripedbass_bayes.presentation.report.repeats import shared_notes_once
from tests.helpers import TESTS, thinned
from tests.pages import Page

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
HOSTILE = '<script>window.ran = 1</script><img src=x onerror="window.ran = 1">'
QUIET = {"progress": False}


@pytest.fixture(scope="module")
def report(default_fit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    return sb.report(default_fit(5), out=folder / "five.html", figures=folder / "figures", **QUIET)


@pytest.fixture(scope="module")
def hostile_report(tmp_path_factory):
    """Of a failed fit, with markup wherever a user's text can reach."""
    folder = tmp_path_factory.mktemp("hostile")
    tree = sb.load_fit(TESTS / "fixtures" / "fit_format_1.nc")
    tree.attrs["model"] = "<script>m.toml"
    tree.attrs["specification"] += f"\n# </pre>{HOSTILE}\n"
    tree.to_netcdf(path := folder / "=<script>fit.nc", engine="h5netcdf")
    (later := folder / "<script>t.csv").write_text("year,median,<script>\n2021,300000,1\n")
    rules = {"<script>rule": {"F": 0.1}}
    return sb.report(path, stock=HOSTILE, totals=later, rules=rules, refits=False, **QUIET)


@pytest.mark.slow
def test_the_findings_come_first_and_are_those_of_the_tables(report, default_fit):
    page = Page(report)
    brief = page.text[: page.text.index("\nStatus\n")]
    row = sb.status(default_fit(5)).query("quantity == 'spawners'").iloc[-1]
    f_msy = sb.refpoints(default_fit(5)).query("reference == 'msy' and quantity == 'F'")["median"]
    for words in (
        "In 2019 the stock was in the critical zone.",
        f"is {row['p_below_limit_uncertain']:.0%}, and above",
        f"Limit reference point\n{readable(row['limit'])} spawners",
        f"Upper stock reference\n{readable(row['upper'])} spawners",
        f"fishing mortality of {f_msy.item():.3f}",
        "Before you quote these numbers\nThe counts alone do not settle the limit reference point",
        # These two priors are almost equally strong, so either may come first.
        "about the survival of young fish.",
        "about how many young fish the habitat can hold.",
        "The reference points also rest on a prior about",
        "The lowest on record is 4,130 (1999) and the highest 990,000 (2017).",
        not_assessed_note(),
        "without a model, it was in the healthy zone",
        f"10 times as wide, it goes from {readable(row['limit'])} to 1,",
    ):
        assert words in brief
    for words in ("implies an F of", "F / F_MSY", "Kobe"):  # the fit has no catches
        assert words not in page.text
    for words in ("Mohn's rho", "seed 1", "pymc", "published conventions", "totals = bundled"):
        assert words in page.text
    assert "sd = 3_162_278" in page.source


@pytest.mark.slow
def test_the_section_on_harvest_rules_has_the_commands_figures(report, default_fit):
    section = Page(report).text.split("\nHarvest rules\n")[-1].split("\nModel fit\n")[0]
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
    assert of_no_one_model == {"traffic_light", "trade_off", "trajectories"}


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
    brief = page.text[: page.text.index("\nStatus\n")]
    assert "This fit did not converge" in brief
    assert "zone" not in brief


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_models_that_disagree_or_lack_the_points(default_fit, tmp_path):
    (later := tmp_path / "t.csv").write_text("year,p5,median,p95\n2021,380000,420000,460000\n")
    fits = [thinned(default_fit(model), 10) for model in (4, 5, 7)]
    path = sb.report(fits, out=tmp_path / "r.html", totals=later, refits=False, **QUIET)
    for words in (
        "The models do not agree on the zone in 2021",
        "\n7\nn/a",
        "\n4\ncautious",
        "\n5\ncritical",
        "Model 7: This model puts no ceiling on the stock",
        "worse than assuming no change",
        "Comparison of models",
        "counts since 2020 have no part",
        "From 2022, an F, a catch or a rule replaces it",
    ):
        assert words in Page(path).text


@pytest.mark.slow
def test_a_state_space_model_is_said_to_be_ours_beside_a_published_one(default_fit, tmp_path):
    fits = [thinned(default_fit(model), 10) for model in (5, 8)]
    path = sb.report(fits, out=tmp_path / "r.html", figures=tmp_path, refits=False, **QUIET)
    brief, details = Page(path).text.split("\nStatus\n", 1)
    for words in ("this software's own", "four to six times lower", "Z is 0.7"):
        assert brief.count(words) == 1
    for words in ("different counts or likelihoods", "Survival by source", "as past ones did"):
        assert words in details
    for words in ("An estimated", "The ages and the tags"):
        assert brief.count(words) == 1
    # Two priors all but tie in model 5, so the models may name the same one or not.
    priors = re.findall(r"The counts alone do not settle[^.]*\.[^.]*", brief)
    assert 1 <= len(priors) == len(set(priors))
    for model, fit in zip((5, 8), fits, strict=True):
        limit = sb.status(fit)["limit"][0]
        assert re.search(rf"\n{model}\n[^()]*\n{readable(limit / 1e3)}\n\(", brief)
    assert "CAUTION" not in details
    assert details.count("Points are each year's assessed median") == 1
    assert "As Figure 1." in details
    for name in ("year_classes", "recruits_against_eggs", "mortality"):
        assert (tmp_path / f"model8_{name}.png").exists()


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered")
def test_points_out_of_order_or_given_as_numbers(default_fit, tmp_path):
    fit, options = thinned(default_fit(5), 5), {"out": tmp_path / "r.html", "refits": False}
    assert "gives no zone for 2019" in Page(sb.report(fit, mortality="model", **options)).text
    text = Page(sb.report(fit, limit=2e6, upper=3e6, **options)).text
    assert "is 2.0 times the highest count" in text
    assert "do not settle the highest lasting catch" in text
    assert "sets the limit reference point" not in text.split("Diagnostics")[1]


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
    text = Page(sb.report(new, previous=old, out=tmp_path / "r.html", refits=False)).text
    before, after = (readable(sb.status(each)["limit"][0]) for each in (old, new))
    assert f"from {before} to {after} spawners" in text.split("\nStatus\n")[0]
    assert "priors.survival_0_to_3" in text.split("\nSince the previous fit\n")[-1]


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


def test_only_a_note_that_is_true_of_every_model_is_left_to_the_first():
    def table(*notes):
        return [Document("", pd.DataFrame(), pd.DataFrame({"x": ["1"]}), 0, [*notes, "[1] Why"])]

    blocks = shared_notes_once([table("all", "old"), table("all", "new"), table("all", "old")])
    notes = [each.notes for each in blocks]
    assert notes == [["all", "old", "[1] Why"], ["new", "[1] Why"], ["old", "[1] Why"]]


@pytest.fixture(scope="module")
def visit():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not program:
        pytest.skip("no chromium on the PATH, or named by CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)

        def opened(path, width=1000, **options):
            size = {"width": width, "height": 800}
            page = browser.new_context(viewport=size, offline=True, **options).new_page()
            problems = []
            page.on("console", lambda message: problems.append(message.text))
            page.on("pageerror", problems.append)
            page.goto(path.as_uri())
            assert not problems
            return page

        yield opened


@pytest.mark.slow
def test_the_explorer_shows_what_refpoints_computes(visit, report, default_fit):
    page = visit(report)
    for label, choice in (("Minimum fork", "47"), ("Maximum fork", "61"), ("Release", "9.0%")):
        page.locator("label", has_text=label).locator("select").select_option(choice)
    shown = [text.split()[0] for text in page.locator(".chosen").all_inner_texts()]
    points = sb.refpoints(default_fit(5), slot=(47, 61), release_mortality=0.09)
    median = points.set_index(["reference", "quantity"])["median"]
    assert shown[2] == readable(median["bmsy80", "spawner_number"] / 1e3)
    assert shown[4] == readable(median["msy", "F"])
    assert shown[6] == readable(median["msy", "catch_biomass"])


@pytest.mark.slow
def test_without_scripts_the_explorer_shows_the_reports_own_basis(visit, report):
    page = visit(report, java_script_enabled=False)
    cells = page.locator(".explorer tbody tr").first.locator("td").all_inner_texts()
    assert cells[1] == cells[2]
    assert page.locator("select").first.is_disabled()


@pytest.mark.slow
def test_a_phone_needs_no_sideways_scrolling_and_gets_narrow_figures(visit, report):
    page = visit(report, width=340)
    page.evaluate("document.querySelectorAll('details').forEach(each => { each.open = true })")
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert 300 < min(widths) <= max(widths) < 400


@pytest.mark.slow
def test_in_print_every_table_is_open_and_fits_the_paper(visit, report):
    page = visit(report, width=673)  # A4, within the margins
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open])").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 673


@pytest.mark.slow
def test_no_script_of_a_users_runs_in_a_browser(visit, hostile_report):
    page = visit(hostile_report)
    assert page.evaluate("window.ran") is None
    assert page.locator("h1").inner_text() == page.title() == HOSTILE
