"""Tables 4.2, 4.3 and 6.2-6.5 of Chaput and Douglas (2022), rebuilt from fits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from stripedbass_bayes.advice.zones import key_draws
from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.equilibrium.summaries import Estimate, estimate
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.origin import far_beyond_the_data, unpublished_notes
from stripedbass_bayes.families.life_cycle.published_layouts import (
    RECRUITMENT_MODELS,
    Layout,
    reference_tables,
)
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.review.comparison import deviance_statistics
from stripedbass_bayes.families.life_cycle.stock import with_its_counts
from stripedbass_bayes.inputs.model_file import PUBLISHED_MODELS
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.advice.reference_points import at_first_age
from stripedbass_bayes.presentation.captions import prior_caution
from stripedbass_bayes.presentation.cells import formatted, interval
from stripedbass_bayes.presentation.document import Document, Footnotes, headed, without_repeats
from stripedbass_bayes.presentation.export.french import column_heading
from stripedbass_bayes.presentation.export.tables import write_document
from stripedbass_bayes.presentation.export.workbook import write_workbook
from stripedbass_bayes.presentation.missing import note_of

_NOT_IN_MODEL = Estimate(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class _Row:
    labels: dict[str, str]
    unit: float
    cells: dict[str, Estimate]


def report_documents(fits: Sequence[LifeCycleFit], conventions: str) -> dict[str, Document]:
    """By table number, each table that these fits allow."""
    by_model: dict[str, LifeCycleFit] = {}
    for fit in fits:
        fit.refuse_if_modified("Table 4.2")
        if (other := by_model.setdefault(fit.model, fit)) is not fit:
            raise InputError(
                f"{other.source} and {fit.source} are both fits of model {fit.model}. Give one."
            )
    if not by_model:
        raise InputError("fits: none given. Give one or more.")
    documents = {"4.2": _fit_statistics([by_model[name] for name in sorted(by_model)])}
    own = [name for name in by_model if name not in PUBLISHED_MODELS]
    if compared := [by_model[name] for name in (*RECRUITMENT_MODELS, *own) if name in by_model]:
        documents["4.3"] = _recruitment(compared)
    for model, layouts in reference_tables(own).items():
        if model in by_model:
            documents |= _reference_tables(by_model[model], layouts, conventions)
    return dict(sorted(documents.items()))


def write_report_tables(documents: Mapping[str, Document], folder: Path) -> None:
    write_workbook(
        {tr("table_number", "Table {number}", number=n): table for n, table in documents.items()},
        folder / tr("tables_xlsx", "tables.xlsx"),
    )
    for number, document in documents.items():
        for suffix in (".csv", ".md"):
            write_document(
                document,
                folder / (tr("table_number_inline", "table_{number}", number=number) + suffix),
                number,
            )


def _fit_statistics(fits: Sequence[LifeCycleFit]) -> Document:
    statistics = {
        "deviance": tr("deviance", "Deviance"),
        "openbugs_deviance": tr("deviance_as_in_openbugs", "Deviance as in OpenBUGS"),
        "parameters": tr("parameters", "Parameters"),
        "aic_prime": tr("aic_prime", "AIC'"),
        "dic": tr("dic", "DIC"),
        "pd": tr("pd", "pD"),
    }
    data = pd.DataFrame(
        {
            tr("model", "Model"): fit.model,
            tr("description", "Description"): labels.description(fit),
            tr("data", "Data"): fit.describe_data(),
            tr("convergence", "Convergence"): labels.convergence_name(fit),
            **{statistics[name]: value for name, value in deviance_statistics(fit).items()},
        }
        for fit in fits
    )
    warnings = labels.warnings_of(*fits)
    if not all(fit.has_same_counts(fits[0]) for fit in fits):
        warnings.append(
            tr(
                "models_fitted_different_counts",
                "These models were fitted to different counts and cannot be compared.",
            )
        )
    return Document(
        title=tr("table_4_2_fit", "Table 4.2. Fit statistics of the life-cycle models"),
        data=data,
        display=data.drop(columns=tr("data", "Data")).map(
            lambda cell: formatted(".1f")(cell) if isinstance(cell, float) else str(cell)
        ),
        label_columns=3,
        notes=[labels.data_used(*fits), labels.deviance_note(), *_unpublished(fits)],
        warnings=warnings,
        provenance=_provenance(fits),
    )


def _recruitment(fits: Sequence[LifeCycleFit]) -> Document:
    columns = {labels.model_name(fit.model): _recruitment_column(fit) for fit in fits}
    rows = [
        _Row(
            {tr("section", "Section"): section, tr("quantity", "Quantity"): quantity},
            unit,
            {name: column[section, quantity, unit] for name, column in columns.items()},
        )
        for section, quantity, unit in next(iter(columns.values()))
    ]
    ages = tr("list_or", " or ").join(dict.fromkeys(str(fit.setup.first_age) for fit in fits))
    basis = tr(
        "recruitment_age_unfished_equilibrium",
        "Recruitment at age {age}, and the unfished equilibrium with M = Z from the model",
        age=ages,
    )
    return _document("4.3", basis, rows, fits)


def _recruitment_column(fit: LifeCycleFit) -> dict[tuple[str, str, float], Estimate]:
    setup, posterior = fit.setup, fit.posterior
    # With M = Z and no fishing, the two sets of conventions agree.
    point = fit.stock(Scenario("model", conventions="standard")).points["unfished"]
    young = setup.young_survival(fit.draws)

    def at_age_0(values: xr.DataArray | np.ndarray | None) -> Estimate:
        return _NOT_IN_MODEL if young is None or values is None else estimate(np.asarray(values))

    def at_recruitment(name: str) -> Estimate:
        values = getattr(setup.curve(fit.draws), name, None)
        return _NOT_IN_MODEL if values is None else estimate(values)

    recruits = point["recruit_number"]
    survival, capacity, equilibrium = (
        tr("survival_at_the_origin", "Survival at the origin"),
        tr("capacity_k", "Capacity K"),
        tr("equilibrium", "Equilibrium"),
    )
    return {
        (survival, tr("eggs_age_0_alpha", "Eggs to age 0 (alpha)"), 1): at_age_0(
            posterior.get("alpha")
        ),
        (survival, tr("age_0_to_recruitment", "Age 0 to recruitment"), 1): at_age_0(young),
        (survival, tr("eggs_to_recruitment", "Eggs to recruitment"), 1): at_recruitment("alpha"),
        (
            tr("lifetime_reproductive_rate", "Lifetime reproductive rate"),
            tr("recruits", "Recruits"),
            1,
        ): point.estimate("lifetime_reproductive_rate"),
        (capacity, tr("age_0_millions", "Age 0 (millions)"), 1e6): at_age_0(
            posterior.get("capacity")
        ),
        (capacity, tr("recruits_thousands", "Recruits (thousands)"), 1e3): at_recruitment(
            "capacity"
        ),
        (equilibrium, tr("age_0_millions", "Age 0 (millions)"), 1e6): at_age_0(
            None if young is None else recruits / young
        ),
        (equilibrium, tr("recruits_thousands", "Recruits (thousands)"), 1e3): point.estimate(
            "recruit_number"
        ),
        (
            equilibrium,
            tr("recruits_that_spawn_thousands", "Recruits that spawn (thousands)"),
            1e3,
        ): point.estimate("recruit_spawners"),
        (equilibrium, tr("eggs_millions", "Eggs (millions)"), 1e6): point.estimate("eggs"),
    }


def _reference_tables(
    fit: LifeCycleFit, layouts: Mapping[str, Layout], conventions: str
) -> dict[str, Document]:
    scenarios = list(dict.fromkeys(s for table in layouts.values() for s in table.columns))
    stocks = {
        scenario: with_its_counts(
            fit.setup.stock(fit.draws, replace(scenario, conventions=conventions), fit.seed),
            fit.setup,
            fit.draws,
            fit.setup.data,
        )
        for scenario in scenarios
    }
    cautions = dict.fromkeys(
        text for stock in stocks.values() for text in far_beyond_the_data(fit.setup, stock)
    )

    def rows(layout: Layout) -> Iterable[_Row]:
        for section, entries in layout.sections:
            for reference, quantity in entries:
                label, unit = labels.quantity_label(at_first_age(quantity, stocks[scenarios[0]]))
                yield _Row(
                    {
                        tr("section", "Section"): tr(section),
                        tr("reference", "Reference"): tr(labels.REFERENCES[reference]),
                        tr("quantity", "Quantity"): label,
                    },
                    unit,
                    {
                        layout.heading(column): stocks[column].points[reference].estimate(quantity)
                        for column in layout.columns
                    },
                )

    def document(number: str, layout: Layout) -> Document:
        subject = f"{tr(layout.subject)}; {tr(labels.CONVENTIONS[conventions])}"
        basis = headed(labels.model_name(fit.model), subject)
        table = _document(number, basis, list(rows(layout)), [fit], list(cautions))
        last = stocks[layout.columns[-1]]
        return replace(table, prior_caution=prior_caution(fit, key_draws(last)))

    return {number: document(number, layout) for number, layout in layouts.items()}


def _document(
    number: str,
    basis: str,
    rows: Sequence[_Row],
    fits: Sequence[LifeCycleFit],
    cautions: Sequence[str] = (),
) -> Document:
    footnotes = Footnotes()
    data, display, data_used = [], [], labels.data_used(*fits)
    for row in rows:
        figures: dict[str, float] = {}
        texts, notes = {}, []
        for name, cell in row.cells.items():
            scaled = {key: getattr(cell, key) / row.unit for key in ("median", "p5", "p95")}
            figures |= {headed(name, column_heading(key)): value for key, value in scaled.items()}
            texts[name] = interval(*scaled.values()) + footnotes.mark(note_of(cell))
            notes += [headed(name, note)] if (note := note_of(cell)) else []
        data.append(
            row.labels
            | figures
            | {tr("note", "Note"): " ".join(notes), tr("basis", "Basis"): f"{basis}. {data_used}"}
        )
        display.append(row.labels | texts)
    return Document(
        title=f"{tr('table_number', 'Table {number}', number=number)}. {basis}",
        data=pd.DataFrame(data),
        display=without_repeats(pd.DataFrame(display), len(rows[0].labels) - 1),
        label_columns=len(rows[0].labels),
        notes=[
            tr("median_5th_95th_percentile", "Median (5th to 95th percentile)."),
            *footnotes.lines(),
            *_unpublished(fits),
            data_used,
        ],
        warnings=[*labels.warnings_of(*fits), *cautions],
        provenance=_provenance(fits),
    )


def _provenance(fits: Sequence[LifeCycleFit]) -> dict[str, str]:
    return {key: text for fit in fits for key, text in labels.provenance(fit).items()}


def _unpublished(fits: Sequence[LifeCycleFit]) -> list[str]:
    return [note for fit in fits for note in unpublished_notes(fit.model, fit.setup)]
