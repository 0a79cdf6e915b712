"""A stock-recruit fit's chapter of a report."""

import math
from functools import partial

import pandas as pd

from stripedbass_bayes.equilibrium.scenario import NAFO_RATIOS, USUAL_SPR_PERCENTS, Ratios
from stripedbass_bayes.families.recruitment.curve_fit import CurveFit
from stripedbass_bayes.families.recruitment.figures import curves_with_bands, leaves
from stripedbass_bayes.families.recruitment.points import life_table_documents
from stripedbass_bayes.families.recruitment.tables import fitted_curve_table
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.kobe import kobe
from stripedbass_bayes.presentation.advice.pressure import latest_pressure
from stripedbass_bayes.presentation.document import readable
from stripedbass_bayes.presentation.report.blocks import Block, Chapter, Picture

_CAPTIONS = {
    "leaf": Phrase(
        "caption_any_stock_leaf",
        "NAFO's rule at the median reference points, on the three zones. The dotted line is the "
        "latest spawning biomass, and the diamond that year's F. No uncertainty is shown.",
    ),
    "kobe": Phrase(
        "caption_any_stock_kobe",
        "The latest F and spawning biomass, over their levels at MSY. The 90% bars cover the "
        "reference points; the assessment's F and biomass are taken as exact.",
    ),
    "curve": Phrase(
        "caption_any_stock_curve",
        "Recruits against the spawning biomass that they came from. The line is the median curve, "
        "and the band its 90% interval, without the scatter of single years.",
    ),
}


def chapter(fit: CurveFit) -> Chapter:
    tables = life_table_documents(
        fit.life_table, fit.curve, None, fit, USUAL_SPR_PERCENTS, Ratios(*NAFO_RATIOS)
    )
    # Its figure would repeat the caution that the summary gives.
    framework = tables["framework"].exported.drop(columns="prior_caution", errors="ignore")
    findings = _status(framework)
    blocks: list[Block] = [
        tables["framework"],
        Picture("leaf", partial(leaves, framework), tr(_CAPTIONS["leaf"])),
    ]
    if fishing := tables.get("fishing"):
        findings.append(latest_pressure(fishing.data))
        blocks += [Picture("kobe", partial(kobe, fishing.exported), tr(_CAPTIONS["kobe"])), fishing]
    curve = partial(curves_with_bands, fitted_curve_table(fit))
    blocks += [Picture("curve", curve, tr(_CAPTIONS["curve"])), tables["points"]]
    title = tr("recruitment_and_framework", "Recruitment and NAFO's framework")
    return Chapter(title, findings, blocks)


def _status(framework: pd.DataFrame) -> list[str]:
    row = framework.iloc[0]
    points = tr(
        "framework_finding",
        "B_lim is {b_lim}, B_trigger {b_trigger} and F_MSY {f_msy}. These are medians, with 90% "
        "intervals in brackets.",
        b_lim=cells.intervals(framework, "b_lim")[0],
        b_trigger=cells.intervals(framework, "b_trigger")[0],
        f_msy=cells.intervals(framework, "F_msy")[0],
    )
    points = f"{points} {row['note']}".strip()
    if not row["zone"]:
        return [points]
    dated = Phrase(
        "ssb_and_zone_finding", "In {year:.0f} the spawning biomass was {ssb}. Its zone: {zone}."
    )
    undated = Phrase("undated_ssb_and_zone", "The spawning biomass is {ssb}. Its zone: {zone}.")
    zone = tr(
        undated if math.isnan(row["year"]) else dated,
        year=row["year"],
        ssb=readable(row["ssb"]),
        zone=labels.zone_with_chances(*row[["zone", "p_below_limit", "p_above_upper"]]),
    )
    return [zone, points]
