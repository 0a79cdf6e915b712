"""The findings of one fit, in plain words."""

import math
from collections.abc import Mapping

import pandas as pd

from stripedbass_bayes.diagnostics.prior_dominance import dominant_prior
from stripedbass_bayes.equilibrium.basis import Basis
from stripedbass_bayes.equilibrium.summaries import estimate_of
from stripedbass_bayes.language import number, phrase, tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.reporting import cells, labels
from stripedbass_bayes.reporting.document import Document, has_range, readable
from stripedbass_bayes.reporting.page.blocks import Brief

_HEADLINES = {
    "critical": phrase("In {year} the stock was in the critical zone."),
    "cautious": phrase("In {year} the stock was in the cautious zone."),
    "healthy": phrase("In {year} the stock was in the healthy zone."),
    "": phrase("This model gives no zone for {year}."),
}
_MEANINGS = {
    "limit": phrase("Below it the stock is in the critical zone, and at risk of serious harm."),
    "upper": phrase("From this level the stock is in the healthy zone."),
}
_BOUNDARIES = {
    "p_below_limit_uncertain": phrase(
        "In {year} the stock was near the boundary of the critical and cautious zones."
    ),
    "p_above_upper_uncertain": phrase(
        "In {year} the stock was near the boundary of the cautious and healthy zones."
    ),
}
_DEFINITIONS = {
    "half_capacity": phrase("It yields half of the most young fish that the habitat can hold."),
    "bmsy80": phrase("It matches 80% of the biomass that gives the highest lasting catch."),
}
_PARAMETERS = {
    "capacity": phrase("the most young fish that the habitat can hold"),
    "survival_0_to_": phrase("the survival of young fish"),
    "juvenile_survival": phrase("the survival of young fish"),
    "survival": phrase("the survival of adults"),
    "spawning_fraction": phrase("the share of fish that come to spawn"),
    "sigma": phrase("the error of the counts"),
    "": phrase("the number of young that the eggs yield"),
}
_TOSS_UP = 0.4  # from this chance of lying across a boundary, the headline names both zones
_CLOSE_CALL = 0.25  # the chance of lying across a boundary from the median


def brief(
    basis: Basis, status: Document, wider_priors: pd.DataFrame | None, points: Mapping[str, Array]
) -> Brief:
    fit, table = basis.fit, status.data
    latest = table[table["quantity"] == "spawners"].iloc[-1]
    close = [text for name, text in _BOUNDARIES.items() if _TOSS_UP < latest[name] < 1 - _TOSS_UP]
    headline = tr(close[0] if close else _HEADLINES[latest["zone"]], year=latest["year"])
    alerts = [(tr("WARNING"), text) for text in status.warnings]
    if status.prior_caution:
        caution = [status.prior_caution, *_prior_in_plain_words(basis, wider_priors, points)]
        alerts.append((tr("CAUTION"), " ".join(caution)))
    return Brief(
        model=". ".join(filter(None, [labels.model_name(fit.model), labels.description(fit)])),
        zone=latest["zone"] if fit.converged else "",
        headline=headline if fit.converged else tr("This fit did not converge. Do not use it."),
        alerts=alerts,
        status=_status(latest, table, int(fit.life_cycle.observations.years[-1])),
        points=[*(_point(role, latest) for role in _MEANINGS), _removal(basis)],
    )


def _likely(low: float, high: float) -> str:
    if not has_range(low, high):
        return ""
    return tr(" (90% interval: {low} to {high})", low=readable(low), high=readable(high))


def _status(latest: pd.Series, table: pd.DataFrame, last_fitted: int) -> list[str]:
    sentences = [
        tr(
            "An estimated {count} fish spawned{interval}.",
            count=readable(latest["median"]),
            interval=_likely(latest["p5"], latest["p95"]),
        )
    ]
    below, above = latest[["p_below_limit_uncertain", "p_above_upper_uncertain"]]
    if not math.isnan(below + above):
        sentences.append(
            tr(
                "The chance that this was below the limit reference point is {below}, and above "
                "the upper stock reference {above}.",
                below=cells.probability(below),
                above=cells.probability(above),
            )
        )
    if latest["zone"] and any(_CLOSE_CALL < chance < 1 - _CLOSE_CALL for chance in (below, above)):
        zone = labels.zone_name(latest["zone"])
        sentences.append(tr("The best estimate is in the {zone} zone, but not by much.", zone=zone))
    in_eggs = table["zone"][(table["quantity"] == "eggs") & (table["year"] == latest["year"])]
    for zone in set(in_eggs) - {latest["zone"], ""}:
        sentences.append(tr("Counted in eggs, the zone is: {zone}.", zone=labels.zone_name(zone)))
    if latest["year"] > last_fitted:
        sentences.append(
            tr("The reference points rest on the counts to {year} only.", year=last_fitted)
        )
    return sentences


def _point(role: str, row: pd.Series) -> tuple[str, str, str]:
    name = tr(labels.KEY_POINTS[role])
    if math.isnan(row[role]):
        return name, tr("Does not exist"), tr("The table of reference points gives the reason.")
    value = tr(
        "{count} spawners{interval}",
        count=readable(row[role]),
        interval=_likely(row[f"{role}_p5"], row[f"{role}_p95"]),
    )
    choice = row[f"{role}_point"]
    point = tr(
        _DEFINITIONS.get(choice, phrase("Definition: {point}.")), point=labels.point_name(choice)
    )
    return name, value, f"{tr(_MEANINGS[role])} {point}"


def _removal(basis: Basis) -> tuple[str, str, str]:
    rate, share, tonnes = (
        estimate_of(basis.points, "msy", name)
        for name in ("F", "exploitation_rate", "catch_biomass")
    )
    if math.isnan(rate.median + tonnes.median):
        return tr("Removal reference"), tr("Does not exist"), rate.note
    meaning = tr(
        "This fishing rate gives the highest lasting catch: {tonnes} t a year{interval}, once the "
        "stock has settled. It lands {share} of the fish of age {age} and over each year.",
        tonnes=readable(tonnes.median),
        interval=_likely(tonnes.p5, tonnes.p95),
        share=number(share.median, ".0%"),
        age=basis.fit.life_cycle.spec.first_age,
    )
    value = f"F = {readable(rate.median)}{_likely(rate.p5, rate.p95)}"
    return tr("Removal reference"), value, f"{meaning} {rate.note}".strip()


def _prior_in_plain_words(
    basis: Basis, refits: pd.DataFrame | None, points: Mapping[str, Array]
) -> list[str]:
    influence = dominant_prior(basis.fit.draws, points)
    if influence is None:
        return []
    subject = next(text for start, text in _PARAMETERS.items() if influence.prior.startswith(start))
    words = [
        tr(
            "A prior is an assumption made before seeing the data, here about {subject}. The "
            "counts are too few to overrule it, so the result is partly a choice.",
            subject=tr(subject),
        )
    ]
    if refits is None:
        return words
    of_prior = refits[(refits["prior"] == influence.prior) & (refits["convergence"] == "passed")]
    for _, widest in of_prior.dropna(subset=influence.result).tail(1).iterrows():
        words.append(
            tr(
                "Refitted with it {width:g} times as wide, {result} goes from {before} to {after}.",
                width=widest["width"],
                result=tr(labels.IN_A_SENTENCE[influence.result]),
                before=readable(refits[influence.result].iloc[0]),
                after=readable(widest[influence.result]),
            )
        )
    return words
