"""The terms of a report, for a reader who is not an assessment scientist."""

import pandas as pd

from stripedbass_bayes.advice.zones import Choice
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.document import Document

_POINTS = {
    "limit": Phrase(
        "below_stock_critical_zone",
        "Below it the stock is in the critical zone, and at risk of serious harm.",
    ),
    "upper": Phrase(
        "level_stock_healthy_zone", "From this level the stock is in the healthy zone."
    ),
}
_DEFINITIONS = {
    "half_capacity": Phrase(
        "many_spawners_fill_habitat",
        "This many spawners fill the habitat with young to half its capacity.",
    ),
    "bmsy80": Phrase(
        "level_matches_80_pct",
        "This level matches 80% of the biomass that gives the highest lasting catch.",
    ),
}
_GIVEN = Phrase("level_chosen_report_not", "This level was chosen for the report, not estimated.")
_OTHER = Phrase("definition_point", "Definition: {point}.")
_TERMS = {
    Phrase("zone", "Zone"): Phrase(
        "close_zone_meaning",
        "It is critical below the limit, healthy from the upper stock reference, and cautious "
        "between them. The zone that is named compares the best estimates. Where that is close, "
        "another zone may be likelier.",
    ),
    Phrase("term_mortality", "F, M and Z"): Phrase(
        "term_mortality_meaning",
        "The yearly rates of death from fishing, from natural causes, and in total. At a Z of 0.2, "
        "18% of the fish die in a year.",
    ),
    Phrase("term_msy", "MSY and F_MSY"): Phrase(
        "term_msy_meaning",
        "The highest lasting catch, or maximum sustainable yield, and the fishing rate that gives "
        "it. That rate is the removal reference: a ceiling for the healthy zone. Below that zone, "
        "removals should be lower.",
    ),
    Phrase("spr", "SPR"): Phrase(
        "term_spr_meaning",
        "The spawning potential ratio: the eggs that a fish lays in its life, as a share of those "
        "that it would lay without fishing.",
    ),
    Phrase("term_year_class", "Year class"): Phrase(
        "term_year_class_meaning", "The fish that were spawned in one year."
    ),
    Phrase("term_slot", "Slot"): Phrase(
        "term_slot_meaning", "The range of fork lengths that fishers may keep."
    ),
    Phrase("term_draw", "Draw"): Phrase(
        "term_draw_meaning",
        "One set of a model's parameters that suits the data and the priors. A fit has thousands, "
        "and every chance is a share of them.",
    ),
    Phrase("term_pool", "Pool"): Phrase(
        "term_pool_meaning", "The draws of several models taken together, each with its weight."
    ),
}


def terms(choices: tuple[Choice, Choice]) -> Document:
    rows = []
    for (role, meaning), choice in zip(_POINTS.items(), choices, strict=True):
        definition = _DEFINITIONS.get(choice, _OTHER) if isinstance(choice, str) else _GIVEN
        defined = tr(definition, point=labels.point_name(choice))
        rows.append((tr(labels.KEY_POINTS[role]), f"{tr(meaning)} {defined}"))
    rows += [(tr(term), tr(meaning)) for term, meaning in _TERMS.items()]
    table = pd.DataFrame(rows, columns=[tr("term", "Term"), tr("meaning", "Meaning")])
    return Document(tr("terms_in_this_report", "Terms used in this report"), table, table, 2)
