"""The bundled tables, saved again as people and their programs save them."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from stripedbass_bayes import InputError
from stripedbass_bayes.files import bundled
from stripedbass_bayes.inputs.counts import read_totals
from stripedbass_bayes.inputs.headers import parse_age
from stripedbass_bayes.inputs.stock_data import default_paths
from tests.helpers import life_cycle

FRENCH = {
    "year": "Année",
    "median": "Médiane",
    "age": "Âge",
    "weight_kg": "Poids (kg)",
    "fork_length_cm": "Longueur à la fourche (cm)",
    "length_sd_cm": "Écart-type (cm)",
    "prop_female": "Proportion de femelles",
}


def header(change):
    def changed(text):
        first, rest = text.split("\n", 1)
        return ",".join(map(change, first.split(","))) + "\n" + rest

    return changed


def semicolons(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))


def grouped(mark, quote=""):
    def group(match):
        return f"{quote}{int(match[0]):,}{quote}".replace(",", mark)

    return lambda text: re.sub(r"(?<=,)\d{4,}", group, text)


def row_names(text, heading='"",'):
    first, *rows = text.splitlines()
    names = ",".join(
        f'"{re.sub(r"^(?=[0-9])", "X", n).replace("+", ".")}"' for n in first.split(",")
    )
    return "\n".join([heading + names, *(f'"{i}",{row}' for i, row in enumerate(rows, start=1))])


FORMS = {
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons and decimal commas": semicolons,
    "quoted thousands": grouped(",", '"'),
    "spaced thousands": grouped(" "),
    "no-break thousands": lambda text: semicolons(grouped("\u202f")(text)),
    "title": lambda text: f"Table 3, striped bass; by year\n,,\n\n{text}",
    "sep line": lambda text: f"sep=;\n{semicolons(text)}",
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "padding": lambda text: text.replace(",", " , "),
    "write.csv": row_names,
    "write.table": lambda text: re.sub(r",(?=,|\n)", ",NA", row_names(text, "")).replace(",", " "),
    "upper case": str.upper,
    "French": header(lambda name: FRENCH.get(name, name)),
    "bilingual": header(lambda name: f"{name} / {FRENCH[name]}" if name in FRENCH else name),
    "no plus": lambda text: text.replace("15+", "15"),
    "age15": header(lambda name: f"age{name.rstrip('+')}" if name[0].isdigit() else name),
    "NA": lambda text: re.sub(r",(?=,|\n)", ",NA", text),
    "na": lambda text: re.sub(r",(?=,|\n)", ",na", text),
    "dashes": lambda text: re.sub(r",(?=,|\n)", ",-", text),
    "year left out": lambda text: re.sub(r"2012,+\n", "", text),
    "reversed": lambda text: "\n".join(text.splitlines()[:1] + text.splitlines()[:0:-1]),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
}


def assert_same_as_bundled(**files):
    ours, clean = life_cycle(5, **files).data, life_cycle(5).data
    for name in ("years", "at_age", "totals"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(clean, name))
    for name, values in vars(clean.biology).items():
        np.testing.assert_allclose(getattr(ours.biology, name), values, rtol=1e-12)


def rewritten(folder, change, **options):
    for name, path in default_paths().items():
        (folder / name).write_text(change(path.read_text()), **options)
    return {name: folder / name for name in default_paths()}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(tmp_path, form):
    assert_same_as_bundled(**rewritten(tmp_path, FORMS[form], encoding="utf-8"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    files = rewritten(tmp_path, FORMS["French"], encoding=encoding, newline="\r\n")
    assert_same_as_bundled(**files)


def test_one_workbook_holds_all_three_tables(tmp_path):
    path = tmp_path / "inputs.xlsx"
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame({"read me": ["notes"]}).to_excel(writer, sheet_name="About")
        for name, source in default_paths().items():
            table = pd.read_csv(source).rename(columns=lambda c: int(c) if c.isdigit() else c)
            table.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    assert_same_as_bundled(at_age=path, totals=path, biology=path)


@pytest.mark.parametrize("shape", ["long", "years across", "years as row names"])
def test_other_shapes(tmp_path, shape):
    wide = pd.read_csv(default_paths()["at_age"], index_col="year").rename_axis(columns="age")
    shapes = {
        "long": wide.stack().rename("spawners").dropna().sample(frac=1, random_state=0),
        "years across": wide.T,
        "years as row names": wide.rename_axis(index=None),
    }
    shapes[shape].to_csv(tmp_path / "at_age.csv")
    assert_same_as_bundled(at_age=tmp_path / "at_age.csv")


def test_biology_in_named_units_or_without_an_sd(tmp_path):
    table = pd.read_csv(bundled("data") / "biology_at_age.csv").drop(columns="length_sd_cm")
    table["Length in mm"] = table.pop("fork_length_cm") * 10
    table["Weight (g)"] = table.pop("weight_kg") * 1000
    table.to_csv(tmp_path / "biology.csv", index=False)
    assert_same_as_bundled(biology=tmp_path / "biology.csv")
    setup = life_cycle(5, biology=tmp_path / "biology.csv")
    notes = setup.describe()
    assert any("bundled CV" in caution for caution in setup.cautions)
    assert any("not used: mature_male, mature_female" in note for note in notes)


@pytest.mark.parametrize(
    "label", ["15", "15+", "Age 15+", "X15.", "15 ans et plus", "15.0", "age15__âge15"]
)
def test_age_labels(label):
    assert parse_age(label) == 15


@pytest.mark.parametrize("label", ["3.5", "3-5", "-3", "<3", "3/4", "p5", "", "total", "age"])
def test_labels_that_are_not_one_age(label):
    assert parse_age(label) is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"year;median\n2000;4,163\n", "row 2, column 'median'.*could be decimal or"),
        (b"year;median\n2000;4.163\n", "could be decimal or separate thousands"),
        (b"year;median\n2000;41,5\n2001;41.5\n", "row 3.*decimal mark ','"),
        (b"year,median\n2000,4,163\n", "row 2: 3 cells under 2"),
        (b"year,mean,median\n2000,4163\n", "row 2, column 'median': the row ends"),
        (b"year,median,median\n2000,1,2\n", "could both be median"),
        (b"year,median (thousands)\n2000,4\n", "in thousands"),
        (b"year,median\n2000,1e999\n", "not a number"),
        (b"year,median\n2000.5,4\n", "Give a year"),
        (b"year,median\n,4\n", "Give a year"),
        (b"year,median\n2000,4\n2001,4\n202,4\n", "row 4.*500 years"),
        (b'year,median,note\n2000,4,"a\n2001,4,\n2002,4,\n', "unclosed quote"),
        (b"year,median\n", "no data"),
        (b"", "no header"),
        (b"\xd0\xcf\x11\xe0old", "old or locked Excel"),
        (b"PK\x03\x04broken", "not a readable workbook"),
        (b"\x89PNG\x00\x81\x8d", "not text"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(tmp_path, content, message):
    (tmp_path / "totals.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_totals(tmp_path / "totals.csv")


def test_an_uncalculated_formula_is_not_a_missing_value(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["year", "median"], [2000, "=1+1"]):
        workbook.active.append(row)
    workbook.save(tmp_path / "totals.xlsx")
    with pytest.raises(InputError, match=r"sheet 'Sheet', row 2, column 'median': '=1\+1'"):
        read_totals(tmp_path / "totals.xlsx")


def test_too_many_rows_are_refused(tmp_path):
    (tmp_path / "totals.csv").write_text("year,median\n" + "1,1\n" * 5_100_000)
    with pytest.raises(InputError, match="limit of 5,000,000 rows"):
        read_totals(tmp_path / "totals.csv")
