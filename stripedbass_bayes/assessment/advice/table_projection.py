"""The decision table of a life table with a recruitment curve."""

from dataclasses import replace

import numpy as np

from stripedbass_bayes.assessment.advice import year_classes
from stripedbass_bayes.assessment.advice.harvest import ConstantF
from stripedbass_bayes.assessment.advice.options import Wanted, harvest_options, option_remarks
from stripedbass_bayes.assessment.advice.projection import Projection, decision_table
from stripedbass_bayes.assessment.advice.projection_tables import displayed, impossible_catches
from stripedbass_bayes.assessment.advice.status_tables import zone_notes, zone_warnings
from stripedbass_bayes.assessment.advice.table_stock import TableStock, in_own_units
from stripedbass_bayes.assessment.advice.zones import Choice
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.population.process_error import ProcessError
from stripedbass_bayes.presentation.document import Document

_LATEST = Phrase("latest_f_rate", "Latest F = {rate:.3f}")
_HOLDING = Phrase("holding_f_rate", "Holding F = {rate:.3f}")
_FEWEST_WITH_YEAR_CLASSES = 4000  # draws; those of a curve or table with fewer are repeated


def table_decision_document(
    stock: TableStock,
    wanted: Wanted,
    years: range,
    choices: tuple[Choice, Choice],
    recruitment_sd: float | None,
    curve_as: str | None,
) -> Document:
    stock = stock.with_recruitment_sd(recruitment_sd)
    if not stock.process_error.is_absent:
        stock = stock.with_at_least(_FEWEST_WITH_YEAR_CLASSES)
    zones, noise = stock.zones(choices), stock.process_error.about(curve_as)
    year_classes.refuse_curve_as_without_variation(noise, curve_as)
    latest = tr(_LATEST if stock.latest.fishing else _HOLDING, rate=np.median(stock.latest_fishing))
    options = {latest: ConstantF(stock.latest_fishing)} | harvest_options(wanted, stock, zones)
    data = decision_table(Projection(stock, years, noise, Settings.seed), options, zones, None)
    caption, scope = stock.caption(zones), _scope(noise)
    reading = tr(
        "table_projection_reading",
        "Medians (5th to 95th percentile). Each draw is placed in a zone by its own reference "
        "points. A rule sees the SSB without error, as it would be before that year's fishing.",
    )
    remarks = option_remarks(wanted, stock) + year_classes.curve_remarks(stock, noise)
    remarks.cautions += [*caption.warnings, *zone_warnings(zones), *impossible_catches(data)]
    described = data.assign(scope=scope, stock=stock.name, **stock.basis_columns)
    return replace(
        caption,
        title=tr("projections_of_stock", "Projections of {stock}", stock=stock.name),
        data=described.rename(columns=in_own_units),
        display=displayed(data, zones, tr("yield", "Yield")),
        label_columns=2,
        notes=[*zone_notes(zones), reading, scope, *remarks.notes, *caption.notes],
        warnings=remarks.cautions,
        for_figure={"counts": [[year, ssb, ssb, ssb] for year, ssb in stock.counts.items()]},
    )


def _scope(noise: ProcessError) -> str:
    if noise.recruitment_sd is None:
        return tr(
            "recruits_on_the_curve",
            "Recruits lie on the curve, so the zone probabilities are no measure of risk. For one, "
            "give --recruitment-sd.",
        )
    return tr(
        "recruits_vary_about_curve",
        "Future year classes vary about the curve, with an SD of {sd:.2f} on the log scale.",
        sd=float(np.median(noise.recruitment_sd)),
    )
