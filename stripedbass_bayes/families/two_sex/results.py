"""A two-sex fit, read back: its stock, and its chapter of a report."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.two_sex.setup import TwoSex
from stripedbass_bayes.families.two_sex.status import LEAST_REPORTED_SHARE
from stripedbass_bayes.families.two_sex.stock import two_sex_stock, whole_history
from stripedbass_bayes.families.two_sex.tables import (
    reported_f_doubts,
    units_note,
)
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.fit import EstimableFit
from stripedbass_bayes.maximum_likelihood.tables import estimates_chapter
from stripedbass_bayes.presentation import cells
from stripedbass_bayes.presentation.document import Document, headed
from stripedbass_bayes.presentation.report.blocks import Chapter
from stripedbass_bayes.stock.abilities import PopulationFit
from stripedbass_bayes.stock.record import Stock

_CAPTIONS = {
    "series": Phrase(
        "caption_two_sex_series",
        "Female spawning biomass and F. Lines are the maximum likelihood, and bands 90% posterior "
        "intervals of the estimated parameters alone. The dashed line is the biomass at MSY.",
    ),
    "projection": Phrase(
        "caption_two_sex_projection",
        "The same under the planned catch. The bands leave out any variation in recruitment.",
    ),
    "selectivity": Phrase(
        "caption_two_sex_selectivity",
        "Each fleet's selectivity by sex, at the maximum likelihood, with 90% posterior bands.",
    ),
    "compositions": Phrase(
        "caption_two_sex_compositions",
        "The fish in each sample (points), and those expected at the maximum likelihood (lines).",
    ),
    "index": Phrase(
        "caption_two_sex_index",
        "The index, with 90% bars from its own standard error, and the line expected at the "
        "maximum likelihood.",
    ),
}
_HEADLINE = ["ssb_last", "ssb_last_over_ssb_msy", "ssb_last_over_ssb0", "F_recent_over_spr40"]


class TwoSexFit(EstimableFit, PopulationFit):
    kind, setup_type = "two_sex", TwoSex
    exported_series = ("ssb", "F")

    def chapter(self) -> Chapter:
        return estimates_chapter(self, tr("two_sex_model", "Two-sex model"), _CAPTIONS, _findings)

    def stock(self, scenario: Scenario, **options: Any) -> Stock:
        self.refuse_if_modified("advice")
        model = cast(TwoSex, self.setup)
        values = model.parameters.with_fixed(self.estimated)
        stock = two_sex_stock(model, values, whole_history(model, values), scenario, self.seed)
        reported_share = float(np.median(1 / stock.rates.killed.max(axis=1)))
        if reported_share < LEAST_REPORTED_SHARE:
            raise InputError(
                f"{self.source}: females of reporting.f_age have hardly been fished of late, so "
                "their F says nothing of the fishery. Fit the model with another age there."
            )
        known = tr(
            "fit_takes_as_known",
            "The fit has no recruitment deviations, and takes the biology and the catches as "
            "known. Every biomass and yield is in tonnes, and recruits are in fish.",
        )
        origin = replace(
            self.origin,
            choices=tr("two_sex_model", "Two-sex model"),
            columns={**self.origin.columns, "f_meaning": units_note(model), "weight_unit": "t"},
            remarks=Remarks([units_note(model), known], reported_f_doubts(reported_share)),
        )
        shared = tr(
            "options_share_recent_mix",
            "An F, a catch or a rule is shared among the fleets as in the recent years. Only the "
            "latest F and a planned catch have their own shares.",
        )
        return replace(stock, origin=replace(origin, of_future=Remarks([shared])))


def _findings(documents: Mapping[str, Document]) -> list[str]:
    rows = documents["status"].data.set_index("quantity").loc[_HEADLINE]
    figures = map(headed, rows["label"], cells.intervals(rows, "median"))
    key = tr(
        "two_sex_finding_key",
        "SSB is the spawning biomass of females, in tonnes. These are posterior medians. The 90% "
        "intervals in brackets take the biology and the catches as known.",
    )
    return [*figures, key]
