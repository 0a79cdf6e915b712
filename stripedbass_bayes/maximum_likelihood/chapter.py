"""What the report's chapters on the tag-recovery, CPUE and two-sex models share."""

from collections.abc import Callable, Mapping

from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.maximum_likelihood.fit import EstimableFit
from stripedbass_bayes.maximum_likelihood.point import estimates_of
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.report.blocks import Block, Chapter, Picture, remark

Findings = Callable[[Mapping[str, Document]], list[str]]


def estimates_chapter(
    fit: EstimableFit, title: str, captions: Mapping[str, Phrase], findings: Findings
) -> Chapter:
    """Every table of `estimates`, after its figure if `captions` has one for it."""
    if fit.is_modified:
        reason = tr(
            "estimates_left_out",
            "The results at the maximum likelihood are left out: they rebuild the model from its "
            "file, which does not describe this fit.",
        )
        return Chapter(title, [reason], [remark(tr("results", "Results"), reason)])
    documents = fit.setup.documents(estimates_of(fit.setup, fit, progress=False), only=None)
    blocks: list[Block] = []
    for name, document in documents.items():
        if name in captions and (draw := fit.setup.figure_of(document.exported)):
            blocks.append(Picture(name, draw, tr(captions[name])))
        blocks.append(document)
    return Chapter(title, findings(documents), blocks)
