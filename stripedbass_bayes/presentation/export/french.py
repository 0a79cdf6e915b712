"""A table's column names and coded values, as a French file shows them."""

import re

import pandas as pd

from stripedbass_bayes.inference.fit_file import retold_problems
from stripedbass_bayes.language import catalogue, language, tr
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.labels import group_name, loop_name

# Columns whose values are codes. All others may hold a user's own text.
_CODED = {
    "abundance", "convergence", "conventions", "curve", "curve_as", "diagnosis", "drift", "error",
    "estimator", "family", "goal", "level", "limit_met", "limit_point", "mortality",
    "previous_zone", "quantity", "reference", "sample", "scale", "series", "sex", "source",
    "target_kind", "target_met", "truth_from", "tuning", "tuning_key", "unit", "upper_point",
    "zone", "zones", "zones_in",
}  # fmt: skip
_WITH_A_NAME = re.compile(
    r"(F|kept|released|low|high|index|catch_biomass|catch_number|yield)(\[.+\])"
)
_SUFFIXED = re.compile(r"(.+)(_(?:median|p5|p95|se|change|uncertain|[123]))")


def exported(document: Document) -> pd.DataFrame:
    """In the current language."""
    return in_french(document.exported) if language() == "fr" else document.exported


def in_french(table: pd.DataFrame) -> pd.DataFrame:
    translated = {
        name: table[name].map(code_in_french, na_action="ignore") for name in _CODED & set(table)
    }
    if "highest" in table and table["highest"].dtype.kind != "f":
        translated["highest"] = [
            ", ".join(map(column_heading, row.split())) for row in table["highest"]
        ]
    if "convergence_problems" in table:
        translated["convergence_problems"] = table["convergence_problems"].map(retold_problems)
    if "risk_measure" in table:
        translated["risk_measure"] = table["risk_measure"].map(column_heading)
    translated |= {
        name: table[name].map(loop_name) for name in {"rule", "stock", "model"} & set(table)
    }
    if "group" in table:
        translated["group"] = table["group"].map(group_name)
    return table.assign(**translated).rename(columns=column_heading)


def code_in_french(code: str) -> str:
    if match := _WITH_A_NAME.fullmatch(code):
        return code_in_french(match[1]) + match[2]
    if match := re.fullmatch(r"age([0-9]+)_(number|spawners)", code):
        if match[2] == "number":
            return tr("number_at_age", "number at age {age}", age=match[1])
        return tr("spawners_at_age_named", "spawners at age {age}", age=match[1])
    if match := re.fullmatch(r"spr([0-9.]+)", code):
        return tr("percent_pct_spr", "{percent:g}%SPR", percent=float(match[1]))
    if "_over_" in code:
        return " / ".join(map(code_in_french, code.split("_over_")))
    if match := re.fullmatch(r"(.+_spawners)(_then|_last|_ratio)", code):
        return ", ".join(map(code_in_french, match.groups()))
    return catalogue()["codes"].get(code, code)


def column_heading(name: str) -> str:
    """In English, the name itself."""
    if language() == "en":
        return name
    columns = catalogue()["columns"]
    if name not in columns and (match := _SUFFIXED.fullmatch(name)):
        stem = column_heading(match[1])
        if match[1] in columns or stem != match[1] or _WITH_A_NAME.fullmatch(stem):
            return f"{stem}, {columns[match[2]]}"
    return columns.get(name) or code_in_french(name)
