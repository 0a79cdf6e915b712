import openpyxl
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.presentation.document import readable

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")


def cells(path):
    sheets = openpyxl.load_workbook(path)
    return [cell for sheet in sheets for row in sheet.iter_rows() for cell in row]


def text_of(path):
    if path.suffix == ".xlsx":
        return " ".join(str(cell.value) for cell in cells(path))
    return path.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def rebuilt(default_fit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    return sb.tables([default_fit(model) for model in (4, 5, 7)], out=folder), folder


def test_every_table_is_written_in_three_formats(rebuilt):
    tables, folder = rebuilt
    assert list(tables) == ["4.2", "4.3", "6.2a", "6.2b", "6.3a", "6.3b", "6.4a", "6.4b", "6.5"]
    sheets = pd.read_excel(folder / "tables.xlsx", sheet_name=None)
    for number, table in tables.items():
        figures = table.select_dtypes("number")
        for saved in (pd.read_csv(folder / f"table_{number}.csv"), sheets[f"Table {number}"]):
            pd.testing.assert_frame_equal(saved[figures.columns], figures, check_dtype=False)
        assert text_of(folder / f"table_{number}.md").startswith(f"# Table {number}. ")
    assert "FAILED" not in text_of(folder / "tables.xlsx")


def test_table_4_2_matches_the_published_one(rebuilt):
    table = rebuilt[0]["4.2"].set_index("Model")
    assert list(table["Deviance as in OpenBUGS"]) == pytest.approx([2396, 2395, 2385], abs=1)
    constant = table["Deviance as in OpenBUGS"] - table["Deviance"]
    assert list(constant) == pytest.approx([2.72, 2.72, 0], abs=0.005)
    assert list(table["AIC'"] + constant) == pytest.approx([2440, 2435, 2423], abs=1)
    assert table.loc["4", "pD"] == pytest.approx(5.0, abs=1)
    assert table.loc["4", "DIC"] + constant["4"] == pytest.approx(2401, abs=1.5)


def test_table_4_3_matches_the_published_one(rebuilt):
    table = rebuilt[0]["4.3"].query("Section != 'Lifetime reproductive rate'")
    published = {
        4: [5.34e-4, 0.0631, 3.34e-5, 9.10, 566, 7.37, 456, 170, 66_175],
        5: [2.28e-4, 0.163, 3.65e-5, 6.80, 1074, 5.23, 824, 288, 105_676],
    }
    for model, medians in published.items():
        assert list(table[f"Model {model}: median"]) == pytest.approx(medians, rel=0.05)


@pytest.mark.parametrize(
    ("number", "reference", "quantity", "published"),
    [
        ("6.2a", "Unfished", "Total biomass (t)", [4140, 13_980]),
        ("6.2b", "Crash", "Fully recruited F", [0.73, 0.88]),
        ("6.3a", "Half K", "Spawners (thousands)", [590, 560]),
        ("6.4a", "MSY", "Eggs (millions)", [121_680, 94_930, 98_600]),
        ("6.4b", "MSY", "Catch (t)", [370, 310, 280]),
        ("6.5", "MSY", "Catch (thousands)", [360, 310, 400, 380]),
    ],
)
def test_rows_have_the_published_columns_and_units(rebuilt, number, reference, quantity, published):
    row = rebuilt[0][number].query("Reference == @reference and Quantity == @quantity")
    assert list(row.filter(like="median").iloc[0]) == pytest.approx(published, rel=0.05)


@pytest.mark.slow
def test_every_table_from_a_failed_fit_says_so(short_fit, tmp_path):
    for suffix in ("csv", "xlsx", "md"):
        for function in (sb.summary, sb.refpoints):
            table = function(short_fit, out=tmp_path / f"{function.__name__}.{suffix}")
            assert table["warning"].str.contains("FAILED").all()
    sb.tables(short_fit, out=tmp_path)
    written = list(tmp_path.iterdir())
    assert len(written) == 6 + 13
    assert all("FAILED its convergence checks" in text_of(path) for path in written)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "md"])
def test_exports_state_model_scenario_and_conventions(short_fit, tmp_path, suffix):
    out = tmp_path / f"points.{suffix}"
    options = {"mortality": "model", "slot": (47, 61), "release_mortality": 0.09}
    sb.refpoints(short_fit, **options, conventions="standard", out=out)
    stated = "model 5: M = Z from the model, slot 47 to 61 cm fork length, release mortality 9%"
    stated += ", standard"
    assert ("5,model,47.0,61.0,0.09,standard" if suffix == "csv" else stated) in text_of(out)


def test_a_users_text_stays_text(short_fit, tmp_path):
    fit = sb.load_fit(short_fit)
    fit.attrs["model"] = "=1+1 <script>|[a](b)\x07"
    for suffix in ("csv", "xlsx", "md"):
        sb.refpoints(fit, out=tmp_path / f"points.{suffix}")
    assert pd.read_csv(tmp_path / "points.csv")["model"][0].startswith("'=1+1")
    named = [cell for cell in cells(tmp_path / "points.xlsx") if str(cell.value).startswith("=")]
    assert {cell.data_type for cell in named} == {"s"}
    assert r"&lt;script&gt;\|[a]\(b)" in text_of(tmp_path / "points.md")
    assert "<script>" not in text_of(tmp_path / "points.md")


@pytest.mark.slow
def test_fits_that_cannot_share_a_table(short_fit):
    with pytest.raises(sb.InputError, match="both fits of model 5"):
        sb.tables([short_fit, short_fit])
    fits = [sb.load_fit(short_fit), sb.load_fit(short_fit)]
    fits[0].attrs["model"], fits[1].attrs["model"] = "a.toml", "b.toml"
    fits[1]["constant_data"]["spawners_total"][-1] += 1
    with pytest.warns(sb.ResultWarning):
        tables = sb.tables(fits)
    assert "different counts" in tables["4.2"]["warning"][0]
    assert "Model b.toml: " in tables["6.5d"]["Basis"][0]


@pytest.mark.parametrize(
    ("value", "text"),
    [(1234567, "1,230,000"), (0.17, "0.170"), (9.996, "10.0"), (0, "0"), (2.284e-4, "2.28e-04")],
)
def test_three_significant_figures(value, text):
    assert readable(value) == text
