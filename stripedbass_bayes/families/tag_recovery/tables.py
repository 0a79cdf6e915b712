"""The tables of a tag-recovery model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.families.tag_recovery.setup import TagRecovery, recapture_chances
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.fit import Estimates
from stripedbass_bayes.maximum_likelihood.tables import captioned, made, parameters_document
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document

_CONVENTIONS = {
    "standard": Phrase(
        "standard_conventions_tags_die",
        "Standard conventions: tags die or are lost in every year, from release.",
    ),
    "published": Phrase(
        "published_conventions_no_tag",
        "Published conventions: no tag is lost before its second year, and survival then uses the "
        "F of the year before. They serve only to reproduce Huynh et al. (2024).",
    ),
}
_OVERDISPERSED = 1.5


def chances_at(model: TagRecovery, values: Array) -> Array:
    """By row of the data, at one point."""
    at = model.parameters.at
    chances = recapture_chances(
        model,
        fishing=values[at("F")],
        mixing=values[at("mixing")],
        natural=values[at("natural_mortality")],
        retention=values[at("retention")],
        reporting=values[at("reporting_rate")],
    )
    return chances[model.years_at_large >= 0]


def tag_documents(found: Estimates[TagRecovery], only: str | None) -> dict[str, Document]:
    model = found.model
    data, chance = pd.DataFrame(model.cells), chances_at(model, found.values[0])
    data["expected"] = data["releases"] * chance
    data["residual"] = (data["recaptures"] - data["expected"]) / np.sqrt(
        data["expected"] * (1 - chance)
    )
    notes = [tr(_CONVENTIONS[model.conventions]), *dispersion(data, found.optimum.values.size)]
    wide = data.pivot(index="release_year", columns="year", values="residual")
    display = wide.map(lambda value: "" if np.isnan(value) else cells.one_decimal(value))
    display = display.rename(columns=str, index=str).reset_index(names=tr("released", "Released"))
    title = tr(
        "pearson_residuals_maximum_likelihood",
        "Pearson residuals at the maximum likelihood, by year of recapture",
    )
    makers = {
        "parameters": lambda: parameters_document(found),
        "residuals": lambda: Document(title, data, display, 1),
    }
    documents = {
        name: replace(
            each, data=each.data.assign(conventions=model.conventions), notes=[*each.notes, *notes]
        )
        for name, each in made(makers, only).items()
    }
    return captioned(
        documents, found, {"F": found.values[:, model.parameters.at("F")].mean(axis=1)}
    )


def dispersion(data: pd.DataFrame, estimated: int) -> list[str]:
    if (freedom := len(data) - estimated) < 1:
        return []
    missed, expected = data["recaptures"] - data["expected"], data["expected"]
    cohorts = data.assign(missed=missed).groupby("release_year")
    unseen = cohorts["releases"].first() - cohorts["expected"].sum()
    ratio = ((missed**2 / expected).sum() + (cohorts["missed"].sum() ** 2 / unseen).sum()) / freedom
    stated = tr(
        "pearson_chi_square_times",
        "Pearson's chi-square is {ratio:.2f} times its degrees of freedom.",
        ratio=ratio,
    )
    widen = tr(
        "errors_too_small_factor",
        "So the errors are too small, by a factor of about {factor:.1f}.",
        factor=ratio**0.5,
    )
    return [f"{stated} {widen}" if ratio > _OVERDISPERSED else stated]
