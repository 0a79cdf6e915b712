"""One summary across the life-cycle fits. What several models share is said once."""

from collections.abc import Mapping, Sequence

import pandas as pd

from stripedbass_bayes.families.life_cycle.previous import update_summary
from stripedbass_bayes.families.life_cycle.report.analysis import Analysis
from stripedbass_bayes.families.life_cycle.report.brief import (
    HEADLINES,
    Brief,
    brief,
    removal_meaning,
)
from stripedbass_bayes.families.life_cycle.report.doubts import Doubt, doubts
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.status import zones_with_chances
from stripedbass_bayes.presentation.captions import choices_of
from stripedbass_bayes.presentation.document import headed
from stripedbass_bayes.presentation.report.blocks import Summary
from stripedbass_bayes.presentation.report.chapters import named, unconverged


def summary(analyses: Sequence[Analysis]) -> Summary:
    models = [named(analysis.fit) for analysis in analyses]
    warnings = _merged(
        {analysis.stock.name: list(map(Doubt, analysis.warnings)) for analysis in analyses}
    )
    sound = [analysis for analysis in analyses if analysis.fit.converged]
    if not sound:
        none = tr("no_fit_converged", "None of these fits converged. Do not use them.")
        return Summary(models, unconverged() if len(analyses) == 1 else none, [], warnings, [])

    briefs, is_alone = list(map(brief, sound)), len(analyses) == 1
    zones = {each.zone for each in briefs} - {""}
    counts = _merged({each.model: [Doubt(" ".join(each.counts))] for each in briefs})
    remarks = _merged({each.model: list(map(Doubt, each.remarks)) for each in briefs})
    updates = _merged({each.stock.name: _update(each) for each in sound})
    status = [" ".join([*counts, *briefs[0].chances, *remarks])] if is_alone else counts + remarks
    return Summary(
        models=models,
        headline=briefs[0].headline if is_alone else _headline(sound, briefs),
        paragraphs=[*status, *updates],
        warnings=warnings,
        cautions=_merged({each.stock.name: doubts(each) for each in sound}),
        zone=zones.pop() if len(zones) == 1 else "",
        table=None if is_alone else pd.DataFrame(map(_row, analyses)).fillna(""),
        points=briefs[0].points
        if is_alone
        else _meanings(max(sound, key=lambda each: bool(each.fishing)), briefs),
        scope=tr(
            "figures_medians_intervals_reference",
            "Figures are medians, with 90% intervals in brackets. Those of the reference points "
            "cover uncertainty in a model's parameters, not the choice of model. Basis: {choices}.",
            choices=choices_of(*(analysis.stock for analysis in analyses)),
        ),
    )


def _merged(by_model: Mapping[str, list[Doubt]]) -> list[str]:
    """Each common text once. Those true of every model lead, and the others name their models."""
    owners: dict[str, dict[str, str]] = {}
    for model, items in by_model.items():
        for item in items:
            owners.setdefault(item.common, {})[model] = item.own
    of_all, of_some = [], []
    for common, own in owners.items():
        if len(own) > 1 and any(own.values()):
            details = [headed(labels.model_name(model), text) for model, text in own.items()]
        else:
            details = list(filter(None, own.values()))
        text = " ".join([common, *details])
        if len(own) == len(by_model):
            of_all.append(text)
        else:
            of_some.append(headed(", ".join(map(labels.model_name, own)), text))
    return of_all + of_some


def _update(analysis: Analysis) -> list[Doubt]:
    update = analysis.status.get("update")
    return [Doubt(update_summary(update.data))] if update else []


def _headline(analyses: Sequence[Analysis], briefs: Sequence[Brief]) -> str:
    years = {int(analysis.spawners["year"].iloc[-1]) for analysis in analyses}
    zoned = [each for each in briefs if each.zone]
    if len(years) > 1:
        return tr(
            "fits_end_apart", "These fits end in different years. The table gives each one's zone."
        )
    if len({each.zone for each in zoned}) > 1:
        return tr(
            "models_do_not_agree", "The models do not agree on the zone in {year}.", year=min(years)
        )
    if not zoned:
        return tr("no_model_gives_zone", "No model gives a zone for {year}.", year=min(years))
    # If one model has the stock on a boundary, the headline must not sound sure.
    plain = tr(HEADLINES[zoned[0].zone], year=min(years))
    return next((each.headline for each in zoned if each.headline != plain), plain)


def _row(analysis: Analysis) -> dict[str, str]:
    fit, latest = analysis.fit, analysis.spawners.iloc[-1:]
    model, zone = tr("model", "Model"), tr("zone", "Zone")
    if not fit.converged:
        return {model: fit.model, zone: tr("did_not_converge", "did not converge")}

    def at_msy(quantity: str) -> str:
        found = analysis.stock.points["msy"].estimate(quantity)
        return cells.interval(found.median, found.p5, found.p95)

    figures = {
        tr("limit_thousands", "Limit (thousands)"): cells.intervals(latest, "limit", 1e3)[0],
        tr("upper_thousands", "Upper (thousands)"): cells.intervals(latest, "upper", 1e3)[0],
        tr("f_msy", "F_MSY"): at_msy("F"),
        tr("msy_t", "MSY (t)"): at_msy("catch_biomass"),
    }
    verdict = labels.zone_name("") if analysis.zones.are_crossed else zones_with_chances(latest)[0]
    return {model: fit.model, zone: verdict.replace(", ", ",\n")} | {
        heading: text.replace(" (", "\n(") for heading, text in figures.items()
    }


def _meanings(analysis: Analysis, briefs: Sequence[Brief]) -> list[tuple[str, str, str]]:
    """The values are in the table."""
    rows = zip(*(each.points[:-1] for each in briefs), strict=True)
    zones = [(row[0][0], "", max((meaning for *_, meaning in row), key=len)) for row in rows]
    removal = tr("removal_reference_f_msy", "Removal reference (F_MSY)")
    close_zone = tr(
        "close_zone_meaning",
        "The first named is that of the best estimates. Where it is close, the chances allow for "
        "the uncertainty of the count and of the points, and another zone may be likelier.",
    )
    return [
        (tr("zone", "Zone"), "", close_zone),
        *zones,
        (removal, "", removal_meaning(analysis)),
    ]
