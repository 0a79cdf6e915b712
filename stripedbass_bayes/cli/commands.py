"""What each command does. Options have the names of the public functions' arguments."""

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import stripedbass_bayes as sb
from stripedbass_bayes.api.delivery import PRINT
from stripedbass_bayes.cli.fit_path import default_fit_path
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.errors import either
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.inference.fit_file import Fit, FitLike
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.model_file import PUBLISHED_MODELS
from stripedbass_bayes.maximum_likelihood.fit import EstimableFit
from stripedbass_bayes.presentation.advice.reference_points import HEADLINE, refpoints_document
from stripedbass_bayes.presentation.document import as_text
from stripedbass_bayes.presentation.posterior import summary_document

_RESULTS = Path("results")


def run(command: str, options: dict[str, Any]) -> None:
    special: dict[str, Callable[..., None]] = {
        "fit": _fit,
        "fit-recruitment": _fit_recruitment,
        "check": _check,
        "template": _template,
        "report": _report,
        "tables": _tables,
        "export-draws": _export_draws,
        "import-coda": _import_coda,
    }
    if command in special:
        special[command](**options)
    else:
        _table(getattr(sb, command.replace("-", "_")), **options)


def _table(function: Callable[..., Any], out: str | None = None, **options: Any) -> None:
    table = function(**options, out=out or PRINT)
    if out not in (None, PRINT):
        others = table.attrs.get("other_tables") if Path(str(out)).suffix.lower() == ".csv" else []
        rest = f". For {either(others)}, use --table or an .xlsx file" if others else ""
        if table.attrs.get("other_tables") and not rest:
            rest = f", which also holds {', '.join(table.attrs['other_tables'])}"
        findings = dict.fromkeys(table.attrs.get("findings", []))
        notes = [note for note in table.attrs["notes"] if note not in findings]
        for line in (table.attrs["title"], *notes, *findings, f"Wrote {out}{rest}"):
            print(textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False))


def _fit(model: str, out: Path | None = None, **options: Any) -> None:
    destinations = _destinations(model, out)
    if len(destinations) > 1:  # so that the last model's bad input does not wait for six fits
        of_sampling = (*vars(Settings()), "progress")
        data = {name: value for name, value in options.items() if name not in of_sampling}
        for each in destinations:
            sb.check(each, **data)
    for each, path in destinations.items():
        _show_fit(sb.fit(each, **options, out=path), path)


def _destinations(model: str, out: Path | None) -> dict[str, Path]:
    if model != "all":
        return {model: out or default_fit_path(model, _RESULTS)}
    if out and out.suffix.lower() == ".nc":
        raise sb.InputError(f"{out}: 'fit all' writes a file for each model. Give a folder.")
    return {name: default_fit_path(name, out or _RESULTS) for name in PUBLISHED_MODELS}


def _show_fit(tree: FitLike, path: Path) -> None:
    fit = open_fit(tree, Fit)
    print(f"\n{as_text(summary_document(fit))}\n")
    if isinstance(fit, LifeCycleFit):
        print(f"{as_text(refpoints_document(fit.stock(Scenario()), HEADLINE))}\n")
    print(f"Saved {path}", flush=True)
    if isinstance(fit, EstimableFit):
        print(f"For its results, beside the maximum likelihood: stripedbass estimates {path}")


def _fit_recruitment(**options: Any) -> None:
    _show_fit(sb.fit_recruitment(**options), options["out"])


def _check(**options: Any) -> None:
    cases = [options]
    if options.get("model") == "all":
        cases = [options | {"model": name} for name in PUBLISHED_MODELS]
    print(*[sb.check(**case) for case in cases], "The inputs are ready to fit.", sep="\n\n")


def _template(**options: Any) -> None:
    print(*(f"Wrote {path}" for path in sb.template(**options)), sep="\n")


def _tables(out: str | None = None, **options: Any) -> None:
    tables = sb.tables(**options, out=out or PRINT)
    if out not in (None, PRINT):
        print(f"Wrote Tables {', '.join(tables)} to {out}")


def _report(**options: Any) -> None:
    print(f"Wrote {sb.report(**options)}")


def _export_draws(**options: Any) -> None:
    print(f"Wrote {len(sb.export_draws(**options)):,} draws to {options['out']}")


def _import_coda(**options: Any) -> None:
    _show_fit(sb.import_coda(**options), options["out"])
