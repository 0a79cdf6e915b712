"""What each command does with its options."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path

from stripedbass_bayes import api
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.fit_file import open_fit
from stripedbass_bayes.inputs.specification import bundled_models, load_specification
from stripedbass_bayes.inputs.stock import load_stock
from stripedbass_bayes.reporting.document import Document, as_text
from stripedbass_bayes.reporting.export import write_document
from stripedbass_bayes.reporting.fit_tables import HEADLINE, refpoints_document, summary_document

_RESULTS = Path("results")


def _fit(options: Namespace) -> None:
    data = {name: getattr(options, name) for name in ("at_age", "totals", "biology")}
    sampler = {
        name: getattr(options, name)
        for name in ("seed", "chains", "draws", "tune", "target_accept")
    }
    destinations = _destinations(options.model, options.out)
    if len(destinations) > 1:  # so that the last model's bad input does not wait for six fits
        for model in destinations:
            load_stock(load_specification(model), **data)
    summaries = []
    for model, out in destinations.items():
        fit = open_fit(api.fit(model, **data, **sampler, out=out, progress=not options.quiet))
        summaries.append(summary_document(fit))
        print(f"\n{as_text(summaries[-1])}\n")
        print(as_text(refpoints_document(fit, Scenario(), "published", only=HEADLINE)))
        print(f"\nSaved {out}\n", flush=True)
    _warn(summaries)


def _destinations(model: str, out: Path | None) -> dict[str, Path]:
    models = bundled_models()
    if model != "all":
        return {model: out or _RESULTS / f"{models.get(model, Path(model)).stem}.nc"}
    if out and out.suffix.lower() == ".nc":
        raise InputError(f"{out}: 'fit all' writes a file for each model. Give a folder.")
    return {name: (out or _RESULTS) / f"{path.stem}.nc" for name, path in models.items()}


def _summary(options: Namespace) -> None:
    _show(summary_document(open_fit(options.fit)), options.out, "Summary")


def _refpoints(options: Namespace) -> None:
    scenario = Scenario(options.mortality, tuple(options.slot), options.release_mortality)
    document = refpoints_document(open_fit(options.fit), scenario, options.conventions)
    _show(document, options.out, "Reference points")
    if options.out and (noted := int((document.data["share_undefined"] > 0).sum())):
        print(f"In {noted} rows the point does not exist in some or all draws; see their notes.")


def _tables(options: Namespace) -> None:
    from stripedbass_bayes.reporting.report_tables import report_documents, write_report_tables

    documents = report_documents([open_fit(path) for path in options.fits], options.conventions)
    if options.out is None:
        print(*map(as_text, documents.values()), sep="\n\n")
        return
    write_report_tables(documents, options.out)
    print(f"Wrote Tables {', '.join(documents)} to {options.out}")
    _warn(documents.values())


def _show(document: Document, out: Path | None, sheet: str) -> None:
    if out is None:
        print(as_text(document))
        return
    write_document(document, out, sheet)
    print(f"{document.title}\nWrote {out}")
    _warn([document])


def _warn(documents: Iterable[Document]) -> None:
    for warning in dict.fromkeys(text for document in documents for text in document.warnings):
        print(f"WARNING: {warning}", file=sys.stderr)


COMMANDS: dict[str, Callable[[Namespace], None]] = {
    "fit": _fit,
    "summary": _summary,
    "refpoints": _refpoints,
    "tables": _tables,
}
