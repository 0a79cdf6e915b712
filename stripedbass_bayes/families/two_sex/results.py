"""A two-sex fit, read back."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.two_sex.setup import TwoSex
from stripedbass_bayes.families.two_sex.status import LEAST_REPORTED_SHARE
from stripedbass_bayes.families.two_sex.stock import two_sex_stock, whole_history
from stripedbass_bayes.families.two_sex.tables import (
    fixed_biology_note,
    reported_f_doubts,
    units_note,
)
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import tr
from stripedbass_bayes.maximum_likelihood.fit import EstimableFit
from stripedbass_bayes.presentation.report.blocks import Chapter
from stripedbass_bayes.stock.abilities import PopulationFit
from stripedbass_bayes.stock.record import Stock


class TwoSexFit(EstimableFit, PopulationFit):
    kind, setup_type = "two_sex", TwoSex
    exported_series = ("ssb", "F")

    def chapter(self) -> Chapter:
        from stripedbass_bayes.families.two_sex.report import chapter

        return chapter(self)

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
        origin = replace(
            self.origin,
            choices=tr("two_sex_model", "Two-sex model"),
            columns={**self.origin.columns, "f_meaning": units_note(model)},
            remarks=Remarks(
                [units_note(model), fixed_biology_note()], reported_f_doubts(reported_share)
            ),
        )
        return replace(stock, origin=origin)
