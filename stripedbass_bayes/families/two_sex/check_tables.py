"""How a two-sex model fits its data, at the maximum likelihood, and its selectivity."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from stripedbass_bayes.families.two_sex.biology import SEXES
from stripedbass_bayes.families.two_sex.catch_history import History
from stripedbass_bayes.families.two_sex.likelihood import expected_index, expected_shares
from stripedbass_bayes.families.two_sex.structure import Structure
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.fit import Estimates, columns_of
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document, readable

SEX_NAMES = {
    "female": Phrase("females", "females"),
    "male": Phrase("males", "males"),
    "unsexed": Phrase("unsexed", "unsexed"),
}
KINDS = {"lengths": Phrase("length_cm", "Length (cm)"), "ages": Phrase("age", "Age")}


def check_makers(found: Estimates[Structure]) -> dict[str, Callable[[], Document]]:
    model = found.model
    history = cache(lambda: model.history(found.values[:1]))
    makers = {"selectivity": lambda: _selectivity(found)}
    if model.observed.samples:
        makers["compositions"] = lambda: _compositions(found, history())
    if model.observed.index["year"].size:
        makers["index"] = lambda: _index(model, history())
    return makers


def _selectivity(found: Estimates[Structure]) -> Document:
    model, selectivity = found.model, found.model.selectivity(found.values)
    lengths, tables = model.spec.life.lengths, []
    display = {tr("length_cm", "Length (cm)"): [cells.plain(length) for length in lengths]}
    for place, sex in zip(*np.nonzero(model.is_fished), strict=True):
        fleet, figures = model.spec.fleets[place].name, columns_of(selectivity[:, place, sex])
        tables.append(
            pd.DataFrame({"fleet": fleet, "sex": SEXES[sex], "length_cm": lengths, **figures})
        )
        display[f"{fleet}, {tr(SEX_NAMES[SEXES[sex]])}"] = list(
            map(cells.three_decimals, figures["ml"])
        )
    data = pd.concat(tables, ignore_index=True)
    return Document(
        tr("selectivity_at_length", "Selectivity at length"), data, pd.DataFrame(display), 1
    )


def _compositions(found: Estimates[Structure], history: History) -> Document:
    model, tables, rows = found.model, [], []
    selectivity = model.selectivity(found.values[:1])
    for sample in model.observed.samples:
        shares, fish = expected_shares(model, sample, selectivity, history)[0], sample.counts.sum()
        fleet, year = model.spec.fleets[sample.fleet].name, model.observed.years[sample.year]
        middles = model.spec.life.lengths if sample.kind == "lengths" else sample.sizes
        for sex, counts, share in zip(sample.sexes, sample.counts, shares, strict=True):
            residual = (counts - fish * share) / np.sqrt(fish * share * (1 - share))
            labels = {"sample": sample.kind, "fleet": fleet, "year": year, "sex": sex}
            figures = {"count": counts, "expected": fish * share, "residual": residual}
            tables.append(pd.DataFrame({**labels, "size": sample.sizes, **figures}))
            means = (
                each @ middles / each.sum() if each.any() else np.nan for each in (counts, share)
            )
            rows.append(
                [
                    tr(KINDS[sample.kind]),
                    fleet,
                    str(year),
                    tr(SEX_NAMES[sex]),
                    *map(readable, (counts.sum(), fish * share.sum(), *means)),
                ]
            )
    headings = [
        tr("sample", "Sample"),
        tr("fleet", "Fleet"),
        tr("year", "Year"),
        tr("sex", "Sex"),
        tr("fish", "Fish"),
        tr("expected", "Expected"),
    ]
    display = pd.DataFrame(
        rows, columns=[*headings, tr("mean", "Mean"), tr("expected_mean", "Expected mean")]
    )
    note = tr(
        "csv_excel_files_hold_length",
        "CSV and Excel files hold each length or age, with its Pearson residual.",
    )
    data = pd.concat(tables, ignore_index=True)
    return Document(
        tr("fit_to_the_compositions", "Fit to the compositions"), data, display, 4, [note]
    )


def _index(model: Structure, history: History) -> Document:
    data = pd.DataFrame(model.observed.index).assign(expected=expected_index(model, history)[0])
    data = data.sort_values("year", ignore_index=True)
    data["residual"] = np.log(data["index"] / data["expected"]) / data["log_se"]
    display = {
        tr("year", "Year"): data["year"].astype(str),
        tr("index", "Index"): data["index"].map(readable),
        tr("expected", "Expected"): data["expected"].map(readable),
        tr("residual_in_ses", "Residual, in SEs"): data["residual"].map(cells.one_decimal),
    }
    note = tr(
        "residuals_root_mean_square",
        "The residuals' root mean square is {value:.1f}; it is near 1 if the model and the SEs "
        "are right.",
        value=np.sqrt((data["residual"] ** 2).mean()),
    )
    return Document(
        tr("fit_to_the_index", "Fit to the index"), data, pd.DataFrame(display), 1, [note]
    )
