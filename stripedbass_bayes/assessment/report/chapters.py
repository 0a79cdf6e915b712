"""The summary and the section of a fit that is not of a life cycle."""

from stripedbass_bayes.assessment.report.blocks import Chapter, HasChapter, Section, Summary
from stripedbass_bayes.assessment.report.captions import picture
from stripedbass_bayes.assessment.report.provenance import origin
from stripedbass_bayes.assessment.report.repeats import of_model
from stripedbass_bayes.assessment.report.summary import named, unconverged
from stripedbass_bayes.assessment.review.chain_figures import chains
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.posterior import summary_document


def summary_and_section(fit: Fit) -> tuple[Summary, Section]:
    if isinstance(fit, HasChapter):
        chapter = fit.chapter()
    else:
        chapter = Chapter(labels.model_name(fit.model), [], [])
    blocks = [
        *chapter.blocks,
        tr("posterior", "Posterior"),
        summary_document(fit),
        picture("chains", chains, fit),
        tr("provenance", "Provenance"),
        *origin(fit),
    ]
    tables = [each for each in blocks if isinstance(each, Document)]
    summary = Summary(
        models=[named(fit)],
        headline=chapter.title if fit.converged else unconverged(),
        paragraphs=chapter.findings if fit.converged else [],
        warnings=list(dict.fromkeys(text for each in tables for text in each.warnings)),
        cautions=list(dict.fromkeys(each.prior_caution for each in tables if each.prior_caution)),
    )
    return summary, Section(chapter.title, of_model(fit, blocks, is_alone=True, file_prefix=""))
