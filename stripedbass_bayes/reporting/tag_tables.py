"""The tables of the Brownie model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.analyses.estimates import Estimates
from stripedbass_bayes.analyses.tags import TagRecovery
from stripedbass_bayes.language import phrase, tr
from stripedbass_bayes.reporting import cells
from stripedbass_bayes.reporting.document import Document
from stripedbass_bayes.reporting.estimate_tables import captioned, parameters_document

_CONVENTIONS = {
    "standard": phrase("Standard conventions: tags die or are lost in every year, from release."),
    "published": phrase(
        "Published conventions: no tag is lost before its second year, and survival then uses the "
        "F of the year before. They serve only to reproduce Huynh et al. (2024)."
    ),
}
_OVERDISPERSED = 1.5


def tag_documents(found: Estimates[TagRecovery]) -> dict[str, Document]:
    model = found.model
    data, chance = pd.DataFrame(model.cells), model.chances(found.values[:1])[0]
    data["expected"] = data["releases"] * chance
    data["residual"] = (data["recaptures"] - data["expected"]) / np.sqrt(
        data["expected"] * (1 - chance)
    )
    notes = [tr(_CONVENTIONS[model.conventions]), *_dispersion(data, found.optimum.values.size)]
    wide = data.pivot(index="release_year", columns="year", values="residual")
    display = wide.map(lambda value: "" if np.isnan(value) else cells.one_decimal(value))
    display = display.rename(columns=str, index=str).reset_index(names=tr("Released"))
    title = tr("Pearson residuals at the maximum likelihood, by year of recapture")
    documents = {
        "parameters": parameters_document(found),
        "residuals": Document(title, data, display, 1),
    }
    documents = {
        name: replace(
            each, data=each.data.assign(conventions=model.conventions), notes=[*each.notes, *notes]
        )
        for name, each in documents.items()
    }
    return captioned(
        documents, found, {"F": found.values[:, model.parameters.at("F")].mean(axis=1)}
    )


def _dispersion(data: pd.DataFrame, estimated: int) -> list[str]:
    if (freedom := len(data) - estimated) < 1:
        return []
    missed, expected = data["recaptures"] - data["expected"], data["expected"]
    cohorts = data.assign(missed=missed).groupby("release_year")
    unseen = cohorts["releases"].first() - cohorts["expected"].sum()
    ratio = ((missed**2 / expected).sum() + (cohorts["missed"].sum() ** 2 / unseen).sum()) / freedom
    stated = tr("Pearson's chi-square is {ratio:.2f} times its degrees of freedom.", ratio=ratio)
    widen = tr("So the errors are too small, by a factor of about {factor:.1f}.", factor=ratio**0.5)
    return [f"{stated} {widen}" if ratio > _OVERDISPERSED else stated]
