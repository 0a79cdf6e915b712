"""The parts of a report that any fit has, and the summary of one that is not of a life cycle."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from stripedbass_bayes.advice.question import Question
from stripedbass_bayes.advice.zones import Choice
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.advice import zone_figures
from stripedbass_bayes.presentation.advice.decision import projection_documents
from stripedbass_bayes.presentation.advice.reference_points import refpoints_document
from stripedbass_bayes.presentation.advice.status import status_by_year, zones_with_chances
from stripedbass_bayes.presentation.document import Document, headed
from stripedbass_bayes.presentation.report.blocks import (
    Block,
    Chapter,
    HasChapter,
    Listing,
    Paragraph,
    Picture,
    Points,
    Section,
    Summary,
)
from stripedbass_bayes.presentation.report.captions import picture
from stripedbass_bayes.presentation.report.posterior import convergence, estimates
from stripedbass_bayes.presentation.style import file_stem
from stripedbass_bayes.stock.abilities import PopulationFit
from stripedbass_bayes.stock.record import Stock


def summary_and_section(fit: Fit) -> tuple[Summary, Section]:
    if isinstance(fit, HasChapter):
        chapter = fit.chapter()
    elif isinstance(fit, PopulationFit):
        chapter = _advice(fit.stock(Scenario()))
    else:
        chapter = Chapter(labels.model_name(fit.model), [], [])
    alone = {fit.model: fit}
    blocks = [
        *chapter.blocks,
        tr("posterior", "Posterior"),
        *estimates(alone),
        tr("diagnostics", "Diagnostics"),
        *convergence(alone),
        tr("provenance", "Provenance"),
        *origin(fit),
    ]
    tables = [block for block in blocks if isinstance(block, Document)]
    cautions = dict.fromkeys(table.prior_caution for table in tables if table.prior_caution)
    summary = Summary(
        chapter.title if fit.converged else unconverged(),
        [
            *([Points(chapter.findings)] if fit.converged and chapter.findings else []),
            *(Paragraph(headed(tr("caution", "CAUTION"), text), "alert") for text in cautions),
            Paragraph(named(fit), "note"),
        ],
        list(dict.fromkeys(text for table in tables for text in table.warnings)),
    )
    return summary, Section(chapter.title, [_saved_as_of(fit, block) for block in blocks])


def _saved_as_of(fit: Fit, block: Block) -> Block:
    if not isinstance(block, Picture):
        return block
    name = block.name.removeprefix(f"model{file_stem(fit.model)}_")
    return replace(block, name=file_stem(f"{file_stem(fit.model)} {name}"))


def named(fit: Fit) -> str:
    return ". ".join(filter(None, [labels.model_name(fit.model), labels.description(fit)]))


def unconverged() -> str:
    return tr("fit_did_not_converge", "This fit did not converge. Do not use it.")


def _advice(stock: Stock) -> Chapter:
    """For a population whose family has no chapter of its own."""
    choices = stock.measure.usual_points
    status = status_by_year(stock, choices)
    latest = status.data[status.data["quantity"] == stock.measure.abundance].iloc[-1:]
    finding = headed(
        tr("zone_in_year", "Zone in {year:d}", year=latest["year"].item()),
        zones_with_chances(latest)[0],
    )
    return Chapter(
        labels.model_name(stock.name),
        [finding],
        [
            tr("status", "Status"),
            picture("status", zone_figures.status, status.exported),
            status,
            tr("reference_points", "Reference points"),
            refpoints_document(stock),
            tr("projections", "Projections"),
            *projection_blocks(stock, choices),
        ],
    )


def projection_blocks(stock: Stock, choices: tuple[Choice, Choice]) -> list[Block]:
    table = projection_documents([stock], Question(choices))["projections"]
    return [picture("project", zone_figures.projections, table.exported), table]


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
