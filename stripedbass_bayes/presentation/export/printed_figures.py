"""The figures of a printed table, as numbers that a spreadsheet can calculate with."""

import re
from dataclasses import replace

import pandas as pd

from stripedbass_bayes.language import language, tr
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document

_NUMBER = re.compile(
    r"[-+]?[0-9]{1,3}(,[0-9]{3})*(\.(?P<decimals>[0-9]+))?(?P<ending>%|e[-+][0-9]+|)"
)
_IN_ENGLISH = str.maketrans({",": ".", "\N{NO-BREAK SPACE}": ","})
_FIGURE = r"([^ ()]+)"  # French groups its digits with another kind of space


def as_number(text: str) -> tuple[float, str] | None:
    """With the format that shows it as it was printed. None for a text such as <1%."""
    if text.startswith("(") and text.endswith(")"):
        found = as_number(text[1:-1])
        return found and (found[0], f"({found[1]});(-{found[1].removeprefix('+')})")
    if language() == "fr":
        text = text.translate(_IN_ENGLISH).replace(",%", "%")
    if not (match := _NUMBER.fullmatch(text)):
        return None
    value = float(text.strip("%").replace(",", ""))
    form = with_decimals(len(match["decimals"] or ""))
    if match["ending"] == "%":
        value, form = value / 100, f"{form}%"
    elif match["ending"]:
        form = "0.00E+00"
    return value, f"+{form}" if text.startswith("+") else form


def with_decimals(decimals: int) -> str:
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def one_figure_a_cell(table: Document) -> Document:
    """A column of several figures, such as a median and its range, becomes several columns."""
    labels = table.display.iloc[:, : table.label_columns]
    figures = table.display.iloc[:, table.label_columns :].items()
    display = pd.concat([labels, *(_split(column) for _, column in figures)], axis=1)
    return replace(table, display=display)


def _split(column: pd.Series) -> pd.DataFrame:
    """By the first form that any of its cells has. The other cells stay in the first column."""
    interval = re.escape(cells.interval_of_texts("X", "X", "X")).replace("X", _FIGURE)
    forms = {
        interval: [tr("5th", "5th"), tr("95th", "95th")],
        rf"{_FIGURE} (\([^ ()]+\))": [""],
        f"{_FIGURE} / {_FIGURE}(?: / {_FIGURE})?(?: / {_FIGURE})?": [""] * 3,
    }
    for form, headings in forms.items():
        parts = column.astype(object).str.extract(f"^{form}$")
        if parts[0].map(as_number, na_action="ignore").notna().any():
            parts[0] = parts[0].fillna(column)
            named = parts.set_axis([column.name, *headings], axis=1)
            return named.loc[:, parts.notna().any().to_numpy()].fillna("")
    return column.to_frame()
