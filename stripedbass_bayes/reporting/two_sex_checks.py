"""How a two-sex model fits its data, at the maximum likelihood, and its selectivity."""

import numpy as np
import pandas as pd

from stripedbass_bayes.analyses.estimates import Estimates, columns_of
from stripedbass_bayes.analyses.two_sex import TwoSex
from stripedbass_bayes.language import phrase, tr
from stripedbass_bayes.population.catch_history import History
from stripedbass_bayes.population.two_sex import SEXES
from stripedbass_bayes.reporting import cells
from stripedbass_bayes.reporting.document import Document, readable

SEX_NAMES = {"female": phrase("females"), "male": phrase("males"), "unsexed": phrase("unsexed")}
KINDS = {"lengths": phrase("Length (cm)"), "ages": phrase("Age")}


def check_documents(found: Estimates[TwoSex]) -> dict[str, Document]:
    model, history = found.model, found.model.history(found.values[:1])
    documents = {"selectivity": _selectivity(found)}
    if model.observed.samples:
        documents["compositions"] = _compositions(found, history)
    if model.observed.index["year"].size:
        documents["index"] = _index(model, history)
    return documents


def _selectivity(found: Estimates[TwoSex]) -> Document:
    model, selectivity = found.model, found.model.selectivity(found.values)
    lengths, tables = model.spec.life.lengths, []
    display = {tr("Length (cm)"): [cells.plain(length) for length in lengths]}
    for place, sex in zip(*np.nonzero(model.is_fished), strict=True):
        fleet, figures = model.spec.fleets[place].name, columns_of(selectivity[:, place, sex])
        tables.append(
            pd.DataFrame({"fleet": fleet, "sex": SEXES[sex], "length_cm": lengths, **figures})
        )
        display[f"{fleet}, {tr(SEX_NAMES[SEXES[sex]])}"] = list(
            map(cells.three_decimals, figures["ml"])
        )
    data = pd.concat(tables, ignore_index=True)
    return Document(tr("Selectivity at length"), data, pd.DataFrame(display), 1)


def _compositions(found: Estimates[TwoSex], history: History) -> Document:
    model, tables, rows = found.model, [], []
    selectivity = model.selectivity(found.values[:1])
    for sample in model.observed.samples:
        shares, fish = model.expected_shares(sample, selectivity, history)[0], sample.counts.sum()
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
    headings = [tr("Sample"), tr("Fleet"), tr("Year"), tr("Sex"), tr("Fish"), tr("Expected")]
    display = pd.DataFrame(rows, columns=[*headings, tr("Mean"), tr("Expected mean")])
    note = tr("CSV and Excel files hold each length or age, with its Pearson residual.")
    data = pd.concat(tables, ignore_index=True)
    return Document(tr("Fit to the compositions"), data, display, 4, [note])


def _index(model: TwoSex, history: History) -> Document:
    data = pd.DataFrame(model.observed.index).assign(expected=model.expected_index(history)[0])
    data = data.sort_values("year", ignore_index=True)
    data["residual"] = np.log(data["index"] / data["expected"]) / data["log_se"]
    display = {
        tr("Year"): data["year"].astype(str),
        tr("Index"): data["index"].map(readable),
        tr("Expected"): data["expected"].map(readable),
        tr("Residual, in SEs"): data["residual"].map(cells.one_decimal),
    }
    note = tr(
        "The residuals' root mean square is {value:.1f}; it is near 1 if the model and the SEs "
        "are right.",
        value=np.sqrt((data["residual"] ** 2).mean()),
    )
    return Document(tr("Fit to the index"), data, pd.DataFrame(display), 1, [note])
