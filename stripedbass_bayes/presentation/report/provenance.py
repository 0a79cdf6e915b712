"""Where a fit comes from: its file, data, seed, versions and priors."""

from pathlib import Path

import pandas as pd

from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.report.blocks import Block, Listing


def origin(fit: Fit, extra: dict[str, str] | None = None) -> list[Block]:
    source = {tr("file", "File"): Path(fit.source).name} if fit.path else {}
    facts = source | labels.provenance(fit) | (extra or {})
    table = pd.DataFrame(facts.items(), columns=[tr("item", "Item"), tr("value", "Value")])
    title = tr(
        "data_seed_versions_model", "Data, seed and versions of model {model}", model=fit.model
    )
    return [
        Document(title, table, table, 2, fit.listed("data_notes")),
        Listing(
            tr("structure_priors_model_file", "Structure and priors, as in the model file"),
            fit.model_file.text,
        ),
    ]
