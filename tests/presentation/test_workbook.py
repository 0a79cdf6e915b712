import openpyxl
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from stripedbass_bayes.language import catalogue
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.export.glossary import definitions_by_topic
from stripedbass_bayes.presentation.export.printed_figures import as_number, one_figure_a_cell
from tests.helpers import thinned

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")


@pytest.mark.parametrize(
    ("lang", "printed", "heading"),
    [("en", "As printed", "Median"), ("fr", "Tableau imprimé", "Médiane")],
)
def test_it_opens_on_the_printed_table_whose_figures_are_numbers(
    default_fit, tmp_path, lang, printed, heading
):
    table = sb.refpoints(thinned(default_fit(5), 10), lang=lang, out=tmp_path / "p.xlsx")
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == [printed]
    rows = list(book.active.values)
    assert rows[0][0] == table.attrs["title"]
    top = [row[2] for row in rows].index(heading)
    medians = [row[2] for row in rows[top + 1 : top + 1 + len(table)]]
    for place in (0, list(table["quantity"]).index("F")):  # tonnes in thousands, and a decimal
        assert medians[place] == pytest.approx(float(f"{table['median'][place]:.3g}"))


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_a_printed_range_becomes_three_numbers(default_fit, tmp_path, lang):
    fit = thinned(default_fit(5), 10)
    table = sb.status(fit, lang=lang, out=tmp_path / "s.xlsx").query("quantity == 'eggs'")
    rows = [row for row in openpyxl.load_workbook(tmp_path / "s.xlsx").active.values if 2017 in row]
    wanted = table.set_index("year").loc[2017]
    in_millions = [float(f"{wanted[name] / 1e6:.3g}") for name in ("median", "p5", "p95")]
    chances = [round(wanted[f"p_above_upper{end}"], 2) for end in ("", "_uncertain")]
    assert list(rows[1][3:6]) == in_millions
    assert list(rows[1][8:10]) == chances


@pytest.mark.parametrize(
    ("printed", "cells"),
    [
        (["5.38e-04 (1.20e-04 to 0.00131)", "n/a"], [[5.38e-4, 1.2e-4, 0.00131], ["n/a", "", ""]]),
        (["1,650,000 (+195%)", "0.17 (-2%)", "12"], [[1.65e6, 1.95], [0.17, -0.02], [12, ""]]),
        (["29% / <1% / 24%"], [[0.29, "<1%", 0.24]]),
        (["cautious (close)"], [["cautious (close)"]]),
    ],
)
def test_every_figure_that_can_be_a_number_gets_a_cell_of_its_own(printed, cells):
    table = pd.DataFrame({"label": "1 (2)", "figures": printed})
    rows = one_figure_a_cell(Document("", table, table, 1)).display.to_numpy()
    assert set(rows[:, 0]) == {"1 (2)"}
    assert [[(as_number(text) or [text])[0] for text in row[1:]] for row in rows] == cells


def test_released_sheets_keep_their_places_and_every_column_is_defined(short_fit, tmp_path):
    sb.status(short_fit, previous=short_fit, out=tmp_path / "s.xlsx")
    sheets = pd.read_excel(tmp_path / "s.xlsx", sheet_name=None)
    assert list(sheets) == [
        *("status", "recovery", "Provenance"),
        *("fishing", "update", "changes", "latest", "As printed", "Glossary"),
    ]
    glossary = sheets["Glossary"].set_index(["Sheet", "Column"])["Meaning"]
    tables = ("status", "recovery", "fishing", "update", "changes", "latest")
    assert list(glossary.index) == [(name, column) for name in tables for column in sheets[name]]
    assert glossary["status", "limit_p5"] == "5th percentile of limit."


def test_the_glossary_has_the_same_keys_in_french():
    english = [key for topic in definitions_by_topic().values() for key in topic]
    assert sorted(english) == sorted(catalogue()["glossary"])


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_a_workbook_of_ours_is_read_back_unrounded(tmp_path, lang):
    folder, out = bundled("examples") / "update", tmp_path / "ages.xlsx"
    aged, lengths, totals = (folder / f"simulated_{x}.csv" for x in ("aged", "lengths", "totals"))
    table = sb.age_key(aged, lengths, totals=totals, lang=lang, out=out)
    model = sb.fit(5, at_age=out, add_years=True, chains=1, draws=4, tune=10, progress=False)
    read = model["constant_data"]["spawners_at_age"].to_numpy()[-1, 0]
    assert read == pytest.approx(table.iloc[-1, 1], rel=1e-12)
