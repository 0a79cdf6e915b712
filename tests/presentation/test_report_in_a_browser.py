import io
import re
import unicodedata

import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.presentation.document import Document, readable
from stripedbass_bayes.presentation.report.blocks import Section
from stripedbass_bayes.presentation.report.markup import render
from tests.pages import HOSTILE

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning"),
]
CUT_OFF = """[...document.querySelectorAll('.scroll, .explorer, pre, figure')]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.ariaLabel)"""
CELLS_AND_NOTES = """tables => tables.map(table => ['tbody td', '.note'].map(
    part => [...table.querySelectorAll(part)].map(each => each.textContent)))"""


@pytest.fixture(params=["report", "request_report"])
def either_report(request):
    return request.getfixturevalue(request.param)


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


def test_without_scripts_the_explorer_shows_the_reports_own_basis(visit, report):
    page = visit(report, java_script_enabled=False)
    cells = page.locator(".explorer tbody tr").first.locator("td").all_inner_texts()
    assert cells[1] == cells[2]
    assert page.locator("select").first.is_disabled()
    assert page.get_by_text("need JavaScript").is_visible()
    assert not visit(report).get_by_text("need JavaScript").count()


@pytest.mark.parametrize("width", [340, 900, 1300])
def test_nothing_is_cut_off(visit, either_report, width):
    page = visit(either_report, width=width)
    page.evaluate("document.querySelectorAll('details').forEach(each => { each.open = true })")
    page.wait_for_function(f"{CUT_OFF}.length == 0", timeout=30_000)
    assert page.evaluate("document.documentElement.scrollWidth") == width
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert (max(widths) < 400) == (width == 340)
    assert (page.locator(".cards").count() > 0) == (width == 340)


@pytest.mark.parametrize("width", [340, 900, 1300])
def test_the_contents_reach_every_heading_and_stay_in_reach(visit, request_report, width):
    page = visit(request_report, width=width)
    assert page.locator("nav h2").inner_text() == "Table des matières"
    targets = page.locator("nav ol a").evaluate_all(
        "links => links.map(link => document.querySelector(link.hash).innerText.split('\\n')[0])"
    )
    assert targets == page.locator("section[id^=part] :is(h2, h3)").all_inner_texts()
    assert sum(target.endswith("odèle 9") for target in targets) == 2  # explorer and provenance
    page.evaluate("scrollTo(0, document.body.scrollHeight / 2)")
    box = page.locator("nav a" if width == 1300 else ".to-contents").first.bounding_box()
    assert 0 <= box["y"] <= 800 - box["height"]
    assert 0 <= box["x"] <= width - box["width"]


def test_every_footnote_mark_has_its_note_under_the_same_table(visit, request_report):
    marked = 0
    for cells, notes in visit(request_report).locator(".table").evaluate_all(CELLS_AND_NOTES):
        marks = set(re.findall(r"(?<!\S)\[\d+\]", " ".join(cells)))
        assert sorted(marks) == sorted(note.split()[0] for note in notes if note.startswith("["))
        marked += bool(marks)
    assert marked >= 3


def test_a_managers_tables_and_the_warnings_are_never_folded(visit, request_report):
    page = visit(request_report)
    folded = " ".join(page.locator("details > summary").all_inner_texts())
    shown = " ".join(page.locator(".table > .title").all_inner_texts())
    for title in (
        "Comparaison des options",
        "Tableau de décision",
        "chaque modèle",
        "Règles de pêche, ",
        "principaux points",
        "Fourchettes à envisager",
    ):
        assert title in shown
    assert "Tous les points de référence" in folded
    assert page.locator(".alert").count() > 3
    assert page.locator("details .alert").count() == 0


def test_in_print_every_table_is_open_and_fits_the_paper(visit, either_report):
    page = visit(either_report, width=680)  # A4, within the margins
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open])").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 680
    assert page.evaluate(CUT_OFF) == []


@pytest.mark.parametrize("forecast", ["1,560,000", "1\u202f560\u202f000\u202f000"])
def test_a_table_of_large_numbers_shrinks_alone(visit, tmp_path, forecast):
    cell = f"{forecast}\n({forecast} to {forecast})"
    row = ["Total", "2014", "2015", "299,000", "138,000", *[cell] * 4]
    display = pd.DataFrame([row], columns=list("ABCDEFGHI"))
    table = Document("Forecasts", display, display, 3)
    (path := tmp_path / "a.html").write_text(render("", [Section("", [table])]), "utf-8")
    assert visit(path, width=900).locator(".cards").count() == 0
    page = visit(path, width=680)
    page.emulate_media(media="print")
    assert page.evaluate(CUT_OFF) == []
    assert page.locator("table").bounding_box()["width"] > 500


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_summary_is_two_printed_pages_and_long_tables_keep_their_titles(
    visit, request_report, paper
):
    from pypdf import PdfReader

    pdf = PdfReader(io.BytesIO(visit(request_report).pdf(format=paper)))
    pages = [" ".join(unicodedata.normalize("NFKC", p.extract_text()).split()) for p in pdf.pages]
    assert "Figure 1." in pages[0]
    assert "Ce qui pourrait changer la décision" in pages[1]
    assert ["Table des matières" in page for page in pages[:3]] == [False, False, True]
    assert "La suite du rapport" in pages[1]
    of_points = [page for page in pages if "Âge moyen des reproducteurs" in page]
    assert len(of_points) > 2
    for page in of_points:
        assert "Tous les points de référence" in page
        assert "Modèle 9" in page
    assert len(pages) <= 15 * 4


def test_no_script_of_a_users_runs_in_a_browser(visit, hostile_report):
    page = visit(hostile_report)
    assert page.evaluate("window.ran") is None
    assert page.locator("h1").inner_text() == page.title() == HOSTILE
